"""Which factors each term rests on, found by following the stored trail through the rows that the run holds.

The trail is followed column by column for the project as a whole, so it may name a factor too many, never one too few.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple, Protocol

import polars as pl

from _glane.contracts.findings import shown

Json = Mapping[str, Any]
# A table and one of its computed columns.
Cell = tuple[str, str]
_GROUP = "group of farms"
_KEY = ["factor_table", "key", "factor"]
_NONE = pl.DataFrame(schema=dict.fromkeys(("farm_id", *_KEY), pl.String))


class Results(Protocol):
    """A project's results, stored or not."""

    @property
    def trail(self) -> Json: ...
    @property
    def credits(self) -> bool: ...
    @property
    def factor_values(self) -> pl.DataFrame: ...
    def result(self, name: str) -> pl.DataFrame: ...
    def intermediate(self, name: str) -> pl.DataFrame: ...
    def factors(self, name: str) -> pl.DataFrame: ...


def _cells(source: Json, table: str) -> Iterator[Cell]:
    """The computed columns that a source names."""
    if source["layer"] in ("own", "intermediates"):
        yield from ((source["table"] or table, column) for column in source["columns"])


def _meeting(rows: pl.DataFrame, condition: Json) -> pl.DataFrame:
    return rows.filter(pl.col(name).is_in(values) for name, values in condition.items()) if condition else rows


class _Read(NamedTuple):
    """One source of a computed column."""

    # Those of the farms that have rows which read it.
    groups: set[int]
    factors: pl.DataFrame
    cells: set[Cell]


class FactorWalk:
    def __init__(self, stored: Results, groups: Mapping[str, int] | None = None) -> None:
        """`groups` has a number for each farm."""
        self.stored = stored
        self.groups = groups or {}
        self.step = cache(self._step)
        self.rows = cache(lambda table: self._grouped(stored.intermediate(table)))

    def uses(self, *, apart: bool = False) -> pl.DataFrame:
        """The rows of `factors.used` that count, once for each `farm_id` and `term`. A rebate's have no term.

        With `apart`, as if each group of farms were a project of its own.
        """
        stored, trail = self.stored, self.stored.trail

        def under(start: Iterable[Cell], farms: pl.DataFrame | None = None) -> pl.DataFrame:
            groups = self.groups.values() if farms is None else self._grouped(farms)[_GROUP].unique()
            return self._under(start, {*groups} or {0}, apart=apart)

        uses = [_NONE.with_columns(term=pl.lit(None, pl.String))]
        for name, term in trail["terms"].items():
            farms = stored.result("reduction_terms").filter(term=name)
            if farms.height:
                reached = under((term["source"]["table"], column) for column in term["source"]["columns"])
                uses.append(reached.join(farms, on="farm_id", how="semi").with_columns(term=pl.lit(name)))
        others = []
        for name, rebate in trail["rebates"].items():
            if (farms := stored.result("rebates").filter(rebate=name)).height:
                others += [self.factors(source, farms) for source in rebate["sources"]]
                cells = (cell for source in rebate["sources"] for cell in _cells(source, ""))
                others.append(under(cells, farms if apart else None))
        if not stored.credits:
            others.append(under((name, c) for name, each in trail["intermediates"].items() for c in each["columns"]))
        uses += [each.with_columns(term=pl.lit(None, pl.String)) for each in others]
        values = stored.factor_values.with_row_index("position").filter(pl.coalesce("value", "text").is_not_null())
        return pl.concat(uses).unique().join(values, on=_KEY).sort("position")

    def _grouped(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(
            pl.col("farm_id").replace_strict(self.groups, default=0, return_dtype=pl.Int32).alias(_GROUP)
        )

    def _under(self, start: Iterable[Cell], groups: set[int], *, apart: bool) -> pl.DataFrame:
        # The groups that reach each computed column.
        reached = dict.fromkeys(start, groups)
        waiting = list(reached)
        while waiting:
            for read in self.step(*(cell := waiting.pop())):
                passing = reached[cell] & read.groups if apart else groups
                for other in read.cells:
                    if not passing <= reached.get(other, set()):
                        reached[other] = passing | reached.get(other, set())
                        waiting.append(other)
        uses = [_NONE]
        for cell, its in reached.items():
            for read in self.step(*cell):
                if read.groups <= its:
                    uses.append(read.factors)
                else:
                    uses.append(self._grouped(read.factors).filter(pl.col(_GROUP).is_in(its)).drop(_GROUP))
        return pl.concat(uses).unique()

    def _step(self, table: str, column: str) -> list[_Read]:
        reads = []
        for source in self.stored.trail["intermediates"][table]["columns"].get(column, {}).get("sources", ()):
            if source["layer"] == "inputs":
                continue
            needed = {"farm_id", _GROUP, column, *source["when"], *source["on"].values()}
            if (rows := _meeting(self.rows(table).select(needed).drop_nulls(column), source["when"])).height:
                reads.append(_Read({*rows[_GROUP].unique()}, self.factors(source, rows), {*_cells(source, table)}))
        return reads

    def factors(self, source: Json, rows: pl.DataFrame) -> pl.DataFrame:
        if source["layer"] not in ("constants", "factors"):
            return _NONE
        table, columns = source["table"], pl.DataFrame({"factor": source["columns"]}, schema={"factor": pl.String})
        if source["layer"] == "constants":
            keys = rows.select("farm_id").unique().join(columns.rename({"factor": "key"}), how="cross")
            return keys.select("farm_id", factor_table=pl.lit(table), key="key", factor=pl.lit("value"))
        factor_rows, on = _meeting(self.stored.factors(table), source["where"]), source["on"]
        parts = [shown(name, factor_rows.schema[name]) for name in self.stored.trail["factors"][table]["key"]]
        factor_rows = factor_rows.select(*on, factor_key=pl.concat_str(parts, separator=" / ", ignore_nulls=True))
        wanted = rows.select(
            "farm_id", *(pl.col(b).cast(factor_rows.schema[a]).alias(a) for a, b in on.items())
        ).unique()
        matched = (
            wanted.join(factor_rows, on=list(on), nulls_equal=True) if on else wanted.join(factor_rows, how="cross")
        )
        keys = matched.select("farm_id", factor_table=pl.lit(table), key="factor_key")
        return keys.join(columns, how="cross")
