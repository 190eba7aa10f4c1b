"""Reads all the files of one project."""

from dataclasses import dataclass, field
from functools import cache, partial
from itertools import product
from pathlib import Path

import polars as pl

from _glane.contracts.cobenefits import spared
from _glane.contracts.codes import as_text
from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, SCHEMA, error, gather
from _glane.contracts.pac import PAC_PARCELS
from _glane.flows.ingest import completion, identifiers, overlaps, pac, records, unlisted_farms
from _glane.flows.ingest.declarations import Holder
from _glane.flows.ingest.dictionary_encoding import for_storing
from _glane.flows.ingest.formats import Unpacked
from _glane.flows.ingest.intake import Intake, files_under
from _glane.flows.ingest.overrides import answers_among_inputs, read_factors
from _glane.flows.ingest.partitions import Shelf, split
from _glane.flows.ingest.reuse import FileReuse
from _glane.flows.ingest.unpack import Unpacker
from _glane.flows.workspace.projects import Project

# Sheets are parsed once this much of them waits.
_WAITING_BYTES = 16 * 2**20
NO_FARMS = error(
    "no_farms",
    "No farm is listed. Fill in the sheet Exploitations, or put a farms.csv with a farm_id column in this folder.",
    "Aucune exploitation n’est listée. Remplissez la feuille « Exploitations », ou placez dans ce dossier un fichier "
    "farms.csv doté d’une colonne farm_id.",
)


@dataclass(frozen=True)
class Ingested:
    frames: dict[str, pl.DataFrame]
    factors: Factors
    findings: pl.DataFrame
    # The same frames, where they can be had with Enums, which are quicker to store.
    coded: dict[str, pl.DataFrame]
    # The rows as they were read, of the tables that a rule has altered.
    altered: dict[str, pl.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class Reading:
    """A project once its files are read and the rules that span farms are applied. The rest goes by partition."""

    project: Project
    factors: Factors
    shelf: Shelf
    members: pl.Series
    # By partition: the findings on cells and files, and those on rows of unlisted farms.
    on_cells: dict[int, pl.DataFrame]
    on_unlisted: dict[int, pl.DataFrame]
    # The tables whose faults are only warnings. None are while a file stops the run, so that its error shows.
    advisory: list[str]
    sources: completion.Sources

    @property
    def numbers(self) -> list[int]:
        return sorted({*self.shelf.numbers, *self.on_cells, *self.on_unlisted}) or [0]

    def partition(self, number: int) -> Ingested:
        """A typed frame for every table of the method and for the PAC parcels, with the members' rows only."""
        method, none = self.project.method, gather([])
        coded = {name: self.shelf.coded(name, [number]) for name in self.shelf.tables}
        shelved = {name: as_text(rows) for name, rows in coded.items()}
        frames, on_cells = identifiers.reunite(method.inputs, shelved, self.on_cells.get(number, none))
        advisory = [rows for name in self.advisory for rows in (frames[name], self.shelf.outline(name))]
        findings, excused = [self.on_unlisted.get(number, none)], [PAC_PARCELS.empty().select(PLACE)]
        if not self.members.is_empty() and number in self.on_unlisted:
            for name, frame in frames.items():
                listed = frame.select(unlisted_farms.listed(self.members)).to_series()
                excused.append(frame.filter(~listed).select(PLACE))
                frames[name] = frame.filter(listed)

        for table in (*method.tables, PAC_PARCELS):
            if (before := frames[table.name]).is_empty():
                continue
            frames[table.name], overlap_findings = overlaps.resolve(table, before, self.project)
            findings += overlap_findings
            if table.overlap:
                findings.append(overlaps.across_sheets(table, frames[table.name], self.project))
            if frames[table.name].height < before.height:
                replaced = before.join(frames[table.name], on=PLACE, how="anti", nulls_equal=True)
                excused.append(replaced.select(PLACE))
                if table.wide:
                    long = table.wide.table.name
                    frames[long] = frames[long].join(replaced, on=PLACE, how="anti", nulls_equal=True)
            if table is not PAC_PARCELS:
                frames[table.name], overlap_findings = completion.complete(table, frames, self.sources)
                findings += overlap_findings
        on_cells = _on_counted_rows(gather([on_cells]), pl.concat(excused), self.members)
        # Joins give them in any order, and the same partition must make the same file.
        findings = [each.sort(each.columns) for each in findings if each.height]
        altered = {
            name: rows for name, rows in shelved.items() if not (frames[name] is rows or frames[name].equals(rows))
        }
        # The Enums of an altered table still list the values of the rows that it has lost, non-members' too.
        coded = {name: for_storing(rows, rows if name in altered else coded[name]) for name, rows in frames.items()}
        return Ingested(frames, self.factors, spared(gather([on_cells, *findings]), advisory), coded, altered)


def read(
    intake: Intake, project: Project, count: int = 1, scratch: Path | None = None, reuse: FileReuse | None = None
) -> Reading:
    """Read the files into `count` partitions, which wait in `scratch`."""
    reuse = reuse or FileReuse(intake, project)
    paths, factors = inputs_and_factors(intake, project)
    reuse.look_up()
    shelf = Shelf(project.method.all_inputs, count, scratch)
    with shelf.behind:
        declarations, field_records = _shelve(intake, project, paths, factors, shelf, reuse)
    sources = _sources(intake, project, shelf, field_records)
    outlines = identifiers.with_zeros(
        {name: shelf.outline(name).with_columns(written="farm_id") for name in project.method.inputs}
        | {"farms": shelf.rows("farms").sort(PLACE).with_columns(written="farm_id")}
    )
    # A file that only adds columns to the list makes no member, if it is said to hold others.
    guests = [name for name in sources.partial if project.rule(name).non_members]
    farms = outlines["farms"].drop("written").filter(~completion.SOURCE.is_in(guests))
    members = farms["farm_id"].drop_nulls().unique()
    intake.findings.append(above := unlisted_farms.above_header(intake.batches.above, farms))
    if members.is_empty() and not intake.stopped:
        intake.stop(NO_FARMS.once(file=project.folder))
    open_files = [file for file, _ in intake.batches.read_as if project.rule(file).non_members]
    on_unlisted = {} if members.is_empty() else unlisted_farms.by_partition(shelf, outlines, members, open_files)
    others = {file for each in outlines.values() for file in each.filter(~unlisted_farms.listed(members))["file"]}
    reuse.list_tables(others | {file for _, file, *_ in intake.batches.above})
    intake.farms_known(project, shelf, outlines, members, above)
    owners = pac.owners(_with_pacage(farms))
    declarations += reuse.shelve_declarations(shelf, owners)
    shelf.put(PAC_PARCELS.name, pac.read_all(intake, declarations, owners, factors, project))
    # In an order that does not tell which files were parsed together, or reused.
    findings = pl.concat([SCHEMA.to_frame(), *intake.findings]).sort(PLACE, maintain_order=True)
    on_cells = split(gather([findings]), count)
    advisory = [each.name for each in project.method.tables if each.advisory and not intake.stopped]
    return Reading(project, factors, shelf, members, on_cells, on_unlisted, advisory, sources)


def inputs_and_factors(intake: Intake, project: Project) -> tuple[list[Path], Factors]:
    """The project's files, but for the sheets of correspondences among them, which are read with its factors."""
    paths = [path for folder in project.folders for path in files_under(intake.root / folder)]
    answers = answers_among_inputs(intake, project, paths)
    return [path for path in paths if path not in answers], read_factors(intake, project.method, project.id, answers)


def is_declaration(data: bytes) -> bool:
    """A PAC declaration or field records, which wait until the farms are listed."""
    return pac.is_declaration(data) or records.is_records(data)


def holders(item: Unpacked) -> list[Holder]:
    """The farms of such a file. Raises Refused if it cannot be read."""
    return records.holders(item.data) if records.is_records(item.data) else pac.holders(item.file, item.data)


def _shelve(
    intake: Intake, project: Project, paths: list[Path], factors: Factors, shelf: Shelf, reuse: FileReuse
) -> tuple[list[tuple[str, bytes]], list[str]]:
    """Shelve the method's tables and the field records. Returns the PAC declarations, and the records' names."""
    method, declarations, field_records = project.method, [], []
    unpacker = Unpacker(intake.refuse, project.ignores, is_declaration, reuse.takes)

    def make_room() -> None:
        intake.checkpoint()
        if intake.batches.waiting_bytes >= _WAITING_BYTES:
            intake.batches.drain(factors, shelf.put)

    for item in intake.unpacked(paths, unpacker):
        if item.kind != "declaration":
            intake.add_tables(item, project.known_tables, project, partial(project.reads, item.file), make_room)
        elif records.is_records(item.data):
            field_records.append((item.file, item.data))
        else:
            declarations.append((item.file, item.data))
    intake.batches.drain(factors, shelf.put)
    intake.take()
    reuse.shelve_tables(shelf)
    recorded = {file for file, _ in field_records}
    others = [(file, None) for file in reuse.met if file not in intake.sheets_read and file not in recorded]
    shelf.order = {sheet: rank for rank, sheet in enumerate([*intake.batches.read_as, *others])}
    if field_records:
        frames = {name: shelf.rows(name) for name in method.inputs}
        frames["farms"] = _with_pacage(frames["farms"])
        for name, rows in records.read_all(intake, field_records, frames, factors, project).items():
            if name != "farms" and rows is not frames[name]:
                shelf.replace(name, rows)
    return declarations, [file for file, _ in field_records]


def _sources(intake: Intake, project: Project, shelf: Shelf, field_records: list[str]) -> completion.Sources:
    """Refuses a sheet that lacks a required column, unless it shares a key with another."""

    @cache
    def partnered(table: str, on: tuple[str, ...]) -> set[str]:
        return completion.partnered(shelf.rows(table), on)

    lacking = {}
    for (file, sheet), (layout, _) in intake.batches.read_as.items():
        table, name = layout.vocabulary.table, file if sheet is None else f"{file}/{sheet}"
        if layout.lacking:
            lacking[name] = layout
            if name not in partnered(table.name, tuple(each for each in table.key if each in layout.fed)):
                intake.refuse_columns(file, sheet)
    tables = {file for file, _ in intake.batches.read_as} - set(field_records) if field_records else ()
    completing = [file for file in tables if project.rule(file).completes]
    overrides = [pair for pair in product(completing, field_records) if project.says(pair[0], "completes", pair[1])]
    return completion.Sources(lacking, field_records, overrides)


def _with_pacage(farms: pl.DataFrame) -> pl.DataFrame:
    """A farm_id that stands for the PACAGE number may have lost its leading zeros."""
    stripped = pl.col("farm_id").str.contains("^[0-9]{7,8}$")
    elsewhere, padded = pl.col("pacage").max().over("farm_id"), pl.when(stripped).then(pl.col("farm_id").str.zfill(9))
    return farms.with_columns(pacage=pl.coalesce("pacage", elsewhere, padded))


def _on_counted_rows(findings: pl.DataFrame, excused: pl.DataFrame, members: pl.Series) -> pl.DataFrame:
    """Faults on unlisted or replaced rows do not matter, but for those that leave the row's farm unsure."""
    aside = pl.struct(PLACE).is_in(excused.select(pl.struct(PLACE)).to_series().implode())
    code, on_farm = pl.col("code"), pl.col("field") == "farm_id"
    counted = findings.filter(~aside | (code == "ragged_row") | ((code == "rounded_identifier") & on_farm))
    return counted.with_columns(farm_id=pl.when(pl.col("farm_id").is_in(members.implode())).then("farm_id"))
