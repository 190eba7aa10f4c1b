"""A doubt's message, and the fingerprint of the figures that it stands on."""

from hashlib import sha256

import polars as pl

from _glane.contracts.doubts import RAISED_DOUBTS
from _glane.contracts.findings import PLACE, sentence

_DOUBT = list(RAISED_DOUBTS.key)
# A justification outlives a correction that moves the tonnes at stake by less than their second digit.
_STAKE_DIGITS = 2
_DRIVER_DIGITS = 4
# A cause gives its unit in French.
_ENGLISH_UNITS = {"/an": "/year", " MS": " DM"}


def with_advice(changes: pl.DataFrame) -> pl.DataFrame:
    """For a cause with no lever: the `detail` of its driver and the `advice`, in both languages."""
    rows = changes.with_columns(
        pl.col("reference", "project").round_sig_figs(_DRIVER_DIGITS),
        unit=(" " + pl.col("unit")).fill_null(""),
    ).with_columns(unit_en=pl.col("unit").str.replace_many(_ENGLISH_UNITS))
    measured = pl.col("reference").is_not_null() & pl.col("project").is_not_null()
    has_lever = pl.col("possible").list.len() > 0
    return rows.with_columns(
        detail=pl.when(measured)
        .then(sentence(" ({reference} to {project}{unit_en})", rows.schema))
        .otherwise(pl.lit("")),
        detail_fr=pl.when(measured)
        .then(sentence(" (de {reference} à {project}{unit})", rows.schema, french=True))
        .otherwise(pl.lit("")),
        advice=pl.when(has_lever)
        .then(sentence("Check the data, or declare the lever if the farm uses it: {possible}.", rows.schema))
        .otherwise(pl.lit("Check the data, or justify the change.")),
        advice_fr=pl.when(has_lever)
        .then(pl.lit("Vérifiez les données, ou déclarez le levier si l’exploitation le met en œuvre."))
        .otherwise(pl.lit("Vérifiez les données, ou justifiez ce changement.")),
    )


def doubts(signs: pl.DataFrame, farms: pl.DataFrame) -> pl.DataFrame:
    """A row per doubt, told by its first sign. One with no place of its own takes the farm's row."""
    placed = signs.join(farms.select("farm_id", *PLACE).unique("farm_id"), on="farm_id", how="left", suffix="_farm")
    own = pl.col("file").is_not_null()
    placed = placed.with_columns(pl.when(own).then(name).otherwise(f"{name}_farm").alias(name) for name in PLACE)
    # The figures alone, so that neither a moved row nor a reworded sentence makes a justification stale.
    numbers = pl.col("message").str.extract_all(r"-?[0-9]+(?:\.[0-9]+)?").list.join(" ")
    first = pl.col("case", "label", "message", "message_fr", *PLACE, "certifiable_tco2e", "lost_tco2e").first()
    rows = (
        placed.with_columns(numbers=numbers)
        .sort(*PLACE, "message")
        .group_by(_DOUBT)
        .agg(first, pl.col("numbers").sort().str.join(";"), more=pl.len() - 1)
    )
    stake = pl.col("lost_tco2e").round(6).round_sig_figs(_STAKE_DIGITS)
    grounds = rows.select(pl.concat_str(*_DOUBT, "numbers", stake, separator="|")).to_series()
    # It starts with a letter, so that no spreadsheet takes it for a number.
    figures = ["D" + sha256(each.encode()).hexdigest()[:8].upper() for each in grounds]
    return rows.with_columns(
        figures=pl.Series(figures, dtype=pl.String),
        message=pl.col("message") + _where("sheet", "line", ", and {} more"),
        message_fr=pl.col("message_fr") + _where("feuille", "ligne", ", et {} de plus"),
    )


def _where(sheet: str, line: str, more: str) -> pl.Expr:
    parts = [
        pl.col("file"),
        pl.format(f", {sheet} {{}}", "sheet"),
        pl.format(f", {line} {{}}", "line"),
        pl.when(pl.col("more") > 0).then(pl.format(more, "more")),
    ]
    return " (" + pl.concat_str(parts, ignore_nulls=True) + ")"
