"""The guide's case study. Expected values are those printed in its figures 1 to 4."""

import pytest
from pytest import approx

from _glane.flows.examples.pig_herd import TWICE_A_WEEK
from tests.pig_air.farms import compute, guide, kg, transform


@pytest.fixture(scope="module")
def case():
    return compute({"guide": guide()}, calendar=False)


def test_figure_1(case):
    sources = ("housing", "storage", "spreading_own", "spreading_other")
    assert [kg(case, "guide", "NH3", source=each) for each in sources] == approx([8030, 686, 4571, 865], rel=0.0012)
    gases = ("NH3", "N2O", "CH4", "TSP", "PM10")
    assert [kg(case, "guide", gas) for gas in gases] == approx([14152, 1119, 24586, 2243, 995], rel=0.0012)
    totals = case.table("emissions", basis="actual").row(0, named=True)
    assert (totals["spread_n_kg"], totals["exported_n_kg"]) == approx((33050, 0), rel=0.0012)
    assert [totals[f"{gas.lower()}_above_threshold"] for gas in gases] == [True, False, False, False, False]
    assert (totals["must_declare"], totals["groups_above_limit"], case.table("findings").height) == (True, 0, 0)


def test_the_standard_farm_has_no_abatement(case):
    assert [kg(case, "guide", gas, "standard") for gas in ("CH4", "TSP", "PM10")] == approx(
        [44807, 3468, 1540], rel=0.001
    )
    # The case's buildings, with their factors taken off: 4,409 / 0.75 + 2,419 / 0.595 + 1,197 / 0.7.
    assert kg(case, "guide", "NH3", "standard", source="housing") == approx(11653, rel=0.0005)


def test_figure_2_is_reached_with_the_two_slips_of_the_spreadsheet():
    """It kept each building's removal factor, and spread the sows' slurry at 0.40."""
    standard = guide()
    for row in standard["buildings"]:
        row["air_treatment"] = "Pas de traitement"
    assert standard["buildings"][0]["manure_removal"] == TWICE_A_WEEK
    standard |= {
        "manure_units": [{"unit": "S", "kind": "store", "technique": "Fosse non couverte"}],
        "manure_routes": [{"source": name, "phase": "liquid", "destination": "S", "share_pct": 100} for name in "123"],
        "spreading": [{"store": "S", "land": "own", "technique": "Buse palette <12h", "share_pct": 100}],
    }
    sows = [row["category"] for row in standard["places"] if row["building"] == "3"]
    fields = [{"category": each, "phase": "liquid", "spreading_nh3_frac": 0.4, "source": "test"} for each in sows]
    slipped = transform({"A": standard}, factors={"pig_air_fields": fields})
    found = [kg(slipped, "A", "NH3", source=each) for each in ("housing", "storage", "spreading_own")]
    assert [*found, kg(slipped, "A", "N2O")] == approx([9580, 4982, 7319, 1034], rel=0.001)


def test_figures_3_and_4(case):
    """To one unit of the last digit: figure 3 prints 1.21 for places whose own printed figures give 1.216."""
    groups = case.table("building_limits").sort("building")
    assert groups["group_nh3_kg_per_place"].to_list() == approx([1.37, 1.21, 2.39], abs=0.01)
    assert groups["group_limit_kg_per_place"].to_list() == approx([1.82, 2.87, 4.53], abs=0.006)
    categories = case.table("place_limits", animals="growing").sort("building", "category")
    assert categories["nh3_kg_per_place"].to_list() == approx([0.55, 1.86, 0.43, 1.48], abs=0.01)
