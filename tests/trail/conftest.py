from functools import cache

import pytest

from _glane.flows.reports.stored import Stored
from _glane.flows.run import pipeline
from _glane.transforms import method_names
from _glane.warehouse.access import current_run
from _glane.warehouse.store import Store
from tests.harness import PROJECT, results_only, without_calendar, write
from tests.trail.farms import PROJECTS


@pytest.fixture(scope="session")
def routes_of(tmp_path_factory):
    """For a method, a published run of the farms that take its optional routes. Tests must not change it."""

    @cache
    def published(method):
        root = write(tmp_path_factory.mktemp(method), method, *PROJECTS[method]())
        with results_only(), without_calendar():
            pipeline.run(root)
        stored = Stored(store := Store(root / "warehouse"), current_run(store), PROJECT)
        assert stored.result("findings").filter(severity="error").select("farm_id", "message").rows() == []
        return stored

    return published


@pytest.fixture(scope="package", params=method_names())
def routes(request, routes_of):
    return routes_of(request.param)
