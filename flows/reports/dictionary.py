"""Writes the data dictionary from the contracts: `python -m _glane.flows.reports.dictionary FOLDER`."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from pathlib import Path

from _glane.contracts import audit_tables, forecast, outputs
from _glane.contracts.method import Method
from _glane.contracts.pac import PAC_CROP_CODES
from _glane.contracts.planning import Lever
from _glane.contracts.tables import Field, Table
from _glane.contracts.trail import Intermediate
from _glane.transforms import get_method, method_names

_GENERATED = "Generated from the contracts by `make docs`."
_KINDS = {"id": "identifier", "boolean": "yes or no"}


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    blocks = {
        "warehouse": _warehouse(),
        "forecast": _forecast(),
        **{name: _method(get_method(name)) for name in method_names()},
    }
    return {f"{name}.md": "\n\n".join(parts) + "\n" for name, parts in blocks.items()}


def _grid(header: Sequence[str], rows: Iterable[Sequence[str | None]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join((cell or "").replace("|", "\\|") for cell in row) + " |" for row in lines)


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _allowed(field: Field) -> str:
    bounds = (("≥", field.minimum), (">", field.above), ("≤", field.maximum))
    kind = _names(field.choices) or (
        f"a name in `{field.lookup}`" if field.lookup else _KINDS.get(field.kind, field.kind)
    )
    return ", ".join([kind, *(f"{sign} {bound:.10g}" for sign, bound in bounds if bound is not None)])


def _fields(fields: Iterable[Field]) -> str:
    return _grid(
        ["Column", "French name", "Values", "Unit", "Meaning"],
        (
            [
                f"**`{each.name}`**" if each.required else f"`{each.name}`",
                each.label,
                _allowed(each),
                each.unit,
                each.doc,
            ]
            for each in fields
        ),
    )


def _table(table: Table, fields: Iterable[Field] | None = None) -> Iterator[str]:
    yield f"### `{table.name}`" + (f" ({table.label})" if table.label != table.name else "")
    yield table.doc + (f" Key: {_names(table.key)}." if table.key else "")
    yield _fields(fields or table.fields)


def _intermediate(table: Intermediate) -> Iterator[str]:
    yield f"### `{table.name}`"
    yield f"{table.doc} Key: {_names(('farm_id', *table.key))}."
    yield _grid(
        ["Column", "Unit", "Meaning", "Equation"],
        ([f"`{each.name}`", each.unit, each.doc, each.equation] for each in table.quantities),
    )


def _warehouse() -> Iterator[str]:
    yield "# Data dictionary: the warehouse"
    yield f"{_GENERATED} Every table also has `project_id`. A column in bold is never null."
    yield "## Results"
    for table in (*outputs.RESULTS, outputs.STAND_IN_EFFECTS, outputs.RUNS, outputs.INPUT_FILES):
        yield from _table(table)
    yield "## The audit"
    for table in (*audit_tables.RESULTS, audit_tables.FROZEN_RUNS, audit_tables.AUDIT_DRAWS):
        yield from _table(table)
    yield "## Factors of every project"
    yield from _table(outputs.FACTORS_USED)
    yield from _table(PAC_CROP_CODES.table, (*PAC_CROP_CODES.key, *PAC_CROP_CODES.values))


def _forecast() -> Iterator[str]:
    yield "# Data dictionary: forecasts"
    yield f"{_GENERATED} A column in bold is required. See [Forecasts](../forecast.md)."
    for name in method_names():
        if forecaster := get_method(name).forecaster:
            yield f"## Plans for `{name}`"
            yield _grid(
                ["Lever", "French name", "`size`", "Needs", "May take", "Ranked with"], map(_lever, forecaster.levers)
            )
            for table in (forecaster.plan, forecaster.budget):
                yield from _table(table, (replace(f, choices={}) if f.name == "lever" else f for f in table.fields))
    yield "## The schema `forecast`"
    for table in forecast.TABLES:
        yield from _table(table)


def _lever(lever: Lever) -> list[str | None]:
    trial = [f"{name} {value}" for name, value in (lever.trial or {}).items() if value is not None]
    ranked = None if lever.trial is None else ", ".join(trial) or "as it is"
    return [
        f"`{lever.name}`",
        lever.label,
        lever.size.doc if lever.size else None,
        _names(lever.needs),
        _names(lever.takes),
        ranked,
    ]


def _method(method: Method) -> Iterator[str]:
    yield f"# Data dictionary: `{method.name}`"
    yield f"{method.title}. {_GENERATED} A column in bold is required. Its French name also serves as its header."
    if method.options:
        yield "## Settings in `glane.toml`"
        yield _fields(method.options)
    yield "## Inputs"
    for table in method.inputs.values():
        yield from _table(table)
    yield "## Factors"
    yield "Each row also has a `source`, and may have `aliases` and a range. `glane factors` prints the values."
    for factors in method.factor_tables:
        yield from _table(factors.table, (*factors.key, *factors.values))
    for title, declared, columns in (
        ("Terms", method.terms, {"Meaning": "doc"}),
        ("Rebates", method.rebates, {"Meaning": "doc", "Section": "equation"}),
        ("Criteria", method.criteria, {"To show": "doc", "Section": "section"}),
    ):
        if declared:
            rows = ([f"`{each.name}`", *attrgetter("label", *columns.values())(each)] for each in declared)
            yield f"## {title}"
            yield _grid(["Name", "French name", *columns], rows)
    yield "## Intermediates"
    for intermediate in method.intermediates:
        yield from _intermediate(intermediate)


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    for file, text in pages().items():
        (folder / file).write_text(text, encoding="utf-8")
