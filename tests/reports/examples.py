"""The first made-up farm of each method's demo."""

import importlib
from functools import cache
from random import Random

import polars as pl


@cache
def _demo(method):
    module = importlib.import_module(f"_glane.flows.examples.{method}")
    return module.tables(Random(0)), module.SETTINGS


def example(method):
    tables, settings = _demo(method)
    first = tables["farms"]["farm_id"][0]
    return (
        first,
        {name: rows.filter(farm_id=first) for name, rows in tables.items() if isinstance(rows, pl.DataFrame)},
        settings,
    )
