"""Where the gains come from, beside the levers that are declared, and each farm against its collective."""

from collections.abc import Sequence
from math import fsum

import polars as pl

from _glane.contracts import french
from _glane.contracts.doubts import INTERACTION
from _glane.flows.reports.document import Bar, Block, Chart, Column, Significant, Table, Tone, amount
from _glane.flows.reports.listing import Listing, table_of
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.results import GROSS, amounts
from _glane.flows.reports.stored import Record, Stored

_ON_A_FIRST_PAGE = 7
_CAUSE, _LEVERS = Column("label", "Cause"), Column("declared", "Levier déclaré")
_NO_LEVER = "aucun levier déclaré"
_NOTE = (
    "Chaque ligne est ce que la réduction brute perdrait si ce seul point revenait à la référence. La dernière est "
    "ce que la combinaison des changements ajoute ou retire."
)
_DRIVER = (Column("label", "Indicateur"), Column("unit", "Unité"))
# With fewer farms, a median would tell a farmer the figures of a neighbour.
_FEWEST_COMPARED = 5


def _causes(stored: Stored) -> pl.DataFrame:
    """Largest first, and the interaction last. A farm that has no other cause has no row."""
    names, gross, closing = contents_of(stored).levers(stored), pl.col("gross_tco2e"), pl.col("cause") == INTERACTION
    levers = pl.col("levers").list.eval(pl.element().replace(names)).list.join(" ; ").replace("", None)
    unexplained = ~pl.col("explained") & (gross.round(2) > 0)
    rows = stored.result("causes").filter((~closing).any().over("farm_id"))
    rows = rows.with_columns(unexplained=unexplained.fill_null(False))
    ordinary = pl.when(~closing, gross.round(2) > 0).then(pl.lit("pas de levier requis"))
    declared = pl.when("unexplained").then(pl.lit(_NO_LEVER)).otherwise(pl.coalesce(levers, ordinary))
    rows = rows.with_columns(declared=declared)
    return rows.sort(closing, -gross.round(6), "cause")


def _bar(label: str, tonnes: float, aside: str | None = None, *, unexplained: bool = False) -> Bar:
    tone: Tone = "doubt" if unexplained else "gain" if tonnes >= 0 else "loss"
    return Bar(label, tonnes, tone, aside=aside or "")


def _listing(stored: Stored) -> Listing:
    return Listing(
        "Causes de la réduction brute", "Causes", stored.once(_causes), (_CAUSE, GROSS, _LEVERS), _NOTE, "sheet"
    )


def farm_chart(stored: Stored, farm_id: str) -> Chart:
    """For a first page: the largest causes or, where a run has none, the terms. Then the way to the certifiable."""
    farm, rows = stored.farm(farm_id), stored.once(_listing).records(farm_id)
    gross, certifiable = farm["gross_tco2e"], farm["certifiable_tco2e"]
    bars = _largest(rows) if rows else [_bar(*each) for each in amounts(stored, farm_id)[0] if round(each[1], 2)]
    if farm["status"] != "credited":
        bars.append(Bar("Réduction brute, non certifiable", gross, "neutral"))
    else:
        taken = [Bar("Réduction brute", gross, "total"), Bar("Rabais", certifiable - gross, "loss", gross)]
        bars += [*(taken if round(gross - certifiable, 2) else []), Bar("Réduction certifiable", certifiable, "total")]
    return Chart(f"D’où vient le résultat ({french.TONNES})", bars, aside=_LEVERS.label if rows else "")


def _largest(rows: Sequence[Record]) -> list[Bar]:
    named = [row for row in rows if row["cause"] != INTERACTION and round(row["gross_tco2e"], 2)]
    largest = sorted(named, key=lambda row: -abs(round(row["gross_tco2e"], 6)))[:_ON_A_FIRST_PAGE]
    bars = [
        _bar(row["label"], row["gross_tco2e"], row["declared"], unexplained=row["unexplained"])
        for row in named
        if row in largest
    ]
    rest = fsum(row["gross_tco2e"] for row in rows if row not in largest)
    label = "Autres causes et effet combiné" if len(named) > len(largest) else "Effet combiné des changements"
    return [*bars, Bar(label, rest, "neutral")] if round(rest, 2) else bars


def overview(stored: Stored) -> list[Block]:
    gross, noun = pl.col("gross_tco2e"), contents_of(stored).noun
    if stored.once(_causes).is_empty():
        return []
    sums = (
        stored.result("causes")
        .group_by("cause")
        .agg(
            pl.col("label").min(),
            gross.sum(),
            gaining=(gross.round(2) > 0).sum(),
            unexplained=(~pl.col("explained") & (gross.round(2) > 0)).sum(),
        )
        .sort(pl.col("cause") == INTERACTION, -gross.round(6), "cause")
    )

    def counted(gaining: int, without: int) -> str:
        return french.counted(gaining, noun) + (f", dont {french.number(without, 0)} sans levier" if without else "")

    bars = [
        Bar(label, tonnes, "neutral") if cause == INTERACTION else _bar(label, tonnes, counted(gaining, without))
        for cause, label, tonnes, gaining, without in sums.rows()
        if round(tonnes, 2)
    ]
    counts = (amount("gaining", f"{noun.capitalize()}s en gain"), amount("unexplained", "Dont sans levier déclaré"))
    title, columns = "Causes de la réduction brute", (_CAUSE, GROSS, *counts)
    return [
        Chart(f"{title} ({french.TONNES})", bars, note=_NOTE, aside="Source de gain pour"),
        table_of(title, sums, columns, "", "Causes du projet", on_page=False),
        _medians(stored),
    ]


def _drivers(stored: Stored) -> pl.DataFrame:
    rows = stored.result("drivers").filter(pl.coalesce("reference", "project").is_not_null())
    order = {each.name: at for at, each in enumerate(stored.method.causes)}
    units = {each: french.unit(each) for each in rows["unit"].drop_nulls().unique()}
    position = pl.col("cause").replace_strict(order, default=len(order), return_dtype=pl.Int32)
    return rows.sort(position, "cause").with_columns(pl.col("unit").replace(units))


def _figures(**labels: str) -> list[Column]:
    return [Significant(name, label, "number") for name, label in labels.items()]


def _medians(stored: Stored) -> Table:
    rows, contents = stored.once(_drivers), contents_of(stored)
    columns = (
        *_DRIVER,
        *_figures(median_reference="Référence médiane", median_project="Projet médian"),
        *_figures(lowest="Évolution minimale", median_change="Évolution médiane", highest="Évolution maximale"),
    )
    spans = rows.group_by("cause", maintain_order=True).agg(
        pl.col("label", "unit", "^median_.*$").first(), lowest=pl.min("change"), highest=pl.max("change")
    )
    note = f"{contents.drivers_note} Le classeur situe chaque {contents.noun} dans le collectif.".strip()
    return table_of("Principaux indicateurs du collectif", spans, columns, note, "Indicateurs du collectif")


def listings(stored: Stored) -> list[Listing]:
    rows, noun = stored.once(_drivers), contents_of(stored).noun
    own = _figures(reference="Référence", project="Projet", change="Évolution")
    medians = _figures(median_project="Projet, médiane du collectif", median_change="Évolution, médiane du collectif")
    if stored.only:
        hidden = pl.col("^median_.*$", "rank")
        rows = rows.filter(pl.any_horizontal(pl.col("reference", "project") != 0))
        rows = rows.with_columns(pl.when(pl.col("farms") >= _FEWEST_COMPARED).then(hidden))
    rows = rows.with_columns(standing=pl.format("{} sur {}", "rank", "farms"))
    note = (
        f"{contents_of(stored).drivers_note} La moitié des {noun}s sont au-dessus de la médiane. Le rang 1 va à la "
        f"plus forte baisse. Un rapport individuel ne compare qu’à partir de {_FEWEST_COMPARED} {noun}s."
    ).strip()
    columns = (*_DRIVER, *own, *medians, Column("standing", "Rang"))
    return [
        stored.once(_listing),
        Listing("Comparaison au collectif", "Comparaison au collectif", rows, columns, note, "sheet"),
    ]
