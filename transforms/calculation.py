"""Runs formula tables with Polars: a join per link, and one call for formulas that do not read each other."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache, reduce
from operator import add, mul

import polars as pl

from _glane.contracts.factors import Factors, constants_name
from _glane.contracts.findings import error, gather
from _glane.contracts.tables import Frames
from _glane.contracts.trail import Case, Condition, Formula, Lookup, Source, Total
from _glane.transforms import joins
from _glane.transforms.formulas import FormulaTable
from _glane.transforms.sums import sum_or_null

MISSING_FACTOR = error(
    "missing_factor",
    "{subject} needs {name}, which has no published value. Give it, with its source, in factors/{table}.csv.",
    "{subject} exige {name}, qui n’a pas de valeur publiée. Indiquez-la, avec sa source, dans factors/{table}.csv.",
)
NO_SUCH_OPTION = error(
    "unknown_combination",
    "{subject}: {table} has no row for {option}. These options do not go together: correct one of them.",
    "{subject} : la table {table} n’a pas de ligne pour {option}. Ces options sont incompatibles : corrigez-en une.",
)
# The aggregates that are no sums, each with the way in which its parts from several sources combine.
_GROUPED: dict[str, Callable[[Iterable[pl.Expr]], pl.Expr]] = {
    "min": pl.min_horizontal,
    "max": pl.max_horizontal,
    "product": lambda parts: reduce(mul, (each.fill_null(1) for each in parts)),
}
_MATCHED = pl.Series([True])
# Most farms leave most tables empty, and only the first such table need be worked out, for its columns.
_EMPTY: dict[object, pl.DataFrame] = {}


def holds(condition: Condition) -> pl.Expr:
    tests = (
        pl.col(name).is_in(list(cell)) if isinstance(cell, tuple) else pl.col(name) == cell
        for name, cell in condition.items()
    )
    return reduce(pl.Expr.and_, tests) if condition else pl.lit(True)


class Calculation:
    """Fills formula tables in turn. Each may link to the inputs and to the tables before it.

    With `asks`, a factor that a row lacks is a finding. `row_keys` names integer columns that stand for several key
    columns: a link on just those is matched by it, where both tables hold it.
    """

    def __init__(
        self, frames: Frames, factors: Factors, *, asks: bool = True, row_keys: Mapping[str, Sequence[str]] = {}
    ) -> None:
        self.frames, self.factors, self.asks = dict(frames), factors, asks
        self.row_keys = {frozenset(columns): name for name, columns in row_keys.items()}
        self.findings: list[pl.DataFrame] = []

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.frames[name]

    def fill(
        self, table: FormulaTable, rows: pl.DataFrame, *, after: str | None = None, until: str | None = None
    ) -> pl.DataFrame:
        """Keep and return `rows` with the table's columns, and the linked ones that its formulas take.

        A table is filled in stages by stopping at the column `until`, then going on `after` it.
        """
        shape = (table, *rows.columns, *rows.dtypes, after, until) if rows.is_empty() else None
        if (filled := _EMPTY.get(shape)) is None:
            evaluation = _Evaluation(self, table, rows, self.asks)
            filled = evaluation.result(after, until)
            if shape:
                _EMPTY[shape] = filled
            if evaluation.findings:
                findings = gather(evaluation.findings)
                self.findings.append(findings.unique(["farm_id", "message"], keep="first", maintain_order=True))
        self.frames[table.name] = filled
        return filled

    def evaluate(self, table: FormulaTable, rows: pl.DataFrame) -> pl.DataFrame:
        """The same, with nothing kept and nothing asked."""
        return _Evaluation(self, table, rows, asks=False).result()


def _selection(source: Source) -> str:
    """The same for sources that name the same rows. It starts the names of working columns."""
    return f"@{source.kind} {source.table} {source.on} {source.where} "


@cache
def _wanted(table: FormulaTable) -> dict[str, list[str]]:
    """The columns that links and lookups take from each selection."""
    lookups = [each.rule.sources for each in table.quantities.values() if isinstance(each.rule, Lookup)]
    columns: dict[str, list[str]] = defaultdict(list)
    for cells in (*table.linked.values(), *lookups):
        for cell in cells:
            columns[_selection(cell)] += cell.columns
    return {selection: list(dict.fromkeys(names)) for selection, names in columns.items()}


@cache
def _carried(table: FormulaTable) -> tuple[str, ...]:
    return table.intermediate.carries


@cache
def _constants(case: Case) -> dict[str, str]:
    """The parameters that are the same for every row, with the constant that each is."""
    only = {name: cells[0] for name, cells in case.parameters.items() if len(cells) == 1}
    return {name: cell.columns[0] for name, cell in only.items() if cell.kind == "constants" and not cell.when}


@lru_cache(maxsize=4096)
def _expression(case: Case, *values: float | None) -> pl.Expr:
    fixed = {name: pl.lit(value, pl.Float64) for name, value in zip(_constants(case), values, strict=True)}
    return case.function(*(fixed[n] if n in fixed else pl.col(case.of.get(n, n)) for n in case.parameters))


@cache
def _totals(table: FormulaTable) -> dict[str, list[tuple[str, Total, str]]]:
    """For each selection, the totals over it, once for each column that they read."""
    totals: dict[str, list[tuple[str, Total, str]]] = defaultdict(list)
    for name, quantity in table.quantities.items():
        if isinstance(total := quantity.rule, Total):
            for source in total.over:
                totals[_selection(source)] += [(name, total, column) for column in source.columns]
    return totals


def _part(name: str, source: Source, column: str, part: str) -> str:
    return f"{_selection(source)}{column} {name} {part}"


def _parts(total: Total, column: str) -> dict[str, pl.Expr]:
    """What each row adds to a total: its `value` and, as needed, its `count`, its `weight` and its `nulls`."""
    cell = pl.col(column)
    counted = (cell.is_not_null() if total.skip_nulls else pl.repeat(True, pl.len())).cast(pl.Float64)
    if total.how in _GROUPED:
        return {"value": cell.cast(pl.Float64), "count": counted, "nulls": counted * cell.is_null()}
    parts = {"value": counted if total.how == "count" else cell.cast(pl.Float64)}
    if total.weight:
        parts["value"] *= pl.col(total.weight)
        if total.how == "mean":
            parts["weight"] = pl.col(total.weight).cast(pl.Float64)
    if total.skip_nulls:
        parts = {part: pl.when(cell.is_not_null()).then(value).otherwise(0.0) for part, value in parts.items()}
    return parts | ({"count": counted} if total.how == "mean" or total.empty != 0 else {})


class _Evaluation:
    def __init__(self, calculation: Calculation, table: FormulaTable, rows: pl.DataFrame, asks: bool) -> None:
        self.calculation, self.factors, self.table, self.asks = calculation, calculation.factors, table, asks
        self.supplied = self.rows = rows
        # Columns that wait to be computed together.
        self.pending: dict[str, pl.Expr] = {}
        self.known = set(rows.columns)
        self.joined: set[str] = set()
        # Whether any row meets each condition that was tried.
        self.applying: dict[str, bool] = {}
        self.findings: list[pl.DataFrame] = []

    def result(self, after: str | None = None, until: str | None = None) -> pl.DataFrame:
        table, names = self.table, list(self.table.quantities)
        lines = [name for name, cells in table.linked.items() if any(each.kind == "line" for each in cells)]
        if not after:
            self.known -= set(lines) - set(table.key)
        for name in names[names.index(after) + 1 if after else 0 : names.index(until) + 1 if until else None]:
            match table.quantities[name].rule:
                case Formula() as formula:
                    self._add(name, self._formula(formula))
                case Lookup(sources):
                    self._add(name, self._first(sources))
                case Total() as total:
                    self._add(name, self._total(name, total))
        # A later stage no longer has the input's own cells.
        self._need(lines if until else _carried(table))
        self._flush()
        if self.asks:
            self._ask()
        return self.rows[[name for name in self.rows.columns if not name.startswith("@")]]

    def _add(self, name: str, value: pl.Expr) -> None:
        if name in self.known:
            self.applying.clear()
        if name in self.pending:
            self._flush()
        self.pending[name] = value
        self.known.add(name)

    def _flush(self) -> None:
        if self.pending:
            self.rows, self.pending = self.rows.with_columns(**self.pending), {}

    def _need(self, names: Iterable[str]) -> None:
        """Make these columns ready to be read."""
        names = list(names)
        for name in names:
            if name not in self.known:
                if name not in self.table.linked:
                    raise ValueError(f"The rows of {self.table.name} lack {name}")
                self._add(name, self._first(self.table.linked[name]))
                self._add_siblings()
        if not self.pending.keys().isdisjoint(names):
            self._flush()

    def _add_siblings(self) -> None:
        """The other columns of a link come with its join."""
        for other, cells in self.table.linked.items():
            joined = (_selection(c) in self.joined and self.known >= set(c.when) for c in cells)
            if other not in self.known and other not in self.table.quantities and all(joined):
                self._add(other, self._first(cells))

    def _first(self, cells: Sequence[Source]) -> pl.Expr:
        values = [self._cell(each) for each in cells]
        return values[0] if len(values) == 1 else pl.coalesce(values)

    def _cell(self, source: Source) -> pl.Expr:
        self._need(source.when)
        if source.kind == "constants":
            value = pl.lit(self.factors.get(source.columns[0]), pl.Float64)
        elif source.kind == "own":
            self._need(source.columns)
            value = pl.col(source.columns[0])
        elif source.kind == "line":
            value = pl.lit(self.supplied[source.columns[0]])
        else:
            self._link(source)
            value = pl.col(_selection(source) + source.columns[0])
        return pl.when(holds(source.when)).then(value) if source.when else value

    def _source(
        self, source: Source, columns: Sequence[str], also: Iterable[str] = ()
    ) -> tuple[pl.DataFrame, dict[str, str]]:
        """The source's rows, with at least these columns, and the one that each key of the computed rows must equal."""
        name = str(source.table)
        if source.kind == "factor":
            other, key = self.factors.frames[name], self.factors.declared[name].key_names
            on = {each: each for each in key if each not in source.where} if source.on is None else dict(source.on)
        else:
            if own_rows := name == self.table.name and self.known >= set(columns):
                self._flush()
            other = self.rows if own_rows else self.calculation[name]
            default = {each: each for each in self.table.key if each in other}
            on = {"farm_id": "farm_id", **(default if source.on is None else source.on)}
            row_key = self.calculation.row_keys.get(frozenset(on))
            if row_key and list(on) == list(on.values()) and row_key in other and row_key in self.known:
                on = {row_key: row_key}
        keys = {ours: theirs for theirs, ours in on.items()}
        self._need(keys)
        if source.where:
            other = other[list(dict.fromkeys([*on, *source.where, *columns, *also]))].filter(holds(source.where))
        return other, keys

    def _join(self, other: pl.DataFrame, keys: list[str]) -> None:
        """Add the columns of each row's match. A blank key matches a blank, as it does in the stored trail."""
        if self._has_blanks(other, keys):
            other = other.unique(keys, keep="first")
            self.rows = self.rows.join(other, on=keys, how="left", maintain_order="left", nulls_equal=True)
        else:
            joined = joins.left_join(self.rows, other, keys)
            self.rows = joined if joined.height == self.rows.height else joins.first_match(self.rows, other, keys)

    def _has_blanks(self, other: pl.DataFrame, keys: list[str]) -> bool:
        by_row_key = keys[0] in self.calculation.row_keys.values()
        return not by_row_key and any(other[each].has_nulls() and self.rows[each].has_nulls() for each in keys)

    def _link(self, source: Source) -> None:
        if (selection := _selection(source)) not in self.joined:
            columns = _wanted(self.table)[selection]
            other, keys = self._source(source, columns)
            cells = {
                name: other[column] for name, column in (keys | {selection + each: each for each in columns}).items()
            }
            if self.asks and source.kind == "factor":
                cells[selection] = _MATCHED.new_from_index(0, other.height)
            self._join(pl.DataFrame([cell.alias(name) for name, cell in cells.items()]), list(keys))
            self.joined.add(selection)

    def _formula(self, formula: Formula) -> pl.Expr:
        for case in formula.cases:
            self._need([*case.when, *(case.of.get(n, n) for n in case.parameters if n not in _constants(case))])
        value = pl.lit(formula.otherwise)
        for case in reversed(formula.cases):
            own = _expression(case, *map(self.factors.get, _constants(case).values()))
            # A row that cannot be tested has no value.
            value = pl.when(holds(case.when)).then(own).when(~holds(case.when)).then(value) if case.when else own
        return value

    def _total(self, name: str, total: Total) -> pl.Expr:
        over = [each for each in total.over if self._applies(each.when)]
        dtype = pl.Int64 if total.how == "count" else pl.Float64
        if not over:
            return pl.lit(total.empty, dtype)
        for source in over:
            if _part(name, source, source.columns[0], "value") not in self.rows:
                self._aggregate(name, source)

        def parts(part: str, neutral: float | None = 0) -> Iterator[pl.Expr]:
            for source in over:
                for column in source.columns:
                    value = pl.col(_part(name, source, column, part))
                    yield pl.when(holds(source.when)).then(value).otherwise(neutral) if source.when else value

        if total.how in _GROUPED:
            value: pl.Expr = pl.when(reduce(add, parts("nulls")) == 0).then(_GROUPED[total.how](parts("value", None)))
        else:
            value = reduce(add, parts("value"))
        if total.how == "mean":
            weight = reduce(add, parts("weight" if total.weight else "count"))
            value = pl.when(weight != 0).then(value / weight)
        if "count" in _parts(total, total.over[0].columns[0]):
            value = pl.when(reduce(add, parts("count")) > 0).then(value).otherwise(total.empty)
        return value.cast(dtype)

    def _applies(self, when: Condition) -> bool:
        self._need(when)
        if (condition := repr(when)) not in self.applying:
            self.applying[condition] = not when or self.rows.select(holds(when).any()).item()
        return self.applying[condition]

    def _aggregate(self, name: str, source: Source) -> None:
        """Add the parts of a total, and of every other total over the same rows of another table."""
        cells: dict[str, pl.Expr] = {}
        grouped, read = {}, []
        for each, total, column in _totals(self.table)[_selection(source)]:
            if each == name or source.table != self.table.name:
                cells |= {_part(each, source, column, part): value for part, value in _parts(total, column).items()}
                read += [column, total.weight] if total.weight else [column]
                if total.how in _GROUPED:
                    part = _part(each, source, column, "value")
                    grouped[part] = getattr(pl.col(part), total.how)()
        other, matched = self._source(source, source.columns, read)
        other, keys = other.select(**matched, **cells), list(matched)
        if grouped or self._has_blanks(other, keys):
            sums = {part: pl.col(part) for part in cells if part not in grouped}
            aggregates = grouped | {part: sum_or_null(value) for part, value in sums.items()} | {"@": pl.len()}
            self._join(other.group_by(keys).agg(**aggregates), keys)
            zeros = {part: pl.when(pl.col("@") > 0).then(value).otherwise(0) for part, value in sums.items()}
            self.rows = self.rows.with_columns(**zeros).drop("@")
        else:
            self.rows = joins.with_sums(self.rows, other, keys)

    def _ask(self) -> None:
        """Report the options that no factor matches, and the factors without a value that kept a row from a result."""
        for name, quantity in self.table.quantities.items():
            if not isinstance(quantity.rule, Formula) or name not in self.rows or not self.rows[name].has_nulls():
                continue
            for case in quantity.rule.cases:
                stuck = self.rows.filter(pl.col(name).is_null(), holds(case.when))
                for parameter, cells in case.parameters.items():
                    for cell in cells:
                        self._ask_for(stuck, case.of.get(parameter, parameter), cell)
        links = {_selection(c): c for cells in self.table.linked.values() for c in cells if c.kind == "factor"}
        for selection, link in links.items():
            if selection in self.joined and self.rows[selection].has_nulls():
                options = list(self._source(link, ())[1])
                unmatched = self.rows.filter(pl.col(selection).is_null(), holds(link.when)).drop_nulls(options)
                self.findings.append(NO_SUCH_OPTION.at(self._named(unmatched, link), options[0], table=link.table))

    def _ask_for(self, stuck: pl.DataFrame, parameter: str, cell: Source) -> None:
        column = cell.columns[0]
        if cell.kind == "constants" and self.factors.get(column) is None:
            named = stuck.filter(holds(cell.when)).with_columns(subject=self.table.subject)
            self.findings.append(MISSING_FACTOR.at(named, name=column, table=constants_name(self.factors.method)))
        elif cell.kind == "factor":
            other, keys = self._source(cell, ())
            lacking = stuck.filter(pl.col(parameter).is_null(), holds(cell.when))
            named = self._named(lacking.join(other.select(**keys), on=list(keys), how="semi"), cell)
            named = named.with_columns(name=column + " (" + pl.col("option") + ")")
            self.findings.append(MISSING_FACTOR.at(named, table=cell.table))

    def _named(self, rows: pl.DataFrame, link: Source) -> pl.DataFrame:
        options = [*(pl.col(each) for each in self._source(link, ())[1]), *map(pl.lit, link.where.values())]
        return rows.with_columns(subject=self.table.subject, option=pl.concat_str(options, separator=" / "))
