"""What a view is given, and how it answers. A view is a plain function of a `Page`, called in a thread."""

import os
import re
import traceback
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from _glane.contracts import french
from _glane.contracts.errors import GlaneError
from _glane.flows.ingest import limits
from _glane.flows.ingest.archives import zipped
from _glane.flows.ingest.uploads import areas_waiting
from _glane.flows.reports.page import templates_of
from _glane.flows.run.overview import Overview, overview_of
from _glane.flows.run.pipeline import Progress
from _glane.flows.web import verdicts, wording
from _glane.flows.web.jobs import Job
from _glane.flows.web.site import Site
from _glane.flows.workspace.projects import Project

# The largest file, and the form around it.
MOST_BODY_BYTES = limits.TEXT_BYTES + limits.MB
_TEMPLATES = templates_of("_glane.flows.web")
_TEMPLATES.globals |= {"french": french, "wording": wording, "verdicts": verdicts}
_TEMPLATES.filters["number"] = lambda value, digits=2: french.MISSING if value is None else french.number(value, digits)
_TEMPLATES.filters["spaced"] = french.spaced


@dataclass
class Page:
    request: Request
    form: FormData = field(default_factory=FormData)

    @property
    def site(self) -> Site:
        site: Site = self.request.app.state.site
        return site

    @property
    def root(self) -> Path:
        return self.site.root

    @cached_property
    def overview(self) -> Overview:
        return overview_of(self.root)

    @property
    def refused(self) -> list[dict[str, Any]]:
        """The findings of the run that files stopped, unless another has succeeded since, be it in a terminal."""
        return self.site.refused if self.overview.run_id == self.site.refused_after else []

    @property
    def waiting(self) -> list[str]:
        return areas_waiting(self.root, self.project.id)

    @property
    def project(self) -> Project:
        """The one that the path names."""
        for project in self.overview.projects:
            if project.id == self.request.path_params.get("project"):
                return project
        raise HTTPException(404)

    @property
    def totals(self) -> dict[str, Any] | None:
        """The project's, in the last run. None if it was never computed."""
        return self.overview.totals.get(self.project.id)

    def text(self, name: str, default: str = "") -> str:
        """A field of the form, or else of the query."""
        value = self.form.get(name, self.request.query_params.get(name, default))
        return value.strip() if isinstance(value, str) else default

    def whole(self, name: str, default: int = 0) -> int:
        text = self.text(name)
        return int(text) if text.isdecimal() and len(text) < 10 else default

    def uploads(self) -> list[UploadFile]:
        files = [each for each in self.form.getlist("fichiers") if isinstance(each, UploadFile) and each.filename]
        if not files:
            raise GlaneError("No file was sent.", fr="Choisissez au moins un fichier.")
        return files

    def url(self, path: str = "", /, **query: object) -> str:
        """From the top of the site. Empty values of the query are left out."""
        kept = {name: value for name, value in query.items() if value not in (None, "")}
        return f"/{self.site.secret}/{quote(path)}{'?' * bool(kept)}{urlencode(kept)}"

    def project_url(self, path: str = "", /, **query: object) -> str:
        return self.url(f"projets/{self.project.id}/{path}", **query)

    def render(self, template: str, status: int = 200, /, **values: object) -> Response:
        notices = self.site.notices[(at := self.whole("avis", len(self.site.notices))) : at + 1]
        common = {"page": self, "url": self.url, "here": self.project_url, "notices": notices[0] if notices else []}
        project = self.project if "project" in self.request.path_params and "project" not in values else None
        return HTMLResponse(_TEMPLATES.get_template(template).render(common | {"project": project} | values), status)

    def noting(self, url: str, *notices: str) -> str:
        """The same address, whose page then opens with these sentences."""
        if not notices:
            return url
        self.site.notices.append(list(notices))
        return f"{url}{'&' if '?' in url else '?'}avis={len(self.site.notices) - 1}"

    def redirect(self, url: str, *notices: str) -> Response:
        return RedirectResponse(self.noting(url, *notices), 303)

    def download(self, path: Path) -> Response:
        """Never shown in place, since a user's file may be a page."""
        return FileResponse(path, filename=path.name, media_type="application/octet-stream")

    def download_all(self, name: str, files: Mapping[str, Path]) -> Response:
        data = zipped((inner, path.read_bytes()) for inner, path in files.items())
        disposition = f"attachment; filename*=utf-8''{quote(name)}.zip"
        return Response(data, media_type="application/zip", headers={"Content-Disposition": disposition})

    def start(self, title: str, work: Callable[[Progress], str]) -> Response:
        """Shows the progress of `work`, which waits for its turn, and then the address that it returns."""
        self.site.jobs.append(job := Job(title, self._origin))
        job.start(work, self.site.writing)
        return self.redirect(self.url(f"travaux/{self.site.jobs.index(job)}"))

    @property
    def _origin(self) -> str:
        path = self.request.headers.get("referer", "").removeprefix(f"http://{self.request.headers['host']}")
        return re.sub(r"[?&]avis=\d+$", "", path) if path.startswith(self.url()) else self.url()

    def failure(self, fault: BaseException, back: str | None = None) -> Response:
        expected = isinstance(fault, GlaneError | OSError)
        if not expected and os.environ.get("GLANE_DEBUG"):
            traceback.print_exception(fault)
        return self.render(
            "failure.html",
            400 if expected else 500,
            project=None,
            explanation=wording.explanation(fault),
            english=str(fault) if expected else f"{type(fault).__name__}: {fault}",
            errors=[each for each in getattr(fault, "findings", ()) if each["severity"] == "error"],
            back=back or self._origin,
        )


View = Callable[[Page], Response]


def get(path: str, view: View) -> Route:
    async def endpoint(request: Request) -> Response:
        return await run_in_threadpool(_answer, view, Page(request), False)

    return Route(path, endpoint)


def post(path: str, view: View, *, locks: bool = True) -> Route:
    """Refused for a bundle. The view waits for its turn, unless it leaves all writing to a job: then, no `locks`."""

    async def endpoint(request: Request) -> Response:
        if Page(request).site.read_only:
            raise HTTPException(403)
        length = request.headers.get("content-length", "")
        if not length.isdecimal() or int(length) > MOST_BODY_BYTES:
            raise HTTPException(413)
        async with request.form(max_files=limits.ARCHIVE_FILES, max_fields=limits.ARCHIVE_FILES) as form:
            return await run_in_threadpool(_answer, view, Page(request, form), locks)

    return Route(path, endpoint, methods=["POST"])


def _answer(view: View, page: Page, locks: bool) -> Response:
    try:
        with page.site.writing if locks else nullcontext():
            return view(page)
    except HTTPException:
        raise
    except BaseException as fault:  # A panic in Polars is not an Exception.
        return page.failure(fault)
