"""A blend of two years is computed apart from the engine's own years, and must agree with them at both ends."""

from random import Random

import polars as pl
from polars.testing import assert_frame_equal

from _glane.contracts.pig.project import POSTS
from _glane.transforms.pig import blends
from tests.pig.farms import by_gte, made_up, transform
from tests.pig.years import random_year


def reference(random):
    tables = {name: [row | {"year": 2020} for row in rows] for name, rows in random_year(random).items()}
    tables["gte"][0]["stage"] = "start"
    return tables


def test_a_blend_of_no_part_or_of_all_is_an_end(monkeypatch):
    made, of_farms = [], blends.of_farms
    monkeypatch.setattr(blends, "of_farms", lambda *given: made.append(of_farms(*given)) or made[-1])
    farms = {str(seed): by_gte(random_year(Random(seed)), reference(Random(-seed - 1000))) for seed in range(12)}
    done = transform(farms, factors=made_up())
    assert done.errors() == set()

    # A part that no farm has keeps the ends from being looked up.
    parts = made[0].parts.group_by("farm_id").agg(parts=pl.col("part").append(pl.lit("none")))
    for year, taken in ((2020, parts), (2025, parts.with_columns(parts=pl.lit(["none"])))):
        per_kg = ((pl.col(f"{post}_kgco2e") / pl.col("live_weight_kg")).alias(post) for post in POSTS)
        ends = done.table("footprints", year=year).select(pl.col("farm_id").cast(pl.String), *per_kg)
        assert ends.height == len(farms)
        assert_frame_equal(made[0].posts(taken).drop("parts"), ends, check_row_order=False, rel_tol=1e-7)
