"""Reads `plans/<project>/`. A fault there could touch any farm, so it stops the forecast."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from _glane.contracts.errors import GlaneError
from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, gather, has_errors
from _glane.contracts.planning import Forecaster
from _glane.contracts.validation import validate
from _glane.flows.ingest.archives import is_litter
from _glane.flows.ingest.intake import Intake, files_under
from _glane.flows.workspace.projects import Project, Workspace
from _glane.transforms import plans

FOLDER = "plans"


@dataclass(frozen=True)
class Plan:
    scenarios: list[str]
    # The scenario that results are compared with.
    retained: str
    # Both have a row per scenario and farm.
    levers: pl.DataFrame
    budget: pl.DataFrame
    findings: pl.DataFrame
    files: list[dict[str, str]]


def read_plan(root: Path, project: Project, forecaster: Forecaster, factors: Factors, farms: pl.Series) -> Plan:
    intake, tables = Intake(root), (forecaster.plan, forecaster.budget)
    items = intake.unpacked(files_under(root / FOLDER / project.id))
    levers, budget = (rows.sort(PLACE) for rows in intake.rows_in(items, *tables, factors=factors))
    scenarios = plans.scenarios_of(levers)
    levers, budget = (plans.in_scenarios(rows, scenarios) for rows in (levers, budget))
    intake.findings += [*validate(forecaster.plan, levers), *validate(forecaster.budget, budget)]

    levers, on_names = plans.spelled(levers, forecaster, factors)
    levers, on_levers = plans.spread(levers, farms, scenarios, ["lever"])
    budget, on_budget = plans.spread(budget, farms, scenarios, ["lever", "item", "kind"])
    findings = gather([*intake.findings, *on_names, *on_levers, *on_budget])
    refuse_errors(findings, project, f"{FOLDER}/{project.id}")
    retained = project.entry.get("scenario", scenarios[0])
    if retained not in scenarios:
        raise GlaneError(
            f"glane.toml retains {retained!r}, but the plan of {project.id} has: {', '.join(scenarios)}.",
            fr=f"Les réglages retiennent le scénario « {retained} », que le plan de leviers ne contient pas.",
        )
    return Plan(scenarios, retained, levers, budget, findings, intake.files)


def refuse_errors(findings: pl.DataFrame, project: Project, folder: str) -> None:
    if has_errors(findings):
        listed = (
            findings.unique(maintain_order=True).sort("severity", *PLACE).with_columns(project_id=pl.lit(project.id))
        )
        raise GlaneError(
            f"Nothing was forecast: files of {folder} cannot be used.",
            listed.to_dicts(),
            fr="La prévision attend que ces fichiers soient corrigés.",
        )


def refuse_unclaimed(workspace: Workspace) -> None:
    """A misplaced plan would pass for no plan."""
    top, ids = workspace.root / FOLDER, {each.id for each in workspace.projects if each.method.forecaster}
    for path in sorted(top.iterdir()) if top.is_dir() else ():
        if path.name not in ids and not is_litter(path.name):
            raise GlaneError(f"{path} belongs to no project that can be forecast. Put a plan in {FOLDER}/<project>/.")
