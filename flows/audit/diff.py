"""What changed between two stored runs."""

import json
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from _glane.contracts.errors import GlaneError
from _glane.flows.audit.cells import CELLS, changed_cells
from _glane.flows.run.stale import find_run
from _glane.transforms.cobenefits import TOLERANCE
from _glane.warehouse.access import named_run
from _glane.warehouse.runs import open_run
from _glane.warehouse.store import RunFolder, Store


@dataclass(frozen=True)
class Difference:
    before: str
    after: str
    # `project_id`, `cause` (project, inputs, factors, settings or code), `name`, `change`.
    causes: pl.DataFrame
    # `project_id`, `farm_id`, `kind` (farm, term, rebate or emission), `name`, `before`, `after`, `change`.
    changes: pl.DataFrame
    # `project_id`, `farm_id`, `table`, `file`, `sheet`, `line`, `change`, `column`, `before`, `after`.
    cells: pl.DataFrame = field(default_factory=CELLS.to_frame)


def compare_runs(store: Store, before: str | None, after: str | None, project_id: str | None) -> Difference:
    new = find_run(store, after, project_id)
    earlier = [run for run in store.folders() if run.run_id < new.run_id]
    if before is None and not earlier:
        raise GlaneError(f"No run comes before {new.run_id}, so there is nothing to compare it with.")
    old = open_run(earlier[-1]) if before is None else named_run(store, before, project_id)
    ids = list(dict.fromkeys(new.project_ids() + old.project_ids()))
    if project_id and project_id not in ids:
        raise GlaneError(f"Neither run has a project {project_id!r}. They have: {', '.join(ids)}.")
    ids = [project_id] if project_id else ids
    causes = [(each, *cause) for each in ids for cause in _causes(old, new, each)]
    schema = dict.fromkeys(("project_id", "cause", "name", "change"), pl.String)
    changes = _changes(old, new).filter(pl.col("project_id").is_in(ids))
    # A mapping in the settings, or a correspondence among the factors, changes how a cell is read.
    reread = dict.fromkeys(each for each, cause, *_ in causes if cause in ("inputs", "settings", "factors"))
    cells = [changed_cells(old, new, each) for each in reread if old.entry(each)["method"] == new.entry(each)["method"]]
    listed = pl.DataFrame(causes, schema=schema, orient="row")
    return Difference(old.run_id, new.run_id, listed, changes, pl.concat([CELLS.to_frame(), *cells]))


def _causes(old: RunFolder, new: RunFolder, project_id: str) -> list[tuple[str, str, str]]:
    if missing := [run for run in (old, new) if project_id not in run.project_ids()]:
        return [("project", project_id, "added" if missing[0] is old else "removed")]

    def state(run: RunFolder) -> dict[str, dict[str, Any]]:
        entry, manifest = run.entry(project_id), run.manifest()
        used = run.project(project_id).read("outputs", "used").select("factor_table", "key", "factor", "value", "text")
        return {
            "inputs": {each["file"]: each["sha256"] for each in entry["files"] if each["file"].startswith("inputs/")},
            "factors": {f"{table} {key} {name}": text or value for table, key, name, value, text in used.rows()},
            "settings": {name: json.dumps(value, ensure_ascii=False) for name, value in entry["settings"].items()},
            "code": {"glane": f"{manifest['glane_version']} ({manifest['code_sha256'][:12]})"},
        }

    was, now = state(old), state(new)
    return [
        (cause, name, _change(cause, was[cause].get(name), now[cause].get(name)))
        for cause in was
        for name in sorted(was[cause] | now[cause])
        if was[cause].get(name) != now[cause].get(name)
    ]


def _change(cause: str, was: object, now: object) -> str:
    if was is None or now is None:
        return "added" if was is None else "removed"
    return "changed" if cause == "inputs" else f"{was} → {now}"


def _figures(run: RunFolder) -> pl.LazyFrame:
    def summed(table: str, kind: str, name: pl.Expr, column: str) -> pl.LazyFrame:
        rows = run.result(table).with_columns(kind=pl.lit(kind), name=name)
        return rows.group_by("project_id", "farm_id", "kind", "name").agg(value=pl.col(column).sum())

    return pl.concat(
        [
            summed("farm_reductions", "farm", pl.lit("certifiable_tco2e"), "certifiable_tco2e"),
            summed("reduction_terms", "term", pl.col("term"), "gross_tco2e"),
            summed("rebates", "rebate", pl.col("rebate"), "tco2e"),
            summed("air_emissions", "emission", pl.format("{} {} {} kg", "year", "basis", "gas"), "kg"),
        ]
    )


def _changes(old: RunFolder, new: RunFolder) -> pl.DataFrame:
    farm = ["project_id", "farm_id"]
    key, before, after = [*farm, "kind", "name"], pl.col("before"), pl.col("after")
    rows = (
        _figures(old)
        .rename({"value": "before"})
        .join(_figures(new).rename({"value": "after"}), on=key, how="full", coalesce=True)
    )
    for name, run in (("status_before", old), ("status_after", new)):
        rows = rows.join(run.result("farm_reductions").select(*farm, pl.col("status").alias(name)), on=farm, how="left")
    moved = pl.col("change").abs() > TOLERANCE * pl.max_horizontal(1, before.abs(), after.abs())
    return (
        rows.with_columns(change=after.fill_null(0) - before.fill_null(0))
        .filter(moved | ((pl.col("kind") == "farm") & pl.col("status_before").ne_missing(pl.col("status_after"))))
        .sort(*farm, pl.col("kind") != "farm", "kind", "name", descending=[False, False, False, True, False])
        .select(*key, "before", "after", "change", "status_before", "status_after")
        .collect()
    )
