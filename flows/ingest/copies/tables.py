"""The stored copy of a file of tables. Unread columns and non-members' rows are masked, and it reads the same."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache

import polars as pl

from _glane.flows.ingest.formats import COPY_MARK
from _glane.flows.ingest.grid import cells_of
from _glane.flows.ingest.recognise import Layout
from _glane.flows.ingest.rows import ONLY_TOTAL, TOTAL
from _glane.flows.ingest.sheets import MERGED, STORED, Lines, RawSheet
from _glane.flows.ingest.spreadsheets import values
from _glane.flows.ingest.stacking import stacks
from _glane.flows.workspace.xlsx import FORMULA_STARTS, Workbook, style_of, text_cell
from _glane.warehouse import parquet

# A blank would not do: a row of blanks is no row, and its finding would be lost.
MASK = "*"
_LINE, _CELLS = pl.col("line"), pl.exclude("line")


@dataclass(frozen=True)
class Masked:
    sheet: RawSheet
    # As a sheet's cells, with the titles and the header.
    rows: pl.DataFrame
    changed: bool


def unread(layout: Layout) -> list[int]:
    return [at for at in range(len(layout.header)) if at not in layout.read and at not in layout.unit_columns]


def masked(sheet: RawSheet, layout: Layout, lines: pl.Series | None) -> Masked:
    """`lines` are those of listed farms, if the sheet has rows of others."""
    width, hidden = len(sheet.header), unread(layout)
    if isinstance(cells := sheet.cells, Lines):
        (sheet,), cells = next(stacks([sheet], {}, []))
        cells = cells.drop("file", "sheet")
    before = pl.concat([cells_of(sheet.titles, width), cells])
    unlisted = pl.lit(False) if lines is None else ~_LINE.is_in(lines.implode())
    # Unless glane.toml excuses an unlisted farm, the error on it quotes its identifier.
    quoted = [] if layout.vocabulary.rule.non_members else [c.at for c in layout.columns if c.field.name == "farm_id"]
    kinds = {each.at: each.field.kind for each in layout.columns} | dict.fromkeys(layout.wide, "number")
    columns = {}
    for at in hidden if lines is None else set(range(width)) - set(quoted):
        cell, mask = pl.col(str(at)), _mask(layout, at)
        if at in hidden:
            # A title may stand in a margin.
            below = pl.lit(bool(sheet.header[at])) | _LINE.gt(sheet.header_line or 0)
            columns[str(at)] = pl.when(unlisted | below).then(mask).otherwise(cell)
        else:
            form = _form(cell, kinds.get(at))
            telling = form.is_first_distinct() & ~form.is_in(form.filter(~unlisted).implode())
            columns[str(at)] = pl.when(~unlisted).then(cell).when(telling).then(form).otherwise(mask)
    rows = before.lazy().with_columns(**columns).collect() if columns else before
    header = cells_of([(sheet.header_line, sheet.header)] if sheet.header_line else [], width)
    # The titles come first, and the header goes under them.
    whole = pl.concat([rows.head(len(sheet.titles)), header, rows.slice(len(sheet.titles))])
    return Masked(sheet, whole, not all(rows[name].equals(before[name]) for name in columns))


def _mask(layout: Layout, at: int) -> pl.Expr:
    """Leaves what tells a header, a row of units or a total from a row of data."""
    cell = pl.col(str(at))
    text = cell.str.strip_chars_start(MERGED + STORED).str.strip_chars()
    harmless = (
        ~cell.str.contains(r"[\p{L}\p{N}]").fill_null(False)
        | text.is_in(layout.header)
        | text.str.strip_chars("()[]-").is_in(layout.units[at : at + 1] or [""])
        | text.str.contains(ONLY_TOTAL)
    )
    return pl.when(harmless).then(cell).otherwise((text.str.extract(TOTAL, 0) + " x").fill_null(MASK))


def _form(cell: pl.Expr, kind: str | None) -> pl.Expr:
    """A cell without its value. One row's decimal mark or order of dates may decide how the others are read."""
    if kind in ("date", "month"):
        past_twelve = r"(?:1[3-9]|[23]\d)"
        day_first, month_first = (rf"^\s*{first}{past_twelve}[/.-]\d" for first in ("", r"\d\d?[/.-]"))
        days = pl.when(cell.str.contains(day_first)).then(pl.lit("13/01/2000"))
        return days.when(cell.str.contains(month_first)).then(pl.lit("01/13/2000"))
    number = pl.when(kind in ("number", "integer")).then(cell.str.extract(r"^\s*-?([\d\s']*[.,][\d.,]*)"))
    ones = number.str.replace_all(r"\d", "1")
    return pl.when(number.str.starts_with("0")).then("0" + ones.str.slice(1)).otherwise(ones)


def written(kind: str, original: bytes, sheets: Iterable[Masked], separator: str | None) -> tuple[bytes, bool]:
    """The copy, and whether any cell is masked. Each row keeps its line."""
    changes = []

    def noted() -> Iterator[Masked]:
        for each in sheets:
            changes.append(each.changed)
            yield each

    if kind == "csv":
        return _csv(noted(), separator), any(changes)
    return _parquet(original, next(noted()).rows) if kind == "parquet" else _xlsx(noted()), any(changes)


def _csv(pieces: Iterable[Masked], separator: str | None) -> bytes:
    copy, last = io.BytesIO(), 0
    copy.write(codecs.BOM_UTF8)
    for piece in pieces:
        # Each piece of a large file repeats the header.
        rows = piece.rows.slice(piece.rows["line"].search_sorted(last, "right"))
        text = _text(rows, separator or (";" if piece.sheet.dialect == "semicolon" else ","), piece.sheet.ragged, last)
        copy.write(text)
        last += text.count(b"\n")
    return copy.getvalue()


def _text(rows: pl.DataFrame, mark: str, ragged: Sequence[int], last: int) -> bytes:
    """The lines that follow line `last`."""
    if mark.isascii() and not ragged and rows["line"].max() == last + rows.height:
        cells = rows.select(pl.when(_CELLS != "").then(_CELLS))
        cells.write_csv(text := io.BytesIO(), include_header=False, separator=mark)
        return text.getvalue()
    cell = _CELLS.fill_null("")
    quoted = pl.when(cell.str.contains_any([mark, '"', "\n"])).then('"' + cell.str.replace_all('"', '""') + '"')
    spare = pl.when(_LINE.is_in(ragged)).then(pl.lit(MASK))
    rows = rows.select("line", text=pl.concat_str(quoted.otherwise(cell), spare, separator=mark, ignore_nulls=True))
    end = _LINE + pl.col("text").str.count_matches("\n", literal=True)
    blanks = pl.lit("\n").repeat_by(_LINE - end.shift(fill_value=last) - 1).list.join("")
    return str(rows.select((blanks + pl.col("text") + "\n").str.join()).item()).encode()


def _parquet(original: bytes, rows: pl.DataFrame) -> bytes:
    """Columns become text, but for fractions, whose point would then be in doubt. There a masked cell is 0."""
    frame = pl.read_parquet(original)
    for at, name in enumerate(frame.columns):
        text = rows[str(at)].alias(name)
        if text.str.starts_with(STORED).any():
            text = text.str.strip_prefix(STORED).replace(MASK, "0").cast(pl.Float64)
        frame = frame.with_columns(text)
    return parquet.as_bytes(frame)


def _xlsx(sheets: Iterable[Masked]) -> bytes:
    """Values only, so that no formula, comment or cache holds what is masked."""
    book = Workbook()
    book.set_properties({"created": datetime(2000, 1, 1)})  # The same file has the same copy.

    @cache
    def stored(cell: str | None) -> str | None:
        if not cell:
            return None
        digits = cell.removeprefix(STORED)
        if re.fullmatch(r"-?\d+(\.\d+)?", digits) and values.number(float(digits)) == cell:
            return f"><v>{digits}</v></c>"  # All of them: `number_cell` keeps 16.
        return text_cell(cell, style_of(book.style(quote_prefix=True)) if cell.startswith(FORMULA_STARTS) else "")

    for each in sheets:
        page = book.sheet("copy")
        page.name = each.sheet.sheet  # An ods allows names that Excel refuses.
        columns = [list(map(stored, column.to_list())) for column in each.rows if column.name != "line"]
        page.fill(columns, under=0, lines=each.rows["line"].to_list())
    with zipfile.ZipFile(data := io.BytesIO(book.as_bytes()), "a") as archive:
        archive.comment = COPY_MARK
    return data.getvalue()
