import pytest

from tests.arable.farms import N2O, NITRATE_N, PROJECT, REFERENCE, WHEAT, Project, plain
from tests.arable.regional import FACTORS, generic, semi

project = Project(factors=FACTORS)
# kg CO2e of a kg of N from the average fertiliser, urea included.
AVERAGE_N = (0.016 + 0.0165 * 0.01 + 0.24 * 0.011) * N2O + 4.51 + 0.2112 * 0.2 * 44 / 12
YEARLY_GAIN = (200 * AVERAGE_N - 134 * NITRATE_N) * 100 / 1000


def of(table, farm, column, **equal):
    return project.result().table(table, farm_id=farm, **equal)[column].sum()


SEMI, GENERIC = project(semi()), project(generic())
OWN_RECORDS = project(semi().mineral(REFERENCE, 900).add("fuel", REFERENCE, fuel="GNR", litres=90000).cover(REFERENCE))


@pytest.mark.parametrize("farm", [SEMI, OWN_RECORDS, project(generic("ble seul"))])
def test_regional_practices_make_the_reference(farm):
    assert project.result().term(farm, "fertilisation") == pytest.approx(5 * YEARLY_GAIN)
    assert project.result().term(farm, "fuel") == pytest.approx(5 * 2000 * 3.25 / 1000)
    assert project.rebates(farm)["generic_reference"] == pytest.approx(0.1 * (5 * YEARLY_GAIN + 32.5))


def test_the_farms_own_records_of_those_years_are_set_aside_with_a_warning():
    assert "regional_reference" in project.found(OWN_RECORDS)[1] - project.found(SEMI)[1]


GENERIC_WITH_RECORDS = project(generic().crop(REFERENCE).mineral(REFERENCE, 900))


def test_those_of_a_generic_reference_are_not_said_to_lie_outside_it():
    assert project.found(GENERIC_WITH_RECORDS)[1] - project.found(GENERIC)[1] == {"regional_reference"}


def test_a_generic_reference_takes_the_regions_crops_in_proportion():
    assert of("system_emissions", GENERIC, "mineral_n_kg", year=2019) == pytest.approx(75 * 200 + 25 * 100)
    assert of("fuel_references", GENERIC, "reference_tco2e_ha") == pytest.approx(110 * 3.25 / 1000)


CENTRE = project(semi(department="28").simulated())


def test_the_nearest_zone_gives_covers_manure_and_straw_to_amg():
    # Run c02's wheat, less half its straw; half a cover of 2 t; 5 t of manure.
    humified = 1.05826 - 3.25435 / 2 * 0.217 + (0.44 * 0.356 + 0.264 / 12.1 * (1 - 0.75**30)) + 5 * 0.083 * 0.64
    assert of("sites", CENTRE, "reference_humified_t_c_ha") == pytest.approx(humified, rel=1e-5)
    upstream = 100 * (200 * 4.51 + 20 * 1.45 + 30 * 0.71 + 5 * 11.1)
    assert of("system_emissions", CENTRE, "upstream_kgco2e", year=2018) == pytest.approx(upstream)


def test_a_regional_reference_rests_on_average_data_whatever_is_declared():
    # Covers come from the chart in 3 years of 8.
    assert of("soil_data_rates", SEMI, "rate_frac") == pytest.approx((2.5 + 3 + 3 + 7 * 3 / 8 + 5) / 5 / 100)


LIMED = project(
    semi().add("liming", [2021], system_id="S", product="Chaux", dose_kg_ha=1000, ph_before=6.2, ph_after=6.8)
)
DRIED = project(semi().add("collector_deliveries", PROJECT, crop=WHEAT, tonnes=800, moisture_pct=15))


def test_liming_and_drying_need_a_specific_reference():
    assert of("system_emissions", LIMED, "liming_coefficient", year=2021) == 1
    assert "needs_specific_reference" in project.found(DRIED)[1]
    assert project.result().table("reduction_terms", farm_id=DRIED, term="collector_drying").is_empty()


NO_HISTORY = project(
    plain(department="89", farming_region="Blé seul")
    .system("T", first_campaign=2023, reference="generic", organic_farming="no")
    .parcel("Q", "T", years=(2023, 2024, 2025))
)


def test_land_that_joins_with_no_history_may_take_a_generic_reference_and_its_rebate():
    assert project.result().term(NO_HISTORY, "fertilisation", system_id="T") == pytest.approx(3 * YEARLY_GAIN)
    assert project.rebates(NO_HISTORY)["generic_reference"] > 0


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (semi().drop(year=2019), "missing_reference_year"),
        (semi().set("crops", {"year": 2019}, crop="Tournsol"), "unknown_name"),
        (semi().simulated().set("crops", {"year": 2019}, crop="Culture fictive"), "missing_factor"),
    ),
)
def test_what_is_refused(farm, code):
    assert project.found(farm)[0] == {code}


def test_a_reference_on_the_users_values_is_met_and_has_no_default():
    assert project.result().outcome(SEMI, "regional_values") == "met"
    assert not any(code.startswith("default_") for code in project.found(SEMI)[1])
