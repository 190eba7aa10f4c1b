"""Label Bas-Carbone: arable crops (Grandes Cultures, version 2.0), with soil carbon by AMG."""

from functools import partial

import polars as pl

from _glane.contracts import arable
from _glane.contracts.arable.scope import OTHER_LAND_USES
from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE
from _glane.contracts.method import Method, Result
from _glane.contracts.outputs import REFERENCE_SUMMARIES
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.arable import (
    cobenefits,
    controls,
    deadlines,
    drying,
    eligibility,
    farming,
    fertilisation,
    forecast,
    fuel,
    guards,
    inquiry,
    levers,
    miscanthus,
    periods,
    protein,
    rebates,
    scope,
    soil,
    species,
    summary,
    terms,
)
from _glane.transforms.arable.frames import SYSTEM
from _glane.transforms.arable.inquiry.causes import CAUSES
from _glane.transforms.arable.inquiry.references import reference_rows
from _glane.transforms.arable.links import calculation
from _glane.transforms.arable.records import TABLES as RECORD_TABLES
from _glane.transforms.arable.records import Records, begun, read_records
from _glane.transforms.calculation import Calculation
from _glane.transforms.joins import anti_join, semi_join
from _glane.transforms.periods import AWAITED_YEAR

NOTICE = (
    "glane n’est pas un outil certifié conforme à la méthode Grandes Cultures (partie 8.5). Ses propres résultats sont "
    "un calcul indépendant, qui repose en partie sur des facteurs de substitution."
)
_TABLES = (
    *(*RECORD_TABLES, *soil.TABLES, *fertilisation.TABLES, *fuel.TABLES, *drying.TABLES, *protein.TABLES),
    *(*miscanthus.TABLES, *rebates.TABLES, *terms.TABLES),
)


def compute(frames: Frames, factors: Factors, settings: Settings) -> Result:
    frames, scope_findings = scope.arable_only(frames, factors)
    frames = farming.with_declared_farming(frames, periods.dated(frames, factors, settings), factors)
    records = read_records(frames, factors, settings)
    tables = calculation(factors, **{**frames, **records.tables, "systems": records.systems})
    findings = [
        *scope_findings,
        *records.findings,
        *_in_the_fields(tables, records, settings),
        *_after_harvest(tables, records, settings),
        *terms.fill(tables, records.farms, settings.closed),
        *rebates.fill(tables, frames),
    ]
    counted, filled = tables["counted_terms"], {each.name: tables[each.name] for each in _TABLES}
    allowed = terms.allowed(tables)
    farms = terms.with_standing(records.farms, counted, frames["tool_results"], settings.closed)
    of_crops, crop_findings = eligibility.of_crops(records.plots, tables["regional_crops"], tables["stocks"], factors)
    published, benefit_findings = (
        cobenefits.compute(records, frames, filled, factors) if settings.cobenefits else ({}, [])
    )
    declared, lever_findings = levers.declared(frames["farms"])
    findings += [*crop_findings, *benefit_findings, *lever_findings, guards.results(counted, records.years, factors)]
    return Result(
        farms=farms.select("farm_id", "computed_by", "provisional", AWAITED_YEAR, *PLACE),
        intermediates=filled,
        rebates=rebates.rebates(tables, farms),
        eligibility=[
            eligibility.arable_area(farms, records.years, records.declared),
            *eligibility.of_farms(farms, allowed, factors, settings),
            *eligibility.further_lever(farms, allowed, tables["stocks"]),
            *of_crops,
            *eligibility.of_products(records.tables["lime_doses"], records.footprints),
            *eligibility.of_plantations(tables["plantations"], records.years, allowed, factors),
        ],
        findings=findings,
        inquire=partial(inquiry.inquire, tables, declared, records.generic, findings),
        published={**published, REFERENCE_SUMMARIES.name: summary.references(farms, filled)},
    )


def _in_scope(frames: Frames, factors: Factors) -> Frames:
    return scope.arable_only(frames, factors)[0]


def _unknown_crops(frames: Frames, factors: Factors) -> list[pl.DataFrame]:
    crops = _in_scope(frames, factors)["crops"].drop_nulls("crop")
    crops = crops.filter(pl.col("role").is_in(species.ROLES.categories.implode()))
    return species.named(species.read(crops, factors)[0], factors)[1]


def _in_the_fields(tables: Calculation, records: Records, settings: Settings) -> list[pl.DataFrame]:
    """Soil, fertilisation, fuel and miscanthus."""
    active, supplied = records.campaigns.filter("active"), tables["soil_stocks"]
    annual = anti_join(semi_join(records.systems, active, SYSTEM), active.filter("planted"), SYSTEM)
    # Stocks that another tool gives ahead of the project count later, and stand for the soil's description until then.
    annual = anti_join(annual, semi_join(supplied, records.farms.filter("waiting"), "farm_id"), SYSTEM)
    soil_findings = soil.fill(tables, annual, active, begun(supplied, records.farms))
    fertilisation.fill(tables, active)
    fuel_findings = fuel.fill(tables, records.years)
    tables.fill(miscanthus.REDUCTIONS, tables["system_emissions"].filter("planted"))
    tables.frames["plantations"], plantation_findings = miscanthus.stocks(
        tables["miscanthus"], active, records.systems, records.farms, tables.factors, settings
    )
    return [*soil_findings, *fuel_findings, *plantation_findings]


def _after_harvest(tables: Calculation, records: Records, settings: Settings) -> list[pl.DataFrame]:
    """Drying, storage and protein."""
    by_tool = tables["tool_results"].filter(term="protein").select("farm_id")
    claiming = pl.concat([records.farms.filter("protein_lever").select("farm_id"), by_tool])
    claiming, equation = semi_join(records.campaigns, claiming, "farm_id"), settings.options["protein_equation"]
    active, rotated, outlets = claiming.filter("active"), tables["rotation_years"], tables["feed_outlets"]
    feeds, feed_findings = protein.filled(active, records.plots, rotated, outlets, tables.factors, equation)
    tables.frames |= feeds
    return [*drying.fill(tables, records.years), *feed_findings]


METHOD = Method(
    name="arable",
    title="Label Bas-Carbone, arable crops (Grandes Cultures 2.0, February 2025)",
    tables=arable.TABLES,
    factor_tables=(*arable.FACTOR_TABLES, OTHER_LAND_USES),
    compute=compute,
    intermediates=tuple(each.intermediate for each in _TABLES),
    terms=terms.TERMS,
    rebates=rebates.REBATES,
    criteria=eligibility.CRITERIA,
    options=arable.OPTIONS,
    notice=NOTICE,
    audit=controls.AUDIT,
    indicators=cobenefits.INDICATORS,
    calendar=deadlines.CALENDAR,
    forecaster=forecast.FORECASTER,
    in_scope=_in_scope,
    unknown_names=_unknown_crops,
    causes=CAUSES,
    reference_rows=reference_rows,
)
