"""The order of the stages. Prefect runs them as tasks for `glane run`; `glane check` calls them as they are."""

import tempfile
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from _glane.contracts.errors import GlaneError
from _glane.flows.ingest.partitions import AT_ONCE
from _glane.flows.run import stages
from _glane.flows.run.outcome import Outcome
from _glane.flows.run.outdated import mark_outdated
from _glane.flows.workspace.config import open_workspace, read_config
from _glane.warehouse.forecasts import damaged_forecasts
from _glane.warehouse.history import damaged_runs
from _glane.warehouse.runs import warn_of_foreign_files
from _glane.warehouse.store import Store

Stage = Callable[..., Any]
# Takes each partition of a project through some stages, in order, and yields once for each that is done.
Spreader = Callable[[Sequence[Stage], stages.Job, str, Sequence[int]], Generator[None, None, None]]
# Told the step that begins, how many are done, and how many there are.
Progress = Callable[[str, int, int], None]


class Stages(NamedTuple):
    """The functions of `stages`, or Prefect's tasks of them."""

    ingest: Stage
    validate: Stage
    transform: Stage
    aggregate: Stage
    publish: Stage


def in_threads(
    steps: Sequence[Stage], job: stages.Job, project_id: str, partitions: Sequence[int]
) -> Generator[None, None, None]:
    def through(partition: int) -> None:
        for step in steps:
            step(job, project_id, partition)

    if len(partitions) == 1:
        through(partitions[0])
        yield
        return
    pool = ThreadPoolExecutor(AT_ONCE)
    try:
        # The context tells Prefect which flow run a task belongs to.
        for future in [pool.submit(copy_context().run, through, each) for each in partitions]:
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def execute(
    job: stages.Job,
    tasks: Stages | None = None,
    progress: Progress | None = None,
    spread: Spreader = in_threads,
    preview: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """`preview` is given the results before they are published."""
    tasks = tasks or Stages(stages.ingest, stages.validate, stages.transform, stages.aggregate, stages.publish)
    projects = [project.id for project in job.workspace.projects]
    total, stopped = 2 * len(projects) + 1 + job.stores, []
    _ = job.ledger_context  # A ledger in doubt is told before the work.
    tell = progress or (lambda *_: None)
    for position, project_id in enumerate(projects):
        tell(f"ingest {project_id}", 2 * position, total)
        plan: stages.Plan = tasks.ingest(job, project_id)
        tell(f"compute {project_id}", 2 * position + 1, total)
        steps = (tasks.validate, tasks.transform) if plan.usable else (tasks.validate,)
        # Closed at once on Ctrl-C, so that no partition goes on writing to a folder that is being cleared.
        with closing(spread(steps, job, project_id, plan.partitions)) as ended:
            for done, _ in enumerate(ended, 1):
                tell(f"compute {project_id}: {done} of {len(plan.partitions)}", 2 * position + 1, total)
        if not plan.usable:
            stopped.append(project_id)
    if stopped:
        raise stages.refusal(job, stopped)
    tell("aggregate", 2 * len(projects), total)
    outcome: Outcome = tasks.aggregate(job)
    if not job.stores:
        return outcome
    if preview:
        preview(outcome)
    tell("publish", total - 1, total)
    kept = tasks.publish(job)
    damaged = (*damaged_runs(job.store), *damaged_forecasts(job.store))
    return replace(outcome, run_id=job.run.run_id, modified_database=kept, damaged=damaged)


def check(root: Path, progress: Progress | None = None) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="glane-") as scratch:
        job = stages.Job(root, read_config(root), Path(scratch), stores=False, control_points=False)
        return execute(job, progress=progress)


def run(
    root: Path, engine: Callable[[stages.Job], Outcome] = execute, *, partitions: int | None = None, reuse: bool = True
) -> Outcome:
    """Compute and publish a workspace. `engine` takes the job through `execute`."""
    if partitions is not None and partitions < 1:
        raise GlaneError("A project has at least one partition.")
    config = read_config(root)
    open_workspace(root, config)  # A faulty glane.toml is told before anything is written or started.
    with (store := Store(root / "warehouse")).staging() as staged:
        warn_of_foreign_files(store)
        outcome = engine(stages.Job(root, config, staged.path, stores=True, partitions=partitions, reuse=reuse))
        mark_outdated(store)
    return outcome
