"""The tuning behind `joins` for other keys. A farm's rows usually follow each other, so a key is hashed once a run."""

from collections.abc import Sequence

import polars as pl

from _glane.transforms.sums import sum_or_null

# Under this many rows, a query costs more than the rows that it spares.
LARGE = 20_000
_LEAST_LENGTH = 4


def _numbers(rows: pl.DataFrame, keys: Sequence[str]) -> pl.Series | None:
    """The stretch of each row, from 0. None where stretches are too short to pay."""
    if rows.height <= LARGE:
        return None
    numbers = rows.select(stretch=pl.struct(keys).rle_id()).to_series().set_sorted()
    return numbers if numbers[-1] * _LEAST_LENGTH < rows.height else None


def _heads(rows: pl.DataFrame, keys: Sequence[str], numbers: pl.Series) -> pl.DataFrame:
    return rows.select(keys)[numbers.search_sorted(pl.int_range(numbers[-1] + 1, dtype=pl.UInt32, eager=True))]


def distinct(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Each combination of `keys`, once."""
    numbers = _numbers(rows, keys)
    return (rows[list(keys)] if numbers is None else _heads(rows, keys, numbers)).unique()


def sums(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """A row per combination of `keys`, with the sum of each other column, or null if one of its rows is."""
    values = {each.name: each.has_nulls() for each in rows if each.name not in keys}
    summed = [sum_or_null(pl.col(name)).alias(name) if blanks else pl.sum(name) for name, blanks in values.items()]
    if (numbers := _numbers(rows, keys)) is not None:
        rows = rows.group_by(numbers).agg(pl.col(keys).first(), *summed)
    return rows.group_by(keys).agg(summed)


def matches(rows: pl.DataFrame, other: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame | None:
    """For each row, the other columns of its match in `other`, or nulls. None if a row has several."""
    numbers = _numbers(rows, keys)
    asked = rows.select(keys) if numbers is None else _heads(rows, keys, numbers)
    matched = asked.join(other, on=keys, how="left", maintain_order="left").drop(keys)
    if matched.height > asked.height:
        return None
    return matched.rechunk() if numbers is None else matched.rechunk()[numbers]
