"""The rows of `crops` made whole: each with its system, period, crop, area and dry yield."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.tables import Frames
from _glane.transforms.arable import biomass, covers, pac, parcels, periods, species, yields
from _glane.transforms.arable.checks import AREA_MARGIN, Checked, needs_value, once_per
from _glane.transforms.arable.crops import AMG_FACTORS, PLOTS, RESIDUE_FACTORS
from _glane.transforms.arable.frames import (
    CAMPAIGN_KEY,
    FARM_YEAR,
    IN_PROJECT,
    IN_REFERENCE,
    IS_MAIN,
    PARCEL_KEY,
    SYSTEM_YEAR,
    YEAR_KEY,
    label,
)
from _glane.transforms.arable.links import calculation, with_blanks
from _glane.transforms.joins import left_join, repeated, repeats, semi_join
from _glane.transforms.periods import OUTSIDE_PERIOD

# What later steps need of a plot, whether it is the farm's or a regional one.
_LATER = ("amg_crop", "profile_crop", "own_depth", "exported_frac", "residue_n_kg", "humified_t_c")
_COLUMNS = [
    *(name for name in PLOTS.intermediate.columns if name not in _LATER),
    *("species", "yield_t_ha", "unfertilised", CAMPAIGN_KEY, YEAR_KEY, PARCEL_KEY),
]

TWO_MAIN_CROPS = error(
    "repeated_key",
    "This parcel has another main crop in {year}. Split it into two parcels, or keep the dominant crop of a mixture "
    "with the total yield.",
    "Cette parcelle a une autre culture principale en {year}. Scindez-la en deux parcelles ou, pour une association, "
    "gardez la culture majoritaire avec le rendement cumulé.",
)
REPEATED = error(
    "repeated_key",
    "Another row gives this crop under another name. Keep one of them.",
    "Une autre ligne donne cette culture sous un autre nom. N’en gardez qu’une.",
)
NO_MAIN_CROP = error(
    "unmatched_row",
    "This parcel has no main crop in system {system_id} in {year}. Add it, or correct this row.",
    "Cette parcelle n’a pas de culture principale dans le système {system_id} en {year}. "
    "Ajoutez-la, ou corrigez cette ligne.",
)
BEYOND_PARCEL = error(
    "area_beyond_parcel",
    "The parcel's main crop covers only {main_ha} ha. Correct one of the areas.",
    "La culture principale de la parcelle ne couvre que {main_ha} ha. Corrigez l’une des surfaces.",
)
USUAL_MOISTURE = warning(
    "default_moisture",
    "{count} rows of {crop}, from this one on, have no moisture and take {assumed_moisture_pct} %. A wetter harvest "
    "would return less carbon and nitrogen.",
    "{count} ligne(s) de « {crop} », à partir de celle-ci, (est|sont) sans humidité et (prend|prennent) "
    "{assumed_moisture_pct} %. Une récolte plus humide restituerait moins de carbone et d’azote.",
)
AS_DRY_MATTER = warning(
    "default_moisture",
    "{count} rows of {crop}, from this one on, have no moisture, so their yield is read as dry matter. If it is hay or "
    "fresh forage, give its moisture: it returns less carbon and nitrogen.",
    "{count} ligne(s) de « {crop} », à partir de celle-ci, (est|sont) sans humidité : le rendement est lu en "
    "matière sèche. S’il s’agit de foin ou de fourrage vert, indiquez son humidité : il restitue moins au sol.",
)
AS_FRACTION = warning(
    "unusual_value",
    "{count} rows, from this one on, have under 1 % of moisture. Give it in per cent, such as 15.",
    "{count} ligne(s), à partir de celle-ci, (a|ont) moins de 1 % d’humidité. Donnez-la en pour cent, comme 15.",
)
BLANK_RESIDUES = error(
    "missing_value",
    "The farm exported residues of {crop} in its reference, so a blank cannot count as left. Write yes or no.",
    "L’exploitation exportait des résidus de « {crop} » en référence : une case vide ne peut valoir restitution. "
    "Indiquez oui ou non.",
)
RESIDUES_LEFT = warning(
    "default_residues",
    "{count} rows, from this one on, do not say whether residues were exported. Equation 6 counts them as left.",
    "{count} ligne(s), à partir de celle-ci, ne (précise|précisent) pas le devenir des résidus. Ils sont comptés "
    "comme restitués, comme le prévoit l’équation 6.",
)


def sown(
    frames: Frames, due: pl.DataFrame, declared: pl.DataFrame, factors: Factors
) -> tuple[pl.DataFrame, parcels.Parcels, list[pl.DataFrame]]:
    """The rows of `due` years, with their crop and area. Of a semi-generic reference, only the main crops are kept."""
    rows = frames["crops"]
    if rows["system_id"].has_nulls():
        only = frames["systems"].filter(pl.len().over("farm_id") == 1).select("farm_id", only="system_id")
        rows = left_join(rows, only, "farm_id").with_columns(pl.coalesce("system_id", "only")).drop("only")
    no_system = needs_value(rows, "system_id", "unless systems lists just one", "sauf si un seul système est décrit")

    semi = pl.col("reference") == "semi_generic"
    years = due.select(*SYSTEM_YEAR, CAMPAIGN_KEY, YEAR_KEY, "period", "regional", semi=semi)
    rows = left_join(rows.drop_nulls("system_id"), years, SYSTEM_YEAR)
    rows = rows.with_columns(unused=pl.col("regional") & ~(IS_MAIN & pl.col("semi")))
    aside = [
        OUTSIDE_PERIOD.at(rows.filter(pl.col("period").is_null()), "year"),
        periods.REGIONAL_INSTEAD.at(rows.filter("unused"), "year"),
    ]
    rows, reading_findings = species.read(rows.filter(~pl.col("unused")).drop("semi", "unused"), factors)
    rows, supply_findings = pac.supply(rows, declared, due, factors)
    rows, name_findings = species.named(rows, factors)
    rows, numbers = parcels.numbered(rows)
    rows, parcel_findings = _on_their_parcels(rows)
    undeclared = "unless a PAC declaration gives it", "sauf si une déclaration PAC la fournit"
    findings = [
        *(no_system, *aside, *reading_findings, *supply_findings, *name_findings, *parcel_findings),
        needs_value(rows, "crop", *undeclared),
        needs_value(rows.filter(IS_MAIN, pl.col("area_ha").is_null()), "area_ha", *undeclared),
        *pac.reconcile(rows, declared),
    ]
    return rows, numbers, findings


def _on_their_parcels(rows: pl.DataFrame) -> Checked:
    """A parcel has one main crop a year, which bounds the area of its other crops and is their default."""
    is_main = rows.select(IS_MAIN).to_series()
    others = rows.with_row_index().filter(~is_main)
    main = rows.select(PARCEL_KEY, CAMPAIGN_KEY, "area_ha").filter(is_main)
    doubled = repeats(main, PARCEL_KEY)
    if doubled:
        in_system = [PARCEL_KEY, CAMPAIGN_KEY]
        areas = main.group_by(in_system).agg(pl.col("area_ha").sum())
        others = left_join(others, areas.select(*in_system, main_ha="area_ha"), in_system)
    else:
        of_main = main.select(PARCEL_KEY, main_campaign=CAMPAIGN_KEY, main_ha=pl.col("area_ha").fill_null(0))
        same = pl.col(CAMPAIGN_KEY) == pl.col("main_campaign")
        others = left_join(others, of_main, PARCEL_KEY).with_columns(main_ha=pl.when(same).then("main_ha"))
    if doubled or not rows["declared_id"].is_null().all():
        doubles = repeated(rows.filter(is_main), *FARM_YEAR, pl.coalesce("declared_id", "parcel_id"))
    else:
        doubles = rows.clear()
    main_ha = pl.repeat(None, rows.height, dtype=pl.Float64, eager=True).scatter(others["index"], others["main_ha"])
    findings = [
        TWO_MAIN_CROPS.at(doubles, "parcel_id"),
        REPEATED.at(repeated(others, PARCEL_KEY, "role", "crop"), "crop"),
        NO_MAIN_CROP.at(others.filter(pl.col("main_ha").is_null()), "parcel_id"),
        BEYOND_PARCEL.at(others.filter(pl.col("area_ha") > pl.col("main_ha") * AREA_MARGIN), "area_ha"),
    ]
    return rows.with_columns(
        area_from=label((pl.col("area_declared"), "pac"), (pl.col("area_ha").is_null(), "main"), otherwise="typed"),
        area_ha=pl.coalesce("area_ha", main_ha),
    ), findings


def harvested(
    rows: pl.DataFrame, weighings: pl.DataFrame, frames: Frames, farms: pl.DataFrame, factors: Factors
) -> Checked:
    """The farm's own plots, with their dry yield."""
    rows, cover_findings = covers.with_biomass(rows, weighings, frames["crops"], farms, factors)
    parameters = ("residue_table", "amg_role", "usual_moisture_pct", "export_frac", "stubble_frac", "ley")
    rows = species.with_parameters(species.unmixed(rows, factors), factors, *parameters, "highest_t_dm_ha")
    rows = biomass.with_assumed_moisture(rows, frames)
    cover, typed = pl.col("residue_table") == "cover_crops", pl.col("yield_from") == "typed"
    moisture, usual = pl.col("assumed_moisture_pct"), pl.col("usual_moisture_pct")
    assumed, bare = typed & ~cover & pl.col("moisture_pct").is_null(), pl.col("highest_t_dm_ha") == 0
    # Forage is stated dry, unlike grain, whose yield is a record of the farm.
    forage = (pl.col("role") == "catch") & (usual == 0)
    unweighed = label((cover, "cover_bound"), (forage, "catch_bound"), (pl.col("ley"), "ley_bound"), (bare, "bare"))
    rows = rows.with_columns(pl.coalesce("yield_from", unweighed)).with_columns(
        sown_ha="area_ha",
        default_moisture_pct=pl.when(assumed).then(usual),
        system_moisture_pct=pl.when(assumed, moisture.ne_missing(usual)).then(moisture),
        listed_t_ha=pl.when(yield_from="chart").then("charted_t_ha").when(yield_from="bare").then("highest_t_dm_ha"),
    )
    tables = calculation(factors, cover_weighings=weighings)
    rows = tables.fill(PLOTS, with_blanks(rows, "sown_frac", "bound_t_ha"), after="bound_t_ha", until="marketed_t")
    yield_findings = yields.impossible(rows, species.catalogue(factors))
    rows, biomass_findings = biomass.bounded(rows, frames, factors)
    listed, own = pl.col("species").is_not_null(), pl.col("system_moisture_pct").is_not_null()
    exportable = (pl.col("export_frac") > 0) | (IS_MAIN & (pl.col("stubble_frac") < 1))
    findings = [
        *(*cover_findings, *yield_findings, *biomass_findings),
        _blank_residues(rows),
        needs_value(
            rows.filter(pl.col("yield_from").is_null(), listed),
            "yield_t_ha",
            "except for a cover, a fallow, a ley or a forage catch crop",
            "sauf pour un couvert, une jachère, une prairie ou une dérobée fourragère",
        ),
        needs_value(
            rows.filter(assumed, moisture.is_null(), listed), "moisture_pct", "for this crop", "pour cette culture"
        ),
        USUAL_MOISTURE.at(once_per(rows.filter(assumed, moisture > 0), "crop", "assumed_moisture_pct"), "moisture_pct"),
        AS_DRY_MATTER.at(once_per(rows.filter(assumed, moisture == 0, pl.col("dry_t_ha") > 0), "crop"), "moisture_pct"),
        AS_FRACTION.at(once_per(rows.filter(pl.col("moisture_pct").is_between(0, 1, closed="none"))), "moisture_pct"),
        RESIDUES_LEFT.at(once_per(rows.filter(pl.col("residues_exported").is_null(), exportable)), "residues_exported"),
    ]
    return rows.with_columns(
        yield_from=pl.coalesce(label((own, "system_moisture"), (assumed, "usual_moisture")), "yield_from"),
        regional_crop=pl.lit(None, pl.String),
    ).select(*_COLUMNS, "residues_exported"), findings


def _blank_residues(plots: pl.DataFrame) -> pl.DataFrame:
    """`plots` are the farm's own, as they were typed."""
    exported, crop = pl.col("residues_exported"), ["farm_id", "role", "crop"]
    rows = plots.select(*crop, "period", exported, *PLACE)
    blank = semi_join(rows.filter(exported.is_null(), IN_PROJECT), rows.filter(exported, IN_REFERENCE), crop)
    return BLANK_RESIDUES.at(blank, "residues_exported")


def with_returns(plots: pl.DataFrame, depths: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """Add what each plot returns to the soil: `residue_n_kg` and, where AMG knows the crop, `humified_t_c`."""
    rows = plots.select(*_COLUMNS, "residues_exported", "regional_exported_frac")
    parameters = ("amg_crop", "profile_crop", "amg_index", *AMG_FACTORS, *RESIDUE_FACTORS)
    rows = species.with_parameters(rows, factors, *parameters)
    rows = calculation(factors).fill(PLOTS, left_join(rows, depths, CAMPAIGN_KEY), after="marketed_t")
    return rows.select(*_COLUMNS, *_LATER)
