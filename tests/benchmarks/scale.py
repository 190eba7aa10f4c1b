"""How `glane run` grows with ten times the farms, for each method."""

import argparse
import tempfile
from pathlib import Path

from _glane.transforms import method_names
from tests.benchmarks.collectives import write_collective
from tests.benchmarks.timing import TODAY


def first_run(method, farms):
    with tempfile.TemporaryDirectory(prefix="glane-bench-") as scratch:
        return TODAY.first_run(write_collective(Path(scratch), method, farms))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=method_names())
    parser.add_argument("--farms", type=int, help="default: 100,000 arable farms, and 10,000 of the others")
    options = parser.parse_args()
    for name in options.methods:
        count = options.farms or (100_000 if name == "arable" else 10_000)
        tenth, whole = first_run(name, count // 10), first_run(name, count)
        print(f"{name}, {count:,} farms: {whole}; a tenth: {tenth}; {whole.seconds / tenth.seconds:.1f}×", flush=True)
