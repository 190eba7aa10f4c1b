"""A forecast from the command line to its reports, and beside the results."""

import shutil

import openpyxl
import polars as pl
import pytest
from pypdf import PdfReader

import glane
from _glane.flows.run import pipeline
from _glane.warehouse.runs import seal
from _glane.warehouse.store import RunFolder
from tests import harness
from tests.arable.farms import GAIN, NITRATE, SETTINGS, made_up, plain, tables
from tests.commands import invoked
from tests.dairy.herds import herd
from tests.forecast.forecasts import CLEANER, UPSTREAM, WARMER, ends, official_wheat, write_plan

pytestmark = pytest.mark.slow
ODD = "=1+1 <i>GAEC</i> #panic()"
# With these and the wheat, the making of ammonium nitrate is the one stand-in that is left to vary.
OFFICIAL = {
    "arable_constants": made_up({"name": "gwp_n2o", "value": 273}),
    "own_values": made_up(
        {"factor_table": "mineral_fertilisers", "key": NITRATE, "factor": "volatilised_frac", "value": 0.029}
    ),
}
FORECAST = GAIN + WARMER


def text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Both farms plan half of the 20 % that they then achieve."""
    farms = tables({"../A": plain(name=ODD), "B": plain(name="Ferme voisine")})
    settings = f"{SETTINGS}\nprice_eur_per_t = 40"
    root = harness.write(tmp_path_factory.mktemp("dossier"), "arable", farms, settings, OFFICIAL | official_wheat())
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
    shown, folder = f"{FORECAST:.2f}", root / "reports" / "p" / "forecast"
    assert shown in printed
    assert glane.query(root, "SELECT certifiable_tco2e FROM forecast.scenarios WHERE retained").item() == pytest.approx(
        FORECAST
    )
    pdf = text(folder / "forecast.pdf")
    assert shown.replace(".", ",") in pdf
    assert all(each in pdf for each in ("Ce document est une prévision", "Additionnalité", "Co-bénéfices", "#panic()"))
    rows = list(openpyxl.load_workbook(folder / "forecast.xlsx")["Exploitations"].values)
    assert any(row[0] == "Total" and row[4] == pytest.approx(FORECAST) for row in rows)
    assert "<i>GAEC" not in (folder / "forecast.html").read_text(encoding="utf-8")


def test_a_farms_sheet_shows_no_other_farm(root, printed):
    sheets = sorted((root / "reports" / "p" / "forecast" / "farms").iterdir())
    assert ["Ferme voisine" in text(each) for each in sheets] == [False, True]


class Later:
    """A copy of the workspace that is run, forecast again at 80 € a tonne, and has its stand-ins varied."""

    def __init__(self, root):
        self.root = root
        with harness.results_only(), harness.without_doubts():
            self.outcome = pipeline.run(root)
            (self.forecast,) = glane.simulate(root, price=80, reports=False)
            self.effects = glane.sensitivity(root)


@pytest.fixture(scope="module")
def later(root, printed, tmp_path_factory):
    return Later(shutil.copytree(root, tmp_path_factory.mktemp("later") / "w"))


def test_results_ignore_the_forecast_and_reports_compare_them(later):
    root = later.root
    assert later.outcome.totals["certifiable_tco2e"].item() == pytest.approx(2 * FORECAST)
    assert glane.query(root, "SELECT sum(certifiable_tco2e) FROM farm_reductions").item() == pytest.approx(2 * FORECAST)
    assert glane.query(root, "SELECT revenue_eur FROM forecast.scenarios WHERE retained").item() == pytest.approx(
        80 * FORECAST
    )
    assert len(list((root / "warehouse" / "forecasts" / "p").iterdir())) == 2

    glane.report(root)
    monitoring, sheet = (text(root / "reports" / "p" / path) for path in ("monitoring.pdf", "farms/B.pdf"))
    for shown in (monitoring, sheet):
        assert all(each in shown for each in ("Comparaison à la prévision", "200 %"))
    assert f"le total va de {later.effects['at_low_tco2e'][0]:.2f}".replace(".", ",") in monitoring
    assert (root / "reports" / "p" / "forecast" / "forecast.pdf").exists()


def test_a_forecast_has_its_own_effects_of_stand_ins(later):
    assert ends(later.forecast.tables["stand_in_effects"], **UPSTREAM) == pytest.approx((FORECAST + CLEANER, FORECAST))


def test_an_official_value_leaves_the_list_of_stand_ins(later):
    assert "gwp_n2o" not in later.effects["key"]
    assert ends(later.effects, **UPSTREAM)[1] == pytest.approx(2 * FORECAST)


def test_results_that_do_not_come_out_again_are_not_varied(later):
    with harness.put_back_after(later.root) as root:
        (stored,) = root.glob("warehouse/runs/*/results/farm_reductions.parquet")
        pl.read_parquet(stored.read_bytes()).with_columns(gross_tco2e=1.0).write_parquet(stored)
        seal(RunFolder(stored.parent.parent))  # As if another release had computed it.
        with pytest.raises(glane.GlaneError, match="does not give the stored results again"):
            glane.sensitivity(root)


def test_a_damaged_forecast_is_named_and_stops_no_run(tmp_path, results_only):
    root = harness.write(tmp_path, "dairy", herd("A"))
    (made,) = glane.simulate(root, reports=False)
    assert made.tables["ranking"].height  # There is no folder of plans.
    (folder := root / "warehouse" / "forecasts" / "p" / made.forecast_id).joinpath("farms.parquet").write_text("x")
    with harness.without_doubts():
        assert pipeline.run(root).damaged == (folder,)
    glane.simulate(root, reports=False)
    assert glane.query(root, "SELECT farm_id FROM forecast.farms").item() == "A"
