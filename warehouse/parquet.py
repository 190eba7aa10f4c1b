"""Writes the store's tables. Polars writes an Enum five times as fast as text, which it has to hash row by row."""

from collections.abc import Mapping
from functools import cache
from io import BytesIO
from typing import IO

import polars as pl

from _glane.contracts.codes import coded, in_runs

# Under this many rows, a query costs more than the rows that it spares.
_LARGE = 20_000
# A group has its own dictionaries, so fewer are faster to write.
_GROUP_ROWS = 2**19


def write(frame: pl.DataFrame, file: IO[bytes]) -> None:
    """An Enum is stored, and read back, as text."""
    if frame.height > _LARGE:
        frame = pl.DataFrame([coded(each) if each.dtype == pl.String and in_runs(each) else each for each in frame])
    # Parquet has one type for both. Only the schema in the file's metadata tells Polars which to read.
    described = _metadata(empty(frame.schema))
    frame.write_parquet(file, compression_level=1, statistics=False, row_group_size=_GROUP_ROWS, metadata=described)


def as_bytes(frame: pl.DataFrame) -> bytes:
    """As Polars writes it, for a file that is no table of a run."""
    frame.write_parquet(file := BytesIO())
    return file.getvalue()


def empty(schema: Mapping[str, pl.DataType]) -> bytes:
    """The file of a table with no rows. Most tables of most partitions are such."""
    return _empty(*((name, pl.String() if isinstance(dtype, pl.Enum) else dtype) for name, dtype in schema.items()))


_metadata = cache(pl.read_parquet_metadata)


@cache
def _empty(*columns: tuple[str, pl.DataType]) -> bytes:
    return as_bytes(pl.Schema(columns).to_frame())
