"""Files that are refused, each by name and with its own message."""

import struct
import tracemalloc
import zipfile

import polars as pl
import pytest

from _glane.flows.ingest import limits
from _glane.flows.run import pipeline
from glane import GlaneError
from tests import harness
from tests.files.forms import FARMS, Read, ods, parquet, unzipped, xls, xlsx, zipped

SHEETS = {"farms": [["farm_id", "reference"], ["A", "generic"]]}
XLSX, XLS, ODS = xlsx(SHEETS), xls(SHEETS), ods(SHEETS)
PARQUET = parquet(pl.DataFrame({"farm_id": ["A"], "reference": ["generic"]}))
SHEET = "xl/worksheets/sheet1.xml"
GB = 2**30


def in_directory(data, offset, value):
    """A zip whose last directory entry has other bytes at `offset` (APPNOTE 4.3.12)."""
    at = data.rindex(b"PK\x01\x02") + offset
    return data[:at] + value + data[at + len(value) :]


def declaring(data, size):
    return in_directory(data, 24, struct.pack("<I", size))


def with_part(book, name, edit):
    parts = unzipped(book)
    return zipped(parts | {name: edit(parts[name])})


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)} if depth > 1 else {"farms.csv": FARMS})


FAR = b'<row r="1048576">' + b"<c/>" * 1000 + b"<c><v>1</v></c></row></sheetData>"
ENCRYPTION = b'<m:manifest xmlns:m="m"><m:file-entry><m:encryption-data/></m:file-entry></m:manifest>'
# FILEPASS, in place of the record that follows the workbook's BOF ([MS-XLS] 2.4.117).
LOCKED_XLS = XLS.replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00", 1)
REFUSED = {
    "empty.csv": (b"", "empty_file"),
    "blank.csv": (b";;\r\n;;\r\n", "empty_file"),
    "empty.xlsx": (b"", "empty_file"),
    "blank.xlsx": (xlsx({"a": []}), "empty_file"),
    "empty.zip": (zipped({}), "empty_file"),
    "cut.csv": (b"farm_id;name;reference\nA;a;generic\nB;b", "truncated_file"),
    "cut_utf16.csv": (FARMS.encode("utf-16")[:-1], "encoding"),
    "cut.xlsx": (XLSX[:-200], "truncated_file"),
    "cut.xls": (XLS[:-700], "truncated_file"),
    "cut.ods": (ODS[:-200], "truncated_file"),
    "cut.parquet": (PARQUET[:-20], "truncated_file"),
    "locked.xlsx": (XLS[:512] + "EncryptedPackage".encode("utf-16-le"), "password_protected"),
    "locked.xls": (LOCKED_XLS, "password_protected"),
    "locked.ods": (with_part(ODS, "META-INF/manifest.xml", lambda _: ENCRYPTION), "password_protected"),
    "locked.zip": (in_directory(zipped({"farms.csv": FARMS}), 8, b"\x01\x00"), "password_protected"),
    "workbook.csv": (XLSX, "wrong_extension"),
    "text.xlsx": (FARMS.encode(), "wrong_extension"),
    "page.xls": (b"<html><table></table></html>", "wrong_extension"),
    "scan.pdf": (b"%PDF-1.7", "unknown_format"),
    "unmarked_utf16.csv": (FARMS.encode("utf-16-le"), "encoding"),
    "nul.csv": (FARMS.encode() + b"\0\0\0", "encoding"),
    "bomb.zip": (declaring(zipped({"farms.csv": FARMS}), 3 * GB), "too_large"),
    "bomb.xlsx": (declaring(XLSX, 3 * GB), "too_large"),
    "repeats.ods": (ods({"farms": [["farm_id"], ["A"] * 100]}, repeats=10**6), "too_large"),
    "wide.csv": (b"farm_id" + b",x" * limits.COLUMNS + b"\n", "too_many_columns"),
    "wide.xlsx": (xlsx(SHEETS, lambda book: book.worksheets()[0].write("XFD1048576", 1)), "too_many_columns"),
    "far.xlsx": (xlsx(SHEETS, lambda book: book.worksheets()[0].write("ALL1048576", 1)), "too_large"),
    "far_unplaced.xlsx": (with_part(XLSX, SHEET, lambda xml: xml.replace(b"</sheetData>", FAR)), "too_large"),
    "cut_sheet.xlsx": (with_part(XLSX, SHEET, lambda xml: xml[: xml.rindex(b"<row")]), "unreadable_file"),
    "array.xlsx": (
        xlsx(SHEETS, lambda book: book.worksheets()[0].write_array_formula("C2:C3", "{=1}")),
        "formula_error",
    ),
    "letter.xlsx": (zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": "<a/>"}), "wrong_extension"),
    "entities.ods": (
        with_part(ODS, "content.xml", lambda xml: xml.replace(b"?>", b"?><!DOCTYPE a>")),
        "unreadable_file",
    ),
    "deep.ods": (with_part(ODS, "content.xml", lambda _: b"<a>" * 100), "too_deep"),
    "deep.xlsx": (with_part(XLSX, SHEET, lambda _: b"<a>" * 100), "unreadable_file"),
    "entities.xlsx": (with_part(XLSX, SHEET, lambda _: b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "unreadable_file"),
    "no_sheet.xlsx": (with_part(XLSX, "xl/workbook.xml", lambda _: b"<workbook/>"), "unreadable_file"),
    "no_sheet.ods": (with_part(ODS, "content.xml", lambda _: b"<document/>"), "unreadable_file"),
    "up.zip": (zipped({"../farms.csv": FARMS}), "unsafe_path"),
    "root.zip": (zipped({"/farms.csv": FARMS}), "unsafe_path"),
    "drive.zip": (zipped({"C:\\farms.csv": FARMS}), "unsafe_path"),
    "bzip2.zip": (zipped({"farms.csv": FARMS}, zipfile.ZIP_BZIP2), "unknown_compression"),
}


@pytest.fixture(scope="module")
def refused():
    return Read({"farms": FARMS, **{name: data for name, (data, _) in REFUSED.items()}})


@pytest.mark.parametrize("name", REFUSED)
def test_each_kind_of_bad_file_has_its_own_message(refused, name):
    assert refused.found(file=name) == [REFUSED[name][1]]
    assert refused.stopped and name not in refused.files


def test_archives_nest_only_so_deep():
    assert Read({"a.zip": nested(limits.ARCHIVE_DEPTH)}).errors() == []
    assert Read({"a.zip": nested(limits.ARCHIVE_DEPTH + 1)}).errors() == ["too_deep"]


def test_what_is_nested_counts_towards_one_limit(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 5 * len(XLSX) + 1.5 * sum(map(len, unzipped(XLSX).values())))
    read = Read({"a.zip": zipped({f"{number}.xlsx": XLSX for number in range(5)})})
    assert read.errors("code", "file") == [("too_large", "a.zip/1.xlsx")]


def test_a_member_that_lies_about_its_size_is_not_unpacked():
    size = 64 * limits.MB
    lying = declaring(zipped({"farms.csv": b"0" * size}), 100)
    tracemalloc.start()
    read = Read({"a.zip": lying})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert read.errors("code", "file") == [("unreadable_file", "a.zip/farms.csv")]
    assert peak < size / 4


def test_a_file_past_the_limit_is_refused_and_the_last_results_stay(tmp_path, results_only):
    files = {"farms": "farm_id\nP\n"}
    pipeline.run(root := harness.write(tmp_path, "biogas", files))
    before = (root / "warehouse" / "glane.duckdb").read_bytes()
    with (root / "inputs" / "p" / "deliveries.csv").open("wb") as sparse:
        sparse.truncate(limits.TEXT_BYTES + 1)
    with pytest.raises(GlaneError) as raised:
        pipeline.run(root)
    assert ("too_large", "inputs/p/deliveries.csv") in [(each["code"], each["file"]) for each in raised.value.findings]
    assert (root / "warehouse" / "glane.duckdb").read_bytes() == before
