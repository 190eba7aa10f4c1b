"""How a workbook names, explains and lists a column, in French."""

import re
from collections.abc import Iterable
from typing import Any

from _glane.contracts import french
from _glane.contracts.factors import Factors, first_aliases
from _glane.contracts.meanings import meaning
from _glane.contracts.method import Method
from _glane.contracts.names import fold
from _glane.contracts.tables import Field, Table
from _glane.contracts.units import unit_of
from _glane.flows.ingest.headers import Vocabulary
from _glane.flows.workspace.file_rules import NO_RULE
from _glane.transforms.arable import species

_KINDS = {
    "id": "Identifiant, gardé comme texte avec ses zéros initiaux",
    "text": "Texte",
    "number": "Nombre",
    "integer": "Nombre entier",
    "boolean": "Oui ou non",
    "date": "Date, par exemple 31/01/2025",
    "month": "Mois, par exemple 01/2025",
    "choice": "Un choix de la liste",
    "list": "Valeurs séparées par des espaces",
}
# Excel's limits on a sheet's name.
_SHEET_NAME = re.compile(r"[^\[\]:*?/\\]{1,31}")
# A bound this far out guards against overflow, and is no help to the user.
_TOLD = 1e10
_ENGLISH_KEY = re.compile(r"[a-z][a-z0-9_]*")


def sheet_name(table: Table) -> str:
    if _SHEET_NAME.fullmatch(table.label):
        return table.label
    short = next((each for each in table.aliases if _SHEET_NAME.fullmatch(each)), table.name)
    return short[0].upper() + short[1:]


def header(table: Table, field: Field) -> str:
    """The French label with its unit, or the field's name where another field has that label."""
    unit = field.unit if field.unit and french.unit_beside(field.label, field.unit) else None
    text = f"{field.label} ({french.unit_as_typed(unit)})" if unit else field.label
    read = Vocabulary(table, NO_RULE).meaning(text)
    return text if read and read.field is field else field.name


def expected(field: Field) -> str:
    """The kind of value, with its unit and bounds."""
    parts = ["Un nom de la liste, ou d’une ligne ajoutée aux facteurs" if field.lookup else _KINDS[field.kind]]
    if unit := unit_of(field):
        parts.append(f"en {french.unit_as_typed(unit)}")
    bounds = {"au moins": field.minimum, "plus de": field.above, "au plus": field.maximum}
    parts += [
        f"{words} {french.number(bound, None)}"
        for words, bound in bounds.items()
        if bound is not None and abs(bound) < _TOLD
    ]
    text = ", ".join(parts) + "."
    if field.choices:
        text = f"Au choix : {' ; '.join(field.in_french.values())}."
    if field.usual:
        text += f" D’ordinaire entre {french.number(field.usual[0], None)} et {french.number(field.usual[1], None)}."
    return text


def _in_order(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(set(names), key=lambda name: (fold(name), name)))


class Wording:
    """The French of a method's columns and of their values."""

    def __init__(self, method: Method, factors: Factors) -> None:
        self.method, self.factors = method, factors
        self._names: dict[str, dict[str, str]] = {}

    def meaning(self, table: Table, field: Field | None = None) -> str:
        return meaning(self.method.name, table.name, field.name if field else None)

    def names(self, lookup: str) -> dict[str, str]:
        """The French name of each row of a factor table. One that has an English key has it as its first alias."""
        if lookup not in self._names:
            rows, key = self.factors.frames[lookup], self.factors.declared[lookup].key[0].name
            first = {name: alias for name, alias in first_aliases(rows, key).items() if _ENGLISH_KEY.fullmatch(name)}
            self._names[lookup] = {name: first.get(name) or name for name in rows[key]}
        return self._names[lookup]

    def shown(self, field: Field, value: Any) -> Any:
        """A value as the user would type it, or pick it from the list."""
        if isinstance(value, bool):
            return "oui" if value else "non"
        if isinstance(value, list):
            return " ".join(value)
        if isinstance(value, str):
            return (self.names(field.lookup) if field.lookup else field.in_french).get(value, value)
        return value

    def options(self, table: Table, field: Field) -> tuple[str, ...]:
        """The drop-down list. Only that of a choice or of a yes-or-no column holds all that may be typed."""
        if field.kind == "boolean":
            return "oui", "non"
        if field.choices:
            return tuple(field.in_french.values())
        levers = self.method.forecaster.levers if self.method.forecaster else ()
        if (table.name, field.name) == ("farms", "levers"):
            return tuple(each.label for each in levers)
        if table.name in ("crops", "cover_samples") and field.name == "crop":
            roles = species.ROLES.categories if table.name == "crops" else ["cover"]
            return _in_order(name for role in roles for name in species.spellings(self.factors, role).values())
        planned = [each.lookups.get(field.name) for each in levers] if table.name == "plan" else []
        return _in_order(name for each in (field.lookup, *planned) if each for name in self.names(each).values())
