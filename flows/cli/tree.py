"""Draws the tree of `glane explain`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from _glane.flows.cli.findings import finding_lines
from _glane.flows.cli.text import cell, plain, ranges, source

Node = Mapping[str, Any]


def declares(farm: Node) -> bool:
    """A yearly declaration has emissions where the others have a gross, and is neither credited nor ineligible."""
    return farm["status"] != "rejected" and not any(node["kind"] == "gross" for node in farm["children"])


def heading_lines(farm: Node) -> Iterator[str]:
    name = f" ({farm['name']})" if farm["name"] else ""
    status = ["a declaration" if declares(farm) else farm["status"], f"computed by {farm['computed_by']}"]
    status += ["provisional"] if farm["provisional"] else []
    yield plain(f"Farm {farm['farm_id']}{name}, project {farm['project_id']}: {', '.join(status)}")
    yield f"{farm['method']}, run {farm['run_id']}"
    yield ""


def tree_lines(farm: Node, depth: int | None = None) -> Iterator[str]:
    yield from heading_lines(farm)
    yield "emissions" if declares(farm) else f"certifiable_tco2e = {farm['certifiable_tco2e']:,.2f} tCO2e"
    yield from _branches(farm["children"], "", depth)
    if farm["causes"]:
        yield "\nCauses of the gross:"
        yield from (f"  {each['cause']} = {each['gross_tco2e']:z,.2f} tCO2e" for each in farm["causes"])
    if farm["doubts"]:
        yield f"\nDoubts, with {farm['in_doubt_tco2e']:,.2f} tCO2e in doubt in all:"
        for each in farm["doubts"]:
            lifted = f" Justified: {each['reason']}" if each["justified"] else ""
            yield plain(f"  {each['code']}: {each['at_stake_tco2e']:,.2f} tCO2e at stake. {each['message']}{lifted}")
    if farm["eligibility"] and not declares(farm):
        yield "\nEligibility:"
        for each in sorted(farm["eligibility"], key=lambda row: row["outcome"]):
            yield plain(f"  {each['outcome']}: {each['criterion']}. {each['evidence']}")
    if farm["findings"]:
        yield ""
        yield from finding_lines([{"farm_id": None, **each} for each in farm["findings"]], every=True)
    if farm["notice"]:
        yield f"\n{farm['notice']}"


def _branches(nodes: Sequence[Node], indent: str, depth: int | None) -> Iterator[str]:
    if depth == 0:
        return
    for position, node in enumerate(nodes, 1):
        last = position == len(nodes)
        yield indent + ("└─ " if last else "├─ ") + plain(_label(node))
        yield from _branches(node.get("children", ()), indent + ("   " if last else "│  "), depth and depth - 1)


def _value(node: Node) -> str:
    value = node["value"]
    if isinstance(value, list):
        return f"{len(value)} values" + (f" in {node['unit']}" if node["unit"] else "")
    if node["kind"] in {"gross", "term", "rebate"}:
        text = f"{value:z,.2f}"
    elif node["kind"] == "intermediate" and isinstance(value, float):
        text = f"{value:.6g}" if abs(value) < 1e6 else f"{value:.0f}"
    else:
        text = cell(value)
    return f"{text} {node['unit'] or ''}".rstrip()


def _label(node: Node) -> str:
    at = ", ".join(f"{name} {cell(value)}" for name, value in node.get("at", {}).items() if name != "file")
    name = f"less {node['name']}" if node["kind"] == "rebate" else node["name"]
    head = f"{name}{f' [{at}]' if at else ''} = {_value(node)}"
    match node["kind"]:
        case "rebate":
            return f"{head}  ({node['rate'] * 100:.4g} % of {max(node['base_tco2e'], 0):,.2f}; {node['equation']})"
        case "factor":
            return f"{head}  (factor, {node['standing']}: {node['source']})"
        case "input":
            return f"{head}  ({source(node)}:{ranges(node['lines'])})"
        case "intermediate" if node["repeated"]:
            return f"{head}  (see above)"
        case "intermediate":
            head += f" = {node['formula']}" if node["formula"] else ""
            return f"{head}  ({node['equation']})" if node["equation"] else head
    return head
