"""Puts a user's single values in the place of factors. The rest of each row keeps its value, standing and source."""

from dataclasses import replace
from typing import Any

import polars as pl

from _glane.contracts.conform import padded
from _glane.contracts.factors import Factors, FactorTable
from _glane.contracts.findings import PLACE, PLACE_SCHEMA, Fault, error, gather
from _glane.contracts.names import fold, nearest
from _glane.contracts.own_values import PLACE_COLUMNS, source_column
from _glane.contracts.validation import validate
from _glane.factors.listing import row_key
from _glane.factors.titles import meant

UNKNOWN_ROW = error(
    "unknown_factor",
    "{factor_table} has no such row. Nearest: {nearest}. A new row is given whole, in factors/{factor_table}.csv.",
    "La table {factor_table} n’a pas cette ligne. Noms proches : {nearest}. Une nouvelle ligne se donne en entier, "
    "dans factors/{factor_table}.csv.",
)
UNKNOWN_FACTOR = error(
    "unknown_factor",
    "Name one of the numbers of {factor_table}: {names}.",
    "Indiquez l’un des facteurs de la table {factor_table} : {labels}.",
)
REPEATED = error(
    "repeated_key",
    "Another row gives the same factor. Keep one of them.",
    "Une autre ligne donne le même facteur. N’en gardez qu’une.",
)
NOT_WHOLE = error("not_a_number", "This factor is a whole number.", "Ce facteur est un nombre entier.")


def numbers(table: FactorTable) -> dict[str, str]:
    """The factors that take a single value, with their labels."""
    return {each.name: each.label for each in table.values if each.kind in ("number", "integer")}


def apply(factors: Factors, table: FactorTable, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The table with the values of `rows`, and the findings on them."""
    frame, labels = factors.frames[table.name], numbers(table)
    keys = frame.select(row_key(table)).to_series().to_list()
    positions = {fold(key): position for position, key in enumerate(keys)}
    aliases = factors.spellings(table.name) if [each.dtype for each in table.key] == [pl.String] else {}
    entered: dict[tuple[int, str], dict[str, Any]] = {}
    findings = []

    def report(fault: Fault, row: dict[str, Any], field: str, **more: str) -> None:
        place = {name: row[name] for name in PLACE}
        findings.append(fault.once(**place, field=field, value=row[field], factor_table=table.name, **more))

    for row in rows.drop_nulls(["key", "value"]).iter_rows(named=True):
        position = positions.get(fold(aliases.get(fold(row["key"]), row["key"])))
        factor = meant(row["factor"], labels) if row["factor"] else next(iter(labels)) if len(labels) == 1 else None
        if position is None:
            report(UNKNOWN_ROW, row, "key", nearest=" ; ".join(nearest(row["key"], keys, cutoff=0)))
        elif factor is None:
            report(UNKNOWN_FACTOR, row, "factor", names=", ".join(labels), labels=" ; ".join(labels.values()))
        elif (position, factor) in entered:
            report(REPEATED, row, "key")
        elif table.table[factor].kind == "integer" and not row["value"].is_integer():
            report(NOT_WHOLE, row, "value")
        else:
            entered[position, factor] = row
            frame = _with_value(table, frame, position, factor, row)
    return frame, [*findings, *_faults(table, frame, entered)]


def _with_value(
    table: FactorTable, frame: pl.DataFrame, position: int, factor: str, row: dict[str, Any]
) -> pl.DataFrame:
    """The shipped range goes with the shipped value."""
    source = source_column(factor)
    added = {source: pl.String(), **{PLACE_COLUMNS[name]: dtype for name, dtype in PLACE_SCHEMA.items()}}
    frame = padded(frame, added)
    cells = {factor: row["value"], source: row["source"], **dict.fromkeys(table.bounds(factor))}
    cells |= {column: row[name] for name, column in PLACE_COLUMNS.items()}
    return frame.with_columns(
        pl.when(pl.int_range(pl.len()) == position)
        .then(pl.lit(cell).cast(frame.schema[name], strict=False))
        .otherwise(name)
        .alias(name)
        for name, cell in cells.items()
        if name in frame
    )


def _faults(
    table: FactorTable, frame: pl.DataFrame, entered: dict[tuple[int, str], dict[str, Any]]
) -> list[pl.DataFrame]:
    """Each changed row is held to the table's contract. A fault shows at the line of the value that it is on."""
    findings, keyless = [], replace(table.table, key=())
    for (position, factor), row in entered.items():
        place = (pl.lit(row[name], dtype).alias(name) for name, dtype in PLACE_SCHEMA.items())
        changed = frame.slice(position, 1).select(*table.table.dtypes, *place)
        others = [name for at, name in entered if at == position and name != factor]
        faults = gather(validate(keyless, changed))
        findings.append(faults.filter(~pl.col("field").is_in(pl.Series(others, dtype=pl.String).implode())))
    return findings
