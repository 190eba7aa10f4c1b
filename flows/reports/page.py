"""A document as one HTML file that needs no network."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from _glane.flows.reports.document import Document
from _glane.flows.reports.layout import laid_out


def templates_of(package: str) -> Environment:
    loader = PackageLoader(package)
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


_TEMPLATES = templates_of("_glane.flows.reports")


def write(document: Document, path: Path) -> None:
    path.write_bytes(rendered(document).encode())


def rendered(document: Document) -> str:
    return _TEMPLATES.get_template("report.html").render(laid_out(document))
