"""The stages of a run as plain functions. They hand Parquet to each other, so their arguments stay small."""

import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import product
from pathlib import Path
from typing import Any

import polars as pl

from _glane.contracts import outputs
from _glane.contracts.audit_tables import CONTROL_POINTS, DOUBLE_COUNTING, SHARED_CAUSES
from _glane.contracts.cobenefits import spared
from _glane.contracts.description import describe
from _glane.contracts.doubts import DOUBTS
from _glane.contracts.errors import GlaneError
from _glane.contracts.factors import Factors
from _glane.contracts.findings import gather, warning
from _glane.contracts.validation import validate as check_contract
from _glane.factors import listing
from _glane.flows.ingest import partitions
from _glane.flows.ingest.archives import is_litter
from _glane.flows.ingest.copies.intake import StoringIntake
from _glane.flows.ingest.intake import Intake, files_under
from _glane.flows.ingest.project import read as read_project
from _glane.flows.ingest.reuse import FileReuse, is_for_reuse
from _glane.flows.run import calendars
from _glane.flows.run.controls import Controls
from _glane.flows.run.doubts import Frozen, justifications, write_doubts
from _glane.flows.run.fingerprints import HASHING_THREADS, Snapshot, code_hash, libraries
from _glane.flows.run.manifest import manifest
from _glane.flows.run.outcome import Outcome
from _glane.flows.run.prefetch import Checkpoint, Prefetch
from _glane.flows.run.project_row import project_row
from _glane.flows.run.project_tables import stored_factors, stored_inputs
from _glane.flows.workspace.config import open_workspace
from _glane.flows.workspace.projects import Project, Workspace
from _glane.transforms.results import compute
from _glane.warehouse import aggregate as sql_stage
from _glane.warehouse import frozen_references
from _glane.warehouse.background_writer import BackgroundWriter
from _glane.warehouse.cache import Cache, Step
from _glane.warehouse.ledger import Ledger
from _glane.warehouse.publish import publish as publish_run
from _glane.warehouse.receipts import Receipt, key_of, step_name
from _glane.warehouse.runs import is_whole
from _glane.warehouse.store import ProjectFolder, RunFolder, Store, write_json

# How many of the last runs are searched for work to reuse.
_REUSED_RUNS = 5
_WORTH_A_THREAD_BYTES = 4 * 2**20
UNCLAIMED = warning(
    "unclaimed_file",
    "No project of glane.toml has this folder as its id, so this is not read. Move it, or add the project.",
    "Aucun projet de glane.toml n’a ce dossier pour identifiant : il n’est pas lu. Déplacez-le ou ajoutez le projet.",
)


@dataclass(frozen=True)
class Job:
    """A run in progress."""

    root: Path
    # The text of glane.toml when the run began.
    config: str
    staging: Path
    # False for `glane check`, which leaves the workspace as it is.
    stores: bool
    # Stands for the ledger, by project, when a bundle is recomputed.
    context: Mapping[str, Any] | None = None
    # Partitions of each project. Default: by the size of its files, and at least `least_partitions`.
    partitions: int | None = None
    least_partitions: int = 1
    reuse: bool = True
    # False where nobody will read them. They change no figure and raise no finding.
    control_points: bool = True

    @cached_property
    def workspace(self) -> Workspace:
        return open_workspace(self.root, self.config)

    @cached_property
    def factor_sets(self) -> dict[str, Factors]:
        """Those that were read so far, by project."""
        return {}

    @cached_property
    def last_read(self) -> threading.local:
        """A thread transforms the partition that it has just validated, and so keeps its rows meanwhile."""
        return threading.local()

    @cached_property
    def cache(self) -> Cache:
        """Every key covers the code, the libraries and the project's settings. A run not stored reuses nothing."""
        earlier = self.store.folders()[::-1][:_REUSED_RUNS] if self.stores and self.reuse else []
        context = {each.id: (code_hash(), libraries(), repr(each.entry)) for each in self.workspace.projects}
        return Cache(self.run, earlier, context)

    @cached_property
    def frozen(self) -> dict[str, Frozen]:
        """By project."""
        frozen = {}
        for project_id, context in self.ledger_context.items():
            freezes = () if self.context else Ledger(self.store).entries("frozen", project_id)
            frozen[project_id] = Frozen(context.get("frozen_inputs", {}), *frozen_references.find(self.store, freezes))
        return frozen

    @cached_property
    def prefetch(self) -> "Prefetch[Plan]":
        return Prefetch()

    @property
    def run(self) -> RunFolder:
        return RunFolder(self.staging)

    @property
    def store(self) -> Store:
        return Store(self.root / "warehouse")

    @cached_property
    def ledger_context(self) -> Mapping[str, Any]:
        """What each project takes from the ledger. Raises while that is in doubt."""
        ledger, listed = Ledger(self.store), [each.id for each in self.workspace.projects]
        return self.context or {each: ledger.context(each, listed) for each in listed}


@dataclass(frozen=True)
class Plan:
    # False if a file stops the run.
    usable: bool
    partitions: list[int]


def ingest(job: Job, project_id: str) -> Plan:
    """Files to typed Parquet, by partition."""
    return job.prefetch.claim(project_id, partial(_ingest, job, project_id))


def reading_ahead(job: Job) -> AbstractContextManager[None]:
    """Takes the projects in turn, until a first `ingest` is called. Each stage then finds what was done for it."""
    works: dict[str, Callable[[Checkpoint], Any]] = {}
    for each in job.workspace.projects:
        works[each.id] = partial(_ingest, job, each.id)
        works[f"{each.id}/computed"] = partial(_compute_ahead, job, each.id)
    return job.prefetch.on(works)


def _compute_ahead(job: Job, project_id: str, checkpoint: Checkpoint) -> None:
    """Several partitions wait for their threads. A fault leaves no receipt, so its stage meets it again."""
    read = Receipt(job.run.project(project_id), "ingest").read()
    if read["usable"] and len(read["partitions"]) == 1:
        for stage in (validate, transform):
            checkpoint()
            stage(job, project_id, *read["partitions"])


def _ingest(job: Job, project_id: str, checkpoint: Checkpoint) -> Plan:
    project, folder = job.workspace.project(project_id), job.run.project(project_id)
    snapshot = Snapshot.take(job.root, project)
    count = job.partitions or partitions.count_for(snapshot.size, job.least_partitions)
    writer = BackgroundWriter()
    keep = partial(_keep, job.store, writer)
    intake = StoringIntake(job.root, checkpoint, keep=keep) if job.stores else Intake(job.root, checkpoint)
    unclaimed = _unclaimed(job.workspace, intake) if project == job.workspace.projects[0] else []
    # Sizes tell most changes, and the files are then hashed only as they are read.
    sizes = key_of(job.cache.context[project_id], snapshot.sizes, unclaimed, count)
    alike = any(Receipt(run.project(project_id), "ingest").note("sizes") == sizes for run in job.cache.earlier)
    hashes = snapshot.hashes() if alike else None
    if not job.cache.reuse(Step(project_id, "ingest", (sizes, hashes), partial(_kept, job.store, project_id))):
        with writer:
            reuse = FileReuse(intake, project, count, job.cache if job.stores else None, job.store.holds)
            written, numbers = _write_inputs(folder, reuse, unclaimed)
        files = sorted(intake.files, key=lambda each: each["file"])
        hashes = hashes or snapshot.hashes({each["file"]: each["sha256"] for each in files})
        notes = {"sizes": sizes, "sources": hashes, "files": files, "partitions": numbers, "usable": not intake.stopped}
        job.cache.record(Step(project_id, "ingest", (sizes, hashes)), written, **notes)
    snapshot.check()
    receipt = Receipt(folder, "ingest").read()
    # What the partitions can reuse is taken now, which is mostly while Prefect starts.
    for partition, name in product(receipt["partitions"], ("validate", "transform")):
        checkpoint()
        job.cache.reuse(_partition_step(job, folder, name, partition))
    return Plan(receipt["usable"], receipt["partitions"])


def _written(folder: ProjectFolder, step: str) -> dict[str, str]:
    """The hash of each file that a step wrote for the next ones."""
    return {name: digest for name, digest in Receipt(folder, step).read()["written"].items() if not is_for_reuse(name)}


def _partition_step(job: Job, folder: ProjectFolder, name: str, partition: int) -> Step:
    """It reads the partition's typed rows and findings, and the factors. A transform also reads frozen runs."""
    own, files = f"{partition:05}.parquet", _written(folder, "ingest")
    reads = {file: digest for file, digest in files.items() if file.endswith(own) or file.startswith("factors/")}
    frozen = job.frozen[folder.project_id].key if name == "transform" else None
    return Step(folder.project_id, step_name(name, partition), (reads, frozen))


def _keep(store: Store, writer: BackgroundWriter, source: bytes | Path, digest: str) -> None:
    if (source.stat().st_size if isinstance(source, Path) else len(source)) < _WORTH_A_THREAD_BYTES:
        store.keep(source, digest)
    elif isinstance(source, Path):
        writer.queue(partial(store.keep, source, digest))
    else:
        writer.do(partial(store.keep, source, digest))


def _kept(store: Store, project_id: str, run: RunFolder) -> bool:
    """Whether the store still has its copy of each input of that run."""
    files = Receipt(run.project(project_id), "ingest").read()["files"]
    with ThreadPoolExecutor(HASHING_THREADS) as pool:
        return all(pool.map(store.holds, {each["stored_sha256"] for each in files}))


def _write_inputs(folder: ProjectFolder, reuse: FileReuse, unclaimed: Sequence[str]) -> tuple[list[Path], list[int]]:
    intake, project = reuse.intake, reuse.project
    intake.findings += [UNCLAIMED.once(file=name) for name in unclaimed]

    def write(number: int) -> list[Path]:
        intake.checkpoint()
        part = reading.partition(number)
        inputs = [folder.write("inputs", name, frame.rechunk(), number) for name, frame in part.coded.items()]
        inputs += reuse.write_as_read(folder, number, part.altered)
        return [*inputs, folder.write("stages", "ingest", part.findings.rechunk(), number)]

    write_json(folder.trail_path, describe(project.method))
    with tempfile.TemporaryDirectory(dir=folder.path) as scratch, ThreadPoolExecutor(partitions.AT_ONCE) as pool:
        reading = read_project(intake, project, reuse.count, Path(scratch), reuse)
        written = [path for paths in pool.map(write, reading.numbers) for path in paths]
    return [
        folder.trail_path,
        folder.write("outputs", outputs.FACTORS_USED.name, listing(reading.factors)),
        *(folder.write("factors", name, frame) for name, frame in reading.factors.frames.items()),
        *written,
        *reuse.record(folder, reading.numbers, written),
    ], reading.numbers


def _unclaimed(workspace: Workspace, intake: Intake) -> list[str]:
    """Files and folders that look meant for a project, but that none reads."""
    ids = {name for each in workspace.projects for name in (each.id, *each.entry.get("also_reads", ()))}
    unclaimed = [
        path
        for top in (workspace.root / "inputs", workspace.root / "factors")
        for path in (top.iterdir() if top.is_dir() else ())
        if path.name not in ids and not is_litter(path.name)
        if (files_under(path) if path.is_dir() else top.name == "inputs")
    ]
    return [intake.name(path) for path in sorted(unclaimed)]


def _inputs(job: Job, project: Project, partition: int) -> dict[str, pl.DataFrame]:
    folder, last = job.run.project(project.id), job.last_read
    if getattr(last, "partition", None) != (project.id, partition):
        last.frames = stored_inputs(folder, project.method, partition)
        last.partition = project.id, partition
    return dict(last.frames)


def _factors(job: Job, project: Project) -> Factors:
    if project.id not in job.factor_sets:
        job.factor_sets[project.id] = stored_factors(job.run.project(project.id), project.method)
    return job.factor_sets[project.id]


def validate(job: Job, project_id: str, partition: int = 0) -> None:
    """The Pandera contracts of every input table."""
    project, folder = job.workspace.project(project_id), job.run.project(project_id)

    def work() -> list[Path]:
        frames = _inputs(job, project, partition)
        tables = project.method.all_inputs.values()
        faults = [each for table in tables for each in check_contract(table, frames[table.name], frames)]
        advisory = [frames[table.name] for table in tables if table.advisory]
        findings = gather([folder.read("stages", "ingest", partition), spared(gather(faults), advisory)])
        return [folder.write("stages", "validate", findings, partition)]

    job.cache.ensure(_partition_step(job, folder, "validate", partition), work)


def transform(job: Job, project_id: str, partition: int = 0) -> None:
    project, folder = job.workspace.project(project_id), job.run.project(project_id)

    def work() -> list[Path]:
        frames, earlier = _inputs(job, project, partition), folder.read("stages", "validate", partition)
        computed = compute(project.method, frames, _factors(job, project), project.settings, earlier)
        return [
            *(folder.write("intermediates", *each, partition) for each in computed.intermediates.items()),
            *(folder.write("outputs", *each, partition) for each in computed.handed_over.items()),
            *write_doubts(folder, partition, project, _factors(job, project), computed, job.frozen[project_id]),
        ]

    job.cache.ensure(_partition_step(job, folder, "transform", partition), work)


def refusal(job: Job, stopped: list[str]) -> GlaneError:
    """The error of a run that some projects' files stop, with the findings of every project."""
    findings = pl.concat(
        job.run.project(each.id)
        .read(*(("stages", "validate") if each.id in stopped else ("outputs", outputs.FINDINGS.name)))
        .with_columns(project_id=pl.lit(each.id))
        for each in job.workspace.projects
    )
    ordered = findings.sort("severity", pl.col("farm_id").is_not_null(), "file", "line", maintain_order=True)
    return GlaneError(
        f"Nothing was published: files of {', '.join(stopped)} cannot be used.",
        ordered.to_dicts(),
        fr="Le calcul attend que ces fichiers soient corrigés.",
    )


def aggregate(job: Job) -> Outcome:
    projects = job.workspace.projects
    context = {name: {"unread_runs": job.frozen[name].unread, **each} for name, each in job.ledger_context.items()}
    write_json(job.run.context_path, context)
    rows = [project_row(each, _factors(job, each), context[each.id]) for each in projects]
    # Calendars need only the inputs, and the SQL leaves a core idle much of the time.
    with BackgroundWriter() as writer:
        writer.do(partial(_write_calendars, job))
        _write_totals(job, rows)
        if job.control_points:
            _write_controls(job)
    return _outcome(job)


def _write_totals(job: Job, rows: Sequence[sql_stage.ProjectRow]) -> None:
    """A project's totals lie in the run's results. They are reused only if they owed nothing to another project."""

    @cache
    def has_results(run: RunFolder) -> bool:
        return is_whole(run, [run.result_path(each.name) for each in sql_stage.TABLES])

    steps = []
    for row in rows:
        folder = job.run.project(row.project_id)
        computing = [step_name("transform", each) for each in Receipt(folder, "ingest").read()["partitions"]]
        reads = [_written(folder, each) for each in ("ingest", *computing)]
        steps.append(Step(row.project_id, "totals", (reads, vars(row)), has_results))
    sql_stage.aggregate(job.run, rows, {step.project_id: run for step in steps if (run := job.cache.find(step))})
    sharing = sql_stage.overlapping(job.run.result(DOUBLE_COUNTING.name).collect())
    for step in steps:
        if step.project_id in sharing:
            step.receipt(job.run).path.unlink(missing_ok=True)  # A draw starts from the receipts of the last run.
        else:
            job.cache.record(step, [])


def _outcome(job: Job) -> Outcome:
    result, projects = job.run.result, job.workspace.projects
    crediting = pl.col("project_id").is_in([each.id for each in projects if each.method.credits])
    demanded = [each.name for project in projects for each in project.method.indicators if each.demanded]
    lacking = result(outputs.COBENEFITS.name).filter(pl.col("indicator").is_in(demanded)).drop_nulls("needs_fr")
    return Outcome(
        result(outputs.COLLECTIVE_TOTALS.name).collect(),
        result(outputs.FINDINGS.name).collect(),
        calendar=result("calendar").collect(),
        missing_data=result("missing_data").collect(),
        references=result(outputs.REFERENCE_SUMMARIES.name).collect(),
        failed_criteria=result(outputs.ELIGIBILITY.name).filter(crediting, outcome="failed").collect(),
        missing_cobenefits=lacking.select("project_id", "farm_id", "indicator", "needs_fr").collect(),
        doubts=result(DOUBTS.name).collect(),
        justifications=justifications(job.run, [each.id for each in projects if each.method.credits]),
    )


def _write_calendars(job: Job) -> None:
    for project in job.workspace.projects:
        folder = job.run.project(project.id)
        work = partial(calendars.write_calendar, folder, project, _factors(job, project))
        job.cache.ensure(Step(project.id, "calendar", _written(folder, "ingest")), work)
    for table in calendars.TABLES:
        job.run.gather(table, [each.id for each in job.workspace.projects])


def _write_controls(job: Job) -> None:
    projects = [each for each in job.workspace.projects if each.method.audit.controls]
    for project in projects:
        controls, inputs = Controls(job.run, project, job.root), _written(job.run.project(project.id), "ingest")
        job.cache.ensure(Step(project.id, "controls", (inputs, controls.grounds())), controls.write_points)
        controls.write_shared_causes()
    for table in (CONTROL_POINTS, SHARED_CAUSES):
        job.run.gather(table, [each.id for each in projects])


def publish(job: Job) -> Path | None:
    """Write the manifest and make this run the current one. Returns where a modified database was put."""
    job.run.config_path.write_text(job.config, encoding="utf-8")
    write_json(job.run.manifest_path, manifest(job.run, job.workspace), indent=1)
    return publish_run(job.store, job.run)
