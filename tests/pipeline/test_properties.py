"""What holds for every method, on its made-up example."""

import importlib
from itertools import product
from random import Random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from _glane.transforms import get_method, method_names
from tests.harness import compute


class Example:
    def __init__(self, method, seed):
        module = importlib.import_module(f"_glane.flows.examples.{method}")
        self.method, self.seed, self.settings = method, seed, module.SETTINGS
        self.tables = module.tables(Random(seed))
        self.result = compute(method, self.tables, self.settings)

    def scattered(self, tables, by_year):
        """The results of these tables, once shuffled and split."""
        random = Random(self.seed)
        files = {path: rows for name in tables for path, rows in split(name, tables[name], random, by_year).items()}
        return compute(self.method, files, self.settings)


@pytest.fixture(scope="module", params=list(product(method_names(), (7, 8))), ids="{0[0]}-{0[1]}".format)
def example(request):
    return Example(*request.param)


def assert_same(left, right):
    keys = [name for name, dtype in left.schema.items() if not dtype.is_float() and not dtype.is_nested()]
    assert_frame_equal(left.sort(keys), right.sort(keys), rel_tol=1e-9, abs_tol=1e-9)


def split(name, frame, random, by_year):
    """The rows shuffled, in a file per group of farms, or per year where the table has a date."""
    if not isinstance(frame, pl.DataFrame):
        return {name: frame}
    dates = [each for each in ("year", "month", "sampled_on", "delivered_on") if each in frame.columns]
    part = pl.col(dates[0]).cast(pl.String).str.head(4) if by_year and dates else pl.col("farm_id").hash(1) % 3
    shuffled = frame.sample(fraction=1, shuffle=True, seed=random.randrange(2**30)).with_columns(_part=part)
    return {
        f"{key}/{name}": rows
        for (key,), rows in shuffled.partition_by("_part", as_dict=True, include_key=False).items()
    }


def test_the_order_of_rows_and_a_split_into_files_change_nothing(example):
    again = example.scattered(example.tables, by_year=example.seed % 2 == 0)
    for name in ("reduction_terms", "farm_reductions", "rebates", "audit_sample", "air_emissions"):
        assert_same(again.table(name), example.result.table(name))


def test_the_terms_of_a_farm_do_not_depend_on_the_others(example):
    farms, random = example.tables["farms"]["farm_id"].to_list(), Random(example.seed)
    kept = pl.col("farm_id").is_in(random.sample(farms, random.randint(1, len(farms) // 2)))
    some = {
        name: rows.filter(kept) if isinstance(rows, pl.DataFrame) else rows for name, rows in example.tables.items()
    }
    alone = example.scattered({name: rows for name, rows in some.items() if len(rows)}, by_year=example.seed % 2 == 1)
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


def test_the_example_has_no_error_and_some_ineligible_farms(example):
    result = example.result
    assert result.errors() == set()
    if get_method(example.method).credits:
        assert set(result.table("farm_reductions")["status"]) == {"credited", "ineligible"}
