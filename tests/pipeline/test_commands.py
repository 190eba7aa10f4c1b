"""The command line."""

import json

import polars as pl
import pytest

import glane
from _glane.flows.examples import demo_files, write_demo
from tests.commands import installed, invoked
from tests.dairy.herds import herd, together, tonnes
from tests.harness import write


def test_a_word_in_a_number_rejects_its_farm_alone_and_exits_1(tmp_path):
    tables = together(herd("A"), herd("B"))
    tables["milk_production"][14]["cows"] = "soixante"
    done = installed("run", write(tmp_path, "dairy", tables))
    assert (done.returncode, done.stderr) == (1, "")
    assert 'inputs/p/milk_production.csv:16: farm A, cows = "soixante"' in done.stdout
    assert "\x1b" not in done.stdout
    assert glane.query(tmp_path, "SELECT status, gross_tco2e FROM farm_reductions ORDER BY farm_id").rows() == [
        ("rejected", None),
        ("credited", pytest.approx(tonnes(5, 365))),
    ]


@pytest.mark.slow
def test_a_run_that_is_stopped_exits_2_with_no_traceback(tmp_path):
    done = installed("run", write(tmp_path, "dairy", herd("A") | {"notes": "colour\nred\n"}))
    assert done.returncode == 2
    assert "notes.csv" in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "warehouse" / "glane.duckdb").exists()


def test_check_does_not_import_prefect(tmp_path):
    done = installed("check", write(tmp_path, "dairy", herd("A")), PYTHONPROFILEIMPORTTIME="1")
    assert done.returncode == 0
    assert "polars" in done.stderr and "prefect" not in done.stderr


def test_query_gives_each_format(demo, tmp_path):
    sql = "SELECT '007' AS id, '=1+1' AS name, 1.5::DOUBLE AS n"
    assert invoked("query", demo, sql).stdout.split() == ["id", "name", "n", "007", "=1+1", "1.5"]
    assert invoked("query", demo, sql, "--format", "csv").stdout == "id,name,n\n007,'=1+1,1.5\n"
    assert json.loads(invoked("query", demo, sql, "--format", "json").stdout) == [
        {"id": "007", "name": "=1+1", "n": 1.5}
    ]
    invoked("query", demo, sql, "--out", tmp_path / "rows.parquet")
    assert pl.read_parquet(tmp_path / "rows.parquet").rows() == [("007", "=1+1", 1.5)]


def test_csv_takes_bytes_and_enums_and_no_text_is_saved_as_a_workbook(demo, tmp_path):
    sql = "SELECT 'a'::BLOB AS bytes, '=a'::ENUM('=a') AS choice"
    assert invoked("query", demo, sql, "--format", "csv").stdout == "bytes,choice\n61,'=a\n"
    done = installed("query", demo, sql, "--out", tmp_path / "rows.xlsx")
    assert (done.returncode, ".csv" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_an_interval_is_given_as_text(demo):
    done = invoked("query", demo, "SELECT INTERVAL 1 MONTH AS gap, 2 AS n", "--format", "csv")
    assert done.stdout == "gap,n\n1 month,2\n"


def test_explain_prints_json(demo):
    tree = json.loads(invoked("explain", demo, "--project", "dairy", "--farm", "L03", "--json").stdout)
    gross, rebate = tree["children"]
    assert tree["certifiable_tco2e"] == pytest.approx(gross["value"] - rebate["value"])


@pytest.mark.parametrize(("command", "told"), [(["run"], "no glane.toml"), (["query", "SELECT 1"], "no run yet")])
def test_a_folder_that_is_no_workspace_is_told(tmp_path, command, told):
    done = installed(command[0], tmp_path, *command[1:])
    assert (done.returncode, told in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_the_demo_is_seeded_and_overwrites_nothing(tmp_path):
    assert demo_files(1) == demo_files(1) != demo_files(2)
    (tmp_path / "mine.txt").write_text("mine")
    with pytest.raises(glane.GlaneError, match="overwrites nothing"):
        write_demo(tmp_path)
