"""The control points of drawn and audited farms, and the farms that share the cause of a non-conformity."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from _glane.contracts.audit import AUDIT_RESULTS, NON_CONFORMITIES, ControlPoint, Document
from _glane.contracts.audit_tables import CONTROL_POINTS, SHARED_CAUSES
from _glane.contracts.conform import conform
from _glane.contracts.findings import shown
from _glane.contracts.names import fold
from _glane.contracts.tables import Table
from _glane.flows.run.evidence import documents
from _glane.flows.run.observations import NO_TEXTS, Observer
from _glane.flows.workspace.projects import Project
from _glane.warehouse.store import RunFolder

_STARTS_WITH_A_DAY = pl.col("folded").str.contains(r"^\d\d?_[01]\d_(19|20)?\d\d(_|$)")


@dataclass
class Controls:
    """Writes a project's rows in its `stages`, once the run's results are known."""

    run: RunFolder
    project: Project
    root: Path
    # The farm and the name of each document. Default: those under `evidence/`.
    named: Sequence[tuple[str, str]] | None = None

    def __post_init__(self) -> None:
        drawn = self.run.result("audit_sample").filter(project_id=self.project.id).select("farm_id").collect()
        farms = pl.concat([drawn, _audited(self.run, self.project)])["farm_id"].unique().sort()
        self._observer = Observer(self.run, self.project.id, self.project.method, farms)
        named, concerned = self.named, set(farms)
        if named is None:
            listed = self.run.project(self.project.id).scan("inputs", "farms").select("farm_id").drop_nulls().collect()
            named = [each[:2] for each in documents(self.root, self.project.id, set(listed["farm_id"]), concerned)]
        self._files = [(farm, name, fold(name)) for farm, name in sorted(set(named))]

    def grounds(self) -> object:
        """All that the control points rest on, apart from the project's inputs."""
        return self._observer.farms.to_list(), self._files, self._observer.results_sha256()

    def write_points(self) -> list[Path]:
        files = pl.DataFrame(self._files, dict.fromkeys(("farm_id", "text", "folded"), pl.String), orient="row")
        return [self._write(CONTROL_POINTS, [_points(self._observer, files)])]

    def write_shared_causes(self) -> None:
        self._write(SHARED_CAUSES, _shared_causes(self.run, self.project))

    def _write(self, table: Table, parts: Iterable[pl.DataFrame]) -> Path:
        rows = conform(table, parts).unique(table.key)
        return self.run.project(self.project.id).write("stages", table.name, rows)


def _audited(run: RunFolder, project: Project) -> pl.DataFrame:
    return run.project(project.id).read("inputs", AUDIT_RESULTS.name).select("farm_id")


def _points(observer: Observer, files: pl.DataFrame) -> pl.DataFrame:
    points, key = observer.method.audit.controls, ["farm_id", "position"]
    declared = pl.DataFrame(
        [(position, each.point, each.label, each.optional) for position, each in enumerate(points, 1)],
        {"position": pl.Int32, "point": pl.String, "label": pl.String, "optional": pl.Boolean},
        orient="row",
    )
    rows = observer.farms.to_frame().join(declared, how="cross")
    texts = {
        "observed": [observer.facts(each) for each in points],
        "documents": [_supplied(each, files) for each in points],
        "gaps": [_gaps(each, files, observer) for each in points],
    }
    for name, parts in texts.items():
        positions = declared["position"].gather([at for at, part in enumerate(parts) for _ in range(part.height)])
        told = pl.concat(parts).with_columns(positions).group_by(key).agg(pl.col("text").alias(name))
        rows = rows.join(told, on=key, how="left")
    return rows.filter(~pl.col("optional") | pl.col("observed").is_not_null()).with_columns(
        pl.col("observed").list.join(" "), pl.col("documents", "gaps").fill_null([])
    )


def _supplied(point: ControlPoint, files: pl.DataFrame) -> pl.DataFrame:
    if files.is_empty():
        return NO_TEXTS
    # A name that starts with the point's number puts the file against it, whatever else it says.
    numbered = ~_STARTS_WITH_A_DAY & pl.col("folded").str.contains(rf"^(point_)?0*{re.escape(fold(point.point))}(_|$)")
    return files.filter(pl.any_horizontal(numbered, *map(_is_named, point.documents))).drop("folded")


def _gaps(point: ControlPoint, files: pl.DataFrame, observer: Observer) -> pl.DataFrame:
    return pl.concat([observer.doubts(point), *(_lacking(each, files, observer) for each in point.documents)])


def _is_named(document: Document) -> pl.Expr:
    return pl.col("folded").str.contains(f"(^|_)({'|'.join(map(fold, document.words))})")


def _lacking(document: Document, files: pl.DataFrame, observer: Observer) -> pl.DataFrame:
    without = observer.farms.to_frame()
    if files.height:
        without = without.join(files.filter(_is_named(document)), on="farm_id", how="anti")
    if document.table:
        without = without.join(observer.rows(document.table, "farm_id"), on="farm_id", how="anti")
    told = f"Pièce absente : {document.label} (nom de fichier contenant « {document.words[0]} »)."
    return without.select("farm_id", text=pl.lit(told))


def _shared_causes(run: RunFolder, project: Project) -> Iterator[pl.DataFrame]:
    faults = (
        run.project(project.id).read("inputs", NON_CONFORMITIES.name).select("point", "cause_column", "cause_value")
    )
    if faults.is_empty():
        return
    credited = run.result("farm_reductions").filter(project_id=project.id, status="credited").collect()
    others = credited.join(_audited(run, project), on="farm_id", how="anti").select("farm_id", "certifiable_tco2e")
    observer = Observer(run, project.id, project.method, others["farm_id"])
    points = {each.point: each for each in project.method.audit.controls}
    columns = {f"{name}.{column}" for name, table in project.method.inputs.items() for column in table.dtypes}
    for number, column, value in faults.unique().rows():
        if number in points:
            sharing, cause = (
                _by_column(observer, column, value) if column in columns else _by_point(observer, points[number])
            )
            yield others.join(sharing, on="farm_id", how="semi").with_columns(point=pl.lit(number), cause=pl.lit(cause))


def _by_point(observer: Observer, point: ControlPoint) -> tuple[pl.DataFrame, str]:
    farms = observer.facts(point) if point.optional else observer.farms.to_frame()
    return farms, f"Même point de contrôle : {point.label}"


def _by_column(observer: Observer, column: str, value: str | None) -> tuple[pl.DataFrame, str]:
    field, rows = observer.field(column)
    if value is None:
        return rows, f"Même donnée : {field.label}"
    texts = rows.select(
        field.name, *(shown(field.name, field.dtype, french=each).alias(f"_{each}") for each in (False, True))
    )
    alike = [
        cell
        for cell, *written in texts.unique().rows()
        if fold(value) in map(fold, [*written, *field.choices.get(written[0], ())])
    ]
    matching = pl.DataFrame({field.name: alike}, schema={field.name: field.dtype})
    return rows.join(matching, on=field.name, how="semi"), f"Même valeur : {field.label}, {value}"
