"""Runs that are killed, interrupted, or short of a disk."""

import contextlib
import ctypes
import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import polars as pl
import psutil
import pytest

import glane
from _glane.flows.ingest import partitions
from _glane.flows.ingest.intake import Intake
from _glane.flows.run import pipeline, stages
from _glane.warehouse.store import Store
from tests.commands import installed
from tests.dairy.herds import herd, together
from tests.harness import without_doubts, write

pytestmark = pytest.mark.slow
# `glane run` without Prefect, which has no part in writing the store and takes seconds to start.
DIRECT = (
    "import _glane.flows.orchestration.launch as o, _glane.flows.run.pipeline as p\n"
    "o._with_a_server = lambda job, **_: p.execute(job)\n"
    "o.run_server.start = lambda: None\n"
)
MAIN = "from _glane.flows.cli import main; main()"


@pytest.fixture
def root(one_herd):
    """Published with one farm. Its inputs now have two."""
    with without_doubts():
        yield write(one_herd, "dairy", together(herd("A"), herd("B")))


def farms(root):
    return glane.query(root, "FROM farm_reductions JOIN dairy.farms USING (farm_id)").height


def start(script, root, **options):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "GLANE_"))}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", script, "run", root], env=environment, **pipes, **options)


def killed_at(text):
    """Dies as by `kill -9` just before it renames a file whose path holds `text`."""
    return (
        "import os, sys\n"
        f"sys.addaudithook(lambda act, at: act == 'os.rename' and {text!r} in str(at) and os.kill(os.getpid(), 9))\n"
    )


@pytest.mark.parametrize("text", ["objects", "intermediates", "/runs/", "glane.duckdb"])
def test_a_killed_run_leaves_the_last_warehouse_and_the_next_succeeds(root, text):
    process = start(DIRECT + killed_at(text) + MAIN, root)
    process.communicate()
    assert (process.returncode, farms(root)) == (-signal.SIGKILL, 1)
    outcome = pipeline.run(root)
    assert (farms(root), outcome.modified_database, outcome.damaged) == (2, None, ())
    assert not [*root.rglob("*.partial"), *root.glob("warehouse/.staging")]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_signal_ends_the_flow_with_no_traceback_and_no_process_left(root, number, status):
    hang = (
        "import _glane.flows.run.stages as s, time\n"
        "def aggregate(*_): print('computing', flush=True); time.sleep(600)\n"
        "s.aggregate = aggregate\n"
    )
    process = start(hang + MAIN, root, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
    assert process.stdout.readline() == "computing\n"
    (server,) = psutil.Process(process.pid).children(recursive=True)
    its_folder = Path(server.cwd())
    process.send_signal(number)
    _, told = process.communicate(timeout=120)
    # The server shares these pipes, so it has ended too.
    assert (process.returncode, "Traceback" in told, its_folder.exists(), farms(root)) == (status, False, False, 1)
    pipeline.run(root)
    assert farms(root) == 2


def test_ctrl_c_leaves_the_partitions_that_have_not_begun(root, monkeypatch):
    write(root, "dairy", together(*(herd(f"F{number}") for number in range(40))))
    begun, stopping, shutdown = [], threading.Event(), ThreadPoolExecutor.shutdown

    def transform(_job, _project, partition):
        begun.append(partition)
        if partition:
            stopping.wait(120)

    def interrupt(step, *_):
        if step.endswith("1 of 8"):
            raise KeyboardInterrupt

    def stop(pool, wait=True, *, cancel_futures=False):
        if begun:
            shutdown(pool, wait=False, cancel_futures=cancel_futures)
            stopping.set()
        shutdown(pool, wait)

    monkeypatch.setattr(stages, "transform", transform)
    monkeypatch.setattr(ThreadPoolExecutor, "shutdown", stop)
    with pytest.raises(KeyboardInterrupt):
        pipeline.run(root, partial(pipeline.execute, progress=interrupt), partitions=8)
    assert (stopping.is_set(), set(begun) <= {0, 1, 2}, farms(root)) == (True, True, 1)


@pytest.mark.parametrize(("owner", "name"), [(Store, "keep"), (pl.DataFrame, "write_ipc")])
def test_a_write_that_fails_in_another_thread_stops_the_run(root, monkeypatch, owner, name):
    def fail(*_, **__):
        raise OSError("No space left on device")

    monkeypatch.setattr(stages, "_WORTH_A_THREAD_BYTES", 0)
    monkeypatch.setattr(partitions, "HELD_BYTES", 0)
    monkeypatch.setattr(owner, name, fail)
    with pytest.raises(OSError, match="No space"):
        pipeline.run(root, partitions=2)
    assert farms(root) == 1


@pytest.mark.parametrize("most_bytes", [1000, 100_000, 500_000])
def test_a_full_disk_is_told_and_loses_nothing(root, most_bytes):
    process = start(
        DIRECT + MAIN, root, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    )
    _, told = process.communicate()
    assert (process.returncode, "The disk is full" in told, "Traceback" in told) == (2, True, False), told
    assert (farms(root), len(list(root.glob("warehouse/runs/*")))) == (1, 1)


def as_a_plain_user():
    """The root user writes anywhere, unless the child gives up that capability."""
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).prctl(24, 1, 0, 0, 0)  # PR_CAPBSET_DROP, CAP_DAC_OVERRIDE


def test_a_read_only_folder_is_told_and_can_still_be_queried(root):
    (root / "warehouse").chmod(0o555)
    try:
        process = start(DIRECT + MAIN, root, preexec_fn=as_a_plain_user)
        _, told = process.communicate()
        assert (process.returncode, "read-only" in told, farms(root)) == (2, True, 1), told
    finally:
        (root / "warehouse").chmod(0o755)


def test_an_input_that_changes_while_it_is_read_stops_the_run(root, monkeypatch):
    read = Intake.read

    def saving_meanwhile(intake, path):
        data = read(intake, path)
        with (root / "inputs/p/farms.csv").open("a") as farms:
            farms.write("\n")
        return data

    monkeypatch.setattr(Intake, "read", saving_meanwhile)
    with pytest.raises(glane.GlaneError, match=r"farms\.csv changed while it was being read"):
        pipeline.run(root)
    assert farms(root) == 1


def test_a_second_run_says_so_and_the_first_ends_well(root):
    seen = []

    def before_publishing(_outcome):
        second = installed("run", root)
        seen.append((second.returncode, "Another run is writing" in second.stderr, farms(root)))

    first = pipeline.run(root, partial(pipeline.execute, preview=before_publishing))
    assert seen == [(2, True, 1)]
    assert (first.exit_status, farms(root)) == (0, 2)


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_in_another_process_keeps_a_whole_run_and_blocks_none(root, read_only):
    script = (
        "import duckdb, sys\n"
        f"db = duckdb.connect(sys.argv[2] + '/warehouse/glane.duckdb', read_only={read_only})\n"
        "print('open', flush=True); input()\n"
        "print([len(db.sql('FROM ' + each).fetchall()) for each in ('farm_reductions', 'dairy.farms')])\n"
    )
    analyst = start(script, root, stdin=subprocess.PIPE)
    assert analyst.stdout.readline() == "open\n"
    pipeline.run(root)
    assert (farms(root), analyst.communicate("\n")[0]) == (2, "[1, 1]\n")


def test_a_workspace_and_its_copy_run_at_once_on_a_damaged_cache(root, tmp_path, monkeypatch):
    from importlib.metadata import version

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (home := tmp_path / "cache/glane/prefect").mkdir(parents=True)
    (home / f"empty-{version('prefect')}.db").write_text("damaged")
    copy = shutil.copytree(root, tmp_path / "copy")
    processes = [start(MAIN, each) for each in (root, copy)]
    assert [(each.communicate()[1], each.returncode) for each in processes] == [("", 0)] * 2
    shutil.rmtree(root)
    assert farms(copy) == 2


def test_a_damaged_table_is_told_when_it_is_read(root):
    for path in root.glob("warehouse/runs/*/results/*.parquet"):
        path.write_text("damaged")
    done = installed("explain", root, "--project", "p", "--farm", "A")
    assert (done.returncode, "store is damaged" in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize(
    "command", [["--help"], ["query", "{}", "SELECT 1"], ["explain", "{}", "--project=p", "--farm=A"]]
)
def test_reading_never_imports_prefect(root, command):
    done = installed(*(each.format(root) for each in command), PYTHONPROFILEIMPORTTIME="1")
    assert (done.returncode, "prefect" in done.stderr) == (0, False)


def test_a_locale_that_lacks_a_letter_stops_no_run(root):
    write(root, "dairy", together(herd("A"), herd("Zoë", shares={"2021": 500})))
    plain = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
    ended = subprocess.run(
        [sys.executable, "-c", DIRECT + MAIN, "run", root], env=plain, capture_output=True, check=False
    )
    assert (ended.returncode, ended.stderr) == (1, b"")
    assert rb"Zo\xeb" in ended.stdout
