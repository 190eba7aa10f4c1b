"""Reads delimited text, numbering rows as an editor does."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from _glane.contracts.refusals import Refused, empty_file, truncated
from _glane.flows.ingest import limits
from _glane.flows.ingest.grid import TOP_ROWS, cells_of, find_header, label, rows_of
from _glane.flows.ingest.sheets import Dialect, Knows, Lines, RawSheet, Row
from _glane.flows.workspace.encodings import as_utf8

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*\n', re.IGNORECASE)
PIECE_BYTES = 16 * limits.MB
_ROW_BYTES = 2**12
_TOP_BYTES = 2**18
_PIECE = 2**22


def read_csv(file: str, data: bytes, knows: Knows, encoding: str | None, separator: str | None) -> Iterator[RawSheet]:
    """One sheet, or several under the same header if the file is large, so that its cells are never all in memory."""
    data = as_utf8(data, encoding)
    if declared := _DECLARED.match(data):
        separator, data = separator or declared[1].decode().strip('"'), data[declared.end() - 1 :]
    separator, top, at = _layout(data, separator or _SEPARATORS, knows)
    line, cells = top[at]
    limits.check_shape(0, len(_trimmed(cells)))
    header = [label(cell) for cell in cells[: limits.COLUMNS]]
    one_line, first_line = "\n" not in "".join(cells), line + 1
    dialect: Dialect = "semicolon" if separator == ";" else "plain"
    for rank, (piece, header_at) in enumerate(_pieces(data, line) if one_line else [(data, line)]):
        lines = _lines(piece, separator, header_at, first_line)
        sheet = RawSheet(file, None, header, line, lines, (), [] if rank else top[:at], dialect, continues=rank > 0)
        spare = lines.separators - lines.count * (len(header) - 1)
        regular = lines.count and (spare >= 0 if lines.quoted else spare == 0) and separator.isascii()
        yield sheet if regular and one_line else _irregular(sheet, piece, lines)
        first_line += lines.count + len(piece) - len(lines.data)


def _pieces(data: bytes, header_line: int) -> Iterator[tuple[bytes, int]]:
    """Whole rows under a header, with the header's line among them."""
    if len(data) <= 2 * PIECE_BYTES:
        yield data, header_line
        return
    start = _after(data, header_line)
    header, view = data[_after(data, header_line - 1) : start], memoryview(data)
    while start < len(data):
        end = data.find(b"\n", start + PIECE_BYTES) + 1 or len(data)
        quotes = _count(view[:end], start, '"')
        while quotes % 2 and (closing := data.find(b'"', end)) >= 0:
            following = data.find(b"\n", closing) + 1 or len(data)
            quotes, end = quotes + data.count(b'"', end, following), following
        yield b"".join([header, view[start:end]]), 1
        start = end


def _after(data: bytes, lines: int) -> int:
    start = 0
    for _ in range(lines):
        start = data.find(b"\n", start) + 1 or len(data)
    return start


def read_slowly(sheet: RawSheet) -> RawSheet:
    """The sheet with its cells parsed, whatever its lines are like."""
    return _irregular(sheet, sheet.cells.data, sheet.cells) if isinstance(sheet.cells, Lines) else sheet


def first_row(sheet: RawSheet) -> Row | None:
    """The first that is not blank, unless it is ragged."""
    lines = sheet.cells
    if isinstance(lines, Lines):
        text = lines.data[lines.start : lines.start + _ROW_BYTES].decode(errors="ignore")
        row = next(_rows(text, lines.separator, lines.first_line, strict=False), None)
        return row if row and len(row[1]) == len(sheet.header) else None
    return next((row for row in rows_of(lines.head(TOP_ROWS)) if "".join(row[1]).strip()), None)


def _lines(data: bytes, separator: str, header_at: int, first_line: int) -> Lines:
    if data.endswith(b"\n\n") or not data.endswith(b"\n"):
        data = data.rstrip(b"\n") + b"\n"
    start = _after(data, header_at)
    counts = _count(data, start, "\n"), _count(data, start, separator)
    return Lines(data, start, first_line, separator, *counts, data.find(b'"', start) >= 0)


def _count(data: bytes | memoryview, start: int, mark: str) -> int:
    """Three times as fast as bytes.count."""
    codes, code = np.frombuffer(data, np.uint8), mark.encode()[0]
    return sum(int(np.count_nonzero(codes[at : at + _PIECE] == code)) for at in range(start, len(data), _PIECE))


def _rows(text: str, separator: str, first_line: int = 1, *, strict: bool = True) -> Iterator[Row]:
    """The rows that are not blank."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, strict=strict, skipinitialspace=separator != " ")
    line = first_line
    try:
        for row in reader:
            if "".join(row).strip():
                yield line, row
            line = first_line + reader.line_num
    except csv.Error:
        raise Refused(
            "unreadable_file",
            "A quoted cell is not closed where it should be, or the file is cut short.",
            "Une cellule entre guillemets n’est pas refermée où il faut, ou le fichier est tronqué.",
            line=line,
        ) from None


def _layout(data: bytes, separators: str, knows: Knows) -> tuple[str, list[Row], int]:
    """The separator that reveals the most known headers, the top rows, and the position of the header among them."""
    text = data[: data.find(b"\n", 0, _TOP_BYTES) + 1].decode()
    for separator in (each for each in separators if each in text and text.count('"') % 2 == 0):
        with suppress(Refused):
            first = list(_rows(text, separator, strict=False))
            if first and find_header(first, knows)[1] == len(first[0][1]) > 2:
                return separator, first, 0
    text = data[:_TOP_BYTES].decode(errors="ignore")
    candidates = [each for each in separators if each in text] or [separators[0]]
    tried, refusal = [], empty_file()
    for separator in candidates:
        try:
            top = list(islice(_rows(text, separator, strict=False), TOP_ROWS))
        except Refused as cause:
            refusal = cause
            continue
        if not top:
            raise empty_file()
        at, known = find_header(top, knows)
        width = len(top[at][1])
        even = Counter(len(cells) for _, cells in top)[width]
        tried.append(((known, even if known or width > 1 else 0, width), (separator, top, at)))
    if not tried:
        raise refusal
    return max(tried, key=lambda each: each[0])[1]


def _irregular(sheet: RawSheet, data: bytes, lines: Lines) -> RawSheet:
    """With the cells, and the lines that do not fit the header."""
    header, header_line, separator = sheet.header, lines.first_line - 1, lines.separator
    limits.check_size(len(data))
    text = data[data.rfind(b"\n", 0, lines.start - 1) + 1 :].decode()
    rows = list(_rows(text, separator, header_line))[1:]
    width, named = len(header), len(_trimmed(header))
    limits.check_shape(len(rows), width)
    # Between commas, a spare cell may come from a decimal comma, unless all rows have it and write decimal points.
    spare = separator != "," or (len({len(cells) for _, cells in rows}) == 1 and re.search(r"\d\.\d", text))
    ragged = tuple(
        line
        for line, cells in rows
        if len(cells) < named or (len(cells) > width and not (spare and len(_trimmed(cells)) <= width))
    )
    if rows and not text.endswith("\n") and _is_cut(rows, named, header_line + text.count("\n")):
        raise truncated(line=rows[-1][0])
    return replace(sheet, cells=cells_of(rows, width), ragged=ragged)


def _is_cut(rows: Sequence[Row], width: int, last_line: int) -> bool:
    line, cells = rows[-1]
    return line == last_line and len(cells) < width and not cells[0].casefold().startswith("tota")


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)]
