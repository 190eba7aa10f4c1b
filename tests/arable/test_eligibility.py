import pytest

from tests.arable.farms import GAIN, SETTINGS, Farm, Project, plain, steady, tool

project = Project(f"{SETTINGS}\nnotified = 2020-01-15")
RESULTS = {"fertilisation": 190, "fuel": 0, "soil_carbon": 0}
LATER = range(2019, 2027)


@pytest.mark.parametrize(
    ("farm", "criterion", "outcome"),
    project.cases(
        (plain(), "arable_area", "met"),
        (tool(**RESULTS), "arable_area", "unverified"),
        (plain(), "certified_tool", "unverified"),
        (tool(plain(), **RESULTS), "certified_tool", "met"),
        (tool(plain(), fertilisation=190), "certified_tool", "unverified"),
        (plain(), "cross_compliance", "unverified"),
        (plain(cross_compliance="yes"), "cross_compliance", "met"),
        (plain(cross_compliance="no"), "cross_compliance", "failed"),
        (plain(), "declared_lever", "unverified"),
        (plain(levers="Moins d’azote"), "declared_lever", "met"),
        (plain(), "net_balance", "met"),
        (steady(), "net_balance", "failed"),
        (plain(second_period="yes"), "further_lever", "unverified"),
        (plain(second_period="yes", further_lever="no"), "further_lever", "failed"),
        (plain(second_period="yes"), "renewal_reference", "met"),
        (tool(Farm(second_period="yes", reference="generic"), **RESULTS), "renewal_reference", "failed"),
        (plain(start="2020-01-14"), "after_notification", "failed"),
        (plain(start="2020-01-15"), "after_notification", "met"),
        (plain(LATER, start="2021-01-15", first_campaign=2022), "after_notification", "met"),
        (plain(start="2021-01-16", first_campaign=2021), "after_notification", "failed"),
        (plain(legal_form="SCEA"), "legal_form", "met"),
        (plain(legal_form="S.E.P."), "legal_form", "failed"),
        (plain(legal_form="Société civile laitière"), "legal_form", "failed"),
        (plain(handed_over_on="2023-01-01"), "handover", "unverified"),
        (plain(carbon_agri_levers="yes"), "no_carbon_agri_levers", "failed"),
        (tool(Farm(reference="generic"), **RESULTS), "generic_grounds", "unverified"),
        (tool(Farm(reference="generic", generic_grounds="Installation"), **RESULTS), "generic_grounds", "met"),
        (plain(), "crops_in_scope", "met"),
    ),
)
def test_each_criterion(farm, criterion, outcome):
    assert project.result().outcome(farm, criterion) == outcome
    assert project.result().farm(farm)["status"] == ("ineligible" if outcome == "failed" else "credited")


@pytest.mark.parametrize(
    ("farm", "gross", "computed_by", "warnings"),
    project.cases(
        (plain(), GAIN, "glane", set()),
        (tool(**RESULTS), 190, "Outil fictif 1.0", set()),
        (tool(plain(), **RESULTS), 190, "Outil fictif 1.0", set()),
        (tool(plain(), fuel=0), GAIN, "Outil fictif 1.0 + glane", set()),
        (tool(plain(), **RESULTS | {"fertilisation": GAIN / 1.049}), GAIN / 1.049, "Outil fictif 1.0", set()),
        (tool(plain(), **RESULTS | {"fertilisation": GAIN / 1.051}), GAIN / 1.051, "Outil fictif 1.0", {"tool_gap"}),
        (tool(plain(), **RESULTS | {"soil_carbon": 40}), 230, "Outil fictif 1.0", {"tool_gap"}),
        (tool(**RESULTS, protein=5, collector_drying=-8), 190, "Outil fictif 1.0", set()),
    ),
)
def test_a_certified_tools_results_count_under_its_name(farm, gross, computed_by, warnings):
    row = project.result().farm(farm)
    assert (row["gross_tco2e"], row["computed_by"]) == (pytest.approx(gross), computed_by)
    assert project.found(farm) == (set(), warnings)


BESIDE = project(tool(plain(), fertilisation=100))


def test_ours_stand_beside_them():
    row = project.result().table("tool_comparisons", farm_id=BESIDE).row(0, named=True)
    assert (row["tool_tco2e"], row["glane_tco2e"], row["gap_frac"]) == pytest.approx((100, GAIN, GAIN / 100 - 1))


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (tool(fertilisation=190, fuel=0), "missing_term"),
        (tool(Farm(reference="generic"), **RESULTS, farm_drying=3), "needs_specific_reference"),
        (tool(**RESULTS).set("tool_results", {"term": "fuel"}, tool="Un autre"), "conflicting_values"),
        (tool(plain(), 2024, **RESULTS), "other_period"),
    ),
)
def test_a_tools_results_that_are_refused(farm, code):
    assert project.found(farm)[0] == {code}
