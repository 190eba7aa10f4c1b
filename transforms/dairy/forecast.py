"""The dairy forecast: each month repeats the herd's last year, and the levers lower its share of acids up to C16."""

from dataclasses import replace

import polars as pl

from _glane.contracts.dairy import FARMS
from _glane.contracts.factors import Factors
from _glane.contracts.findings import error, warning
from _glane.contracts.planning import Baseline, Change, Forecaster, Lever, Size
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Field, Frames
from _glane.transforms.calculation import Calculation
from _glane.transforms.dairy import analyses, herd, periods, reference
from _glane.transforms.periods import with_start
from _glane.transforms.plans import REACHED, SIZE, changed, planned
from _glane.transforms.sums import mean_or_null
from _glane.transforms.units import MONTHS_PER_YEAR

_MONTH = ["farm_id", "calendar_month"]
_HERD = ("cows", "milk_kg_per_cow_day", "milk_kg_per_cow_year")
_CALENDAR_MONTH = pl.col("month").dt.month().cast(pl.Int32)
_SHARE = pl.col("share_pct")

NO_HERD = error(
    "missing_reference_month",
    "A forecast needs a row of milk_production for each of the 12 calendar months. Add those before the start.",
    "La prévision exige la production laitière de chacun des 12 mois de l’année. Ajoutez ceux d’avant le début.",
)
LATER_HERD = warning(
    "herd_from_project",
    "milk_production lacks months before the start, so the forecast takes the herd of the project's first ones.",
    "Faute de production laitière avant le début, la prévision reprend le troupeau des premiers mois du projet.",
)


def baseline(frames: Frames, factors: Factors, settings: Settings) -> Baseline:
    farms = periods.with_periods(with_start(frames["farms"], settings)[0], factors, None)
    sampled = frames["milk_analyses"].with_columns(month=pl.col("sampled_on").dt.month_start())
    sampled, production = (
        periods.in_periods(rows, farms, "month")[0].filter(period="reference")
        for rows in (sampled, frames["milk_production"])
    )
    tables = Calculation(frames, factors, asks=False)
    on_shares = analyses.analysis_shares(tables, sampled)
    due = periods.due_months(farms.with_columns(last_month="final_month"))
    herd.herd_months(tables, due.filter(period="reference"), production)
    reference.generic_systems(tables, farms)
    usual = reference.references(tables)

    herds = _herds(frames["milk_production"], farms)
    whole = herds.filter(pl.len().over("farm_id") == MONTHS_PER_YEAR)
    months = (
        due.filter(period="project")
        .select(*_MONTH, "month", "year")
        .join(whole.select(*_MONTH, *_HERD), on=_MONTH)
        .join(usual.select(*_MONTH, share_pct="reference_share_pct"), on=_MONTH, how="left")
    )
    dated = months.group_by("farm_id").agg(
        first_year=pl.col("year").min(),
        last_year=pl.col("year").max(),
        years=pl.len() / MONTHS_PER_YEAR,
        last_frac=(pl.col("year") == pl.col("year").max()).sum() / MONTHS_PER_YEAR,
    )
    # Each analysis is kept as the share that it gives, so that the rows of a profile need not follow it.
    analysed = tables["analysis_shares"].select(
        *("farm_id", "sampled_on", "file", "sheet", "line"),
        sample_id=pl.format("{} {}", "technique", pl.col("sample_id").fill_null("")).str.strip_chars(),
        share_pct=_SHARE,
    )
    return Baseline(
        {"milk_production": production.drop("period")},
        {"farms": frames["farms"], "months": months.with_columns(usual_pct=_SHARE), "analyses": analysed},
        dated,
        [
            *on_shares,
            NO_HERD.at(farms.join(dated, on="farm_id", how="anti")),
            LATER_HERD.at(whole.filter("later").sort("month").unique("farm_id", keep="first"), "month"),
        ],
    )


def _herds(production: pl.DataFrame, farms: pl.DataFrame) -> pl.DataFrame:
    """For each calendar month, the last before the start, else the first after it."""
    rows = production.join(farms.select("farm_id", "reference_to"), on="farm_id")
    later = pl.col("month") > pl.col("reference_to")
    rows = rows.with_columns(calendar_month=_CALENDAR_MONTH, later=later)
    return rows.sort("later", (pl.col("month") - pl.col("reference_to")).abs()).unique(_MONTH, keep="first")


def _in_season() -> pl.Expr:
    first, last = pl.col("plan_first_month").fill_null(1), pl.col("plan_last_month").fill_null(MONTHS_PER_YEAR)
    month = pl.col("calendar_month")
    return pl.when(first <= last).then(month.is_between(first, last)).otherwise((month >= first) | (month <= last))


def _towards(months: pl.DataFrame, plan: pl.DataFrame, share_pct: pl.Expr) -> Change:
    rows, reached = changed(months, plan, share_pct=pl.when(_in_season()).then(share_pct).otherwise(_SHARE))
    return {"months": rows}, reached


def share_fall(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    return _towards(draft["months"], plan, _SHARE - SIZE)


def target_share(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    """The mean of the season's months comes to the target, and they keep their differences."""
    seasons = planned(draft["months"], plan).filter(REACHED, _in_season()).drop_nulls("share_pct")
    means = (
        seasons.unique([*_MONTH, "plan_start_year"])
        .group_by("farm_id", "plan_start_year")
        .agg(mean=mean_or_null(_SHARE))
    )
    plan = plan.join(means.rename({"plan_start_year": "start_year"}), on=["farm_id", "start_year"])
    return _towards(draft["months"], plan, _SHARE - pl.col("plan_mean") + SIZE)


def ration(draft: Frames, plan: pl.DataFrame, factors: Factors) -> Change:
    """The shares of annex 1 for the generic system whose ration the farm adopts. The herd keeps its own yield."""
    printed = factors.table("dairy_generic_months").sort("calendar_month").group_by("generic_system")
    plan = plan.join(printed.agg(shares=_SHARE), on="generic_system")
    return _towards(draft["months"], plan, pl.col("plan_shares").list.get(pl.col("calendar_month") - 1))


def _finish(draft: Frames, _factors: Factors) -> Frames:
    planned_analyses = draft["months"].drop_nulls("share_pct").with_columns(sampled_on="month")
    rows = pl.concat([draft["analyses"], planned_analyses], how="diagonal")
    fed = draft["months"].filter(pl.col("usual_pct") != _SHARE)["farm_id"].implode()
    return {
        # A generic reference differs from the herd even with no lever, and that alone earns nothing.
        "farms": draft["farms"].with_columns(plant_lever=pl.col("plant_lever") & pl.col("farm_id").is_in(fed)),
        "milk_production": draft["months"],
        "milk_analyses": rows.with_columns(technique=pl.lit("gc"), unit=pl.lit("pct_total_fa"), fa_up_to_c16=_SHARE),
    }


def _month(name: str, label: str, doc: str) -> Field:
    return Field(name, "integer", label, doc, minimum=1, maximum=MONTHS_PER_YEAR)


_SEASON = ("first_month", "last_month")

FORECASTER = Forecaster(
    (
        Lever(
            "ration",
            "Ration d’un système type",
            ration,
            None,
            ("generic_system",),
            _SEASON,
            trial={"generic_system": 6},
        ),
        Lever(
            "target_share",
            "Teneur cible en acides gras",
            target_share,
            Size("mean % of acids up to C16", "% d’AG ≤ C16 en moyenne", 25, 90),
            takes=_SEASON,
        ),
        Lever(
            "share_fall",
            "Baisse de la teneur en acides gras",
            share_fall,
            Size("points less of acids up to C16", "points d’AG ≤ C16 en moins", maximum=30),
            takes=_SEASON,
            trial={"size": 3},
        ),
    ),
    (
        replace(
            FARMS["generic_system"], label="Système type", doc="The generic system whose ration is adopted.", aliases=()
        ),
        _month("first_month", "Premier mois", "First calendar month of the lever, each year. Default: January."),
        _month("last_month", "Dernier mois", "Its last, which may fall in the next year. Default: December."),
    ),
    baseline,
    _finish,
    assumptions="Chaque mois du projet reprend le troupeau du même mois avant le début, et la teneur en acides gras de "
    "la référence, puis reçoit les leviers commencés. Le rendement laitier ne change pas.",
)
