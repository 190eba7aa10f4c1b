"""What holds for any rotation. The random farms are all computed at once."""

from copy import deepcopy
from random import Random

import pytest

from tests.arable.farms import PROJECT, REFERENCE, SOIL, WEATHER, YEARS, Farm, Project
from tests.harness import TONNES_ONLY

CROPS = ("Blé", "Orge de printemps", "Colza", "Maïs", "Pois", "Tournesol", "Betterave", "Lin fibre")
MINERALS = ("Ammonitrate 27", "Solution azotée", "Urée", "DAP", "NPK 15-15-15", "Engrais azoté moyen")
ORGANICS = ("Fumier de bovin", "Lisier de porc", "Compost de déchets verts", "Digestat")
BATCH = 30


def sow(farm, random, years, parcel, system, area):
    """The same random campaign in each of the years."""
    pick, between = random.choice, random.uniform
    exported, water = pick(("yes", "no")), pick((0, between(0, 200)))
    crop = {"crop": pick(CROPS), "yield_t_ha": between(2, 7), "residues_exported": exported, "irrigation_mm": water}
    farm.crop(years, parcel, system, area_ha=area, **crop)
    for product in random.sample(MINERALS, 2):
        farm.mineral(years, between(20, 250), parcel, product=product, inhibitor=pick(("yes", "no")))
    if random.random() < 0.5:
        farm.cover(years, parcel=parcel, system=system, yield_t_ha=between(0.5, 4))
    if random.random() < 0.5:
        farm.organic(years, between(5, 30), parcel, product=pick(ORGANICS), incorporation=pick(("within_4h", None)))


def random_farm(random, *, unchanged=False):
    farm, spells = Farm(), [YEARS] if unchanged else [[year] for year in YEARS]
    for system in "ST"[: random.randint(1, 2)]:
        soil = {"initial_t_c_ha": random.uniform(25, 90), "clay_g_kg": random.uniform(80, 450)}
        farm.add("systems", system_id=system, **SOIL | WEATHER | soil)
        for number in range(random.randint(1, 3)):
            for years in spells:
                sow(farm, random, years, f"{system}{number}", system, random.uniform(1, 60))
    for years in spells:
        farm.add("fuel", years, fuel="GNR", litres=random.uniform(2000, 20000))
    return farm


def split(farm, random):
    farm, share = deepcopy(farm), random.uniform(0.05, 0.95)
    years = random.choice((REFERENCE, PROJECT, YEARS))
    for table in ("crops", "mineral_applications", "organic_applications"):
        for row in [row for row in farm.tables[table] if row["parcel_id"] == "S0" and row["year"] in years]:
            farm.tables[table].append(other := row | {"parcel_id": "S0 bis"})
            if area := row.get("area_ha"):
                row["area_ha"], other["area_ha"] = area * share, area * (1 - share)
    return farm


def thriftier(farm, random):
    farm = deepcopy(farm)
    for row in random.sample([row for row in farm.tables["mineral_applications"] if row["year"] in PROJECT], 4):
        row["dose_kg_ha"] *= random.random()
    return farm


@pytest.fixture(scope="module")
def result():
    """A farm's name is its kind and its number."""
    project, random = Project(**TONNES_ONLY), Random(0)
    for number in range(BATCH):
        project(random_farm(random, unchanged=True), f"unchanged {number}")
        project(farm := random_farm(random), f"usual {number}")
        project(split(farm, random), f"split {number}")
        project(thriftier(farm, random), f"thriftier {number}")
    assert project.result().errors() == set()
    return project.result()


def pairs(kind):
    return [(f"usual {number}", f"{kind} {number}") for number in range(BATCH)]


def test_the_same_practices_in_both_periods_give_no_reduction(result):
    for _, farm in pairs("unchanged"):
        assert result.table("reduction_terms", farm_id=farm)["gross_tco2e"].abs().max() < 1e-9
        assert result.farm(farm)["status"] == "ineligible"


def test_splitting_a_parcel_changes_nothing(result):
    for whole, halves in pairs("split"):
        for term in ("fertilisation", "soil_carbon", "fuel"):
            assert result.term(halves, term) == pytest.approx(result.term(whole, term), abs=1e-8)
        assert result.farm(halves)["certifiable_tco2e"] == pytest.approx(result.farm(whole)["certifiable_tco2e"])


def test_less_mineral_nitrogen_at_the_same_yield_never_gives_less(result):
    for usual, less in pairs("thriftier"):
        assert result.farm(less)["gross_tco2e"] > result.farm(usual)["gross_tco2e"]
        assert result.farm(less)["certifiable_tco2e"] >= result.farm(usual)["certifiable_tco2e"]
