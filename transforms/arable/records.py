"""The farms' records made whole: who counts and when, what grew on each parcel, and what was spread on it."""

from dataclasses import dataclass, replace

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.arable import (
    applications,
    covers,
    crops,
    doses,
    fuel,
    generic,
    guards,
    liming,
    miscanthus,
    pac,
    parcels,
    periods,
    plots,
    regional,
    regional_crops,
    rotation,
)
from _glane.transforms.arable.checks import Checked
from _glane.transforms.arable.frames import CAMPAIGN_KEY, FARM_YEAR, PARCEL_KEY, SYSTEM, YEAR_KEY
from _glane.transforms.arable.links import calculation
from _glane.transforms.joins import anti_join, left_join

# The formula tables that the records fill.
TABLES = (
    *(covers.WEIGHINGS, regional_crops.PARCELS, regional_crops.PROJECT, regional_crops.CROPS),
    *(crops.PLOTS, crops.SYSTEM_AREAS, doses.MINERAL_DOSES, doses.ORGANIC_DOSES, liming.LIME_DOSES),
    *rotation.TABLES,
)
_DEPTH = ("depth_cm", "own_depth")


@dataclass(frozen=True)
class Records:
    """A regional reference is laid out in plots and doses like a farm's own records."""

    farms: pl.DataFrame
    systems: pl.DataFrame
    # A row per farm and year, and per system and year.
    years: pl.DataFrame
    campaigns: pl.DataFrame
    declared: pl.DataFrame
    plots: pl.DataFrame
    # The suppliers' factors that a counted row uses, and those set aside for want of a review.
    footprints: pl.DataFrame
    # A row per farm, year and `practice` of a specific reference that takes regional values.
    generic: pl.DataFrame
    # Each of `TABLES`, by its name.
    tables: Frames
    findings: list[pl.DataFrame]


def begun(rows: pl.DataFrame, farms: pl.DataFrame) -> pl.DataFrame:
    """Rows that tell of the project years, less those of farms that are waiting for them."""
    return anti_join(rows, farms.filter("waiting"), ["farm_id"])


def read_records(frames: Frames, factors: Factors, settings: Settings) -> Records:
    farms, farm_findings = periods.farm_calendars(frames, factors, settings)
    systems, system_findings = periods.system_calendars(frames["systems"], farms)
    depth = pl.col("depth_cm")
    systems = systems.with_columns(depth.fill_null(factors["soil_depth_cm"]), own_depth=depth.is_not_null())
    declared = pac.declared_parcels(frames["pac_parcels"], factors)

    due = periods.system_years(systems)
    year_keys = due.select(*FARM_YEAR, YEAR_KEY).unique(YEAR_KEY)
    sown, own_parcels, sown_findings = plots.sown(frames, due, declared, factors)
    weighings = covers.weighings(frames["cover_samples"], factors)
    own, yield_findings = plots.harvested(sown.filter(~pl.col("regional")), weighings, frames, farms, factors)
    assumed = regional.references(regional.described(systems, sown, frames, factors), due, sown, own, factors)
    # A regional crop stands for a parcel of its system, and is kept apart from the farm's own.
    standing, _ = parcels.numbered(assumed.plots, CAMPAIGN_KEY)
    standing = standing.with_columns(pl.col(PARCEL_KEY) + len(own_parcels.pairs))
    practices, practice_findings = generic.declared(frames, due, factors)
    assumed = generic.completed(replace(assumed, plots=standing), practices, systems, due, sown, own, frames, factors)
    depths = left_join(due, systems.select(*SYSTEM, *_DEPTH), SYSTEM).select(CAMPAIGN_KEY, *_DEPTH)
    grown = plots.with_returns(pl.concat([own, assumed.plots], how="diagonal"), depths, factors)

    # A semi-generic year counts as sown even when its regional values are lacking: those have their own errors.
    unpriced = anti_join(sown.filter("regional"), assumed.tables["regional_crops"], SYSTEM)
    areas = pl.concat(each.select(CAMPAIGN_KEY, "role", "area_ha") for each in (grown, unpriced))
    campaigns, campaign_findings = periods.system_campaigns(due, areas, factors)
    campaigns, planting_findings = miscanthus.planted_campaigns(campaigns, begun(frames["miscanthus"], farms), grown)
    campaigns = rotation.with_rotated(campaigns, frames["rotations"])
    years = periods.farm_campaigns(farms, year_keys, frames["farm_years"])
    years = calculation(factors, system_areas=campaigns).fill(fuel.YEARS, years, until="miscanthus_ha")

    offered, main = frames["supplier_footprints"], applications.main_crops(sown)

    def applied(table: str, regional_rows: pl.DataFrame) -> Checked:
        rows = own_parcels.keyed(left_join(frames[table], year_keys, FARM_YEAR))
        rows, findings = applications.on_parcels(applications.reviewed(rows, offered), main, frames["crops"], farms)
        return pl.concat([rows, regional_rows], how="diagonal"), findings

    mineral, mineral_findings = applied("mineral_applications", assumed.mineral)
    mineral, nutrient_findings = applications.mineral(mineral, offered, factors, campaigns)
    organic, organic_findings = applied("organic_applications", assumed.organic)
    organic, content_findings = applications.organic(organic, offered, factors, campaigns)
    spread = {**frames, "liming": applications.reviewed(frames["liming"], offered)}
    limed, liming_findings = liming.limings(spread, campaigns, systems, factors)
    footprints, footprint_findings = applications.used_footprints(frames, [mineral, organic, limed], factors)
    weighted, rotation_findings = rotation.filled(frames["rotations"], campaigns, grown, mineral, organic, factors)

    findings = [
        *(*farm_findings, *system_findings, *sown_findings, *yield_findings, *practice_findings, *assumed.findings),
        *(*campaign_findings, *planting_findings),
        *(*mineral_findings, *nutrient_findings, *organic_findings, *content_findings, *liming_findings),
        *footprint_findings,
        *guards.applications(grown, mineral, organic, frames, factors),
        guards.area_rises(years, systems),
        guards.moved_parcels(sown, systems),
        *guards.crops(grown, farms, systems, due, factors),
        guards.area_falls(due.drop(PLACE), campaigns, frames["farm_years"]),
        *rotation_findings,
    ]
    tables = {**assumed.tables, **weighted, "cover_weighings": weighings, "plots": grown, "system_areas": campaigns}
    tables |= {"mineral_doses": mineral, "organic_doses": organic, "lime_doses": limed}
    return Records(farms, systems, years, campaigns, declared, grown, footprints, practices, tables, findings)
