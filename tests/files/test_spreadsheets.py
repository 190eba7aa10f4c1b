"""What a workbook holds that a library would hide, and the names in a zip. All files are made up."""

import io
import re
import struct
import unicodedata
import zipfile
import zlib
from datetime import date

import pytest
import xlwt

from _glane.contracts.refusals import Refused
from _glane.flows.ingest.archives import Archive, Budget
from _glane.flows.ingest.grid import rows_of
from _glane.flows.ingest.sheets import MERGED, STORED
from _glane.flows.ingest.spreadsheets.ods import read_ods
from _glane.flows.ingest.spreadsheets.values import UNCOMPUTED
from _glane.flows.ingest.spreadsheets.xls import read_xls
from _glane.flows.ingest.spreadsheets.xlsx import read_xlsx
from tests.files.forms import PRODUCTION, Broken, Percent, ods, production, unzipped, xlsx, zipped

SHEET, BOOK = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
# The second style of every workbook below is a per cent, and its first shared text is "Blé".
PARTS = unzipped(xlsx({"a": [["Blé", Percent(0.5)]]}))


def rows(book, reader=read_xlsx):
    return [row for _, sheet in reader(Archive(book, Budget()), lambda _: True) for row in sheet]


def with_rows(xml, calculation='<calcPr calcId="191029"/>'):
    sheet = re.sub("<sheetData>.*</sheetData>", f"<sheetData>{xml}</sheetData>", PARTS[SHEET].decode())
    return zipped(PARTS | {SHEET: sheet, BOOK: re.sub("<calcPr[^>]*>", calculation, PARTS[BOOK].decode())})


CELLS = [
    ('<c t="inlineStr"><v>70</v><is><t>70</t></is></c>', "70"),
    ('<c t="inlineStr"><is><t>70</t></is><v>70</v></c>', "70"),
    ('<c t="inlineStr"><v>70</v></c>', "70"),
    ('<c t="inlineStr"><is><r><t>B</t></r><r><t>lé</t></r><rPh><t>ble</t></rPh></is></c>', "Blé"),
    ("<c t='e'>\n <f>1/0</f>\n <v>#DIV/0!</v>\n</c>", "#DIV/0!"),
    ('<c s="1"><f t="shared" si="0"/><v>0.07</v></c>', f"{STORED}7%"),
    ('<c s="1" t="s"><v>0</v></c>', "Blé"),
    ('<c s="1"/>', ""),
    ("<c><f>1+1</f></c>", UNCOMPUTED),
    ("<c><f><![CDATA[1<2]]></f></c>", UNCOMPUTED),
    ("<c><f>1+1</f><v /></c>", UNCOMPUTED),
    ("<c><f>1-1</f><v>0</v></c>", "0"),
    ('<c t="str"><f>""</f><v></v></c>', ""),
    ('<c t="b"><v>1</v></c>', "true"),
]


@pytest.mark.parametrize(("cell", "text"), CELLS)
def test_a_cell_as_programs_write_it(cell, text):
    for each in (cell, cell.replace("<c", '<c r="A3"')):
        assert rows(with_rows(f'<row r="3">{each}<c><v>1</v></c></row>')) == [(3, [text, "1"])]


def large_sheet(monkeypatch, cells, last=""):
    """Whether five rows of these cells are read by their repeats, and the rows, which are the same either way."""
    placed = "".join(each.replace("<c", f'<c r="{chr(66 + at)}#"', 1) for at, each in enumerate(cells))
    book = with_rows("".join(f'<row r="#">{placed}</row>\n'.replace('#"', f'{line}"') for line in range(3, 8)) + last)
    merges = b'</sheetData><mergeCells><mergeCell ref="A1:C1"/><mergeCell ref="B7:B9"/></mergeCells>'
    book = zipped(unzipped(book) | {SHEET: unzipped(book)[SHEET].replace(b"</sheetData>", merges)})
    with monkeypatch.context() as patch:
        patch.setattr("_glane.flows.ingest.spreadsheets.xlsx.LARGE_BYTES", 0)
        patch.setattr("_glane.flows.ingest.archives._CHUNK", 700)
        ((_, grid),) = read_xlsx(Archive(book, Budget()), lambda _: True)
    by_repeats = not isinstance(grid, list)
    read = rows_of(grid) if by_repeats else grid
    assert read == rows(book)
    return by_repeats, read


def test_a_large_sheet_is_read_by_its_distinct_cells(monkeypatch):
    cells = [(cell, text) for cell, text in CELLS if "CDATA" not in cell]
    cells.append(('<c t="str"><v>Ble\u0301</v></c>', "Blé"))
    last = '<row r="8"><c r="B8" s="1"/></row><row r="9"><c r="C9"><v>1.5</v></c></row><row r="10"/>'
    by_repeats, read = large_sheet(monkeypatch, [cell for cell, _ in cells], last)
    assert by_repeats
    assert read[:-1] == [(line, ["", *(text for _, text in cells)]) for line in range(3, 8)]
    assert (read[-1][0], read[-1][1][:4]) == (9, ["", f"{MERGED}70", f"{STORED}1.5", ""])


@pytest.mark.parametrize(
    "last",
    [
        "<row><c><v>2</v></c></row>",
        '<row r="8"><c t="n" r="A8"><v>2</v></c><c r="B8"><v>3</v></c></row>',
        '<row r="8"><c r="A8"><v>2</v></c><c><v>3</v></c></row>',
        '<row r="8"><c r="A8" t="inlineStr"><is><t>2</t></rPh></is></c></row>',
        '<row r="8"><c r="a8"><v>2</v></c></row>',
        '<!-- </row><row r="8"><c r="A8"><v>2</v></c></row> -->',
        '<row r="8"><c r="A8"><f><![CDATA[</c><c r="B8"><v>3</v></c>]]></f></c></row>',
    ],
)
def test_a_large_sheet_with_an_unusual_row_is_read_as_it_stands(monkeypatch, last):
    assert not large_sheet(monkeypatch, ["<c><v>1</v></c>"] * 4, last)[0]


def test_a_large_sheet_keeps_to_the_limit_on_cells(monkeypatch):
    with pytest.raises(Refused, match="million cells"):
        large_sheet(monkeypatch, ["<c><v>1</v></c>"] * 4, '<row><c r="ZZ1000000"><v>1</v></c></row>')


@pytest.mark.parametrize("calculation", ['<calcPr calcId="124519" fullCalcOnLoad="1"/>', '<calcPr calcId="0"/>', ""])
def test_zeros_that_nothing_computed_are_no_results_even_beside_others(calculation):
    row = (
        '<row><c r="A{0}"><f>179*1</f><v>0</v></c><c r="B{0}"><f>{1}*1</f><v>{1}</v></c><c r="C{0}"><v>0</v></c></row>'
    )
    book = with_rows(row.format(1, 0) + row.format(2, 130), calculation)
    assert rows(book) == [(1, [UNCOMPUTED, UNCOMPUTED, "0"]), (2, [UNCOMPUTED, "130", "0"])]


@pytest.mark.parametrize(
    "calculation",
    ['<calcPr calcId="191029"/>', '<calcPr iterateCount="100" refMode="A1" iterate="false" iterateDelta="0.0001"/>'],
    ids=["Excel", "LibreOffice"],
)
def test_a_zero_that_a_spreadsheet_computed_is_a_result(calculation):
    assert rows(with_rows('<row><c r="A1" t="n"><f>1-1</f><v>0</v></c></row>', calculation)) == [(1, ["0"])]


def test_a_formula_saved_as_zero_is_an_error_and_one_saved_with_its_value_is_read():
    def read(*value):
        sheets = {"a": [PRODUCTION[:4], ["0001", "2021-01", 60]]}
        book = xlsx(sheets, lambda book: book.worksheets()[0].write_formula("D2", "=5*5", None, *value))
        return production(book, name="milk_production.xlsx")

    assert read().errors("code", "farm_id", "line") == [("formula_error", "0001", 2)]
    assert read(25).column("milk_production", "milk_kg_per_cow_day") == [25]


@pytest.mark.parametrize(
    "renamed",
    [
        {"sharedStrings.xml": "SharedStrings.xml"},
        {"sharedStrings.xml": "texts.xml", "styles.xml": "looks.xml", "workbook.xml": "book2.xml", "xl/": "data/"},
        {'Target="worksheets': 'Target="../xl/worksheets'},
        {'Target="worksheets/': 'Target="worksheets\\'},
        {"relationships/styles": "relationships/none", "relationships/sharedStrings": "relationships/none"},
    ],
)
def test_parts_with_unusual_names(renamed):
    parts = {name: part.decode() for name, part in PARTS.items()}
    for old, new in renamed.items():
        parts = {name.replace(old, new): part.replace(old, new) for name, part in parts.items()}
    expected = [(1, ["Blé", f"{STORED}50%"])]
    assert rows(zipped(parts)) == rows(zipped({name.upper(): part for name, part in parts.items()})) == expected


def test_elements_with_a_prefix_and_a_phonetic_run_in_a_shared_text():
    parts = unzipped(xlsx({"a": [["Blé", Percent(0.5), Broken]]}))
    sheet = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", parts[SHEET]).replace(b"xmlns=", b"xmlns:x=")
    strings = parts["xl/sharedStrings.xml"].replace(b"</t>", b"</t><rPh><t>ble</t></rPh>")
    book = zipped(parts | {SHEET: sheet, "xl/sharedStrings.xml": strings})
    assert rows(book) == [(1, ["Blé", f"{STORED}50%", "#N/A"])]


def test_a_hidden_sheet_that_starts_further_down_among_drawings_and_formatted_blanks():
    def edit(book):
        sheet = book.worksheets()[1]
        sheet.hide()
        sheet.merge_range("B3:B4", "A")
        sheet.insert_textbox("C3", "À revoir")
        sheet.write_comment("C4", "À revoir")
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
        (chart := book.add_chart({"type": "bar"})).add_series({"values": "=b!C3:C4"})
        book.add_chartsheet().set_chart(chart)

    book = xlsx({"a": [], "b": [[], [], [None, None, date(2021, 2, 1)], [None, None, 2]]}, edit, date_1904=True)
    assert rows(book) == [(3, ["", "A", "2021-02-01"]), (4, ["", f"{MERGED}A", "2"])]


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("Standard", "65"),
        ("0000", "0065"),
        *((code, "65 %") for code in ('0" %"', r"0\%")),
        *((code, "65 ‰") for code in ('0" ‰"', "0 ‰")),
        *((code, "65 q/ha") for code in ('0" (q/ha)"', "#,##0.0 [$q/ha]", '"q/ha "0', r"0\ \q/\h\a_)")),
        ("#,##0 [$€-40C]", "65"),
        ('0.000," t"', "65"),  # It shows 0.065 t.
    ],
)
def test_what_a_format_shows(code, text):
    book = xlsx({"a": []}, lambda book: book.worksheets()[0].write("A1", 65, book.add_format({"num_format": code})))
    assert rows(book) == [(1, [text])]


def test_xls_formulas_with_and_without_results():
    book = xlwt.Workbook()
    book.dates_1904 = True
    book.add_sheet("first")
    sheet = book.add_sheet("a")
    sheet.write(1, 0, date(2021, 2, 1), xlwt.easyxf(num_format_str="dd/mm/yyyy"))
    sheet.write(1, 1, xlwt.Formula("179*1"))
    book.save(buffer := io.BytesIO())

    def read(result, computed=False):
        data = buffer.getvalue().replace(b"\x03\0\0\0\0\0\xff\xff", result)
        # A RecalcId record, in place of the InterfaceHdr that follows the workbook's BOF.
        data = data.replace(b"\xe1\x00\x02\x00", b"\xc1\x01\x02\x00", 1) if computed else data
        return dict(read_xls(data, lambda _: True))["a"]

    assert read(b"\x03\0\0\0\0\0\xff\xff") == read(bytes(8)) == [(2, ["2021-02-01", UNCOMPUTED])]
    assert read(struct.pack("<d", 179)) == [(2, ["2021-02-01", "179"])]
    assert read(bytes(8), computed=True) == [(2, ["2021-02-01", "0"])]


def test_ods_text_boxes_comments_merged_cells_and_formulas():
    formula = '<table:table-cell table:formula="of:=1-1" office:value-type="float" office:value="0">'
    xml = f"""<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>
        <table:table-row><table:table-cell table:number-rows-spanned="2">
        <office:annotation><text:p>À revoir</text:p></office:annotation><text:p>Blé<text:s/>dur</text:p>
        <draw:frame xmlns:draw="d"><draw:text-box><text:p>Note</text:p></draw:text-box></draw:frame>
        </table:table-cell>{formula}</table:table-cell></table:table-row>
        <table:table-row><table:covered-table-cell/>{formula}<text:p>0</text:p></table:table-cell></table:table-row>"""
    parts = unzipped(ods({"a": [["x"]]}))
    content = re.sub("<table:table-row.*</table:table-row>", xml, parts["content.xml"].decode())
    expected = [(3, ["Blé dur", UNCOMPUTED]), (4, [f"{MERGED}Blé dur", "0"])]
    assert rows(zipped(parts | {"content.xml": content}), read_ods) == expected


@pytest.mark.parametrize("shown", ["65,0 q/ha", "65 (q/ha)", "q/ha 65"])
def test_the_unit_that_an_ods_cell_shows(shown):
    parts = unzipped(ods({"a": [[65]]}))
    content = re.sub(
        "(<table:table-cell[^>]*)/>", rf"\1><text:p>{shown}</text:p></table:table-cell>", parts["content.xml"].decode()
    )
    assert rows(zipped(parts | {"content.xml": content}), read_ods) == [(1, ["65 q/ha"])]


def names(raw, extra=b""):
    """Those of a zip that holds one name as these bytes, and does not flag it as UTF-8."""
    entry = zipfile.ZipInfo("x" * len(raw))
    entry.extra = extra
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(entry, "a")
    return Archive(buffer.getvalue().replace(b"x" * len(raw), raw), Budget()).users_files()


def test_names_in_a_zip_as_windows_and_macos_write_them():
    name = "Élevages d'été.csv"
    decomposed = unicodedata.normalize("NFD", name)
    assert names(name.encode("cp850")) == names(name.encode()) == names(decomposed.encode()) == [name]
    assert Archive(zipped({decomposed: "a"}), Budget()).users_files() == [name]


def test_the_unicode_path_of_a_zip_counts_unless_the_file_was_renamed_since():
    field = struct.pack("<BL", 1, zlib.crc32(b"_ufs.csv")) + "Œufs.csv".encode()
    extra = struct.pack("<HH", 0x7075, len(field)) + field
    assert (names(b"_ufs.csv", extra), names(b"lait.csv", extra)) == (["Œufs.csv"], ["lait.csv"])
