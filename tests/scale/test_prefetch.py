"""Projects are read while Prefect starts."""

import sys
import threading
import time
from concurrent.futures import CancelledError
from functools import partial

import pytest

from _glane.flows.ingest.intake import Intake
from _glane.flows.run import pipeline, stages
from _glane.flows.run.prefetch import Prefetch
from tests.dairy.herds import herd
from tests.harness import write

pytestmark = pytest.mark.usefixtures("no_database")


@pytest.fixture
def root(tmp_path):
    return write(tmp_path, "dairy", herd("A"))


def ahead(meanwhile):
    def engine(job):
        with stages.reading_ahead(job):
            return meanwhile(job)

    return engine


def test_each_file_is_read_once_and_python_is_left_as_it_was(root, monkeypatch):
    names, read, usual = [], Intake.read, sys.getswitchinterval()
    monkeypatch.setattr(Intake, "read", lambda intake, path: names.append(path.name) or read(intake, path))
    assert pipeline.run(root, ahead(pipeline.execute)).totals["credited_farms"].to_list() == [1]
    assert names == ["farms.csv", "milk_analyses.csv", "milk_production.csv"]
    assert sys.getswitchinterval() == usual


@pytest.mark.parametrize("fails", [False, True])
def test_a_small_project_is_computed_meanwhile_and_again_only_after_a_fault(root, monkeypatch, fails):
    threads, begun, compute = [], threading.Event(), stages.compute

    def noted(*arguments):
        threads.append(threading.current_thread() is threading.main_thread())
        begun.set()
        if fails and len(threads) == 1:
            raise OSError("The share is away")
        return compute(*arguments)

    monkeypatch.setattr(stages, "compute", noted)
    outcome = pipeline.run(root, ahead(lambda job: begun.wait(120) and pipeline.execute(job)))
    assert (outcome.totals["credited_farms"].to_list(), threads) == ([1], [False, True] if fails else [False])


def test_the_first_claim_waits_for_the_work_in_hand_and_leaves_the_rest_to_their_tasks():
    head, begun, done, main = Prefetch(), threading.Event(), [], threading.current_thread()

    def work(name, _checkpoint):
        if name == "b":
            begun.set()
            while "c" in head._begun:
                time.sleep(0.01)
        done.append(name)
        return threading.current_thread() is main

    works = {name: partial(work, name) for name in "abc"}
    with head.on(works):
        begun.wait(120)
        assert (head.claim("a", works["a"]), done) == (False, ["a", "b"])
        assert [head.claim(name, works[name]) for name in "bca"] == [False, True, True]


def test_its_fault_is_that_of_the_task_whose_retry_reads_again(root, monkeypatch):
    failing = threading.Event()

    def retrying(job):
        failing.wait(120)
        with pytest.raises(OSError, match="The share is away"):
            stages.ingest(job, "p")
        monkeypatch.undo()
        return pipeline.execute(job)

    def fail(*_):
        failing.set()
        raise OSError("The share is away")

    monkeypatch.setattr(Intake, "read", fail)
    assert pipeline.run(root, ahead(retrying)).totals["credited_farms"].to_list() == [1]


def test_it_stops_when_the_flow_does_not_begin_and_leaves_nothing(root, monkeypatch):
    reading, stopped = threading.Event(), []

    def slow(intake, _path):
        reading.set()
        with pytest.raises(CancelledError):
            for _ in range(12_000):
                intake.checkpoint()
                time.sleep(0.01)
        stopped.append(True)
        return b"farm_id\nA\n"

    def interrupt(_job):
        reading.wait(120)
        raise KeyboardInterrupt

    monkeypatch.setattr(Intake, "read", slow)
    with pytest.raises(KeyboardInterrupt):
        pipeline.run(root, ahead(interrupt))
    assert stopped == [True]
    assert not [*root.glob("warehouse/.staging"), *root.glob("warehouse/runs")]
