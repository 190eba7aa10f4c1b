"""A document as one HTML file that needs no network."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from _glane.flows.reports.document import Document
from _glane.flows.reports.layout import laid_out

_TEMPLATES = Environment(
    loader=PackageLoader("_glane.flows.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write(document: Document, path: Path) -> None:
    path.write_bytes(rendered(document).encode())


def rendered(document: Document) -> str:
    return _TEMPLATES.get_template("report.html").render(laid_out(document))
