"""Which years of a farm count, so that withholding a bad year does not pay."""

import polars as pl

from _glane.contracts.farms import END_BEFORE_START
from _glane.contracts.findings import error, gather, warning
from _glane.contracts.method import Criterion
from _glane.contracts.settings import Settings
from _glane.transforms import deadlines

# The column of `computed_farms` for farms that may be `waiting`.
AWAITED_YEAR = pl.when("waiting").then("first_year").alias("awaited_year")

OUTSIDE_PERIOD = warning(
    "outside_period",
    "This row lies outside the farm's reference and project periods, or after the closed year, and does not count.",
    "Cette ligne est hors des périodes de référence et de projet de l’exploitation, ou postérieure à l’année close : "
    "elle ne compte pas.",
)
NO_DATA = error(
    "no_project_data",
    "{table} has no row for this farm from {first_year} on. Add its data, or correct its start.",
    "La table {table} n’a aucune ligne pour cette exploitation à partir de {first_year}. "
    "Ajoutez ses données ou corrigez sa date de début.",
)
NOT_STARTED = warning(
    "not_started",
    "The farm starts after {closed}, the closed year, and earns nothing yet.",
    "L’exploitation débute après {closed}, dernière année close, et ne rapporte encore rien.",
)
EARLY_START = warning(
    "early_start",
    "The farm starts before its project ({project_start}), and counts from its own date. Check it.",
    "L’exploitation débute avant son projet ({project_start:%d/%m/%Y}) et compte à partir de sa propre date. "
    "Vérifiez-la.",
)
MISSING_YEAR = error(
    "missing_year",
    "{table} has no row for {year}, though later years count. Add that year.",
    "La table {table} n’a aucune ligne pour {year}, alors que des années suivantes comptent. Ajoutez cette année.",
)
STOPS_SHORT = error(
    "stops_short",
    "{table} stops in {last_data_year}, but data is due up to {last_year}. Add it, or give the farm an end.",
    "La table {table} s’arrête en {last_data_year}, alors que les données sont dues jusqu’en {last_year}. "
    "Complétez-la ou indiquez la date de fin de l’exploitation.",
)


def with_start(farms: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Farms with the project's start where they have none, and the findings on dates before it."""
    dated = farms.with_columns(pl.col("start").fill_null(settings.start))
    return dated, gather(
        [
            END_BEFORE_START.at(dated.filter(pl.col("end") < pl.col("start")), "end"),
            EARLY_START.at(dated.filter(pl.col("start") < settings.start), "start", project_start=settings.start),
        ]
    )


def owes_nothing(closed: int | None) -> pl.Expr:
    """Whether a farm may have only its reference: no year of its project is closed."""
    return (pl.col("first_year") > pl.lit(closed, pl.Int32)).fill_null(True)


def counted_years(
    farms: pl.DataFrame, years: pl.DataFrame, closed: int | None, table: str, *, has_reference: bool = False
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Add `last_year`, the last that counts, to farms that have `first_year` and `final_year` (null if open).

    `years` holds the `farm_id` and `year` of the data in `table`. The findings name farms with no data, with a year
    missing before their last, or that stop short of the `closed` year. A farm that starts after it owes no data.

    Where the method `has_reference`, a farm that has no project year and owes none is `waiting`, and has no error.
    """
    limit = pl.min_horizontal("final_year", pl.lit(closed, pl.Int32))
    data_years = (
        years.select("farm_id", "year")
        .unique()
        .join(farms.select("farm_id", "first_year", limit=limit), on="farm_id")
        .filter(pl.col("year") >= pl.col("first_year"), (pl.col("year") <= pl.col("limit")).fill_null(True))
    )
    farms = farms.join(
        data_years.group_by("farm_id").agg(last_data_year=pl.col("year").max()), on="farm_id", how="left"
    ).with_columns(last_year=pl.col("last_data_year") if closed is None else limit)
    due = deadlines.years(farms, "first_year", "last_data_year")
    missing = due.join(data_years, on=["farm_id", "year"], how="anti").sort("farm_id", "year")
    later, empty = owes_nothing(closed) & (closed is not None), pl.col("last_data_year").is_null()
    waiting = pl.lit(has_reference) & empty & owes_nothing(closed) & (pl.col("final_year") >= pl.col("first_year"))
    farms = farms.with_columns(waiting=waiting.fill_null(False))
    findings = [
        NOT_STARTED.at(farms.filter(later), "start", closed=closed),
        NO_DATA.at(farms.filter(~later, ~pl.col("waiting"), empty), table=table),
        MISSING_YEAR.at(missing, "year", table=table),
        STOPS_SHORT.at(farms.filter(pl.col("last_data_year") < pl.col("last_year")), table=table),
    ]
    last_year = pl.when("waiting").then(pl.col("first_year") - 1).otherwise("last_year")
    return farms.with_columns(last_year=last_year).drop("last_data_year"), findings


def after_notification(criterion: Criterion, farms: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The Label Bas-Carbone recognises only actions begun once the project was notified."""
    return criterion.judge(
        farms.with_columns(notified=pl.lit(settings.notified, pl.Date)),
        pl.col("start") >= pl.col("notified"),
        "Notified on {notified}; starts on {start}.",
        "Notification le {notified:%d/%m/%Y} ; début le {start:%d/%m/%Y}.",
    )
