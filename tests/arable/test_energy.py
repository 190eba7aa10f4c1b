import pytest

from tests.arable.farms import GAIN, PROJECT, REFERENCE, YEARS, plain
from tests.arable.practices import (
    IN_2021,
    LATER,
    MAIZE,
    PEA,
    delivered,
    installed,
    maize,
    mixed,
    peas,
    pumped,
    worked,
)
from tests.arable.shared import PRINTED_PROTEIN, SHIPPED_FACTORS

project, as_printed = SHIPPED_FACTORS.part("energy"), PRINTED_PROTEIN.part("energy")
# tCO2e of a litre of off-road diesel, and of a kilogram of natural gas.
LITRE, GAS = 3.25 / 1000, 3.417 / 1000
# Annex 10: sold, 25 × 38 + 100 × 120; herd, 50 × 70 + 10 × 50 + 50 × 38 + 10 × 120.
SHARE = 12950 / (12950 + 7100)


@pytest.mark.parametrize(
    ("farm", "saved_l"),
    project.cases(
        (plain().set("fuel", LATER, litres=9000), 5000),
        (plain().set("fuel", IN_2021, for_others_l=700, by_contractors_l=200), 500),
        (plain().add("fuel", [2021], fuel="Gasoil", litres=325), -310),
        # 50 L/ha on 200 ha, against 100.
        (plain().set("crops", IN_2021, area_ha=200), 10000),
        (plain().drop("fuel", year=2021).add("farm_years", [2021], no_fuel="yes"), 10000),
        (mixed(litres=9000), 1000 * SHARE),
        (mixed(pigs_l=300, poultry_l=200, for_others_l=100, by_contractors_l=50), 550 * SHARE),
        (mixed(irrigation_l=1000), -1000 * (1 - SHARE)),
        (worked().set("operations", IN_2021, area_ha=100), 100 * 21),
        (worked().set("operations", IN_2021, litres_per_ha=15), 200 * 6),
        (worked().set("operations", IN_2021, power_hp=150), 200 * (21 - 0.22 * 150 * 0.7 * 0.769)),
        (
            worked().add("operations", [2021], operation="Pulvérisation", area_ha=100, power_hp=100, hours_per_ha=0.2),
            -100 * 0.22 * 100 * 0.5 * 0.2,
        ),
        (pumped(electric="no"), -10000 * 0.6 / 10),
        (pumped(fuel="GNR", kwh_per_m3=0.3), -10000 * 0.3 / 10),
        (pumped(electric="yes"), 0),
    ),
)
def test_fuel_by_each_method(farm, saved_l):
    assert project.result().term(farm, "fuel") == pytest.approx(saved_l * LITRE, abs=1e-9)


def swinging():
    farm = peas(YEARS).set("crops", {"parcel_id": "Q", **LATER}, yield_t_ha=6)
    return farm.set("crops", {"parcel_id": "Q", "year": (2024, 2025)}, yield_t_ha=2)


# A tonne of peas: 0.43 t of soybean meal at 1.138 tCO2e, less its own 0.189. 72 % of them go to feed.
PEA_TONNE = 1.138 * 0.43 - 0.189
WOOD = {"crop": MAIZE, "fuel": "Plaquettes", "unit": "kWh", "tonnes": 900, "quantity": 100000}


@pytest.mark.parametrize(
    ("farm", "term", "expected"),
    project.cases(
        (installed("farm_drying"), "farm_drying", 5 * (20 * 900 - 15000) * GAS),
        (installed("farm_storage"), "farm_storage", 5 * (20 * 900 - 15000) * GAS),
        (installed("farm_drying", quantity=30000), "farm_drying", 5 * (20 * 900 - 30000) * GAS),
        (installed("farm_drying", **WOOD), "farm_drying", 5 * (20 * 900 * GAS - 100000 * 0.0164 / 1000)),
        # A second energy does not count the tonnage twice.
        (installed("farm_drying").add("farm_drying", [2021], **WOOD), "farm_drying", 15000 * GAS - 1.64),
        (
            installed("farm_drying").set("farm_drying", {"year": REFERENCE}, tonnes=0, quantity=0),
            "farm_drying",
            -75000 * GAS,
        ),
        (delivered(32, 28), "collector_drying", 4500 * (32 - 28) / 85 * 80 * GAS),
        # Soya is dried to 14 %, but only above 18 %.
        (delivered(20, 18, "Soja"), "collector_drying", 4500 * 6 / 86 * 80 * GAS),
        (delivered(20, 18.1, "Soja"), "collector_drying", 4500 * 1.9 / 86 * 80 * GAS),
        # The reference is 32 % on 3,000 t and 24 % on 1,000 t: 30 %.
        (
            delivered(32, 28).add("collector_deliveries", [2019], crop=MAIZE, tonnes=1000, moisture_pct=24),
            "collector_drying",
            4500 * 2 / 85 * 80 * GAS,
        ),
        (delivered(28, 32), "collector_drying", 0),
        (peas(), "protein", 1000 * 0.72 * PEA_TONNE),
        (peas().add("feed_outlets", PROJECT, crop="pois", feed_pct=100), "protein", 1000 * PEA_TONNE),
        (peas(REFERENCE), "protein", 0),
        # Peas are gained for three years and lost for two. An outlet of 0 % does not erase that loss.
        (
            swinging().add("feed_outlets", [2024, 2025], crop=PEA, feed_pct=0),
            "protein",
            (3 - 2) * 100 * 0.72 * PEA_TONNE,
        ),
        (
            swinging().add("feed_outlets", [2020, 2024, 2025], crop=PEA, feed_pct=0),
            "protein",
            3 * 100 * 0.72 * PEA_TONNE,
        ),
        # More land under the same crops is no gain.
        (
            peas(YEARS)
            .set("crops", {"parcel_id": "Q", **LATER}, area_ha=100)
            .set("crops", {"parcel_id": "P", **LATER}, area_ha=200),
            "protein",
            0,
        ),
    ),
)
def test_drying_storage_and_protein(farm, term, expected):
    assert project.result().term(farm, term) == pytest.approx(expected, abs=1e-9)


PRINTED = as_printed(peas())


def test_equation_23_as_printed():
    assert as_printed.result().term(PRINTED, "protein") == pytest.approx(1000 * 0.72 * (1.138 / 0.43 - 0.189))


def wetter(after):
    farm = peas().set("crops", {"parcel_id": "P"}, crop="Soja", yield_t_ha=3)
    farm.add("collector_deliveries", REFERENCE, crop="Soja", tonnes=300, moisture_pct=14)
    return farm.add("collector_deliveries", PROJECT, crop="Soja", tonnes=300, moisture_pct=after)


NETTED, UNCLAIMED = project(wetter(20)), project(peas().set("farms", protein_lever=None))
NOT_RESCUED = project(peas().set("mineral_applications", LATER, dose_kg_ha=520))


def test_a_downstream_loss_nets_against_a_downstream_gain():
    assert project.result().term(NETTED, "collector_drying") == pytest.approx(-1500 * 6 / 86 * 80 * GAS)


def lucerne(farm, years):
    return farm.set("crops", {"parcel_id": "Q", "year": years}, crop="Luzerne", yield_t_ha=10, moisture_pct=0)


@pytest.mark.parametrize(
    ("farm", "expected"),
    project.cases(
        (maize(protein_lever="yes"), 0),
        (lucerne(peas(), PROJECT), 0),
        # 2,500 t less, of which 27 % displaced 0.41 t of meal each.
        (lucerne(peas(), REFERENCE), 1000 * 0.72 * PEA_TONNE - 2500 * 0.27 * 0.41 * 1.138),
    ),
)
def test_a_feed_with_no_footprint_earns_nothing_and_loses_all_it_displaced(farm, expected):
    rows = project.result().table("protein_reductions", farm_id=farm)
    assert rows["reduction_tco2e"].sum() == pytest.approx(expected, abs=1e-9)
    assert "default_feed_footprint" in project.found(farm)[1]


BARLEY = project(delivered(18, 16, "Orge d'hiver"))


def test_deliveries_of_a_crop_with_no_threshold_are_left_out():
    assert "no_drying_threshold" in project.found(BARLEY)[1]
    assert project.result().farm(BARLEY)["gross_tco2e"] == pytest.approx(GAIN)


def test_protein_counts_only_where_it_is_claimed():
    assert project.result().table("reduction_terms", farm_id=UNCLAIMED, term="protein").is_empty()


def test_downstream_terms_rescue_no_farm():
    farm = project.result().farm(NOT_RESCUED)
    assert (farm["gross_tco2e"] > 0, farm["status"]) == (True, "ineligible")
    assert project.result().outcome(NOT_RESCUED, "net_balance") == "failed"


@pytest.mark.parametrize(
    ("farm", "expected"),
    project.cases(
        (plain().set("fuel", IN_2021, litres=9000), {}),
        (mixed(litres=9000), {"fuel_data": 0.05 * 1000 * SHARE * LITRE}),
        (mixed(litres=11000), {}),
        (worked().set("operations", IN_2021, area_ha=100), {"fuel_data": 0.05 * 2100 * LITRE}),
        (peas(), {"protein_volume": 0.05 * 720 * PEA_TONNE}),
        (peas().add("feed_outlets", PROJECT, crop=PEA, feed_pct=100), {}),
        (
            installed("farm_drying").set("farms", energy_certificate_on="2019-01-01"),
            {"energy_certificate": 0.2 * 15000 * GAS},
        ),
        (installed("farm_drying").set("farms", energy_certificate_on="2019-01-01", additionality_shown="yes"), {}),
        (
            installed("farm_drying").set("farms", energy_certificate_on="2020-09-02", additionality_shown="yes"),
            {"additionality": 0.2 * (GAIN + 15000 * GAS)},
        ),
    ),
)
def test_rebates_on_energy_and_protein(farm, expected):
    assert project.result().farm(farm)["status"] == "credited"
    assert {name: tonnes for name, tonnes in project.rebates(farm).items() if tonnes > 1e-9} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (plain().drop("fuel", year=2023), "missing_fuel"),
        (plain().drop("fuel", year=2018), "missing_fuel"),
        (plain(fuel_method=None), "missing_value"),
        (plain().set("fuel", IN_2021, for_others_l=10001), "conflicting_values"),
        (plain().set("fuel", IN_2021, fuel="Électricité"), "missing_factor"),
        (mixed(litres=9000).drop("enterprises", year=2022), "missing_year"),
        (mixed(litres=9000).set("enterprises", forage_type=None), "missing_value"),
        (worked().drop("operations", year=2024), "missing_fuel"),
        (worked().set("operations", IN_2021, operation="Chisel"), "missing_value"),
        (worked().set("crops", IN_2021, irrigation_mm=100), "missing_year"),
        (installed("farm_drying").drop("farm_drying", year=2024), "missing_year"),
        (installed("farm_drying").add("farm_drying", [2021], **WOOD | {"tonnes": 100}), "conflicting_values"),
        (installed("farm_drying", unit="l"), "missing_factor"),
        (installed("farm_drying").set("farm_drying", {"year": 2018}, tonnes=0), "conflicting_values"),
        (delivered(32, 28).drop("collector_deliveries", year=2022), "missing_year"),
        (peas().add("feed_outlets", [2021], crop=MAIZE, feed_pct=50), "unmatched_row"),
    ),
)
def test_what_is_refused(farm, code):
    assert project.found(farm)[0] == {code}


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (plain().set("fuel", IN_2021, litres=0), "unusual_fuel"),
        (plain().set("fuel", IN_2021, pigs_l=100), "other_fuel_method"),
        (pumped(), "default_pump"),
        (installed("farm_drying", tonnes=1600), "more_than_harvested"),
        (peas().add("feed_outlets", [2026], crop=PEA, feed_pct=100), "unused_outlet"),
    ),
)
def test_what_is_warned_of(farm, code):
    errors, warnings = project.found(farm)
    assert (errors, code in warnings) == (set(), True)
