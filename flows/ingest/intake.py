"""Reads files once each, lists those that could be read, and gathers their rows and findings."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.refusals import Refused
from _glane.contracts.tables import Frames, Table
from _glane.flows.ingest import layers, limits
from _glane.flows.ingest.archives import Budget, is_litter
from _glane.flows.ingest.batches import Batches
from _glane.flows.ingest.declarations import Declaration, Records
from _glane.flows.ingest.formats import Unpacked, read_sheets
from _glane.flows.ingest.headers import Vocabulary
from _glane.flows.ingest.partitions import Shelf
from _glane.flows.ingest.recognise import Layout
from _glane.flows.ingest.sheets import RawSheet
from _glane.flows.ingest.unpack import Unpacker
from _glane.flows.workspace.file_rules import NO_RULE, FileRule
from _glane.flows.workspace.projects import Project
from _glane.flows.workspace.xlsx import HELP_SHEETS
from _glane.warehouse.store import sha256


def files_under(folder: Path, *, deep: bool = True) -> list[Path]:
    """Users' files, without hidden ones and those that Windows, macOS and Office leave behind."""

    def walk(here: Path, real: Path, above: frozenset[Path]) -> Iterator[Path]:
        with os.scandir(here) as entries:
            children = sorted((each.name, each.is_symlink(), each.is_dir(follow_symlinks=False)) for each in entries)
        for name, is_link, is_folder in children:
            if is_litter(name):
                continue
            if not (is_folder or (is_link and (here / name).is_dir())):
                yield here / name
            elif deep and (inside := (real / name).resolve() if is_link else real / name) not in above:
                yield from walk(here / name, inside, above | {inside})

    return list(walk(folder, folder.resolve(), frozenset([folder.resolve()]))) if folder.is_dir() else []


@dataclass
class Intake:
    root: Path
    # Called between files and between sheets. It raises if the reading is to stop.
    checkpoint: Callable[[], None] = lambda: None
    findings: list[pl.DataFrame] = field(default_factory=list)
    files: list[dict[str, str]] = field(default_factory=list)
    # Whether a fault stops the whole run.
    stopped: bool = False
    batches: Batches = field(default_factory=Batches)
    # For each listed file of tables: the sheets that were read, and whether it has no other.
    sheets_read: dict[str, tuple[list[str | None], bool]] = field(default_factory=dict)
    # The PACAGE numbers of each declaration that has only members.
    producers: dict[str, set[str]] = field(default_factory=dict)

    def name(self, path: Path) -> str:
        """A file's name in findings and tables."""
        return printable("/".join(path.parts[len(self.root.parts) :]))

    def stop(self, finding: pl.DataFrame) -> None:
        self.findings.append(finding)
        self.stopped = True

    def refuse(self, file: str, refusal: Refused, sheet: str | None = None) -> None:
        self.stop(refusal.finding(file, sheet))

    def refuse_columns(self, file: str, sheet: str | None) -> None:
        """For a sheet that lacks a required column, and completes no other."""
        layout, line = self.batches.read_as[file, sheet]
        self.stop(layout.missing_columns().finding(file, sheet).with_columns(line=pl.lit(line, pl.Int32)))

    @contextmanager
    def reading(self, file: str, sheet: str | None = None) -> Iterator[None]:
        """Turns a refusal into a finding, so that the other files are still read."""
        try:
            yield
        except Refused as refusal:
            self.refuse(file, refusal, sheet)

    def read(self, path: Path) -> bytes:
        try:
            if path.is_file():
                limits.check_size(path.stat().st_size, limits.most_bytes(path.suffix))
                return path.read_bytes()
        except PermissionError:
            raise Refused("unreadable_file", "Reading it is not allowed.", "Sa lecture n’est pas autorisée.") from None
        raise Refused("unreadable_file", "It is a broken link, or no file.", "C’est un lien rompu, ou pas un fichier.")

    def enter(self, file: str, digest: str, stored: str) -> None:
        """Lists a file, with its hash and that of its stored copy."""
        self.files.append({"file": file, "sha256": digest, "stored_sha256": stored})

    def record(self, file: str, data: bytes) -> None:
        """Lists a file that was read. `copies` overrides the next four, to store a copy."""
        self.enter(file, digest := sha256(data), digest)

    def record_declaration(self, file: str, data: bytes, _declaration: Declaration) -> None:
        self.record(file, data)

    def record_field_records(self, file: str, data: bytes, _records: Records, _numbers: list[str | None]) -> None:
        self.record(file, data)

    def record_tables(self, file: str, data: bytes, _project: Project | None) -> None:
        self.record(file, data)

    def farms_known(
        self, project: Project, shelf: Shelf, outlines: Frames, members: pl.Series, above: pl.DataFrame
    ) -> None:
        """Called once a project's tables are read. `above` has the members' rows that stand above a header."""

    def unpacked(self, paths: Sequence[Path], unpacker: Unpacker | None = None) -> Iterator[Unpacked]:
        def read(name: str) -> bytes:
            return self.read(Path(name))

        for name, parts in layers.grouped([str(path) for path in paths]).items():
            self.checkpoint()
            whole = partial(layers.packed, parts, read) if parts else partial(read, name)
            yield from (unpacker or Unpacker(self.refuse)).files(self.name(Path(name)), whole, Budget())

    def add_tables(
        self,
        item: Unpacked,
        tables: Sequence[Table],
        project: Project | None = None,
        wanted: Callable[[Table], bool] = lambda _table: True,
        after_sheet: Callable[[], None] = lambda: None,
    ) -> None:
        """Read a file of tables. It is listed only if every one of them is recognised, and one is wanted."""

        def serves(sheet: RawSheet, rule: FileRule, table: Table) -> bool:
            """A sheet may add to a shared table only columns of the other method."""
            if project and "linked" in project.entry:
                layout = Layout(Vocabulary(table, rule), tuple(sheet.header))
                if layout.lacking and layout.fed <= set(table.key) and not layout.unread and not layout.wide:
                    return wanted(table) and len(layout.read) == len(sheet.header)
            return wanted(table)

        added, faults = False, len(self.findings)
        names: dict[str | None, None] = {}
        ignored: set[str | None] = set()
        with self.reading(item.file):
            for sheet in self.sheets(item, tables, project, ignored):
                rule = project.rule(item.file, sheet.sheet) if project else NO_RULE
                names[sheet.sheet] = None
                with self.reading(item.file, sheet.sheet):
                    added |= self.batches.add(sheet, tables, rule, partial(serves, sheet, rule))
                after_sheet()
                read_as = self.batches.read_as.get((item.file, sheet.sheet))
                if project is None and read_as and read_as[0].lacking:
                    self.refuse_columns(item.file, sheet.sheet)
        if added and len(self.findings) == faults:
            read = [name for name in names if (item.file, name) in self.batches.read_as]
            self.sheets_read[item.file] = read, not ignored and len(read) == len(names)
            self.record_tables(item.file, item.data, project)

    def sheets(
        self, item: Unpacked, tables: Sequence[Table], project: Project | None, ignored: set[str | None]
    ) -> Iterable[RawSheet]:
        def rule(sheet: str | None) -> FileRule:
            return project.rule(item.file, sheet) if project else NO_RULE

        def reads(sheet: str) -> bool:
            if project and project.ignores(item.file, sheet):
                ignored.add(sheet)
            return sheet not in HELP_SHEETS and sheet not in ignored

        return read_sheets(item, rule(None), lambda sheet: self.batches.knows(tables, rule(sheet)), reads)

    def take(self, factors: Factors | None = None) -> dict[str, pl.DataFrame]:
        """The typed rows that were read since the last call, for each table that a file fed."""
        frames, findings, refusals = self.batches.take(factors)
        self.findings += findings
        for refusal in refusals:
            self.stop(refusal)
        return frames

    def rows_in(
        self, items: Iterable[Unpacked], *tables: Table, factors: Factors | None = None
    ) -> Iterator[pl.DataFrame]:
        """Those of each table, from files for which glane.toml has no rule."""
        for item in items:
            self.add_tables(item, tables)
        read = self.take(factors)
        return (read.get(each.name, each.empty()) for each in tables)


def printable(name: str) -> str:
    """Bytes that are not UTF-8 are shown as escapes."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")
