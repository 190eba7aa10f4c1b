"""The reports' and schedules' part of `import glane`. Heavy imports wait until they are needed."""

import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from _glane.flows.api.runs import Folder, _outside, _results, _root

if TYPE_CHECKING:
    import polars as pl

    from _glane.flows.reports.publish import Report
    from _glane.flows.run.pipeline import Progress


def report(
    workspace: Folder,
    project: str | None = None,
    *,
    run: str | None = None,
    out: Folder | None = None,
    period: str | int | None = None,
    progress: "Progress | None" = None,
) -> "list[Report]":
    """Write the reports of a stored run, by default the last, to `reports/<project>/` or `<out>/<project>/`.

    With `period`, such as 2024 or "2023-2024", write a biogas project's report on those years alone.
    """
    from _glane.flows.reports.publish import publish, publish_period
    from _glane.flows.run.stale import find_run

    root, store = _root(workspace), _results(workspace)
    usual = root.with_name(f"{root.stem}-reports") if root.is_file() else root / "reports"
    top = usual if out is None else _outside(root, out)
    opened = find_run(store, run, project)
    chosen = None if project is None else [opened.entry(project)["id"]]
    if period is not None:
        return publish_period(store, opened, top, chosen, str(period))
    return publish(store, opened, top, chosen, uniform=run is not None, progress=progress)


def missing(workspace: Folder, project: str) -> "pl.DataFrame":
    """What each farm still had to give on the day of the last run: `farm_id`, `name`, `kind`, `year`, `detail`."""
    from _glane.flows.reports import checks
    from _glane.flows.reports.stored import Stored
    from _glane.flows.run.stale import find_run

    store = _results(workspace)
    rows = checks.missing(Stored(store, run := find_run(store, None, project), run.entry(project)["id"])).frame
    return rows.select("farm_id", "name", "kind", "year", "detail").sort("farm_id", maintain_order=True)


def serve(workspace: Folder, *, port: int | None = None, now: bool = False) -> None:
    """Run and report on the schedule of glane.toml, until interrupted. With `now`, also once at the start."""
    from _glane.flows.orchestration.serve import serve as serve_deployment

    serve_deployment(_root(workspace), port, now, _print_failure)


def _print_failure(message: str, findings: Sequence[Mapping[str, object]]) -> None:
    errors = [f"{row['file'] or row['farm_id']}: {row['message']}" for row in findings if row["severity"] == "error"]
    for line in (*errors, message):
        print("".join(letter if letter.isprintable() else " " for letter in line), file=sys.stderr)
