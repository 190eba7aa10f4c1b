"""A project's first page: how many tonnes, from where, what was taken from them, and how far they can be relied on."""

from math import fsum

import polars as pl

from _glane.contracts import french
from _glane.contracts.french import counted, tonnes
from _glane.flows.reports import audit, doubts, factors, ledger, results
from _glane.flows.reports.document import Beside, Block, Column, Facts, Figures, Table, Text, amount
from _glane.flows.reports.listing import FARM, NAME
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Record, Stored

_LEADING_FARMS = 5


def of_project(stored: Stored) -> list[Block]:
    contents, totals = contents_of(stored), stored.totals
    stand_ins = ("Valeurs de substitution", factors.stand_in_sentence(stored))
    if not stored.credits:
        return [*contents.opening(stored, None), *_set_aside(stored), Facts([stand_ins]), *notices(stored)]
    terms, steps = results.amounts(stored)
    count = (amount("farms", f"{contents.noun.capitalize()}s créditées"), totals["credited_farms"])
    gross, certifiable = totals["gross_tco2e"], totals["certifiable_tco2e"]
    scope = [
        ("Nature des tonnes", results.nature_sentence(totals)),
        ("En doute", doubts.project_sentence(stored)),
        ("Provisoire", _part(stored, pl.col("provisional"), "provisional_tco2e", "dont la période n’est pas complète")),
        ("Non vérifié", _part(stored, pl.col("unverified") > 0, "unverified_tco2e", "dont un critère est sans preuve")),
        ("Outil de calcul", _tools(stored)),
        stand_ins,
        ("Vérification", audit.stage(stored)),
    ]
    return [
        Figures([(results.CERTIFIABLE, certifiable), *results.in_doubt(totals), (results.GROSS, gross), count]),
        Text(_census(stored) + _to_redo(stored), "lead"),
        *ledger.alerts(stored),
        Beside([results.terms_table(terms, gross), results.steps_table(steps, certifiable)]),
        _leading_farms(stored),
        Facts(scope, "Portée de ces chiffres"),
        *notices(stored),
    ]


def tool_to_use(stored: Stored, farm: Record) -> str:
    """Empty unless the farm's tonnes are glane's own, and the method wants another tool's."""
    own = farm["status"] == "credited" and "glane" in farm["computed_by"]
    return contents_of(stored).required_tool if own else ""


def _to_redo(stored: Stored) -> str:
    own = [farm["certifiable_tco2e"] for farm in stored.farms.to_dicts() if tool_to_use(stored, farm)]
    tool = contents_of(stored).required_tool
    return f" Le calcul est à refaire dans {tool} pour {tonnes(fsum(own))}." if own else ""


def edition(stored: Stored) -> list[Block]:
    caveat = contents_of(stored).edition_caveat
    return [Text(f"Édition de la méthode. {caveat}", "note")] if caveat else []


def notices(stored: Stored, farm_id: str | None = None) -> list[Block]:
    """On a project's page, they stand out where its figures must be redone. A farmer's headline says so."""
    stands_out = farm_id is None and _to_redo(stored)
    texts = filter(None, [contents_of(stored).caveat, stored.trail["notice"]])
    return [*(Text(text, "alert" if stands_out else "note") for text in texts), *edition(stored)]


def _census(stored: Stored) -> str:
    totals = stored.totals
    statuses = {"credited_farms": "créditée", "ineligible_farms": "inéligible", "rejected_farms": "rejetée"}
    parts = [counted(totals[name], word) for name, word in statuses.items() if totals[name]]
    if waiting := stored.farms.filter(status="waiting").height:
        parts.append(f"{french.number(waiting, 0)} en attente d’une première année de projet")
    why = " Une erreur dans ses données suffit à rejeter une {}." if totals["rejected_farms"] else ""
    noun = contents_of(stored).noun
    return (
        f"Le projet, commencé le {french.day(stored.start)}, compte {counted(totals['farms'], noun)}"
        f"{' : ' if parts else ''}{french.listed(parts)}.{why.format(noun)}"
    )


def _set_aside(stored: Stored) -> list[Block]:
    count, noun = stored.totals["rejected_farms"], contents_of(stored).noun
    return [Text(f"Hors de ces totaux : {counted(count, noun, 'rejetée')} pour erreur.", "alert")] if count else []


def _part(stored: Stored, condition: pl.Expr, total: str, reason: str) -> str:
    count = stored.farms.filter(condition, status="credited").height
    sentence = f"{tonnes(stored.totals[total])}, pour {counted(count, contents_of(stored).noun)} {reason}."
    return sentence if count else "Aucune tonne."


def _tools(stored: Stored) -> str:
    tools = stored.computed.group_by("computed_by").agg(pl.len(), pl.sum("certifiable_tco2e")).sort("computed_by")
    noun = contents_of(stored).noun
    parts = [f"{tool} : {tonnes(amount)} ({counted(count, noun)})" for tool, count, amount in tools.rows()]
    return f"{' ; '.join(parts) or 'Aucun calcul'}."


def _leading_farms(stored: Stored) -> Table:
    credited = stored.farms.filter(status="credited").sort("certifiable_tco2e", "farm_id", descending=[True, False])
    noun, whole = contents_of(stored).noun, stored.totals["certifiable_tco2e"]
    shown = credited.height if credited.height <= _LEADING_FARMS + 1 else _LEADING_FARMS
    rows = credited.head(shown).select("farm_id", pl.col("name").str.head(70), "certifiable_tco2e").rows()
    if rest := credited["certifiable_tco2e"][shown:].to_list():
        rows.append(("", counted(len(rest), "autre", noun), fsum(rest)))
    columns = (FARM, NAME, results.CERTIFIABLE, Column("share", "Part", "percent", 1))
    totals = {results.CERTIFIABLE.name: whole}
    return Table("Principales contributions", columns, [(*row, row[2] / whole) for row in rows], totals=totals)
