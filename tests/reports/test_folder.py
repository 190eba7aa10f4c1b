"""The folder of reports: replaced whole or not at all, cleared after a kill, and marked when it is outdated."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pytest

import glane
from _glane.flows.reports import page
from _glane.flows.run import pipeline
from _glane.flows.run.outdated import mark_outdated
from _glane.flows.workspace import report_folders
from _glane.warehouse.store import Store
from tests.audit.workspaces import write_projects
from tests.dairy.herds import herd, together
from tests.harness import put_back_after, results_only
from tests.reports.short import SHORT_REPORTS, short_reports

START = "start = 2021-01-01"


def write(root, **herds):
    return write_projects(root, **{name: ("dairy", START, tables) for name, tables in herds.items()})


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    root = write(tmp_path_factory.mktemp("reported"), a=together(herd("A"), herd("leaver")), b=herd("B"))
    with results_only(), short_reports():
        pipeline.run(root)
        glane.report(root)
    return root


@pytest.fixture
def root(reported):
    with put_back_after(reported) as root, results_only(), short_reports():
        yield root


def held(root):
    return {path: path.is_file() and path.read_bytes() for path in (root / "reports").rglob("*")}


def marked(root):
    return {path.parent.name: path.read_text("utf-8-sig") for path in root.glob(f"reports/*/{report_folders.MARKER}")}


def told(command, *arguments, **options):
    """The projects whose reports the command says are outdated."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", glane.GlaneWarning)
        command(*arguments, **options)
    text = " ".join(str(each.message) for each in caught if "These reports" in str(each.message))
    return [name for name in "ab" if f"reports{os.sep}{name}" in text]


def test_a_report_that_cannot_be_replaced_leaves_every_project_as_it_was(root, monkeypatch):
    assert told(pipeline.run, write(root, a=together(herd("A"), herd("joiner")), b=herd("B"))) == ["a"]
    # Root can move any file, but none onto a folder. This one is the last to come.
    (last := root / "reports/b/monitoring.xlsx").unlink()
    (last / "mine").mkdir(parents=True)
    before = held(root)
    with pytest.raises(glane.GlaneError, match=r"b/monitoring.xlsx cannot be replaced.*No report was changed"):
        glane.report(root)
    assert held(root) == before

    shutil.rmtree(last)
    before, replace, opened = held(root), os.replace, root / "reports/a/farms/leaver.xlsx"

    def as_windows(source, target):
        if opened in (Path(source), Path(target)):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_windows)
    with pytest.raises(glane.GlaneError, match=r"leaver.xlsx cannot be replaced.*open in another program"):
        glane.report(root)
    assert held(root) == before


def test_reports_replace_their_own_files_only_and_only_when_whole(root, tmp_path, monkeypatch):
    (root / "reports/a/farms/A-signé.pdf").write_text("mine")
    told(pipeline.run, write(root, a=herd("A"), b=herd("B")))

    def full_disk(*_):
        raise OSError("made up")

    before = held(root)
    with monkeypatch.context() as patched, pytest.raises(OSError, match="made up"):
        patched.setattr(page, "write", full_disk)
        glane.report(root, "a")
    assert held(root) == before
    glane.report(root, "a")
    assert sorted(path.name for path in (root / "reports/a/farms").iterdir()) == ["A-signé.pdf", "A.pdf", "A.xlsx"]
    with pytest.warns(glane.GlaneWarning, match="out of date"):
        assert glane.report(root, "a", run="1", out=tmp_path / "old")[0].farms == 2


def start_report(root, script):
    whole = f"{SHORT_REPORTS}\n{script}\nfrom _glane.flows.cli import main; main()"
    return subprocess.Popen([sys.executable, "-c", whole, "report", root])


def test_a_kill_among_the_moves_is_undone_by_the_next_command(root):
    before = held(root)
    dying = (
        "import os, sys\n"
        "sys.addaudithook(lambda name, paths: name == 'os.rename' and str(paths[1]).endswith('b/missing.xlsx') "
        "and os.kill(os.getpid(), 9))"
    )
    assert start_report(root, dying).wait(120) == -signal.SIGKILL
    assert held(root) != before
    pipeline.run(root)
    assert held(root) == before


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_a_kill_leaves_the_next_command_no_folder(root, tmp_path, sent):
    before, begun = held(root), tmp_path / "begun"
    script = (
        "import pathlib, signal, time; from _glane.flows.reports import page\n"
        f"def stuck(*_): pathlib.Path({str(begun)!r}).touch(); time.sleep(600)\n"
        "page.write = stuck; signal.signal(signal.SIGINT, signal.default_int_handler)"
    )
    process, deadline = start_report(root, script), time.monotonic() + 120
    try:
        while not begun.exists():
            assert time.monotonic() < deadline
            time.sleep(0.1)
        # Another command spares the folder of this one.
        report_folders.clear(root / "reports")
        assert len(list(root.glob("reports/.partial-*/a/farms"))) == 1
        process.send_signal(sent)
        process.wait(60)
    finally:
        process.kill()
    with report_folders.scratch_in(root / "reports"):
        pass
    assert held(root) == before


def test_the_hidden_files_of_macos_are_left_alone(root):
    names = (".DS_Store", "._a", "._.partial-12345678", "a/._.written.json", "a/._monitoring.pdf", "a/farms/._A.pdf")
    for name in names:
        (root / "reports" / name).write_bytes(b"\0\5\26\7\xff")
    assert told(mark_outdated, Store(root / "warehouse")) == []
    with report_folders.scratch_in(root / "reports") as scratch:
        (scratch / "a").mkdir()
        for name in ("monitoring.pdf", "._monitoring.pdf"):
            (scratch / "a" / name).write_text("new")
        report_folders.install(scratch, {scratch / "a": root / "reports/a"})
    assert report_folders.written_in(root / "reports/a") == ["monitoring.pdf"]
    assert {(root / "reports" / name).read_bytes() for name in names} == {b"\0\5\26\7\xff"}


def test_a_run_marks_the_reports_that_it_outdates_and_no_others(root):
    shutil.copytree(root / "reports/b", root / "reports/sent")
    assert (told(pipeline.run, root, reuse=False, partitions=2), marked(root)) == ([], {})
    tables = {"a": together(herd("A"), herd("leaver")), "b": herd("B")}
    assert told(pipeline.run, write(root, **tables | {"b": herd("B", shares={"2021": 64})})) == ["b"]
    assert list(marked(root)) == ["b"]
    assert all(each in marked(root)["b"] for each in ("du calcul 000001-", "Un calcul plus récent"))
    assert (told(pipeline.run, write(root, **tables)), marked(root)) == ([], {})
    shutil.rmtree(root / "inputs/b")
    assert told(pipeline.run, write(root, a=tables["a"])) == ["b"]
    assert "ne comprend plus ce projet" in marked(root)["b"]


def test_a_freeze_a_draw_and_a_sensitivity_mark_the_reports_until_they_are_written_again(root):
    assert told(glane.freeze, root, "a", stage="submitted") == ["a"]
    assert told(glane.sample, root, "b", "graine") == ["a", "b"]
    assert all("a été figé, ou l’échantillon" in marked(root)[name] for name in "ab")
    assert told(glane.sensitivity, root, "a") == ["a", "b"]
    assert ["substitution" in marked(root)[name] for name in "ab"] == [True, False]
    glane.report(root)
    assert (marked(root), told(pipeline.run, root)) == ({}, [])


def test_reports_of_a_run_that_is_behind_are_marked_as_they_are_written(root):
    write(root, a=together(herd("A"), herd("leaver")), b=herd("B", shares={"2021": 64}))
    with pytest.warns(glane.GlaneWarning, match="out of date"):
        glane.report(root, "b")
    assert "Des fichiers ont changé depuis le calcul : inputs/b/" in marked(root)["b"]
    assert told(glane.freeze, root, "a", stage="submitted") == ["a", "b"]
    told(pipeline.run, root)
    told(glane.report, root, "b", run="1")
    assert "Un calcul plus récent" in marked(root)["b"]


def test_a_folder_of_the_first_release_is_marked_then_replaced(root):
    folder = root / "reports/b"
    (folder / report_folders.SOURCE).unlink()
    (folder / "farms/gone.pdf").write_text("made up")
    (folder / ".written.json").write_text(json.dumps(["farms/gone.pdf", "monitoring.pdf"]))
    assert told(mark_outdated, Store(root / "warehouse")) == ["b"]
    glane.report(root, "b")
    assert (marked(root), (folder / "farms/gone.pdf").exists()) == ({}, False)
