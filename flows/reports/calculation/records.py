"""A farm's stored rows, and the sheets of its inputs and of the factors that it uses."""

from collections.abc import Callable, Container, Mapping, Sequence
from functools import cache
from typing import Any

import polars as pl

from _glane.contracts import french
from _glane.contracts.factors import STANDINGS
from _glane.contracts.findings import PLACE
from _glane.contracts.own_values import source_column
from _glane.flows.reports.calculation.grid import Cell, Role, Sheet
from _glane.flows.reports.calculation.names import Names
from _glane.flows.reports.stored import Record, Stored
from _glane.warehouse.trail import meets

Json = Mapping[str, Any]
# The rows of a layer's table, for one farm.
Rows = Callable[[str, str], pl.DataFrame]
_PLACE = {"file": "Fichier", "sheet": "Feuille", "line": "Ligne"}
_LEFT_OUT = {"farm_id", "outline_wkt", *PLACE}
_INPUTS = "Données lues dans les fichiers, converties dans l’unité indiquée. Les colonnes restées vides sont omises."
_FACTORS = (
    "Les facteurs que ce calcul utilise. Une valeur de substitution tient lieu d’une valeur officielle non confirmée."
)


def reader(stored: Stored, farm_ids: Sequence[str]) -> Callable[[str], Rows]:
    """Reads each table once for all these farms, in an order that does not depend on the run's."""
    folder = stored.run.project(stored.project_id)

    @cache
    def table(layer: str, name: str) -> pl.DataFrame:
        if layer == "factors":
            return stored.factors(name)
        rows = folder.scan(layer, name).filter(pl.col("farm_id").is_in(list(farm_ids))).collect()
        key = PLACE if layer == "inputs" else stored.trail.get(layer, {}).get(name, {}).get("key", ())
        exact = [each for each, dtype in rows.schema.items() if not dtype.is_float() and not dtype.is_nested()]
        return rows.sort(*dict.fromkeys([*key, *exact]), pl.col(pl.Float64).round(6), maintain_order=True)

    def of(farm_id: str) -> Rows:
        return cache(lambda layer, name: table(layer, name).filter(layer == "factors" or pl.col("farm_id") == farm_id))

    return of


class Records:
    def __init__(self, names: Names, frame: Rows) -> None:
        self.names, self.trail, self.frame = names, names.trail, frame
        self.rows: Callable[[str, str], list[dict[str, Any]]] = cache(lambda *table: frame(*table).to_dicts())
        self._index = cache(self._indexed)
        self._inputs: dict[tuple[str, int, str], Cell] = {}
        advisory = {name for name, table in names.method.inputs.items() if table.advisory}
        tables = [name for name in self.trail["inputs"] if name not in advisory and self.rows("inputs", name)]
        self.input_sheets = [self._input_sheet(name) for name in tables]
        self._factor_sheet = Sheet("Facteurs", "Facteurs et constantes", _FACTORS, "inputs")
        self._factor_values = self._factor_sheet.add("Valeur")
        self._factors: dict[tuple[str, int, str], Cell] = {}

    def matching(self, source: Json, row: Record) -> list[int]:
        """The positions of the rows that a source names."""
        layer, table, on = source["layer"], source["table"], source["on"]
        positions = self._index(layer, table, tuple(on)).get(tuple(row[each] for each in on.values()), [])
        rows = self.rows(layer, table)
        return [at for at in positions if meets(rows[at], source["where"])] if source["where"] else positions

    def _indexed(self, layer: str, table: str, columns: tuple[str, ...]) -> dict[tuple[Any, ...], list[int]]:
        index: dict[tuple[Any, ...], list[int]] = {}
        for at, row in enumerate(self.rows(layer, table)):
            index.setdefault(tuple(row[name] for name in columns), []).append(at)
        return index

    def input(self, table: str, at: int, column: str) -> Cell | None:
        return self._inputs.get((table, at, column))

    def constant(self, table: str, name: str) -> Cell | None:
        return self.factor(table, self._index("factors", table, ("name",))[name,][0], "value")

    def factor(self, table: str, at: int, column: str) -> Cell | None:
        if (value := self.rows("factors", table)[at][column]) is None:
            return None
        if (table, at, column) not in self._factors:
            # Its row is known once all are.
            cell = self._factors[table, at, column] = self._factor_values.put(-1, value, "datum")
            self.mark_option(cell, column)
        return self._factors[table, at, column]

    def mark_option(self, cell: Cell, column: str) -> None:
        if isinstance(cell.value, str | bool | list):
            cell.option, cell.value = cell.value, self.names.option(column, cell.value)

    def _input_sheet(self, table: str) -> Sheet:
        title, rows = self.names.table("inputs", table), self.rows("inputs", table)
        sheet = Sheet(title, f"Données : {title}", _INPUTS, "inputs")
        for name, label in _PLACE.items():
            sheet.add_labels(label, (row[name].split("/", 2)[-1] if name == "file" else row[name] for row in rows))
        declared = self.trail["inputs"][table]
        for name in (each for each in declared["columns"] if each not in _LEFT_OUT):
            column = sheet.add(self.names.column("inputs", table, name), self.names.unit("inputs", table, name))
            for at, row in enumerate(rows):
                if row.get(name) is not None:
                    role: Role = "label" if name in declared["key"] else "datum"
                    cell = self._inputs[table, at, name] = column.put(at, row[name], role)
                    self.mark_option(cell, name)
        return sheet

    def factor_sheet(self, used: Container[Cell]) -> Sheet:
        """Once every formula is written. A number that was looked up, and that no row takes, is left out."""
        self._factors = {place: c for place, c in self._factors.items() if c in used or c.option is not None}
        self._factor_values.cells = list(self._factors.values())
        sheet, lines = self._factor_sheet, []
        order = {name: (not name.endswith("_constants"), at) for at, name in enumerate(self.trail["factors"])}
        for row, place in enumerate(sorted(self._factors, key=lambda place: (order[place[0]], *place[1:]))):
            self._factors[place].row = row
            lines.append(self._factor_line(*place))
        sheet.columns = []
        for position, label in enumerate(("Facteur", "Pour", "Unité", "Statut", "Source", "Nom dans glane")):
            sheet.add_labels(label, (line[position] for line in lines))
        sheet.columns.insert(2, self._factor_values)
        sheet.naming = 1
        return sheet

    def _factor_line(self, table: str, at: int, column: str) -> tuple[str | None, ...]:
        row, names, key = self.rows("factors", table)[at], self.names, self.trail["factors"][table]["key"]
        standing = "user" if (own := row.get(source_column(column))) else row["standing"]
        origin = (STANDINGS[standing][0], names.source(table, own or row["source"], standing))
        if table.endswith("_constants"):
            unit = row["unit"] and french.unit(row["unit"])
            return names.column("constants", table, row["name"]), None, unit, *origin, f"{table} : {row['name']}"
        option = " / ".join(str(names.option(name, row[name])) for name in key if row[name] is not None)
        label, unit = names.column("factors", table, column), names.unit("factors", table, column)
        return label, option, unit, *origin, f"{table} : {column}"
