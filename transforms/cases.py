"""A forecast's cases. Each is a farm under some levers, and is computed as a farm of its own beside the others."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE_SCHEMA, gather
from _glane.contracts.method import Method
from _glane.contracts.planning import Baseline, Forecaster
from _glane.contracts.tables import Frames, Table
from _glane.contracts.validation import validate

# The `file` of a row that the forecast made.
BUILT = "(forecast)"
# A batch of cases holds about this many input rows.
_BATCH_ROWS = 500_000
CASE = ["kind", "scenario", "farm_id", "lever"]
REACH = pl.Schema({"case": pl.String(), "lever": pl.String(), "treated_ha_years": pl.Float64()})


@dataclass(frozen=True)
class Cases:
    """`listed` has the columns of `CASE` and `case`, its identifier. `steps` holds each one's rows of plan."""

    listed: pl.DataFrame
    steps: pl.DataFrame


@dataclass(frozen=True)
class Batch:
    """Cases with their input tables, in which `farm_id` is the case."""

    cases: pl.DataFrame
    frames: Frames
    reach: pl.DataFrame
    findings: pl.DataFrame


def cases_of(
    forecaster: Forecaster, farms: pl.DataFrame, scenarios: list[str], plan: pl.DataFrame, trials: pl.DataFrame
) -> Cases:
    """The `kind` is `unchanged` for no lever, `whole` for a scenario, `alone` for one of its levers, or `trial`."""
    base = pl.col("lever").eq_missing(pl.lit(forecaster.foundation, pl.String))
    levers = plan.select("scenario", "farm_id", "lever").unique()
    founding = plan.filter(base).join(levers.filter(~base).rename({"lever": "of"}), on=["scenario", "farm_id"])
    steps = pl.concat(
        [
            plan.with_columns(kind=pl.lit("whole")),
            plan.with_columns(kind=pl.lit("alone"), of="lever"),
            founding.with_columns(kind=pl.lit("alone")),
            trials.with_columns(kind=pl.lit("trial"), of="lever"),
        ],
        how="diagonal",
    )
    farms = farms.select("farm_id")
    listed = pl.concat(
        [
            farms.with_columns(kind=pl.lit("unchanged")),
            farms.join(pl.DataFrame({"scenario": scenarios, "kind": "whole"}), how="cross"),
            steps.filter(pl.col("kind") != "whole").select(*CASE[:3], lever="of").unique(),
        ],
        how="diagonal",
    )
    listed = listed.sort(CASE).with_columns(case=pl.int_range(pl.len()).cast(pl.String))
    steps = steps.join(listed.rename({"lever": "of"}), on=[*CASE[:3], "of"], nulls_equal=True)
    return Cases(listed, steps)


def portions(baseline: Baseline, cases: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The cases, in lots that bound the memory of a batch."""
    rows = sum(each.height for each in (*baseline.kept.values(), *baseline.draft.values())) / max(
        1, baseline.periods.height
    )
    return cases.iter_slices(max(1, int(_BATCH_ROWS / max(1, rows))))


def batch(
    method: Method,
    forecaster: Forecaster,
    baseline: Baseline,
    some: pl.DataFrame,
    steps: pl.DataFrame,
    factors: Factors,
) -> Batch:
    """Build the project years of some cases. One that lacks its foundation, or an idle trial, is left out."""
    own = steps.join(some, on="case", how="semi").with_columns(farm_id="case")
    draft, reach = _with_levers(forecaster, as_cases(baseline.draft, some), own, factors)
    some = some.filter((pl.col("kind") != "trial") | pl.col("case").is_in(reach["case"].implode()))
    if forecaster.foundation:
        some = some.join(reach.filter(lever=forecaster.foundation), on="case", how="semi")
    counted = pl.col("farm_id").is_in(some["case"].implode())
    built = forecaster.finish({name: each.filter(counted) for name, each in draft.items()}, factors)
    tables, kept = method.all_inputs, as_cases(baseline.kept, some)
    added = {name: _as_input(tables[name], each) for name, each in built.items()}
    frames = {
        name: pl.concat([table.empty(), *(each[name] for each in (kept, added) if name in each)], how="diagonal")
        for name, table in tables.items()
    }
    findings = gather(each for name in added for each in validate(tables[name], added[name], frames))
    return Batch(some, frames, reach, findings)


def as_cases(frames: Frames, cases: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each farm's rows, once for each of its cases."""
    return {
        name: rows.join(cases.select("farm_id", "case"), on="farm_id", maintain_order="right_left")
        .with_columns(farm_id="case")
        .drop("case")
        for name, rows in frames.items()
    }


def as_farms(rows: pl.DataFrame, cases: pl.DataFrame, *kept: str) -> pl.DataFrame:
    """The rows of these cases under their farm, with the `kept` columns of the case."""
    named = cases.select(*kept, farm_id="case", farm="farm_id")
    return rows.join(named, on="farm_id", maintain_order="left").with_columns(farm_id="farm").drop("farm")


def _with_levers(
    forecaster: Forecaster, draft: Frames, steps: pl.DataFrame, factors: Factors
) -> tuple[Frames, pl.DataFrame]:
    reach = [REACH.to_frame()]
    for lever in forecaster.levers:
        own = steps.filter(lever=lever.name).sort("lever", *forecaster.adding)
        for rows in own.partition_by("lever", *forecaster.adding):
            tables, reached = lever.apply(draft, rows, factors)
            draft = {**draft, **tables}
            area = pl.col("treated_ha") if "treated_ha" in reached else pl.lit(None, pl.Float64)
            reach.append(reached.select(case="farm_id", lever=pl.lit(lever.name), treated_ha_years=area))
    area = pl.col("treated_ha_years")
    return draft, pl.concat(reach).group_by("case", "lever").agg(pl.when(area.count() > 0).then(area.sum()))


def _as_input(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """With the table's columns. A row that was not copied from the user's gets a place of its own."""
    columns = {**table.dtypes, **PLACE_SCHEMA}
    rows = rows.with_columns(pl.lit(None).alias(name) for name in columns if name not in rows)
    made = pl.col("file").is_null()
    return rows.with_columns(
        file=pl.when(made).then(pl.lit(BUILT)).otherwise("file"),
        sheet=pl.when(made).then(pl.lit(table.name)).otherwise("sheet"),
        line=pl.when(made).then(pl.int_range(1, pl.len() + 1)).otherwise("line"),
    ).select(pl.col(name).cast(dtype) for name, dtype in columns.items())
