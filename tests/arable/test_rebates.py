import pytest

from tests.arable.farms import GAIN, PROJECT, REFERENCE, SOURCES, Project, made_up, plain, tool
from tests.arable.shared import SHIPPED_FACTORS
from tests.harness import TONNES_ONLY

project = SHIPPED_FACTORS.part("rebates")
# The worked example of section 6.5.3 uses 2 % and 5 %, which are not table 17's.
example = Project(
    factors={
        "data_rebates": made_up(
            {"parameter": "biomass_source", "obtained": "measured", "rate_frac": 0.02},
            {"parameter": "biomass_source", "obtained": "chart", "rate_frac": 0.05},
        )
    },
    **TONNES_ONLY,
)
# 0.3 t C/ha on 100 ha.
SOIL = 110


def storing(final=50.3, **declared):
    return plain(**declared).set("soil_stocks", initial_t_c_ha=49, project_final_t_c_ha=final)


def two_systems():
    farm = plain().set("crops", area_ha=50).system("B").parcel("Q", "B", 20)
    farm.add("system_years", PROJECT, system_id="S", biomass_source="measured")
    for system in "SB":
        farm.add("system_years", REFERENCE, system_id=system, biomass_source="chart")
    return farm


EXAMPLE = example(two_systems())


def test_the_averaging_example_of_section_6_5_3():
    rates = example.result().table("soil_data_rates", farm_id=EXAMPLE).row(0, named=True)
    # The text rounds 2 × 50 ÷ 70 to 1.4 before it averages, and so prints 2.75.
    assert rates["biomass_frac"] == pytest.approx((3 * 0.05 + 5 * 0.02 * 50 / 70) / 8)
    assert rates["biomass_frac"] == pytest.approx(0.0275, abs=0.0002)
    assert rates["rate_frac"] == pytest.approx(rates["biomass_frac"] / 5)


TABLE_17 = {
    "weather": {"modelled": 0, "average": 2.5, None: 2.5},
    "carbon": {"modelled": 2, "average": 3, "bdat": 5, None: 5},
    "soil": {"average": 3, "bdat": 5, None: 5},
    "biomass": {"measured": 2.5, "chart": 7, None: 7},
    "organic": {"average": 5, None: 5},
}


@pytest.mark.parametrize(
    ("farm", "rate_pct"),
    project.cases(
        *(
            (storing().set("systems", **{f"{name}_source": source}), rate)
            for name, rates in TABLE_17.items()
            for source, rate in rates.items()
        )
    ),
)
def test_each_rate_of_table_17(farm, rate_pct):
    assert project.rebates(farm).get("soil_data", 0) == pytest.approx(SOIL * rate_pct / 5 / 100)


@pytest.mark.parametrize(
    ("farm", "expected"),
    project.cases(
        (storing(), {"non_permanence": 22}),
        (storing(renewed="yes"), {"non_permanence": 11}),
        (storing(second_period="yes"), {"non_permanence": 22}),
        (storing(49.9), {}),
        # The farm's net soil term: 110 less 55.
        (
            storing()
            .system("T")
            .parcel("Q", "T", 50)
            .set("soil_stocks", {"system_id": "T"}, initial_t_c_ha=49, project_final_t_c_ha=49.7),
            {"non_permanence": 11},
        ),
        (plain(other_aid=None), {"additionality": 0.2 * GAIN}),
        (plain(other_aid="yes"), {"additionality": 0.2 * GAIN}),
        (plain(other_aid="yes", additionality_shown="yes"), {}),
        (plain(other_aid="yes", energy_certificate_on="2022-01-01"), {"additionality": 0.2 * GAIN}),
    ),
)
def test_the_rebates_of_table_18(farm, expected):
    assert project.result().farm(farm)["status"] == "credited"
    assert {name: tonnes for name, tonnes in project.rebates(farm).items() if tonnes} == pytest.approx(expected)


TERMS = {"soil_carbon": 100, "fertilisation": -20, "fuel": 10, "protein": 30}
ALL = project(
    tool(**TERMS, miscanthus_emissions=5, miscanthus_soil=200).set(
        "farms", reference="generic", fuel_method="C", other_aid="yes"
    )
)


def test_equation_30():
    # With no source stated, the data rebate is (2.5 + 5 + 5 + 7 + 5) ÷ 5 = 4.9 %.
    inner = 100 * 0.951 * 0.8 - 20 + 10 * 0.95 + 30 * 0.95 + 5 + 200 * 0.97
    assert project.result().farm(ALL)["certifiable_tco2e"] == pytest.approx(inner * 0.9 * 0.8)
    assert project.rebates(ALL) == pytest.approx(
        {
            "soil_data": 4.9,
            "non_permanence": 95.1 * 0.2,
            "fuel_data": 0.5,
            "protein_volume": 1.5,
            "miscanthus_non_permanence": 6,
            "generic_reference": inner * 0.1,
            "additionality": inner * 0.9 * 0.2,
        }
    )


EATEN = project(tool(soil_carbon=100, fertilisation=-90, fuel=0).add("systems", system_id="S", **SOURCES))


def test_a_farm_that_rebates_leave_with_nothing_is_ineligible():
    farm = project.result().farm(EATEN)
    assert (farm["status"], farm["gross_tco2e"], farm["certifiable_tco2e"]) == ("ineligible", pytest.approx(10), 0)
