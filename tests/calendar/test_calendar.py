"""Dates are worked out from the sections that docs/calendar.md names."""

from datetime import date

import polars as pl
import pytest

from _glane.flows.cli.calendar import calendar_lines
from _glane.flows.run import pipeline
from _glane.transforms.deadlines import asked_by
from tests.arable.farms import REFERENCE, Project, plain, tool
from tests.biogas import plants
from tests.commands import invoked
from tests.dairy import herds
from tests.harness import without_doubts, write
from tests.pig import farms as pig

project = Project("start = 2020-09-01\nnotified = 2020-06-15", doubts=False)
PLAIN = project(plain())
BLANK = project(plain(years=(2017, 2018, 2019, *range(2021, 2026)), blank_year="yes"))
LATER = project(plain(years=range(2019, 2024), start="2021-06-01"))
LEAVER = project(plain(years=range(2018, 2024), end="2023-12-31"))
GAPS = project(plain().drop("crops", year=2019).drop("fuel", year=2022).drop("mineral_applications", year=2024))
EXCUSED = project(plain().drop("fuel", year=2022).add("farm_years", [2022], no_fuel="yes"))
SEMI = project(plain(reference="semi_generic").drop("fuel", "mineral_applications", year=REFERENCE))
GENERIC = project(plain(reference="generic").drop(year=REFERENCE))
FROM_TOOL = project(tool(fertilisation=1, soil_carbon=1, fuel=0))
ABSURD = project(plain(first_campaign=999999, start="jamais"))


def when(result, event, farm=None):
    rows = result.table("calendar", event=event).filter(pl.col("farm_id").eq_missing(farm))
    days = pl.col("first_day", "last_day").cast(pl.String)
    return rows.select("first_year", "last_year", days).rows()


def missing(result, farm):
    return result.table("missing_data", farm_id=farm)["year", "subject"].rows()


@pytest.mark.parametrize(
    ("event", "farm", "expected"),
    [
        ("reference", PLAIN, (2018, 2020, None, None)),
        # 4 × 365 + 366 days.
        ("project", PLAIN, (2021, 2025, "2020-09-01", "2025-09-01")),
        ("reference", BLANK, (2017, 2019, None, None)),
        ("blank_year", BLANK, (2020, 2020, None, None)),
        ("project", LATER, (2022, 2026, "2021-06-01", "2026-06-01")),
        ("project", LEAVER, (2021, 2023, "2020-09-01", "2023-12-31")),
        ("final_diagnostic", LEAVER, (None, None, None, "2023-12-31")),
        ("project", ABSURD, (2021, 2025, "2020-09-01", "2025-09-01")),
        # The project ends with its last farm.
        ("project", None, (2021, 2026, "2020-09-01", "2026-06-01")),
        ("application", None, (None, None, "2020-06-15", "2021-06-15")),
        ("interim_audit", None, (None, None, "2022-09-01", "2026-06-01")),
        ("audit", None, (None, None, "2026-06-01", "2027-06-01")),
        ("recognition", None, (None, None, "2026-06-01", "2028-06-01")),
    ],
)
def test_arable_dates(event, farm, expected):
    assert when(project.result(), event, farm) == [expected]


def test_arable_campaigns_that_lack_data_even_on_a_rejected_farm():
    result = project.result()
    assert result.farm(GAPS)["status"] == "rejected"
    assert missing(result, GAPS) == [
        (2019, "crops"),
        (2022, "fuel"),
        (2024, "mineral_applications or organic_applications"),
    ]
    assert {year for year, _ in missing(result, LATER)} == {2024, 2025, 2026}
    assert [missing(result, each) for each in (PLAIN, BLANK, LEAVER, EXCUSED, SEMI, GENERIC, FROM_TOOL)] == [[]] * 7


alone = Project(doubts=False)
alone(plain().add("audit_results", verified_tco2e=100))


def test_a_single_farm_has_no_interim_audit_and_no_deadline_without_a_notification():
    assert when(alone.result(), "interim_audit") == []
    assert when(alone.result(), "application") == [(None,) * 4]
    assert alone.result().table("calendar", event="audit")["done"].item()


def test_pig_diagnostics():
    start, middle, end = (
        pig.diagnostic("start", 2020),
        pig.diagnostic("intermediate", 2022),
        pig.diagnostic("end", 2025),
    )
    nitrogen = {"nitrogen": [pig.nitrogen(2020), pig.nitrogen(2025)]}
    result = pig.compute(
        {"A": pig.farm(start, middle, end, tables=nitrogen), "B": pig.farm(start, reference="generic")}, doubts=False
    )
    # 18 months before the notification of 1 October 2020, and 12 after.
    assert when(result, "first_diagnostic", "A") == [(None, None, "2019-04-01", "2021-10-01")]
    assert when(result, "project") == [(2021, 2025, "2021-01-01", "2025-12-31")]
    assert result.table("calendar", event="final_diagnostic")["done"].to_list() == [True, False]
    assert missing(result, "A") == []
    assert missing(result, "B") == [
        (2020, "nitrogen"),
        (2021, "first-year GEEP diagnostic"),
        (2022, "interim GEEP diagnostic"),
        (2025, "final GEEP diagnostic"),
    ]


def test_dairy_counts_whole_months():
    result = herds.run(
        herds.herd("A", skip=["2020-03"]), herds.herd("B", reference="generic", start="2021-01-15"), doubts=False
    )
    assert when(result, "reference", "A") == [(2020, 2020, "2020-01-01", "2020-12-31")]
    assert (when(result, "reference", "B"), when(result, "project", "B")) == (
        [],
        [(2021, 2025, "2021-02-01", "2025-12-31")],
    )
    assert [row[3] for row in when(result, "charter_certificate", "A")] == ["2022-12-31", "2024-12-31", "2025-12-31"]
    asked = asked_by(result.table("missing_data", farm_id="A"), date(2022, 1, 31))
    assert asked["period", "month", "subject"].rows() == [("reference", date(2020, 3, 1), "milk_analyses")]


@without_doubts()
def test_an_open_period_is_stored_once_and_owes_more_as_years_pass():
    result = plants.run(plants.plant("A"), plants.plant("B", end="2021-12-31"))
    assert (when(result, "project"), missing(result, "B")) == ([(2021, None, "2021-01-01", None)], [])
    assert when(result, "engine_measurement", "A") == [(2022, 2024, None, None)]
    stored = result.table("missing_data", subject="deliveries")
    assert stored["year", "recurs"].rows() == [(2022, True)]
    assert asked_by(stored, date(2021, 12, 31)).is_empty()
    assert asked_by(stored, date(2024, 12, 31))["year", "late"].rows() == [(2022, True), (2023, True), (2024, False)]


@without_doubts()
def test_check_shows_the_calendar_as_it_stands_on_the_day(tmp_path):
    write(tmp_path, "dairy", herds.together(herds.herd("A"), herds.herd("B", end="2021-12-31")))
    outcome = pipeline.check(tmp_path)

    def shown(day, **more):
        return " ".join(" ".join(calendar_lines(outcome, day, **more)).split())

    assert "project project 2021-2025 2021-01-01 to 2025-12-31 open" in shown(date(2022, 1, 10))
    assert "No data is lacking" in shown(date(2022, 1, 10))
    assert "Late: milk_production for 2022, from A." in shown(date(2022, 2, 1))
    assert "B project 2021 2021-01-01 to 2021-12-31 past" in shown(date(2022, 2, 1), every=True)
    assert "Calendar of p" in invoked("check", tmp_path, "--no-workbooks").stdout
