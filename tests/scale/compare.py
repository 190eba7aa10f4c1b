"""Whether two runs hold the same figures."""

import tempfile
from dataclasses import replace
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from _glane.flows.run import pipeline, stages
from _glane.flows.workspace.config import read_config
from _glane.warehouse.access import current_run
from _glane.warehouse.store import Store


def _results_of(run):
    return {path.stem: pl.read_parquet(path) for path in sorted((run.path / "results").iterdir())}


def results(root):
    return _results_of(current_run(Store(root / "warehouse")))


def fresh_results(root):
    """Those of a run that reuses nothing, and is not published."""
    with tempfile.TemporaryDirectory() as scratch:
        pipeline.execute(job := stages.Job(root, read_config(root), Path(scratch), stores=False, reuse=False))
        return _results_of(job.run)


def totalled_anew(root):
    """Those of a run that takes each partition from the last one, and reuses no total, calendar or control point."""
    with tempfile.TemporaryDirectory() as scratch:
        job = stages.Job(root, read_config(root), Path(scratch), stores=True)
        for project in job.workspace.projects:
            stages.ingest(job, project.id)  # It links the outputs of the partitions too.
        stages.aggregate(replace(job, reuse=False))
        return _results_of(job.run)


def assert_same(left, right):
    assert left.keys() == right.keys()
    for name in left:
        order = [column for column, dtype in left[name].schema.items() if not dtype.is_float() | dtype.is_nested()]
        assert_frame_equal(left[name].sort(order), right[name].sort(order), rel_tol=1e-9, abs_tol=1e-9)
