"""The shape of factor tables, and the object through which a method reads them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from _glane.contracts.findings import error
from _glane.contracts.names import fold
from _glane.contracts.tables import Field, Rule, Table

STANDINGS = {
    "method": ("méthode",),
    "cited": ("publication citée",),
    "stand_in": ("valeur de substitution",),
    "user": ("utilisateur",),
}
ALIAS_SEPARATOR = "|"

_ORIGIN = (
    Field("aliases", "text", "Autres noms", "Other names of the row, separated by |."),
    Field("standing", "choice", "Statut", "How far the row can be trusted. Users' rows are `user`.", choices=STANDINGS),
    Field("source", "text", "Source", "Where the row's values come from.", required=True),
)


@dataclass(frozen=True, eq=False)
class FactorTable:
    """A table of cited values. Its name is that of its CSV file, shipped or in a workspace's `factors/`."""

    name: str
    doc: str
    key: tuple[Field, ...]
    values: tuple[Field, ...]
    # Whether users may add rows. Where they may not, a new key is a misspelling, and an error.
    extensible: bool = True
    rules: tuple[Rule, ...] = ()
    # Constants that earlier releases had. A workspace may still give them.
    retired: tuple[str, ...] = ()
    # If set, a row that a user adds is judged against the shipped rows that share these keys, or against all.
    peers: tuple[str, ...] | None = None

    @property
    def key_names(self) -> list[str]:
        return [each.name for each in self.key]

    def bounds(self, column: str) -> tuple[str, str]:
        """The optional columns that hold the range of a number in its sources."""
        return ("low", "high") if column == "value" else (f"{column}_low", f"{column}_high")

    @cached_property
    def table(self) -> Table:
        """The contract of the CSV file."""
        numbers = [each for each in self.values if each.kind == "number"]
        ranges = [
            Field(name, "number", name, f"{side} value of {each.name} in its sources.", unit=each.unit)
            for each in numbers
            for side, name in zip(("Lowest", "Highest"), self.bounds(each.name), strict=True)
        ]
        fault = error(
            "outside_own_range",
            "The value lies outside its own low and high. Correct one of them.",
            "La valeur sort de sa propre fourchette. Corrigez l’une ou l’autre.",
        )
        within = []
        for each in numbers:
            low, high = self.bounds(each.name)
            within.append(
                Rule(fault, each.name, (pl.col(each.name) < pl.col(low)) | (pl.col(each.name) > pl.col(high)))
            )
        fields = (*self.key, *self.values, *ranges, *_ORIGIN)
        return Table(self.name, self.name, self.doc, fields, key=tuple(self.key_names), rules=(*within, *self.rules))


def first_aliases(rows: pl.DataFrame, key: str) -> dict[str, str]:
    """The first other name of each row that has one. For a row with an English key, that is its French name."""
    return {name: others.split(ALIAS_SEPARATOR)[0] for name, others in rows.select(key, "aliases").drop_nulls().rows()}


def constants_name(method: str) -> str:
    return f"{method}_constants"


def constants_table(method: str) -> FactorTable:
    """A method's single values, by name. One that is shipped blank has no published value and is asked for."""
    name, value = pl.col("name"), pl.col("value")
    fault = error(
        "out_of_range",
        "A name that ends in _frac runs from 0 to 1, and one in _pct from 0 to 100. Check the unit.",
        "Un nom en _frac va de 0 à 1, et un nom en _pct de 0 à 100. Vérifiez l’unité.",
    )
    outside = (name.str.ends_with("_frac") & ~value.is_between(0, 1)) | (
        name.str.ends_with("_pct") & ~value.is_between(0, 100)
    )
    return FactorTable(
        constants_name(method),
        f"Single values of the {method} method.",
        key=(Field("name", "id", "Nom", "Name of the value.", required=True),),
        values=(
            Field("value", "number", "Valeur", "The value."),
            Field("unit", "text", "Unité", "Its unit. A user's row may leave it out, but not change it."),
        ),
        extensible=False,
        rules=(Rule(fault, "value", outside),),
    )


@dataclass(frozen=True)
class Factors:
    """The factors of one project: the shipped rows, with the user's in their place."""

    method: str
    declared: Mapping[str, FactorTable]
    frames: Mapping[str, pl.DataFrame]
    # For ingestion: the fertilisers of the sheet of correspondences, by table and folded name, with any contents.
    contents: Mapping[tuple[str, str], Mapping[str, float]] = field(default_factory=dict)

    @cached_property
    def _constants(self) -> dict[str, float | None]:
        return dict(self.frames[constants_name(self.method)].select("name", "value").iter_rows())

    def get(self, name: str) -> float | None:
        """A constant that may have no published value."""
        return self._constants[name]

    def __getitem__(self, name: str) -> float:
        """A constant that is shipped with a value."""
        value = self._constants[name]
        if value is None:
            raise KeyError(f"{name} has no value")
        return value

    def table(self, name: str) -> pl.DataFrame:
        """The keys and values of a table, ready to be joined."""
        declared = self.declared[name]
        return self.frames[name][[each.name for each in (*declared.key, *declared.values)]]

    def spellings(self, name: str) -> dict[str, str]:
        """Each folded name and alias in the first key column of a table, with the name that it stands for."""
        rows = self.frames[name][[self.declared[name].key[0].name, "aliases"]].rows()
        aliases = {fold(alias): key for key, others in rows if others for alias in others.split(ALIAS_SEPARATOR)}
        return aliases | {fold(key): key for key, _ in rows if key}
