"""A document as plain data, with its numbers written out and its bars placed. The PDF and HTML templates read this."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from _glane.contracts import french
from _glane.flows.reports.document import Beside, Block, Chart, Checklist, Document, Facts, Figures, Table, Text

Json = dict[str, Any]
# A page shows no more rows of a table than this; the workbook has them all.
MOST_ROWS = 300
MOST_FARMS_IN_PDF = 5000
# Of a bar's place. Beyond them, two runs on the same data may differ.
_DECIMALS = 10
# Most texts come back in every farm's report.
spaced = lru_cache(maxsize=4096)(french.spaced)


def laid_out(document: Document, most_farms: int | None = None) -> Json:
    sections = [(section, _blocks(section.blocks, most_farms)) for section in document.sections]
    return {
        **{name: spaced(getattr(document, name), 200) for name in ("kind", "title", "subtitle", "footer")},
        "long": document.long,
        "opening": _blocks(document.opening, most_farms),
        "sections": [
            {"title": spaced(section.title), "new_page": section.new_page, "blocks": blocks}
            for section, blocks in sections
            if blocks
        ],
    }


def _blocks(blocks: Iterable[Block], most_farms: int | None) -> list[Json]:
    shown = (block for block in blocks if not isinstance(block, Table) or (block.on_page and block.rows))
    return [{"type": type(block).__name__.lower(), **_block(block, most_farms)} for block in shown]


def _block(block: Block, most_farms: int | None) -> Json:
    match block:
        case Text():
            return {"text": spaced(block.text), "style": block.style}
        case Figures():
            return {"cells": [[column.show(value), spaced(column.label)] for column, value in block.items]}
        case Facts():
            return {
                "title": block.title,
                "rows": [[spaced(name), text and spaced(text, 600)] for name, text in block.items],
            }
        case Checklist():
            return {"title": block.title, "rows": [spaced(each) for each in block.items]}
        case Beside():
            return {"blocks": _blocks(block.blocks, most_farms)}
        case Chart():
            return _chart(block)
        case Table():
            return _table(block, most_farms if block.searchable else MOST_ROWS)


def _table(table: Table, most: int | None) -> Json:
    rows, total, note = table.rows[:most], table.total, table.note
    if len(rows) < len(table.rows):
        note += f" Seules les {french.number(len(rows), 0)} premières lignes sur {french.number(len(table.rows), 0)} "
        note += "figurent ici. Le classeur les donne toutes" + (", et le total les compte toutes." if total else ".")
    return {
        "title": spaced(table.title, 200),
        "note": spaced(note.strip()),
        "header": [spaced(column.label) for column in table.columns],
        "numeric": [column.numeric for column in table.columns],
        "rows": [list(map(spaced, table.shown(row))) for row in rows],
        "total": total and table.shown(total),
        "searchable": table.searchable,
    }


def _chart(chart: Chart) -> Json:
    """Places are fractions of the axis, which always holds zero."""
    ends = [0, *(end for bar in chart.bars for end in (bar.start, bar.start + bar.value))]
    low, span = min(ends), (max(ends) - min(ends)) or 1
    bars = [
        {
            "label": spaced(bar.label),
            "text": french.number(bar.value, chart.digits),
            "tone": bar.tone,
            "aside": spaced(bar.aside, 120),
            "offset": round((min(bar.start, bar.start + bar.value) - low) / span, _DECIMALS),
            "size": round(abs(bar.value) / span, _DECIMALS),
        }
        for bar in chart.bars
    ]
    return {"title": spaced(chart.title), "note": spaced(chart.note), "upright": chart.upright} | {
        "aside": chart.aside,
        "zero": round(-low / span, _DECIMALS),
        "bars": bars,
    }
