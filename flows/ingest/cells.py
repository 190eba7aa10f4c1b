"""From text to typed values. A cell that cannot be read becomes null, with an error that quotes it."""

import re
from collections.abc import Mapping

import polars as pl

from _glane.contracts.correspondences import UNKNOWN_NAME, suggestions
from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.names import fold
from _glane.contracts.rules import unknown_choice
from _glane.contracts.tables import Field, Table
from _glane.flows.ingest import dates, identifiers, numbers
from _glane.flows.ingest.recognise import Layout
from _glane.flows.ingest.sheets import STORED, Dialect
from _glane.transforms.arable.fertilisers import products

_BOOLEANS = {
    **dict.fromkeys(("yes", "y", "true", "oui", "o", "vrai", "ja", "j", "wahr", "1"), True),
    **dict.fromkeys(("no", "n", "false", "non", "faux", "nein", "falsch", "0"), False),
}
_FORMULA_ERROR = r"(?i)^(?:#(?:N/A|NAME\?|NOM ?\?|[A-Z/0]+ ?!|GETTING_DATA|#+)|Err ?:\d{3})$"
_NO_VALUE = ["na", "n/a", "nc", "n.c.", "null", "-", "–", "—"]
_UNREADABLE = {
    "number": error(
        "not_a_number",
        "{name} must be a number. Write it in digits, in the unit of its column.",
        "« {label} » doit être un nombre. Écrivez-le en chiffres, dans l’unité de sa colonne.",
    ),
    "integer": error(
        "not_a_number",
        "{name} must be a whole number. Write it in digits.",
        "« {label} » doit être un nombre entier. Écrivez-le en chiffres.",
    ),
    "id": identifiers.ROUNDED,
    "boolean": error("not_yes_or_no", "{name} must be yes or no.", "« {label} » doit valoir oui ou non."),
    "date": error(
        "not_a_date",
        "{name} must be a date. Write it as 31/01/2025 or 2025-01-31.",
        "« {label} » doit être une date. Écrivez-la sous la forme 31/01/2025.",
    ),
    "month": error(
        "not_a_date",
        "{name} must be a month. Write it as 01/2025 or 2025-01.",
        "« {label} » doit être un mois. Écrivez-le sous la forme 01/2025.",
    ),
}
FORMULA_ERROR = error(
    "formula_error",
    "The cell holds a spreadsheet error, or a formula with no result. Mend the formula or type the value, and save.",
    "La cellule contient une erreur de calcul ou une formule sans résultat. Corrigez la formule ou saisissez la "
    "valeur, puis enregistrez.",
)
NO_VALUE = warning(
    "read_as_blank",
    "This is read as a blank, not as zero. If it means zero, write 0.",
    "Cette cellule est lue comme vide, et non comme un zéro. Si elle signifie zéro, écrivez 0.",
)


def parse(
    table: Table,
    text: pl.DataFrame,
    factors: Factors | None,
    layout: Layout,
    dialect: Dialect,
    distinct: Mapping[str, pl.Series],
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The frame with every field of `table`, typed, and a finding for each cell that could not be read.

    `distinct` has the values of those columns for which they are already known.
    """
    rule, fields = layout.vocabulary.rule, [field for field in table.fields if field.name in text]
    ready, findings = numbers.read(table, text, dialect, rule.decimal, layout.factors)
    for field in fields:
        if field.kind in ("date", "month"):
            ready[field.name], doubts = dates.read(field, text, layout.date_orders.get(field.name), rule.year)
            findings.append(doubts)

    def column(field: Field) -> pl.Expr:
        name = field.name
        if name not in text:
            return pl.lit(None, field.dtype)
        if name not in ready:
            return _read(field, distinct[name].alias(name) if name in distinct else text[name].unique(), factors)
        value = pl.lit(ready[name])
        if field.kind == "integer" and ready[name].dtype != field.dtype:
            return pl.when(value == value.round()).then(value).cast(field.dtype, strict=False)
        return value

    typed = text.with_columns(column(field).alias(field.name) for field in table.fields).select(*table.dtypes, *PLACE)
    if factors and "typed_product" in table.dtypes and "product" in text:
        typed, readings = products.completed(table, typed, text["product"], factors)
        findings += readings
    for field in fields:
        if typed[field.name].null_count() > text[field.name].null_count():
            findings += _faults(table, field, text.filter(typed[field.name].is_null()).drop_nulls(field.name), factors)
    return typed, [each.with_columns(pl.col("value").str.strip_prefix(STORED)) for each in findings if each.height]


def _read(field: Field, distinct: pl.Series, factors: Factors | None) -> pl.Expr:
    if field.lookup and factors:
        return _by_name(distinct, factors.spellings(field.lookup), field.dtype)
    if field.kind == "choice":
        spellings = {fold(each): choice for choice, others in field.choices.items() for each in (*others, choice)}
        return _by_name(distinct, spellings, field.dtype)
    if field.kind == "boolean":
        return _by_name(distinct, _BOOLEANS, field.dtype)
    cell = pl.col(field.name)
    unread = distinct.str.contains(_FORMULA_ERROR)
    if not field.required and (field.kind != "id" or field.pattern):  # A dash is no justification.
        unread |= distinct.str.to_lowercase().is_in(_NO_VALUE)
    if (errors := distinct.filter(unread)).len():
        cell = pl.when(~cell.is_in(errors.implode())).then(cell)
    if field.kind == "id":
        return identifiers.restored(field, cell, distinct)
    cell = field.tidy(cell) if field.tidy else cell
    return cell.str.extract_all(r"[^\s,;|]+") if field.kind == "list" else cell


def _by_name(cells: pl.Series, spellings: Mapping[str, object], dtype: pl.DataType) -> pl.Expr:
    distinct = cells.drop_nulls()
    # Folding drops a minus sign, and -1 is not 1.
    names = [cell for cell in distinct if not re.match(r"-\d+$", cell)]
    known = {cell: spellings[fold(cell)] for cell in names if fold(cell) in spellings}
    if len(known) == len(distinct) and all(theirs == ours for theirs, ours in known.items()) and dtype == pl.String:
        return pl.col(cells.name)
    return pl.col(cells.name).replace_strict(known, default=None, return_dtype=dtype)


def _faults(table: Table, field: Field, rows: pl.DataFrame, factors: Factors | None) -> list[pl.DataFrame]:
    cell = pl.col(field.name)
    broken = cell.str.contains(_FORMULA_ERROR)
    blank = cell.str.to_lowercase().is_in([] if field.required else _NO_VALUE)
    others = rows.filter(~broken & ~blank)
    return [
        table.findings(FORMULA_ERROR, rows.filter(broken), field.name),
        table.findings(NO_VALUE, rows.filter(blank), field.name),
        *([_unreadable(table, field, others, factors)] if others.height else []),
    ]


def _unreadable(table: Table, field: Field, rows: pl.DataFrame, factors: Factors | None) -> pl.DataFrame:
    if field.lookup and factors:
        spellings = factors.spellings(field.lookup)
        near = {cell: suggestions(cell, spellings) for cell in rows[field.name].unique()}
        rows = rows.with_columns(nearest=pl.col(field.name).replace_strict(near))
        return UNKNOWN_NAME.at(rows, field.name, table=field.lookup)
    fault = unknown_choice(field) if field.kind == "choice" else _UNREADABLE.get(field.kind, FORMULA_ERROR)
    return table.findings(fault, rows, field.name, name=field.name, label=field.label)
