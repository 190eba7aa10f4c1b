"""Excel's xlsx and xlsm (ECMA-376, part 1), read by calamine from a copy that hides nothing."""

import posixpath
from collections.abc import Callable, Iterator
from io import BytesIO
from itertools import starmap
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from _glane.contracts.refusals import damaged
from _glane.flows.ingest import limits
from _glane.flows.ingest.archives import Archive, intact, zipped
from _glane.flows.ingest.sheets import Grid
from _glane.flows.ingest.spreadsheets import values
from _glane.flows.ingest.spreadsheets.hidden import spelled_out
from _glane.flows.ingest.spreadsheets.repeats import LARGE_BYTES, Repeats, repeats_in

# The formats that a file names by number alone, each as a code of its kind (18.8.30).
_BUILT_IN = {
    **dict.fromkeys(("9", "10"), "0%"),
    **dict.fromkeys(("14", "15", "16", "17", "22"), "d/m/y"),
    **dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:mm"),
}
_USUAL_PARTS = {"styles": "xl/styles.xml", "sharedStrings": "xl/sharedstrings.xml"}
_YES, _NO = ("1", "true"), ("0", "false")
_NAMESPACE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_LINK = '<Relationship Id="{1}" Type="' + _NAMESPACE + '/{0}" Target="/xl/{1}.xml"/>'


class Package:
    """The parts of an Office file, whatever their names and their case."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self._names = archive, {name.lower(): name for name in archive.members}
        self.main = dict(self.links("").values()).get("officeDocument", "xl/workbook.xml")

    def is_workbook(self) -> bool:
        return self.main in self._names and self.main.endswith(".xml") and not self.main.startswith(("word/", "ppt/"))

    def size(self, part: str) -> int:
        return self._archive.members[self._names[part]].file_size if part in self._names else 0

    def chunks(self, part: str) -> Iterator[bytes]:
        return self._archive.chunks(self._names[part]) if part in self._names else iter(())

    def read(self, part: str) -> bytes:
        return b"".join(self.chunks(part))

    def tree(self, part: str) -> Element:
        limits.check_size(self.size(part), limits.XML_BYTES)
        with intact():
            return fromstring(self.read(part) or b"<absent/>", forbid_dtd=True)

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by identifier."""
        folder, name = posixpath.split(f"/{part}")
        links = {}
        for link in self.tree(posixpath.join(folder, "_rels", f"{name}.rels")[1:]):
            target = posixpath.normpath(posixpath.join(folder, unquote(link.get("Target", "")).replace("\\", "/")))
            links[link.get("Id", "")] = posixpath.basename(link.get("Type", "")), target[1:].lower()
        return links


def read_xlsx(archive: Archive, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Grid]]:
    package = Package(archive)
    book, links = package.tree(package.main), package.links(package.main)
    parts = _USUAL_PARTS | dict(links.values())
    formats, computed = _formats(book, package.tree(parts["styles"])), _is_computed(book)
    repeats: list[Repeats | None] = []

    def plain(name: str, part: str) -> bytes:
        repeats.append(found := repeats_in(package.chunks(part)) if package.size(part) > LARGE_BYTES else None)
        return spelled_out(name, found.listing if found else package.read(part), formats, computed=computed)

    with intact(CalamineError):
        sheets = [
            (sheet.attrib["name"], *links[link])
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        ]
        if not sheets or len({part for _, _, part in sheets}) < len(sheets):
            raise damaged()
        tables = [(name, part) for name, kind, part in sheets if kind != "chartsheet" and wanted(name)]
        copy = zipped(_plain_package(starmap(plain, tables), package.read(parts["sharedStrings"])))
        with CalamineWorkbook.from_filelike(BytesIO(copy)) as workbook:
            for at, (name, _) in enumerate(tables):
                yield name, _rows(name, workbook.get_sheet_by_index(at), repeats[at])


def _formats(book: Element, styles: Element) -> dict[bytes, values.Render]:
    """By style, those that show more than a number."""
    in_1904 = any(each.get("date1904") in _YES for each in book.iterfind("{*}workbookPr"))
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes, epoch = _BUILT_IN | own, values.EPOCH_1904 if in_1904 else values.EPOCH_1900
    used = (codes.get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    renders = enumerate(values.renderer(code, epoch) for code in used)
    return {b"%d" % style: render for style, render in renders if render is not values.number}


def _is_computed(book: Element) -> bool:
    """A program that writes formulas without computing them says so, or says nothing of computing (18.2.2)."""
    settings = book.find("{*}calcPr")
    return not (
        settings is None
        or settings.get("fullCalcOnLoad") in _YES
        or any(settings.get(key) in _NO for key in ("calcId", "calcCompleted", "calcOnSave"))
    )


def _plain_package(sheets: Iterator[bytes], strings: bytes) -> Iterator[tuple[str, bytes | str]]:
    """A workbook of these sheets, under the names that calamine looks for. It has no styles: they are applied."""
    entries = links = ""
    for at, sheet in enumerate(sheets):
        yield f"xl/{at}.xml", sheet
        entries, links = f'{entries}<sheet name="{at}" r:id="{at}"/>', links + _LINK.format("worksheet", at)
    yield "xl/sharedStrings.xml", strings or b"<sst></sst>"
    yield "xl/workbook.xml", f'<workbook xmlns:r="{_NAMESPACE}"><sheets>{entries}</sheets></workbook>'
    yield "xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>"
    yield "_rels/.rels", f"<Relationships>{_LINK.format('officeDocument', 'workbook')}</Relationships>"


def _rows(name: str, sheet: CalamineSheet, repeats: Repeats | None) -> Grid:
    stored = sheet.to_python(skip_empty_area=False)
    texts = ([cell if isinstance(cell, str) else values.plain(cell) for cell in cells] for cells in stored)
    spans = [(column, first + 1, last + 1) for (first, column), (last, _) in sheet.merged_cell_ranges or ()]
    rows = values.filled(enumerate(texts, 1), () if repeats else spans)
    return repeats.spread(name, rows, spans) if repeats else rows
