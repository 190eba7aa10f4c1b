"""Each lever of table 4, put in place on the typical farm: the posts that fall, and those that rise."""

import pytest

from _glane.contracts.pig.project import POSTS
from _glane.flows.examples.pig_herd import TWICE_A_WEEK, Herd
from tests.pig.farms import by_gte, change, compute, made_up, year
from tests.pig_air.chains import options
from tests.pig_air.farms import COVERED, route, unit

HOUSING, STORAGE, FEED, ENERGY, OTHER = POSTS
MANURE = {HOUSING, STORAGE}
LOWERS = {row["lever"]: row["lowers"].split() for row in options("pig", "levers")}


def digested(use):
    tables = change(year(), "manure_units", kind="treatment", technique="Méthanisation", digester=f"autonomous_{use}")
    tables["manure_units"].append(unit("Cuve", "store", COVERED))
    tables["manure_routes"].append(route("Fosse", "Cuve"))
    return tables


def protein(pct):
    return change(year(), "feeds", "fattening", crude_protein_pct=pct)


def three_phases():
    tables = year()
    fattening = tables["feeds"].pop()
    declared = {"n_digestibility_pct": None, "eaten_t": fattening["eaten_t"] / 3}
    formula = tables.pop("feed_formulas")
    for pct in (15.5, 14, 12.5):
        tables["feeds"].append(fattening | declared | {"feed": str(pct), "crude_protein_pct": pct})
        tables["feed_formulas"] = [*tables.get("feed_formulas", []), *(row | {"feed": str(pct)} for row in formula)]
    return tables


def fewer_losses():
    """Suckling piglets are saved, so that 200 sows give what 230 did."""
    tables = change(
        year(),
        "gte",
        sows=200,
        pigs_per_sow_year=25.3 * 230 / 200,
        sows_culled=80,
        gilts_bought=90,
        electricity_kwh=210_000,
    )
    return change(tables, "feeds", "sows", eaten_t=200 * 1.22)


def saving(**purchases):
    return change(year(), "gte", **purchases)


def in_buildings(**cells):
    return change(year(), "buildings", **cells)


PIT = Herd(covered_pit=True)
# Each lever: the first year if it is not the typical one, the last, the posts that fall, and those that rise.
LEVERS = {
    "low_impact_feed": (None, year(herd=Herd(soya="Tourteau de soja non déforestant")), {FEED}, set()),
    "multiphase_feeding": (None, three_phases(), MANURE, set()),
    "low_protein_feed": (None, protein(13.5), MANURE, set()),
    "digestible_feed": (
        None,
        change(year(), "feeds", energy_digestibility_pct=87, n_digestibility_pct=85),
        MANURE,
        set(),
    ),
    "precision_feeding": (None, protein(14.5), MANURE, set()),
    "digestion_cogeneration": (None, digested("cogeneration"), {STORAGE}, set()),
    "digestion_injection": (None, digested("injection"), {STORAGE}, set()),
    "digestion_psychrophilic": (None, year(herd=PIT), {STORAGE}, set()),
    # What the building no longer emits reaches the next unit, which is why this lever goes with a digester.
    "frequent_removal": (
        year("start", PIT),
        year(herd=Herd(covered_pit=True, removal=TWICE_A_WEEK)),
        {HOUSING},
        {STORAGE},
    ),
    "automatic_flare": (change(year("start", PIT), "manure_units", flare="no"), year(herd=PIT), {STORAGE}, set()),
    "floating_slurry": (None, in_buildings(manure_removal="Lisier flottant"), {HOUSING}, {STORAGE}),
    "slurry_acidification": (None, in_buildings(manure_removal="Acidification du lisier"), {HOUSING}, {STORAGE}),
    "misting": (None, in_buildings(ambience="Brumisation"), {HOUSING}, {STORAGE}),
    "slurry_cooling": (None, in_buildings(ambience="Lisiothermie"), {HOUSING}, {STORAGE}),
    **{
        lever: (None, saving(electricity_kwh=180_000), {ENERGY}, set())
        for lever in ("efficient_ventilation", "efficient_heating", "efficient_lighting", "solar_power")
    },
    **{lever: (None, saving(fuel_l=900), {ENERGY}, set()) for lever in ("insulation", "solar_heat", "wood_boiler")},
    "heat_recovery": (None, saving(fuel_l=0, electricity_kwh=225_000), {ENERGY}, set()),
    "feed_conversion": (None, year(herd=Herd(conversion=2.6)), {*MANURE, FEED}, set()),
    "fewer_losses": (None, fewer_losses(), set(POSTS), set()),
}


@pytest.fixture(scope="module")
def done():
    return compute(
        {lever: by_gte(end, start, levers=[lever]) for lever, (start, end, _, _) in LEVERS.items()},
        factors=made_up(),
        calendar=False,
    )


@pytest.mark.parametrize("lever", LOWERS)
def test_a_lever_moves_its_posts(done, lever):
    gains = {post: done.term(lever, post) for post in POSTS}
    moved = ({post for post in POSTS if gains[post] > 1e-6}, {post for post in POSTS if gains[post] < -1e-6})
    assert moved == LEVERS[lever][2:]
    assert sum(gains.values()) > 0
    assert moved[0] <= set(LOWERS[lever])
    assert done.table("doubts", farm_id=lever, code="no_lever").is_empty()
    assert done.table("rebates", farm_id=lever).is_empty()
    assert done.farm(lever)["status"] == ("ineligible" if lever in ("feed_conversion", "fewer_losses") else "credited")
