"""A bundle as it is received: its manifest, its context, and the hash of each file. Nothing in it is trusted."""

import json
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path, PurePosixPath, PureWindowsPath

import polars as pl
from pydantic import BaseModel, Field, ValidationError

from _glane.contracts.audit_tables import DOUBLE_COUNTING
from _glane.contracts.errors import GlaneError
from _glane.flows.audit.bundle import BUNDLE_FORMAT
from _glane.warehouse.entries import Context, Entry
from _glane.warehouse.ledger import CONTEXT, MANIFEST, bundled_context
from _glane.warehouse.store import RUN_ID, stream_sha256

UNPACKED_BYTES = 8 * 2**30
# What a run reads. The rest stays in the zip, since a file system may refuse a document's name or take two for one.
_WORKSPACE = (MANIFEST, CONTEXT, "glane.toml", "inputs", "factors")
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


class Manifest(BaseModel, strict=True, extra="forbid"):
    bundle_format: int = Field(ge=1)
    project_id: str
    run_id: str = Field(pattern=f"^{RUN_ID.pattern}$")
    started_at: str
    glane_version: str
    code_sha256: str
    libraries: dict[str, str]
    # The code that wrote the reports, as `glane`, and the release of each library that did. From format 2.
    written_by: dict[str, str] = {}
    totals: dict[str, str | int | float | None]
    files: dict[str, str]
    originals: dict[str, str]


@dataclass(frozen=True)
class Bundle:
    archive: zipfile.ZipFile
    # Where it is unpacked, as a workspace.
    root: Path
    manifest: Manifest
    # Of each file but the manifest. None for one that cannot be read.
    hashes: dict[str, str | None]

    def read(self, name: str) -> bytes | None:
        return self.archive.read(name) if self.hashes.get(name) else None

    def hash_differences(self) -> Iterator[str]:
        listed, actual = self.manifest.files, self.hashes
        for name in sorted({*listed, *actual}):
            if name not in actual:
                yield f"{name} is missing."
            elif actual[name] is None:
                yield f"{name} is damaged, repeated, or has a path that leaves the bundle."
            elif name not in listed:
                yield f"{name} is not in the manifest."
            elif listed[name] != actual[name]:
                yield f"{name} was changed: its hash is not that of the manifest."

    def table(self, name: str, schema: pl.Schema, *, may_lack: Collection[str] = ()) -> pl.DataFrame:
        """Refused unless it has just these columns or lacks only some of `may_lack`."""
        try:
            rows = pl.read_parquet(BytesIO(self.read(name) or b""))
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise GlaneError(f"{name} is missing or damaged.") from None
        stated_schema = rows.schema
        schema = pl.Schema(
            {name: dtype for name, dtype in schema.items() if name in stated_schema or name not in may_lack}
        )
        if odd := [each for each in {**stated_schema, **schema} if stated_schema.get(each) != schema.get(each)]:
            raise GlaneError(f"{name} does not have the columns of that table: see {', '.join(odd)}.")
        return rows.select(schema.names())

    def context(self) -> Entry:
        columns = pl.Schema({"project_id": pl.String(), **DOUBLE_COUNTING.dtypes})
        with suppress(ValueError, TypeError, RecursionError, pl.exceptions.PolarsError):
            context = bundled_context(self.root)
            Context.model_validate_json(json.dumps(context), strict=True)
            if all(each.keys() == columns.keys() for each in context["disputes"]):
                pl.DataFrame({name: [each[name] for each in context["disputes"]] for name in columns}, columns)
                return context
        raise GlaneError(f"{CONTEXT} is damaged. Ask for another bundle.")


@contextmanager
def unzipped(path: Path, root: Path, also: Collection[str] = ()) -> Iterator[Bundle]:
    """Of the folders in `also`, it unpacks what this file system takes."""
    try:
        archive = zipfile.ZipFile(path)
    except FileNotFoundError:
        raise GlaneError(f"{path} does not exist.") from None
    except (*_DAMAGED, ValueError, IsADirectoryError):
        raise GlaneError(f"{path} is not a bundle of glane, or is damaged.") from None
    with archive:
        members = [each for each in archive.infolist() if not each.is_dir()]
        if sum(each.file_size for each in members) > UNPACKED_BYTES:
            raise GlaneError(f"{path} unpacks to more than {UNPACKED_BYTES >> 30} GB, and is not opened.")
        manifest = _manifest(path, archive)
        hashes: dict[str, str | None] = {}
        for each in members:
            hashes[each.filename] = None if each.filename in hashes else _extract(archive, each, root)
            if hashes[each.filename] and each.filename.partition("/")[0] in also:
                with suppress(OSError):
                    archive.extract(each, root)
        if hashes.pop(MANIFEST) is None:
            raise GlaneError(f"{path} has two manifests.")
        yield Bundle(archive, root, manifest, hashes)


def _manifest(path: Path, archive: zipfile.ZipFile) -> Manifest:
    try:
        stated = json.loads(text := archive.read(MANIFEST))
    except (*_DAMAGED, KeyError, ValueError):
        raise GlaneError(f"{path} is not a bundle of glane, or is damaged: it has no readable {MANIFEST}.") from None
    if isinstance(stated, dict) and isinstance(form := stated.get("bundle_format"), int) and form > BUNDLE_FORMAT:
        raise GlaneError(f"{path} was made by glane {stated.get('glane_version')}, in a later format: upgrade glane.")
    try:
        return Manifest.model_validate_json(text)
    except ValidationError as cause:
        fault = cause.errors()[0]
        told = f"{fault['loc'][0] if fault['loc'] else 'content'}: {fault['msg']}"
        raise GlaneError(f"{path} is not a bundle of glane, or its {MANIFEST} is damaged ({told}).") from None


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, root: Path) -> str | None:
    name = member.filename
    forms = (PurePosixPath(name), PureWindowsPath(name))
    if any(each.anchor or ".." in each.parts for each in forms) or forms[0].as_posix() != name:
        return None
    try:
        if forms[0].parts[0] in _WORKSPACE:
            archive.extract(member, root)
        with archive.open(member) as source:
            return stream_sha256(source)
    except (*_DAMAGED, FileExistsError, NotADirectoryError, IsADirectoryError):
        return None
