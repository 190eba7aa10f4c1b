"""Label Bas-Carbone: lower emissions per kg of pig (IFIP, March 2025), from GEEP diagnostics or from GTE data."""

from functools import partial

import polars as pl

from _glane.contracts import pig
from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE
from _glane.contracts.method import Method, Result
from _glane.contracts.outputs import REFERENCE_SUMMARIES
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.calculation import Calculation
from _glane.transforms.periods import AWAITED_YEAR
from _glane.transforms.pig import (
    additionality,
    blends,
    cobenefits,
    controls,
    deadlines,
    diagnostics,
    eligibility,
    engine,
    exclusions,
    forecast,
    inquiry,
    levers,
    reductions,
)
from _glane.transforms.pig.comparison import compare, summaries
from _glane.transforms.pig.inquiry.causes import CAUSES


def compute(frames: Frames, factors: Factors, settings: Settings) -> Result:
    farms, on_dates = diagnostics.with_periods(frames["farms"], factors, settings)
    geep, on_geep = diagnostics.counted(frames["diagnostics"], farms)
    gte, on_gte = diagnostics.counted(frames["gte"], farms)
    tables = Calculation({**frames, "diagnostics": geep, "gte": gte}, factors)
    every = diagnostics.described(tables.frames)
    waiting, on_waiting = diagnostics.waiting(farms, every, settings.closed)
    farms, on_ends = diagnostics.with_ends(farms.join(waiting, on="farm_id", how="anti"), every, factors)

    compare(tables, farms, engine.footprints(tables, pl.concat([farms, waiting], how="diagonal")))
    tables.fill(
        eligibility.SHARE_RULES, farms.with_columns(site_marks=pl.coalesce("last_sites", "start_sites").list.join(" "))
    )
    nitrogen, on_nitrogen = eligibility.judge_nitrogen(farms, frames, factors)
    blended = blends.of_farms(tables, farms)
    exclusions.fill(tables, farms, blended)
    declared = levers.declared(frames["levers"], farms)
    farms = additionality.with_levers(farms, declared, tables)
    rebates, on_aid = additionality.rebates(farms, declared, factors)
    dropped, on_dropped = exclusions.dropped_levers(declared, farms)
    rebates.append(dropped)
    finished = (pl.col("last_stage") == "end") & (pl.col("last_year") >= pl.col("final_year"))
    computed = [
        farms.select("farm_id", provisional=~finished, computed_by="route"),
        waiting.select("farm_id", AWAITED_YEAR, *PLACE, provisional=True, computed_by="route"),
    ]
    benefits = cobenefits.compute(tables, farms) if settings.cobenefits else {}
    return Result(
        farms=pl.concat(computed, how="diagonal"),
        intermediates=tables.frames,
        rebates=[exclusions.unlisted_rebates(tables["unlisted_gains"]), *rebates],
        eligibility=[
            *eligibility.judge(farms, every, factors, settings),
            nitrogen,
            *additionality.judge(farms, factors, (blended.years if blended else farms.clear())["farm_id"]),
        ],
        findings=[
            *(*on_dates, *on_geep, *on_gte, *on_waiting, *on_ends, *tables.findings),
            *(on_nitrogen, *on_aid, additionality.on_ramp(farms), on_dropped, *exclusions.on_unlisted(tables, blended)),
        ],
        published={**benefits, REFERENCE_SUMMARIES.name: summaries(tables, waiting)},
        inquire=partial(inquiry.inquire, tables, farms, declared, blended, rebates),
    )


_TABLES = (
    eligibility.SHARE_RULES,
    reductions.INDICATORS,
    reductions.CROSS_CHECKS,
    reductions.WEIGHTS,
    reductions.PERIODS,
    reductions.REDUCTIONS,
    exclusions.UNLISTED_GAINS,
)

METHOD = Method(
    name="pig",
    title="Label Bas-Carbone, pig farming (IFIP, March 2025)",
    tables=pig.TABLES,
    factor_tables=pig.FACTOR_TABLES,
    compute=compute,
    intermediates=(*engine.INTERMEDIATES, *(table.intermediate for table in _TABLES)),
    terms=reductions.TERMS,
    rebates=(
        exclusions.UNLISTED_REBATE,
        additionality.GENERIC_REBATE,
        additionality.AID_REBATE,
        exclusions.DROPPED_REBATE,
    ),
    criteria=(*eligibility.CRITERIA, *additionality.CRITERIA),
    causes=CAUSES,
    options=pig.OPTIONS,
    reference_rows=inquiry.reference_rows,
    audit=controls.AUDIT,
    indicators=cobenefits.INDICATORS,
    calendar=deadlines.CALENDAR,
    forecaster=forecast.FORECASTER,
)
