"""Slips that hide under a declared lever, in either period, and honest farms that raise no doubt."""

from random import Random

import pytest

from _glane.flows.examples import arable as demo
from _glane.transforms.arable.levers import LEVERS
from tests.arable.farms import GAIN, NITRATE_N, PROJECT, REFERENCE, YEARS, Project, plain, tool
from tests.arable.shared import PRINTED_PROTEIN, SHIPPED_FACTORS
from tests.harness import compute

project = SHIPPED_FACTORS.part("doubts")
BEFORE, AFTER = {"year": REFERENCE}, {"year": PROJECT}
MAIZE = {"crop": "Maïs grain"}
EVERY_LEVER = ", ".join(LEVERS)
STUDY = {"supplier_product": "X", "critical_review": "yes", "sent_to_committee": "yes", "quality_rating": 2}


def honest(levers=EVERY_LEVER, **declared):
    """100 ha of wheat and 50 of maize with covers and manure, in three splits. It spreads 4 % less nitrogen."""
    farm = plain(levers=levers, **declared).simulated().drop("mineral_applications").set("fuel", litres=14000)
    farm.crop(YEARS, "Q", area_ha=50, yield_t_ha=10, irrigation_mm=150, **MAIZE).cover(YEARS, parcel="Q")
    farm.organic(YEARS, 20, "Q", equipment="manure_spreader", incorporation="within_4h")
    for parcel in "PQ":
        farm.mineral(YEARS, 200, parcel, product="PK 0-25-25")
        for dose in (90, 160, 250):
            farm.mineral(REFERENCE, dose, parcel, area_ha=None, split=dose).mineral(
                PROJECT, 0.96 * dose, parcel, split=dose
            )
    farm.add("farm_drying", YEARS, tonnes=200, fuel="Propane", quantity=4000, unit="kg", **MAIZE)
    return farm.add("collector_deliveries", YEARS, tonnes=300, moisture_pct=28, **MAIZE)


def scaled(table, column, times, farm=None, **where):
    farm = farm or honest()
    for row in farm.tables[table]:
        if all(row.get(name) in (cell if isinstance(cell, range | tuple) else (cell,)) for name, cell in where.items()):
            row[column] *= times
    return farm


def dosed(times, farm=None, **where):
    return scaled("mineral_applications", "dose_kg_ha", times, farm, product="Ammonitrate 33,5", **where)


def added(farm):
    for row in farm.tables["mineral_applications"]:
        row.pop("split", None)
    return project(farm)


def worked():
    farm = honest(fuel_method="C").add("irrigation", YEARS, equipment="Enrouleur", water_m3=1, electric="yes")
    return farm.drop("fuel").add("operations", YEARS, operation="Labour", area_ha=150)


def mixed():
    herd = dict.fromkeys(("beef_livestock_units", "herd_forage_ha", "herd_crops_ha", "sold_forage_ha"), 0)
    return honest(fuel_method="B").add("enterprises", YEARS, dairy_livestock_units=50, sold_crops_ha=150, **herd)


def with_barley(years, dose):
    """Barley takes the place of the wheat in these years, at the same dose unless it slips."""
    farm = honest().set("crops", {"year": years, "parcel_id": "P"}, crop="Orge d'hiver", yield_t_ha=7)
    return dosed(dose, farm, year=years, parcel_id="P")


HONEST = added(honest())
# 4 % of 500 kg at 33.5 %, on 150 ha for five years.
HONEST_TCO2E = 20 * 0.335 * NITRATE_N * 150 * 5 / 1000
SLIPS = {
    "units as product": (dosed(0.335, year=PROJECT), "implausible_nitrogen"),
    "a quarter less": (dosed(0.75 / 0.96, year=PROJECT), "implausible_nitrogen"),
    "reference doubled": (dosed(1.7, year=REFERENCE), "implausible_nitrogen"),
    "one crop": (dosed(0.7, year=PROJECT, parcel_id="Q"), "implausible_nitrogen"),
    "one crop in one year": (dosed(0.5, year=2023, parcel_id="P"), "implausible_nitrogen"),
    "one reference year": (dosed(1.7, year=2019), "implausible_nitrogen"),
    "a new crop": (with_barley((2022, 2024), 0.335), "implausible_nitrogen"),
    "a dropped crop": (with_barley((2019,), 1.7), "implausible_nitrogen"),
    "smallest split": (honest().drop("mineral_applications", split=90, year=PROJECT), "thin_record"),
    "manure alone": (honest().drop("mineral_applications", year=2022, parcel_id="Q"), "thin_record"),
    "part of a parcel": (
        honest().set("mineral_applications", {"year": 2023, "parcel_id": "P"}, area_ha=20),
        "thin_record",
    ),
    "no potash": (honest().drop("mineral_applications", year=PROJECT, product="PK 0-25-25"), "thin_record"),
    "no manure one year": (honest().drop("organic_applications", year=2018), "thin_record"),
    "no cover one year": (honest().drop("crops", year=2018, role="cover"), "thin_record"),
    "no technique": (honest().set("organic_applications", BEFORE, equipment=None, incorporation=None), "thin_record"),
    "no irrigation": (honest().set("crops", AFTER, irrigation_mm=None), "thin_record"),
    "no heating oil": (honest().add("fuel", REFERENCE, fuel="Fioul", litres=2000), "thin_record"),
    "no contractor": (honest().set("fuel", BEFORE, by_contractors_l=600), "thin_record"),
    "no harvest": (worked().add("operations", REFERENCE, operation="Moisson", area_ha=150), "thin_record"),
    "no pump": (
        worked().add("irrigation", REFERENCE, equipment="Pivot", water_m3=9000, electric="no"),
        "thin_record",
    ),
    "no second energy": (
        honest().add("farm_drying", REFERENCE, tonnes=200, fuel="Fioul", quantity=900, unit="l", **MAIZE),
        "thin_record",
    ),
    "label": (honest().set("mineral_applications", {"split": (90, 160, 250)} | AFTER, n_pct=27), "content_basis"),
    "analysis": (honest().set("organic_applications", BEFORE, n_kg_t=15), "content_basis"),
    "dry yields": (honest().set("crops", {"role": "main"} | AFTER, moisture_pct=0), "moisture_basis"),
    "wet reference": (honest().set("crops", MAIZE | BEFORE, moisture_pct=32), "moisture_basis"),
    "half yields": (scaled("crops", "yield_t_ha", 0.5, year=REFERENCE, role="main"), "implausible_yield"),
    "fresh covers": (scaled("crops", "yield_t_ha", 3, year=PROJECT, role="cover"), "implausible_covers"),
    "slight covers": (scaled("crops", "yield_t_ha", 0.1, year=REFERENCE, role="cover"), "implausible_covers"),
    "manure doubled": (scaled("organic_applications", "dose_t_ha", 2, year=PROJECT), "implausible_organic_dose"),
    "compost everywhere": (honest().organic(PROJECT, 40), "implausible_carbon"),
    "half the fuel": (scaled("fuel", "litres", 0.5, year=PROJECT), "implausible_fuel"),
    "a year's fuel": (scaled("fuel", "litres", 10, year=2019), "implausible_fuel"),
    "work for others": (honest().set("fuel", AFTER, for_others_l=2000), "fuel_basis"),
    "herd": (scaled("enterprises", "dairy_livestock_units", 2, mixed(), year=PROJECT), "fuel_basis"),
    "dryer": (scaled("farm_drying", "tonnes", 0.1, year=REFERENCE), "implausible_energy"),
    "no energy": (honest().set("farm_drying", {"year": 2023}, quantity=0), "implausible_energy"),
    "after drying": (honest().set("collector_deliveries", AFTER, moisture_pct=15), "implausible_moisture"),
    "area": (
        scaled("crops", "area_ha", 2, scaled("fuel", "litres", 2, year=PROJECT), year=PROJECT, role="main"),
        "implausible_area",
    ),
    "supplier": (
        honest()
        .add("supplier_footprints", kgco2e_per_kg_n=0, **STUDY)
        .set("mineral_applications", {"split": 250} | AFTER, supplier_product="X"),
        "supplier_factor_far",
    ),
    "stocks": (
        honest().add(
            "soil_stocks",
            system_id="S",
            model="AMG",
            initial_t_c_ha=50,
            reference_final_t_c_ha=50,
            project_final_t_c_ha=51,
        ),
        "stocks_far",
    ),
    "kept": (
        honest(second_period="yes", further_lever="yes").set("systems", kept_humified_t_c_ha=1),
        "kept_reference_far",
    ),
    "tool": (tool(honest(), fertilisation=3 * HONEST_TCO2E), "tool_result_far"),
}


def standing(farm):
    row = project.result().farm(farm)
    return row["certifiable_tco2e"], row["certifiable_tco2e"] - row["in_doubt_tco2e"]


def codes(farm):
    return set(project.result().table("doubts", farm_id=farm)["code"])


def test_the_honest_farm_has_no_doubt():
    assert standing(HONEST) == pytest.approx((HONEST_TCO2E, HONEST_TCO2E))


@pytest.mark.parametrize(
    ("farm", "code"), [pytest.param(added(farm), code, id=name) for name, (farm, code) in SLIPS.items()]
)
def test_a_slip_earns_nothing_outside_doubt(farm, code):
    certifiable, outside_doubt = standing(farm)
    assert certifiable > HONEST_TCO2E + 0.5
    assert code in codes(farm)
    # One crop's phosphate and potash may lapse for a year.
    assert outside_doubt <= HONEST_TCO2E * 1.03


ONE_YEAR = added(dosed(0.2, year=2023))
INFLATED = added(dosed(1.7, year=REFERENCE).set("mineral_applications", AFTER, inhibitor="yes"))
INHIBITED = added(honest().set("mineral_applications", AFTER, inhibitor="yes"))


def test_a_slip_in_one_year_leaves_the_others_out_of_doubt():
    assert standing(ONE_YEAR)[1] == pytest.approx(HONEST_TCO2E * 4 / 5)
    (message,) = project.result().table("doubts", farm_id=ONE_YEAR)["message"]
    assert "2023" in message
    assert "mineral_applications.csv, line" in message


def test_an_inflated_reference_inflates_no_other_gain():
    assert standing(INFLATED)[1] == pytest.approx(standing(INHIBITED)[0] - HONEST_TCO2E)


def with_covers():
    return honest().cover(PROJECT, parcel="P")


def as_vines(year):
    return honest().set("crops", {"year": year, "parcel_id": "Q", "role": "main"}, crop="Vigne")


COVERED = added(with_covers())


@pytest.mark.parametrize(
    ("farm", "twin", "code"),
    [
        (added(with_covers().set("systems", temperature_c=1.1)), COVERED, "implausible_site"),
        (added(with_covers().set("systems", pet_mm=3900, cn_ratio=50)), COVERED, "implausible_site"),
        (added(as_vines(2019)), HONEST, "thin_record"),
        (added(dosed(3)), HONEST, "implausible_nitrogen"),
        (added(scaled("crops", "area_ha", 10, role="main")), HONEST, "implausible_area"),
        (
            added(honest().set("fuel", BEFORE, litres=140000).set("fuel", AFTER, litres=126000)),
            HONEST,
            "implausible_fuel",
        ),
    ],
)
def test_a_slip_in_both_periods_or_in_the_land_keeps_what_its_honest_twin_earns(farm, twin, code):
    certifiable, outside_doubt = standing(farm)
    assert certifiable > standing(twin)[0] * 1.05
    assert code in codes(farm)
    # The soil and weather that are put back are the region's, not the twin's own.
    assert outside_doubt <= standing(twin)[0] * 1.05


def test_an_added_factor_row_is_set_against_the_shipped_ones():
    factors = {"cover_crops": [], "amg_crops": []}
    farms = Project(factors=factors, calendar=False)
    for name, shoot_root_ratio in (("Usuel", 5.5), ("Racinaire", 0.55)):
        row = {"crop": name, "source": "Made up"}
        factors["cover_crops"].append(row | {"n_above_frac": 0.03, "root_shoot_ratio": 0.18, "n_below_frac": 0.012})
        plant = {"shoot_root_ratio": shoot_root_ratio, "root_beta": 0.75, "stubble_frac": 1, "shoot_humified_frac": 0.4}
        factors["amg_crops"].append(row | plant | {"role": "cover"})
        farms(plain(levers="covers, nitrogen_dose").simulated().cover(PROJECT, crop=name), name)
    usual, slipped = (farms.result().farm(name) for name in ("Usuel", "Racinaire"))
    assert usual["in_doubt_tco2e"] == 0
    assert slipped["certifiable_tco2e"] > 2 * usual["certifiable_tco2e"]
    assert slipped["certifiable_tco2e"] - slipped["in_doubt_tco2e"] <= usual["certifiable_tco2e"]
    assert "own_factor_far" in farms.result().table("doubts")["code"]


def uneven_fuel():
    """Three years that are alike by chance, then five that vary by 8 % and are 4 % lower."""
    farm = honest("nitrogen_dose")
    for year, times in zip(PROJECT, (0.88, 1.04, 0.92, 1.0, 0.96), strict=True):
        scaled("fuel", "litres", times, farm, year=year)
    return farm


def varying(levers):
    """Doses and yields that vary by a few per cent from year to year, and happen to gain."""
    farm = honest(levers)
    for year, times in zip(YEARS, (1.04, 0.97, 1.0, 1.03, 0.98, 1.06, 1.0, 1.04), strict=True):
        dosed(times, scaled("crops", "yield_t_ha", times, farm, year=year, role="main"), year=year)
    return farm


@pytest.mark.parametrize(
    ("farm", "expected"),
    [
        (added(honest("Couverts")), {"no_lever"}),
        (added(varying("Couverts")), set()),
        (added(uneven_fuel()), set()),
        (added(varying(None)), {"no_lever"}),
        # Half the maize goes without manure in a project year, so all of it may have in 2018.
        (
            added(
                honest().drop("organic_applications", year=2018).set("organic_applications", {"year": 2023}, area_ha=25)
            ),
            set(),
        ),
        # A drier harvest spares the farm's own dryer too (6.1.3).
        (added(honest("nitrogen_dose").set("farm_drying", AFTER, quantity=3200)), {"no_lever"}),
        (added(honest("nitrogen_dose, harvest_moisture").set("farm_drying", AFTER, quantity=3200)), set()),
        (
            added(honest("nitrogen_dose").set("organic_applications", BEFORE, product="Lisier de porc")),
            {"no_lever"},
        ),
        (added(scaled("crops", "yield_t_ha", 1.2, honest("nitrogen_dose"), year=PROJECT, role="main")), {"no_lever"}),
        (added(scaled("crops", "yield_t_ha", 1.2, honest("nitrogen_dose, yield"), year=PROJECT, role="main")), set()),
        (
            added(
                dosed(
                    1 / 0.96, scaled("crops", "yield_t_ha", 1.1, honest(None), year=PROJECT, role="main"), year=PROJECT
                )
            ),
            set(),
        ),
        (
            added(
                honest()
                .set("crops", {"role": "main"} | AFTER, moisture_pct=0, yield_t_ha=6.8)
                .set("crops", MAIZE | AFTER, yield_t_ha=8.5)
            ),
            set(),
        ),
        (added(dosed(0.85, year=PROJECT)), set()),
        (
            added(
                scaled(
                    "crops", "area_ha", 1.4, scaled("fuel", "litres", 1.4, year=PROJECT), year=PROJECT, role="main"
                ).add("farm_years", [2021], area_change="Achat")
            ),
            set(),
        ),
        (project(tool(fertilisation=GAIN, fuel=0, soil_carbon=0).set("farms", levers="Carburant")), {"no_lever"}),
        (project(tool(fertilisation=GAIN, fuel=0, soil_carbon=0).set("farms", levers="Moins d’azote")), set()),
    ],
)
def test_what_needs_a_lever(farm, expected):
    assert standing(farm)[0] > 0
    assert codes(farm) == expected


UNREAD = added(honest("Baisse de la dose d’azote ; haies"))


def test_a_lever_that_is_not_understood_is_a_warning():
    (message,) = project.result().table("findings", farm_id=UNREAD, code="unknown_lever")["message"]
    assert "haies" in message
    assert codes(UNREAD) == set()


PEAS = plain(levers="nitrogen_dose", protein_lever="yes").simulated()
PEAS.set("crops", {"year": 2023}, crop="Pois protéagineux", yield_t_ha=4).drop("mineral_applications", year=2023)
dividing = PRINTED_PROTEIN.part("doubts")
MULTIPLIED, DIVIDED = project(PEAS), dividing(PEAS)


def test_the_printed_protein_equation_is_in_doubt_for_what_it_adds():
    usual, printed = project.result().farm(MULTIPLIED), dividing.result().farm(DIVIDED)
    assert usual["in_doubt_tco2e"] == 0
    assert printed["in_doubt_tco2e"] == pytest.approx(printed["certifiable_tco2e"] - usual["certifiable_tco2e"])
    assert printed["in_doubt_tco2e"] > 1


def test_the_demo_has_one_doubted_farm():
    farms = compute("arable", demo.tables(Random(7)), demo.SETTINGS, calendar=False).table("farm_reductions")
    assert farms.filter(farms["in_doubt_tco2e"] > 0.05 * farms["certifiable_tco2e"])["farm_id"].to_list() == ["GC52"]
