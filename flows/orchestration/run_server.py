"""The Prefect server of this process's runs. It has a process of its own, so that it starts on another core.

The child prints its address and its secret, or why it failed. It ends when its input closes, even if we are killed.
"""

import atexit
import gc
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from _glane.contracts.errors import GlaneError
from _glane.flows import process
from _glane.flows.orchestration.environment import prefect_home, private_variables

if TYPE_CHECKING:
    from prefect.context import SettingsContext

_STALE_SECONDS = 7 * 24 * 3600
_READY = "glane serves at"


class RunServer:
    """Each has its own database, so that runs never wait on each other."""

    def __init__(self) -> None:
        self._folder = _own_folder()
        self._child = process.spawn(_serve, private_variables(), self._folder)
        self._address: list[str] = []
        atexit.register(self.stop)

    @property
    def running(self) -> bool:
        return self._child.poll() is None

    def settings(self) -> "SettingsContext":
        """Prefect's current settings, pointed at it. Waits until it answers."""
        from prefect.context import SettingsContext
        from prefect.settings import Profile, get_current_settings

        self._address = self._address or self._wait()
        chosen: dict[Any, str] = dict(zip(("api.url", "api.auth_string"), self._address, strict=True))
        return SettingsContext(profile=Profile(name="glane"), settings=get_current_settings().copy_with_update(chosen))

    def _wait(self) -> list[str]:
        told = ""
        for line in self._child.stdout or ():
            if address := (told := line.decode(errors="replace")).partition(_READY)[2]:
                return address.split()
        raise GlaneError(told.strip() or "Prefect's local server ended as it started. It may have lacked memory.")

    def stop(self) -> None:
        """It holds nothing that is kept."""
        atexit.unregister(self.stop)
        with self._child:
            self._child.kill()
        shutil.rmtree(self._folder, ignore_errors=True)


_current: RunServer | None = None


def start() -> RunServer:
    """Returns at once. One that is running serves the later runs too."""
    global _current
    if not (_current and _current.running):
        _current = RunServer()
    return _current


def _own_folder() -> Path:
    for left in prefect_home().glob("process-*"):
        with suppress(FileNotFoundError):  # Its process has just ended.
            if time.time() - left.stat().st_mtime > _STALE_SECONDS:
                shutil.rmtree(left, ignore_errors=True)
    return Path(tempfile.mkdtemp(prefix="process-", dir=prefect_home()))


def _serve() -> None:
    """The child's entry point."""
    gc.disable()  # All that Prefect's import makes lives to the end.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    folder = Path.cwd()

    def end_with_the_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def ready(url: str, secret: str) -> None:
        gc.freeze()
        gc.enable()
        print(_READY, url, secret)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    try:
        from _glane.flows.orchestration import server

        server.for_runs(folder, ready)
    except Exception as fault:
        with suppress(BrokenPipeError):
            print(fault if isinstance(fault, GlaneError) else f"Prefect's local server did not start: {fault!r}")
