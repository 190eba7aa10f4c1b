import pytest

from _glane.flows.reports import write_project
from _glane.flows.run import pipeline
from _glane.warehouse.store import Store
from tests.arable.farms import SETTINGS, plain, tables
from tests.harness import write
from tests.reports.reading import pdf_text, records, sheets, squeezed


def test_reports_show_values_needs_and_the_calendar(tmp_path):
    pipeline.run(write(tmp_path, "arable", tables({"A": plain()}), SETTINGS))
    store, out = Store(tmp_path / "warehouse"), tmp_path / "out"
    write_project(store, store.runs()[-1], "p", out)
    for report in (out / "monitoring.pdf", out / "farms" / "A.pdf"):
        text = pdf_text(report)
        # 167.5 then 134 kg N/ha, of which 2.9 % volatilises.
        assert squeezed("Émission d’ammoniac * kg N/ha/an 4,86 3,89 −0,97") in text
        assert "flower_scores" not in text
        assert squeezed("Période du projet 2021 à 2025 01/09/2020 01/09/2025") in text
    assert squeezed("non calculés") not in pdf_text(out / "farms" / "A.pdf")
    assert "Facteur manquant pour : Blé" in str(sheets(out / "monitoring.xlsx")["Co-bénéfices non calculés"])
    rows = records(sheets(out / "monitoring.xlsx")["Co-bénéfices"])
    assert [row["Référence"] for row in rows if "ammoniac" in row["Indicateur"]] == [pytest.approx(167.5 * 0.029)]
