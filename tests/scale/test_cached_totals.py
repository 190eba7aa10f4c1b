"""The totals of a project are carried over only where computing them would give the same."""

import shutil

import pytest
from polars.testing import assert_frame_equal

import glane
from _glane.flows.run import pipeline
from _glane.warehouse import aggregate
from _glane.warehouse.access import current_run
from _glane.warehouse.ledger import Ledger
from _glane.warehouse.store import Store
from tests.audit.workspaces import SIRET, write_projects
from tests.biogas.plants import plant
from tests.dairy.herds import herd, together
from tests.harness import put_back_after, results_only, without_doubts
from tests.pac.declarations import MEMBER, OTHER, dossier, producer
from tests.pig.farms import farm as pig_farm
from tests.scale.compare import results, totalled_anew

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("results_only")]

START = "start = 2021-01-01"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs these projects, checks every row and its place against new totals, and tells which were carried."""
    taken, carry = set(), aggregate._carry
    monkeypatch.setattr(aggregate, "_carry", lambda run, sources: (taken.update(sources), carry(run, sources)))
    root, fresh = tmp_path / "reused", {}

    def again(**projects):
        shutil.rmtree(root / "inputs", ignore_errors=True)
        taken.clear()
        pipeline.run(write_projects(root, **projects))
        reused, carried = results(root), set(taken)
        if (state := repr((projects, sorted(root.glob("warehouse/ledger/*"))))) not in fresh:
            # The first run has nothing to reuse.
            fresh[state] = totalled_anew(root) if fresh else reused
        computed = fresh[state]
        assert reused.keys() == computed.keys()
        for name in reused:
            assert_frame_equal(reused[name], computed[name], rel_tol=1e-9, abs_tol=1e-9)
        return carried

    again.root = root
    return again


def dairy(*herds):
    return "dairy", START, together(*herds)


@pytest.mark.usefixtures("no_database")
def test_projects_are_carried_from_several_runs_round_one_that_changed(run):
    twice = dairy(herd("A", siret=SIRET), herd("B", siret=SIRET), herd("C", shares={"2021": 500}))
    assert run(a=twice, m=dairy(herd("M"))) == set()
    assert run(z=dairy(herd("Z"))) == set()
    assert run(z=dairy(herd("Z")), m=dairy(herd("N")), a=twice) == {"a", "z"}
    assert run(z=dairy(herd("Z")), m=dairy(herd("M")), a=twice) == {"a", "m", "z"}


@pytest.mark.usefixtures("no_database")
def test_a_project_is_computed_again_when_another_claims_its_farm_or_lets_it_go(run):
    own, rival, apart = dairy(herd("A", siret=SIRET)), dairy(herd("R", siret=SIRET)), dairy(herd("Z"))
    assert run(a=own, r=rival, z=apart) == set()
    assert run(a=own, r=rival, z=apart) == {"z"}
    assert run(a=own, z=apart) == {"z"}
    assert run(r=rival, z=apart) == {"z"}
    assert run(a=own, r=rival, z=apart) == {"z"}
    assert results(run.root)["double_counting"]["verdict"].to_list() == ["withheld", "withheld"]


@pytest.mark.usefixtures("no_database")
def test_a_project_is_computed_again_when_another_declares_its_parcel(run):
    def declaring(farm):
        return "dairy", START, herd(farm) | {"Dossier-PAC-2024.xml": dossier(producer(farm))}

    run(a=declaring(MEMBER))
    assert run(a=declaring(MEMBER), z=dairy(herd("Z"))) == {"a"}
    assert run(a=declaring(MEMBER), z=declaring(OTHER)) == set()
    assert results(run.root)["double_counting"]["kind"].to_list() == ["parcel", "parcel"]


@pytest.mark.usefixtures("no_database")
def test_a_plant_and_a_pig_farm_that_each_stood_alone_still_share_their_manure(run):
    pigs = (
        "pig",
        START,
        {name: [{"farm_id": "P", **row} for row in rows] for name, rows in pig_farm(siret=SIRET).items()},
    )
    plants = "biogas", START, plant("digester", manure={"animal": "pigs", "supplier_siret": SIRET})
    run(plants=plants)
    assert run(plants=plants) == {"plants"}
    run(pigs=pigs)
    assert run(plants=plants, pigs=pigs) == set()
    assert results(run.root)["double_counting"].select("kind", "verdict").rows() == [("manure", "withheld")]


def test_an_entry_of_the_ledger_or_a_damaged_result_stops_it(run):
    projects = {"a": dairy(herd("A")), "z": dairy(herd("Z"))}
    run(**projects)
    glane.freeze(run.root, "a")
    assert run(**projects) == {"z"}
    store = Store(run.root / "warehouse")
    wrong = results(run.root)["farm_reductions"].with_columns(certifiable_tco2e=1e6)
    wrong.write_parquet(current_run(store).result_path("farm_reductions"))
    # The first run still has the other project.
    assert run(**projects) == {"z"}


@pytest.fixture(scope="module")
def _in_partitions(tmp_path_factory):
    root = write_projects(tmp_path_factory.mktemp("in_partitions"), a=dairy(*map(herd, "ABCDEF")))
    with results_only(), without_doubts():
        return root, pipeline.run(root, partitions=3)


@pytest.fixture
def in_partitions(_in_partitions):
    """A workspace that has been run once, in three partitions, and that run's outcome."""
    with put_back_after(_in_partitions[0]), without_doubts():
        yield _in_partitions


@pytest.mark.parametrize("lost", ["outputs/reduction_terms/*", "receipts/ingest.json"])
def test_no_sample_is_drawn_from_a_run_that_has_lost_a_file(in_partitions, lost):
    root, first = in_partitions
    store = Store(root / "warehouse")
    min(current_run(store).project("a").path.glob(lost)).unlink()
    with pytest.raises(glane.GlaneError, match="damaged"):
        glane.sample(root, "a", seed="made up")
    assert (store.folders()[-1].run_id, Ledger(store).entries("draw")) == (first.run_id, [])
    assert_frame_equal(pipeline.run(root, partitions=3).totals, first.totals)
