"""A farm's file is kept from the last reports if it would say the same, but for the run that it names and its day.

The key is a hash of the document itself, once it is composed. So it needs no list of what a farm's report rests on.
"""

import json
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from _glane.flows.reports import compose, pdf
from _glane.flows.reports.document import Document, Table
from _glane.flows.reports.farm_rows import DECIMALS, FarmRows
from _glane.flows.reports.stored import Stored
from _glane.flows.run.fingerprints import code_hash
from _glane.warehouse.receipts import key_of
from _glane.warehouse.store import file_sha256, link_or_copy, sha256

# By file: its keys, the hash of its bytes, and the run that it names.
Records = dict[str, tuple[Sequence[str], str, str]]
_EXACT = {str, bool, int, type(None)}
# Every farm's tables have the same columns.
_column = lru_cache(maxsize=1024)(repr)


@dataclass(frozen=True)
class Earlier:
    """The last reports of a project."""

    folder: Path
    # As its record has them, which may be damaged.
    records: Mapping[str, Any]
    # The runs that a kept file may name.
    runs: Container[str]


class FarmFiles:
    """Fills a new folder of reports, and records each farm's files for the next time."""

    def __init__(self, stored: Stored, folder: Path, earlier: Earlier | None) -> None:
        self.records: Records = {}
        self._folder, self._earlier, self._run_id = folder, earlier or Earlier(folder, {}, ()), stored.run.run_id
        self._stamps = [each.encode() for each in compose.stamps(stored)]
        code = code_hash(), file_sha256(pdf.TEMPLATE), version("typst"), version("polars")
        self._writers = key_of(code, stored.manifest["glane_version"])

    def key(self, content: bytes) -> str:
        for stamp in self._stamps:
            content = content.replace(stamp, b"")
        return sha256(self._writers.encode() + content)

    def keep(self, name: str, *keys: str) -> bool:
        """Whether the last reports had this file under one of these keys, and still have it as it was written.

        It is then in the new folder too.
        """
        match self._earlier.records.get(name):
            case [list(had), str(digest), str(run_id)] if run_id in self._earlier.runs:
                source = self._earlier.folder / name
            case _:
                return False
        if not any(key in had for key in keys) or file_sha256(source) != digest:
            return False
        link_or_copy(source.resolve(), self._folder / name)
        self.records[name] = had if keys[0] in had else keys, digest, run_id
        return True

    def write(self, name: str, data: bytes, *keys: str) -> None:
        (self._folder / name).write_bytes(data)
        self.records[name] = keys, sha256(data), self._run_id


def content_of(document: Document) -> bytes:
    """All that it holds, but its date."""
    return json.dumps(_plain(replace(document, dated=datetime.min)), ensure_ascii=False, default=str).encode()


def _plain(part: Any) -> Any:
    if isinstance(part, float):
        return round(part, DECIMALS) + 0.0
    if isinstance(part, FarmRows):
        return part.digest
    if isinstance(part, Table):
        return _plain([*{**vars(part), "columns": "".join(map(_column, part.columns))}.values()])
    if isinstance(part, dict):
        part = list(part.items())
    elif hasattr(part, "__dict__"):
        part = [type(part).__name__, *vars(part).values()]
    if isinstance(part, list | tuple):
        return [each if type(each) in _EXACT else _plain(each) for each in part]
    return part
