"""Puts a farm's sheets together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from _glane.contracts import outputs
from _glane.contracts.errors import GlaneError
from _glane.flows.reports.calculation import layout
from _glane.flows.reports.calculation.grid import Column, Sheet, Totals, behind_choices, cells_of, read_by, reference
from _glane.flows.reports.calculation.names import Names
from _glane.flows.reports.calculation.records import Records, reader
from _glane.flows.reports.calculation.steps import Steps
from _glane.flows.reports.calculation.summary import Summary
from _glane.flows.reports.calculation.tonnes import Tonnes
from _glane.flows.reports.checks import OUTCOMES
from _glane.flows.reports.stored import Stored
from _glane.flows.workspace.xlsx import Workbook
from _glane.warehouse.store import try_writing

_SEVERITIES = {"error": "Erreur", "warning": "Avertissement"}
_VERDICTS = "Valeur figée : un verdict repose sur des pièces, des seuils ou d’autres exploitations."
_CRITERIA = "Un seul critère « Non respecté » annule la réduction certifiable. Le gain net se juge dans « Résultat »."


def write_workbook(stored: Stored, farm_id: str, out: Path) -> None:
    if out.suffix.lower() != ".xlsx":
        raise GlaneError(f"The calculation is written as a workbook. Name an .xlsx file, not {out.name}.")
    if not try_writing(out, dict(workbooks(stored, [farm_id]))[farm_id]):
        raise GlaneError(f"{out} cannot be written. Close it if it is open, or name another file.")


def workbooks(stored: Stored, farm_ids: Sequence[str]) -> Iterator[tuple[str, bytes]]:
    """Each of these farms with its workbook."""
    stored = replace(stored, only=farm_ids)
    names, rows_of = Names(stored), reader(stored, farm_ids)
    for farm_id in farm_ids:
        yield farm_id, _workbook(stored, farm_id, Records(names, rows_of(farm_id)))


def _workbook(stored: Stored, farm_id: str, records: Records) -> bytes:
    totals = Totals()
    steps = Steps(records, totals, computed=stored.farm(farm_id)["status"] != "rejected")
    summary, closing = Summary(stored, farm_id, steps), []
    if stored.credits:
        tonnes, verdicts = Tonnes(stored, farm_id, steps), _verdicts(stored, farm_id)
        summary.add_tonnes(tonnes, verdicts)
        closing = [tonnes.term_sheet, tonnes.rebate_sheet, verdicts.sheet]
    else:
        summary.add_ammonia()
    computed = [*steps.sheets(), totals.sheet, *closing]
    cells = list(cells_of([summary.sheet, *computed]))
    read, choosing = read_by(cells), behind_choices(cells)
    sheets = [*records.input_sheets, records.factor_sheet(read | choosing), *computed, _findings(stored, farm_id)]
    for sheet in (summary.sheet, *sheets):
        sheet.close()
    sheets = [each for each in sheets if each.columns]

    book = Workbook()
    made = datetime.fromisoformat(stored.manifest["started_at"]).astimezone(UTC).replace(tzinfo=None)
    book.set_properties({"title": "Classeur de calcul", "created": made})
    pages = {sheet: book.sheet(sheet.name) for sheet in (summary.sheet, *sheets)}
    for sheet, page in pages.items():
        sheet.name = page.name
    look = partial(layout.look_of, read, choosing)
    summary.write(pages[summary.sheet], sheets)
    for sheet in sheets:
        layout.write_sheet(pages[sheet], sheet, look)
    for name, cell in summary.names.items():
        book.define_name(name, f"={reference([cell])}")
    return book.as_bytes()


def _verdicts(stored: Stored, farm_id: str) -> Column:
    labels, order = stored.labels("criteria"), list(OUTCOMES)
    rows = [row for row in stored.of(farm_id, outputs.ELIGIBILITY.name) if row["criterion"] != "net_gain"]
    rows.sort(key=lambda row: (order.index(row["outcome"]), row["criterion"], row["evidence_fr"]))
    sheet = Sheet("Éligibilité", "Critères d’éligibilité", _CRITERIA)
    sheet.add_labels("Critère", (labels.get(row["criterion"], row["criterion"]) for row in rows))
    verdicts = sheet.add("Verdict", words=_VERDICTS)
    for at, row in enumerate(rows):
        verdicts.put(at, OUTCOMES[row["outcome"]], "fixed")
    sheet.add_labels("Preuve", (row["evidence_fr"] for row in rows))
    return verdicts


def _findings(stored: Stored, farm_id: str) -> Sheet:
    rows = stored.of(farm_id, outputs.FINDINGS.name)
    sheet = Sheet("Constats", "Erreurs et avertissements", "Ce que glane a relevé, dont les valeurs prises par défaut.")
    sheet.add_labels("Gravité", (_SEVERITIES.get(row["severity"], row["severity"]) for row in rows))
    sheet.add_labels("Constat", (row["message_fr"] for row in rows))
    sheet.add_labels("Fichier", (row["file"] and row["file"].split("/", 2)[-1] for row in rows))
    sheet.add_labels("Feuille", (row["sheet"] for row in rows))
    sheet.add_labels("Ligne", (row["line"] for row in rows))
    return sheet
