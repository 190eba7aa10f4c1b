"""The commands of the audit."""

from pathlib import Path
from typing import Annotated, Any

import typer

from _glane.flows.api import audit as api
from _glane.flows.cli.commands import app
from _glane.flows.cli.options import RUN_NAMES, AnyProject, Out, Project, Results, Run, Shape, Workspace
from _glane.flows.cli.text import plain, source, table_lines

_FIRST_ROWS = 40


def _print(header: list[str], rows: list[tuple[object, ...]]) -> None:
    tonnes = {at for row in rows for at, cell in enumerate(row) if isinstance(cell, float)}
    cells = [[f"{cell:z,.2f}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(*table_lines(header, cells, right=tonnes), sep="\n")


@app.command()
def freeze(
    workspace: Workspace,
    project: AnyProject = None,
    stage: Annotated[str, typer.Option("--as", "--status", help="submitted, verified or recognised.")] = "submitted",
    run: Run = None,
) -> None:
    """Mark a run as submitted, verified or recognised."""
    frozen = api.freeze(workspace, project, stage=stage, run=run)
    _print(frozen.columns, frozen.rows())
    _print_open_doubts(workspace, [row for row in frozen.to_dicts() if row["open_doubts"]])


def _print_open_doubts(workspace: Path, frozen: list[dict[str, Any]]) -> None:
    from _glane.flows.audit.decisions import open_doubts
    from _glane.flows.cli.doubts import doubt_lines
    from _glane.warehouse.store import Store

    for row in frozen:
        doubts = open_doubts(Store(workspace / "warehouse").run(row["run_id"]), row["project_id"])
        print(*doubt_lines(doubts, every=False), sep="\n")
    if frozen:
        print("The auditor will see these doubts. Correct or justify them, then run and freeze again.")


@app.command()
def sample(
    workspace: Results,
    project: Project,
    seed: Annotated[str | None, typer.Option(help="The auditor's seed. Default: the last one.")] = None,
    size: Annotated[int | None, typer.Option(min=1, help="Draw this many, if more than the method asks.")] = None,
    extend: Annotated[int | None, typer.Option(min=1, help="Draw this many more.")] = None,
) -> None:
    """Draw the audit sample, and fill in its control points."""
    drawn = api.sample(workspace, project, seed, size=size, extend=extend)
    _print(drawn.columns, drawn.rows())
    if workspace.is_file():
        print("\nThe bundle is not changed. To record this draw, the mandataire runs the same on the workspace.")
    else:
        print("\nTheir control points are in the table control_points, and in the reports.")


@app.command()
def ledger(
    workspace: Workspace,
    renamed: Annotated[
        tuple[str, str] | None, typer.Option(metavar="OLD NEW", help="Record that a project's id has changed.")
    ] = None,
    retired: Annotated[str | None, typer.Option(metavar="OLD", help="Record that a project is gone for good.")] = None,
    accept_loss: Annotated[
        str | None, typer.Option(metavar="REASON", help="Record that the entries in doubt cannot be restored.")
    ] = None,
) -> None:
    """List the freezes and draws, and say whether one is lost."""
    entries = api.ledger(workspace, renamed=renamed, retired=retired, accept_loss=accept_loss)
    _print(entries.columns, entries.rows())
    if renamed or retired or accept_loss:
        print("\nRecorded. The next `glane run` takes it into account.")
    raise typer.Exit(int(entries["doubt"].count() > 0))


@app.command()
def diff(
    workspace: Workspace,
    before: Annotated[str | None, typer.Option("--from", help=f"The earlier run: {RUN_NAMES}.")] = None,
    after: Annotated[str | None, typer.Option("--to", help="The later run. Default: the last.")] = None,
    project: AnyProject = None,
    cells: Annotated[bool, typer.Option("--cells", help="Only the input cells that changed, all of them.")] = False,
    shape: Shape = None,
    out: Out = None,
) -> None:
    """Show what changed between two runs, and why."""
    from _glane.flows.cli.export import export

    difference = api.diff(workspace, before, after, project=project)
    if cells or shape or out:
        export(difference.cells if cells else difference.changes, shape, out)
        return
    print(f"From run {difference.before} to run {difference.after}")
    for cause in ("project", "inputs", "factors", "settings", "code"):
        rows = difference.causes.filter(cause=cause).rows()
        if rows or cause != "project":
            print(f"{cause}: {'changed' if rows else 'same'}")
        for project_id, _, name, change in rows[:_FIRST_ROWS]:
            print(plain(f"  {project_id}: {name}: {change}"))
        if len(rows) > _FIRST_ROWS:
            print(f"  and {len(rows) - _FIRST_ROWS:,} more")
    print(f"cells: {'changed' if difference.cells.height else 'same'}")
    for cell in difference.cells.head(_FIRST_ROWS).to_dicts():
        print(plain(f"  {_cell_line(cell)}"))
    if difference.cells.height > _FIRST_ROWS:
        print(f"  and {difference.cells.height - _FIRST_ROWS:,} more: --cells prints them all.")
    if difference.changes.is_empty():
        print("\nNo figure changed.")
        return
    print()
    farms = difference.changes.filter(kind="farm").select("project_id", "change")
    for project_id, change in farms.group_by("project_id").sum().sort("project_id").rows():
        print(f"{project_id}: {change:+z,.2f} certifiable tCO2e")
    _print(difference.changes.columns, difference.changes.head(_FIRST_ROWS).rows())
    if difference.changes.height > _FIRST_ROWS:
        print(f"and {difference.changes.height - _FIRST_ROWS:,} more rows: --format table prints them all.")


def _cell_line(cell: dict[str, Any]) -> str:
    place = f"{source(cell)}:{cell['line']}: " + (f"farm {cell['farm_id']}, " if cell["farm_id"] else "")
    if cell["column"] is None:
        return f"{place}row {cell['change']}: {cell['before'] or cell['after']}"
    return f"{place}{cell['column']}: {cell['before'] or 'blank'} → {cell['after'] or 'blank'}"


@app.command()
def bundle(
    workspace: Workspace,
    project: Project,
    out: Annotated[Path, typer.Option(help="The zip to write.")],
    run: Run = None,
) -> None:
    """Write a project's run as one zip that anyone can recompute."""
    digest = api.bundle(workspace, project, out, run=run)
    print(f"Wrote {plain(out)}\nSHA-256 {digest}")


@app.command()
def verify(path: Annotated[Path, typer.Argument(metavar="ZIP", help="A bundle.")]) -> None:
    """Check a bundle and recompute it. Its results, findings and reports are made again."""
    verdict = api.verify(path)
    lines = [f"SHA-256 {verdict.sha256}", *verdict.notes, *verdict.ledger]
    lines += ["Not checked:", *(f"  {each}" for each in verdict.not_checked)] if verdict.not_checked else []
    if verdict.differences or verdict.totals is None:
        lines += [*verdict.differences, f"Project {verdict.project_id} is NOT verified."]
    else:
        amounts = f"{verdict.totals['farms']:,} farm(s), {verdict.totals['certifiable_tco2e']:,.2f} certifiable tCO2e"
        if in_doubt := verdict.totals["in_doubt_tco2e"]:
            amounts += f", of which {in_doubt:,.2f} in doubt"
        limit = "" if verdict.reports_checked else " Its reports were NOT checked: hold them to this figure."
        lines.append(f"Project {verdict.project_id} is verified: {amounts}.{limit}")
    print(*map(plain, lines), sep="\n")
    raise typer.Exit(verdict.exit_status)
