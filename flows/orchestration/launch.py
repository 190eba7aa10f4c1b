"""Where `glane.run` runs the flow: under the caller's own flow or task, else in a process that is glane's own."""

import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from _glane.flows import process
from _glane.flows.orchestration import run_server
from _glane.flows.orchestration.environment import prefect_environment, program_variables

if TYPE_CHECKING:
    from _glane.flows.run.outcome import Outcome
    from _glane.flows.run.pipeline import Progress
    from _glane.flows.run.stages import Job

# Python's 5 ms would be lost after each of ingestion's thousands of short queries, to the thread that imports Prefect.
_SWITCH_SECONDS = 0.0002
_USUAL_SWITCH_SECONDS = 0.005


def run(root: Path, cluster: str | None, partitions: int | None, reuse: bool, progress: "Progress | None") -> "Outcome":
    context = sys.modules.get("prefect.context")
    nested = context and (context.FlowRunContext.get() or context.TaskRunContext.get())
    if not (nested or process.owned):
        work = partial(run, root, cluster, partitions, reuse)
        outcome: Outcome = process.in_child(work, progress, program_variables())
        return outcome
    # The server comes before any slow import, and so before it is known whether the user's settings name another.
    engine = _as_flow if nested else partial(_with_a_server, server=run_server.start())
    from _glane.flows.run import pipeline

    return pipeline.run(root, partial(engine, cluster=cluster, progress=progress), partitions=partitions, reuse=reuse)


def _as_flow(job: "Job", cluster: str | None, progress: "Progress | None") -> "Outcome":
    from _glane.flows.orchestration.flow import take_over

    return take_over(job, cluster, progress)


def _with_a_server(
    job: "Job", server: run_server.RunServer, cluster: str | None, progress: "Progress | None"
) -> "Outcome":
    """The user's, if their Prefect settings name one. The work begins meanwhile."""
    from _glane.flows.run.stages import reading_ahead

    with ExitStack() as stack:
        sys.setswitchinterval(_SWITCH_SECONDS)
        if cluster is None:  # On a cluster, the partitions wait for the number of workers.
            stack.enter_context(reading_ahead(job))
        theirs = stack.enter_context(prefect_environment())
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        from _glane.flows.orchestration.client import greet
        from _glane.flows.orchestration.flow import take_over

        if theirs:
            server.stop()
            greet()
        else:
            stack.enter_context(server.settings())
        sys.setswitchinterval(_USUAL_SWITCH_SECONDS)
        # Sent now, since the server may be gone by the time that Prefect's own exit handlers run.
        stack.callback(APILogWorker.drain_all, timeout=10)
        stack.callback(EventsWorker.drain_all, timeout=10)
        return take_over(job, cluster, progress)
