"""Takes from an earlier run what each unchanged file gave: its typed rows, its own findings and its stored copy.

The rules that span files are then applied to old and new rows alike. Nothing is kept of a file that has rows of others
than the members, so such a file is read every time.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from _glane.contracts.findings import SCHEMA
from _glane.contracts.pac import PAC_PARCELS
from _glane.contracts.tables import Frames
from _glane.flows.ingest.batches import Heading
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.partitions import Shelf
from _glane.flows.workspace.projects import Project
from _glane.warehouse.cache import Cache, Step
from _glane.warehouse.store import ProjectFolder, link_or_copy, sha256

_STEP = "files"
# Starts the name of the tables of `stages` that only a later run reads.
_AS_READ = "as_read_"
_FINDINGS = f"{_AS_READ}findings"


def is_for_reuse(name: str) -> bool:
    """Whether a file of a project's folder serves only the reading of a later run."""
    return name.startswith((f"stages/{_AS_READ}", f"receipts/{_STEP}."))


@dataclass
class FileReuse:
    """Follows the reading of a project, in the order of its methods. With no `cache`, every file is read."""

    intake: Intake
    project: Project
    count: int = 1
    cache: Cache | None = None
    # Whether the store has the copy of that hash.
    holds: Callable[[str], bool] = lambda _digest: False
    # The files, in the order in which they were met.
    met: list[str] = field(default_factory=list)
    # The project in the earlier run, and the receipt that `record` left there.
    _folder: ProjectFolder | None = None
    _earlier: Mapping[str, Any] = field(default_factory=dict)
    # The unchanged files, each with what gives its bytes again.
    _tables: dict[str, Callable[[], bytes]] = field(default_factory=dict)
    _declarations: dict[str, Callable[[], bytes]] = field(default_factory=dict)
    _on_tables: list[pl.DataFrame] = field(default_factory=list)
    _with_others: Collection[str] = ()
    # The farms of each PACAGE number.
    _owners: Mapping[str, list[str]] = field(default_factory=dict)

    def look_up(self) -> None:
        """Once the factors are read, since names are read with them. Rows keep their order only in their partition."""
        self._step = Step(self.project.id, _STEP, (list(self.intake.files), self.count))
        if self.cache and (run := self.cache.find(self._step)):
            self._folder, self._earlier = run.project(self.project.id), self._step.receipt(run).read()

    def takes(self, file: str, data: bytes, read: Callable[[], bytes]) -> bool:
        """Whether the file need not be read."""
        self.met.append(file)
        note = self._earlier.get("files", {}).get(file)
        if not note or note["sha256"] != sha256(data) or not self.holds(note["stored_sha256"]):
            return False
        if "owners" in note:
            self._declarations[file] = read
            return True
        self._tables[file] = read
        self.intake.sheets_read[file] = [sheet for sheet, *_ in note["sheets"]], note["whole"]
        for sheet, at, line in note["sheets"]:
            tables, rule = self.project.known_tables, self.project.rule(file, sheet)
            self.intake.batches.restore((file, sheet), tables, rule, self._earlier["headings"][at], line)
        return True

    def shelve_tables(self, shelf: Shelf) -> None:
        """Once the other tables are read, and before any finding that spans files."""
        self._shelve(shelf, self.project.method.inputs, list(self._tables))
        self._on_tables = list(self.intake.findings)

    def list_tables(self, with_others: Collection[str]) -> None:
        """A file's copy is made again if one of its farms has left the list."""
        self._with_others = with_others
        for file, read in self._tables.items():
            if file in with_others:
                with self.intake.reading(file):
                    self.intake.record_tables(file, read(), self.project)
            else:
                self._list(file)

    def shelve_declarations(self, shelf: Shelf, owners: pl.DataFrame) -> list[tuple[str, bytes]]:
        """Those whose PACAGE numbers still belong to the same farms. Returns the others, which are to be read."""
        self._owners = dict(owners.group_by("pacage").agg(pl.col("farm_id").sort()).rows())
        standing, others = [], []
        for file, read in self._declarations.items():
            then = self._earlier["files"][file]["owners"]
            if all(self._owners.get(number) == farms for number, farms in then.items()):
                standing.append(file)
                self.intake.producers[file] = set(then)
                self._list(file)
            else:
                with self.intake.reading(file):
                    others.append((file, read()))
        self._shelve(shelf, [PAC_PARCELS.name], standing)
        return others

    def _list(self, file: str) -> None:
        note = self._earlier["files"][file]
        self.intake.enter(file, note["sha256"], note["stored_sha256"])

    def _shelve(self, shelf: Shelf, tables: Collection[str], files: Sequence[str]) -> None:
        if not (files and (folder := self._folder)):
            return
        theirs, none = _of(files), {name: shelf.tables[name].empty().schema for name in tables}
        self.intake.findings.append(folder.read("stages", _FINDINGS, 0).filter(theirs))
        for number in self._earlier["partitions"]:
            self.intake.checkpoint()
            for name in tables:
                apart = f"stages/{_AS_READ}{name}/{number:05}.parquet" in self._earlier["written"]
                layer, table = ("stages", _AS_READ + name) if apart else ("inputs", name)
                if not folder.holds_none(layer, table, number, none[name]):
                    shelf.put(name, folder.scan(layer, table, number).filter(theirs).collect(), number)

    @cached_property
    def _reusable(self) -> list[str]:
        """Once every file is read. Two files in a zip may have one name, and their rows are then not told apart."""
        intake, times = self.intake, Counter(self.met)
        files = [*(file for file in intake.sheets_read if file not in self._with_others), *intake.producers]
        return [file for file in files if times[file] == 1]

    def write_as_read(self, folder: ProjectFolder, number: int, altered: Frames) -> list[Path]:
        """`inputs` serve a later run, but for the tables that a rule has altered. These are their rows before."""
        return [
            folder.write("stages", _AS_READ + name, rows.filter(_of(self._reusable)), number)
            for name, rows in altered.items()
            if self.cache
        ]

    def record(self, folder: ProjectFolder, numbers: list[int], rows: Sequence[Path]) -> list[Path]:
        """Leaves the receipt that a later run looks up. `rows` are the files that hold them. Returns those it adds."""
        if not self.cache:
            return []
        headings: dict[Heading, int] = {}
        hashes = {each["file"]: each for each in self.intake.files}
        notes = {
            file: {name: hashes[file][name] for name in ("sha256", "stored_sha256")} | self._note(file, headings)
            for file in self._reusable
            if file in hashes
        }
        on_tables, every = (pl.concat([SCHEMA.to_frame(), *each]) for each in (self._on_tables, self.intake.findings))
        declared = _of(list(self.intake.producers))
        own = pl.concat([on_tables.filter(~declared), every.filter(declared)]).filter(_of(list(notes)))
        findings = folder.write("stages", _FINDINGS, own)
        self.cache.record(self._step, [*rows, findings], files=notes, headings=list(headings), partitions=numbers)
        receipt = self._step.receipt(self.cache.run)
        for name, digest in receipt.read()["written"].items():
            if self._folder and self._earlier["written"].get(name) == digest:
                link_or_copy(self._folder.path / name, folder.path / name)  # What is unchanged is stored once.
        return [findings, receipt.path]

    def _note(self, file: str, headings: dict[Heading, int]) -> dict[str, object]:
        """Thousands of sheets share a few headings, which are listed apart."""
        if file in self.intake.producers:
            return {"owners": {number: self._owners[number] for number in sorted(self.intake.producers[file])}}
        (names, whole), sheets = self.intake.sheets_read[file], []
        for name in names:
            layout, line = self.intake.batches.read_as[file, name]
            heading = layout.vocabulary.table.name, layout.header, layout.units
            sheets.append((name, headings.setdefault(heading, len(headings)), line))
        return {"sheets": sheets, "whole": whole}


def _of(files: Sequence[str]) -> pl.Expr:
    return pl.col("file").is_in(pl.Series(files, dtype=pl.String).implode())
