import os
import random
import shutil

import pytest

import glane
from _glane.flows.run import pipeline, stages
from _glane.warehouse.access import current_run
from _glane.warehouse.store import Store
from tests.audit.workspaces import SIRET, write_projects
from tests.dairy.herds import herd, together, tonnes
from tests.harness import without_doubts, write
from tests.scale.compare import assert_same, fresh_results, results

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("results_only")]

FARMS = "ABCDEF"


@pytest.fixture
def computed(monkeypatch):
    """The farms that are computed rather than reused."""
    farms, compute = [], stages.compute

    def noting(method, frames, *others):
        farms.extend(frames["farms"]["farm_id"])
        return compute(method, frames, *others)

    monkeypatch.setattr(stages, "compute", noting)
    return farms


def without_totals(job):
    """Computes each partition, and leaves them where a run would be."""
    for project in job.workspace.projects:
        for partition in stages.ingest(job, project.id).partitions:
            stages.validate(job, project.id, partition)
            stages.transform(job, project.id, partition)
    os.renames(job.staging, job.store.run(job.run.run_id).path)


def two_projects(root, **shares):
    big = together(*(herd(each, shares={"2021": shares.get(each, 60)}) for each in FARMS))
    small = herd("S", shares={"2021": shares.get("S", 60)})
    return write_projects(root, big=("dairy", "start = 2021-01-01", big), small=("dairy", "start = 2021-01-01", small))


def test_only_what_changed_is_computed_again(tmp_path, computed, monkeypatch):
    def again(**options):
        computed.clear()
        with without_doubts():
            pipeline.run(tmp_path, without_totals, partitions=2, **options)
        return set(computed)

    two_projects(tmp_path)
    assert again() == {*FARMS, "S"}
    two_projects(tmp_path)
    assert again() == set()
    two_projects(tmp_path, S=61)
    assert again() == {"S"}
    two_projects(tmp_path, S=61, A=61)
    assert {"A"} <= again() < set(FARMS)
    assert again(reuse=False) == {*FARMS, "S"}
    monkeypatch.setattr(stages, "code_hash", lambda: "another release")
    assert again() == {*FARMS, "S"}


@pytest.mark.usefixtures("no_database")
def test_a_reused_run_equals_a_fresh_one_after_any_change(tmp_path):
    chance, root = random.Random(7), tmp_path / "reused"
    state = {"share": 60, "farms": 4, "gwp": None, "closed": "", "cows": 50, "name": "milk_analyses"}
    others = {"share": 58, "farms": 5, "gwp": 28, "closed": "closed = 2021", "cows": "soixante", "name": "labo"}
    changes = chance.sample(list(state), len(state))
    for change in [None, *changes, *changes[:2]]:
        if change:
            state[change], others[change] = others[change], state[change]
        for folder in ("inputs", "factors"):
            shutil.rmtree(root / folder, ignore_errors=True)
        tables = together(
            herd("A", (2020, 2021, 2022), shares={"2021": state["share"]}), *map(herd, FARMS[1 : state["farms"]])
        )
        tables["milk_production"][-1]["cows"] = state["cows"]
        tables[state["name"]] = tables.pop("milk_analyses")
        factors = state["gwp"] and {"dairy_constants": f"name,value,source\ngwp_ch4,{state['gwp']},Made up\n"}
        pipeline.run(write(root, "dairy", tables, f"start = 2021-01-01\n{state['closed']}", factors), partitions=2)
        assert_same(results(root), fresh_results(root))


@pytest.mark.usefixtures("no_database")
def test_control_points_and_calendars_are_reused_only_while_all_that_they_show_stands(tmp_path):
    """Each change leaves the files of `big` as they were."""

    def lay_out(root, evidence=(), rival=False):
        big = together(herd("A", siret=SIRET), herd("B"))
        small = herd("S", siret=SIRET) if rival else herd("S")
        settings = "start = 2021-01-01"
        write_projects(root, big=("dairy", settings, big), small=("dairy", settings, small))
        for name in evidence:
            (root / "evidence/big/A").mkdir(parents=True, exist_ok=True)
            (root / "evidence/big/A" / name).write_text("made up")
        pipeline.run(root)
        run = current_run(Store(root / "warehouse")).project("big")
        return [run.file("stages", name, 0).stat().st_ino for name in ("calendar", "control_points")]

    root = tmp_path / "reused"
    first = lay_out(root)
    assert lay_out(root) == first
    for state in [{"evidence": ["charte.pdf"]}, {"evidence": ["charte.pdf"], "rival": True}]:
        before = results(root)["control_points"].filter(project_id="big")
        assert lay_out(root, **state)[0] == first[0]
        assert not results(root)["control_points"].filter(project_id="big").equals(before)
        assert_same(results(root), fresh_results(root))


def test_a_change_that_keeps_every_size_is_seen(one_herd):
    outcome = pipeline.run(write(one_herd, "dairy", herd("A", shares={"2021": 61})))
    assert outcome.totals["gross_tco2e"].item() == pytest.approx(tonnes(4, 365))


def test_unchanged_work_is_stored_once(one_herd):
    pipeline.run(one_herd)
    first, second = one_herd.glob("warehouse/runs/*/projects/p/inputs/milk_analyses/*")
    assert first.samefile(second)


@pytest.mark.parametrize(
    "pattern", ["runs/*/projects/**/*.parquet", "runs/*/projects/*/receipts/*", "objects/*/*", "glane.duckdb"]
)
def test_what_is_damaged_is_made_again(one_herd, pattern):
    before = results(one_herd)
    for path in (one_herd / "warehouse").glob(pattern):
        path.write_bytes(path.read_bytes()[::-1])
    pipeline.run(one_herd)
    assert_same(results(one_herd), before)
    store = Store(one_herd / "warehouse")
    assert all(store.holds(digest) for digest in glane.query(one_herd, "FROM input_files")["stored_sha256"])


@pytest.mark.parametrize("file", ["manifest.json", "results/farm_reductions.parquet"])
def test_a_damaged_run_is_told_and_left_where_it_is(one_herd, file):
    (run,) = Store(one_herd / "warehouse").runs()
    (run.path / file).write_text("[]")
    assert pipeline.run(one_herd).damaged == (run.path,)
    assert (glane.query(one_herd, "FROM farm_history").height, (run.path / file).read_text()) == (1, "[]")


def test_pruning_keeps_the_last_runs_and_the_frozen_ones_whole(one_herd, tmp_path):
    ids = [run.run_id for run in Store(one_herd / "warehouse").runs()]
    for share in (61, 62, 63):
        ids.append(pipeline.run(write(one_herd, "dairy", herd("A", shares={"2021": share}))).run_id)
    glane.freeze(one_herd, run="2")
    assert glane.prune(one_herd, keep=1, dry_run=True) == glane.prune(one_herd, keep=1) == [ids[0], ids[2]]
    assert glane.query(one_herd, "FROM farm_history ORDER BY run_id")["run_id"].to_list() == [ids[1], ids[3]]
    # The farms and the production that all share, and the analyses of two runs.
    assert len(list(one_herd.glob("warehouse/objects/*/*"))) == 4
    glane.bundle(one_herd, "p", tmp_path / "frozen.zip", run="submitted")
    assert glane.verify(tmp_path / "frozen.zip").differences == []
    Store(one_herd / "warehouse").run(ids[1]).manifest_path.write_text("damaged")
    with pytest.raises(glane.GlaneError, match="damaged"):
        glane.prune(one_herd, keep=1)
