"""A table cut by farm. A farm's rows leave Polars only if they are shown: their hash says whether they have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from _glane.flows.reports.document import Column, Row, Significant

# Two runs on the same data agree to so many decimals.
DECIMALS = 9


@dataclass
class FarmRows(Sequence[Row]):
    cells: pl.DataFrame
    first: int
    length: int
    # Of its cells, in their order.
    digest: int
    # The positions of the columns in which the farm has a value. Its rows hold no other.
    filled: Sequence[int]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, at: Any) -> Any:
        return self._rows[at]

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets its rows, and not the whole table."""
        return list, (self._rows,)

    @cached_property
    def _rows(self) -> Sequence[Row]:
        rows: Sequence[Row] = self.cells.slice(self.first, self.length).rows()
        return rows if len(self.filled) == self.cells.width else [[row[at] for at in self.filled] for row in rows]


class ByFarm:
    def __init__(self, rows: pl.DataFrame, columns: Sequence[Column]) -> None:
        """`rows` are sorted by farm."""
        cells = {str(at): rows[each.name] for at, each in enumerate(columns)}
        steady = (_steady(at, cells[at].dtype, each) for at, each in zip(cells, columns, strict=True))
        self._cells = pl.DataFrame(cells)
        farms = (
            pl.LazyFrame({"farm_id": rows["farm_id"], **cells})
            .with_row_index("row")
            .with_columns(hashed=pl.struct(pl.col("row") - pl.min("row").over("farm_id"), *steady).hash())
            .group_by("farm_id")
            .agg(pl.min("row"), pl.len(), pl.sum("hashed"), *(pl.col(at).count() > 0 for at in cells))
        )
        self._farms = {row[0]: row for row in farms.collect().rows()}

    def get(self, farm_id: str) -> FarmRows | None:
        if (row := self._farms.get(farm_id)) is None:
            return None
        return FarmRows(self._cells, row[1], row[2], row[3], [at for at, filled in enumerate(row[4:]) if filled])


def _steady(name: str, dtype: pl.DataType, column: Column) -> pl.Expr:
    """The same in any run on the same data. A number that is shown as it was typed needs no rounding."""
    if dtype.is_float() and (column.digits is not None or isinstance(column, Significant)):
        return pl.col(name).round(DECIMALS)
    return pl.col(name).cast(pl.String) if dtype in (pl.Categorical, pl.Enum) else pl.col(name)
