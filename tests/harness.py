"""Writes a one-project workspace and computes it through the real stages, without Prefect or publishing."""

import csv
import io
import shutil
import tempfile
from contextlib import contextmanager, nullcontext
from pathlib import Path

import polars as pl
import pytest

from _glane.flows.run import calendars, pipeline, stages
from _glane.flows.workspace.config import read_config
from _glane.warehouse import catalogue

PROJECT = "p"
# Options of `compute`, for tests that read neither the doubts nor the calendar.
TONNES_ONLY = {"doubts": False, "calendar": False}


def as_bytes(content):
    """A file from bytes, CSV text, a frame, or a list of rows as dicts."""
    if isinstance(content, pl.DataFrame):
        content = content.write_csv()
    if isinstance(content, list):
        writer = csv.DictWriter(
            text := io.StringIO(), list({name: None for row in content for name in row}), lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(content)
        content = text.getvalue()
    return content if isinstance(content, bytes) else content.encode()


def write(root, method, tables, settings="start = 2021-01-01", factors=None):
    """`tables` and `factors` map a file's name to its content. A name without a suffix gets .csv."""
    root.mkdir(parents=True, exist_ok=True)
    config = f'[[projects]]\nid = "{PROJECT}"\nmethod = "{method}"\n{settings}\n'
    (root / "glane.toml").write_text(config, encoding="utf-8")
    for folder, files in ((root / "inputs" / PROJECT, tables), (root / "factors", factors or {})):
        for name, content in files.items():
            path = folder / (name if Path(name).suffix else f"{name}.csv")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(as_bytes(content))
    return root


@contextmanager
def put_back_after(root):
    """Lets a test change a workspace that others share. It keeps its path, which the database's views hold."""
    original = root.rename(root.with_name(f"{root.name} as it was"))
    try:
        yield shutil.copytree(original, root)
    finally:
        shutil.rmtree(root, ignore_errors=True)
        original.rename(root)


@contextmanager
def results_only(but=""):
    """Databases lack their comments, the factors and the methods' own tables, which take a third of a small run.

    For tests that publish often and read none of those. A shared fixture publishes inside it, as a test does.
    `but` names tables of a method to keep.
    """
    named_tables = catalogue._method_tables

    def method_tables(db, folders, relation, named_in=but):
        return named_tables(db, folders, relation, named_in) if named_in else []

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(catalogue, "_comment", lambda *_: None)
        patch.setattr(catalogue, "_columns", lambda *_: set())
        patch.setattr(catalogue, "_factors", lambda *_: [])
        patch.setattr(catalogue, "_method_tables", method_tables)
        yield


@contextmanager
def without_doubts():
    """Runs look for no causes and no doubts, which take a quarter of `compute` and change no farm's tonnes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stages, "write_doubts", lambda *_: [])
        yield


@contextmanager
def without_calendar():
    """Runs leave `calendar` and `missing_data` empty. They take a tenth of `compute`, and nothing else reads them."""

    def write_empty(folder, *_):
        return [folder.write("stages", each.name, each.dtypes.to_frame()) for each in calendars.TABLES]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calendars, "write_calendar", write_empty)
        yield


def _read(folder, *layers):
    return {path.name: folder.read(layer, path.name) for layer in layers for path in (folder.path / layer).iterdir()}


class Computed:
    """The results of a workspace, with the inputs and intermediates of its first project.

    Without `doubts` or `calendar`, their tables and columns are absent, not empty, so a test that reads them fails.
    """

    def __init__(self, root, control_points=False, doubts=True, calendar=True):
        with (
            tempfile.TemporaryDirectory() as scratch,
            nullcontext() if doubts else without_doubts(),
            nullcontext() if calendar else without_calendar(),
        ):
            job = stages.Job(root, read_config(root), Path(scratch), stores=False, control_points=control_points)
            self.exit_status = pipeline.execute(job).exit_status
            folder = job.run.project(job.workspace.projects[0].id)
            self.tables = _read(folder, "inputs", "intermediates")
            self.tables |= {
                path.stem: job.run.result(path.stem).collect() for path in (job.staging / "results").iterdir()
            }
        if not doubts:
            for name in ("doubts", "causes", "drivers"):
                del self.tables[name]
            for name in ("farm_reductions", "collective_totals"):
                self.tables[name] = self.tables[name].drop("in_doubt_tco2e")
        if not calendar:
            for each in calendars.TABLES:
                del self.tables[each.name]

    def table(self, name, /, **equal):
        return self.tables[name].filter(**equal) if equal else self.tables[name]

    def farm(self, farm_id):
        return self.table("farm_reductions", farm_id=farm_id).row(0, named=True)

    def term(self, farm_id, term, **equal):
        rows = self.table("reduction_terms", farm_id=farm_id, term=term, **equal)
        assert rows.height, f"no such term; findings: {self.table('findings')['message'].to_list()}"
        return rows["gross_tco2e"].sum()

    def outcome(self, farm_id, criterion):
        return self.table("eligibility", farm_id=farm_id, criterion=criterion)["outcome"].item()

    def errors(self, **equal):
        return set(self.table("findings", severity="error", **equal)["code"])

    def warnings(self, **equal):
        return set(self.table("findings", severity="warning", **equal)["code"])


def compute(method, tables, settings="start = 2021-01-01", factors=None, **options):
    with tempfile.TemporaryDirectory() as root:
        return Computed(write(Path(root), method, tables, settings, factors), **options)


class Transformed(Computed):
    """What the method itself gives, at half the cost of `compute`.

    No SQL has run: there are no rebates, no totals and no rule that spans farms. Nor are there doubts or a calendar.
    """

    def __init__(self, method, tables, settings="start = 2021-01-01", factors=None):
        with tempfile.TemporaryDirectory() as scratch, without_doubts():
            root = write(Path(scratch, "workspace"), method, tables, settings, factors)
            job = stages.Job(root, read_config(root), Path(scratch, "run"), stores=False)
            assert stages.ingest(job, PROJECT) == stages.Plan(usable=True, partitions=[0])
            stages.validate(job, PROJECT)
            stages.transform(job, PROJECT)
            self.tables = _read(job.run.project(PROJECT), "inputs", "intermediates", "outputs")


def walk(node):
    yield node
    for child in node.get("children", ()):
        yield from walk(child)
