"""One project of a run as a zip that can be recomputed elsewhere. See docs/audit.md."""

import json
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w

from _glane.contracts import audit_tables, outputs
from _glane.contracts.errors import GlaneError, warn
from _glane.flows.audit.cover import cover
from _glane.flows.ingest.copies.personal import passed_on
from _glane.flows.ingest.intake import files_under, printable
from _glane.flows.reports.calculation.book import workbooks
from _glane.flows.reports.stored import FORECAST, FORECAST_EFFECTS, Stored
from _glane.flows.reports.writing import write_reports
from _glane.flows.run.evidence import documents, entries
from _glane.flows.run.fingerprints import code_hash
from _glane.flows.run.stages import UNCLAIMED
from _glane.flows.workspace.report_folders import file_names
from _glane.warehouse import frozen_references, parquet
from _glane.warehouse.entries import Kind
from _glane.warehouse.ledger import CONTEXT, MANIFEST, Ledger
from _glane.warehouse.store import RunFolder, Store, read_json, replacing, sha256

BUNDLE_FORMAT = 2
RESULTS = (*outputs.RESULTS, *audit_tables.RESULTS)
# What the reports quote, and no run gives, beside the forecast.
EFFECTS = "quoted/stand_in_effects.parquet"
Member = tuple[str, bytes]


def write_bundle(root: Path, run: RunFolder, project_id: str, out: Path) -> str:
    """Returns the SHA-256 of the zip."""
    store, entry, made = Store(root / "warehouse"), run.entry(project_id), run.manifest()
    if out.exists() and not _is_bundle(out):
        raise GlaneError(f"{out} exists and is not a bundle. Name another file.")
    hashes: dict[str, str] = {}
    manifest = {
        "bundle_format": BUNDLE_FORMAT,
        "project_id": project_id,
        **{name: made[name] for name in ("run_id", "started_at", "glane_version", "code_sha256", "libraries")},
        "written_by": writers(),
        "totals": entry["totals"],
        "files": hashes,
        "originals": {
            each["file"]: each["sha256"] for each in entry["files"] if each["sha256"] != each["stored_sha256"]
        },
    }
    results = _results(run, project_id)
    with (
        replacing(out) as partial,
        tempfile.TemporaryDirectory(dir=out.parent, prefix=".glane-") as scratch,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for members in (
            cover(manifest, results).items(),
            _settings(run, project_id),
            _context(store, run, project_id),
            _inputs(store, entry),
            _evidence(root, run, project_id),
            ((f"results/{name}.parquet", parquet.as_bytes(rows)) for name, rows in results.items()),
            _reports(store, run, project_id, Path(scratch) / "reports"),
        ):
            for name, data in members:
                archive.writestr(name, data)
                hashes[name] = sha256(data)
        archive.writestr(MANIFEST, _json(manifest))
    return sha256(out.read_bytes())


def writers() -> dict[str, str]:
    return {"glane": code_hash(), **{name: version(name) for name in ("typst", "xlsxwriter")}}


def layout_name(pdf: str) -> str:
    """Where a bundle holds what one of its PDFs is typeset from."""
    return f"layouts/{pdf.removeprefix('reports/').rpartition('.')[0]}.json"


def calculation_names(run: RunFolder, project_id: str) -> dict[str, str]:
    """Where a bundle holds the calculation workbook of each drawn farm."""
    drawn = result_rows(run, project_id, outputs.AUDIT_SAMPLE.name)["farm_id"].sort().to_list()
    return {farm_id: f"calculs/{name}.xlsx" for farm_id, name in file_names(drawn).items()}


def calculations(stored: Stored) -> Iterator[Member]:
    names = calculation_names(stored.run, stored.project_id)
    return ((names[farm_id], workbook) for farm_id, workbook in workbooks(stored, list(names)))


def _is_bundle(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return {MANIFEST, CONTEXT} <= set(archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return False


def _json(content: object) -> bytes:
    return json.dumps(content, ensure_ascii=False, indent=1).encode()


def result_rows(run: RunFolder, project_id: str, table: str) -> pl.DataFrame:
    """A project's rows of a result, which name no other project and none of its farms."""
    rows = run.result(table).filter(project_id=project_id)
    if table == audit_tables.DOUBLE_COUNTING.name:
        rows = rows.with_columns(pl.when(other_project_id=project_id).then(pl.col("other_project_id", "other_farm_id")))
    if table == outputs.FINDINGS.name:
        rows = rows.filter(pl.col("code") != UNCLAIMED.code)
    return rows.collect()


def _settings(run: RunFolder, project_id: str) -> Iterator[Member]:
    config = tomllib.loads(run.config_path.read_text(encoding="utf-8"))
    project = next(each for each in config["projects"] if each["id"] == project_id)
    if linked := run.entry(project_id)["settings"].get("linked"):
        project["linked"] = linked
    used = {each.get("mapping") for each in project.get("files", ())}
    mappings = {name: mapping for name, mapping in config.get("mappings", {}).items() if name in used}
    yield "glane.toml", tomli_w.dumps({"projects": [project], **({"mappings": mappings} if mappings else {})}).encode()


def _context(store: Store, run: RunFolder, project_id: str) -> Iterator[Member]:
    """What the run took from the ledger and from other projects, and the project's entries as they are now."""
    ledger = Ledger(store)

    def entries(kind: Kind) -> list[dict[str, Any]]:
        return [each | {"project_id": project_id} for each in ledger.entries(kind, project_id)]

    disputes = result_rows(run, project_id, audit_tables.DOUBLE_COUNTING.name).filter(
        pl.col("other_project_id").is_null()
    )
    added = {"disputes": disputes.to_dicts(), "ledger": {"frozen": entries("frozen"), "draws": entries("draw")}}
    frozen = {"frozen_inputs": frozen_references.as_json(run.project(project_id))}
    yield CONTEXT, _json(read_json(run.context_path)[project_id] | added | frozen)


def _inputs(store: Store, entry: dict[str, Any]) -> Iterator[Member]:
    for each in entry["files"]:
        path = store.object_path(each["stored_sha256"])
        if not path.is_file() or sha256(data := path.read_bytes()) != each["stored_sha256"]:
            raise GlaneError(
                f"The stored copy of {each['file']} is missing or damaged. Run `glane run` again.",
                fr="La copie d’un fichier est endommagée. Cliquez sur « Calculer », puis recommencez.",
            )
        yield each["file"], data


def _evidence(root: Path, run: RunFolder, project_id: str) -> Iterator[Member]:
    """The project's own documents, and those of the farms that the run lists."""
    farms = run.project(project_id).read("inputs", "farms")
    numbers = set(farms.select(pl.coalesce("pacage", "farm_id").str.split(" ").explode()).to_series())
    top = root / "evidence" / project_id
    evidence = documents(root, project_id, set(farms["farm_id"].drop_nulls()))
    paths = [*filter(Path.is_file, files_under(top, deep=False)), *(path for *_, path in evidence)]
    _tell_of_evidence(root, run, top, paths)
    folders = {(printable(path.relative_to(top).parts[0]), farm) for farm, _, path in evidence}
    guessed = [f"evidence/{project_id}/{folder} as {farm}" for folder, farm in sorted(folders) if folder != farm]
    warn("These folders are taken as the only farm that they can mean: {}.", guessed)
    named = {printable(path.relative_to(root).as_posix()): path for path in paths}
    yield from passed_on(list(named), lambda name: named[name].read_bytes(), numbers)


def _tell_of_evidence(root: Path, run: RunFolder, top: Path, taken: list[Path]) -> None:
    """Names what is left out, but for the folders of other projects."""
    projects, inside = set(run.project_ids()), {*taken}
    used = {path.relative_to(top).parts[0] for path in taken}
    left = [path for path in entries(top.parent) if path.name not in projects]
    for path in entries(top):
        left += [each for each in files_under(path) if each not in inside] if path.name in used else [path]
    warn(
        "Left out of the bundle: {}. Documents go in evidence/<project>/, or there in a folder named after one listed "
        "farm.",
        [printable(path.relative_to(root).as_posix()) for path in left if not path.is_dir() or files_under(path)],
    )


def _results(run: RunFolder, project_id: str) -> dict[str, pl.DataFrame]:
    # A run of an earlier release lacks the tables that came later.
    stored = (each.name for each in RESULTS if run.result_path(each.name).exists())
    tables = {name: result_rows(run, project_id, name) for name in stored}
    return tables | {"factors": run.project(project_id).read("outputs", outputs.FACTORS_USED.name)}


def _reports(store: Store, run: RunFolder, project_id: str, folder: Path) -> Iterator[Member]:
    stored = Stored(store, run, project_id)
    quoted = {FORECAST: stored.forecast, EFFECTS: stored.stand_in_effects, FORECAST_EFFECTS: stored.forecast_effects}
    yield from ((name, parquet.as_bytes(rows)) for name, rows in quoted.items() if rows.height)
    yield from calculations(stored)
    write_reports(stored, folder, layouts=True)
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        name = f"reports/{project_id}/{path.relative_to(folder).as_posix()}"
        yield layout_name(name) if path.suffix == ".json" else name, path.read_bytes()
