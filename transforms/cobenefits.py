"""From a method's measures to the rows of `cobenefits`. Every declared indicator gets a row for every farm."""

from collections.abc import Iterable, Sequence

import polars as pl

from _glane.contracts.cobenefits import SET_ASIDE, Indicator, sheets_of, spared
from _glane.contracts.method import Method
from _glane.contracts.tables import Frames
from _glane.transforms.units import PER_CENT

KEY = ["farm_id", "indicator"]
_PERIODS = ("reference", "project")
_MEASURES = pl.Schema(
    {**dict.fromkeys(KEY, pl.String()), **dict.fromkeys(_PERIODS, pl.Float64()), "trend": pl.String()}
)
_NAMED = pl.Schema(dict.fromkeys((*KEY, "lacks"), pl.String()))
_REFERENCE, _PROJECT = pl.col("reference"), pl.col("project")
# Two runs of the same inputs agree within this, so a smaller change is none.
TOLERANCE = 1e-9


def usable(method: Method, frames: Frames, findings: pl.DataFrame) -> tuple[Frames, pl.DataFrame]:
    """A fault in an input that serves only co-benefits becomes a warning, and costs the farm its rows of that input."""
    advisory = {name: frames[name] for name, table in method.inputs.items() if table.advisory and frames[name].height}
    findings = spared(findings, list(advisory.values()))
    faults = findings.filter(code=SET_ASIDE)
    sound = {
        name: rows.join(faults.filter(sheets_of([rows])), on="farm_id", how="anti") for name, rows in advisory.items()
    }
    return {**frames, **sound}, findings


def measures(ends: pl.DataFrame) -> pl.DataFrame:
    """From a row per farm and `period` with a column per indicator, a row per farm and indicator that has both."""
    long = ends.unpivot(index=["farm_id", "period"], variable_name="indicator")
    long = long.filter(pl.col("value").cast(pl.Float64).is_finite())
    before, after = (long.filter(period=each).select(*KEY, pl.col("value").alias(each)) for each in _PERIODS)
    return before.join(after, on=KEY)


def outcomes(rows: pl.DataFrame, **values: pl.Expr) -> pl.DataFrame:
    """Indicators that have a value for the project and none for the reference."""
    long = rows.select("farm_id", **{name: value.cast(pl.Float64) for name, value in values.items()})
    return long.unpivot(index="farm_id", variable_name="indicator", value_name="project").filter(_PROJECT.is_finite())


def lacks(rows: pl.DataFrame, column: str, name: str, *indicators: str) -> pl.DataFrame:
    """For `published`: each farm's values of `name` whose factor, in `column`, is null."""
    named = rows.filter(pl.col(column).is_null()).select("farm_id", name).unique().sort(name)
    listed = named.group_by("farm_id").agg(lacks=pl.col(name).str.join(", "))
    return pl.concat(listed.with_columns(indicator=pl.lit(each)).select(_NAMED.names()) for each in indicators)


def published(
    indicators: Sequence[Indicator],
    farms: pl.DataFrame,
    measured: Iterable[pl.DataFrame],
    lacking: Iterable[pl.DataFrame] = (),
) -> pl.DataFrame:
    """`farms` have a `weight`. Of two measures of one indicator on one farm, the first counts."""
    declared = pl.DataFrame(
        [(each.name, each.unit, each.better, *each.needs) for each in indicators],
        schema=dict.fromkeys(("indicator", "unit", "better", "needs", "needs_fr"), pl.String),
        orient="row",
    )
    rows = farms.select("farm_id", "weight").join(declared, how="cross")
    # One number for both keys joins several times as fast.
    farm, indicator = (
        pl.col(name).cast(pl.Enum(held[name].unique().drop_nulls()), strict=False).to_physical().cast(pl.Int64)
        for name, held in zip(KEY, (farms, declared), strict=True)
    )
    cell = farm * declared.height + indicator
    rows = rows.with_columns(cell=cell)
    for schema, parts in ((_MEASURES, measured), (_NAMED, lacking)):
        stated = pl.concat([schema.to_frame(), *parts], how="diagonal_relaxed").select(pl.exclude(KEY), cell=cell)
        rows = rows.join(stated.unique("cell", keep="first"), on="cell", how="left")

    def needs(column: str, words: str) -> pl.Expr:
        return pl.when(_PROJECT.is_null()).then(pl.coalesce(pl.col(column) + words + pl.col("lacks"), column))

    return with_changes(rows.drop("cell")).with_columns(
        needs=needs("needs", ". No factor for: "), needs_fr=needs("needs_fr", ". Facteur manquant pour : ")
    )


def with_changes(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `change` and `change_pct` and, where a row has no `trend` of its own, the one that `better` gives."""
    change = _PROJECT - _REFERENCE
    gain = pl.when(better="higher").then(change).when(better="lower").then(-change)
    margin = TOLERANCE * pl.max_horizontal(1, _REFERENCE.abs())
    return rows.with_columns(
        change=change,
        change_pct=pl.when(_REFERENCE.abs() > TOLERANCE).then(PER_CENT * change / _REFERENCE.abs()),
        trend=pl.coalesce("trend", trend(gain > margin, gain < -margin)),
    )


def trend(improved: pl.Expr, worsened: pl.Expr) -> pl.Expr:
    """Null where neither is known."""
    steady = pl.when(~improved & ~worsened).then(pl.lit("steady"))
    return pl.when(improved).then(pl.lit("better")).when(worsened).then(pl.lit("worse")).otherwise(steady)
