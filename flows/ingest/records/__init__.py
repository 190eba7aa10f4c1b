"""DAPLOS and eDAPLOS files into the arable tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.field_records import Holding
from _glane.contracts.findings import error, warning
from _glane.contracts.refusals import Refused
from _glane.flows.ingest.declarations import Holder, Records, as_siret, department
from _glane.flows.ingest.grid import cells_of
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.records.daplos import PACAGE, is_daplos, read_daplos
from _glane.flows.ingest.records.edaplos import is_edaplos, read_edaplos
from _glane.flows.ingest.sheets import STORED, RawSheet
from _glane.flows.workspace.file_rules import FileRule
from _glane.flows.workspace.projects import Project
from _glane.transforms.arable.field_records.rows import CROPS, MINERAL, ORGANIC, Answers, Converter, typed_cells

UNLISTED = error(
    "unlisted_farm",
    "No listed farm has the PACAGE or SIRET number of these records, so they are not read. Give it in farms, or set "
    'constants = {{ farm_id = "…" }} or non_members for the file in glane.toml.',
    "Aucune exploitation listée n’a le numéro PACAGE ou SIRET de ces enregistrements : ils ne sont pas lus. "
    'Indiquez-le dans la liste, ou déclarez constants = {{ farm_id = "…" }} ou « non_members » pour ce fichier dans '
    "glane.toml.",
)
NON_MEMBER = warning(
    "non_members",
    "These records are of no listed farm and are left out, as glane.toml allows.",
    "Ces enregistrements ne sont ceux d’aucune exploitation listée et sont écartés, comme le permet glane.toml.",
)
FEWER = warning(
    "fewer_parcels",
    "The file announces {announced} parcels and holds {held}. Check that the export is whole.",
    "Le fichier annonce {announced} parcelles et en contient {held}. Vérifiez que l’export est complet.",
)
NO_COVERS = warning(
    "records_without_covers",
    "Covers and catch crops are not read from a DAPLOS flat file. If the farm grows any, list them in crops.",
    "Les couverts et les dérobées ne sont pas lus dans un fichier DAPLOS. Si l’exploitation en cultive, "
    "inscrivez-les dans la table « Cultures ».",
)


def is_records(data: bytes) -> bool:
    return is_daplos(data) or is_edaplos(data)


def parse(data: bytes, encoding: str | None = None) -> Records:
    return read_daplos(data, encoding) if is_daplos(data) else read_edaplos(data, encoding)


def holders(data: bytes) -> list[Holder]:
    """The farms that a file of records holds. Raises Refused if it cannot be read."""
    farms = []
    for holding in parse(data).holdings:
        crops = [crop for crop in holding.crops if crop.year.isdecimal()]
        pacage = next((each for each in holding.numbers if PACAGE.fullmatch(each)), None)
        siret = next(filter(None, map(as_siret, holding.numbers)), None)
        where = department((crop.commune for crop in crops), pacage, holding.postcode)
        organic = frozenset((int(crop.year), crop.parcel) for crop in crops if crop.organic or holding.organic)
        farms.append(Holder(pacage, siret, where, tuple(sorted({int(crop.year) for crop in crops})), organic))
    return farms


def read_all(
    intake: Intake,
    files: Sequence[tuple[str, bytes]],
    frames: Mapping[str, pl.DataFrame],
    factors: Factors,
    project: Project,
) -> dict[str, pl.DataFrame]:
    """`frames` with the rows of these files added."""
    owners, typed = _owners(frames["farms"]), typed_cells(frames.get(CROPS))
    for file, data in files:
        with intake.reading(file):
            if not {CROPS, MINERAL, ORGANIC} <= frames.keys():
                raise Refused(
                    "unknown_table",
                    f"These are field records, which the method {project.method.name} does not use.",
                    "Ce sont des enregistrements parcellaires, dont la méthode de ce projet n’a pas l’usage.",
                )
            rule, flat = project.rule(file), is_daplos(data)
            records = parse(data, rule.encoding)
            converter = Converter(factors, Answers(rule.values, rule.densities, rule.doubles), typed)
            farm_ids = [_farm(each, rule, owners) for each in records.holdings]
            for holding, (farm, _) in zip(records.holdings, farm_ids, strict=True):
                place = {"file": file, "line": holding.line, "farm_id": farm}
                if farm is None:
                    intake.findings.append((NON_MEMBER if rule.non_members else UNLISTED).once(**place))
                    continue
                for crop in holding.crops:
                    converter.add(farm, crop)
                if len(holding.crops) < (announced := holding.announced or 1):
                    intake.findings.append(FEWER.once(**place, announced=announced, held=len(holding.crops)))
                intake.findings += [NO_COVERS.once(**place)] if flat else []
            intake.record_field_records(file, data, records, [number for _, number in farm_ids])
            intake.findings += converter.findings(file, frames["liming"])

            # Only the mapping's values, constants and units mean anything here.
            own = FileRule(values=rule.values, constants=rule.constants, units=rule.units, scale=rule.scale)
            for name, rows in converter.rows.items():
                sheet = _as_sheet(file, rows, [each.name for each in project.method.inputs[name].fields])
                intake.batches.add(sheet, project.method.tables, replace(own, table=name), lambda _table: True)
    read = intake.take(factors)
    return {name: pl.concat([frame, read[name]]) if name in read else frame for name, frame in frames.items()}


def _owners(farms: pl.DataFrame) -> dict[str, str]:
    """The farm of each number that only one farm has."""
    numbers = (
        farms.select("farm_id", number=pl.concat_str("farm_id", "pacage", "siret", separator=" ", ignore_nulls=True))
        .with_columns(pl.col("number").str.split(" "))
        .explode("number")
        .drop_nulls()
        .unique()
    )
    by_id = {farm: farm for farm in farms["farm_id"].drop_nulls()}
    return dict(numbers.filter(pl.col("number").is_unique()).select("number", "farm_id").rows()) | by_id


def _farm(holding: Holding, rule: FileRule, owners: Mapping[str, str]) -> tuple[str | None, str | None]:
    """The holding's farm, and the number by which it was found."""
    if (configured := rule.constants.get("farm_id")) is not None:
        return (owners[configured], "") if configured in owners else (None, None)
    return next(((owners[number], number) for number in holding.numbers if number in owners), (None, None))


def _as_sheet(file: str, rows: list[dict[str, Any]], header: list[str]) -> RawSheet:
    """As text, so that the rows are read and checked like those of any table."""

    def text(value: object) -> str | None:
        return f"{STORED}{value:.12g}" if isinstance(value, float) else None if value is None else str(value)

    cells = cells_of([(row["line"], [text(row.get(name)) for name in header]) for row in rows], len(header))
    return RawSheet(file, None, header, None, cells, dialect="typed")
