"""The stored arithmetic, worked out again in plain Python from the stored cells, gives the stored values."""

import math
import operator
from collections import defaultdict
from functools import cache

import polars as pl
import pytest

from _glane.contracts.arithmetic import OPERATIONS, UNKNOWN, tree
from _glane.contracts.description import describe
from _glane.contracts.trail import Case
from _glane.flows.reports.stored import Stored
from _glane.transforms import get_method, method_names
from _glane.warehouse.access import current_run
from _glane.warehouse.store import Store

STRICT = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "^": operator.pow, "neg": operator.neg},
    **{"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"abs": abs, "exp": math.exp, "ceil": math.ceil, "floor": math.floor, "trunc": math.trunc},
    "not": operator.not_,
    "/": lambda a, b: a / b if b else a * math.inf,
    "ln": lambda a: math.log(a) if a > 0 else math.nan,
    "round": lambda a, digits: math.copysign(math.floor(abs(a) * 10**digits + 0.5), a) / 10**digits,
    "round_even": round,
}


def known(values):
    return [each for each in values if each is not None]


LENIENT = {
    "at_least": lambda a, bound: a if None in (a, bound) else max(a, bound),
    "at_most": lambda a, bound: a if None in (a, bound) else min(a, bound),
    "min": lambda *values: min(known(values), default=None),
    "max": lambda *values: max(known(values), default=None),
    "coalesce": lambda *values: next(iter(known(values)), None),
    "is_null": lambda a: a is None,
    "and": lambda a, b: False if False in (a, b) else None if None in (a, b) else True,
    "or": lambda a, b: True if True in (a, b) else None if None in (a, b) else False,
    "if": lambda condition, a, b: a if condition else b,
}


def evaluate(node, values):
    if not isinstance(node, list):
        return node
    name, *operands = node
    if name == "name":
        return values[operands[0]]
    operands = [evaluate(each, values) for each in operands]
    if name in LENIENT:
        return LENIENT[name](*operands)
    return None if None in operands else STRICT[name](*operands)


def meets(row, condition):
    return all(row[name] in wanted for name, wanted in condition.items())


@cache
def stored_table(folder, layer, table):
    return folder.read(layer, table)


class Farm:
    def __init__(self, stored, farm_id):
        self.trail, self.folder, self.farm_id = stored.trail, stored.run.project(stored.project_id), farm_id
        self.rows, self.index, self.constants = cache(self._rows), cache(self._index), cache(self._constants)

    def _rows(self, layer, table):
        rows = stored_table(self.folder, layer, table)
        return (rows if layer == "factors" else rows.filter(farm_id=self.farm_id)).to_dicts()

    def _index(self, layer, table, columns):
        index = defaultdict(list)
        for row in self.rows(layer, table):
            index[tuple(row[name] for name in columns)].append(row)
        return index

    def _constants(self, table):
        return {each["name"]: each["value"] for each in self.rows("factors", table)}

    def matched(self, source, row):
        if not meets(row, source["when"]):
            return []
        if source["layer"] == "own":
            return [row]
        if source["layer"] == "constants":
            return [self.constants(source["table"])]
        on = source["on"]
        rows = self.index(source["layer"], source["table"], tuple(on)).get(tuple(row[n] for n in on.values()), [])
        return [each for each in rows if meets(each, source["where"])]

    def first(self, sources, row):
        for source in sources:
            values = {each[source["columns"][0]] for each in self.matched(source, row)}
            assert len(values) <= 1, f"{source} names several cells for {row}"
            if known(values):
                return values.pop()
        return None

    def total(self, rule, row):
        cells = [
            (each[column], each[rule["weight"]] if rule["weight"] else 1)
            for source in rule["over"]
            for each in self.matched(source, row)
            for column in source["columns"]
            if each[column] is not None or not rule["skip_nulls"]
        ]
        if not cells or rule["how"] == "count":
            return len(cells) or rule["empty"]
        if any(None in cell for cell in cells):
            return None
        values = [value * weight for value, weight in cells]
        if rule["how"] == "mean":
            return sum(values) / weights if (weights := sum(weight for _, weight in cells)) else None
        return {"sum": sum, "min": min, "max": max, "product": math.prod}[rule["how"]](values)

    def value(self, rule, row):
        if rule["kind"] == "lookup":
            return self.first(rule["sources"], row)
        if rule["kind"] == "total":
            return self.total(rule, row)
        for case in rule["cases"]:
            if meets(row, case["when"]):
                return evaluate(case["tree"], {n: self.first(cells, row) for n, cells in case["parameters"].items()})
            if meets(row, {name: [*wanted, None] for name, wanted in case["when"].items()}):
                return None
        return rule["otherwise"]


def close(a, b):
    return (
        isinstance(a, float | int) and isinstance(b, float) and a == pytest.approx(b, rel=1e-9, abs=1e-9, nan_ok=True)
    )


def differences(stored, farm_ids):
    """The first cell of each column whose arithmetic gives another value."""
    wrong, checked = {}, 0
    for farm in (Farm(stored, each) for each in farm_ids):
        for table, declared in farm.trail["intermediates"].items():
            for column, quantity in declared["columns"].items():
                for row in farm.rows("intermediates", table) if quantity["arithmetic"] else ():
                    value, checked = farm.value(quantity["arithmetic"], row), checked + 1
                    if value != row[column] and not close(value, row[column]):
                        wrong.setdefault(f"{table}.{column}", (farm.farm_id, value, row[column]))
    assert checked
    return wrong


def test_on_the_optional_routes(routes):
    assert differences(routes, routes.result("farm_reductions")["farm_id"]) == {}


@pytest.mark.parametrize("method", method_names())
def test_on_the_demo(demo, method):
    stored = Stored(store := Store(demo / "warehouse"), current_run(store), method)
    assert differences(stored, stored.result("farm_reductions")["farm_id"].sort().gather_every(4).head(3)) == {}


def test_a_rebate_first_names_its_rate_or_the_tonnes_that_it_takes(routes):
    declared = {each.name for each in routes.method.rebates}
    for row in routes.result("rebates").filter(pl.col("rebate").is_in(declared)).to_dicts():
        first, farm = routes.trail["rebates"][row["rebate"]]["sources"][0], Farm(routes, row["farm_id"])
        if (column := first["columns"][0]).endswith("_tco2e"):
            asked = sum(each[column] for each in farm.matched(first, row))
            assert min(asked, row["base_tco2e"]) == pytest.approx(row["tco2e"]), row
        else:
            assert farm.first([first], row) == pytest.approx(row["rate"]), row


def test_no_amount_enters_a_formula_from_outside_the_trail(routes):
    """A carried column has no sources: one that holds an amount would cut the chain from an input to the tonnes."""
    tables, folder = routes.trail["intermediates"], routes.run.project(routes.project_id)
    read = {
        (source["table"] or table, name)
        for table, declared in tables.items()
        for quantity in declared["columns"].values()
        for source in quantity["sources"]
        for name in source["columns"]
        if source["layer"] in ("own", "intermediates") and name not in tables[source["table"] or table]["columns"]
    }
    assert {
        each for each in read if folder.scan("intermediates", each[0]).collect_schema()[each[1]].is_float()
    } == set()


def operations(node):
    if isinstance(node, list) and node[0] != "name":
        yield node if node[0] == UNKNOWN else node[0]
        for operand in node[1:]:
            yield from operations(operand)


@pytest.mark.parametrize("method", method_names())
def test_every_operation_is_one_of_the_list(method):
    tables = describe(get_method(method))["intermediates"].values()
    rules = [quantity["arithmetic"] or {} for table in tables for quantity in table["columns"].values()]
    cases = [case for rule in rules for case in rule.get("cases", ())]
    assert {c["function"]: each for c in cases for each in operations(c["tree"]) if str(each) not in OPERATIONS} == {}
    assert set(OPERATIONS) == {*STRICT, *LENIENT}


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b: a.clip(b, 3) + a.clip(None, b) - pl.min_horizontal(a, b) * pl.max_horizontal(a, b),
        lambda a, b: pl.when((a > 0) & (b != 1)).then(a.abs().sqrt()).when(~(a < b) | b.is_null()).then(-b),
        lambda a, b: pl.when(a.is_in([1.0, 2.5]), b.is_not_null()).then(a.round()).otherwise(pl.sum_horizontal(a, b)),
        lambda a, b: a.is_between(0, b, closed="right").cast(pl.Float64) + a.round(mode="half_away_from_zero"),
        lambda a, b: (a.fill_null(b).exp() + 1).log().ceil() / b + (a**2).cast(pl.Int32),
    ],
)
def test_a_tree_treats_nulls_as_polars_does(function):
    values = (None, -1.5, 0.0, 1.0, 2.5)
    rows = pl.DataFrame([{"a": a, "b": b} for a in values for b in values])
    node = tree(Case(function, {"a": (), "b": ()}))
    expected = rows.select(function(pl.col("a"), pl.col("b"))).to_series().to_list()
    assert [evaluate(node, row) for row in rows.to_dicts()] == pytest.approx(expected, nan_ok=True)


def test_what_a_spreadsheet_could_not_redo_is_marked():
    assert tree(Case(lambda a: a.sum(), {"a": ()}))[0] == UNKNOWN


def test_a_formula_cannot_read_a_column_outside_its_signature():
    with pytest.raises(ValueError, match="'b'"):
        tree(Case(lambda a: a * pl.col("b"), {"a": ()}))
