import gc
import os

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from _glane.flows.examples import write_demo
from _glane.flows.run import pipeline
from tests.dairy.herds import herd
from tests.harness import put_back_after, results_only, write

os.environ["DO_NOT_TRACK"] = "1"  # For the tests that import Prefect themselves.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# As in the `glane` command: searching every few hundred objects for cycles takes a sixth of a small run.
gc.set_threshold(100_000, 50)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo workspace, published once for all the workers. Tests must not change it."""
    own = tmp_path_factory.getbasetemp()
    root = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "demo"
    with FileLock(root.with_suffix(".lock")):
        if not root.exists():
            write_demo(root)
            pipeline.run(root)
    return root


@pytest.fixture(scope="session")
def _one_herd(tmp_path_factory):
    pipeline.run(root := write(tmp_path_factory.mktemp("one_herd"), "dairy", herd("A")))
    return root


@pytest.fixture
def one_herd(_one_herd):
    """A workspace that has been run once, with the herd A. A test may change it."""
    with put_back_after(_one_herd) as root:
        yield root


@pytest.fixture(name="results_only")
def _results_only():
    with results_only():
        yield
