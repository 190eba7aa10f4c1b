"""Each lever on 100 ha of wheat at 500 kg/ha of ammonium nitrate, over five years: 500 hectare-years."""

import pytest

from tests.arable.farms import NITRATE, NITRATE_N, REFERENCE, SETTINGS, made_up, tables
from tests.forecast.forecasts import Forecast, before

HECTARE_YEARS, N_KG_HA, MAIZE = 500, 167.5, "Maïs grain"


def maize(**cells):
    return before().set("crops", crop=MAIZE, yield_t_ha=10, **cells)


def stored(table):
    return maize().add(table, REFERENCE, crop=MAIZE, tonnes=1000, fuel="Gaz naturel", quantity=10000, unit="kg")


def plantation():
    stocks = {"horizon_years": 20, "reference_final_t_c_ha": 50, "project_final_t_c_ha": 57.4}
    farm = before().system("M").drop("soil_stocks").parcel("Q", "M", 10, REFERENCE)
    return farm.add("miscanthus", system_id="M", planting_year=2021, tenure="owner", **stocks)


PEAS = {"new_crop": "pois proteagineux", "yield_t_ha": 4}
LIME = {"size": 800 / 0.55, "product": "Carbonate de calcium"}
PLANS = {
    "dose": (before(), "nitrogen_dose", {"size": 10}),
    "late": (before(), "nitrogen_dose", {"size": 10, "start_year": 2024}),
    "second": (before(), "nitrogen_dose", {"size": 10, "start_year": 2}),
    "compound": (before().set("mineral_applications", product="NPK 15-15-15"), "nitrogen_dose", {"size": 100}),
    "form": (
        before().set("mineral_applications", product="Urée", dose_kg_ha=100 / 0.46),
        "nitrogen_form",
        {"size": 100, "product": NITRATE},
    ),
    "inhibitor": (before(), "inhibitor", {"size": 100}),
    "burial": (before().set("mineral_applications", product="Urée 46"), "nitrogen_burial", {"size": 50}),
    "no_burial": (before(), "nitrogen_burial", {"size": 50}),
    "slurry": (
        before().organic(REFERENCE, 30, product="Lisier de porc"),
        "organic_burial",
        {"size": 100, "incorporation": "moins de 4 h"},
    ),
    "lime": (before().set("systems", ph=6.3).set("mineral_applications", dose_kg_ha=170 / 0.335), "liming", LIME),
    "sweet": (before(), "liming", LIME),
    "peas": (before(), "legumes", {"size": 20} | PEAS),
    "credit": (before(), "legumes", {"size": 20, "saved_n_kg_ha": 30} | PEAS),
    "protein": (before(protein_lever="yes"), "legumes", {"size": 20} | PEAS),
    "ley": (before(), "ley", {"size": 20, "new_crop": "Luzerne", "yield_t_ha": 11}),
    "covers": (maize(), "covers", {"size": 100, "new_crop": "Moutarde blanche", "yield_t_ha": 2}),
    "winter": (before(), "covers", {"size": 100, "new_crop": "Moutarde blanche", "yield_t_ha": 2}),
    "biomass": (maize().cover(REFERENCE), "cover_biomass", {"size": 100}),
    "straw": (before().set("crops", residues_exported="yes"), "residues", {"size": 100}),
    "yield": (before(), "yield", {"size": -10}),
    "manure": (before(), "organic_product", {"size": 50, "product": "Fumier de bovin", "dose_t_ha": 20}),
    "miscanthus": (plantation(), "miscanthus", {"size": 12}),
    "fuel": (before(), "fuel", {"size": 20}),
    "drying": (stored("farm_drying"), "farm_drying", {"size": 10}),
    "storage": (stored("farm_storage"), "farm_storage", {"size": 10}),
    "wet": (
        maize().add("collector_deliveries", REFERENCE, crop=MAIZE, tonnes=1000, moisture_pct=30),
        "harvest_moisture",
        {"size": 1},
    ),
}
MUSTARD, PHACELIA = ({"new_crop": each, "yield_t_ha": 2} for each in ("Moutarde blanche", "Phacélie"))
SOLUTION = "Solution azotée"
# Two rows of one lever, which bring in different things.
PAIRS = {
    "halves": (maize(), "covers", [MUSTARD | {"size": 50}, PHACELIA | {"size": 50}]),
    "too_much": (maize(), "covers", [MUSTARD | {"size": 70}, PHACELIA | {"size": 70}]),
    "half_bare": (maize().cover(REFERENCE, area_ha=50), "covers", [MUSTARD | {"size": 40}, PHACELIA | {"size": 20}]),
    "solution": (PLANS["form"][0], "nitrogen_form", [{"size": 100, "product": SOLUTION}]),
    "forms": (PLANS["form"][0], "nitrogen_form", [{"size": 50, "product": each} for each in (NITRATE, SOLUTION)]),
}
UREA = {"product": "Urée 46", "n_frac": 0.46, "p2o5_frac": 0, "k2o_frac": 0, "urea_frac": 1, "volatilised_frac": 0.166}
UPSTREAM = {"kgco2e_per_kg_n": 4.54, "kgco2e_per_kg_p2o5": 0, "kgco2e_per_kg_k2o": 0}


@pytest.fixture(scope="module")
def done():
    plan = [{"farm_id": name, "lever": lever, **cells} for name, (_, lever, cells) in PLANS.items()]
    plan += [{"farm_id": name, "lever": lever, **cells} for name, (_, lever, rows) in PAIRS.items() for cells in rows]
    farms = tables({name: each[0] for name, each in (PLANS | PAIRS).items()})
    factors = {"mineral_fertilisers": made_up(UREA | UPSTREAM | {"buried_volatilised_frac": 0.066})}
    return Forecast("arable", farms, plan, SETTINGS, factors)


def per_hectare(done, farm, term, hectare_years=HECTARE_YEARS):
    """kg CO2e per hectare and year."""
    return 1000 * done.terms(farm)[term] / hectare_years


def test_a_lower_dose_saves_about_the_12_7_kg_of_table_1(done):
    assert done.terms("dose") == {"fertilisation": pytest.approx(0.1 * N_KG_HA * NITRATE_N * HECTARE_YEARS / 1000)}
    assert per_hectare(done, "dose", "fertilisation") / (0.1 * N_KG_HA) == pytest.approx(12.7, rel=0.1)


def test_a_lever_counts_from_its_start_given_as_a_year_or_a_rank(done):
    whole = done.farm("dose")["gross_tco2e"]
    assert done.farm("late")["gross_tco2e"] == pytest.approx(whole * 2 / 5)
    assert done.farm("second")["gross_tco2e"] == pytest.approx(whole * 4 / 5)
    assert done.parts("late", "treated_ha_years")["nitrogen_dose"] == pytest.approx(200)


def test_a_compound_loses_its_nitrogen_and_keeps_its_other_nutrients(done):
    # 75 kg N: direct, volatilised and leached N2O, and 3.97 for its making.
    saved = 75 * ((0.016 + 0.079 * 0.01 + 0.24 * 0.011) * 44 / 28 * 265 + 3.97)
    assert per_hectare(done, "compound", "fertilisation") == pytest.approx(saved)


def test_nitrate_in_the_place_of_urea_saves_its_nitrous_oxide_its_making_and_its_co2(done):
    # For 100 kg N. Table 1 gives 114, which the first two terms reproduce; equation 11 adds the urea's CO2.
    printed = 100 * ((0.166 - 0.029) * 0.01 * 44 / 28 * 265 + 4.54 - 3.97)
    assert printed == pytest.approx(114, abs=0.5)
    assert per_hectare(done, "form", "fertilisation") == pytest.approx(printed + 100 / 0.46 * 0.2 * 44 / 12)


def test_an_inhibitor_is_near_the_317_kg_of_table_1(done):
    assert per_hectare(done, "inhibitor", "fertilisation") == pytest.approx(317, rel=0.3)


def test_burial_takes_the_users_factor_and_asks_for_it(done):
    # Half of 230 kg N volatilises 0.066 for 0.166.
    assert per_hectare(done, "burial", "fertilisation") == pytest.approx(115 * 0.1 * 0.01 * 44 / 28 * 265)
    assert done.farm("no_burial")["gross_tco2e"] == pytest.approx(0, abs=1e-9)
    assert "buried_volatilised_frac" in done.table("findings", farm_id="no_burial", code="bounded_burial")["message"][0]


def test_working_slurry_in_saves_less_than_the_219_kg_of_table_1(done):
    assert set(done.terms("slurry")) == {"fertilisation"}
    assert 20 < per_hectare(done, "slurry", "fertilisation") < 219


def test_liming_is_near_the_225_kg_of_table_1_and_reaches_acid_soils_only(done):
    assert per_hectare(done, "lime", "fertilisation") == pytest.approx(225, rel=0.15)
    assert done.terms("sweet") == {}
    assert "idle_lever" in done.codes("sweet")


def test_a_hectare_of_peas_for_wheat_saves_about_the_2000_kg_of_table_1_and_some_carbon_is_lost(done):
    assert per_hectare(done, "peas", "fertilisation", 100) == pytest.approx(2100, rel=0.15)
    assert done.terms("peas")["soil_carbon"] < 0
    assert done.parts("peas", "treated_ha_years")["legumes"] == pytest.approx(100)


def test_the_following_crop_and_the_protein_add_to_a_legume(done):
    more = done.terms("credit")["fertilisation"] - done.terms("peas")["fertilisation"]
    assert more == pytest.approx(30 * 100 * NITRATE_N / 1000)
    assert "protein" not in done.terms("peas")
    assert done.terms("protein")["protein"] > 0


def test_lucerne_saves_nitrogen_near_the_1990_kg_of_table_1(done):
    assert per_hectare(done, "ley", "fertilisation", 100) == pytest.approx(1990, rel=0.3)


def test_new_covers_store_near_the_639_kg_of_table_3_before_spring_crops_only(done):
    assert 639 / 2 < per_hectare(done, "covers", "soil_carbon") < 639 * 2
    assert done.terms("winter") == {}


@pytest.mark.parametrize(("farm", "expected"), [("halves", 500), ("too_much", 500), ("half_bare", 0.6 * 250)])
def test_the_shares_of_two_covers_add_up_as_far_as_land_is_bare(done, farm, expected):
    assert done.parts(farm, "treated_ha_years")["covers"] == pytest.approx(expected)


def test_the_shares_of_two_forms_of_nitrogen_add_up(done):
    nitrate, solution, halves = (done.terms(each)["fertilisation"] for each in ("form", "solution", "forms"))
    assert halves == pytest.approx((nitrate + solution) / 2)


def test_doubling_a_covers_biomass_stores_as_much_as_sowing_it(done):
    assert done.terms("biomass")["soil_carbon"] == pytest.approx(done.terms("covers")["soil_carbon"])


def test_straw_stores_part_of_the_1468_kg_that_table_3_sees_returned_and_a_lower_yield_loses(done):
    assert 500 < per_hectare(done, "straw", "soil_carbon") < 5867
    assert done.terms("yield")["soil_carbon"] < 0


def test_manure_stores_near_the_1101_kg_of_table_3_and_emits_nitrous_oxide(done):
    assert 1101 / 2 < per_hectare(done, "manure", "soil_carbon") < 1101 * 2
    assert done.terms("manure")["fertilisation"] < 0


def test_miscanthus_stores_its_supplied_stocks_the_1370_kg_of_table_3(done):
    terms = done.terms("miscanthus")
    assert terms["miscanthus_soil"] == pytest.approx(7.4 * 10 * 44 / 12)
    assert per_hectare(done, "miscanthus", "miscanthus_soil", 200) == pytest.approx(1370, rel=0.02)
    assert terms["miscanthus_emissions"] > 0


def test_fuel_saves_the_3_25_kg_a_litre_of_table_2(done):
    assert done.terms("fuel") == {"fuel": pytest.approx(5 * 2000 * 3.25 / 1000)}


@pytest.mark.parametrize("farm", ["drying", "storage"])
def test_a_dryer_or_a_store_saves_the_3_417_kg_of_its_gas(done, farm):
    assert done.terms(farm) == {f"farm_{farm}": pytest.approx(5 * 1000 * 3.417 / 1000)}


def test_a_point_of_moisture_saves_the_80_kg_of_gas_per_tonne_of_water_of_table_4(done):
    # 700 t of dry matter, at 29 % for 30, against a target of 15.
    saved_kg = 700 / 0.71 * (1 / 85) * 80 * 3.417
    assert done.terms("wet") == {"collector_drying": pytest.approx(5 * saved_kg / 1000)}


def test_every_lever_is_tested():
    from _glane.transforms import get_method

    assert {lever for _, lever, _ in PLANS.values()} == {each.name for each in get_method("arable").forecaster.levers}
