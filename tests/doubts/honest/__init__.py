"""Made-up honest farms with ordinary noise and ordinary levers, all computed in one run.

Each module gives a method's `SETTINGS` and `farm(random)`, the rows of one farm by table. The spreads are assumed, not
measured. `python -m tests.doubts.honest` prints how much of their tonnes is in doubt.
"""

import importlib
import pkgutil
from collections import defaultdict
from random import Random

import polars as pl

from tests.harness import compute

# The share of an honest farm's tonnes that may be in doubt.
MOST_FRAC = 0.05


def kinds():
    return [each.name for each in pkgutil.iter_modules(__path__) if not each.name.startswith("_")]


def noise(random, spread):
    """A factor near 1, with about this standard deviation."""
    return random.lognormvariate(0, spread)


def computed(kind, count, seed):
    module, tables = importlib.import_module(f"{__name__}.{kind}"), defaultdict(list)
    for number in range(count):
        for name, rows in module.farm(Random(f"{kind}-{seed}-{number}")).items():
            tables[name] += [row | {"farm_id": f"F{number}"} for row in rows]
    filled = {name: rows for name, rows in tables.items() if rows}
    return compute(kind.split("_")[0], filled, module.SETTINGS, calendar=False)


def shares(result):
    """The credited farms, each with the `doubted_frac` of its tonnes."""
    farms = result.table("farm_reductions").filter(pl.col("certifiable_tco2e") > 0)
    return farms.with_columns(doubted_frac=pl.col("in_doubt_tco2e") / pl.col("certifiable_tco2e"))
