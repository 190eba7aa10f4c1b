"""Short reports, for tests of what becomes of the files and not of what they say."""

from contextlib import contextmanager

import pytest

from _glane.flows.reports import compose
from _glane.flows.reports.chapters import chapters

# The same, as a line of a script.
SHORT_REPORTS = (
    "from _glane.flows.reports import chapters, compose; compose.chapters = lambda of: chapters.chapters(of)[:1]"
)


@contextmanager
def short_reports(*, whole_for_farms=False):
    """Documents end with their first chapter, which halves the work of a small project's reports."""

    def kept(stored):
        return chapters(stored) if whole_for_farms and stored.only else chapters(stored)[:1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compose, "chapters", kept)
        yield
