"""What a farmer, an officer and an auditor look for, on made-up projects whose figures are worked out here."""

import json
import re

import polars as pl
import pytest

import glane
from _glane.flows.reports import compose, layout
from _glane.flows.reports.document import Chart, Table
from _glane.flows.reports.stored import Stored
from _glane.flows.run import pipeline
from _glane.transforms import method_names
from _glane.warehouse.store import Store
from tests.arable.farms import PROJECT, SETTINGS, steady, tables
from tests.audit.workspaces import SIRET
from tests.dairy.herds import herd, together, tonnes
from tests.harness import put_back_after, results_only, write
from tests.pig import farms as pig
from tests.reports.examples import example
from tests.reports.reading import first_page, in_french, records, sheets, squeezed

pytestmark = pytest.mark.usefixtures("results_only")


def stored(root, project="p", only=None):
    store = Store(root / "warehouse")
    return Stored(store, store.runs()[-1], project, only)


def farm_document(root, farm):
    return next(compose.farm_documents(stored(root, only=[farm])))[1]


def text(document, part=None):
    laid = layout.laid_out(document)
    return json.dumps(laid[part] if part else laid, ensure_ascii=False).replace("\u00a0", " ")


def table(document, title):
    found = next(each for each in document.blocks() if isinstance(each, Table) and each.title == title)
    return [dict(zip((each.name for each in found.columns), row, strict=True)) for row in found.rows]


@pytest.fixture(scope="module")
def dairy(tmp_path_factory):
    """Each herd gains 5 points. B and C declare no lever, and C stops after six months."""
    root, settings = tmp_path_factory.mktemp("readers"), "start = 2021-01-01\nprice_eur_per_t = 40"
    herds = together(herd("A", plant_lever="yes"), herd("B"), herd("C", end="2021-06-30", herd_present_at_end="yes"))
    with results_only():
        doubt = pipeline.run(write(root, "dairy", herds, settings)).doubts.filter(farm_id="C").row(0, named=True)
        herds["justifications"] = [
            {"farm_id": "C", "reason": "Lin extrudé", "document": "facture.pdf", "figures": doubt["figures"]}
        ]
        pipeline.run(write(root, "dairy", herds, settings))
    return root


def test_a_farmer_sees_tonnes_euros_causes_doubts_and_what_to_send(dairy):
    document, gain = farm_document(dairy, "B"), tonnes(5, 365)
    assert [value for _, value in document.opening[0].items] == pytest.approx([gain, gain, 40 * gain])
    chart = next(each for each in document.opening if isinstance(each, Chart))
    assert (chart.bars[0].tone, chart.bars[0].aside) == ("doubt", "aucun levier déclaré")
    assert "pour le doute « Gain sans levier déclaré »" in text(document, "opening")
    assert "Levier d’origine végétale" in text(farm_document(dairy, "A"), "opening")


def test_a_farm_that_has_left_is_not_provisional(dairy):
    assert "a pris fin le 30/06/2021" in text(farm_document(dairy, "C"), "opening")
    assert "Provisoire : la période" in text(farm_document(dairy, "A"), "opening")


def test_the_auditor_sees_every_doubt_largest_first_with_its_justification(dairy):
    document = compose.project_document(stored(dairy))
    assert [(row["farm_id"], row["answer"]) for row in table(document, "Doutes relevés")] == [
        ("B", "À justifier"),
        ("C", "Justifié : Lin extrudé. Pièce : facture.pdf."),
    ]
    assert document.opening[0].items[1][1] == pytest.approx(tonnes(5, 365))


def test_a_small_collective_shows_a_farmer_no_median(dairy):
    assert not any("median_change" in row for row in table(farm_document(dairy, "A"), "Comparaison au collectif"))


def test_a_reference_at_equal_crops_is_said_to_be_so(tmp_path):
    # Peas without fertiliser replace half of the wheat, which keeps its 500 kg at 33.5 %.
    farm = steady().set("crops", {"year": PROJECT}, area_ha=50)
    farm.crop(PROJECT, "Q", crop="Pois protéagineux", area_ha=50, yield_t_ha=4)
    pipeline.run(write(tmp_path, "arable", tables({"A": farm}), SETTINGS))
    document = farm_document(tmp_path, "A")
    for title, name, expected in (
        ("Comparaison au collectif", "label", (83.75, 83.75)),
        ("Indicateurs de suivi des leviers (annexe 24)", "indicator", (167.5, 83.75)),
    ):
        (row,) = (each for each in table(document, title) if each[name] == "Azote minéral")
        assert (row["reference"], row["project"]) == pytest.approx(expected)
    for each in (document, compose.project_document(stored(tmp_path))):
        assert "ramenée à l’assolement du projet" in text(each)


@pytest.mark.parametrize(("verified", "told"), [(50, False), (500, True)])
def test_a_gap_that_the_audits_sums_do_not_give_is_explained(tmp_path, verified, told):
    """Each farm claims 50 t."""
    results = {"A": [{"verified_tco2e": 40}], "B": [{"verified_tco2e": verified}], "C": []}
    farms = {name: pig.farm(tables={"audit_results": rows}) for name, rows in results.items()}
    pipeline.run(write(tmp_path, "pig", pig.stacked(farms), pig.SETTINGS))
    said = text(compose.project_document(stored(tmp_path)))
    assert "sur l’échantillon, 10,00" in said
    assert ("au plus pour sa demande" in said) == told


def test_sequestration_is_what_its_own_rebates_leave(demo):
    # The soil's rebates name their terms. The others take the same share of all that is left.
    rows = glane.query(
        demo,
        """WITH soil AS (
            SELECT farm_id, sum(gross_tco2e) AS gross FROM reduction_terms WHERE term = 'soil_carbon' GROUP BY ALL
        ),
        taken AS (
            SELECT farm_id, sum(tco2e) FILTER (list_contains(terms, 'soil_carbon')) AS own,
                coalesce(sum(rate) FILTER (terms IS NULL), 0) AS shared
            FROM rebates WHERE project_id = 'arable' GROUP BY ALL
        )
        SELECT * FROM farm_reductions JOIN soil USING (farm_id) JOIN taken USING (farm_id)
        WHERE shared = 0 AND gross > 0 AND emission_reductions_tco2e > 0
            AND farm_id NOT IN (SELECT farm_id FROM reduction_terms WHERE term = 'miscanthus_soil')""",
    )
    assert rows.height > 10
    assert rows["sequestration_tco2e"].to_list() == pytest.approx((rows["gross"] - rows["own"]).to_list())
    totals = glane.query(demo, "FROM collective_totals")
    assert totals.filter(pl.col("sequestration_tco2e") > 0)["project_id"].to_list() == ["arable"]
    both = totals["sequestration_tco2e"] + totals["emission_reductions_tco2e"]
    assert both.to_list() == pytest.approx(totals["certifiable_tco2e"].to_list())


@pytest.mark.parametrize("method", method_names())
def test_a_page_has_no_key_no_unit_twice_and_no_negative_zero(demo, method):
    project = stored(demo, method)
    first = project.narrowed([project.farms["farm_id"][0]])
    for document in (compose.project_document(project), next(compose.farm_documents(first))[1]):
        laid = layout.laid_out(document)
        blocks = [*laid["opening"], *(each for section in laid["sections"] for each in section["blocks"])]
        shown = " ".join(re.findall(r'(?:: |\[|, )"([^"]*)"(?!:)', json.dumps(blocks, ensure_ascii=False)))
        assert re.findall(r"\(s\)|[Gg]raine de l|[-−]0,00(?!\d)|second-hand", shown) == []
        assert re.findall(r"(?<![\w/.])[a-z]+(?:_[a-z0-9]+)+(?![\w/]|\.\w)", shown) == []
        headers = [column.label for each in document.blocks() if isinstance(each, Table) for column in each.columns]
        assert [each for each in headers if re.search(r"\(([^()]+)\).*\(\1\)", each)] == []


def test_a_biogas_period_has_the_tonnes_of_its_years(demo, tmp_path):
    # Leakage takes 10 % (section 3.5) of what the co-substrates' rebate leaves of a year.
    year, expected = glane.query(
        demo,
        """WITH years AS (
            SELECT year, gross_tco2e AS tco2e FROM reduction_terms SEMI JOIN rebates USING (project_id, farm_id)
            WHERE project_id = 'biogas'
            UNION ALL SELECT year, -tco2e FROM rebates WHERE project_id = 'biogas' AND year IS NOT NULL
        ) SELECT year, 0.9 * sum(tco2e) FROM years GROUP BY year ORDER BY year DESC""",
    ).row(0)
    (report,) = glane.report(demo, out=tmp_path, period=year)
    assert (report.folder, report.certifiable_tco2e) == (tmp_path / f"biogas/period-{year}", pytest.approx(expected))
    assert in_french(expected) + squeezed("Réduction certifiable") in first_page(report.folder / "monitoring.pdf")
    assert {row["Année"] for row in records(sheets(report.folder / "monitoring.xlsx")["Émissions par année"])} == {year}
    for project, period, told in [
        ("biogas", "1999", "has results from"),
        ("biogas", "hier", "such as"),
        ("pig", year, "no monitoring period"),
    ]:
        with pytest.raises(glane.GlaneError, match=told):
            glane.report(demo, project, out=tmp_path, period=period)


def test_a_result_is_set_against_the_same_years_of_its_forecast(dairy):
    with put_back_after(dairy) as root:
        (root / "plans/p").mkdir(parents=True)
        (root / "plans/p/plan.csv").write_text("farm_id,lever,size\nA,share_fall,5\n")
        glane.simulate(root, stand_ins=False, reports=False)
        row = table(compose.project_document(stored(root)), "Résultats et prévision")[0]
    # The plan is what the herd did in the first of its five years, which have 1,826 days.
    assert (row["years"], row["forecast_tco2e"]) == ("2021", pytest.approx(tonnes(5, 365)))
    assert row["whole_tco2e"] == pytest.approx(tonnes(5, 1826))


def test_a_threshold_that_is_passed_with_no_declaration_due_is_explained(tmp_path):
    farm, tables, settings = example("pig_air")
    write(tmp_path, "pig_air", tables, settings)
    # The farm emits over 10 t of ammonia. It is made too small to declare by raising the numbers of places.
    (tmp_path / "factors").mkdir(exist_ok=True)
    (tmp_path / "factors/pig_air_constants.csv").write_text(
        "name,value,source\nproduction_places_threshold,90000,made up\nsow_places_threshold,9000,made up\n"
    )
    pipeline.run(tmp_path)
    assert "Aucune déclaration n’est due, bien qu’un seuil soit dépassé (NH₃)" in text(farm_document(tmp_path, farm))
    assert "sans qu’une déclaration soit due pour 1 exploitation" in text(compose.project_document(stored(tmp_path)))


def test_a_forecast_lists_its_members_with_their_rotations(tmp_path):
    farm, tables, settings = example("arable")
    tables["farms"] = tables["farms"].with_columns(siret=pl.lit(SIRET))
    (write(tmp_path, "arable", tables, settings) / "plans/p").mkdir(parents=True)
    (tmp_path / "plans/p/plan.csv").write_text(f"farm_id,lever,size\n{farm},nitrogen_dose,10\n")
    book = sheets(glane.simulate(tmp_path, stand_ins=False)[0].reports / "forecast.xlsx")
    (member,), reference = records(book["Membres"]), tables["crops"].filter(pl.col("year") < 2021, role="main")
    assert (member["Numéro SIRET"], member["Leviers prévus, et leur début"]) == (
        SIRET,
        "Baisse de la dose d’azote (2021)",
    )
    assert member["Surface (ha)"] == pytest.approx(reference["area_ha"].sum() / 3)
    assert all(crop in str(book["Rotations"]) for crop in reference["crop"])
