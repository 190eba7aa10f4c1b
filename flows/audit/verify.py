"""Checks a bundle's hashes, then makes its results, its findings and its reports again from its inputs."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from math import fsum
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from _glane.contracts import audit_tables, doubts, outputs
from _glane.contracts.errors import GlaneError, first_of
from _glane.contracts.tables import Table
from _glane.flows.audit.bundle import EFFECTS, RESULTS, calculation_names, layout_name, result_rows
from _glane.flows.audit.cover import READ_ME, WORKBOOK, cover
from _glane.flows.audit.figures import SHOWN, close, first, mismatches
from _glane.flows.audit.reports import report_names, unlike_reports
from _glane.flows.audit.same_report import Comparison
from _glane.flows.audit.unzip import Bundle, unzipped
from _glane.flows.reports.stored import FORECAST, FORECAST_COLUMNS, FORECAST_EFFECTS, Stored
from _glane.flows.run import pipeline, stages
from _glane.flows.run.controls import Controls
from _glane.flows.run.evidence import document_name, farm_folders
from _glane.flows.run.fingerprints import code_hash
from _glane.flows.run.manifest import inputs_sha256, manifest
from _glane.flows.workspace.config import read_config
from _glane.warehouse.entries import Entry
from _glane.warehouse.ledger import CONTEXT, MANIFEST
from _glane.warehouse.store import file_sha256, write_json

_FACTORS = replace(outputs.FACTORS_USED, name="factors")
_KEYS = {
    _FACTORS.name: ("factor_table", "key", "factor"),
    outputs.FINDINGS.name: ("farm_id", "code", "file", "sheet", "line", "field"),
    audit_tables.SHARED_CAUSES.name: ("farm_id", "point"),
}
# Any release must find these again. The other tables may differ, since its checks and its sentences do.
_TONNES = (
    *(*outputs.AGGREGATED, outputs.REDUCTION_TERMS, outputs.AIR_EMISSIONS, outputs.REFERENCE_SUMMARIES),
    *(*audit_tables.FROM_SQL, audit_tables.SHARED_CAUSES),
)
# What is in doubt follows a release's own checks, so another may find it otherwise.
_IN_DOUBT = "in_doubt_tco2e"
# These follow a release's own criteria too, and change no certifiable amount.
_QUALIFIERS = {"provisional", "provisional_tco2e", "unverified", "unverified_tco2e"}
# Earlier releases did not give these.
_BY_NATURE = [each.name for each in outputs.BY_NATURE]
_INPUT = re.compile(r"(?i)(inputs|factors)/.+(?<!\.pdf)(?<!\.htm)(?<!\.html)")
_QUOTED = {
    FORECAST: (FORECAST_COLUMNS, "The forecast that the reports compare the results with."),
    FORECAST_EFFECTS: (outputs.STAND_IN_EFFECTS.dtypes, "Which stand-ins weigh most on the forecast."),
}
_WORDS = (outputs.FINDINGS, audit_tables.CONTROL_POINTS)
_SENTENCES = {
    *("evidence", "evidence_fr", "crop_label", "outline_wkt", "source", "needs", "needs_fr", "subject_fr"),
    *("detail", "detail_fr", "cause", "message", "message_fr", "observed", "gaps", "value"),
}


@dataclass
class Verification:
    project_id: str
    sha256: str
    # Each file or figure that differs. With none, the bundle is verified.
    differences: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The recomputed row of `collective_totals`.
    totals: dict[str, Any] | None = None
    # What is covered by its hash alone.
    not_checked: list[str] = field(default_factory=list)
    # Whether every report was made again and compared.
    reports_checked: bool = False
    # A sentence for each freeze and each draw.
    ledger: list[str] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        return int(bool(self.differences))


def verify(path: Path) -> Verification:
    with tempfile.TemporaryDirectory(prefix="glane-") as scratch, unzipped(path, Path(scratch) / "bundle") as bundle:
        verdict = Verification(bundle.manifest.project_id, file_sha256(path) or "")
        verdict.differences += bundle.hash_differences()
        try:
            context, staging = bundle.context(), Path(scratch) / bundle.manifest.run_id
            config, contexts = read_config(bundle.root), {verdict.project_id: context}
            job = stages.Job(bundle.root, config, staging, stores=False, context=contexts)
            _Check(bundle, job, verdict).run(context)
        except GlaneError as cause:
            told = [f"{each['file']}: {each['message']}" for each in cause.findings if each["severity"] == "error"]
            verdict.differences += [f"The bundle cannot be recomputed. {cause}", *told[:SHOWN]]
    return verdict


@dataclass
class _Check:
    """Writes what it finds in `verdict`."""

    bundle: Bundle
    job: stages.Job
    verdict: Verification

    @property
    def same_code(self) -> bool:
        stated = self.bundle.manifest
        return stated.code_sha256 == stated.written_by.get("glane") == code_hash()

    def run(self, context: Entry) -> None:
        verdict, stated = self.verdict, self.bundle.manifest
        if [each.id for each in self.job.workspace.projects] != [verdict.project_id]:
            raise GlaneError(f"glane.toml does not hold the project {verdict.project_id} alone.")
        if not self.same_code or stated.glane_version != version("glane"):
            verdict.notes.append(
                f"Made by glane {stated.glane_version} (code {stated.code_sha256[:12]}), "
                f"recomputed by glane {version('glane')} (code {code_hash()[:12]})."
            )
        try:
            verdict.totals = totals = pipeline.execute(self.job).totals.row(0, named=True)
        except (pl.exceptions.PolarsError, OverflowError) as cause:
            raise GlaneError(f"{CONTEXT} does not fit the project: {str(cause).splitlines()[0]}") from None
        before = len(verdict.differences)
        verdict.differences += self._manifest_differences(totals)
        for table in (*(each for each in RESULTS if each is not audit_tables.CONTROL_POINTS), _FACTORS):
            self._compare(table)
        self._control_points()
        self._ledger(context)
        if not self.same_code:
            verdict.not_checked.append("The reports, the findings and the control points: another release made them.")
        elif len(verdict.differences) > before:
            verdict.not_checked.append("The reports, since the results that they are made from differ.")
        else:
            self._reports()
            self._cover()
        self._files()

    @cached_property
    def farms(self) -> pl.DataFrame:
        return self.job.run.result(outputs.FARM_REDUCTIONS.name).collect()

    @cached_property
    def made(self) -> dict[str, Any]:
        """The manifest of the recomputed run."""
        try:
            return manifest(self.job.run, self.job.workspace)
        except ValueError:
            raise GlaneError(f"{MANIFEST} is damaged: its run_id holds no date.") from None

    def _manifest_differences(self, totals: Mapping[str, Any]) -> Iterator[str]:
        stated = self.bundle.manifest.totals | {"started_at": self.bundle.manifest.started_at}
        again = {name: value for name, value in totals.items() if name != "project_id"}
        again["started_at"] = self.made["started_at"]
        for name in stated | again:
            if name == _IN_DOUBT and not self.same_code:
                was = f"{stated[name]:,.2f}" if isinstance(stated.get(name), float) else "no such figure"
                self.verdict.not_checked.append(
                    f"The tonnes in doubt: this release finds {again[name]:,.2f}, and the bundle has {was}."
                )
            elif name in _BY_NATURE and name not in stated and not self.same_code:
                continue
            elif name not in stated or name not in again:
                yield f"{MANIFEST}: {name} is {'no total of glane' if name in stated else 'missing'}."
            elif not close(stated[name], again[name]):
                told = f"{MANIFEST}: {name} is {stated[name]}, but recomputes to {again[name]}."
                if name in _QUALIFIERS and not self.same_code:
                    self.verdict.not_checked.append(f"Which farms are provisional or unverified. {told}")
                else:
                    yield told

    def _again(self, table: Table) -> pl.DataFrame:
        if table is _FACTORS:
            return self.job.run.project(self.verdict.project_id).read("outputs", outputs.FACTORS_USED.name)
        return result_rows(self.job.run, self.verdict.project_id, table.name)

    def _stated(self, table: Table, schema: pl.Schema) -> pl.DataFrame | None:
        name = f"results/{table.name}.parquet"
        # The first release wrote no such table, since no farm could wait.
        if table is outputs.REFERENCE_SUMMARIES and not self.same_code and name not in self.bundle.hashes:
            return schema.to_frame()
        if table in doubts.FROM_SQL and not self.same_code and name not in self.bundle.hashes:
            return None
        # A later release may have added columns to the tables that hold no tonnes.
        later = () if self.same_code else (_IN_DOUBT, *_BY_NATURE) if table in _TONNES else schema.names()
        try:
            return self.bundle.table(name, schema, may_lack=later)
        except GlaneError as cause:
            self.verdict.differences.append(str(cause))
            return None

    def _compare(self, table: Table) -> None:
        again, name, verdict = self._again(table), f"results/{table.name}.parquet", self.verdict
        if (stated := self._stated(table, again.schema)) is None or (table in _WORDS and not self.same_code):
            return
        again = again.select(stated.columns)
        key = [each for each in (*(_KEYS.get(table.name) or table.key), "project_id") if each in again.columns]
        if not (key := list(dict.fromkeys(key))):
            verdict.differences.append(f"{name} does not have the columns of that table.")
            return
        sentences = {each for each in _SENTENCES - set(key) if again.schema.get(each) not in (None, pl.Float64)}
        skipped = set() if self.same_code else sentences | {_IN_DOUBT, *_QUALIFIERS} & set(again.columns)
        failed, excused = [], []
        for each in mismatches(stated.drop(skipped), again.drop(skipped), key, sentences):
            if each.rounding:
                verdict.notes.append(f"{name}, {each} This is taken for rounding.")
            elif table is outputs.FINDINGS and self._is_of_an_original(each.key["file"]):
                excused.append(f"A finding on a file that the bundle does not hold whole: {each}")
            else:
                failed.append(f"{name}, {each}")
        verdict.not_checked += first(excused, "Such findings")
        if self.same_code or table in _TONNES:
            verdict.differences += first(failed, f"{name}, rows that differ")
        elif failed:
            verdict.not_checked.append(f"{name}: this release finds {len(failed):,} of its rows otherwise.")
            verdict.notes += first([each for each in failed if "recomputes" in each], name) if table is _FACTORS else []
        if self.same_code and not failed and table is not _FACTORS:
            # What comes next is made from the very figures that the bundle's own was made from.
            self.job.run.write_result(table.name, stated)

    def _is_of_an_original(self, file: str | None) -> bool:
        """A file that fed no table is not in a bundle, and a masked copy has no formula or hidden row to warn of."""
        is_whole = file in self.bundle.hashes and file not in self.bundle.manifest.originals
        return file is not None and file != "glane.toml" and not is_whole

    def _control_points(self) -> None:
        """They name the documents that the run saw, and the bundle holds those of the day when it was made."""
        table, project = audit_tables.CONTROL_POINTS, self.job.workspace.projects[0]
        if (stated := self._stated(table, self._again(table).schema)) is None or not self.same_code:
            return
        cited = stated.select("farm_id", "documents").explode("documents").drop_nulls().unique().sort(pl.all()).rows()
        if project.method.audit.controls:
            Controls(self.job.run, project, self.bundle.root, cited).write_points()
            self.job.run.gather(table, [project.id])
        self._compare(table)
        paths = [name.split("/", 3)[2:] for name in self._evidence if name.count("/") > 2]
        farms = farm_folders((folder for folder, _ in paths), set(self.farms["farm_id"]))
        bundled = {(farms.get(folder), document_name(name)) for folder, name in paths}
        if absent := [f"{farm}/{name}" for farm, name in cited if (farm, name) not in bundled]:
            self.verdict.not_checked.append(
                f"Documents that control points cite and the bundle lacks: {first_of(absent, SHOWN)}."
            )

    @cached_property
    def _evidence(self) -> list[str]:
        return [name for name in self.bundle.hashes if name.startswith(f"evidence/{self.verdict.project_id}/")]

    def _ledger(self, context: Entry) -> None:
        verdict, ledger = self.verdict, context.get("ledger") or context
        frozen, draws = (
            {json.dumps(each | {"project_id": "", "former_ids": ""}, sort_keys=True): each for each in both}.values()
            for both in ([*ledger[kind], *context[kind]] for kind in ("frozen", "draws"))
        )
        for entry in frozen:
            own, tonnes = entry["run_id"] == self.bundle.manifest.run_id, fsum(f["tco2e"] for f in entry["farms"])
            run = "this run" if own else f"run {entry['run_id']}"
            verdict.ledger.append(
                f"Frozen as {entry['frozen_as']} on {entry['frozen_at'][:10]}: {run}, {tonnes:,.2f} tCO2e."
            )
            if own:
                again = self.farms.select("farm_id", "status", tco2e="certifiable_tco2e")
                wrong = mismatches(pl.DataFrame(entry["farms"], again.schema), again, ["farm_id"], set())
                subject = f"{CONTEXT}, this run's freeze as {entry['frozen_as']}"
                verdict.differences += first([f"{subject}, {each}" for each in wrong], subject)
        for entry in draws:
            size = f", for {entry['size']:,} farms" if entry["size"] else ""
            verdict.ledger.append(f"Sample drawn on {entry['drawn_at'][:10]} with the seed {entry['seed']}{size}.")
        verdict.ledger += [f"Entries of the ledger were lost: {reason}" for reason in context.get("losses", ())]
        if verdict.ledger:
            verdict.not_checked.append("That the freezes and draws are all there were, and the tonnes of other runs.")
        if disputes := len(context["disputes"]):
            verdict.notes.append(
                f"{disputes} verdicts on double counting involve other projects, and are taken as stated."
            )
            verdict.not_checked.append("The verdicts on double counting that involve other projects.")

    def _reports(self) -> None:
        bundle, verdict, run = self.bundle, self.verdict, self.job.run
        record = self.made["projects"][0]
        files = [
            each | {"sha256": bundle.manifest.originals.get(each["file"], each["sha256"])} for each in record["files"]
        ]
        record = record | {"files": files, "inputs_sha256": inputs_sha256(files)}
        write_json(
            run.manifest_path, self.made | {"glane_version": bundle.manifest.glane_version, "projects": [record]}
        )
        for name, (schema, what) in _QUOTED.items():
            if name in bundle.hashes:
                bundle.table(name, schema).write_parquet(bundle.root / name, mkdir=True)
                verdict.not_checked.append(what)
        if EFFECTS in bundle.hashes:
            effects = bundle.table(EFFECTS, outputs.STAND_IN_EFFECTS.dtypes)
            run.project(verdict.project_id).write("outputs", outputs.STAND_IN_EFFECTS.name, effects)
            verdict.not_checked.append(
                "The range that stand-ins give the total. `glane sensitivity` redoes it, unzipped."
            )
        try:
            unlike, doubtful = unlike_reports(bundle, Stored(self.job.store, run, verdict.project_id))
        except (ValueError, TypeError, OverflowError, pl.exceptions.PolarsError) as cause:
            raise GlaneError(f"Its reports cannot be made from what it states ({cause}).") from None
        told = [f"{name} is not the report that these results give." for name in unlike if name in bundle.hashes]
        verdict.differences += first(told, "Reports that differ")
        if doubtful:
            verdict.not_checked.append(
                f"Reports that another release of Typst or XlsxWriter wrote: {first_of(doubtful, SHOWN)}."
            )
        verdict.reports_checked = not doubtful

    def _cover(self) -> None:
        bundle = self.bundle
        results = {each.name: pl.read_parquet(bundle.read(f"results/{each.name}.parquet") or b"") for each in RESULTS}
        again, alike = cover(bundle.manifest.model_dump(), results), Comparison(())
        unlike = [READ_ME] if bundle.read(READ_ME) != again[READ_ME] else []
        if not alike.workbooks(bundle.read(WORKBOOK) or b"", again[WORKBOOK]):
            if bundle.manifest.written_by.get("xlsxwriter") == version("xlsxwriter"):
                unlike.append(WORKBOOK)
            else:
                self.verdict.not_checked.append(f"{WORKBOOK}, which another release of XlsxWriter wrote.")
        self.verdict.differences += [f"{name} is missing, or is not what these results give." for name in unlike]

    def _files(self) -> None:
        """A bundle holds every report, and no file that glane would not put there."""
        bundle, verdict = self.bundle, self.verdict
        reports = report_names(verdict.project_id, self.farms["farm_id"].to_list())
        layouts = [layout_name(name) for name in reports if name.endswith(".pdf")]
        due = [*reports, *(layouts if bundle.manifest.bundle_format > 1 else ())]
        calculations = calculation_names(self.job.run, verdict.project_id).values()
        due += calculations if self.same_code else ()  # The first releases wrote none.
        absent = [name for name in due if name not in bundle.hashes and name not in bundle.manifest.files]
        known = {*due, *calculations, *self._evidence, "glane.toml", CONTEXT, READ_ME, WORKBOOK}
        known |= {*_QUOTED, EFFECTS}
        known |= {f"results/{each.name}.parquet" for each in (*RESULTS, _FACTORS)}
        known |= {each["file"] for each in self.made["projects"][0]["files"]}
        extra = [name for name, digest in bundle.hashes.items() if digest and name not in known]
        if not self.same_code and (unread := [name for name in extra if _INPUT.fullmatch(name)]):
            verdict.not_checked.append(f"Inputs that this release does not read: {first_of(unread, SHOWN)}.")
            extra = [name for name in extra if name not in unread]
        verdict.differences += first([f"{name} is missing." for name in absent], "Missing files")
        verdict.differences += first([f"{name} has no place in a bundle." for name in extra], "Files out of place")
        if self._evidence:
            verdict.not_checked.append(f"The contents of evidence/: {len(self._evidence):,} file(s).")
        names = {PurePosixPath(name).name.casefold() for name in reports}
        if alike := [name for name in self._evidence if PurePosixPath(name).name.casefold() in names]:
            verdict.not_checked.append(f"Evidence that bears the name of a report: {first_of(alike, SHOWN)}.")
        if originals := sorted(bundle.manifest.originals):
            verdict.not_checked.append(
                f"The hashes of originals whose copies leave data out: {first_of(originals, SHOWN)}."
            )
