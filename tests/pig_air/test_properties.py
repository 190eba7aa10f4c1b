from copy import deepcopy
from random import Random

import polars as pl
import pytest

from _glane.flows.examples.pig_herd import BATCH, OPEN_STORE
from tests.pig_air.chains import negative_columns, options, phases, random_chain, total
from tests.pig_air.farms import building, farm, places, spread, transform

NAMES = ("removals", "ambiences", "scrubbers", "categories", "treatments", "stores", "spreading")
OPTIONS = {name: options("pig_air", name) for name in NAMES}
PHASES = ("liquid", "solid")
FARMS = 60


def of_phase(table, phase):
    return [each for each in OPTIONS[table] if each["phase"] == phase]


def random_farm(random):
    buildings, housed, outlets = [], [], []
    for name in "ABC"[: random.randint(1, 3)]:
        removal = random.choice(OPTIONS["removals"])
        chosen = {
            "floor": removal["floor"],
            "manure_removal": removal["manure_removal"],
            "ambience": random.choice(OPTIONS["ambiences"])["ambience"],
            "air_treatment": random.choice(OPTIONS["scrubbers"])["air_treatment"],
            "stored_over_one_month": random.choice(("yes", "no")),
            "litter_t": random.choice((0, 50, 3000)) if phases(removal) == ["solid"] else None,
        }
        buildings.append(building(name, **chosen))
        housed += [
            places(name, each["category"], random.randint(1, 2000)) for each in random.sample(OPTIONS["categories"], 2)
        ]
        outlets += [(name, phase) for phase in phases(removal)]
    treatments = {
        phase: [
            ({"technique": each["technique"]}, phases({"liquid_tan_frac": each["liquid_n_frac"]}))
            for each in of_phase("treatments", phase)
        ]
        for phase in PHASES
    }
    stores = {phase: [({"technique": each["technique"]}, []) for each in of_phase("stores", phase)] for phase in PHASES}
    units, routes = random_chain(random, outlets, treatments, stores)
    spreading = [
        spread(name, random.choice(of_phase("spreading", phase))["technique"], land, share)
        for name, (row, phase, _) in units.items()
        if row["kind"] == "store"
        for land, share in (("own", 50), ("other", 30), ("exported", 20))
    ]
    units = [row for row, _, _ in units.values()]
    return farm(buildings=buildings, places=housed, manure_units=units, manure_routes=routes, spreading=spreading)


def unabated(tables, stage):
    """The same farm without the abatements of one stage."""
    tables = deepcopy(tables)
    if stage == "housing":
        for row in tables["buildings"]:
            row |= {"ambience": "Ventilation statique", "air_treatment": "Pas de traitement"}
            if row["floor"].startswith("Caillebotis") and "racleurs" not in row["manure_removal"]:
                row["manure_removal"] = BATCH
    for row in tables["manure_units"] if stage == "storage" else []:
        if row["technique"] in {each["technique"] for each in of_phase("stores", "liquid")} - {"Pas de stockage"}:
            row["technique"] = OPEN_STORE
    for row in tables["spreading"] if stage == "spreading_own" else []:
        row["technique"] = "Inconnue"
    return tables


@pytest.fixture(scope="module")
def done():
    farms = {str(seed): random_farm(Random(seed)) for seed in range(FARMS)}
    stages = ("housing", "storage", "spreading_own")
    computed = transform(
        farms | {f"{stage} {name}": unabated(each, stage) for stage in stages for name, each in farms.items()}
    )
    assert computed.errors() == set()
    return computed


def test_the_draw_meets_every_treatment_store_and_technique(done):
    for table, sheet in (("treatments", "treatments"), ("stores", "stores"), ("spreading", "fields")):
        assert set(done.table(sheet).select("technique", "phase").rows()) == {
            (each["technique"], each["phase"]) for each in OPTIONS[table]
        }


def test_nitrogen_in_equals_nitrogen_out(done):
    by = ("farm_id", "basis")
    entering = total(done, by, ("housing", "n_kg", "litter_n_kg"), ("treatments", "straw_n_kg"))
    lost = ("stores", "nh3_n_kg", "n2o_n_kg", "nox_n_kg", "n2_kg", "leached_n_kg")
    leaving = total(
        done, by, ("housing", "nh3_n_kg"), ("treatments", "liquid_n2_kg", "solid_n2_kg"), lost, ("fields", "n_kg")
    )
    assert (len(entering), leaving) == (FARMS * 8, pytest.approx(entering))
    assert total(done, by, ("stores", "excreted_kg")) == pytest.approx(total(done, by, ("housing", "n_kg")))


def test_no_flow_is_negative(done):
    assert (
        negative_columns(done, ("housing", "manure_flows", "pits", "treatments", "stores", "fields", "emissions")) == []
    )
    assert done.table("manure_flows").filter(pl.col("tan_kg") > pl.col("n_kg") + 1e-7).height == 0


@pytest.mark.parametrize(
    ("stage", "gas"),
    [
        ("housing", "NH3"),
        ("housing", "TSP"),
        ("housing", "PM10"),
        ("storage", "NH3"),
        ("storage", "CH4"),
        ("spreading_own", "NH3"),
    ],
)
def test_no_abatement_raises_its_own_gas_at_its_own_stage(done, stage, gas):
    kg = dict(done.table("air_emissions", basis="actual", gas=gas, source=stage).select("farm_id", "kg").rows())
    saved = [kg[f"{stage} {seed}"] - kg[str(seed)] for seed in range(FARMS)]
    assert min(saved) > -1e-7 and max(saved) > 1
