"""Whether two writings of a report say the same.

Two runs agree within 1e-9. So a figure that lies between two roundings may be written as either, and rows that tie in
a sort may come in any order. Nothing else may differ.
"""

import json
import re
import zipfile
import zlib
from collections import deque
from collections.abc import Container
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from _glane.flows.audit.figures import close, same_text

_BODY = re.compile(r"(?s)(?<=<tbody>)(.*?)(?=</tbody>)")
_ROW = re.compile(r'(?s)<row r="(\d+)"(.*?)</row>')
_VALUE = re.compile(r"<v>(-?\d+(?:\.\d+)?(?:[Ee][+-]?\d+)?)</v>")
# A column's width follows its first rows. One that is narrow or hidden does not match, and so counts.
_WIDTH = re.compile(r'<col min="\d+" max="\d+" width="[1-9]\d+(\.\d+)?" customWidth="1"/>')
# The place of a bar in a page's chart, as a percentage with three decimals.
_PLACE = re.compile(r"(--(?:zero|offset|size): )(\d{1,3}\.\d{3})%")
_LAST_PLACE = 0.0015
_UNPACKED_RATIO = 2


@dataclass(frozen=True)
class _Rows:
    rows: list[Any]


@dataclass(frozen=True)
class Comparison:
    # The pairs of ways to write each figure that lies between two roundings.
    ties: Container[tuple[str, str]]

    def pages(self, stated: bytes, again: bytes) -> bool:
        (left, was), (right, now) = _page(stated), _page(again)
        placed = len(was) == len(now) and all(abs(a - b) < _LAST_PLACE for a, b in zip(was, now, strict=True))
        return placed and self._same(left, right)

    def layouts(self, stated: bytes, again: bytes) -> bool:
        try:
            return stated == again or self._same(_layout(stated), _layout(again))
        except (ValueError, RecursionError):
            return False

    def workbooks(self, stated: bytes, again: bytes, *, ordered: bool = False) -> bool:
        """By their parts, since two machines may compress them differently. Formulas need their rows `ordered`."""
        if stated == again:
            return True
        try:
            with zipfile.ZipFile(BytesIO(stated)) as left, zipfile.ZipFile(BytesIO(again)) as right:
                return sorted(left.namelist()) == sorted(right.namelist()) and all(
                    left.getinfo(name).file_size <= _UNPACKED_RATIO * right.getinfo(name).file_size
                    and self._same(_part(left.read(name), ordered), _part(right.read(name), ordered))
                    for name in right.namelist()
                )
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
            return False

    def _same(self, stated: Any, again: Any) -> bool:
        if stated == again:
            return True
        match stated, again:
            case str(), str():
                return same_text(stated, again, lambda was, now: (was, now) in self.ties)
            case list(), list():
                return len(stated) == len(again) and all(map(self._same, stated, again))
            case dict(), dict():
                return stated.keys() == again.keys() and all(self._same(stated[each], again[each]) for each in again)
            case _Rows(), _Rows():
                return len(stated.rows) == len(again.rows) and self._paired(stated.rows, deque(again.rows))
        return close(stated, again)

    def _paired(self, stated: list[Any], unpaired: deque[Any]) -> bool:
        for row in stated:
            if (at := next((at for at, other in enumerate(unpaired) if self._same(row, other)), None)) is None:
                return False
            del unpaired[at]
        return True


def _page(data: bytes) -> tuple[list[Any], list[float]]:
    """Its texts and tables, then the places of its bars."""
    text = data.decode(errors="replace")
    pieces = _BODY.split(_PLACE.sub(r"\1%", text))
    places = [float(place) for _, place in _PLACE.findall(text)]
    return [_Rows(each.split("<tr")) if at % 2 else each for at, each in enumerate(pieces)], places


def _layout(data: bytes) -> Any:
    def unordered(block: dict[str, Any]) -> dict[str, Any]:
        is_table = block.get("type") == "table" and isinstance(block.get("rows"), list)
        return block | {"rows": _Rows(block["rows"])} if is_table else block

    return json.loads(data, object_hook=unordered)


def _part(data: bytes, ordered: bool) -> list[Any]:
    """A sheet's frame with the numbers of its rows, then its rows without them. Any other part is all frame."""
    text, rows = _WIDTH.sub("", data.decode()), []
    for number, cells in _ROW.findall(text):
        pieces = _VALUE.split(re.sub(rf'(<c r="[A-Z]+){number}"', r"\1", cells))
        rows.append([float(each) if at % 2 else each for at, each in enumerate(pieces)])
    return [_ROW.sub(r"<row \1/>", text).encode(), rows[:1], rows[1:] if ordered else _Rows(rows[1:])]
