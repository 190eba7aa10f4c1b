"""Values and tables as plain text, the same on a terminal and in a pipe."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any


def plain(text: object) -> str:
    """Users' text on one line, without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def figure(value: float | None, digits: int = 2) -> str:
    return "-" if value is None else f"{value:z,.{digits}f}"


def source(place: Mapping[str, Any]) -> str:
    """A file, with its sheet if it has one."""
    return (place["file"] or "") + (f" [{place['sheet']}]" if place["sheet"] else "")


def cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else plain(value)


def table_lines(header: Sequence[str], rows: Sequence[Sequence[object]], right: Iterable[int] = ()) -> list[str]:
    """Columns aligned with spaces; numbers and the columns in `right` to the right. No cell is cut."""
    numeric = {
        at
        for row in rows
        for at, value in enumerate(row)
        if isinstance(value, int | float | Decimal) and not isinstance(value, bool)
    } | set(right)
    cells = [[plain(name) for name in header], *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            text.rjust(widths[at]) if at in numeric else text.ljust(widths[at]) for at, text in enumerate(row)
        ).rstrip()
        for row in cells
    ]


def ranges(numbers: Iterable[int]) -> str:
    """`2-4, 9` for 2, 3, 4 and 9."""
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in spans)
