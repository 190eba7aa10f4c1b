"""Progress, and the summary of a run."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from _glane.flows.cli.findings import Finding, finding_lines
from _glane.flows.cli.text import plain, table_lines

if TYPE_CHECKING:
    from _glane.flows.run.outcome import Outcome
    from _glane.flows.run.pipeline import Progress


_AMOUNTS = {
    "gross_tco2e": "gross tCO2e",
    "certifiable_tco2e": "certifiable",
    "in_doubt_tco2e": "in doubt",
    "provisional_tco2e": "provisional",
}


@contextmanager
def progress() -> Iterator["Progress | None"]:
    """A bar on a terminal, and nothing in a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.SpinnerColumn(), bars.BarColumn(), bars.TextColumn("{task.description}", markup=False))
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda step, done, total: bar.update(task, description=step, completed=done, total=total)


def show_outcome(outcome: "Outcome", workspace: Path, *, every: bool = False) -> int:
    """Print the summary, and return the exit status."""
    from _glane.flows.cli.calendar import calendar_lines
    from _glane.flows.cli.doubts import doubt_lines
    from _glane.flows.cli.farms import ineligible_lines, reference_lines
    from _glane.flows.run.outcome import where_written

    print(*_total_lines(outcome), sep="\n")
    if unverified := outcome.totals["unverified_tco2e"].sum():
        print(f"{unverified:,.2f} certifiable tCO2e rest on criteria still unverified: see the table eligibility.")
    for line in (
        *doubt_lines(outcome.doubts, every=every),
        *ineligible_lines(outcome.failed_criteria, every=every),
        *reference_lines(outcome.references, every=every),
    ):
        print(line)
    if outcome.run_id is None and outcome.calendar.height:
        print("", *list(calendar_lines(outcome, date.today(), every=every))[:-1], sep="\n")
    findings = outcome.findings.sort("severity", maintain_order=True).to_dicts()
    # A check is asked for its errors, so it prints every kind of them.
    print("", *finding_lines(findings, every=every, all_errors=outcome.run_id is None), sep="\n")
    written = where_written(outcome.workbooks if findings or outcome.missing_data.height else (), outcome.unwritten)
    for line in (*written, *outcome.notes):
        print(plain(line))
    if outcome.modified_database:
        print(f"The former database had been written to. It is kept as {plain(outcome.modified_database)}.")
    for path in outcome.damaged:
        print(f"{plain(path)} is damaged, and is left out of the history. Restore it from a backup, or delete it.")
    if outcome.run_id:
        print(f"Published {plain(workspace / 'warehouse' / 'glane.duckdb')}")
    else:
        print("Checked only: nothing was published.")
    return outcome.exit_status


def _total_lines(outcome: "Outcome") -> list[str]:
    """The column of the farms that are waiting is there only if some are."""
    from _glane.transforms import get_method

    rows, waiting = [], ["waiting"] * bool(outcome.references.height)
    for row in outcome.totals.iter_rows(named=True):
        counts = [row["farms"], row["credited_farms"], row["ineligible_farms"], row["rejected_farms"]]
        counts += [counts[0] - sum(counts[1:])] * len(waiting)
        tonnes = [f"{row[name]:z,.2f}" for name in _AMOUNTS]
        if not get_method(row["method"]).credits:
            counts[1:3], tonnes = ["-", "-"], ["-"] * len(_AMOUNTS)
        rows.append([row["project_id"], row["method"], *counts, *tonnes])
    header = ["project", "method", "farms", "credited", "ineligible", "rejected", *waiting]
    header += _AMOUNTS.values()
    return table_lines(header, rows, right=range(2, len(header)))


def show_failure(message: str, findings: Sequence[Finding] = ()) -> None:
    lines = finding_lines(findings, all_errors=True) if findings else []
    print(*lines, *map(plain, message.splitlines()), sep="\n", file=sys.stderr)
