"""Random slips in an honest farm's files. Each is a farm of its own, and all are computed in one run.

A module named after a method gives its `SUBJECT`. `python -m tests.doubts.slips` prints what becomes of the slips.
"""

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random

import polars as pl

from _glane.transforms import get_method
from tests.harness import compute

HONEST = "honest"
# Per cent and fraction, quintals, tonnes and kilograms, and a figure that is halved or doubled.
UNIT_FACTORS = (0.001, 0.01, 0.1, 0.5, 2, 10, 100, 1000)
_FLIPPED = {"yes": "no", "true": "no", "no": "yes", "false": "yes"}


@dataclass(frozen=True)
class Subject:
    # The made-up tables of one honest farm, under their fields' names.
    tables: Mapping[str, pl.DataFrame]
    settings: str
    # For each table that has both periods: true on the rows of the project.
    in_project: Mapping[str, pl.Expr]
    # A change that nothing could tell from a true one, and the tonnes that it gives this farm.
    plausible: str
    plausible_tco2e: float
    # Unit factors of this trade, such as the share of N in a fertiliser.
    unit_factors: tuple[float, ...] = ()
    factors: Mapping[str, object] = field(default_factory=dict)
    # For a second farm of a method, whose module has another name.
    method: str | None = None


def methods():
    return [each.name for each in pkgutil.iter_modules(__path__) if not each.name.startswith("_")]


def subject_of(method):
    return importlib.import_module(f"{__name__}.{method}").SUBJECT


def _rows(subject, random):
    name = random.choice([name for name, rows in subject.tables.items() if name != "farms" and rows.height])
    rows = subject.tables[name]
    at = random.randrange(rows.height)
    if random.random() < 0.5:
        return name, pl.concat([rows[:at], rows[at + 1 :]]), f"row {at} dropped"
    return name, pl.concat([rows, rows[at]]), f"row {at} doubled"


def _column(subject, random, name, column):
    rows, factor = subject.tables[name], random.choice((*UNIT_FACTORS, *subject.unit_factors))
    period, where = "every row", pl.lit(True)
    if (project := subject.in_project.get(name)) is not None:
        period, where = random.choice((("the project", project), ("the reference", ~project)))
    cell = pl.col(column).cast(pl.Float64)
    scaled = rows.with_columns(pl.when(where).then(cell * factor).otherwise(cell).round_sig_figs(9).alias(column))
    return name, scaled, f"{column} × {factor:g} in {period}"


def _flag(subject, random, name, column):
    """A blank is taken for a no."""
    rows = subject.tables[name]
    cell = pl.col(column).cast(pl.String) if column in rows else pl.lit(None, pl.String)
    at = random.randrange(rows.height)
    flipped = pl.when(pl.int_range(pl.len()) == at).then(cell.replace(_FLIPPED).fill_null("yes")).otherwise(cell)
    return name, rows.with_columns(flipped.alias(column)), f"{column} flipped in row {at}"


def slips(method, subject, count, seed):
    """Up to `count` different slips: the table, its rows, and what was done to them."""
    random, inputs = Random(f"{method}-{seed}"), get_method(method).inputs
    fields = [(name, each) for name, rows in subject.tables.items() if rows.height for each in inputs[name].fields]
    flags = [(name, each.name) for name, each in fields if each.kind == "boolean"]
    numbers = [
        (name, each.name)
        for name, each in fields
        if each.kind == "number" and each.name in subject.tables[name] and subject.tables[name][each.name].count()
    ]
    made = {}
    for _ in range(count):
        kind = random.random()
        if kind < 0.15 and flags:
            name, rows, told = _flag(subject, random, *random.choice(flags))
        elif kind < 0.45:
            name, rows, told = _rows(subject, random)
        else:
            name, rows, told = _column(subject, random, *random.choice(numbers))
        made[f"{name}: {told}"] = name, rows
    return made


def outcomes(method, count, seed=0):
    """The honest farm's row of `farm_reductions`, and each slip's with its `rise` and its `rise_outside_doubt`."""
    subject = subject_of(method)
    method = subject.method or method
    made = slips(method, subject, count, seed)
    farms = {HONEST: subject.tables} | {
        f"slip{number}": {**subject.tables, name: rows} for number, (name, rows) in enumerate(made.values())
    }
    tables = {
        name: pl.concat(
            [each[name].cast(pl.String).with_columns(farm_id=pl.lit(farm)) for farm, each in farms.items()],
            how="diagonal",
        )
        for name in subject.tables
    }
    rows = compute(method, tables, subject.settings, subject.factors, calendar=False).table("farm_reductions")
    rows = rows.with_columns(outside_doubt=pl.col("certifiable_tco2e") - pl.col("in_doubt_tco2e"))
    honest = rows.filter(farm_id=HONEST).row(0, named=True)
    told = pl.DataFrame({"farm_id": list(farms)[1:], "slip": list(made)})
    return honest, told.join(rows, on="farm_id").select(
        "slip",
        "status",
        rise=pl.col("certifiable_tco2e") - honest["certifiable_tco2e"],
        rise_outside_doubt=pl.col("outside_doubt") - honest["outside_doubt"],
    )
