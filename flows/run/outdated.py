"""Each folder of reports records what it was written from, and bears a marker once that has changed."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
import polars.selectors as cs

from _glane.contracts import audit_tables, outputs
from _glane.contracts.errors import GlaneError, warn
from _glane.flows.run.stale import changed_since
from _glane.flows.workspace import report_folders
from _glane.warehouse import forecasts
from _glane.warehouse.ledger import Ledger
from _glane.warehouse.receipts import key_of
from _glane.warehouse.runs import as_listed, open_run
from _glane.warehouse.store import RunFolder, Store, file_sha256

WARNING = "These reports are outdated"
# The project, the run, a hash of each thing that the reports show, and what lets a farm's `files` be kept.
Source = dict[str, Any]
_CHANGES = {
    "results": "Un calcul plus récent a d’autres données, d’autres réglages ou d’autres résultats.",
    "ledger": "Un calcul a été figé, ou l’échantillon d’audit a été tiré.",
    "sensitivity": "L’effet des valeurs de substitution a été mesuré.",
    "forecast": "Une nouvelle prévision a été faite.",
}
_UNKNOWN = "Ce dossier n’indique pas de quel calcul il provient, et le projet a pu changer depuis."
_GONE = "Le dernier calcul ne comprend plus ce projet."
_NAMED = 20
# Sums may differ in their last digits from one run to the next.
_DECIMALS = 6


def mark_outdated(store: Store) -> None:
    """Mark the outdated folders of `reports/`, and warn of them. The caller has just written or opened the last run."""
    top = store.root.parent / "reports"
    if not top.is_dir():
        return
    run = as_listed(store.folders()[-1])
    # The run stands even if the reports' folder cannot be written to.
    with suppress(OSError):
        report_folders.clear(top)
    outdated: list[Path] = []
    gone: list[Path] = []
    for folder in sorted(top.glob("[!.]*/")):
        source = recorded(folder)
        if (
            "monitoring.pdf" not in report_folders.written_in(folder)
            or source.get("project_id", folder.name) != folder.name
        ):
            continue  # The user's own folder, or their copy of one.
        reasons = _changes(source, store, run, folder.name)
        if not reasons and (folder / report_folders.MARKER).exists():
            reasons = _changed_inputs(store, run, folder.name)
        with suppress(OSError):
            _mark(folder, source, reasons)
        if reasons:
            (gone if _GONE in reasons else outdated).append(folder)
    warn(f"{WARNING}: {{}}. `glane report` writes them again.", outdated)
    warn("These reports are of a project that the last run lacks: {}. Move them out of reports/.", gone)


def source_of(store: Store, run: RunFolder, project_id: str) -> Source:
    """Two runs that read and find the same things differ by `run_id` alone."""
    entry = {name: value for name, value in run.entry(project_id).items() if name != "totals"}
    tables = [each.name for each in (*outputs.RESULTS, *audit_tables.RESULTS) if run.result_path(each.name).exists()]
    rows = pl.collect_all(run.result(name).filter(project_id=project_id) for name in tables)
    hashes = [frame.with_columns(cs.float().round(_DECIMALS)).hash_rows().sum() for frame in rows]
    ledger, forecast = Ledger(store), forecasts.latest(store, project_id)
    effects = run.project(project_id).files("outputs", outputs.STAND_IN_EFFECTS.name)
    return {
        "project_id": project_id,
        "run_id": run.run_id,
        "results": key_of(entry, run.manifest()["code_sha256"], hashes),
        "ledger": key_of(ledger.entries("frozen", project_id), ledger.entries("draw", project_id)),
        "sensitivity": key_of(*map(file_sha256, effects)) if effects else None,
        "forecast": key_of(forecast.manifest()) if forecast else None,
    }


def record(folder: Path, source: Source, store: Store, run: RunFolder, project_id: str) -> None:
    """For reports that were just written from `run`. They are marked if it is behind the inputs or the last run."""
    (folder / report_folders.SOURCE).write_text(json.dumps(source), encoding="utf-8")
    last = store.folders()[-1]
    try:
        reasons = _changes(source, store, run if last.run_id == run.run_id else open_run(last), project_id)
    except GlaneError:  # A damaged run does not withhold the reports of an earlier one.
        reasons = ["Il existe un calcul plus récent, qui n’a pas pu être lu."]
    _mark(folder, source, reasons + _changed_inputs(store, run, project_id))


def recorded(folder: Path) -> Source:
    """Empty for a folder that has no record, or a damaged one."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / report_folders.SOURCE).read_bytes()))
    return {}


def _changes(source: Source, store: Store, run: RunFolder, project_id: str) -> list[str]:
    if project_id not in run.project_ids():
        return [_GONE]
    if not source:
        return [_UNKNOWN]
    now = source_of(store, run, project_id)
    # A rerun lacks the effects of stand-ins until they are measured again, and those that were still hold.
    return [told for name, told in _CHANGES.items() if now[name] not in (None, source.get(name))]


def _changed_inputs(store: Store, run: RunFolder, project_id: str) -> list[str]:
    if not (changed := changed_since(store.root.parent, run, project_id)):
        return []
    names = [each.replace(" (added)", " (ajouté)").replace(" (removed)", " (retiré)") for each in changed[:_NAMED]]
    return [f"Des fichiers ont changé depuis le calcul : {', '.join(names)}{'…' if changed[_NAMED:] else '.'}"]


def _mark(folder: Path, source: Source, reasons: Sequence[str]) -> None:
    if not reasons:
        (folder / report_folders.MARKER).unlink(missing_ok=True)
        return
    lines = [
        "Les rapports de ce dossier ne sont plus à jour.",
        *([f"Ils proviennent du calcul {source['run_id']}."] if "run_id" in source else []),
        "",
        *(f"- {each}" for each in reasons),
        "",
        "Pour les refaire, lancez « glane run », puis « glane report ». Ce fichier disparaîtra alors.",
    ]
    (folder / report_folders.MARKER).write_text("\n".join(lines) + "\n", encoding="utf-8-sig")
