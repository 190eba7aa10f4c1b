"""A document as a PDF. Typst is given it as JSON, so that no text of a user is ever read as markup."""

import json
import re
import threading
from datetime import datetime
from functools import lru_cache
from math import inf
from pathlib import Path
from typing import Any, cast

import typst

from _glane.flows.reports.document import Document
from _glane.flows.reports.layout import MOST_FARMS_IN_PDF, Json, laid_out

TEMPLATE = Path(__file__).with_name("templates") / "report.typ"
_MAIN = b'#import "report.typ": report\n#report(json("document.json"))'
# The width of the page in characters of a table, and what a cell's margins take of it.
_PAGE, _MARGINS = 126.0, 2.0
_LONGEST_WORD = 24
# The type of a table whose cells would wrap.
_SMALLER = 0.92
_FEWEST_LINES_SPLIT = 12
_UNBROKEN = re.compile(rf"[^ \u200b]{{{_LONGEST_WORD}}}(?=[^ ])")
# In the same characters: no less than the widest margins of a cell, and than each common sign in the text's font.
_WIDEST_MARGINS = 2.7
_WIDTHS = {
    sign: width
    for signs, width in (
        ("ijlI!'(),.:; \u00a0\u202f°îï’", 0.67),
        ("frtJ*-/²³₂₃₄₅", 0.84),
        ("0123456789acesz?àâçèéêë€", 1.03),
        ("bdghknopquvxyEFLPS+<=>_«»ÈÉôöùûü−", 1.22),
        ("wABCDGHKNOQRTUVXYZ%&À—…", 1.66),
        ("mMWœ", 2.18),
    )
    for sign in signs
}


class Typesetter(threading.local):
    """Uses the fonts that Typst carries, so that a report looks the same on every machine.

    Threads may share one: each has its own compiler, and they run at once.
    """

    def __init__(self) -> None:
        self._compiler = typst.Compiler(root=TEMPLATE.parent, ignore_system_fonts=True)

    def write(self, document: Document, path: Path) -> None:
        path.write_bytes(self.typeset(layout_of(document).encode(), document.dated))

    def typeset(self, layout: bytes, dated: datetime) -> bytes:
        """The same layout and date give the same bytes."""
        content = json.loads(layout)
        content["title"] = _breakable(content["title"])
        for block in (*content["opening"], *(block for each in content["sections"] for block in each["blocks"])):
            _fit(block, _PAGE)
        # Not `sys_inputs`: when they change, Typst forgets the cells that it laid out for the last documents.
        files: Any = {"main.typ": _MAIN, "document.json": json.dumps(content).encode()}
        written = self._compiler.compile(files, format="pdf", timestamp=int(dated.timestamp()), pdf_tags=False)
        return cast(bytes, written)


def layout_of(document: Document) -> str:
    return json.dumps(laid_out(document, MOST_FARMS_IN_PDF), ensure_ascii=False)


def _breakable(text: str) -> str:
    return text if len(text) <= _LONGEST_WORD else _UNBROKEN.sub("\\g<0>\u200b", text)


def _fit(block: Json, room: float) -> None:
    """Give a table its widths. Typst would lay out every cell twice to find them, and let long words overflow."""
    if block["type"] == "beside":
        for each in block["blocks"]:
            _fit(each, room / len(block["blocks"]) - _MARGINS)
    if block["type"] != "table":
        return
    block["rows"] = [[_breakable(text) for text in row] for row in block["rows"]]
    block["header"] = [label.replace("/", "/\u2060") for label in block["header"]]
    words, cells, labels = [], [], []
    for label, *texts in zip(block["header"], *block["rows"], *filter(None, [block["total"]]), strict=True):
        word = max(map(len, " ".join([label, *texts]).replace("\u200b", " ").split(" ")))
        words.append(1.1 * min(word, _LONGEST_WORD) + _MARGINS)
        cells.append(max(words[-1], min(max(map(len, texts)), 200) + 2 * _MARGINS))
        labels.append(max(cells[-1], len(label) / 2 + 2 * _MARGINS))
    block["scale"] = min(room / sum(words), 1 if sum(cells) <= room else _SMALLER)
    block["widths"] = widths = _widened(_widened(words, cells, room / block["scale"]), labels, room / block["scale"])
    lines = (max(len(text) // width + 1 for text, width in zip(row, widths, strict=True)) for row in block["rows"])
    block["breakable"] = sum(lines) > _FEWEST_LINES_SPLIT
    stretch = room / block["scale"] / sum(widths)
    block["one_line"] = _on_one_line(block["rows"], [each * stretch - _WIDEST_MARGINS for each in widths])


def _widened(least: list[float], most: list[float], room: float) -> list[float]:
    share = min(1, max(0, room - sum(least)) / (sum(most) - sum(least) or 1))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def _on_one_line(rows: list[list[str]], rooms: list[float]) -> list[bool]:
    """Whether each row is sure to take one line. Typst lays out the others twice, to find their height."""
    return [
        any(map(str.strip, row)) and all(_width(text) <= room for text, room in zip(row, rooms, strict=True))
        for row in rows
    ]


@lru_cache(maxsize=4096)
def _width(text: str) -> float:
    return sum(_WIDTHS.get(sign, inf) for sign in text)
