"""Sorts a file of the workspace, or each file in a zip, into tables and declarations."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath

from _glane.contracts.refusals import Refused, empty_file
from _glane.flows.ingest import layers, limits
from _glane.flows.ingest.archives import Archive, Budget
from _glane.flows.ingest.formats import TABLE_SUFFIXES, Unpacked, identify

# A zip that has a shapefile and none of these is a declaration as it stands, whatever notes come with it.
_READ = (TABLE_SUFFIXES | {".xml", ".dap"}) - {".txt"}


@dataclass(frozen=True)
class Unpacker:
    refuse: Callable[[str, Refused], None]
    ignores: Callable[[str], bool] = lambda _file: False
    # Whether a file that is not zipped has a reader of its own, as Telepac's XML has.
    is_declaration: Callable[[bytes], bool] = lambda _data: False
    # Whether a file is left out because what it gives is known. It is told the name, the bytes and how to read them.
    reuses: Callable[[str, bytes, Callable[[], bytes]], bool] = lambda *_: False

    def files(self, file: str, read: Callable[[], bytes], budget: Budget, depth: int = 0) -> Iterator[Unpacked]:
        if self.ignores(file) or budget.spent > limits.UNPACKED_BYTES:
            return
        try:
            if self.reuses(file, data := read(), read):
                if depth and data.startswith(b"PK"):
                    Archive(data, budget)  # It still counts towards the limit of the zip that holds it.
                return
            if not data.startswith(b"PK") and self.is_declaration(data):
                limits.check_size(len(data), limits.XML_BYTES)
                yield Unpacked(file, data, "declaration")
                return
            item = identify(file, data, budget)
            if item.archive and item.kind == "zip":
                yield from self._members(item, item.archive, budget, depth + 1)
            else:
                yield item
        except Refused as refusal:
            self.refuse(file, refusal)

    def _members(self, whole: Unpacked, archive: Archive, budget: Budget, depth: int) -> Iterator[Unpacked]:
        if depth > limits.ARCHIVE_DEPTH:
            raise Refused(
                "too_deep",
                f"Archives are nested more than {limits.ARCHIVE_DEPTH} deep. Unpack them.",
                f"Les archives sont imbriquées sur plus de {limits.ARCHIVE_DEPTH} niveaux. Décompressez-les.",
            )
        if not (names := archive.users_files()):
            raise empty_file()
        groups = layers.grouped(names)
        shapefiles = {name[:-3]: parts for name, parts in groups.items() if parts}
        others = [name for name, parts in groups.items() if not parts]
        if shapefiles and not any(PurePosixPath(name).suffix.lower() in _READ for name in others):
            yield Unpacked(whole.file, whole.data, "declaration")
            return
        for stem, parts in shapefiles.items():
            if not self.ignores(file := f"{whole.file}/{stem}zip") and not self.ignores(f"{whole.file}/{stem}shp"):
                read = partial(layers.packed, parts, archive.read)
                if not self.reuses(file, data := read(), read):
                    yield Unpacked(file, data, "declaration")
        for name in others:
            yield from self.files(f"{whole.file}/{name}", partial(archive.read, name), budget, depth)
