"""The project years with no lever: each repeats the reference's average campaign, on its last year's area.

Parcels with the same crop and the same fate for its residues are merged. Every equation is linear in what is
averaged, so these years emit and store exactly what the reference does.
"""

from dataclasses import replace

import polars as pl

from _glane.contracts.arable import TABLES
from _glane.contracts.codes import as_text
from _glane.contracts.factors import Factors
from _glane.contracts.findings import IS_ERROR, PLACE, error, gather, warning
from _glane.contracts.planning import Baseline
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.arable import farming, periods, regional, scope
from _glane.transforms.arable.applications import mineral_by_mass, organic_by_mass
from _glane.transforms.arable.doses import NUTRIENTS
from _glane.transforms.arable.forecast import declarations, energy
from _glane.transforms.arable.forecast.parcels import MINERAL, ORGANIC
from _glane.transforms.arable.frames import IN_REFERENCE, IS_MAIN, PARCEL_YEAR, SYSTEM, SYSTEM_YEAR
from _glane.transforms.arable.records import Records, read_records
from _glane.transforms.joins import left_join
from _glane.transforms.plans import each_year
from _glane.transforms.units import PER_CENT

_PARCEL = [*SYSTEM, "parcel_id"]

NO_REFERENCE = error(
    "missing_reference_year",
    "crops has no main crop from {reference_start} to {reference_end} to forecast from. Add them.",
    "Aucune culture principale de {reference_start} à {reference_end} ne peut servir de base à la prévision. "
    "Ajoutez-les.",
)
LATE_SYSTEM = warning(
    "not_forecast",
    "System {system_id} joins during the project, and is left out of the forecast.",
    "Le système {system_id} entre en cours de projet : il est exclu de la prévision.",
)
NO_SOIL = warning(
    "soil_not_forecast",
    "System {system_id} has no soil data for AMG, so its stock is taken not to change. Give its soil in systems.",
    "Le système {system_id} n’a pas de données de sol pour AMG : son stock est supposé constant. Décrivez son sol.",
)


def baseline(frames: Frames, factors: Factors, settings: Settings) -> Baseline:
    farms = periods.dated(frames, factors, settings)
    frames, scope_findings = scope.arable_only(frames, factors)
    late = frames["systems"].join(farms.select("farm_id", "first_year"), on="farm_id")
    late = late.filter(pl.col("first_campaign") > pl.col("first_year"))
    kept = _reference_rows(frames, farms, late)
    kept["pac_parcels"], code_findings = declarations.annual_crops(kept, farms, factors)
    kept = dict(farming.with_declared_farming(kept, farms, factors))
    unstated, kept["systems"] = _with_farming(kept["systems"], farms)
    soilless, kept["soil_stocks"] = _steady_stocks(frames, kept["systems"])

    seeded = {**kept, "crops": pl.concat([kept["crops"], _generic_areas(frames["crops"], farms)])}
    records = read_records(seeded, factors, replace(settings, closed=None))
    weights = _weights(records.campaigns)
    dated = farms.join(weights, on="farm_id", how="semi").select(
        "farm_id", "first_year", last_year="final_year", years=pl.col("final_year") - pl.col("first_year") + 1.0
    )
    usual = _usual_parcels(records, kept, weights, factors) | energy.usual(records, kept, factors)
    usual["liming"] = _usual_liming(kept["liming"], weights)
    outlets = frames["feed_outlets"]
    usual["feed_outlets"] = outlets.filter(pl.col("year") == pl.col("year").max().over("farm_id")).drop("year", *PLACE)
    draft = {name: each_year(rows, dated) for name, rows in usual.items()}

    draft |= {"systems": kept["systems"], "plantations": frames["miscanthus"], "miscanthus": kept["miscanthus"]}
    lost = farms.join(weights, on="farm_id", how="anti")
    causes = gather(records.findings).filter(IS_ERROR)
    return Baseline(
        kept,
        draft,
        dated.with_columns(last_frac=1.0),
        [
            *scope_findings,
            causes.join(lost, on="farm_id", how="semi"),
            NO_REFERENCE.at(lost.join(causes, on="farm_id", how="anti")),
            *code_findings,
            LATE_SYSTEM.at(late),
            regional.FARMING_ASSUMED.at(unstated, "organic_farming"),
            NO_SOIL.at(soilless),
        ],
    )


def _reference_rows(frames: Frames, farms: pl.DataFrame, late: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The inputs as they stood before the project."""
    gone = frames["crops"].join(late, on=SYSTEM, how="semi")
    kept = {name: rows.clear() for name, rows in frames.items()}
    for name in (*(each.name for each in TABLES if not each.advisory), "pac_parcels"):
        rows = frames[name]
        if "year" in rows:
            before = pl.col("farm_id").replace_strict(farms["farm_id"], farms["reference_end"], default=None)
            rows = rows.filter(pl.col("year") <= before) if rows.height else rows
        if "system_id" in rows:
            rows = rows.join(late, on=SYSTEM, how="anti")
        kept[name] = rows.join(gone, on=PARCEL_YEAR, how="anti") if "parcel_id" in rows else rows
    kept["systems"] = kept["systems"].with_columns(last_campaign=pl.lit(None, pl.Int32))
    # The average campaign has no phase to correct, and frequencies would undo a lever's change of crops.
    return kept | {name: kept[name].clear() for name in ("soil_stocks", "miscanthus", "tool_results", "rotations")}


def _with_farming(systems: pl.DataFrame, farms: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Those of a regional reference that do not say if they are organic, and `systems` with these as conventional.

    A run would tell from their project years, which a lever must not be able to sway.
    """
    of_regional = pl.col("farm_id").is_in(farms.filter(pl.col("reference") != "specific")["farm_id"].implode())
    blank = of_regional & pl.col("organic_farming").is_null()
    stated = pl.when(blank).then(False).otherwise("organic_farming")
    return systems.filter(blank), systems.with_columns(organic_farming=stated)


def _generic_areas(crops: pl.DataFrame, farms: pl.DataFrame) -> pl.DataFrame:
    """A generic reference takes its area from the first campaign, for which the nearest one given stands."""
    rows = crops.filter(IS_MAIN).join(farms.filter(reference="generic").select("farm_id", "first_year"), on="farm_id")
    gap = (2 * (pl.col("year") - pl.col("first_year")) + 1).abs() + (pl.col("year") < pl.col("first_year")) / 2
    return rows.filter(gap == gap.min().over("farm_id")).with_columns(year="first_year").drop("first_year")


def _weights(campaigns: pl.DataFrame) -> pl.DataFrame:
    """The `weight` of a reference year's hectare in the average campaign, whose area is `usual_ha`."""
    area = pl.col("area_ha")
    rows = campaigns.filter(IN_REFERENCE).with_columns(usual_ha=area.sort_by("year").last().over(SYSTEM))
    return rows.select(*SYSTEM_YEAR, "area_ha", weight=pl.col("usual_ha") / area / pl.len().over(SYSTEM))


def _merged(plots: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    """For each parcel and year, the `merged` parcel that it joins, with what `weight`. A regional one may join two."""
    exported = pl.col("exported_frac")
    others = (
        plots.filter(~IS_MAIN)
        .group_by(*SYSTEM_YEAR, "parcel_id")
        .agg(taken=pl.col("crop").filter(exported > 0).sort().str.join("+"))
    )
    main = plots.filter(IS_MAIN).select(*SYSTEM_YEAR, "parcel_id", "crop", exported, main_ha="area_ha")
    main = left_join(main, others, [*SYSTEM_YEAR, "parcel_id"]).join(weights.drop("area_ha"), on=SYSTEM_YEAR)
    parts = pl.concat(
        main.filter(share > 0).with_columns(weight=pl.col("weight") * share, main_exported=flag)
        for flag, share in ((True, exported), (False, 1 - exported))
    )
    kind = pl.struct("main_exported", pl.col("taken").fill_null("-")).rank("dense").over(*SYSTEM, "crop")
    return parts.select(
        *(*SYSTEM_YEAR, "parcel_id", "weight", "main_exported", "main_ha"),
        merged=pl.format("{} {} {}", "system_id", "crop", kind),
    )


def _usual_parcels(records: Records, kept: Frames, weights: pl.DataFrame, factors: Factors) -> dict[str, pl.DataFrame]:
    plots = as_text(records.plots.filter(IN_REFERENCE))
    merged, area = _merged(plots, weights), pl.col("area_ha") * pl.col("weight")
    crops = (
        plots.join(merged, on=[*SYSTEM_YEAR, "parcel_id"])
        .with_columns(area_ha=area, parcel_id="merged")
        .with_columns(pl.col("dry_t_ha", "irrigation_mm") * pl.col("area_ha"))
        .group_by(*_PARCEL, "role", "crop")
        .agg(
            pl.col("area_ha").sum(),
            yield_t_ha=pl.col("dry_t_ha").sum() / pl.col("area_ha").sum(),
            irrigation_mm=pl.col("irrigation_mm").sum() / pl.col("area_ha").sum(),
            residues_exported=pl.when(IS_MAIN).then("main_exported").otherwise(pl.col("exported_frac") > 0).first(),
        )
    )
    parcels = crops.filter(IS_MAIN).select(*_PARCEL, parcel_ha="area_ha")

    def doses(own: pl.DataFrame, table: str, dose: str, stored: str, kinds: list[str]) -> pl.DataFrame:
        assumed = records.tables[table].filter("regional").rename({stored: dose})
        assumed = assumed[[name for name in (*SYSTEM_YEAR, "parcel_id", "area_ha", dose, *kinds) if name in assumed]]
        recorded = merged.join(plots.filter(IS_MAIN, ~pl.col("regional")), on=PARCEL_YEAR, how="semi")
        rows = pl.concat(
            [own.join(recorded, on=PARCEL_YEAR), assumed.join(merged, on=[*SYSTEM_YEAR, "parcel_id"])], how="diagonal"
        )
        spread = pl.col(dose) * pl.coalesce("area_ha", "main_ha") * pl.col("weight")
        sums = rows.with_columns(spread, parcel_id="merged").group_by(*_PARCEL, *kinds).agg(pl.col(dose).sum())
        return sums.join(parcels, on=_PARCEL).with_columns(pl.col(dose) / pl.col("parcel_ha")).drop("parcel_ha")

    mineral = mineral_by_mass(kept["mineral_applications"], factors)
    mineral = doses(mineral, "mineral_doses", "dose_kg_ha", "product_kg_ha", MINERAL)
    contents = factors.table("mineral_fertilisers").select("product", *(f"{each}_frac" for each in NUTRIENTS))
    stated = (pl.col(f"{each}_pct").fill_null(pl.col(f"{each}_frac") * PER_CENT) for each in NUTRIENTS)
    mineral = left_join(mineral, contents, "product").with_columns(stated).select(mineral.columns)
    organic = organic_by_mass(kept["organic_applications"], factors)
    organic = doses(organic, "organic_doses", "dose_t_ha", "product_t_ha", ORGANIC)
    return {"crops": crops, "mineral": mineral, "organic": organic}


def _usual_liming(liming: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    """The reference's lime goes on. It counts only beside the lever, and then in both periods."""
    rows = liming.join(weights.with_columns(years=pl.len().over(SYSTEM)), on=SYSTEM_YEAR)
    return rows.group_by(*SYSTEM, "product", "supplier_product").agg((pl.col("dose_kg_ha") / pl.col("years")).sum())


def _steady_stocks(frames: Frames, systems: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The systems whose stocks another tool supplies and that AMG cannot simulate, and equal stocks for them."""
    supplied = pl.concat(
        frames[name].select(*SYSTEM, "reference_final_t_c_ha") for name in ("soil_stocks", "miscanthus")
    )
    soilless = systems.filter(pl.col("clay_g_kg").is_null()).join(supplied.unique(SYSTEM, keep="first"), on=SYSTEM)
    stock = pl.col("reference_final_t_c_ha")
    steady = soilless.select(
        *SYSTEM, *PLACE, stock, model=pl.lit("AMG"), initial_t_c_ha=stock, project_final_t_c_ha=stock
    )
    return soilless, pl.concat([frames["soil_stocks"].clear(), steady], how="diagonal")
