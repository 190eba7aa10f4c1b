"""The effect of stand-ins, on farms whose result can be worked out by hand."""

import polars as pl
import pytest

import glane
from _glane.flows.run import pipeline
from _glane.warehouse.runs import seal
from _glane.warehouse.store import RunFolder
from tests import harness
from tests.arable.farms import GAIN, NITRATE, NITRATE_N, REFERENCE, SETTINGS, plain, steady, tables
from tests.forecast.forecasts import Forecast, official_wheat

pytestmark = pytest.mark.usefixtures("uncommented")

# What the plain farm gains with ammonium nitrate made at 3.785 for 3.97, or with N2O at 273 for 265.
CLEANER = GAIN * (3.785 - 3.97) / NITRATE_N
WARMER = GAIN * (NITRATE_N - 3.97) * (273 / 265 - 1) / NITRATE_N
UPSTREAM = {"key": NITRATE, "factor": "kgco2e_per_kg_n"}


def ends(effects, **which):
    return effects.filter(**which).select("at_low_tco2e", "at_high_tco2e").row(0)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """One farm counts whole, one is halved by its audit, one is ineligible and one is rejected."""
    farms = {"whole": plain(), "audited": plain().add("audit_results", verified_tco2e=GAIN / 2)}
    farms |= {"out": plain(cross_compliance="no"), "faulty": plain().drop("fuel", year=2022)}
    root = harness.write(tmp_path_factory.mktemp("stand_ins"), "arable", tables(farms), SETTINGS)
    pipeline.run(root, partitions=2)
    return root


@pytest.fixture(scope="module")
def effects(root):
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
    pipeline.run(root)
    assert glane.query(root, "FROM stand_in_effects").is_empty()


def test_an_official_value_leaves_the_list(tmp_path):
    factors = {"arable_constants": [{"name": "gwp_n2o", "value": 273, "source": "Made up"}]} | official_wheat()
    pipeline.run(harness.write(tmp_path, "arable", tables({"F": plain()}), SETTINGS, factors))
    effects = glane.sensitivity(tmp_path)
    assert "gwp_n2o" not in effects["key"]
    assert ends(effects, **UPSTREAM)[1] == pytest.approx(GAIN + WARMER)

    (stored,) = tmp_path.glob("warehouse/runs/*/results/farm_reductions.parquet")
    pl.read_parquet(stored.read_bytes()).with_columns(gross_tco2e=1.0).write_parquet(stored)
    seal(RunFolder(stored.parent.parent))  # As if another release had computed it.
    with pytest.raises(glane.GlaneError, match="does not give the stored results again"):
        glane.sensitivity(tmp_path)


def test_a_forecast_has_its_own():
    plan = [{"farm_id": "F", "lever": "nitrogen_dose", "size": 20}]
    done = Forecast("arable", tables({"F": steady(years=REFERENCE)}), plan, SETTINGS, official_wheat(), stand_ins=True)
    assert ends(done.table("stand_in_effects"), **UPSTREAM) == pytest.approx((GAIN + CLEANER, GAIN))
