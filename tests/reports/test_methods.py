"""The demo's reports, for every method."""

import re
from datetime import date

import polars as pl
import pytest

import glane
from _glane.flows.cli.display import show_outcome
from _glane.flows.reports import workbook
from _glane.flows.reports.stored import Stored
from _glane.flows.reports.writing import write_reports
from _glane.flows.run import pipeline
from _glane.flows.run.outcome import Outcome
from _glane.transforms import method_names
from _glane.warehouse.store import Store
from tests.audit.workspaces import write_projects
from tests.commands import installed
from tests.dairy.herds import herd, together
from tests.harness import results_only, without_doubts
from tests.reports.examples import example
from tests.reports.reading import first_page, html_text, in_french, pdf_text, records, sheets, squeezed

pytestmark = pytest.mark.slow
CREDITED = ["arable", "biogas", "dairy", "pig"]


@pytest.fixture(scope="module")
def written(demo, tmp_path_factory):
    done = installed("report", demo, "--out", out := tmp_path_factory.mktemp("reports"))
    assert (done.returncode, done.stderr) == (0, "")
    return out, done.stdout


@pytest.fixture(scope="module")
def books(written):
    return {method: sheets(written[0] / method / "monitoring.xlsx") for method in method_names()}


@pytest.fixture(scope="module")
def query(demo):
    with glane.connect(demo) as db:
        yield lambda sql: pl.DataFrame(db.sql(sql))


def test_every_listed_farm_has_its_two_files(query, written):
    farms = query("SELECT project_id, farm_id FROM farm_reductions").rows()
    expected = {f"{project}/farms/{farm}.{kind}" for project, farm in farms for kind in ("pdf", "xlsx")}
    assert {path.relative_to(written[0]).as_posix() for path in written[0].glob("*/farms/*")} == expected


@pytest.mark.parametrize("method", CREDITED)
def test_terminal_warehouse_workbook_and_pages_agree(demo, query, written, books, method, capsys):
    (out, printed), book = written, books[method]
    totals = query(f"FROM collective_totals WHERE project_id = '{method}'")
    show_outcome(Outcome(totals, query("FROM findings")), demo)
    summary, after_run = dict(book["Synthèse"]), capsys.readouterr().out
    pages = (first_page(out / method / "monitoring.pdf"), html_text(out / method / "monitoring.html"))
    assert f"{totals['certifiable_tco2e'].item():,.2f}" in printed
    for name, label in (("certifiable_tco2e", "Réduction certifiable"), ("gross_tco2e", "Réduction brute")):
        assert f"{(value := totals[name].item()):,.2f}" in after_run
        assert summary[f"{label} (t\u00a0CO₂e)"] == pytest.approx(value, rel=1e-12)
        assert all(in_french(value) + squeezed(label) in text for text in pages)
    assert "Portéedeceschiffres" in pages[0]
    farms = query(f"FROM farm_reductions WHERE project_id = '{method}' ORDER BY farm_id")
    listed = [
        row["Réduction certifiable (t CO₂e)"] for row in records(book.get("Exploitations") or book["Installations"])
    ]
    assert listed == pytest.approx(farms["certifiable_tco2e"].to_list())
    farm = farms.row(0, named=True)
    own = out / method / "farms" / farm["farm_id"]
    assert in_french(farm["certifiable_tco2e"]) + "Réductioncertifiable" in first_page(own.with_suffix(".pdf"))
    assert sheets(own.with_suffix(".xlsx"))["Du brut au certifiable"][-1][1] == pytest.approx(farm["certifiable_tco2e"])


@pytest.mark.parametrize("method", method_names())
def test_rows_sum_to_their_totals_and_amounts_are_numbers(books, method):
    checked = 0
    for name, (header, *rows) in books[method].items():
        has_total = name != "Synthèse" and len(rows) > 2 and not any(rows[-2])
        for at, label in enumerate(header):
            cells = [row[at] for row in (rows[:-2] if has_total else rows) if row[at] is not None]
            if re.search(r"CO₂e|\(kg\)", label or ""):
                assert not any(isinstance(cell, str) for cell in cells), (name, label)
            if has_total and at and rows[-1][at] is not None:
                assert sum(cells) == pytest.approx(rows[-1][at], abs=1e-6), (name, label)
                checked += 1
    assert checked >= 10


def test_a_tie_shows_in_a_spreadsheet_as_on_the_page():
    # Python rounds 0.125 to even and sees 2.675 as just under it; a spreadsheet would show 0.13 and 2.68.
    assert [f"{workbook.as_shown(each, 2):.15g}" < str(each) for each in (0.125, 2.675, 0.375)] == [True, True, False]


def test_annex_24_gives_the_doses_of_the_input_files(demo, written):
    crops, applied = (pl.read_csv(demo / f"inputs/arable/{name}.csv") for name in ("crops", "organic_applications"))
    farm = applied["farm_id"][0]
    own = crops.filter(pl.col("year") >= 2021, farm_id=farm)
    main = own.filter(role="main")
    spread = applied.join(main, on=["farm_id", "year", "parcel_id"]).select(pl.col("dose_t_ha").dot("area_ha")).item()
    rows = records(sheets(written[0] / f"arable/farms/{farm}.xlsx")["Leviers"])
    shown = {row["Indicateur"]: row["Projet"] for row in rows}
    assert shown["Produits organiques épandus"] == pytest.approx(spread / main["area_ha"].sum())
    assert shown["Surface en cultures principales"] == pytest.approx(main["area_ha"].sum() / 5)


def test_the_air_summary_has_the_masses_and_no_credits(query, written, books):
    ammonia = query("SELECT sum(kg) FROM air_emissions WHERE (year, basis, gas) = (2025, 'actual', 'NH3')")
    assert books["pig_air"]["Émissions par poste"][-1][1] == pytest.approx(ammonia.item())
    text = pdf_text(written[0] / "pig_air/monitoring.pdf")
    assert f"{ammonia.item():.0f}NH₃" in text
    assert ("inéligible" in text, "certifiable" in text) == (False, False)


def test_stand_ins_are_those_that_a_farm_uses(query, written, books):
    stand_ins = [row for row in records(books["arable"]["Facteurs"]) if row["Statut"] == "valeur de substitution"]
    crops = {row["Clé"] for row in stand_ins if row["Table"] == "crops"}
    assert "Blé d'hiver" in crops
    assert crops <= set(query("SELECT DISTINCT crop FROM arable.plots")["crop"])
    # A diagnostic of GEEP rests on none of glane's factors.
    for tool, none in (("GEEP", True), ("glane", False)):
        farm = query(f"SELECT min(farm_id) FROM farm_reductions WHERE project_id = 'pig' AND computed_by = '{tool}'")
        assert ("substitutionAucune" in first_page(written[0] / f"pig/farms/{farm.item()}.pdf")) == none


@pytest.fixture(scope="module")
def without_data(tmp_path_factory):
    """A project of each method, which has only listed a farm."""
    projects = {}
    for method in method_names():
        _, tables, settings = example(method)
        projects[method] = method, settings, {"farms": tables["farms"]}
    with results_only():
        pipeline.run(root := write_projects(tmp_path_factory.mktemp("without_data"), **projects))
    return root


@pytest.mark.parametrize("method", method_names())
def test_a_project_with_no_data_yet_is_reported_with_what_it_owes(without_data, method, tmp_path):
    farm, store = example(method)[0], Store(without_data / "warehouse")
    write_reports(Stored(store, store.runs()[-1], method), tmp_path)
    rejected = "1 rejetée" if method in CREDITED else "1 exploitation rejetée"
    assert squeezed(rejected) in first_page(tmp_path / "monitoring.pdf")
    owed = glane.missing(without_data, method)
    assert set(owed["kind", "farm_id"].rows()) >= {("données", farm), ("correction", farm)}


@pytest.fixture(scope="module")
def under_way(tmp_path_factory):
    """Herd A lacks an analysis, and B has left. After 2022, the arable farm has only given its fuel."""
    herds, (_, tables, _) = together(herd("A", skip=["2021-06"]), herd("B", end="2021-12-31")), example("arable")
    kept = {name: rows.filter(pl.col("year") <= 2022) if "year" in rows else rows for name, rows in tables.items()}
    root = write_projects(
        tmp_path_factory.mktemp("under_way"),
        dairy=("dairy", "start = 2021-01-01", herds),
        arable=("arable", "start = 2020-09-01", kept | {"fuel": tables["fuel"]}),
    )
    with results_only(), without_doubts():
        pipeline.run(root)
    return root


def test_missing_months_are_those_that_have_ended(under_way, monkeypatch):
    monkeypatch.setattr(Stored, "today", date(2022, 3, 15))
    assert glane.missing(under_way, "dairy").filter(kind="données")["farm_id", "year", "detail"].rows() == [
        ("A", 2021, "Analyses de lait : juin."),
        ("A", 2022, "Analyses de lait : janvier, février."),
        ("A", 2022, "Production laitière : janvier, février."),
    ]


def test_an_arable_farm_owes_the_campaign_under_way(under_way, monkeypatch):
    monkeypatch.setattr(Stored, "today", date(2023, 10, 1))
    assert glane.missing(under_way, "arable").filter(kind="données")["year", "detail"].rows() == [
        (2023, "Aucune ligne dans « Apports minéraux » ni « Apports organiques »."),
        (2023, "Aucune ligne dans « Cultures »."),
    ]
