"""Values that nobody has: where each default comes from, and that a bound credits no more than the truth would."""

import polars as pl
import pytest

from _glane import factors
from _glane.transforms.arable import METHOD
from tests.arable.farms import PROJECT, REFERENCE, SETTINGS, WHEAT, YEARS, Project, made_up, plain, steady, tables, tool
from tests.arable.practices import CO2, COVER_H, hay, kept, leys
from tests.arable.regional import NOTHING, generic, semi, zoned
from tests.forecast.forecasts import Forecast

SHIPPED, _ = factors.load(METHOD.name, METHOD.factor_tables)
CROPS = SHIPPED.table("crop_profiles")["crop"].to_list()
MANURE = {"organic_product": "Fumier de bovin"}
# Three départements of Champagne, whose yields and nitrogen are those of the fourth, 10. The survey found 3 to 17 kg of
# organic N on durum wheat and sunflower, or 0.5 to 2.9 t of manure.
PLAUSIBLE = {
    "08": NOTHING | MANURE | {"organic_t_ha": 2.8},
    "51": NOTHING | MANURE | {"organic_t_ha": 0.5, "p2o5_kg_ha": 30, "k2o_kg_ha": 20, "irrigation_mm": 20},
    "52": NOTHING | MANURE | {"organic_t_ha": 2, "exported_frac": 0.6},
}
project = Project(
    factors={"regional_practices": made_up(*(zoned(WHEAT, zone, **each) for zone, each in PLAUSIBLE.items()))},
)


def gross(farm):
    assert not project.found(farm)[0]
    return project.result().farm(farm)["gross_tco2e"]


def row(table, farm, **equal):
    return project.result().table(table, farm_id=farm, **equal).row(0, named=True)


def shipped(table, **equal):
    return SHIPPED.table(table).filter(**equal).row(0, named=True)


def undescribed(**declared):
    return steady(**declared).drop("soil_stocks").cover(PROJECT)


YONNE, CORSICA, NOWHERE = (project(undescribed(department=each)) for each in ("89", "2A", None))
AIN, PART = project(undescribed(department="01")), project(steady(department="02").simulated(ph=None))


@pytest.mark.parametrize(
    ("farm", "expected"),
    [
        # RMQS medians, and the one cell of Agri4Cast.
        (AIN, {"soil_zone": "01", "clay_g_kg": 134, "ph": 6.7, "weather_zone": "01", "rain_mm": 1064}),
        (YONNE, {"soil_zone": "89", "climate_zone": "Auxerre", "weather_zone": None, "sampled_t_c_ha": 45.9}),
        # Corsica has one site, and five are wanted.
        (CORSICA, {"soil_zone": "France", "climate_zone": "Ajaccio"}),
        (NOWHERE, {"soil_zone": "France", "clay_g_kg": 218, "weather_zone": "France", "sampled_t_c_ha": 48.2}),
        (PART, {"soil_zone": "02", "ph": 7.78, "clay_g_kg": 200}),
    ],
)
def test_a_blank_soil_or_weather_is_the_nearest_zones(farm, expected):
    assert row("sites", farm).items() >= expected.items()
    assert "default_soil" in project.found(farm)[1]


def test_the_national_stock_is_the_mean_of_the_departements():
    mean = SHIPPED.table("departments")["cropland_t_c_ha"].mean()
    assert SHIPPED["national_cropland_t_c_ha"] == pytest.approx(mean, abs=0.05)


def test_defaults_take_their_rebates_though_measures_are_declared():
    rates = row("soil_data_rates", NOWHERE)
    assert [rates[f"{name}_frac"] for name in ("weather", "carbon", "soil")] == pytest.approx([0.025, 0.03, 0.03])


def covers(farm, before, after, biomass):
    for years, area in ((REFERENCE, before), (PROJECT, after)):
        if area:
            farm.cover(years, area_ha=area, yield_t_ha=biomass)
    return farm


def fallows(farm, before, after, biomass):
    return leys(farm, before, after, biomass, "Jachère")


def catches(farm, before, after, biomass):
    for years, area in ((REFERENCE, before), (PROJECT, after)):
        if area:
            farm.cover(years, role="catch", crop="Seigle", area_ha=area, yield_t_ha=biomass)
    return farm


def simulated():
    return steady().simulated()


def second_parcel():
    return simulated().parcel("Q", doses=(500, 500))


def soil_by_tool():
    return tool(simulated(), soil_carbon=10)


BOUNDED = [
    [project(lay(farm(), before, after, biomass)) for biomass in (None, *ends)]
    for farm, lay, before, after, ends in (
        *((simulated, covers, *areas, (1, 3)) for areas in ((0, 50), (50, 0), (30, 60), (60, 30))),
        *((farm, covers, *areas, (1, 3)) for farm in (steady, soil_by_tool) for areas in ((0, 50), (50, 0))),
        *((simulated, leys, *areas, (4, 15)) for areas in ((10, 30), (30, 10))),
        *((simulated, catches, *areas, (1, 9)) for areas in ((0, 50), (50, 20))),
        *((simulated, fallows, *areas, (1, 3)) for areas in ((5, 10), (10, 5))),
    )
]


@pytest.mark.parametrize(("unweighed", "low", "high"), BOUNDED)
def test_an_unknown_biomass_takes_the_end_that_credits_less(unweighed, low, high):
    assert gross(low) != pytest.approx(gross(high))
    assert gross(unweighed) == pytest.approx(min(gross(low), gross(high)))
    assert "default_biomass" in project.found(unweighed)[1]


@pytest.mark.parametrize(
    ("farm", "gain_t_dm_ha"),
    project.cases(
        (covers(simulated(), 50, 50, None), 0),
        (covers(simulated(), 0, 100, None), 1),
        # The reference's covers are no smaller than those that the farm weighed since.
        (covers(simulated(), 100, 0, None).cover(PROJECT, yield_t_ha=4), 0),
        (covers(simulated(), 100, 0, None).cover(PROJECT, yield_t_ha=2), 2 - 3),
        (covers(simulated(), 0, 100, None).cover(REFERENCE, yield_t_ha=0.5), 0),
        # On 200 ha, the covers that go on are weighed at 3 t and earn nothing. The new ones, on 40 ha, take 1 t.
        (covers(second_parcel(), 30, 40, None).cover(PROJECT, parcel="Q", area_ha=30, yield_t_ha=3), 0.4),
        # 30 ha were weighed at 1 t and 30 ha were not. The 25 ha that are left take 1 t.
        (covers(second_parcel(), 30, 25, None).cover(REFERENCE, parcel="Q", area_ha=30, yield_t_ha=1), 0.25 - 1.2),
    ),
)
def test_the_gain_of_unweighed_covers(farm, gain_t_dm_ha):
    expected = gain_t_dm_ha * COVER_H / 2 * kept(5) * CO2
    assert project.result().term(farm, "soil_carbon") == pytest.approx(expected, rel=1e-4, abs=1e-6)


TWO_ROWS = project(covers(simulated(), 0, 100, None).cover(PROJECT, crop="Phacélie", yield_t_ha=None))
BARE = project(leys(simulated(), 5, 5, None, "Sol nu"))


def test_the_rows_of_a_mixture_share_one_biomass_which_takes_the_charts_rebate():
    assert row("plots", TWO_ROWS, role="cover")["dry_t_ha"] == 0.5
    assert row("soil_data_rates", TWO_ROWS)["biomass_frac"] == pytest.approx(0.07 * 5 / 8)


def test_bare_soil_needs_no_yield():
    assert gross(BARE) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("farm", "crop", "dry_t_ha"),
    project.cases(
        # Forage is stated dry. Carrots hold 87 % of water, and buckwheat 12 %.
        (leys(plain(), 5, 5, 11), "Luzerne", 11),
        (leys(plain(unfertilised="yes"), 5, 5, 60, "Carotte"), "Carotte légumière", 60 * 0.13),
        (
            plain().crop([2023], role="catch", crop="Sarrasin", yield_t_ha=1, moisture_pct=None),
            "Sarrasin (grains)",
            0.88,
        ),
        (plain().crop([2023], role="catch", crop="Sorgho", yield_t_ha=2, moisture_pct=None), "Sorgho", 1.7),
    ),
)
def test_a_blank_moisture_is_the_crops_usual(farm, crop, dry_t_ha):
    assert row("plots", farm, crop=crop)["dry_t_ha"] == pytest.approx(dry_t_ha)
    assert "default_moisture" in project.found(farm)[1]


def dry_wheat(blank_in):
    return simulated().set("crops", moisture_pct=12).set("crops", {"year": blank_in}, moisture_pct=None)


@pytest.mark.parametrize(
    "farm", [*map(project, (hay(simulated(), PROJECT), hay(steady(), REFERENCE), dry_wheat(REFERENCE)))]
)
def test_a_moisture_left_out_of_one_period_earns_nothing(farm):
    assert gross(farm) == pytest.approx(0, abs=1e-9)


HALF_STATED = project(second_parcel().set("crops", moisture_pct=12).set("crops", {"parcel_id": "Q"}, moisture_pct=None))


def test_a_moisture_left_out_of_both_periods_loses_nothing():
    assert gross(HALF_STATED) == pytest.approx(0, abs=1e-9)


STATED_DRY = project(dry_wheat(REFERENCE).set("crops", {"year": PROJECT}, yield_t_ha=8 * 0.85, moisture_pct=0))


def test_a_yield_stated_dry_lends_no_moisture():
    assert gross(STATED_DRY) == pytest.approx(0, abs=1e-9)


GRAIN_CATCH = project(steady().cover(PROJECT, role="catch", crop="Sarrasin", yield_t_ha=None))


def test_a_catch_crop_that_is_threshed_needs_its_yield():
    assert project.found(GRAIN_CATCH)[0] == {"missing_value"}


OVERSEAS = project(plain(department="974").drop("soil_stocks"))


def test_an_overseas_farm_is_ineligible_and_corsica_is_not():
    assert [project.result().outcome(farm, "mainland_france") for farm in (OVERSEAS, CORSICA)] == ["failed", "met"]
    assert project.result().farm(OVERSEAS)["status"] == "ineligible"


def of_every_crop(organic, **declared):
    farm = semi(**declared).simulated(organic_farming=organic)
    for crop in CROPS:
        farm.crop(REFERENCE, crop, crop=crop, area_ha=1, yield_t_ha=None)
    return farm


def shifted(farm, years):
    for rows in farm.tables.values():
        for each in rows:
            each.update({"year": each["year"] + years} if "year" in each else {})
    return farm


EVERY_CROP = [
    project(of_every_crop("no", department=None)),
    project(of_every_crop("yes", department="17")),
    project(shifted(of_every_crop("no", start="2028-09-01"), 8)),
]


@pytest.mark.parametrize("farm", EVERY_CROP)
def test_every_crop_has_a_plausible_reference_which_stays_unverified(farm):
    assert not project.found(farm)[0]
    plots = project.result().table("plots", farm_id=farm, regional=True, role="main")
    plots = plots.join(SHIPPED.table("crop_profiles"), on="crop")
    assert set(plots["crop"]) == set(CROPS) == {*SHIPPED.table("crops")["crop"], "Jachère", "Jachère non semée"}
    assert plots.filter(~pl.col("dry_t_ha").is_between("lowest_t_dm_ha", "highest_t_dm_ha"))["crop"].to_list() == []
    assert project.result().outcome(farm, "regional_values") == "unverified"
    assert {"default_regional_averages", "default_regional_practices"} <= project.found(farm)[1]


NATIONAL = project(semi(department="10").simulated())


@pytest.mark.parametrize("regional", [project(semi(department=zone).simulated()) for zone in PLAUSIBLE])
def test_national_practices_credit_less_than_plausible_regional_ones(regional):
    assert gross(NATIONAL) < gross(regional)
    # The national dose of the method's table 1 caps the region's, unless the user gives the practices.
    assert row("regional_crops", NATIONAL)["n_kg_ha"] == 161 < row("regional_crops", regional)["n_kg_ha"]


SUPPLIED = project(semi(department="10").set("crops", {"year": 2019}, crop="Betterave"))


def test_national_covers_and_manure_are_left_out_where_only_their_nitrogen_would_count():
    beet = row("regional_crops", SUPPLIED, year=2019)
    assert (beet["cover_frac"], beet["organic_t_ha"], beet["n_kg_ha"]) == (0, 0, 82.3)


def test_shipped_values_follow_from_the_published_ones():
    def national(table, crop, farming="conventional"):
        return shipped(table, crop=crop, farming=farming, zone="France")

    # Agreste, 2021: a cover on 96 % of the beet, and 76.9 kg of organic N.
    beet, manure = (
        national("regional_practices", "Betterave sucrière"),
        shipped("organic_fertilisers", product=MANURE["organic_product"]),
    )
    assert (beet["cover_frac"], beet["organic_t_ha"]) == pytest.approx((0.96, 76.9 / manure["n_kg_t"]), abs=0.01)
    # Agreste, 2022: organic wheat yields 57 % less.
    wheat, organic = (national("regional_yields", WHEAT, each)["yield_t_ha"] for each in ("conventional", "organic"))
    assert organic == pytest.approx(0.43 * wheat, abs=0.01)
    # Lentils have the shoots of peas, by their moistures and AMG's harvest indices.
    peas, lentils = (national("regional_yields", each)["yield_t_ha"] for each in ("Pois protéagineux", "Lentille"))
    assert lentils == pytest.approx(peas * 0.85 / 0.571 * 0.325 / 0.91, abs=0.01)
    assert SHIPPED.table("regional_nitrogen").filter(farming="organic")["n_kg_ha"].max() == 0


@pytest.mark.parametrize(
    ("farm", "yield_t_ha"),
    project.cases(
        (leys(semi(), 100, 100, 6), 6),
        (leys(semi(), 100, 100, None).simulated(), 4),
        # Its share falls from a half to a fifth, and the area given up takes the stand-in.
        (leys(semi(), 100, 25, 6), 0.4 * 6 + 0.6 * 9.5),
        (leys(semi(), 100, 25, 12), 12),
    ),
)
def test_a_crop_with_no_published_yield_takes_the_projects_own(farm, yield_t_ha):
    assert row("regional_crops", farm, crop="Luzerne")["yield_t_ha"] == pytest.approx(yield_t_ha)


def unsaid():
    return semi().set("systems", organic_farming=None)


@pytest.mark.parametrize(
    ("farm", "farming"),
    project.cases(
        (unsaid(), "conventional"),
        (unsaid().drop("mineral_applications").organic(PROJECT, 10), "organic"),
        (unsaid().set("mineral_applications", product="0-20-30"), "organic"),
    ),
)
def test_a_system_that_spreads_no_mineral_nitrogen_is_not_taken_for_conventional(farm, farming):
    assert row("regional_crops", farm)["farming"] == farming
    assert "default_farming" in project.found(farm)[1]


def with_peas(farm, years):
    return farm.crop(years, "Q", crop="Pois", area_ha=25, yield_t_ha=4).simulated()


SAME_CROPS = project(with_peas(semi(), YEARS))


@pytest.mark.parametrize("farm", [project(with_peas(generic(region), PROJECT)) for region in (None, "Ailleurs")])
def test_with_no_regional_mix_a_change_of_crops_earns_nothing(farm):
    assert gross(farm) == pytest.approx(gross(SAME_CROPS))
    assert "default_crop_mix" in project.found(farm)[1]


def test_a_forecast_on_defaults_gives_a_lever_its_own_term_alone():
    unweighed = leys(fallows(undescribed(), 5, 5, None).set("crops", {"parcel_id": "L"}, parcel_id="J"), 9, 9, None)
    farms = {
        "unweighed": unweighed.cover(REFERENCE, crop="moutarde/radis", area_ha=40, yield_t_ha=None),
        "regional": leys(unsaid().drop("soil_stocks"), 20, 20, None).set("farms", department=None),
    }
    inputs = tables({name: farm.drop(year=PROJECT) for name, farm in farms.items()})
    done = Forecast("arable", inputs, [{"farm_id": name, "lever": "fuel", "size": 10} for name in farms], SETTINGS)
    assert [set(done.terms(name)) for name in farms] == [{"fuel"}, {"fuel"}]
