"""What a run shows about a control point, as French sentences by farm."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from math import isfinite
from typing import Literal, get_args

import polars as pl

from _glane.contracts import french
from _glane.contracts.audit import ControlPoint
from _glane.contracts.findings import sentence, shown
from _glane.contracts.method import Method
from _glane.contracts.tables import Field
from _glane.warehouse.store import RunFolder, sha256

_LISTED = 6
# For so many farms, the columns of a table are read together and kept. Those of more would fill the memory.
_FEW_FARMS = 500
_Result = Literal["eligibility", "findings", "farm_reductions", "reduction_terms", "rebates"]
_OUTCOMES = {"met": "respecté", "failed": "non respecté", "unverified": "non vérifié"}
NO_TEXTS = pl.DataFrame(schema={"farm_id": pl.String, "text": pl.String})


def _say(rows: pl.DataFrame, template: str, **fixed: object) -> pl.DataFrame:
    if rows.is_empty():
        return NO_TEXTS
    return rows.select("farm_id", text=sentence(template, rows.schema, french=True, **fixed))


def _written(rows: pl.DataFrame, write: Callable[[float], str], *columns: str) -> pl.DataFrame:
    """With these numbers as the reports write them."""
    return rows.with_columns(pl.Series(name, map(write, rows[name]), pl.String) for name in columns)


def _measure(value: float) -> str:
    """A rejected farm's data may hold an infinity."""
    return french.number(value, None) if isfinite(value) else french.MISSING


@dataclass
class Observer:
    """Reads each table of a project once, for the given farms."""

    run: RunFolder
    project_id: str
    method: Method
    farms: pl.Series

    def __post_init__(self) -> None:
        self.rows, self._result_rows = cache(self._rows), cache(self._read_result)
        self._summary = cache(self._summarise)

    def _own(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        return rows.filter(pl.col("farm_id").is_in(self.farms.implode()))

    def _rows(self, table: str, *columns: str) -> pl.DataFrame:
        return self._own(self.run.project(self.project_id).scan("inputs", table)).select(columns or pl.all()).collect()

    def _read_result(self, table: _Result) -> pl.DataFrame:
        return self._own(self.run.result(table).filter(project_id=self.project_id)).collect()

    def results_sha256(self) -> list[str]:
        """Of all that it may read of the run's results. Threads reorder sums, so the last digits are left out."""
        tables = (self._result_rows(each).with_columns(pl.col(pl.Float64).round(9)) for each in get_args(_Result))
        return [sha256(each.write_ndjson().encode()) for each in tables]

    def field(self, column: str) -> tuple[Field, pl.DataFrame]:
        """A `table.column`, with the rows that give it."""
        table, name = column.split(".")
        if len(self.farms) > _FEW_FARMS:
            rows = self._rows(table, *{"farm_id", name})
        else:
            named = (each.split(".") for point in self.method.audit.controls for each in point.columns)
            rows = self.rows(table, *sorted({"farm_id", name, *(each for of, each in named if of == table)}))
        return self.method.inputs[table][name], rows.select(*{"farm_id", name}).drop_nulls(name)

    @cached_property
    def _criteria(self) -> pl.DataFrame:
        """The rows of `eligibility`, each told as a `fact`, and as the `doubt` that it is if it is not met."""
        rows = self._result_rows("eligibility").with_columns(
            pl.col("evidence_fr").str.strip_chars_end(". "),
            label=pl.col("criterion").replace({each.name: each.label for each in self.method.criteria}),
            verdict=pl.col("outcome").replace(_OUTCOMES),
        )
        return rows.with_columns(
            fact=sentence("{label} : critère {verdict}. {evidence_fr}.", rows.schema, french=True),
            doubt=sentence("Critère {verdict} : {label}.", rows.schema, french=True),
        )

    def _judged(self, point: ControlPoint, text: str, outcome: str | None = None) -> pl.DataFrame:
        if not point.criteria:
            return NO_TEXTS
        rows = self._criteria.filter(pl.col("criterion").is_in(point.criteria))
        return (rows.filter(outcome=outcome) if outcome else rows).select("farm_id", text=text)

    def facts(self, point: ControlPoint) -> pl.DataFrame:
        return pl.concat([self._judged(point, "fact"), *map(self._summary, point.columns), self._result(point.result)])

    def doubts(self, point: ControlPoint) -> pl.DataFrame:
        """Criteria that are not met, and the first finding of each kind that bears on the point."""
        told = [self._judged(point, "doubt", each) for each in ("failed", "unverified")]
        fields = [column.split(".")[1] for column in point.columns]
        bears = pl.col("field").is_in(fields) | pl.col("code").is_in(point.findings)
        if point.result == "certifiable":
            bears |= pl.col("severity") == "error"
        if (findings := self._result_rows("findings").filter(bears)).height:
            kinds = findings.group_by("farm_id", "code", "field", maintain_order=True)
            firsts = kinds.agg(pl.col("message_fr").first(), more=pl.len() - 1)
            told.append(_say(firsts.filter(more=0), "{message_fr}"))
            told.append(_say(firsts.filter(pl.col("more") > 0), "{message_fr} ({more} de plus)"))
        return pl.concat(told)

    def _summarise(self, column: str) -> pl.DataFrame:
        field, rows = self.field(column)
        if rows.is_empty():
            return NO_TEXTS
        value, by_farm = pl.col(field.name), rows.group_by("farm_id")
        if field.kind not in {"number", "date", "month"}:
            names = shown(field.name, field.dtype, french=True).replace(field.in_french).unique().sort()
            listed = by_farm.agg(names=names.head(_LISTED), more=pl.when(names.len() > _LISTED).then(pl.lit(", etc")))
            return _say(
                listed.with_columns(pl.col("more").fill_null("")), "{label} : {names}{more}.", label=field.label
            )
        spans = by_farm.agg(low=value.min(), high=value.max(), count=pl.len())
        form = {"number": "", "date": ":%d/%m/%Y", "month": ":%m/%Y"}[field.kind]
        if field.kind == "number":
            spans = _written(spans, _measure, "low", "high")
        unit = f" {french.unit(field.unit)}" if field.unit else ""
        low, high, same = f"{{low{form}}}", f"{{high{form}}}", pl.col("low") == pl.col("high")
        between = f"du {low} au {high}" if field.kind == "date" else f"de {low} à {high}"
        one = _say(spans.filter(same), f"{{label}} : {low}{{unit}}.", label=field.label, unit=unit)
        several = f"{{label}} : {{count}} valeurs, {between}{{unit}}."
        return pl.concat([one, _say(spans.filter(~same), several, label=field.label, unit=unit)])

    def _result(self, kind: str | None) -> pl.DataFrame:
        if kind is None:
            return NO_TEXTS
        farms = self._result_rows("farm_reductions")
        if kind == "certifiable":
            return _say(_written(farms, french.tonnes, "certifiable_tco2e"), "{certifiable_tco2e}.")
        table, name, amount, labels = {
            "terms": ("reduction_terms", "term", "gross_tco2e", {each.name: each.label for each in self.method.terms}),
            "rebates": ("rebates", "rebate", "tco2e", {each.name: each.label for each in self.method.rebates}),
        }[kind]
        sums = (
            self._result_rows(table)
            .group_by("farm_id", name)
            .agg(amount=pl.col(amount).sum())
            .sort(pl.col(name).cast(pl.Enum(list(labels))))
            .with_columns(label=pl.col(name).replace(labels))
        )
        closing = (
            _say(_written(farms.drop_nulls("gross_tco2e"), french.tonnes, "gross_tco2e"), "Total : {gross_tco2e}.")
            if kind == "terms"
            else _say(farms.join(sums, on="farm_id", how="anti"), "Aucun rabais.")
        )
        return pl.concat([_say(_written(sums, french.tonnes, "amount"), "{label} : {amount}."), closing])
