import hashlib
import json
import shutil

import duckdb
import pytest

import glane
from _glane.flows.run import pipeline
from _glane.warehouse import catalogue
from _glane.warehouse.store import Store
from tests.dairy.herds import herd, together
from tests.harness import put_back_after, results_only, without_calendar, without_doubts, write


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    pipeline.run(root := write(tmp_path_factory.mktemp("store") / "l’été [1] o'*", "dairy", herd("A")))
    return root


@pytest.fixture
def root(published):
    with put_back_after(published) as root:
        yield root


def run_again(root):
    with results_only(), without_doubts(), without_calendar():
        return pipeline.run(root)


def farms(root):
    with duckdb.connect(root / "warehouse" / "glane.duckdb", read_only=True) as db:
        return [farm for (farm,) in db.sql("SELECT farm_id FROM farm_reductions ORDER BY 1").fetchall()]


def add_a_farm(root):
    write(root, "dairy", together(herd("A"), herd("B")))


def test_a_run_keeps_its_inputs_once_and_a_manifest(root):
    run_again(root)
    store = Store(root / "warehouse")
    first, second = (run.manifest() for run in store.runs())
    data = (root / "inputs/p/farms.csv").read_bytes()
    digest = hashlib.sha256(data).hexdigest()
    assert {each["file"]: each["sha256"] for each in first["projects"][0]["files"]}["inputs/p/farms.csv"] == digest
    assert store.object_path(digest).read_bytes() == data
    assert len(list(store.root.glob("objects/*/*"))) == 3
    assert (first["store_format"], first["code_sha256"]) == (2, second["code_sha256"])
    assert glane.query(root, "SELECT is_current FROM runs ORDER BY run_id")["is_current"].to_list() == [False, True]


def test_hashes_follow_the_inputs_and_the_factors(root):
    add_a_farm(root)
    run_again(root)
    write(root, "dairy", {}, factors={"dairy_constants": "name,value,source\ngwp_ch4,28,Made up\n"})
    run_again(root)
    runs = glane.query(root, "FROM runs ORDER BY run_id")
    assert runs["inputs_sha256"].rle_id().to_list() == [0, 1, 1]
    assert runs["factors_sha256"].rle_id().to_list() == [0, 0, 1]


def test_every_table_and_column_has_a_comment(root):
    bare = glane.query(
        root,
        """SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND comment IS NULL
        UNION ALL SELECT table_name, NULL FROM duckdb_tables() WHERE comment IS NULL""",
    )
    assert bare.rows() == []


@pytest.mark.parametrize("step", ["_declared", "_history"])
def test_a_failure_while_publishing_leaves_the_last_results(root, monkeypatch, step):
    def fail(*_, **__):
        raise OSError("No space left on device")

    add_a_farm(root)
    monkeypatch.setattr(catalogue, step, fail)
    with pytest.raises(OSError, match="No space"):
        run_again(root)
    assert (farms(root), len(Store(root / "warehouse").runs())) == (["A"], 1)


def test_an_open_analyst_does_not_block_a_run(root):
    add_a_farm(root)
    with duckdb.connect(root / "warehouse" / "glane.duckdb", read_only=True) as db:
        run_again(root)
        assert db.sql("SELECT count(*) FROM farm_reductions").fetchall() == [(1,)]
        assert glane.query(root, "FROM farm_reductions").height == 2
    assert farms(root) == ["A", "B"]


@pytest.mark.parametrize("still_open", [False, True])
def test_what_an_analyst_wrote_is_kept(root, still_open):
    db = duckdb.connect(root / "warehouse" / "glane.duckdb")
    db.execute("CREATE TABLE mine AS SELECT 42 AS answer")
    if not still_open:
        db.close()
    add_a_farm(root)
    kept = run_again(root).modified_database
    db.close()
    assert farms(root) == ["A", "B"]
    with duckdb.connect(kept) as old:
        assert old.sql("FROM mine").fetchall() == [(42,)]


def test_views_are_found_again_when_the_workspace_has_moved(root, tmp_path):
    assert glane.query(root, "FROM dairy.milk_production").height == 24
    moved = shutil.move(root, tmp_path / "moved")
    assert glane.query(moved, "FROM dairy.milk_production").height == 24
    assert glane.explain(moved, "p", "A")["status"] == "credited"


def test_a_query_cannot_change_the_results(root):
    with pytest.raises(glane.GlaneError, match="read-only"):
        glane.query(root, "DELETE FROM farm_reductions")
    assert farms(root) == ["A"]


def test_a_store_of_a_later_format_is_refused(root):
    path = Store(root / "warehouse").runs()[0].manifest_path
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"store_format": 99}))
    with pytest.raises(glane.GlaneError, match="upgrade glane"):
        run_again(root)


def test_two_runs_cannot_write_at_once(root):
    with Store(root / "warehouse").staging(), pytest.raises(glane.GlaneError, match="Another run"):
        run_again(root)


def test_check_writes_no_warehouse(tmp_path):
    outcome = glane.check(write(tmp_path, "dairy", herd("A")))
    assert (outcome.totals["credited_farms"].item(), (tmp_path / "warehouse").exists()) == (1, False)
