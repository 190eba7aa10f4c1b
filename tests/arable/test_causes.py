"""Where a gain comes from. A cause is worth what the farm loses when its files are typed without that change."""

import polars as pl
import pytest

from tests.arable.farms import GAIN, PROJECT, REFERENCE, plain, steady, tool
from tests.arable.shared import SHIPPED_FACTORS

project = SHIPPED_FACTORS.part("causes")
BEFORE, AFTER = {"year": REFERENCE}, {"year": PROJECT}
MAIZE, PEAS = {"crop": "Maïs grain", "yield_t_ha": 10}, {"crop": "Pois protéagineux", "yield_t_ha": 4}


def changing(*left_out):
    """A farm that changes everything but these."""

    def side(cause, before, after):
        return before if cause in left_out else after

    farm = steady(protein_lever="yes").simulated(ph=6.3).drop("crops", "mineral_applications")
    farm.crop(REFERENCE, area_ha=60, residues_exported="yes", irrigation_mm=80).crop(
        REFERENCE, "Q", area_ha=30, **MAIZE
    )
    farm.crop(REFERENCE, "R", area_ha=10, **PEAS).mineral(REFERENCE, 400, product="Urée").mineral(
        REFERENCE, 300, "Q", product="Urée"
    )
    more = side("yields", 1, 1.1)
    wheat = {"residues_exported": side("residues", "yes", "no"), "irrigation_mm": side("irrigation", 80, 60)}
    farm.crop(PROJECT, area_ha=side("crop_mix", 60, 45), yield_t_ha=8 * more, **wheat)
    farm.crop(PROJECT, "Q", area_ha=30, **MAIZE | {"yield_t_ha": 10 * more})
    farm.crop(PROJECT, "R", area_ha=side("crop_mix", 10, 25), **PEAS | {"yield_t_ha": 4 * more})
    product, content = side("nitrogen_form", ("Urée", 0.46), ("Solution azotée", 0.3))
    for parcel, dose in (("P", 400), ("Q", 300)):
        dose *= side("nitrogen_dose", 1, 0.9) * 0.46 / content
        farm.mineral(PROJECT, dose, parcel, product=product, inhibitor=side("inhibitor", "no", "yes"))
    farm.mineral(REFERENCE, 200, product="PK 0-25-25")
    farm.mineral(PROJECT, side("phosphate_potash", 200, 150), product="PK 0-25-25")
    farm.cover(REFERENCE, parcel="Q").cover(PROJECT, parcel="Q", yield_t_ha=side("covers", 2, 3))
    farm.organic(REFERENCE, 10, "Q", incorporation="after_24h", equipment="manure_spreader")
    buried = side("organic_burial", "after_24h", "within_4h")
    farm.organic(PROJECT, side("organic_products", 10, 15), "Q", incorporation=buried, equipment="manure_spreader")
    if "liming" not in left_out:
        lime = {"product": "Carbonate de calcium", "dose_kg_ha": 2500, "ph_before": 6.3, "ph_after": 6.8}
        farm.add("liming", [2021], system_id="S", ph_measured="yes", **lime)
    for years, gas, water in (
        (REFERENCE, 2000, 30),
        (PROJECT, side("farm_drying", 2000, 1500), side("harvest_moisture", 30, 27)),
    ):
        farm.add("farm_drying", years, crop="Maïs grain", tonnes=100, fuel="Propane", quantity=gas, unit="kg")
        farm.add("collector_deliveries", years, crop="Maïs grain", tonnes=200, moisture_pct=water)
    return farm.set("fuel", AFTER, litres=side("fuel", 10000, 9000))


CHANGED = (
    *("crop_mix", "yields", "residues", "irrigation", "covers", "nitrogen_dose", "nitrogen_form", "inhibitor"),
    *("phosphate_potash", "organic_products", "organic_burial", "liming", "fuel", "farm_drying", "harvest_moisture"),
)
EVERYTHING = project(changing())


def causes(farm):
    return dict(project.result().table("causes", farm_id=farm).select("cause", "gross_tco2e").rows())


def gross(farm):
    return project.result().farm(farm)["gross_tco2e"]


@pytest.mark.parametrize(("without", "cause"), project.cases(*((changing(each), each) for each in CHANGED)))
def test_a_cause_is_what_the_farm_would_lose_without_it(without, cause):
    assert abs(causes(EVERYTHING)[cause]) > 0.1
    assert causes(EVERYTHING)[cause] == pytest.approx(gross(EVERYTHING) - gross(without), abs=1e-6)


def test_the_causes_sum_to_the_gross():
    assert set(causes(EVERYTHING)) == {*CHANGED, "interaction"}
    assert sum(causes(EVERYTHING).values()) == pytest.approx(gross(EVERYTHING))


def generic(kind):
    farm = plain(reference=kind, department="28", generic_grounds="Installation").simulated()
    return farm.drop("mineral_applications", "fuel", year=REFERENCE)


@pytest.mark.parametrize(
    ("farm", "cause"),
    project.cases(
        (plain(), "nitrogen_dose"),
        (steady().set("mineral_applications", AFTER, n_pct=27), "own_contents"),
        (steady().set("soil_stocks", project_final_t_c_ha=51), "supplied_stocks"),
        (steady(second_period="yes").simulated(kept_humified_t_c_ha=1), "kept_reference"),
        (steady().simulated().set("crops", {"year": (2022, 2024)}, **MAIZE), "crop_mix"),
        (steady().simulated().set("crops", {"year": 2019}, crop="Tournesol", yield_t_ha=2.5), "crop_mix"),
        (
            steady()
            .set("mineral_applications", product="Urée")
            .set("mineral_applications", AFTER, buried="no", inhibitor="yes"),
            "inhibitor",
        ),
        (
            steady()
            .add(
                "supplier_footprints",
                supplier_product="X",
                kgco2e_per_kg_n=3,
                critical_review="yes",
                sent_to_committee="yes",
                quality_rating=2,
            )
            .set("mineral_applications", AFTER, supplier_product="X"),
            "supplier_factors",
        ),
        (tool(fertilisation=30, fuel=0, soil_carbon=10), "tool_results"),
    ),
)
def test_one_change_takes_the_whole_gross(farm, cause):
    assert gross(farm) > 1
    assert causes(farm) == pytest.approx({cause: gross(farm), "interaction": 0}, abs=1e-6)


BY_TOOL = project(tool(plain(), fertilisation=GAIN + 5))


def test_a_tools_result_is_split_as_glanes_own_figure_is():
    assert causes(BY_TOOL) == pytest.approx({"nitrogen_dose": GAIN, "tool_results": 5, "interaction": 0}, abs=1e-6)


REGIONAL = [project(generic(kind).organic(PROJECT, 10).cover(PROJECT)) for kind in ("generic", "semi_generic")]


@pytest.mark.parametrize("farm", REGIONAL)
def test_a_regional_reference_is_split_too(farm):
    assert {"nitrogen_dose", "covers", "organic_products", "yields"} <= set(causes(farm))
    assert abs(causes(farm)["interaction"]) < 0.1 * gross(farm)


def test_the_driver_of_the_dose_is_at_equal_crops():
    row = project.result().table("drivers", farm_id=EVERYTHING).filter(pl.col("cause") == "nitrogen_dose")
    # 400 and 300 kg of urea at 46 %, on the project's 45 and 30 ha of 100.
    before = 0.46 * (400 * 45 + 300 * 30) / 100
    assert row.select("reference", "project").row(0) == pytest.approx((before, 0.9 * before))
