"""Findings as the terminal shows them: a line for each cause."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from _glane.flows.cli.text import counted, plain, ranges, source

Finding = Mapping[str, Any]
_FIRST_CAUSES = 10
_FIRST_PLACES = 5
# Up to this many, refused files have a line each, and so do the wordings of one kind of finding.
_FEW = 10
# Each name of these is a cause of its own, however many there are.
_BY_NAME = ("unknown_name", "unknown_factor", "unknown_crop_code", "missing_factor", "out_of_scope")


def finding_lines(
    findings: Sequence[Finding], *, every: bool = False, all_errors: bool = False, command: str = "check"
) -> list[str]:
    """A line per cause, or per finding with `every`.

    Past the first causes, `all_errors` still shows each error, each name, and the first warning of each kind.
    """
    errors = sum(each["severity"] == "error" for each in findings)
    shown: list[list[Finding]] = [[each] for each in findings if every]
    for kind in [] if every else _grouped(findings, _kind):
        causes = [files for cause in _causes(kind) for files in _refused_apart(cause)]
        whole = kind[0]["severity"] == "error" or kind[0]["code"] in _BY_NAME
        least = 0 if not all_errors else len(causes) if whole else 1
        shown += causes[: max(least, _FIRST_CAUSES - len(shown))]
    lines = [f"{counted(errors, 'error')}, {counted(len(findings) - errors, 'warning')}" + (":" if findings else ".")]
    lines += [f"  {describe(group)}" for group in shown]
    if hidden := len(findings) - sum(map(len, shown)):
        lines.append(f"  and {hidden:,} more: `glane {command} --all` prints them.")
    return lines


def _grouped(findings: Iterable[Finding], key: Callable[[Finding], Hashable]) -> list[list[Finding]]:
    groups: dict[Hashable, list[Finding]] = {}
    for each in findings:
        groups.setdefault(key(each), []).append(each)
    return list(groups.values())


def _kind(finding: Finding) -> Hashable:
    return tuple(map(finding.get, ("project_id", "severity", "code", "field")))


def _causes(kind: list[Finding]) -> list[list[Finding]]:
    """Findings of one code and field, by their words. Those that differ only in the row that they name go together."""
    if kind[0]["code"] == "out_of_scope":
        return _grouped(kind, lambda each: _wording(each["message"]))
    if kind[0]["code"] in _BY_NAME:
        return _grouped(kind, lambda each: (each["value"], each["message"]))
    worded = _grouped(kind, lambda each: _wording(each["message"]))
    if len(worded) <= _FEW:
        return worded
    return _grouped(kind, lambda each: _wording(each["message"]).rpartition(". ")[2])


@lru_cache(maxsize=4096)
def _wording(message: str) -> str:
    """Without its figures, nor the identifiers that hold one."""
    return re.sub(r"[\w-]*\d(?:[\w.,-]*\w)?", "#", message)


def _refused_apart(cause: list[Finding]) -> list[list[Finding]]:
    first = cause[0]
    if first["severity"] != "error" or first["farm_id"] or first["field"]:
        return [cause]
    files = _grouped(cause, source)
    return files if len(files) <= _FEW else [cause]


def describe(group: Sequence[Finding]) -> str:
    """The first finding in full, then where its like are."""
    first = group[0]
    place = source(first) or first.get("project_id") or ""
    place += f":{first['line']}" if first["line"] else ""
    subject = [f"farm {first['farm_id']}" if first["farm_id"] else "", first["field"] or ""]
    value = "" if first["value"] is None else f' = "{first["value"][:80]}"'
    about = ", ".join(filter(None, subject)) + value
    text = ": ".join(filter(None, [first["severity"], place, about.removeprefix(" = "), first["message"]]))
    return plain(f"{text} ({len(group) - 1:,} more like it{_elsewhere(group)})" if len(group) > 1 else text)


def _elsewhere(group: Sequence[Finding]) -> str:
    first, files = group[0], list(dict.fromkeys(map(source, group)))
    if len(files) > 1:
        others = [each.rpartition("/")[2] for each in files[1:] if each]
        named = f": {', '.join(others)}" if 0 < len(others) <= _FIRST_PLACES else ""
        return f", in {len(files):,} files or sheets{named}"
    if lines := sorted({each["line"] for each in group if each["line"]} - {first["line"]}):
        return f", at lines {ranges(lines[:_FIRST_PLACES])}{'…' if len(lines) > _FIRST_PLACES else ''}"
    farms = len({each["farm_id"] for each in group})
    return f", on {farms:,} farms" if farms > 1 else ""
