"""From the projects' terms to rebates, farm results, totals and the audit sample, as the run's `results/`."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import polars as pl

from _glane.contracts import audit, audit_tables, doubts, outputs
from _glane.contracts.errors import GlaneError
from _glane.contracts.farms import farms_table
from _glane.contracts.findings import gather
from _glane.contracts.tables import Frames, Table
from _glane.contracts.validation import validate
from _glane.warehouse import sql
from _glane.warehouse.catalogue import create_method_views
from _glane.warehouse.store import RunFolder

# The results that it writes.
TABLES = (*outputs.FROM_SQL, *audit_tables.FROM_SQL)
# After those of any method.
_WITHHOLDING_STEP, _AUDIT_STEP = 100, 101
_TEXT, _NUMBER, _WHOLE, _FLAG, _DAY = pl.String(), pl.Float64(), pl.Int32(), pl.Boolean(), pl.Date()
_PROJECTS: dict[str, pl.DataType] = {
    **dict.fromkeys(("project_id", "method", "sampling", "seed"), _TEXT),
    **dict.fromkeys(("credits", "indicative", "prorated", "credits_land"), _FLAG),
    **dict.fromkeys(("sample_coefficient", "sample_minimum"), _NUMBER),
    **dict.fromkeys(("sample_asked", "closed", "years"), _WHOLE),
    **dict.fromkeys(("first_day", "last_day"), _DAY),
    **dict.fromkeys(("blocking_points", "sequestering_terms"), pl.List(_TEXT)),
}
_FROZEN: dict[str, pl.DataType] = {
    **dict.fromkeys(("project_id", "farm_id", "frozen_as", "run_id", "status"), _TEXT),
    "tco2e": _NUMBER,
}
_COBENEFITS, _HANDED_COBENEFITS = (outputs.COBENEFITS, outputs.COLLECTIVE_COBENEFITS), "handed_cobenefits"
# No script changes their rows, so they stay in their files.
_VIEWS = {outputs.COBENEFITS.name: _HANDED_COBENEFITS, outputs.PLACED_PARCELS.name: outputs.PLACED_PARCELS.name}
# The inputs that the SQL reads, with the place of each row.
_DECISIONS = [
    replace(each, fields=(*each.fields, *outputs.PLACE_FIELDS))
    for each in (audit.AUDIT_RESULTS, audit.NON_CONFORMITIES, doubts.JUSTIFICATIONS)
]
# Below this, a second thread has nothing to take from a statement.
_FARMS_FOR_THREADS = 2000
_BULKY = (outputs.REDUCTION_TERMS, outputs.ELIGIBILITY)
_ORDER = {
    outputs.FINDINGS.name: ("severity", "file", "sheet", "line", "farm_id", "code", "field", "message", "value"),
    outputs.AUDIT_SAMPLE.name: ("rank",),
    doubts.DOUBTS.name: ("smallness", *doubts.DOUBTS.key),
    outputs.REBATES.name: ("farm_id", "step", "rebate", "year"),
}


@dataclass(frozen=True)
class ProjectRow:
    """What the SQL needs to know of a project."""

    project_id: str
    method: str
    credits: bool
    sampling: str
    sample_coefficient: float | None
    sample_minimum: float | None
    seed: str
    indicative: bool
    first_day: date
    last_day: date | None = None
    years: int | None = None
    closed: int | None = None
    sample_asked: int | None = None
    prorated: bool = False
    credits_land: bool = False
    blocking_points: list[str] = field(default_factory=list)
    sequestering_terms: list[str] = field(default_factory=list)
    # Entries of the ledger.
    frozen: Sequence[Mapping[str, Any]] = ()
    # On the ledger itself.
    findings: Sequence[Mapping[str, Any]] = ()
    # Rows of `double_counting` that were found against projects that this run does not hold.
    disputes: Sequence[Mapping[str, Any]] = ()


def aggregate(run: RunFolder, projects: Sequence[ProjectRow], earlier: Mapping[str, RunFolder] | None = None) -> None:
    """`earlier` has, for projects that have not changed, a run in which they shared nothing with another."""
    run.result_path(outputs.COBENEFITS.name).parent.mkdir(exist_ok=True)
    # A method's own search for overlaps reads its terms, so it would find none in a project that is not computed.
    searching = {each.project_id for each in projects if len(projects) > 1 and sql.script(f"overlaps/{each.method}")}
    taken = {each: source for each, source in (earlier or {}).items() if each not in searching}
    while sharing := _compute(run, projects, set(taken)):
        taken = {each: source for each, source in taken.items() if each not in sharing}
    if taken:
        _carry(run, taken)
    _check(run)


def overlapping(double_counting: pl.DataFrame) -> set[str]:
    """Both sides of what projects share."""
    across = double_counting.filter(pl.col("project_id").ne_missing(pl.col("other_project_id")))
    return {*across["project_id"], *across["other_project_id"]}


def _carry(run: RunFolder, taken: Mapping[str, RunFolder]) -> None:
    """Add the rows of these projects to the results of the others, in the order of a run that computes them all."""
    for table in TABLES:
        parts = [source.result(table.name).filter(project_id=each) for each, source in taken.items()]
        rows = pl.concat([run.result(table.name), *parts])
        run.write_result(table.name, rows.sort("project_id", maintain_order=True).collect())


def _compute(run: RunFolder, listed: Sequence[ProjectRow], left_out: set[str]) -> set[str]:
    """Write the results of all but those left out. It stops short, and returns any of these that share with another.

    The bulky tables are written by other threads, as soon as they are final.
    """
    projects = [each for each in listed if each.project_id not in left_out]
    few = sum(_count_farms(run, each) for each in listed) < _FARMS_FOR_THREADS
    with sql.memory() as db, sql.one_thread(db, few), ThreadPoolExecutor(2) as aside:
        _load(db, run, listed, projects)
        parcels = aside.submit(_save_beside, sql.beside(db), run, [outputs.PLACED_PARCELS])
        methods = sorted({project.method for project in projects})
        for method in methods:
            if scripts := "".join(sql.script(f"{folder}/{method}") or "" for folder in ("rules", "overlaps")):
                folders = [run.project(each.project_id) for each in projects if each.method == method]
                create_method_views(db, folders, scripts)
        _execute_any(db, "rules", methods)
        _execute(db, "waiting")
        _execute(db, "prepare")
        benefits = aside.submit(_save_beside, sql.beside(db), run, _COBENEFITS, "cobenefits")
        _own_rebates(db)
        _execute(db, "claims")
        if _has_rows(db, "listed_parcels"):
            _execute(db, "parcels")
        if len(listed) > 1:
            _execute_any(db, "overlaps", methods)
        if left_out:
            if sharing := left_out & overlapping(pl.DataFrame(db.sql("FROM double_counting").materialize())):
                return sharing
            for name in ("projects", "listed_farms", audit_tables.DOUBLE_COUNTING.name):
                db.execute(f"DELETE FROM {name} WHERE list_contains(?, project_id)", [sorted(left_out)])
        if _has_rows(db, "double_counting"):
            _rebate(db, _WITHHOLDING_STEP, "withhold")
        _rebate(db, _AUDIT_STEP, "audit")
        _execute(db, "farms")
        # No later script changes these.
        judged = aside.submit(_save_beside, sql.beside(db), run, _BULKY)
        for script in ("totals", "sample", "frozen"):
            _execute(db, script)
        _doubts(db)
        for table in TABLES:
            if table not in (outputs.PLACED_PARCELS, *_COBENEFITS, *_BULKY):
                _save(db, run, table)
        for saving in (parcels, benefits, judged):
            saving.result()
    return set()


def _count_farms(run: RunFolder, project: ProjectRow) -> int:
    count: int = run.project(project.project_id).scan("inputs", farms_table().name).select(pl.len()).collect().item()
    return count


def _save_beside(db: sql.Connection, run: RunFolder, tables: Sequence[Table], *scripts: str) -> None:
    with db:
        for script in scripts:
            _execute(db, script)
        for table in tables:
            _save(db, run, table)


def settle(handed_over: Frames) -> dict[str, pl.DataFrame]:
    """The rebates and the status of farms taken one by one: no rule that spans farms, and no audit.

    Returns `rebates`, `eligibility`, and `farm_reductions` for the farms that were computed, with `net_tco2e`, which
    is what the rebates leave whatever the status.
    """
    with sql.memory() as db, sql.one_thread(db):
        for table in (outputs.COMPUTED_FARMS, outputs.REDUCTION_TERMS, outputs.REBATE_RATES, outputs.ELIGIBILITY):
            sql.load(db, table.name, handed_over[table.name].with_columns(project_id=pl.lit("")))
        sql.load(db, "findings", outputs.FINDINGS.dtypes.to_frame().with_columns(project_id=pl.lit("")))
        db.execute(
            "CREATE TABLE projects AS SELECT '' AS project_id, true AS credits, []::VARCHAR[] AS sequestering_terms"
        )
        db.execute("CREATE TABLE listed_farms AS SELECT project_id, farm_id, '' AS name FROM computed_farms")
        _execute(db, "prepare")
        _own_rebates(db)
        _execute(db, "farms")
        queries = {
            "farm_reductions": "SELECT f.*, net_tco2e FROM farm_reductions AS f JOIN nets USING (project_id, farm_id)",
            "rebates": "FROM rebates",
            "eligibility": "FROM eligibility",
        }
        return {name: pl.DataFrame(db.sql(query).materialize()).drop("project_id") for name, query in queries.items()}


def collective_cobenefits(rows: pl.DataFrame, by: str) -> pl.DataFrame:
    """The means of rows of `cobenefits`, for each value of a column that stands for the project."""
    with sql.memory() as db:
        sql.load(db, _HANDED_COBENEFITS, rows.rename({by: "project_id"}))
        db.execute("CREATE TABLE rejected_farms (project_id VARCHAR, farm_id VARCHAR)")
        _execute(db, "cobenefits")
        return pl.DataFrame(db.sql("FROM collective_cobenefits").materialize()).rename({"project_id": by})


def _own_rebates(db: sql.Connection) -> None:
    """Take those that the methods emit."""
    for (step,) in db.execute("SELECT DISTINCT step FROM rebate_rates ORDER BY step").fetchall():
        _rebate(db, step)


def _doubts(db: sql.Connection) -> None:
    if _has_rows(db, "audit_effects"):
        _execute(db, "unaudited")
    _execute(db, "doubts")
    if _has_rows(db, "reasons"):
        _execute(db, "justifications")


def _has_rows(db: sql.Connection, query: str) -> bool:
    return bool(db.execute(f"FROM {query} LIMIT 1").fetchall())


def _rebate(db: sql.Connection, step: int, script: str | None = None) -> None:
    """Take the rebates of a step, after the script that adds their rates."""
    db.execute(f"SET VARIABLE step = {int(step)}")
    if script:
        _execute(db, script)
    if _has_rows(db, f"rebate_rates WHERE step = {int(step)}"):
        _execute(db, "rebates")


def _execute_any(db: sql.Connection, folder: str, methods: Sequence[str]) -> None:
    for method in methods:
        if script := sql.script(f"{folder}/{method}"):
            db.execute(script)


def _execute(db: sql.Connection, name: str) -> None:
    script = sql.script(name)
    if script is None:
        raise FileNotFoundError(f"{name}.sql is not installed")
    db.execute(script)


def _load(db: sql.Connection, run: RunFolder, listed: Sequence[ProjectRow], computed: Sequence[ProjectRow]) -> None:
    """Of a project that is only listed: its period, its farms and its parcels, which another might claim too."""

    def every(layer: str, table: Table, projects: Sequence[ProjectRow]) -> str:
        """Its declared columns, from the projects that have the table."""
        columns = {"project_id": _TEXT, **table.dtypes}
        files = [file for each in projects for file in run.project(each.project_id).files(layer, table.name)]
        typed = ", ".join(f"NULL::{sql.sql_type(dtype)} AS {sql.name(name)}" for name, dtype in columns.items())
        union = f" UNION ALL BY NAME FROM {sql.parquet(files)}" if files else ""
        return f"(SELECT {', '.join(map(sql.name, columns))} FROM ((SELECT {typed} LIMIT 0){union}))"

    sql.create(db, "projects", _PROJECTS, [vars(each) for each in listed])
    frozen = [entry | farm for each in computed for entry in map(dict, each.frozen) for farm in entry["farms"]]
    sql.create(db, "frozen_farms", _FROZEN, frozen)
    disputes = [{**row, "project_id": each.project_id} for each in computed for row in each.disputes]
    sql.create(db, "double_counting", {"project_id": _TEXT, **audit_tables.DOUBLE_COUNTING.dtypes}, disputes)
    db.execute(
        "CREATE TABLE listed_farms AS SELECT project_id, farm_id, min(name) AS name, min(siret) AS siret, "
        'min(pacage) AS pacage, min("start") AS first_day, max("end") AS last_day '
        f"FROM {every('inputs', farms_table(), listed)} GROUP BY ALL"
    )
    for layer, tables in (("outputs", (*outputs.HANDED_OVER, *doubts.HANDED_OVER)), ("inputs", _DECISIONS)):
        for table in tables:
            relation = f"VIEW {_VIEWS[table.name]}" if table.name in _VIEWS else f"TABLE {table.name}"
            db.execute(f"CREATE {relation} AS FROM {every(layer, table, computed)}")
    db.execute(f"CREATE VIEW listed_parcels AS FROM {every('outputs', outputs.PLACED_PARCELS, listed)}")
    if told := [{**row, "project_id": each.project_id} for each in computed for row in each.findings]:
        sql.create(db, "ledger_findings", {"project_id": _TEXT, **outputs.FINDINGS.dtypes}, told)
        db.execute("INSERT INTO findings BY NAME FROM ledger_findings")


def _save(db: sql.Connection, run: RunFolder, table: Table) -> None:
    path = run.result_path(table.name)
    columns = ", ".join(f"{sql.name(name)}::{sql.sql_type(t)} AS {sql.name(name)}" for name, t in table.dtypes.items())
    order = ", ".join(map(sql.name, ("project_id", *_ORDER.get(table.name, table.key))))
    db.execute(
        f"COPY (SELECT project_id, {columns} FROM {table.name} ORDER BY {order}) TO {sql.text(path)} (FORMAT parquet)"
    )


def _check(run: RunFolder) -> None:
    for table in outputs.AGGREGATED:
        for (project_id,), rows in run.result(table.name).collect().group_by("project_id"):
            if (faults := gather(validate(table, rows))).height:
                raise GlaneError(
                    f"{table.name} of project {project_id} breaks its contract, so nothing was published. "
                    f"This is a fault of glane, to be reported: {faults['message'][0]}"
                )
