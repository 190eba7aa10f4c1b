"""Gains that the method's text forbids."""

import pytest

from tests.arable.farms import GAIN, PROJECT, REFERENCE, YEARS, made_up, plain, steady, tool
from tests.arable.practices import LIME, MAIZE, installed, limed, maize, peas, planted, supplied
from tests.arable.shared import OWN_FACTORS

OWN_MANURE = {"product": "Lisier de porc", "carbon_kg_t": 30, "humified_frac": 0.4}
farms = OWN_FACTORS.part("forbidden", factors={"amg_organic_products": made_up(OWN_MANURE)})


def certifiable(name):
    return farms.result().table("farm_reductions", farm_id=name)["certifiable_tco2e"].item()


def term(name, which):
    return farms.result().table("reduction_terms", farm_id=name, term=which)["gross_tco2e"].sum()


def outcome(name, criterion):
    return farms.result().table("eligibility", farm_id=name, criterion=criterion)["outcome"].item()


def again(farm, year, before, after=6.8):
    return farm.add("liming", [year], **LIME, ph_before=before, ph_after=after)


@pytest.mark.parametrize(
    "name",
    [
        farms(limed().set("systems", ph=6.8)),
        farms(limed(6.7, 6.7, dose_kg_ha=200).add("liming", [2019], **LIME | {"dose_kg_ha": 3000})),
        farms(limed(6.7, 6.5).add("liming", [2019], **LIME | {"dose_kg_ha": 3000})),
    ],
)
def test_lime_that_raises_no_acid_soil_counts_in_neither_period(name):
    assert term(name, "fertilisation") == pytest.approx(0)
    assert "liming_not_a_lever" in farms.found(name)[1]


@pytest.mark.parametrize(
    ("name", "errors"),
    farms.cases(
        # From 6.3 to 6.8 the lightest soil needs 0.22 × 84 × (93.07 − 66.69) = 487 kg, and 95 % of that is 463.
        (limed(dose_kg_ha=455 / 0.55), {"liming_dose_short"}),
        (limed(dose_kg_ha=455 / 0.55, ph_measured="yes"), {"liming_dose_short"}),
        (limed(dose_kg_ha=470 / 0.55), set()),
        (again(limed(), 2022, 6.7), set()),
        (again(again(limed(), 2022, 6.7), 2023, 6.7), {"liming_ph_falls_back"}),
        (again(limed(), 2022, 6.5), {"liming_ph_falls_back"}),
        (again(limed(), 2023, 6.3), {"liming_ph_falls_back"}),
        (again(limed(), 2024, 6.3), set()),
        (again(limed(6.0, 6.4), 2022, 6.4), set()),
    ),
)
def test_a_liming_must_be_possible(name, errors):
    assert set(farms.found(name)[0]) == errors


NO_TONNES = installed("farm_drying", tonnes=0, quantity=0)


@pytest.mark.parametrize(
    ("name", "which"),
    [
        (farms(tool(farm, **{which: 900})), which)
        for farm, which in (
            (plain(), "miscanthus_soil"),
            (plain(), "miscanthus_emissions"),
            (plain(), "protein"),
            (plain(protein_lever="no"), "protein"),
            (plain(), "collector_drying"),
            (NO_TONNES, "farm_drying"),
        )
    ],
)
def test_a_tools_gain_that_the_records_rule_out_is_taken_back(name, which):
    assert farms.rebates(name)[f"{which}_ruled_out"] == pytest.approx(900)
    assert certifiable(name) == pytest.approx(GAIN)
    assert "tool_term_ruled_out" in farms.found(name)[1]


@pytest.mark.parametrize(
    "name",
    [
        farms(tool(planted(), miscanthus_soil=250)),
        farms(tool(peas().set("farms", protein_lever=None), protein=50)),
        farms(tool(maize(), collector_drying=5, farm_drying=5)),
        farms(tool(fertilisation=1, fuel=0, soil_carbon=0, miscanthus_soil=900, protein=100)),
    ],
)
def test_one_that_they_leave_room_for_stands(name):
    assert certifiable(name) > 0
    assert not [each for each in farms.rebates(name) if each.endswith("ruled_out")]


UNRESCUED = farms(tool(steady(), miscanthus_soil=900))


def test_a_gain_that_is_ruled_out_meets_no_criterion():
    assert outcome(UNRESCUED, "net_balance") == "failed"


def two_dryers(tonnes, quantity=15):
    """The harvest is 850 t of dry matter, and each dryer takes `tonnes` at 25 % of water."""
    farm, gas = maize(), {"crop": MAIZE, "fuel": "Gaz naturel", "unit": "kg", "tonnes": tonnes}
    for years, kg_t, moisture in ((REFERENCE, 20, 30), (PROJECT, quantity, 25)):
        farm.add("farm_drying", years, **gas, quantity=kg_t * tonnes)
        farm.add("collector_deliveries", years, crop=MAIZE, tonnes=tonnes, moisture_pct=moisture)
    return farm


@pytest.mark.parametrize(
    ("name", "counted_t", "saved_kg"),
    farms.cases(
        (two_dryers(620), 620, 620 * 5),  # 930 t are within a tenth of the harvest.
        (two_dryers(1100), 850 / 0.75 / 2, 850 / 0.75 / 2 * 5),
        (two_dryers(1100, 22), 850 / 0.75 / 2, 1100 * -2),  # A loss counts whole.
    ),
)
def test_each_tonne_of_a_harvest_is_dried_once(name, counted_t, saved_kg):
    assert term(name, "farm_drying") == pytest.approx(5 * saved_kg * 3.417 / 1000)
    assert term(name, "collector_drying") == pytest.approx(5 * counted_t * 5 / 85 * 80 * 3.417 / 1000)
    assert ("harvest_dried_twice" in farms.found(name)[1]) == (counted_t != 620)


def renewal(farm, further=None):
    return farm.set("farms", second_period="yes", further_lever=further).simulated(kept_humified_t_c_ha=0.8)


def poor_years(farm):
    return farm.set("fuel", {"year": PROJECT}, litres=9900).set("crops", {"year": PROJECT}, yield_t_ha=7.5)


@pytest.mark.parametrize(
    ("name", "expected"),
    farms.cases(
        (renewal(steady()), "failed"),
        (renewal(steady(), "yes"), "failed"),
        (renewal(plain()), "unverified"),
        (renewal(plain(), "yes"), "met"),
        (renewal(plain(), "no"), "failed"),
        (renewal(poor_years(steady())), "failed"),
        (renewal(poor_years(steady()), "yes"), "met"),
    ),
)
def test_a_renewal_must_go_further(name, expected):
    assert term(name, "soil_carbon") > 0
    assert outcome(name, "further_lever") == expected
    assert (certifiable(name) == 0) == (expected == "failed")


@pytest.mark.parametrize(
    ("name", "tonnes"), farms.cases((plain(sobac_project="yes"), 0), (plain(sobac_project="no"), GAIN), (plain(), GAIN))
)
def test_a_farm_in_a_sobac_project_is_ineligible(name, tonnes):
    assert certifiable(name) == pytest.approx(tonnes)


UNREVIEWED = farms(supplied(critical_review=None))
LIME_SUPPLIED = farms(
    limed(supplier_product="X").add("supplier_footprints", supplier_product="X", kgco2e_per_kg_neutralising=0)
)
LIMED = farms(limed())


def test_a_suppliers_factor_with_no_review_gives_way_to_the_products():
    assert term(UNREVIEWED, "fertilisation") == pytest.approx(0)
    assert term(LIME_SUPPLIED, "fertilisation") == pytest.approx(term(LIMED, "fertilisation"))
    assert all("unreviewed_footprint" in farms.found(name)[1] for name in (UNREVIEWED, LIME_SUPPLIED))


@pytest.mark.parametrize(
    ("name", "rate"),
    farms.cases(
        # Table 17 gives 5 % to average data, and equation 29 a fifth of that.
        (plain().simulated().organic([2022], 20), 0.01),
        (plain().simulated().organic([2019], 20).organic([2022], 20, carbon_kg_t=90), 0.01),
        (plain().simulated().organic([2019], 20, carbon_kg_t=90).organic([2022], 20), 0),
        (plain().simulated().organic(YEARS, 20, carbon_kg_t=90), 0),
        (plain().simulated().organic(YEARS, 20, product=OWN_MANURE["product"]), 0),
        (plain().organic(YEARS, 20), 0),
    ),
)
def test_shipped_carbon_contents_are_not_measured(name, rate):
    assert farms.result().table("soil_data_rates", farm_id=name)["rate_frac"].item() == pytest.approx(rate)
