"""The reports of a project with odd names, faulty farms, a frozen run and an audit."""

import shutil

import openpyxl
import pytest

import glane
from _glane.contracts import french
from _glane.flows.reports import compose
from _glane.flows.run import pipeline
from _glane.flows.workspace.report_folders import file_names
from tests.audit.workspaces import SIRET, write_projects
from tests.dairy.herds import herd, together, tonnes
from tests.harness import results_only
from tests.reports.reading import first_page, html_text, in_french, pdf_pages, pdf_text, records, sheets, squeezed

ODD = "=1+1 <i>GAEC</i> #panic()"
OUTSIDE = "../../outside"
START = "start = 2021-01-01"
# 5 points for a year: 13.50 t.
GAIN = tonnes(5, 365)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    ours = together(
        herd("odd-farm", name=ODD),
        herd(OUTSIDE, name="<r>Ferme & fils</r>"),
        herd("banned-farm", banned_feeds="yes"),
        herd("faulty-farm", limited_fat_g_per_cow_day="beaucoup", summer_grazing_pct="1e999"),
        herd("twin-farm", siret=SIRET),
    )
    settings = f'{START}\nname = "{ODD}"\nholder = "Coopérative fictive"'
    root = tmp_path_factory.mktemp("dossier")
    write_projects(root, ours=("dairy", settings, ours))
    with results_only():
        pipeline.run(root)
        glane.freeze(root, "ours", stage="recognised")
        glane.sample(root, "ours", "graine-6")
        glane.sample(root, "ours", "graine-7")
        ours["audit_results"] = [{"farm_id": "odd-farm", "verified_tco2e": 10}]
        ours["non_conformities"] = [{"farm_id": "odd-farm", "point": "8", "description": "Bulletin illisible"}]
        write_projects(root, ours=("dairy", settings, ours), theirs=("dairy", START, herd("stranger", siret=SIRET)))
        (root / "evidence/ours/odd-farm").mkdir(parents=True)
        (root / "evidence/ours/odd-farm/charte-2021.pdf").write_text("made up")
        pipeline.run(root)
    # Reports come from the warehouse alone.
    for name in ("inputs", "evidence"):
        shutil.rmtree(root / name)
    (root / "glane.toml").unlink()
    glane.report(root, "ours")
    return root


@pytest.fixture(scope="module")
def folder(root):
    return root / "reports" / "ours"


@pytest.fixture(scope="module")
def pages(folder):
    return pdf_pages(folder / "monitoring.pdf")


@pytest.fixture(scope="module")
def book(folder):
    return sheets(folder / "monitoring.xlsx")


def test_a_name_stays_text(folder, book):
    for path in (folder / "monitoring.pdf", folder / "farms/odd-farm.pdf"):
        assert squeezed(ODD) in first_page(path)
    assert squeezed(ODD) in html_text(folder / "monitoring.html")
    assert "<i>" not in (folder / "monitoring.html").read_text(encoding="utf-8")
    for path in (folder / "monitoring.xlsx", folder / "farms/odd-farm.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.rows for cell in row]
        assert {cell.data_type for cell in cells if cell.value == ODD} == {"s"}
        assert "f" not in {cell.data_type for cell in cells}
    assert "<r>Ferme & fils</r>" in [row["Nom"] for row in records(book["Exploitations"])]


def test_no_identifier_leaves_the_folder(root, folder):
    written = root.rglob("*outside*")
    assert {(path.parent, path.suffix) for path in written} == {(folder / "farms", kind) for kind in (".pdf", ".xlsx")}


def test_file_names_differ_whatever_the_file_system():
    awkward = ["a", "A", "a/b", "a_b", "a\\b", "..", "NUL", "con.x", "x.", "é" * 300, "é" * 301, "a:b", ".hidden"]
    names = file_names([*awkward, "007", "GC 1.2-b"])
    assert len({name.casefold() for name in names.values()}) == len(names)
    assert {farm for farm, name in names.items() if name == farm} == {"a_b", "007", "GC 1.2-b"}
    assert not any(len(name) > 80 or set(name) & set("/\\:") or name[0] == "." for name in names.values())


def test_the_first_page_gives_the_tonnes_and_what_took_from_them(pages):
    first = pages[0]
    # Four farms gain. One is ineligible, one loses all to double counting, and the audit leaves a third 10 t.
    for label, amount in [
        ("Réduction brute", 4 * GAIN),
        ("Exploitations inéligibles", -2 * GAIN),
        ("Correction d’audit", 10 - GAIN),
        ("Réduction certifiable", GAIN + 10),
    ]:
        assert squeezed(label) + in_french(amount) in first
    assert squeezed("2 créditées, 2 inéligibles et 1 rejetée") in first
    assert squeezed(f"déjà reconnues, de {in_french(2 * GAIN - 10)}") in first


def test_the_audit_the_frozen_run_and_the_sample_are_shown(pages, book):
    text = "".join(pages)
    (audited,), (frozen,) = records(book["Audit"]), records(book["Calculs figés"])
    assert (audited["Avant audit (t CO₂e)"], audited["Après audit (t CO₂e)"]) == pytest.approx((GAIN, 10))
    assert (frozen["Étape"], frozen["Réduction figée (t CO₂e)"]) == ("reconnu", pytest.approx(3 * GAIN))
    assert [row["Identifiant"] for row in records(book["Étendue des écarts"])] == [OUTSIDE]
    assert {row["Identifiant"] for row in records(book["Écarts aux résultats figés"])} == {"odd-farm", "twin-farm"}
    for shown in ("graine-7", "Bulletin illisible", "charte-2021.pdf", "Coopérative fictive", "08 54230"):
        assert squeezed(shown) in text
    assert "indicatif" not in text


def test_the_auditor_sees_other_seeds_and_drawn_farms_without_a_result(pages):
    # All five farms are drawn, and one was audited.
    assert squeezed("le résultat manque pour 4 exploitations de l’échantillon. Pour tout le projet") in pages[0]
    for shown in ("L’audit est incomplet", "Autre clé essayée : « graine-6 »"):
        assert squeezed(shown) in "".join(pages)


def test_a_farms_rebates_are_numbered_from_one(folder):
    assert [row["Étape"] for row in records(sheets(folder / "farms/odd-farm.xlsx")["Rabais"])] == [1]


def test_no_report_names_another_project_and_a_farms_no_other_farm(folder, pages, book):
    names = file_names([OUTSIDE, "odd-farm", "banned-farm", "faulty-farm", "twin-farm"])
    whole = "".join(pages) + html_text(folder / "monitoring.html") + str(book)
    assert ("autreprojet" in whole, "theirs" in whole, "stranger" in whole) == (True, False, False)
    for farm, name in names.items():
        text = pdf_text(folder / f"farms/{name}.pdf") + str(sheets(folder / f"farms/{name}.xlsx"))
        assert [each for each in (*names, "stranger", "theirs") if each in text] == [farm]


def test_a_farmer_is_told_why_nothing_is_certified(folder):
    assert squeezed("non respecté : Interdiction de matières premières") in pdf_text(folder / "farms/banned-farm.pdf")
    rejected = pdf_text(folder / "farms/faulty-farm.pdf")
    assert all(squeezed(each) in rejected for each in ("n’a pas pu être calculée", "farms.csv, ligne 5", "beaucoup"))
    assert "CO₂e" not in rejected


def test_a_farm_has_the_same_report_in_any_batch(root, folder, tmp_path, monkeypatch):
    monkeypatch.setattr(compose, "_BATCH", 2)
    glane.report(root, "ours", out=tmp_path)
    for path in (folder / "farms").glob("*.pdf"):
        assert (tmp_path / "ours/farms" / path.name).read_bytes() == path.read_bytes()


def test_kilograms_of_co2e_are_written_as_tonnes_are():
    assert french.unit("kgCO2e") == "kg\u00a0CO₂e"


def test_bad_requests_are_told(root, tmp_path):
    with pytest.raises(glane.GlaneError, match="no run yet"):
        glane.report(tmp_path)
    with pytest.raises(glane.GlaneError, match="has no project"):
        glane.report(root, "../ours")
    with pytest.raises(glane.GlaneError, match="folder that glane reads"):
        glane.report(root, out=root / "inputs")
