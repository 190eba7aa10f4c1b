"""The nine indicators of table 24, for the farm as a whole and on the last three years of each period."""

import polars as pl

from _glane.contracts.arable.cobenefits import YEARS
from _glane.contracts.factors import Factors
from _glane.transforms import cobenefits
from _glane.transforms.arable import species
from _glane.transforms.arable.caching import table_by
from _glane.transforms.arable.cobenefits.base_frames import AREA, FARMED, BaseFrames
from _glane.transforms.arable.cobenefits.indicators import BIODIVERSITY
from _glane.transforms.arable.frames import CAMPAIGN_KEY, FARM_YEAR, IS_MAIN, PARCEL_KEY, YEAR_KEY, unplaced
from _glane.transforms.joins import left_join, with_totals
from _glane.transforms.units import PER_CENT

# Table 24 lets these get no worse at all.
_STRICT = ("parcel_size", "semi_natural", "untreated")


def covers(base: BaseFrames) -> pl.DataFrame:
    """The plots of cover and catch crops. Those that share a parcel share its area."""
    plots = base.records.plots.select(CAMPAIGN_KEY, PARCEL_KEY, "species", "area_ha", main=IS_MAIN)
    main = pl.col("main")
    areas = {"main_ha": pl.when(main).then(AREA).otherwise(0), "others_ha": pl.when(~main).then(AREA).otherwise(0)}
    rows = with_totals(plots.filter(~main), plots, PARCEL_KEY, **areas)
    rows = rows.with_columns(AREA * (pl.col("main_ha") / pl.col("others_ha")).clip(None, 1))
    rows = species.with_parameters(rows, base.factors, "crop")
    return left_join(rows, base.systems.drop("area_ha"), CAMPAIGN_KEY)


def _recent(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(FARMED, "farms_recent")


def landscape(base: BaseFrames, covered: pl.DataFrame) -> None:
    """Indicators 1, 2, 3 and 5."""
    crops = base.with_crop(_recent(base.main), "crop_groups")
    groups = crops.group_by(YEAR_KEY, "crop_group").agg(AREA.sum())
    rows = base.per_farm_ha(crops, mixed_leys=PER_CENT * AREA * pl.col("mixed_ley"), parcel_size=pl.col("large_ha"))
    rows = with_totals(rows, groups, YEAR_KEY, squares=pl.when(pl.col("crop_group").is_not_null()).then(AREA**2))
    rows = with_totals(rows, covered.filter(FARMED), YEAR_KEY, covered_ha=AREA).with_columns(
        crop_diversity=AREA**2 / pl.col("squares"), cover_crops=PER_CENT * pl.col("covered_ha") / AREA
    )
    base.by_farm(rows.filter("recent"), "crop_diversity", "mixed_leys", "cover_crops", "parcel_size")
    base.lacks(crops, "crop_group", "crop", "crop_diversity")
    base.lacks(crops, "mixed_ley", "crop", "mixed_leys")


def flowers(base: BaseFrames, covered: pl.DataFrame) -> None:
    """Indicator 4. Between two main crops, only the early species flower."""
    early = base.with_crop(covered, "early_flowers").filter("flowers_early")
    kept = ("farm_id", YEAR_KEY, "species", "crop", "area_ha")
    sown = base.with_crop(pl.concat(_recent(each).select(kept) for each in (base.main, early)), "flower_scores")
    rows = with_totals(base.years.filter("recent"), sown, YEAR_KEY, scored=AREA * pl.col("flower_score"))
    rows = left_join(rows, unplaced(base.inputs[YEARS.name]), FARM_YEAR)
    strips = pl.col("flower_strips_ha").fill_null(0)
    of_strips = pl.when(strips > 0).then(strips * pl.col("flower_strips_score")).otherwise(0.0)
    base.by_farm(rows.with_columns(flowers=(pl.col("scored") + of_strips) / (AREA + strips)), "flowers")
    base.lacks(sown, "flower_score", "crop", "flowers")


def disturbance(base: BaseFrames, operations: pl.DataFrame) -> None:
    """Indicators 6 and 9."""
    if (declarations := base.inputs[YEARS.name]).height:
        rows = left_join(base.years.filter("recent"), unplaced(declarations), FARM_YEAR)
        rows = rows.with_columns(semi_natural=PER_CENT * pl.col("semi_natural_ha") / AREA)
        base.by_farm(rows, "semi_natural", "soil_disturbance")
    levels = table_by(base.factors, "soil_disturbances", "operation", "field_operations")
    if levels.height and operations.height:
        passes = left_join(operations, levels, "operation")
        rows = base.per_operated_ha(passes, soil_disturbance=AREA * pl.col("disturbance"))
        base.by_farm(rows.filter("recent"), "soil_disturbance")
        base.lacks(passes, "disturbance", "operation", "soil_disturbance")


def judged(measured: pl.DataFrame, factors: Factors) -> list[pl.DataFrame]:
    """The nine with their trend by the table's thresholds, and whether together they make a co-benefit."""
    threshold, nine = factors["biodiversity_threshold_frac"], [each for group in BIODIVERSITY for each in group]
    rules = pl.DataFrame(
        {
            "indicator": each.name,
            "group": number,
            "sign": 1.0 if each.better == "higher" else -1.0,
            "to_gain": factors["biodiversity_ift_fall_frac"] if each.name == "recent_pesticides" else threshold,
            "may_lose": 0.0 if each.name in _STRICT else threshold,
        }
        for number, group in enumerate(BIODIVERSITY, 1)
        for each in group
    )
    reference, margin = pl.col("reference"), cobenefits.TOLERANCE
    gain = pl.col("sign") * (pl.col("project") - reference)
    improved = (gain > margin) & (gain >= pl.col("to_gain") * reference - margin)
    rows = measured.join(rules, on="indicator").with_columns(
        trend=cobenefits.trend(improved, -gain > pl.col("may_lose") * reference + margin)
    )
    better, group = pl.col("trend") == "better", pl.col("group")
    holds = (pl.col("trend") != "worse").all() & (better & (group == 1)).any() & (better & (group == 3)).any()
    whole = rows.group_by("farm_id").agg(holds=holds, count=pl.len()).filter(count=len(nine))
    return [
        rows.select(*measured.columns, "trend"),
        cobenefits.outcomes(whole, biodiversity=PER_CENT * pl.col("holds")),
    ]
