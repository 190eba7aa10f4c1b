"""Matching and summing by position give what Polars' own joins and sums do."""

from unittest.mock import patch

import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from _glane.contracts.factors import Factors
from _glane.transforms import integer_keys
from _glane.transforms.arable.caching import skip_if_empty
from _glane.transforms.joins import first_match, left_join, repeats, semi_join, with_totals

KEY = st.none() | st.integers(0, 5)
ROWS = st.lists(st.tuples(KEY, st.none() | st.integers(-9, 9)), max_size=12)
PAIRS = st.lists(st.tuples(KEY, KEY), max_size=12)


def frame(rows, dtype, value):
    return pl.DataFrame(rows, schema={"key": dtype, value: pl.Float64}, orient="row")


@given(ROWS, ROWS)
@example([(0, 1), (None, 2), (3, 3)], [(None, 5), (0, None), (5, 7)])
@example([(1, 1), (None, 1)], [(1, 5), (1, None), (None, 6)])
@example([(None, 1)], [(None, 5)])
@example([(2**32 - 1, 1)], [(2**32 - 1, 5)])
def test_keys_with_blanks_gaps_and_doubles(left, right):
    def outcomes(dtype):
        rows, other = frame(left, dtype, "x"), frame(right, dtype, "y")
        summed = with_totals(rows, other, "key", total=pl.col("y"), count=pl.lit(1), above=pl.col("y") > 0)
        joined = [join(rows, other, "key") for join in (left_join, first_match, semi_join)]
        return [each.cast({"key": pl.Int64}).with_columns(repeats=repeats(other, "key")) for each in (*joined, summed)]

    for by_position, hashed in zip(outcomes(pl.UInt32), outcomes(pl.Int64), strict=True):
        assert_frame_equal(by_position, hashed, check_row_order=False)


@pytest.mark.parametrize("cells_per_row", [0, 100], ids=["searched", "laid out"])
@given(PAIRS, PAIRS)
@example([(0, 1), (1, 0), (0, 1), (None, 1)], [(0, 2), (1, 1), (2, 0), (1, 0), (0, None)])
def test_each_pair_has_one_key_and_others_have_none(cells_per_row, held, asked):
    def columns(pairs):
        return pl.DataFrame(pairs, schema=dict.fromkeys("ab", pl.UInt32), orient="row").get_columns()

    known = sorted({pair for pair in held if None not in pair})
    keys = {pair: key for key, pair in enumerate(known)}
    with patch.object(integer_keys, "_MOST_CELLS_PER_ROW", cells_per_row):
        pairs = integer_keys.PairKeys(*columns(held))
        assert pairs.own.to_list() == [keys.get(pair) for pair in held]
        assert pairs.keys(*columns(asked)).to_list() == [keys.get(pair) for pair in asked]
        assert pairs.first_rows().to_list() == [held.index(pair) for pair in known]


@pytest.mark.parametrize("dtype", [pl.UInt32, pl.String])
def test_with_nothing_to_add_the_rows_stay_as_they_are(dtype):
    rows = pl.DataFrame({"key": [0, 1, 1]}).cast(dtype)
    assert_frame_equal(with_totals(rows, rows, "key"), rows)
    assert_frame_equal(first_match(rows, rows, "key"), rows)


def test_an_idle_step_is_called_once_for_each_shape_and_keeps_no_farm():
    calls = []

    @skip_if_empty("rows")
    def step(rows, years, table, factors):
        calls.append((rows.height, years.height, table))
        return rows.join(years, on="farm_id")

    some, factors = pl.DataFrame({"farm_id": ["A"]}), Factors("", {}, {})
    wider = some.with_columns(year=1)
    given = [(some.clear(), some, "a"), (some.clear(), some, "a"), (some, some, "a"), (some.clear(), wider, "a")]
    made = [step(*each, factors) for each in (*given, (some.clear(), some, "b"))]
    assert [each.shape for each in made] == [(0, 1), (0, 1), (1, 1), (0, 2), (0, 1)]
    assert calls == [(0, 0, "a"), (1, 1, "a"), (0, 0, "a"), (0, 0, "b")]
