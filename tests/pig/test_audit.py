"""The audit of a collective (IX.4). The default farm gains 50 t."""

import pytest
from pytest import approx

from _glane.transforms import get_method
from tests.harness import PROJECT, TONNES_ONLY
from tests.pig.farms import SETTINGS, compute, compute_projects, farm

PIG = get_method("pig")


def audited(verified, point=None, **more):
    faults = [{"point": point, "description": "Constat fictif"}] if point else []
    return farm(tables={"audit_results": [{"verified_tco2e": verified}], "non_conformities": faults}, **more)


def certifiable(done, **equal):
    return dict(done.table("farm_reductions", **equal).select("farm_id", "certifiable_tco2e").rows())


@pytest.fixture(scope="module")
def done():
    digester = {"levers": ["digestion_psychrophilic"], "digester_completed_on": "2021-06-01"}
    return compute(
        {"A": audited(40), "B": audited(50, "5", **digester), "C": farm(), "D": farm(other_aid="yes")},
        control_points=True,
        **TONNES_ONLY,
    )


def test_the_gap_of_the_sample_is_taken_from_the_others(done):
    """The sample claimed 100 t and has 90. C loses a tenth of 50 t, and D of the 40 t that its aid leaves."""
    assert certifiable(done) == approx({"A": 40, "B": 50, "C": 45, "D": 36})
    gaps = done.table("rebates", rebate="audit_gap").sort("farm_id")
    assert gaps.select("farm_id", "rate", "tco2e").rows() == [
        ("C", approx(0.1), approx(5)),
        ("D", approx(0.1), approx(4)),
    ]


SEEDED, SEVEN = f'{SETTINGS}\naudit_seed = "7"', dict.fromkeys("ABCDEFG", farm())


@pytest.fixture(scope="module")
def projects(tmp_path_factory):
    farms = {
        PROJECT: SEVEN,
        "blocked": {"A": audited(50, "3"), "B": audited(50), "C": farm()},
        "lost": {"A": audited(0), "B": farm()},
        "surplus": {"A": audited(40), "B": audited(500), "C": farm()},
    }
    return compute_projects(tmp_path_factory.mktemp("projects"), farms, **{PROJECT: SEEDED})


def test_a_blocking_point_voids_its_farm_and_counts_in_the_gap(projects):
    """Nitrogen voids A, so the sample keeps 50 t of 100."""
    assert certifiable(projects, project_id="blocked") == approx({"A": 0, "B": 50, "C": 25})


def test_a_farm_verified_above_its_claim_does_not_offset_the_loss_of_another(projects):
    """B's 50 t are typed as 500. The sample still keeps 90 t of 100."""
    assert certifiable(projects, project_id="surplus") == approx({"A": 40, "B": 50, "C": 45})


def test_a_sample_that_loses_everything_voids_the_others_by_the_audit(projects):
    failed = projects.table("eligibility", project_id="lost", outcome="failed")
    assert failed.select("farm_id", "criterion").rows() == [("A", "audit"), ("B", "audit")]
    farms = projects.table("farm_reductions", project_id="lost")
    assert farms.select("status", "certifiable_tco2e").rows() == [("ineligible", 0)] * 2


def test_a_drawn_farm_without_a_result_is_told_once_the_audit_has_some(projects):
    """Five of the seven farms are drawn."""
    assert "audit_result_missing" not in projects.warnings(project_id=PROJECT)
    *reported, withheld = projects.table("audit_sample", project_id=PROJECT)["farm_id"]
    after = compute(SEVEN | dict.fromkeys(reported, audited(50)), SEEDED, **TONNES_ONLY)
    told = after.table("findings", code="audit_result_missing")
    assert told.select("farm_id", "severity").rows() == [(withheld, "warning")]
    assert "indicative" not in told["message"].item()


def test_a_missing_result_is_also_told_when_no_seed_was_recorded(done):
    told = done.table("findings", code="audit_result_missing")
    assert told["farm_id"].to_list() == ["C", "D"]
    assert told["message"].str.contains("indicative").all()


def test_only_a_farm_with_a_digester_has_that_point(done):
    assert [done.table("control_points", farm_id=each, point="8").height for each in "AB"] == [0, 1]
    assert (
        "Critère non vérifié : Plafond de 170 kg N/ha."
        in done.table("control_points", farm_id="A", point="3")["gaps"][0]
    )


def test_each_criterion_of_the_method_has_one_point():
    common = {"net_gain", "no_double_counting", "audit"}
    listed = [name for point in PIG.audit.controls for name in point.criteria]
    assert sorted(listed) == sorted({each.name for each in PIG.criteria} - common)
