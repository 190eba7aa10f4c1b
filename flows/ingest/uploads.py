"""Files that come from a browser. None leaves the workspace or takes another's place, and none is ever deleted.

A file that is taken back, or whose name is taken, lies under `aside/<why>/<when>/`, by its path in the workspace.
"""

import os
import re
import shutil
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import BinaryIO, Literal

from _glane.contracts.errors import GlaneError
from _glane.contracts.refusals import Refused
from _glane.flows.ingest import layers, limits
from _glane.flows.ingest.archives import is_litter
from _glane.flows.ingest.intake import files_under
from _glane.warehouse.store import file_sha256, replacing, stream_sha256

_STAMP = "%Y%m%dT%H%M%S%fZ"
_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f<>:"|?*\u202a-\u202e\u2066-\u2069\ud800-\udfff]')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")
# What a browser adds to the name of a second download.
_COPY = re.compile(r" ?\(\d+\)(?=\.\w+$)")
_MOST_NAME_BYTES = 200
Why = Literal["waiting", "removed"]
Choice = Literal["replace", "beside", "leave"]


def safe_name(filename: str) -> str:
    """One part of a path, which every file system takes."""
    name = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", re.split(r"[/\\]", filename)[-1])).strip().rstrip(". ")
    if not name or is_litter(name) or _DEVICE.match(name) or len(name.encode()) > _MOST_NAME_BYTES:
        raise GlaneError(
            f"{filename!r} cannot name a file of the workspace.",
            fr=f"Le nom « {filename[:80]} » ne convient pas : il est vide, réservé, trop long, ou celui d’un fichier "
            "caché ou temporaire.",
        )
    return name


def save_new(root: Path, folder: Path, filename: str, stream: BinaryIO) -> Path:
    """Under a numbered name, if another file has that one."""
    path, digest = folder / safe_name(filename), _digest(filename, stream)
    places = (path.with_stem(f"{path.stem} ({number})") if number > 1 else path for number in count(1))
    place = next(each for each in places if not os.path.lexists(each) or file_sha256(each) == digest)
    if not place.exists():
        _write(root, place, stream)
    return place


def _digest(filename: str, stream: BinaryIO) -> str:
    try:
        limits.check_size(stream.seek(0, os.SEEK_END), limits.most_bytes(Path(filename).suffix))
    except Refused as refusal:
        raise GlaneError(f"{filename}: {refusal.en}", fr=f"« {filename} » n’a pas été déposé. {refusal.fr}") from None
    stream.seek(0)
    return stream_sha256(stream)


def inside(root: Path, path: Path) -> Path:
    if not path.parent.resolve().is_relative_to(root.resolve()):
        raise GlaneError(
            f"{path.parent} leads out of the workspace.",
            fr=f"Le dossier « {path.parent.name} » mène hors de l’espace de travail : glane n’y change rien.",
        )
    return path


def _write(root: Path, path: Path, stream: BinaryIO) -> None:
    stream.seek(0)
    with replacing(inside(root, path)) as partial, partial.open("wb") as file:
        shutil.copyfileobj(stream, file)


@dataclass(frozen=True)
class Aside:
    path: Path
    why: Why
    when: datetime
    # Where it was, or would go.
    home: Path


@dataclass
class Folder:
    """One of a project's folders, such as `inputs/<project>`, for the time of one change."""

    root: Path
    path: Path

    @cached_property
    def _stamp(self) -> str:
        return f"{datetime.now(UTC):{_STAMP}}"

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        named: dict[str, list[Path]] = {}
        for path in sorted(files_under(self.path), key=lambda each: len(each.parts)):
            named.setdefault(_folded(path.name), []).append(path)
        return named

    def receive(self, filename: str, stream: BinaryIO) -> Literal["added", "present", "waiting"]:
        """A file waits if its name is taken at any depth, since it may be a correction or another farm's export."""
        name, digest = safe_name(filename), _digest(filename, stream)
        namesakes = self._by_name.get(_folded(name)) or self._by_name.get(_folded(_COPY.sub("", name)), [])
        if any(file_sha256(each) == digest for each in namesakes):
            return "present"
        if namesakes or os.path.lexists(self.path / name):
            _write(self.root, self._aside("waiting", next(iter(namesakes), self.path / name)), stream)
            return "waiting"
        _write(self.root, self.path / name, stream)
        self._by_name[_folded(name)] = [self.path / name]
        return "added"

    def _aside(self, why: Why, home: Path) -> Path:
        while (path := self.root / "aside" / why / self._stamp / home.relative_to(self.root)).exists():
            del self._stamp
        return path

    def find(self, name: str) -> list[Path]:
        """The file of that path under the folder, with the other parts of a shapefile."""
        groups = layers.grouped([each.relative_to(self.path).as_posix() for each in files_under(self.path)])
        if name not in groups:
            raise _gone(name)
        return [self.path / each for each in groups[name] or [name]]

    def take_back(self, name: str) -> None:
        for path in self.find(name):
            self._move(path, self._aside("removed", path))

    def set_aside(self) -> list[Aside]:
        """The latest first."""
        listed, inner = [], self.path.relative_to(self.root)
        for why in ("waiting", "removed"):
            for top in (self.root / "aside" / why).glob("*/"):
                with suppress(ValueError):  # A folder that someone else made.
                    when = datetime.strptime(top.name, _STAMP).replace(tzinfo=UTC)
                    listed += [Aside(p, why, when, self.root / p.relative_to(top)) for p in files_under(top / inner)]
        return sorted(listed, key=lambda each: each.when, reverse=True)

    def settle(self, names: list[str], choice: str) -> None:
        """Files that are aside `replace` their namesakes, go `beside` them, or `leave`. Names are from the root."""
        aside = {each.path.relative_to(self.root).as_posix(): each for each in self.set_aside()}
        if lost := [name for name in names if name not in aside]:
            raise _gone(Path(lost[0]).name)
        for each in sorted((aside[name] for name in set(names)), key=lambda each: each.when):
            if choice == "leave":
                self._move(each.path, self._aside("removed", each.home))
                continue
            if choice == "replace" and each.home.is_file():
                self._move(each.home, self._aside("removed", each.home))
            # Its name may tell its table or its year, so it keeps it, as with `glane init --from`.
            numbered = (each.home.parent / str(number) / each.home.name for number in count(2))
            free = (path for path in numbered if not os.path.lexists(path))
            self._move(each.path, next(free) if os.path.lexists(each.home) else each.home)

    def _move(self, source: Path, target: Path) -> None:
        inside(self.root, target).parent.mkdir(parents=True, exist_ok=True)
        inside(self.root, source).rename(target)
        if not source.is_relative_to(self.path):
            with suppress(OSError):
                os.removedirs(source.parent)


def areas_waiting(root: Path, project_id: str) -> list[str]:
    """Among `inputs` and the like, those for which a file awaits the user's choice."""
    return sorted({each.parent.name for each in root.glob(f"aside/waiting/*/*/{project_id}") if files_under(each)})


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _gone(name: str) -> GlaneError:
    return GlaneError(
        f"There is no file {name}.", fr=f"Le fichier « {name} » n’est plus là : il a peut-être été déplacé entre-temps."
    )
