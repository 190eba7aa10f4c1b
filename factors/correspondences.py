"""Applies a user's answers on unknown names: a match becomes an alias of its row, and contents are kept by name."""

from dataclasses import replace
from typing import Any

import polars as pl

from _glane.contracts.correspondences import CONTENTS, FERTILISERS, suggestions
from _glane.contracts.factors import ALIAS_SEPARATOR, Factors
from _glane.contracts.findings import PLACE, Fault, error, warning
from _glane.contracts.names import fold

# A main crop may be a fallow, which is among the covers, or land outside the method. A catch crop may be any main crop.
ALSO_IN = {"crops": ("cover_crops", "other_land_uses"), "catch_crops": ("crops",)}

UNKNOWN_MATCH = error(
    "unknown_match",
    "The answer for {typed_name} names nothing known. Nearest: {nearest}. Choose one of the list, or leave it blank.",
    "La réponse donnée pour « {typed_name} » n’est pas un nom connu. Noms proches : {nearest}. Choisissez un nom de "
    "la liste, ou laissez la cellule vide.",
)
TWO_ANSWERS = error(
    "repeated_key",
    "Another row gives {typed_name} another answer. Keep one of them.",
    "Une autre ligne donne une autre réponse pour « {typed_name} ». N’en gardez qu’une.",
)
NO_FERTILISER = error(
    "conflicting_values",
    "Contents and a density describe a fertiliser, which {typed_name} is not. Give its match instead.",
    "Les teneurs et la densité décrivent un engrais, ce que « {typed_name} » n’est pas. Indiquez le nom à retenir.",
)
OWN_ROW = warning(
    "unused_answer",
    "{typed_name} has its own row among the factors, so this match is not used. Remove it.",
    "« {typed_name} » a sa propre ligne dans les facteurs : cette réponse n’est pas utilisée. Supprimez-la.",
)


def answered(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.drop_nulls("typed_name").filter(pl.any_horizontal(pl.col("match", *CONTENTS).is_not_null()))


def apply(factors: Factors, rows: pl.DataFrame) -> tuple[Factors, list[pl.DataFrame]]:
    """`rows` are answered, and their `factor_table` is a declared table's name or null."""
    matches: dict[tuple[str, str], str] = {}
    contents: dict[tuple[str, str], dict[str, float]] = {}
    findings = []

    def report(fault: Fault, row: dict[str, Any], field: str, **more: str) -> None:
        place = {name: row[name] for name in PLACE}
        findings.append(fault.once(**place, field=field, value=row[field], typed_name=row["typed_name"], **more))

    for row in rows.iter_rows(named=True):
        typed, tables = fold(row["typed_name"]), _tables(factors, row["factor_table"])
        if row["match"] is not None:
            spellings = {table: factors.spellings(table) for table in tables}
            names = {table: name for table in tables if (name := spellings[table].get(fold(row["match"])))}
            if not names:
                known = {key: name for each in spellings.values() for key, name in each.items()}
                report(UNKNOWN_MATCH, row, "match", nearest=suggestions(row["match"], known))
                continue
            tables = list(names)[:1] if row["factor_table"] else list(names)
            for table in tables:
                if fold(spellings[table].get(typed, "?")) == typed != fold(names[table]):
                    report(OWN_ROW, row, "match")
                elif matches.setdefault((table, typed), names[table]) != names[table]:
                    report(TWO_ANSWERS, row, "match")
        if stated := {name: row[name] for name in CONTENTS if row[name] is not None}:
            if not (fertilisers := [table for table in tables if table in FERTILISERS]):
                report(NO_FERTILISER, row, next(iter(stated)))
            if any(contents.setdefault((table, typed), stated) != stated for table in fertilisers):
                report(TWO_ANSWERS, row, next(iter(stated)))

    contents = {key: {} for key in matches if key[0] in FERTILISERS} | contents
    frames = dict(factors.frames)
    for table in {table for table, _ in matches}:
        own = {typed: name for (each, typed), name in matches.items() if each == table}
        frames[table] = _with_aliases(frames[table], factors.declared[table].key[0].name, own)
    return replace(factors, frames=frames, contents={**factors.contents, **contents}), findings


def _tables(factors: Factors, named: str | None) -> list[str]:
    if named:
        return [named, *ALSO_IN.get(named, ())]
    return [name for name, table in factors.declared.items() if table.key[0].dtype == pl.String]


def _with_aliases(frame: pl.DataFrame, key: str, matches: dict[str, str]) -> pl.DataFrame:
    """Each folded name of `matches` leaves the row that had it, and goes to its own."""
    aliases = []
    for name, listed_aliases in frame.select(key, "aliases").rows():
        kept = [
            alias
            for alias in (listed_aliases.split(ALIAS_SEPARATOR) if listed_aliases else ())
            if fold(alias) not in matches
        ]
        aliases.append(ALIAS_SEPARATOR.join([*kept, *(typed for typed in matches if matches[typed] == name)]) or None)
    return frame.with_columns(aliases=pl.Series(aliases, dtype=pl.String))
