"""`glane simulate`: reads the reference years and the plan, forecasts each project, and stores the tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from itertools import count
from pathlib import Path

import polars as pl

from _glane.contracts import forecast
from _glane.contracts.conform import conform
from _glane.contracts.errors import GlaneError
from _glane.contracts.findings import IS_ERROR, PLACE
from _glane.contracts.tables import Frames, Table
from _glane.flows.forecast import stand_ins
from _glane.flows.forecast.plans import read_plan, refuse_errors, refuse_unclaimed
from _glane.flows.forecast.scenarios import Request, forecast_farms, retained_years
from _glane.flows.run import stages
from _glane.flows.run.fingerprints import code_hash
from _glane.flows.run.pipeline import Progress
from _glane.flows.run.project_tables import stored_factors, stored_inputs
from _glane.flows.workspace.config import open_workspace, read_config
from _glane.flows.workspace.projects import Project
from _glane.transforms.sums import sum_or_null
from _glane.warehouse import access, forecasts, parquet, publish
from _glane.warehouse.aggregate import collective_cobenefits
from _glane.warehouse.forecasts import ForecastFolder
from _glane.warehouse.ledger import now
from _glane.warehouse.receipts import Receipt
from _glane.warehouse.store import FORMAT_VERSION, Store, write_file, write_json


@dataclass(frozen=True)
class Options:
    price: float | None = None
    rank: bool = False
    stand_ins: bool = True


def simulate(root: Path, project_id: str | None, options: Options, progress: Progress | None) -> list[ForecastFolder]:
    """Nothing is stored until every project is forecast."""
    config = read_config(root)
    workspace, store = open_workspace(root, config), Store(root / "warehouse")
    projects = [
        each
        for each in ([workspace.project(project_id)] if project_id else workspace.projects)
        if each.method.forecaster
    ]
    if not projects:
        raise GlaneError("There is nothing to forecast: a yearly declaration earns no credits.")
    refuse_unclaimed(workspace)
    with store.staging() as scratch:
        job, folders = stages.Job(root, config, scratch.path, stores=False), []
        for position, project in enumerate(projects):
            if progress:
                progress(f"forecast {project.id}", position, len(projects))
            folders.append(folder := forecasts.staged(store, project.id))
            _forecast(job, project, folder, options)
        kept = [forecasts.keep(store, each) for each in folders]
        if store.runs():
            publish.rebuild(store, access.current_run(store))
    return kept


def _forecast(job: stages.Job, project: Project, folder: ForecastFolder, options: Options) -> None:
    assert project.method.forecaster
    read, ingested = stages.ingest(job, project.id), job.run.project(project.id)
    for partition in read.partitions:
        stages.validate(job, project.id, partition)
    if not read.usable:
        refuse_errors(ingested.read("stages", "validate"), project, project.folder.rstrip("/"))
    factors = stored_factors(ingested, project.method)
    farms = ingested.read("inputs", "farms")["farm_id"].drop_nulls().unique().sort()
    plan = read_plan(job.root, project, project.method.forecaster, factors, farms)
    price = project.entry.get("price_eur_per_t") if options.price is None else options.price
    request = Request(project, project.method.forecaster, factors, plan, price, options.rank)

    inputs, parts = _Inputs(folder, project, plan.scenarios), defaultdict(list)
    parts[forecast.FINDINGS.name].append(plan.findings)
    for partition in read.partitions:
        frames = stored_inputs(ingested, project.method, partition)
        earlier = ingested.read("stages", "validate", partition)
        for name, rows in forecast_farms(request, frames, earlier, inputs.keep).items():
            parts[name].append(rows)
    tables = {each.name: _in_order(each, parts[each.name]) for each in forecast.TABLES}
    means = collective_cobenefits(tables["cobenefits"], "scenario")
    tables[forecast.COLLECTIVE_COBENEFITS.name] = _in_order(forecast.COLLECTIVE_COBENEFITS, [means])
    tables[forecast.SCENARIOS.name] = _totals(tables[forecast.FARMS.name], request, folder)
    if options.stand_ins and plan.levers.height:
        retained = tables[forecast.FARMS.name].filter(scenario=plan.retained)
        settings = replace(project.settings, closed=None)
        effects = stand_ins.effects(
            project.method,
            factors,
            settings,
            lambda: (stored_inputs(ingested, project.method, each) for each in read.partitions),
            retained,
            partial(retained_years, request),
        )
        tables[forecast.STAND_INS.name] = effects

    for name, rows in tables.items():
        owned = rows.with_columns(project_id=pl.lit(project.id)).select("project_id", *rows.columns)
        write_file(folder.table_path(name), parquet.as_bytes(owned))
    manifest = {
        "store_format": FORMAT_VERSION,
        "started_at": now(),
        "glane_version": version("glane"),
        "code_sha256": code_hash(),
        "settings": project.entry,
        "scenarios": plan.scenarios,
        "files": {each["file"]: each["sha256"] for each in (*Receipt(ingested, "ingest").read()["files"], *plan.files)},
    }
    write_json(folder.manifest_path, manifest, indent=1)


def _in_order(table: Table, parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    rows = conform(table, parts)
    if table is forecast.FINDINGS:
        return rows.unique().sort(~IS_ERROR, *PLACE, "farm_id", "code", "scenario", "message")
    return rows.sort(table.key)


def _totals(farms: pl.DataFrame, request: Request, folder: ForecastFolder) -> pl.DataFrame:
    computed, status = pl.col("status") != "rejected", pl.col("status")
    money = [each.name for each in forecast.FARMS.fields if each.unit == "€"]
    sums = farms.group_by("scenario").agg(
        pl.col("gross_tco2e", "certifiable_tco2e").sum(),
        *(sum_or_null(pl.col(name).filter(computed)) for name in money),
        farms=pl.len(),
        credited_farms=(status == "credited").sum(),
        rejected_farms=(~computed).sum(),
    )
    rows = pl.DataFrame({"scenario": request.plan.scenarios}).join(sums, on="scenario", maintain_order="left")
    rows = rows.with_columns(
        retained=pl.col("scenario") == request.plan.retained,
        forecast_id=pl.lit(folder.forecast_id),
        price_eur_per_t=pl.lit(request.price),
    )
    return conform(forecast.SCENARIOS, [rows])


class _Inputs:
    """Each scenario's input tables, as files that glane reads like a user's: `<table>_<batch>.parquet`."""

    def __init__(self, folder: ForecastFolder, project: Project, scenarios: Sequence[str]) -> None:
        self.folders = {name: folder.inputs(position) for position, name in enumerate(scenarios, 1)}
        self.tables = project.method.all_inputs
        self.batches = count(1)

    def keep(self, scenario: str, frames: Frames) -> None:
        batch = next(self.batches)
        for name, rows in frames.items():
            if rows.height:
                filled = [each.name for each in self.tables[name].fields if each.required or rows[each.name].count()]
                write_file(self.folders[scenario] / f"{name}_{batch}.parquet", parquet.as_bytes(rows.select(filled)))
