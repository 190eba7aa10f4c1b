"""Joins and sums by key, for the frames that have a row per parcel or per application.

Each gives what Polars' own does, by the fastest way that the key's type allows. A single `UInt32` key, as
`with_row_index` and `PairKeys` make them, is matched by position. Other keys are matched once per run of equal rows.
"""

from collections.abc import Container, Sequence

import polars as pl

from _glane.contracts.codes import hashes_differ
from _glane.contracts.conform import blanked
from _glane.transforms import integer_keys, run_length
from _glane.transforms.integer_keys import PairKeys
from _glane.transforms.run_length import distinct

__all__ = ["PairKeys", "distinct"]

Keys = str | Sequence[str]


def _listed(on: Keys) -> list[str]:
    return [on] if isinstance(on, str) else list(on)


def _by_position(keys: Sequence[str], *frames: pl.DataFrame) -> bool:
    return len(keys) == 1 and integer_keys.are_positions(*(each[keys[0]] for each in frames))


def without(rows: pl.DataFrame, columns: Container[str]) -> pl.DataFrame:
    """As `drop`, which is a query and takes five times as long."""
    kept = [name for name in rows.columns if name not in columns]
    # An empty list would select no rows.
    return rows[kept] if kept else pl.DataFrame()


def left_join(rows: pl.DataFrame, other: pl.DataFrame, on: Keys) -> pl.DataFrame:
    """Every row, with the columns of its match in `other`, or nulls."""
    keys = _listed(on)
    added = [name for name in other.columns if name not in keys]
    if added and set(added).isdisjoint(rows.columns):
        if other.is_empty() or rows.is_empty():
            return blanked(rows, other[added].schema)
        if _by_position(keys, rows, other) and not integer_keys.repeats(other[keys[0]]):
            return first_match(rows, other, keys)
        # A join copies the columns that it is given, and leaves them in pieces.
        if rows.height > run_length.LARGE and (matches := run_length.matches(rows, other, keys)) is not None:
            return rows.hstack(matches)
    return rows.join(other, on=keys, how="left", maintain_order="left")


def inner_join(rows: pl.DataFrame, other: pl.DataFrame, on: Keys) -> pl.DataFrame:
    """The rows that have a match in `other`, once for each, with its columns."""
    keys = _listed(on)
    if rows.height > run_length.LARGE:
        matches = run_length.matches(rows, other.with_columns(_matched=True), keys)
        if matches is not None:
            return without(rows.hstack(matches).filter("_matched"), ["_matched"])
    return rows.join(other, on=keys)


def first_match(rows: pl.DataFrame, other: pl.DataFrame, on: Keys) -> pl.DataFrame:
    """Every row once, with the columns of its first match in `other`, or nulls."""
    keys = _listed(on)
    if not _by_position(keys, rows, other):
        return left_join(rows, other.unique(keys, keep="first"), keys)
    added = without(other, keys)
    if added.is_empty():
        return blanked(rows, added.schema)
    return rows.hstack(added.rechunk()[integer_keys.first_rows(rows[keys[0]], other[keys[0]])])


def semi_join(rows: pl.DataFrame, other: pl.DataFrame, on: Keys) -> pl.DataFrame:
    """The rows that have a match in `other`."""
    keys = _listed(on)
    if rows.is_empty() or other.is_empty():
        return rows.clear()
    if _by_position(keys, rows, other):
        return rows.filter(integer_keys.first_rows(rows[keys[0]], other[keys[0]]).is_not_null())
    return rows.join(other, on=keys, how="semi")


def anti_join(rows: pl.DataFrame, other: pl.DataFrame, on: Keys) -> pl.DataFrame:
    """The rows that have none."""
    return rows if rows.is_empty() or other.is_empty() else rows.join(other, on=on, how="anti")


def with_flag(rows: pl.DataFrame, other: pl.DataFrame, on: Keys, name: str) -> pl.DataFrame:
    """Add whether each row has a match in `other`."""
    if rows.is_empty() or other.is_empty():
        return rows.with_columns(pl.lit(False).alias(name))
    marked = distinct(other, _listed(on)).with_columns(pl.lit(True).alias(name))
    return left_join(rows, marked, on).with_columns(pl.col(name).fill_null(False))


def with_totals(rows: pl.DataFrame, other: pl.DataFrame, on: Keys, **values: pl.Expr) -> pl.DataFrame:
    """Add the sums of `values` over the matching rows of `other`: 0 with no such row, null if one of them is."""
    keys = _listed(on)
    if other.is_empty():
        return rows.with_columns(pl.lit(0.0).alias(name) for name in values)
    return with_sums(rows, other.select(*keys, **values), keys)


def with_sums(rows: pl.DataFrame, other: pl.DataFrame, on: Keys) -> pl.DataFrame:
    """The same, for every column of `other` but its keys."""
    keys = _listed(on)
    values = without(other, keys)
    if values.is_empty() or rows.is_empty():
        return rows.with_columns(pl.lit(0.0).alias(name) for name in values.columns)
    if _by_position(keys, rows, other):
        return rows.hstack(integer_keys.sums(rows[keys[0]], other[keys[0]], values))
    summed = run_length.sums(other, keys)
    if not any(each.has_nulls() for each in without(summed, keys)):
        return left_join(rows, summed, keys).with_columns(pl.col(values.columns).cast(pl.Float64).fill_null(0.0))
    joined = left_join(rows, summed.with_columns(_matched=True), keys)
    totals = (pl.when("_matched").then(name).otherwise(0.0).alias(name) for name in values.columns)
    return without(joined.with_columns(totals), ["_matched"])


def repeated(rows: pl.DataFrame, *columns: str | pl.Expr) -> pl.DataFrame:
    """The rows that share these columns with another. Hashes find those that may, at a third of the cost."""
    if rows.is_empty() or hashes_differ(keys := rows.select(columns)):
        return rows.clear()
    return rows.filter(keys.hash_rows().is_duplicated()).filter(pl.struct(columns).is_duplicated())


def repeats(rows: pl.DataFrame, on: Keys) -> bool:
    """Whether two rows share a key. A blank key is shared with none."""
    keys = _listed(on)
    if _by_position(keys, rows):
        return integer_keys.repeats(rows[keys[0]])
    return not repeated(rows.drop_nulls(keys), *keys).is_empty()
