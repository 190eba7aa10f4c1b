"""`make bench`: the commands that users wait for, by the release and by today's code, on the same input."""

import argparse
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import polars as pl

from tests.benchmarks.collectives import correct_a_dose, write_collective
from tests.benchmarks.timing import TODAY, Glane, Measure, from_history, median, python, ratio
from tests.benchmarks.workbooks import correct_a_farm, write_farm_files, write_table_workbooks

RELEASE = "55c46ff"
FLOOR = """
import pathlib, sys, time
import polars as pl
root, began = pathlib.Path(sys.argv[1]), time.perf_counter()
for file in root.glob("inputs/*/*.csv"):
    pl.read_csv(file).write_parquet(root / "floor.parquet")
print(time.perf_counter() - began)
"""


def tonnes(root):
    return pl.read_parquet(max(root.glob("warehouse/runs/*/results/collective_totals.parquet")))["gross_tco2e"].sum()


class Pair:
    """One workspace, with a copy for each version."""

    def __init__(self, release, root, rounds):
        self.root, self.rounds = root, rounds
        self.sides = [(release, shutil.copytree(root, root.with_name("released"))), (TODAY, root)]

    def compare(self, title, work, rounds=None):
        """Returns today's measures. The versions take turns to go first, since a machine's speed drifts."""
        measures = [], []
        for number in range(rounds or self.rounds):
            for side in (1, 0) if number % 2 else (0, 1):
                measures[side].append(work(*self.sides[side]))
        before, now = measures
        print(f"{title}\n  release {median(before)}; today {median(now)}: {ratio(now, before)}")
        return now

    def check_tonnes(self):
        before, now = (tonnes(root) for _, root in self.sides)
        assert now > 0 and abs(now - before) < 1e-9 * now, f"The release finds {before} t, and today's code {now}."


def in_csv(root, farms):
    return write_collective(root, "arable", farms)


def run(pair, farms):
    now = pair.compare(f"run, {farms:,} farms", Glane.first_run)
    pair.check_tonnes()
    floors = [Measure(float(python(FLOOR, pair.root).printed), 0, "") for _ in now]
    print(f"  the floor {median(floors).seconds:.2f} s: {ratio(now, floors)}")


def report(pair, farms):
    def afresh(glane, root):
        shutil.rmtree(root / "reports", ignore_errors=True)
        glane.first_run(root)
        return glane("report", root)

    def again(glane, root):
        correct_a_dose(root)
        glane("run", root)
        return glane("report", root)

    pair.compare(f"report, {farms:,} farms", afresh)
    pair.compare(f"report again, after one of the {farms:,} has changed", again)
    pair.check_tonnes()


def check(pair, farms):
    def afresh(glane, root):
        shutil.rmtree(root / "reports", ignore_errors=True)
        return glane("check", root)

    now = pair.compare(f"check, {farms:,} farms in xlsx, a file per table", afresh)
    root = in_csv(pair.root.with_name("csv"), farms)
    plain = [afresh(TODAY, root) for _ in now]
    print(f"  the same rows in CSV {median(plain)}: {ratio(now, plain)}")


def rerun(pair, farms):
    def corrected(glane, root):
        correct_a_farm(root)
        return glane("run", root)

    first = pair.compare(f"run, {farms:,} farms with a workbook and a Telepac file each", Glane.first_run, rounds=1)
    now = pair.compare("run again, after one farm's workbook has changed", corrected)
    pair.check_tonnes()
    root = write_farm_files(pair.root.with_name("tenth"), farms // 10)
    tenth_first, tenth = [TODAY.first_run(root)], [corrected(TODAY, root) for _ in now]
    print(f"  a tenth of the farms, first run {median(tenth_first)}: {ratio(first, tenth_first)}")
    print(f"  a tenth of the farms, again {median(tenth)}: {ratio(now, tenth)}")


# What is timed, on what, and for how many farms.
LINES = {
    "run-50": (run, in_csv, 50),
    "run-10000": (run, in_csv, 10_000),
    "report-200": (report, in_csv, 200),
    "report-1000": (report, in_csv, 1000),
    "check-600": (check, write_table_workbooks, 600),
    "rerun-3000": (rerun, write_farm_files, 3000),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", default=LINES, help=", ".join(LINES))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.lines) - set(LINES):
        parser.error(f"no line {', '.join(unknown)}")
    sys.stdout.reconfigure(line_buffering=True)
    scratch = partial(tempfile.TemporaryDirectory, prefix="glane-bench-")
    with scratch() as top:
        released = from_history(RELEASE, Path(top) / "code")
        # Not counted: it brings the libraries into the system's cache, and lets Prefect prepare its own.
        for version in (released, TODAY):
            version.first_run(in_csv(Path(top) / version.module, 1))
        for timed, write, count in map(LINES.get, options.lines):
            with scratch() as folder:
                timed(Pair(released, write(Path(folder) / "today", count), options.rounds), count)
