"""Pandera schemas built from table declarations, and their failure cases turned into findings."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, Self

import pandera.polars as pa
import polars as pl
from pandera.api.polars.types import PolarsFrame
from pandera.backends.polars.checks import PolarsCheckBackend
from pandera.backends.polars.components import ColumnBackend
from pandera.backends.polars.container import DataFrameSchemaBackend
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrorReason, SchemaErrors

from _glane.contracts.rules import field_rules, missing_value, reference_rules, table_rules
from _glane.contracts.tables import Field, Frames, Rule, Table

_FAULTS_OF_DATA = (SchemaErrorReason.DATAFRAME_CHECK, SchemaErrorReason.SERIES_CONTAINS_NULLS)


# Pandera's settings belong to the whole process, which may be the user's. These three classes name their backend, and
# the schema its depth, so that no setting changes what is found.
class Check(pa.Check):
    """A rule, named by the code of its findings."""

    def __init__(self, rule: Rule, *, raise_warning: bool = False) -> None:
        holds = ~rule.broken

        def outcome(data: pa.PolarsData) -> bool | pl.LazyFrame:
            """A plain True spares Pandera its search for failure cases."""
            # The streaming engine takes longer to start than most checks take to run.
            passed = data.lazyframe.select(holds).collect(engine="in-memory").to_series()
            return passed.all() or passed.to_frame().lazy()

        super().__init__(outcome, name=rule.fault.code, description=rule.fault.en, raise_warning=raise_warning)
        self.rule = rule

    def __deepcopy__(self, memo: object) -> Self:
        """Pandera copies a column each time that it validates it, and an expression is slow to copy."""
        return self

    @classmethod
    def get_backend(cls, check_obj: Any) -> type[PolarsCheckBackend]:
        return PolarsCheckBackend


class Column(pa.Column):
    @classmethod
    def get_backend(cls, check_obj: Any = None, check_type: type | None = None) -> ColumnBackend:
        return ColumnBackend()


class Schema(pa.DataFrameSchema):
    @classmethod
    def get_backend(cls, check_obj: Any = None, check_type: type | None = None) -> DataFrameSchemaBackend:
        return DataFrameSchemaBackend()

    def validate(self, check_obj: PolarsFrame, *args: Any, **kwargs: Any) -> PolarsFrame:
        """Checks values as well as types, even those of a LazyFrame."""
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            return super().validate(check_obj, *args, **kwargs)


class UserSchema(Schema):
    """For a frame that glane did not read: it may lack optional columns, and hold whole numbers of any width."""

    def validate(self, check_obj: PolarsFrame, *args: Any, **kwargs: Any) -> PolarsFrame:
        return super().validate(check_obj.with_columns(self._completions(check_obj.collect_schema())), *args, **kwargs)

    def _completions(self, dtypes: pl.Schema) -> Iterator[pl.Expr]:
        """Only the casts that lose nothing: Pandera's own `coerce` turns 1.9 into 1."""
        for name, column in self.columns.items():
            declared = column.dtype and column.dtype.type
            whole = declared in (pl.Int32, pl.Float64) and name in dtypes and dtypes[name].is_integer()
            if name not in dtypes and not column.required:
                yield pl.lit(None, declared).alias(name)
            elif declared and (whole or dtypes.get(name) == pl.Null):
                yield pl.col(name).cast(declared)


@lru_cache(maxsize=1024)
def _rules(table: Table) -> dict[str, list[Rule]]:
    """By field."""
    across = list(table_rules(table))
    return {
        field.name: [*field_rules(field), *(rule for rule in across if rule.field == field.name)]
        for field in table.fields
    }


def _column(field: Field, rules: Sequence[Rule], *, warn: bool) -> Column:
    """With `warn`, a rule that only warns raises a SchemaWarning, and leaves no failure case."""
    nullable = not field.required or bool(field.alternatives)
    checks = [
        Check(rule, raise_warning=warn and rule.fault.severity == "warning")
        for rule in rules
        if nullable or rule.fault != missing_value(field)
    ]
    return Column(
        field.dtype,
        [*checks],
        nullable=nullable,
        required=not nullable,
        title=field.label,
        description=field.doc,
        metadata={"unit": field.unit},
    )


def _schema(kind: type[Schema], table: Table, rules: Mapping[str, Sequence[Rule]], *, warn: bool) -> Schema:
    columns = {name: _column(table[name], own, warn=warn) for name, own in rules.items()}
    return kind(columns, name=table.name, title=table.label, description=table.doc)


def user_schema(table: Table) -> pa.DataFrameSchema:
    """A new schema, which its user may change. It lacks the references, since they need the other tables."""
    return _schema(UserSchema, table, _rules(table), warn=True)


def _broken(table: Table, frame: pl.DataFrame, frames: Frames | None) -> dict[str, list[Rule]]:
    """The rules that some row breaks, by field, and each field whose column is missing or of another type.

    One query tries them all, since Pandera takes several for each column.
    """
    columns = {each.name: each for each in frame}
    ruled = {*table.overlap, *(each.field for each in table.rules)}
    broken: dict[str, list[Rule]] = {}
    rules: list[Rule] = []
    for field in table.fields:
        if (column := columns.get(field.name)) is None:
            broken |= {field.name: []} if field.required else {}
        elif column.dtype != field.dtype:
            broken[field.name] = [*_rules(table)[field.name]]
        elif column.null_count() < frame.height or field.required or field.alternatives or field.name in ruled:
            rules += _rules(table)[field.name]
    rules += reference_rules(table, frame, frames) if frames else ()
    try:
        rules = [rule for rule in rules if not (rule.shortcut and rule.shortcut(frame))]
        outcomes = frame.select(rule.broken.any().alias(str(at)) for at, rule in enumerate(rules))
    except pl.exceptions.PolarsError as failure:
        raise TypeError(f"{table.name} breaks its contract: {failure}") from failure
    for rule, outcome in zip(rules, outcomes, strict=True):
        if outcome.item():
            broken.setdefault(rule.field, []).append(rule)
    return {name: broken[name] for name in table.dtypes if name in broken}


def validate(table: Table, frame: pl.DataFrame, frames: Frames | None = None) -> list[pl.DataFrame]:
    """Every fault of a typed frame. A wrong type is a bug in glane, not a finding, and raises."""
    if frame.is_empty() or not (broken := _broken(table, frame, frames)):
        return []
    schema = _schema(Schema, table, broken, warn=False)
    try:
        schema.validate(frame, lazy=True)
    except SchemaErrors as failures:
        for failure in failures.schema_errors:
            if failure.reason_code not in _FAULTS_OF_DATA:
                raise TypeError(f"{table.name} breaks its contract: {failure}") from failures
        return list(_findings(table, schema, frame, failures.failure_cases))
    return []


def _findings(table: Table, schema: Schema, frame: pl.DataFrame, failure_cases: pl.DataFrame) -> Iterator[pl.DataFrame]:
    for (name, number), cases in failure_cases.group_by("column", "check_number", maintain_order=True):
        rows = frame[cases["index"]]
        if number is None:
            # Pandera counts NaN as blank. Here it has a finding of its own, `not_finite`.
            yield table.findings(missing_value(table[name]), rows.filter(pl.col(name).is_null()), name)
        else:
            yield table.findings(schema.columns[name].checks[number].rule.fault, rows, name)
