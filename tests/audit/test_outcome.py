"""The audit's outcome as an input."""

import pytest

from _glane.contracts import french
from tests.dairy.herds import herd, run, tonnes

WHOLE = tonnes(5, 365)


def audited(farm_id, verified, *faults, **farm):
    return herd(farm_id, **farm) | {
        "audit_results": [{"farm_id": farm_id, "verified_tco2e": verified}],
        "non_conformities": [{"farm_id": farm_id, "description": "Made up", **each} for each in faults],
    }


@pytest.fixture(scope="module")
def result():
    cause = {"cause_column": "farms.department", "cause_value": "35"}
    generic = herd("generic", reference="generic", generic_system=1, generic_grounds="Pas d’analyses")
    for row in generic["milk_production"]:
        row["milk_kg_per_cow_year"] = 10120.5
    faulty = herd("faulty")
    faulty["milk_production"][0]["cows"] = "1e999"
    return run(
        audited("lowered", 5, banned_feeds="no"),
        audited("nothing", 0),
        audited("raised", 1000),
        audited("blocked", WHOLE, {"point": 1, **cause}, department=35),
        audited("lifted", WHOLE, {"point": 1, "lifted": "oui", **cause}),
        audited("minor", WHOLE, {"point": 7, **cause}),
        audited("no_such_point", WHOLE, {"point": 99}),
        herd("neighbour", department=35),
        herd("elsewhere", department=15),
        generic,
        faulty,
        control_points=True,
    )


@pytest.mark.parametrize(
    ("farm", "status", "expected"),
    [
        ("lowered", "credited", 5),
        ("nothing", "ineligible", 0),
        ("raised", "credited", WHOLE),
        ("blocked", "ineligible", 0),
        ("lifted", "credited", WHOLE),
        ("minor", "credited", WHOLE),
        ("no_such_point", "rejected", 0),
        ("elsewhere", "credited", WHOLE),
    ],
)
def test_an_audit_lowers_or_voids_the_audited_farms_alone(result, farm, status, expected):
    assert (result.farm(farm)["status"], result.farm(farm)["certifiable_tco2e"]) == (status, pytest.approx(expected))


@pytest.mark.parametrize("farm", ["blocked", "nothing"])
def test_a_voided_farm_fails_the_audit_and_nothing_else(result, farm):
    assert result.table("eligibility", farm_id=farm, outcome="failed")["criterion"].to_list() == ["audit"]


def test_a_drawn_farm_needs_no_result_where_no_gap_is_shared(result):
    assert {"neighbour", "elsewhere"} & set(result.table("audit_sample")["farm_id"])
    assert "audit_result_missing" not in result.warnings()


def test_before_and_after_are_both_kept(result):
    effects = result.table("audit_effects", farm_id="blocked")
    assert effects.select("before_tco2e", "after_tco2e").row(0) == (pytest.approx(WHOLE), 0)
    rebates = result.table("rebates").remove(farm_id="generic", rebate="generic_reference")
    assert rebates.select("farm_id", "rebate", "tco2e").rows() == [
        ("lowered", "audit_correction", pytest.approx(WHOLE - 5))
    ]
    assert result.outcome("minor", "audit") == "unverified"


def test_unsampled_farms_that_share_the_cause_are_listed(result):
    assert set(result.table("shared_causes")["farm_id"]) == {"neighbour"}


def test_a_control_point_says_whether_a_criterion_is_met(result):
    observed = result.table("control_points", farm_id="lowered", point="1")["observed"].item()
    assert observed.startswith("Interdiction de matières premières : critère respecté. ")
    assert observed.endswith("non.")


def test_control_points_write_numbers_as_the_reports_do(result):
    observed = dict(result.table("control_points", farm_id="generic").select("point", "observed").rows())
    assert "Pas d’analyses. " in observed["6"]
    assert "10\u202f120,5 kg/vache/an" in observed["7"]
    assert observed["11"] == f"{french.tonnes(result.farm('generic')['certifiable_tco2e'])}."
    assert result.farm("faulty")["status"] == "rejected"
