"""Stored copies hold no unread column and no non-member's row, and read as their originals do. All is made up."""

import hashlib
import zipfile
from datetime import date
from io import BytesIO

import openpyxl
import polars as pl
import pytest

import glane
from _glane.flows.ingest import delimited
from _glane.flows.run import pipeline
from tests import harness
from tests.dairy.herds import herd, together
from tests.files.forms import FARMS, WORKBOOKS, Percent, Read, parquet, text_file, unzipped, xlsx, zipped

HEADER = ["farm_id", "Titulaire", "month", "cows", "milk_kg_per_cow_day", "IBAN"]
ROWS = [
    ["0001", "Jeanne Secret", date(2021, 1, 1), 70, 25.5, "FR76 SECRET 1"],
    ["8052963", "Paul\nSecret", date(2021, 1, 1), 987, 19.875, "FR76 SECRET 2"],
    ["0002", "Marc Secret", date(2021, 2, 1), 50, 21.25, None],
]
OPEN = '[[projects.files]]\npath = "*milk*"\nnon_members = true'
PRIVATE = (b"secret", b"8052963", b"19.875", b"19,875")


def opened(data):
    """All that a reader could get out of a file, in lower case."""
    if data.startswith(b"PK"):
        return b"".join(map(opened, unzipped(data).values()))
    if data.startswith(b"PAR1"):
        return (data + repr(pl.read_parquet(data).rows()).encode()).lower()
    return data.lower()


def copy_reads_the_same(name, data, rules=OPEN):
    first = Read({"farms": FARMS, name: data}, rules)
    file, copy = next(each for each in zip(first.files, first.stored, strict=True) if each[0] != "farms.csv")
    again = Read({"farms": FARMS, file: copy}, rules)
    assert not first.stopped and again.findings.sort(pl.all()).equals(first.findings.sort(pl.all()))
    assert all(frame.equals(again.frames[table]) for table, frame in first.frames.items())
    assert copy in again.stored
    return first, copy


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "xls", "ods", "parquet", "zip"])
def test_no_format_keeps_a_non_member_or_an_unread_column(suffix):
    titled = [["Édité pour Luc Secret"], [], HEADER, *ROWS, ["Total Secret", None, None, 1107, None, None]]
    if suffix == "parquet":
        data = parquet(pl.DataFrame(ROWS, schema=HEADER, orient="row"))
    elif suffix in WORKBOOKS:
        data = WORKBOOKS[suffix]({"Production": titled})
    else:
        data = text_file(titled) if suffix == "csv" else zipped({"milk_production.csv": text_file(titled)})
    result, copy = copy_reads_the_same(f"milk_production.{suffix}", data)
    assert result.column("milk_production", "milk_kg_per_cow_day") == [25.5, 21.25]
    assert "non_members" in result.found() and result.errors() == []
    assert [
        word for word in PRIVATE if word in opened(copy) or word in opened(result.findings.write_csv().encode())
    ] == []


def test_an_unlisted_farm_that_is_not_excused_leaves_only_its_identifier():
    rows = [HEADER, *ROWS, ["", "Secret", "2021-01", "Secret", 1, ""], ["0001", "Secret", "2021-03", 1]]
    result, copy = copy_reads_the_same("milk_production.csv", text_file(rows), rules="")
    assert result.found("line", "value", code="unlisted_farm") == [(3, "8052963"), (6, None)]
    assert result.found("line", code="ragged_row") == [7]
    assert [word for word in PRIVATE if word in opened(copy)] == [b"8052963"]
    assert "Secret" not in result.found("value")


def test_a_decimal_mark_that_only_a_non_member_shows_still_decides():
    data = "farm_id;month;cows;milk_kg_per_cow_day\n0001;2021-01;70;25.125\n0009;2021-01;60;19.75\n"
    result, copy = copy_reads_the_same("milk_production.csv", data)
    assert result.column("milk_production", "milk_kg_per_cow_day") == [25.125]
    assert b"19.75" not in copy


def test_a_large_file_keeps_its_lines_from_piece_to_piece(monkeypatch):
    monkeypatch.setattr(delimited, "PIECE_BYTES", 300)
    rows = [[*row[:2], f"{year}-01", 70, 25, row[5]] for year in range(2001, 2021) for row in ROWS[:2]]
    result, copy = copy_reads_the_same("milk_production.csv", text_file([HEADER, *rows]))
    assert result.column("milk_production", "line") == list(range(2, 60, 3))  # A non-member's name takes two lines.
    assert [word for word in PRIVATE if word in opened(copy)] == []


def test_an_ignored_sheet_is_left_out_and_formats_and_units_stay():
    farms = [["farm_id", "reference", "summer_grazing_pct"], ["0003", "generic", Percent(0.65)]]
    milk = [
        ["farm_id", "month", "cows", "milk_kg_per_cow_day"],
        [None, None, None, "kg/j"],
        ["0003", "2021-01", 7, 20.5],
    ]
    data = xlsx({"farms": farms, "Notes": [["Secret"]], "milk_production": milk})
    result, copy = copy_reads_the_same("book.xlsx", data, 'ignore = ["book.xlsx/Notes"]')
    assert 65 in result.column("farms", "summer_grazing_pct") and b"secret" not in opened(copy)


def test_the_copy_of_a_workbook_keeps_its_lines_and_all_its_digits():
    parts = unzipped(xlsx({"milk_production": [[], HEADER, [], ["0001", "Secret", "2021-01", 70, 25.5, "Secret"]]}))
    exact = {name: part.replace(b">25.5<", b">25.500000000000004<") for name, part in parts.items()}
    result, copy = copy_reads_the_same("book.xlsx", zipped(exact))
    assert result.column("milk_production", "milk_kg_per_cow_day") == [25.500000000000004]
    sheet = openpyxl.load_workbook(BytesIO(copy), read_only=True).active
    assert list(sheet.values)[3] == ("0001", "*", "2021-01", 70, 25.500000000000004, "*")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_file_with_nothing_to_drop_is_kept_byte_for_byte(suffix):
    rows = [["Contrôle laitier"], HEADER, ["0001", None, "2021-01", 70, 25, None]]
    data = text_file(rows) if suffix == "csv" else xlsx({"Feuil1": rows})
    assert copy_reads_the_same(f"milk_production.{suffix}", data)[1] == data


def test_neither_the_store_nor_a_bundle_holds_them_and_the_bundle_verifies(tmp_path):
    tables = together(herd("A"), herd("B"), herd("C"))
    stranger = [row | {"farm_id": "8052963"} for row in herd("X")["milk_analyses"]]
    tables["milk_analyses"] = [
        row | {"Nom": "Secret", "IBAN": "SECRET"} for row in (*stranger, *tables["milk_analyses"])
    ]
    root = harness.write(tmp_path / "w", "dairy", tables, f"start = 2021-01-01\n{OPEN}")
    assert pipeline.run(root, partitions=4).exit_status == 0
    glane.bundle(root, "p", out := tmp_path / "p.zip")
    for path in [out, *filter(lambda each: each.is_file(), (root / "warehouse").rglob("*"))]:
        held = opened(path.read_bytes())
        assert b"secret" not in held and b"8052963" not in held, path
        if path.suffix == ".parquet":
            assert "8052963" not in repr(pl.read_parquet_schema(path)), path
    assert glane.verify(out).differences == []
    original = hashlib.sha256((root / "inputs/p/milk_analyses.csv").read_bytes()).hexdigest()
    assert original.encode() in zipfile.ZipFile(BytesIO(out.read_bytes())).read("manifest.json")
