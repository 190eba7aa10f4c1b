import importlib
import re
import shutil
from functools import cache

import pytest

import glane
from _glane.flows.cli.summary import summary_lines
from _glane.flows.cli.tree import tree_lines
from _glane.transforms import get_method, method_names
from _glane.warehouse import trail
from _glane.warehouse.access import current_run
from _glane.warehouse.store import Store
from tests.harness import walk


@cache
def run_of(root):
    return current_run(Store(root / "warehouse"))


@cache
def explained(root, project, farm):
    """The tree of `glane.explain`, which would check the run's files again for each farm. Tests must not change it."""
    return trail.explain(run_of(root), project, farm)


@pytest.mark.parametrize("method", method_names())
def test_tonnes_lead_to_equations_factors_and_lines_that_exist(demo, method):
    farms = glane.query(demo, f"FROM farm_reductions WHERE project_id = '{method}' ORDER BY farm_id LIMIT 4")
    seen = set()
    for farm in farms.to_dicts():
        tree = explained(demo, method, farm["farm_id"])
        assert farm["farm_id"] in next(iter(tree_lines(tree)))
        nodes = [node for child in tree["children"] for node in walk(child)]
        seen |= {node["kind"] for node in nodes}
        if get_method(method).credits:
            terms = [node for node in nodes if node["kind"] == "term"]
            assert sum(term["value"] for term in terms) == pytest.approx(farm["gross_tco2e"])
            for term in terms:
                assert sum(child["value"] for child in term["children"]) == pytest.approx(term["value"])
        lengths = {
            file: (demo / file).read_bytes().count(b"\n") + 1 for file in {node.get("file") for node in nodes} - {None}
        }
        assert all(max(node["lines"]) <= lengths[node["file"]] for node in nodes if node["kind"] == "input")
        assert all(node["source"] for node in nodes if node["kind"] == "factor")
        for module, _, name in {node["function"].rpartition(".") for node in nodes if node.get("function")}:
            assert callable(getattr(importlib.import_module(module), name))
    assert {"intermediate", "factor", "input"} <= seen


def test_the_trail_is_the_stored_one_whatever_became_of_the_inputs(one_herd):
    shutil.rmtree(one_herd / "inputs")
    january = glane.explain(one_herd, "p", "A")["children"][0]["children"][0]["children"][0]
    shares = [(node["value"], node["lines"]) for node in walk(january) if node["name"] == "fa_up_to_c16"]
    assert shares == [(65, [2]), (60, [14])]


def test_an_unknown_farm_gets_the_nearest(demo):
    with pytest.raises(glane.GlaneError, match="Nearest: L01"):
        glane.explain(demo, "dairy", "l-01")


def test_a_declaration_is_not_drawn_as_an_ineligible_farm(demo):
    text = "\n".join(tree_lines(explained(demo, "pig_air", "A01"), 1))
    assert "nh3_kg" in text
    assert not any(word in text for word in ("ineligible", "certifiable", "failed"))


def test_each_step_shows_a_formula_whose_numbers_give_its_value(demo):
    checked = 0
    for project, farm in glane.query(demo, "SELECT project_id, min(farm_id) FROM farm_reductions GROUP BY 1").rows():
        for node in walk({"children": explained(demo, project, farm)["children"]}):
            # Numbers are shown to six digits, which a difference may not keep.
            if re.fullmatch(r"[\d.e+ ×÷()]+", node.get("formula") or ""):
                value = eval(node["formula"].replace("×", "*").replace("÷", "/"))
                assert value == pytest.approx(node["value"], rel=1e-4), (project, node["name"])
                checked += 1
    assert checked > 500


def test_a_terminal_gets_one_screen_with_the_doubts(demo):
    doubted = glane.query(demo, "SELECT DISTINCT ON (project_id) * FROM farm_reductions ORDER BY in_doubt_tco2e DESC")
    for farm in doubted.to_dicts():
        lines = list(summary_lines(explained(demo, farm["project_id"], farm["farm_id"]), demo, 100))
        assert len(lines) <= 45 and "--out calcul.xlsx" in lines[-1]
        if farm["in_doubt_tco2e"]:
            assert any("in doubt" in line and f"{farm['in_doubt_tco2e']:,.2f}" in line for line in lines)
            assert {"Causes of the gross", "Doubts, with the tonnes at stake"} <= set(lines)
    assert doubted["in_doubt_tco2e"].sum() > 0
