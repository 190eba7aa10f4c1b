"""A table with rows by farm. The project's report shows it whole, and a farm's report that farm's rows alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import polars as pl

from _glane.contracts.tables import Field
from _glane.contracts.tables import Table as Contract
from _glane.flows.reports.document import Block, Column, Row, Table, amount
from _glane.flows.reports.farm_rows import ByFarm
from _glane.flows.reports.stored import Stored

# `page` is also in the workbook; `sheet` is there alone.
Place = Literal["page", "sheet"] | None
FARM = Column("farm_id", "Identifiant")
NAME = Column("name", "Nom")
YEAR = Column("year", "Année", "plain")
PLACE = (Column("file", "Fichier"), Column("sheet", "Feuille"), Column("line", "Ligne", "plain"))
# The column `file`, without the project's folder.
WITHIN_PROJECT = pl.col("file").str.replace("^inputs/[^/]+/", "")


@dataclass(frozen=True)
class Listing:
    title: str
    sheet: str
    # It has `farm_id` besides the columns.
    frame: pl.DataFrame
    columns: Sequence[Column]
    note: str = ""
    project: Place = "page"
    farm: Place = "page"
    totals: Mapping[str, float] = field(default_factory=dict)

    def whole(self) -> list[Block]:
        if self.project is None:
            return []
        columns = (FARM, *self.columns)
        rows = rows_of(self._sorted, columns)
        return [Table(self.title, columns, rows, self.note, self.sheet, self.project == "page", totals=self.totals)]

    def of(self, farm_id: str) -> list[Block]:
        """Without the columns that the farm leaves empty. One row has no total."""
        if self.farm is None or self.frame.is_empty() or (rows := self._by_farm.get(farm_id)) is None:
            return []
        every = self.columns if len(rows) > 1 else self._unsummed
        return [Table(self.title, [every[at] for at in rows.filled], rows, self.note, self.sheet, self.farm == "page")]

    def records(self, farm_id: str) -> list[dict[str, Any]]:
        return self._records.get(farm_id, [])

    @cached_property
    def _sorted(self) -> pl.DataFrame:
        """By farm. A rejected farm's data may hold an infinity, which its finding quotes."""
        finite = pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64))
        return self.frame.with_columns(finite).sort("farm_id", maintain_order=True)

    @cached_property
    def _by_farm(self) -> ByFarm:
        return ByFarm(self._sorted, self.columns)

    @cached_property
    def _records(self) -> dict[str, list[dict[str, Any]]]:
        return dict(self._sorted.rows_by_key("farm_id", named=True, include_key=True))

    @cached_property
    def _unsummed(self) -> list[Column]:
        return [replace(each, summed=False) for each in self.columns]


def whole(listings: Sequence[Listing]) -> list[Block]:
    return [block for each in listings for block in each.whole()]


def rows_of(frame: pl.DataFrame, columns: Sequence[Column]) -> list[Row]:
    return list(zip(*(frame[column.name].to_list() for column in columns), strict=True))


def table_of(
    title: str, rows: pl.DataFrame, columns: Sequence[Column], note: str = "", sheet: str | None = None, **more: Any
) -> Table:
    """`more` has other fields of `Table`."""
    return Table(title, columns, rows_of(rows, columns), note, sheet, **more)


def labelled(column: str, labels: Mapping[str, str]) -> pl.Expr:
    return pl.col(column).replace(dict(labels))


def in_french(frame: pl.DataFrame, fields: Sequence[Field]) -> pl.DataFrame:
    """With each choice under its French name."""
    coded = [each for each in fields if each.name in frame.columns and each.choices]
    return frame.with_columns(labelled(each.name, each.in_french) for each in coded)


def column_of(declared: Field) -> Column:
    if declared.kind == "number":
        digits = 2 if declared.unit == "tCO2e" else None
        return amount(declared.name, declared.label, digits, declared.unit)
    if declared.kind == "month":
        return Column(declared.name, declared.label, "month")
    return Column(declared.name, declared.label, "plain" if declared.kind == "integer" else "text")


def columns_of(contract: Contract, *names: str) -> list[Column]:
    return [column_of(contract[name]) for name in names]


def declarations(stored: Stored, title: str, *names: str) -> Listing:
    """Columns of `farms`, but for those that no farm has filled in."""
    contract, farms = stored.contracts["farms"], stored.input("farms").unique("farm_id", keep="first")
    filled = [name for name in names if farms[name].count()]
    rows = farms.filter(pl.any_horizontal(pl.col(names).is_not_null()))
    return Listing(title, "Déclarations", in_french(rows, contract.fields), columns_of(contract, *filled))
