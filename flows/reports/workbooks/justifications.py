"""The French sheet that lists a project's open doubts, for the user to justify them."""

from pathlib import Path

import polars as pl

from _glane.contracts.doubts import FILE_NAME, JUSTIFICATIONS
from _glane.contracts.findings import gather
from _glane.flows.ingest.intake import Intake
from _glane.flows.run.outcome import Outcome
from _glane.flows.workspace.projects import Project, Workspace
from _glane.flows.workspace.xlsx import ANSWER, GUIDE_SHEET, WRAPPED, Workbook
from _glane.warehouse.store import file_sha256, sha256, try_writing

_ADVICE = (
    "Chaque ligne de la feuille « Justifications » est un gain possible, mais que rien n’explique. Il reste dans la "
    "réduction certifiable, et l’auditeur le verra.",
    "Lisez le constat. Si une donnée est fausse ou si un levier n’est pas déclaré, corrigez vos fichiers : le doute "
    "disparaîtra.",
    "Si les chiffres sont justes, dites pourquoi dans « Motif », et citez la pièce qui le montre.",
    "Ne modifiez pas l’empreinte. Elle lie la justification aux chiffres du constat : s’ils changent, le doute revient "
    "sur une nouvelle ligne, et l’ancienne est marquée « sans objet » : vous pouvez la supprimer.",
    "Enregistrez ce classeur dans le dossier {folder}, à la place du précédent, puis relancez la vérification. Il "
    "reprend toutes vos justifications.",
)
_SHOWN = dict(zip(("message_fr", "at_stake_tco2e", "state"), JUSTIFICATIONS.passed_over, strict=True))
_WIDTHS = {
    **{"farm_id": 16, "doubt": 30, "message_fr": 70, "at_stake_tco2e": 12, "state": 12},
    **{"reason": 45, "document": 28, "figures": 13},
}
_ANSWERS = ("reason", "document")


def write_justifications(workspace: Workspace, outcome: Outcome) -> list[str]:
    """Writes the sheet of each project that has open doubts. Returns what to tell the user."""
    notes = []
    for project in workspace.projects:
        path = workspace.root / "reports" / project.id / FILE_NAME
        doubts, answers = (each.filter(project_id=project.id) for each in (outcome.doubts, outcome.justifications))
        if path.exists() and _holds_more(workspace.root, path, answers):
            notes.append(
                f"{path} holds justifications that are not read there, and is left as it is. Move it to "
                f"{project.folder}, or delete it, and check again."
            )
        elif doubts["justified"].all() and not path.exists():
            continue
        elif not _replace(path, _workbook(project, _rows(doubts, answers))):
            notes.append(f"The doubts could not be written to {path}. Close it, and check again.")
        elif not doubts["justified"].all():
            notes.append(f"Doubts: correct the data, or justify them in {path} and save it in {project.folder}.")
    return notes


def _mark(path: Path) -> Path:
    """Holds the hash of the sheet as glane wrote it."""
    return path.with_name(f".{path.name}.sha256")


def _replace(path: Path, data: bytes) -> bool:
    return try_writing(path, data) and try_writing(_mark(path), sha256(data).encode())


def _holds_more(root: Path, path: Path, answers: pl.DataFrame) -> bool:
    """Whether writing it again could lose what the user has typed in it."""
    if _mark(path).exists() and _mark(path).read_bytes().decode(errors="replace") == file_sha256(path):
        return False
    intake = Intake(root)
    (typed,) = intake.rows_in(intake.unpacked([path]), JUSTIFICATIONS)
    typed = typed.filter(pl.any_horizontal(pl.col(_ANSWERS).is_not_null()))
    more = typed.join(answers, on=["farm_id", "figures", *_ANSWERS], how="anti", nulls_equal=True)
    return bool(more.height or gather(intake.findings).filter(severity="error").height)


def _rows(doubts: pl.DataFrame, answers: pl.DataFrame) -> pl.DataFrame:
    """The open doubts, largest first, then the justified ones, then the justifications that lift nothing."""
    state = pl.when("justified").then(pl.lit("justifié")).otherwise(pl.lit("à justifier"))
    answers = answers.with_columns(pl.col("figures").str.to_uppercase())
    idle = answers.drop_nulls("reason").join(doubts, on=["farm_id", "figures"], how="anti")
    listed = doubts.sort("justified", maintain_order=True).with_columns(doubt="label", state=state)
    return pl.concat([listed, idle.with_columns(state=pl.lit("sans objet"))], how="diagonal").select(list(_WIDTHS))


def _workbook(project: Project, rows: pl.DataFrame) -> bytes:
    book = Workbook()
    sheet, guide = book.sheet(JUSTIFICATIONS.label), book.sheet(GUIDE_SHEET)
    sheet.put_table(0, {_SHOWN.get(name) or JUSTIFICATIONS[name].label: width for name, width in _WIDTHS.items()}, [])
    sheet.freeze_panes(1, 1)
    for line, row in enumerate(rows.iter_rows(named=True), 1):
        for column, (name, cell) in enumerate(row.items()):
            look = WRAPPED | (ANSWER if name in _ANSWERS else {})
            sheet.put(line, column, cell, **look, num_format="#,##0.00" if isinstance(cell, float) else "@")
    guide.put_table(0, {"Mode d’emploi": 120}, [(each.format(folder=project.folder),) for each in _ADVICE])
    return book.as_bytes()
