"""Loads shipped tables and overrides their rows by key."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import polars as pl

from _glane.contracts.correspondences import CORRESPONDENCES
from _glane.contracts.doubts import BOUND_PREFIX
from _glane.contracts.factors import Factors, FactorTable, constants_name
from _glane.contracts.findings import error, gather, warning
from _glane.contracts.names import fold, nearest
from _glane.contracts.own_values import OWN_VALUES, PLACE_COLUMNS
from _glane.contracts.tables import Frames
from _glane.contracts.validation import validate
from _glane.factors import correspondences, own_values, titles
from _glane.factors.installed import shipped

_INHERITED = ("aliases", "stands_for", "unit", "density_kg_l")
RETIRED = warning(
    "retired_constant",
    "No calculation reads this constant, so the row is not used. Remove it.",
    "Aucun calcul ne lit cette constante : la ligne ne sert pas. Retirez-la.",
)
UNKNOWN_KEY = error(
    "unknown_factor",
    "{table} has no such row, and takes no new ones. Nearest: {nearest}.",
    "La table {table} n’a pas cette ligne et n’en accepte pas d’autre. Noms proches : {nearest}.",
)
UNKNOWN_TABLE = error(
    "unknown_factor",
    "No factor table has this name. Nearest: {nearest}.",
    "Aucune table de facteurs ne porte ce nom. Noms proches : {nearest}.",
)
REPEATED = error(
    "repeated_key",
    "Another row gives the same factor under another spelling. Keep one of them.",
    "Une autre ligne donne le même facteur sous une autre graphie. N’en gardez qu’une.",
)
BLANK = error("missing_value", "value is required. Fill it in.", "« Valeur » est à renseigner.")
OTHER_UNIT = error(
    "factor_unit",
    "{name} is in {unit_shipped}. Convert the value to that unit.",
    "{name} s’exprime en {unit_shipped}. Convertissez la valeur dans cette unité.",
)
FIXED_BOUND = error(
    "fixed_bound",
    "{name} bounds a doubt, and cannot be changed. Remove this row, and justify the doubts instead.",
    "{name} borne un doute et ne peut être modifié. Retirez cette ligne, et justifiez plutôt les doutes.",
)
OTHER_SIGN = error(
    "factor_sign",
    "{name} is shipped as {value_shipped}: this value has the other sign. Check it.",
    "{name} vaut {value_shipped} par défaut : cette valeur est de signe opposé. Vérifiez-la.",
)


def load(
    method: str, tables: Iterable[FactorTable], layers: Sequence[Frames] = (), others: Collection[str] = ()
) -> tuple[Factors, pl.DataFrame]:
    """A method's factors with the findings on them. Each layer of users' typed rows overrides those before it.

    `others` names the tables of other methods, which a sheet of single values or of correspondences may also hold.
    """
    declared = {each.name: each for each in tables}
    frames = {name: shipped(each) for name, each in declared.items()}
    findings: list[pl.DataFrame] = []
    for layer in layers:
        for name, table in declared.items():
            if name in layer:
                rows = _under_known_names(table, layer[name], Factors(method, declared, frames))
                rows = _less_retired(table, rows, "name", findings)
                findings += validate(table.table, layer[name]) + _faults(table, rows, frames[name])
                if name == constants_name(method):
                    findings += _constant_faults(rows, frames[name])
                frames[name] = _override(table, frames[name], rows)
        if OWN_VALUES.name in layer:
            rows, unknown = _under_tables(layer[OWN_VALUES.name], declared, others)
            findings += [*validate(OWN_VALUES, layer[OWN_VALUES.name]), unknown]
            for (name,), own in rows.drop_nulls("factor_table").partition_by("factor_table", as_dict=True).items():
                before = Factors(method, declared, dict(frames))
                own = _less_retired(declared[name], own, "key", findings)
                frames[name], faults = own_values.apply(before, declared[name], own)
                findings += faults
                if name == constants_name(method):
                    findings += _constant_faults(_as_constants(own, before), before.frames[name])
    # An answer may name a row of any layer.
    factors = Factors(method, declared, frames)
    for answers in (layer[CORRESPONDENCES.name] for layer in layers if CORRESPONDENCES.name in layer):
        rows, unknown = _under_tables(correspondences.answered(answers), declared, others)
        factors, faults = correspondences.apply(factors, rows)
        findings += [*validate(CORRESPONDENCES, answers), unknown, *faults]
    return factors, gather(findings)


def _less_retired(table: FactorTable, rows: pl.DataFrame, key: str, findings: list[pl.DataFrame]) -> pl.DataFrame:
    if not table.retired:
        return rows
    retired = pl.col(key).is_in(table.retired).fill_null(False)
    findings.append(RETIRED.at(rows.filter(retired), key))
    return rows.filter(~retired)


def _under_tables(
    rows: pl.DataFrame, declared: Mapping[str, FactorTable], others: Collection[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that are for this method, with their `factor_table` under its own name, and errors on unknown ones."""
    labels = dict.fromkeys(others, "") | {name: titles.label(table) for name, table in declared.items()}
    meant = {text: titles.meant(text, labels) for text in rows["factor_table"].drop_nulls().unique()}
    near = {text: ", ".join(nearest(text, declared, cutoff=0)) for text, name in meant.items() if name is None}
    typed = pl.col("factor_table")
    rows = rows.with_columns(
        meant=typed.replace_strict(meant, default=None, return_dtype=pl.String),
        nearest=typed.replace_strict(near, default=None, return_dtype=pl.String),
    )
    own = rows.filter(typed.is_null() | pl.col("meant").is_in(list(declared))).with_columns(factor_table="meant")
    return own, UNKNOWN_TABLE.at(rows.drop_nulls("nearest"), "factor_table")


def _as_constants(values: pl.DataFrame, current: Factors) -> pl.DataFrame:
    """Single values as rows of the constants."""
    known = current.spellings(constants_name(current.method))
    names = pl.Series([known.get(fold(key or "")) for key in values["key"]], dtype=pl.String)
    return values.with_columns(name=names, unit=pl.lit(None, pl.String)).drop_nulls("value")


def _under_known_names(table: FactorTable, rows: pl.DataFrame, current: Factors) -> pl.DataFrame:
    """Spell the keys of a user's rows as the table does, so that `ble d'hiver` replaces `Blé d'hiver`."""
    for position, field in enumerate(table.key):
        if field.dtype == pl.String:
            by_folded = {fold(name): name for name in current.frames[table.name][field.name].drop_nulls()}
            known = current.spellings(table.name) if position == 0 else by_folded
            names = rows[field.name].drop_nulls().unique(maintain_order=True)
            spelled = {name: known.setdefault(fold(name), name) for name in names}
            rows = rows.with_columns(pl.col(field.name).replace(spelled))
    return rows


def _faults(table: FactorTable, rows: pl.DataFrame, current: pl.DataFrame) -> list[pl.DataFrame]:
    key = table.key_names
    findings = [REPEATED.at(rows.filter(pl.struct(key).is_duplicated()), key[-1])]
    if not table.extensible:
        new = rows.join(current, on=key, how="anti", nulls_equal=True).drop_nulls(key[0])
        known = current[key[0]].cast(pl.String).drop_nulls()
        near = [", ".join(nearest(name, known, cutoff=0)) for name in new[key[0]].cast(pl.String)]
        findings.append(
            UNKNOWN_KEY.at(new.with_columns(nearest=pl.Series(near, dtype=pl.String)), key[0], table=table.name)
        )
    return findings


def _constant_faults(rows: pl.DataFrame, current: pl.DataFrame) -> list[pl.DataFrame]:
    both = rows.join(current.select("name", "value", "unit"), on="name", suffix="_shipped")
    changed = pl.col("value") != pl.col("value_shipped")
    same_unit = [
        unit is None or fold(unit) == fold(own or "") for unit, own in both.select("unit", "unit_shipped").rows()
    ]
    return [
        FIXED_BOUND.at(both.filter(pl.col("name").str.starts_with(BOUND_PREFIX), changed), "value"),
        BLANK.at(both.filter(pl.col("value").is_null()), "value"),
        OTHER_UNIT.at(both.filter(~pl.Series(same_unit, dtype=pl.Boolean)), "unit"),
        OTHER_SIGN.at(both.filter(pl.col("value") * pl.col("value_shipped") < 0), "value"),
    ]


def _override(table: FactorTable, current: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """A user's row replaces the whole row of its key, of which only other names, unit and density carry over."""
    key = table.key_names
    inherited = [name for name in _INHERITED if name in current.columns and name not in key]
    rows = rows.join(current.select(*key, *inherited), on=key, how="left", nulls_equal=True, suffix="_before")
    rows = rows.with_columns(*(pl.coalesce(name, f"{name}_before") for name in inherited), standing=pl.lit("user"))
    kept = current.join(rows, on=key, how="anti", nulls_equal=True, maintain_order="left")
    place = (pl.col(name).alias(column) for name, column in PLACE_COLUMNS.items())
    return pl.concat([kept, rows.select(*table.table.dtypes, *place).sort(key)], how="diagonal")
