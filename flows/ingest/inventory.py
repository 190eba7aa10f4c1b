"""What each of a project's files is taken for, told from that file alone and before any run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from _glane.contracts import french
from _glane.contracts.correspondences import CORRESPONDENCES
from _glane.contracts.findings import gather
from _glane.contracts.names import fold
from _glane.flows.ingest import records
from _glane.flows.ingest.declarations import Holder
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.overrides import answers_among_inputs
from _glane.flows.ingest.project import holders, is_declaration
from _glane.flows.ingest.unpack import Unpacker
from _glane.flows.workspace.projects import Project

_NAMED_FARMS = 3


@dataclass(frozen=True)
class Content:
    """A file, a file of a zip, or a sheet."""

    # As `ignore` would name it.
    name: str
    kind: Literal["table", "declaration", "records", "ignored", "refused"]
    # In French: the table, the farms and years, or why it is refused.
    detail: str = ""


def contents(root: Path, project: Project, parts: Sequence[Path]) -> list[Content]:
    """Of one file, or of the parts of one shapefile."""
    intake, listed = Intake(root), []

    def note(file: str, sheet: str | None, *told: str) -> None:
        name = file.removeprefix(project.folder) + ("" if sheet is None else f"/{sheet}")
        listed.append(Content(name, *told))  # type: ignore[arg-type]

    def ignores(file: str) -> bool:
        if ignored := project.ignores(file):
            note(file, None, "ignored")
        return ignored

    if answers_among_inputs(intake, project, parts):
        note(intake.name(parts[0]), None, "table", CORRESPONDENCES.label)
        return listed
    unpacker = Unpacker(intake.refuse, ignores, is_declaration)
    for item in intake.unpacked(parts, unpacker):
        with intake.reading(item.file):
            if item.kind != "declaration":
                intake.add_tables(item, project.known_tables, project, partial(project.reads, item.file))
            else:
                note(item.file, None, "records" if records.is_records(item.data) else item.kind, _farms(holders(item)))
    # The sheets that bear their table's name are told in one line.
    evident: dict[str, list[str]] = {}
    for (file, sheet), (layout, _) in intake.batches.read_as.items():
        label = layout.vocabulary.table.label
        partly = " (en partie : des colonnes obligatoires doivent venir d’un autre fichier)" * bool(layout.lacking)
        if sheet and fold(label).startswith(fold(sheet)) and not partly:
            evident.setdefault(file, []).append(label)
        else:
            note(file, sheet, "table", label + partly)
    for file, labels in evident.items():
        note(file, None, "table", " · ".join(labels))
    for fault in gather(intake.findings).filter(severity="error").to_dicts():
        note(fault["file"], fault["sheet"], "refused", fault["message_fr"].partition(" S’il ne s’agit pas de")[0])
    return listed


def _farms(named: Sequence[Holder]) -> str:
    numbers = [each.pacage or each.siret or "sans numéro" for each in named]
    farms = french.counted(len(numbers), "exploitation")
    if 0 < len(numbers) <= _NAMED_FARMS:
        farms = f"exploitation{'s' * (len(numbers) > 1)} {french.listed(numbers)}"
    years = sorted({str(year) for each in named for year in each.years})
    return ", ".join(filter(None, [farms, french.listed(years)]))
