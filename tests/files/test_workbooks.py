"""`glane init`, and the workbooks that `glane check` writes. openpyxl stands for the user's spreadsheet."""

import csv
import io
import re
from datetime import date
from functools import cache

import openpyxl
import pytest
from typer.testing import CliRunner

import glane
from _glane.flows.cli.commands import app
from _glane.flows.cli.findings import finding_lines
from _glane.flows.examples import demo_files
from _glane.flows.reports.workbooks.columns import header, sheet_name
from _glane.flows.workspace.config import open_workspace
from _glane.transforms import get_method, method_names
from tests import harness
from tests.files.forms import Read

DEMO = demo_files()


def rows_of(path, sheet="Anomalies"):
    return list(openpyxl.load_workbook(path)[sheet].iter_rows(min_row=5, values_only=True))


def as_typed(field, text):
    """What a user would enter, or pick from the list."""
    if not text:
        return None
    if field.kind in ("number", "integer"):
        return float(text)
    if field.kind in ("date", "month"):
        return date.fromisoformat(f"{text}-01"[:10])
    if field.kind == "boolean":
        return "oui" if text in ("yes", "true") else "non"
    return next(iter(field.choices.get(text, ())), text)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    """Gives the glane.toml and the workbook that `init` writes for a method."""
    return cache(lambda name: glane.init(tmp_path_factory.mktemp(name), name, start=date(2021, 9, 1))[:2])


@pytest.mark.parametrize("name", method_names())
def test_a_template_filled_with_the_demo_reads_as_the_demo_does(started, name):
    method, book = get_method(name), openpyxl.load_workbook(started(name)[1])
    files = {table.name: DEMO[path] for table in method.tables if (path := f"inputs/{name}/{table.name}.csv") in DEMO}
    listed = {row["farm_id"] for row in list(csv.DictReader(io.StringIO(files["farms"].decode())))[:40]}
    for table in (table for table in method.tables if table.name in files):
        rows = [row for row in csv.DictReader(io.StringIO(files[table.name].decode())) if row["farm_id"] in listed][:40]
        files[table.name] = [{key: cell for key, cell in row.items() if key in table.dtypes} for row in rows]
        for row in rows:
            book[sheet_name(table)].append([as_typed(each, row.get(each.name)) for each in table.fields])
    book.save(filled := io.BytesIO())
    ours, theirs = Read(files, method=name), Read({"saisie.xlsx": filled.getvalue()}, method=name)
    assert not theirs.stopped and theirs.found() == ours.found()
    assert theirs.frames["farms"].height
    for table in method.tables:
        assert theirs.values(table.name).equals(ours.values(table.name)), table.name


def test_the_template_has_units_help_lists_and_text_identifiers(started):
    book = openpyxl.load_workbook(started("dairy")[1])
    assert book["Production laitière"]["D1"].value == "Lait par vache et par jour (kg/vache/j)"
    farms = book["Exploitations"]
    assert farms.column_dimensions["A"].number_format == "@"
    letter = next(cell.column_letter for cell in farms[1] if cell.value == "Scénario de référence")
    rule = next(each for each in farms.data_validations.dataValidation if f"{letter}2" in each)
    sheet, _, cells = rule.formula1.partition("!")
    assert [row[0].value for row in book[sheet.strip("'")][cells]] == ["spécifique", "générique", "renouvellement"]
    assert rule.prompt.startswith("Obligatoire")


@pytest.mark.parametrize("name", method_names())
def test_every_header_of_a_template_is_french_and_every_comment_is_a_valid_setting(started, name):
    named = [
        each.name for table in get_method(name).tables for each in table.fields if header(table, each) == each.name
    ]
    assert named == []
    path, _ = started(name)
    config = path.read_text(encoding="utf-8")
    project = open_workspace(path.parent, re.sub(r"(?m)^# (\w+ = |\[\[)", r"\1", config)).projects[0]
    assert (project.settings.start, project.settings.closed) == (date(2021, 9, 1), 2021)
    assert None not in project.settings.options.values()


@pytest.mark.parametrize("name", method_names())
def test_the_start_offers_the_holder_and_its_help_has_no_exponent(started, name):
    config, workbook = started(name)
    assert "# holder = " in config.read_text(encoding="utf-8")
    book = openpyxl.load_workbook(io.BytesIO(workbook.read_bytes()), read_only=True)
    assert not re.search(r"\de[+-]\d", str(list(book.worksheets[0].values)))


def test_init_overwrites_nothing(tmp_path):
    written = glane.init(tmp_path, "dairy")
    for path in written:
        path.write_bytes(path.read_bytes() + b"\n")
    before = [path.read_bytes() for path in written]
    for arguments in ({"method": "dairy"}, {"method": "biogas"}):
        with pytest.raises(glane.GlaneError, match="overwrites nothing"):
            glane.init(tmp_path, **arguments)
    assert [path.read_bytes() for path in written] == before
    with written[0].open("a", encoding="utf-8") as config:
        config.write('[[projects]]\nid = "gaz"\nmethod = "biogas"\nstart = 2021-01-01\n')
    assert glane.init(tmp_path, "biogas", project="gaz") == [
        tmp_path / "inputs/gaz/saisie.xlsx",
        tmp_path / "plans/gaz/plan.xlsx",
    ]


@pytest.mark.parametrize("arguments", [{"method": "lait"}, {"method": "dairy", "project": "../x"}])
def test_init_with_a_wrong_name_writes_nothing(tmp_path, arguments):
    with pytest.raises(glane.GlaneError):
        glane.init(tmp_path / "w", **arguments)
    assert list(tmp_path.iterdir()) == []


def faulty(root, farms):
    rows = [{"farm_id": farm, "month": "2021-01", "cows": f"=1+{farm}", "milk_kg_per_cow_day": 25} for farm in farms]
    listed = [{"farm_id": farm, "reference": "specific"} for farm in farms]
    return harness.write(root, "dairy", {"farms": listed, "milk_production": rows})


def test_each_farm_gets_its_own_findings_as_text_and_stale_ones_go(tmp_path):
    folder = tmp_path / "reports" / "p"
    assert glane.check(faulty(tmp_path, ["A1", "../b", "a1", "C"])).workbooks == (folder / "anomalies.xlsx",)
    assert {row[0] for row in rows_of(folder / "anomalies.xlsx")} == {"A1", "../b", "a1", "C"}
    assert len({path.name.lower() for path in (folder / "anomalies").iterdir()}) == 4
    own = folder / "anomalies" / "anomalies_C.xlsx"
    told = "« Vaches traites » doit être un nombre. Écrivez-le en chiffres, dans l’unité de sa colonne."
    assert ("Erreur", "milk_production.csv", None, 5, "Vaches traites (cows)", "=1+C", told) in rows_of(own)
    assert "A1" not in str(rows_of(own))
    assert {cell.data_type for row in openpyxl.load_workbook(own).active for cell in row} == {"s", "n"}
    glane.check(faulty(tmp_path, ["C"]))
    assert list((folder / "anomalies").iterdir()) == [own]


def test_a_check_that_a_file_stops_still_writes_its_findings(tmp_path):
    harness.write(tmp_path, "dairy", {"farms": "farm_id,reference\nA,generic\n", "vide.xlsx": b""})
    with pytest.raises(glane.GlaneError, match=r"anomalies\.xlsx\.\n"):
        glane.check(tmp_path)
    assert rows_of(tmp_path / "reports" / "p" / "anomalies.xlsx")[0][1:3] == ("Erreur", "vide.xlsx")


def test_a_workbook_that_cannot_be_replaced_is_told_and_the_check_goes_on(tmp_path):
    (held := tmp_path / "reports" / "p" / "anomalies.xlsx").mkdir(parents=True)
    outcome = glane.check(faulty(tmp_path, ["A"]))
    assert (outcome.unwritten, outcome.exit_status) == ((held,), 1)


def test_ten_thousand_lines_with_one_cause_print_as_one(tmp_path):
    rows = [
        {"farm_id": "A", "month": f"{1300 + number // 12}-{number % 12 + 1:02}", "cows": "x", "PL": 25}
        for number in range(10_000)
    ]
    harness.write(tmp_path, "dairy", {"farms": "farm_id,reference\nA,specific\n", "milk_production": rows})
    printed = CliRunner().invoke(app, ["check", str(tmp_path), "--no-workbooks"]).output
    (line,) = [line for line in printed.splitlines() if "cows must be a number" in line]
    assert "9,999 more like it" in line
    assert not (tmp_path / "reports").exists()


def test_one_cause_in_many_files_is_one_line_but_each_refused_file_is_named(tmp_path):
    files = {f"farms_{number}": f"farm_id,reference\nF{number},autre\n" for number in range(20)}
    files |= {f"vide_{number}": "" for number in range(7)}
    output = CliRunner().invoke(app, ["check", str(harness.write(tmp_path, "dairy", files)), "--no-workbooks"])
    lines = finding_lines(output.exception.findings, all_errors=True)
    assert [line.count("19 more like it, in 20 files") for line in lines if "farms_" in line] == [1]
    assert sum("vide_" in line for line in lines) == 7
