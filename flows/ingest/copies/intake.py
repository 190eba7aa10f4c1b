"""Reading that also stores a copy of each file."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from _glane.contracts.findings import PLACE
from _glane.contracts.tables import Frames, Table
from _glane.flows.ingest.archives import Budget
from _glane.flows.ingest.copies import tables
from _glane.flows.ingest.copies.declarations import pac_copy, records_copy
from _glane.flows.ingest.declarations import Declaration, Records
from _glane.flows.ingest.formats import identify
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.partitions import Shelf
from _glane.flows.ingest.unlisted_farms import listed
from _glane.flows.workspace.projects import Project
from _glane.warehouse.store import sha256

# Past this much, files that are on disk are not held.
_HELD_BYTES = 32 * 2**20
_Lines = dict[tuple[str, str | None], pl.Series]


@dataclass(kw_only=True)
class StoringIntake(Intake):
    # Stores some bytes, or a file as it is, under this hash.
    keep: Callable[[bytes | Path, str], None]
    # A project's tables wait for its list of farms. Each has its hash, and its bytes or where they are.
    _unkept: list[tuple[str, str, bytes | Path]] = field(default_factory=list)
    _seen_bytes: int = 0

    def _store(self, file: str, digest: str, copy: bytes) -> None:
        self.keep(copy, stored := sha256(copy))
        self.enter(file, digest, stored)

    def record_declaration(self, file: str, data: bytes, declaration: Declaration) -> None:
        self._store(file, sha256(data), pac_copy(declaration))
        if not declaration.non_members:
            self.producers[file] = {*declaration.sirets, *(each.pacage for each in declaration.parcels)}

    def record_field_records(self, file: str, data: bytes, records: Records, numbers: list[str | None]) -> None:
        self._store(file, sha256(data), records_copy(records, numbers))

    def record_tables(self, file: str, data: bytes, project: Project | None) -> None:
        if project is None:
            self._store(file, sha256(data), data)
            return
        on_disk = os.path.isfile(self.root / file)  # noqa: PTH113  Path.is_file raises on a long name in a zip.
        self._seen_bytes += len(data)
        self._unkept.append(
            (file, sha256(data), self.root / file if on_disk and self._seen_bytes > _HELD_BYTES else data)
        )

    def farms_known(
        self, project: Project, shelf: Shelf, outlines: Frames, members: pl.Series, above: pl.DataFrame
    ) -> None:
        lines = _member_lines(project.method.tables, shelf, outlines, members, above)
        while self._unkept:
            self.checkpoint()
            file, digest, source = self._unkept.pop(0)
            with self.reading(file):
                if (copy := self._masked(file, source, project, lines)) is None:
                    self.keep(source, digest)
                    self.enter(file, digest, digest)
                else:
                    self._store(file, digest, copy)

    def _masked(self, file: str, source: bytes | Path, project: Project, lines: _Lines) -> bytes | None:
        """None if the file has nothing to hide."""
        names, whole = self.sheets_read[file]
        read = {name: self.batches.read_as[file, name][0] for name in names}
        if whole and not any(tables.unread(read[name]) or (file, name) in lines for name in read):
            return None
        data = self.read(source) if isinstance(source, Path) else source
        item = identify(file, data, Budget())
        sheets = (each for each in self.sheets(item, project.known_tables, project, set()) if each.sheet in read)
        parts = (tables.masked(each, read[each.sheet], lines.get((file, each.sheet))) for each in sheets)
        copy, changed = tables.written(item.kind, data, parts, project.rule(file).separator)
        return copy if changed or not whole else None


def _member_lines(
    inputs: Sequence[Table], shelf: Shelf, outlines: Frames, members: pl.Series, above: pl.DataFrame
) -> _Lines:
    """The lines of listed farms, for each file and sheet that has rows of others."""
    parts = [above.select(*PLACE, listed=True)]
    for table in inputs:
        outline = outlines[table.name]
        files = outline.filter(~listed(members))["file"].implode()
        written = outline.filter(listed(members))["written"].unique()
        for number in shelf.numbers if files.list.len().item() else ():
            rows = shelf.rows(table.name, [number]).filter(pl.col("file").is_in(files))
            parts.append(rows.select(*PLACE, listed=listed(written)))
    sheets = pl.concat(parts).group_by("file", "sheet").agg(pl.col("line").filter("listed"), pl.col("listed").all())
    sheets = sheets.filter(~pl.col("listed"))
    return dict(zip(sheets.select("file", "sheet").rows(), sheets["line"], strict=True))
