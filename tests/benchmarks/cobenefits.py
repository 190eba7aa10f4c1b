"""What co-benefits add to the arable method's processor time, as a ratio in one run."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.project import read as read_project
from _glane.flows.workspace.config import open_workspace
from tests.benchmarks.collectives import write_collective

FARMS, ROUNDS = 1000, 3


def main():
    with tempfile.TemporaryDirectory() as scratch:
        root = write_collective(Path(scratch), "arable", FARMS)
        project = open_workspace(root).projects[0]
        read = read_project(Intake(root), project).partition(0)
    frames = {name: rows.rechunk() for name, rows in read.frames.items()}

    def seconds(cobenefits):
        began = time.process_time()
        project.method.compute(frames, read.factors, replace(project.settings, cobenefits=cobenefits))
        return time.process_time() - began

    without, with_them = map(min, zip(*((seconds(False), seconds(True)) for _ in range(ROUNDS)), strict=True))
    print(
        f"{FARMS} farms: {without:.2f} s without co-benefits, {with_them:.2f} s with them, ×{with_them / without:.2f}"
    )


if __name__ == "__main__":
    main()
