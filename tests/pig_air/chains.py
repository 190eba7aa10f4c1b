"""Random manure chains, drawn from a method's own factor tables. The tests of both pig methods use them."""

import polars as pl

from _glane.factors import shipped
from _glane.transforms import get_method
from tests.pig_air.farms import route, unit


def options(method, table):
    declared = {each.name: each for each in get_method(method).factor_tables}
    return shipped(declared[f"{method}_{table}"]).to_dicts()


def random_chain(random, outlets, treatments, stores):
    """Units and routes for `outlets`, pairs of a building and a phase. Routes split, merge and never loop.

    `treatments` and `stores` list, for each phase, a unit's columns and the phases that it gives.
    """
    units, routes = {}, []

    def send(source, phase, rank):
        known = [name for name, (_, own, level) in units.items() if own == phase and level > rank]
        chosen = {
            random.choice(known) if known and random.random() < 0.5 else add(phase, rank + 1)
            for _ in range(random.randint(1, 2))
        }
        first = random.randint(1, 99) if len(chosen) == 2 else 100
        routes.extend(
            route(source, name, share, phase) for name, share in zip(sorted(chosen), (first, 100 - first), strict=False)
        )

    def add(phase, rank):
        name, kind = (
            f"U{len(units)}",
            "store" if rank == 4 else random.choice(("pit", "treatment", "treatment", "store")),
        )
        columns, gives = (
            ({}, [phase]) if kind == "pit" else random.choice((stores if kind == "store" else treatments)[phase])
        )
        units[name] = (unit(name, kind) | columns, phase, rank)
        for each in gives:
            send(name, each, rank)
        return name

    for building, phase in outlets:
        send(building, phase, 0)
    return units, routes


def phases(removal):
    share = removal["liquid_tan_frac"]
    return ["liquid"] * (share > 0) + ["solid"] * (share < 1)


def total(computed, by, *terms):
    """The sum by `by` of columns, each given as a table and its columns."""
    parts = (computed.table(table).select(*by, kg=pl.sum_horizontal(columns)) for table, *columns in terms)
    return {tuple(key): kg for *key, kg in pl.concat(parts).group_by(by).sum().rows()}


def negative_columns(computed, tables):
    numbers = (computed.table(name).select(pl.col(pl.Float64).name.prefix(f"{name}.")) for name in tables)
    return [
        column.name
        for frame in numbers
        for column in frame
        if not (column.drop_nulls() > -1e-7).all() or column.is_nan().any()
    ]
