"""Where each farm stands in each campaign, from a stored run."""

from datetime import date

import polars as pl

from _glane.contracts.doubts import DOUBTS
from _glane.contracts.findings import IS_ERROR, PLACE
from _glane.flows.reports.stored import Stored
from _glane.flows.reports.workbooks.prefill.survey import year_of
from _glane.transforms.deadlines import asked_by

# A campaign's state is the first of these that it has. One that is `expected` is asked for, and not yet late.
STATES = ("error", "missing", "doubt", "expected", "complete", "future")
_CELL = ["farm_id", "year"]


def farms_by_campaign(stored: Stored, today: date) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row per farm with its tonnes, its counts and its `state`; and a row per farm and year that has a state."""
    errors, missing = stored.result("findings").filter(IS_ERROR), stored.result("missing_data")
    doubts = stored.result(DOUBTS.name).filter(justified=False)
    asked, dated = asked_by(missing, today), _dated_rows(stored)
    late = asked.filter("late")

    def years_of(placed: pl.DataFrame) -> pl.LazyFrame:
        """A fault that no dated row carries is the farm's, and no campaign's."""
        if placed.is_empty():
            return dated.clear()
        rows = dated.filter(pl.col("farm_id").is_in(placed["farm_id"].implode()))
        return rows.join(placed.lazy(), on=["farm_id", *PLACE], how="semi", nulls_equal=True)

    sources = (years_of(errors), late.lazy(), years_of(doubts), asked.lazy(), dated, missing.lazy())
    marked = [
        rows.select(_CELL).unique().with_columns(state=pl.lit(state, pl.Enum(STATES)))
        for state, rows in zip(STATES, sources, strict=True)
    ]
    periods = stored.result("calendar").filter(pl.col("event").is_in(["reference", "project"])).drop_nulls("farm_id")
    first, last = periods["first_year"].min(), periods.select(pl.col("last_year").fill_null(today.year).max()).item()
    subjects = asked.group_by(_CELL).agg(lacking=pl.col("subject_fr").unique().sort().str.join(", "))
    cells = pl.concat(marked).drop_nulls().group_by(_CELL).agg(pl.col("state").min()).collect()
    # A year out of every farm's periods counts nothing.
    cells = cells.filter(pl.col("year").is_between(first, last).fill_null(True) | (pl.col("state") == "missing"))

    farms = stored.result("farm_reductions")
    for name, rows in (("error", errors), ("missing", late), ("doubt", doubts)):
        counts = rows.group_by("farm_id").len(name)
        farms = farms.join(counts, on="farm_id", how="left").with_columns(pl.col(name).fill_null(0))
    state = pl.coalesce(*(pl.when(pl.col(name) > 0).then(pl.lit(name)) for name in STATES[:3]), pl.lit("complete"))
    return farms.with_columns(state=state.cast(pl.Enum(STATES))), cells.join(subjects, on=_CELL, how="left")


def _dated_rows(stored: Stored) -> pl.LazyFrame:
    """The farm, the year and the place of every input row that has a year."""
    folder, parts = stored.run.project(stored.project_id), []
    for table in stored.method.inputs.values():
        if (
            "farm_id" in table.dtypes
            and (year := year_of(table.empty())) is not None
            and folder.files("inputs", table.name)
        ):
            texts = pl.col("farm_id", "file", "sheet").cast(pl.String)
            parts.append(folder.scan("inputs", table.name).select(texts, "line", year=year.cast(pl.Int32)))
    return pl.concat(parts)
