"""PAC declarations into `pac_parcels`."""

from collections.abc import Container, Sequence

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.pac import PAC_PARCELS
from _glane.flows.ingest.declarations import Declaration, Holder, Parcel, as_siret, department
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.pac.shapes import is_shapefile, read_shapefile
from _glane.flows.ingest.pac.telepac_xml import is_telepac_xml, read_telepac_xml
from _glane.flows.workspace.projects import Project
from _glane.transforms.outlines import outline
from _glane.transforms.pac_codes import with_labels

NON_MEMBER = warning(
    "pac_non_member",
    "No listed farm has this producer's PACAGE number, so nothing of it is kept. If it is a member, give its pacage.",
    "Aucune exploitation listée n’a le numéro PACAGE de ce producteur : rien n’en est conservé. "
    "S’il est membre du projet, indiquez son numéro dans la liste.",
)
SHARED_NUMBER = warning(
    "shared_pacage",
    "Another farm has the PACAGE number {pacage}, and both get its parcels. Check that no farm is listed twice.",
    "Une autre exploitation a le numéro PACAGE {pacage}, et toutes deux en reçoivent les parcelles. "
    "Vérifiez qu’aucune n’est listée deux fois.",
)
NO_PARCELS = warning(
    "pac_without_parcels",
    "This declaration holds no parcel. Check that the export is whole.",
    "Cette déclaration ne contient aucune parcelle. Vérifiez que l’export est complet.",
)
BAD_OUTLINE = error(
    "bad_outline",
    "The outline of parcel {block}-{parcel} is missing, damaged or not in metres. Export the declaration again.",
    "Le contour de la parcelle {block}-{parcel} est absent, endommagé ou n’est pas en mètres. "
    "Exportez de nouveau la déclaration.",
)


def is_declaration(data: bytes) -> bool:
    return is_telepac_xml(data) or is_shapefile(data)


def holders(file: str, data: bytes) -> list[Holder]:
    """The farms that a declaration holds. Raises Refused if it cannot be read."""
    declaration = _read(file, data, None, None)
    farms = []
    for pacage in dict.fromkeys(each.pacage for each in declaration.parcels if each.pacage):
        own = [each for each in declaration.parcels if each.pacage == pacage]
        years = tuple(sorted({each.year for each in own if each.year}))
        organic = frozenset((each.year, f"{each.block}-{each.parcel}") for each in own if each.organic and each.year)
        siret = as_siret(declaration.sirets.get(pacage, ""))
        farms.append(Holder(pacage, siret, department((each.commune for each in own), pacage), years, organic))
    return farms


def owners(farms: pl.DataFrame) -> pl.DataFrame:
    """Each `pacage` number of each farm, with the farm's place."""
    return (
        farms.select("farm_id", *PLACE, pacage=pl.coalesce("pacage", "farm_id").str.to_uppercase().str.split(" "))
        .explode("pacage")
        .drop_nulls(["farm_id", "pacage"])
        .unique(["farm_id", "pacage"], maintain_order=True)
    )


def read_all(
    intake: Intake, files: Sequence[tuple[str, bytes]], numbers: pl.DataFrame, factors: Factors, project: Project
) -> pl.DataFrame:
    """The parcels of the listed farms, joined on the PACAGE `numbers` that `owners` gives."""
    intake.findings.append(SHARED_NUMBER.at(numbers.filter(pl.col("pacage").is_duplicated()), "pacage"))
    members = set(numbers["pacage"])
    rows = []
    for file, data in files:
        with intake.reading(file):
            declaration = _read(file, data, members, project.rule(file).year)
            intake.record_declaration(file, data, declaration)
            intake.findings += declaration.findings
            intake.findings += [NON_MEMBER.once(file=file, sheet=at, line=line) for at, line in declaration.non_members]
            if not (declaration.parcels or declaration.non_members or declaration.findings):
                intake.findings.append(NO_PARCELS.once(file=file))
            rows += [_row(file, parcel) for parcel in declaration.parcels]
    schema = PAC_PARCELS.empty().schema
    parcels = (
        pl.DataFrame(rows, schema=schema)
        .drop("farm_id")
        .join(numbers.select("farm_id", "pacage"), on="pacage", maintain_order="left")
        .select(schema.names())
        .with_columns(pl.col("block", "parcel", "commune", "^.*crop_(code|precision)$").replace("", None))
    )
    parcels, unknown = with_labels(parcels, factors)
    intake.findings += [unknown, BAD_OUTLINE.at(parcels.filter(pl.col("area_ha").is_null()), "area_ha")]
    return parcels


def _read(file: str, data: bytes, members: Container[str] | None, year: int | None) -> Declaration:
    return (read_telepac_xml if is_telepac_xml(data) else read_shapefile)(file, data, members, year)


def _row(file: str, parcel: Parcel) -> dict[str, object]:
    cells = {name: value for name, value in vars(parcel).items() if name != "polygons"}
    return {**cells, "file": file, **outline(parcel.polygons)}
