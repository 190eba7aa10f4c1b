"""Semi-generic and generic references (5.4): regional values, laid out as plots and applications like a farm's own."""

from dataclasses import dataclass

import polars as pl

from contracts.factors import Factors
from contracts.findings import PLACE
from contracts.names import fold
from transforms.arable import calendar, emissions, species
from transforms.arable.frames import (
    IN_PROJECT,
    IS_MAIN,
    SYSTEM,
    SYSTEM_YEAR,
    Checked,
    among,
    attach,
    label,
    needs_factor,
    needs_value,
    respelled,
    table_by,
)
from transforms.arable.positions import CAMPAIGN_KEY, YEAR_KEY
from transforms.arable.remembered import idle_without
from transforms.sums import whole_sum

_EVERYWHERE = "France"
# The products that carry a regional dose of each nutrient. Their contents are read from their rows.
_AVERAGE_PRODUCTS = {
    "n_kg_ha": ("Engrais azoté moyen", "n_frac"),
    "p2o5_kg_ha": ("Engrais phosphaté moyen", "p2o5_frac"),
    "k2o_kg_ha": ("Engrais potassique moyen", "k2o_frac"),
}
_WHY = "for a regional reference", "pour une référence générique ou semi-générique"


@dataclass(frozen=True)
class Regional:
    """`crops` has a row per system, reference year and main crop. In the others, that crop names the parcel."""

    crops: pl.DataFrame
    plots: pl.DataFrame
    mineral: pl.DataFrame
    organic: pl.DataFrame
    findings: list[pl.DataFrame]


@idle_without("wanted")
def references(
    wanted: pl.DataFrame,
    due: pl.DataFrame,
    sown: pl.DataFrame,
    farms: pl.DataFrame,
    known: pl.DataFrame,
    factors: Factors,
) -> Regional:
    """`wanted` are the systems whose reference is not specific."""
    semi = sown.filter("regional").group_by(*SYSTEM_YEAR, "crop").agg(area_ha=whole_sum(pl.col("area_ha")))
    generic, on_mix = _regional_mix(wanted.filter(reference="generic"), sown, farms, factors)
    farming = label((pl.col("organic_farming"), "organic"), (~pl.col("organic_farming"), "conventional"))
    described = wanted.select(*SYSTEM, "reference", "late", "department", "farming_region", farming=farming)
    crops = pl.concat([semi, generic]).join(described, on=SYSTEM).drop_nulls(["department", "farming", "crop"])
    crops = attach(crops, due.select(*SYSTEM_YEAR, CAMPAIGN_KEY, YEAR_KEY), SYSTEM_YEAR)
    crops, on_values = _with_values(crops, known, factors)
    plots, on_plots = _plots(crops, factors)
    findings = [
        needs_value(farms.join(wanted, on="farm_id", how="semi"), "department", *_WHY),
        needs_value(wanted, "organic_farming", *_WHY),
        *(*on_mix, *on_values, *on_plots),
    ]
    return Regional(crops, plots, _mineral(crops, factors), _organic(crops), findings)


def _regional_mix(systems: pl.DataFrame, sown: pl.DataFrame, farms: pl.DataFrame, factors: Factors) -> Checked:
    """The farming region's crops, scaled to the system's first area. Only their proportions matter."""
    mix = respelled(factors.table("regional_crop_mix"), "crop", species.spellings(factors, "main"))
    mix = mix.with_columns(share=pl.col("area_ha") / pl.col("area_ha").sum().over("farming_region"))
    first = (
        among(sown, systems, SYSTEM)
        .filter(IS_MAIN, IN_PROJECT)
        .filter(pl.col("year") == pl.col("year").min().over(SYSTEM))
        .group_by(SYSTEM)
        .agg(first_ha=whole_sum(pl.col("area_ha")))
    )
    years = calendar.due_years(systems, *SYSTEM, "farming_region").filter("regional").join(first, on=SYSTEM)
    years = respelled(years.drop_nulls("farming_region"), "farming_region", factors.spellings("regional_crop_mix"))
    rows = attach(years, mix, "farming_region")
    return rows.drop_nulls("crop").select(*SYSTEM_YEAR, "crop", area_ha=pl.col("share") * pl.col("first_ha")), [
        needs_value(farms.join(systems, on="farm_id", how="semi"), "farming_region", *_WHY),
        needs_factor(rows, "regional_crop_mix", "area_ha", "farming_region"),
    ]


def _with_values(crops: pl.DataFrame, known: pl.DataFrame, factors: Factors) -> Checked:
    for table, prefix in (
        ("regional_yields", "yield"),
        ("regional_nitrogen", "nitrogen"),
        ("regional_practices", "practice"),
    ):
        crops = _from_nearest_zone(crops, table, prefix, factors)
    crops = attach(crops, table_by(factors, "regional_fuel", "crop", "crops", "cover_crops"), "crop")
    crops = attach(crops, known.filter(IS_MAIN).select("crop", moisture_pct="usual_moisture_pct"), "crop")
    crops = respelled(crops, "organic_product", factors.spellings("organic_fertilisers"))
    where = ("crop", "farming", "department")
    findings = [
        needs_factor(crops, "regional_yields", "yield_t_ha", *where, "year"),
        needs_factor(crops, "regional_nitrogen", "n_kg_ha", *where),
        needs_factor(crops, "regional_practices", "cover_frac", *where),
        needs_factor(crops.filter(~pl.col("late")), "regional_fuel", "litres_per_ha", "crop"),
        needs_factor(crops, "crop_profiles", "moisture_pct", "crop"),
    ]
    for share, needed in (
        ("cover_frac", ("cover_crop", "cover_t_dm_ha")),
        ("catch_frac", ("catch_crop", "catch_t_dm_ha")),
        ("organic_t_ha", ("organic_product",)),
    ):
        findings += [
            needs_factor(crops.filter(pl.col(share) > 0), "regional_practices", each, *where) for each in needed
        ]
    return crops, findings


def _from_nearest_zone(crops: pl.DataFrame, table: str, prefix: str, factors: Factors) -> pl.DataFrame:
    """Add a table's values for the département, else its former region, its region, or France."""
    values = table_by(factors, table, "crop", "crops", "cover_crops").join(crops, on="crop", how="semi")
    folded = {zone: fold(zone).zfill(2) for zone in values["zone"].unique()}
    values = values.with_columns(place=pl.col("zone").replace_strict(folded, return_dtype=pl.String))
    departments = attach(crops.select("department").unique(), factors.table("departments"), "department")
    places = pl.DataFrame(
        [
            (zones[0], fold(zone), rank)
            for zones in departments.select("department", "former_region", "region").rows()
            for rank, zone in enumerate((*zones, _EVERYWHERE))
            if zone
        ],
        schema={"department": pl.String, "place": pl.String, "rank": pl.Int32},
        orient="row",
    )
    key = ["crop", "farming", "department", "year"]
    dated = "year" in values
    values = values.rename({"year": "listed"}) if dated else values.with_columns(listed=pl.lit(None, pl.Int32))
    found = (
        crops.select(key)
        .unique()
        .join(places, on="department")
        .join(values, on=["crop", "farming", "place"])
        .filter((pl.col("listed") == pl.col("year")).fill_null(True))
        .sort("rank", pl.col("listed").is_null())
        .unique(key, keep="first")
        .drop("place", "rank")
        .rename({"zone": f"{prefix}_zone", "listed": f"{prefix}_year"})
    )
    return attach(crops, found, key)


def _row(crops: pl.DataFrame, *kept: str, **values: pl.Expr) -> pl.DataFrame:
    nowhere = (pl.lit(None, pl.Int32 if name == "line" else pl.String).alias(name) for name in PLACE)
    common = {"period": pl.lit("reference"), "regional": pl.lit(True), "parcel_id": pl.col("crop")}
    return crops.select(*SYSTEM_YEAR, CAMPAIGN_KEY, YEAR_KEY, *kept, *nowhere, **common, **values)


def _plots(crops: pl.DataFrame, factors: Factors) -> Checked:
    dry = emissions.dry_yield(pl.col("yield_t_ha"), pl.col("moisture_pct"))
    parts = [_row(crops, "crop", "area_ha", "exported_frac", "irrigation_mm", role=pl.lit("main"), dry_t_ha=dry)]
    for role in ("cover", "catch"):
        share = pl.col(f"{role}_frac")
        parts.append(
            _row(
                crops.filter(share > 0),
                role=pl.lit(role),
                crop=pl.col(f"{role}_crop"),
                area_ha=share * pl.col("area_ha"),
                dry_t_ha=pl.col(f"{role}_t_dm_ha"),
                exported_frac=pl.lit(0.0),
            )
        )
    origin = pl.lit("regional")
    return species.named(pl.concat(parts, how="diagonal").with_columns(area_from=origin, yield_from=origin), factors)


def _mineral(crops: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    products = factors.table("mineral_fertilisers")
    return pl.concat(
        _row(
            crops.filter(pl.col(dose) > 0),
            "area_ha",
            product=pl.lit(product),
            dose_kg_ha=pl.col(dose) / pl.lit(products.filter(product=product)[content].item(), pl.Float64),
        )
        for dose, (product, content) in _AVERAGE_PRODUCTS.items()
    )


def _organic(crops: pl.DataFrame) -> pl.DataFrame:
    spread = crops.filter(pl.col("organic_t_ha") > 0).drop_nulls("organic_product")
    dose = pl.col("organic_t_ha")
    return _row(spread, "area_ha", "equipment", "incorporation", product=pl.col("organic_product"), dose_t_ha=dose)
