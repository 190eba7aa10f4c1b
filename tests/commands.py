"""The `glane` command."""

import os
import subprocess
import sysconfig
from pathlib import Path

from typer.testing import CliRunner

from _glane.flows.cli import audit, forecast, reports, screen, web  # noqa: F401 (they add their commands)
from _glane.flows.cli.commands import app

GLANE = Path(sysconfig.get_path("scripts")) / "glane"


def installed(*arguments, **variables):
    """As installed, in a process of its own, with `variables` added to its environment."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "GLANE_"))}
    command = [GLANE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment | variables, check=False)


def invoked(*arguments):
    """In this process, which spares a second or two. A refusal is raised, where `installed` prints it."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
