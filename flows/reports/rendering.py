"""Turns documents into their files. A child process imports no more than this needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache

from _glane.flows.reports import workbook
from _glane.flows.reports.document import Document
from _glane.flows.reports.pdf import Typesetter

_typesetter = cache(Typesetter)


@dataclass(frozen=True)
class Pages:
    """What a PDF is typeset from."""

    layout: bytes
    dated: datetime


def rendered(source: Pages | Document) -> bytes:
    """A PDF for pages, and a workbook for a document."""
    if isinstance(source, Pages):
        return _typesetter().typeset(source.layout, source.dated)
    return workbook.rendered(source)


def all_rendered(sources: Mapping[str, Pages | Document], _tell: object = None) -> dict[str, bytes]:
    return {name: rendered(source) for name, source in sources.items()}
