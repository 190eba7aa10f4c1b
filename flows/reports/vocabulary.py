"""The French for the keys of tables, columns, factors and levers, which no reader of a page should meet."""

import re
from functools import cache

import polars as pl

from _glane.contracts.factors import first_aliases
from _glane.contracts.french import TONNES
from _glane.contracts.labels import label, shipped_toml
from _glane.contracts.method import Method
from _glane.contracts.tables import Field
from _glane.factors import french, shipped, titles

_NAMES = shipped_toml(french.__name__, "names")
_KEY_PARTS = " / "
# A key that stands alone, and so not the name of a file. One without an underscore is told by the word before it.
_KEY = re.compile(
    r"(?<![\w./\\-])(?<!«.)([a-z][a-z0-9]*(?:_[a-z0-9]+)+|(?<=table )[a-z]+|(?<=poste )[a-z]+)(?![\w/\\-]|\.\w)"
)


class Vocabulary:
    """A name that this release does not know, such as an older run's, stays as it is."""

    def __init__(self, method: Method) -> None:
        self._method = method
        self._tables = {each.name: each for each in method.factor_tables}
        fields = (each for table in method.factor_tables for each in table.values)
        inputs = [each for table in method.inputs.values() for each in table.fields]
        planned = method.forecaster.levers if method.forecaster else ()
        self._words = {
            **{each.name: each.label for each in (*fields, *inputs)},
            **{each.name: each.label for each in planned},
            **{each.name: each.label for each in method.causes},
            **{each.name: each.label for each in method.terms},
            **{name: table.label for name, table in method.inputs.items()},
            **{name: self.table(name) for name in self._tables},
        }
        self._options = {"yes": "oui", "no": "non"} | dict(pair for each in inputs for pair in each.in_french.items())
        self.key = cache(self._key)

    def table(self, name: str) -> str:
        if name.endswith("_constants"):
            return "Constantes"
        return _NAMES["tables"].get(name) or (titles.label(self._tables[name]) if name in self._tables else name)

    def _key(self, table: str, key: str) -> str:
        """A row of a factor table."""
        if table.endswith("_constants"):
            return label(self._method.name, "constants", key) or key
        if table not in self._tables:
            return key
        declared = self._tables[table]
        names = dict(pair for each in declared.key for pair in each.in_french.items())
        if len(declared.key) == 1 and re.fullmatch("[a-z0-9_]+", key):
            names = first_aliases(shipped(declared), declared.key[0].name) | names
        return ", ".join(names.get(part) or self.option(part) for part in key.split(_KEY_PARTS))

    def option(self, value: str) -> str:
        known = label(self._method.name, "options", value) or self._options.get(value)
        return known or _NAMES["keys"].get(value) or self._words.get(value, value)

    def _columns(self, table: str) -> dict[str, str]:
        def named(column: Field) -> str:
            if column.label != column.name:
                return column.label
            return label(self._method.name, "columns", column.name) or _NAMES["columns"].get(column.name, column.name)

        return {each.name: named(each) for each in self._tables[table].values} if table in self._tables else {}

    def column(self, table: str, name: str) -> str:
        return self._columns(table).get(name, name)

    def factor(self, table: str, key: str, column: str) -> str:
        """One value, in a sentence."""
        row = self.key(table, key)
        return row if column == "value" else f"{self.column(table, column)} ({row or self.table(table)})"

    def source(self, table: str, source: str, standing: str) -> str:
        """A user's own is quoted."""
        return source if standing == "user" else french.in_french(source, self._columns(table))

    def sentence(self, text: str) -> str:
        text = text.replace(" tCO2e", f"\u00a0{TONNES}")
        return _KEY.sub(lambda key: f"« {self._words[key[0]]} »" if key[0] in self._words else key[0], text)

    def sentences(self, rows: pl.DataFrame, column: str) -> pl.DataFrame:
        worded = {text: self.sentence(text) for text in rows[column].drop_nulls().unique()}
        return rows.with_columns(pl.col(column).replace(worded)) if worded else rows
