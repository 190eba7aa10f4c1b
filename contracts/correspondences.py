"""The sheet in which a user says what an unknown name stands for, and the finding that sends them there."""

from collections.abc import Mapping

import polars as pl

from _glane.contracts.columns import amount
from _glane.contracts.findings import error
from _glane.contracts.names import nearest
from _glane.contracts.tables import Field, Table

FILE_NAME = "correspondances.xlsx"
NEAREST_SEPARATOR = " ; "

UNKNOWN_NAME = error(
    "unknown_name",
    "The factor table {table} has no such name. Nearest: {nearest}. Correct it, or give its match in the sheet "
    f"{FILE_NAME} that `glane check` writes under factors/.",
    "Ce nom n’est pas reconnu. Noms proches : {nearest}. Corrigez-le, ou indiquez son équivalent dans la feuille de "
    f"correspondances ({FILE_NAME}).",
)
_TOLD = r"(?s)^The factor table (?<factor_table>\w+) has no such name\. Nearest: (?<suggestions>.*?)\. Correct it"


def suggestions(name: str, spellings: Mapping[str, str]) -> str:
    """The rows that an unknown name may stand for. `spellings` are as `Factors.spellings` gives them."""
    near = nearest(name, spellings, count=4, cutoff=0)
    return NEAREST_SEPARATOR.join(dict.fromkeys(spellings[each] for each in near))


def unknown_names(findings: pl.DataFrame) -> pl.DataFrame:
    """The `factor_table`, `typed_name` and `suggestions` of each finding of UNKNOWN_NAME."""
    rows = findings.filter(code=UNKNOWN_NAME.code)
    told = rows.select(pl.col("message").str.extract_groups(_TOLD).struct.unnest(), typed_name="value")
    return told.drop_nulls().unique(maintain_order=True)


def _content(name: str, nutrient: str) -> Field:
    return amount(name, f"Teneur en {nutrient}", f"For a fertiliser: its {nutrient}.", "%", 100)


CORRESPONDENCES = Table(
    "correspondences",
    "Correspondances",
    "A row per name that no factor table has. A row with no answer changes nothing.",
    (
        Field("typed_name", "text", "Nom saisi", "The name as the inputs have it.", required=True),
        Field("match", "text", "Nom à retenir", "The name in the factor table that it stands for."),
        Field("suggestions", "text", "Suggestions", "The nearest names. They are never applied."),
        _content("n_pct", "N"),
        _content("p2o5_pct", "P2O5"),
        _content("k2o_pct", "K2O"),
        Field("density_kg_l", "number", "Densité", "For a fertiliser dosed by volume.", "kg/l", above=0, maximum=2.5),
        Field("factor_table", "text", "Table", "The factor table. Default: any that has the match."),
        Field("comment", "text", "Commentaire", "Free text, such as who answered."),
    ),
    aliases=("correspondance",),
)
CONTENTS = ("n_pct", "p2o5_pct", "k2o_pct", "density_kg_l")
# The tables whose names may be answered by contents.
FERTILISERS = ("mineral_fertilisers", "organic_fertilisers")
