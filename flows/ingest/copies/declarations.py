"""The stored copies of PAC declarations and of field records. They hold what is read, on the same lines."""

from collections.abc import Callable, Container
from functools import lru_cache
from io import BytesIO
from xml.sax.saxutils import escape, quoteattr

import shapefile

from _glane.flows.ingest.archives import zipped
from _glane.flows.ingest.declarations import Declaration, Record, Records
from _glane.flows.ingest.markup import Element
from _glane.flows.ingest.pac.shapes import COLUMNS
from _glane.flows.ingest.pac.telepac_xml import CATCH_CROPS
from _glane.flows.ingest.records import daplos

# What the copy of Telepac's XML keeps. Anything else may be personal, in a schema to come if not in today's.
_ELEMENTS = {
    *("producteur", "rpg", "ilots", "ilot", "commune", "parcelles", "parcelle", "descriptif-parcelle"),
    *("culture-principale", "code-culture", "precision", "culture-derobee", "agri-bio", "surface-admissible"),
    *("geometrie", "MultiPolygon", "polygonMember", "Polygon", "outerBoundaryIs", "innerBoundaryIs", "LinearRing"),
    "coordinates",
}
_ATTRIBUTES = {
    *("numero-pacage", "campagne", "fichier-xsd", "numero-ilot", "numero-parcelle", "culture-secondaire"),
    *("conduite-bio", "production-semences", *CATCH_CROPS),
}
_quoted = lru_cache(maxsize=256)(quoteattr)


def pac_copy(declaration: Declaration) -> bytes:
    if isinstance(source := declaration.source, Element):
        return _xml(source, lambda element: element.name in _ELEMENTS, _ATTRIBUTES)
    return zipped(part for layer, records in source.items() for part in _shapefile(layer, records).items())


def records_copy(records: Records, numbers: list[str | None]) -> bytes:
    """`numbers` has, for each holding, the number that may stay (empty for none), or None to remove the holding."""
    source = records.source
    return _edaplos(source, numbers) if isinstance(source, Element) else _daplos(source, numbers)


def _shapefile(layer: str, records: list[Record]) -> dict[str, bytes]:
    """A non-member's record stays as a blank one, so that the others keep their numbers."""
    shp, shx, dbf = BytesIO(), BytesIO(), BytesIO()
    with shapefile.Writer(shp=shp, shx=shx, dbf=dbf, shapeType=shapefile.POLYGON) as writer:
        for name in COLUMNS:
            writer.field(name, "C", 32)
        for cells, rings in records:
            writer.record(*(cells.get(name) or "" for name in COLUMNS))
            if rings and all(rings):
                writer.poly(rings)
            else:
                writer.null()
    # Bytes 1 to 3 are the day of writing, which would change the copy's hash from day to day.
    table = dbf.getvalue()[:1] + bytes([80, 1, 1]) + dbf.getvalue()[4:]
    return {layer: shp.getvalue(), f"{layer[:-3]}shx": shx.getvalue(), f"{layer[:-3]}dbf": table}


def _daplos(lines: list[str], numbers: list[str | None]) -> bytes:
    kept, remaining = [], iter(numbers)
    identifier: str | None = None
    for text in lines:
        kind = text[:2]
        identifier = next(remaining) if kind == "DE" else identifier
        line = kind if kind in daplos.FIELDS or kind in daplos.UNREAD else ""
        if identifier is None and kind != "DE":
            line = ""
        for first, last in sorted(daplos.FIELDS.get(line, {}).values()):
            line = line.ljust(first) + text[first:last]
        if line.startswith(f"DA{daplos.FARMER}"):
            line = line.ljust(daplos.SIRET.start) + (identifier or "")
        kept.append(line.rstrip())
    return "\r\n".join(kept).encode()


def _edaplos(root: Element, numbers: list[str | None]) -> bytes:
    for party in root.all("IssuerCropDataSheetParty"):
        for identification in party.children:
            identification.chunks = [numbers[0] or ""]
    root.children.sort(key=lambda each: each.line)
    return _xml(root, lambda _: numbers[0] is not None, ["unitCode"])


def _xml(root: Element, keeps: Callable[[Element], bool], attributes: Container[str]) -> bytes:
    """The elements that `keeps` accepts, with only these attributes, each on the line where it was."""
    parts, line = ['<?xml version="1.0" encoding="UTF-8"?>'], 1

    def add(element: Element, namespace: str) -> None:
        nonlocal line
        tag = element.name if element.namespace == namespace else f"{element.name} xmlns={_quoted(element.namespace)}"
        for name, value in element.attributes.items():
            tag += f" {name}={_quoted(value)}" if name in attributes else ""
        parts.append("\n" * (element.line - line) + f"<{tag}>")
        line = element.line
        if not element.children:
            parts.append(escape(element.text))
        for child in filter(keeps, element.children):
            add(child, element.namespace)
        parts.append(f"</{element.name}>")

    add(root, "")
    return "".join([*parts, "\n"]).encode()
