"""A project that has only its reference: it is checked and summed up, and earns nothing yet."""

import importlib
from random import Random

import polars as pl
import pytest

from _glane.flows.reports.stored import Stored
from _glane.flows.reports.writing import write_reports
from _glane.flows.run import pipeline
from _glane.warehouse.store import Store
from tests import harness
from tests.arable.farms import NITRATE_N, REFERENCE, SETTINGS, Project, plain, tables
from tests.commands import invoked
from tests.dairy import herds
from tests.pig import farms as pigs
from tests.reports.reading import pdf_pages, sheets, squeezed

pytestmark = pytest.mark.usefixtures("results_only")

project, closed = Project(), Project(f"{SETTINGS}\nclosed = 2021", doubts=False)


def before(doses=(500, 500), **declared):
    return plain(REFERENCE, doses, **declared).simulated()


SOUND, LESS = project(before()), project(before((400, 400)))
LIMED = project(before().add("liming", [2019], system_id="S", product="Carbonate de calcium", dose_kg_ha=1000))
SUPPLIED, BARRED = project(plain(REFERENCE)), project(before(legal_form="SEP"))
OWING, LATER = closed(before()), closed(plain(range(2019, 2022), start="2021-09-01"))


def waits(result, farm):
    row = result.farm(farm)
    return (row["status"], row["gross_tco2e"], row["certifiable_tco2e"]) == ("waiting", 0, 0)


@pytest.mark.parametrize("farm", [SOUND, LIMED, SUPPLIED])
def test_a_sound_arable_reference_has_no_finding(farm):
    assert waits(project.result(), farm)
    assert project.found(farm) == (set(), set())


def test_an_arable_reference_is_summed_up():
    sound, less = (project.result().table("reference_summaries", farm_id=each) for each in (SOUND, LESS))
    assert sound.select("first_year", "last_year", "area_ha").row(0) == (2018, 2020, 100)
    # 100 kg/ha of ammonium nitrate at 33.5 %, on 100 ha.
    assert (sound["emissions_tco2e"] - less["emissions_tco2e"]).item() == pytest.approx(33.5 * NITRATE_N * 100 / 1000)
    fields = project.result().table("system_emissions", farm_id=SOUND)["emissions_tco2e_ha"].mean() * 100
    # 10,000 L of diesel at 3.25 kg.
    assert sound["emissions_tco2e"].item() == pytest.approx(fields + 32.5)


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (before().drop(year=2019), "missing_reference_year"),
        (before().drop(year=REFERENCE), "missing_reference_year"),
        (before().drop("systems", "crops", "mineral_applications"), "missing_reference_year"),
        (before().drop("fuel", year=2019), "missing_fuel"),
        (before().drop("mineral_applications", year=2019), "missing_application"),
        (before().mineral([2021], 400), "unmatched_row"),
        (before(end="2021-03-01"), "no_project_data"),
    ),
)
def test_a_fault_of_an_arable_reference_is_found(farm, code):
    assert project.found(farm)[0] == {code}
    assert project.result().table("reference_summaries", farm_id=farm).is_empty()


def test_a_criterion_that_is_already_failed_is_told():
    assert project.result().farm(BARRED)["status"] == "ineligible"
    assert project.result().table("eligibility", outcome="failed")["criterion"].to_list() == ["legal_form"]


def test_a_closed_year_is_owed():
    assert closed.found(OWING)[0] == {"no_project_data"}
    assert waits(closed.result(), LATER)


def test_a_dairy_reference_is_checked_and_summed_up():
    result = herds.run(
        herds.herd("sound", [2020]),
        herds.herd("gap", [2020], skip=["2020-05"]),
        herds.herd("generic", [], reference="generic", generic_system=3),
    )
    assert waits(result, "sound") and waits(result, "generic")
    assert result.table("findings")["farm_id", "code"].rows() == [("gap", "missing_reference_month")]
    summary = result.table("reference_summaries", farm_id="sound").select("milk_kg", "emissions_tco2e")
    assert summary.row(0) == pytest.approx((25 * 50 * 366, herds.tonnes(65, 366)))


def test_a_pig_reference_is_checked_and_summed_up():
    start = pigs.diagnostic("start", 2020)
    unfed = {name: rows for name, rows in pigs.year("start").items() if name != "feeds"}
    by_gte = {"gte": pigs.by_gte({}), "unfed": pigs.by_gte({}, unfed)}
    result = pigs.compute({"geep": pigs.farm(start), **by_gte})
    assert waits(result, "geep") and waits(result, "gte")
    assert set(result.table("findings", severity="error")["farm_id"]) == {"unfed"}
    summaries = result.table("reference_summaries").sort("farm_id")
    assert summaries["live_weight_kg"].to_list() == pytest.approx([100_000, pigs.TYPICAL_KG])
    # Four posts at 0.5 kg and feed at 1 kg, on 100 t.
    assert summaries["emissions_tco2e"][0] == pytest.approx(300)
    owing = pigs.compute({"geep": pigs.farm(start)}, f"{pigs.SETTINGS}\nclosed = 2022", doubts=False)
    assert owing.errors() == {"missing_diagnostic"}


def test_check_sums_up_and_exits_with_0(tmp_path):
    done = invoked("check", harness.write(tmp_path, "arable", tables({"F": before()}), SETTINGS))
    lines = [line.split() for line in done.output.splitlines()]
    assert (done.exit_code, lines[1][2:7]) == (0, ["1", "0", "0", "0", "1"])
    assert ["F", "specific", "2018-2020", "100.0"] in [line[:4] for line in lines]


def reference_of(rows, first):
    """The rows of an example's table that come before its project."""
    if "stage" in rows:
        return rows.filter(stage="start")
    day = next((name for name in ("month", "sampled_on") if name in rows and "year" not in rows), None)
    if day:
        return rows.filter(pl.col(day).cast(pl.String) < f"{first}")
    return rows.filter(pl.col("year") < first) if "year" in rows else rows


@pytest.mark.parametrize("method", ["arable", "pig", "dairy"])
def test_the_examples_cut_to_their_reference_are_run_and_reported(method, tmp_path):
    example = importlib.import_module(f"_glane.flows.examples.{method}")
    made = {name: rows for name, rows in example.tables(Random(0)).items() if isinstance(rows, pl.DataFrame)}
    some = pl.col("farm_id").is_in(made["farms"]["farm_id"].head(2).implode())
    cut = {name: reference_of(rows.filter(some), 2021) for name, rows in made.items() if name != "tool_results"}
    outcome = pipeline.run(
        harness.write(
            tmp_path, method, {n: r for n, r in cut.items() if r.height}, example.SETTINGS.replace("closed = 2025", "")
        )
    )
    assert (outcome.exit_status, outcome.references.height) == (0, 2)
    store = Store(tmp_path / "warehouse")
    write_reports(Stored(store, store.runs()[-1], "p"), tmp_path / "out")
    assert squeezed("2 en attente") in pdf_pages(tmp_path / "out/monitoring.pdf")[0]
    assert len(sheets(tmp_path / "out/monitoring.xlsx")["Références"]) > 2
    own = tmp_path / "out/farms" / f"{outcome.references['farm_id'][0]}.pdf"
    assert squeezed("n’a encore que sa référence") in pdf_pages(own)[0]
