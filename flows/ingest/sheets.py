"""What every reader of tables returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

# In a typed sheet, these private-use characters start a number that was stored as one, so that its point is
# beyond doubt, and a cell that is merged with the one above.
STORED = "\ue000"
MERGED = "\ue001"

Dialect = Literal["plain", "semicolon", "typed"]
# A line's number and its cells.
Row = tuple[int, list[str]]
# The rows of a sheet that are not blank. Those of a large one are a frame like `RawSheet.cells`.
Grid = list[Row] | pl.DataFrame
# Whether a text is the header of a column that glane would read.
Knows = Callable[[str], bool]


@dataclass(frozen=True)
class Lines:
    """Delimited text that is still to be parsed, and seems to have one whole row on each line."""

    # The file, or a piece of it under its header, in UTF-8, with a line end after its last row.
    # The rows begin at `start`, on `first_line`.
    data: bytes
    start: int
    first_line: int
    separator: str
    # How many lines and separators the rows have, and whether they have quotes.
    count: int
    separators: int
    quoted: bool


@dataclass(frozen=True)
class RawSheet:
    """A table as text. `cells` has a column per header, named by its position, and `line`."""

    file: str
    sheet: str | None
    header: list[str]
    header_line: int | None
    cells: pl.DataFrame | Lines
    # Lines that have more or fewer cells than the header.
    ragged: tuple[int, ...] = ()
    # What stands above the header.
    titles: Sequence[Row] = ()
    dialect: Dialect = "plain"
    # Whether it is a later piece of a large file.
    continues: bool = False
