"""PAC declarations: they supply parcels, areas and crops, and what is typed is held to them (table 32)."""

import polars as pl

from _glane.contracts.codes import by_value
from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.transforms.arable import species
from _glane.transforms.arable.caching import skip_if_empty
from _glane.transforms.arable.checks import AREA_MARGIN, Checked
from _glane.transforms.arable.frames import (
    CAMPAIGN_KEY,
    FARM_YEAR,
    IS_MAIN,
    PARCEL_YEAR,
    SYSTEM_YEAR,
    YEAR_KEY,
    respelled,
)
from _glane.transforms.joins import anti_join, left_join, semi_join

# Below this, a gap in area is within the precision of an outline.
_SMALLEST_GAP_HA = 0.1
_USUAL_PRECISION = "001"
_DECLARED = [*FARM_YEAR, "declared_id"]

NO_PARCEL = error(
    "missing_value",
    "parcel_id is required, unless the row is a main crop with no area that the year's PAC declaration holds on "
    "parcels with no row of their own. Fill it in.",
    "La parcelle est à renseigner, sauf pour une culture principale sans surface que la déclaration PAC de l’année "
    "porte sur des parcelles sans ligne propre.",
)
UNPLACED = error(
    "unmatched_row",
    "The declared parcel {declared_id} of {year} cannot be given a system and a crop. Add its row to crops.",
    "La parcelle {declared_id} déclarée en {year} ne peut être rattachée à un système et à une culture. "
    "Ajoutez sa ligne aux cultures.",
)
OPEN_CODE = error(
    "pac_crop_unknown",
    "The parcel is declared as {crop_code}, with a precision that is blank, unknown or tells of no listed crop. "
    "Fill in the crop.",
    "La parcelle est déclarée en {crop_code}, avec une précision absente, inconnue ou qui ne désigne aucune culture "
    "listée. Renseignez la culture.",
)
STAND_IN = warning(
    "stand_in_crop",
    "{crop_code} ({crop_label}) has no factors of its own, and is computed as {crop}. Fill in the crop if another is "
    "nearer.",
    "Le code {crop_code} ({crop_label}) n’a pas de facteurs propres : il est calculé comme « {crop} ». "
    "Renseignez la culture si une autre en est plus proche.",
)
FARM_AREA = warning(
    "pac_area_gap",
    "In {year} the main crops cover {typed_ha:.2f} ha, against {declared_ha:.2f} ha of arable crops in the PAC "
    "declaration. The auditor will compare them: correct the areas.",
    "En {year}, les cultures principales couvrent {typed_ha:.2f} ha, contre {declared_ha:.2f} ha de grandes cultures "
    "dans la déclaration PAC. L’auditeur les comparera : corrigez les surfaces.",
)
PARCEL_AREA = warning(
    "pac_area_gap",
    "The declared outline of this parcel covers {declared_ha:.2f} ha. Check the area.",
    "Le contour déclaré de cette parcelle couvre {declared_ha:.2f} ha. Vérifiez la surface.",
)
CROP_AREA = warning(
    "pac_other_crop",
    "In {year}, {crop} covers {typed_ha:.2f} ha, against {declared_ha:.2f} ha in the PAC declaration. Check the crops.",
    "En {year}, la culture « {crop} » couvre {typed_ha:.2f} ha, contre {declared_ha:.2f} ha dans la déclaration PAC. "
    "Vérifiez les cultures.",
)
OTHER_CROP = warning(
    "pac_other_crop",
    "This parcel is declared as {crop_code} ({crop_label}). Check the crop.",
    "Cette parcelle est déclarée en {crop_code} ({crop_label}). Vérifiez la culture.",
)
LEFT_OUT = warning(
    "pac_parcel_left_out",
    "Parcel {declared_id} ({crop_code}, {declared_ha:.2f} ha) is declared in {year} but is not in crops. Every arable "
    "parcel must be followed: add it.",
    "La parcelle {declared_id} ({crop_code}, {declared_ha:.2f} ha), déclarée en {year}, est absente des cultures. "
    "Toute parcelle de grandes cultures doit être suivie : ajoutez-la.",
)
UNDECLARED = warning(
    "pac_parcel_unknown",
    "The PAC declaration of {year} has no such parcel. Check its block and number.",
    "La déclaration PAC de {year} n’a pas cette parcelle. Vérifiez son îlot et son numéro.",
)


def _with_declared_id(rows: pl.DataFrame, parcel_id: pl.Expr) -> pl.DataFrame:
    """`012.03` and `12/3` are parcel 3 of block 12."""
    written = rows.select(parcel_id).to_series()
    standard = by_value(written, lambda ids: ids.str.replace(r"^0*(\d+)[-_./ ]+0*(\d+)$", "${1}-${2}"))
    return rows.with_columns(declared_id=standard)


@skip_if_empty("parcels")
def declared_parcels(parcels: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """A row per declared parcel, with whether it is `arable` and, where its code tells, its `declared_crop`.

    That crop is `approximate` if it only stands in for the declared one.
    """
    key = ["year", "crop_code", "crop_precision", "for_seed"]
    names = species.spellings(factors, "main")
    codes = respelled(respelled(factors.table("pac_crops"), "crop", names), "seed_crop", names)
    precision, listed = pl.col("crop_precision").str.zfill(3), pl.col("listed")
    # The code's own row does not serve for a blank where the precision decides, nor for an unknown precision.
    undecided = listed.is_null() & pl.when(precision.is_null()).then(
        pl.col("year") >= pl.col("precision_from")
    ).otherwise(pl.col("has_precisions") & (precision != _USUAL_PRECISION))
    crop = pl.coalesce(pl.when("for_seed").then("seed_crop"), pl.when(~undecided.fill_null(False)).then("crop"))
    meanings = (
        parcels.select(key)
        .unique()
        .join(codes.rename({"crop_precision": "listed"}), on="crop_code")
        .filter((pl.col("year") >= pl.col("first_year")).fill_null(True))
        .with_columns(has_precisions=listed.is_not_null().any().over("crop_code", "year"))
        .filter(listed.is_null() | (listed == precision))
        .sort(listed.is_not_null())
        .unique(key, keep="last")
        .select(*key, "approximate", declared_crop=crop, arable=True)
    )
    crop = pl.col("declared_crop")
    return (
        _with_declared_id(parcels, pl.format("{}-{}", "block", "parcel"))
        .join(meanings, on=key, how="left", nulls_equal=True, maintain_order="left")
        .group_by(_DECLARED)
        .agg(
            pl.col("block", "parcel", "crop_code", "crop_label", *PLACE).first(),
            declared_crop=pl.when(crop.n_unique() == 1).then(crop.first()),
            declared_ha=pl.col("area_ha").sum(),
            arable=pl.col("arable").any(),
            approximate=pl.col("approximate").any(),
        )
    )


def supply(crops: pl.DataFrame, declared: pl.DataFrame, years: pl.DataFrame, factors: Factors) -> Checked:
    """The typed rows, completed from the declarations. `years` holds the counted years of each system."""
    blank = pl.col("parcel_id").is_null()
    declaring = pl.col("farm_id").is_in(declared["farm_id"].unique().implode())
    typed = _with_declared_id(crops.filter(~blank), pl.when(declaring).then("parcel_id"))
    models = respelled(crops.filter(blank), "crop", species.spellings(factors, "main"))
    semi_generic = years.filter("regional", ~pl.col("late"), reference="semi_generic")

    # The declared parcels that no row names, in the years that may take some.
    free = semi_join(declared, pl.concat([models[FARM_YEAR], semi_generic[FARM_YEAR]]), FARM_YEAR).filter("arable")
    free = anti_join(free, semi_join(typed, free, _DECLARED).filter(IS_MAIN), _DECLARED)
    repeated = models.filter(IS_MAIN, pl.col("area_ha").is_null()).join(
        free.select(*_DECLARED, crop="declared_crop"), on=[*FARM_YEAR, "crop"]
    )
    unused = models.join(repeated, on=PLACE, how="anti", nulls_equal=True)
    rows = pl.concat([typed, repeated.with_columns(parcel_id="declared_id")], how="diagonal")
    history, unplaced = _history(rows, free, semi_generic)

    of_parcel = ("block", "parcel", "crop_code", "crop_label", "declared_crop", "declared_ha", "arable", "approximate")
    rows = left_join(pl.concat([rows, history], how="diagonal"), declared.select(*_DECLARED, *of_parcel), _DECLARED)
    untyped = rows.filter(IS_MAIN, pl.col("crop").is_null(), "arable").with_columns(crop="declared_crop")
    # A filled workbook repeats the stand-in, which is no more the farm's crop for that.
    stand_ins = rows.with_columns(crop=pl.coalesce("crop", "declared_crop"))
    stand_ins = stand_ins.filter(IS_MAIN, "approximate", pl.col("crop") == pl.col("declared_crop"))
    stand_ins = stand_ins.sort(PLACE).unique(["farm_id", "crop_code"], keep="first")
    findings = [
        NO_PARCEL.at(unused, "parcel_id"),
        *unplaced,
        OPEN_CODE.at(untyped.filter(pl.col("crop").is_null()), "crop"),
        STAND_IN.at(stand_ins, "crop"),
    ]
    return rows.drop("arable", "approximate").with_columns(
        crop=pl.coalesce("crop", pl.when(IS_MAIN).then("declared_crop")),
        declared_crop=pl.when(~rows["approximate"].fill_null(False)).then("declared_crop"),
        area_declared=IS_MAIN & pl.col("area_ha").is_null(),
        area_ha=pl.coalesce("area_ha", pl.when(IS_MAIN).then("declared_ha")),
    ), findings


def _history(rows: pl.DataFrame, free: pl.DataFrame, years: pl.DataFrame) -> Checked:
    """Main crops of a semi-generic reference year for which nothing is typed.

    A parcel goes to the system that it has in the nearest typed year, or to the farm's only one.
    """
    wanted = anti_join(years, rows, FARM_YEAR)
    only = wanted.filter(pl.len().over(FARM_YEAR) == 1).select(*FARM_YEAR, only="system_id")
    known = (
        semi_join(rows, wanted, "farm_id")
        .filter(IS_MAIN, pl.col("declared_id").is_not_null())
        .sort("year")
        .unique(["farm_id", "declared_id"], keep="first")
    )
    parcels = left_join(semi_join(free, wanted, FARM_YEAR), only, FARM_YEAR)
    parcels = left_join(parcels, known.select("farm_id", "declared_id", "system_id"), ["farm_id", "declared_id"])
    parcels = parcels.with_columns(system_id=pl.coalesce("only", "system_id"))
    parcels = left_join(parcels, wanted.select(*SYSTEM_YEAR, CAMPAIGN_KEY, YEAR_KEY), SYSTEM_YEAR)
    placed = pl.col(CAMPAIGN_KEY).is_not_null() & pl.col("declared_crop").is_not_null()
    history = parcels.filter(placed).select(
        *(*SYSTEM_YEAR, CAMPAIGN_KEY, YEAR_KEY, "declared_id"),
        *PLACE,
        parcel_id="declared_id",
        role=pl.lit("main"),
        period=pl.lit("reference"),
        regional=True,
    )
    return history, [UNPLACED.at(parcels.filter(~placed), "crop_code")]


def reconcile(plots: pl.DataFrame, declared: pl.DataFrame) -> list[pl.DataFrame]:
    """Points 6, 9 and 10 of table 32: by parcel where the identifiers are the declaration's, else by crop."""
    if (main := semi_join(plots, declared, FARM_YEAR).filter(IS_MAIN)).is_empty():
        return []
    declared = declared.join(main, on=FARM_YEAR, how="semi")
    arable, matched = declared.filter("arable"), pl.col("declared_ha").is_not_null()
    linked = main.filter(matched).select(FARM_YEAR).unique()
    by_parcel = main.join(linked, on=FARM_YEAR, how="semi")
    left_out = arable.join(linked, on=FARM_YEAR, how="semi").join(main, on=_DECLARED, how="anti")
    not_arable = by_parcel.join(declared.filter(~pl.col("arable")), on=_DECLARED, how="semi")
    # A code that leaves the crop open could stand for any of the typed ones.
    unsure = pl.concat(
        [linked, arable.filter(pl.col("declared_crop").is_null() | pl.col("approximate")).select(FARM_YEAR)]
    )
    by_crop = _gaps(main, arable.rename({"declared_crop": "crop"}), [*FARM_YEAR, "crop"])
    return [
        FARM_AREA.at(_gaps(main, arable, FARM_YEAR), "year"),
        CROP_AREA.at(by_crop.join(unsure, on=FARM_YEAR, how="anti"), "crop"),
        PARCEL_AREA.at(by_parcel.filter(_differ(pl.col("area_ha"), pl.col("declared_ha"))), "area_ha"),
        OTHER_CROP.at(pl.concat([by_parcel.filter(pl.col("crop") != pl.col("declared_crop")), not_arable]), "crop"),
        UNDECLARED.at(by_parcel.filter(~matched).sort(PARCEL_YEAR), "parcel_id"),
        LEFT_OUT.at(left_out, "parcel"),
    ]


def _differ(typed: pl.Expr, declared: pl.Expr) -> pl.Expr:
    return (typed - declared).abs() > pl.max_horizontal(declared * (AREA_MARGIN - 1), _SMALLEST_GAP_HA)


def _gaps(main: pl.DataFrame, arable: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    typed = main.group_by(by).agg(typed_ha=pl.col("area_ha").sum())
    both = typed.join(arable.group_by(by).agg(pl.col("declared_ha").sum()), on=by, how="full", coalesce=True)
    both = both.with_columns(pl.col("typed_ha", "declared_ha").fill_null(0))
    return both.filter(_differ(pl.col("typed_ha"), pl.col("declared_ha")))
