"""Each project month against its reference (6.2)."""

import polars as pl
from polars import Expr

from _glane.contracts.factors import Factors
from _glane.contracts.trail import Rebate, Term, constants, rows
from _glane.transforms import joins
from _glane.transforms.calculation import Calculation
from _glane.transforms.dairy.herd import ch4_g_per_l
from _glane.transforms.formulas import FormulaTable, same
from _glane.transforms.units import KG_PER_T, MONTHS_PER_YEAR

MONTHLY_REDUCTIONS = FormulaTable(
    "monthly_reductions",
    "A row per project month. One that is dry or lacks data is not counted, and earns nothing.",
    ("month",),
    rows("reference_months", "reference_g_per_l", "reference_share_pct", on=same("calendar_month")),
    rows("herd_months", "ch4_g_per_l", "milk_kg", "yield_kg_per_cow_year"),
    carries=("year",),
)


@MONTHLY_REDUCTIONS.formula("kg CH4", "6.2, rCH4", {"counted": True}, label="Méthane évité")
def avoided_ch4_kg(reference_g_per_l: Expr, ch4_g_per_l: Expr, milk_kg: Expr, milk_density_g_per_l: Expr) -> Expr:
    """Methane avoided in the month."""
    return (reference_g_per_l - ch4_g_per_l) * milk_kg / milk_density_g_per_l


@MONTHLY_REDUCTIONS.formula("tCO2e", "6.2, rCO2e", label="Émissions évitées")
def avoided_tco2e(avoided_ch4_kg: Expr, gwp_ch4: Expr) -> Expr:
    """The same in CO2 equivalent."""
    return avoided_ch4_kg / KG_PER_T * gwp_ch4


@MONTHLY_REDUCTIONS.formula("g/L", label="Méthane par litre, aux acides gras de la référence")
def unchanged_g_per_l(
    reference_share_pct: Expr, yield_kg_per_cow_year: Expr, yield_coefficient: Expr, yield_exponent: Expr
) -> Expr:
    """Methane per litre at the project's yield, had the fatty acids not changed."""
    return ch4_g_per_l(reference_share_pct, yield_kg_per_cow_year, yield_coefficient, yield_exponent)


@MONTHLY_REDUCTIONS.formula("tCO2e", when={"counted": True}, label="Part due aux acides gras")
def from_fatty_acids_tco2e(
    unchanged_g_per_l: Expr, ch4_g_per_l: Expr, milk_kg: Expr, milk_density_g_per_l: Expr, gwp_ch4: Expr
) -> Expr:
    """The part due to the change in fatty acids, at the project's yield."""
    return avoided_tco2e(avoided_ch4_kg(unchanged_g_per_l, ch4_g_per_l, milk_kg, milk_density_g_per_l), gwp_ch4)


@MONTHLY_REDUCTIONS.formula("tCO2e", label="Part due à la production par vache")
def from_yield_tco2e(avoided_tco2e: Expr, from_fatty_acids_tco2e: Expr) -> Expr:
    """The rest, due to the change in yield."""
    return avoided_tco2e - from_fatty_acids_tco2e


ENTERIC_METHANE = Term(
    "enteric_methane",
    "Méthane entérique",
    "Enteric methane avoided, summed month by month.",
    "monthly_reductions",
    "avoided_tco2e",
    by={"year": "year"},
)
GENERIC_REBATE = Rebate(
    "generic_reference",
    "Scénario de référence générique",
    "Taken from a farm that uses a generic reference.",
    "4.2, table 7",
    (constants("generic_rebate_frac"), rows("farms", "reference")),
)


def compare(tables: Calculation) -> pl.DataFrame:
    """Fill the table, and return the herd's months. One lacks a reference if the herd was dry in that month of it."""
    months = joins.with_flag(
        tables["herd_months"], tables["reference_months"], ["farm_id", "calendar_month"], "matched"
    )
    unmatched = pl.col("measured") & ~pl.col("matched") & (pl.col("reference") != "generic")
    tables.frames["herd_months"] = months = months.with_columns(
        lacks=pl.when(unmatched).then(pl.lit("reference")).otherwise("lacks")
    )
    counted = pl.col("measured") & pl.col("lacks").is_null()
    tables.fill(MONTHLY_REDUCTIONS, months.filter(period="project").with_columns(counted=counted))
    return months


def summaries(farms: pl.DataFrame, months: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """The reference of a farm that has no project month yet, in a few figures.

    A year of the mean month. A generic reference is per litre, and so has no figure before the project's milk.
    """
    waiting = farms.filter("waiting").select("farm_id", "reference")
    known = months.filter(pl.col("measured") | pl.col("dry"), period="reference").join(waiting, "farm_id", "semi")
    milk = pl.col("milk_kg")
    emitted = avoided_ch4_kg(pl.col("ch4_g_per_l"), pl.lit(0.0), milk, pl.lit(factors["milk_density_g_per_l"]))
    years = known.group_by("farm_id").agg(
        first_year=pl.col("year").min(),
        last_year=pl.col("year").max(),
        milk_kg=milk.mean() * MONTHS_PER_YEAR,
        emissions_tco2e=avoided_tco2e(emitted.sum() / pl.len() * MONTHS_PER_YEAR, pl.lit(factors["gwp_ch4"])),
    )
    return waiting.join(years, on="farm_id", how="left")
