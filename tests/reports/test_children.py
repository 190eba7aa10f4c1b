"""Farms' files that child processes render."""

import psutil
import pytest

from _glane.flows import process
from _glane.flows.reports import writing
from _glane.flows.reports.stored import Stored
from _glane.warehouse.store import Store


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_they_are_the_same_bytes_and_no_child_is_left(demo, tmp_path, monkeypatch):
    store, before, handed = Store(demo / "warehouse"), set(psutil.Process().children()), []
    monkeypatch.setattr(writing, "_BATCH", 1000)
    writing.write_reports(Stored(store, store.runs()[-1], "biogas"), tmp_path / "here")
    monkeypatch.setattr(writing, "_BATCH", 3)
    monkeypatch.setattr(writing, "_MOST_WAITING", 1)
    call = process._call
    monkeypatch.setattr(process, "_call", lambda *given: handed.append(given) or call(*given))
    writing.write_reports(Stored(store, store.runs()[-1], "biogas"), tmp_path / "children")
    assert len(handed) > 2
    assert files(tmp_path / "children") == files(tmp_path / "here")
    assert set(psutil.Process().children()) <= before


def test_a_childs_fault_is_raised_in_the_parent():
    with process.children(1) as hand_over, pytest.raises(ValueError, match="made up"):
        hand_over(refuse).result()


def refuse(_tell):
    raise ValueError("made up")
