"""Runs a method and holds its result to the output contracts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from _glane.contracts import outputs
from _glane.contracts.conform import conform
from _glane.contracts.factors import Factors
from _glane.contracts.findings import IS_ERROR, PLACE, error, gather, has_errors, rejected_farms
from _glane.contracts.inquiry import Inquiry
from _glane.contracts.method import Method
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.contracts.trail import Term
from _glane.contracts.validation import validate
from _glane.transforms.calculation import holds
from _glane.transforms.cobenefits import usable
from _glane.transforms.sums import sum_or_null

NOT_COMPUTED = error(
    "not_computed",
    "The farm's data gives no valid result ({reason}). Check its values and the factors that it uses.",
    "Les données de l’exploitation ne donnent aucun résultat valable ({reason}). "
    "Vérifiez ses valeurs et les facteurs qu’elle utilise.",
)


@dataclass(frozen=True)
class Computed:
    """The tables of `outputs.HANDED_OVER` and the intermediates. Rejected farms have only findings and parcels.

    An intermediate may hold text as an Enum.
    """

    handed_over: Frames
    intermediates: Frames
    # What the method was given, and its `Result.inquire`.
    inputs: Frames
    inquire: Callable[[], Inquiry] | None


def compute(method: Method, frames: Frames, factors: Factors, settings: Settings, earlier: pl.DataFrame) -> Computed:
    """Compute the farms in `frames`, given the `earlier` findings of ingestion and of the contracts."""
    frames, earlier = usable(method, frames, counted(earlier, method, frames, factors))
    faulty = rejected_farms(earlier)
    withheld, inputs = faulty, frames
    if has_errors(earlier):
        withheld = _withheld(method, earlier)
        inputs = _blank_bad_numbers(method, {name: _without(rows, withheld) for name, rows in frames.items()}, earlier)
    result = method.compute(inputs, factors, settings)

    own = gather(result.findings).filter(IS_ERROR | ~pl.col("farm_id").is_in(faulty.implode()).fill_null(False))
    findings = gather([earlier, own, *_names_of(withheld, method, frames, factors)])
    intermediates = {each.name: result.intermediates[each.name][list(each.columns)] for each in method.intermediates}
    farms = result.farms if "computed_by" in result.farms else result.farms.with_columns(computed_by=pl.lit("glane"))
    parts = [
        (outputs.COMPUTED_FARMS, [farms]),
        (outputs.REDUCTION_TERMS, [term_rows(term, intermediates[term.table]) for term in method.terms]),
        (outputs.REBATE_RATES, list(result.rebates)),
        (outputs.ELIGIBILITY, list(result.eligibility)),
        *(
            (table, [result.published[table.name]] if table.name in result.published else [])
            for table in outputs.METHOD_TABLES
        ),
    ]
    rejected = rejected_farms(findings)
    tables = {table.name: _without(conform(table, rows), rejected) for table, rows in parts}

    # A null, an infinity or a lost farm would otherwise pass for a number. No co-benefit may reject a farm.
    binding = [table for table, _ in parts if table is not outputs.COBENEFITS]
    broken = gather(faults for table in binding for faults in validate(table, tables[table.name])).filter(IS_ERROR)
    lost = _without(inputs["farms"], rejected).join(farms, on="farm_id", how="anti")
    findings = gather(
        [
            findings,
            NOT_COMPUTED.at(broken.select("farm_id", reason=pl.format("{}: {}", "field", "code")).unique()),
            NOT_COMPUTED.at(lost, reason="farm_id"),
        ]
    )
    rejected = rejected_farms(findings)
    tables = {name: _without(frame, rejected) for name, frame in tables.items()}
    tables |= {outputs.FINDINGS.name: findings, outputs.PLACED_PARCELS.name: frames[outputs.PLACED_PARCELS.name]}
    intermediates = {name: _without(frame, rejected) for name, frame in intermediates.items()}
    return Computed(tables, intermediates, inputs, result.inquire)


def counted(findings: pl.DataFrame, method: Method, frames: Frames, factors: Factors) -> pl.DataFrame:
    """Less those on the cells of rows that are out of scope, such as a vineyard's fertiliser."""
    if findings.is_empty():
        return findings
    kept, line = method.in_scope(frames, factors), ["farm_id", *PLACE]
    # One line of a file may give several rows.
    aside = [
        rows.select(line).join(kept[name], on=line, how="anti", nulls_equal=True)
        for name, rows in frames.items()
        if kept[name].height < rows.height
    ]
    if not aside:
        return findings
    excused = pl.struct(line).is_in(pl.concat(aside).select(pl.struct(line)).to_series().implode())
    return findings.filter(~excused | pl.col("field").is_null())


def _without(frame: pl.DataFrame, farms: pl.Series) -> pl.DataFrame:
    return frame if farms.is_empty() else frame.filter(~pl.col("farm_id").is_in(farms.implode()))


def _names_of(withheld: pl.Series, method: Method, frames: Frames, factors: Factors) -> Sequence[pl.DataFrame]:
    """So that one check lists every unknown name."""
    if withheld.is_empty():
        return ()
    among = pl.col("farm_id").is_in(withheld.implode())
    return method.unknown_names({name: frame.filter(among) for name, frame in frames.items()}, factors)


def _withheld(method: Method, findings: pl.DataFrame) -> pl.Series:
    """Farms with an error on anything but a number: on their rows, a method would find faults that are not there."""
    fields = [field for table in method.inputs.values() for field in table.fields]
    keys = {name for table in method.inputs.values() for name in (*table.key, *table.overlap)}
    numbers = {field.name for field in fields if field.kind == "number"} - keys
    return rejected_farms(findings.filter(~pl.col("field").is_in(list(numbers)).fill_null(False)))


def _blank_bad_numbers(method: Method, frames: Frames, findings: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Null the numbers that cannot be right, so that they raise no further findings."""
    blanked = dict(frames)
    place = pl.struct("file", "sheet", "line")
    for (field,), errors in findings.filter(IS_ERROR).drop_nulls("field").group_by("field"):
        bad = place.is_in(errors.select(place).to_series().implode())
        for name in method.inputs:
            if blanked[name].schema.get(str(field)) == pl.Float64:
                blanked[name] = blanked[name].with_columns(pl.when(~bad).then(pl.col(str(field))).alias(str(field)))
    return blanked


def term_rows(term: Term, frame: pl.DataFrame) -> pl.DataFrame:
    frame = frame.filter(holds(term.where)) if term.where else frame
    by = [pl.col(column).alias(name) for name, column in term.by.items()]
    summed = frame.group_by("farm_id", *by).agg(gross_tco2e=sum_or_null(pl.col(term.column)))
    return summed.with_columns(term=pl.lit(term.name))
