"""A large xlsx sheet repeats a few cells many times. Each is read once, from a small sheet that lists them."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from string import ascii_uppercase, digits
from xml.parsers import expat

import numpy as np
import polars as pl

from _glane.flows.ingest import limits
from _glane.flows.ingest.grid import cells_of, rows_of
from _glane.flows.ingest.sheets import Row
from _glane.flows.ingest.spreadsheets import values
from _glane.flows.workspace.xlsx import column_letters

# A smaller sheet, or one whose cells come fewer times on average, is read sooner as it stands.
LARGE_BYTES, _TIMES = 2**18, 3
_LAST_LINE, _LONGEST_ROW = 2**20, 16 * limits.MB
_OPENS, _CLOSES = b"<sheetData>", b"</sheetData>"
_COLUMN = pl.Enum(map(column_letters, range(limits.COLUMNS)))
# What may precede a row's first cell, what follows a cell's place, and what no cell holds.
_ROW_TAGS = r"^(?:\s|<row\s[^<>]*>|<row/?>)*$"
_CELL = r"(?s)^[^<>]*(?:/>|>.*</c>)\s*$"
_NOT_IN_CELL = r"<[!?]|<(?:c|row)\b"


@dataclass(frozen=True)
class Repeats:
    # The sheet with only its distinct cells, down column A.
    listing: bytes
    # Of each cell: its `line`, the position of its `column`, and the line where it is `listed`.
    places: pl.DataFrame

    def spread(self, name: str, listed: Sequence[Row], spans: Sequence[values.Span]) -> pl.DataFrame:
        """The rows that are not blank, as `cells_of` has them, given those of the listing."""
        if not listed:
            return cells_of([], 0)
        texts = pl.Series([None, *(cells[0] for _, cells in listed)], dtype=pl.String)
        ranks = {line: rank for rank, (line, _) in enumerate(listed, 1)}
        ranked = self.places.with_columns(pl.col("listed").replace_strict(ranks, default=None, return_dtype=pl.UInt32))
        lines, columns, filled = (each.to_numpy() for each in ranked.drop_nulls())
        height, width = int(lines.max()), int(columns.max()) + 1
        limits.check_shape(height, width, name)
        grid = np.zeros((width, height + 1), np.uint32)
        grid[columns, lines] = filled
        kept = np.flatnonzero(grid.any(axis=0))
        cells = {str(at): texts.gather(column[kept]) for at, column in enumerate(grid)}
        return _merged(pl.DataFrame(cells | {"line": pl.Series(kept, dtype=pl.Int32)}), spans)


def repeats_in(chunks: Iterator[bytes]) -> Repeats | None:
    """None unless the sheet is written the usual way: rows of nothing but cells that begin `<c r="`."""
    head, opens, first = next(chunks, b"").partition(_OPENS)
    if not opens:
        return None
    rest, pieces, kinds = b"", [], pl.Categories.random()
    with ThreadPoolExecutor(2) as pool:  # Rows are placed while the next ones are unpacked.
        for chunk in chain([first], chunks):
            *rows, rest = (rest + chunk).split(b"</row>")
            pieces.append(pool.submit(_places, rows, kinds))
            if len(rest) > _LONGEST_ROW:
                return None
    last, closes, tail = rest.partition(_CLOSES)
    try:
        places = pl.concat([*(each.result() for each in pieces), _places([last], kinds)])
    except (pl.exceptions.InvalidOperationError, pl.exceptions.ComputeError):
        return None
    distinct = places["cell"].unique()
    cells = distinct.cast(pl.String)
    usual = cells.str.contains(_CELL) & ~cells.str.contains(_NOT_IN_CELL)
    placed = places["line"].is_between(1, _LAST_LINE)
    repeated = 0 < len(cells) < min(places.height / _TIMES, _LAST_LINE)
    if not (closes and repeated and placed.all(ignore_nulls=False) and usual.all(ignore_nulls=False)):
        return None
    lines = zip(distinct.to_physical() + 1, cells, strict=True)
    listing = "".join(f'<row r="{line}"><c r="A{line}"{cell}</row>' for line, cell in sorted(lines))
    if not _is_well_formed(listing):  # calamine would let one damaged cell swallow those listed after it.
        return None
    places = places.select("line", "column", listed=pl.col("cell").to_physical() + 1)
    return Repeats(head + opens + listing.encode() + closes + tail, places)


def _places(rows: list[bytes], kinds: pl.Categories) -> pl.DataFrame:
    """Each cell's line and column, and the rest of its XML. Raises if a row holds anything with no such place."""
    parts, place = pl.col("row"), pl.col("field_0")
    # Whatever else precedes the first cell is taken for one, and has no place.
    tags = parts.list.first().str.contains(_ROW_TAGS).cast(pl.Int64)
    return (
        pl.LazyFrame(pl.Series("row", rows, pl.Binary))
        .select(parts.cast(pl.String).str.split('<c r="'))
        .select(parts.list.slice(tags))
        .explode("row")
        .drop_nulls()
        .select(parts.str.splitn('"', 2).struct.unnest())
        .select(
            line=place.str.strip_chars_start(ascii_uppercase).cast(pl.Int32),
            column=place.str.strip_chars_end(digits).cast(_COLUMN).to_physical(),
            cell=pl.col("field_1").cast(pl.Categorical(kinds)),
        )
        .collect()
    )


def _is_well_formed(rows: str) -> bool:
    try:
        expat.ParserCreate().Parse(f"<sheetData>{rows}</sheetData>", True)
    except expat.ExpatError:
        return False
    return True


def _merged(cells: pl.DataFrame, spans: Sequence[values.Span]) -> pl.DataFrame:
    if not (ends := [line for _, first, last in spans if first < last for line in (first, last)]):
        return cells
    within = pl.col("line").is_between(min(ends), max(ends))
    merged = cells_of(values.filled(rows_of(cells.filter(within)), spans), cells.width - 1)
    return pl.concat([cells.filter(~within), merged]).sort("line")
