"""Sheets of plain cells as an xlsx file. XlsxWriter takes three times as long, on a farm's thirty small sheets."""

import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from io import BytesIO
from itertools import chain, repeat
from typing import Literal, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from _glane.flows.workspace.xlsx import column_letters

# A cell that holds nothing.
EMPTY = "/>"
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_FONT = '<font>{}<sz val="11"/>{}<name val="Calibri"/><family val="2"/></font>'
_LOOKS = (
    f'<fonts count="3">{_FONT.format("", "")}{_FONT.format("<b/>", "")}'
    + _FONT.format("<b/>", '<color rgb="FFFFFFFF"/>')
    + '</fonts><fills count="3"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill>'
    '<fill><patternFill patternType="solid"><fgColor rgb="FF1F4D3A"/><bgColor indexed="64"/></patternFill></fill>'
    '</fills><borders count="2"><border><left/><right/><top/><bottom/><diagonal/></border>'
    '<border><left/><right/><top style="thin"><color auto="1"/></top><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
)
Role = Literal["cell", "header", "total", "label", "value"]
# Each one's font, fill and border among those above, and its alignment.
_ROLES: dict[Role, tuple[int, int, int, str]] = {
    "cell": (0, 0, 0, ""),
    "header": (2, 2, 0, '<alignment vertical="center" wrapText="1"/>'),
    "total": (1, 0, 1, ""),
    "label": (1, 0, 0, '<alignment vertical="top" wrapText="1"/>'),
    "value": (0, 0, 0, '<alignment horizontal="left" vertical="top" wrapText="1"/>'),
}
# The lower numbers are those of Excel's own formats.
_FIRST_FORMAT = 164
_TABLE_VIEW = (
    '<sheetView workbookViewId="0"><pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" '
    'state="frozen"/><selection pane="topRight" activeCell="B1" sqref="B1"/>'
    '<selection pane="bottomLeft" activeCell="A2" sqref="A2"/><selection pane="bottomRight"/></sheetView>'
)
_PAGE_VIEW = '<sheetView showGridLines="0" tabSelected="1" workbookViewId="0"/>'
# A4, one page wide.
_PRINTING = (
    '<pageMargins left="0.7" right="0.7" top="0.75" bottom="0.75" header="0.3" footer="0.3"/>'
    '<pageSetup paperSize="9" fitToHeight="0" orientation="landscape"/>'
)


class Look(NamedTuple):
    role: Role = "cell"
    number_format: str = "General"
    # Marked as text, so that it does not become a formula when someone edits it.
    quoted: bool = False


class Styles(dict[Look, str]):
    """The attribute that gives a cell each look. A workbook holds those that were asked for."""

    def __init__(self) -> None:
        super().__init__({Look(): ""})

    def __missing__(self, look: Look) -> str:
        return self.setdefault(look, f' s="{len(self)}"')


@dataclass(frozen=True)
class Sheet:
    name: str
    widths: Sequence[float]
    # Cells from `text_cell` and `number_cell`, or `EMPTY`.
    columns: Sequence[Sequence[str]]
    # By row, from 0.
    heights: Mapping[int, int]
    # The rows of a table, its header included: they have a filter, and the header and first column stay in view.
    # With none, the sheet is the opening page, without a grid.
    filtered: int = 0


def packed(sheets: Sequence[Sheet], styles: Styles, title: str, created: datetime) -> bytes:
    """The same content gives the same bytes."""
    with zipfile.ZipFile(data := BytesIO(), "w") as archive:
        for name, xml in _parts(sheets, styles, title, created):
            part = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED, compresslevel=2)
    return data.getvalue()


def _parts(sheets: Sequence[Sheet], styles: Styles, title: str, created: datetime) -> Iterator[tuple[str, str]]:
    kinds = {f"worksheets/sheet{at}.xml": "worksheet" for at in range(1, len(sheets) + 1)} | {"styles.xml": "styles"}
    types = {f"xl/{name}": f"officedocument.spreadsheetml.{kind}" for name, kind in kinds.items()}
    types["xl/workbook.xml"] = "officedocument.spreadsheetml.sheet.main"
    types["docProps/core.xml"] = "package.core-properties"
    listed = "".join(f'<Override PartName="/{name}" ContentType="{_TYPE}{kind}+xml"/>' for name, kind in types.items())
    yield (
        "[Content_Types].xml",
        f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="xml" ContentType="application/xml"/>'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>{listed}</Types>',
    )
    top = {"xl/workbook.xml": f"{_RELATIONS}/officeDocument"}
    yield "_rels/.rels", _relations(top | {"docProps/core.xml": f"{_PACKAGE}/relationships/metadata/core-properties"})
    yield "xl/_rels/workbook.xml.rels", _relations({name: f"{_RELATIONS}/{kind}" for name, kind in kinds.items()})
    yield "xl/workbook.xml", _workbook(sheets)
    yield from ((f"xl/{name}", _worksheet(sheet)) for name, sheet in zip(kinds, sheets, strict=False))
    yield "xl/styles.xml", _styles(styles)
    yield "docProps/core.xml", _properties(title, created)


def _relations(targets: Mapping[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{at}" Type="{kind}" Target="{name}"/>'
        for at, (name, kind) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{listed}</Relationships>'


def _properties(title: str, created: datetime) -> str:
    when = f'xsi:type="dcterms:W3CDTF">{created.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}'
    return (
        f'<cp:coreProperties xmlns:cp="{_PACKAGE}/metadata/core-properties" '
        'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/" '
        f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><dc:title>{escape(title)}</dc:title>'
        f"<dcterms:created {when}</dcterms:created><dcterms:modified {when}</dcterms:modified></cp:coreProperties>"
    )


def _workbook(sheets: Sequence[Sheet]) -> str:
    listed = "".join(
        f'<sheet name={quoteattr(each.name)} sheetId="{at}" r:id="rId{at}"/>' for at, each in enumerate(sheets, 1)
    )
    filters = "".join(
        f'<definedName name="_xlnm._FilterDatabase" localSheetId="{at}" hidden="1">'
        f"'{escape(each.name)}'!$A$1:${column_letters(len(each.columns) - 1)}${each.filtered}</definedName>"
        for at, each in enumerate(sheets)
        if each.filtered
    )
    return (
        f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews><sheets>{listed}</sheets>'
        f"{filters and f'<definedNames>{filters}</definedNames>'}</workbook>"
    )


def _styles(styles: Styles) -> str:
    codes = dict.fromkeys(look.number_format for look in styles if look.number_format != "General")
    numbers = {code: at for at, code in enumerate(codes, _FIRST_FORMAT)}
    formats = "".join(f'<numFmt numFmtId="{at}" formatCode={quoteattr(code)}/>' for code, at in numbers.items())

    def style(look: Look) -> str:
        font, fill, border, alignment = _ROLES[look.role]
        return (
            f'<xf numFmtId="{numbers.get(look.number_format, 0)}" fontId="{font}" fillId="{fill}" borderId="{border}" '
            f'xfId="0" quotePrefix="{look.quoted:d}" applyNumberFormat="1" applyFont="1" applyFill="1" '
            f'applyBorder="1" applyAlignment="1">{alignment}</xf>'
        )

    return (
        f"<styleSheet {_MAIN}>"
        + (formats and f'<numFmts count="{len(numbers)}">{formats}</numFmts>')
        + f'{_LOOKS}<cellXfs count="{len(styles)}">{"".join(map(style, styles))}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _worksheet(sheet: Sheet) -> str:
    last, count = column_letters(len(sheet.columns) - 1), len(sheet.columns[0])
    widths = "".join(_width(number, each) for number, each in enumerate(sheet.widths, 1))
    starts = [f'<row r="{number}">' for number in range(1, count + 1)]
    for at, height in sheet.heights.items():
        starts[at] = f'<row r="{at + 1}" ht="{height}" customHeight="1">'
    cells = (each for at, column in enumerate(sheet.columns) for each in (_addresses(at, count), column))
    rows = "".join(chain.from_iterable(zip(starts, *cells, repeat("</row>", count), strict=True)))
    return (
        f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="A1:{last}{count}"/>'
        f"<sheetViews>{_TABLE_VIEW if sheet.filtered else _PAGE_VIEW}</sheetViews>"
        f'<sheetFormatPr defaultRowHeight="15"/><cols>{widths}</cols><sheetData>{rows}</sheetData>'
        + (f'<autoFilter ref="A1:{last}{sheet.filtered}"/>' if sheet.filtered else "")
        + f"{_PRINTING}</worksheet>"
    )


@lru_cache(maxsize=1024)
def _width(number: int, characters: float) -> str:
    """Excel counts 7 pixels for a character, and 5 for the margins."""
    width = int((int(characters * 7 + 0.5) + 5) / 7 * 256) / 256
    return f'<col min="{number}" max="{number}" width="{width:.16g}" customWidth="1"/>'


def _addresses(column: int, count: int) -> list[str]:
    """The opening of each cell of a column."""
    first, letters = _first_addresses(column), column_letters(column)
    return first[:count] + [f'<c r="{letters}{number}"' for number in range(len(first) + 1, count + 1)]


@lru_cache(maxsize=64)
def _first_addresses(column: int) -> list[str]:
    """As many as most farms need."""
    return [f'<c r="{column_letters(column)}{number}"' for number in range(1, 1001)]
