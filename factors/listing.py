"""Factors as one long table: a value per row, with its unit, range, standing and source."""

from functools import cache

import polars as pl

from _glane.contracts.factors import Factors, FactorTable
from _glane.contracts.findings import shown
from _glane.contracts.outputs import FACTORS_USED
from _glane.contracts.own_values import source_column
from _glane.contracts.tables import Field
from _glane.factors.installed import shipped

_KEY = "_row_key"


def listing(factors: Factors) -> pl.DataFrame:
    """Every value of every table. Blank cells are left out, except constants that wait for a user's value."""
    frames = [(table, factors.frames[name]) for name, table in factors.declared.items()]
    return pl.concat(
        _as_shipped(table) if frame.equals(shipped(table)) else _of(table, frame) for table, frame in frames
    )


def _of(table: FactorTable, frame: pl.DataFrame) -> pl.DataFrame:
    keyed = frame.with_columns(row_key(table).alias(_KEY))
    parts = [_values(table, field, keyed) for field in table.values if field.name != "unit"]
    rows = pl.concat([FACTORS_USED.dtypes.to_frame(), *parts], how="diagonal_relaxed")
    return rows.with_columns(factor_table=pl.lit(table.name))


@cache
def _as_shipped(table: FactorTable) -> pl.DataFrame:
    return _of(table, shipped(table))


def row_key(table: FactorTable) -> pl.Expr:
    """A row's key as one text."""
    return pl.concat_str([shown(each.name, each.dtype) for each in table.key], separator=" / ", ignore_nulls=True)


def _values(table: FactorTable, field: Field, frame: pl.DataFrame) -> pl.DataFrame:
    if field.kind == "number":
        low, high = table.bounds(field.name)
        cells = {"value": pl.col(field.name), "low": pl.col(low), "high": pl.col(high)}
    elif field.kind == "integer":
        cells = {"value": pl.col(field.name)}
    else:
        cells = {"text": shown(field.name, field.dtype)}
    cells |= {
        "key": pl.col(_KEY),
        "factor": pl.lit(field.name),
        "unit": pl.col("unit") if "unit" in frame.columns and not field.unit else pl.lit(field.unit),
        "standing": pl.col("standing"),
        "source": pl.col("source"),
    }
    if (own := source_column(field.name)) in frame:
        standing = pl.when(pl.col(own).is_null()).then("standing").otherwise(pl.lit("user"))
        cells |= {"standing": standing, "source": pl.coalesce(own, "source")}
    rows = frame if field.name == "value" else frame.drop_nulls(field.name)
    return rows.select(**cells)
