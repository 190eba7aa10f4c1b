"""What has changed in a workspace since one of its runs. Every command that hands out figures says so."""

from collections.abc import Iterator
from pathlib import Path

from _glane.contracts.errors import GlaneError, warn
from _glane.flows.run.fingerprints import Snapshot
from _glane.flows.workspace.config import open_workspace, read_config
from _glane.flows.workspace.projects import Project
from _glane.warehouse.access import current_run, named_run
from _glane.warehouse.receipts import Receipt, key_of
from _glane.warehouse.store import RunFolder, Store

_CONFIG = "glane.toml"


def warn_if_stale(root: Path, run: RunFolder, project_id: str | None = None) -> None:
    warn(
        f"These figures are out of date. Changed since run {run.run_id}: {{}}. `glane run` computes them again.",
        changed_since(root, run, project_id),
    )


def changed_since(root: Path, run: RunFolder, project_id: str | None = None) -> list[str]:
    """The files of one project, or of all, that were changed, added or removed."""
    if not (root / _CONFIG).exists():
        return []  # The store was taken without its workspace.
    try:
        configs = read_config(root), run.config_path.read_text(encoding="utf-8")
        opened = {config: open_workspace(root, config).projects for config in set(configs)}
    except GlaneError:
        return [_CONFIG]
    now, then = ({each.id: each for each in opened[config] if project_id in (None, each.id)} for config in configs)
    same_settings = now.keys() == then.keys() and all(now[each].entry == then[each].entry for each in now)
    files = {name for project in then.values() for name in _changed_files(root, run, project)}
    return [*([] if same_settings else [_CONFIG]), *sorted(files)]


def _changed_files(root: Path, run: RunFolder, project: Project) -> Iterator[str]:
    read, now = Receipt(run.project(project.id), "ingest").read(), Snapshot.take(root, project).hashes()
    # A run of format 1 lists only the files that fed a table, but its key covers them all.
    if key_of(read.get("sizes"), now) == read["key"]:
        return
    then = read.get("sources") or {each["file"]: each["sha256"] for each in read["files"]}
    for name in then.keys() | now.keys():
        if then.get(name) != now.get(name) and not project.ignores(name):
            yield name + (" (added)" if name not in then else " (removed)" if name not in now else "")


def find_run(store: Store, name: str | None, project_id: str | None = None) -> RunFolder:
    """The run of that name, by default the current one. A warning names the inputs that have changed since."""
    run = current_run(store) if name is None else named_run(store, name, project_id)
    warn_if_stale(store.root.parent, run, project_id)
    return run
