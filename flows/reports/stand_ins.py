"""How much of a total rests on stand-ins, for a monitoring report or a forecast's."""

import polars as pl

from _glane.contracts import french
from _glane.flows.reports.document import Block, Column, Text, amount, tonnes
from _glane.flows.reports.listing import table_of
from _glane.flows.reports.vocabulary import Vocabulary

_FIRST = 5
_KEY = (Column("factor_table", "Table"), Column("key", "Clé"), Column("factor", "Colonne"))
_COLUMNS = (
    *(Column("rank", "Rang", "plain"), Column("name", "Facteur")),
    *(amount("value", "Valeur", None), amount("low", "Min.", None), amount("high", "Max.", None)),
    tonnes("at_low_tco2e", "Total au minimum", summed=False),
    tonnes("at_high_tco2e", "Total au maximum", summed=False),
    tonnes("swing_tco2e", "Écart", summed=False),
)


def moving(effects: pl.DataFrame) -> pl.DataFrame:
    return effects.filter(pl.col("rank") > 0, pl.col("swing_tco2e").round(2) > 0)


def range_sentence(effects: pl.DataFrame) -> str:
    """Empty where the stand-ins were not varied, or move nothing."""
    if moving(effects).is_empty():
        return ""
    low, high = effects.filter(rank=0).select("at_low_tco2e", "at_high_tco2e").row(0)
    return f"Selon les valeurs de substitution, le total va de {french.number(low)} à {french.tonnes(high)}."


def blocks(effects: pl.DataFrame, command: str, words: Vocabulary) -> list[Block]:
    if effects.is_empty():
        return [
            Text(f"L’effet des valeurs de substitution n’a pas été calculé : « glane {command} » le donne.", "note")
        ]
    listed, unranged = effects.filter(pl.col("rank").ne_missing(0)), effects["rank"].null_count()
    names = [words.factor(*row) for row in listed.select(each.name for each in _KEY).rows()]
    sources = [
        words.source(table, source or "", "stand_in") for table, source in listed["factor_table", "source"].rows()
    ]
    listed = listed.with_columns(name=pl.Series(names, dtype=pl.String), source=pl.Series(sources, dtype=pl.String))
    told = range_sentence(effects) or "Aucune de celles qui ont une fourchette ne fait varier le total."
    everything = (*_COLUMNS, amount("farms", "Exploitations"), *_KEY, Column("source", "Source"))
    rest = (
        f" Celles qui n’ont qu’une source, au nombre de {french.number(unranged, 0)}, n’ont pas de fourchette : "
        "l’incertitude réelle est plus grande."
    )
    return [
        Text(f"Chaque valeur de substitution a été portée à ses deux extrêmes. {told}{rest if unranged else ''}"),
        table_of("Valeurs officielles à obtenir en premier", moving(listed).head(_FIRST), _COLUMNS),
        table_of("Effet des valeurs de substitution", listed, everything, "", "Sensibilité", on_page=False),
    ]
