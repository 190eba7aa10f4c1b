from copy import deepcopy
from random import Random

import polars as pl
import pytest

from _glane.flows.examples.pig_herd import BATCH, OPEN_STORE
from tests.pig.farms import by_gte, made_up, transform
from tests.pig.years import STORES, random_year
from tests.pig_air.chains import negative_columns, total

FARMS = 50


def unabated(tables, stage):
    """The same year without the abatements of one stage."""
    tables = deepcopy(tables)
    for row in tables["buildings"] if stage == "housing" else []:
        row |= {"ambience": "Ventilation statique", "air_treatment": "Pas de traitement"}
        if row["floor"].startswith("Caillebotis") and "racleurs" not in row["manure_removal"]:
            row["manure_removal"] = BATCH
    for row in tables["manure_units"] if stage == "stores" else []:
        if row["technique"] != "Pas de stockage" and ({"technique": row["technique"]}, []) in STORES["liquid"]:
            row["technique"] = OPEN_STORE
    return tables


@pytest.fixture(scope="module")
def done():
    years = {str(seed): random_year(Random(seed)) for seed in range(FARMS)}
    years |= {
        f"{stage} {name}": unabated(each, stage) for stage in ("housing", "stores") for name, each in years.items()
    }
    computed = transform({name: by_gte(each) for name, each in years.items()}, factors=made_up(digester_yield_frac=0.9))
    assert computed.errors() == set()
    assert all(computed.table(name).height for name in ("outdoors", "pits", "digesters", "covered_pits", "treatments"))
    return computed


def test_nitrogen_in_equals_nitrogen_out(done):
    by, direct = ("farm_id", "year"), ("nh3_n_kg", "n2o_n_kg")
    entering = total(done, by, ("rations", "eaten_n_kg"), ("housing", "litter_n_kg"))
    leaving = total(
        done,
        by,
        ("excretion", "retained_kg"),
        ("housing", *direct, "no_n_kg", "n2_kg"),
        ("outdoors", *direct, "leached_n_kg", "left_n_kg"),
        (
            "digesters",
            "prestore_nh3_n_kg",
            "prestore_n2o_n_kg",
            "biogas_nh3_n_kg",
            "biogas_n2_kg",
            "separation_nh3_n_kg",
        ),
        ("treatments", "treatment_nh3_n_kg", "treatment_n2o_n_kg", "treatment_n2_kg", "treated_n_kg"),
        *((name, *direct, "left_n_kg") for name in ("covered_pits", "stores")),
    )
    assert (len(entering), leaving) == (FARMS * 6, pytest.approx(entering))


def test_no_flow_is_negative(done):
    tables = (
        "excretion",
        "housing",
        "outdoors",
        "manure_flows",
        "digesters",
        "covered_pits",
        "treatments",
        "stores",
        "footprints",
    )
    assert negative_columns(done, tables) == []
    assert done.table("manure_flows").filter(pl.col("tan_kg") > pl.col("n_kg") + 1e-7).height == 0


@pytest.mark.parametrize(("stage", "gas"), [("housing", "nh3_n_kg"), ("housing", "ch4_kg"), ("stores", "nh3_n_kg")])
def test_no_abatement_raises_its_own_gas_at_its_own_stage(done, stage, gas):
    kg = total(done, ("farm_id",), (stage, gas))
    saved = [kg[f"{stage} {seed}",] - kg[str(seed),] for seed in range(FARMS)]
    assert min(saved) > -1e-7 and max(saved) > 1
