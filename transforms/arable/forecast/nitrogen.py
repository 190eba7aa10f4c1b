"""Levers on fertilisers and lime (table 1)."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.planning import Change
from _glane.contracts.tables import Frames
from _glane.transforms.arable.forecast.parcels import (
    HAS_NITROGEN,
    NITROGEN_KG_HA,
    STRAIGHT,
    chosen,
    having,
    less_nitrogen,
    with_share,
)
from _glane.transforms.arable.frames import IS_MAIN, SYSTEM, SYSTEM_YEAR
from _glane.transforms.joins import left_join
from _glane.transforms.plans import REACHED, planned
from _glane.transforms.units import PER_CENT

AVERAGE_NITROGEN = "Engrais azoté moyen"
_SHARE = pl.col("share")
_DOSES = {"mineral": pl.col("dose_kg_ha"), "organic": pl.col("dose_t_ha")}


def dose(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    parcels = having(chosen(draft, plan), draft["mineral"].filter(HAS_NITROGEN)).with_columns(treated_ha="area_ha")
    return {"mineral": less_nitrogen(with_share(draft["mineral"], parcels), _SHARE).drop("share")}, parcels


def _switched(
    draft: Frames, plan: pl.DataFrame, table: str, which: pl.Expr, share: pl.Expr = _SHARE, **values: pl.Expr
) -> Change:
    """The share of `which` applications takes these `values`. It reaches the parcels that had any."""
    rows, parcels, dose = draft[table], chosen(draft, plan), _DOSES[table]
    shared = with_share(rows, parcels, "plan_equipment", "plan_incorporation")
    shared = shared.with_columns(share=pl.when(which).then(share))
    moved = shared.drop_nulls("share").with_columns(dose * _SHARE).with_columns(**values)
    left = shared.with_columns(dose * (1 - _SHARE.fill_null(0)))
    return {table: pl.concat([left, moved], how="vertical_relaxed").select(rows.columns)}, having(parcels, moved)


def form(draft: Frames, plan: pl.DataFrame, factors: Factors) -> Change:
    """The same nitrogen from another product. Only straight fertilisers that volatilise more are replaced.

    So is the average mix of a regional reference, for its share of urea. Each product takes its share of the dose as it
    was before any other, as far as some is left.
    """
    products = factors.table("mineral_fertilisers")
    new = products.filter(product=plan["product"][0]).row(0, named=True)
    if not new["n_frac"]:
        return {}, plan.clear()
    volatile = pl.col("volatilised_frac") > new["volatilised_frac"]
    worse = products.filter(volatile | (pl.col("product") == AVERAGE_NITROGEN))["product"].implode()
    rows, former = draft["mineral"], pl.col("former_kg_ha")
    return _switched(
        draft if "former_kg_ha" in rows else {**draft, "mineral": rows.with_columns(former_kg_ha="dose_kg_ha")},
        plan,
        "mineral",
        HAS_NITROGEN & STRAIGHT & pl.col("product").is_in(worse) & (former > 0),
        (_SHARE * former / _DOSES["mineral"]).clip(0, 1),
        former_kg_ha=pl.lit(0.0),
        product=pl.lit(new["product"]),
        dose_kg_ha=NITROGEN_KG_HA / new["n_frac"],
        supplier_product=pl.lit(None, pl.String),
        **{f"{each}_pct": pl.lit(new[f"{each}_frac"], pl.Float64) * PER_CENT for each in ("n", "p2o5", "k2o")},
    )


def inhibitor(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    which = HAS_NITROGEN & pl.col("inhibitor").ne_missing(True)
    return _switched(draft, plan, "mineral", which, inhibitor=pl.lit(True))


def burial(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    which = HAS_NITROGEN & pl.col("buried").ne_missing(True)
    return _switched(draft, plan, "mineral", which, buried=pl.lit(True))


def organic_burial(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    technique = {name: pl.coalesce(f"plan_{name}", name) for name in ("equipment", "incorporation")}
    differs = pl.any_horizontal(value.ne_missing(pl.col(name)) for name, value in technique.items())
    return _switched(draft, plan, "organic", differs, **technique)


def liming(draft: Frames, plan: pl.DataFrame, factors: Factors) -> Change:
    """Once, in the start year, on the systems whose pH is below the method's target."""
    target = factors["liming_target_ph"]
    areas = draft["crops"].filter(IS_MAIN).group_by(SYSTEM_YEAR).agg(treated_ha=pl.col("area_ha").sum())
    acid = left_join(areas, draft["systems"].select(*SYSTEM, "ph"), SYSTEM).filter(pl.col("ph") < target)
    limed = planned(acid, plan, "system_id").filter(REACHED, pl.col("year") == pl.col("plan_start_year"))
    rows = limed.select(
        *SYSTEM_YEAR,
        product="plan_product",
        dose_kg_ha="size",
        ph_before="ph",
        ph_after=pl.col("plan_ph_after").fill_null(target),
    )
    return {"liming": pl.concat([draft["liming"], rows], how="diagonal")}, limed
