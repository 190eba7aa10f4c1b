"""Each field and table is declared once. Readers, Pandera schemas and the data dictionary derive from these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import polars as pl

from _glane.contracts.findings import PLACE_SCHEMA, Fault
from _glane.contracts.names import fold

Kind = Literal["id", "text", "number", "integer", "boolean", "date", "month", "choice", "list"]
Frames = Mapping[str, pl.DataFrame]

DTYPES: dict[Kind, pl.DataType] = {
    "id": pl.String(),
    "text": pl.String(),
    "number": pl.Float64(),
    "integer": pl.Int32(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "month": pl.Date(),  # its first day
    "choice": pl.String(),
    "list": pl.List(pl.String()),
}


@dataclass(frozen=True)
class Field:
    """A column. `label` is its French name and is accepted as a header; `doc` describes it in English."""

    name: str
    kind: Kind
    label: str
    doc: str
    unit: str | None = None
    required: bool = False
    # Outside these bounds a value cannot be right: an error. `above` excludes its bound.
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    # Outside this range a value is possible but unusual: a warning.
    usual: tuple[float, float] | None = None
    # For a choice: each value with its other spellings, the French name first.
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # The factor table of which the value must name a row. It is replaced by that row's own name.
    lookup: str | None = None
    pattern: str | None = None
    # Brings text to its standard form before it is checked.
    tidy: Callable[[pl.Expr], pl.Expr] | None = None
    aliases: tuple[str, ...] = ()
    # For an identifier: whether its check digit is right.
    checks_out: Callable[[pl.Expr], pl.Expr] | None = None
    # Other fields of the table that give this amount in a unit that does not convert, such as litres for kilograms.
    # A value goes to the one that its unit fits. A row fills at most one, and any of them meets `required`.
    alternatives: tuple[str, ...] = ()

    @property
    def dtype(self) -> pl.DataType:
        return DTYPES[self.kind]

    @property
    def in_french(self) -> dict[str, str]:
        """Each choice's French name. One that has none stands for itself."""
        return {choice: spellings[0] if spellings else choice for choice, spellings in self.choices.items()}


@dataclass(frozen=True)
class Rule:
    """A condition on a row of one table. `broken` is true where the row is at fault; null counts as false."""

    fault: Fault
    field: str
    broken: pl.Expr
    # For a slow rule: a quick test of the whole table, true only if no row is at fault.
    shortcut: Callable[[pl.DataFrame], bool] | None = None


@dataclass(frozen=True)
class Reference:
    """Each row must match a row of `table` on `columns`, unless one of them is blank."""

    table: str
    columns: tuple[str, ...]


@dataclass(frozen=True)
class WideColumns:
    """Columns that the user names, such as the acids of a profile. Each of their cells becomes a row of `table`."""

    pattern: str
    # Its fields are `farm_id`, the header, and the value.
    table: "Table"


@dataclass(frozen=True, eq=False)
class Table:
    """A table. `label` is its French name, and may start the name of a file or a sheet."""

    name: str
    label: str
    doc: str
    fields: tuple[Field, ...]
    # No two rows share these columns.
    key: tuple[str, ...] = ()
    # For a register, where equal rows are ordinary: the columns that two files may not both cover.
    overlap: tuple[str, ...] = ()
    references: tuple[Reference, ...] = ()
    rules: tuple[Rule, ...] = ()
    wide: WideColumns | None = None
    # For a table made from wide columns: the column that holds their headers, by which findings name a cell.
    named_by: str | None = None
    aliases: tuple[str, ...] = ()
    # It serves only co-benefits, so no fault in its rows rejects a farm.
    advisory: bool = False
    # Headers that usual exports hold and that serve nothing. They are left out with no warning.
    passed_over: tuple[str, ...] = ()
    # Folded words of its headers, each with the words that it stands for, or none. Their order is then free.
    synonyms: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        names = [each.name for each in self.fields]
        named = {*self.key, *self.overlap, *(name for each in self.fields for name in each.alternatives)}
        if len(set(names)) < len(names) or not named | {rule.field for rule in self.rules} <= set(names):
            raise ValueError(f"{self.name}: a field is repeated, or a key, an alternative or a rule names no field")

    def __getitem__(self, name: str) -> Field:
        return {each.name: each for each in self.fields}[name]

    def family(self, field: Field) -> tuple[Field, ...]:
        """The field, then the others that give the same amount in other units."""
        groups = [(each.name, *each.alternatives) for each in self.fields if each.alternatives]
        others = [name for group in groups if field.name in group for name in group if name != field.name]
        return (field, *(self[name] for name in others))

    @cached_property
    def dtypes(self) -> pl.Schema:
        return pl.Schema({each.name: each.dtype for each in self.fields})

    @cached_property
    def headers(self) -> dict[str, Field]:
        """The field behind each accepted header, folded."""
        others = {fold(name): each for each in self.fields for name in (each.label, *each.aliases)}
        return others | {fold(each.name): each for each in self.fields}

    def findings(self, fault: Fault, rows: pl.DataFrame, column: str, **fixed: object) -> pl.DataFrame:
        """A finding on one cell of each row, under the header that the user knows."""
        findings = fault.at(rows, column, **fixed)
        return findings.with_columns(field=rows[self.named_by]) if self.named_by else findings

    def empty(self) -> pl.DataFrame:
        """The table as an input with no rows."""
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.Schema({**self.dtypes, **PLACE_SCHEMA}).to_frame()
