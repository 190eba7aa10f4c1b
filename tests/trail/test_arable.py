"""The trail of the arable routes that the demo does not take, and the query of equation 31."""

import re
from pathlib import Path

import polars as pl
import pytest

import glane
from _glane.flows.reports.methods import arable_defaults, arable_levers
from _glane.warehouse.trail import explain
from tests.arable.routes import ROUTES
from tests.harness import PROJECT, walk

PAGE = (Path(__file__).parents[2] / "docs" / "arable.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def stored(routes_of):
    return routes_of("arable")


@pytest.mark.parametrize("farm", ROUTES)
def test_tonnes_lead_to_the_cells_that_made_them(stored, farm):
    nodes = [node for child in explain(stored.run, PROJECT, farm)["children"] for node in walk(child)]
    assert ROUTES[farm][1] <= {
        f"{node['table']}.{node['name']}" for node in nodes if node["kind"] in ("input", "factor")
    }


def test_the_reports_say_what_rests_on_defaults(stored):
    used, _ = (listing.records("defaults") for listing in arable_defaults.listings(stored))
    terms = dict(
        stored.result("reduction_terms").filter(farm_id="defaults").group_by("term").agg(pl.sum("gross_tco2e")).rows()
    )
    tonnes = {row["default"]: row["gross_tco2e"] for row in used}
    assert tonnes["Météo"] == pytest.approx(terms["fertilisation"] + terms["soil_carbon"])
    assert tonnes["Assolement de la référence"] == pytest.approx(sum(terms.values()))
    (table,) = arable_defaults.of_project(stored)
    assert ("Météo", 1) in [row[:2] for row in table.rows]
    assert not arable_defaults.listings(stored)[0].records("tool")
    typed = [row["typed"] for row in arable_levers.listings(stored)[1].records("defaults")]
    assert "moutarde/radis ; radis et vesce" in typed


def test_the_manual_maps_every_equation():
    assert re.findall(r"^\| (\d+) \| [A-Z]", PAGE, re.MULTILINE) == [str(number) for number in range(1, 32)]


def test_the_manuals_query_gives_the_overall_rebate(stored):
    (query,) = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)
    workspace = stored.store.root.parent
    assert glane.query(workspace, query).filter(farm_id="tool")["overall_rebate"].item() == pytest.approx(0.2)
