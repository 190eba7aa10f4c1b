"""Branches that the case study does not reach. The default farm excretes 10,000 kg N, of which 7,000 ammoniacal."""

import pytest
from pytest import approx

from _glane.flows.examples.pig_herd import OPEN_STORE
from tests.pig_air.farms import (
    COVERED,
    LITTER,
    PIGLETS,
    PIGS,
    SOWS,
    building,
    farm,
    kg,
    places,
    route,
    spread,
    transform,
    unit,
)

NH3 = 17 / 14
# 7,000 less the 28 % lost in the building, and 10,000 less the same 1,960.
TAN, N = 5040, 8040
# 1,000 places at 95 %, less half of a finisher's 3.6 % of losses, × 0.3 kg × 365 days × 0.45 m3/kg × 0.67 kg/m3.
POTENTIAL_KG = 950 * 0.982 * 0.3 * 365 * 0.45 * 0.67
HEAP = unit("H", "store", "Fumière couverte")


def treated(technique, *phases, **tables):
    stores = {"liquid": "S", "solid": "H"}
    return farm(
        manure_units=[
            unit("T", "treatment", technique),
            *(HEAP if each == "solid" else unit("S", "store", OPEN_STORE) for each in phases),
        ],
        manure_routes=[route("B", "T"), *(route("T", stores[each], phase=each) for each in phases)],
        spreading=[spread(stores[each]) for each in phases],
        **tables,
    )


def bedded(tonnes):
    routes = [route("B", "H", phase="solid")]
    return farm(
        buildings=[building(**LITTER, litter_t=tonnes)],
        manure_units=[HEAP],
        manure_routes=routes,
        spreading=[spread("H")],
    )


FARMS = {
    "plain": farm(),
    "abated": farm(
        buildings=[
            building(
                floor="Caillebotis partiel",
                ambience="Cooling du lisier",
                air_treatment="Biolaveur",
                scrubber_efficiency_pct=45,
            )
        ],
        places=[places(excreted_kg_n_per_place=10, benzoic_acid="yes")],
    ),
    "misted": farm(buildings=[building(ambience="Brumisation", air_treatment="Autres traitements")]),
    "benzoic_sows": farm(places=[places(category=SOWS, excreted_kg_n_per_place=10, benzoic_acid="yes")]),
    "finisher": farm(places=[places(feeding="Standard", activity_pct=50)]),
    "scraper": farm(
        buildings=[building(manure_removal="Evacuation mécanique avec racleurs en V")],
        manure_units=[unit("S", "store", OPEN_STORE), HEAP],
        manure_routes=[route("B", "S"), route("B", "H", phase="solid")],
        spreading=[spread("S"), spread("H")],
    ),
    "litter": bedded(100),
    "buried": bedded(5000),
    "composted": treated("Compostage du lisier", "solid"),
    "separated": treated("Séparation de phases + Nitrification-dénitrification", "liquid", "solid"),
    "digested": treated("Méthanisation + Séparation de phases", "liquid", "solid"),
    "compost_digested": farm(
        manure_units=[
            unit("C", "treatment", "Compostage du lisier"),
            unit("T", "treatment", "Méthanisation"),
            unit("S", "store", OPEN_STORE),
        ],
        manure_routes=[route("B", "C"), route("C", "T", phase="solid"), route("T", "S")],
    ),
    "unstored": farm(manure_units=[unit("S", "store", "Pas de stockage")]),
    "corsica": farm("Corse", manure_units=[unit("S", "store", COVERED)]),
    "exporter": farm(spreading=[spread("S", share=25), spread("S", land="Effluent normalisé exporté", share=75)]),
    "piglets": farm(buildings=[building(piglet_exit_weight_kg=33.6)], places=[places(category=PIGLETS)]),
    "at_size": farm(places=[places(count=2000), places(category=SOWS, count=750)]),
    "over_size": farm(places=[places(count=10), places(category=SOWS, count=751)]),
    "empty": farm(places=[places(category=PIGS, count=0)]),
}


@pytest.fixture(scope="module")
def done():
    computed = transform(FARMS)
    assert computed.errors() == set()
    return computed


def row(done, table, farm_id, **equal):
    return done.table(table, farm_id=farm_id, basis="actual", **equal).row(0, named=True)


def test_the_factors_of_a_building_multiply(done):
    assert kg(done, "abated", "NH3", source="housing") == approx(1960 * 1.25 * 0.6 * 0.55 * 0.84 * NH3)
    assert kg(done, "misted", "TSP") == approx(950 * 0.982 * 0.7 * 0.7 * 0.3)


def test_benzoic_acid_counts_for_production_pigs_only(done):
    assert kg(done, "benzoic_sows", "NH3", source="housing") == approx(7000 * 0.22 * NH3)
    assert "benzoic_acid_ignored" in done.warnings(farm_id="benzoic_sows")


def test_a_farm_without_sows_takes_the_finishers_defaults(done):
    assert row(done, "housing", "finisher")["n_kg"] == approx(950 * 0.5 * 3 * 0.982 * 4.61)


def test_the_standard_farm_drops_the_farms_own_figures(done):
    assert kg(done, "abated", "NH3", "standard", source="housing") == approx(950 * 3 * 0.982 * 3.78 * 0.7 * 0.28 * NH3)
    assert done.table("stores", farm_id="litter", basis="standard")["technique"].to_list() == ["Fumier stocké au champ"]


def test_a_scraper_splits_ammoniacal_and_organic_nitrogen_apart(done):
    tan = 7000 * (1 - 0.28 * 0.55)
    liquid, solid = (row(done, "stores", "scraper", unit=name) for name in "SH")
    assert (liquid["tan_kg"], liquid["n_kg"], solid["n_kg"]) == approx(
        (tan * 0.76, tan * 0.76 + 3000 * 0.13, tan * 0.24 + 3000 * 0.87)
    )
    assert kg(done, "scraper", "CH4", source="storage") == approx(POTENTIAL_KG * (0.1 * 0.22 + 0.9 * 0.02))


def test_litter_brings_nitrogen_and_holds_ammonia(done):
    heap, tan = row(done, "stores", "litter"), 7000 * 0.73 - 88000 * 0.0067
    assert (heap["tan_kg"], heap["n_kg"]) == approx((tan, 10000 - 1890 + 88000 * 0.0056))
    assert heap["left_tan_kg"] == approx(tan * (1 - 0.45 - 0.01 - 0.3 - 0.12) - 50)
    direct_and_indirect = 50 + tan * (0.46 * 0.01 + 0.12 * 0.0075)
    assert kg(done, "litter", "N2O", source="storage") == approx(direct_and_indirect * 44 / 28)


def test_litter_holds_no_more_than_there_is_and_says_so(done):
    assert (row(done, "stores", "buried")["left_tan_kg"], "capped_nitrogen" in done.warnings(farm_id="buried")) == (
        0,
        True,
    )


def test_composted_slurry(done):
    straw, heap = N * 19 * 0.88, row(done, "stores", "composted")
    assert (heap["tan_kg"], heap["n_kg"]) == approx((TAN * 0.91 - straw * 0.0067, N - TAN * 0.09 + straw * 0.0056))
    assert (heap["n2o_n_kg"], heap["ch4_kg"]) == approx((10000 * 0.006, POTENTIAL_KG * 0.005))


def test_digested_compost_is_stored_as_digestate(done):
    assert kg(done, "compost_digested", "CH4", source="storage") == approx(POTENTIAL_KG * 0.21 * 0.22)


def test_separation_then_nitrification_treats_the_liquid_only(done):
    liquid, solid = (row(done, "stores", "separated", unit=name) for name in "SH")
    assert (liquid["n_kg"], solid["n_kg"], solid["tan_kg"]) == approx((N / 2 - TAN * 0.75 * 0.95, N / 2, TAN / 4))
    assert (liquid["ch4_kg"], solid["ch4_kg"]) == approx((POTENTIAL_KG * 0.1 * 0.18 * 0.22, POTENTIAL_KG * 0.9 * 0.02))


def test_a_phase_never_holds_more_ammoniacal_than_total_nitrogen(done):
    # 83 % of 5,040 kg is 4,183, above the liquid's 4,020 kg of total N.
    liquid, solid = (row(done, "stores", "digested", unit=name) for name in "SH")
    assert (liquid["tan_kg"], solid["tan_kg"]) == approx((N / 2, TAN * 1.11 - N / 2))
    assert "capped_nitrogen" in done.warnings(farm_id="digested")


def test_without_a_store_all_that_leaves_the_building_is_spread(done):
    assert [kg(done, "unstored", "NH3", source=each) for each in ("storage", "spreading_own")] == approx(
        [0, TAN * 0.4 * NH3]
    )
    assert kg(done, "unstored", "CH4", source="storage") == approx(POTENTIAL_KG * 0.03)


def test_the_temperature_is_rounded_up_and_a_cover_is_a_crust(done):
    # Corsica's 16.25 °C takes the 20 % of 17 °C.
    assert kg(done, "corsica", "CH4", source="storage") == approx(POTENTIAL_KG * 0.20)


def test_exported_manure_is_outside_the_total(done):
    plain, exporter = (row(done, "emissions", name) for name in ("plain", "exporter"))
    assert (exporter["nh3_exported_kg"], exporter["exported_n_kg"]) == approx(
        (plain["nh3_spreading_own_kg"] * 0.75, plain["spread_n_kg"] * 0.75)
    )
    assert kg(done, "exporter", "NH3") == approx(plain["nh3_kg"] - exporter["nh3_exported_kg"])


def test_piglets_housed_apart_take_the_limit_of_their_weight(done):
    assert done.table("building_limits", farm_id="piglets")["group_limit_kg_per_place"].item() == approx(0.60)
    assert "above_ammonia_limit" in done.warnings(farm_id="piglets")


def test_the_declaration_is_due_above_either_size(done):
    assert [row(done, "emissions", name)["must_declare"] for name in ("at_size", "over_size")] == [False, True]


def test_an_empty_building_emits_nothing(done):
    assert done.table("air_emissions", farm_id="empty")["kg"].to_list() == [0] * 24


OVER, UNDER = ("yes", "Plus d'un mois", "oui", "TRUE", "1"), ("no", "moins d’un mois", "non", "FAUX", "0")


@pytest.fixture(scope="module")
def worded():
    plan = "Effluent épandu sur {} (dans le cadre du plan d'épandage)"
    lines = [spread("S", land=plan.format(land), share=50) for land in ("terres en propre", "autres terres")]
    farms = {f"F{at}": farm(buildings=[building(stored_over_one_month=each)]) for at, each in enumerate(OVER + UNDER)}
    farms["vague"] = farm(buildings=[building(stored_over_one_month="un mois")])
    farms["named"] = farm(buildings=[building(limit_type="MTD30.a0")], spreading=lines)
    return transform(farms)


def test_the_guides_own_names_for_land_and_limits_are_read(worded):
    assert sorted(worded.table("spreading", farm_id="named")["land"]) == ["other", "own"]
    assert worded.table("building_limits", farm_id="named")["limit_type"].item() == "existing"


def test_the_time_in_the_building_may_be_given_in_the_guides_words(worded):
    methane = [kg(worded, f"F{at}", "CH4", source="housing") for at in range(len(OVER + UNDER))]
    assert methane == pytest.approx([methane[0]] * len(OVER) + [methane[-1]] * len(UNDER))
    assert methane[0] > methane[-1]
    assert worded.errors(farm_id="vague") == {"unknown_choice"}
