"""Reports read back with other libraries than those that wrote them."""

import re
from html.parser import HTMLParser

import openpyxl
from pypdf import PdfReader


def squeezed(text):
    """Without spaces, since a line may break anywhere."""
    return re.sub(r"[\s\u200b\u2060]", "", text)


def pdf_pages(path):
    return [squeezed(page.extract_text()) for page in PdfReader(path).pages]


def first_page(path):
    return squeezed(PdfReader(path).pages[0].extract_text())


def pdf_text(path):
    return "".join(pdf_pages(path))


def html_text(path):
    parts, parser = [], HTMLParser()
    parser.handle_data = parts.append
    parser.feed(path.read_text(encoding="utf-8"))
    return squeezed("".join(parts))


def sheets(path):
    """Each sheet as its rows of values."""
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def records(rows):
    """A sheet's rows above its total, by header."""
    body = rows[1:-2] if len(rows) > 2 and not any(rows[-2]) else rows[1:]
    return [dict(zip((label.replace("\u00a0", " ") for label in rows[0]), row, strict=True)) for row in body]


def in_french(number):
    """1234.5 as `squeezed` leaves it on a page."""
    return f"{number:.2f}".replace(".", ",").replace("-", "−")
