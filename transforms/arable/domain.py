"""The domain of validity of each soil model (annex 13)."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, warning
from _glane.transforms.arable import species
from _glane.transforms.arable.checks import Checked, once_per
from _glane.transforms.arable.frames import IS_MAIN, SYSTEM, respelled
from _glane.transforms.joins import with_flag

LONG_LEY = warning(
    "outside_model_domain",
    "Annex 13 validates AMG only for leys of under {years} years. The auditor may refuse the soil term of system "
    "{system_id}.",
    "L’annexe 13 ne valide AMG que pour les prairies de moins de {years} ans. L’auditeur peut refuser le stockage du "
    "système {system_id}.",
)
OTHER_CROP = warning(
    "outside_model_domain",
    "Annex 13 does not validate {model} for {crop}. The auditor may refuse the soil term of system {system_id}.",
    "L’annexe 13 ne valide pas {model} pour « {crop} ». L’auditeur peut refuser le stockage du système {system_id}.",
)


def modelled_farms(plots: pl.DataFrame, stocks: pl.DataFrame, factors: Factors) -> Checked:
    """A row per farm with a soil term, and whether a crop of either scenario is `outside` its model's domain."""
    grown = plots.lazy().select(*SYSTEM, "year", "parcel_id", "regional", "role", "crop", *PLACE)
    models = stocks.lazy().select(*SYSTEM, "model")
    ley = pl.col("crop").is_in(species.catalogue(factors).filter(IS_MAIN, "ley")["crop"].implode())
    parcel, years = ["farm_id", "parcel_id"], int(factors["amg_ley_years"])
    lasting = (
        grown.filter(IS_MAIN, ley, ~pl.col("regional"))
        .join(models.filter(model="AMG"), on=SYSTEM)
        .sort(*parcel, "year")
        .filter(pl.col("year") - pl.col("year").shift(years - 1).over(parcel) == years - 1)
        .collect()
    )
    listed = factors.table("soil_model_crops").filter("valid")
    valid = pl.concat(
        respelled(listed.filter(role=role), "crop", species.spellings(factors, role))
        for role in ("main", "catch", "cover")
    )
    foreign = (
        grown.join(models.filter(pl.col("model") != "AMG"), on=SYSTEM)
        .join(valid.lazy().cast({"role": species.ROLES}), on=["model", "role", "crop"], how="anti")
        .collect()
    )
    return with_flag(stocks.select("farm_id").unique(), pl.concat([lasting, foreign]), ["farm_id"], "outside"), [
        LONG_LEY.at(once_per(lasting, "system_id"), "crop", years=years),
        OTHER_CROP.at(once_per(foreign, "system_id", "crop"), "crop"),
    ]
