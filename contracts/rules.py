"""The rules that follow from the declaration of a field or a table, each with its message."""

from collections.abc import Iterator

import polars as pl

from _glane.contracts.codes import hashes_differ
from _glane.contracts.findings import Fault, error, warning
from _glane.contracts.french import as_typed
from _glane.contracts.tables import Field, Frames, Rule, Table


def field_rules(field: Field) -> Iterator[Rule]:
    """Presence, range and form."""
    name, value = field.name, pl.col(field.name)
    unit = f" {field.unit}" if field.unit else ""
    if field.required:
        yield Rule(missing_value(field), name, pl.all_horizontal(pl.col(name, *field.alternatives).is_null()))
    if field.alternatives:
        fault = error(
            "two_units",
            f"Only one of {', '.join((name, *field.alternatives))} may be filled on a row. Keep one.",
            f"« {field.label} » figure dans plusieurs unités sur cette ligne. N’en gardez qu’une.",
        )
        yield Rule(fault, name, pl.sum_horizontal(pl.col(name, *field.alternatives).is_not_null()) > 1)
    if field.kind == "number":
        fault = error("not_finite", f"{name} must be a finite number.", f"« {field.label} » doit être un nombre fini.")
        yield Rule(fault, name, ~value.is_finite())
    for bound, outside, en, fr in (
        (field.minimum, value.lt, "at least", "au moins"),
        (field.above, value.le, "more than", "plus de"),
        (field.maximum, value.gt, "at most", "au plus"),
    ):
        if bound is not None:
            fault = error(
                "out_of_range",
                f"{name} must be {en} {bound:.10g}{unit}. Check the value and its unit.",
                f"« {field.label} » doit valoir {fr} {as_typed(bound)}. Vérifiez la valeur et son unité.",
            )
            yield Rule(fault, name, outside(bound))
    if field.usual:
        low, high = field.usual
        fault = warning(
            "unusual_value",
            f"{name} is usually between {low:.10g} and {high:.10g}{unit}. Check the value and its unit.",
            f"« {field.label} » est d’ordinaire entre {as_typed(low)} et {as_typed(high)}. "
            "Vérifiez la valeur et son unité.",
        )
        yield Rule(fault, name, ~value.is_between(low, high))
    if field.choices:
        yield Rule(unknown_choice(field), name, ~value.is_in(list(field.choices)))
    if field.pattern:
        fault = error(
            "malformed_value",
            f"{name} is not well formed. Expected: {field.doc}",
            f"« {field.label} » n’a pas la forme attendue. Corrigez la valeur.",
        )
        yield Rule(fault, name, ~value.str.contains(f"^(?:{field.pattern})$"))
    if field.checks_out:
        fault = warning(
            "check_digit",
            f"{name} lacks a digit or fails its check digit, so it may match nothing, or another holder's. Check it.",
            f"« {field.label} » est incomplet ou sa clé de contrôle est fausse : il peut ne désigner personne, ou un "
            "autre titulaire. Vérifiez-le.",
        )
        yield Rule(fault, name, value.str.contains(f"^(?:{field.pattern})$") & ~field.checks_out(value))


def missing_value(field: Field) -> Fault:
    return error("missing_value", f"{field.name} is required. Fill it in.", f"« {field.label} » est à renseigner.")


def unknown_choice(field: Field) -> Fault:
    return error(
        "unknown_choice",
        f"{field.name} must be one of: {', '.join(field.choices)}.",
        f"« {field.label} » doit valoir : {', '.join(field.in_french.values())}.",
    )


def table_rules(table: Table) -> Iterator[Rule]:
    """The key or the equal rows of a register, then the rules that the table declares."""
    if table.key:
        fault = error(
            "repeated_key",
            f"Another row of {table.name} has the same {', '.join(table.key)}. Keep one of them.",
            f"Une autre ligne a les mêmes valeurs de : {', '.join(table[name].label for name in table.key)}. "
            "N’en gardez qu’une.",
        )
        named = [name for name in table.key if table[name].required] or [table.key[-1]]
        complete = pl.all_horizontal(pl.col(named).is_not_null())
        repeated = complete & pl.struct(table.key).is_duplicated()
        yield Rule(fault, named[-1], repeated, lambda rows: hashes_differ(rows[list(table.key)]))
    elif table.overlap:
        fault = warning(
            "equal_rows",
            "This row equals an earlier one, and both count. Remove it if it is a double, or give a date or a ticket.",
            "Cette ligne est identique à une précédente, et les deux comptent. Supprimez-la s’il s’agit d’un doublon, "
            "ou distinguez-la par une date ou un numéro de bon.",
        )
        names = table.dtypes.names()
        yield Rule(
            fault, table.overlap[-1], ~pl.struct(names).is_first_distinct(), lambda rows: hashes_differ(rows[names])
        )
    yield from table.rules


def reference_rules(table: Table, frame: pl.DataFrame, frames: Frames) -> Iterator[Rule]:
    """The references that `frame` makes to the other tables in `frames`."""
    for reference in table.references:
        columns = list(reference.columns)
        if any(frame[name].null_count() == frame.height for name in columns):
            continue
        fault = error(
            "unmatched_row",
            f"No row of {reference.table} has this {', '.join(columns)}. Add it there, or correct this row.",
            f"Aucune ligne de {reference.table} n’a ces valeurs de : "
            f"{', '.join(table[name].label for name in columns)}. Ajoutez-la, ou corrigez celle-ci.",
        )
        known = frames[reference.table][columns].to_struct().implode()
        complete = pl.all_horizontal(pl.col(columns).is_not_null())
        yield Rule(fault, columns[-1], complete & ~pl.struct(columns).is_in(known))
