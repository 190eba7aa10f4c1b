"""Pressures on soil, energy, air and water (section 7.2)."""

import polars as pl

from _glane.contracts.arable.cobenefits import SYSTEMS, TILLED
from _glane.contracts.factors import Factors
from _glane.transforms import cobenefits
from _glane.transforms.arable.caching import table_by
from _glane.transforms.arable.cobenefits.base_frames import AREA, FARMED, BaseFrames
from _glane.transforms.arable.doses import NUTRIENTS
from _glane.transforms.arable.frames import CAMPAIGN_KEY, FARM_YEAR, SYSTEM_YEAR, unplaced
from _glane.transforms.joins import left_join
from _glane.transforms.sums import mean_or_null, sum_or_null
from _glane.transforms.units import PER_CENT


def practice_factor(factors: Factors) -> pl.Expr:
    """C of tillage, residues and winter cover, from `cobenefit_systems` (equation 34)."""

    def abated(share: str, factor: str) -> pl.Expr:
        return 1 - pl.col(share) / PER_CENT * (1 - factors[factor])

    tillage = (
        pl.col("ploughed_pct")
        + pl.col("reduced_tillage_pct") * factors["erosion_reduced_tillage_frac"]
        + pl.col("no_till_pct") * factors["erosion_no_till_frac"]
    ) / TILLED
    return (
        tillage
        * abated("surface_residues_pct", "erosion_residues_frac")
        * abated("winter_cover_pct", "erosion_cover_frac")
    )


def erosion(base: BaseFrames) -> None:
    if (tillage := base.inputs[SYSTEMS.name].drop_nulls("ploughed_pct")).is_empty():
        return
    crops = left_join(base.main.join(tillage, on="farm_id", how="semi"), base.by_crop("erosion_factors"), "crop")
    rows = left_join(
        base.per_system_ha(crops, of_crops=AREA * pl.col("erosion_factor")), unplaced(tillage), SYSTEM_YEAR
    )
    base.by_system(rows.with_columns(erosion=pl.col("of_crops") * practice_factor(base.factors)), "erosion")
    base.lacks(crops, "erosion_factor", "crop", "erosion")


def nutrients(base: BaseFrames) -> None:
    """The N volatilised and leached are those of equations 8 and 9."""
    emitted = base.tables["system_emissions"].select(CAMPAIGN_KEY, "volatilised_n_kg", "leached_n_kg")
    rows = left_join(
        base.per_system_ha(base.tables["mineral_doses"], phosphorus=pl.col("p2o5_kg")), emitted, CAMPAIGN_KEY
    )
    rows = rows.with_columns(ammonia=pl.col("volatilised_n_kg") / AREA, nitrate=pl.col("leached_n_kg") / AREA)
    base.by_system(rows, "ammonia", "nitrate", "phosphorus")


def energy(base: BaseFrames) -> None:
    """Fuel is recorded for the farm, not by system."""
    burnt = base.tables["fuel_uses"].select(*FARM_YEAR, "fuel", unit=pl.lit("l"), quantity="burnt_l")
    used = pl.concat([burnt, base.tables["energy_uses"].select(burnt.columns)]).filter(pl.col("quantity").ne_missing(0))
    used = left_join(used, table_by(base.factors, "fuel_energy", "fuel", "fuels"), ["fuel", "unit"])
    base.by_farm(base.per_farm_ha(used, energy=pl.col("quantity") * pl.col("mj")), "energy")
    base.lacks(used.with_columns(fuel=pl.format("{} ({})", "fuel", "unit")), "mj", "fuel", "energy")


def fertiliser_energy(base: BaseFrames) -> None:
    if (table := table_by(base.factors, "fertiliser_energy", "product", "mineral_fertilisers")).is_empty():
        return
    n, p2o5, k2o = (
        pl.when(pl.col(f"{each}_kg") == 0).then(0.0).otherwise(pl.col(f"{each}_kg") * pl.col(f"mj_per_kg_{each}"))
        for each in NUTRIENTS
    )
    doses = left_join(base.tables["mineral_doses"], table, "product").with_columns(mj=n + p2o5 + k2o)
    base.by_system(base.per_system_ha(doses, fertiliser_energy=pl.col("mj")), "fertiliser_energy")
    base.lacks(doses, "mj", "product", "fertiliser_energy")


def water(base: BaseFrames) -> None:
    """From the crops' irrigation. A farm that gives pumped volumes instead is measured as a whole, on those."""
    volume, yearly = pl.col("water_m3"), base.per_farm_ha(base.grown, water=pl.col("water_m3"))
    watered = yearly.filter(pl.col("water") > 0)
    pumped = base.inputs["irrigation"].join(base.years.filter(~pl.col("regional")), on=FARM_YEAR, how="semi")
    pumped = pumped.filter(volume.ne_missing(0))
    # Water that is pumped in a year when no crop receives any shows that the crops' column was left blank.
    metered = pumped.join(watered, on=FARM_YEAR, how="anti").select("farm_id").unique()
    if metered.height:
        whole = base.per_farm_ha(pumped, pumped=volume).select(*FARM_YEAR, "pumped")
        by_meter = pl.col("farm_id").is_in(metered["farm_id"].implode())
        yearly = left_join(yearly, whole, FARM_YEAR).with_columns(
            water=pl.when(by_meter & (pl.col("pumped") > 0)).then("pumped").otherwise("water")
        )
        base.by_farm(yearly.filter(by_meter), "water")
    base.by_system(base.per_system_ha(base.grown, water=volume), "water")
    _footprint(base, yearly.filter((pl.col("water") > 0).any().over("farm_id")))


def _footprint(base: BaseFrames, irrigating: pl.DataFrame) -> None:
    """Equation 35: the change in irrigation over the change in the harvest's theoretical footprint."""
    if irrigating.is_empty() or (table := base.by_crop("water_footprints")).is_empty():
        return
    crops = base.grown.filter(FARMED, pl.col("role") != "cover", pl.col("marketed_t").ne_missing(0))
    crops = left_join(crops.join(irrigating, on="farm_id", how="semi"), table, "crop")
    theory = crops.group_by(FARM_YEAR).agg(theory=sum_or_null(pl.col("marketed_t") * pl.col("m3_per_t")))
    means = left_join(irrigating, theory, FARM_YEAR).group_by("farm_id", "period")
    ends = cobenefits.measures(
        means.agg(real=mean_or_null(pl.col("water") * AREA), theory=mean_or_null(pl.col("theory")))
    )
    change = (pl.col("project") - pl.col("reference")).round(6)
    real, expected = (ends.filter(indicator=each).select("farm_id", change.alias(each)) for each in ("real", "theory"))
    ratio = pl.col("real") / pl.col("theory")
    base.measured.append(cobenefits.outcomes(real.join(expected, on="farm_id"), water_footprint=ratio))
    base.lacks(crops, "m3_per_t", "crop", "water_footprint")
