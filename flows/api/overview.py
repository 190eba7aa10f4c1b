"""Where a workspace stands: its projects, its farms, and what the last run made of them."""

from datetime import date
from functools import lru_cache
from typing import Any

import polars as pl

from _glane.flows.api.runs import Folder, _store
from _glane.flows.reports.campaign import farms_by_campaign
from _glane.flows.reports.stored import Stored
from _glane.warehouse.access import named_run
from _glane.warehouse.store import Store


def campaign(workspace: Folder, project: str, run_id: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The farms of a run, and their state in each campaign as of today. A run never changes, so it is read once."""
    return _campaign(_store(workspace), project, run_id, date.today())


@lru_cache(8)
def _campaign(store: Store, project: str, run_id: str, today: date) -> tuple[pl.DataFrame, pl.DataFrame]:
    return farms_by_campaign(Stored(store, named_run(store, run_id, project), project), today)


def history(workspace: Folder, project: str) -> list[dict[str, Any]]:
    """The runs that have the project, oldest first: `run_id`, `started_at` and its totals."""
    manifests = (run.manifest() for run in _store(workspace).runs() if not run.unpublished_mark.exists())
    return [
        {"run_id": manifest["run_id"], "started_at": manifest["started_at"], **entry["totals"]}
        for manifest in manifests
        for entry in manifest["projects"]
        if entry["id"] == project
    ]
