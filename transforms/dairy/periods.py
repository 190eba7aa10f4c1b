"""Which months of a farm are its reference and its project. Only whole months count."""

from datetime import date

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import error, gather, warning
from _glane.transforms.periods import NO_DATA, NOT_STARTED, OUTSIDE_PERIOD, owes_nothing
from _glane.transforms.units import MONTHS_PER_YEAR

GAP = warning(
    "missing_month",
    "{month:%Y-%m} has no {lacks}, so it {effect}. Add it if it exists.",
    "Le mois {month:%m/%Y} n’a pas {lacks_fr} : il {effect_fr}. Ajoutez la donnée si elle existe.",
)
TOO_MANY_GAPS = error(
    "missing_months",
    "{count} months of one project year lack milk, an analysis, a production or a reference: {months}. At most "
    "{allowed} may. Add them, or give the farm an end.",
    "{count} mois d’une même année de projet n’ont pas de lait, d’analyse, de production ou de référence : {months}. "
    "Il en est toléré {allowed}. Ajoutez-les, ou indiquez la date de fin de l’exploitation.",
)
THIN_REFERENCE = error(
    "missing_months",
    "{count} months of one reference year lack milk, an analysis or a production: {months}. At most {allowed} may. "
    "Add them, or take another reference.",
    "{count} mois d’une même année de référence n’ont pas de lait, d’analyse ou de production : {months}. "
    "Il en est toléré {allowed}. Ajoutez-les, ou choisissez une autre référence.",
)
REFERENCE_GAP = error(
    "missing_reference_month",
    "A specific reference needs the 12 months before the start, and {month:%Y-%m} has no {lacks}. Add it, or take a "
    "generic reference.",
    "Une référence spécifique exige les 12 mois qui précèdent le début, et {month:%m/%Y} n’a pas {lacks_fr}. "
    "Ajoutez la donnée, ou choisissez une référence générique.",
)


def with_periods(farms: pl.DataFrame, factors: Factors, closed: int | None) -> pl.DataFrame:
    """Farms with the first day of the months that bound their periods."""
    years, start = round(factors["project_years"]), pl.col("start")
    full_term = start.dt.offset_by(f"{years}y")
    after_end = pl.min_horizontal(full_term, pl.col("end").dt.offset_by("1d"))
    start_month = start.dt.month_start()
    return farms.with_columns(
        first_month=start.dt.offset_by("-1d").dt.month_start().dt.offset_by("1mo"),
        final_month=after_end.dt.month_start().dt.offset_by("-1mo"),
        leaves_early=after_end.dt.month_start() < full_term.dt.month_start(),
        reference_from=pl.when(pl.col("reference") == "specific")
        .then(start_month.dt.offset_by("-1y"))
        .when(pl.col("reference") == "renewal")
        .then(start_month.dt.offset_by(f"-{years}y")),
        reference_to=start_month.dt.offset_by("-1mo"),
    ).with_columns(due_month=pl.min_horizontal("final_month", pl.lit(closed and date(closed, 12, 1), pl.Date)))


def in_periods(rows: pl.DataFrame, farms: pl.DataFrame, field: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows whose `month` counts, each with its `period`, and a warning on the others."""
    month, bounds = pl.col("month"), ["first_month", "due_month", "reference_from", "reference_to"]
    placed = rows.join(farms.select("farm_id", *bounds), on="farm_id").with_columns(
        period=pl.when(month.is_between("first_month", "due_month"))
        .then(pl.lit("project"))
        .when(month.is_between("reference_from", "reference_to"))
        .then(pl.lit("reference"))
    )
    return placed.drop_nulls("period").drop(bounds), OUTSIDE_PERIOD.at(placed.filter(pl.col("period").is_null()), field)


def with_last_month(farms: pl.DataFrame, data: pl.DataFrame, closed: int | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Farms with the `last_month` that counts. Those that owe data and have none are left out, with an error.

    One that has none and owes none is `waiting`: only its reference is checked, once that is due.
    """
    last_months = data.filter(period="project").group_by("farm_id").agg(last_month=pl.col("month").max())
    farms = farms.join(last_months, on="farm_id", how="left").with_columns(first_year=pl.col("first_month").dt.year())
    empty, later = pl.col("last_month").is_null(), owes_nothing(closed) & (closed is not None)
    farms = farms.with_columns(waiting=empty & owes_nothing(closed) & (pl.col("final_month") >= pl.col("first_month")))
    owing = empty & ~pl.col("waiting") & ~later
    findings = [
        NO_DATA.at(farms.filter(owing), table="milk_production"),
        NOT_STARTED.at(farms.filter(later), "start", closed=closed),
    ]
    undue = later & (pl.col("reference_to").dt.year() > pl.lit(closed, pl.Int32))
    farms = farms.filter(~owing).with_columns(
        reference_from=pl.when(~undue).then("reference_from"),
        last_month="last_month" if closed is None else "due_month",
    )
    return farms, gather(findings)


def due_months(farms: pl.DataFrame) -> pl.DataFrame:
    """A row for each month that should have data. `project_year` counts from 0 within each period."""

    def months(period: str, first: str, last: str) -> pl.DataFrame:
        spans = farms.drop_nulls(first).select(
            "farm_id", "reference", first=first, period=pl.lit(period), month=pl.date_ranges(first, last, "1mo")
        )
        return spans.explode("month").drop_nulls("month")

    def number(month: str) -> pl.Expr:
        return pl.col(month).dt.year() * MONTHS_PER_YEAR + pl.col(month).dt.month()

    due = pl.concat(
        [months("reference", "reference_from", "reference_to"), months("project", "first_month", "last_month")]
    )
    return due.with_columns(
        year=pl.col("month").dt.year(),
        calendar_month=pl.col("month").dt.month().cast(pl.Int32),
        project_year=(number("month") - number("first")) // MONTHS_PER_YEAR,
    ).drop("first")


def gaps(months: pl.DataFrame, factors: Factors) -> list[pl.DataFrame]:
    """Findings on months whose `lacks` is not null. A renewal's reference was a project, and is held to its rule."""
    french = {"milk": "de lait", "production": "de production", "analysis": "d’analyse", "reference": "de référence"}
    missing = months.drop_nulls("lacks").sort("farm_id", "month")
    missing = missing.with_columns(lacks_fr=pl.col("lacks").replace_strict(french, return_dtype=pl.String))
    strict = (pl.col("period") == "reference") & (pl.col("reference") == "specific") & ~pl.col("dry")
    allowed, year = round(factors["missing_months_allowed"]), ["farm_id", "period", "project_year"]
    tolerant = missing.filter(~strict).with_columns(count=pl.len().over(year))
    few = tolerant.filter(pl.col("count") <= allowed)
    many = (
        tolerant.filter(pl.col("count") > allowed)
        .group_by(*year, "count", maintain_order=True)
        .agg(months=pl.col("month").dt.strftime("%Y-%m"))
    )
    return [
        REFERENCE_GAP.at(missing.filter(strict), "month"),
        GAP.at(few.filter(period="project"), "month", effect="earns nothing", effect_fr="ne rapporte rien"),
        GAP.at(few.filter(period="reference"), "month", effect="is left out of the reference", effect_fr="est écarté"),
        TOO_MANY_GAPS.at(many.filter(period="project"), allowed=allowed),
        THIN_REFERENCE.at(many.filter(period="reference"), allowed=allowed),
    ]
