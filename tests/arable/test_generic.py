"""Regional values for under half of a specific reference (5.1)."""

import pytest

from tests.arable.farms import REFERENCE, WHEAT, plain
from tests.arable.practices import MAIZE, maize, worked
from tests.arable.shared import SHIPPED_FACTORS

farms = SHIPPED_FACTORS.part("generic")
TABLES = {"mineral": ("mineral_applications",), "fuel": ("fuel", "operations"), "organic": (), "covers": ()}


def lacking(farm, *practices, years=REFERENCE):
    for table in (table for each in practices for table in TABLES[each]):
        farm.drop(table, year=years)
    return farm.add("farm_years", years, **{f"generic_{each}": "yes" for each in practices})


def yearly(name, table, column):
    return farms.result().table(table, farm_id=name).sort("year")[column].to_list()


def halves(farm):
    return farm.set("crops", area_ha=40).parcel("Q", area=60).set("crops", crop=MAIZE).simulated()


SEMI = farms(halves(maize(reference="semi_generic", department="28")))
FED = farms(lacking(halves(maize(department="28")), "mineral", "organic", "fuel"))
COVERED = farms(lacking(halves(maize(department="28")), "covers"))
ONE_YEAR = farms(lacking(plain(department="28"), "mineral", years=(2019,)))
BY_OPERATIONS = farms(lacking(worked(), "fuel"))
ROTATED = farms(
    lacking(plain(department="28"), "mineral", years=(2019,)).add(
        "rotations", system_id="S", crop=WHEAT, reference_frequency=1, project_frequency=1
    )
)


@pytest.mark.parametrize(
    ("table", "column"),
    [("system_emissions", "mineral_n_kg"), ("system_emissions", "organic_n_kg"), ("fuel_years", "burnt_l")],
)
def test_a_generic_practice_is_that_of_a_semi_generic_reference(table, column):
    assert min(yearly(SEMI, table, column)[:3]) > 0
    assert yearly(FED, table, column) == pytest.approx(yearly(SEMI, table, column))


def test_generic_covers_take_the_charts_rebate_and_leave_the_rest_alone():
    own, semi = (farms.result().table("plots", farm_id=name, role="cover") for name in (COVERED, SEMI))
    assert own["humified_t_c"].sum() == pytest.approx(semi["humified_t_c"].sum())
    assert own.height == 6
    assert "reference_without_cover" not in farms.found(COVERED)[1]
    assert yearly(COVERED, "source_rates", "biomass_source") == ["chart"] * 3 + ["coupled"] * 5
    assert yearly(COVERED, "system_emissions", "mineral_n_kg")[:3] == pytest.approx([500 * 0.335 * 100] * 3)
    assert yearly(COVERED, "fuel_years", "burnt_l") == [10000] * 8


def test_only_the_declared_year_is_generic_and_the_reference_stays_specific():
    before, generic, after = yearly(ONE_YEAR, "system_emissions", "mineral_n_kg")[:3]
    assert before == after == pytest.approx(500 * 0.335 * 100) != generic
    assert "generic_reference" not in farms.rebates(ONE_YEAR)
    assert not farms.found(BY_OPERATIONS)[0]
    gains = (sum(yearly(name, "fertilisation_reductions", "reduction_tco2e")) for name in (ONE_YEAR, ROTATED))
    assert next(gains) == pytest.approx(next(gains))


@pytest.mark.parametrize(
    ("name", "code"),
    farms.cases(
        (plain().drop("mineral_applications", year=2019), "missing_application"),
        (plain().drop("fuel", year=2019), "missing_fuel"),
        (lacking(plain(), "fuel", years=(2022,)), "missing_fuel"),
        (plain().add("farm_years", [2019], generic_mineral="yes"), "conflicting_values"),
        (lacking(plain(), *TABLES), "too_many_generic_practices"),
    ),
)
def test_nothing_else_is_generic(name, code):
    assert set(farms.found(name)[0]) == {code}


SAME = farms(lacking(plain(doses=(300, 300), department="28", levers="nitrogen_dose"), "mineral", years=(2019,)))
THRIFTY = farms(lacking(plain(doses=(500, 500), levers="fuel").set("fuel", litres=9000), "fuel"))


@pytest.mark.parametrize("name", [SAME, THRIFTY])
def test_the_gain_against_a_generic_practice_is_in_doubt(name):
    farm = farms.result().farm(name)
    assert farm["in_doubt_tco2e"] == pytest.approx(farm["certifiable_tco2e"])
    assert farm["certifiable_tco2e"] > 10
    assert "generic_practice" in farms.result().table("doubts", farm_id=name)["code"]
