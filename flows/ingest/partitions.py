"""Farms are independent until the totals, so a project is cut into partitions that bound a run's memory."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from _glane.contracts.codes import as_text, by_runs, starts_run
from _glane.contracts.findings import PLACE
from _glane.contracts.tables import Table
from _glane.flows.ingest.dictionary_encoding import Encoder, repeats
from _glane.warehouse.background_writer import BackgroundWriter

# Bytes of input files in a partition.
PARTITION_BYTES = 36 * 2**20
# Typed rows go to disk once about this much of them waits. Each time costs a file per partition.
HELD_BYTES = 320 * 2**20
# A second partition uses the cores while the first is in Python or in a query that does not spread.
AT_ONCE = 2
# What a cell weighs. Text weighs 16.
_BYTES = {pl.Float64(): 8, pl.Int32(): 4, pl.UInt32(): 4, pl.Date(): 4, pl.Boolean(): 1}
# A partition and a table.
_Key = tuple[int, str]


def count_for(size: int, least: int = 1) -> int:
    """Several partitions come in whole rounds, so that the last does not run alone."""
    rounds = -(-size // (PARTITION_BYTES * AT_ONCE))
    return max(least, 1 if size <= PARTITION_BYTES else rounds * AT_ONCE)


def split(frame: pl.DataFrame, count: int, farms: pl.Series | None = None) -> dict[int, pl.DataFrame]:
    """Rows by the hash of their farm, so that a correction leaves the other partitions as they were.

    `1` goes with `0001`, which it may stand for. `farms` takes the place of the frame's `farm_id`.
    """
    if count == 1:
        return {0: frame}
    number = by_runs(frame["farm_id"] if farms is None else farms, lambda ids: _bare(ids).hash() % count)
    # A stable sort of small numbers is a count, and takes half the time of `partition_by`.
    numbers = number.to_numpy().astype(np.min_scalar_type(count))
    ordered = frame.rechunk()[pl.Series(np.argsort(numbers, kind="stable"), dtype=pl.UInt32)]
    heights = np.bincount(numbers)
    starts = heights.cumsum() - heights
    return {at: ordered.slice(int(starts[at]), int(height)) for at, height in enumerate(heights) if height}


def _bare(ids: pl.Series) -> pl.Series:
    return ids.str.strip_chars_start("0") if ids.str.starts_with("0").any() else ids


@dataclass
class Shelf:
    """Typed rows by partition, while files are still being read. What memory should not hold waits in `folder`."""

    tables: Mapping[str, Table]
    count: int = 1
    folder: Path | None = None
    behind: BackgroundWriter = field(default_factory=BackgroundWriter)
    # The order of the files and sheets. A file without its sheet stands for all of them.
    order: dict[tuple[str, str | None], int] = field(default_factory=dict)
    _in_memory: dict[_Key, list[pl.DataFrame]] = field(default_factory=dict)
    _in_memory_bytes: int = 0
    _spilled: dict[_Key, list[Path]] = field(default_factory=dict)
    _outlines: dict[str, list[pl.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    _encoders: dict[str, dict[str, Encoder | None]] = field(default_factory=lambda: defaultdict(dict))

    @property
    def numbers(self) -> set[int]:
        return {number for number, _ in (*self._in_memory, *self._spilled)}

    def put(self, table: str, rows: pl.DataFrame, partition: int | None = None) -> None:
        """`partition` is that of all the rows, if it is known."""
        source = ["farm_id", "file", "sheet"]
        self._outlines[table].append(rows.select("farm_id", *PLACE).filter(starts_run(*source)).unique(source))
        filled = rows.select(each.name for each in rows if each.name == "farm_id" or each.null_count() < rows.height)
        encoders = self._encoders_for(table, filled)
        filled = filled.with_columns(encoders[each.name].numbers(each) for each in filled if each.name in encoders)
        parts = split(filled, self.count, rows["farm_id"]) if partition is None else {partition: filled}
        for number, part in parts.items():
            self._in_memory.setdefault((number, table), []).append(part)
        self._in_memory_bytes += filled.height * sum(_BYTES.get(each, 16) for each in filled.dtypes)
        if self.folder and self.count > 1 and self._in_memory_bytes > HELD_BYTES:
            self._spill(self.folder)

    def _encoders_for(self, table: str, rows: pl.DataFrame) -> dict[str, Encoder]:
        """The first rows that give a column of text decide whether it has one. A lone partition needs none."""
        decided = self._encoders[table]
        for column in rows if self.count > 1 else ():
            if column.dtype == pl.String and column.name not in decided:
                decided[column.name] = Encoder() if repeats(column) else None
        return {name: each for name, each in decided.items() if each}

    def _spill(self, folder: Path) -> None:
        files = []
        for (number, table), parts in self._in_memory.items():
            paths = self._spilled.setdefault((number, table), [])
            paths.append(folder / f"{number}-{table}-{len(paths)}.arrow")
            files.append((paths[-1], parts))
        self._in_memory, self._in_memory_bytes = {}, 0
        self.behind.do(partial(_write, files))

    def outline(self, table: str) -> pl.DataFrame:
        """A row of each farm in each sheet: its `farm_id` and its place."""
        return pl.concat([self.tables[table].empty().select("farm_id", *PLACE), *self._outlines[table]])

    def rows(self, table: str, numbers: Iterable[int] | None = None) -> pl.DataFrame:
        """Those of some partitions. Default: all."""
        return as_text(self.coded(table, numbers))

    def coded(self, table: str, numbers: Iterable[int] | None = None) -> pl.DataFrame:
        """The same, with Enums for some of the columns of text."""
        self.behind.wait()
        encoders = {name: each for name, each in self._encoders.get(table, {}).items() if each}
        none, parts = self.tables[table].empty(), []
        for number in numbers or sorted(self.numbers):
            parts += [pl.read_ipc(path.read_bytes()) for path in self._spilled.get((number, table), ())]
            parts += self._in_memory.get((number, table), ())
        if not parts:
            return none
        rows = pl.concat(parts, how="diagonal", rechunk=True)
        # Most columns of most tables are blank. They come last, and are then never copied.
        rows = rows.select(
            (encoders[name].coded(rows[name]) if name in encoders else name)
            if name in rows
            else pl.lit(None, dtype).alias(name)
            for name, dtype in none.schema.items()
        )
        return self._in_order(rows) if self.outline(table).n_unique(["file", "sheet"]) > 1 else rows

    def _in_order(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Whichever files were parsed together or reused. The rows of sheets that have no rank come last."""
        starts = rows.select(starts_run("file", "sheet")).to_series()
        sheets = rows.select("file", "sheet").filter(starts).rows()
        ranks = [self.order.get(each, self.order.get((each[0], None), math.inf)) for each in sheets]
        if ranks == sorted(ranks):
            return rows
        return rows[pl.Series(np.argsort(np.array(ranks)[starts.cum_sum().to_numpy() - 1], kind="stable"))]

    def replace(self, table: str, rows: pl.DataFrame) -> None:
        for number in self.numbers:
            self._in_memory.pop((number, table), None)
            self._spilled.pop((number, table), None)
        self._outlines[table] = []
        self.put(table, rows)


def _write(files: list[tuple[Path, list[pl.DataFrame]]]) -> None:
    """Empties the list, so that each part leaves memory once it is written."""
    while files:
        path, parts = files.pop()
        with path.open("wb") as file:
            pl.concat(parts, how="diagonal", rechunk=True).write_ipc(file, compression="lz4")
