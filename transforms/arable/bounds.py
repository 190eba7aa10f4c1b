"""Factors that nobody has, at the bound that credits less.

Such a factor has one value in both periods, so it only multiplies the change in what a system spreads. A fall takes
the value that emits least, a rise the one that emits most, and an unchanged practice earns and loses nothing.
"""

import polars as pl

from _glane.contracts.arable.products import TRENDS
from _glane.contracts.factors import Factors
from _glane.contracts.findings import Fault, warning
from _glane.transforms.arable.checks import Checked, once_per
from _glane.transforms.arable.frames import CAMPAIGN_KEY, IN_PROJECT, IN_REFERENCE, SYSTEM, label
from _glane.transforms.joins import left_join, with_totals

_TREND = pl.Enum(list(TRENDS))
_ROUNDING = 1e-9

UNKNOWN_FORM = warning(
    "bounded_product",
    "In system {system_id}, nitrogen of unknown form ({count} row(s)) takes the factors of {factors_of} in both "
    "periods, which credits least. Naming its form could raise the tonnes.",
    "Dans le système {system_id}, l’azote de forme inconnue ({count} ligne(s)) prend les facteurs du produit "
    "« {factors_of} » dans les deux périodes, par prudence. Préciser sa forme pourrait augmenter les réductions.",
)
UNKNOWN_KIND = warning(
    "bounded_product",
    "In system {system_id}, organic products of unknown kind ({count} row(s)) take the factors of {factors_of} in both "
    "periods, which credits least. Naming their kind, or giving an analysis, could raise the tonnes.",
    "Dans le système {system_id}, les produits organiques de nature inconnue ({count} ligne(s)) prennent les facteurs "
    "de la ligne « {factors_of} » dans les deux périodes, par prudence. Préciser leur nature ou fournir une analyse "
    "pourrait augmenter les réductions.",
)
BURIAL_UNCOUNTED = warning(
    "bounded_burial",
    "{product} has no factor for burial, so burying it earns nothing ({count} row(s)). Give buried_volatilised_frac in "
    "mineral_fertilisers: burial may avoid up to {most_pct:.0f} % of the volatilisation.",
    "Le produit « {product} » n’a pas de facteur pour l’enfouissement, qui ne rapporte donc rien ({count} ligne(s)). "
    "Indiquez son taux après enfouissement dans les facteurs : jusqu’à {most_pct:.0f} % de la volatilisation peut "
    "être évitée.",
)
BURIAL_FALLS = warning(
    "bounded_burial",
    "{product} has no factor for burial, and less is buried than in the reference. Burial is taken to avoid "
    "{most_pct:.0f} % of the volatilisation in both periods, which credits least ({count} row(s)). Giving "
    "buried_volatilised_frac in mineral_fertilisers could raise the tonnes.",
    "Le produit « {product} » n’a pas de facteur pour l’enfouissement, et il en est enfoui moins qu’en référence. Par "
    "prudence, l’enfouissement est supposé éviter {most_pct:.0f} % de la volatilisation dans les deux périodes "
    "({count} ligne(s)). Indiquer son taux après enfouissement pourrait augmenter les réductions.",
)


def trends(rows: pl.DataFrame, amount: pl.Expr, campaigns: pl.DataFrame, *by: str) -> pl.DataFrame:
    """The `trend` of each system and `by` of `rows`: the project's amount against the reference's, by equation 3."""
    key = [*SYSTEM, *by]
    years = campaigns.select(*SYSTEM, CAMPAIGN_KEY, "period", "area_ha").join(rows.select(key).unique(), on=SYSTEM)
    spread, area = pl.col("spread"), pl.col("area_ha")
    before = (spread / area).filter(IN_REFERENCE).mean() * area.filter(IN_PROJECT).sum()
    sums = with_totals(years, rows, [CAMPAIGN_KEY, *by], spread=amount).group_by(key)
    change = pl.col("after") - pl.col("before")
    steady = change.abs() <= _ROUNDING * pl.col("before")
    trend = label((steady, "steady"), (change < 0, "falling"), otherwise="rising")
    return sums.agg(before=before, after=spread.filter(IN_PROJECT).sum()).select(*key, trend=trend.cast(_TREND))


def with_stand_in(
    rows: pl.DataFrame, products: pl.DataFrame, amount: pl.Expr, grade: pl.Expr, campaigns: pl.DataFrame, fault: Fault
) -> Checked:
    """Add `factors_of`, the product whose factors count, and whether the row is `bounded`.

    Two grades are two products, each with its own trend: 33-0-0 that gives way to 46-0-0 is no unchanged practice.
    """
    unknown = products.select("product", "if_falling", "if_rising")
    unknown = unknown.filter(pl.coalesce("if_falling", "if_rising").is_not_null())
    rows = rows.with_columns(bounded=pl.col("product").is_in(unknown["product"].implode()), factors_of="product")
    if not rows["bounded"].any():
        return rows, []
    graded, by = rows.with_columns(grade=grade), ("product", "grade")
    ends = left_join(trends(graded.filter("bounded"), amount, campaigns, *by), unknown, "product")
    ends = ends.select(
        *SYSTEM, *by, end=pl.when(trend="falling").then("if_falling").when(trend="rising").then("if_rising")
    )
    rows = (
        left_join(graded, ends, [*SYSTEM, *by])
        .with_columns(factors_of=pl.coalesce("end", "product"))
        .drop("grade", "end")
    )
    return rows, [fault.at(once_per(rows.filter("bounded"), "system_id", "factors_of"), "system_id")]


def with_burial(rows: pl.DataFrame, campaigns: pl.DataFrame, factors: Factors) -> Checked:
    """Buried rows whose product has no factor for that take a bound: a `burial_trend`, with its `abatement_factor`."""
    volatile = factors.table("mineral_fertilisers").filter(pl.col("volatilised_frac") > 0)
    unrated = volatile.filter(pl.col("buried_volatilised_frac").is_null())
    buried, product = pl.col("buried"), pl.col("factors_of")
    rows = rows.with_columns(buried.fill_null(False) & product.is_in(volatile["product"].implode()))
    lacking = buried & product.is_in(unrated["product"].implode())
    if not rows["buried"].any() or (unknown := rows.filter(lacking)).is_empty():
        return rows.with_columns(burial_trend=pl.lit(None, _TREND), abatement_factor=pl.lit(None, pl.Float64)), []
    unknown = left_join(unknown, unrated.select("volatilised_frac", factors_of="product"), "factors_of")
    abatements = factors.table("burial_abatement").cast({"burial_trend": _TREND})
    rows = left_join(rows, trends(unknown, pl.col("n_kg") * pl.col("volatilised_frac"), campaigns), SYSTEM)
    rows = left_join(rows.with_columns(burial_trend=pl.when(lacking).then("trend")), abatements, "burial_trend")
    reported, falls = once_per(rows.filter(lacking), "product", "burial_trend"), pl.col("burial_trend") == "falling"
    most_pct = 100 * (1 - min(abatements["abatement_factor"]))
    return rows, [
        BURIAL_FALLS.at(reported.filter(falls), "buried", most_pct=most_pct),
        BURIAL_UNCOUNTED.at(reported.filter(~falls), "buried", most_pct=most_pct),
    ]
