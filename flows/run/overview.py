"""A workspace at a glance, cheap enough to be read for every page that a browser shows."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from _glane.flows.run.fingerprints import Snapshot
from _glane.flows.run.stale import changed_since
from _glane.flows.workspace.config import open_workspace, read_config
from _glane.flows.workspace.projects import Project
from _glane.warehouse.store import Damaged, RunFolder, Store

# By project: the sizes and times of its files when they were last hashed, and what was found to have changed.
_hashed: dict[tuple[Path, str], tuple[object, list[str]]] = {}


@dataclass(frozen=True)
class Overview:
    projects: tuple[Project, ...] = ()
    run_id: str | None = None
    started_at: str | None = None
    # By project of the last run: its row of `collective_totals`, and the files that have changed since.
    totals: dict[str, dict[str, Any]] = field(default_factory=dict)
    changed: dict[str, list[str]] = field(default_factory=dict)


def overview_of(root: Path) -> Overview:
    """A folder with no glane.toml has no project. The run's files are not checked: reading its tables does that."""
    if not (root / "glane.toml").exists():
        return Overview()
    projects = open_workspace(root).projects
    runs = [run for run in Store(root / "warehouse").folders() if not run.unpublished_mark.exists()]
    if not runs:
        return Overview(projects)
    try:
        manifest = runs[-1].manifest()
        totals = {each["id"]: each["totals"] for each in manifest["projects"]}
        changed = {each.id: _changed(root, runs[-1], each) for each in projects if each.id in totals}
    except Damaged:  # The next run mends it.
        return Overview(projects)
    return Overview(projects, manifest["run_id"], manifest["started_at"], totals, changed)


def _changed(root: Path, run: RunFolder, project: Project) -> list[str]:
    state = run.run_id, read_config(root), Snapshot.take(root, project).marks
    if _hashed.get((root, project.id), (None,))[0] != state:
        _hashed[root, project.id] = state, changed_since(root, run, project.id)
    return _hashed[root, project.id][1]
