"""Each input and each factor is raised by 1 %. Whatever moves must have it in its trail."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest

from _glane.contracts.factors import constants_name
from _glane.contracts.findings import gather, rejected_farms
from _glane.flows.run.project_tables import stored_factors, stored_inputs
from _glane.flows.workspace.config import open_workspace
from _glane.warehouse.factor_use import FactorWalk
from _glane.warehouse.trail import Walk

RAISED = 1.01


class Reach(Walk):
    """The walk of `explain`, which gives the input columns and the factors under a cell in place of its tree."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.under = {}

    def quantities(self, table, row, columns, *, keyed):
        declared, names = self.trail["intermediates"][table]["columns"], set()
        for column in columns:
            if (cell := (id(row), column)) not in self.under:
                self.under[cell] = ()
                if column in declared and row[column] is not None:
                    self.under[cell] = set(self.follow(declared[column]["sources"], row, table))
            names.update(self.under[cell])
        return names

    def factor(self, table, row, column):
        return table, row["name"] if table.endswith("_constants") else column

    def inputs(self, table, rows, column):
        return [(table, column)]


class Project:
    def __init__(self, stored):
        self.stored, self.method = stored, stored.method.completed()
        folder = stored.run.project(stored.project_id)
        self.frames, self.factors = stored_inputs(folder, self.method, 0), stored_factors(folder, self.method)
        self.settings = replace(open_workspace(stored.store.root.parent).projects[0].settings, cobenefits=False)
        self.walk = cache(lambda farm_id: Reach(stored.run, stored.project_id, farm_id))
        self.unraised = self.tables(self.frames, self.factors)
        self.base = {each.name: figures(each, self.unraised[each.name]) for each in self.method.intermediates}

    def tables(self, frames, factors):
        result = self.method.compute(frames, factors, self.settings)
        # Shares that no longer sum to 100 set a farm aside.
        if (rejected := rejected_farms(gather(result.findings))).is_empty():
            return result.intermediates
        kept = ~pl.col("farm_id").is_in(rejected.implode())
        return {each.name: result.intermediates[each.name].filter(kept) for each in self.method.intermediates}

    def moves(self, frames, factors):
        """The cells that differ from the base, as (farm or its copy, table, key, column)."""
        tables = self.tables(frames, factors)
        for table in self.method.intermediates:
            if tables[table.name].equals(self.unraised[table.name]):
                continue
            copies = figures(table, tables[table.name])
            columns = copies.columns[len(table.key) + 1 :]
            copies = copies.with_columns(copy="farm_id", farm_id=pl.col("farm_id").str.split("|").list[0])
            both = copies.join(self.base[table.name], on=["farm_id", *table.key], nulls_equal=True)
            now, before = (both.select(name + suffix for name in columns).to_numpy() for suffix in ("", "_right"))
            places = both.select("copy", *table.key).rows()
            for row, column in np.argwhere(abs(now - before) > 1e-9 * (1 + abs(now))).tolist():
                yield places[row][0], table, places[row][1:], columns[column]

    def trail_of(self, farm_id, table, key, column):
        walk = self.walk(farm_id)
        rows = walk.index("intermediates", table.name, table.key).get(key, ())
        return set().union(*(walk.quantities(table.name, row, [column], keyed=False) for row in rows))

    def untraced_inputs(self):
        """Every column is raised in a copy of the farms that give it, and all copies are computed at once."""
        columns = [
            (name, column.name)
            for name, table in self.method.inputs.items()
            for column in self.frames[name]
            if column.dtype == pl.Float64 and column.count() and not table.advisory
        ]
        copies = defaultdict(list)
        for number, (raised, column) in enumerate(columns):
            farms = self.frames[raised].drop_nulls(column)["farm_id"].implode()
            for name, rows in self.frames.items():
                if rows.height:
                    rows = rows.filter(pl.col("farm_id").is_in(farms)).with_columns(
                        pl.col("farm_id", "file") + f"|{number}"
                    )
                copies[name].append(rows.with_columns(pl.col(column) * RAISED) if name == raised else rows)
        faults, moving = defaultdict(set), set()
        for copy, table, key, column in self.moves({n: pl.concat(c) for n, c in copies.items()}, self.factors):
            farm_id, number = copy.split("|")
            moving.add(cause := columns[int(number)])
            if cause not in self.trail_of(farm_id, table, key, column):
                faults[".".join(cause)].add(f"{table.name}.{column}")
        assert moving
        return dict(faults)

    def factor_groups(self):
        """Factors that the declared trail leads to from the same columns are raised together: none can hide another."""
        tables = self.stored.trail["intermediates"]
        readers = defaultdict(set)
        for table, declared in tables.items():
            for column, quantity in declared["columns"].items():
                for source in quantity["sources"]:
                    for name in source["columns"]:
                        readers[source["table"] or table, name].add((table, column))
        constants = constants_name(self.method.name)
        names = [(constants, name) for name in self.factors.frames[constants]["name"]]
        names += [
            (name, each.name)
            for name, table in self.factors.declared.items()
            for each in table.values
            if each.kind == "number" and name != constants
        ]
        groups = defaultdict(list)
        for name in names:
            reached, waiting = set(), [name]
            while waiting:
                waiting += (new := readers[waiting.pop()] - reached)
                reached |= new
            groups[frozenset(reached)].append(name)
        return groups.values()

    def raised(self, group):
        frames = dict(self.factors.frames)
        for number, (table, name) in enumerate(group):
            # By a little more each time, so that a ratio of two factors moves too.
            by, value = RAISED + number * 1e-5, pl.col("value")
            if table == constants_name(self.method.name):
                frames[table] = frames[table].with_columns(value=pl.when(name=name).then(value * by).otherwise(value))
            else:
                frames[table] = frames[table].with_columns(pl.col(name) * by)
        return replace(self.factors, frames=frames)

    def untraced_factors(self, groups):
        """A cell must lead to the factor in `explain`, and a farm whose term moves must have it in its list."""
        uses = FactorWalk(self.stored).uses().select("farm_id", "factor_table", "key", "factor").rows()
        listed = {(farm, table, key if table.endswith("_constants") else name) for farm, table, key, name in uses}
        terms, faults = {(term.table, term.column) for term in self.method.terms}, defaultdict(set)
        for group in groups:
            for farm_id, table, key, column in self.moves(self.frames, self.raised(group)):
                unlisted = (table.name, column) in terms and not any((farm_id, *each) in listed for each in group)
                if unlisted or self.trail_of(farm_id, table, key, column).isdisjoint(group):
                    faults[" or ".join(".".join(each) for each in group)].add(f"{table.name}.{column}")
        return dict(faults)


def figures(table, rows):
    """Its numbers, summed by key, in case a key has several rows."""
    dtypes = rows.schema
    numbers = [
        each.name for each in table.quantities if dtypes[each.name].is_numeric() or dtypes[each.name] == pl.Boolean
    ]
    as_text = rows.with_columns(pl.col(pl.Enum, pl.Categorical).cast(pl.String))
    return as_text.group_by("farm_id", *table.key).agg(pl.col(numbers).cast(pl.Float64).sum())


@pytest.fixture(scope="module")
def project(routes):
    return Project(routes)


@pytest.mark.slow
def test_whatever_an_input_moves_has_it_in_its_trail(project):
    assert project.untraced_inputs() == {}


@pytest.mark.slow
def test_whatever_a_factor_moves_has_it_in_its_trail(project):
    assert project.untraced_factors(project.factor_groups()) == {}


@pytest.mark.parametrize("routes", ["dairy"], indirect=True)
def test_a_source_left_out_of_a_trail_is_found(routes):
    project = Project(routes)
    for farm_id in project.frames["farms"]["farm_id"]:
        tables = project.walk(farm_id).trail["intermediates"]
        for table, column, name in (
            ("herd_months", "milk_kg", "cows"),
            ("monthly_reductions", "avoided_tco2e", "gwp_ch4"),
        ):
            quantity = tables[table]["columns"][column]
            quantity["sources"] = [each for each in quantity["sources"] if name not in each["columns"]]
    assert "herd_months.milk_kg" in project.untraced_inputs()["milk_production.cows"]
    (moved,) = project.untraced_factors([[("dairy_constants", "gwp_ch4")]]).values()
    assert "monthly_reductions.avoided_tco2e" in moved
