"""The folder `warehouse/`: input files by hash, and each run's Parquet and manifest. See docs/store.md."""

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Any, Literal, cast

import polars as pl
from filelock import FileLock, Timeout

from _glane.contracts.errors import GlaneError
from _glane.contracts.tables import Table
from _glane.warehouse import parquet

FORMAT_VERSION = 2
RUN_ID = re.compile(r"\d{6}-\d{8}T\d{6}Z-[0-9a-f]{4}")
_HASHED_BYTES = 4 * 2**20
Layer = Literal["inputs", "factors", "intermediates", "outputs", "stages"]


class Damaged(GlaneError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"The store is damaged: {path} is missing, or is not as it was written. Restore it from a backup, or "
            "compute the workspace again with `glane run`.",
            fr="Des résultats enregistrés sont endommagés. Cliquez sur « Calculer », puis recommencez.",
        )


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def stream_sha256(stream: IO[bytes]) -> str:
    return hashlib.file_digest(cast(BufferedIOBase, stream), "sha256").hexdigest()


def file_sha256(path: Path) -> str | None:
    """None if the file cannot be read."""
    digest = hashlib.sha256()
    try:
        with path.open("rb", buffering=0) as file:
            # A thread waits for its turn after each piece, so `hashlib.file_digest` and its small ones are slower.
            piece = memoryview(bytearray(min(os.fstat(file.fileno()).st_size + 1, _HASHED_BYTES)))
            while size := file.readinto(piece):
                digest.update(piece[:size])
    except OSError:
        return None
    return digest.hexdigest()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Where to write a file that then takes the place of `path`, which may be a link that other runs share."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(4)}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_file(path: Path, data: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(data)


def try_writing(path: Path, data: bytes) -> bool:
    """False if the folder is read-only, or Excel holds the file open."""
    try:
        write_file(path, data)
    except OSError:
        return False
    return True


def link_or_copy(source: str | Path, target: str | Path) -> None:
    with replacing(Path(target)) as partial:
        try:
            partial.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, partial)


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (ValueError, FileNotFoundError) as cause:
        raise Damaged(path) from cause


def write_json(path: Path, content: object, indent: int | None = None) -> None:
    write_file(path, json.dumps(content, ensure_ascii=False, indent=indent, default=str).encode())


def scan(files: list[Path]) -> pl.LazyFrame:
    """Parquet files as one table, whatever characters their paths hold."""
    return pl.scan_parquet(files, glob=False, hive_partitioning=False)


def _empty(schema: Mapping[str, pl.DataType]) -> bytes:
    return parquet.empty({"project_id": pl.String(), **schema})


@dataclass(frozen=True)
class ProjectFolder:
    """One project's tables in a run: `<layer>/<table>/<partition>.parquet`."""

    path: Path
    project_id: str
    # As in its run.
    listed: frozenset[Path] | None = field(default=None, compare=False, repr=False)

    def files(self, layer: str, table: str) -> list[Path]:
        paths = sorted((self.path / layer / table).glob(f"{'[0-9]' * 5}.parquet"))
        return paths if self.listed is None else [path for path in paths if path in self.listed]

    def file(self, layer: str, table: str, partition: int) -> Path:
        return self.path / layer / table / f"{partition:05}.parquet"

    def write(self, layer: Layer, table: str, frame: pl.DataFrame, partition: int = 0) -> Path:
        with replacing(path := self.file(layer, table, partition)) as partial, partial.open("wb") as file:
            if frame.is_empty():
                file.write(_empty(frame.schema))
            else:
                owner = pl.Series("project_id", [self.project_id], pl.Enum([self.project_id]))
                parquet.write(owner.new_from_index(0, frame.height).to_frame().hstack(frame), file)
        return path

    def scan(self, layer: str, table: str, partition: int | None = None) -> pl.LazyFrame:
        if not (files := self.files(layer, table) if partition is None else [self.file(layer, table, partition)]):
            raise Damaged(self.path / layer / table)
        return scan(files).drop("project_id")

    def read(self, layer: str, table: str, partition: int | None = None) -> pl.DataFrame:
        return self.scan(layer, table, partition).collect()

    def holds_none(self, layer: str, table: str, partition: int, schema: Mapping[str, pl.DataType]) -> bool:
        """True only if the partition has these columns and no rows. It is told without a query."""
        path, empty = self.file(layer, table, partition), _empty(schema)
        return path.stat().st_size == len(empty) and path.read_bytes() == empty

    @property
    def trail_path(self) -> Path:
        return self.path / "trail.json"


@dataclass(frozen=True)
class Folder:
    """A run or a forecast. Both are held to the same format version."""

    path: Path

    @property
    def manifest_path(self) -> Path:
        return self.path / "manifest.json"

    def manifest(self) -> dict[str, Any]:
        manifest = read_json(self.manifest_path)
        if not isinstance(manifest, dict) or not isinstance(manifest.get("store_format"), int):
            raise Damaged(self.manifest_path)
        if manifest["store_format"] > FORMAT_VERSION:
            raise GlaneError(
                f"Run {self.path.name} was stored by glane {manifest.get('glane_version')} in store format "
                f"{manifest['store_format']}. This release reads formats up to {FORMAT_VERSION}: upgrade glane.",
                fr="Ces résultats viennent d’une version plus récente de glane. Faites-le mettre à jour.",
            )
        return manifest


@dataclass(frozen=True)
class RunFolder(Folder):
    """A run. One that is stored is read through `warehouse.runs.open_run`."""

    # The files that its receipts list. None while it is being written.
    listed: frozenset[Path] | None = field(default=None, compare=False, repr=False)

    @property
    def run_id(self) -> str:
        return self.path.name

    @property
    def config_path(self) -> Path:
        """glane.toml as it was."""
        return self.path / "glane.toml"

    @property
    def unpublished_mark(self) -> Path:
        """There until the run's database is in place, and so for good if it was killed before."""
        return self.path / ".unpublished"

    @property
    def context_path(self) -> Path:
        """What each project took from the ledger."""
        return self.path / "context.json"

    def project_ids(self) -> list[str]:
        return [each["id"] for each in self.manifest()["projects"]]

    def entry(self, project_id: str) -> dict[str, Any]:
        """A project's part of the manifest."""
        entries: dict[str, dict[str, Any]] = {each["id"]: each for each in self.manifest()["projects"]}
        if project_id not in entries:
            raise GlaneError(
                f"Run {self.run_id} has no project {project_id!r}. It has: {', '.join(entries)}.",
                fr="Ce projet n’a pas encore été calculé. Cliquez sur « Calculer », puis recommencez.",
            )
        return entries[project_id]

    def project(self, project_id: str) -> ProjectFolder:
        return ProjectFolder(self.path / "projects" / project_id, project_id, self.listed)

    def result_path(self, table: str) -> Path:
        return self.path / "results" / f"{table}.parquet"

    def result(self, table: str) -> pl.LazyFrame:
        return scan([self.result_path(table)])

    def gather(self, table: Table, project_ids: Sequence[str]) -> None:
        """Write a result from the rows that these projects hold in their `stages`."""
        parts = [scan(self.project(each).files("stages", table.name)) for each in project_ids]
        rows = pl.concat([pl.Schema({"project_id": pl.String(), **table.dtypes}).to_frame().lazy(), *parts])
        self.write_result(table.name, rows.sort("project_id", *table.key).collect())

    def write_result(self, table: str, rows: pl.DataFrame) -> None:
        with replacing(self.result_path(table)) as partial, partial.open("wb") as file:
            rows.write_parquet(file)


@dataclass(frozen=True)
class Store:
    root: Path

    @property
    def database(self) -> Path:
        return self.root / "glane.duckdb"

    @property
    def ledger(self) -> Path:
        return self.root / "ledger"

    @property
    def ledger_head(self) -> Path:
        return self.root / "ledger-head.json"

    @property
    def scratch(self) -> Path:
        """For the holder of the lock."""
        return self.root / ".staging"

    def object_path(self, digest: str) -> Path:
        return self.root / f"objects/{digest[:2]}/{digest}"

    def run(self, run_id: str) -> RunFolder:
        return RunFolder(self.root / "runs" / run_id)

    def folders(self) -> list[RunFolder]:
        """Every run's folder, whole or not, oldest first."""
        return [RunFolder(path) for path in sorted(self.root.glob("runs/*/")) if RUN_ID.fullmatch(path.name)]

    def runs(self) -> list[RunFolder]:
        """Stored runs whose manifest can be read, oldest first. One of a later format is refused."""
        whole = []
        for run in self.folders():
            with suppress(Damaged):
                run.manifest()
                whole.append(run)
        return whole

    def holds(self, digest: str) -> bool:
        return file_sha256(self.object_path(digest)) == digest

    def keep(self, source: bytes | Path, digest: str) -> None:
        """Store a file once, under its hash. A damaged copy is replaced."""
        if not self.holds(digest):
            with replacing(self.object_path(digest)) as partial:
                if isinstance(source, Path):
                    shutil.copyfile(source, partial)
                else:
                    partial.write_bytes(source)

    @contextmanager
    def staging(self) -> Iterator[RunFolder]:
        """A folder for a new run, under the store's lock. Unless it is published, nothing of it stays."""
        self.root.mkdir(exist_ok=True)
        lock = FileLock(self.root / ".lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise GlaneError(
                f"Another run is writing to {self.root}. Wait for it to end, then run again.",
                fr="Un autre calcul est en cours sur cet espace de travail. Attendez sa fin, puis recommencez.",
            ) from None
        scratch = self.scratch
        try:
            if scratch.exists():  # The last holder was killed.
                shutil.rmtree(scratch, ignore_errors=True)
                for partial in self.root.glob("objects/*/.*.partial"):
                    partial.unlink()
            self.runs()  # Refuses a store of a later format.
            runs = self.folders()
            # The number orders runs whatever the clock says; the suffix tells apart those of a copied workspace.
            number = int(runs[-1].run_id.split("-")[0]) + 1 if runs else 1
            folder = scratch / f"{number:06}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(2)}"
            folder.mkdir(parents=True)
            yield RunFolder(folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            lock.release()
