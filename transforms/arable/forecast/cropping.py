"""Levers on what is grown and what returns to the soil (tables 1 and 3)."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.planning import Change
from _glane.contracts.tables import Frames
from _glane.transforms.arable import emissions, miscanthus, species
from _glane.transforms.arable.forecast.parcels import (
    HAS_NITROGEN,
    chosen,
    having,
    joined,
    saving_nitrogen,
    split,
    with_share,
)
from _glane.transforms.arable.frames import IS_MAIN, PARCEL_YEAR, SYSTEM, SYSTEM_YEAR
from _glane.transforms.joins import left_join
from _glane.transforms.plans import SHARE

_AREA, _SHARE = pl.col("area_ha"), pl.col("share")


def _replaced(draft: Frames, parcels: pl.DataFrame, crop: str, dry_t_ha: pl.Expr) -> dict[str, pl.DataFrame]:
    """The new crop takes no mineral nitrogen and leaves its residues. All else stays as it was on its land."""
    left, parts = split(draft, parcels, crop)
    yields = parcels.select("farm_id", "year", parcel_id=pl.col("parcel_id") + f" / {crop}", dry=dry_t_ha)
    values = {"crop": pl.lit(crop), "yield_t_ha": pl.col("dry"), "residues_exported": pl.lit(False)}
    parts["crops"] = (
        left_join(parts["crops"], yields, PARCEL_YEAR)
        .with_columns(pl.when(IS_MAIN).then(value).otherwise(name).alias(name) for name, value in values.items())
        .drop("dry")
    )
    parts["mineral"] = parts["mineral"].filter(~HAS_NITROGEN)
    return joined(left, parts)


def new_crop(draft: Frames, plan: pl.DataFrame, factors: Factors, *, spare_leys: bool = False) -> Change:
    """It replaces the crops that get mineral nitrogen, in proportion, or the one that the plan names."""
    crop, parcels = plan["new_crop"][0], chosen(draft, plan)
    named = parcels.filter(pl.col("plan_crop").is_not_null())
    others = having(parcels.filter(pl.col("plan_crop").is_null()), draft["mineral"].filter(HAS_NITROGEN))
    if spare_leys:
        others = others.join(species.profiles(factors).filter("ley"), on="crop", how="anti")
    systems = draft["crops"].filter(IS_MAIN).group_by(SYSTEM_YEAR).agg(system_ha=_AREA.sum())
    share = SHARE * pl.col("system_ha") / _AREA.sum().over(*SYSTEM_YEAR, "plan_crop")
    parcels = pl.concat([named, others]).filter(pl.col("crop") != crop).join(systems, on=SYSTEM_YEAR)
    parcels = parcels.with_columns(share=share.clip(0, 1)).with_columns(treated_ha=_AREA * _SHARE)
    usual = species.profiles(factors).filter(crop=crop)["moisture_pct"].to_list()
    dry = emissions.dry_yield(pl.col("plan_yield_t_ha"), pl.lit(usual[0] if usual else None, pl.Float64).fill_null(0))
    tables = _replaced(draft, parcels, crop, dry)
    return tables | {"mineral": saving_nitrogen(tables, parcels)}, parcels


def plantation(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    """A system whose stocks are in `miscanthus` goes under it whole, with no fertiliser and no cover."""
    parcels = chosen(draft, plan).join(draft["plantations"], on=SYSTEM, how="semi").with_columns(treated_ha=_AREA)
    planted = parcels.group_by(SYSTEM_YEAR).agg(_AREA.sum(), yield_t_ha=pl.col("size").first())
    planted = planted.with_columns(
        parcel_id=pl.col("system_id") + f" {miscanthus.CROP}", role=pl.lit("main"), crop=pl.lit(miscanthus.CROP)
    )
    first = planted.group_by(SYSTEM).agg(planting_year=pl.col("year").min())
    return {
        "crops": pl.concat([draft["crops"].join(planted, on=SYSTEM_YEAR, how="anti"), planted], how="diagonal"),
        "miscanthus": draft["plantations"].drop("planting_year").join(first, on=SYSTEM),
    }, parcels


def scaled_yields(draft: Frames, plan: pl.DataFrame, _factors: Factors, *, role: str) -> Change:
    rows = with_share(draft["crops"], chosen(draft, plan))
    more = pl.when(role=role).then(_SHARE).fill_null(0)
    reached = rows.filter(more != 0).with_columns(treated_ha=_AREA)
    return {"crops": rows.with_columns(pl.col("yield_t_ha") * (1 + more)).drop("share")}, reached


def residues(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    parcels = chosen(draft, plan).filter("residues_exported")
    left, parts = split(draft, parcels, "résidus restitués")
    parts["crops"] = parts["crops"].with_columns(residues_exported=pl.col("residues_exported") & ~IS_MAIN)
    return joined(left, parts), parcels


def covers(draft: Frames, plan: pl.DataFrame, factors: Factors) -> Change:
    """On land that is bare before a spring crop, or before the crop that the plan names.

    Each species takes its share of what was bare before any other, as far as some is left.
    """
    crops = draft["crops"] if "new_cover" in draft["crops"] else draft["crops"].with_columns(new_cover=False)
    parcels = left_join(chosen(draft, plan), species.profiles(factors).select("crop", "spring_sown"), "crop")
    sums = {"covered_ha": _AREA.sum(), "sown_ha": _AREA.filter("new_cover").sum()}
    covered = crops.filter(~IS_MAIN).group_by(PARCEL_YEAR).agg(**sums)
    parcels = left_join(parcels.filter(pl.col("spring_sown") | pl.col("plan_crop").is_not_null()), covered, PARCEL_YEAR)
    bare = _AREA - pl.col("covered_ha").fill_null(0)
    wanted = (bare + pl.col("sown_ha").fill_null(0)) * _SHARE
    parcels = parcels.filter(bare > _AREA * 1e-9).with_columns(treated_ha=pl.min_horizontal(wanted, bare))
    sown = parcels.select(
        *(*SYSTEM_YEAR, "parcel_id"),
        role=pl.lit("cover"),
        crop="plan_new_crop",
        area_ha="treated_ha",
        yield_t_ha="plan_yield_t_ha",
        residues_exported=False,
        new_cover=True,
    )
    return {"crops": pl.concat([crops, sown], how="diagonal")}, parcels


def organic_product(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    parcels = chosen(draft, plan)
    spread = parcels.select(
        *(*SYSTEM_YEAR, "parcel_id"),
        product="plan_product",
        dose_t_ha=pl.col("plan_dose_t_ha") * _SHARE,
        equipment="plan_equipment",
        incorporation="plan_incorporation",
    )
    organic = pl.concat([draft["organic"], spread], how="diagonal")
    return {"organic": organic, "mineral": saving_nitrogen(draft, parcels)}, parcels
