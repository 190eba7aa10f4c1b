"""Whole-farm records, less the land that the method does not cover (1.4.1, 1.7): it is listed and left out."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, warning
from _glane.contracts.names import fold
from _glane.contracts.tables import Frames
from _glane.transforms.arable import species
from _glane.transforms.arable.checks import once_per
from _glane.transforms.arable.frames import FARM_YEAR, IS_MAIN, PARCEL_YEAR, SYSTEM
from _glane.transforms.arable.plots import TWO_MAIN_CROPS
from _glane.transforms.joins import anti_join, semi_join
from _glane.transforms.sums import sum_or_null

_PARCEL = ["farm_id", "parcel_id"]

LISTED = warning(
    "out_of_scope",
    "{use} is outside the method: {area_ha:.2f} ha in {year}. It is left out, with its applications and operations.",
    "« {use} » est hors du périmètre de la méthode : {area_ha:.2f} ha en {year}. Cette surface est écartée, avec ses "
    "apports et ses interventions.",
)
LISTED_WITHOUT_AREA = warning(
    "out_of_scope",
    "{use} is outside the method, and its area in {year} is not given. It is left out, with its applications and "
    "operations.",
    "« {use} » est hors du périmètre de la méthode, et sa surface en {year} n’est pas indiquée. Elle est écartée, avec "
    "ses apports et ses interventions.",
)
CHANGES_SIDE = warning(
    "parcel_changes_scope",
    "Parcel {parcel_id} is {use} in {year}, and arable in {arable_year} ({count} such parcels). Only its arable years "
    "count, which may raise the gain, and carbon lost by ploughing or grubbing is not counted. Check its crops, and "
    "keep the evidence of the change for the auditor.",
    "La parcelle {parcel_id} est en « {use} » en {year}, et en grandes cultures en {arable_year} ({count} parcelle(s) "
    "dans ce cas). Seules ses années en grandes cultures comptent, ce qui peut majorer le gain, et le carbone perdu "
    "par un retournement ou un arrachage n’est pas compté. Vérifiez ses cultures, et gardez-en le justificatif.",
)
SHARED_FUEL = warning(
    "fuel_beyond_scope",
    "The farm also works land outside the method ({uses}), whose fuel method {fuel_method} does not set apart: any "
    "fall in it would count as a gain. Give the arable crops' fuel alone, or operations by parcel under method C.",
    "L’exploitation travaille aussi des surfaces hors périmètre ({uses}), dont la méthode {fuel_method} n’isole pas le "
    "carburant : sa baisse compterait comme un gain. Indiquez le seul carburant des grandes cultures, ou les "
    "interventions par parcelle (méthode C).",
)


def arable_only(frames: Frames, factors: Factors) -> tuple[Frames, list[pl.DataFrame]]:
    """The inputs without the parcels of `other_land_uses`, nor the systems that hold nothing else."""
    crops = frames["crops"]
    uses = _uses(crops["crop"], factors)
    if uses.is_empty():
        return frames, []
    aside = crops.filter(IS_MAIN).join(uses, on="crop")
    arable = semi_join(crops, aside, ["farm_id"]).filter(IS_MAIN).join(uses, on="crop", how="anti")
    emptied = anti_join(aside.select(SYSTEM).drop_nulls(), arable, SYSTEM)
    # With one system, the rows of crops need not name it.
    emptied = anti_join(emptied, arable.filter(pl.col("system_id").is_null()), ["farm_id"])

    def without(rows: pl.DataFrame) -> pl.DataFrame:
        for key, gone in ((PARCEL_YEAR, aside), (SYSTEM, emptied)):
            if set(key) <= set(rows.columns):
                rows = rows.join(gone.select(key), on=key, how="anti", maintain_order="left")
        return rows

    kept = {name: without(rows) for name, rows in frames.items()}
    # A row that names no parcel is in no parcel that was set aside.
    kept["crops"] = kept["crops"].filter(~(IS_MAIN & pl.col("crop").is_in(uses["crop"].implode())).fill_null(False))
    return kept, [
        TWO_MAIN_CROPS.at(semi_join(aside, arable, PARCEL_YEAR), "parcel_id"),
        *_listed(aside),
        _changes_of_side(aside, arable),
        _shared_fuel(aside, kept),
    ]


def _uses(written: pl.Series, factors: Factors) -> pl.DataFrame:
    """Each `crop` that is not arable, with its `use` and `kind`. A crop's own `in_scope` comes first."""
    table, names = factors.table("other_land_uses"), factors.spellings("other_land_uses")
    settled = set(species.profiles(factors).drop_nulls("in_scope")["crop"])
    crops = {name for name, crop in species.spellings(factors, "main").items() if crop in settled}

    def use(name: str) -> str | None:
        longer = (each for each in table["crop"] if name.startswith(f"{fold(each)}_"))
        return None if name in crops else names.get(name) or next(longer, None)

    land_uses = [(name, use(fold(name))) for name in written.unique().drop_nulls()]
    rows = pl.DataFrame(land_uses, schema={"crop": pl.String, "use": pl.String}, orient="row")
    return rows.join(table.rename({"crop": "use"}), on="use")


def _listed(aside: pl.DataFrame) -> list[pl.DataFrame]:
    """Once for each farm and use, with its area in its last year."""
    yearly = (
        aside.sort(PLACE, maintain_order=True)
        .group_by(*FARM_YEAR, "use")
        .agg(pl.col("crop", *PLACE).first(), area_ha=sum_or_null(pl.col("area_ha")))
    )
    last = yearly.sort("year").unique(["farm_id", "use"], keep="last").sort("farm_id", "use")
    known = pl.col("area_ha").is_not_null()
    return [LISTED.at(last.filter(known), "crop"), LISTED_WITHOUT_AREA.at(last.filter(~known), "crop")]


def _changes_of_side(aside: pl.DataFrame, arable: pl.DataFrame) -> pl.DataFrame:
    """A bad year, or a bad parcel of the reference, could be hidden under another use."""
    farmed = arable.group_by(_PARCEL).agg(arable_year=pl.col("year").max())
    both = aside.join(farmed, on=_PARCEL).sort("year").unique(_PARCEL, keep="last")
    return CHANGES_SIDE.at(once_per(both), "parcel_id")


def _shared_fuel(aside: pl.DataFrame, kept: Frames) -> pl.DataFrame:
    """Method A is for a farm with no other enterprise (6.1.2.1), and B sets only the herd's grass apart."""
    method, kind = pl.col("fuel_method"), pl.col("kind")
    worked = aside.select("farm_id", "use", "kind").filter(kind != "unfarmed").join(kept["farms"], on="farm_id")
    invoiced = worked.filter((method == "A") | ((method == "B") & (kind != "grass")))
    unplaced = kept["operations"].filter(pl.col("parcel_id").is_null())
    shared = pl.concat(
        [semi_join(invoiced, kept["fuel"], "farm_id"), semi_join(worked.filter(method == "C"), unplaced, "farm_id")]
    )
    farms = shared.group_by("farm_id", "fuel_method", *PLACE).agg(uses=pl.col("use").unique().sort())
    return SHARED_FUEL.at(farms.sort("farm_id"), "fuel_method")
