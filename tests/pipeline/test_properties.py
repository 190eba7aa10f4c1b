"""What holds for every method, on two draws of its made-up example, computed as one collective."""

import importlib
from collections import defaultdict
from random import Random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from _glane.transforms import get_method, method_names
from tests.harness import TONNES_ONLY, compute

SEEDS = (7, 8)


def of_draw(seed):
    return pl.col("farm_id").str.starts_with(f"{seed}-")


def named_apart(rows, seed):
    """Two draws have the same farms and, for pigs, the same marks of sites."""
    rows = rows.with_columns(farm_id=f"{seed}-" + pl.col("farm_id"))
    return rows.with_columns(pl.col("sites").str.replace("P", str(seed))) if "sites" in rows else rows


class Example:
    def __init__(self, method):
        module = importlib.import_module(f"_glane.flows.examples.{method}")
        self.method, self.settings = method, module.SETTINGS
        draws = defaultdict(list)
        for seed in SEEDS:
            for name, rows in module.tables(Random(seed)).items():
                draws[name].append(named_apart(rows, seed))
        self.tables = {name: pl.concat(parts, how="diagonal_relaxed") for name, parts in draws.items()}
        self.result = compute(method, self.tables, self.settings)

    def scattered(self, tables, by_year, **options):
        """The results of these tables, once shuffled and split."""
        random = Random(0)
        files = {path: rows for name in tables for path, rows in split(name, tables[name], random, by_year).items()}
        return compute(self.method, files, self.settings, **options)


@pytest.fixture(scope="module", params=method_names())
def example(request):
    return Example(request.param)


def assert_same(left, right):
    keys = [name for name, dtype in left.schema.items() if not dtype.is_float() and not dtype.is_nested()]
    assert_frame_equal(left.sort(keys), right.sort(keys), rel_tol=1e-9, abs_tol=1e-9)


def split(name, frame, random, by_year):
    """The rows shuffled, in a file per group of farms, or per year for the farms `by_year` if the table has a date."""
    part = (pl.col("farm_id").hash(1) % 3).cast(pl.String)
    if dates := [each for each in ("year", "month", "sampled_on", "delivered_on") if each in frame.columns]:
        part = pl.when(by_year).then(pl.col(dates[0]).cast(pl.String).str.head(4)).otherwise(part)
    shuffled = frame.sample(fraction=1, shuffle=True, seed=random.randrange(2**30)).with_columns(_part=part)
    return {
        f"{key}/{name}": rows
        for (key,), rows in shuffled.partition_by("_part", as_dict=True, include_key=False).items()
    }


def test_the_order_of_rows_and_a_split_into_files_change_nothing(example):
    again = example.scattered(example.tables, by_year=of_draw(8), calendar=False)
    for name in ("reduction_terms", "farm_reductions", "rebates", "audit_sample", "air_emissions"):
        assert_same(again.table(name), example.result.table(name))


def test_the_terms_of_a_farm_do_not_depend_on_the_others(example):
    chosen = []
    for seed in SEEDS:
        farms, random = example.tables["farms"].filter(of_draw(seed))["farm_id"].to_list(), Random(seed)
        chosen += random.sample(farms, random.randint(1, len(farms) // 2))
    kept = pl.col("farm_id").is_in(chosen)
    some = {name: left for name, rows in example.tables.items() if (left := rows.filter(kept)).height}
    alone = example.scattered(some, by_year=of_draw(7), **TONNES_ONLY)
    for name in ("reduction_terms", "air_emissions"):
        assert_same(alone.table(name), example.result.table(name).filter(kept))


def test_terms_rebates_and_farms_add_up(example):
    result = example.result
    farms = result.table("farm_reductions")
    for farm in farms.filter(pl.col("status") != "rejected").to_dicts():
        gross = result.table("reduction_terms", farm_id=farm["farm_id"])["gross_tco2e"].sum()
        taken = result.table("rebates", farm_id=farm["farm_id"])["tco2e"].sum()
        assert farm["gross_tco2e"] == pytest.approx(gross)
        assert (farm["certifiable_tco2e"], taken) == pytest.approx(
            (gross - taken, taken) if farm["status"] == "credited" else (0, 0)
        )
    totals = result.table("collective_totals").row(0, named=True)
    assert totals["farms"] == farms.height
    for name in ("gross_tco2e", "certifiable_tco2e"):
        assert totals[name] == pytest.approx(farms[name].sum())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_example_has_no_error_and_some_ineligible_farms(example, seed):
    result = example.result
    assert result.errors() == set()
    if get_method(example.method).credits:
        assert set(result.table("farm_reductions").filter(of_draw(seed))["status"]) == {"credited", "ineligible"}
