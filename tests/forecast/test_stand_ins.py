"""The effect of stand-ins, on farms whose result can be worked out by hand."""

import polars as pl
import pytest

import glane
from _glane.flows.run import pipeline
from tests import harness
from tests.arable.farms import GAIN, NITRATE, SETTINGS, plain, tables
from tests.forecast.forecasts import CLEANER, UPSTREAM, WARMER, ends, official_wheat


def publish(root):
    with harness.results_only(), harness.without_doubts(), harness.without_calendar():
        pipeline.run(root, partitions=2)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """One farm counts whole, one is halved by its audit, one is ineligible and one is rejected."""
    farms = {"whole": plain(), "audited": plain().add("audit_results", verified_tco2e=GAIN / 2)}
    farms |= {"out": plain(cross_compliance="no"), "faulty": plain().drop("fuel", year=2022)}
    root = harness.write(tmp_path_factory.mktemp("stand_ins"), "arable", tables(farms), SETTINGS, official_wheat())
    publish(root)
    return root


@pytest.fixture(scope="module")
def effects(root):
    with harness.results_only():
        return glane.sensitivity(root)


def test_each_stand_in_moves_the_total_by_its_own_range(effects):
    assert ends(effects, **UPSTREAM) == pytest.approx((1.5 * (GAIN + CLEANER), 1.5 * GAIN))
    assert ends(effects, key="gwp_n2o") == pytest.approx((1.5 * GAIN, 1.5 * (GAIN + WARMER)))


def test_they_are_ranked_and_the_range_holds_them_all(effects):
    ranked = effects.filter(pl.col("rank") > 0)
    assert ranked["swing_tco2e"].round(6).is_sorted(descending=True)
    low, high = ends(effects, rank=0)
    assert low <= min(ranked["at_low_tco2e"].min(), ranked["at_high_tco2e"].min()) < 1.5 * GAIN
    assert high >= max(ranked["at_low_tco2e"].max(), ranked["at_high_tco2e"].max()) > 1.5 * GAIN


def test_only_stand_ins_in_use_are_listed_those_with_no_range_last(effects):
    assert not {"Urée", "soybean_meal_tco2e_per_t"} & set(effects["key"])
    assert effects.filter(key=NITRATE, factor="n_frac").select("rank", "swing_tco2e").rows() == [(None, None)]


def test_the_warehouse_holds_them_until_the_next_run(root, effects):
    assert glane.query(root, "FROM stand_in_effects").equals(effects)
    with harness.put_back_after(root):
        publish(root)
        assert glane.query(root, "FROM stand_in_effects").is_empty()
