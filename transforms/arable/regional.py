"""Semi-generic and generic references (5.4): regional values, laid out as plots and applications like a farm's own."""

from dataclasses import dataclass

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, warning
from _glane.contracts.tables import Frames
from _glane.transforms.arable import averages, biomass, periods, species
from _glane.transforms.arable.caching import skip_if_empty
from _glane.transforms.arable.checks import Checked
from _glane.transforms.arable.crops import PLOTS
from _glane.transforms.arable.doses import AVERAGE_PRODUCTS
from _glane.transforms.arable.frames import (
    CAMPAIGN_KEY,
    IN_PROJECT,
    IS_MAIN,
    PARCEL_KEY,
    PARCEL_YEAR,
    SYSTEM,
    SYSTEM_YEAR,
    YEAR_KEY,
    label,
    respelled,
)
from _glane.transforms.arable.links import calculation, with_blanks
from _glane.transforms.arable.regional_crops import CROPS, PARCELS, PROJECT
from _glane.transforms.joins import anti_join, left_join, semi_join, with_flag

FARMING_ASSUMED = warning(
    "default_farming",
    "System {system_id} does not say whether it was organic, and takes a conventional reference. An organic one has no "
    "mineral nitrogen, and would credit less. Give organic_farming.",
    "Le système {system_id} ne précise pas s’il était en agriculture biologique, et prend une référence "
    "conventionnelle. Une référence biologique, sans azote minéral, créditerait moins. Précisez-le.",
)
ORGANIC_ASSUMED = warning(
    "default_farming",
    "System {system_id} does not say whether it was organic. It spreads no mineral nitrogen, and so takes an organic "
    "reference. If it was conventional before the project, set organic_farming to no: it would earn more.",
    "Le système {system_id} ne précise pas s’il était en agriculture biologique. N’épandant pas d’azote minéral, il "
    "prend une référence biologique. S’il était conventionnel avant le projet, indiquez-le : il gagnerait davantage.",
)
OWN_MIX = warning(
    "default_crop_mix",
    "regional_crop_mix has no crops for this farm's farming_region, so the reference of system {system_id} takes the "
    "project's own, and a change of crops earns nothing. The region's could raise or lower the result: give "
    "farming_region, crop and area_ha in factors/regional_crop_mix.csv.",
    "Faute d’assolement pour la région agricole de l’exploitation, la référence du système {system_id} reprend celui "
    "du projet : un changement de cultures ne rapporte rien. Celui de la région pourrait augmenter ou diminuer le "
    "résultat : indiquez région agricole, culture et surface dans factors/regional_crop_mix.csv.",
)


@dataclass(frozen=True)
class Regional:
    """The tables of `regional_crops`, and rows whose parcel is named after their main crop."""

    tables: Frames
    plots: pl.DataFrame
    mineral: pl.DataFrame
    organic: pl.DataFrame
    findings: list[pl.DataFrame]


def described(systems: pl.DataFrame, sown: pl.DataFrame, frames: Frames, factors: Factors) -> pl.DataFrame:
    """The systems whose reference is not specific, each with its `farming`, and whether its soil is `simulated`.

    One that does not say is organic if its project leaves a usually fertilised crop, and all others, without mineral
    nitrogen. A conventional reference would credit it with all the nitrogen that it may never have spread.
    """
    wanted = biomass.with_simulated(systems.filter(pl.col("reference") != "specific"), frames)
    unfed = wanted.filter(pl.col("organic_farming").is_null())
    if unfed.height:
        grown = semi_join(sown, unfed, SYSTEM).filter(IS_MAIN, IN_PROJECT)
        grown = species.with_parameters(grown, factors, "usually_fertilised")
        contents = factors.table("mineral_fertilisers").select("product", "n_frac")
        spread = left_join(semi_join(frames["mineral_applications"], unfed, "farm_id"), contents, "product")
        fed = semi_join(grown, spread.filter(pl.coalesce("n_pct", "n_frac") > 0), PARCEL_YEAR)
        unfed = anti_join(grown.filter("usually_fertilised"), fed, SYSTEM)
    organic = pl.coalesce("organic_farming", "unfed")
    return with_flag(wanted, unfed, SYSTEM, "unfed").with_columns(
        farming=label((organic, "organic"), otherwise="conventional")
    )


@skip_if_empty("wanted")
def references(
    wanted: pl.DataFrame, due: pl.DataFrame, sown: pl.DataFrame, own: pl.DataFrame, factors: Factors
) -> Regional:
    """`wanted` are the systems that `described` gives. `own` are the farms' own plots, with their dry yield."""
    grown = semi_join(own, wanted, SYSTEM).filter(IS_MAIN, IN_PROJECT).drop_nulls("species")
    tables = calculation(factors, plots=grown, reference_parcels=sown.filter("regional"))
    project = grown.select(*SYSTEM_YEAR, "crop", CAMPAIGN_KEY).unique()
    project = tables.fill(PROJECT, project.with_columns(counted_years=pl.col("year").n_unique().over(SYSTEM)))
    semi = tables[PARCELS.name].select(*SYSTEM_YEAR, "crop", own_mix=False).unique()
    generic, mix_findings = _generic_mix(wanted.filter(reference="generic"), project, factors)
    crops = pl.concat([semi, generic], how="diagonal").drop_nulls("crop")
    kept = ("reference", "late", "department", "farming_region", "farming", "simulated")
    crops = crops.join(wanted.select(*SYSTEM, *kept), on=SYSTEM)
    crops = left_join(crops, due.select(*SYSTEM_YEAR, CAMPAIGN_KEY, YEAR_KEY), SYSTEM_YEAR)
    crops, value_findings = averages.with_values(crops, tables)
    plots, (unknown,) = as_plots(crops, factors)
    # The farm's own rows have that error already, with their line.
    unknown = anti_join(
        unknown, sown.filter(pl.col("species").is_null()).select("farm_id", value="crop"), ["farm_id", "value"]
    )
    findings = [
        FARMING_ASSUMED.at(wanted.filter(pl.col("organic_farming").is_null(), ~pl.col("unfed")), "organic_farming"),
        ORGANIC_ASSUMED.at(wanted.filter("unfed"), "organic_farming"),
        *(*mix_findings, *value_findings, unknown),
        *averages.stand_ins(crops, wanted),
    ]
    stored = {each.name: tables[each.name] for each in (PARCELS, PROJECT, CROPS)}
    return Regional(stored, plots, as_mineral(crops, factors), as_organic(crops), findings)


def _generic_mix(systems: pl.DataFrame, project: pl.DataFrame, factors: Factors) -> Checked:
    """The crops of each reference year: the farming region's, else the project's own."""
    mix = factors.table("regional_crop_mix").with_columns(mix_region="farming_region", mix_crop="crop")
    mix = respelled(mix.rename({"area_ha": "listed_ha"}), "crop", species.spellings(factors, "main"))
    systems = respelled(systems, "farming_region", factors.spellings("regional_crop_mix"))
    unlisted = anti_join(systems, mix, ["farming_region"])
    years = periods.due_years(systems, *SYSTEM, "farming_region").filter("regional")
    years = years.join(project.group_by(SYSTEM).agg(first_year=pl.col("year").min()), on=SYSTEM)
    listed = years.join(mix, on="farming_region").with_columns(own_mix=False)
    own = semi_join(years, unlisted, SYSTEM).join(project.select(*SYSTEM, "crop", own_mix=True).unique(), on=SYSTEM)
    rows = pl.concat([listed, own], how="diagonal")
    kept = (*SYSTEM_YEAR, "crop", "own_mix", "first_year", "mix_region", "mix_crop", "listed_ha")
    return rows.select(kept), [OWN_MIX.at(unlisted, "farming_region")]


def _row(crops: pl.DataFrame, *kept: str, **values: pl.Expr) -> pl.DataFrame:
    """A crop that is on no parcel of the farm's stands for one."""
    nowhere = (pl.lit(None, pl.Int32 if name == "line" else pl.String).alias(name) for name in PLACE)
    common = {"period": pl.lit("reference"), "regional": pl.lit(True), "regional_crop": pl.col("crop").cast(pl.String)}
    parcel = pl.col("parcel_id", PARCEL_KEY) if "parcel_id" in crops else pl.col("crop").alias("parcel_id")
    return crops.select(*SYSTEM_YEAR, CAMPAIGN_KEY, YEAR_KEY, *kept, *nowhere, parcel, **common, **values)


def as_plots(crops: pl.DataFrame, factors: Factors) -> Checked:
    crops = crops.with_columns(
        sown_ha="area_ha", default_moisture_pct="moisture_pct", regional_exported_frac="exported_frac"
    )
    of_main = ("crop", "yield_t_ha", "default_moisture_pct", "regional_exported_frac", "irrigation_mm")
    parts = [_row(crops, "sown_ha", *of_main, role=pl.lit("main"))]
    for role in ("cover", "catch"):
        share, crop, biomass_t_ha = (pl.col(f"{role}_{name}") for name in ("frac", "crop", "t_dm_ha"))
        sown = crops.filter(share > 0)
        parts.append(_row(sown, "sown_ha", role=pl.lit(role), crop=crop, sown_frac=share, listed_t_ha=biomass_t_ha))
    origin, one = pl.lit("regional"), pl.lit(1, pl.UInt32)
    rows = pl.concat(parts, how="diagonal").with_columns(area_from=origin, yield_from=origin, species_count=one)
    rows, findings = species.named(rows, factors)
    rows = species.with_parameters(rows, factors, "residue_table", "amg_role", "usual_moisture_pct")
    rows = with_blanks(rows, "moisture_pct", "system_moisture_pct", "sampled_t_ha", "bound_t_ha")
    return calculation(factors).fill(PLOTS, rows, after="sampled_t_ha", until="marketed_t"), findings


def as_mineral(crops: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    products = factors.table("mineral_fertilisers")
    return pl.concat(
        _row(
            crops.filter(pl.col(dose) > 0),
            "area_ha",
            product=pl.lit(product),
            regional_kg_ha=pl.col(dose),
            regional_frac=pl.lit(products.filter(product=product)[content].item(), pl.Float64),
        )
        for product, (dose, content) in AVERAGE_PRODUCTS.items()
    )


def as_organic(crops: pl.DataFrame) -> pl.DataFrame:
    spread = crops.filter(pl.col("organic_t_ha") > 0).drop_nulls("organic_product")
    dose = pl.col("organic_t_ha")
    return _row(spread, "area_ha", "equipment", "incorporation", product=pl.col("organic_product"), dose_t_ha=dose)
