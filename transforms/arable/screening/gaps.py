"""Field records made whole: what the transforms would refuse is taken out, and each gap takes its crop's average."""

import polars as pl

from _glane.contracts.arable import TABLES
from _glane.contracts.factors import Factors
from _glane.contracts.findings import IS_ERROR, Fault, gather, warning
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.contracts.validation import validate
from _glane.transforms.arable import yields
from _glane.transforms.arable.forecast.nitrogen import AVERAGE_NITROGEN
from _glane.transforms.arable.frames import IS_MAIN, PARCEL_YEAR, SYSTEM_YEAR
from _glane.transforms.arable.records import read_records
from _glane.transforms.arable.screening.inputs import as_inputs
from _glane.transforms.arable.screening.parcels import ORGANIC_SYSTEM
from _glane.transforms.joins import anti_join, left_join, semi_join, with_flag, with_totals

MINERAL, ORGANIC = "mineral_applications", "organic_applications"
# Bounds of checks, kg N/ha: less is an additive, and more is a fault of unit.
_LEAST_N, _MOST_N = 5, 450
_AREA, _YIELD = pl.col("area_ha"), pl.col("yield_t_ha")
_WHERE = "{crops} ({area_ha:.2f} ha in {year})", "{crops} ({area_ha:.2f} ha en {year})"


def _on_crops(code: str, en: str, fr: str) -> Fault:
    return warning(code, f"{en}: {_WHERE[0]}.", f"{fr} : {_WHERE[1]}.")


QUINTALS = _on_crops(
    "default_yield_unit",
    "Yields that no field gives in tonnes are read as quintals",
    "Des rendements impossibles en tonnes sont lus en quintaux",
)
YIELD = _on_crops(
    "default_yield",
    "A yield that is missing or impossible takes the average",
    "Un rendement absent ou impossible est remplacé par la moyenne",
)
NITROGEN = _on_crops(
    "default_nitrogen",
    "Mineral nitrogen that is missing, unreadable or impossible is made up to the average",
    "L’azote minéral absent, illisible ou impossible est ramené à la moyenne",
)
MANURE = _on_crops(
    "default_manure",
    "A parcel with no recorded fertiliser, or an unreadable organic product, takes the average manure",
    "Une parcelle sans apport enregistré, ou dont un produit organique est illisible, reçoit le fumier moyen",
)
NO_MINERAL = _on_crops(
    "default_organic",
    "Mineral nitrogen that is recorded on organic parcels is not counted",
    "L’azote minéral enregistré sur des parcelles en bio n’est pas compté",
)
COVERS = _on_crops(
    "default_covers",
    "The records tell of no cover, so the national share of covers is taken before",
    "Faute de couverts enregistrés, la part nationale de sols couverts est retenue avant",
)
BIOMASS = warning(
    "default_biomass",
    "Covers and catch crops that were not weighed take {biomass:.1f} t of dry matter per hectare.",
    "Les couverts et les dérobées non pesés sont comptés à {biomass:.1f} t de matière sèche par hectare.",
)
DROPPED = warning(
    "left_out",
    "Applications of an unknown product or an unusable dose are left out: {names}.",
    "Les apports dont le produit est inconnu ou la dose inutilisable sont écartés : {names}.",
)


def _told(fault: Fault, crops: pl.DataFrame) -> pl.DataFrame:
    names = pl.col("crop").unique().sort()
    return fault.at(crops.group_by("farm_id", "year").agg(_AREA.sum(), crops=names).sort("year"))


def filled(
    farms: pl.DataFrame, tables: Frames, factors: Factors, settings: Settings
) -> tuple[dict[str, pl.DataFrame], list[pl.DataFrame]]:
    """`tables` are `crops` and both kinds of applications. They come back with `operations`, all with their system."""
    main = tables["crops"].filter(IS_MAIN)
    records = read_records(as_inputs(farms, {"crops": main}, "semi_generic", factors), factors, settings)
    regional = records.tables["regional_crops"]
    averages = regional.cast({"crop": pl.String}).select(
        *(*SYSTEM_YEAR, "crop", "n_kg_ha", "litres_per_ha", "cover_frac", "cover_crop"),
        *("organic_t_ha", "organic_product", "equipment", "incorporation"),
        average_t_ha="yield_t_ha",
    )
    own, dropped = _usable(farms, tables, factors, settings)
    crops = left_join(own["crops"].filter(IS_MAIN), averages, [*SYSTEM_YEAR, "crop"])
    applications, application_findings = _applications(crops, own, dropped)
    covers, cover_findings = _covers(crops, own["crops"].filter(~IS_MAIN), factors)
    unharvested = _YIELD.is_null()
    harvested = crops.with_columns(
        yield_t_ha=pl.coalesce(_YIELD, "average_t_ha"), moisture_pct=pl.when(~unharvested).then("moisture_pct")
    )
    # Litres with no operation are stated under the table's first, as in a forecast.
    operation = pl.lit(factors.table("field_operations")["operation"][0])
    return {
        "crops": pl.concat([harvested.with_columns(unfertilised=True), covers], how="diagonal_relaxed"),
        "operations": crops.select(*SYSTEM_YEAR, "parcel_id", _AREA, "litres_per_ha", operation=operation),
        **applications,
    }, [
        _told(QUINTALS, crops.filter("quintals")),
        _told(YIELD, crops.filter(unharvested, pl.col("average_t_ha") > 0)),
        *application_findings,
        *cover_findings,
    ]


def _usable(farms: pl.DataFrame, tables: Frames, factors: Factors, settings: Settings) -> tuple[Frames, Frames]:
    """The rows that the transforms accept, with each fertiliser's `n_kg`, and the applications that they refuse."""
    main = tables["crops"].filter(IS_MAIN)
    placed = main.select(*PARCEL_YEAR, "system_id", "crop", main_ha="area_ha")
    own = {name: tables[name].join(placed, on=PARCEL_YEAR) for name in (MINERAL, ORGANIC)}
    # A part of a parcel is never more than the parcel.
    within = pl.when(_AREA.is_between(0, pl.col("main_ha"), closed="right")).then(_AREA)
    own = {name: rows.with_columns(within) for name, rows in own.items()}
    others = tables["crops"].filter(~IS_MAIN).join(placed.drop("system_id", "crop"), on=PARCEL_YEAR)
    others = others.unique([*PARCEL_YEAR, "role", "crop"], keep="first", maintain_order=True).with_columns(within)
    own["crops"] = pl.concat([main, others.drop("main_ha")]).with_columns(
        pl.when(_YIELD > 0).then(_YIELD), quintals=False, sown_on=None, destroyed_on=None
    )

    # The transforms are only valid on rows that fit their contracts.
    frames = as_inputs(farms, own, "specific", factors)
    findings = gather(each for table in TABLES if table.name in own for each in validate(table, frames[table.name]))
    own, invalid = _mended(own, findings)
    records = read_records(as_inputs(farms, own, "specific", factors), factors, settings)
    doses = records.tables["mineral_doses"].select("line", pl.col("n_kg"))
    own[MINERAL] = left_join(own[MINERAL].with_columns(line=pl.int_range(pl.len(), dtype=pl.Int32)), doses, "line")
    own, refused = _mended(own, gather(records.findings))
    return own, {name: pl.concat([invalid[name], refused[name]], how="diagonal") for name in (MINERAL, ORGANIC)}


def _mended(own: Frames, findings: pl.DataFrame) -> tuple[dict[str, pl.DataFrame], Frames]:
    """The rows less their faults, and the applications that had to go. A crop only loses the value at fault."""
    errors = findings.filter(IS_ERROR)

    def at(table: str, which: pl.Expr) -> pl.Expr:
        return pl.int_range(pl.len()).is_in(errors.filter(which, sheet=table)["line"].cast(pl.Int64).implode())

    quintals = at("crops", pl.col("code") == yields.IN_QUINTALS.code)
    blanked: dict[str, pl.Expr] = {
        name: pl.when(~at("crops", pl.col("field") == name)).then(name)
        for name in ("yield_t_ha", "moisture_pct", "irrigation_mm")
    }
    blanked["yield_t_ha"] = pl.when(quintals).then(_YIELD / yields.QUINTALS_PER_T).otherwise(blanked["yield_t_ha"])
    faulty = {name: at(name, pl.lit(True)) for name in (MINERAL, ORGANIC)}
    kept = {name: own[name].filter(~which) for name, which in faulty.items()}
    crops = own["crops"].with_columns(**blanked, quintals=quintals)
    return {"crops": crops, **kept}, {name: own[name].filter(which) for name, which in faulty.items()}


def _applications(crops: pl.DataFrame, own: Frames, dropped: Frames) -> tuple[Frames, list[pl.DataFrame]]:
    """`crops` are the main ones, with their averages."""
    nitrogenous = own[MINERAL].filter(pl.col("n_kg") > 0)
    rows = with_totals(crops, nitrogenous, PARCEL_YEAR, n_kg=pl.col("n_kg"))
    for flag, applications in (
        ("manured", own[ORGANIC]),
        ("lost_n", dropped[MINERAL]),
        ("lost_manure", dropped[ORGANIC]),
    ):
        rows = with_flag(rows, applications, PARCEL_YEAR, flag)
    dose, organic = pl.col("n_kg") / _AREA, pl.col("system_id") == ORGANIC_SYSTEM
    # A farm that records its manure and no mineral nitrogen at all is taken at its word.
    does_without = (pl.col("manured").any() & (dose < _LEAST_N).all()).over("farm_id")
    rows = rows.with_columns(
        barred=(dose > _MOST_N) | (organic & (dose > 0)),
        unfed=(dose < _LEAST_N) & ~pl.col("manured") & ~(does_without & pl.col("recorded")),
    )
    lacking = (pl.col("n_kg_ha") - pl.when("barred").then(0).otherwise(dose)).alias("dose_n_kg_ha")
    topped = rows.filter(~organic, pl.any_horizontal("barred", "unfed", "lost_n"), lacking >= _LEAST_N)
    # No fertiliser beside a harvest is a practice. With no harvest either, nothing was recorded.
    manured = rows.filter((pl.col("unfed") & _YIELD.is_null()) | pl.col("lost_manure"), pl.col("organic_t_ha") > 0)

    place = [*SYSTEM_YEAR, "parcel_id"]
    barred = pl.struct(PARCEL_YEAR).is_in(rows.filter("barred").select(pl.struct(PARCEL_YEAR)).to_series().implode())
    mineral = own[MINERAL].filter(~(barred & (pl.col("n_kg") > 0)))
    average_n = topped.select(*place, dose_kg_ha=lacking, product=pl.lit(AVERAGE_NITROGEN))
    average_manure = manured.select(
        *place, "equipment", "incorporation", product="organic_product", dose_t_ha="organic_t_ha"
    )
    name = pl.coalesce("typed_product", "product", pl.lit("?")).alias("names")
    names = pl.concat(each.select("farm_id", name) for each in dropped.values()).unique().sort("names")
    return {
        MINERAL: pl.concat([mineral, average_n], how="diagonal_relaxed"),
        ORGANIC: pl.concat([own[ORGANIC], average_manure], how="diagonal_relaxed"),
    }, [
        DROPPED.at(names.group_by("farm_id").agg("names")),
        _told(NITROGEN, pl.concat([topped, anti_join(rows.filter("barred", ~organic), topped, PARCEL_YEAR)])),
        _told(MANURE, manured),
        _told(NO_MINERAL, rows.filter("barred", organic)),
    ]


def _covers(crops: pl.DataFrame, own: pl.DataFrame, factors: Factors) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """A farm whose records have a cover is taken to record them all."""
    telling = semi_join(crops.filter("recorded"), own.filter(role="cover"), ["farm_id"])
    covered = anti_join(anti_join(crops, telling, PARCEL_YEAR), own, PARCEL_YEAR).filter(pl.col("cover_frac") > 0)
    average = covered.select(
        *SYSTEM_YEAR, "parcel_id", role=pl.lit("cover"), crop="cover_crop", area_ha=_AREA * pl.col("cover_frac")
    )
    rows = pl.concat([own, average], how="diagonal")
    biomass = (factors["cover_low_t_dm_ha"] + factors["cover_high_t_dm_ha"]) / 2
    unweighed = _YIELD.is_null()
    return rows.with_columns(
        _YIELD.fill_null(biomass), moisture_pct=pl.when(unweighed).then(0.0).otherwise("moisture_pct")
    ), [_told(COVERS, covered), BIOMASS.at(rows.filter(unweighed).select("farm_id", biomass=biomass).unique())]
