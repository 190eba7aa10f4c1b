"""Gathers sheets by layout, so that the cells of many small files are read together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.refusals import Refused
from _glane.contracts.tables import Table
from _glane.flows.ingest.cells import parse
from _glane.flows.ingest.delimited import read_slowly
from _glane.flows.ingest.headers import Vocabularies
from _glane.flows.ingest.recognise import Layout, layout_of
from _glane.flows.ingest.rows import rows_above, text_rows
from _glane.flows.ingest.sheets import Dialect, Knows, Lines, RawSheet
from _glane.flows.ingest.stacking import stacks
from _glane.flows.ingest.unit_cells import units_row
from _glane.flows.workspace.file_rules import NO_RULE, FileRule

# What a layout is made from, as plain values: its table's name, its header and its units.
Heading = tuple[str, Sequence[str], Sequence[str]]


@dataclass
class Batches:
    # The first cell and the place of lines above a header that look like data.
    above: list[tuple[str, str, str | None, int]] = field(default_factory=list)
    # How each file and sheet was read, with the line of its header.
    read_as: dict[tuple[str, str | None], tuple[Layout, int | None]] = field(default_factory=dict)
    # What headers mean is remembered, since thousands of files share a few.
    _vocabularies: dict[tuple[object, ...], Vocabularies] = field(default_factory=dict)
    _layouts: dict[tuple[Vocabularies, tuple[str, ...]], list[Layout]] = field(default_factory=dict)
    _sheets: dict[tuple[Layout, Dialect], list[RawSheet]] = field(default_factory=dict)
    waiting_bytes: int = 0
    _findings: list[pl.DataFrame] = field(default_factory=list)
    _refusals: list[pl.DataFrame] = field(default_factory=list)

    def _words(self, tables: Sequence[Table], rule: FileRule) -> Vocabularies:
        if (key := (rule is NO_RULE or repr(rule), *map(id, tables))) not in self._vocabularies:
            self._vocabularies[key] = Vocabularies(tables, rule)
        return self._vocabularies[key]

    def knows(self, tables: Sequence[Table], rule: FileRule) -> Knows:
        return self._words(tables, rule).knows

    def _candidates(self, tables: Sequence[Table], rule: FileRule, header: Sequence[str]) -> list[Layout]:
        words, cells = key = self._words(tables, rule), tuple(header)
        if key not in self._layouts:
            self._layouts[key] = [Layout(each, cells) for each in words.each]
        return self._layouts[key]

    def restore(
        self, sheet: tuple[str, str | None], tables: Sequence[Table], rule: FileRule, heading: Heading, line: int | None
    ) -> None:
        """Notes how an earlier run read a sheet, whose rows will come from there."""
        table, header, units = heading
        layout = next(each for each in self._candidates(tables, rule, header) if each.vocabulary.table.name == table)
        self.read_as[sheet] = replace(layout, units=tuple(units)) if units else layout, line

    def add(self, sheet: RawSheet, tables: Sequence[Table], rule: FileRule, wanted: Callable[[Table], bool]) -> bool:
        """Whether the sheet's table is wanted. Refuses a sheet that fits none."""
        try:
            layout = layout_of(sheet, self._candidates(tables, rule, sheet.header))
            if not wanted(layout.vocabulary.table):
                return False
            if sheet.continues and (sheet.file, sheet.sheet) in self.read_as:
                # Only the first piece has the row of units.
                layout, _ = self.read_as[sheet.file, sheet.sheet]
            elif units := units_row(layout, sheet):
                cells = (sheet := read_slowly(sheet)).cells
                assert isinstance(cells, pl.DataFrame)
                layout = replace(layout, units=tuple(units[1]))
                sheet = replace(sheet, cells=cells.filter(pl.col("line") != units[0]))
            if (layout, sheet.dialect) not in self._sheets:
                layout.check()
        except Refused as refusal:
            refusal.place["line"] = sheet.header_line
            raise
        self.read_as[sheet.file, sheet.sheet] = layout, sheet.header_line
        self._sheets.setdefault((layout, sheet.dialect), []).append(sheet)
        body = sheet.cells
        self.waiting_bytes += len(body.data) if isinstance(body, Lines) else int(body.estimated_size())
        self.above += rows_above(layout, sheet) if sheet.titles else []
        return True

    def take(self, factors: Factors | None) -> tuple[dict[str, pl.DataFrame], list[pl.DataFrame], list[pl.DataFrame]]:
        """Typed frames by table, the findings on them, and those that stop the run."""
        parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self.drain(factors, lambda name, rows: parts[name].append(rows))
        faults, self._findings, self._refusals = (self._findings, self._refusals), [], []
        return {name: pl.concat(frames) for name, frames in parts.items()}, *faults

    def drain(self, factors: Factors | None, put: Callable[[str, pl.DataFrame], None]) -> None:
        """Parse the sheets that wait, and `put` their rows by table. Their findings wait for `take`."""
        self.waiting_bytes = 0
        while self._sheets:
            layout, dialect = key = next(iter(self._sheets))
            table = layout.vocabulary.table
            for sheets, cells in stacks(self._sheets.pop(key), layout.plain_numbers(dialect), self._refusals):
                rows = text_rows(layout, sheets, cells)
                self._findings += rows.findings
                self._refusals += rows.refusals
                for name, text in rows.frames.items():
                    contract = table.wide.table if table.wide and name != table.name else table
                    distinct = rows.distinct if contract is table else {}
                    typed, findings = parse(contract, text, factors, layout, dialect, distinct)
                    put(name, typed)
                    self._findings += findings
