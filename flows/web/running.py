"""The run that any page may start."""

from starlette.responses import Response

from _glane.contracts.errors import GlaneError
from _glane.flows.api import runs
from _glane.flows.run.outcome import Outcome
from _glane.flows.run.overview import overview_of
from _glane.flows.run.pipeline import Progress
from _glane.flows.web.page import Page


def start_run(page: Page, destination: str, *notices: str) -> Response:
    project_id, destination = page.project.id, page.noting(destination, *notices)

    def preview(outcome: Outcome) -> None:
        page.site.previewed = next(iter(outcome.totals.filter(project_id=project_id).to_dicts()), None)

    def work(progress: Progress) -> str:
        try:
            runs.run(page.root, progress=progress, prefect=False, preview=preview)
        except GlaneError as refusal:
            if not refusal.findings:
                raise
            page.site.refused, page.site.refused_after = refusal.findings, overview_of(page.root).run_id
            stopping = next(each for each in refusal.findings if each["severity"] == "error")
            return page.url(f"projets/{stopping['project_id']}/corriger")
        finally:
            page.site.previewed = None
        return destination

    return page.start("Calcul en cours", work)
