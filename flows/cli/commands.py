"""Arguments and options. Each command calls `flows.api`, and heavy imports wait until they are needed."""

import json
import shutil
import sys
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from _glane.flows.api import runs as api
from _glane.flows.api.forecast import simulate
from _glane.flows.cli import display
from _glane.flows.cli.forecast_summary import show_forecasts
from _glane.flows.cli.options import Every, Out, Results, Shape, Workspace
from _glane.flows.cli.summary import summary_lines
from _glane.flows.cli.text import plain
from _glane.flows.cli.tree import tree_lines

app = typer.Typer(
    help="Turns the yearly files of many farms into emission reductions that an auditor can recompute.",
    epilog="Start with `glane demo DIR`, or with `glane open DIR` in a browser.\n\n"
    "Exit status: 0 done; 1 done, with errors among the findings; 2 nothing published.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"glane {version('glane')}")
        raise typer.Exit


@app.callback()
def options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Options of glane itself."""


@app.command()
def demo(workspace: Workspace, seed: Annotated[int, typer.Option(help="Seed of the made-up data.")] = 0) -> None:
    """Write a made-up workspace, run it and forecast it."""
    with display.progress() as progress:
        outcome = api.demo(workspace, seed=seed, progress=progress)
        forecasts = simulate(workspace, "arable", stand_ins=False, progress=progress)
    status = display.show_outcome(outcome, workspace)
    print()
    raise typer.Exit(max(status, show_forecasts(forecasts)))


@app.command()
def init(
    workspace: Workspace,
    method: Annotated[str, typer.Option(help="The project's method, such as arable or dairy.")],
    project: Annotated[str | None, typer.Option(help="The project's id. Default: the method's name.")] = None,
    start: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d", "%d/%m/%Y"],
            help="The project's first day. Default: one that fits the files, else 1 January this year.",
        ),
    ] = None,
    first: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE...", help="Files, folders or zips that fill a workbook for each farm."),
    ] = None,
    more: Annotated[list[Path] | None, typer.Argument(metavar="FILE", hidden=True)] = None,
) -> None:
    """Write a commented glane.toml and French workbooks to fill in."""
    from _glane.flows.cli.start import show_start
    from _glane.flows.reports.workbooks.start import write_start

    # An option takes one value, so the files after the first arrive as arguments.
    if more and not first:
        raise typer.BadParameter(f"Write --from before {more[0]}.")
    if first and workspace.is_file():
        raise typer.BadParameter("Write the workspace's folder before --from.")
    paths = [each.resolve() for each in (*(first or ()), *(more or ()))]
    show_start(write_start(workspace.resolve(), method, project, start.date() if start else None, paths), workspace)


@app.command()
def check(
    workspace: Workspace,
    every: Every = False,
    workbooks: Annotated[bool, typer.Option(help="Write the findings as French workbooks under reports/.")] = True,
) -> None:
    """Report every fault of every file, and publish nothing."""
    with display.progress() as progress:
        outcome = api.check(workspace, progress=progress, workbooks=workbooks)
    raise typer.Exit(display.show_outcome(outcome, workspace, every=every))


@app.command()
def run(
    workspace: Workspace,
    every: Every = False,
    cluster: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask scheduler.")] = None,
    partitions: Annotated[int | None, typer.Option(min=1, help="Partitions per project. Default: by size.")] = None,
    reuse: Annotated[bool, typer.Option(help="Reuse the work of earlier runs where nothing changed.")] = True,
) -> None:
    """Compute every project and publish warehouse/glane.duckdb."""
    with display.progress() as progress:
        outcome = api.run(workspace, progress=progress, cluster=cluster, partitions=partitions, reuse=reuse)
    raise typer.Exit(display.show_outcome(outcome, workspace, every=every))


@app.command()
def prune(
    workspace: Workspace,
    keep: Annotated[int, typer.Option(min=1, help="How many of the last runs to keep.")] = 5,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the runs, and delete nothing.")] = False,
) -> None:
    """Delete old runs. Frozen ones stay."""
    pruned = api.prune(workspace, keep=keep, dry_run=dry_run)
    print(*pruned, f"Runs {'to delete' if dry_run else 'deleted'}: {len(pruned)}.", sep="\n")


@app.command()
def query(
    workspace: Results,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A DuckDB query.")],
    shape: Shape = None,
    out: Out = None,
) -> None:
    """Query the warehouse."""
    from _glane.flows.cli.export import export

    export(api.query(workspace, sql), shape, out)


@app.command("export")
def export_file(workspace: Results, out: Annotated[Path, typer.Option(help="The .duckdb file to write.")]) -> None:
    """Write one DuckDB file that needs no workspace. It holds the results, the methods' tables and the history."""
    print(f"Wrote {plain(api.export(workspace, out))}")


@app.command()
def factors(
    workspace: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Apply this workspace's factors/.")] = None,
    project: Annotated[str | None, typer.Option(help="The factors of this project of the workspace.")] = None,
    method: Annotated[str | None, typer.Option(help="Only this method's.")] = None,
    table: Annotated[str | None, typer.Option(help="Only this factor table.")] = None,
    standing: Annotated[str | None, typer.Option(help="Only method, cited, stand_in or user.")] = None,
    search: Annotated[str | None, typer.Option(help="Only rows that hold this text.")] = None,
    shape: Shape = None,
    out: Out = None,
) -> None:
    """List the factors with their units, standing and sources."""
    from _glane.flows.cli.export import export

    export(
        api.factors(workspace, project=project, method=method, table=table, standing=standing, search=search),
        shape,
        out,
    )


@app.command()
def explain(
    workspace: Results,
    project: Annotated[str, typer.Option(help="The project's id.")],
    farm: Annotated[str, typer.Option(help="The farm's farm_id.")],
    term: Annotated[str | None, typer.Option(help="Unfold only this term.")] = None,
    year: Annotated[int | None, typer.Option(help="Unfold only this year.")] = None,
    depth: Annotated[int | None, typer.Option(min=1, help="Print only this many levels of the tree.")] = None,
    whole: Annotated[bool, typer.Option("--all", help="Print the whole tree, also on a terminal.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole tree as JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.xlsx", help="Write the whole calculation, with live formulas.")
    ] = None,
) -> None:
    """Trace a farm's tonnes to equations, factors and input lines."""
    explained = api.explain(workspace, project, farm, term=term, year=year, out=out)
    if as_json:
        print(json.dumps(explained, ensure_ascii=False, indent=1, default=str))
    elif out:
        print(f"Wrote {out}.")
    elif sys.stdout.isatty() and not (whole or term or year or depth):
        print(*summary_lines(explained, workspace, shutil.get_terminal_size().columns), sep="\n")
    else:
        print(*tree_lines(explained, depth), sep="\n")
