"""Prints the doubts of honest farms: `python -m tests.doubts.honest [--farms N] [--seed N] [KIND ...]`."""

import argparse

import polars as pl

from tests.doubts.honest import MOST_FRAC, computed, kinds, shares

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("kinds", nargs="*", default=kinds())
parser.add_argument("--farms", type=int, default=300)
parser.add_argument("--seed", type=int, default=1)
arguments = parser.parse_args()

print("| Farms | Credited | With over 5 % in doubt | Tonnes in doubt |")
print("| --- " * 4 + "|")
raised = []
for kind in arguments.kinds:
    result = computed(kind, arguments.farms, arguments.seed)
    farms = shares(result)
    over = farms.filter(pl.col("doubted_frac") > MOST_FRAC)
    doubted = farms["in_doubt_tco2e"].sum() / farms["certifiable_tco2e"].sum()
    print(f"| `{kind}` | {farms.height} | {over.height / farms.height:.0%} | {doubted:.1%} |")
    doubts = result.table("doubts").join(over, on="farm_id", how="semi").group_by("code", "change")
    raised += [(*row, kind) for row in doubts.agg(pl.len(), pl.col("at_stake_tco2e").sum()).rows()]
print("\nDoubts of the farms with over 5 %:")
for code, change, count, tonnes, kind in sorted(raised, key=lambda row: (row[-1], -row[2])):
    print(f"{count:5} farms {tonnes:8.0f} tCO2e  {kind}, {code}, {change}")
