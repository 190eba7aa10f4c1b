"""Justifying doubts, freezing, and what a bundle then proves."""

import shutil

import openpyxl
import pytest

import glane
from _glane.contracts.farms import FARM_ID
from _glane.flows.run import pipeline
from tests.audit.workspaces import write_projects
from tests.biogas.plants import BASELINE, piped
from tests.commands import invoked
from tests.dairy.herds import herd, together, tonnes
from tests.harness import results_only, without_calendar, without_doubts, write

WHOLE = tonnes(5, 365)


@pytest.fixture(autouse=True)
def _cheaply():
    with results_only(), without_calendar():
        yield


def in_doubt(outcome):
    return outcome.totals["in_doubt_tco2e"].item()


def codes(outcome):
    return outcome.findings["code"].to_list()


def sheet_rows(path):
    header, *rows = openpyxl.load_workbook(path)["Justifications"].iter_rows(values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


def justify(path, farm_id):
    book = openpyxl.load_workbook(path)
    header, *rows = book["Justifications"].iter_rows()
    (row,) = (
        dict(zip((cell.value for cell in header), each, strict=True)) for each in rows if each[0].value == farm_id
    )
    row["Motif"].value, row["Pièce justificative"].value = "Plus d’herbe pâturée", "planning.pdf"
    book.save(path)


def test_the_sheet_lifts_a_doubt_until_its_figures_change(tmp_path):
    root = write(tmp_path, "dairy", together(herd("A"), herd("007", shares={"2021": 61})))
    offered, filed = (root / each / "p/justifications.xlsx" for each in ("reports", "inputs"))
    assert in_doubt(glane.check(root)) == pytest.approx(WHOLE + tonnes(4, 365))
    assert [(row[FARM_ID.label], row["État"]) for row in sheet_rows(offered)] == [
        ("A", "à justifier"),
        ("007", "à justifier"),
    ]

    justify(offered, "007")
    assert "is left as it is" in glane.check(root).notes[0]
    shutil.copy(offered, filed)
    outcome = glane.check(root)
    assert (in_doubt(outcome), codes(outcome)) == (pytest.approx(WHOLE), [])
    assert outcome.doubts["farm_id", "justified", "document"].rows() == [
        ("A", False, None),
        ("007", True, "planning.pdf"),
    ]

    write(root, "dairy", together(herd("A"), herd("007", shares={"2021": 59})))
    outcome = glane.check(root)
    assert (in_doubt(outcome), codes(outcome)) == (pytest.approx(WHOLE + tonnes(6, 365)), ["stale_justification"])
    assert [row["État"] for row in sheet_rows(offered)] == ["à justifier", "à justifier", "sans objet"]


def test_a_justification_that_lifts_nothing_is_said(tmp_path):
    rows = [{"farm_id": each, "doubt": "no_lever", "reason": "Made up", "document": "x.pdf"} for each in "AB"]
    tables = together(herd("A"), herd("B", plant_lever="yes")) | {"justifications": rows}
    outcome = glane.check(write(tmp_path, "dairy", tables), workbooks=False)
    assert codes(outcome) == ["stale_justification", "unmatched_justification"]
    assert outcome.doubts["figures"].item() in outcome.findings["message_fr"][0]
    assert in_doubt(outcome) == pytest.approx(WHOLE)


@pytest.mark.slow
def test_a_reference_changed_after_a_freeze_is_in_doubt_even_in_a_bundle(tmp_path):
    def run(reference, **others):
        farms = herd("A", plant_lever="yes", shares={"2020": reference}), herd("B", **others)
        return pipeline.run(write(root, "dairy", together(*farms)))

    root = tmp_path / "workspace"
    run(65)
    told = invoked("freeze", root).stdout
    assert f"farm B: {WHOLE:.2f} tCO2e, no_lever" in told
    # A lever that is declared later is no part of the reference.
    assert in_doubt(run(65, plant_lever="yes")) == 0

    changed = run(66, plant_lever="yes")
    assert changed.doubts["farm_id", "code", "line"].rows() == [("A", "reference_changed", 2)]
    assert in_doubt(changed) == pytest.approx(tonnes(1, 365))
    assert glane.freeze(root)["in_doubt_tco2e", "open_doubts"].row(0) == (pytest.approx(tonnes(1, 365)), 1)
    assert in_doubt(run(66, plant_lever="yes")) == pytest.approx(tonnes(1, 365)), "freezing again clears nothing"
    history = glane.query(root, "SELECT in_doubt_tco2e FROM runs ORDER BY run_id")["in_doubt_tco2e"].to_list()
    assert history == pytest.approx([WHOLE, 0, tonnes(1, 365), tonnes(1, 365)])

    glane.bundle(root, "p", tmp_path / "p.zip")
    verified = glane.verify(tmp_path / "p.zip")
    assert (verified.differences, verified.totals["in_doubt_tco2e"]) == ([], pytest.approx(tonnes(1, 365)))

    shutil.rmtree(min((root / "warehouse/runs").iterdir()))
    assert codes(run(66, plant_lever="yes")) == ["frozen_run_unread"]


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    """Two frozen projects: one then moves its start, and the other adds a year. The outcomes before and after."""
    root = tmp_path_factory.mktemp("plants")

    def run(start, years, **solids_pct):
        going_on = (piped(name, years, manure={"volatile_solids_pct": pct}) for name, pct in solids_pct.items())
        write_projects(
            root,
            moved=("biogas", f"start = {start}", piped("A", (2021, 2022))),
            longer=("biogas", "start = 2021-01-01", together(*going_on)),
        )
        return pipeline.run(root)

    with results_only(), without_calendar():
        with without_doubts():
            frozen = run("2022-01-01", (2021,), same=5, richer=5)
        glane.freeze(root)
        return frozen, run("2021-01-01", (2021, 2022), same=5, richer=5.5)


def test_a_start_moved_in_the_settings_after_a_freeze_is_in_doubt(plants):
    late, moved = (each.totals.filter(project_id="moved") for each in plants)
    # The two years are alike.
    assert moved["in_doubt_tco2e"].item() == pytest.approx(late["certifiable_tco2e"].item())
    told = plants[1].doubts.filter(project_id="moved")["message"].item()
    assert "start was 2022-01-01 in the frozen run and is 2021-01-01" in told


def test_a_later_year_of_a_plant_is_no_change_of_reference(plants):
    _, later = plants
    assert later.doubts.filter(project_id="longer")["farm_id"].to_list() == ["richer"]
    # A tenth more solids in the frozen year, less the 10 % of leakage.
    assert later.totals.filter(project_id="longer")["in_doubt_tco2e"].item() == pytest.approx(0.1 * BASELINE * 0.9)
