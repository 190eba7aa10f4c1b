"""The French names of a stored trail's tables, columns and options."""

import re
from functools import cached_property
from typing import Any

from _glane.contracts import french
from _glane.contracts.labels import label
from _glane.contracts.tables import Field
from _glane.factors import titles
from _glane.factors.french import in_french
from _glane.flows.reports.stored import Stored

# A factor's key that is in English. The others are the names that the methods print.
_CODE = re.compile("[a-z_]+")


class Names:
    """What has no French name, as in a run older than its column, goes by its own."""

    def __init__(self, stored: Stored) -> None:
        self.stored, self.trail, self.method = stored, stored.trail, stored.method
        self._factors = {each.name: each for each in self.method.factor_tables}
        self._computed = {(t.name, q.name): q.label for t in self.method.intermediates for q in t.quantities}

    def table(self, layer: str, table: str) -> str:
        if layer == "inputs" and table in self.method.inputs:
            return self.method.inputs[table].label
        if layer != "intermediates" and table in self._factors:
            return titles.label(self._factors[table])
        return label(self.method.name, "tables", table) or table

    def column(self, layer: str, table: str, name: str) -> str:
        if layer == "constants":
            return label(self.method.name, "constants", name) or name
        if layer != "intermediates":
            declared = self.trail[layer][table]["columns"].get(name, {}).get("label")
        else:
            declared = self._computed.get((table, name)) or label(self.method.name, table, name)
        field = self._fields.get(name)
        labels = (declared, label(self.method.name, "columns", name), field and field.label)
        return next((each for each in labels if each and each != name), name)

    def unit(self, layer: str, table: str, name: str) -> str | None:
        unit = self.trail[layer][table]["columns"].get(name, {}).get("unit")
        return french.unit(unit) if unit else None

    def source(self, table: str, source: str, standing: str) -> str:
        """A factor's. A user's own is quoted."""
        labels = {name: each.get("label", name) for name, each in self.trail["factors"][table]["columns"].items()}
        return source if standing == "user" else in_french(source, labels)

    def option(self, column: str, value: Any) -> Any:
        """A coded value in French. Users' own text is left as it is."""
        if isinstance(value, list):
            return ", ".join(str(self.option(column, each)) for each in value)
        if not isinstance(value, str) or column in self._free_text:
            return value
        own = self._options.get(column, {}).get(value) or label(self.method.name, "options", value)
        return own or self._any_option.get(value, value)

    @cached_property
    def _fields(self) -> dict[str, Field]:
        tables = (*(each.table for each in self._factors.values()), *self.method.inputs.values())
        return {field.name: field for table in tables for field in table.fields}

    @cached_property
    def _free_text(self) -> set[str]:
        fields = [field for table in self.method.inputs.values() for field in table.fields]
        typed = {each.name for each in fields if each.kind in ("id", "text") and not each.lookup}
        return (typed - {each.name for each in fields if each.choices}) | {"file", "sheet"}

    @cached_property
    def _options(self) -> dict[str, dict[str, str]]:
        options: dict[str, dict[str, str]] = {}
        for table in (*(each.table for each in self._factors.values()), *self.method.inputs.values()):
            for field in table.fields:
                options.setdefault(field.name, {}).update(field.in_french)
        return options

    @cached_property
    def _any_option(self) -> dict[str, str]:
        named = {value: name for options in self._options.values() for value, name in options.items()}
        keyed = [name for name, table in self.trail["factors"].items() if len(table["key"]) == 1]
        aliased = {key: alias for name in keyed for key, alias in self.stored.french_names(name).items()}
        return (
            {key: alias for key, alias in aliased.items() if _CODE.fullmatch(key)} | named | self.stored.labels("terms")
        )
