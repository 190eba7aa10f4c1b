"""Makes a bundle's reports again, from its recomputed run, and compares them."""

from collections.abc import Iterator, Sequence

from _glane.contracts import french
from _glane.flows.audit.bundle import calculations, layout_name, writers
from _glane.flows.audit.same_report import Comparison
from _glane.flows.audit.unzip import Bundle
from _glane.flows.reports import page, workbook
from _glane.flows.reports.compose import farm_documents, project_document
from _glane.flows.reports.document import Document
from _glane.flows.reports.pdf import Typesetter, layout_of
from _glane.flows.reports.stored import Stored
from _glane.flows.workspace.report_folders import file_names
from _glane.transforms.cobenefits import TOLERANCE

_OWN = "monitoring"
# The library whose release may change the bytes of each kind of report.
_WRITER = {"pdf": "typst", "xlsx": "xlsxwriter"}


def report_names(project_id: str, farm_ids: Sequence[str]) -> list[str]:
    farms = (f"farms/{name}.{kind}" for name in file_names(farm_ids).values() for kind in ("pdf", "xlsx"))
    return [f"reports/{project_id}/{name}" for name in (f"{_OWN}.pdf", f"{_OWN}.html", f"{_OWN}.xlsx", *farms)]


def unlike_reports(bundle: Bundle, stored: Stored) -> tuple[list[str], list[str]]:
    """The files that say something else, and those that another release of their library leaves in doubt."""
    typesetter, unlike, doubtful = Typesetter(), [], []
    other = {kind for kind, name in _WRITER.items() if bundle.manifest.written_by.get(name) != writers()[name]}
    with french.noting_ties(TOLERANCE) as ties:
        alike = Comparison(ties)
        for stem, document in _documents(stored):
            name = f"reports/{stored.project_id}/{stem}"
            pdf, layout = (bundle.read(each) for each in (f"{name}.pdf", layout_name(f"{name}.pdf")))
            wrong = []
            if layout is None or not alike.layouts(layout, layout_of(document).encode()):
                unlike.append(f"{name}.pdf")
            elif pdf != typesetter.typeset(layout, document.dated):
                wrong.append("pdf")
            if not alike.workbooks(bundle.read(f"{name}.xlsx") or b"", workbook.rendered(document)):
                wrong.append("xlsx")
            if stem == _OWN and not alike.pages(bundle.read(f"{name}.html") or b"", page.rendered(document).encode()):
                wrong.append("html")
            unlike += [f"{name}.{kind}" for kind in wrong if kind not in other]
            doubtful += [f"{name}.{kind}" for kind in wrong if kind in other]
        for name, again in calculations(stored):
            if not alike.workbooks(bundle.read(name) or b"", again, ordered=True):
                (doubtful if "xlsx" in other else unlike).append(name)
    return unlike, doubtful


def _documents(stored: Stored) -> Iterator[tuple[str, Document]]:
    yield _OWN, project_document(stored)
    names = file_names(stored.farms["farm_id"].to_list())
    for farm_id, document in farm_documents(stored):
        yield f"farms/{names[farm_id]}", document
