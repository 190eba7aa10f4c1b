"""From rows of text to a sheet, by finding its header."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, filterfalse, islice, repeat, zip_longest

import polars as pl

from _glane.flows.ingest import limits
from _glane.flows.ingest.sheets import MERGED, STORED, Grid, Knows, RawSheet, Row

# The header is looked for among this many rows that are not blank.
TOP_ROWS = 50


@lru_cache(maxsize=4096)
def label(cell: str) -> str:
    """A cell as a header or a title."""
    return " ".join(cell.lstrip(MERGED + STORED + "\ufeff").split())


def find_header(rows: Sequence[Row], knows: Knows) -> tuple[int, int]:
    """The position of the first row with the most known headers, and their number."""
    best = (0, 0)
    for position, (_, row) in enumerate(rows[:TOP_ROWS]):
        filled = [cell for cell in dict.fromkeys(map(label, row[: limits.COLUMNS])) if cell]
        # Looking a text up is slow, so a row is left once it has too many unknown ones to be the best.
        unknown = list(islice(filterfalse(knows, filled), max(len(filled) - best[1], 1)))
        if (known := len(filled) - len(unknown)) > best[1]:
            best = (position, known)
        if not unknown and known > 2:
            break
    return best


def cells_of(rows: Sequence[tuple[int, Sequence[str | None]]], width: int) -> pl.DataFrame:
    """A column of text for each position, and `line`."""
    columns = chain(zip_longest(*(cells for _, cells in rows)), repeat([None] * len(rows)))
    series = [pl.Series(str(at), column, pl.String) for at, column in zip(range(width), columns, strict=False)]
    return pl.DataFrame([*series, pl.Series("line", [line for line, _ in rows], pl.Int32)])


def rows_of(cells: pl.DataFrame) -> list[Row]:
    return [(line, [cell or "" for cell in row]) for *row, line in cells.rows()]


def typed_sheet(file: str, name: str, rows: Grid, knows: Knows) -> RawSheet:
    """A sheet of a workbook, from its rows that are not blank."""
    if isinstance(rows, pl.DataFrame):
        cells, top = rows, rows_of(rows.head(TOP_ROWS))
    else:
        limits.check_shape(len(rows), width := max(len(cells) for _, cells in rows), name)
        cells, top = cells_of(rows, width), rows
    at, _ = find_header(top, knows)
    line, header = top[at]
    header = [label(cell) for cell in header] + [""] * (cells.width - 1 - len(header))
    return RawSheet(file, name, header, line, cells.slice(at + 1), titles=top[:at], dialect="typed")
