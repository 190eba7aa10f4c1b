"""The reports of a run, into a workspace's `reports/`."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from _glane.flows.reports import workbook
from _glane.flows.reports.checks import missing
from _glane.flows.reports.compose import missing_document
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.period import Period, write_period
from _glane.flows.reports.reuse import Earlier
from _glane.flows.reports.stored import Stored
from _glane.flows.reports.writing import write_reports
from _glane.flows.run import outdated
from _glane.flows.workspace import report_folders
from _glane.warehouse.ledger import Ledger
from _glane.warehouse.store import RunFolder, Store

if TYPE_CHECKING:
    from _glane.flows.run.pipeline import Progress


@dataclass(frozen=True)
class Report:
    """The reports of one project."""

    project_id: str
    run_id: str
    folder: Path
    farms: int
    # None for a method without credits.
    certifiable_tco2e: float | None
    # How many farms still have something to give.
    incomplete_farms: int


def publish(
    store: Store,
    run: RunFolder,
    top: Path,
    project_ids: Sequence[str] | None = None,
    *,
    dated: bool = False,
    uniform: bool = False,
    progress: "Progress | None" = None,
) -> list[Report]:
    """Nothing is replaced until every report is written. With `dated`, a copy is kept under the run's date.

    A farm's file that would say the same is kept, and names an earlier run. Not so in a dated copy, for a frozen run,
    or with `uniform`.
    """
    projects = [Stored(store, run, each) for each in project_ids or run.project_ids()]
    reports, sources, targets = [], [], {}
    with report_folders.scratch_in(top) as scratch:
        for at, stored in enumerate(projects):
            if progress:
                progress(f"report {stored.project_id}", at, len(projects))
            written, folder = scratch / stored.project_id, top / stored.project_id
            source = outdated.source_of(store, run, stored.project_id)
            files = write_reports(stored, written, _earlier(stored, folder, uniform=uniform or dated))
            sources.append(source | {"files": files})
            workbook.write(missing_document(stored), written / "missing.xlsx")
            targets[written] = folder
            if dated:
                folder /= _stamp(stored)
                targets[shutil.copytree(written, scratch / f".dated-{at}")] = folder
            reports.append(_report(stored, folder))
        # Last, since a run, a draw or a freeze may have come while they were written.
        for stored, source in zip(projects, sources, strict=True):
            outdated.record(scratch / stored.project_id, source, store, run, stored.project_id)
        report_folders.install(scratch, targets)
    return reports


def publish_period(
    store: Store, run: RunFolder, top: Path, project_ids: Sequence[str] | None, years: str
) -> list[Report]:
    """Into `period-<years>` in each project's folder. With no project named, for all those that have periods."""
    projects = [Stored(store, run, each) for each in project_ids or run.project_ids()]
    projects = [each for each in projects if contents_of(each).credits_by_year] or projects
    periods, reports, targets = [Period.of(each, years) for each in projects], [], {}
    with report_folders.scratch_in(top) as scratch:
        for stored, period in zip(projects, periods, strict=True):
            write_period(stored, period, written := scratch / stored.project_id)
            targets[written] = folder = top / stored.project_id / f"period-{period.written('-')}"
            reports.append(replace(_report(stored, folder), certifiable_tco2e=period.tonnes(stored)))
        report_folders.install(scratch, targets)
    return reports


def _earlier(stored: Stored, folder: Path, *, uniform: bool) -> Earlier:
    """A kept file never names a run that was pruned, or that is another workspace's."""
    own, files = stored.run.run_id, outdated.recorded(folder).get("files")
    frozen = any(entry["run_id"] == own for entry in Ledger(stored.store).entries("frozen", stored.project_id))
    runs = {own} if uniform or frozen else {each.run_id for each in stored.store.folders()}
    return Earlier(folder, files if isinstance(files, dict) else {}, runs)


def _stamp(stored: Stored) -> str:
    """The run's number tells apart the two hours that bear the same time when the clocks go back."""
    return f"{stored.dated:%Y-%m-%d_%Hh%M}_{stored.run.run_id.split('-')[0]}"


def _report(stored: Stored, folder: Path) -> Report:
    tonnes = stored.totals["certifiable_tco2e"] if stored.credits else None
    incomplete = stored.once(missing).frame["farm_id"].n_unique()
    return Report(stored.project_id, stored.run.run_id, folder, stored.totals["farms"], tonnes, incomplete)
