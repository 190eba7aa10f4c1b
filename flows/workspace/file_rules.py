"""What `[[projects.files]]` and `[mappings]` in `glane.toml` say of a file. See docs/files.md."""

import math
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

import pydantic
from pydantic import AfterValidator, StrictFloat, StrictInt, StrictStr

from _glane.contracts import units
from _glane.contracts.names import nearest
from _glane.contracts.tables import Field, Table
from _glane.flows.workspace.settings import ONE_OR_MORE, Flag, Section, Text, Texts, Whole, checked, must_be

_WHOLE_FILE = ("year", "non_members", "replaces", "completes", "doubles", "encoding", "separator")
_BY_COLUMN = ("columns", "units", "scale", "constants", "values")
# In a header under `columns`, it stands for the month or the year of a spread table.
PERIOD = "*"


def _encoding(name: str) -> str:
    try:
        b" ".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise ValueError('must be the name of one, such as "cp850"') from None
    return name


def _cell(value: Any) -> str:
    if not isinstance(value, str | int | float | date | time):
        raise ValueError("must be a single value")
    return str(value).lower() if isinstance(value, bool) else str(value)


_Separator = Annotated[StrictStr, pydantic.Field(pattern=r'^[^"\r\n\x00]$'), must_be('one character, such as ";"')]
_Headers = Annotated[
    list[Annotated[StrictStr, pydantic.Field(pattern=r"\S")]],
    pydantic.Field(min_length=1),
    ONE_OR_MORE,
    must_be("a header in quotes, or a list of headers to join"),
]
_Scale = Annotated[StrictInt | StrictFloat, pydantic.Field(gt=0, lt=math.inf), must_be("a number above 0")]
_Density = Annotated[
    StrictInt | StrictFloat, pydantic.Field(ge=0.5, le=2.5), must_be("a number of kg per litre, from 0.5 to 2.5")
]
_Cell = Annotated[str, pydantic.BeforeValidator(_cell)]
_Translations = Annotated[dict[str, _Cell], must_be('written as { "their value" = "ours" }')]
_Columns = Annotated[dict[str, StrictStr], must_be('written as { "their header" = "our_column" }')]


@dataclass(frozen=True)
class _Mapping(Section):
    """A `[mappings.<name>]`."""

    table: Text | None = None
    encoding: Annotated[Text, AfterValidator(_encoding)] | None = None
    separator: _Separator | None = None
    decimal: Annotated[Literal[",", "."], must_be("one of ',', '.'")] | None = None
    dates: Annotated[Literal["day_first", "month_first"], must_be("one of 'day_first', 'month_first'")] | None = None
    # Each of these is keyed by the name of one of our columns.
    columns: dict[str, _Headers] = field(default_factory=dict)
    units: dict[str, Text] = field(default_factory=dict)
    scale: dict[str, _Scale] = field(default_factory=dict)
    constants: dict[str, _Cell] = field(default_factory=dict)
    values: dict[str, _Translations] = field(default_factory=dict)
    spread: Text | None = None
    ignore_columns: Texts = ()
    # By table: our column for each further header, or "" for one that is not read. The usual headers still serve.
    headers: dict[str, _Columns] = field(default_factory=dict)
    # For field records: the kilograms in a litre of each liquid product.
    densities: dict[str, _Density] = field(default_factory=dict)


@dataclass(frozen=True)
class FileRule(_Mapping):
    """All that is said of a file or a sheet."""

    year: Whole | None = None
    non_members: Flag = False
    replaces: Texts = ()
    completes: Texts = ()
    # For field records: whether an operation that comes twice counts once or twice.
    doubles: Annotated[Literal["drop", "keep"], must_be("one of 'drop', 'keep'")] | None = None


@dataclass(frozen=True, kw_only=True)
class _Entry(FileRule):
    """A `[[projects.files]]`."""

    path: Text
    sheet: Text | None = None
    mapping: Text | None = None


NO_RULE = FileRule()


def matches(name: str, patterns: Iterable[str]) -> bool:
    """Whether a path under `inputs/<project>/` is one of these paths, lies in one, or fits one as a pattern."""
    name = unicodedata.normalize("NFC", name)
    for each in (unicodedata.normalize("NFC", pattern).rstrip("/") for pattern in patterns):
        if name == each or name.startswith(f"{each}/") or fnmatchcase(name, each) or fnmatchcase(name, f"{each}/*"):
            return True
    return False


def rule_for(entries: Iterable[Mapping[str, Any]], name: str, sheet: str | None) -> FileRule:
    """The entries that match a file and its sheet, merged; a later one wins."""
    merged: dict[str, Any] = {}
    for entry in entries:
        if matches(name, [entry["path"]]) and ("sheet" not in entry or matches(sheet or "", [entry["sheet"]])):
            merged = _merged(merged, entry)
    return FileRule(**{key: merged[key] for key in merged.keys() - {"path", "sheet", "mapping"}}) if merged else NO_RULE


def _merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    merged = {
        **earlier,
        **later,
        **{key: earlier[key] | later[key] for key in (*_BY_COLUMN, "densities") if key in earlier.keys() & later},
    }
    if "headers" in earlier.keys() & later:
        old, new = earlier["headers"], later["headers"]
        merged["headers"] = {table: old.get(table, {}) | new.get(table, {}) for table in old | new}
    return merged


def checked_rules(
    raw: Sequence[Mapping[str, Any]],
    mappings: Mapping[str, Any],
    tables: Sequence[Table],
    where: str,
    faults: list[str],
) -> list[dict[str, Any]]:
    """The entries, each with the mapping that it names written into it."""
    entries = []
    for each in raw:
        entry = checked(_Entry, each, where, faults)
        if (name := entry.get("mapping")) is not None:
            if isinstance(mappings.get(name), dict):
                entry = _merged(checked(_Mapping, mappings[name], f"mapping {name}", faults), entry)
            else:
                faults.append(f"{where}: there is no [mappings.{name}]")
        faults += [f"{where}: {fault}" for fault in _faults(entry, tables)]
        entries.append(entry)
    return entries


def _faults(entry: Mapping[str, Any], tables: Sequence[Table]) -> Iterator[str]:
    """Those that depend on the method's tables, or on two settings."""
    named = [table for table in tables if table.name == entry.get("table")]
    if "table" in entry and not named:
        yield f"table must be one of {', '.join(table.name for table in tables)}"
    if "sheet" in entry:
        yield from (f"{key} applies to a whole file, so it cannot go with sheet" for key in _WHOLE_FILE if key in entry)
    fields: dict[str, list[Field]] = {}
    for table in named or tables:
        for each in table.fields:
            fields.setdefault(each.name, []).append(each)
    for key in _BY_COLUMN:
        for name, value in entry.get(key, {}).items():
            numbers = [each for each in fields.get(name, ()) if each.kind == "number"]
            if name not in fields:
                yield f"{key}: {name} is not a column of ours. Nearest: {', '.join(nearest(name, fields, cutoff=0))}"
            elif key in ("units", "scale") and not numbers:
                yield f"{key}: {name} must be a column of numbers"
            elif key == "units" and not any(each.alternatives or units.factor(str(value), each) for each in numbers):
                unit = numbers[0].unit or "a plain number"
                yield f"{key}: {name} must be a unit that converts to {unit}. Otherwise use scale"
    columns = {table.name: table.dtypes.names() for table in tables}
    for name, headers in entry.get("headers", {}).items():
        if name not in columns:
            yield f"headers: {name} must be one of {', '.join(columns)}"
        else:
            unknown = [each for each in headers.values() if each and each not in columns[name]]
            yield from (f"headers: {name} has no column {each}" for each in unknown)
    starred = any(PERIOD in str(header) for header in entry.get("columns", {}).values())
    periods = [each for each in fields.get(entry.get("spread", ""), ()) if each.kind in ("month", "date", "integer")]
    if "spread" in entry and not (starred and periods):
        yield f'spread must name a month, date or year column, and a header under columns must hold "{PERIOD}"'
