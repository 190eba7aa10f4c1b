"""Pandera schemas built from table declarations, and their failure cases turned into findings."""

from collections.abc import Iterator
from copy import copy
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
            if rule.shortcut and rule.shortcut(data.lazyframe.collect(engine="in-memory")):
                return True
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


def _column(field: Field, rules: list[Rule], *, warn: bool) -> Column:
    """With `warn`, a rule that only warns raises a SchemaWarning, and leaves no failure case."""
    nullable = not field.required or bool(field.alternatives)
    checks = [
        Check(rule, raise_warning=warn and rule.fault.severity == "warning")
        for rule in (*field_rules(field), *rules)
        if rule.field == field.name and (nullable or rule.fault != missing_value(field))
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


def _schema(kind: type[Schema], table: Table, *, warn: bool) -> Schema:
    rules = list(table_rules(table))
    columns = {each.name: _column(each, rules, warn=warn) for each in table.fields}
    return kind(columns, name=table.name, title=table.label, description=table.doc)


def user_schema(table: Table) -> pa.DataFrameSchema:
    """A new schema, which its user may change. It lacks the references, since they need the other tables."""
    return _schema(UserSchema, table, warn=True)


@lru_cache(maxsize=1024)
def _contract(table: Table) -> Schema:
    return _schema(Schema, table, warn=False)


def _contract_for(table: Table, frame: pl.DataFrame, frames: Frames | None) -> Schema:
    """With the references, and without the columns that can hold no fault: each check is a query."""
    schema, dtypes = copy(_contract(table)), frame.schema
    ruled = {*table.overlap, *(each.field for each in table.rules)}
    blank = {each.name for each in frame if each.null_count() == frame.height} - ruled
    idle = {
        each.name
        for each in table.fields
        if each.name in blank and not (each.required or each.alternatives) and dtypes[each.name] == each.dtype
    }
    schema.columns = {name: column for name, column in schema.columns.items() if name not in idle}
    for rule in reference_rules(table, frame, frames) if frames else ():
        column = schema.columns[rule.field] = copy(schema.columns[rule.field])
        column.checks = [*column.checks, Check(rule)]
    return schema


def validate(table: Table, frame: pl.DataFrame, frames: Frames | None = None) -> list[pl.DataFrame]:
    """Every fault of a typed frame. A wrong type is a bug in glane, not a finding, and raises."""
    if frame.is_empty():
        return []
    schema = _contract_for(table, frame, frames)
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
