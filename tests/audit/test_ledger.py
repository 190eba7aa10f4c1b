"""Freezing, drawing the sample, and comparing runs."""

import hashlib

import pytest

import glane
from _glane.flows.run import pipeline
from tests.audit.workspaces import write_projects
from tests.commands import invoked
from tests.dairy.herds import herd, together, tonnes
from tests.harness import put_back_after, results_only, without_doubts, write

FARMS = list("ABCDEFGHIJKL")
NOTES = {f"non_conformities_{number}": "farm_id,point,description\n" for number in range(41)}


@pytest.fixture(scope="module", autouse=True)
def _small_databases():
    with results_only():
        yield


def collective(root, farms=FARMS, shares=None, tables=None, **others):
    herds = (herd(each, shares=(shares or {}).get(each)) for each in farms)
    pipeline.run(write(root, "dairy", together(*herds) | (tables or {}), **others))
    return root


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    (folder := (root := tmp_path_factory.mktemp("ledger")) / "evidence/p/A").mkdir(parents=True)
    for name in ("Attestation CHARTE 2021.pdf", "08 résultats.pdf", "03-08-2021 rations.pdf"):
        (folder / name).write_bytes(b"made up")
    return collective(root)


@pytest.fixture
def root(first_run):
    with put_back_after(first_run) as root:
        yield root


def drawn_by_hand(seed, count):
    return sorted(FARMS, key=lambda farm: hashlib.sha256(f"{seed}:{farm}".encode()).hexdigest())[:count]


def test_the_auditors_seed_draws_a_sample_that_extends_and_lasts(root):
    assert glane.query(root, "FROM audit_sample")["indicative"].all()
    with pytest.raises(glane.GlaneError, match="--seed"):
        glane.sample(root, "p")
    assert glane.sample(root, "p", 2026)["farm_id"].to_list() == drawn_by_hand(2026, 5)
    assert glane.sample(root, "p", extend=2)["farm_id"].to_list() == drawn_by_hand(2026, 7)
    with pytest.raises(glane.GlaneError, match="not reduced"):
        glane.sample(root, "p", size=6)
    pipeline.run(root)
    assert glane.query(root, "SELECT farm_id, indicative FROM audit_sample").rows() == [
        (farm, False) for farm in drawn_by_hand(2026, 7)
    ]
    assert glane.query(root, "FROM audit_draws").height == 2


def test_a_seed_that_is_taken_up_again_keeps_its_extension(root):
    glane.sample(root, "p", 2026, size=7)
    assert glane.sample(root, "p", 1).height == 5
    with pytest.raises(glane.GlaneError, match="has 7 farms"):
        glane.sample(root, "p", 2026, size=6)
    assert glane.sample(root, "p", 2026)["farm_id"].to_list() == drawn_by_hand(2026, 7)


def test_control_points_show_the_evidence_and_what_is_missing(first_run):
    points = glane.query(first_run, "FROM control_points")

    def point(farm, number):
        return points.filter(farm_id=farm, point=number).row(0, named=True)

    assert point("A", "3")["documents"] == ["Attestation CHARTE 2021.pdf"]
    assert point("A", "5")["documents"] == ["03-08-2021 rations.pdf"]
    assert point("A", "8")["documents"] == ["08 résultats.pdf"]
    assert [any("Pièce absente" in gap for gap in point(farm, "3")["gaps"]) for farm in "AB"] == [False, True]
    assert f"{tonnes(5, 365):.2f}".replace(".", ",") in point("A", "11")["observed"]


def test_later_runs_show_how_they_differ_from_a_frozen_one(root):
    """A gains less, C leaves, D gains more and M joins. E's amount is typed as it is shown, and F's is below that."""
    assert glane.freeze(root, stage="reconnu")["certifiable_tco2e"].item() == pytest.approx(12 * tonnes(5, 365))
    assert glane.query(root, "SELECT frozen_as, farms FROM frozen_runs").rows() == [("recognised", 12)]
    verified = {"E": tonnes(5, 365) - 0.005, "F": tonnes(5, 365) - 0.006}
    results = [{"farm_id": farm, "verified_tco2e": f"{amount:.10f}"} for farm, amount in verified.items()]
    collective(root, "ABDEFGHIJKLM", {"A": {"2021": 62}, "D": {"2021": 58}}, {"audit_results": results})
    assert glane.query(root, "SELECT farm_id, below_recognised FROM frozen_differences").rows() == [
        *(("A", True), ("C", True), ("D", False), ("F", True), ("M", False))
    ]
    flagged = glane.query(
        root, "SELECT farm_id, coalesce(farm_id, value) FROM findings WHERE code = 'below_recognised'"
    )
    assert sorted(flagged.to_series(1)) == ["A", "C", "F"] and "F" in flagged["farm_id"]
    assert glane.diff(root, "recognised").changes.filter(kind="farm")["farm_id"].to_list() == list("ACDFM")


def test_diff_tells_what_changed_and_why(root):
    with pytest.raises(glane.GlaneError, match="nothing to compare"):
        glane.diff(root)
    collective(root, shares={"A": {"2021": 62}})
    found = glane.diff(root)
    assert found.causes.select("cause", "name").rows() == [("inputs", "inputs/p/milk_analyses.csv")]
    assert found.changes.filter(kind="term").select("farm_id", "name", "change").rows() == [
        ("A", "enteric_methane", pytest.approx(tonnes(-2, 365)))
    ]
    collective(root, factors={"dairy_constants": "name,value,source\ngwp_ch4,28,Made up\n"})
    assert glane.diff(root, "1", "3").causes.select("cause", "change").rows() == [("factors", "25.0 → 28.0")]
    pipeline.run(root)
    found = glane.diff(root)
    assert (found.causes.height, found.changes.height) == (0, 0)


@pytest.mark.filterwarnings("error")
def test_the_commands_print_what_was_frozen_drawn_and_changed(root):
    assert f"{12 * tonnes(5, 365):.2f}" in invoked("freeze", root).stdout
    assert "81734" in invoked("sample", root, "--project", "p", "--seed", 81734).stdout
    collective(root, shares={"A": {"2021": 62}}, tables=NOTES)
    done = invoked("diff", root, "--from", "submitted")
    assert (done.exit_code, done.stderr) == (0, "")
    assert f"p: {tonnes(-2, 365):+.2f} certifiable tCO2e" in done.stdout
    assert "enteric_methane" in done.stdout and "and 2 more" in done.stdout


def test_a_sample_asked_below_the_methods_size_can_be_shown_again(root):
    assert glane.sample(root, "p", 7, size=2).height == glane.sample(root, "p").height == 5
    with pytest.raises(glane.GlaneError, match="not both"):
        glane.sample(root, "p", size=9, extend=1)


@without_doubts()
def test_a_stage_names_no_run_when_projects_were_frozen_apart(tmp_path):
    root = write_projects(tmp_path, **{name: ("dairy", "start = 2021-01-01", herd(name)) for name in "ab"})
    for name in "ab":
        pipeline.run(root)
        glane.freeze(root, name)
    with pytest.raises(glane.GlaneError, match="--project"):
        glane.freeze(root, stage="verified", run="submitted")
    assert glane.freeze(root, "a", stage="verified", run="submitted")["run_id"].item().startswith("000001")
    glane.freeze(root)
    assert glane.diff(root, "submitted").before.startswith("000002")
