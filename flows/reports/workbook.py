"""A document as a workbook: a summary, then a sheet per table. Numbers are not rounded, and no cell is a formula."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

from _glane.flows.reports.document import Column, Document, Facts, Figures, Row, Table, Text
from _glane.flows.reports.sheets import EMPTY, Look, Role, Sheet, Styles, packed
from _glane.flows.workspace.xlsx import DATE_FORMATS, FORMULA_STARTS, LAST_ROW, number_cell, sheet_name, text_cell

# Excel's rows, less the header and the total.
MOST_ROWS = LAST_ROW - 2
_DAY_ZERO = date(1899, 12, 30)
_TEXT = Column("", "")
_SUMMARY = "Synthèse"


def write(document: Document, path: Path) -> None:
    path.write_bytes(rendered(document))


def rendered(document: Document) -> bytes:
    styles, sheets, contents = Styles(), list[Sheet](), list[Row]()
    for table in (block for block in document.blocks() if isinstance(block, Table) and block.sheet):
        # One that is too long for a sheet goes on over others.
        for first in range(0, len(table.rows), MOST_ROWS):
            name = sheet_name(table.sheet or table.title, [_SUMMARY, *(each.name for each in sheets)])
            sheets.append(_table(name, table, first, styles))
            contents += [] if first else [(name, _TEXT, f"{table.title}. {table.note}".strip())]
    lines = [*_summary_lines(document), ("", _TEXT, None), ("Feuilles du classeur", _TEXT, None), *contents]
    return packed([_summary(lines, styles), *sheets], styles, document.kind, document.dated)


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


def _summary(lines: Sequence[Row], styles: Styles) -> Sheet:
    labels = _cells(_TEXT, "label", [label for label, _, _ in lines], styles)
    values = [_cells(column, "value", [value], styles)[0] for _, column, value in lines]
    heights = {at: min(400, 15 * (1 + more)) for at, line in enumerate(lines) if (more := len(str(line[2])) // 105)}
    return Sheet(_SUMMARY, (44, 110), (labels, values), heights)


def _table(name: str, table: Table, first: int, styles: Styles) -> Sheet:
    rows, header = table.rows[first : first + MOST_ROWS], styles[Look("header")]
    total = table.total if first + MOST_ROWS >= len(table.rows) else None
    widths, columns = [], []
    for at, (column, values) in enumerate(zip(table.columns, zip(*rows, strict=True), strict=True)):
        cells = [text_cell(column.label, header), *_cells(column, "cell", values, styles)]
        if total:  # A blank row keeps it out of the filter and of its sorts.
            cells += [EMPTY, *_cells(column, "total", [None if total[at] == "" else total[at]], styles)]
        longest = max(map(len, map(column.show, set(_hashable(column, values[:: len(values) // 4 + 1])))))
        widths.append(min(70, max(13, longest + 3, len(column.label) / 2 + 4)))
        columns.append(cells)
    return Sheet(name, widths, columns, {0: 48}, len(rows) + 1)


def _hashable(column: Column, values: Sequence[Any]) -> Sequence[Any]:
    return (
        [column.show(each) if type(each) is list else each for each in values] if list in map(type, values) else values
    )


def _cells(column: Column, role: Role, values: Sequence[Any], styles: Styles) -> list[str]:
    digits, looks = _looks(column.kind, column.digits, role)
    return list(map(_writer(digits, *map(styles.__getitem__, looks)), _hashable(column, values)))


@lru_cache(maxsize=256)
def _looks(kind: str, digits: int | None, role: Role) -> tuple[int | None, tuple[Look, ...]]:
    """The decimals that a spreadsheet shows, and the look of a number, a date, a text, and a text like a formula."""
    dates = DATE_FORMATS.get(kind, DATE_FORMATS["date"])
    looks = Look(role, _number_format(kind, digits)), Look(role, dates), Look(role), Look(role, quoted=True)
    return None if digits is None else digits + 2 * (kind == "percent"), looks


@lru_cache(maxsize=64)
def _writer(digits: int | None, numeric: str, dated: str, plain: str, quoted: str) -> Callable[[Any], str]:
    """A value's cell, under these styles. Most values come back from row to row, and from farm to farm."""

    @lru_cache(maxsize=4096, typed=True)
    def cell(value: Any) -> str:
        if value is None:
            return EMPTY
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
