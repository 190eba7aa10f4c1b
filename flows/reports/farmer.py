"""A farmer's first page: the tonnes, what they are worth, what earned them, what is in doubt, and what to send."""

from dataclasses import replace

from _glane.contracts import french
from _glane.flows.reports import causes, checks, doubts, factors, opening, results
from _glane.flows.reports.document import Block, Checklist, Column, Facts, Figures, Text, amount
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Record, Stored

_MOST_REQUESTS, _LONGEST_REQUEST = 4, 200
_REQUESTS = {
    "correction": "À corriger",
    "données": "Données",
    "justificatif": "Justificatif",
    "pièce d’audit": "Pour l’audit",
}


def first_page(stored: Stored, farm_id: str) -> list[Block]:
    farm, contents = stored.farm(farm_id), contents_of(stored)
    if farm["status"] == "rejected":
        told = (
            f"Votre {contents.noun} n’a pas pu être calculée : ses données comportent au moins une erreur. "
            "Le calcul reprendra dès qu’elles seront corrigées."
        )
        return [Text(told, "alert"), _to_send(stored, farm_id), *opening.edition(stored)]
    stand_ins = ("Valeurs de substitution", factors.heaviest_stand_ins(stored, farm_id))
    notices = opening.notices(stored, farm_id)
    if not stored.credits:
        return [*contents.opening(stored, farm_id), Facts([stand_ins]), _to_send(stored, farm_id), *notices]
    if farm["status"] == "waiting":
        told = (
            f"Votre {contents.noun} n’a encore que sa référence, et ne certifie donc aucune tonne. Les réductions "
            "seront calculées dès sa première année de projet."
        )
        return [Text(told, "lead"), _to_send(stored, farm_id), *notices]
    facts = []
    if farm["status"] == "credited":
        facts += [
            ("Nature des tonnes", results.nature_sentence(farm)),
            ("En doute", doubts.farm_sentence(stored, farm_id)),
        ]
    facts += [("Période", _period(stored, farm)), ("Outil de calcul", farm["computed_by"]), stand_ins]
    glossary = (
        f"Une tonne d’équivalent CO₂ ({french.TONNES}) ramène tous les gaz à effet de serre à une même unité. La "
        "réduction brute est l’écart à votre situation de référence. Les rabais sont les marges de prudence que retire "
        "la méthode. Une valeur de substitution tient lieu d’une valeur officielle que nous n’avons pas pu confirmer."
    )
    return [
        _headline(stored, farm),
        _verdict(stored, farm),
        causes.farm_chart(stored, farm_id),
        Facts(facts, "Ce qu’il faut savoir"),
        _to_send(stored, farm_id),
        Text(glossary, "note"),
        *notices,
    ]


def _headline(stored: Stored, farm: Record) -> Figures:
    tonnes, price = farm["certifiable_tco2e"], stored.settings.get("price_eur_per_t")
    figures: list[tuple[Column, float | None]] = [(results.CERTIFIABLE, tonnes)]
    if tool := opening.tool_to_use(stored, farm):
        figures = [(replace(results.CERTIFIABLE, label=f"{results.CERTIFIABLE.label}, à refaire dans {tool}"), tonnes)]
    figures += results.in_doubt(farm)
    if price is not None:
        figures.append((amount("euros", f"Euros, à {french.number(price, None)}\u00a0€ la tonne"), tonnes * price))
    return Figures(figures)


def _verdict(stored: Stored, farm: Record) -> Text:
    noun, tonnes = contents_of(stored).noun, french.tonnes(farm["certifiable_tco2e"])
    if farm["status"] != "credited":
        failed = checks.criteria_of(stored, farm["farm_id"], "failed")
        heading = "Critères non respectés" if len(failed) > 1 else "Critère non respecté"
        return Text(
            f"Votre {noun} est inéligible et ne certifie aucune tonne. {heading} : {' ; '.join(failed)}.", "alert"
        )
    told = f"Votre {noun} peut faire certifier {tonnes}."
    if tool := opening.tool_to_use(stored, farm):
        told = f"Votre {noun} obtiendrait {tonnes}. Ce calcul doit être refait dans {tool}, qui seul fait foi."
    told += " Les tonnes ne sont acquises qu’une fois vérifiées par un auditeur et reconnues par l’autorité."
    if stored.settings.get("price_eur_per_t") is not None:
        told += " La somme en euros suppose un acheteur à ce prix, et s’entend avant frais."
    return Text(told, "lead")


def _period(stored: Stored, farm: Record) -> str:
    if farm["provisional"]:
        return "Provisoire : la période du projet n’est pas complète."
    end = stored.once(_ends).get(farm["farm_id"])
    return f"Close : votre participation a pris fin le {end}." if end else "Complète."


def _ends(stored: Stored) -> dict[str, str]:
    return {
        farm_id: french.day(end) for farm_id, end in stored.input("farms").select("farm_id", "end").drop_nulls().rows()
    }


def nothing_to_send(stored: Stored) -> str:
    return f"Rien, au {french.day(stored.today)}."


def _to_send(stored: Stored, farm_id: str) -> Block:
    """Corrections come first, then what lifts a doubt. The same thing is asked for once, with all its years."""
    years: dict[tuple[str, str], list[str]] = {}
    for row in stored.once(checks.missing).records(farm_id):
        years.setdefault((row["kind"], row["detail"]), []).append(str(row["year"] or ""))

    def worded(kind: str, detail: str) -> str:
        heading = f"{_REQUESTS[kind]} {', '.join(filter(None, years[kind, detail]))}".strip()
        return french.spaced(f"{heading} : {detail}", _LONGEST_REQUEST)

    doubted = dict.fromkeys(row["label"] for row in doubts.unjustified(stored, farm_id))
    requests = [
        *(worded(kind, detail) for kind, detail in years if kind == "correction"),
        *(f"Une correction, ou une explication avec sa pièce, pour le doute « {label} »." for label in doubted),
        *(worded(kind, detail) for kind, detail in years if kind != "correction"),
    ]
    title = "À envoyer à votre conseiller"
    if not requests:
        return Facts([(title, nothing_to_send(stored))])
    if len(rest := requests[_MOST_REQUESTS:]) > 1:
        requests[_MOST_REQUESTS:] = [f"{len(rest)} autres points : voir les pages suivantes."]
    return Checklist(requests, title)
