"""Writes the sheets of `grid`, and gives each cell the colour of its role."""

from collections.abc import Callable, Container, Iterable, Mapping
from datetime import date
from functools import cache
from math import ceil, isfinite
from typing import Any

from _glane.contracts import french
from _glane.flows.reports.calculation.grid import Cell, Column, Sheet
from _glane.flows.workspace import xlsx

GREEN = "#1F4D3A"
LOOKS: dict[str, dict[str, Any]] = {
    "followed": {"bg_color": "#FFF7C2", "font_color": "#0033CC"},
    "partly followed": {"bg_color": "#DDEBF7", "font_color": "#0033CC"},
    "formula": {},
    "fixed": {"bg_color": "#FAD7B5"},
    "not followed": {"bg_color": "#F2F2F2", "font_color": "#505050"},
}
TITLE = {"bold": True, "font_size": 14, "font_color": GREEN}
HEADER = {"bold": True, "font_color": "white", "bg_color": GREEN, "text_wrap": True, "valign": "vcenter"}
TONNES_FORMAT = "#,##0.00"
_RULED = {"border": 1, "border_color": "#D9D9D9"}
_WORDS = {"font_size": 9, "italic": True, "text_wrap": True, "valign": "top", "bg_color": "#EEF4F0", **_RULED}
_TABS = {"inputs": "#E6C700", "steps": "#7F9F8F", "tonnes": GREEN}
_DAY_ZERO = date(1899, 12, 30)
_WIDEST, _LINES_OF_WORDS, _TALLEST = 70, 6, 400


def look_of(read: Container[Cell], choosing: Container[Cell], cell: Cell) -> str:
    """The cell's key in `LOOKS`."""
    if cell.role in ("formula", "fixed"):
        return cell.role
    if cell.role == "label" or cell.option is not None or cell not in read:
        return "not followed"
    return "partly followed" if cell in choosing else "followed"


def write_sheet(page: xlsx.Worksheet, sheet: Sheet, look: Callable[[Cell], str]) -> None:
    page.set_tab_color(_TABS[sheet.part])
    page.set_row(0, 22)
    page.put(0, 0, sheet.title, **TITLE)
    page.put(1, 0, sheet.note, font_color="#505050")
    widths = [_width(column) for column in sheet.columns]
    for at, (column, width) in enumerate(zip(sheet.columns, widths, strict=True)):
        page.set_column(at, at, width)
        page.put(2, at, column.equation, bold=True, font_size=9, font_color=GREEN, shrink=True)
        page.put(3, at, "\n".join(map(french.spaced, column.words.split("\n"))), **_WORDS)
        page.put(4, at, _heading(column), **HEADER, **_RULED)
    words, headings = ([text(each) for each in sheet.columns] for text in (lambda each: each.words, _heading))
    page.set_row(3, min(_TALLEST, 4 + 12 * lines(words, [1.2 * each for each in widths])))
    page.set_row(4, 4 + 15 * lines(headings, [0.85 * each for each in widths]))
    naming = sheet.naming if sum(widths[: sheet.naming]) <= _WIDEST else 0
    page.freeze_panes(sheet.top, naming)
    page.repeat_rows(2, sheet.top - 1)
    if sheet.part == "steps":
        page.print_row_col_headers()
    if sheet.part == "steps" and sum(widths) > 3 * _WIDEST:
        page.set_print_scale(60)
        if naming:
            page.repeat_columns(0, naming - 1)
    height = 1 + max(cell.row for column in sheet.columns for cell in column.cells)
    page.fill([_cells(page.book, column, height, look) for column in sheet.columns], under=sheet.top)


def lines(texts: Iterable[str], widths: Iterable[float]) -> int:
    """About how many the longest takes."""
    pairs = zip(texts, widths, strict=True)
    return max(sum(ceil(1.1 * len(line) / width) for line in text.split("\n")) for text, width in pairs)


def _heading(column: Column) -> str:
    return f"{column.label} ({column.unit})" if column.unit and column.unit not in column.label else column.label


def _width(column: Column) -> int:
    """A long formula widens its column, so that the lines which stay in view leave room for the others."""
    longest = max((len(cell.value) for cell in column.cells if isinstance(cell.value, str)), default=0)
    return max(
        14,
        min(_WIDEST, longest + 3),
        len(_heading(column)) // 3 + 4,
        min(2 * _WIDEST, len(column.words) // _LINES_OF_WORDS),
    )


def _number_format(column: Column) -> str:
    """For what is computed. Data shows as it was typed."""
    if column.unit == french.TONNES:
        return TONNES_FORMAT
    if column.sheet.part == "tonnes" and column.unit == "%":
        return "0.00 %"
    sizes = (abs(cell.value) for cell in column.cells if isinstance(cell.value, float))
    largest = round(max(sizes, default=0), 7)
    return "#,##0." + "0" * (2 if largest >= 100 or not largest else 3 if largest >= 1 else 4 if largest >= 0.01 else 7)


def _cells(book: xlsx.Workbook, column: Column, height: int, look: Callable[[Cell], str]) -> list[str | None]:
    computed = _number_format(column)

    @cache
    def style(key: str, **properties: Any) -> str:
        return xlsx.style_of(book.style(**LOOKS[key], **_RULED, **properties))

    written: list[str | None] = [None] * height
    for cell in column.cells:
        value: Any = cell.value
        properties: Mapping[str, Any] = {}
        if isinstance(value, bool):
            properties = {"num_format": '"oui";"oui";"non"', "align": "right"}
        elif isinstance(value, date):
            value, properties = (value - _DAY_ZERO).days, {"num_format": xlsx.DATE_FORMATS["date"]}
        elif isinstance(value, str):
            properties = {
                "quote_prefix": value.startswith(xlsx.FORMULA_STARTS),
                "text_wrap": len(value) > _WIDEST,
                "indent": 1,
            }
        elif isinstance(value, float) and not isfinite(value):
            value = str(value)  # In the data of a rejected farm.
        elif cell.role != "datum" and not isinstance(value, int):
            properties = {"num_format": computed}
        attribute = style(look(cell), **properties)
        if cell.formula:
            written[cell.row] = xlsx.formula_cell(cell.written(), value, attribute)
        else:
            written[cell.row] = (xlsx.text_cell if isinstance(value, str) else xlsx.number_cell)(value, attribute)
    return written
