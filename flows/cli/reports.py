"""The commands that write reports, once or on a schedule."""

from pathlib import Path
from typing import Annotated

import typer

from _glane.flows.api import reports as api
from _glane.flows.cli import display
from _glane.flows.cli.commands import app
from _glane.flows.cli.options import AnyProject, Results, Run, Workspace
from _glane.flows.cli.text import figure, table_lines


@app.command()
def report(
    workspace: Results,
    project: AnyProject = None,
    run: Run = None,
    out: Annotated[
        Path | None, typer.Option(help="Write under this folder. Default: DIR/reports, or beside a zip.")
    ] = None,
    period: Annotated[str | None, typer.Option(help="Biogas: report on these years alone, as 2023-2024.")] = None,
) -> None:
    """Write the monitoring reports, in French, from the warehouse."""
    with display.progress() as progress:
        written = api.report(workspace, project, run=run, out=out, period=period, progress=progress)
    rows = [[r.project_id, r.farms, figure(r.certifiable_tco2e), r.incomplete_farms, r.folder] for r in written]
    header = ["project", "farms", "certifiable tCO2e", "farms with something missing", "reports"]
    print(f"Run {written[0].run_id}", *table_lines(header, rows, right=[2]), sep="\n")


@app.command()
def serve(
    workspace: Workspace,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Of the local server. Default: 4200, or any that is free.")
    ] = None,
    now: Annotated[bool, typer.Option("--now", help="Also run once at the start.")] = False,
) -> None:
    """Run and report on the schedule of glane.toml, until Ctrl-C."""
    from _glane.flows.orchestration.serve import serve as serve_deployment

    serve_deployment(workspace.resolve(), port, now, display.show_failure)
