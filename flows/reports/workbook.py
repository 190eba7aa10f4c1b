"""A document as a workbook: a summary, then a sheet per table. Numbers are not rounded, and no cell is a formula."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date
from decimal import ROUND_HALF_UP, Decimal
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from _glane.flows.reports.document import Column, Document, Facts, Figures, Row, Table, Text
from _glane.flows.workspace.xlsx import (
    DATE_FORMATS,
    FORMULA_STARTS,
    LAST_ROW,
    WRAPPED,
    Workbook,
    Worksheet,
    number_cell,
    style_of,
    text_cell,
)

# Excel's rows, less the header and the total.
MOST_ROWS = LAST_ROW - 2
_DAY_ZERO = date(1899, 12, 30)
_TEXT = Column("", "")
_LOOKS: dict[str, dict[str, Any]] = {
    "cell": {},
    "header": {"bold": True, "font_color": "white", "bg_color": "#1F4D3A", "text_wrap": True, "valign": "vcenter"},
    "total": {"bold": True, "top": 1},
    "label": {"bold": True, **WRAPPED},
    "value": {"align": "left", **WRAPPED},
}
# Turns a value into its cell.
_Writer = Callable[[Any], str | None]
# Gives the writer for one of the looks, and a column's kind and digits.
_Writers = Callable[[str, str, int | None], _Writer]


def write(document: Document, path: Path) -> None:
    path.write_bytes(rendered(document))


def rendered(document: Document) -> bytes:
    book, contents = Workbook(), list[Row]()
    book.set_properties({"title": document.kind, "created": document.dated.astimezone(UTC).replace(tzinfo=None)})
    summary, writers = book.sheet("Synthèse"), cache(partial(_styled_writer, book))
    for table in (block for block in document.blocks() if isinstance(block, Table) and block.sheet):
        # One that is too long for a sheet goes on over others.
        for first in range(0, len(table.rows), MOST_ROWS):
            _table(sheet := book.sheet(table.sheet or table.title), table, first, writers)
            contents += [] if first else [(sheet.name, _TEXT, f"{table.title}. {table.note}".strip())]
    lines = [*_summary_lines(document), ("", _TEXT, None), ("Feuilles du classeur", _TEXT, None), *contents]
    _summary(summary, lines, writers)
    return book.as_bytes()


def as_shown(value: float, digits: int) -> float:
    """A spreadsheet rounds 0.125 up, where the terminal and the PDF give 0.12. Such a tie is moved by a hair."""
    if abs(abs(value) * 10**digits % 1 - 0.5) > 1e-4:
        return value
    ours = Decimal(f"{value:.{digits}f}")
    theirs = Decimal(f"{value:.15g}").quantize(ours, ROUND_HALF_UP)
    return value if theirs == ours else value - value * 2e-14


def _number_format(kind: str, digits: int | None) -> str:
    decimals = "." + "0" * digits if digits else ""
    if kind == "percent":
        return "0.00 %" if digits is None else f"0{decimals} %"
    return f"#,##0{decimals}" if kind == "number" and digits is not None else "General"


def _summary(sheet: Worksheet, lines: Sequence[Row], writers: _Writers) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 44)
    sheet.set_column(1, 1, 110)
    sheet.heights = {at: min(400, 15 * (1 + len(str(line[2])) // 105)) for at, line in enumerate(lines)}
    labels = _cells(_TEXT, "label", [label for label, _, _ in lines], writers)
    sheet.fill([labels, [_cells(column, "value", [value], writers)[0] for _, column, value in lines]], under=0)


def _table(sheet: Worksheet, table: Table, first: int, writers: _Writers) -> None:
    rows, columns = table.rows[first : first + MOST_ROWS], []
    total = table.total if first + MOST_ROWS >= len(table.rows) else None
    headers = _cells(_TEXT, "header", [column.label for column in table.columns], writers)
    for at, (column, values) in enumerate(zip(table.columns, zip(*rows, strict=True), strict=True)):
        cells = [headers[at], *_cells(column, "cell", values, writers)]
        if total:  # A blank row keeps it out of the filter and of its sorts.
            cells += [None, *_cells(column, "total", [None if total[at] == "" else total[at]], writers)]
        longest = max(map(len, map(column.show, set(_hashable(column, values[:: len(values) // 4 + 1])))))
        sheet.set_column(at, at, min(70, max(13, longest + 3, len(column.label) / 2 + 4)))
        columns.append(cells)
    sheet.heights = {0: 48}
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    sheet.fill(columns, under=0)


def _hashable(column: Column, values: Sequence[Any]) -> Sequence[Any]:
    return (
        [column.show(each) if type(each) is list else each for each in values] if list in map(type, values) else values
    )


def _cells(column: Column, look: str, values: Sequence[Any], writers: _Writers) -> list[str | None]:
    return list(map(writers(look, column.kind, column.digits), _hashable(column, values)))


def _styled_writer(book: Workbook, look: str, kind: str, digits: int | None) -> _Writer:
    def style(**more: Any) -> str:
        return style_of(book.style(**_LOOKS[look], **more))

    formats = _number_format(kind, digits), DATE_FORMATS.get(kind, DATE_FORMATS["date"])
    shown = None if digits is None else digits + 2 * (kind == "percent")
    return _writer(shown, *(style(num_format=each) for each in formats), style(), style(quote_prefix=True))


@lru_cache(maxsize=64)
def _writer(digits: int | None, numeric: str, dated: str, plain: str, quoted: str) -> _Writer:
    """Under these styles. Most values come back from row to row, and from farm to farm."""

    @lru_cache(maxsize=4096, typed=True)
    def cell(value: Any) -> str | None:
        if value is None:
            return None
        if type(value) is date:
            return number_cell((value - _DAY_ZERO).days, dated)
        if isinstance(value, bool) or not isinstance(value, int | float):
            text = _TEXT.show(value)
            return text_cell(text, quoted if text.startswith(FORMULA_STARTS) else plain)
        # Zero and negative zero are one key.
        return number_cell((value if digits is None else as_shown(value, digits)) or 0, numeric)

    return cell


def _summary_lines(document: Document) -> Iterator[Row]:
    yield document.kind, _TEXT, document.title
    yield "Méthode", _TEXT, document.subtitle
    yield "Calcul", _TEXT, document.footer
    for block in document.opening:
        if isinstance(block, Figures):
            yield from ((column.label, column, value) for column, value in block.items)
        elif isinstance(block, Text):
            yield "", _TEXT, block.text
    for block in document.blocks():
        if isinstance(block, Facts):
            yield from ((label, _TEXT, text) for label, text in block.items if text)
