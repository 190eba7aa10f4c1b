"""What a result depends on, apart from its settings: the code, and the files of a project."""

import hashlib
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from stat import S_ISREG

from _glane.contracts.errors import GlaneError
from _glane.flows.ingest import limits
from _glane.flows.ingest.intake import files_under
from _glane.flows.workspace.projects import Project
from _glane.warehouse.store import file_sha256, sha256

_PACKAGES = ("contracts", "factors", "transforms", "warehouse", "flows")
# One core is left to Prefect, which starts meanwhile.
HASHING_THREADS = min(4, max(1, (os.cpu_count() or 1) - 1))


@cache
def code_hash() -> str:
    """Covers the installed files, with or without git."""
    root = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for path in sorted(path for package in _PACKAGES for path in (root / package).rglob("*")):
        if path.suffix in {".py", ".sql", ".csv"}:
            digest.update(f"{path.relative_to(root).as_posix()}:{sha256(path.read_bytes())}\n".encode())
    return digest.hexdigest()


@cache
def libraries() -> dict[str, str]:
    readers = ("shapely", "pyshp", "xlrd", "python-calamine", "charset-normalizer")
    return {name: version(name) for name in ("polars", "duckdb", "pandera", "prefect", *readers)}


@dataclass(frozen=True)
class Snapshot:
    """The files that a project may read, with the size and the times of each."""

    root: Path
    project: Project
    # By path under the root.
    marks: dict[str, tuple[int, int, int] | None]

    @classmethod
    def take(cls, root: Path, project: Project) -> "Snapshot":
        paths = [
            *files_under(root / "factors", deep=False),
            *files_under(root / "factors" / project.id),
            *(path for folder in project.folders for path in files_under(root / folder)),
        ]
        top = len(root.parts)
        return cls(root, project, {"/".join(path.parts[top:]): _mark(path) for path in paths})

    @property
    def size(self) -> int:
        return sum(mark[0] for mark in self.marks.values() if mark)

    @property
    def sizes(self) -> dict[str, int | None]:
        return {name: mark and mark[0] for name, mark in self.marks.items()}

    def hashes(self, known: Mapping[str, str] = {}) -> dict[str, str | None]:
        """None for a file that no run reads. `known` has the hashes of those that were just read."""

        def digest(name: str) -> str | None:
            path, mark = self.root / name, self.marks[name]
            return file_sha256(path) if mark and mark[0] <= limits.most_bytes(path.suffix) else None

        # A .shp is read with the other parts of its layer, and its known hash is theirs too.
        unknown = [name for name in self.marks if name not in known or name.lower().endswith(".shp")]
        with ThreadPoolExecutor(HASHING_THREADS) as pool:
            hashes = {**known, **dict(zip(unknown, pool.map(digest, unknown), strict=True))}
        return {name: hashes[name] for name in self.marks}

    def check(self) -> None:
        """Half of an old file and half of a new one could pass for a whole."""
        now = Snapshot.take(self.root, self.project).marks
        if changed := [Path(name) for name in self.marks | now if self.marks.get(name) != now.get(name)]:
            raise GlaneError(
                f"{changed[0]} changed while it was being read, so nothing was published. Run again once it is saved.",
                fr=f"« {changed[0].name} » a changé pendant sa lecture. Une fois qu’il est enregistré, recommencez.",
            )


def _mark(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_size, status.st_mtime_ns, status.st_ctime_ns) if S_ISREG(status.st_mode) else None
