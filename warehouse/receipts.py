"""Work is reused by content. Each step leaves a receipt: its key, and the hash of each file it wrote."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse.store import Damaged, ProjectFolder, RunFolder, file_sha256, link_or_copy, read_json, sha256, write_json


def key_of(*parts: object) -> str:
    return sha256(json.dumps(parts, sort_keys=True, default=str).encode())


@dataclass(frozen=True)
class Receipt:
    folder: ProjectFolder | RunFolder
    step: str

    @property
    def path(self) -> Path:
        return self.folder.path / "receipts" / f"{self.step}.json"

    def read(self) -> dict[str, Any]:
        held: dict[str, Any] = read_json(self.path)
        return held

    def note(self, name: str) -> Any:
        """None if the receipt is missing or damaged."""
        with suppress(Damaged, OSError):
            return held.get(name) if isinstance(held := self.read(), dict) else None
        return None

    def write(self, key: str, written: Iterable[Path], **notes: object) -> None:
        hashes = {path.relative_to(self.folder.path).as_posix(): file_sha256(path) for path in written}
        held = {"key": key, "written": hashes, **notes}
        write_json(self.path, {**held, "seal": key_of(held)})

    def reuse(
        self, key: str, earlier: Iterable[ProjectFolder], usable: Callable[[dict[str, Any]], bool] = lambda _: True
    ) -> bool:
        """Link the files of an earlier step that had this key, if none of them has changed since."""
        for folder in earlier:
            other = Receipt(folder, self.step)
            if (held := other.if_whole(key)) and usable(held):
                for name in held["written"]:
                    link_or_copy(folder.path / name, self.folder.path / name)
                link_or_copy(other.path, self.path)
                return True
        return False

    def is_whole(self) -> bool:
        return self.if_whole(self.note("key")) is not None

    def if_whole(self, key: str) -> dict[str, Any] | None:
        """Its content, if it has this key and its files are as it wrote them."""
        with suppress(Damaged, OSError):
            held = self.read()
            if isinstance(held, dict) and held.get("key") == key and held.pop("seal", None) == key_of(held):
                same = all(file_sha256(self.folder.path / name) == was for name, was in held["written"].items())
                return held if same else None
        return None
