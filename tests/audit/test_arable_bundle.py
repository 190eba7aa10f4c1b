"""The bundle of one plain arable farm, and what its reports show."""

import zipfile

import pytest

import glane
from _glane.flows.run import pipeline
from tests.arable.farms import SETTINGS, plain, tables
from tests.forecast.forecasts import official_wheat, write_plan
from tests.harness import results_only, write
from tests.reports.reading import pdf_text, records, sheets, squeezed

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    root = write(tmp_path_factory.mktemp("arable"), "arable", tables({"A": plain()}), SETTINGS, official_wheat())
    write_plan(root, plan=[{"farm_id": "*", "lever": "nitrogen_dose", "size": 10}])
    with results_only():
        pipeline.run(root)
        glane.simulate(root, stand_ins=False, reports=False)
        glane.sensitivity(root)
    glane.bundle(root, "p", out := root / "p.zip")
    return out


@pytest.fixture
def reports(bundle, tmp_path):
    with zipfile.ZipFile(bundle) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "reports/p"


def test_the_forecast_and_the_range_that_reports_quote_travel_with_them_and_are_listed(bundle, reports):
    page = (reports / "monitoring.html").read_text(encoding="utf-8")
    assert "Comparaison à la prévision" in page and "le total va de" in page
    found = glane.verify(bundle)
    assert (found.differences, found.reports_checked) == ([], True)
    assert [each.split()[1] for each in found.not_checked] == ["forecast", "range"]


def test_reports_show_cobenefits_their_needs_and_the_calendar(reports):
    for report in (reports / "monitoring.pdf", reports / "farms" / "A.pdf"):
        text = pdf_text(report)
        # 167.5 then 134 kg N/ha, of which 2.9 % volatilises.
        assert squeezed("Émission d’ammoniac * kg N/ha/an 4,86 3,89 −0,97") in text
        assert "flower_scores" not in text
        assert squeezed("Période du projet 2021 à 2025 01/09/2020 01/09/2025") in text
    assert squeezed("non calculés") not in pdf_text(reports / "farms" / "A.pdf")
    assert "Facteur manquant pour : Blé" in str(sheets(reports / "monitoring.xlsx")["Co-bénéfices non calculés"])
    rows = records(sheets(reports / "monitoring.xlsx")["Co-bénéfices"])
    assert [row["Référence"] for row in rows if "ammoniac" in row["Indicateur"]] == [pytest.approx(167.5 * 0.029)]
