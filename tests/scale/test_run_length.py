"""The shortcuts for large frames give what Polars' own joins and sums do. test_partitions runs the demo by them."""

import gc
from dataclasses import replace
from unittest.mock import patch

import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from _glane.contracts.codes import by_value, coded, hashes_differ
from _glane.contracts.factors import Factors
from _glane.transforms import run_length
from _glane.transforms.arable.caching import cached_per_factors
from _glane.transforms.joins import inner_join, left_join, with_sums
from _glane.transforms.sums import sum_or_null

KEYS = ["farm_id", "year"]
ROW = st.tuples(st.sampled_from(["A", "B", None]), st.sampled_from([1, 2, None]), st.none() | st.integers(0, 9))


def frame(rows, value):
    return pl.DataFrame(rows, schema={"farm_id": pl.String, "year": pl.Int32, value: pl.Float64}, orient="row")


@given(st.lists(st.tuples(ROW, st.integers(1, 20))), st.lists(ROW, max_size=4))
@example([(("A", 1, 1), 9), (("A", None, 2), 9), (("A", 1, None), 9)], [("A", 1, 5), ("A", None, 6)])
@example([(("A", 1, 1), 9)], [("A", 1, 5), ("A", 1, 6)])
def test_stretches_of_any_length_with_blanks_and_doubles(repeats, others):
    rows, other = frame([row for row, times in repeats for _ in range(times)], "x"), frame(others, "y")
    with patch.object(run_length, "LARGE", 0):
        assert_frame_equal(left_join(rows, other, KEYS), rows.join(other, on=KEYS, how="left", maintain_order="left"))
        assert_frame_equal(inner_join(rows, other, KEYS), rows.join(other, on=KEYS), check_row_order=False)
        assert_frame_equal(run_length.distinct(rows, KEYS), rows.select(KEYS).unique(), check_row_order=False)
        summed = rows.group_by(KEYS).agg(x=sum_or_null(pl.col("x")))
        assert_frame_equal(run_length.sums(rows, KEYS), summed, check_row_order=False)
        for (farm, year, _), total in zip(others, with_sums(other, rows, KEYS)["x"], strict=True):
            parts = [x for *key, x in rows.rows() if key == [farm, year] and None not in key]
            assert total == (None if None in parts else sum(parts))
    assert hashes_differ(other) == (len(set(others)) == len(others))


@pytest.mark.parametrize("texts", [["a"] * 200, [None] * 200, ["b", None, "a"] * 70, ["b"] * 150 + [None] * 50, []])
def test_text_is_converted_once_for_each_value(texts):
    column = pl.Series(texts, dtype=pl.String)
    assert coded(column).cast(pl.String).to_list() == texts
    assert by_value(column, lambda values: values.str.to_uppercase()).to_list() == column.str.to_uppercase().to_list()


def test_what_is_remembered_never_passes_to_other_factors():
    calls = []

    @cached_per_factors
    def method(factors):
        calls.append(factors.method)
        return factors.method

    model = Factors("", {}, {})
    for name in "abc":
        factors = replace(model, method=name)
        assert (method(factors), method(factors)) == (name, name)
        del factors  # The next ones may take their address.
        gc.collect()
    assert calls == ["a", "b", "c"]
