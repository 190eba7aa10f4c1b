"""A forecast from the command line to its reports, and beside the results."""

import openpyxl
import pytest
from pypdf import PdfReader

import glane
from _glane.flows.run import pipeline
from tests import harness
from tests.arable.farms import GAIN, REFERENCE, SETTINGS, plain, steady, tables
from tests.commands import invoked
from tests.dairy.herds import herd
from tests.forecast.forecasts import official_wheat, write_plan

pytestmark = pytest.mark.usefixtures("uncommented")

ODD = "=1+1 <i>GAEC</i> #panic()"


def text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Both farms plan half of the 20 % that they then achieve."""
    farms = tables({"../A": plain(name=ODD), "B": plain(name="Ferme voisine")})
    settings = f"{SETTINGS}\nprice_eur_per_t = 40"
    root = harness.write(tmp_path_factory.mktemp("dossier"), "arable", farms, settings, official_wheat())
    plan = [
        {"scenario": name, "farm_id": "*", "lever": "nitrogen_dose", "size": size}
        for name, size in ((ODD, 10), ("b", 5))
    ]
    budget = [{"farm_id": "*", "item": "Conseil", "kind": "cost_increase", "amount_eur": 900, "per": "year"}]
    return write_plan(root, plan=plan, budget=budget)


@pytest.fixture(scope="module")
def printed(root):
    done = invoked("simulate", root, "--farm-reports", "--rank", "--no-stand-ins")
    assert done.exit_code == 0, done.output
    return done.output


def test_terminal_warehouse_workbook_and_pdf_agree_before_any_run(root, printed):
    shown, folder = f"{GAIN:.2f}", root / "reports" / "p" / "forecast"
    assert shown in printed
    assert glane.query(root, "SELECT certifiable_tco2e FROM forecast.scenarios WHERE retained").item() == pytest.approx(
        GAIN
    )
    pdf = text(folder / "forecast.pdf")
    assert shown.replace(".", ",") in pdf
    assert all(each in pdf for each in ("Ce document est une prévision", "Additionnalité", "Co-bénéfices", "#panic()"))
    rows = list(openpyxl.load_workbook(folder / "forecast.xlsx")["Exploitations"].values)
    assert any(row[0] == "Total" and row[4] == pytest.approx(GAIN) for row in rows)
    assert "<i>GAEC" not in (folder / "forecast.html").read_text(encoding="utf-8")


def test_a_farms_sheet_shows_no_other_farm(root, printed):
    sheets = sorted((root / "reports" / "p" / "forecast" / "farms").iterdir())
    assert ["Ferme voisine" in text(each) for each in sheets] == [False, True]


def test_results_ignore_the_forecast_and_reports_compare_them(root, printed):
    assert pipeline.run(root).totals["certifiable_tco2e"].item() == pytest.approx(2 * GAIN)
    glane.simulate(root, price=80, stand_ins=False, reports=False)
    assert glane.query(root, "SELECT sum(certifiable_tco2e) FROM farm_reductions").item() == pytest.approx(2 * GAIN)
    assert glane.query(root, "SELECT revenue_eur FROM forecast.scenarios WHERE retained").item() == pytest.approx(
        80 * GAIN
    )
    assert len(list((root / "warehouse" / "forecasts" / "p").iterdir())) == 2

    low = glane.sensitivity(root)["at_low_tco2e"][0]
    glane.report(root)
    for path in ("monitoring.pdf", "farms/B.pdf"):
        assert all(each in text(root / "reports" / "p" / path) for each in ("Comparaison à la prévision", "200 %"))
    assert f"le total va de {low:.2f}".replace(".", ",") in text(root / "reports" / "p" / "monitoring.pdf")
    assert (root / "reports" / "p" / "forecast" / "forecast.pdf").exists()


def test_the_blank_plan_of_init_ranks_the_levers(tmp_path):
    written = glane.init(tmp_path, "arable", project="p")
    assert written[-1] == tmp_path / "plans" / "p" / "plan.xlsx"
    harness.write(tmp_path, "arable", tables({"F": steady(years=REFERENCE)}), SETTINGS)
    (made,) = glane.simulate(tmp_path, stand_ins=False)
    assert made.tables["ranking"].height > 3
    assert "Potentiel de chaque levier" in text(made.reports / "forecast.pdf")


def test_a_damaged_forecast_is_named_and_stops_no_run(tmp_path):
    root = harness.write(tmp_path, "dairy", herd("A"))
    (made,) = glane.simulate(root, reports=False)
    (folder := root / "warehouse" / "forecasts" / "p" / made.forecast_id).joinpath("farms.parquet").write_text("x")
    assert pipeline.run(root).damaged == (folder,)
    glane.simulate(root, reports=False)
    assert glane.query(root, "SELECT farm_id FROM forecast.farms").item() == "A"
