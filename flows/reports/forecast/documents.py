"""The documents of a forecast: the project's, and one per farm."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from _glane.contracts import french
from _glane.contracts.forecast import OTHER_PARTS
from _glane.flows.reports import charts, cobenefits, results, stand_ins
from _glane.flows.reports.document import (
    Bar,
    Beside,
    Block,
    Chart,
    Checklist,
    Column,
    Document,
    Facts,
    Figures,
    Section,
    Table,
    Text,
    amount,
)
from _glane.flows.reports.forecast.listings import (
    EXPECTED,
    GROSS,
    LEVER,
    MONEY,
    NET,
    REVENUE,
    SCENARIO,
    SETTING,
    STATUS,
    Listings,
    filled_columns,
)
from _glane.flows.reports.forecast.stored import STATUS as STATUSES
from _glane.flows.reports.forecast.stored import StoredForecast
from _glane.flows.reports.forms import HOLDER, SIGNATURE
from _glane.flows.reports.listing import FARM, NAME, table_of, whole
from _glane.flows.reports.stored import Record
from _glane.flows.reports.vocabulary import Vocabulary
from _glane.transforms.attribution import potentials

_KIND = "Prévision des réductions d’émissions"
_WARNING = Text(
    "Ce document est une prévision. Aucune de ces tonnes n’est acquise : seules compteront celles qui seront calculées "
    "sur les pratiques réelles, puis vérifiées.",
    "alert",
)
_NO_PLAN = Text("Aucun levier n’est encore prévu, donc aucune réduction.", "lead")
_COMMITMENTS = (
    "J’atteste l’exactitude des données de référence sur lesquelles repose cette prévision.",
    "Je sais que les réductions ne seront reconnues qu’après leur vérification.",
)


def _document(stored: StoredForecast, title: str, first: Sequence[Block], sections: Sequence[Section]) -> Document:
    made = stored.manifest
    when = f"prévision {stored.folder.forecast_id} du {french.moment(made['started_at'])}"
    footer = f"Projet {stored.settings['id']} · {when} · glane {made['glane_version']}"
    opening = [_WARNING, *first, _assumptions(stored), *_notices(stored)]
    return Document(_KIND, title, stored.contents.title, footer, french.paris(made["started_at"]), opening, sections)


def _headline(stored: StoredForecast, row: Record, *more: tuple[Column, float]) -> Figures:
    priced = [] if stored.totals["price_eur_per_t"] is None else [(REVENUE, row[REVENUE.name])]
    return Figures(
        [
            (replace(EXPECTED, label=f"Attendue après rabais ({french.TONNES})"), row[EXPECTED.name]),
            (GROSS, row[GROSS.name]),
            *priced,
            *more,
        ]
    )


def _steps(stored: StoredForecast, row: Record, farm_id: str | None = None) -> Beside:
    """The gross by term, and the way from it to the expected tonnes."""
    tables = {name: stored.retained(name) for name in ("reduction_terms", "rebates", "farms")}
    terms, rebates, farms = (rows if farm_id is None else rows.filter(farm_id=farm_id) for rows in tables.values())
    method, lost = stored.method, farms.filter(status=STATUSES["ineligible"])["gross_tco2e"]
    by_term = results.by_label(
        terms.to_dicts(), "term", "gross_tco2e", {each.name: each.label for each in method.terms}
    )
    taken = results.by_label(rebates.to_dicts(), "rebate", "tco2e", {each.name: each.label for each in method.rebates})
    taken = [*([("Inéligibilité", float(lost.sum()))] if lost.len() else []), *taken]
    steps = results.steps_table(
        [("Réduction brute", row[GROSS.name]), *((label, -value) for label, value in taken)], row[EXPECTED.name]
    )
    return Beside(
        [
            results.terms_table(by_term, row[GROSS.name]),
            replace(steps, title="Du brut à l’attendu", sheet="Rabais", total_label="Réduction attendue"),
        ]
    )


def _assumptions(stored: StoredForecast) -> Facts:
    price = stored.totals["price_eur_per_t"]
    facts = [("Scénario retenu", stored.totals["scenario"])] if stored.tables["scenarios"].height > 1 else []
    facts += [("Années du projet", stored.forecaster.assumptions)]
    if price is not None:
        facts += [("Prix de la tonne", f"{french.number(price)}\u00a0€, sous réserve de trouver un acheteur.")]
    facts += [("Règles non appliquées", "Celles qui lient plusieurs exploitations, tel le double compte, et l’audit.")]
    return Facts(facts, "Hypothèses")


def _notices(stored: StoredForecast) -> list[Block]:
    edition = stored.contents.edition_caveat and f"Édition de la méthode. {stored.contents.edition_caveat}"
    return [Text(text, "note") for text in (stored.contents.caveat, stored.method.notice, edition) if text]


def of_project(stored: StoredForecast, listings: Listings) -> Document:
    totals, settings, noun = stored.totals, stored.settings, stored.contents.noun
    name, effects = settings.get("name") or f"Projet {settings['id']}", stored.tables["stand_in_effects"]
    census = f"Le projet commence le {french.day(settings['start'])} et compte {french.counted(totals['farms'], noun)}."
    if totals["rejected_farms"]:
        census += f" Hors prévision, faute de données utilisables : {french.number(totals['rejected_farms'], 0)}."
    eligible = (amount("farms", f"{noun.capitalize()}s éligibles"), totals["credited_farms"])
    told = Text(f"{census} {stand_ins.range_sentence(effects)}".strip(), "lead")
    first: list[Block] = (
        [_headline(stored, totals, eligible), told, _steps(stored, totals)] if stored.planned else [_NO_PLAN, told]
    )
    identity = [
        Facts([("Nom du projet", name), ("Méthode", stored.contents.title)]),
        Facts([(label, settings.get(key)) for key, label in HOLDER.items()], "Porteur de projet ou mandataire"),
    ]
    terms = {each.name: each.label for each in stored.method.terms}
    planned = [
        Section("Leviers", [*_by_lever(stored), *listings.levers.whole()]),
        Section("Scénarios", [*_scenarios(stored), *listings.scenarios.whole()]),
        Section(
            f"{noun.capitalize()}s",
            [*charts.years(stored.retained("reduction_terms").to_dicts(), terms), _farms(stored)],
        ),
        Section("Additionnalité", [*_additionality(stored), *listings.verdict.whole(), *listings.budget.whole()]),
        Section("Éligibilité", [_criteria(listings), *listings.criteria.whole()]),
        Section("Co-bénéfices attendus", cobenefits.expected(stored.method, stored.retained("collective_cobenefits"))),
        Section("Valeurs de substitution", stand_ins.blocks(effects, "simulate", Vocabulary(stored.method))),
    ]
    sections = [
        Section("Identification", identity),
        Section("Membres", whole(listings.members)),
        *(planned if stored.planned else []),
        Section("Classement des leviers", [_ranking(stored), *listings.ranking.whole(), *listings.unranked.whole()]),
        Section("Contrôle des données", listings.findings.whole()),
        Section("Engagements", [Checklist(_COMMITMENTS), SIGNATURE] if stored.planned else []),
    ]
    return replace(_document(stored, name, first, sections), long=True)


def _by_lever(stored: StoredForecast) -> list[Block]:
    rows = stored.retained("levers").group_by("lever", maintain_order=True)
    sums = rows.agg(pl.col(GROSS.name, NET.name).sum(), farms=pl.col("start_year").count().replace(0, None))
    # Bringing a loss back to zero is no gain.
    bars = [
        Bar(lever, net, "gain" if net >= 0 and lever != OTHER_PARTS["ineligible"] else "loss")
        for lever, net in sums.select("lever", NET.name).rows()
    ]
    count = amount("farms", f"{stored.contents.noun.capitalize()}s")
    note = "Chaque levier est compté seul, puis vient leur interaction. Le classeur en donne le détail."
    return [
        Chart(f"Réduction attendue par levier, après rabais ({french.TONNES})", bars),
        table_of("Réduction du projet par levier", sums, (LEVER, count, GROSS, NET), note, "Leviers du projet"),
    ]


def _scenarios(stored: StoredForecast) -> list[Block]:
    rows = stored.tables["scenarios"]
    if rows.height == 1:
        return []
    columns = [
        SCENARIO,
        Column("retained", "Retenu"),
        amount("credited_farms", "Éligibles"),
        *filled_columns(rows, GROSS, EXPECTED, *MONEY, summed=False),
    ]
    names, levers = rows["scenario"].to_list(), stored.tables["levers"]
    sums = {
        (lever, name): net
        for lever, name, net in levers.group_by("lever", "scenario").agg(pl.col(NET.name).sum()).rows()
    }
    side_by_side = [
        (lever, *(sums.get((lever, name)) for name in names)) for lever in levers["lever"].unique(maintain_order=True)
    ]
    each = [Column(str(at), name, "number", 2, True) for at, name in enumerate(names)]
    return [
        table_of("Totaux de chaque scénario", rows, columns, sheet="Scénarios"),
        Table(f"Leviers de chaque scénario, après rabais ({french.TONNES})", (LEVER, *each), side_by_side),
    ]


def _farms(stored: StoredForecast) -> Table:
    rows, noun = stored.retained("farms"), stored.contents.noun
    money = filled_columns(rows.filter(pl.col("status") != STATUSES["rejected"]), *MONEY)
    columns = (FARM, NAME, STATUS, GROSS, EXPECTED, *money)
    return table_of(f"Prévision de chaque {noun}", rows, columns, sheet=f"{noun.capitalize()}s", searchable=True)


def _additionality(stored: StoredForecast) -> list[Block]:
    lines, verdicts = stored.retained("budget"), stored.retained("farms")["additional"]
    if lines.is_empty():
        return [Text("Aucun budget partiel n’a été fourni. Il est à établir si les leviers reçoivent d’autres aides.")]
    sums = lines.group_by("kind").agg(pl.col("total_eur").sum()).sort("kind")
    told = (
        f"Budgets partiels complets : {french.number(verdicts.count(), 0)}, dont "
        f"{french.number(int(verdicts.sum()), 0)} où les financements sont insuffisants. Le rabais pour additionnalité "
        "ne tombe que si l’exploitation la déclare démontrée. Le classeur donne chaque poste."
    )
    return [
        Text(told),
        table_of(
            "Budget partiel du projet",
            sums,
            (Column("kind", "Nature"), amount("total_eur", "Effet", 0, "€", summed=True)),
        ),
    ]


def _criteria(listings: Listings) -> Table:
    counts = (
        listings.criteria.frame.group_by("criterion", "outcome")
        .len()
        .sort("outcome", "criterion", descending=[True, False])
    )
    return table_of(
        "Critères non respectés, ou à justifier dans la demande",
        counts,
        (*listings.criteria.columns[:2], amount("len", "Nombre")),
    )


def _ranking(stored: StoredForecast) -> Table:
    counts = {
        "farms": "Applicable à",
        "eligible": "Éligible seul pour",
        "first": "En tête pour",
        "failed": "Non calculé pour",
    }
    columns = (LEVER, SETTING, *(amount(*each) for each in counts.items()), replace(NET, summed=False))
    note = "Chaque levier est essayé seul, sous une hypothèse d’exemple. Le classeur donne chaque classement."
    return table_of("Potentiel de chaque levier", potentials(stored.tables["ranking"]), columns, note, "Potentiel")


def of_farm(stored: StoredForecast, farm: Record, listings: Listings) -> Document:
    farm_id = farm["farm_id"]
    planned = any(row["start_year"] for row in listings.levers.records(farm_id))
    first: list[Block] = [_NO_PLAN]
    if farm["status"] == STATUSES["rejected"]:
        first = [Text("Aucune prévision n’a pu être faite. La raison figure ci-dessous.", "lead")]
    elif planned:
        period = f"Prévision de {farm['first_year']} à {farm['last_year']}. Statut attendu : {farm['status']}."
        first = [
            _headline(stored, farm),
            Text(period, "lead"),
            *listings.levers.of(farm_id),
            _steps(stored, farm, farm_id),
        ]
    parts = {
        "Identification": listings.members,
        "Scénarios": [listings.scenarios],
        "Budget partiel": [listings.verdict, listings.budget],
        "Classement des leviers": [listings.ranking, listings.unranked],
        "Éligibilité": [listings.criteria],
        "Contrôle des données": [listings.findings],
    }
    sections = [Section(title, [block for each in some for block in each.of(farm_id)]) for title, some in parts.items()]
    if planned:
        sections.append(Section("Engagements", [Checklist(_COMMITMENTS), SIGNATURE]))
    return _document(stored, farm["name"] or farm_id, first, sections)
