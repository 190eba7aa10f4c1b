"""The findings of a check as French workbooks: one for the mandataire, and one for each farm that has work to do."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from _glane.contracts import french
from _glane.contracts.findings import IS_ERROR
from _glane.contracts.method import Method
from _glane.flows.reports.workbooks import farmers
from _glane.flows.run.outcome import Outcome
from _glane.flows.workspace.projects import Project, Workspace
from _glane.flows.workspace.xlsx import (
    Workbook,
)
from _glane.warehouse.store import sha256, try_writing

NAME = "anomalies"
# More would not be read, and would take minutes to write. The summary counts them all.
MOST_LINES = 100_000
_FARM = {"Exploitation": 16}
_LINES = {"Gravité": 15, "Fichier": 34, "Feuille": 22, "Ligne": 8, "Colonne": 26, "Valeur": 20, "Que faire": 90}
_CAUSES = {"Gravité": 15, "Fichier": 34, "Feuille": 22, "Colonne": 26, "Lignes": 9, "Exploitations": 14, "Exemple": 90}
_MISSING = {"Nature": 14, "Année": 8, "À fournir": 110, "Échéance": 14}
_STAKES = "Une erreur écarte l’exploitation du calcul jusqu’à sa correction. Un avertissement est à vérifier."
_TOP = 3
_PLAIN_NAME = re.compile(r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)$)\w[\w -]{0,59}(?<! )")


def write_findings(
    workspace: Workspace, findings: pl.DataFrame, outcome: Outcome | None = None
) -> tuple[list[Path], list[Path]]:
    """Replaces the workbooks of the last check. Returns the mandataire's, and those that could not be replaced.

    With no `outcome`, a file has stopped the check, and what is missing is not known.
    """
    written: list[Path] = []
    failed: list[Path] = []
    for project in workspace.projects:
        folder, of_project = workspace.root / "reports" / project.id, findings.filter(project_id=project.id)
        missing = (
            farmers.missing(outcome, project.id, project.method, date.today()) if outcome else farmers.NONE_MISSING
        )
        rows, own = _in_french(project, of_project), _in_french(project, farmers.own_findings(of_project))
        asked = missing.filter(~pl.col("by_factor"))
        lines, gaps = (each.partition_by("farm_id", as_dict=True) for each in (own, asked))
        rejected = set(of_project.filter(IS_ERROR)["farm_id"])
        names = file_names([farm for (farm,) in lines | gaps])
        books = {folder / NAME / name: farm for farm, name in names.items()}
        for stale in set((folder / NAME).glob(f"{NAME}_*.xlsx")) - books.keys():
            try:
                stale.unlink()
            except OSError:
                failed.append(stale)
        whole = folder / f"{NAME}.xlsx"
        (written if try_writing(whole, _of_project(project, rows, missing)) else failed).append(whole)
        for path, farm in books.items():
            of_farm = lines.get((farm,), own.clear()), gaps.get((farm,), asked.clear())
            if not try_writing(path, _of_farm(project, farm, *of_farm, rejected=farm in rejected)):
                failed.append(path)
    return written, failed


def file_names(farms: Sequence[str], prefix: str = NAME) -> dict[str, str]:
    """An identifier that is no safe name, or differs from another only by case, gets a mark of its own."""
    alike = Counter(farm.casefold() for farm in farms)
    names = {}
    for farm in farms:
        mark = f"{re.sub(r'[^A-Za-z0-9-]+', '_', farm)[:40]}~{sha256(farm.encode())[:8]}"
        names[farm] = f"{prefix}_{farm if _PLAIN_NAME.fullmatch(farm) and alike[farm.casefold()] == 1 else mark}.xlsx"
    return names


def _labels(method: Method) -> dict[str, str]:
    """The French label of each field, followed by its name, since a file may use either."""
    labels: dict[str, dict[str, None]] = {}
    for table in method.tables:
        for field in table.fields:
            labels.setdefault(field.name, {})[field.label] = None
    return {name: f"{' / '.join(list(each)[:2])} ({name})" for name, each in labels.items()}


def _in_french(project: Project, findings: pl.DataFrame) -> pl.DataFrame:
    ordered = findings.sort("severity", "file", "sheet", "line", "farm_id", nulls_last=True, maintain_order=True)
    return ordered.select(
        "farm_id",
        pl.when(IS_ERROR).then(pl.lit("Erreur")).otherwise(pl.lit("Avertissement")).alias("severity"),
        pl.col("file").str.strip_prefix(project.folder),
        "sheet",
        "line",
        pl.col("field").replace(_labels(project.method)),
        "value",
        "message_fr",
        "code",
    )


def _of_project(project: Project, rows: pl.DataFrame, missing: pl.DataFrame) -> bytes:
    book, title = Workbook(), _title(project)
    _sheet(book, "Anomalies", title, _counts(rows), _FARM | _LINES, rows.drop("code"))
    name = pl.when(code="unknown_name").then("value").when(code="missing_factor").then("message_fr").alias("name")
    causes = rows.group_by("severity", "file", "sheet", "field", "code", name, maintain_order=True).agg(
        pl.len(), pl.col("farm_id").drop_nulls().n_unique(), pl.col("message_fr").first()
    )
    _sheet(book, "Synthèse", title, _counts(rows), _CAUSES, causes.drop("code", "name"))
    _sheet(book, "À fournir", title, _asked(missing), _FARM | _MISSING, missing.drop("by_factor"))
    return book.as_bytes()


def _of_farm(project: Project, farm: str, rows: pl.DataFrame, missing: pl.DataFrame, *, rejected: bool) -> bytes:
    book, title = Workbook(), f"{_title(project)}, exploitation {farm}"
    note = _counts(rows) + (" Voyez aussi la feuille « À fournir »." if missing.height else "")
    if rejected and "Erreur" not in rows["severity"]:
        note += " Le calcul attend une valeur que seul votre mandataire peut donner."
    _sheet(book, "Anomalies", title, note, _LINES, rows.drop("farm_id", "code"))
    if missing.height:
        _sheet(book, "À fournir", title, _asked(missing), _MISSING, missing.drop("farm_id", "by_factor"))
    return book.as_bytes()


def _title(project: Project) -> str:
    return f"Projet {project.entry.get('name', project.id)}"


def _counts(rows: pl.DataFrame) -> str:
    errors = rows.filter(severity="Erreur").height
    return f"{french.counted(errors, 'erreur')} et {french.counted(rows.height - errors, 'avertissement')}. {_STAKES}"


def _asked(missing: pl.DataFrame) -> str:
    count, today = french.counted(missing.height, "élément"), french.day(date.today())
    return f"{count} à fournir au {today}, campagne en cours comprise."


def _sheet(book: Workbook, name: str, title: str, note: str, columns: dict[str, int], rows: pl.DataFrame) -> None:
    if rows.height > MOST_LINES:
        note, rows = f"{note} Seules les {MOST_LINES} premières lignes figurent ici.", rows.head(MOST_LINES)
    sheet = book.sheet(name)
    sheet.put(0, 0, title, bold=True, font_size=14)
    sheet.put(1, 0, note, text_wrap=False)
    sheet.put_table(_TOP, columns, rows.rows())
    sheet.freeze_panes(_TOP + 1, 0)
    sheet.autofilter(_TOP, 0, _TOP + rows.height, len(columns) - 1)
