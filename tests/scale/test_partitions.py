import os
import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import glane
from _glane.flows.examples import write_demo
from _glane.flows.ingest import delimited, partitions, project
from _glane.flows.run import pipeline, stages
from _glane.flows.workspace.config import read_config
from tests.dairy.herds import herd, together
from tests.harness import Computed, write
from tests.scale.compare import assert_same, fresh_results, results


@pytest.mark.slow
def test_every_method_gives_the_same_figures_in_partitions_by_stretches_on_another_number_of_threads(demo, tmp_path):
    write_demo(tmp_path)
    script = (
        "from _glane.flows import process; process.own()\n"
        "import sys, pathlib; from _glane.flows.run import pipeline; from _glane.transforms import run_length\n"
        "from _glane.warehouse import publish; publish.rebuild = lambda *_: None\n"
        "assert run_length.LARGE; run_length.LARGE = 0\n"
        "pipeline.run(pathlib.Path(sys.argv[1]), partitions=2)"
    )
    threads = {"POLARS_MAX_THREADS": "2" if pl.thread_pool_size() == 1 else "1"}
    subprocess.run([sys.executable, "-c", script, tmp_path], env=os.environ | threads, check=True)
    assert len(list(tmp_path.glob("warehouse/runs/*/projects/dairy/outputs/findings/*"))) == 2
    assert_same(results(tmp_path), results(demo))
    for name, farm in glane.query(demo, "SELECT project_id, min(farm_id) FROM farm_reductions GROUP BY ALL").rows():
        trees = [glane.explain(root, name, farm) for root in (tmp_path, demo)]
        assert trees[0]["certifiable_tco2e"] == pytest.approx(trees[1]["certifiable_tco2e"])


@pytest.mark.usefixtures("no_database")
def test_rules_that_span_a_file_hold_across_partitions(tmp_path):
    """A stray row, an identifier without its zeros, and a file that replaces another's rows."""
    tables = together(*(herd(f"{number:04}") for number in range(1, 9)))
    analyses = tables.pop("milk_analyses")
    tables["milk_analyses_a"] = [*analyses[:72], analyses[0] | {"farm_id": "unknown"}]
    tables["milk_analyses_b"] = [row | {"farm_id": row["farm_id"].lstrip("0")} for row in analyses[72:]]
    tables["milk_production_new"] = [row | {"cows": 60} for row in tables["milk_production"][-36:]]
    rule = '[[projects.files]]\npath = "milk_production_new.csv"\nreplaces = ["milk_production.csv"]'
    root = write(tmp_path, "dairy", tables, f"start = 2021-01-01\n{rule}")
    whole = fresh_results(root)
    assert whole["farm_reductions"]["status"].to_list() == ["rejected"] * 3 + ["credited"] * 5
    pipeline.run(root, partitions=5)
    assert_same(results(root), whole)


def ingested(root, staging, count):
    """The rows of each table and the findings on them, which are all that later stages read of the files."""
    job = stages.Job(root, read_config(root), staging, stores=True, partitions=count, reuse=False)
    assert len(stages.ingest(job, "p").partitions) == count
    folder = job.run.project("p")
    tables = {path.name: folder.read("inputs", path.name) for path in (folder.path / "inputs").iterdir()}
    return tables | {"findings": folder.read("stages", "ingest")}


@pytest.mark.parametrize("separator", [",", ";"])
def test_a_file_that_is_read_in_pieces_gives_the_same_rows_and_lines(tmp_path, monkeypatch, separator):
    """With a title, blank lines, a cell on two lines, a faulty cell, and no line end after the last row."""
    tables = together(*(herd(f"F{number}") for number in range(3)))
    lines = ["Made-up title", separator.join([*tables["milk_production"][0], "remark"])]
    for at, row in enumerate(tables["milk_production"]):
        cells = row | {"cows": "soixante"} if at == 58 else row
        remark = '"on\ntwo lines"' if at % 17 == 0 else "none"
        lines += [separator.join([*map(str, cells.values()), remark]), *[""] * (at % 11 == 0) * 2]
    root = write(tmp_path / "workspace", "dairy", tables | {"milk_production": "\n".join(lines).rstrip()})
    assert Computed(root, doubts=False).table("farm_reductions")["status"].to_list() == ["credited"] * 2 + ["rejected"]
    whole = ingested(root, tmp_path / "whole", 1)
    assert (whole["milk_production"].height, "soixante" in whole["findings"]["value"]) == (3 * 24, True)
    monkeypatch.setattr(project, "_WAITING_BYTES", 500)
    monkeypatch.setattr(partitions, "HELD_BYTES", 2000)  # Rows go to disk several times.
    for size in (1, 97):
        monkeypatch.setattr(delimited, "PIECE_BYTES", size)
        in_pieces = ingested(root, tmp_path / f"by {size}", 2)
        assert in_pieces.keys() == whole.keys()
        for name, rows in whole.items():
            assert_frame_equal(in_pieces[name], rows, check_row_order=False, check_exact=True)
