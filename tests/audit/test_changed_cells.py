import pytest

import glane
from _glane.flows.run import pipeline
from tests.biogas.plants import delivery, plant
from tests.harness import without_doubts, write

pytestmark = pytest.mark.usefixtures("results_only")


@without_doubts()
def test_diff_names_each_cell_and_row_and_no_row_that_only_moved(tmp_path):
    tables = plant("A", years=(2021, 2022))
    pipeline.run(write(tmp_path, "biogas", tables))
    first, second, third, *others = tables["deliveries"]
    tables["deliveries"] = [
        {**first, "delivered_on": "2021-02-16"},
        {**third, "tonnes": 2500.5},
        *reversed(others),
        others[0],
        delivery("A", "2022-12-01", tonnes=7),
    ]
    tables["plant_years"] = [{**tables["plant_years"][1], "flared_tj": None}, tables["plant_years"][0]]
    pipeline.run(write(tmp_path, "biogas", tables))

    cells = glane.diff(tmp_path).cells
    assert cells.filter(change="changed").select("table", "line", "column", "before", "after").rows() == [
        ("deliveries", 2, "delivered_on", "2021-02-15", "2021-02-16"),
        ("deliveries", 3, "tonnes", "2000", "2500.5"),
        ("plant_years", 2, "flared_tj", "0.5", None),
    ]
    assert second["delivered_on"] in cells.filter(change="removed", line=3)["before"].item()
    doubled, new = cells.filter(change="added")["after"]
    assert others[0]["delivered_on"] in doubled and "tonnes = 7," in new
    assert set(cells["file"]) == {"inputs/p/deliveries.csv", "inputs/p/plant_years.csv"}
