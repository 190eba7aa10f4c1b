"""Where reports go. A set of reports replaces the last one whole or not at all, and spares any other file."""

import json
import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from _glane.contracts.errors import GlaneError
from _glane.warehouse.store import sha256, write_json

_UNSAFE = re.compile(r"[^A-Za-z0-9_-]+")
_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")
_PLAIN = re.compile(r"[A-Za-z0-9_](?:[A-Za-z0-9_. -]{0,78}[A-Za-z0-9_])?")
# The files that glane last wrote in a folder.
_WRITTEN = ".written.json"
# What they were written from.
SOURCE = ".source.json"
# Tells whoever opens a folder that its reports are outdated. It goes with them.
MARKER = "ATTENTION - rapports a refaire.txt"
_SCRATCH = ".partial-"
# In a scratch folder: held while it is in use, and the moves that have begun and are not all done.
_IN_USE, _MOVES = ".in-use", ".moves.json"


def file_names(farm_ids: Sequence[str]) -> dict[str, str]:
    """Each farm's identifier if every file system takes it and tells it apart, else its letters and a hash."""
    folded = Counter(each.casefold() for each in farm_ids)

    def name(farm_id: str) -> str:
        if (
            _PLAIN.fullmatch(farm_id)
            and folded[farm_id.casefold()] == 1
            and not _DEVICE.fullmatch(farm_id.split(".")[0])
        ):
            return farm_id
        return f"{_UNSAFE.sub('_', farm_id).strip('_-')[:60]}~{sha256(farm_id.encode())[:12]}"

    return {farm_id: name(farm_id) for farm_id in farm_ids}


@cache
def _lock(top: Path) -> FileLock:
    """One command at a time changes what is under `top`."""
    return FileLock(top / ".glane.lock")


def clear(top: Path) -> None:
    """Remove the scratch folders that no process uses, and put back the reports that a killed one had moved."""
    with _lock(top):
        for scratch in top.glob(f"{_SCRATCH}????????/"):
            with suppress(Timeout):
                with FileLock(scratch / _IN_USE, timeout=0):
                    _undo(scratch)
                shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def scratch_in(top: Path) -> Iterator[Path]:
    """On the same disk, so that files can be moved into place."""
    top.mkdir(parents=True, exist_ok=True)
    with _lock(top):
        clear(top)
        scratch = Path(tempfile.mkdtemp(dir=top, prefix=_SCRATCH))
        (in_use := FileLock(scratch / _IN_USE)).acquire()
    try:
        yield scratch
    finally:
        in_use.release()
        clear(top)


def written_in(folder: Path) -> list[str]:
    try:
        names = json.loads((folder / _WRITTEN).read_bytes())
    except (OSError, ValueError):
        return []
    return [each for each in names if isinstance(each, str)] if isinstance(names, list) else []


def install(scratch: Path, targets: Mapping[Path, Path]) -> None:
    """Move the files of each folder of `scratch` to its target, in place of those that glane wrote there before.

    Every old file is put aside before any new one comes, so the two sets never mix, even if the process is killed.
    """
    with _lock(scratch.parent):
        clear(scratch.parent)
        old, new = [], []
        for source, folder in targets.items():
            names = _names(source)
            write_json(source / _WRITTEN, names)
            listed = {*names, *written_in(folder)}
            present = {path.relative_to(folder).as_posix() for path in (*folder.glob("*"), *folder.glob("farms/*"))}
            old += [
                folder / name for name in (*sorted(present & listed), _WRITTEN, MARKER) if (folder / name).is_file()
            ]
            new += [(source / name, folder / name) for name in (_WRITTEN, *names)]
        aside = [(path, scratch / f".old-{at}") for at, path in enumerate(dict.fromkeys(old))]
        _move_all(scratch, aside + new)


def _names(folder: Path) -> list[str]:
    """Without the hidden files that macOS adds, and moves or removes as it sees fit."""
    ours = (path for path in folder.rglob("*") if path.name == SOURCE or not path.name.startswith("."))
    return sorted(path.relative_to(folder).as_posix() for path in ours if path.is_file())


def _move_all(scratch: Path, moves: Sequence[tuple[Path, Path]]) -> None:
    write_json(scratch / _MOVES, [[path.relative_to(scratch.parent).as_posix() for path in move] for move in moves])
    for source, target in moves:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
        except OSError as cause:
            _undo(scratch)
            raise GlaneError(
                f"{target if source.is_relative_to(scratch) else source} cannot be replaced ({cause.strerror}). If it "
                "is open in another program, close it, and try again. No report was changed.",
                fr="Un rapport est ouvert dans un autre programme. Fermez-le, puis recommencez.",
            ) from cause
    (scratch / _MOVES).unlink()


def _undo(scratch: Path) -> None:
    """Take back the moves that were done, last first. If it is cut short, it can be done again."""
    if not (scratch / _MOVES).exists():
        return
    for names in reversed(json.loads((scratch / _MOVES).read_bytes())):
        source, target = (scratch.parent / name for name in names)
        inside = not any(Path(name).anchor or ".." in Path(name).parts for name in names)
        if inside and target.is_file() and not source.exists():
            source.parent.mkdir(parents=True, exist_ok=True)
            target.replace(source)
            with suppress(OSError):
                os.removedirs(target.parent)  # Those that were made for this file.
    (scratch / _MOVES).unlink()
