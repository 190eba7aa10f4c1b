"""Publishes a run: a reader sees the former warehouse or the new one, never half of one."""

import os
from datetime import UTC, datetime
from pathlib import Path

from _glane.warehouse import runs, sql
from _glane.warehouse.catalogue import Relation, create_all
from _glane.warehouse.chain import Chain
from _glane.warehouse.store import RunFolder, Store, file_sha256, link_or_copy


def publish(store: Store, staged: RunFolder) -> Path | None:
    """Returns where the former database was put, if someone had written to it."""
    run = store.run(staged.run_id)
    run.path.parent.mkdir(exist_ok=True)
    runs.seal(staged, ledger_head=Chain(store).head)
    staged.unpublished_mark.touch()
    staged.path.rename(run.path)
    try:
        kept = rebuild(store, runs.as_listed(run))
    except BaseException:
        run.path.rename(staged.path)
        raise
    run.unpublished_mark.unlink()
    return kept


def rebuild(store: Store, run: RunFolder) -> Path | None:
    """Make the database of a stored run. The caller holds the store's lock."""
    built = store.scratch / "new.duckdb"
    built.unlink(missing_ok=True)
    build(built, store, run)
    kept = _keep_if_modified(store)
    with (run.path / runs.DATABASES).open("a", encoding="ascii") as hashes:
        hashes.write(f"\n{file_sha256(built)}")
    built.replace(store.database)
    return kept


def is_published(store: Store, run: RunFolder) -> bool:
    """Whether the database is the last that was made from this run, and nobody has written to it."""
    return not _log(store).exists() and _published(run)[-1:] == [file_sha256(store.database)]


def _published(run: RunFolder) -> list[str]:
    path = run.path / runs.DATABASES
    return path.read_text("latin-1").split() if path.is_file() else []


def _log(store: Store) -> Path:
    return store.database.with_name(f"{store.database.name}.wal")


def build(path: Path, store: Store, run: RunFolder, details_as: Relation = "VIEW") -> None:
    """With views for the details, the file is small and needs its store."""
    with sql.memory() as db:
        # Trying these on each column takes a tenth of the time, and spares no space on text that repeats.
        db.execute("SET disabled_compression_methods = 'fsst,alprd'")
        db.execute("SET GLOBAL parquet_metadata_cache = true")
        # The oldest storage version, so that DuckDB 1.1 reads the file. No log, since a failed file is thrown away.
        # Small blocks, since each of some hundred tables takes at least one.
        options = "STORAGE_VERSION 'v1.0.0', RECOVERY_MODE no_wal_writes, BLOCK_SIZE 65536"
        db.execute(f"ATTACH {sql.text(path)} AS glane ({options})")
        create_all(db.execute("USE glane"), store, run, "TABLE", details_as=details_as)
        db.execute("CHECKPOINT; USE memory; DETACH glane")
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _keep_if_modified(store: Store) -> Path | None:
    """An analyst's tables are not ours to lose, and the log of their writes would corrupt the new file."""
    log, published = _log(store), {digest for run in store.folders() for digest in _published(run)}
    exists = store.database.exists()
    if not log.exists() and (not exists or file_sha256(store.database) in published):
        return None
    kept = store.root / "modified" / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.duckdb"
    kept.parent.mkdir(exist_ok=True)
    if exists:
        # A link, so that an analyst who still has the file open goes on writing to the kept one.
        link_or_copy(store.database, kept)
    if log.exists():
        log.replace(kept.with_name(f"{kept.name}.wal"))
    return kept
