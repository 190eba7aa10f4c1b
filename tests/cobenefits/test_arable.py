"""Each expected value is worked out beside it. The plain farm grows 100 ha of wheat at 8 t/ha."""

from math import exp

import pytest

from _glane.transforms.arable.cobenefits import INDICATORS
from tests.arable import regional
from tests.arable.farms import PROJECT, REFERENCE, WHEAT, YEARS, Project, made_up, plain, tool
from tests.harness import TONNES_ONLY

PEA, MAIZE, MUSTARD = "Pois protéagineux", "Maïs grain", "Moutarde blanche"
LATE = range(2023, 2026)
project = Project(
    factors={
        "flower_scores": made_up(*({"crop": c, "flower_score": s} for c, s in ((WHEAT, 0), (PEA, 2), (MUSTARD, 12)))),
        "water_footprints": made_up({"crop": "blé tendre", "m3_per_t": 500}),
        "soil_disturbances": made_up(
            {"operation": "Labour", "disturbance": 4}, {"operation": "Semis", "disturbance": 1}
        ),
        "fertiliser_energy": made_up({"product": "Ammonitrate", "mj_per_kg_n": 50}),
    }
    | regional.FACTORS,
    **TONNES_ONLY,
)


def row(farm, indicator, of=project):
    assert of.found(farm)[0] == set()
    return of.result().table("cobenefits", farm_id=farm, indicator=indicator).row(0, named=True)


def ends(farm, indicator):
    found = row(farm, indicator)
    return found["reference"], found["project"]


def both(farm, table, before, after, **cells):
    return farm.add(table, REFERENCE, **cells | before).add(table, PROJECT, **cells | after)


def peas(farm):
    """40 of the 100 ha turn to peas at 4 t/ha."""
    farm.set("crops", area_ha=60).crop(REFERENCE, "Q", area_ha=40).mineral(REFERENCE, 500, "Q")
    return farm.crop(PROJECT, "Q", crop=PEA, area_ha=40, yield_t_ha=4, moisture_pct=None)


def tillage(ploughed, reduced, none, residues=0, cover=0):
    names = ("ploughed", "reduced_tillage", "no_till", "surface_residues", "winter_cover")
    return {f"{name}_pct": each for name, each in zip(names, (ploughed, reduced, none, residues, cover), strict=True)}


def operated():
    farm = plain(fuel_method="C").drop("fuel").add("operations", REFERENCE, operation="Labour", area_ha=100)
    return farm.add("operations", YEARS, operation="Semis", area_ha=100, hours_per_ha=0.5, litres_per_ha=40)


def months(years, **cells):
    days = [f"{year - (month > 8)}-{month:02}" for year in years for month in range(1, 13)]
    return [
        {"month": day, "work_hours": 100, "traction_hours": 50} | (cells if day[5:] == "10" else {}) for day in days
    ]


def busy():
    farm = plain()
    farm.tables["cobenefit_months"] = months(REFERENCE, work_hours=252.3) + months(
        PROJECT, work_hours=200, traction_hours=100, few_field_days="yes"
    )
    return farm


PLAIN, PEAS = project(plain()), project(peas(plain()))
TWO = project(plain().system("T").parcel("Q", "T", area=10, doses=(500, 100)))
PARCELS = project(
    both(plain().parcel("Q", area=25), "cobenefit_parcels", {"ift": 5}, {"ift": 5}, parcel_id="P")
    .add("cobenefit_parcels", range(2018, 2023), parcel_id="Q", ift=5)
    .add("cobenefit_parcels", LATE, parcel_id="Q", ift=0)
)
WATERED = project(
    plain()
    .set("crops", {"year": REFERENCE}, irrigation_mm=50)
    .set("crops", {"year": PROJECT}, irrigation_mm=70, yield_t_ha=9)
)
FIGURES = {"people_fed_energy": 2000, "people_fed_protein": 3000, "bioenergy_t": 0, "workers": 1, "traction_hours": 500}
FIGURES |= {"operating_surplus_eur": 90000, "annuities_eur": 30000, "unpaid_workers": 1.5, "semi_natural_ha": 4}
DECLARED = project(both(plain(), "cobenefit_years", {}, {"bioenergy_t": 200, "workers": 1.5}, **FIGURES))
OPERATED = project(operated())
DRYING = {"crop": WHEAT, "tonnes": 100, "fuel": "Gaz naturel", "quantity": 1000, "unit": "kwh"}
EROSION = project(
    both(peas(plain()), "cobenefit_systems", tillage(100, 0, 0), tillage(50, 30, 20, 50, 100), system_id="S")
)
UNSTATED = project(plain().set("crops", {"year": REFERENCE}, irrigation_mm=100))
MIXTURE = project(plain().cover(PROJECT).cover(PROJECT, crop="Phacélie"))
JOINS = (
    plain().system("T", first_campaign=2023).crop(range(2020, 2026), "Q", "T", crop=PEA, area_ha=50, moisture_pct=14)
)
JOINS = project(JOINS.mineral(range(2020, 2023), 100, "Q").mineral(LATE, 0, "Q"))
STRIPS = {"flower_strips_ha": 25, "flower_strips_score": 10}


@pytest.mark.parametrize(
    ("farm", "indicator", "expected"),
    [
        # 500 then 400 kg/ha at 33.5 % of N, of which 2.9 % volatilises.
        (PLAIN, "ammonia", (167.5 * 0.029, 134 * 0.029)),
        # Equation 32: the system of 10 ha weighs as much as that of 100.
        (TWO, "ammonia", (167.5 * 0.029, (134 + 33.5) / 2 * 0.029)),
        (PLAIN, "fertiliser_energy", (167.5 * 50, 134 * 50)),
        # 100 L/ha at 36 MJ, and 1,000 kWh of gas on 100 ha.
        (project(plain().add("farm_drying", YEARS, **DRYING)), "energy", (3636, 3636)),
        (project(plain().mineral(PROJECT, 200, product="PK 0-25-25")), "phosphorus", (0, 50)),
        # Wheat is 0.20 and peas 0.32 (table 22). Then equation 34.
        (EROSION, "erosion", (0.2, (0.6 * 0.2 + 0.4 * 0.32) * (0.5 + 0.3 * 0.35 + 0.2 * 0.25) * 0.94 * 0.8)),
        (WATERED, "water", (500, 700)),
        (
            project(operated().add("irrigation", PROJECT, equipment="Pivot", water_m3=3e4, electric="yes")),
            "water",
            (0, 300),
        ),
        # A fifth of the area goes untreated in the last three years of five.
        (PARCELS, "pesticides", (5, (2 * 5 + 3 * 4) / 5)),
        (PARCELS, "recent_pesticides", (5, 4)),
        (PARCELS, "untreated", (0, 20)),
        (project(both(plain(), "cobenefit_systems", {"ift": 6}, {"ift": 3}, system_id="S")), "pesticides", (6, 3)),
        (PEAS, "crop_diversity", (1, 1 / (0.6**2 + 0.4**2))),
        (
            project(
                peas(plain())
                .set("crops", {"crop": PEA}, crop="Orge d'hiver", moisture_pct=15)
                .mineral(PROJECT, 300, "Q")
            ),
            "crop_diversity",
            (1, 1),
        ),
        (
            project(peas(plain()).set("crops", {"crop": PEA}, crop="Mélange Graminées-Légumineuses", moisture_pct=0)),
            "mixed_leys",
            (0, 40),
        ),
        (
            project(plain().set("crops", area_ha=6).parcel("Q", area=2).set("fuel", litres=800)),
            "parcel_size",
            ((6 * 0.5 + 2 / (1 + exp(1.2))) / 8,) * 2,
        ),
        # Two covers share one parcel, and only mustard flowers in time: half the area at 12.
        (MIXTURE, "cover_crops", (0, 100)),
        (MIXTURE, "flowers", (0, 6)),
        (project(peas(plain()).add("cobenefit_years", PROJECT, **STRIPS)), "flowers", (0, (40 * 2 + 25 * 10) / 125)),
        (OPERATED, "soil_disturbance", (4 + 1, 1)),
        # Ploughing takes its usual 0.769 h/ha.
        (OPERATED, "work_time", (0.769 + 0.5, 0.5)),
        (DECLARED, "work_time", (5, 5)),
        (DECLARED, "semi_natural", (4, 4)),
        (DECLARED, "people_fed", (2000, 2000)),
        (DECLARED, "people_fed_protein", (3000, 3000)),
        (DECLARED, "bioenergy", (0, 2)),
        (DECLARED, "jobs", (0.01, 0.015)),
        (DECLARED, "income", (40000, 40000)),
        # October passes 222.3 h of work by 30, then 0.75 × 115.15 h of traction.
        (project(busy()), "peak_work", (30 / 100, (100 - 0.75 * 115.15) / 100)),
        # Annex 22: wheat is 1 and peas 2; a cover adds 1; irrigated maize is 2.
        (PEAS, "complexity", (1, 1.4)),
        (MIXTURE, "complexity", (1, 2)),
        (
            project(
                plain().set("crops", crop=MAIZE, irrigation_mm=0).set("crops", {"year": PROJECT}, irrigation_mm=100)
            ),
            "complexity",
            (1, 2),
        ),
        (PEAS, "crop_count", (1, 2)),
        # A system that joins in 2023 has its own reference, which is no part of the farm's.
        (JOINS, "ammonia", ((167.5 + 33.5) / 2 * 0.029, 134 / 2 * 0.029)),
        (JOINS, "crop_diversity", (1, 1 / ((2 / 3) ** 2 + (1 / 3) ** 2))),
    ],
)
def test_an_indicator(farm, indicator, expected):
    assert ends(farm, indicator) == pytest.approx(expected)


def test_nitrate_falls_by_the_leached_share_of_the_dose():
    # Residues are the same in both periods, and equation 9 leaches 24 %.
    found = row(PLAIN, "nitrate")
    assert (found["change"], found["trend"]) == (pytest.approx(-33.5 * 0.24), "better")
    residues = project.result().table("plots", farm_id=PLAIN, year=2020)["residue_n_kg"].item() / 100
    assert found["reference"] == pytest.approx((167.5 + residues) * 0.24)


def marketed(farm, **where):
    return project.result().table("plots", farm_id=farm, **where)["marketed_t"].sum()


def test_the_water_footprint_compares_two_changes():
    # Equation 35: 20 mm more on 100 ha, over the added harvest at 500 m³/t.
    added = marketed(WATERED, year=2021) - marketed(WATERED, year=2020)
    assert ends(WATERED, "water_footprint") == (None, pytest.approx(20_000 / (added * 500)))
    assert row(PLAIN, "water_footprint")["project"] is None


ALL_PEAS = project(plain().set("crops", crop=PEA, yield_t_ha=4, moisture_pct=None))
TRACED = project(
    plain(protein_lever="yes")
    .set("crops", crop=PEA, yield_t_ha=4, moisture_pct=None)
    .add("feed_outlets", PROJECT, crop=PEA, feed_pct=100)
)
HEMP = project(plain().set("crops", {"year": PROJECT}, crop="Chanvre fibre"))


def test_feeds_and_materials_follow_annex_21():
    # 4 t/ha of peas: 72 % are fed, at 0.43 of soybean meal and 20 % of protein.
    assert ends(ALL_PEAS, "protein") == pytest.approx((4 * 0.72,) * 2)
    assert ends(ALL_PEAS, "imported_deforestation") == pytest.approx((4 * 0.72 * 0.43,) * 2)
    assert ends(ALL_PEAS, "plant_protein") == pytest.approx((800, 800))
    assert ends(TRACED, "protein") == pytest.approx((4, 4))
    per_tonne = 0.1232 * 0.5 + 0.0696 * 0.9 * 0.46 + 0.024 * 0.3 * 0.25 + 0.0024 * 0.8 * 0.3
    assert ends(HEMP, "biomaterials") == pytest.approx((0, marketed(HEMP, year=2021) / 100 * per_tonne))


def followed(covers=True, ift=4.0, semi_natural=4.0, disturbance=10.0):
    """All nine indicators, against an IFT of 4, 4 ha of hedges and a disturbance of 10."""
    farm = both(plain(), "cobenefit_systems", {"ift": 4}, {"ift": ift}, system_id="S", untreated_pct=0)
    after = {"semi_natural_ha": semi_natural, "soil_disturbance": disturbance}
    farm = both(farm, "cobenefit_years", {"semi_natural_ha": 4, "soil_disturbance": 10}, after)
    return farm.cover(PROJECT) if covers else farm


@pytest.mark.parametrize(
    ("farm", "indicator", "trend", "verdict"),
    project.cases(
        (followed(ift=3), "recent_pesticides", "better", 100),
        (followed(ift=3.01), "recent_pesticides", "steady", 0),
        (followed(covers=False, ift=3), "cover_crops", "steady", 0),
        (followed(semi_natural=4.6), "semi_natural", "better", 100),
        (followed(semi_natural=4.59), "semi_natural", "steady", 0),
        (followed(ift=3, semi_natural=3.99), "semi_natural", "worse", 0),
        (followed(ift=3, disturbance=11.5), "soil_disturbance", "steady", 100),
        (followed(ift=3, disturbance=11.51), "soil_disturbance", "worse", 0),
        (followed(ift=3).drop("cobenefit_years", year=2024), "semi_natural", None, None),
    ),
)
def test_biodiversity_on_each_side_of_table_24(farm, indicator, trend, verdict):
    assert (row(farm, indicator)["trend"], row(farm, "biodiversity")["project"]) == (trend, verdict)


@pytest.mark.parametrize(
    ("farm", "indicator", "named"),
    [
        (PLAIN, "pesticides", "ift in cobenefit_parcels"),
        (PLAIN, "plant_protein", f"No factor for: {WHEAT}"),
        (project(plain().set("fuel", fuel="HVO")), "energy", "No factor for: HVO (l)"),
        (project(plain().add("cobenefit_parcels", YEARS[1:], parcel_id="P", ift=4)), "pesticides", "ift"),
        (project(plain().parcel("Q").add("cobenefit_parcels", YEARS, parcel_id="P", ift=4)), "pesticides", "ift"),
        (
            project(plain().system("T").parcel("Q", "T").add("cobenefit_systems", YEARS, system_id="S", ift=4)),
            "pesticides",
            "ift",
        ),
        (
            project(
                plain()
                .set("crops", crop="Triticale")
                .add("cobenefit_systems", YEARS, system_id="S", **tillage(100, 0, 0))
            ),
            "erosion",
            "No factor for: Triticale",
        ),
        (project(busy().drop("cobenefit_months", month="2022-03")), "peak_work", "cobenefit_months"),
        (project(regional.semi()), "parcel_size", "own parcels"),
        (project(tool(fertilisation=10, soil_carbon=5, fuel=0)), "ammonia", "crops"),
    ],
)
def test_what_is_missing_is_never_zero(farm, indicator, named):
    found = row(farm, indicator)
    assert (found["project"], found["change"], found["trend"]) == (None, None, None)
    assert named in found["needs"]


GENERIC = project(regional.generic())


def test_a_regional_reference_is_measured_like_a_farms_own():
    # Three quarters of wheat at 200 kg N and a quarter of barley at 100, as average fertiliser.
    assert ends(GENERIC, "ammonia")[0] == pytest.approx(175 * 0.0165)


def test_every_farm_lists_every_indicator_with_a_value_or_a_need():
    rows = project.result().table("cobenefits")
    assert rows.height == len(INDICATORS) * len(project.farms)
    assert (rows["project"].is_null() == rows["needs_fr"].is_not_null()).all()


pair = Project(**TONNES_ONLY)
pair(plain())
pair(plain(doses=(500, 100)).set("crops", area_ha=300).set("fuel", litres=30000))
REJECTED = pair(plain().set("fuel", litres=-1))


def test_the_collective_is_weighted_by_area_and_leaves_out_rejected_farms():
    found = pair.result().table("collective_cobenefits", indicator="ammonia").row(0, named=True)
    assert (found["farms"], found["change"]) == (2, pytest.approx(-(100 * 33.5 + 300 * 134) / 400 * 0.029))
    assert pair.result().table("cobenefits", farm_id=REJECTED).is_empty()


def test_a_blank_irrigation_on_a_crop_that_is_irrigated_elsewhere_is_no_saving():
    assert ends(UNSTATED, "water") == (None, None)
