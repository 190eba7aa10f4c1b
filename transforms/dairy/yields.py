"""Checks of the yearly yield against the daily ones. A yield 1 % too high lowers methane per litre by 0.4 %."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.transforms.dairy.herd import ch4_g_per_l
from _glane.transforms.units import DAYS_PER_YEAR, PER_CENT

# Bounds of plausibility on the yearly yield ÷ (daily yield × 365), which is about 0.85 with a usual dry period.
USUAL_RATIO = (0.6, 1.1)
_SAME_FRAC = 0.002
_RATIO_SHIFT_FRAC = 0.1
_MONTHS_TO_COMPARE = 6
_YEARLY = "milk_kg_per_cow_year"

NEEDS_YEARLY = error(
    "missing_value",
    "A generic reference needs milk_kg_per_cow_year: the daily yield × 365 would credit the dry period. Fill it in.",
    "Une référence générique exige la production annuelle par vache : la production journalière × 365 créditerait le "
    "tarissement. Renseignez-la.",
)
FROM_DAILY = warning(
    "yield_from_daily",
    "Months with no yearly yield, from this one on: {count} of {months}. Both periods take the daily yield × 365 "
    "throughout.",
    "Mois sans production annuelle, à partir de celui-ci : {count} sur {months}. Les deux périodes prennent partout la "
    "production journalière × 365.",
)
BLANK_PAYS = error(
    "missing_value",
    "Without this yearly yield, every month takes the daily yield × 365, which credits more than the yearly yields of "
    "the other months do. Fill in every month.",
    "Sans cette production annuelle, tous les mois prennent la production journalière × 365, ce qui crédite davantage "
    "que les productions annuelles des autres mois. Renseignez-la pour chaque mois.",
)
YIELDS_DIFFER = warning(
    "yields_differ",
    "From this month on, the yearly yield averages {yearly:.0f} kg, and daily yields give {most:.0f} kg with no dry "
    "period. Check both.",
    "À partir de ce mois, la production annuelle vaut {yearly:.0f} kg en moyenne, et les productions journalières "
    "donnent {most:.0f} kg sans tarissement. Vérifiez les deux.",
)
NO_DRY_PERIOD = warning(
    "yields_differ",
    "The yearly yield is the daily yield × 365. Against a generic reference, that credits the dry period. Give the "
    "milk of a year per cow of the herd.",
    "La production annuelle vaut la production journalière × 365. Face à une référence générique, cela crédite le "
    "tarissement. Indiquez le lait d’une année par vache présente.",
)
SHIFTED = warning(
    "yields_differ",
    "The yearly yield is {before:.0f} % of the daily yield × 365 in the reference, and {after:.0f} % in the project. "
    "Check that both periods measure it alike.",
    "La production annuelle vaut {before:.0f} % de la production journalière × 365 dans la référence, et {after:.0f} % "
    "dans le projet. Vérifiez que les deux périodes la mesurent de la même façon.",
)


def findings(months: pl.DataFrame, factors: Factors) -> list[pl.DataFrame]:
    """Yearly yields that are missing, or that the daily ones do not bear out."""
    yearly, most = pl.col(_YEARLY), pl.col("milk_kg_per_cow_day") * DAYS_PER_YEAR
    measured = months.filter("measured").sort("month")
    stated, ratio = measured.drop_nulls(_YEARLY), yearly.mean() / most.mean()
    first = pl.col(PLACE).first()
    from_daily = (
        measured.filter("from_daily")
        .group_by("farm_id")
        .agg(pl.col(PLACE).filter(yearly.is_null()).first(), count=yearly.null_count(), months=pl.len())
    )
    years = stated.group_by("farm_id", "period", "project_year").agg(first, yearly=yearly.mean(), most=most.mean())
    copied = (
        stated.filter(reference="generic")
        .group_by("farm_id")
        .agg(first, copied=((yearly / most - 1).abs() < _SAME_FRAC).all())
    )
    periods = (
        stated.group_by("farm_id", "period")
        .agg(first, pct=PER_CENT * ratio, months=pl.len())
        .filter(pl.col("months") >= _MONTHS_TO_COMPARE)
    )
    both = (
        periods.filter(period="project")
        .rename({"pct": "after"})
        .join(periods.filter(period="reference").select("farm_id", before="pct"), on="farm_id")
    )
    return [
        NEEDS_YEARLY.at(measured.filter(yearly.is_null(), reference="generic"), _YEARLY),
        FROM_DAILY.at(from_daily, _YEARLY),
        BLANK_PAYS.at(from_daily.join(_gaining_by_daily(stated, factors), on="farm_id", how="semi"), _YEARLY),
        YIELDS_DIFFER.at(years.filter(~(pl.col("yearly") / pl.col("most")).is_between(*USUAL_RATIO)), _YEARLY),
        NO_DRY_PERIOD.at(copied.filter("copied"), _YEARLY),
        SHIFTED.at(both.filter((pl.col("after") / pl.col("before") - 1).abs() > _RATIO_SHIFT_FRAC), _YEARLY),
    ]


def _gaining_by_daily(stated: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """Farms that gain more by the daily yield, over the months that have a yearly one in both periods."""
    month, routes = ["farm_id", "calendar_month"], ("ch4_g_per_l", "given_g_per_l")
    model = (pl.lit(factors[name]) for name in ("yield_coefficient", "yield_exponent"))
    stated = stated.filter("from_daily").with_columns(
        given_g_per_l=ch4_g_per_l(pl.col("share_pct"), pl.col(_YEARLY), *model)
    )
    stated = stated.drop_nulls(routes)
    before = stated.filter(period="reference").group_by(month).agg(pl.col(routes).mean())
    paired = stated.filter(period="project").join(before, on=month, suffix="_before")
    by_daily, by_yearly = (((pl.col(f"{each}_before") - pl.col(each)) * pl.col("milk_kg")).sum() for each in routes)
    return paired.group_by("farm_id").agg(more=by_daily > by_yearly.clip(0) * (1 + _SAME_FRAC)).filter("more")
