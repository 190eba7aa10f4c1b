"""A sheet per intermediate table, whose formulas are the stored trail's `arithmetic`.

What a formula takes from other rows is first copied into its own, so that it can be read along one line. Which rows
match and which case applies is settled as the run found it.
"""

import json
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import isfinite
from typing import Any

import polars as pl

from _glane.flows.reports.calculation import formulas
from _glane.flows.reports.calculation.grid import Cell, Column, Sheet, Totals
from _glane.flows.reports.calculation.records import Json, Records
from _glane.flows.reports.calculation.words import Wording, equation, origins
from _glane.flows.reports.stored import Record
from _glane.warehouse.trail import meets


@dataclass(eq=False)
class _Parameter:
    sources: Sequence[Json]
    # Where it is copied, unless it is a constant or a column of the table itself.
    column: Column | None = None


@dataclass(eq=False)
class _Case:
    declared: Json
    parameters: dict[str, _Parameter]
    # For each set of options and blanks.
    written: dict[tuple[formulas.Operand, ...], str] = field(default_factory=dict)


class Steps:
    def __init__(self, records: Records, totals: Totals, *, computed: bool) -> None:
        """A farm that was not `computed` has no step, whatever rows the run kept."""
        self.records, self.totals = records, totals
        tables = [name for name in records.trail["intermediates"] if computed and records.rows("intermediates", name)]
        self.tables = {name: _Step(self, name, number) for number, name in enumerate(tables, 1)}
        # Cells whose formula is yet to be written. A queue, since a chain of cells is deeper than Python's stack.
        self.waiting: deque[tuple[_Step, int, str, Cell]] = deque()
        self._named: dict[tuple[Any, ...], list[Cell | None]] = {}
        for step in self.tables.values():
            for name in list(step.columns):
                for at in range(len(step.rows)):
                    step.cell(at, name)
        while self.waiting:
            step, at, name, cell = self.waiting.popleft()
            step.define(at, name, cell)

    def sheets(self) -> list[Sheet]:
        return [step.closed() for step in self.tables.values()]

    def fixed_amounts(self) -> list[Column]:
        """The columns that hold an amount which no formula gives."""
        columns = (column for step in self.tables.values() for column in step.columns.values())
        return [each for each in columns if any(c.role == "fixed" and isinstance(c.value, float) for c in each.cells)]

    def named(self, source: Json, row: Record, column: str | None = None) -> list[Cell | None]:
        """The cells of a source's column on other rows. None stands for one that is blank whatever is changed."""
        layer, table, column = source["layer"], source["table"], column or source["columns"][0]
        if not meets(row, source["when"]):
            return []
        key = (id(source), column, *(row[each] for each in source["on"].values()))
        if key not in self._named:
            if layer == "constants":
                self._named[key] = [self.records.constant(table, column)]
            else:
                self._named[key] = [self._cell(layer, table, at, column) for at in self.records.matching(source, row)]
        return self._named[key]

    def _cell(self, layer: str, table: str, at: int, column: str) -> Cell | None:
        if layer == "intermediates":
            return self.tables[table].cell(at, column)
        return (self.records.input if layer == "inputs" else self.records.factor)(table, at, column)


class _Step:
    def __init__(self, steps: Steps, table: str, number: int) -> None:
        self.steps, self.table, self.names = steps, table, steps.records.names
        self.declared = steps.records.trail["intermediates"][table]
        self.rows = steps.records.rows("intermediates", table)
        self.schema = steps.records.frame("intermediates", table).schema
        self.rules = {name: each.get("arithmetic") for name, each in self.declared["columns"].items()}
        self.is_older = any("arithmetic" not in each for each in self.declared["columns"].values())
        title = self.names.table("intermediates", table)
        self.sheet = Sheet(f"{number} {title}", f"Étape {number} : {title}", part="steps")
        self.columns: dict[str, Column] = {}
        self.cases: dict[str, list[_Case]] = {}
        self._parameters: dict[str, _Parameter] = {}
        self._cells: dict[tuple[int, str | _Parameter], Cell | None] = {}
        # The sources that gave each column a cell, and the cases that its rows take.
        self._used: dict[Column, set[int]] = {}
        self._choosing = cache(self._choosing_sources)
        self._lay_out()

    def _lay_out(self) -> None:
        for name in self.declared["key"]:
            self._add(name)
        self.sheet.naming = len(self.columns)
        for name, rule in self.rules.items():
            self.cases[name] = []
            self._add_tested([*(rule or {}).get("sources", ()), *(rule or {}).get("over", ())])
            for case in (rule or {}).get("cases", ()):
                for tested in case["when"]:
                    self._add(tested)
                parameters = {each: self._parameter(sources) for each, sources in case["parameters"].items()}
                self.cases[name].append(_Case(case, parameters))
            self._add(name)

    def _add_tested(self, sources: Sequence[Json]) -> None:
        """The columns that choose among several sources."""
        for source in sources if len(sources) > 1 else ():
            for name in source["when"]:
                if name not in self.rules:
                    self._add(name)

    def _add(self, name: str) -> Column:
        if name not in self.columns:
            place = ("intermediates", self.table, name)
            place_in_text = self.declared["columns"].get(name, {}).get("equation")
            label, unit = self.names.column(*place), self.names.unit(*place)
            self.columns[name] = self.sheet.add(label, unit, equation=equation(place_in_text))
        return self.columns[name]

    def _parameter(self, sources: Sequence[Json]) -> _Parameter:
        if (key := json.dumps(sources)) not in self._parameters:
            parameter = self._parameters[key] = _Parameter(sources)
            self._add_tested(sources)
            if len(sources) > 1 or sources[0]["layer"] not in ("own", "constants"):
                parameter.column = self.sheet.add(*self._heading(sources[0]))
            elif sources[0]["layer"] == "own":
                self._add(sources[0]["columns"][0])
        return self._parameters[key]

    def _heading(self, source: Json) -> tuple[str, str | None]:
        layer, table = ("intermediates", self.table) if source["layer"] == "own" else (source["layer"], source["table"])
        place = (layer, table, source["columns"][0])
        return self.names.column(*place), None if layer == "constants" else self.names.unit(*place)

    def cell(self, at: int, name: str) -> Cell | None:
        """None if it is blank and no change of a number can fill it."""
        if (at, name) not in self._cells:
            self._cells[at, name] = None
            value, column = self.rows[at][name], self._add(name)
            if isinstance(value, float) and not isfinite(value):
                value = None
            cell = Cell(
                column, at, value, "formula" if self._is_live(name) else "fixed" if name in self.rules else "label"
            )
            if value is None:
                if cell.role != "formula" or not self._write(at, name, cell):
                    return None
            elif name in self.rules:
                self.steps.waiting.append((self, at, name, cell))
            if cell.role != "formula":
                self.steps.records.mark_option(cell, name)
            column.cells.append(cell)
            self._cells[at, name] = cell
        return self._cells[at, name]

    def _is_live(self, name: str) -> bool:
        rule, dtype = self.rules.get(name), self.schema[name]
        return rule is not None and (dtype.is_numeric() or (dtype == pl.Boolean and rule["kind"] != "lookup"))

    def define(self, at: int, name: str, cell: Cell) -> None:
        if cell.role == "formula" and not self._write(at, name, cell):
            cell.role, cell.formula, cell.reads = "fixed", "", ()
        if not self.is_older:
            sources = self._choosing(name) if cell.role == "formula" else self.declared["columns"][name]["sources"]
            cell.chosen_by = [self._named(each, at, column) for each in sources for column in each["columns"]]

    def _choosing_sources(self, name: str) -> list[Json]:
        """The sources that choose a column's case or rows, where the others enter its arithmetic."""
        rule = self.rules[name]
        parameters = (each for case in self.cases[name] for each in case.parameters.values())
        sources = [*rule.get("sources", ()), *rule.get("over", ()), *(s for each in parameters for s in each.sources)]
        read = {(s["table"], column) for s in sources for column in (*s["columns"], rule.get("weight"))}
        read -= {(None, column) for each in sources for column in (*each["on"].values(), *each["when"])}
        listed = self.declared["columns"][name]["sources"]
        return [
            {**s, "columns": [column]} for s in listed for column in s["columns"] if (s["table"], column) not in read
        ]

    def _named(self, source: Json, at: int, column: str | None = None) -> list[Cell | None]:
        if source["layer"] != "own":
            return self.steps.named(source, self.rows[at], column)
        return [self.cell(at, column or source["columns"][0])] if meets(self.rows[at], source["when"]) else []

    def _write(self, at: int, name: str, cell: Cell) -> bool:
        """False if no formula can give the cell a value."""
        rule = self.rules[name]
        if rule["kind"] == "lookup":
            if cells := self._candidates(rule["sources"], at, cell.column):
                cell.copy(*cells)
        elif rule["kind"] == "total":
            self._write_total(at, rule, cell)
        else:
            self._write_case(at, name, cell)
        return cell.formula not in ("", formulas.BLANK) and formulas.fits(cell.formula)

    def _candidates(self, sources: Iterable[Json], at: int, column: Column | None) -> list[Cell]:
        cells = []
        for position, source in enumerate(sources):
            if cell := next(filter(None, self._named(source, at)), None):
                cells.append(cell)
                if column:
                    self._used.setdefault(column, set()).add(position)
        return cells

    def _operand(self, parameter: _Parameter, at: int) -> Cell | None:
        if (at, parameter) not in self._cells:
            cells = self._candidates(parameter.sources, at, parameter.column)
            if cells and parameter.column:
                first = next((each for each in cells if each.value is not None), cells[0])
                copy = parameter.column.put(at, first.value, "formula" if first.option is None else "label")
                copy.option = first.option
                cells = [copy.copy(*cells) if first.option is None else copy]
            self._cells[at, parameter] = cells[0] if cells else None
        return self._cells[at, parameter]

    def _write_case(self, at: int, name: str, cell: Cell) -> None:
        row, used = self.rows[at], self._used.setdefault(cell.column, set())
        for position, case in enumerate(self.cases[name]):
            when = case.declared["when"]
            if meets(row, when):
                used.add(position)
                self._write_tree(at, case, cell)
                return
            if meets(row, {tested: [*wanted, None] for tested, wanted in when.items()}):
                return  # A row that cannot be tested has no value.
        used.add(len(self.cases[name]))
        cell.write(formulas.literal(self.rules[name]["otherwise"]))

    def _write_tree(self, at: int, case: _Case, cell: Cell) -> None:
        cells = {name: self._operand(each, at) for name, each in case.parameters.items()}
        read = list(dict.fromkeys(each for each in cells.values() if each and each.option is None))
        operands = {
            name: formulas.Slot(read.index(each)) if each in read else each.option if each else None
            for name, each in cells.items()
        }
        if (key := tuple(operands.values())) not in case.written:
            try:
                case.written[key] = formulas.formula(case.declared["tree"], operands)
            except formulas.NoFormula:
                case.written[key] = ""
        cell.write(case.written[key], *read)

    def _write_total(self, at: int, rule: Json, cell: Cell) -> None:
        pairs = list(self._terms(at, rule, cell.column))
        if rule["skip_nulls"]:
            pairs = [pair for pair in pairs if pair[0]]
        values, weights = [value for value, _ in pairs if value], [weight for _, weight in pairs if weight]
        if rule["how"] == "count" and not (rule["skip_nulls"] and all(each.option is None for each in values)):
            cell.write(formulas.literal(len(pairs) or rule["empty"]))
        elif len(values) == len(weights) == len(pairs):
            options = {"empty": rule["empty"], "skip_nulls": rule["skip_nulls"]}
            self.steps.totals.write(cell, values, rule["how"], weights=weights if rule["weight"] else (), **options)

    def _terms(self, at: int, rule: Json, column: Column) -> Iterator[tuple[Cell | None, Cell | None]]:
        """Each cell of a total with its weight, or with itself if there is none."""
        for position, source in enumerate(rule["over"]):
            for name in source["columns"]:
                if values := self._named(source, at, name):
                    self._used.setdefault(column, set()).add(position)
                    yield from zip(values, self._named(source, at, rule["weight"] or name), strict=True)

    def closed(self) -> Sheet:
        """With its formulas in words, which name columns by their letters."""
        self.sheet.close()
        wording = Wording(self.names, self.table, is_older=self.is_older)
        self.sheet.note = wording.note([self.columns[name] for name in self.declared["key"]])
        for parameter in self._parameters.values():
            if (column := parameter.column) and column.cells:
                used = [parameter.sources[at] for at in sorted(self._used[column])]
                labels = dict.fromkeys(self._heading(each)[0] for each in used)
                column.label, column.unit = " ou ".join(labels), self._heading(used[0])[1]
                column.words = wording.copied(origins(self.names, self.table, used))
        for name, rule in self.rules.items():
            column = self.columns[name]
            cases = [self._in_words(case) for case in self.cases[name]]
            column.words = wording.column(name, column, rule, sorted(self._used.get(column, ())), cases)
        return self.sheet

    def _in_words(self, case: _Case) -> tuple[Json, dict[str, str]]:
        """The case as this farm's rows take it, and what stands for each of its parameters."""
        words, blanks = {}, {}
        for name, parameter in case.parameters.items():
            source = parameter.sources[0]
            column = parameter.column or (self.columns[source["columns"][0]] if source["layer"] == "own" else None)
            words[name] = f"{column.label} [{column.letters or 'vide'}]" if column else self._heading(source)[0]
            blanks[name] = column is not None and not column.cells
        return {**case.declared, "tree": formulas.without(case.declared["tree"], blanks)}, words
