import math

import polars as pl
import pytest

from _glane.transforms.arable import amg
from tests.arable.farms import PROJECT, REFERENCE, YEARS, Project, made_up, plain, steady
from tests.arable.practices import CO2, COVER_H, RATE, TEXTURE, WHEAT_H, analysed, kept, weighed
from tests.arable.shared import OWN_FACTORS
from tests.harness import TONNES_ONLY

CHARTED = {"crop": "Moutarde blanche", "department": "89", "sowing_month": 8, "end_month": 12, "biomass_t_dm_ha": 2}
project = OWN_FACTORS.part(
    "soil",
    factors={
        "cover_chart": made_up(CHARTED),
        "crops": made_up({"crop": "Hors AMG", "fixed_residue_kg_n_ha": 50}),
    },
)


def of(table, farm, column):
    return project.result().table(table, farm_id=farm)[column].item()


C02 = project(steady().simulated())


def test_the_stocks_of_reference_run_c02():
    steps = project.result().table("soil_steps", farm_id=C02).sort("year")
    assert steps["rate_per_year"][0] == pytest.approx(RATE, abs=1e-6)
    assert steps["stock_t_c_ha"].gather([0, 4]).to_list() == pytest.approx([49.7121, 48.7598], abs=1e-4)
    assert of("stocks", C02, "reference_final_t_c_ha") == pytest.approx(48.7598, abs=1e-4)


def test_nothing_decays_in_frozen_soil():
    rate = amg.temperature_factor(*map(pl.lit, (0.0, 25.0, 0.12, 15.0)))
    assert pl.select(amg.stock_after(pl.lit(30.0), pl.lit(20.0), pl.lit(1.5), rate, pl.lit(2.0))).item() == 33


def charted(destroyed="2024-12-10"):
    return (
        steady(department="89").simulated().cover([2025], yield_t_ha=None, sown_on="2024-08-20", destroyed_on=destroyed)
    )


@pytest.mark.parametrize(
    ("farm", "gain_t_c_ha"),
    project.cases(
        (steady().simulated().cover(PROJECT), COVER_H * kept(5)),
        (steady().simulated().cover(PROJECT, area_ha=25), COVER_H * kept(5) / 4),
        # A campaign's carbon enters in that same campaign.
        (steady().simulated().cover([2025]), COVER_H * kept(1)),
        (steady().simulated().cover([2021]), COVER_H * kept(1) * math.exp(-4 * RATE)),
        (steady().simulated().cover([2019]), -COVER_H / 3 * kept(5)),
        (weighed(dry_matter_pct=10), COVER_H * kept(1)),
        (weighed(subsample_fresh_g=300, subsample_dry_g=30), COVER_H * kept(1)),
        (charted(), COVER_H * kept(1)),
        # Months that the chart lacks take the low bound, of 1 t.
        (charted("2025-02-01"), COVER_H / 2 * kept(1)),
        (steady().simulated().organic(PROJECT, 10), 10 * 0.083 * 0.64 * kept(5)),
        (steady().simulated().organic(PROJECT, 10, carbon_kg_t=100, humified_frac=0.5), 0.5 * kept(5)),
        # Half of the straw's 3.25435 t C leaves, of which 21.7 % would have been humified.
        (
            steady().simulated().set("crops", {"year": PROJECT}, residues_exported="yes"),
            -3.25435 / 2 * 0.217 * kept(5),
        ),
        (plain(years=YEARS[:5]).simulated().cover([2021, 2022]), COVER_H * kept(2)),
    ),
)
def test_the_soil_term_by_amg(farm, gain_t_c_ha):
    assert project.result().term(farm, "soil_carbon") == pytest.approx(gain_t_c_ha * CO2, rel=1e-5)


IRRIGATED = project(steady().simulated().parcel("Q").set("crops", {"year": 2022, "parcel_id": "Q"}, irrigation_mm=180))


def test_irrigation_is_a_mean_over_the_system_and_acts_in_its_own_year():
    rates = project.result().table("soil_steps", farm_id=IRRIGATED).sort("year")["rate_per_year"].to_list()
    # 90 mm bring the water balance to 0, and its factor from 0.954101 to 1 ÷ 1.03.
    assert rates == pytest.approx([RATE, RATE / 0.954101 / 1.03, RATE, RATE, RATE], rel=1e-5)


@pytest.mark.parametrize(
    ("farm", "stock", "rate"),
    project.cases(
        (analysed(carbon_g_kg=12, bulk_density_g_cm3=1.4), 12 * 1.4 * 30 * 0.9 / 10, 0),
        (analysed(carbon_g_kg=12, bulk_density_g_cm3=1.4, depth_cm=20), 12 * 1.4 * 20 * 0.9 / 10, 0),
        # Annex 14's formula gives 1.4176 for its example, which it prints as 1.404.
        (analysed(**TEXTURE), 17 / 1.72 * 1.41761 * 30 * 0.9 / 10, 0.02),
        (analysed(), 45.9, 0.03),
        # With no density or no stones, an analysis gives no stock.
        (analysed(carbon_g_kg=12), 45.9, 0.03),
        (analysed(**TEXTURE, stones_pct=None), 45.9, 0.03),
        # Sampled five years before the start: the fifth year of run c02.
        (steady().simulated(analysis_year=2015), 48.7598, 0.02),
        (steady().simulated(analysis_year=2020), 50, 0),
    ),
)
def test_the_initial_stock_and_its_rebate_whatever_is_declared(farm, stock, rate):
    assert of("stocks", farm, "initial_t_c_ha") == pytest.approx(stock, rel=1e-5)
    assert of("soil_data_rates", farm, "carbon_frac") == pytest.approx(rate)


STATION = project(steady(department="89").simulated(rain_mm=None))


def test_blank_weather_is_the_departements_and_takes_its_rebate():
    assert (of("sites", STATION, "climate_zone"), of("sites", STATION, "temperature_c")) == ("Auxerre", 11)
    assert of("soil_data_rates", STATION, "weather_frac") == pytest.approx(0.025)
    assert "default_weather" in project.found(STATION)[1]


RENEWAL = project(steady(second_period="yes").simulated(kept_humified_t_c_ha=0.8))


def test_a_kept_reference_serves_the_soil_term_alone():
    assert project.result().term(RENEWAL, "soil_carbon") == pytest.approx((WHEAT_H - 0.8) * kept(5) * CO2, rel=1e-4)
    assert project.result().term(RENEWAL, "fertilisation") == pytest.approx(0, abs=1e-9)


def stored():
    return steady().set("soil_stocks", project_final_t_c_ha=51)


@pytest.mark.parametrize(
    ("farm", "area_ha"),
    project.cases(
        (stored(), 100),
        (stored().set("crops", {"year": 2025}, area_ha=600), 200),
        (stored().set("crops", {"year": 2025}, area_ha=40), 40),
        (stored().set("crops", {"year": REFERENCE}, area_ha=40), 100),
    ),
)
def test_the_area_is_the_smaller_of_the_last_and_the_mean(farm, area_ha):
    assert project.result().term(farm, "soil_carbon") == pytest.approx(area_ha * 44 / 12)


def ley(years):
    return plain().set("crops", {"year": years}, crop="Luzerne")


@pytest.mark.parametrize(
    ("farm", "outcome"),
    project.cases(
        (ley((2021, 2022, 2024, 2025)), "met"), (ley((2021, 2022, 2023)), "unverified"), (ley(REFERENCE), "unverified")
    ),
)
def test_amg_holds_for_leys_of_under_three_years(farm, outcome):
    assert project.result().outcome(farm, "soil_model_domain") == outcome
    assert ("outside_model_domain" in project.found(farm)[1]) == (outcome != "met")


stics = Project(**TONNES_ONLY)


def by_stics(crop):
    return (
        plain().cover(PROJECT).set("soil_stocks", model="STICS").set("crops", {"year": 2022, "role": "main"}, crop=crop)
    )


@pytest.mark.parametrize(
    ("farm", "outcome"), stics.cases((by_stics("Colza"), "met"), (by_stics("Seigle"), "unverified"))
)
def test_another_model_holds_for_its_own_crops(farm, outcome):
    assert stics.result().outcome(farm, "soil_model_domain") == outcome


ALONE = stics(plain().simulated())


def test_a_project_uses_one_model():
    assert stics.found(ALONE)[0] == {"several_soil_models"}
    assert stics.result().farm(ALONE)["status"] == "rejected"


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (analysed(**TEXTURE | {"silt_pct": 7.7}, bulk_density_g_cm3=1.4), "texture_total"),
        (steady().simulated(analysis_year=2014), "old_analysis"),
        (steady().simulated(kept_humified_t_c_ha=0.8), "conflicting_values"),
        (steady().simulated().set("crops", {"year": 2019}, crop="Hors AMG"), "missing_factor"),
        (weighed((1500, 2500), dry_matter_pct=10), "too_few_samples"),
        (weighed(), "missing_value"),
        (weighed(dry_matter_pct=10).set("crops", {"role": "cover"}, yield_t_ha=3), "conflicting_values"),
        (weighed(dry_matter_pct=10).drop("crops", role="cover"), "unmatched_row"),
        (weighed((150000, 190000, 170000), dry_matter_pct=10), "impossible_yield"),
        (stored().set("soil_stocks", last_campaign=2024), "other_period"),
    ),
)
def test_what_is_refused(farm, code):
    assert project.found(farm)[0] == {code}
