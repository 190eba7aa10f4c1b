"""Telepac's shapefile, in a zip."""

import re
import struct
import zipfile
from collections.abc import Container, Mapping, Sequence
from io import BytesIO
from itertools import pairwise

import shapefile

from _glane.contracts.findings import warning
from _glane.contracts.refusals import Refused
from _glane.flows.ingest import layers, limits
from _glane.flows.ingest.archives import Archive, Budget
from _glane.flows.ingest.declarations import Declaration, Parcel, Record, secondary
from _glane.flows.ingest.pac.campaign import year_in_name
from _glane.transforms.outlines import Ring, polygons_of

# What is read, with the names that each column has had. Before 2016, NUMERO is the block.
COLUMNS = {
    "PACAGE": ("PACAGE",),
    "CAMPAGNE": ("CAMPAGNE",),
    "NUMERO_I": ("NUMERO_I", "NUMERO"),
    "NUMERO_P": ("NUMERO_P", "NUMERO_SI"),
    "COMMUNE": ("COMMUNE",),
    "TYPE": ("TYPE",),
    "CODE_VAR": ("CODE_VAR",),
    **{name: (name,) for name in ("CULT_SEC", "DEROB1", "DEROB2", "PROD_SEM")},
    "AGRIBIO": ("AGRIBIO", "AGRI_BIO"),
}
_HEADER = 100
_REQUIRED = ("PACAGE", "NUMERO_I", "NUMERO_P", "TYPE")
_BOOLEANS = {"1": True, "O": True, "TRUE": True, "0": False, "N": False, "FALSE": False}
_DAMAGED = (shapefile.ShapefileException, struct.error, EOFError, OSError)

NO_CROPS = warning(
    "layer_without_parcels",
    "This layer holds no parcels with crops, so it is not read. Export the parcels from Telepac, not the blocks.",
    "Cette couche ne contient pas de parcelles avec leurs cultures : elle n’est pas lue. "
    "Exportez de Telepac les parcelles, et non les îlots.",
)


def is_shapefile(data: bytes) -> bool:
    """By its names alone, so that a zip which is refused is still known for one."""
    try:
        return data.startswith(b"PK") and any(layers.grouped(zipfile.ZipFile(BytesIO(data)).namelist()).values())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def read_shapefile(file: str, data: bytes, members: Container[str] | None, given_year: int | None) -> Declaration:
    """With no `members`, every producer is one."""
    kept: dict[str, list[Record]] = {}
    archive, declaration = Archive(data, unpacked := Budget()), Declaration(kept)
    limits.check_size(unpacked.spent, limits.SHAPEFILE_BYTES)
    for layer, parts in layers.grouped(archive.users_files()).items():
        if not parts:
            continue
        records = _records({name.lower()[-3:]: archive.read(name) for name in parts}, layer)
        missing = [name for name in _REQUIRED if any(cells[name] is None for cells, _ in records)]
        if {"NUMERO_P", "TYPE"} <= set(missing):
            declaration.findings.append(NO_CROPS.once(file=file, sheet=layer))
            continue
        if missing:
            raise Refused(
                "missing_column",
                f"The layer has no column {missing[0]}. Give it that name back, or export it again from Telepac.",
                f"La couche n’a pas de colonne {missing[0]}. Rendez-lui ce nom, ou exportez-la de nouveau.",
                sheet=layer,
                field=missing[0],
            )
        others: dict[str | None, int] = {}
        for line, (cells, rings) in enumerate(records, 1):
            if members is None or cells["PACAGE"] in members:
                year = given_year or _year(cells["CAMPAGNE"]) or year_in_name(file)
                declaration.parcels.append(_parcel(cells, rings, year, layer, line))
            else:
                others.setdefault(cells["PACAGE"], line)
        declaration.non_members += [(layer, line) for line in others.values()]
        kept[layer] = [({}, []) if record[0]["PACAGE"] in others else record for record in records]
    return declaration


def _records(parts: Mapping[str, bytes], layer: str) -> list[Record]:
    if (projection := parts.get("prj")) and not re.search(rb"(?i)lambert|transverse", projection):
        raise Refused(
            "projection",
            "Its projection does not keep areas. Export it in Lambert-93, or in UTM overseas.",
            "Sa projection ne conserve pas les surfaces. Exportez-le en Lambert-93, ou en UTM outre-mer.",
            sheet=layer,
        )
    try:
        shp = _in_order(parts["shp"], parts["shx"]) if "shx" in parts else parts["shp"]
        reader = shapefile.Reader(shp=BytesIO(shp), dbf=BytesIO(parts["dbf"]), encoding="latin-1")
        pairs = list(zip(reader.iterRecords(deleted_as_None=True), reader.iterShapes(), strict=True))
        return [(_cells(record.as_dict()), _rings(shape)) for record, shape in pairs if record and shape]
    except (*_DAMAGED, RuntimeError, LookupError, ValueError, AssertionError, Warning):
        raise Refused(
            "unreadable_file",
            "The shapefile is damaged, or lacks its .dbf. Export it again.",
            "Le shapefile est endommagé, ou privé de son .dbf. Exportez-le de nouveau.",
            sheet=layer,
        ) from None


def _in_order(shp: bytes, shx: bytes) -> bytes:
    """The shapes that the index lists. An editor moves one that has grown to the end, which pyshp takes for damage."""
    # Offsets and lengths are in words of two bytes, and leave out a shape's own header of four words.
    places = list(struct.iter_unpack(">2i", shx[_HEADER:]))
    if any(min(place) < 0 for place in places) or sum(2 * (length + 4) for _, length in places) > len(shp):
        raise EOFError
    shapes = b"".join(shp[2 * offset : 2 * (offset + 4 + length)] for offset, length in places)
    return shp[:24] + struct.pack(">i", (_HEADER + len(shapes)) // 2) + shp[28:_HEADER] + shapes


def _cells(record: Mapping[str, object]) -> dict[str, str | None]:
    """A program that holds a code as a number gives it decimals, and drops its leading zeros."""
    upper = {name.upper(): "" if value is None else str(value).strip().upper() for name, value in record.items()}
    upper = {name: re.sub(r"[.,]0+$", "", value) for name, value in upper.items()}
    cells = {kept: next((upper[name] for name in names if name in upper), None) for kept, names in COLUMNS.items()}
    return cells | {"PACAGE": (pacage := cells["PACAGE"]) and pacage.zfill(9)}


def _rings(shape: shapefile.Shape) -> list[Ring]:
    ends = [*shape.parts, len(shape.points)] if "POLYGON" in shape.shapeTypeName else []
    return [list(shape.points[first:last]) for first, last in pairwise(ends)]


def _year(text: str | None) -> int | None:
    return int(text) if text and len(text) == 4 and text.isdecimal() else None


def _parcel(cells: Mapping[str, str | None], rings: Sequence[Ring], year: int | None, layer: str, line: int) -> Parcel:
    return Parcel(
        pacage=cells["PACAGE"] or "",
        year=year,
        block=cells["NUMERO_I"],
        parcel=cells["NUMERO_P"],
        commune=cells["COMMUNE"],
        crop_code=cells["TYPE"],
        crop_precision=cells["CODE_VAR"],
        secondary_crop_code=secondary(cells["CULT_SEC"], cells["DEROB1"], cells["DEROB2"]),
        organic=_BOOLEANS.get(cells["AGRIBIO"] or ""),
        for_seed=_BOOLEANS.get(cells["PROD_SEM"] or ""),
        polygons=polygons_of(rings),
        line=line,
        sheet=layer,
    )
