"""The `glane` command."""

import io
import os
import sys
import warnings

from _glane.contracts.errors import GlaneError, GlaneWarning
from _glane.flows import process
from _glane.flows.cli.display import show_failure
from _glane.flows.cli.faults import storage_fault
from _glane.flows.cli.text import plain

NOTHING_PUBLISHED = 2


def _tell_warnings() -> None:
    """glane's own warnings go to standard error as plain lines, each once."""
    usual = warnings.formatwarning

    def as_text(
        message: Warning | str, category: type[Warning], filename: str, lineno: int, line: str | None = None
    ) -> str:
        if category is GlaneWarning:
            return f"Warning: {plain(message)}\n"
        return usual(message, category, filename, lineno, line)

    warnings.filterwarnings("once", category=GlaneWarning)
    warnings.formatwarning = as_text


def main() -> None:
    """No fault ends in a traceback, unless GLANE_DEBUG is set."""
    process.own()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A scheduler's locale may lack a letter of a farm's name. Exports are written as bytes, and stay whole.
        sys.stdout.reconfigure(errors="backslashreplace")
    from _glane.flows.cli import audit, forecast, reports, screen, web  # noqa: F401 (they add their commands)
    from _glane.flows.cli.commands import app

    _tell_warnings()
    try:
        app(prog_name="glane")
    except (SystemExit, KeyboardInterrupt):
        raise
    except BaseException as fault:  # A panic in Polars is not an Exception.
        if os.environ.get("GLANE_DEBUG"):
            raise
        if isinstance(fault, GlaneError):
            show_failure(str(fault), fault.findings)
        elif cause := storage_fault(fault):
            show_failure(cause)
        else:
            show_failure(
                f"glane failed unexpectedly ({type(fault).__name__}: {fault}). Set GLANE_DEBUG=1 for the details."
            )
        sys.exit(NOTHING_PUBLISHED)
