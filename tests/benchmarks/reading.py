"""What reading costs: `python -m tests.benchmarks.reading [MB]`. The farms are copies of the demo's arable ones.

Each figure is the best of several runs, each in a process of its own, after a small run has loaded the code.
"""

import resource
import shutil
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from random import Random
from typing import NamedTuple
from unittest.mock import patch

import polars as pl

from _glane.contracts.findings import IS_ERROR, gather
from _glane.contracts.names import fold
from _glane.contracts.pac import PAC_PARCELS
from _glane.flows.examples import arable
from _glane.flows.ingest.completion import Sources
from _glane.flows.ingest.intake import Intake, files_under
from _glane.flows.ingest.overrides import read_factors
from _glane.flows.ingest.partitions import Shelf
from _glane.flows.ingest.project import Ingested, Reading
from _glane.flows.run import pipeline, stages
from _glane.flows.workspace.config import read_config
from _glane.flows.workspace.projects import Project
from glane import GlaneError
from tests import harness

MB, RUNS, SMALL_FILES, BOMB_MB = 10**6, 3, 5000, 3000
DEMO = {name: rows for name, rows in arable.tables(Random(0)).items() if isinstance(rows, pl.DataFrame)}
SPLIT = ("crops", "mineral_applications", "organic_applications", "systems", "fuel")


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float


def write(root: Path, megabytes: float, form: str) -> Path:
    """`form` is large (a file per table), small (a file per table and group of farms) or french."""
    copies = max(
        1, round(megabytes * MB / sum(len(rows.write_csv().encode()) + 4 * rows.height for rows in DEMO.values()))
    )
    suffixes, files = pl.select(copy=pl.int_range(copies)), {}
    for name, rows in DEMO.items():
        rows = suffixes.join(rows, how="cross").with_columns(farm_id=pl.format("{}-{}", "farm_id", "copy")).drop("copy")
        if form == "french":
            text = rows.rename(str.upper).write_csv(separator=";", decimal_comma=True, line_terminator="\r\n")
            files[name] = f"Export\r\n\r\n{text}".encode("cp1252")
        elif form == "small" and name in SPLIT:
            farm = pl.col("farm_id").rle_id().cast(pl.Int64)
            groups = rows.with_columns(group=farm * (SMALL_FILES // len(SPLIT)) // (farm.max() + 1))
            parts = groups.partition_by("group", include_key=False)
            files |= {f"{number:04}/{name}": part for number, part in enumerate(parts)}
        else:
            files[name] = rows
    return harness.write(root, "arable", files, arable.SETTINGS)


def write_bomb(root: Path) -> Path:
    write(root, 0, "large")
    with (
        zipfile.ZipFile(root / "inputs" / "p" / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("crops.csv", "w", force_zip64=True) as member,
    ):
        for _ in range(BOMB_MB):
            member.write(b"0" * MB)
    return root


def floor(root: Path, scratch: Path) -> None:
    for path in files_under(root / "inputs"):
        pl.read_csv(path, infer_schema_length=10_000).write_parquet(scratch / path.stem)


class Unchecked(Reading):
    def partition(self, number: int) -> Ingested:
        coded = {name: self.shelf.coded(name, [number]) for name in self.shelf.tables}
        return Ingested(coded, self.factors, gather([]), coded)


def read_strictly(intake: Intake, project: Project, count: int, scratch: Path, _reuse: object) -> Reading:
    """A reader with no tolerance: UTF-8, commas, our own names and ISO dates. It checks nothing."""
    factors = read_factors(intake, project.method, project.id)
    shelf = Shelf({**project.method.inputs, PAC_PARCELS.name: PAC_PARCELS}, count, scratch)
    for path in files_under(intake.root / project.folder):
        table, data = project.method.inputs[path.stem], path.read_bytes()
        intake.record(intake.name(path), data)
        text, columns = pl.read_csv(data, infer_schema=False), []
        for field in table.fields:
            cell = pl.col(field.name) if field.name in text else pl.lit(None).alias(field.name)
            if field.name in text and field.lookup:
                names = {
                    each: factors.spellings(field.lookup)[fold(each)] for each in text[field.name].unique() if each
                }
                cell = cell.replace_strict(names)
            elif field.name in text and field.kind in ("boolean", "date"):
                cell = cell == "yes" if field.kind == "boolean" else cell.str.to_date()
            columns.append(cell.cast(field.dtype))
        line = pl.int_range(2, pl.len() + 2, dtype=pl.Int32)
        shelf.put(table.name, text.select(*columns, file=pl.lit(intake.name(path)), sheet=pl.lit(None, str), line=line))
    return Unchecked(project, factors, shelf, pl.Series(dtype=str), {}, {}, [], Sources({}, (), ()))


def ingest(root: Path, scratch: Path) -> tuple[stages.Job, stages.Plan]:
    job = stages.Job(root, read_config(root), scratch, stores=False)
    plan = stages.ingest(job, "p")
    assert plan.usable
    return job, plan


def ingest_strictly(root: Path, scratch: Path) -> None:
    with patch.object(stages, "read_project", read_strictly):
        ingest(root, scratch)


def ingest_and_validate(root: Path, scratch: Path) -> None:
    job, plan = ingest(root, scratch)
    for partition in plan.partitions:
        stages.validate(job, "p", partition)
    assert job.run.project("p").read("stages", "validate").filter(IS_ERROR).is_empty()


def run(root: Path, _scratch: Path) -> None:
    shutil.rmtree(root / "warehouse", ignore_errors=True)
    with suppress(GlaneError):
        pipeline.run(root)
    assert (root / "warehouse" / "glane.duckdb").exists() != (root / "inputs" / "p" / "bomb.zip").exists()


def _timed(work: Callable[[Path, Path], object], root: Path) -> Cost:
    with tempfile.TemporaryDirectory() as warm, tempfile.TemporaryDirectory() as scratch:
        ingest_and_validate(write(Path(warm) / "workspace", 0, "large"), Path(warm) / "run")
        start, cpu = time.perf_counter(), time.process_time()
        work(root, Path(scratch))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Cost(time.perf_counter() - start, time.process_time() - cpu, peak / MB)


def apart(function, *arguments):
    """In a new process, since a peak of memory is never forgotten."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def compare(title: str, works: dict[str, tuple[Callable[[Path, Path], object], Path]], runs: int = RUNS) -> None:
    """Each against the first. They take turns, so that a busy moment of the machine falls on all."""
    rounds = [[apart(_timed, *work) for work in works.values()] for _ in range(runs)]
    costs = [Cost(*map(min, zip(*each, strict=True))) for each in zip(*rounds, strict=True)]
    print(title)
    for name, cost in zip(works, costs, strict=True):
        ratios = [own / first for own, first in zip(cost, costs[0], strict=True)]
        times = f"{cost.seconds:6.2f} s ×{ratios[0]:<6.2f}CPU {cost.cpu_seconds:6.2f} s ×{ratios[1]:<6.2f}"
        print(f"  {name:<28}{times}peak {cost.peak_mb:5.0f} MB", flush=True)


def main(megabytes: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder)
        large, french = (apart(write, top / form, megabytes, form) for form in ("large", "french"))
        size = sum(path.stat().st_size for path in files_under(large / "inputs")) / MB
        compare(
            f"{size:.0f} MB of CSV, against Polars turning it into Parquet",
            {
                "Polars": (floor, large),
                "ingestion": (ingest, large),
                "ingestion and validation": (ingest_and_validate, large),
                "the same as French CSV": (ingest_and_validate, french),
            },
        )
        compare("Tolerance, in ingestion", {"strict reader": (ingest_strictly, large), "glane": (ingest, large)}, 7)
        for part in (megabytes, megabytes / 10):
            few, many = (apart(write, top / f"{form}{part}", part, form) for form in ("large", "small"))
            compare(
                f"Ingestion and validation of {part:.0f} MB",
                {f"{len(files_under(each / 'inputs'))} files": (ingest_and_validate, each) for each in (few, many)},
            )
        usual, bomb = apart(write, top / "usual", 0, "large"), apart(write_bomb, top / "bomb")
        compare("A run of the demo's arable farms", {"as they are": (run, usual), "with a zip of 3 GB": (run, bomb)})


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 270)
