"""A plan and a budget, from the rows that a user writes to a row per scenario and farm; and what levers share."""

from collections.abc import Sequence

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import error, shown
from _glane.contracts.names import fold, nearest
from _glane.contracts.planning import EVERY_FARM, LAST_RANK, Forecaster
from _glane.transforms.units import PER_CENT

ONLY_SCENARIO = "plan"
SIZE = pl.col("size")
SHARE = SIZE / PER_CENT
# What a lever whose size is a fall in % leaves. A row that it does not reach keeps everything.
LEFT = 1 - SHARE.fill_null(0)
REACHED = pl.col("plan_lever").is_not_null()

UNLISTED = error(
    "unlisted_farm",
    f"This farm is not in farms. Correct it, or write {EVERY_FARM} for every farm.",
    f"Cette exploitation n’est pas dans la liste. Corrigez-la, ou écrivez {EVERY_FARM} pour toutes.",
)
UNKNOWN_NAME = error(
    "unknown_name",
    "The factor table {table} has no such name. Nearest: {nearest}.",
    "La table de facteurs {table} n’a pas ce nom. Noms proches : {nearest}.",
)
UNKNOWN_SCENARIO = error(
    "unknown_scenario",
    "The plan has no such scenario. It has: {known}.",
    "Le plan n’a pas ce scénario. Il a : {known}.",
)


def scenarios_of(plan: pl.DataFrame) -> list[str]:
    """In the order, and under the spelling, in which the plan first names them."""
    named: dict[str, str] = {}
    for name in plan["scenario"].drop_nulls().unique(maintain_order=True):
        named.setdefault(name.casefold(), name)
    return list(named.values()) or [ONLY_SCENARIO]


def in_scenarios(rows: pl.DataFrame, scenarios: Sequence[str]) -> pl.DataFrame:
    """With each scenario under that spelling, whatever its case."""
    known = {name.casefold(): name for name in scenarios}
    spellings = {name: known.get(name.casefold(), name) for name in rows["scenario"].drop_nulls().unique()}
    return rows.with_columns(pl.col("scenario").replace(spellings))


def spelled(plan: pl.DataFrame, forecaster: Forecaster, factors: Factors) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The plan with each name as its factor table spells it, and an error on those that it lacks."""
    findings = []
    for lever in forecaster.levers:
        for column, table in lever.lookups.items():
            known, own = factors.spellings(table), pl.col("lever") == lever.name
            for name in plan.filter(own)[column].drop_nulls().unique().sort():
                cells = own & (pl.col(column) == name)
                if fold(name) in known:
                    plan = plan.with_columns(
                        pl.when(cells).then(pl.lit(known[fold(name)])).otherwise(column).alias(column)
                    )
                else:
                    near = " ; ".join(nearest(name, known.values(), cutoff=0))
                    findings.append(UNKNOWN_NAME.at(plan.filter(cells), column, table=table, nearest=near))
    return plan, findings


def spread(
    rows: pl.DataFrame, farms: pl.Series, scenarios: Sequence[str], same: Sequence[str]
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """A row per scenario and farm. Of rows with the `same` columns, a farm's own win, then a scenario's own."""
    listed = pl.col("farm_id").is_in(farms.implode())
    # A spreadsheet may have taken the leading zeros of an identifier.
    bare = pl.DataFrame({"padded": farms}).with_columns(farm_id=pl.col("padded").str.strip_chars_start("0"))
    rows = rows.join(bare.unique("farm_id", keep="none"), on="farm_id", how="left", maintain_order="left")
    rows = rows.with_columns(farm_id=pl.when(listed).then("farm_id").otherwise(pl.coalesce("padded", "farm_id")))
    everywhere, always = ~listed & (pl.col("farm_id") == EVERY_FARM), pl.col("scenario").is_null()
    findings = [
        UNLISTED.at(rows.filter(~listed, ~everywhere), "farm_id"),
        UNKNOWN_SCENARIO.at(rows.filter(~pl.col("scenario").is_in(scenarios)), "scenario", known=", ".join(scenarios)),
    ]
    rows = rows.drop("padded").with_columns(shared=everywhere, breadth=2 * everywhere + always)
    for column, values, wide in (("farm_id", farms, pl.col("shared")), ("scenario", scenarios, always)):
        repeated = rows.filter(wide).drop(column).join(pl.DataFrame({column: values}), how="cross")
        rows = pl.concat([rows.filter(~wide), repeated], how="diagonal_relaxed")
    narrowest = pl.col("breadth") == pl.col("breadth").min().over("scenario", "farm_id", *same)
    return rows.filter(narrowest).drop("breadth"), findings


def dated(plan: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """The rows of farms that have a period, with `start_year` in the calendar. `stated_start` keeps the blanks."""
    start, first = pl.col("start_year"), pl.col("first_year")
    year = pl.when(start <= LAST_RANK).then(first + start - 1).otherwise(start).clip(first)
    return plan.join(periods.select("farm_id", "first_year", "last_year"), on="farm_id").with_columns(
        start_year=pl.coalesce(year, first), stated_start=year
    )


def trials(forecaster: Forecaster, farms: pl.DataFrame) -> pl.DataFrame:
    """A row of plan for each of `farms` and each lever that has a trial."""
    rows = [{"lever": each.name, **each.trial} for each in forecaster.levers if each.trial is not None]
    tried = pl.DataFrame(rows, schema=forecaster.plan.empty().schema).drop("farm_id")
    return tried.join(farms.select("farm_id"), how="cross")


def setting_in_french(forecaster: Forecaster) -> pl.Expr:
    """A row of plan in words, without its lever and its start."""
    units = {each.name: each.size.label for each in forecaster.levers if each.size}
    size = shown("size", pl.Float64(), french=True) + "\u00a0" + pl.col("lever").replace_strict(units, default=None)
    details = []
    for each in forecaster.fields:
        value = shown(each.name, each.dtype, french=True).replace(each.in_french)
        details.append(f"{each.label[0].lower()}{each.label[1:]} : " + value)
    return pl.concat_str([size, *details], separator=", ", ignore_nulls=True).replace("", None)


def planned(rows: pl.DataFrame, plan: pl.DataFrame, *scope: str) -> pl.DataFrame:
    """Every row, with the `size` and the other columns, as `plan_<name>`, of the row of plan that reaches it.

    A row of plan reaches the rows of its farm from its start on, within the `scope` columns that it fills in. Where
    several do, the narrowest counts, then the latest.
    """
    steps = plan.select("farm_id", "size", pl.exclude("farm_id", "size").name.prefix("plan_"))
    within = [pl.col(f"plan_{name}").is_null() | (pl.col(f"plan_{name}") == pl.col(name)) for name in scope]
    narrowness = [pl.col(f"plan_{name}").is_not_null() for name in scope]
    begun = pl.col("year") >= pl.col("plan_start_year") if "year" in rows else pl.lit(True)
    rows = rows.with_row_index("position")
    chosen = rows.select("position", "farm_id", *scope, *(["year"] if "year" in rows else [])).join(steps, on="farm_id")
    chosen = chosen.filter(begun, *within).sort(*narrowness, "plan_start_year", "size").unique("position", keep="last")
    chosen = chosen.select("position", *steps.columns[1:])
    return rows.join(chosen, on="position", how="left", maintain_order="left").drop("position")


def changed(
    rows: pl.DataFrame, plan: pl.DataFrame, *scope: str, **values: pl.Expr
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with new `values` where the plan reaches them, and those of them that now differ."""
    before = planned(rows, plan, *scope)
    new = before.with_columns(
        pl.when(REACHED).then(value).otherwise(name).alias(name) for name, value in values.items()
    )
    differs = pl.any_horizontal(pl.lit(before[name]).ne_missing(pl.col(name)) for name in values)
    return new.select(rows.columns), new.filter(differs)


def each_year(rows: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """The rows, once for each year of their farm's period."""
    years = periods.select("farm_id", year=pl.int_ranges("first_year", pl.col("last_year") + 1, dtype=pl.Int32))
    return rows.join(years.explode("year").drop_nulls("year"), on="farm_id")
