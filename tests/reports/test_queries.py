"""The examples of docs/queries.md, on the demo after a second run in which one dairy herd has a faulty cell."""

import inspect
import re
import shutil
import sys
from functools import cache
from pathlib import Path

import polars as pl
import pytest

import glane
import glane as facade
from _glane.flows.run import pipeline
from tests.harness import results_only

PAGE = (Path(__file__).parents[2] / "docs" / "queries.md").read_text(encoding="utf-8")
QUERIES = dict(re.findall(r"### ([^\n]*)\n.*?```sql\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture(scope="module")
def root(demo, tmp_path_factory):
    root = shutil.copytree(demo, tmp_path_factory.mktemp("queries") / "demo")
    with results_only():
        glane.freeze(root, "dairy")
    herds = root / "inputs/dairy/milk_production.csv"
    herds.write_text(re.sub(r"(L01,2021-01,)\d+", r"\1many", herds.read_text()))
    with results_only(but=" ".join(QUERIES.values())):
        pipeline.run(root)
    return root


answer = cache(glane.query)


def asked(root, start):
    (sql,) = (sql for title, sql in QUERIES.items() if title.startswith(start))
    return answer(root, sql)


@pytest.mark.parametrize("title", QUERIES)
def test_each_query_answers(root, title):
    rows = asked(root, title)
    assert rows.height
    assert not any(column.null_count() == rows.height for column in rows)


def test_rates_per_hectare_are_those_of_the_input_files(root):
    crops, farms = (pl.read_csv(root / f"inputs/arable/{name}.csv", infer_schema=False) for name in ("crops", "farms"))
    top = asked(root, "Tonnes per hectare").row(0, named=True)
    credited = glane.query(root, "FROM farm_reductions WHERE project_id = 'arable' AND status = 'credited'")
    there = credited.join(farms.filter(department=top["department"]), on="farm_id", how="semi")
    main = crops.filter(pl.col("year") >= "2021", role="main").join(there, on="farm_id", how="semi")
    assert top["tco2e_per_ha_year"] == pytest.approx(
        there["certifiable_tco2e"].sum() / main["area_ha"].cast(float).sum()
    )


def test_terms_less_rebates_are_the_certifiable_tonnes(root):
    whole = glane.query(root, "SELECT sum(certifiable_tco2e) FROM collective_totals").item()
    assert asked(root, "Which terms")["tco2e"].sum() - asked(root, "What the rebates")["tco2e"].sum() == pytest.approx(
        whole
    )


def test_the_faulty_herd_shows_in_every_comparison(demo, root):
    lost = glane.query(demo, "SELECT certifiable_tco2e FROM farm_reductions WHERE farm_id = 'L01'").item()
    changed = asked(root, "One run against").filter("inputs_changed")
    assert changed.select("project_id", "change_tco2e", "factors_changed").rows() == [
        ("dairy", pytest.approx(-lost), False)
    ]
    assert asked(root, "Farms that changed")["farm_id", "status"].rows() == [("L01", "rejected")]
    assert asked(root, "The files to mend")["file"].to_list() == ["inputs/dairy/milk_production.csv"]


def test_the_python_example_runs_and_every_function_is_listed(root, monkeypatch):
    monkeypatch.chdir(root.parent)
    monkeypatch.setitem(sys.modules, "glane", facade)
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names := {})
    assert (names["tree"]["farm_id"], names["terms"][0][0]) == (names["best"], "enteric_methane")
    assert names["owed"].filter(kind="correction")["farm_id"].to_list() == ["L01"]
    assert set(re.findall(r"`glane\.(\w+)\(", PAGE)) == {name for name in facade.__all__ if name.islower()}
    for name, listed in re.findall(r"^\| `glane\.(\w+)(\(.*?\))`", PAGE, re.MULTILINE):
        exec(f"def listed{listed}: ...", names)
        true = inspect.signature(getattr(glane, name)).parameters.values()
        plain = [each.replace(annotation=each.empty) for each in true if each.name != "progress"]
        assert list(inspect.signature(names["listed"]).parameters.values()) == plain, name
