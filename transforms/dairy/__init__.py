"""Label Bas-Carbone: less enteric methane from dairy cows through feeding (Bleu-Blanc-Cœur, May 2021)."""

from functools import partial

import polars as pl

from _glane.contracts import dairy
from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE
from _glane.contracts.method import Method, Result
from _glane.contracts.outputs import REFERENCE_SUMMARIES
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.calculation import Calculation
from _glane.transforms.dairy import (
    analyses,
    cobenefits,
    controls,
    deadlines,
    eligibility,
    forecast,
    herd,
    inquiry,
    periods,
    profiles,
    reductions,
    reference,
    yields,
)
from _glane.transforms.periods import AWAITED_YEAR, with_start

PATENT = (
    "Équation du brevet « Procédé d’évaluation de la quantité de méthane produite par un ruminant laitier et procédé "
    "pour diminuer et contrôler cette quantité » (priorité France 08 54230 du 25 juin 2008, PCT/EP2009/057919 du "
    "24 juin 2009), de Valorex et de l’INRA de Theix-Clermont."
)


def compute(frames: Frames, factors: Factors, settings: Settings) -> Result:
    farms, early = with_start(frames["farms"], settings)
    farms = periods.with_periods(farms, factors, settings.closed)
    tables = Calculation(frames, factors, asks=False)
    on_systems = reference.generic_systems(tables, farms)

    sampled = frames["milk_analyses"].with_columns(month=pl.col("sampled_on").dt.month_start())
    sampled, stray_analyses = periods.in_periods(sampled, farms, "sampled_on")
    production, stray_production = periods.in_periods(frames["milk_production"], farms, "month")
    rations, stray_rations = periods.in_periods(frames["rations"], farms, "month")
    data = pl.concat(each.select("farm_id", "month", "period") for each in (sampled, production))
    farms, no_data = periods.with_last_month(farms, data, settings.closed)

    on_shares = analyses.analysis_shares(tables, sampled)
    herd.herd_months(tables, periods.due_months(farms), production)
    reference.references(tables)
    months = reductions.compare(tables)
    feeds, on_feeds = eligibility.judge_feeds(farms, rations, months, factors)
    unfinished = pl.col("waiting") | (pl.col("last_month") < pl.col("final_month"))
    benefits = cobenefits.compute(frames, farms) if settings.cobenefits else {}
    return Result(
        farms=farms.select("farm_id", AWAITED_YEAR, *PLACE, provisional=unfinished),
        intermediates=tables.frames,
        rebates=[reductions.GENERIC_REBATE.on(tables["systems"], factors["generic_rebate_frac"], step=1)],
        eligibility=[*eligibility.judge(farms, months, settings), *feeds],
        findings=[
            *(early, no_data, stray_analyses, stray_production, stray_rations),
            *(*on_systems, *on_shares, *yields.findings(months, factors), *on_feeds, *periods.gaps(months, factors)),
        ],
        published={**benefits, REFERENCE_SUMMARIES.name: reductions.summaries(farms, months, factors)},
        inquire=partial(inquiry.inquire, farms, tables.frames, factors),
    )


_TABLES = (
    *(profiles.PROFILE_ACIDS, analyses.ANALYSIS_SHARES, herd.HERD_MONTHS),
    *(reference.SYSTEMS, reference.REFERENCE_MONTHS, reductions.MONTHLY_REDUCTIONS),
)

METHOD = Method(
    name="dairy",
    title="Label Bas-Carbone, enteric methane of dairy cows (Bleu-Blanc-Cœur, May 2021)",
    tables=dairy.TABLES,
    factor_tables=dairy.FACTOR_TABLES,
    compute=compute,
    intermediates=tuple(table.intermediate for table in _TABLES),
    terms=(reductions.ENTERIC_METHANE,),
    rebates=(reductions.GENERIC_REBATE,),
    criteria=eligibility.CRITERIA,
    causes=inquiry.CAUSES,
    notice=PATENT,
    reference_rows=inquiry.reference_rows,
    audit=controls.AUDIT,
    indicators=cobenefits.INDICATORS,
    calendar=deadlines.CALENDAR,
    forecaster=forecast.FORECASTER,
)
