"""What needs no spreadsheet. `.ci/calculation.py` has LibreOffice work the formulas out."""

import re
import shutil
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest

import glane
from _glane.contracts.description import describe
from _glane.contracts.errors import GlaneError
from _glane.flows.reports.calculation import formulas
from _glane.flows.reports.calculation.book import workbooks
from _glane.flows.reports.calculation.grid import Sheet, Totals
from _glane.flows.reports.calculation.layout import LOOKS
from _glane.flows.reports.stored import Stored
from _glane.flows.run import pipeline
from _glane.transforms import get_method, method_names
from _glane.warehouse.access import current_run
from _glane.warehouse.store import Store
from tests.calculation.libreoffice import named
from tests.dairy.herds import herd, together
from tests.harness import PROJECT, results_only, write

# All are in Excel 2010 and in LibreOffice.
FUNCTIONS = {
    *("IF", "AND", "OR", "NOT", "ISNUMBER", "COUNT", "COUNTIF", "SUM", "SUMPRODUCT", "AVERAGE", "PRODUCT"),
    *("MIN", "MAX", "ABS", "EXP", "LN", "INT", "TRUNC", "ROUND", "MOD"),
}
HOSTILE = '=HYPERLINK("x") {0} <b>'


def cells(book):
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]


def colour(cell):
    return f"#{cell.fill.fgColor.rgb[2:]}"


def under(sheet, heading):
    return next(column[5:] for column in sheet.iter_cols() if str(column[4].value).startswith(heading))


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    generic = {"reference": "generic", "generic_system": 3}
    tables = together(herd("A", name=HOSTILE), herd("audited", (2021,), **generic), herd("failed"), herd("rejected"))
    next(row for row in tables["milk_production"] if row["farm_id"] == "rejected")["cows"] = -1
    tables["audit_results"] = [{"farm_id": "audited", "verified_tco2e": 1}, {"farm_id": "failed", "verified_tco2e": 0}]
    with results_only():
        pipeline.run(root := write(tmp_path_factory.mktemp("calculation"), "dairy", tables))
    return root


def opened(root, folder, farm, project=PROJECT):
    tree = glane.explain(root, project, farm, out=(out := folder / "calcul.xlsx"))
    assert named(out.read_bytes(), "certifiable_tco2e") == pytest.approx(tree["certifiable_tco2e"])
    return openpyxl.load_workbook(out)


@pytest.fixture(scope="module")
def book_of_a(root, tmp_path_factory):
    return opened(root, tmp_path_factory.mktemp("book"), "A")


def result(book):
    ((sheet, place),) = book.defined_names["certifiable_tco2e"].destinations
    return book[sheet][place.replace("$", "")]


def says(book, words):
    return any(words in str(cell.value) for cell in cells([book["Résultat"]]))


@pytest.mark.parametrize("method", method_names())
def test_each_method_gets_portable_formulas_and_french_names(demo, method):
    stored = Stored(store := Store(demo / "warehouse"), current_run(store), method)
    farm = stored.farms.row(0, named=True)
    ((_, workbook),) = workbooks(stored, [farm["farm_id"]])
    if stored.credits:
        assert named(workbook, "certifiable_tco2e") == pytest.approx(farm["certifiable_tco2e"])
    else:
        rows = stored.result("air_emissions").filter(farm_id=farm["farm_id"], gas="NH3", basis="actual")
        assert named(workbook, "nh3_kg") == pytest.approx(rows.filter(year=rows["year"].max())["kg"].sum())
    book = openpyxl.load_workbook(BytesIO(workbook), read_only=True)
    written = [cell.value for cell in cells(book) if cell.data_type == "f"]
    assert len(written) > 100
    assert max(map(len, written)) < 8192
    assert {name for each in written for name in re.findall(r"([A-Z.]+)\(", each)} <= FUNCTIONS
    above = [
        value for sheet in book.worksheets[1:] for row in sheet.iter_rows(max_row=5, values_only=True) for value in row
    ]
    assert {name for text in above for name in re.findall(r"[a-z0-9]+_\w+", text or "")} == set(), (
        "See contracts/labels"
    )


@pytest.mark.parametrize("method", method_names())
def test_every_declared_formula_fits_in_a_cell(method):
    """One that did not would be a fixed value, which cuts the chain from the inputs."""
    for table in describe(get_method(method))["intermediates"].values():
        for column in table["columns"].values():
            for case in (column["arithmetic"] or {}).get("cases", ()):
                slots = {name: formulas.Slot(at) for at, name in enumerate(case["parameters"])}
                assert formulas.fits(formulas.formula(case["tree"], slots)), case["function"]


def test_an_input_has_its_place_and_says_whether_it_is_followed(book_of_a):
    book = book_of_a
    milk = next(sheet for sheet in book if sheet["A6"].value == "milk_production.csv")
    assert under(milk, "Ligne")[0].value == 2
    assert colour(under(milk, "Vaches")[-1]) == LOOKS["followed"]["bg_color"]
    assert colour(under(milk, "Mois")[-1]) == LOOKS["not followed"]["bg_color"]
    assert all(cell.value for cell in under(book["Facteurs"], "Source"))
    assert result(book).data_type == "f"


def test_text_stays_text(book_of_a):
    hostile = [cell for cell in cells(book_of_a) if HOSTILE in str(cell.value)]
    assert len(hostile) == 2
    assert {cell.data_type for cell in hostile} == {"s"}


def test_an_audit_correction_reads_the_verified_amount(root, tmp_path):
    book = opened(root, tmp_path, "audited")
    assert [cell.value for cell in under(book["Rabais"], "Rabais")][-1] == "Correction d’audit"
    assert all(cell.data_type == "f" for cell in under(book["Rabais"], "Taux"))


def test_an_ineligible_farm_shows_its_calculation_and_its_verdict(root, tmp_path):
    book = opened(root, tmp_path, "failed")
    assert says(book, "Inéligible")
    verdict = under(book["Éligibilité"], "Verdict")[0]
    assert (verdict.value, colour(verdict)) == ("Non respecté", LOOKS["fixed"]["bg_color"])
    assert "'Éligibilité'!" in result(book).value


def test_a_rejected_farm_has_its_data_and_its_errors_alone(root, tmp_path):
    book = opened(root, tmp_path, "rejected")
    assert says(book, "Rejetée")
    assert (result(book).value, colour(result(book))) == (0, LOOKS["fixed"]["bg_color"])
    assert under(book["Constats"], "Gravité")[0].value == "Erreur"
    assert not any(name[0].isdigit() for name in book.sheetnames)


def test_a_waiting_farm_has_its_reference(tmp_path):
    with results_only():
        pipeline.run(root := write(tmp_path / "w", "dairy", herd("A", (2020,))))
    book = opened(root, tmp_path, "A")
    assert says(book, "En attente")
    assert any(name[0].isdigit() for name in book.sheetnames)


@pytest.mark.parametrize("store", sorted(Path(__file__).parents[1].glob("scale/stores/format-*.zip")), ids=str)
def test_a_run_that_stored_no_arithmetic_gives_marked_values(store, tmp_path):
    shutil.unpack_archive(store, root := tmp_path / "w")
    credited = glane.query(
        root, "SELECT project_id, min(farm_id) FROM farm_reductions WHERE status = 'credited' GROUP BY 1"
    )
    assert credited.height
    for project, farm in credited.rows():
        book = opened(root, tmp_path, farm, project)
        steps = [sheet for sheet in book if sheet.title[0].isdigit()]
        assert says(book, "ne gardait pas ses formules")
        assert {cell.data_type for cell in cells(steps)} & {"n", "f"} == {"n"}


@pytest.mark.parametrize(("out", "told"), [("calcul.csv", "Name an .xlsx"), ("inputs/p/calcul.xlsx", "glane reads")])
def test_a_wrong_place_is_refused(root, out, told):
    with pytest.raises(GlaneError, match=told):
        glane.explain(root, PROJECT, "A", out=root / out)
    assert not (root / out).exists()


def test_a_total_of_scattered_cells_stays_within_excels_255_arguments():
    totals, sheet = Totals(), Sheet("S")
    values, sums = sheet.add("Valeur"), sheet.add("Somme")
    scattered = [values.put(row, 1.0, "datum") for row in range(2000)][::2]
    total = totals.write(sums.put(0, 1000.0), scattered)
    sheet.close()
    totals.sheet.close()
    block = "'Regroupements'!$B$6:$B$1005"
    assert total.written() == f'IF(COUNT({block})<1000,"",SUM({block}))'
    assert [copy.reads[0][0] for copy in total.reads[0]] == scattered
