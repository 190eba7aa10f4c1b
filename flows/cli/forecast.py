"""The commands that forecast, and that vary the stand-ins."""

from typing import Annotated

import typer

from _glane.flows.api import forecast as api
from _glane.flows.cli import display
from _glane.flows.cli.commands import app
from _glane.flows.cli.forecast_summary import show_forecasts, stand_in_lines
from _glane.flows.cli.options import AnyProject, Every, Workspace
from _glane.flows.cli.text import plain


@app.command()
def simulate(
    workspace: Workspace,
    project: AnyProject = None,
    price: Annotated[float | None, typer.Option(help="Euros a tonne. Default: price_eur_per_t in glane.toml.")] = None,
    rank: Annotated[bool, typer.Option("--rank", help="Also rank the levers of farms that have a plan.")] = False,
    stand_ins: Annotated[bool, typer.Option(help="Vary the stand-in factors over their ranges.")] = True,
    reports: Annotated[bool, typer.Option(help="Write the French report under reports/.")] = True,
    farm_reports: Annotated[bool, typer.Option("--farm-reports", help="Also write a PDF for each farm.")] = False,
    every: Every = False,
) -> None:
    """Forecast each project from its reference years and its plan. With no plan, rank the levers."""
    with display.progress() as progress:
        options = {"rank": rank, "stand_ins": stand_ins, "reports": reports, "farm_reports": farm_reports}
        made = api.simulate(workspace, project, price=price, progress=progress, **options)
    raise typer.Exit(show_forecasts(made, every=every))


@app.command()
def sensitivity(workspace: Workspace, project: AnyProject = None) -> None:
    """Rank the stand-in factors by their effect on the last run."""
    with display.progress() as progress:
        effects = api.sensitivity(workspace, project, progress=progress)
    for (project_id,), rows in effects.group_by("project_id", maintain_order=True):
        print(plain(f"Project {project_id}"), *stand_in_lines(rows), "", sep="\n")
    print("The table stand_in_effects holds them all, and `glane report` now shows them.")
