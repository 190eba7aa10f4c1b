"""Times whole commands, each in a new process, from its start to its exit."""

import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path

import psutil

REPOSITORY = Path(__file__).parents[2]
SAMPLE_SECONDS = 0.1


@dataclass(frozen=True)
class Measure:
    seconds: float
    # Of the process and its children together.
    peak_gb: float
    printed: str

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.peak_gb:.2f} GB"


def _peak_bytes(process):
    """The largest sum of resident sizes that is seen until the process ends."""
    peak = 0
    with suppress(psutil.NoSuchProcess):
        while True:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(SAMPLE_SECONDS)
            process.status()
    return peak


def python(script, *arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | variables
    began, command = time.perf_counter(), [sys.executable, "-P", "-c", script, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with ThreadPoolExecutor(1) as pool, subprocess.Popen(command, env=environment, **pipes) as process:
        peak = pool.submit(_peak_bytes, psutil.Process(process.pid))
        printed, _ = process.communicate()
        seconds = time.perf_counter() - began
    if process.returncode:
        sys.exit(f"{arguments} failed: {printed}")
    return Measure(seconds, peak.result() / 1e9, printed)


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
