"""The French sheet that lists a project's unknown names, for the user to say what each stands for."""

from pathlib import Path

import polars as pl

from _glane.contracts.correspondences import CONTENTS, CORRESPONDENCES, FERTILISERS, FILE_NAME, unknown_names
from _glane.contracts.factors import Factors
from _glane.contracts.findings import gather
from _glane.contracts.names import fold
from _glane.factors.correspondences import ALSO_IN
from _glane.factors.titles import label, meant, title
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.overrides import read_factors
from _glane.flows.workspace.projects import Project, Workspace
from _glane.flows.workspace.xlsx import (
    ANSWER,
    GUIDE_SHEET,
    WRAPPED,
    Workbook,
)
from _glane.warehouse.store import try_writing

_ADVICE = (
    "Chaque ligne de la feuille « Correspondances » est un nom de vos fichiers qui n’a pas été reconnu.",
    "Choisissez son équivalent dans la liste de la colonne « Nom à retenir ». Les suggestions ne sont jamais "
    "appliquées d’office.",
    "Pour un engrais, vous pouvez donner à la place ses teneurs, en pourcentage de la masse, d’après l’étiquette. "
    "Pour un produit organique, seule la teneur en N est lue.",
    "La densité sert aux doses en litres ou en mètres cubes.",
    "Enregistrez le classeur là où il se trouve, puis relancez la vérification. Vos réponses sont conservées, et le "
    "nom saisi reste dans les rapports.",
)
_WIDTHS = {"typed_name": 36, "match": 40, "suggestions": 60, "factor_table": 40, "comment": 30}


def write_correspondences(workspace: Workspace, findings: pl.DataFrame) -> list[str]:
    """Adds the unknown names of each project to its sheet. Returns what to tell the user."""
    notes = []
    for project in workspace.projects:
        if (unknown := unknown_names(findings.filter(project_id=project.id))).is_empty():
            continue
        path = workspace.root / "factors" / project.id / FILE_NAME
        if _update(workspace.root, project, path, unknown):
            notes.append(f"Unknown names: say what each stands for in {path}, save it, and check again.")
        else:
            notes.append(
                f"The unknown names could not be added to {path}. Close it, mend what is reported under factors/, "
                "and check again."
            )
    return notes


def _update(root: Path, project: Project, path: Path, unknown: pl.DataFrame) -> bool:
    """A sheet that is not read whole is left as it is, since writing it again would lose something."""
    factors = read_factors(intake := Intake(root), project.method, project.id)
    if intake.stopped:
        return False
    own = Intake(root)
    (answers,) = own.rows_in(own.unpacked([path] if path.exists() else []), CORRESPONDENCES)
    labels = {name: label(table) for name, table in factors.declared.items()}
    rows = [(meant(row["factor_table"] or "", labels), row) for row in answers.iter_rows(named=True)]
    listed = {(table, fold(row["typed_name"] or "")) for table, row in rows}
    for row in unknown.sort("factor_table", "typed_name").iter_rows(named=True):
        table = row["factor_table"]
        if (key := (table, fold(row["typed_name"]))) not in listed:
            listed.add(key)
            rows.append((table, row | {"factor_table": title(factors.declared[table])}))
    if len(rows) == answers.height:
        return True
    return gather(own.findings).is_empty() and try_writing(path, _workbook(factors, rows))


def options(factors: Factors, table: str) -> list[str]:
    """A table's own names, then those of the tables that complete it."""
    tables = (table, *ALSO_IN.get(table, ()))
    return list(dict.fromkeys(each for name in tables for each in sorted(factors.spellings(name).values(), key=fold)))


def _workbook(factors: Factors, rows: list[tuple[str | None, dict[str, str | float | None]]]) -> bytes:
    book, fields = Workbook(), CORRESPONDENCES.fields
    sheet, guide = book.sheet(CORRESPONDENCES.label), book.sheet(GUIDE_SHEET)
    headers = {
        f"{each.label} ({each.unit})" if each.unit else each.label: _WIDTHS.get(each.name, 12) for each in fields
    }
    sheet.put_table(0, headers, [])
    sheet.freeze_panes(1, 1)
    choices = {name: book.drop_down(options(factors, name)) for name in dict.fromkeys(t for t, _ in rows if t)}
    for line, (table, row) in enumerate(rows, 1):
        for column, field in enumerate(fields):
            asked = field.name == "match" or (field.name in CONTENTS and table in FERTILISERS)
            look = (ANSWER if asked else WRAPPED) | {"num_format": "General" if field.unit else "@"}
            sheet.put(line, column, row.get(field.name), **look)
            if field.name == "match" and table:
                sheet.data_validation(line, column, line, column, choices[table] | {"error_type": "warning"})
    guide.put_table(0, {"Mode d’emploi": 120}, [(each,) for each in _ADVICE])
    return book.as_bytes()
