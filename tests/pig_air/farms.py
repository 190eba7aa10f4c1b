"""Builders of declarations."""

from collections import defaultdict

from _glane.flows.examples.pig_herd import BATCH, OPEN_STORE, PLAIN_BUILDING, TWICE_A_WEEK
from tests import harness

COVERED = "Couvertures rigide et souple"
LITTER = {"floor": "Litière paille", "manure_removal": "Litière"}
PIGS, PIGLETS, SOWS = "Porcs de production", "Porcelets en post-sevrage", "Truies gestantes"


def building(name="B", **options):
    return {"building": name, **PLAIN_BUILDING, "stored_over_one_month": "no", **options}


def places(name="B", category=PIGS, count=1000, **more):
    occupancy = 90 if category.startswith("Truies") else 95
    row = {"building": name, "category": category, "places": count, "occupancy_pct": occupancy, "activity_pct": 100}
    return row | {"feeding": "Biphase", **more}


def unit(name, kind, technique=None, **more):
    return {"unit": name, "kind": kind, "technique": technique, **more}


def route(source, destination, share=100, phase="liquid"):
    return {"source": source, "phase": phase, "destination": destination, "share_pct": share}


def spread(store, technique="Inconnue", land="own", share=100):
    return {"store": store, "land": land, "technique": technique, "share_pct": share}


def farm(region="Bretagne", **tables):
    """By default, 1,000 places that excrete 10 kg N each, into an open store."""
    return {
        "farms": [{"region": region}],
        "buildings": [building()],
        "places": [places(excreted_kg_n_per_place=10)],
        "manure_units": [unit("S", "store", OPEN_STORE)],
        "manure_routes": [route("B", "S")],
        "spreading": [spread("S")],
    } | tables


def guide():
    """The case study of the guide, table 8."""
    fortnightly = "Stockage en préfosse - évacuation du lisier minimum tous les 15 jours"
    return farm(
        buildings=[
            building("1", manure_removal=TWICE_A_WEEK),
            building("2", manure_removal=fortnightly, air_treatment="Biolaveur", limit_type="Existant 30.a.0"),
            building(
                "3", manure_removal=BATCH, air_treatment="Biolaveur", limit_type="existing", stored_over_one_month="oui"
            ),
        ],
        places=[
            *(places("1", PIGLETS, 1220), places("1", PIGS, 2000), places("2", PIGLETS, 500), places("2", PIGS, 1485)),
            *(
                places("3", SOWS, 300),
                places("3", "Truies en maternité", 75),
                places("3", "Truies en attente de saillie", 125),
            ),
        ],
        manure_units=[
            *(unit("P", "pit"), unit("T", "treatment", "Nitrification-dénitrification")),
            *(unit("raw", "store", COVERED), unit("treated", "store", COVERED)),
        ],
        manure_routes=[
            route("1", "P"),
            route("2", "P"),
            route("3", "T"),
            route("P", "T", 40),
            route("P", "raw", 60),
            route("T", "treated"),
        ],
        spreading=[
            spread("raw", "Buse palette (incorporation dans les 12h)"),
            spread("treated", "Pendillards à tubes trainés <4h (incorporation dans les 4h)", share=60),
            spread("treated", land="other", share=40),
        ],
    )


def stacked(farms):
    tables = defaultdict(list)
    for farm_id, own in farms.items():
        for name, rows in own.items():
            tables[name] += [{"farm_id": farm_id, **({} if name == "farms" else {"year": 2021}), **row} for row in rows]
    return tables


def compute(farms, settings="start = 2021-01-01", factors=None, **options):
    return harness.compute("pig_air", stacked(farms), settings, factors, **options)


def transform(farms, factors=None):
    return harness.Transformed("pig_air", stacked(farms), factors=factors)


def kg(computed, farm_id, gas, basis="actual", **equal):
    rows = computed.table("air_emissions", farm_id=farm_id, gas=gas, basis=basis, **equal)
    assert rows.height, computed.table("findings", farm_id=farm_id)["message"].to_list()
    return rows["kg"].sum()


def messages(computed, farm_id, code):
    return " ".join(computed.table("findings", farm_id=farm_id, code=code)["message"])
