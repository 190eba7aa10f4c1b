"""The factors that a project's results rest on, with their standing and their sources."""

from itertools import groupby
from math import ceil
from operator import itemgetter

import polars as pl

from _glane.contracts import french
from _glane.contracts.factors import STANDINGS
from _glane.flows.reports import stand_ins
from _glane.flows.reports.document import Block, Column, Row, Table, Text, amount
from _glane.flows.reports.listing import labelled, table_of
from _glane.flows.reports.stored import Stored
from _glane.warehouse.factor_use import FactorWalk

TITLE = "Annexe : facteurs et sources"
_HEAVIEST = 2
_FEWEST_GROUPED, _LARGEST_GROUP = 60, 250
_KEY = ["factor_table", "key", "factor"]
_ORDER, _MOST_LINES = itemgetter(0, 2), 15
_STANDING = labelled("standing", {name: labels[0] for name, labels in STANDINGS.items()})
_TABLE, _ROW, _STATUS = Column("factor_table", "Table"), Column("key", "Clé"), Column("standing", "Statut")


def stand_in_sentence(stored: Stored) -> str:
    uses = stored.once(_uses).filter(standing="stand_in")
    if not (count := uses["position"].n_unique()):
        return "Aucune."
    named = set(uses["term"].unique())
    terms = [label for name, label in stored.labels("terms").items() if name in named]
    where = f" Postes concernés : {' ; '.join(terms)}." if terms else ""
    within = stand_ins.range_sentence(stored.stand_in_effects)
    return f"{french.counted(count, 'valeur')}, faute de valeur officielle confirmée.{where} {within}".strip()


def heaviest_stand_ins(stored: Stored, farm_id: str) -> str:
    """Of those that the farm uses, by their effect on the project. Where none was measured, by their range."""
    counts, by_farm, measured_on = stored.whole.once(_by_farm)
    if not (count := counts.get(farm_id)):
        return "Aucune."
    names, told = [stored.words.factor(*row) for row in by_farm.get(farm_id, [])], f"{french.counted(count, 'valeur')}."
    if not names:
        return told
    if measured_on:
        return f"{told} Ce qui pèse le plus sur {measured_on} du projet : {' ; '.join(names)}."
    return f"{told} Leur poids n’a pas été mesuré. Parmi les plus incertaines : {' ; '.join(names)}."


def _walk(stored: Stored) -> FactorWalk:
    """Farms are dealt in turn into an even number of groups."""
    farm_ids = stored.farms["farm_id"].to_list()
    count = 1 if len(farm_ids) < _FEWEST_GROUPED else 2 * ceil(len(farm_ids) / (2 * _LARGEST_GROUP))
    return FactorWalk(stored, {farm_id: at % count for at, farm_id in enumerate(farm_ids)})


def _uses(stored: Stored) -> pl.DataFrame:
    return stored.once(_walk).uses()


def _by_farm(stored: Stored) -> tuple[dict[str, int], dict[str, list[tuple[str, str, str]]], str]:
    """How many stand-ins each farm uses, its heaviest ones, and what their weight was measured on."""
    # The trail names fewer factors too many when it is followed through fewer farms.
    uses = stored.once(_walk).uses(apart=True).filter(standing="stand_in").unique(["farm_id", *_KEY])
    measures = {"le résultat": stored.stand_in_effects, "la prévision": stored.forecast_effects}
    if measured_on := next((name for name, effects in measures.items() if effects.height), ""):
        ranked = uses.join(stand_ins.moving(measures[measured_on]).select(*_KEY, "rank"), on=_KEY).sort("rank")
    else:
        low, high = (pl.coalesce(each, "value") for each in ("low", "high"))
        ranked = uses.filter(pl.col("value") != 0).sort((low - high) / (low.abs() + high.abs()), *_KEY)
    first = ranked.select("farm_id", *_KEY).group_by("farm_id").head(_HEAVIEST)
    return dict(uses.group_by("farm_id").len().rows()), dict(first.rows_by_key("farm_id")), measured_on


def overview(stored: Stored) -> list[Block]:
    uses = stored.once(_uses)
    terms = pl.col("term").drop_nulls().unique().sort().replace(stored.labels("terms"))
    values = uses.group_by(_KEY, maintain_order=True).agg(pl.exclude("farm_id", "term").first(), terms=terms)
    values = values.with_columns(pl.col("unit").map_elements(french.unit, pl.String))
    cited = values.select("factor_table", "source", "standing").rows()
    values = values.with_columns(source=pl.Series([stored.words.source(*row) for row in cited], dtype=pl.String))
    sources = {source: at for at, source in enumerate(values["source"].unique(maintain_order=True), 1)}
    everything = (
        *(_TABLE, _ROW, Column("factor", "Facteur"), amount("value", "Valeur", None), Column("text", "Texte")),
        *(Column("unit", "Unité"), amount("low", "Minimum", None), amount("high", "Maximum", None)),
        *(_STATUS, Column("terms", "Postes"), Column("source", "Source")),
    )
    is_stand_in = pl.col("standing") == "stand_in"
    has_effects = stored.credits and "stand_in" in uses["standing"]
    return [
        Text(
            "Seuls figurent ici les facteurs qui entrent dans les résultats. Chacun est imprimé dans la méthode, tiré "
            "de la publication qu’elle cite, fourni par l’utilisateur, ou de substitution : il vient alors d’ailleurs "
            "ou n’a pas pu être confirmé, et la valeur officielle doit le remplacer. Le classeur donne la clé de "
            "chacun dans les tables de facteurs."
        ),
        *(stand_ins.blocks(stored.stand_in_effects, "sensitivity", stored.words) if has_effects else []),
        _compact(stored, "Valeurs de substitution", values.filter(is_stand_in), sources),
        _compact(stored, "Facteurs retenus", values.filter(~is_stand_in), sources),
        Table(
            "Sources", (Column("at", "N°", "plain"), Column("source", "Source")), [(b, a) for a, b in sources.items()]
        ),
        table_of("Facteurs", values.with_columns(_STANDING), everything, "", "Facteurs", on_page=False),
    ]


def _compact(stored: Stored, title: str, values: pl.DataFrame, sources: dict[str, int]) -> Table:
    """A line per row of a factor table, or one for all if they are many."""
    lines: dict[tuple[str, str, str, int], list[str]] = {}
    for row in values.with_columns(_STANDING).iter_rows(named=True):
        value = stored.words.option(row["text"]) if row["text"] else french.number(row["value"], None)
        text = " ".join(filter(None, [value, row["unit"]]))
        label = stored.words.column(row["factor_table"], row["factor"])
        line = lines.setdefault((row["factor_table"], row["key"], row["standing"], sources[row["source"]]), [])
        line.append(text if row["factor"] == "value" else f"{label} : {text}")
    rows: list[Row] = []
    for (table, standing), group in groupby(sorted(lines, key=_ORDER), _ORDER):
        name = stored.words.table(table)
        if len(table_lines := list(group)) > _MOST_LINES and not table.endswith("_constants"):
            cited = ", ".join(map(str, sorted({line[3] for line in table_lines})))
            rows.append((name, f"{len(table_lines)} lignes", "Voir le classeur.", standing, cited))
        else:
            rows += [
                (name, stored.words.key(table, line[1]), lines[line], standing, str(line[3])) for line in table_lines
            ]
    columns = (_TABLE, Column("key", "Objet"), Column("values", "Valeurs"), _STATUS, Column("source", "Source"))
    if set(values["standing"]) == {"stand_in"}:  # The title says so.
        return Table(title, (*columns[:3], columns[4]), [(*row[:3], row[4]) for row in rows])
    return Table(title, columns, rows)
