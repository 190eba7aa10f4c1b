"""Serves a workspace as a Prefect deployment, until it is interrupted."""

import asyncio
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from _glane.contracts.errors import GlaneError
from _glane.flows import process
from _glane.flows.orchestration.environment import prefect_environment, prefect_home, program_variables
from _glane.flows.orchestration.guard import new_secret
from _glane.flows.workspace.config import open_workspace
from _glane.flows.workspace.schedule import EXAMPLE, TIME_ZONE
from _glane.warehouse.store import sha256

_POLL_SECONDS = 5


def serve(root: Path, port: int | None, now: bool, show_failure: Callable[..., None]) -> None:
    """`show_failure` takes a message and findings. It is called in the process of the run that failed."""
    if (cron := open_workspace(root).cron) is None:
        raise GlaneError(f"glane.toml has no schedule. Add a section [schedule], where cron = {EXAMPLE}, Paris time.")
    work = partial(_serve, root, cron, port, now, show_failure)
    with suppress(KeyboardInterrupt):
        if process.owned:
            work(_tell)
        else:
            process.in_child(work, _tell, program_variables(), kept=False)


def _tell(line: str) -> None:
    print(line, flush=True)


def _serve(
    root: Path, cron: str, port: int | None, now: bool, show_failure: Callable[..., None], tell: Callable[[str], None]
) -> None:
    # Two workspaces with the same name must not replace each other's deployment.
    name = f"{re.sub(r'[^A-Za-z0-9_-]+', '-', root.name)[:60]}-{sha256(bytes(root))[:8]}"
    (home := prefect_home() / f"serve-{name}").mkdir(mode=0o700, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(home / "lock", timeout=0))
        except Timeout:
            raise GlaneError(f"Another `glane serve` is serving {root}. Stop it first.") from None
        if stack.enter_context(prefect_environment()):
            from _glane.flows.orchestration.client import greet

            if port is not None:
                raise GlaneError("Your Prefect settings name a server, so none is started. Leave out --port.")
            greet()
            tell("Using the Prefect server that PREFECT_API_URL names.")
        else:
            from _glane.flows.orchestration import server

            secret = stack.enter_context(_secret_in(home / "secret"))
            settings = stack.enter_context(server.for_schedules(home, port, secret))
            tell(f"Prefect's pages are at {str(settings.api.url).removesuffix('/api')}")
            tell(f"They ask for a secret, as user:password. It is in {home / 'secret'}")
        asyncio.run(_deploy(root, name, cron, now, show_failure, tell))


@contextmanager
def _secret_in(path: Path) -> Iterator[str]:
    """A new one at each start: another user may take the port meanwhile, and be sent the last one by a browser."""
    path.unlink(missing_ok=True)
    path.touch(mode=0o600)
    path.write_text(secret := new_secret(), encoding="utf-8")
    try:
        yield secret
    finally:
        path.unlink(missing_ok=True)


async def _deploy(
    root: Path, name: str, cron: str, now: bool, show_failure: Callable[..., None], tell: Callable[[str], None]
) -> None:
    from prefect import get_client
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.server.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType

    from _glane.flows.orchestration.scheduled import showing_failures

    # One run at a time: the store has one writer.
    runner = Runner(name, query_seconds=_POLL_SECONDS, prefetch_seconds=0, limit=1)
    deployment_id = await runner.aadd_flow(
        flow := showing_failures(show_failure),
        name,
        schedule=Cron(cron, timezone=TIME_ZONE),
        parameters={"workspace": str(root)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    if now:
        async with get_client() as client:
            await client.create_flow_run_from_deployment(deployment_id)
    (first,) = await CronSchedule(cron=cron, timezone=TIME_ZONE).get_dates(1)
    tell(f"Serving {flow.name}/{name} on {cron!r}, Paris time. Next: {first:%Y-%m-%d %H:%M}.")
    await runner.start()
