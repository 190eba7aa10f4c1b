"""Which campaigns of a farm and of each of its systems count (sections 5.3, 8.1 and 8.2.2)."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.arable.checks import Checked
from _glane.transforms.arable.crops import SYSTEM_AREAS
from _glane.transforms.arable.frames import (
    CAMPAIGN_KEY,
    FARM_YEAR,
    IN_PROJECT,
    IN_REFERENCE,
    IS_MAIN,
    SYSTEM,
    SYSTEM_YEAR,
    YEAR_KEY,
    unplaced,
)
from _glane.transforms.arable.links import calculation
from _glane.transforms.joins import anti_join, distinct, left_join, with_flag, with_totals
from _glane.transforms.periods import OUTSIDE_PERIOD, counted_years, with_start

# A campaign runs from 1 September to the 31 August of its harvest year.
OPENING_MONTH = 9

OFF_START = error(
    "first_campaign",
    "The first campaign, {first_year}, must be harvested in the year of the start ({start}) or the two that follow. "
    "Correct one of them.",
    "La première campagne ({first_year}) doit être récoltée l’année du début ({start:%d/%m/%Y}) ou l’une des deux "
    "suivantes. Corrigez l’une ou l’autre.",
)
BEFORE_START = warning(
    "campaign_before_start",
    "The campaign {first_year} opens on 1 September, before the start ({start}), yet counts whole. Check that its "
    "levers came after the start, or set first_campaign.",
    "La campagne {first_year} s’ouvre le 1er septembre, avant le début ({start:%d/%m/%Y}), et compte en entier. "
    "Vérifiez que ses leviers sont postérieurs au début, ou indiquez la première campagne.",
)
OTHER_REFERENCE = error(
    "mixed_references",
    "A farm has one kind of reference. Only a system that joins later may differ. Clear this, or give its "
    "first_campaign.",
    "Une exploitation n’a qu’un type de référence, sauf pour un système entré en cours de projet. "
    "Effacez cette valeur ou indiquez sa première campagne.",
)
NO_REFERENCE = error(
    "missing_reference_year",
    "System {system_id} has no main crop in {year}, a year of its reference. Add that year, or choose a generic "
    "reference. If the system joined later, give its first_campaign.",
    "Le système {system_id} n’a aucune culture principale en {year}, année de sa référence. Ajoutez cette année ou "
    "choisissez une référence générique. S’il est entré en cours de projet, indiquez sa première campagne.",
)
NO_SYSTEM = error(
    "missing_reference_year",
    "systems has no row for this farm, so it has no reference. Add its systems and their crops.",
    "L’exploitation n’a aucun système de culture, et donc pas de référence. Ajoutez ses systèmes et leurs cultures.",
)
MISSING_YEAR = error(
    "missing_year",
    "System {system_id} has no main crop in {year}, though later years count. Add that year, or give its "
    "first_campaign if it joined later.",
    "Le système {system_id} n’a aucune culture principale en {year}, alors que des années suivantes comptent. "
    "Ajoutez cette année, ou indiquez sa première campagne s’il est entré plus tard.",
)
IDLE_SYSTEM = warning(
    "system_without_crops",
    "System {system_id} has no main crop in a counted project year, and earns nothing. Check that none is missing.",
    "Le système {system_id} n’a aucune culture principale sur les années de projet comptées, et ne rapporte rien. "
    "Vérifiez qu’il n’en manque pas.",
)
STOPS_SHORT = error(
    "stops_short",
    "System {system_id} has no main crop from {year} on, though the farm goes on. Add its crops, or give its "
    "last_campaign if its land left the farm.",
    "Le système {system_id} n’a plus de culture principale à partir de {year}, alors que l’exploitation continue. "
    "Ajoutez ses cultures, ou indiquez sa dernière campagne si ses terres ont été cédées.",
)
PAST_THE_END = warning(
    "campaign_after_start",
    "The campaign {first_year} opens a year or more after the start ({start}), so the last one falls after the five "
    "years of 8.1.1. Check both.",
    "La campagne {first_year} s’ouvre un an ou plus après le début ({start:%d/%m/%Y}) : la dernière dépasse les cinq "
    "ans de la partie 8.1.1. Vérifiez ces deux dates.",
)
REGIONAL_INSTEAD = warning(
    "regional_reference",
    "The reference takes regional values, so this row does not count.",
    "La référence prend des valeurs régionales : cette ligne ne compte pas.",
)


def farm_calendars(frames: Frames, factors: Factors, settings: Settings) -> Checked:
    """Farms with their years. `has_data` is false for one that only has a certified tool's results.

    One that is `waiting` has only its reference, and its `last_year` comes before its first. It is `opening` if
    that reference is due.
    """
    first, start = pl.col("first_year"), pl.col("start")
    farms, early = with_start(frames["farms"], settings)
    farms = with_years(farms, factors, settings)
    years = distinct(frames["crops"].select(*FARM_YEAR, "role").filter(IS_MAIN), FARM_YEAR)
    begun = years.join(farms.select("farm_id", "first_year"), on="farm_id").filter(pl.col("year") >= first)
    farms = with_flag(with_flag(farms, begun, ["farm_id"], "begun"), frames["tool_results"], ["farm_id"], "has_tool")
    farms = farms.with_columns(has_data=pl.col("begun") | ~pl.col("has_tool"))
    counted, gaps = counted_years(farms.filter("has_data"), years, settings.closed, "crops", has_reference=True)
    farms = left_join(farms, counted.select("farm_id", "last_year", "waiting"), "farm_id")
    waiting, owed = pl.col("waiting").fill_null(False), pl.col("reference_end") <= pl.lit(settings.closed, pl.Int32)
    farms = farms.with_columns(waiting, opening=waiting & owed.fill_null(True))

    opens = pl.date(first - 1, OPENING_MONTH, 1)
    possible = (first - start.dt.year()).is_between(0, 2)
    return farms, [
        early,
        OFF_START.at(farms.filter(~possible), "first_campaign"),
        BEFORE_START.at(farms.filter(possible, opens < start), "first_campaign"),
        PAST_THE_END.at(farms.filter(possible, opens >= start.dt.offset_by("1y")), "first_campaign"),
        NO_SYSTEM.at(anti_join(farms.filter("opening"), frames["systems"], ["farm_id"])),
        *gaps,
    ]


def dated(frames: Frames, factors: Factors, settings: Settings) -> pl.DataFrame:
    """Farms with the years that their dates alone give."""
    return with_years(with_start(frames["farms"], settings)[0], factors, settings)


def with_years(farms: pl.DataFrame, factors: Factors, settings: Settings) -> pl.DataFrame:
    """`full_year` ends the whole period, `final_year` the farm's own, and `open_year` is the last that may count."""
    options, first = settings.options, pl.col("first_year")
    blank = pl.coalesce("blank_year", pl.lit(options["blank_year"], pl.Boolean), False).cast(pl.Int32)
    # The project's first campaign goes with the project's start, not with a farm's own.
    shared = pl.when(pl.col("start") == settings.start).then(pl.lit(options["first_campaign"], pl.Int32))
    stops = pl.min_horizontal("end", pl.when(~pl.col("successor_continues")).then("handed_over_on"))
    after_end = stops.dt.offset_by("1d")
    last_whole = after_end.dt.year() - (after_end.dt.month() < OPENING_MONTH).cast(pl.Int32)
    return (
        farms.with_columns(first_year=pl.coalesce("first_campaign", shared, pl.col("start").dt.year() + 1))
        .with_columns(full_year=first + int(factors["project_years"]) - 1, reference_end=first - 1 - blank)
        .with_columns(
            reference_start=pl.col("reference_end") - int(factors["reference_years"]) + 1,
            final_year=pl.min_horizontal("full_year", last_whole),
        )
        .with_columns(open_year=pl.min_horizontal("final_year", pl.lit(settings.closed, pl.Int32)))
    )


def system_calendars(systems: pl.DataFrame, farms: pl.DataFrame) -> Checked:
    """Systems with their own reference and years. One that is `late` has the three years before it joins."""
    of_farm = farms.drop_nulls("last_year").select(
        *("farm_id", "department", "farming_region", "second_period", "first_year", "last_year"),
        *("reference_start", "reference_end", "opening"),
        farm_reference="reference",
    )
    late, joins = pl.col("late"), pl.col("first_campaign")
    systems = systems.join(of_farm, on="farm_id").with_columns(late=(joins > pl.col("first_year")).fill_null(False))
    mixed = OTHER_REFERENCE.at(systems.filter(~late, pl.col("reference") != pl.col("farm_reference")), "reference")
    shift = pl.when(late).then(joins - 1 - pl.col("reference_end")).otherwise(0)
    return systems.with_columns(
        pl.col("reference_start", "reference_end") + shift,
        reference=pl.coalesce(pl.when(late).then("reference"), "farm_reference"),
        first_year=pl.max_horizontal("first_year", joins),
        farm_last_year="last_year",
        last_year=pl.min_horizontal("last_year", "last_campaign"),
    ), [mixed]


def due_years(rows: pl.DataFrame, *kept: str) -> pl.DataFrame:
    """A row per year of the reference and of the project, for farms or systems. `regional` years take no records."""

    def span(period: str, first: str, last: str) -> pl.DataFrame:
        years = pl.int_ranges(first, pl.col(last) + 1, dtype=pl.Int32)
        return rows.select(*kept, "reference", year=years, period=pl.lit(period)).explode("year").drop_nulls("year")

    both = pl.concat(
        [span("reference", "reference_start", "reference_end"), span("project", "first_year", "last_year")]
    )
    return both.with_columns(regional=IN_REFERENCE & (pl.col("reference") != "specific"))


def system_years(systems: pl.DataFrame) -> pl.DataFrame:
    """The due years of each system, with the keys that rows take from them."""
    due = due_years(systems, *SYSTEM, "late", "opening", *PLACE).with_row_index(CAMPAIGN_KEY)
    return left_join(due, due.select(FARM_YEAR).unique(maintain_order=True).with_row_index(YEAR_KEY), FARM_YEAR)


def counted(rows: pl.DataFrame, years: pl.DataFrame, on: list[str]) -> Checked:
    """The records of years that count, with their `period`, and a warning on each of the others."""
    dated = left_join(rows, years.select(*on, "period", "regional"), on)
    if rows.is_empty():
        return dated.drop("regional"), []
    return dated.filter(~pl.col("regional")).drop("regional"), [
        OUTSIDE_PERIOD.at(dated.filter(pl.col("period").is_null()), "year"),
        REGIONAL_INSTEAD.at(dated.filter("regional"), "year"),
    ]


def system_campaigns(due: pl.DataFrame, plots: pl.DataFrame, factors: Factors) -> Checked:
    """The `due` years that have main crops, with their area.

    A system is `active` if it has a project year or, on a farm that is waiting, if its reference is to be checked.
    """
    due = calculation(factors, plots=plots).fill(SYSTEM_AREAS, due, until="area_ha")
    due = with_totals(due, plots, CAMPAIGN_KEY, sown=IS_MAIN)
    sown, year = pl.col("sown") > 0, pl.col("year")
    due = due.with_columns(last_sown=pl.when(sown & IN_PROJECT).then(year).max().over(SYSTEM))
    opening = pl.col("opening") & ~pl.col("late")
    described = sown.any().over(SYSTEM) | ~sown.any().over("farm_id")
    due = due.with_columns(active=pl.col("last_sown").is_not_null() | (opening & described))
    idle = due.filter(IN_PROJECT | opening, ~pl.col("active"))
    lacking = due.filter(~sown, "active").sort(SYSTEM_YEAR)
    begun = pl.col("active") | (sown.any().over(SYSTEM) & ~pl.col("late"))
    going_on = year <= pl.col("last_sown").max().over("farm_id")
    stopped = due.filter(IN_PROJECT, ~sown, begun, going_on, (year > pl.col("last_sown")).fill_null(True))
    return due.filter(sown).drop("sown", "opening", *PLACE), [
        NO_REFERENCE.at(lacking.filter(IN_REFERENCE, pl.col("reference") != "generic"), "system_id"),
        MISSING_YEAR.at(lacking.filter(IN_PROJECT, year < pl.col("last_sown")), "system_id"),
        STOPS_SHORT.at(stopped.sort(SYSTEM_YEAR).unique(SYSTEM, keep="first"), "last_campaign"),
        IDLE_SYSTEM.at(idle.unique(SYSTEM), "system_id"),
    ]


def farm_campaigns(farms: pl.DataFrame, keys: pl.DataFrame, declared: pl.DataFrame) -> pl.DataFrame:
    """A row per farm and year, with its declarations."""
    due = left_join(due_years(farms.drop_nulls("last_year"), "farm_id", "fuel_method"), keys, FARM_YEAR)
    return left_join(due, unplaced(declared), FARM_YEAR)
