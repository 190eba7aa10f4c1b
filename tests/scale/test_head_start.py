"""The first project is read while Prefect starts."""

import sys
import threading
from concurrent.futures import CancelledError

import pytest

from flows import pipeline, stages
from flows.ingest.intake import Intake
from tests.dairy.herds import herd
from tests.harness import write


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


def test_its_fault_is_that_of_the_task_whose_retry_reads_again(root, monkeypatch):
    def retrying(job):
        with pytest.raises(OSError, match="The share is away"):
            stages.ingest(job, "p")
        monkeypatch.undo()
        return pipeline.execute(job)

    def fail(*_):
        raise OSError("The share is away")

    monkeypatch.setattr(Intake, "record", fail)
    assert pipeline.run(root, ahead(retrying)).totals["credited_farms"].to_list() == [1]


def test_it_stops_when_the_flow_does_not_begin_and_leaves_nothing(root, monkeypatch):
    reading, stopped = threading.Event(), []

    def slow(intake, _path):
        reading.set()
        with pytest.raises(CancelledError):
            for _ in range(12_000):
                intake.checkpoint()
                threading.Event().wait(0.01)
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
