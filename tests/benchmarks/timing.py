"""Times whole commands, each in a new process, from its start to its exit."""

import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import time
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path

REPOSITORY = Path(__file__).parents[2]


@dataclass(frozen=True)
class Measure:
    seconds: float
    # Of the largest process.
    peak_gb: float
    printed: str

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.peak_gb:.2f} GB"


def python(script, *arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | variables
    began, command = time.perf_counter(), [sys.executable, "-P", "-c", script, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment) as process:
        printed = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed: {printed}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measure(time.perf_counter() - began, peak / 1e9, printed)


@dataclass(frozen=True)
class Glane:
    """A version of the command."""

    module: str
    variables: dict = field(default_factory=dict)

    def __call__(self, *arguments):
        return python(f"from {self.module} import main; main()", *arguments, **self.variables)

    def first_run(self, root):
        shutil.rmtree(root / "warehouse", ignore_errors=True)
        return self("run", root)


TODAY = Glane("_glane.flows.cli")


def from_history(commit, folder):
    """The code of a commit, on the libraries that are installed today."""
    archive = subprocess.run(["git", "archive", commit], cwd=REPOSITORY, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    python("import compileall, sys; compileall.compile_dir(sys.argv[1], quiet=1)", folder)
    return Glane("flows.cli", {"PYTHONPATH": str(folder)})


def median(measures):
    return Measure(
        *(statistics.median(each) for each in zip(*((m.seconds, m.peak_gb) for m in measures), strict=True)), ""
    )


def ratio(measures, bases):
    """Of the times, round by round: the median and the range."""
    ratios = [each.seconds / base.seconds for each, base in zip(measures, bases, strict=True)]
    return f"{statistics.median(ratios):.2f}× ({min(ratios):.2f} to {max(ratios):.2f})"
