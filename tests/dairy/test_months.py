import pytest

from tests.dairy.herds import PER_POINT, herd, run, tonnes
from tests.harness import TONNES_ONLY


def edited(rows, months, **cells):
    for row in rows["milk_production"]:
        if row["month"] in months:
            row.update(cells)
    return rows


@pytest.fixture(scope="module")
def result():
    year_2021 = [f"2021-{month:02}" for month in range(1, 13)]
    return run(
        herd("plain"),
        herd("whole", range(2019, 2027)),
        herd("two_gaps", skip=["2021-01", "2021-02"]),
        herd("three_gaps", skip=["2021-01", "2021-02", "2021-03"]),
        herd("year_missing", [2020, 2021, 2023]),
        herd("reference_gap", skip=["2020-06"]),
        herd("no_project", [2020]),
        herd("nets", [2020, 2021, 2022], shares={"2022": 67}),
        herd("loses", shares={"2021": 66}),
        herd("mid_month", [2020, 2021], start="2021-01-10"),
        herd("renewal", range(2016, 2022), reference="renewal", shares={"2016": 70, "2017": 60, "2018": 70}),
        herd("generic", [2021], reference="generic", generic_system=1),
        edited(
            herd("generic_daily", [2021], reference="generic", generic_system=1), ["2021-03"], milk_kg_per_cow_year=""
        ),
        edited(herd("daily"), ["2020-03"], milk_kg_per_cow_year=""),
        edited(herd("fallen"), year_2021, milk_kg_per_cow_year=7400),
        edited(edited(herd("hidden_fall"), year_2021, milk_kg_per_cow_year=7400), ["2021-04"], milk_kg_per_cow_year=""),
        edited(herd("yield", shares={"2021": 65}), year_2021, milk_kg_per_cow_year=9000),
        edited(herd("dry", skip=year_2021[:2]), year_2021[:2], cows=0, milk_kg_per_cow_day=""),
        edited(herd("erased"), year_2021[:3], cows=0),
        edited(herd("seasonal"), ["2020-01", "2021-01"], cows=0),
        edited(herd("erased_reference"), ["2020-01", "2020-02", "2020-03"], cows=0),
        edited(herd("no_yield"), ["2021-01"], milk_kg_per_cow_day=""),
        edited(herd("inflated"), year_2021, milk_kg_per_cow_year=10500),
        edited(herd("deflated"), [f"2020-{month:02}" for month in range(1, 13)], milk_kg_per_cow_year=6500),
        edited(herd("copied", [2021], reference="generic", generic_system=1), year_2021, milk_kg_per_cow_year=25 * 365),
        herd("twin", ede="35123456"),
        herd("other_twin", ede="35123456"),
    )


@pytest.mark.parametrize(
    ("farm", "expected"),
    [
        ("plain", tonnes(5, 365)),
        ("whole", tonnes(5, 1826)),
        ("two_gaps", tonnes(5, 365 - 59)),
        ("dry", tonnes(5, 365 - 59)),
        ("seasonal", tonnes(5, 365 - 31)),
        ("nets", tonnes(5, 365) + tonnes(-2, 365)),
        ("loses", tonnes(-1, 365)),
        # January is not a whole month of the project.
        ("mid_month", tonnes(5, 365 - 31)),
        # The five years before averaged (70 + 60 + 70 + 65 + 65) / 5 = 66.
        ("renewal", tonnes(6, 365)),
        # One month lacks the yearly yield, so all take 25 × 365 kg.
        ("daily", tonnes(5, 365) * (25 * 365 / 8000) ** -0.4274),
        # Less than "daily", which one blank yearly yield would give it.
        ("fallen", tonnes(65 - 60 * (7400 / 8000) ** -0.4274, 365)),
        ("yield", tonnes(65, 365) * (1 - (9000 / 8000) ** -0.4274)),
    ],
)
def test_gross(result, farm, expected):
    assert result.farm(farm)["gross_tco2e"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("farm", "code"),
    [
        ("three_gaps", "missing_months"),
        ("erased", "missing_months"),
        ("erased_reference", "missing_months"),
        ("no_yield", "missing_value"),
        ("year_missing", "missing_months"),
        ("reference_gap", "missing_reference_month"),
        ("no_project", "no_project_data"),
        ("generic_daily", "missing_value"),
        ("hidden_fall", "missing_value"),
    ],
)
def test_withheld_data_rejects_the_farm(result, farm, code):
    assert result.farm(farm)["status"] == "rejected"
    assert code in result.errors(farm_id=farm)


def test_what_does_not_count_is_told(result):
    assert result.warnings(farm_id="two_gaps") == {"missing_month"}
    assert result.warnings(farm_id="daily") == {"yield_from_daily"}
    assert result.table("findings", farm_id="whole", code="outside_period").height == 2 * 24
    assert result.warnings(farm_id="dry") == {"missing_month"}
    assert result.warnings(farm_id="twin") == {"herd_listed_twice"}
    assert result.warnings(farm_id="plain") == set()


@pytest.mark.parametrize("farm", ["inflated", "deflated", "copied"])
def test_a_yearly_yield_that_the_daily_ones_do_not_bear_out_is_told(result, farm):
    assert result.warnings(farm_id=farm) == {"yields_differ"}


def test_only_the_whole_period_is_not_provisional(result):
    assert (result.farm("whole")["provisional"], result.farm("plain")["provisional"]) == (False, True)


def test_a_generic_reference_takes_the_printed_table_and_loses_a_tenth(result):
    january = result.table("monthly_reductions", farm_id="generic").sort("month")["avoided_ch4_kg"][0]
    assert january == pytest.approx((17.13 - 60 * PER_POINT) * 25 * 50 * 31 / 1031)
    farm = result.farm("generic")
    assert farm["certifiable_tco2e"] == pytest.approx(0.9 * farm["gross_tco2e"])
    assert result.table("rebates")["farm_id"].to_list() == ["copied", "generic"]


def test_a_loss_is_ineligible_and_stays_in_the_collective_gross(result):
    assert (result.farm("loses")["status"], result.farm("loses")["certifiable_tco2e"]) == ("ineligible", 0)
    gross = result.table("farm_reductions")["gross_tco2e"].sum()
    assert result.table("collective_totals")["gross_tco2e"].item() == pytest.approx(gross)


@pytest.mark.parametrize(("farm", "nil"), [("plain", "from_yield_tco2e"), ("yield", "from_fatty_acids_tco2e")])
def test_the_gain_is_split_between_yield_and_fatty_acids(result, farm, nil):
    assert result.table("monthly_reductions", farm_id=farm)[nil].sum() == pytest.approx(0, abs=1e-9)


def test_closed_cuts_later_data_and_requires_earlier():
    result = run(
        herd("later", range(2020, 2026)),
        herd("short"),
        herd("waiting", [2022], start="2023-01-01"),
        herd("left", end="2021-12-31", herd_present_at_end="yes"),
        settings="start = 2021-01-01\nclosed = 2022",
        **TONNES_ONLY,
    )
    assert result.farm("later")["gross_tco2e"] == pytest.approx(tonnes(5, 730))
    assert (result.farm("waiting")["gross_tco2e"], result.farm("waiting")["provisional"]) == (0, True)
    assert "not_started" in result.warnings(farm_id="waiting")
    assert result.errors(farm_id="short") == {"missing_months"}
    assert result.farm("left")["certifiable_tco2e"] == pytest.approx(tonnes(5, 365))
