"""Telepac's XML, in the dialect that it exports and the one that it imports."""

from collections.abc import Container, Iterator

from _glane.flows.ingest import markup
from _glane.flows.ingest.declarations import Declaration, Parcel, secondary
from _glane.flows.ingest.markup import Element
from _glane.flows.ingest.pac.campaign import campaign
from _glane.flows.workspace.encodings import head
from _glane.transforms.outlines import Polygon, Ring

_NAMESPACE = "fr.gouv.agriculture.telepac"
# A catch crop's species, under the name of the scheme that it counts for, which changed in 2023.
CATCH_CROPS = [f"melange-{scheme}-culture{rank}" for rank in (1, 2) for scheme in ("BCAE8", "SIE")]
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def is_telepac_xml(data: bytes) -> bool:
    return (text := head(data)).startswith("<") and _NAMESPACE in text


def read_telepac_xml(file: str, data: bytes, members: Container[str] | None, given_year: int | None) -> Declaration:
    """With no `members`, every producer is one."""
    # Nothing that is read has an accent, so a garbled name does not matter.
    declaration = Declaration(root := markup.parse(data, "cp1252"))
    producers = [root] if root.name == "producteur" else list(root.all("producteur"))
    for producer in producers:
        pacage = producer.attributes.get("numero-pacage", "").strip().upper()
        if members is not None and pacage not in members:
            declaration.non_members.append((None, producer.line))
            producer.attributes, producer.children = {}, []
            continue
        year, findings = campaign(file, producer.line, producer.attributes, given_year)
        declaration.findings += findings
        declaration.sirets[pacage] = producer.at("demandeur", "siret").text
        declaration.parcels += _parcels(producer, pacage, year)
    return declaration


def _parcels(producer: Element, pacage: str, year: int) -> Iterator[Parcel]:
    for block in producer.at("rpg").all("ilot"):
        for parcel in block.all("parcelle"):
            described = parcel.at("descriptif-parcelle")
            crop = described.at("culture-principale")
            catch = described.at("culture-derobee").attributes
            yield Parcel(
                pacage=pacage,
                year=year,
                block=block.attributes.get("numero-ilot"),
                parcel=described.attributes.get("numero-parcelle"),
                commune=block.at("commune").text,
                crop_code=crop.at("code-culture").text,
                crop_precision=crop.at("precision").text,
                secondary_crop_code=secondary(crop.attributes.get("culture-secondaire"), *map(catch.get, CATCH_CROPS)),
                organic=_BOOLEANS.get(described.at("agri-bio").attributes.get("conduite-bio", "false")),
                for_seed=_BOOLEANS.get(crop.attributes.get("production-semences", "false")),
                polygons=_polygons(parcel.at("geometrie")),
                line=parcel.line,
            )


def _polygons(geometry: Element) -> list[Polygon]:
    try:
        return [_rings(each, "outerBoundaryIs") + _rings(each, "innerBoundaryIs") for each in geometry.all("Polygon")]
    except ValueError:
        return []


def _rings(polygon: Element, side: str) -> list[Ring]:
    rings = [each.text.split() for boundary in polygon.all(side) for each in boundary.all("coordinates")]
    return [[(float(x), float(y)) for x, y, *_ in (point.split(",") for point in ring)] for ring in rings]
