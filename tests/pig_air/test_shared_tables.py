"""The tables that the air declaration shares with a pig project."""

import pytest

from _glane.contracts import pig, pig_air
from _glane.factors import load
from tests.pig_air.farms import OPEN_STORE, farm, kg, route, transform, unit

# The guide has no outdoor runs.
OUTDOORS = {"plein_air"}


@pytest.mark.parametrize("table", ["floors", "removals", "ambiences", "scrubbers", "categories", "techniques"])
def test_both_methods_take_the_same_names(table):
    (ours, _), (theirs, _) = load("pig_air", pig_air.FACTOR_TABLES), load("pig", pig.FACTOR_TABLES)
    names = theirs.spellings(f"pig_{table}")
    assert ours.spellings(f"pig_air_{table}") == {name: names[name] for name in names.keys() - OUTDOORS}


@pytest.fixture(scope="module")
def done():
    unheated = [unit("D", "treatment", "Méthanisation passive"), unit("S", "store", OPEN_STORE)]
    return transform(
        {
            "brittany": farm(),
            "aquitaine": farm("Aquitaine"),
            "by_department": farm(farms=[{"department": "64"}]),
            "both": farm(farms=[{"region": "Bretagne", "department": "Finistère"}]),
            "neither": farm(farms=[{"department": "Finistère"}]),
            "unheated": farm(manure_units=unheated, manure_routes=[route("B", "D"), route("D", "S")]),
        }
    )


def test_the_region_follows_from_the_department(done):
    assert kg(done, "by_department", "CH4") == pytest.approx(kg(done, "aquitaine", "CH4"))
    assert kg(done, "both", "CH4") == pytest.approx(kg(done, "brittany", "CH4"))
    assert kg(done, "brittany", "CH4") < kg(done, "aquitaine", "CH4")
    assert done.errors(farm_id="neither") == {"missing_value"}


@pytest.mark.parametrize("gas", ["NH3", "CH4", "N2O"])
def test_a_psychrophilic_digester_abates_nothing(done, gas):
    assert kg(done, "unheated", gas) == pytest.approx(kg(done, "brittany", gas))
