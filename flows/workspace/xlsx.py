"""The kit with which every workbook is written.

Text stays text: a formula comes only from `write_formula` or `formula_cell`.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import cache, lru_cache
from io import BytesIO, StringIO
from typing import Any
from xml.sax.saxutils import escape

import xlsxwriter
import xlsxwriter.worksheet
from xlsxwriter.utility import xl_col_to_name, xl_range_abs

# The sheets that hold no table, and are never read.
HELP_SHEETS = GUIDE_SHEET, LISTS_SHEET, READ_SHEET = ("Mode d’emploi glane", "Listes glane", "Déjà lu par glane")
HEADER = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E7E6E6", "border": 1}
WRAPPED = {"text_wrap": True, "valign": "top"}
# A cell that the user is asked to fill in.
ANSWER = {"bg_color": "#FFF2CC", "border": 1, "valign": "top"}
DATE_FORMATS = {"date": "dd/mm/yyyy", "month": "mm/yyyy"}
# Excel's own limits.
LAST_ROW = 2**20 - 1
_LONGEST_TEXT = 32_767
# Marked as text, such a cell does not become a formula when someone edits it.
FORMULA_STARTS = ("=", "+", "-", "@")
_A4 = 9
# What XML cannot hold, and the underscore of what would be read as its escape.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
column_letters: Callable[[int], str] = cache(xl_col_to_name)


class Workbook(xlsxwriter.Workbook):  # type: ignore[misc]
    """In memory. `style(bold=True)` is the format with those properties."""

    def __init__(self) -> None:
        super().__init__(BytesIO(), {"in_memory": True})
        self.style = cache(lambda **properties: self.add_format(properties))
        self._lists: dict[tuple[str, ...], int] = {}

    def sheet(self, wanted: str) -> "Worksheet":
        """A new sheet, under the nearest name that Excel takes. It prints one page wide."""
        name, count = (stem := re.sub(r"[\[\]:*?/\\']", " ", wanted)[:31].strip()), 1
        while name.casefold() in map(str.casefold, self.sheetnames):
            name = f"{stem[:26]} ({(count := count + 1)})"
        sheet: Worksheet = self.add_worksheet(name, Worksheet)
        sheet.book = self
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def drop_down(self, options: Sequence[str]) -> dict[str, Any]:
        """The options of `data_validation` that offer these choices."""
        column = self._lists.setdefault(tuple(options), len(self._lists))
        cells = xl_range_abs(0, column, max(len(options) - 1, 0), column)
        return {"validate": "list", "source": f"='{LISTS_SHEET}'!{cells}"}

    def as_bytes(self) -> bytes:
        if self._lists:
            (hidden := self.sheet(LISTS_SHEET)).hide()
            for options, column in self._lists.items():
                for line, option in enumerate(options):
                    hidden.put(line, column, option)
        self.close()
        # They point back at the book, so they would wait for the garbage collector.
        self.worksheets_objs.clear()
        self.sheetnames.clear()
        return bytes(self.filename.getvalue())


class Worksheet(xlsxwriter.worksheet.Worksheet):  # type: ignore[misc]
    book: Workbook
    # Of rows that `fill` is to write, by line.
    heights: Mapping[int, int] = {}
    _body = ""
    _under = 1

    def put(self, line: int, column: int, value: str | float | date | None, **look: Any) -> None:
        """With no `look`, a cell has that of its column."""
        if isinstance(value, str) and value.startswith(FORMULA_STARTS):
            look["quote_prefix"] = True
        style = [self.book.style(**look)] if look else []
        if not isinstance(value, str):
            self.write(line, column, value, *style)
        elif value.startswith("<r>"):  # XlsxWriter would take it for its own markup.
            self.write_rich_string(line, column, value[0], value[1], value[2:_LONGEST_TEXT], *style)
        else:
            self.write_string(line, column, value, *style)

    def put_table(self, top: int, widths: Mapping[str, int], rows: Sequence[Sequence[str | float | None]]) -> None:
        """`widths` has the header of each column."""
        for column, (title, width) in enumerate(widths.items()):
            self.set_column(column, column, width, self.book.style(**WRAPPED))
            self.put(top, column, title, **HEADER)
        for line, row in enumerate(rows, top + 1):
            for column, value in enumerate(row):
                if value is not None:
                    self.put(line, column, value, **WRAPPED)

    def fill(self, columns: Sequence[Sequence[str | None]], under: int = 1, lines: Sequence[int] = ()) -> None:
        """The cells under so many written rows, from `number_cell` and its like. `put` is too slow for them.

        `lines` are the rows' numbers, from 1, if they do not follow each other.
        """
        self._under = under
        numbers = [str(number) for number in lines or range(under + 1, len(columns[0]) + under + 1)]
        placed = (
            [f'<c r="{name}{number}"{cell}' if cell else "" for number, cell in zip(numbers, cells, strict=True)]
            for name, cells in zip(map(column_letters, range(len(columns))), columns, strict=True)
        )
        rows = zip(numbers, map("".join, zip(*placed, strict=True)), strict=True)
        heights = {str(line + 1): f' ht="{height}" customHeight="1"' for line, height in self.heights.items()}
        self._body = "".join(f'<row r="{number}"{heights.get(number, "")}>{cells}</row>' for number, cells in rows)
        self._check_dimensions(0, 0)
        self._check_dimensions(int(numbers[-1]) - 1 if numbers else under - 1, len(columns) - 1)

    def _write_rows(self) -> None:
        file: Any = self.fh  # type: ignore[has-type]
        self.fh = others = StringIO()
        if self.table:  # It goes through every row of the sheet.
            super()._write_rows()
        self.fh = file
        *above, below = others.getvalue().split("</row>", self._under)
        file.write("".join(f"{row}</row>" for row in above) + self._body + below)


def style_of(look: Any) -> str:
    """The attribute that gives a cell an XlsxWriter format."""
    return f' s="{look._get_xf_index()}"'


def number_cell(value: float, style: str) -> str:
    return f"{style}><v>{value:.16G}</v></c>"


def formula_cell(formula: str, value: float | None, style: str) -> str:
    """With the value that it gives, for viewers that compute nothing. None is an empty text."""
    if value is None:
        return f'{style} t="str"><f>{escape(formula)}</f><v></v></c>'
    return f"{style}><f>{escape(formula)}</f><v>{value:.16G}</v></c>"


@lru_cache(maxsize=4096)
def text_cell(text: str, style: str) -> str:
    escaped = _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(text[:_LONGEST_TEXT]))
    return f'{style} t="inlineStr"><is><t xml:space="preserve">{escaped}</t></is></c>'
