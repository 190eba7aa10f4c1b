"""What a project's files say of each farm, once the new ones are among them. They are read in a scratch copy."""

import shutil
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from _glane.contracts.errors import GlaneError
from _glane.contracts.factors import Factors
from _glane.contracts.findings import gather
from _glane.contracts.pac import PAC_PARCELS
from _glane.contracts.tables import Frames, Table
from _glane.flows.ingest import pac, records
from _glane.flows.ingest.declarations import Holder
from _glane.flows.ingest.intake import Intake, files_under
from _glane.flows.ingest.project import inputs_and_factors, is_declaration, read
from _glane.flows.ingest.unpack import Unpacker
from _glane.flows.reports.workbooks.draft import Cells
from _glane.flows.reports.workbooks.prefill.sources import Source
from _glane.flows.workspace.file_rules import matches
from _glane.flows.workspace.projects import Project

# Under the project's folder: the farms' workbooks.
FOLDER = "saisie"
# In the scratch copy only: the farms that no file lists yet.
_NEWCOMERS = "farms (new).csv"
_DATED = ("month", "sampled_on", "delivered_on")


@dataclass
class Farm:
    farm_id: str
    # Whether a file already lists it.
    listed: bool = False
    # Whether the new files tell of it.
    named: bool = False
    numbers: set[str] = field(default_factory=set)
    # Its cells of `farms`, as declarations and field records give them.
    facts: dict[str, str] = field(default_factory=dict)
    organic: set[tuple[int, str]] = field(default_factory=set)
    # The years that the new files hold.
    years: set[int] = field(default_factory=set)
    # Its rows in every table, from all the files.
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    # By table: the rows that its workbooks already hold.
    drafted: dict[str, list[Cells]] = field(default_factory=lambda: defaultdict(list))

    def has_drafted(self, table: Table, row: Cells) -> bool:
        key = [name for name in table.key or table.overlap if name != "farm_id"]
        return any(all(each[name] == row[name] for name in key) for each in self.drafted[table.name])


def year_of(rows: pl.DataFrame) -> pl.Expr | None:
    """The year that each row tells of, in a table that has one."""
    return pl.col("year") if "year" in rows else next((pl.col(each).dt.year() for each in _DATED if each in rows), None)


@dataclass
class Survey:
    """Files are named as in findings, but for `left_out`, which are named under the project's folder."""

    factors: Factors
    farms: list[Farm] = field(default_factory=list)
    records: list[str] = field(default_factory=list)
    # The findings on those records, by file, line and column.
    remarks: dict[tuple[str, int, str], Cells] = field(default_factory=dict)
    # What came in a folder or a zip, and is in no format that glane reads.
    left_out: list[str] = field(default_factory=list)


def survey(root: Path, project: Project, sources: Sequence[Source]) -> Survey:
    """Raises if a file cannot be read. The workspace is not touched."""
    with TemporaryDirectory(prefix="glane-") as name:
        scratch = Path(name)
        copies = {
            each.relative_to(root): each for top in ("factors", *project.folders) for each in files_under(root / top)
        }
        copies |= {Path(project.folder, part): path for each in sources for part, path in each.parts.items()}
        for place, path in copies.items():
            (scratch / place).parent.mkdir(parents=True, exist_ok=True)
            if path.is_file():
                shutil.copyfile(path, scratch / place)
        surveyed = _first_reading(Intake(scratch), project, sources)
        newcomers = [{"farm_id": each.farm_id} | each.facts for each in surveyed.farms if not each.listed]
        if newcomers:
            listing = pl.DataFrame(newcomers, schema=dict.fromkeys(("farm_id", "pacage", "siret"), pl.String))
            listing.write_csv(scratch / project.folder / _NEWCOMERS)
        ingested = read(Intake(scratch), project).partition(0)
    on_records = ingested.findings.filter(pl.col("file").is_in(surveyed.records))
    surveyed.remarks = {(each["file"], each["line"], each["field"]): each for each in on_records.to_dicts()}
    surveyed.farms = [each for each in surveyed.farms if each.named]
    _share_out(ingested.frames, surveyed.farms, project, [project.folder + each.name for each in sources])
    return surveyed


def _is_in(file: str, names: Sequence[str]) -> bool:
    """A file in a zip is named as if the zip were a folder."""
    return any(file == name or file.startswith(f"{name}/") for name in names)


def _first_reading(intake: Intake, project: Project, sources: Sequence[Source]) -> Survey:
    """Who the files tell of. Declarations and field records are only read in full once their farms are listed."""
    paths, factors = inputs_and_factors(intake, project)
    surveyed = Survey(factors)
    new = [project.folder + each.name for each in sources]
    holders: list[tuple[str, Holder]] = []
    for item in intake.unpacked(paths, Unpacker(intake.refuse, project.ignores, is_declaration)):
        with intake.reading(item.file):
            if item.kind != "declaration":
                intake.add_tables(item, project.known_tables, project, partial(project.reads, item.file))
            elif not records.is_records(item.data):
                holders += [(item.file, each) for each in pac.holders(item.file, item.data)]
            elif "crops" in project.method.inputs:
                holders += [(item.file, each) for each in records.holders(item.data)]
                surveyed.records.append(item.file)
            else:
                raise GlaneError(
                    f"{item.file} holds field records, which the method {project.method.name} does not use.",
                    fr=f"« {item.file} » contient des enregistrements parcellaires, inutiles ici. Retirez-le.",
                )
    refusals = gather(intake.findings).filter(severity="error")
    by_name = [project.folder + each.name for each in sources if not each.in_folder]
    alien = [
        file for file in refusals.filter(code="unknown_format")["file"] if _is_in(file, new) and file not in by_name
    ]
    if (refusals := refusals.filter(~pl.col("file").is_in(alien).fill_null(False))).height:
        findings = refusals.with_columns(project_id=pl.lit(project.id)).to_dicts()
        raise GlaneError(
            "Nothing was written: some files cannot be read.",
            findings,
            fr="Corrigez ou retirez d’abord ces fichiers, qui sont illisibles.",
        )
    surveyed.left_out = [file.removeprefix(project.folder) for file in alien]
    surveyed.farms = _farms(intake.take(surveyed.factors), holders, project, new)
    return surveyed


def _farms(tables: Frames, holders: Sequence[tuple[str, Holder]], project: Project, new: Sequence[str]) -> list[Farm]:
    farms: dict[str, Farm] = {}

    def farm(farm_id: str) -> Farm:
        # A spreadsheet may have dropped leading zeros.
        known = farms.setdefault(farm_id.lstrip("0") if farm_id.isdecimal() else farm_id, Farm(farm_id))
        known.farm_id = known.farm_id if known.listed else max(known.farm_id, farm_id, key=len)
        known.numbers.add(farm_id.lstrip("0"))
        return known

    for row in tables["farms"].drop_nulls("farm_id").iter_rows(named=True) if "farms" in tables else ():
        if not project.rule(row["file"]).non_members:
            listed = farm(row["farm_id"])
            listed.listed = True
            listed.numbers.update(each.lstrip("0") for each in f"{row['pacage'] or ''} {row['siret'] or ''}".split())
    for name, rows in tables.items():
        for farm_id, file in rows.select("farm_id", "file").drop_nulls().unique().sort("farm_id").rows():
            if matches(file, [project.folder + FOLDER]):
                farm(farm_id).drafted[name] += rows.filter(farm_id=farm_id, file=file).to_dicts()
            elif _is_in(file, new):
                told_of = farm(farm_id)
                told_of.named |= told_of.listed or not project.rule(file).non_members
    for file, holder in sorted(holders, key=lambda each: each[1].pacage is None):
        numbers = {each.lstrip("0") for each in (holder.pacage, holder.siret) if each}
        owners = (each for each in farms.values() if each.numbers & numbers)
        configured = project.rule(file).constants.get("farm_id")
        its = farm(configured) if configured else next(owners, None)
        if not _is_in(file, new) and its is None:
            continue
        if its is None and not numbers:
            raise GlaneError(
                f"{file} holds a farm with no PACAGE or SIRET number. Run init without it, give it "
                'constants = { farm_id = "…" } in glane.toml, then run init again with it.',
                fr=f"« {file} » ne donne ni PACAGE ni SIRET. Retirez-le, et refaites l’export avec l’un d’eux.",
            )
        its = its or farm(str(holder.pacage or holder.siret))
        its.named |= _is_in(file, new) and (its.listed or not project.rule(file).non_members)
        its.numbers |= numbers
        its.organic |= holder.organic
        told = {"pacage": holder.pacage, "siret": holder.siret, "department": holder.department}
        its.facts = {name: value for name, value in told.items() if value} | its.facts
    return sorted((each for each in farms.values() if each.named or each.listed), key=lambda each: each.farm_id)


def _share_out(frames: Frames, farms: Sequence[Farm], project: Project, new: Sequence[str]) -> None:
    """Gives each farm its rows, and the years of those that come from the new files."""
    for name, rows in frames.items():
        if name not in (PAC_PARCELS.name, *(each.name for each in project.method.tables)):
            continue
        files = [file for file in rows["file"].unique() if _is_in(file, new)]
        parts = defaultdict(rows.clear, rows.partition_by("farm_id", as_dict=True))
        for farm in farms:
            own = farm.frames[name] = parts[farm.farm_id,]
            if name == "farms" and not farm.listed:
                farm.frames[name] = own.clear()
            if (year := year_of(own)) is not None:
                farm.years.update(own.filter(pl.col("file").is_in(files)).select(year).to_series().drop_nulls())
