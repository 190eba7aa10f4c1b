import pytest

from tests.arable.farms import PROJECT, SETTINGS, YEARLY_GAIN, YEARS, Project, plain, tool
from tests.arable.shared import SHIPPED_FACTORS
from tests.harness import TONNES_ONLY

project, closed = SHIPPED_FACTORS.part("calendar"), Project(f"{SETTINGS}\nclosed = 2023", **TONNES_ONLY)
RESULTS = {"fertilisation": 10, "fuel": 0, "soil_carbon": 0}


def periods(of, farm):
    rows = of.result().table("system_areas", farm_id=farm, system_id="S").sort("year")
    return [rows.filter(period=each)["year"].to_list() for each in ("reference", "project")]


@pytest.mark.parametrize(
    ("farm", "reference", "counted", "provisional"),
    project.cases(
        (plain(range(2016, 2028)), (2018, 2020), (2021, 2025), False),
        (plain(range(2016, 2028), start="2021-09-01"), (2019, 2021), (2022, 2026), False),
        (plain(range(2016, 2028), blank_year="yes"), (2017, 2019), (2021, 2025), False),
        (plain(range(2016, 2028), first_campaign=2020), (2017, 2019), (2020, 2024), False),
        (plain(YEARS[:-2]), (2018, 2020), (2021, 2023), True),
        # A campaign is whole on 31 August.
        (plain(end="2023-08-31"), (2018, 2020), (2021, 2023), False),
        (plain(end="2023-08-30"), (2018, 2020), (2021, 2022), False),
        (plain(YEARS[:-3], end="2023-08-31"), (2018, 2020), (2021, 2022), True),
        (plain(handed_over_on="2023-12-31", successor_continues="no"), (2018, 2020), (2021, 2023), False),
        (plain(handed_over_on="2023-12-31", successor_continues="yes"), (2018, 2020), (2021, 2025), False),
    ),
)
def test_the_campaigns_that_count(farm, reference, counted, provisional):
    assert periods(project, farm) == [list(range(first, last + 1)) for first, last in (reference, counted)]
    assert project.result().farm(farm)["provisional"] == provisional


def joining(**cells):
    """A second system from 2023, whose own history is 2020 to 2022, at 600 kg/ha."""
    farm = plain().system("T", **{"first_campaign": 2023} | cells).parcel("Q", "T", years=range(2020, 2026))
    farm.set("mineral_applications", {"parcel_id": "Q", "year": (2020, 2021, 2022)}, dose_kg_ha=600)
    return farm.set("fuel", {"year": (2023, 2024, 2025)}, litres=20000)


def leaving(final=51, **cells):
    farm = plain().system("T", **cells).parcel("Q", "T", years=YEARS[:-2])
    return farm.set("soil_stocks", {"system_id": "T"}, project_final_t_c_ha=final)


JOINS, LEAVES = project(joining()), project(leaving(last_campaign=2023))
LOSES = project(leaving(49, last_campaign=2023))
GROWS = project(plain().parcel("Q", years=(2024, 2025)))


def test_a_system_that_joins_has_its_own_reference_and_no_part_in_earlier_fuel():
    assert project.result().term(JOINS, "fertilisation", system_id="T") == pytest.approx(3 * 2 * YEARLY_GAIN)
    assert project.result().term(JOINS, "fuel") == pytest.approx(0)


def test_a_parcel_that_joins_takes_its_systems_reference_for_its_own_years():
    assert project.result().term(GROWS, "fertilisation") == pytest.approx(7 * YEARLY_GAIN)


def test_a_system_that_leaves_keeps_its_years_and_loses_its_soil():
    assert project.result().term(LEAVES, "fertilisation", system_id="T") == pytest.approx(3 * YEARLY_GAIN)
    assert project.result().term(LEAVES, "soil_carbon", system_id="T") == 0


def test_a_system_that_leaves_keeps_its_loss_of_carbon():
    assert project.result().term(LOSES, "soil_carbon", system_id="T") == pytest.approx(-100 * 44 / 12)


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (plain().drop(year=2023), "missing_year"),
        (plain().drop(year=2021), "missing_year"),
        (plain().drop(year=2018), "missing_reference_year"),
        (plain(blank_year="yes"), "missing_reference_year"),
        (plain().drop(year=PROJECT), "no_project_data"),
        (plain(range(2016, 2028), first_campaign=2019), "first_campaign"),
        (plain(range(2016, 2028), first_campaign=2023), "first_campaign"),
        (plain().system("T").parcel("Q", "T").drop(parcel_id="Q", year=2022), "missing_year"),
        (plain().system("T").parcel("Q", "T", years=PROJECT), "missing_reference_year"),
        (joining().drop(parcel_id="Q", year=2020), "missing_reference_year"),
        (plain().set("systems", reference="generic"), "mixed_references"),
        (leaving(49), "stops_short"),
        (leaving(), "stops_short"),
        (plain().system("T").parcel("Q", "T", years=YEARS[:3]), "stops_short"),
        (tool(**RESULTS).set("farms", end="2021-03-01"), "no_project_data"),
    ),
)
def test_withholding_a_year_does_not_pay(farm, code):
    assert project.found(farm)[0] == {code}


def shrunk(area):
    return plain().set("crops", {"year": (2024, 2025)}, area_ha=area)


@pytest.mark.parametrize(
    ("farm", "expected"),
    project.cases(
        (plain(), set()),
        (plain(range(2017, 2027)), {"outside_period"}),
        (plain(start="2020-09-02"), {"campaign_before_start"}),
        (shrunk(96), set()),
        (shrunk(95), {"area_fall"}),
        (shrunk(50).add("farm_years", [2024], area_change="Vente"), set()),
        (plain(range(2019, 2027), first_campaign=2022), {"campaign_after_start"}),
        (leaving(last_campaign=2023), {"period_assumed"}),
        (leaving(49, last_campaign=2023), {"period_assumed"}),
        (plain().add("systems", system_id="T"), {"system_without_crops"}),
    ),
)
def test_what_is_warned_of(farm, expected):
    assert project.found(farm) == (set(), expected)


CLOSED = closed(plain())


def test_data_after_the_closed_year_counts_nothing():
    assert closed.result().term(CLOSED, "fertilisation") == pytest.approx(3 * YEARLY_GAIN)


@pytest.mark.parametrize(
    ("farm", "errors"),
    closed.cases(
        (plain(YEARS[:5]), {"stops_short"}),
        (plain(YEARS[:5], end="2022-12-31"), set()),
        (tool(last_campaign=2023, **RESULTS), set()),
        (tool(last_campaign=2022, **RESULTS), {"other_period"}),
        (tool(last_campaign=2025, **RESULTS), {"other_period"}),
    ),
)
def test_every_farm_reaches_the_closed_year(farm, errors):
    assert closed.found(farm)[0] == errors
