"""The tonnes in doubt: a sentence for a first page, and every doubt for the auditor."""

from dataclasses import replace

import polars as pl

from _glane.contracts import french
from _glane.flows.reports.document import Block, Column, Text, tonnes
from _glane.flows.reports.listing import FARM, Listing, rows_of, table_of
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Record, Stored

_UNKNOWN = "La version de glane qui a fait ce calcul ne recherchait pas les doutes."
_COLUMNS = (
    tonnes("at_stake_tco2e", "En jeu", summed=False),
    *(Column("label", "Doute"), Column("message_fr", "Constat"), Column("answer", "Justification")),
)
_NOTE = (
    "Du plus lourd au plus léger. Le montant en jeu serait perdu si le changement était annulé. Plusieurs doutes "
    "peuvent porter sur les mêmes tonnes : ces montants ne s’additionnent pas."
)
_NAMED = 2


def listing(stored: Stored) -> Listing:
    """The warehouse has them largest first."""
    document = pl.format("Pièce : {}", "document").fill_null("Sans pièce justificative")
    answer = pl.when("justified").then(
        pl.format("Justifié : {}. {}.", pl.col("reason").str.strip_suffix("."), document)
    )
    rows = stored.words.sentences(stored.result("doubts"), "message_fr").with_columns(
        pl.col("message_fr").str.replace_all(r"inputs/[^/]+/", ""), answer=answer.otherwise(pl.lit("À justifier"))
    )
    return Listing("Doutes relevés", "Doutes", rows, _COLUMNS, _NOTE, project=None)


def unjustified(stored: Stored, farm_id: str) -> list[Record]:
    return [row for row in stored.once(listing).records(farm_id) if not row["justified"]]


def farm_sentence(stored: Stored, farm_id: str) -> str:
    if (in_doubt := stored.farm(farm_id)["in_doubt_tco2e"]) is None:
        return _UNKNOWN
    if not (doubts := unjustified(stored, farm_id)):
        return "Rien : tous les doutes sont justifiés." if stored.of(farm_id, "doubts") else "Rien."
    named = [f"{row['label']} ({french.tonnes(row['at_stake_tco2e'])})" for row in doubts[:_NAMED]]
    named += [french.counted(len(doubts) - _NAMED, "autre", "doute")] if doubts[_NAMED:] else []
    return f"{french.tonnes(in_doubt)}, tant que ce gain n’est pas justifié. {' ; '.join(named)}."


def project_sentence(stored: Stored) -> str:
    if (in_doubt := stored.totals["in_doubt_tco2e"]) is None:
        return _UNKNOWN
    doubts = stored.result("doubts")
    pending, lifted = doubts.filter(~pl.col("justified")), doubts.filter("justified").height
    answered = f" {french.counted(lifted, 'doute', 'justifié')}." if lifted else ""
    if pending.is_empty():
        return f"Aucune tonne.{answered}"
    farms = french.counted(pending["farm_id"].n_unique(), contents_of(stored).noun)
    return f"{french.tonnes(in_doubt)}, pour {farms} : {french.counted(pending.height, 'doute')} à justifier.{answered}"


def overview(stored: Stored) -> list[Block]:
    if stored.totals["in_doubt_tco2e"] is None:
        return [Text(_UNKNOWN)]
    doubts = stored.once(listing)
    if doubts.frame.is_empty():
        return [Text("Aucun doute n’a été relevé.")]
    told = (
        "Un gain est en doute quand il est possible mais inexpliqué : aucun levier déclaré, une évolution peu "
        "plausible, ou des données qui ne se comparent pas d’une période à l’autre. Il reste compris dans la réduction "
        f"certifiable. Restent en doute : {project_sentence(stored).replace('Aucune', 'aucune')}"
    )
    columns = (FARM, *_COLUMNS)
    apart = (Column("justified", "Justifié"), Column("reason", "Motif"), Column("document", "Pièce justificative"))
    page = table_of(doubts.title, doubts.frame, columns, _NOTE, searchable=True)
    in_sheet = (*columns[:-1], *apart, Column("code", "Code"), Column("figures", "Empreinte"))
    return [
        Text(told),
        page,
        replace(page, columns=in_sheet, rows=rows_of(doubts.frame, in_sheet), sheet=doubts.sheet, on_page=False),
    ]
