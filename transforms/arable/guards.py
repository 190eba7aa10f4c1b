"""Guards against over-crediting: records that look missing, and values that look wrong."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.tables import Frames
from _glane.transforms.arable import species, yields
from _glane.transforms.arable.checks import AREA_MARGIN, once_per
from _glane.transforms.arable.frames import (
    CAMPAIGN_KEY,
    FARM_YEAR,
    IN_PROJECT,
    IN_REFERENCE,
    IS_MAIN,
    PARCEL_KEY,
    PARCEL_YEAR,
    SYSTEM,
    SYSTEM_YEAR,
    YEAR_KEY,
)
from _glane.transforms.arable.terms import DOWNSTREAM
from _glane.transforms.joins import anti_join, semi_join, with_flag, with_totals

# Bounds of warnings. None of them changes a result.
_MOST_COVER_T_HA = 7.0
_MOST_MINERAL_N_KG_HA = 300.0
_MOST_ORGANIC_N_KG_HA = 400.0
_LEAST_RESULT_TCO2E_HA = -1.5

NO_APPLICATION = error(
    "missing_application",
    "{crop} is usually fertilised, and parcel {parcel_id} has no application in {year}. Add them, or set unfertilised "
    "in crops, farm_years or farms.",
    "La culture « {crop} » est d’ordinaire fertilisée, et la parcelle {parcel_id} n’a aucun apport en {year}. "
    "Ajoutez ses apports, ou confirmez leur absence pour la parcelle, l’année ou l’exploitation.",
)
MOVED = warning(
    "parcel_changes_system",
    "Parcel {parcel_id} is in system {system_id} in {year}, and in another in other years ({count} such parcels). It "
    "is compared with each system's reference in turn. Keep it in one, unless its identifier was reused.",
    "La parcelle {parcel_id} est dans le système {system_id} en {year}, et dans un autre d’autres années ({count} "
    "parcelle(s) dans ce cas). Elle change ainsi de référence. Gardez-la dans un seul système.",
)
UNUSUAL_YIELD = warning(
    "unusual_yield",
    "{dry_t_ha:.2f} t of dry matter per hectare is unusual for {crop}. Check the yield, its unit and its moisture.",
    "{dry_t_ha:.2f} t de matière sèche par hectare est inhabituel pour « {crop} ». "
    "Vérifiez le rendement, son unité et son humidité.",
)
UNUSUAL_COVER = warning(
    "unusual_cover_biomass",
    "The covers of this parcel total {dry_t_ha:.1f} t of dry matter per hectare; over {most:.0f} is rare. Check that "
    "it is not fresh weight.",
    "Les couverts de cette parcelle totalisent {dry_t_ha:.1f} t de matière sèche par hectare, ce qui est rare au-delà "
    "de {most:.0f}. Vérifiez qu’il ne s’agit pas de matière verte.",
)
UNUSUAL_DOSE = warning(
    "unusual_dose",
    "In {year}, {table} brings {n_kg_ha:.0f} kg N/ha to this parcel; over {most:.0f} is rare. Look for a double or a "
    "wrong unit.",
    "En {year}, la table {table} apporte {n_kg_ha:.0f} kg N/ha sur cette parcelle, ce qui est rare au-delà de "
    "{most:.0f}. Cherchez un doublon ou une erreur d’unité.",
)
BLANK_IRRIGATION = warning(
    "blank_irrigation",
    "{crop} is irrigated elsewhere on the farm, and {count} rows from this one on give no irrigation. They count as 0.",
    "La culture « {crop} » est irriguée ailleurs sur l’exploitation, et {count} ligne(s), à partir de celle-ci, "
    "(n’indique|n’indiquent) pas d’irrigation. Elle y compte pour 0.",
)
BARE_REFERENCE = warning(
    "reference_without_cover",
    "System {system_id} has no cover in its reference, though nitrate rules may require one before its spring crops. "
    "Add any that were sown, or set nitrate_zone to no.",
    "Le système {system_id} n’a aucun couvert en référence, alors que la directive Nitrates peut en imposer avant ses "
    "cultures de printemps. Ajoutez ceux qui ont été semés, ou indiquez que l’exploitation est hors zone vulnérable.",
)
AREA_FALL = warning(
    "area_fall",
    "System {system_id} falls from {before_ha:.1f} to {area_ha:.1f} ha in {year}. Check that no parcel is missing, and "
    "give area_change in farm_years, or the system's last_campaign.",
    "Le système {system_id} passe de {before_ha:.1f} à {area_ha:.1f} ha en {year}. Vérifiez qu’il ne manque aucune "
    "parcelle, et indiquez le motif de la baisse ou la dernière campagne du système.",
)
AREA_RISE = warning(
    "area_rise",
    "The farm grows from {before_ha:.1f} to {area_ha:.1f} ha in {year}. A parcel missing from earlier years would "
    "raise their fuel per hectare: check them, and give area_change in farm_years.",
    "L’exploitation passe de {before_ha:.1f} à {area_ha:.1f} ha en {year}. Une parcelle omise les années précédentes "
    "gonflerait leur carburant par hectare : vérifiez-les, et indiquez le motif de la variation.",
)
UNUSUAL_RESULT = warning(
    "unusual_result",
    "The result is {value:.2f} tCO2e per hectare and year, far from the usual 1. Check doses, yields and stocks.",
    "Le résultat est de {value:.2f} tCO2e par hectare et par an, loin de l’ordre de grandeur habituel de 1. "
    "Vérifiez les doses, les rendements et les stocks des deux périodes.",
)


def applications(
    plots: pl.DataFrame, mineral: pl.DataFrame, organic: pl.DataFrame, frames: Frames, factors: Factors
) -> list[pl.DataFrame]:
    """A crop is usually fertilised if its profile says so, or if half its area had nitrogen in any year on this farm.

    Manure alone does not make a legume usually fertilised.
    """
    main = plots.select(
        *(*PARCEL_YEAR, PARCEL_KEY, YEAR_KEY, "crop", "species", "area_ha", "unfertilised", *PLACE),
        own=IS_MAIN & ~pl.col("regional"),
    )
    area, own, n_kg = pl.col("area_ha"), pl.col("own"), pl.col("n_kg")
    main = with_totals(main, mineral, PARCEL_KEY, mineral=n_kg, mineral_rows=pl.lit(1))
    main = with_totals(main, organic, PARCEL_KEY, organic=n_kg, organic_rows=pl.lit(1))
    main, by_table = species.with_parameters(main, factors, "usually_fertilised"), pl.col("usually_fertilised")
    fed = (pl.col("mineral") > 0) | ((pl.col("organic") > 0) & by_table.is_null())
    bare = main.filter(own, pl.col("mineral") == 0, pl.col("unfertilised").ne_missing(True))
    alike = main.select(YEAR_KEY, "farm_id", "crop", area, fed=fed).filter(
        main.select(own & pl.col("crop").is_in(bare["crop"].unique().implode())).to_series()
    )
    shares = semi_join(alike, alike.filter("fed"), [YEAR_KEY]).group_by(YEAR_KEY, "farm_id", "crop")
    habits = shares.agg(habit=2 * (area * pl.col("fed")).sum() >= area.sum()).filter("habit")
    missing = (
        with_flag(bare, habits, ["farm_id", "crop"], "habit")
        .filter(by_table | pl.col("habit"))
        .join(frames["farm_years"].filter("unfertilised"), on=FARM_YEAR, how="anti")
        .join(frames["farms"].filter("unfertilised"), on="farm_id", how="anti")
    )
    empty = pl.col("mineral_rows") + pl.col("organic_rows") == 0
    findings = [NO_APPLICATION.at(missing.filter(empty), "unfertilised")]
    for name, most in (("mineral", _MOST_MINERAL_N_KG_HA), ("organic", _MOST_ORGANIC_N_KG_HA)):
        heavy = main.filter(own, pl.col(name) > most * area).with_columns(n_kg_ha=pl.col(name) / area)
        findings.append(UNUSUAL_DOSE.at(heavy, "parcel_id", table=f"{name}_applications", most=most))
    return findings


def moved_parcels(sown: pl.DataFrame, systems: pl.DataFrame) -> pl.DataFrame:
    """A parcel that joins a system with a worse reference gains with no change of practice."""
    parcel = ["farm_id", "parcel_id"]
    several = systems.filter(pl.len().over("farm_id") > 1)
    main = semi_join(sown.select(*SYSTEM_YEAR, "parcel_id", "role", *PLACE), several, ["farm_id"]).filter(IS_MAIN)
    moved = main.select(*parcel, "system_id").unique().filter(pl.len().over(parcel) > 1)
    latest = main.join(moved, on=parcel, how="semi").sort("year").unique(parcel, keep="last")
    return MOVED.at(once_per(latest), "system_id")


def crops(
    plots: pl.DataFrame, farms: pl.DataFrame, systems: pl.DataFrame, due: pl.DataFrame, factors: Factors
) -> list[pl.DataFrame]:
    """Yields, covers and irrigation of the farm's own records."""
    own = plots.filter(~pl.col("regional"))
    own = species.with_parameters(own, factors, "lowest_t_dm_ha", "highest_t_dm_ha", "spring_sown")
    dry, area, cover = pl.col("dry_t_ha"), pl.col("area_ha"), pl.col("role") == "cover"
    highest = yields.highest_usual()
    covers = own.select(*PARCEL_YEAR, *PLACE, PARCEL_KEY, "area_ha", "dry_t_ha", cover=cover).filter("cover")
    # A mixture weighs no more than its covers would if each had the whole parcel.
    covers = with_totals(covers, covers, PARCEL_KEY, most_t_ha=dry.fill_null(0))
    mixtures = (
        covers.filter(pl.col("most_t_ha") >= _MOST_COVER_T_HA)
        .group_by(PARCEL_KEY)
        .agg(pl.col(*PARCEL_YEAR, *PLACE).first(), dry_t_ha=(dry * area).sum() / area.max())
    )

    irrigated = own.filter(pl.col("irrigation_mm") > 0)
    blank = semi_join(own.filter(pl.col("irrigation_mm").is_null()), irrigated, ["farm_id", "role", "crop"])
    spring = pl.col("spring_sown").fill_null(True)
    sown = with_totals(due.filter(IN_REFERENCE), own, CAMPAIGN_KEY, spring=spring)
    sown = with_totals(sown, plots, CAMPAIGN_KEY, others=~IS_MAIN)
    bare = (
        sown.group_by(SYSTEM)
        .agg(bare=(pl.col("others").sum() == 0) & (pl.col("spring").sum() > 0))
        .filter("bare")
        .join(farms.filter(~pl.col("nitrate_zone")), on="farm_id", how="anti")
    )
    return [
        UNUSUAL_YIELD.at(own.filter(~cover, (dry < pl.col("lowest_t_dm_ha")) | (dry > highest)), "yield_t_ha"),
        UNUSUAL_COVER.at(mixtures.filter(dry > _MOST_COVER_T_HA), "yield_t_ha", most=_MOST_COVER_T_HA),
        BLANK_IRRIGATION.at(once_per(blank, "crop"), "irrigation_mm"),
        BARE_REFERENCE.at(systems.join(bare, on=SYSTEM, how="semi"), "system_id"),
    ]


def area_falls(due: pl.DataFrame, campaigns: pl.DataFrame, declared: pl.DataFrame) -> pl.DataFrame:
    """`due` holds every year that each system should have. Each is held to the year before it."""
    years = with_totals(due, campaigns, CAMPAIGN_KEY, area_ha=pl.col("area_ha")).sort(SYSTEM_YEAR)
    years = years.with_columns(before_ha=pl.col("area_ha").shift().over(SYSTEM))
    fallen = years.filter(pl.col("area_ha") * AREA_MARGIN < pl.col("before_ha"))
    return AREA_FALL.at(fallen.join(declared.drop_nulls("area_change"), on=FARM_YEAR, how="anti"), "area_ha")


def area_rises(years: pl.DataFrame, systems: pl.DataFrame) -> pl.DataFrame:
    """A system that joins explains its year's rise."""
    rows = years.filter(pl.col("reference") != "generic").sort(FARM_YEAR)
    rows = rows.with_columns(before_ha=pl.col("area_ha").shift().over("farm_id"))
    risen = rows.filter(pl.col("area_ha") > pl.col("before_ha") * AREA_MARGIN, pl.col("area_change").is_null())
    return AREA_RISE.at(
        anti_join(risen, systems.filter("late").select("farm_id", year="first_year"), FARM_YEAR), "area_ha"
    )


def per_hectare(counted: pl.DataFrame, years: pl.DataFrame) -> pl.DataFrame:
    """Each farm's yearly result, as `value`. Miscanthus' twenty years of storage and downstream terms are left out."""
    yearly = counted.filter(~pl.col("term").is_in(["miscanthus_soil", *DOWNSTREAM]))
    hectares = years.filter(IN_PROJECT).group_by("farm_id").agg(pl.col("area_ha").sum())
    ratios = with_totals(hectares, yearly, ["farm_id"], tco2e=pl.col("counted_tco2e"))
    return ratios.with_columns(value=pl.col("tco2e") / pl.col("area_ha"))


def results(counted: pl.DataFrame, years: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """A high one is a doubt too, but a forecast has only this warning."""
    usual = pl.col("value").is_between(_LEAST_RESULT_TCO2E_HA, factors["doubt_result_tco2e_ha"])
    return UNUSUAL_RESULT.at(per_hectare(counted, years).filter(~usual))
