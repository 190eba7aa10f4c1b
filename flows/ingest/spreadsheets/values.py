"""A stored number as text, by the format in which its author saw it."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import lru_cache

from _glane.contracts import units
from _glane.flows.ingest.sheets import MERGED, STORED, Row

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
# Stands for a formula that was saved without its result.
UNCOMPUTED = "#FORMULA!"
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|general|standard|e[+-]', re.IGNORECASE)
# The text that a format adds: quoted, escaped, in the place of a currency, or a sign that needs no quotes.
_SHOWN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)|[_*].|([‰/ ])')
_EXACT_BELOW = 1e15
Render = Callable[[float], str]
# Of a merged cell: its column's position, its first line and its last.
Span = tuple[int, int, int]


@lru_cache(maxsize=4096, typed=True)
def plain(value: object) -> str:
    return number(value) if isinstance(value, float) else str(value).lower()


def number(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < _EXACT_BELOW else f"{STORED}{value!r}"


def per_cent(value: float) -> str:
    return f"{STORED}{value * 100:.15g}%"


@lru_cache(maxsize=1024)
def renderer(code: str, epoch: datetime) -> Render:
    """How to write the numbers that have this format code."""
    signs = _LITERALS.sub("", code).lower().partition(";")[0]
    if "%" in signs:
        return per_cent
    if re.search("[dy]|mmm", signs):
        return lambda value: _day(value, epoch)
    if re.search(r"h|m:s|\[[ms]", signs):
        # Excel takes the acid 16:0 for a time.
        return lambda value: "{}:{}".format(*divmod(round(value * 1440), 60)) if 0 <= value < 2 else number(value)
    if re.fullmatch("00+", signs):
        return lambda value: number(value).zfill(len(signs)) if value.is_integer() else number(value)
    unit = unit_shown("".join(map("".join, _SHOWN.findall(code.partition(";")[0]))))
    # A comma after the digits shows thousands, so the unit is not that of the number that is stored.
    return (lambda value: number(value) + unit) if unit and not re.search("[0#],(?![0#])", signs) else number


@lru_cache(maxsize=1024)
def unit_shown(text: str) -> str:
    """What to write after a number, if the text that its format adds is a unit, as in 75 q/ha."""
    unit = text.strip().strip("()[]")
    return f" {unit}" if unit in ("%", "‰") or (unit[:1].isalpha() and units.is_unit(unit)) else ""


@lru_cache(maxsize=4096)
def _day(serial: float, epoch: datetime) -> str:
    try:
        return (epoch + timedelta(seconds=round(serial * 86400))).date().isoformat()
    except (OverflowError, ValueError):
        return "#NUM!"


def filled(grid: Iterable[Row], spans: Iterable[Span]) -> list[Row]:
    """The rows that are not blank, with their accents composed and merged cells repeated down them."""
    rows = [
        (line, cells if unicodedata.is_normalized("NFC", text) else [unicodedata.normalize("NFC", c) for c in cells])
        for line, cells in grid
        if (text := "".join(cells)).strip()
    ]
    positions = {line: at for at, (line, _) in enumerate(rows)}
    reached: dict[int, int] = {}
    for column, first, last in sorted(spans):
        if first not in positions or first <= reached.get(column, 0):
            continue
        reached[column], at = last, positions[first]
        value = "".join(rows[at][1][column : column + 1]).strip()
        while value and (at := at + 1) < len(rows) and rows[at][0] <= last:
            cells = rows[at][1]
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cells[column].strip() or MERGED + value
    return rows
