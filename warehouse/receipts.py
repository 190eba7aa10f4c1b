"""Each step leaves a receipt: its key, and the hash of each file it wrote. Only such files are read or reused."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from _glane.warehouse.store import Damaged, Folder, ProjectFolder, file_sha256, sha256, write_json


def key_of(*parts: object) -> str:
    return sha256(json.dumps(parts, sort_keys=True, default=str).encode())


def step_name(step: str, partition: int) -> str:
    return f"{step}-{partition:05}"


@lru_cache(maxsize=16)
def _unsealed(data: bytes) -> Mapping[str, Any]:
    """Each partition's steps read the receipt of ingestion, which lists every file of the project."""
    content = json.loads(data)
    if not isinstance(content, dict) or content.pop("seal", None) != key_of(content):
        raise ValueError("The seal is broken.")
    return content


@dataclass(frozen=True)
class Receipt:
    folder: ProjectFolder | Folder
    step: str

    @property
    def path(self) -> Path:
        return self.folder.path / "receipts" / f"{self.step}.json"

    def read(self) -> dict[str, Any]:
        """Raises Damaged unless the receipt itself is as it was written."""
        try:
            return dict(_unsealed(self.path.read_bytes()))
        except (ValueError, FileNotFoundError) as cause:
            raise Damaged(self.path) from cause

    def note(self, name: str) -> Any:
        """None if the receipt is missing or damaged."""
        with suppress(Damaged, OSError):
            return self.read().get(name)
        return None

    def files(self) -> dict[Path, str]:
        """What the step wrote, with the hash of each file."""
        return {self.folder.path / name: digest for name, digest in self.read()["written"].items()}

    def write(self, key: str, written: Iterable[Path], known: Mapping[Path, str] = {}, /, **notes: object) -> None:
        """`known` spares hashing the files that it holds."""
        top = self.folder.path
        hashes = {path.relative_to(top).as_posix(): known.get(path) or file_sha256(path) for path in written}
        content = {"key": key, "written": hashes, **notes}
        write_json(self.path, {**content, "seal": key_of(content)})

    def is_whole(self, key: str) -> bool:
        """Whether it has this key, and its files are as it wrote them."""
        with suppress(Damaged, OSError):
            if self.read()["key"] == key:
                check(self.files())
                return True
        return False


def check(files: Mapping[Path, str]) -> None:
    """Raises Damaged on the first file that lacks its hash."""
    for path, digest in files.items():
        if file_sha256(path) != digest:
            raise Damaged(path)
