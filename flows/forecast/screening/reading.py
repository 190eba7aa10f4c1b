"""Reads the files that the user names, in memory, with the readers of a workspace."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import polars as pl

from _glane.contracts.errors import GlaneError
from _glane.contracts.factors import Factors
from _glane.contracts.findings import IS_ERROR, error, gather, warning
from _glane.contracts.pac import PAC_PARCELS
from _glane.contracts.refusals import Refused
from _glane.contracts.tables import Frames
from _glane.flows.ingest import layers, pac, records
from _glane.flows.ingest import project as reading
from _glane.flows.ingest.archives import Budget
from _glane.flows.ingest.declarations import Holder
from _glane.flows.ingest.formats import Unpacked
from _glane.flows.ingest.intake import Intake, files_under
from _glane.flows.ingest.pac import campaign
from _glane.flows.ingest.unpack import Unpacker
from _glane.flows.workspace.projects import Project
from _glane.transforms.arable.field_records.rows import CROPS, MINERAL, ORGANIC

_FARM_YEAR = ["farm_id", "year"]
_ON_YEARS = [
    each.code for each in (campaign.FROM_SCHEMA, campaign.OTHER_SCHEMA, campaign.PREVIOUS, campaign.NEWER_SCHEMA)
]
_UNNAMED = "sans-numero-"
_FARMS = pl.Schema(dict.fromkeys(("farm_id", "pacage", "siret", "department"), pl.String()))

UNREADABLE = error("unreadable_file", "{en}", "{fr}")
_OTHER_FILE = (
    "This is no Telepac declaration and no DAPLOS or eDAPLOS file. Tables go in a workspace: see `glane init`.",
    "Ce n’est ni une déclaration Telepac ni un fichier DAPLOS ou eDAPLOS. Les tableaux vont dans un espace de travail.",
)
OTHER_FILE, PASSED_OVER = error("unknown_format", *_OTHER_FILE), warning("unknown_format", *_OTHER_FILE)
NO_FARM = error(
    "no_farms",
    "This file holds no parcel of a farm with a PACAGE or SIRET number. Check that the export is whole.",
    "Ce fichier ne contient aucune parcelle d’une exploitation dotée d’un numéro PACAGE ou SIRET. Vérifiez l’export.",
)
TWO_FILES = warning(
    "default_last_file",
    "Several files give the same parcels in {year}: the last one counts.",
    "Plusieurs fichiers donnent les mêmes parcelles en {year} : le dernier est retenu.",
)
DOUBLES = warning(
    "default_doubles",
    "Fertiliser applications that are recorded twice count once ({count} left out).",
    "Les apports enregistrés deux fois ne comptent qu’une fois (doublons écartés : {count}).",
)
PARTIAL = warning(
    "fewer_parcels",
    "The records announce more parcels than they hold, so they cover only a part of the farm.",
    "Les enregistrements annoncent plus de parcelles qu’ils n’en contiennent : ils ne couvrent qu’une partie de "
    "l’exploitation.",
)


@dataclass(frozen=True)
class Reading:
    # `farms`, `pac_parcels` and the tables of field records, whose `crops` say if they are `organic`.
    frames: Frames
    # One with no farm is about a whole file.
    findings: pl.DataFrame


def read(paths: Sequence[Path], project: Project, factors: Factors) -> Reading:
    """A file that cannot be read has an error, and the others are read."""
    findings: list[pl.DataFrame] = []
    files: list[tuple[Unpacked, list[Holder]]] = []
    for item in _declarations(paths, findings):
        try:
            files.append((item, reading.holders(item)))
        except Refused as refusal:
            findings.append(UNREADABLE.once(file=item.file, en=refusal.en, fr=refusal.fr))
    pacages = {each.siret: each.pacage for _, holders in files for each in holders if each.siret and each.pacage}
    tables = {name: [project.method.all_inputs[name].empty()] for name in (PAC_PARCELS.name, CROPS, MINERAL, ORGANIC)}
    listed = [_FARMS.to_frame()]
    for number, (item, holders) in enumerate(files, 1):
        # A file's only farm needs no number.
        unnamed = f"{_UNNAMED}{number}" if len(holders) == 1 else None
        named = [(each.pacage or pacages.get(each.siret or "") or each.siret or unnamed, each) for each in holders]
        owners = [(farm, each) for farm, each in named if farm and each.years]
        if not owners or len(owners) < len(holders):
            findings.append(NO_FARM.once(file=item.file))
        rows = [(farm, each.pacage, each.siret, each.department) for farm, each in owners]
        listed.append(farms := pl.DataFrame(rows, schema=_FARMS, orient="row"))
        if owners:
            frames, file_findings = _one_file(item, farms.unique("farm_id"), project, factors)
            organic = [(farm, *parcel) for farm, each in owners for parcel in each.organic]
            findings.append(file_findings)
            for name, frame in frames.items():
                tables[name].append(
                    (_with_organic(frame, organic) if name == CROPS else frame).with_columns(order=number)
                )
    tables[CROPS][0] = _with_organic(tables[CROPS][0], [])
    frames = {name: pl.concat([parts[0].with_columns(order=0), *parts[1:]]) for name, parts in tables.items()}
    frames, replaced = _last_files(frames)
    farms = pl.concat(listed).group_by("farm_id", maintain_order=True).agg(pl.col("department").drop_nulls().last())
    return Reading({**frames, "farms": farms}, gather([*findings, replaced]))


def _named(path: Path) -> dict[str, list[str]]:
    """A folder's files, or one file. Any part of a loose shapefile stands for them all."""
    if path.is_dir():
        return layers.grouped([str(each) for each in files_under(path)])
    if not path.exists():
        raise GlaneError(f"There is no file or folder {path}.")
    beside = layers.grouped([str(each) for each in files_under(path.parent, deep=False)])
    return {name: parts for name, parts in beside.items() if str(path) in parts} or {str(path): []}


def _declarations(paths: Sequence[Path], findings: list[pl.DataFrame]) -> Iterator[Unpacked]:
    """Each once. Another kind of file is an error if the user named it, and is passed over in a folder or a zip."""
    own, intake, seen = {str(each) for each in paths}, Intake(Path()), set()

    def other(file: str) -> None:
        findings.append((OTHER_FILE if file in own else PASSED_OVER).once(file=file))

    def refuse(file: str, refusal: Refused) -> None:
        if refusal.code == "unknown_format":
            other(file)
        else:
            findings.append(UNREADABLE.once(file=file, en=refusal.en, fr=refusal.fr))

    def content(name: str) -> bytes:
        return intake.read(Path(name))

    unpacker = Unpacker(refuse, is_declaration=reading.is_declaration)
    for name, parts in {name: parts for path in paths for name, parts in _named(path).items()}.items():
        whole = partial(layers.packed, parts, content) if parts else partial(content, name)
        for item in unpacker.files(name.encode(errors="backslashreplace").decode(), whole, Budget()):
            if item.kind != "declaration":
                other(item.file)
            elif (key := (Path(item.file).name, item.data)) not in seen:
                seen.add(key)
                yield item


def _one_file(item: Unpacked, farms: pl.DataFrame, project: Project, factors: Factors) -> tuple[Frames, pl.DataFrame]:
    """Its rows, and the findings that a screening tells. The faults of rows show as gaps, which are filled later."""
    farms = pl.concat([project.method.inputs["farms"].empty(), farms], how="diagonal")
    files = [(item.file, item.data)]
    if not records.is_records(item.data):
        parcels = pac.read_all(intake := Intake(Path()), files, pac.owners(farms), factors, project)
        # These warnings say how a year was found, and concern the farms that have it.
        years = parcels.select("farm_id", value=pl.col("year").cast(pl.String)).unique()
        on_years = gather(intake.findings).filter(pl.col("code").is_in(_ON_YEARS))
        return {PAC_PARCELS.name: parcels}, on_years.drop("farm_id").join(years, on="value").select(on_years.columns)

    empty = {name: table.empty() for name, table in project.method.inputs.items()} | {"farms": farms}
    constants = {"farm_id": farms["farm_id"][0]} if farms["farm_id"][0].startswith(_UNNAMED) else {}
    read = {}
    for doubles in ("keep", "drop"):
        rule = {"files": [{"path": "*", "doubles": doubles, "constants": constants}]}
        read[doubles] = records.read_all(intake := Intake(Path()), files, empty, factors, replace(project, entry=rule))
    counts: dict[str, int] = defaultdict(int)
    for name in (MINERAL, ORGANIC):
        for doubles, sign in (("keep", 1), ("drop", -1)):
            for farm, count in read[doubles][name]["farm_id"].value_counts().rows():
                counts[farm] += sign * count
    on_years = gather(intake.findings).drop_nulls("farm_id")
    return {name: read["drop"][name] for name in (CROPS, MINERAL, ORGANIC)}, gather(
        [
            on_years.filter(~IS_ERROR, pl.col("code") != PARTIAL.code),
            PARTIAL.at(on_years.filter(code=PARTIAL.code).select("farm_id")),
            *(DOUBLES.once(farm_id=farm, count=count) for farm, count in counts.items() if count),
        ]
    )


def _with_organic(crops: pl.DataFrame, organic: Sequence[tuple[str, int, str]]) -> pl.DataFrame:
    key = crops.select(*_FARM_YEAR, "parcel_id")
    flagged = pl.DataFrame(organic, schema=key.schema, orient="row").unique().with_columns(organic=True)
    return crops.join(flagged, on=key.columns, how="left", maintain_order="left")


def _last_files(frames: Frames) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """A declaration replaces an earlier one of its year. Field records may come in parts, and replace by parcel."""
    kept, replaced, order = {}, [], pl.col("order")
    for source, key, names in (
        (PAC_PARCELS.name, _FARM_YEAR, [PAC_PARCELS.name]),
        (CROPS, [*_FARM_YEAR, "parcel_id"], [CROPS, MINERAL, ORGANIC]),
    ):
        last = frames[source].group_by(key).agg(order.max(), files=order.n_unique())
        replaced.append(last.filter(pl.col("files") > 1).select(_FARM_YEAR))
        for name in names:
            rows = frames[name].join(last, on=[*key, "order"], how="semi", nulls_equal=True, maintain_order="left")
            kept[name] = rows.drop("order")
    return kept, TWO_FILES.at(pl.concat(replaced).unique())
