"""The tables, views and comments that an analyst sees, made from a stored run."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Literal

import polars as pl

from _glane.contracts import audit_tables, forecast, outputs
from _glane.contracts.farms import FARM_ID
from _glane.contracts.tables import Table
from _glane.warehouse import sql
from _glane.warehouse.forecasts import every_latest
from _glane.warehouse.history import HISTORIES, whole_runs
from _glane.warehouse.ledger import Ledger
from _glane.warehouse.store import ProjectFolder, RunFolder, Store, read_json

Relation = Literal["TABLE", "VIEW"]
_Step = Callable[[sql.Connection], None]
_COMMON = {each.name: each.doc for each in (outputs.PROJECT_ID, FARM_ID, *outputs.PLACE_FIELDS)}


def create_all(
    db: sql.Connection, store: Store, run: RunFolder, results_as: Relation, *, details_as: Relation = "VIEW"
) -> None:
    """Fill the current database of `db`. The details are the methods' tables and the history."""
    projects = run.manifest()["projects"]
    folders = [run.project(each["id"]) for each in projects]
    waiting: list[_Step] = []
    for method in sorted({each["method"] for each in projects}):
        own = [run.project(each["id"]) for each in projects if each["method"] == method]
        waiting += _method_tables(db, own, details_as)
    waiting += [
        *_factors(db, folders, results_as),
        partial(_stand_in_effects, folders=folders, relation=results_as),
        partial(create_forecasts, store=store, relation=results_as),
        partial(_history, store=store, current=run, relation=details_as),
        partial(_ledger, ledger=Ledger(store)),
    ]
    steps: SimpleQueue[_Step | None] = SimpleQueue()
    for each in (*waiting, None, None):
        steps.put(each)

    def share(beside: sql.Connection) -> None:
        """Committing the results compresses them, which holds up any other commit: the first connection makes none."""
        with beside:
            _in_one_transaction(beside, _results(run, results_as))
            _in_one_transaction(beside, iter(steps.get, None))

    with sql.one_thread(db, details_as == "VIEW"), ThreadPoolExecutor(1) as aside:
        shared = aside.submit(share, sql.beside(db))
        _in_one_transaction(db, iter(steps.get, None))
        shared.result()


def _in_one_transaction(db: sql.Connection, steps: Iterable[_Step]) -> None:
    db.begin()
    for step in steps:
        step(db)
    db.commit()


def _results(run: RunFolder, relation: Relation) -> list[_Step]:
    return [
        partial(_declared, relation=relation, name=table.name, table=table, files=[path])
        for table in (*outputs.RESULTS, *audit_tables.RESULTS)
        # A run of an earlier release lacks the tables that came later.
        if (path := run.result_path(table.name)).exists()
    ]


def create_forecasts(db: sql.Connection, store: Store, relation: Relation) -> None:
    """The schema `forecast`, from each project's last one."""
    if folders := every_latest(store):
        db.execute("CREATE SCHEMA forecast")
        for table in forecast.TABLES:
            if files := [path for each in folders if (path := each.table_path(table.name)).exists()]:
                _declared(db, relation, f"forecast.{table.name}", table, files)


def _stand_in_effects(db: sql.Connection, folders: Sequence[ProjectFolder], relation: Relation) -> None:
    table = outputs.STAND_IN_EFFECTS
    if files := _files(folders, "outputs", table.name):
        _declared(db, relation, table.name, table, files)
    else:
        _from_rows(db, table, [])


def create_method_views(db: sql.Connection, folders: Sequence[ProjectFolder], named_in: str) -> None:
    """A schema named after the projects' method, with the inputs and intermediates that some SQL names."""
    for step in _method_tables(db, folders, "VIEW", named_in):
        step(db)


def _method_tables(
    db: sql.Connection, folders: Sequence[ProjectFolder], relation: Relation, named_in: str | None = None
) -> list[_Step]:
    """Rejected farms are left out. Tables that only a script reads get no comments."""
    trail = read_json(folders[0].trail_path)
    schema = sql.name(trail["method"])
    db.execute(f"CREATE SCHEMA {schema}")
    computed = sql.parquet(_files(folders, "outputs", outputs.COMPUTED_FARMS.name))

    def create(db: sql.Connection, layer: str, name: str) -> None:
        qualified, table, files = f"{schema}.{sql.name(name)}", trail[layer][name], _files(folders, layer, name)
        query = f"FROM {sql.parquet(files)} AS held SEMI JOIN {computed} AS computed USING (project_id, farm_id)"
        db.execute(f"CREATE {relation} {qualified} AS {query}")
        if named_in is None:
            _comment(db, relation, qualified, table["doc"], _stored_docs(table), _columns(files))

    return [
        partial(create, layer=layer, name=name)
        for layer in ("inputs", "intermediates")
        for name in trail[layer]
        if named_in is None or name in named_in
    ]


def _files(folders: Sequence[ProjectFolder], layer: str, table: str) -> list[Path]:
    return [file for folder in folders for file in folder.files(layer, table)]


def _factors(db: sql.Connection, folders: Sequence[ProjectFolder], relation: Relation) -> list[_Step]:
    def create(db: sql.Connection, name: str) -> None:
        qualified, files = f"factors.{sql.name(name)}", _files(folders, "factors", name)
        db.execute(f"CREATE {relation} {qualified} AS FROM {sql.parquet(files)}")
        _comment(db, relation, qualified, tables[name]["doc"], _stored_docs(tables[name]), _columns(files))

    db.execute("CREATE SCHEMA factors")
    tables = {name: table for folder in folders for name, table in read_json(folder.trail_path)["factors"].items()}
    used = _files(folders, "outputs", outputs.FACTORS_USED.name)
    listing = partial(_declared, relation=relation, name="factors.used", table=outputs.FACTORS_USED, files=used)
    return [listing, *(partial(create, name=name) for name in tables)]


def _history(db: sql.Connection, store: Store, current: RunFolder, relation: Relation) -> None:
    stored = whole_runs(store)
    manifests = [run.manifest() for run in stored]
    runs = [
        {
            **manifest,
            **project,
            **project["totals"],
            "project_id": project["id"],
            "is_current": manifest["run_id"] == current.run_id,
            "settings": json.dumps(project["settings"], ensure_ascii=False),
        }
        for manifest in manifests
        for project in manifest["projects"]
    ]
    _from_rows(db, outputs.RUNS, runs)
    files = [{"project_id": each["id"], **file} for each in current.manifest()["projects"] for file in each["files"]]
    _from_rows(db, outputs.INPUT_FILES, files)
    for name, table in HISTORIES.items():
        past = " UNION ALL BY NAME ".join(
            f"SELECT {sql.text(run.run_id)} AS run_id, * FROM {sql.parquet([run.result_path(table.name)])}"
            for run in stored
        )
        db.execute(f"CREATE {relation} {name} AS {past}")
        docs = _docs(outputs.RUNS) | _docs(table)
        _comment(
            db, relation, name, f"The rows of {table.name} in every stored run.", docs, db.sql(f"FROM {name}").columns
        )


def _ledger(db: sql.Connection, ledger: Ledger) -> None:
    frozen = [
        {**entry, "farms": len(entry["farms"]), "certifiable_tco2e": sum(farm["tco2e"] for farm in entry["farms"])}
        for entry in ledger.entries("frozen")
    ]
    _from_rows(db, audit_tables.FROZEN_RUNS, frozen)
    _from_rows(db, audit_tables.AUDIT_DRAWS, ledger.entries("draw"))


def _from_rows(db: sql.Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    sql.create(db, table.name, {"project_id": outputs.PROJECT_ID.dtype, **table.dtypes}, rows)
    _comment(db, "TABLE", table.name, table.doc, _docs(table), ("project_id", *table.dtypes))


def _declared(db: sql.Connection, relation: Relation, name: str, table: Table, files: Sequence[Path]) -> None:
    db.execute(f"CREATE {relation} {name} AS FROM {sql.parquet(files)}")
    _comment(db, relation, name, table.doc, _docs(table), _columns(files))


def _with_unit(doc: str, unit: str | None) -> str:
    return f"{doc} [{unit}]" if unit else doc


def _docs(table: Table) -> dict[str, str]:
    return {each.name: _with_unit(each.doc, each.unit) for each in table.fields}


def _stored_docs(table: Mapping[str, Any]) -> dict[str, str]:
    keys = {name: "Part of the table's key." for name in table["key"] if name not in _COMMON}
    links = {name: "Links the row to its sources." for name in table.get("carries", ()) if name not in _COMMON}
    return keys | links | {name: _with_unit(column["doc"], column["unit"]) for name, column in table["columns"].items()}


def _columns(files: Iterable[Path]) -> set[str]:
    """Asking DuckDB would bind the whole query again. A folder holds partitions of one table, so one tells of all."""
    columns: set[str] = set()
    for path in {each.parent: each for each in files}.values():
        with path.open("rb") as file:
            columns.update(pl.read_parquet_schema(file))
    return columns


def _comment(
    db: sql.Connection, relation: Relation, name: str, doc: str, docs: Mapping[str, str], columns: Collection[str]
) -> None:
    statements = [
        f"COMMENT ON COLUMN {name}.{sql.name(column)} IS {sql.text(text)}"
        for column, text in {**_COMMON, **docs}.items()
        if column in columns
    ]
    db.execute(";".join([f"COMMENT ON {relation} {name} IS {sql.text(doc)}", *statements]))
