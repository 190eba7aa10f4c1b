"""Numbers as people write them. The decimal mark is decided once per column, else once per file or sheet."""

from collections.abc import Mapping

import polars as pl

from _glane.contracts import units
from _glane.contracts.findings import error, shown, warning
from _glane.contracts.tables import Field, Table
from _glane.flows.ingest.sheets import STORED, Dialect

_ADVICE = 'Set decimal = "," or "." for the file in glane.toml, or rewrite the number (1234, or 1,2340).'
_ADVICE_FR = (
    'Indiquez decimal = "," ou "." pour ce fichier dans glane.toml, ou récrivez le nombre (1234, ou bien 1,2340).'
)
_FAULTS = {
    "ambiguous": error(
        "ambiguous_number",
        "Nothing tells whether this is a decimal mark or a thousands separator. " + _ADVICE,
        "Rien n’indique s’il s’agit d’un séparateur de décimales ou de milliers. " + _ADVICE_FR,
    ),
    "mixed": error(
        "mixed_decimal_marks",
        "This number does not have the decimal mark of its column. Write them all with a comma, or all with a point.",
        "Ce nombre n’a pas le séparateur décimal de sa colonne. Écrivez-les tous avec une virgule, "
        "ou tous avec un point.",
    ),
    "per_cent": error(
        "not_a_percentage",
        "{name} is not a percentage. Remove the % sign or the per cent format, and check the value.",
        "« {label} » n’est pas un pourcentage. Retirez le signe % ou le format pourcentage, et vérifiez la valeur.",
    ),
    "bare": error(
        "ambiguous_percentage",
        "Other cells of this column have a % sign, so this one could be a fraction or a percentage. Add the sign.",
        "D’autres cellules de la colonne portent le signe % : celle-ci peut être une fraction ou un pourcentage. "
        "Ajoutez le signe.",
    ),
    "fraction": warning(
        "looks_like_fraction",
        "{name} runs to 100, but this column never passes 1. If 0.65 stands for 65 %, write 65.",
        "« {label} » va jusqu’à 100, mais cette colonne ne dépasse jamais 1. Si 0,65 signifie 65 %, écrivez 65.",
    ),
    "thousands": warning(
        "thousands_separator",
        "This is read as thousands, since the file's decimals are marked otherwise. If that is wrong, rewrite it.",
        "Ce séparateur est lu comme celui des milliers, les décimales du fichier étant marquées autrement. "
        "Si c’est une erreur, récrivez le nombre.",
    ),
}
_SPACE = "[\\s'’]"
_SPACED = rf"^[+-]?\d{{1,3}}(?:{_SPACE}\d{{3}})+(?:[.,]\d*)?$"
_COMMAS = r"^[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?$"
_POINTS = r"^[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?$"
WITH_UNIT = r"^([^\p{L}%]*\d(?:[eE][+-]?\d+)?)\s*([\p{L}‰].*)$"
# Decimals kept after a change of unit, so that 0.07 times 100 is 7.
_DECIMALS = 12
_SOURCE = ("file", "sheet")
_PROOFS = ("says_point", "says_comma", "grouped_by_point", "grouped_by_comma")


def read(
    table: Table, text: pl.DataFrame, dialect: Dialect, decimal: str | None, factors: Mapping[str, float]
) -> tuple[dict[str, pl.Series], list[pl.DataFrame]]:
    """Every numeric column of `text` as floats in its field's unit, and the findings on those that are doubtful."""
    values, findings = _values(table, text, dialect, decimal, factors)
    unread = [name for name in values if values[name].null_count() > text[name].null_count()]
    if stated := {name: each for name in unread if (each := _own_units(table[name], text[name])) is not None}:
        bare = text.with_columns(each["cell"].alias(name) for name, each in stated.items())
        values, findings = _values(table, bare, dialect, decimal, factors)
        for name, each in stated.items():
            values[name] = (values[name] * (each["factor"] / factors.get(name, 1)).fill_null(1)).round(_DECIMALS)
    for field in table.fields:
        # Where a field has a usual range, its contract tells.
        if field.name in values and field.unit == "%" and not field.usual and factors.get(field.name, 1) == 1:
            findings += _like_fractions(table, field, text, values[field.name])
    return values, findings


def _own_units(field: Field, cells: pl.Series) -> pl.DataFrame | None:
    """Each `cell` without a unit that converts, as in `75 q/ha`, and that unit's `factor`. None if no cell has one."""
    written = cells.str.extract(WITH_UNIT, 2)
    known = {
        unit: units.factor(unit, field, field.label) for unit in written.drop_nulls().unique() if units.is_unit(unit)
    }
    if not any(known.values()):
        return None
    factor = written.replace_strict(known, default=None, return_dtype=pl.Float64)
    return pl.DataFrame({"cell": cells.zip_with(factor.is_null(), cells.str.extract(WITH_UNIT, 1)), "factor": factor})


def _like_fractions(table: Table, field: Field, text: pl.DataFrame, values: pl.Series) -> list[pl.DataFrame]:
    """A per cent cell that is pasted as a value, or saved without its format, shows 0.65 for 65 %."""
    if not values.is_between(0, 1, closed="none").any():
        return []
    value, signed = pl.col("_value"), pl.col(field.name).cast(pl.String).str.ends_with("%")
    whole = ((value.max() <= 1) & ~signed.any()).over(_SOURCE)
    rows = text.with_columns(_value=values).filter(whole & (value > 0))
    # A plain number is quoted alike whether it was parsed as one or, among files with odd cells, as text.
    rows = rows.with_columns(pl.col(field.name).cast(float, strict=False).alias("_plain"))
    rows = rows.with_columns(pl.coalesce(shown("_plain", pl.Float64()), field.name).alias(field.name))
    return [table.findings(_FAULTS["fraction"], rows, field.name, name=field.name, label=field.label)]


def _values(
    table: Table, text: pl.DataFrame, dialect: Dialect, decimal: str | None, factors: Mapping[str, float]
) -> tuple[dict[str, pl.Series], list[pl.DataFrame]]:
    fields = [each for each in table.fields if each.kind in ("number", "integer") and each.name in text]
    typed = [each.name for each in fields if text[each.name].dtype != pl.String]
    values = {name: _times(text[name], factors.get(name, 1)) for name in typed}
    names = [each.name for each in fields if each.name not in typed]
    cells = pl.col(names).str.strip_prefix(STORED) if dialect == "typed" else pl.col(names)
    plain = text.select(cells.cast(float, strict=False))
    unread = [name for name in names if plain[name].null_count() > text[name].null_count()]
    values |= {name: _times(plain[name], factors.get(name, 1)) for name in names}
    if not unread and dialect != "semicolon" and decimal != ",":
        return values, []
    pointed = [name for name in names if text[name].str.contains(".", literal=True).any()]
    if unread and not pointed and decimal != "." and (french := _with_commas(text, unread)) is not None:
        return values | {name: _times(french[name], factors.get(name, 1)) for name in unread}, []

    readings = {name: _readings(text, name) for name in names if name in (*unread, *pointed)}
    if not readings:
        return values, []
    proofs = {f"file_{name}": pl.any_horizontal([each[name] for each in readings.values()]) for name in _PROOFS}
    evidence = text.select(*_SOURCE, **proofs).with_columns(pl.col(list(proofs)).any().over(_SOURCE))
    findings = []
    for name, reading in readings.items():
        decided = reading.hstack(evidence).with_columns(**_decision(dialect, decimal))
        decided = _in_unit(decided, _per_cent_factor(table, table[name], text), factors.get(name, 1))
        values[name] = decided["number"]
        for kind in decided["fault"].drop_nulls().unique().sort():
            rows = text.filter(decided["fault"] == kind)
            findings.append(table.findings(_FAULTS[kind], rows, name, name=name, label=table[name].label))
    return values, findings


def _with_commas(text: pl.DataFrame, names: list[str]) -> pl.DataFrame | None:
    """A short cut for the usual French file: digits and decimal commas only, one of which parts no thousands."""
    cells = pl.col(names)
    read = text.select(cells.str.replace(",", ".", literal=True).cast(float, strict=False))
    if any(read[name].null_count() > text[name].null_count() for name in names):
        return None
    doubtful = cells.str.contains(_COMMAS)
    proves = cells.str.contains(",", literal=True) & ~doubtful
    marked = text.select(*_SOURCE, doubt=pl.any_horizontal(doubtful), proof=pl.any_horizontal(proves))
    if not marked["doubt"].any():
        return read
    sources = marked.group_by(_SOURCE).agg(pl.col("doubt", "proof").any())
    return None if (sources["doubt"] & ~sources["proof"]).any() else read


def _times(numbers: pl.Series, factor: float) -> pl.Series:
    return numbers if factor == 1 else (numbers * factor).round(_DECIMALS)


def _readings(text: pl.DataFrame, name: str) -> pl.DataFrame:
    """Each cell's value under either convention, and what it proves."""
    cell, digits, point, comma = pl.col(name), pl.col("digits"), pl.col("point"), pl.col("comma")
    no_points, no_commas = (digits.str.replace_all(mark, "", literal=True) for mark in ".,")
    bare = cell.str.strip_prefix(STORED).str.strip_suffix("%").str.strip_chars_end()
    has_point, has_comma = (digits.str.contains(mark, literal=True) for mark in ".,")
    as_comma = pl.when(~has_point).then(digits).when(digits.str.contains(_POINTS)).then(no_points)
    return (
        text.lazy()
        .select(
            digits=bare.str.replace("−", "-", literal=True),
            stored=cell.str.starts_with(STORED),
            per_cent=cell.str.ends_with("%"),
        )
        .with_columns(pl.when(digits.str.contains(_SPACED)).then(digits.str.replace_all(_SPACE, "")).otherwise(digits))
        .with_columns(
            point=pl.when(digits.str.contains(_COMMAS)).then(no_commas).otherwise(digits).cast(float, strict=False),
            comma=as_comma.str.replace(",", ".", literal=True).cast(float, strict=False),
        )
        .with_columns(comma=pl.when("stored").then(point).otherwise(comma))
        .with_columns(
            says_point=point.is_not_null() & comma.is_null(), says_comma=comma.is_not_null() & point.is_null()
        )
        .select(
            pl.exclude("digits", "stored"),
            has_point=has_point,
            grouped_by_point=pl.col("says_comma") & has_point,
            grouped_by_comma=pl.col("says_point") & has_comma,
        )
        .collect()
    )


def _decision(dialect: Dialect, decimal: str | None) -> dict[str, pl.Expr]:
    """The `number` of each cell, and its `fault`. A cell such as 1,234 is doubtful: it reads both ways."""
    point, comma, has_point = pl.col("point"), pl.col("comma"), pl.col("has_point")
    if decimal:
        other = pl.col("says_comma" if decimal == "." else "says_point")
        return {"number": point if decimal == "." else comma, "fault": pl.when(other).then(pl.lit("mixed"))}

    def by_mark(if_point: pl.Expr | str, if_comma: pl.Expr | str) -> pl.Expr:
        return pl.when(has_point).then(if_point).otherwise(if_comma)

    points, commas = (pl.col(name).sum().over(_SOURCE) for name in ("says_point", "says_comma"))
    mixed = pl.when(points >= commas).then("says_comma").otherwise("says_point")
    doubtful = (point != comma).fill_null(False)
    column_for, column_against = by_mark(points, commas), by_mark(commas, points)
    file_for = by_mark("file_says_point", "file_says_comma")
    file_against = by_mark("file_says_comma", "file_says_point")
    groups = by_mark("file_grouped_by_point", "file_grouped_by_comma")
    in_column = points + commas > 0
    unopposed_point = has_point & ~file_against & pl.lit(dialect != "semicolon")
    is_decimal = pl.when(in_column).then(column_for >= column_against).otherwise((file_for & ~groups) | unopposed_point)
    # In France a point seldom parts thousands, so that reading needs a cell that proves it.
    is_group = pl.when(in_column).then(column_for == 0).otherwise(file_against & ~file_for) & (groups | ~has_point)
    return {
        "number": pl.when(~doubtful)
        .then(pl.when(~mixed).then(pl.coalesce(point, comma)))
        .when(is_decimal)
        .then(by_mark(point, comma))
        .when(is_group)
        .then(by_mark(comma, point)),
        "fault": pl.when(mixed)
        .then(pl.lit("mixed"))
        .when(doubtful & ~is_decimal & ~is_group)
        .then(pl.lit("ambiguous"))
        .when(doubtful & ~is_decimal & ~groups)
        .then(pl.lit("thousands")),
    }


def _per_cent_factor(table: Table, field: Field, text: pl.DataFrame) -> pl.Series:
    """What brings each row's percentage to the field's unit: null where the field cannot be one."""
    factor = units.factor("%", field)
    if factor is None and field.unit is None and field.kind == "number":
        if table.named_by:
            factor = 1.0
        elif "unit" in text:
            return text.select(pl.when(pl.col("unit").str.contains("(?i)^(%|pct)")).then(1.0)).to_series()
    return pl.repeat(factor, text.height, dtype=pl.Float64, eager=True)


def _in_unit(decided: pl.DataFrame, per_cent: pl.Series, factor: float) -> pl.DataFrame:
    """A cell with a % sign states its own unit."""
    if not decided["per_cent"].any():
        return decided.with_columns(_times(decided["number"], factor))
    number, signed, by = pl.col("number"), pl.col("per_cent"), pl.lit(per_cent)
    bare = ~signed & signed.any().over(_SOURCE) & (by == 1) & number.is_between(0, 1, closed="right")
    bare = bare.fill_null(False) & pl.lit(factor == 1)
    return decided.with_columns(
        number=pl.when(signed).then(number * by).when(~bare).then(number * factor).round(_DECIMALS),
        fault=pl.when(signed & by.is_null() & number.is_not_null())
        .then(pl.lit("per_cent"))
        .when(bare)
        .then(pl.lit("bare"))
        .otherwise("fault"),
    )
