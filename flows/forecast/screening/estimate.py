"""From the files to each farm's emissions and levers, through the arable transforms and the forecast's ranking."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from _glane import factors as shipped
from _glane.contracts import forecast, outputs
from _glane.contracts.errors import GlaneError
from _glane.contracts.factors import Factors
from _glane.contracts.findings import IS_ERROR, error, gather, warning
from _glane.contracts.screening import Screening
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.flows.forecast.plans import Plan
from _glane.flows.forecast.scenarios import Request, forecast_farms
from _glane.flows.forecast.screening import reading
from _glane.flows.ingest.overrides import factor_tables
from _glane.flows.workspace.projects import Project
from _glane.transforms import plans
from _glane.transforms.arable import METHOD
from _glane.transforms.arable.frames import IS_MAIN
from _glane.transforms.arable.screening import gaps, levers, summary
from _glane.transforms.arable.screening.inputs import as_inputs, reference_years
from _glane.transforms.arable.screening.parcels import IS_LAST, parcels
from _glane.transforms.joins import anti_join, semi_join
from _glane.transforms.results import compute

_FARM = ["farm_id"]
# Each farm has its own start, which none may precede.
_SETTINGS = Settings(date.min, options=dict.fromkeys(each.name for each in METHOD.options), cobenefits=False)
_PROJECT = Project("screen", METHOD, _SETTINGS, {})

NO_ARABLE = error(
    "no_arable_land",
    "This farm has no arable land that glane can compute, so there is nothing to screen.",
    "Cette exploitation n’a pas de terres arables que glane puisse calculer : il n’y a rien à estimer.",
)
RECORDS_UNUSED = warning(
    "default_records",
    "The records' doses and yields cannot be computed, so averages take their place. {message}",
    "Les doses et les rendements enregistrés ne peuvent pas être calculés : des moyennes les remplacent. {message_fr}",
)


@dataclass(frozen=True)
class _Estimate:
    """Of the farms that could be computed. The others have `errors`."""

    farms: pl.DataFrame
    crops: pl.DataFrame
    ranking: pl.DataFrame
    defaults: pl.DataFrame
    errors: pl.DataFrame


def estimate(paths: Sequence[Path], department: str | None) -> Screening:
    factors = shipped.load(METHOD.name, factor_tables(METHOD))[0]
    read = reading.read(paths, _PROJECT, factors)
    empty = {name: table.empty() for name, table in METHOD.inputs.items()}
    land, on_land = parcels({**empty, **read.frames, "farms": empty["farms"]}, factors)
    farms = _described(read.frames["farms"].with_columns(pl.col("department").fill_null(pl.lit(department))), land)
    crops = semi_join(land, land.filter(IS_LAST, IS_MAIN).drop_nulls("crop"), _FARM)
    crops = semi_join(crops, crops.filter(IS_MAIN).drop_nulls("crop"), ["farm_id", "year", "parcel_id"])

    tables = {"crops": crops} | {name: read.frames[name] for name in (gaps.MINERAL, gaps.ORGANIC)}
    estimates = _estimates(farms, tables, factors)
    findings = gather(on_land)
    on_files = read.findings.filter(pl.col("farm_id").is_null())
    bare = anti_join(read.frames["farms"], crops, _FARM)
    problems = gather(
        [on_files, NO_ARABLE.at(bare), semi_join(findings, bare, _FARM), *(each.errors for each in estimates)]
    )
    if not any(each.farms.height for each in estimates):
        reason = "see above" if problems.height else "no file was found"
        raise GlaneError(
            f"No farm was screened: {reason}.",
            problems.with_columns(project_id=None).to_dicts(),
            fr="Aucune exploitation n’a pu être estimée. Il faut une déclaration PAC ou un export DAPLOS qui"
            " comporte des terres arables.",
        )

    screened = pl.concat(each.farms for each in estimates).sort("farm_id")
    on_reading = read.findings.drop_nulls("farm_id")
    defaults = gather(
        [
            findings,
            summary.of_transforms(on_reading),
            *(each.defaults for each in estimates),
            *summary.assumptions(screened, factors),
        ]
    )
    defaults = semi_join(defaults, screened, _FARM).select("farm_id", "code", "message", "message_fr")
    return Screening(
        levers.ranked(screened, pl.concat(each.ranking for each in estimates)),
        screened,
        pl.concat(each.crops for each in estimates),
        defaults.unique(maintain_order=True).sort("farm_id", "code", "message"),
        problems,
    )


def _described(farms: pl.DataFrame, crops: pl.DataFrame) -> pl.DataFrame:
    facts = (
        crops.filter(IS_MAIN)
        .group_by(_FARM)
        .agg(
            pl.col("recorded").any(),
            campaigns=pl.col("year").unique().sort(),
            area_ha=pl.col("area_ha").filter(pl.col("year") == pl.col("year").max()).sum(),
        )
    )
    return farms.join(facts, on=_FARM)


def _estimates(farms: pl.DataFrame, tables: Frames, factors: Factors) -> list[_Estimate]:
    """On the farm's own doses and yields where it has any and they can be computed, and else on averages."""
    crops, estimates = tables["crops"], []
    known = pl.col("yield_t_ha").is_not_null() | pl.col("residues_exported") | ~IS_MAIN
    telling = [crops.filter(known), tables[gaps.MINERAL], tables[gaps.ORGANIC]]
    own = semi_join(crops, pl.concat(each.select(_FARM) for each in telling), _FARM)
    failed = gather([])
    if own.height:
        filled, on_gaps = gaps.filled(farms, {**tables, "crops": own}, factors, _SETTINGS)
        first = _estimate(farms, filled, "specific", factors)
        defaults = gather([first.defaults, semi_join(gather(on_gaps), first.farms, _FARM)])
        estimates.append(replace(first, defaults=defaults, errors=gather([])))
        crops, failed = anti_join(crops, first.farms, _FARM), first.errors
    if crops.height:
        second = _estimate(farms, {"crops": crops.filter(IS_MAIN)}, "semi_generic", factors)
        estimates.append(
            replace(second, defaults=gather([second.defaults, RECORDS_UNUSED.at(summary.without_advice(failed))]))
        )
    return estimates


def _estimate(farms: pl.DataFrame, tables: Frames, reference: str, factors: Factors) -> _Estimate:
    frames, none = as_inputs(farms, reference_years(tables, factors), reference, factors), gather([])
    baseline = compute(METHOD, frames, factors, _SETTINGS, none)
    screener, scenario = levers.SCREENER, plans.ONLY_SCENARIO
    planned, budget = (
        plans.spread(each.empty(), frames["farms"]["farm_id"], [scenario], ["lever"])[0]
        for each in (screener.plan, screener.budget)
    )
    request = Request(_PROJECT, screener, factors, Plan([scenario], scenario, planned, budget, none, []), None, True)
    made = forecast_farms(request, frames, none, lambda _scenario, _frames: None)
    findings = gather([baseline.handed_over[outputs.FINDINGS.name], made[forecast.FINDINGS.name].select(none.columns)])
    errors = findings.filter(IS_ERROR).unique(_FARM, keep="first").with_columns(file=None, sheet=None, line=None)
    sound = anti_join(farms, errors, _FARM).with_columns(reference=pl.lit(reference))
    screened = summary.farms(sound, baseline.intermediates)
    heavy = summary.heavy_products(screened, baseline.intermediates, factors)
    return _Estimate(
        screened,
        semi_join(summary.crops(baseline.intermediates), sound, _FARM),
        semi_join(made[forecast.RANKING.name], sound, _FARM),
        gather([summary.of_transforms(semi_join(findings, sound, _FARM)), heavy]),
        errors.cast(none.schema),
    )
