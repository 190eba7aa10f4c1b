"""The flow on a real Dask cluster of two worker processes, on loopback."""

import os
import signal
import socket
import sys

import pytest

from _glane.contracts.errors import GlaneError
from _glane.flows.api import runs as api
from _glane.flows.orchestration.environment import NO_TELEMETRY
from _glane.flows.run import pipeline, stages
from tests.dairy.herds import herd, together
from tests.harness import write
from tests.pipeline.servers import recorded, task_names
from tests.scale.compare import assert_same, fresh_results, results

pytestmark = pytest.mark.slow
# Workers neither watch themselves nor search Prefect's import for cycles.
FRUGAL = {
    "distributed.worker.preload": ["import gc; gc.disable()\n"],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "1h",
}


@pytest.fixture(scope="module")
def cluster():
    import dask
    from distributed import LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    options |= {"env": NO_TELEMETRY, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with dask.config.set(FRUGAL), LocalCluster(**options) as local:
        yield local


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    herds = (herd(f"F{number}", shares={"2021": 50 + number}) for number in range(8))
    return write(tmp_path, "dairy", together(*herds))


def test_workers_that_cannot_reach_prefect_are_told(cluster, root):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from _glane.flows.orchestration.cluster import on_cluster

    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with (
            temporary_settings({PREFECT_API_URL: f"http://127.0.0.1:{unheard.getsockname()[1]}/api"}),
            pytest.raises(GlaneError, match="Set PREFECT_API_URL"),
        ):
            pipeline.run(root, lambda job: on_cluster(cluster.scheduler_address, job))


@pytest.mark.parametrize("lacking", ["storage", "release"])
def test_workers_without_the_workspace_or_with_other_code_are_told(cluster, root, monkeypatch, lacking):
    from _glane.flows.orchestration import cluster as module

    if lacking == "release":
        monkeypatch.setattr(module, "code_hash", lambda: "another")
    job = stages.Job(root, "", root / "not shared", stores=True)
    with pytest.raises(GlaneError, match=f"(on shared|this) {lacking}"):
        module.on_cluster(cluster.scheduler_address, job)


def watch_writes(marks):
    """On a worker: note that it writes intermediates. The first worker to do so is killed in the act."""

    def hook(name, arguments):
        if name == "os.rename" and "intermediates" in str(arguments[0]):
            try:
                (marks / "killed").mkdir()
            except FileExistsError:
                (marks / str(os.getpid())).touch()
            else:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


def test_the_results_are_the_same_on_workers_and_when_one_is_killed(cluster, root, team):
    """The last to use the cluster, so that no other test waits for the new worker to import Prefect."""
    from distributed import Client
    from prefect.settings import temporary_settings

    alone = fresh_results(root)
    with temporary_settings(team):
        run_id = api.run(root, cluster=cluster.scheduler_address).run_id
    assert_same(results(root), alone)
    # The workers have neither the password nor the certificate, but from the run.
    assert {"validate-p-1", "transform-p-1"} < set(task_names(team, recorded(team, run_id), 7))
    (marks := root / "marks").mkdir()
    with Client(cluster, set_as_default=False) as client:
        client.run(watch_writes, marks)
    api.run(root, cluster=cluster.scheduler_address, partitions=4, reuse=False)
    assert (marks / "killed").exists()
    assert_same(results(root), alone)


def test_an_address_without_a_scheduler_is_told(root):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(GlaneError, match="No Dask scheduler"):
            api.run(root, cluster=f"tcp://127.0.0.1:{unheard.getsockname()[1]}")
