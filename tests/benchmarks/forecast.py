"""Ranking the levers of made-up arable farms, against their ordinary run."""

import argparse
import tempfile
from pathlib import Path

import polars as pl

from tests.benchmarks.collectives import write_collective
from tests.benchmarks.timing import TODAY

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--farms", type=int, default=1000)
    farms = parser.parse_args().farms
    with tempfile.TemporaryDirectory(prefix="glane-bench-") as scratch:
        root = write_collective(Path(scratch), "arable", farms)
        # So that more levers apply: the farms sell their straw, and spread urea on an acid soil.
        changes = {
            "crops": (",no,", ",yes,"),
            "mineral_applications": ('"Ammonitrate 33,5"', "Urée"),
            "systems": (",7.1,", ",6.4,"),
        }
        for table, (old, new) in changes.items():
            path = root / "inputs" / "big" / f"{table}.csv"
            path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        run, ranked = TODAY.first_run(root), TODAY("simulate", root)
        ranking = pl.read_parquet(next(root.glob("warehouse/forecasts/big/*/ranking.parquet"))).drop_nulls("rank")
    print(f"simulate, {ranking.height / farms:.1f} levers ranked on each of {farms:,} farms: {ranked}")
    print(f"  their run {run}: {ranked.seconds / run.seconds:.1f}×")
