"""The documents of a stored project: its own, and one per farm."""

from collections.abc import Iterator
from dataclasses import replace

from _glane.contracts import french
from _glane.flows.reports import checks, farmer, opening
from _glane.flows.reports.chapters import chapters
from _glane.flows.reports.document import Document, Section, Text
from _glane.flows.reports.listing import whole
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Stored

# The farms whose input rows are in memory together.
_BATCH = 1000


def footer(stored: Stored) -> str:
    made = stored.manifest
    when = french.moment(made["started_at"])
    return f"Projet {stored.project_id} · calcul {made['run_id']} du {when} · glane {made['glane_version']}"


def project_document(stored: Stored) -> Document:
    contents = contents_of(stored)
    sections = [
        Section(each.title, [*each.overview(stored), *whole(each.listings(stored))], each.new_page)
        for each in chapters(stored)
    ]
    first = opening.of_project(stored)
    return Document(
        contents.kind, stored.name, contents.title, footer(stored), stored.dated, first, sections, long=True
    )


def stamps(stored: Stored) -> list[str]:
    """The texts of a farm's document that only say which run it comes from, and of which day."""
    return [footer(stored), checks.missing_title(stored), farmer.nothing_to_send(stored)]


def farm_documents(stored: Stored) -> Iterator[tuple[str, Document]]:
    for batch in stored.farms["farm_id"].to_frame().iter_slices(_BATCH):
        yield from _documents(stored.narrowed(batch["farm_id"].to_list()))


def _documents(stored: Stored) -> Iterator[tuple[str, Document]]:
    contents, dated, made = contents_of(stored), stored.dated, footer(stored)
    parts = [(each, each.listings(stored)) for each in chapters(stored)]
    kind = f"{contents.kind} de l’{contents.noun}"
    for farm_id, name in stored.farms.select("farm_id", "name").rows():
        sections = [
            Section(each.title, [*each.farm(stored, farm_id), *(b for one in listings for b in one.of(farm_id))])
            for each, listings in parts
        ]
        if stored.credits and stored.farm(farm_id)["status"] in ("credited", "ineligible"):
            sections[0] = replace(sections[0], new_page=True)
        first = farmer.first_page(stored, farm_id)
        yield farm_id, Document(kind, name or farm_id, contents.title, made, dated, first, sections)


def missing_document(stored: Stored) -> Document:
    """What each farm still has to give, alone."""
    listing, dated = stored.once(checks.missing), stored.dated
    count = listing.frame["farm_id"].n_unique()
    first = [Text(f"{french.counted(count, contents_of(stored).noun, 'concernée')}."), *listing.whole()]
    return Document(listing.title, stored.name, contents_of(stored).title, footer(stored), dated, first, [])
