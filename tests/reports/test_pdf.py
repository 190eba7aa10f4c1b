"""What spares Typst some work changes nothing on the page."""

from datetime import UTC, datetime
from io import BytesIO

from pypdf import PdfReader

from _glane.flows.reports import pdf
from _glane.flows.reports.document import Column, Document, Table


def places(table):
    """Each piece of text, with the height at which it stands."""
    document, found = Document("", "", "", "", datetime.now(UTC), [table], []), []
    data = pdf.Typesetter().typeset(pdf.layout_of(document).encode(), document.dated)
    for page in PdfReader(BytesIO(data)).pages:
        page.extract_text(visitor_text=lambda text, matrix, *_: text.strip() and found.append((text, round(matrix[5]))))
    return found


def test_a_row_is_given_one_line_only_if_it_fits(monkeypatch):
    # Each sign in the longest text that is taken to fit, and in one that wraps.
    columns = [Column(name, name, kind) for name, kind in zip("abcdef", ("number", "text") * 3, strict=True)]
    room = 126 / len(columns) - pdf._WIDEST_MARGINS
    rows = [[""] * 6, ["1", "Ж" * 9 + " " + "Ж" * 9, *[""] * 4], ["1", "W " * 12, *[""] * 4]]
    for sign, width in pdf._WIDTHS.items():
        rows.append(["1", "0 " + sign * int((room - pdf._width("0 ")) / width), *[""] * 4])
    monkeypatch.setattr(pdf, "_widened", lambda least, *_: [126 / len(least)] * len(least))
    told, on_one_line = [], pdf._on_one_line
    monkeypatch.setattr(pdf, "_on_one_line", lambda *given: told.extend(on_one_line(*given)) or told)
    spared = places(Table("", columns, rows))
    assert told[:3] == [False] * 3
    assert sum(told) > 100
    monkeypatch.setattr(pdf, "_on_one_line", lambda rows, _: [False] * len(rows))
    assert places(Table("", columns, rows)) == spared
