"""Text as numbers. Identifiers and names repeat over millions of rows, and a number is far cheaper to move or store."""

from collections.abc import Callable

import numpy as np
import polars as pl

_SAMPLE = 1000
_LEAST_RUN = 10


def in_runs(column: pl.Series) -> bool:
    """Whether equal values seem to follow each other, as a farm's rows do."""
    sample, most = column.head(_SAMPLE), _SAMPLE / _LEAST_RUN
    return len(column) > most and sample.slice(1).ne_missing(sample.slice(0, len(sample) - 1)).sum() + 1 < most


def starts_run(*columns: str) -> pl.Expr:
    """True where these differ from the row above. Rows that follow their like are cheaper to skip than to hash."""
    return pl.any_horizontal(pl.col(columns).ne_missing(pl.col(columns).shift()))


def by_runs(column: pl.Series, convert: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """`convert` works value by value, so where values come in runs it is given one of each."""
    if 0 < column.null_count() == len(column):
        return convert(column.head(1)).new_from_index(0, len(column))
    if not in_runs(column):
        return convert(column)
    runs = column.rle_id().set_sorted()
    if runs[-1] == 0:
        return convert(column.head(1)).new_from_index(0, len(column))
    heads = column.gather(runs.search_sorted(pl.int_range(runs[-1] + 1, dtype=pl.UInt32, eager=True)))
    return taken(convert(heads), runs)


def taken(values: pl.Series, positions: pl.Series) -> pl.Series:
    """As `gather`, which takes twice as long. A null position gives a null."""
    if positions.null_count() == len(positions):
        return values.clear(len(positions))
    return values.rechunk().to_frame()[positions.cast(pl.UInt32)].to_series()


def coded(column: pl.Series) -> pl.Series:
    """Text as an Enum of the values that it holds, in their order."""

    def convert(values: pl.Series) -> pl.Series:
        return values.cast(pl.Enum([] if values.null_count() == len(values) else values.unique().drop_nulls().sort()))

    return by_runs(column, convert)


def hashes_differ(rows: pl.DataFrame) -> bool:
    """True only if no two rows are equal. Hashes are compared several times as fast as rows."""
    filled = [each for each in rows if each.null_count() < len(each)]
    hashes = np.sort(pl.DataFrame(filled or rows).hash_rows().to_numpy())
    return bool((hashes[1:] != hashes[:-1]).all())


def by_value(column: pl.Series, convert: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """A slow `convert` is given each text once, however its rows are scattered."""
    codes = coded(column)
    return taken(convert(codes.dtype.categories), codes.to_physical())  # type: ignore[attr-defined]


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """With its Enums as the text that they stand for."""
    texts = [
        taken(dtype.categories.alias(name), frame[name].to_physical())
        for name, dtype in frame.schema.items()
        if isinstance(dtype, pl.Enum)
    ]
    return frame.with_columns(texts) if texts else frame
