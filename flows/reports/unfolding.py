"""A farm's trail in French, a level at a time: the whole of an arable farm's has some 10,000 nodes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Any

from _glane.contracts import french
from _glane.contracts.factors import STANDINGS
from _glane.contracts.formula_text import FRENCH, formula_text
from _glane.flows.reports.calculation.names import Names
from _glane.flows.reports.calculation.words import AGGREGATES
from _glane.flows.reports.stored import Stored
from _glane.warehouse.trail import Node, Row, Walk, explain, meets

_SHOWN_VALUES = 4
_LAYERS = {"intermediate": "intermediates", "input": "inputs", "factor": "factors"}


@dataclass(frozen=True)
class Step:
    # `farm`, or the kind of a node of `glane explain`.
    kind: str
    label: str
    value: str
    # Which row it is of, such as a system and a year.
    scope: str = ""
    # Its equation in the method, a factor's standing and source, or the table of an input.
    origin: str = ""
    # How it comes from the steps below: in words, then with the numbers.
    formula: Sequence[str] = ()
    # For an input: its `file`, `sheet`, `field` and `lines`.
    place: Mapping[str, Any] = field(default_factory=dict)
    opens: bool = False


@dataclass(frozen=True)
class Level:
    # The position of each step among those under the one before it. It is cut where it leads nowhere.
    path: list[int]
    # From the farm to the step that is open.
    steps: list[Step]
    below: list[Step]


class _Folded(Walk):
    """Gives a node, in the place of its children, one that can fetch them."""

    def follow(self, sources: Iterable[Mapping[str, Any]], row: Row, table: str = "") -> list[Node]:
        applying = [each for each in sources if meets(row, each["when"])]
        fetch = partial(super().follow, applying, row, table)
        return [{"kind": "folded", "fetch": fetch, "row": row}] if applying else []

    def quantities(self, table: str, row: Row, columns: Iterable[str], *, keyed: bool) -> list[Node]:
        self.unfolded.clear()
        return super().quantities(table, row, columns, keyed=keyed)

    def formula(self, arithmetic: Mapping[str, Any] | None, row: Row) -> str | None:
        return None


def _children(node: Node) -> list[Node]:
    match children := node.get("children", []):
        case [{"kind": "folded", "fetch": fetch}]:
            return list(fetch())
    return list(children)


def _in_the_method(equation: str) -> str:
    """The trail gives an equation by a bare number, and a section by one with points."""
    if not (place := french.reference(equation)):
        return ""
    return f"Méthode : {'§ ' if re.match(r'[0-9]+[.]', place) else 'éq. ' if place[0].isdigit() else ''}{place}"


class Unfolding:
    def __init__(self, stored: Stored, farm_id: str) -> None:
        self.stored, self.names = stored, Names(stored)
        self.walk = _Folded(stored.run, stored.project_id, farm_id)
        self.farm = explain(stored.run, stored.project_id, farm_id, walk=self.walk) | {"kind": "farm"}

    def level(self, path: Sequence[int]) -> Level:
        nodes, below, followed = [self.farm], _children(self.farm), []
        for at in path:
            if at >= len(below):
                break
            followed.append(at)
            nodes.append(below[at])
            below = _children(below[at])
        steps = [self._step(each) for each in nodes]
        steps[-1] = replace(steps[-1], formula=self._formula(nodes[-1]))
        return Level(followed, steps, [self._step(each) for each in below])

    def _step(self, node: Node) -> Step:
        kind, opens = node["kind"], bool(node.get("children"))
        if kind == "farm":
            if not self.stored.credits:
                return Step(kind, "Émissions de l’élevage", "", opens=opens)
            return Step(kind, "Réduction certifiable", french.tonnes(node["certifiable_tco2e"]), opens=opens)
        origin = _in_the_method(node.get("equation") or "")
        if kind not in _LAYERS:
            label = "Réduction brute" if kind == "gross" else self.stored.labels(f"{kind}s")[node["name"]]
            tonnes = french.tonnes(-node["value"] if kind == "rebate" else node["value"])
            return Step(kind, label, tonnes, self._scope(node, "inputs", "farms"), origin, opens=opens)
        layer, table, name = _LAYERS[kind], node["table"], node["name"]
        is_constant = kind == "factor" and name not in self.names.trail[layer][table]["columns"]
        label = self.names.column("constants" if is_constant else layer, table, name)
        step = Step(kind, label, self._value(node), self._scope(node, layer, table), origin, opens=opens)
        if kind == "factor":
            source = self.names.source(table, node["source"] or "", node["standing"])
            return replace(step, origin=f"Facteur ({STANDINGS[node['standing']][0]}). {source}")
        if kind == "input":
            place = {"file": node["file"], "sheet": node["sheet"], "field": name, "lines": node["lines"]}
            return replace(step, origin=self.names.table(layer, table), place=place, opens=True)
        return step

    def _scope(self, node: Node, layer: str, table: str) -> str:
        """A name or a year speaks for itself. A number or an identifier follows its column's label."""
        parts = []
        for name, value in node.get("at", {}).items():
            text = str(value) if isinstance(value, int) and not isinstance(value, bool) else self._cell(name, value)
            if name == "file":
                text = text.split("/", 2)[-1]
            elif not name.endswith("year") and (name.endswith("_id") or not isinstance(value, str | date)):
                label = self.names.column(layer, table, name)
                text = f"{label[0].lower()}{label[1:]} {text}"
            parts.append(text)
        return ", ".join(parts)

    def _cell(self, column: str, value: object) -> str:
        if value is None or isinstance(value, bool):
            return formula_text(value, language=FRENCH)
        if isinstance(value, int | float):
            return str(value) if isinstance(value, int) and abs(value) < 10_000 else french.number(value, None)
        if isinstance(value, date):
            return f"{value:%m/%Y}" if column.endswith("month") else french.day(value)
        return str(self.names.option(column, value))

    def _value(self, node: Node) -> str:
        cells = node["value"] if node["kind"] == "input" and isinstance(node["value"], list) else [node["value"]]
        if len(cells) > _SHOWN_VALUES:
            return french.counted(len(cells), "valeur")
        text = " ; ".join(self._cell(node["name"], each) for each in cells)
        return f"{text}\u00a0{french.unit(node['unit'])}" if node["unit"] else text

    def _formula(self, node: Node) -> list[str]:
        match node:
            case {"kind": "farm", "status": "credited"}:
                return ["Réduction brute, moins les rabais"]
            case {"kind": "gross" | "term", "children": children} if children:
                return ["Somme des lignes ci-dessous"]
            case {"kind": "rebate", "rate": float(rate), "base_tco2e": float(base)}:
                return [f"Rabais de {french.number(rate * 100, None)} % sur {french.tonnes(base)}"]
            case {"kind": "intermediate", "table": table, "name": name, "children": [{"row": row}]}:
                return self._arithmetic(table, self.names.trail["intermediates"][table]["columns"][name], row)
        return []

    def _arithmetic(self, table: str, quantity: Mapping[str, Any], row: Row) -> list[str]:
        """Nothing for a choice among rows, or in the trail of a release that stored no formulas."""
        match quantity.get("arithmetic"):
            case {"kind": "formula", "cases": cases}:
                for case in (each for each in cases if meets(row, each["when"])):
                    return self._case(table, case, row)
            case {"kind": "total", "how": how, "weight": weight, "over": [first, *_]}:
                by = f", pondérée par : {self.names.column(first['layer'], first['table'], weight)}" if weight else ""
                return [f"{AGGREGATES[how]}, sur les lignes ci-dessous{by}"]
            case {"kind": "lookup"}:
                return ["Valeur reprise de ce qui suit"]
        return []

    def _case(self, table: str, case: Mapping[str, Any], row: Row) -> list[str]:
        labels, cells = {}, {}
        for name, sources in case["parameters"].items():
            filled = ((each, cell) for each in sources for cell in self.walk.values([each], row) if cell is not None)
            source, cell = next(filled, (sources[0], None))
            layer, other = ("intermediates", table) if source["layer"] == "own" else (source["layer"], source["table"])
            labels[name] = self.names.column(layer, other, column := source["columns"][0])
            cells[name] = self._cell(column, cell)
        option = partial(self.names.option, "")
        return [f"= {formula_text(case['tree'], each.__getitem__, FRENCH, option)}" for each in (labels, cells)]
