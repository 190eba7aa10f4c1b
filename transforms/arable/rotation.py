"""The whole rotation (6.3.4): a system that gives its crops' frequencies is counted on them, whatever its phase.

Each crop's practices are pooled over a period. A year then holds every crop of the rotation, on its share of the area.
"""

import polars as pl
from polars import Expr

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.trail import Source, line, rows
from _glane.transforms.arable import plots, species
from _glane.transforms.arable.caching import skip_if_empty
from _glane.transforms.arable.checks import once_per
from _glane.transforms.arable.frames import CAMPAIGN_KEY, IN_PROJECT, IS_MAIN, SYSTEM, SYSTEM_YEAR
from _glane.transforms.arable.links import MAIN, PROJECT, REFERENCE, SAME_CAMPAIGN, SAME_PARCEL, Filled, calculation
from _glane.transforms.arable.sums import FERTILISATION, HUMIFIED, PRODUCTION, WATER, Sum
from _glane.transforms.formulas import FormulaTable, same
from _glane.transforms.joins import anti_join, repeated, semi_join, with_flag

_CROP = [*SYSTEM, "crop"]
_CROP_PERIOD = [*_CROP, "period"]

NO_FREQUENCY = error(
    "missing_frequency",
    "System {system_id} grows {crop} in {year}, and rotations gives it no frequency in that period. Give it one.",
    "Le système {system_id} porte « {crop} » en {year}, sans que sa rotation lui donne de fréquence sur cette période. "
    "Indiquez-la.",
)
NEVER_GROWN = warning(
    "rotation_crop_not_grown",
    "No counted year of system {system_id} has {crop}, so its practices are unknown. The other crops share its area.",
    "Aucune année comptée du système {system_id} ne porte « {crop} », dont les pratiques sont donc inconnues. Les "
    "autres cultures se partagent sa surface.",
)
REGIONAL_MIX = warning(
    "unused_rotation",
    "System {system_id} has a generic reference, which sets its crops, so its frequencies do not count.",
    "Le système {system_id} a une référence générique, qui fixe son assolement : ses fréquences ne comptent pas.",
)

PARCELS = FormulaTable(
    "rotation_parcels",
    "A row per parcel and year of a system that gives its rotation, with its covers and applications.",
    ("system_id", "year", "parcel_id"),
    carries=("period", "crop"),
)
CROPS = FormulaTable(
    "rotation_crops",
    "A row per period and main crop of such a system: sums over its parcels.",
    ("system_id", "period", "crop"),
)
YEARS = FormulaTable(
    "rotation_years",
    "A row per year and crop of the rotation. A crop that the period lacks has the other as its `practice_period`.",
    ("system_id", "year", "crop"),
    rows("system_areas", system_ha="area_ha", on=SAME_CAMPAIGN),
    carries=("period", "practice_period", *PLACE),
)
_POOL = same("system_id", "crop", period="practice_period")


def _pooled(name: str, of: Sum) -> None:
    of.declare(PARCELS, name, *(rows(table, of.column, on=SAME_PARCEL, where=of.where) for table in of.tables))
    CROPS.total(name, of.unit, of.doc, rows("rotation_parcels", name), label=of.label)
    pooled, doc = rows("rotation_crops", name, on=_POOL), f"{of.doc} Over the period of its practices."
    YEARS.lookup(f"pooled_{name}", of.unit, doc, pooled, label=f"{of.label}, période")


YEARS.lookup(
    "frequency",
    None,
    "The crop's frequency in that period.",
    line("rotations", "reference_frequency", when=REFERENCE),
    line("rotations", "project_frequency", when=PROJECT),
    equation="6.3.4",
    label="Fréquence",
)
_ALL = rows("rotation_years", "frequency", on=SAME_CAMPAIGN)
YEARS.total("all_frequency", None, "That of all the crops.", _ALL, label="Somme des fréquences")


@YEARS.formula("ha", "6.3.4", label="Surface dans la rotation")
def area_ha(system_ha: Expr, frequency: Expr, all_frequency: Expr) -> Expr:
    """The crop's share of the year's area."""
    return system_ha * frequency / all_frequency


_pooled("area_ha", Sum("ha", "Area of the main crop.", "Surface", "area_ha", where=MAIN))


@YEARS.formula(None, "6.3.4", label="Poids des pratiques")
def weight(area_ha: Expr, pooled_area_ha: Expr) -> Expr:
    """That area, over the one on which the crop's practices were recorded."""
    return area_ha / pooled_area_ha


def weighted_amount(pooled: Expr, weight: Expr) -> Expr:
    """The period's amount, on the crop's share of the year's area."""
    return pooled * weight


for _name, _sum in (FERTILISATION | {"humified_t_c": HUMIFIED, "marketed_t": PRODUCTION}).items():
    _pooled(_name, _sum)
    YEARS.formula(_sum.unit, "6.3.4", label=_sum.label, name=_name, of={"pooled": f"pooled_{_name}"})(weighted_amount)
_pooled("water_mm_ha", WATER)


@YEARS.formula("mm", "6.3.4", label="Irrigation")
def irrigation_mm(pooled_water_mm_ha: Expr, pooled_area_ha: Expr) -> Expr:
    """The crop's mean irrigation."""
    return pooled_water_mm_ha / pooled_area_ha


TABLES = (PARCELS, CROPS, YEARS)


def declare_sum(table: FormulaTable, name: str, of: Sum, *more: Source) -> None:
    """Declare a sum over a campaign's records or, if it is `rotated`, over the crops of its rotation."""
    on = same(*table.key)
    recorded = [rows(each, of.column, on=on, when={"rotated": False}, where=of.where) for each in of.tables]
    by_frequency = rows(YEARS.name, of.column if of.weight else name, on=on, when={"rotated": True})
    of.declare(table, name, *recorded, by_frequency, *more)


def with_rotated(campaigns: pl.DataFrame, rotations: pl.DataFrame) -> pl.DataFrame:
    """Add whether each campaign is `rotated`: counted on frequencies. One under miscanthus has left its rotation."""
    campaigns = with_flag(campaigns, rotations, SYSTEM, "rotated")
    return campaigns.with_columns(pl.col("rotated") & ~pl.col("planted") & (pl.col("reference") != "generic"))


@skip_if_empty("rotations")
def filled(
    rotations: pl.DataFrame,
    campaigns: pl.DataFrame,
    grown: pl.DataFrame,
    mineral: pl.DataFrame,
    organic: pl.DataFrame,
    factors: Factors,
) -> Filled:
    unused = REGIONAL_MIX.at(once_per(semi_join(rotations, campaigns.filter(reference="generic"), SYSTEM), "system_id"))
    campaigns = campaigns.filter("rotated")
    grown, mineral, organic = (semi_join(each, campaigns, CAMPAIGN_KEY) for each in (grown, mineral, organic))
    tables = calculation(factors, system_areas=campaigns, plots=grown, mineral_doses=mineral, organic_doses=organic)
    main = grown.filter(IS_MAIN).drop_nulls("species")
    parcels = tables.fill(PARCELS, main.select(*SYSTEM_YEAR, "parcel_id", "period", "crop"))
    pooled = tables.fill(CROPS, parcels.select(_CROP_PERIOD).unique(maintain_order=True))

    listed = semi_join(rotations, campaigns, SYSTEM).with_columns(role=pl.lit("main"))
    listed, name_findings = species.named(species.read(listed, factors)[0], factors)
    listed = listed.drop_nulls("species")
    frequency = pl.when(IN_PROJECT).then("project_frequency").otherwise("reference_frequency")
    years = campaigns.select(*SYSTEM_YEAR, CAMPAIGN_KEY, "period").join(semi_join(listed, pooled, _CROP), on=SYSTEM)
    years = with_flag(years.filter(frequency.ne_missing(0)), pooled, _CROP_PERIOD, "grown")
    other = pl.when(IN_PROJECT).then(pl.lit("reference")).otherwise(pl.lit("project"))
    years = tables.fill(YEARS, years.with_columns(practice_period=pl.when("grown").then("period").otherwise(other)))

    begun = semi_join(listed, campaigns.filter(IN_PROJECT), SYSTEM)
    return {each.name: tables[each.name] for each in TABLES}, [
        unused,
        *name_findings,
        plots.REPEATED.at(repeated(listed, *_CROP), "crop"),
        NO_FREQUENCY.at(once_per(anti_join(main, years, _CROP_PERIOD), "system_id", "crop", "period"), "crop"),
        NEVER_GROWN.at(anti_join(begun, pooled, _CROP), "crop"),
    ]
