"""What Prefect must find around it in a process that is glane's own, and what it must not."""

import atexit
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from _glane.contracts.errors import GlaneWarning

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
# Faults reach the user as glane's own messages. These give way to the user's settings.
_QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}


def prefect_home() -> Path:
    """A folder that only this user can enter: in their cache or, if that cannot be, one that ends with the process."""
    with suppress(OSError, RuntimeError):
        if (home := user_cache_path("glane") / "prefect").is_absolute():
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=home) as ours:
                if os.fstat(ours.fileno()).st_uid == home.stat().st_uid:
                    home.chmod(0o700)
                    return home
    return _temporary_home()


@cache
def _temporary_home() -> Path:
    home = Path(tempfile.mkdtemp(prefix="glane-prefect-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    return home


@contextmanager
def prefect_environment() -> Iterator[bool]:
    """Yields whether the user's Prefect settings name a server. If none does, they are hidden, but for log levels."""
    os.environ.update(_variables())
    warnings.filterwarnings("ignore", "Failed to create the Prefect home")
    try:
        url = _read_settings()
    except ValueError as fault:
        url, cause = None, str(fault).partition("\n")[0]  # The next lines may quote a secret.
        message = f"Prefect cannot read its settings, so no server of yours is used. {cause}"
        warnings.warn(message, GlaneWarning, stacklevel=1)
    if url:
        yield True
        return
    private = private_variables()
    for name in os.environ.keys() - private.keys():
        del os.environ[name]
    os.environ.update(private)
    # Prefect reads prefect.toml, pyproject.toml and .env in the current folder, whenever it makes its settings.
    with chdir(prefect_home()):
        _read_settings()
        yield False


def _variables() -> dict[str, str]:
    variables = _QUIET | dict(os.environ) | NO_TELEMETRY
    try:
        Path.home()
    except RuntimeError:  # Prefect cannot be imported by a user who has none.
        variables["HOME"] = str(prefect_home())
    return variables


def program_variables() -> dict[str, str]:
    """For a child: this program's variables, and the Prefect settings that it has made in code."""
    if "prefect.context" not in sys.modules:
        return dict(os.environ)
    from prefect.settings import get_current_settings

    return dict(os.environ) | get_current_settings().to_environment_variables(exclude_unset=True)


def private_variables() -> dict[str, str]:
    """Those of this process, for a server of glane's own and for its client."""
    kept = {name: value for name, value in _variables().items() if not _is_hidden(name.upper())}
    direct = ",".join(filter(None, ["127.0.0.1", kept.get("no_proxy") or kept.get("NO_PROXY")]))
    return kept | NO_TELEMETRY | {"PREFECT_HOME": str(prefect_home()), "no_proxy": direct, "NO_PROXY": direct}


def _is_hidden(name: str) -> bool:
    return name.startswith("PREFECT_") and not ("_LOGGING_" in name and name.endswith("_LEVEL"))


def _read_settings() -> str | None:
    """Has Prefect read them anew, as it does when it is imported. Returns the address of their server."""
    imported = "prefect.context" in sys.modules
    from prefect import context

    if imported:
        context.refresh_global_settings_context()
    return context.get_settings_context().settings.api.url
