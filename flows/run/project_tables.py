"""What ingestion left in a project's folder, read back as a method takes it.

A run of an earlier release lacks the tables, the columns and the constants that came later.
"""

from functools import lru_cache
from pathlib import Path

import polars as pl

from _glane.contracts.conform import compact, padded
from _glane.contracts.factors import Factors, FactorTable, constants_name
from _glane.contracts.method import Method
from _glane.contracts.tables import Table
from _glane.factors import shipped
from _glane.flows.ingest.overrides import factor_tables
from _glane.warehouse.store import ProjectFolder


def stored_inputs(folder: ProjectFolder, method: Method, partition: int) -> dict[str, pl.DataFrame]:
    def read(table: Table) -> pl.DataFrame:
        none = table.empty()
        if not folder.files("inputs", table.name) or folder.holds_none("inputs", table.name, partition, none.schema):
            return none
        return padded(compact(folder.read("inputs", table.name, partition)), none.schema)

    return {table.name: read(table) for table in method.all_inputs.values()}


def farms_inputs(folder: ProjectFolder, method: Method, farms: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The rows of some farms, whatever their partitions."""

    def read(table: Table) -> pl.DataFrame:
        none = table.empty()
        if not folder.files("inputs", table.name):
            return none
        rows = folder.scan("inputs", table.name).filter(pl.col("farm_id").is_in(farms["farm_id"].implode()))
        return padded(rows.collect(), none.schema).select(none.columns)

    return {table.name: read(table) for table in method.all_inputs.values()}


def stored_factors(folder: ProjectFolder, method: Method) -> Factors:
    """Equal files give the same object, so that what derives from it is made once."""
    files = tuple((each, *map(Path.read_bytes, folder.files("factors", each.name))) for each in factor_tables(method))
    return _factors(method.name, files)


@lru_cache(maxsize=16)
def _factors(method: str, files: tuple[tuple[FactorTable, *tuple[bytes, ...]], ...]) -> Factors:
    def read(table: FactorTable, *parts: bytes) -> pl.DataFrame:
        if not parts:
            return shipped(table)
        rows = padded(pl.read_parquet(list(parts)).drop("project_id"), table.table.dtypes)
        return _with_later_constants(rows, shipped(table)) if table.name == constants_name(method) else rows

    declared = {table.name: table for table, *_ in files}
    return Factors(method, declared, {each[0].name: read(*each) for each in files})


def _with_later_constants(rows: pl.DataFrame, today: pl.DataFrame) -> pl.DataFrame:
    """The equations count on every shipped value. Whoever computes with them holds the result to the stored one."""
    valued = rows.drop_nulls("value")["name"].to_list()
    later = today.filter(pl.col("value").is_not_null(), ~pl.col("name").is_in(valued))
    if later.is_empty():
        return rows
    return pl.concat([rows.join(later, on="name", how="anti"), later], how="diagonal_relaxed")
