"""The servers of glane's own, on loopback: a run's, and the whole one of `glane serve`.

Prefect's own ephemeral server takes twice as long to start, answers anyone, and prints tracebacks at exit.
"""

import asyncio
import contextvars
import socket
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import prefect
import uvicorn
from prefect.context import SettingsContext
from prefect.server.api.server import create_app
from prefect.server.database import provide_database_interface
from prefect.settings import Profile, Settings, get_current_settings

from _glane.contracts.errors import GlaneError
from _glane.flows.orchestration.guard import Guard, new_secret

_USUAL_PORT = 4200


def _using(settings: Settings) -> SettingsContext:
    return SettingsContext(profile=Profile(name="glane"), settings=settings)


def for_runs(folder: Path, ready: Callable[[str, str], None]) -> None:
    """Serve until the process ends. `ready` is given the address and the secret.

    The database starts as a copy of an empty one that is already migrated, since migrating takes seconds. The app's
    background services stay off: they only keep a history, which ends with the process.
    """
    template, secret = folder.parent / f"empty-{prefect.__version__}.db", new_secret()
    migrated = _copy_database(template, folder / "prefect.db")
    settings, _, thread = _start(folder, _listen(0), secret, whole=False, migrate=not migrated)
    if not migrated and _copy_database(folder / "prefect.db", folder / "empty.db"):
        (folder / "empty.db").replace(template)
    ready(str(settings.api.url), secret)
    thread.join()


@contextmanager
def for_schedules(folder: Path, port: int | None, secret: str) -> Iterator[Settings]:
    """A server with its scheduler and its pages, as the current one. `folder` keeps its history."""
    settings, server, thread = _start(folder, _listen(port), secret, whole=True, migrate=False)
    try:
        with _using(settings):
            yield settings
    finally:
        # A thread that still runs native code when the interpreter ends can crash it.
        server.should_exit = True
        thread.join(timeout=20)


def _listen(port: int | None) -> socket.socket:
    """With no `port`, the usual one if it is free."""
    with suppress(OSError):
        return socket.create_server(("127.0.0.1", _USUAL_PORT if port is None else port))
    if port:
        raise GlaneError(f"Port {port} is not free: name another with --port.")
    return socket.create_server(("127.0.0.1", 0))


def _start(
    folder: Path, listener: socket.socket, secret: str, *, whole: bool, migrate: bool
) -> tuple[Settings, uvicorn.Server, threading.Thread]:
    """Once in a process, since Prefect keeps the first database that it opens."""
    chosen: dict[Any, Any] = {
        "api.url": f"http://127.0.0.1:{listener.getsockname()[1]}/api",
        "api.auth_string": secret,
        "server.api.auth_string": secret,
        "server.database.connection_url": f"sqlite+aiosqlite:///{folder / 'prefect.db'}",
        "server.memo_store_path": folder / "memo_store.toml",
        "server.ui.enabled": whole,
        "server.ui.api_url": "/api",
        "server.ui.static_directory": str(folder.parent / "pages"),
    }
    with _using(settings := get_current_settings().copy_with_update(chosen)):
        app = Guard(create_app(ephemeral=not whole), secret)
        config = uvicorn.Config(app, lifespan="on" if whole else "off", log_config=None, timeout_graceful_shutdown=3)
        server = uvicorn.Server(config)

        async def serve() -> None:
            if migrate:
                await provide_database_interface().create_db()
            await server.serve([listener])

        thread = threading.Thread(target=contextvars.copy_context().run, args=(asyncio.run, serve()), daemon=True)
    thread.start()
    while thread.is_alive() and not server.started:
        time.sleep(0.01)
    if not server.started:
        kept = folder if whole else folder.parent
        raise GlaneError(f"Prefect's local server did not start. Delete its cache, {kept}, and run again.")
    return settings, server, thread


def _copy_database(source: Path, target: Path) -> bool:
    """False, with nothing copied, if the source is missing or damaged."""
    if not source.exists():
        return False
    try:
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
            old.backup(new)
            new.execute("SELECT count(*) FROM flow_run")
            whole: bool = new.execute("PRAGMA quick_check").fetchone()[0] == "ok"
    except sqlite3.Error:
        whole = False
    if not whole:
        target.unlink(missing_ok=True)
    return whole
