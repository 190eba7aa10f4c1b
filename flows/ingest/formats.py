"""The one place that knows which formats hold tables. A file is what its bytes say, and its name must agree."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath

from _glane.contracts.refusals import Refused, empty_file, locked
from _glane.flows.ingest.archives import Archive, Budget
from _glane.flows.ingest.delimited import read_csv
from _glane.flows.ingest.grid import typed_sheet
from _glane.flows.ingest.sheets import Grid, Knows, RawSheet
from _glane.flows.ingest.spreadsheets import ods, parquet, xls, xlsx
from _glane.flows.workspace.encodings import head
from _glane.flows.workspace.file_rules import FileRule

_SUFFIXES = {
    "csv": (".csv", ".tsv", ".txt", ".tab"),
    "xlsx": (".xlsx", ".xlsm"),
    "xls": (".xls",),
    "ods": (".ods",),
    "parquet": (".parquet", ".pq"),
    "zip": (".zip",),
}
TABLE_SUFFIXES = {suffix for suffixes in _SUFFIXES.values() for suffix in suffixes}
# The comment of the zip of a stored copy, which is an xlsx whatever workbook it stands for.
COPY_MARK = b"Copy made by glane"
_MAGIC = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\xd0\xcf\x11\xe0": "xls",
    parquet.MAGIC: "parquet",
    b"%PDF": "PDF",
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"\x1f\x8b": "gzip",
    b"7z\xbc\xaf": "7z",
    b"Rar!": "RAR",
}
_MARKUP = re.compile(r"<(\?xml|!doctype|html|table)", re.IGNORECASE)
_KNOWN = "csv, tsv, xlsx, xls, ods, parquet, zip"


@dataclass(frozen=True)
class Unpacked:
    # A file in a zip is named as if the zip were a folder. The zip itself is never stored: it may hold personal data.
    file: str
    data: bytes
    # `declaration`, or a format of tables.
    kind: str
    archive: Archive | None = None


def identify(file: str, data: bytes, budget: Budget) -> Unpacked:
    """The file with its format, and its archive if it is zipped."""
    if not data or data.isspace():
        raise empty_file()
    kind, archive = next((kind for magic, kind in _MAGIC.items() if data.startswith(magic)), "csv"), None
    if kind == "zip":
        archive = Archive(data, budget)
        kind = _zipped(archive)
        if kind == "zip" and any(name.lower().endswith(".shp") for name in archive.members):
            return Unpacked(file, data, kind, archive)  # Telepac's files are known by their content alone.
    elif kind == "xls" and xls.ENCRYPTED in data:
        raise locked()
    elif kind == "csv" and (markup := _MARKUP.match(head(data))):
        kind = "XML" if markup[1].startswith("?") else "HTML"
    if not (kind == "xlsx" and data.endswith(COPY_MARK)):
        _check_name(PurePosixPath(file).suffix.lower(), kind)
    return Unpacked(file, data, kind, archive)


def _zipped(archive: Archive) -> str:
    if xlsx.Package(archive).is_workbook():
        return "xlsx"
    if "[Content_Types].xml" in archive.members:
        return "Office"
    return "ods" if ods.MANIFEST in archive.members else "zip"


def _check_name(suffix: str, kind: str) -> None:
    if suffix in _SUFFIXES.get(kind, ()):
        return
    if suffix not in TABLE_SUFFIXES:
        raise Refused(
            "unknown_format",
            f"This is no Telepac or DAPLOS file, and its name is not that of a table in a known format ({_KNOWN}).",
            f"Ce n’est pas un fichier Telepac ou DAPLOS, et son nom n’est pas celui d’un tableau connu ({_KNOWN}).",
        )
    if kind in _SUFFIXES:
        raise Refused(
            "wrong_extension",
            f"It is named {suffix}, but its content looks like {kind}. Rename it to end in .{kind}.",
            f"Son nom se termine par {suffix}, mais son contenu semble être du {kind}. Renommez-le en .{kind}.",
        )
    raise Refused(
        "wrong_extension",
        f"It is named {suffix}, but it is really a {kind} file. Save its table as xlsx or CSV.",
        f"Son nom se termine par {suffix}, mais c’est un fichier {kind}. Enregistrez son tableau en xlsx ou en CSV.",
    )


def read_sheets(
    item: Unpacked, rule: FileRule, knows: Callable[[str | None], Knows], wanted: Callable[[str], bool]
) -> Iterable[RawSheet]:
    """The sheets that are not blank. `knows` and `wanted` take a sheet's name."""
    file, data, kind, archive = item.file, item.data, item.kind, item.archive
    if kind == "csv":
        return read_csv(file, data, knows(None), rule.encoding, rule.separator)
    if kind == "parquet":
        return [parquet.read_parquet(file, data)]
    grids: Iterable[tuple[str, Grid]]
    if archive is None:
        grids = xls.read_xls(data, wanted)
    else:
        grids = xlsx.read_xlsx(archive, wanted) if kind == "xlsx" else ods.read_ods(archive, wanted)
    named = list(grids)
    if named and not any(len(rows) for _, rows in named):
        raise empty_file()
    return [typed_sheet(file, name, rows, knows(name)) for name, rows in named if len(rows)]
