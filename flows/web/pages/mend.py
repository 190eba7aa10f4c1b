"""Findings by cause, the choices that mend them, and the list of those that were made."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from starlette.responses import Response

from _glane.contracts.correspondences import CONTENTS, CORRESPONDENCES, UNKNOWN_NAME
from _glane.contracts.errors import GlaneError
from _glane.contracts.tables import Field
from _glane.flows.api import causes, justifying, mending
from _glane.flows.api.causes import Cause, Finding
from _glane.flows.api.mending import UnknownName
from _glane.flows.ingest.excerpts import Excerpt
from _glane.flows.web.deciding import CARDS, LISTED_FILE_BYTES, decided
from _glane.flows.web.page import Page, get, post
from _glane.flows.web.paging import paged

_LINES = 50
# In a list of columns: the header is not read.
_NO_COLUMN = "-"


@dataclass(frozen=True)
class Card:
    cause: Cause
    finding: Finding
    excerpt: Excerpt | None
    name: UnknownName | None
    # Whether it was mended since the run.
    answered: bool
    # The unknown headers, and the columns that they may be.
    headers: list[str]
    columns: list[Field]


def _findings(page: Page) -> pl.DataFrame | None:
    findings = causes.refused_findings(page.refused, page.project.id)
    if findings.is_empty():
        if page.totals is None or page.overview.run_id is None:
            return None
        findings = causes.stored_findings(page.root, page.project.id, page.overview.run_id)
    return findings.filter(farm_id=farm) if (farm := page.text("exploitation")) else findings


def _cards(page: Page, shown: Sequence[tuple[Cause, Finding]], most_bytes: int | None) -> list[Card]:
    excerpts = causes.lines_of(page.root, page.project, [finding for _, finding in shown], most_bytes)
    has_names = any(finding["code"] == UNKNOWN_NAME.code for _, finding in shown)
    factors = mending.project_factors(page.root, page.project) if has_names else None
    answers = mending.name_answers(page.root, page.project.id) if has_names else []
    cards = []
    for (cause, finding), excerpt in zip(shown, excerpts, strict=True):
        name = mending.unknown_name(factors, cause.findings) if factors else None
        answered = any(mending.is_answer_to(each, name.table, name.typed) for each in answers if name)
        headers, columns = [], []
        if excerpt and (layout := excerpt.layout):
            answered |= mending.is_settled(finding, layout)
            headers, columns = mending.unknown_headers(finding, layout), mending.free_columns(layout)
        cards.append(Card(cause, finding, excerpt, name, answered, headers, columns))
    return cards


def _render(page: Page, template: str, **values: Any) -> Response:
    labels = {field.name: field.label for table in reversed(page.project.known_tables) for field in table.fields}
    return page.render(template, labels=labels, contents=CORRESPONDENCES, no_column=_NO_COLUMN, **values)


def listing(page: Page) -> Response:
    if (findings := _findings(page)) is None:
        return _render(page, "mend.html", findings=None)
    shown = paged(causes.by_cause(findings), page.whole("page"), CARDS)
    cards = _cards(page, [(cause, cause.first) for cause in shown.rows], LISTED_FILE_BYTES)
    errors = findings.filter(severity="error").height
    return _render(page, "mend.html", findings=findings, errors=errors, shown=shown, cards=cards)


def one_cause(page: Page) -> Response:
    every = [] if (findings := _findings(page)) is None else causes.by_cause(findings)
    if (cause := next((each for each in every if each.key == page.text("cause")), None)) is None:
        return page.redirect(page.project_url("corriger"), "Cette anomalie n’est plus signalée.")
    shown = paged(cause.findings.with_row_index("rank"), page.whole("page"), _LINES)
    finding = next((each for each in shown.rows if each["rank"] == page.whole("rang")), shown.rows[0])
    return _render(page, "mend_cause.html", card=_cards(page, [(cause, finding)], None)[0], shown=shown)


def choices(page: Page) -> Response:
    return _render(
        page,
        "mend_choices.html",
        names=mending.name_answers(page.root, page.project.id),
        headers=mending.header_answers(page.project),
        files=mending.table_answers(page.project),
        reasons=justifying.justifications(page.root, page.project.id).values(),
        tables={table.name: table for table in page.project.known_tables},
    )


def _number(text: str) -> float:
    if not text.replace(",", ".").replace(".", "", 1).isdecimal():
        raise GlaneError(f"{text!r} is not a number.", fr=f"« {text} » n’est pas un nombre, tel que 33,5.")
    return float(text.replace(",", "."))


def match_name(page: Page) -> Response:
    typed, contents = page.text("nom"), {name: _number(page.text(name)) for name in CONTENTS if page.text(name)}
    mending.match_name(page.root, page.project, page.text("table"), typed, page.text("retenu") or None, contents)
    return decided(page, "corriger", f"Votre réponse pour « {typed} » vaut pour tous les fichiers du projet.")


def _owner(page: Page) -> tuple[str, str]:
    """The project in whose folder the form's file lies, which may be another, and its path there."""
    owner, _, name = page.text("fichier").removeprefix("inputs/").partition("/")
    return owner, name


def match_header(page: Page) -> Response:
    header, column = page.text("entete"), page.text("colonne")
    if not column:
        raise GlaneError("No column was chosen.", fr="Choisissez une colonne dans la liste.")
    mending.match_header(page.root, _owner(page)[0], page.text("table"), header, column.removeprefix(_NO_COLUMN))
    return decided(page, "corriger", f"Votre réponse pour « {header} » vaut pour tous les fichiers de cette table.")


def choose_table(page: Page) -> Response:
    owner, name = _owner(page)
    mending.choose_table(page.root, owner, name, page.text("feuille") or None, page.text("table"))
    return decided(page, "corriger", f"La table de « {name} » est enregistrée.")


def undo(page: Page) -> Response:
    root, project, subject = page.root, page.project.id, page.text("objet")
    match page.text("choix"):
        case "nom":
            mending.forget_name(root, project, page.text("table"), subject)
        case "entete":
            mending.match_header(root, project, page.text("table"), subject, None)
        case "table":
            mending.forget_table(root, project, subject, page.text("feuille") or None)
        case _:
            justifying.withdraw(root, project, subject, page.text("empreinte"))
    return page.redirect(
        page.project_url("corriger/choix"), "Ce choix est annulé. Le prochain calcul en tiendra compte."
    )


ROUTES = [
    get("/projets/{project}/corriger", listing),
    get("/projets/{project}/corriger/cause", one_cause),
    get("/projets/{project}/corriger/choix", choices),
    post("/projets/{project}/corriger/nom", match_name),
    post("/projets/{project}/corriger/colonne", match_header),
    post("/projets/{project}/corriger/table", choose_table),
    post("/projets/{project}/corriger/annuler", undo),
]
