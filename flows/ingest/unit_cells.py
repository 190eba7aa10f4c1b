"""Units that stand outside the header: in a row next to it, in a column of their own, or in the cells."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from _glane.contracts import units
from _glane.contracts.findings import error
from _glane.contracts.names import fold
from _glane.flows.ingest.delimited import first_row
from _glane.flows.ingest.grid import label
from _glane.flows.ingest.numbers import WITH_UNIT
from _glane.flows.ingest.recognise import UNIT_WORD, Column, Layout
from _glane.flows.ingest.sheets import STORED, RawSheet, Row

OTHER_UNIT = error(
    "unit_mismatch",
    "No column of this table is read in this unit. Convert the row, or give the column's `units` in glane.toml. If "
    "this column is no unit of the row's amount, list it under `ignore_columns`.",
    "Aucune colonne de cette table n’est lue dans cette unité. Convertissez la ligne, ou indiquez « units » dans "
    "glane.toml. Si ce n’est pas l’unité de la quantité, inscrivez la colonne sous « ignore_columns ».",
)
NO_UNIT = error(
    "unit_mismatch",
    "Other rows give this amount in a unit of their own, and this one has none. Fill it in.",
    "D’autres lignes précisent l’unité de cette quantité, mais pas celle-ci. Renseignez-la.",
)
TWO_UNITS = error(
    "unit_mismatch",
    "The header says {stated}, but the row's unit is another. Convert the column, give its `scale` in glane.toml, "
    "or list it under `ignore_columns`.",
    "L’en-tête indique {stated}, mais l’unité de la ligne est différente. Convertissez la colonne, indiquez « scale » "
    "dans glane.toml, ou inscrivez-la sous « ignore_columns ».",
)
# A number with no unit after it.
_BARE = r"[\d.,]$"


def units_row(layout: Layout, sheet: RawSheet) -> Row | None:
    """The row of units just under the header or above it, with a cell for each column."""
    if (row := first_row(sheet)) and not any(map(str.isdecimal, row[1])):
        if {label(cell) for cell in row[1]} - {""} == {"-"}:
            return row[0], [""] * len(sheet.header)
        if written := _units(layout, row[1]):
            return row[0], written
    for line, cells in reversed(sheet.titles):
        if (written := _units(layout, cells)) and all(
            units.is_unit(each) or _is_caption(each) for each in written if each
        ):
            return line, written
    return None


def _units(layout: Layout, row: Sequence[str]) -> list[str]:
    """Empty unless the row names no farm and has only words, some of them under columns of numbers."""
    cells = {at: label(row[at]).strip("()[]-") for at in layout.read if at < len(row)}
    filled = [each for each in layout.columns if cells.get(each.at)]
    kinds = {each.field.kind for each in filled if each.field.kind == "number" or not _is_caption(cells[each.at])}
    if "number" not in kinds or kinds & {"id", "text"} or any(re.match(r"[\d#+.,]", cell) for cell in cells.values()):
        return []
    return [cells.get(at, "") for at in range(len(layout.header))]


def _is_caption(cell: str) -> bool:
    return UNIT_WORD.fullmatch(fold(cell)) is not None


def with_units(layout: Layout, named: pl.DataFrame, findings: list[pl.DataFrame]) -> pl.DataFrame:
    """Writes what a column of units says into the cells that it speaks of, as in `80 u/ha`."""
    for at, columns in layout.unit_columns.items():
        converted: dict[str, list[str]] = defaultdict(list)
        for unit in named[str(at)].drop_nulls().unique(maintain_order=True):
            fitting = {each.field.name: each for each in columns if _fitting(layout, each, unit)}
            owners = [each for each in fitting.values() if each.at == at - 1] or list(fitting.values())
            here = pl.col(str(at)) == unit
            if any(_is_read_in(layout, each, unit) for each in owners):
                continue
            if len(owners) == 1 and not _states_unit(layout, owners[0]):
                cell = _as_text(named, name := owners[0].field.name)
                stated = pl.when(here & cell.str.contains(_BARE)).then(cell + f" {unit}").otherwise(cell)
                named = named.with_columns(stated.alias(name))
                converted[name].append(unit)
            else:
                mismatches = OTHER_UNIT.at(named.filter(here), str(at))
                findings.append(mismatches.with_columns(field=pl.lit(layout.header[at])))
        for name, written in sorted(converted.items()):
            in_sheet = pl.col(str(at)).is_in(written).any().over("file", "sheet")
            blank = named.filter(in_sheet, pl.col(str(at)).is_null(), pl.col(name).str.contains(_BARE))
            findings.append(NO_UNIT.at(blank.drop(name), name))
    return named


def _fitting(layout: Layout, column: Column, unit: str) -> str | None:
    field = units.fitting(unit, layout.vocabulary.table.family(column.named), column.named.label)
    return field.name if field else None


def _is_read_in(layout: Layout, column: Column, unit: str) -> bool:
    field = column.field
    factor = units.factor(unit, field, field.label)
    return _fitting(layout, column, unit) == field.name and factor == layout.factors[field.name]


def _states_unit(layout: Layout, column: Column) -> bool:
    """Our own names end in their unit."""
    own_name = column.at >= 0 and fold(layout.header[column.at]) == column.named.name
    return own_name or units.is_unit(column.note or "") or column.named.name in layout.vocabulary.rule.scale


def _as_text(frame: pl.DataFrame, name: str) -> pl.Expr:
    if name not in frame:
        return pl.lit(None, pl.String)
    return pl.col(name) if frame[name].dtype == pl.String else STORED + pl.col(name).cast(pl.String)


def to_alternatives(layout: Layout, named: pl.DataFrame, distinct: Mapping[str, pl.Series]) -> pl.DataFrame:
    """Moves each cell to the field that its own unit fits. One whose place is taken stays, and cannot be read."""
    for column in layout.sources:
        name = column.field.name
        if len(layout.vocabulary.table.family(column.named)) == 1 or named[name].dtype != pl.String:
            continue
        written = distinct.get(name, named[name]).unique().str.extract(WITH_UNIT, 2).drop_nulls().unique().sort()
        for unit in filter(units.is_unit, written):
            if (other := _fitting(layout, column, unit)) and other != name:
                cell, there = pl.col(name), _as_text(named, other)
                moves = (cell.str.extract(WITH_UNIT, 2) == unit).fill_null(False) & there.is_null()
                named = named.with_columns(
                    pl.when(~moves).then(cell).alias(name), pl.when(moves).then(cell).otherwise(there).alias(other)
                )
    return named


def against_rows(layout: Layout, named: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Where each row has its own `unit`, a header that states one must agree with it."""
    if "unit" not in named:
        return
    choices = [(choice, *said) for choice, said in layout.vocabulary.table["unit"].choices.items()]
    below = dict(enumerate(layout.units))
    stated = {each.field.name: each.note for each in layout.sources if layout.row_gives_unit(each.field)}
    stated |= {str(at): below.get(at) or units.unit_in(header) for at, header in layout.wide.items()}
    for name, unit in stated.items():
        if unit and units.is_unit(unit):
            others = [said for said in choices if not any(units.agree(unit, each) for each in said)]
            spellings = {fold(each) for said in others for each in said}
            cells = [cell for cell in named["unit"].drop_nulls().unique() if fold(cell) in spellings]
            mismatches = TWO_UNITS.at(named.filter(pl.col("unit").is_in(cells)).drop_nulls(name), name, stated=unit)
            title = layout.header[int(name)] if name.isdecimal() else name
            yield mismatches.with_columns(pl.col("value").str.strip_prefix(STORED), field=pl.lit(title))
