"""The sections of the reports, in order. A new section is one more `Chapter` in `chapters`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from _glane.flows.reports import (
    against_forecast,
    audit,
    calendar,
    causes,
    checks,
    cobenefits,
    doubts,
    factors,
    forms,
    ledger,
    references,
    results,
    yearly,
)
from _glane.flows.reports.document import Block
from _glane.flows.reports.listing import Listing
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.methods.contents import nothing
from _glane.flows.reports.stored import Stored


@dataclass(frozen=True)
class Chapter:
    """A section that has nothing to show is left out."""

    title: str
    # What opens it in the project's report.
    overview: Callable[[Stored], Sequence[Block]] = nothing
    # Tables by farm: whole in the project's report, and one farm's rows in that farm's.
    listings: Callable[[Stored], Sequence[Listing]] = nothing
    # What opens it in a farm's report.
    farm: Callable[[Stored, str], Sequence[Block]] = nothing
    # In the project's PDF, whether it starts a page.
    new_page: bool = False


def _one(listing: Callable[[Stored], Listing]) -> Callable[[Stored], list[Listing]]:
    return lambda stored: [stored.once(listing)]


def chapters(stored: Stored) -> list[Chapter]:
    contents = contents_of(stored)
    own = Chapter(contents.heading, contents.overview, contents.listings)
    identity = Chapter("Identification", forms.project, _one(forms.identities), forms.farm)
    data = [
        Chapter("Contrôle des données", checks.findings_summary, checks.findings),
        Chapter("Calendrier", calendar.overview, calendar.listings),
        Chapter("Ce qui reste à fournir", checks.missing_summary, _one(checks.missing)),
        Chapter("Traçabilité", forms.provenance, forms.inputs),
    ]
    annex = Chapter(factors.TITLE, factors.overview, new_page=True)
    if not stored.credits:
        return [own, identity, *data, annex]
    years = Chapter("Résultats par année", yearly.overview, yearly.listings, yearly.farm)
    return [
        Chapter("Résultats", results.overview, results.listings, results.farm),
        *([years] if contents.credits_by_year else []),
        Chapter("Origine des gains", causes.overview, causes.listings),
        Chapter("Doutes", doubts.overview, _one(doubts.listing)),
        Chapter("Références en attente du projet", listings=references.listings),
        Chapter("Comparaison à la prévision", against_forecast.overview, against_forecast.listings),
        identity,
        own,
        Chapter("Co-bénéfices", cobenefits.overview, cobenefits.listings),
        Chapter("Éligibilité", checks.criteria_summary, checks.criteria),
        Chapter("Doubles comptes", audit.double_counting_summary, audit.double_counting),
        Chapter("Résultats figés", ledger.frozen_runs, ledger.differences),
        Chapter("Résultat de l’audit", audit.outcome_summary, audit.outcome),
        Chapter("Échantillon et points de contrôle", audit.sample, _one(audit.control_points)),
        *data,
        Chapter("Pièces et engagements", forms.signature),
        annex,
    ]
