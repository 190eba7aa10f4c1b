"""What the methods' calendars share."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any, Literal

import polars as pl

from _glane.contracts.calendar import MISSING_DATA, Calendar, Dates, Event, Inputs
from _glane.contracts.codes import starts_run
from _glane.contracts.conform import conform
from _glane.contracts.factors import Factors
from _glane.contracts.farms import YEAR
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Table

_FARM_YEAR = ["farm_id", "year"]
_YEAR = pl.col("year")


# Events that several methods have. Each is given its section of the method.
reference = partial(Event, "reference", "Référence", "reference")
period = partial(Event, "project", "Période du projet", "project")
application = partial(Event, "application", "Demande de labellisation", "application for the label")
monitoring_report = partial(Event, "monitoring_report", "Rapport de suivi", "monitoring report")
recognition = partial(Event, "recognition", "Demande de reconnaissance des réductions", "request for recognition")


def possible(year: pl.Expr) -> pl.Expr:
    return year.is_between(YEAR.minimum, YEAR.maximum)


def listed_farms(inputs: Inputs, settings: Settings) -> pl.DataFrame:
    """Each farm once, with its `start` and `end`: its own where they are possible, else the project's."""
    farms = inputs["farms"].drop_nulls("farm_id").unique("farm_id", keep="first").collect()
    start, end = (pl.when(possible(pl.col(name).dt.year())).then(name) for name in ("start", "end"))
    return farms.with_columns(
        start=start.fill_null(settings.start), end=pl.min_horizontal(end, pl.lit(settings.options.get("end"), pl.Date))
    )


def whole(farms: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The project as one row: its span is that of its farms' `project` rows, and is open if one of theirs is."""
    ends = (pl.when(~pl.col(name).has_nulls()).then(pl.col(name).max()) for name in ("last_year", "last_day"))
    return farms.select(pl.col("first_year", "first_day").min(), *ends, notified=pl.lit(settings.notified, pl.Date))


def spanning(event: Event, farms: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The farms' rows of a period, with the project's."""
    if farms.is_empty():
        return farms
    bounds = {name: name for name in ("first_year", "last_year", "first_day", "last_day")}
    return pl.concat([farms, event.on(whole(farms, settings), **bounds)])


def after(day: str, months: float) -> pl.Expr:
    return pl.col(day).dt.offset_by(f"{round(months)}mo")


def audited(inputs: Inputs) -> pl.Expr:
    """True once an audit's results are given. Without them, the audit may still have been held."""
    return pl.lit(inputs["audit_results"].head(1).collect().height > 0 or None, pl.Boolean)


def years(farms: pl.DataFrame, first: str, last: str, of: str = "project") -> pl.DataFrame:
    """A row per farm and `year` of a period."""
    span = pl.int_ranges(first, pl.col(last) + 1, dtype=pl.Int32)
    return farms.with_columns(year=span, period=pl.lit(of)).explode("year").drop_nulls("year")


def held_years(inputs: Inputs, *tables: Table) -> pl.DataFrame:
    """The farms and years that have a row in one of these tables. A register is dated by its required date."""

    def year(table: Table) -> pl.Expr:
        day = next((each.name for each in table.fields if each.kind == "date" and each.required), None)
        return _YEAR if "year" in table.dtypes or day is None else pl.col(day).dt.year()

    changes = starts_run(*_FARM_YEAR)
    parts = [inputs[each.name].select("farm_id", year=year(each).cast(pl.Int32)).filter(changes) for each in tables]
    return pl.concat(each.unique() for each in parts).filter(possible(_YEAR)).collect(engine="streaming")


def open_years(farms: pl.DataFrame, inputs: Inputs, *tables: Table) -> pl.DataFrame:
    """The calendar years from each farm's start to its end. With no end, the year after its data `recurs`."""
    latest = held_years(inputs, *tables).group_by("farm_id").agg(latest=_YEAR.max())
    first = pl.col("start").dt.year()
    spans = farms.join(latest, on="farm_id", how="left").with_columns(
        first=first, last=pl.coalesce(pl.col("end").dt.year(), pl.max_horizontal(pl.col("latest") + 1, first))
    )
    return years(spans, "first", "last").with_columns(
        recurs=pl.col("end").is_null() & (pl.col("last") == _YEAR),
        due_on=pl.min_horizontal(pl.date(_YEAR, 12, 31), "end"),
    )


def lacking(due: pl.DataFrame, en: str, fr: str) -> pl.DataFrame:
    """Rows of `missing_data`. By default they are asked for from the start of their year, and due at its end."""
    defaults = {"asked_on": pl.date(_YEAR, 1, 1), "due_on": pl.date(_YEAR, 12, 31), "recurs": pl.lit(False)}
    dated = due.with_columns(**{name: value for name, value in defaults.items() if name not in due})
    return conform(MISSING_DATA, [dated.with_columns(subject=pl.lit(en), subject_fr=pl.lit(fr))])


def absent(due: pl.DataFrame, inputs: Inputs, *tables: Table) -> pl.DataFrame:
    """The farms and years of `due` that have no row in any of these tables."""
    rows = due
    for table in tables:
        rows = rows.join(held_years(inputs, table), on=_FARM_YEAR, how="anti") if rows.height else rows
    french = " ni ".join(f"« {each.label} »" for each in tables)
    return lacking(rows, " or ".join(each.name for each in tables), f"Aucune ligne dans {french}")


def asked_by(missing: pl.DataFrame, day: date) -> pl.DataFrame:
    """The rows of `missing_data` that are asked for on that day, with whether each is `late`."""
    again = missing.filter("recurs").with_columns(year=pl.int_ranges(_YEAR + 1, day.year + 1, dtype=pl.Int32))
    again = again.explode("year").drop_nulls("year")
    again = again.with_columns(asked_on=pl.date(_YEAR, 1, 1), due_on=pl.date(_YEAR, 12, 31))
    return pl.concat([missing, again]).filter(pl.col("asked_on") <= day).with_columns(late=pl.col("due_on") < day)


def yearly(project: Event, tables: tuple[Table, ...], *undated: Event) -> Calendar:
    """The calendar of a method that wants these tables every calendar year, and dates none of its other steps."""

    def dates(inputs: Inputs, _: Factors, settings: Settings) -> Dates:
        farms = listed_farms(inputs, settings)
        first, last = pl.col("start").dt.year(), pl.col("end").dt.year()
        periods = project.on(farms, first_year=first, last_year=last, first_day="start", last_day="end")
        steps = [each.on(whole(periods, settings)) for each in undated]
        due = open_years(farms, inputs, *tables)
        return Dates([spanning(project, periods, settings), *steps], [absent(due, inputs, each) for each in tables])

    return Calendar((project, *undated), dates)


def in_order(calendar: Calendar, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of `calendar`, in the order that the method declares them, the project's first."""
    position = pl.col("event").replace_strict({each.name: at for at, each in enumerate(calendar.events)}, default=None)
    return rows.sort(position, pl.col("farm_id").is_not_null(), "first_year", "first_day", "done", "farm_id")


def state_on(row: Mapping[str, Any], day: date) -> Literal["done", "coming", "open", "past", "lacking"] | None:
    """Where a row of `calendar` stands on a day. One that is `past` may have been done: the inputs cannot tell."""
    opens = row["first_day"] or (row["first_year"] and date(row["first_year"], 1, 1))
    closes = row["last_day"] or (row["last_year"] and date(row["last_year"], 12, 31))
    if row["done"]:
        return "done"
    if closes and closes < day:
        return "past" if row["done"] is None else "lacking"
    if opens and day < opens:
        return "coming"
    return "open" if opens or closes else "lacking" if row["done"] is False else None
