"""Yields that no field gives, whatever file they come from. Each tonne of them would be credited as soil carbon."""

import polars as pl

from _glane.contracts.findings import PLACE, error
from _glane.transforms.arable.frames import IS_MAIN
from _glane.transforms.joins import first_match

# Bounds of checks, in t DM/ha, for what has none in crop_profiles.
_MOST_CROP_T_HA = 30.0
_MOST_CATCH_T_HA = 15.0
_MOST_COVER_T_HA = 10.0
# Beyond this many times a crop's highest usual yield lies no record: for wheat, 20 t/ha.
_BEYOND_RECORD = 1.5
QUINTALS_PER_T = 10

IN_QUINTALS = error(
    "yield_in_quintals",
    "No field of {crop} gives {yield_t_ha} t/ha. If these are quintals, write (q/ha) in the header, or set "
    'units = {{ yield_t_ha = "q/ha" }} for the file in glane.toml. If it is fresh matter, give its moisture.',
    "Aucune parcelle de « {crop} » ne donne {yield_t_ha} t/ha. S’il s’agit de quintaux, écrivez (q/ha) dans l’en-tête, "
    'ou indiquez units = {{ yield_t_ha = "q/ha" }} pour ce fichier dans glane.toml. S’il s’agit de matière verte, '
    "indiquez son humidité.",
)
IMPOSSIBLE = error(
    "impossible_yield",
    "This makes {dry_t_ha:.1f} t of dry matter per hectare, and {crop} never gives over {most:.1f}. Check that it is "
    "in tonnes a hectare, not kilograms or the parcel's total, and give the moisture of fresh matter.",
    "Cela fait {dry_t_ha:.1f} t de matière sèche par hectare, alors que « {crop} » ne dépasse jamais {most:.1f}. "
    "Vérifiez qu’il s’agit de tonnes par hectare, et non de kilogrammes ou du total de la parcelle, et indiquez "
    "l’humidité d’une matière verte.",
)


def highest_usual() -> pl.Expr:
    """From the columns of the catalogue, t DM/ha."""
    by_role = (
        pl.when(IS_MAIN).then(_MOST_CROP_T_HA).when(role="catch").then(_MOST_CATCH_T_HA).otherwise(_MOST_COVER_T_HA)
    )
    return pl.coalesce("highest_t_dm_ha", by_role)


def impossible(plots: pl.DataFrame, known: pl.DataFrame) -> list[pl.DataFrame]:
    """`plots` are the farm's own, with their dry yield."""
    limits = known.select("species", "lowest_t_dm_ha", highest=highest_usual())
    rows = plots.select("farm_id", "crop", "species", "yield_t_ha", "dry_t_ha", *PLACE)
    dry, highest = pl.col("dry_t_ha"), pl.col("highest")
    most = highest * _BEYOND_RECORD
    rows = first_match(rows, limits, "species").filter(dry > most).with_columns(most=most)
    usual = (dry / QUINTALS_PER_T).is_between(pl.col("lowest_t_dm_ha").fill_null(0), highest)
    quintals = usual & pl.col("yield_t_ha").is_not_null()
    return [IN_QUINTALS.at(rows.filter(quintals), "yield_t_ha"), IMPOSSIBLE.at(rows.filter(~quintals), "yield_t_ha")]
