"""Gives rows the columns that their table declares."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

import polars as pl

from _glane.contracts.tables import Table


@lru_cache(maxsize=4096)
def _null(name: str, dtype: pl.DataType) -> pl.Series:
    return pl.Series(name, [None], dtype)


def padded(rows: pl.DataFrame, schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """With nulls for the columns that they lack."""
    lacking = [_null(name, dtype).new_from_index(0, rows.height) for name, dtype in schema.items() if name not in rows]
    return rows.hstack(lacking) if lacking else rows


def blanked(rows: pl.DataFrame, schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """With these columns blank. Polars holds each as one value, so they cost nothing to keep or to filter."""
    return rows.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in schema.items()) if schema else rows


def compact(rows: pl.DataFrame) -> pl.DataFrame:
    """The same rows, in less memory: most optional columns are wholly blank."""
    return blanked(rows, {each.name: each.dtype for each in rows if each.null_count() == rows.height}).rechunk()


def typed(rows: pl.DataFrame, schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """Just these columns, with these types."""
    rows = padded(rows, schema)[list(schema)]
    others = {name: dtype for (name, dtype), own in zip(schema.items(), rows.dtypes, strict=True) if own != dtype}
    return rows.cast(others) if others else rows  # type: ignore[arg-type]


def conform(table: Table, parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The parts as one frame with just the table's columns, null where a part has none."""
    return pl.concat(
        [table.empty()[table.dtypes.names()], *(typed(part, table.dtypes) for part in parts if part.height)]
    )
