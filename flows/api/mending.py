"""Decisions on unknown names and headers. Each is a row of a workbook or a line of glane.toml, and can be undone."""

import glob
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl
import tomlkit

from _glane.contracts.correspondences import CONTENTS, FERTILISERS, NEAREST_SEPARATOR, unknown_names
from _glane.contracts.errors import GlaneError
from _glane.contracts.factors import Factors, first_aliases
from _glane.contracts.findings import PLACE
from _glane.contracts.names import fold
from _glane.contracts.tables import Field
from _glane.factors import correspondences
from _glane.factors.titles import meant, title
from _glane.flows.api.runs import Folder, _root
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.overrides import read_factors
from _glane.flows.ingest.recognise import UNKNOWN_COLUMN, Layout
from _glane.flows.reports.workbooks.answers import Answer, Answers
from _glane.flows.reports.workbooks.correspondences import options
from _glane.flows.workspace.editing import editing
from _glane.flows.workspace.projects import Project

_EVERY_FILE = "*"
_NO_SUCH_CHOICE = "Choisissez une réponse dans la liste. Rien n’a été enregistré."


@dataclass(frozen=True)
class UnknownName:
    table: str
    typed: str
    # The names that it may stand for, each with its French.
    nearest: dict[str, str]
    options: dict[str, str]
    # Those of `CONTENTS` that may be given for it.
    contents: tuple[str, ...]


def project_factors(workspace: Folder, project: Project) -> Factors:
    return read_factors(Intake(_root(workspace)), project.method, project.id)


def unknown_name(factors: Factors, findings: pl.DataFrame) -> UnknownName | None:
    """That of the first finding, if it has one."""
    for row in unknown_names(findings.head(1)).iter_rows(named=True):
        names = _in_french(factors, table := row["factor_table"])
        nearest = {name: names[name] for name in row["suggestions"].split(NEAREST_SEPARATOR) if name in names}
        contents = dict(zip(FERTILISERS, (CONTENTS, ("n_pct", "density_kg_l")), strict=True)).get(table, ())
        return UnknownName(table, row["typed_name"], nearest, names, contents)
    return None


def _in_french(factors: Factors, table: str) -> dict[str, str]:
    """A row with an English key goes by its first other name."""
    first = first_aliases(factors.frames[table], factors.declared[table].key[0].name)
    french = {key: alias for key, alias in first.items() if re.fullmatch("[a-z0-9_]+", key)}
    return {name: french.get(name, name) for name in options(factors, table)}


def name_answers(workspace: Folder, project: str) -> list[Answer]:
    return Answers.on_names(_root(workspace), project).rows()


def is_answer_to(answer: Answer, table: str, typed: str) -> bool:
    named = answer["factor_table"] or ""
    return fold(answer["typed_name"] or "") == fold(typed) and (named == table or bool(meant(named, {table: table})))


def match_name(
    workspace: Folder, project: Project, table: str, typed: str, match: str | None, contents: Mapping[str, float]
) -> None:
    """Say what a name stands for in every file, or what a fertiliser holds, in the place of an earlier answer."""
    factors, book = project_factors(workspace, project), Answers.on_names(_root(workspace), project.id)
    if table not in factors.declared or not fold(typed) or not (match or contents):
        raise GlaneError("A name needs a match or contents.", fr=_NO_SUCH_CHOICE)
    answer = {"typed_name": typed, "match": match, **dict.fromkeys(CONTENTS), **contents, "factor_table": table}
    if faults := correspondences.apply(factors, pl.DataFrame([answer | dict.fromkeys(PLACE)]))[1]:
        raise GlaneError(faults[0]["message"][0], fr=faults[0]["message_fr"][0])
    others = [each for each in book.rows() if not is_answer_to(each, table, typed)]
    book.write([*others, answer | {"factor_table": title(factors.declared[table])}])


def forget_name(workspace: Folder, project: str, table: str, typed: str) -> None:
    book = Answers.on_names(_root(workspace), project)
    book.write([each for each in book.rows() if not is_answer_to(each, table, typed)])


def unknown_headers(finding: Mapping[str, Any], layout: Layout) -> list[str]:
    """Those whose column may be chosen. One that only lost to another column is known, and serves in other files."""
    unknown = [each for each in layout.unread.values() if fold(each) and not layout.vocabulary.knows(each)]
    if finding["code"] == "missing_column":
        return list(dict.fromkeys(unknown)) if layout.lacking else []
    return [finding["field"]] if finding["code"] == UNKNOWN_COLUMN.code and finding["field"] in unknown else []


def free_columns(layout: Layout) -> list[Field]:
    """Those that a sheet lacks, unless glane.toml says where they are."""
    taken = layout.fed | layout.vocabulary.mapped.keys()
    return [each for each in layout.vocabulary.table.fields if each.name not in taken]


def is_settled(finding: Mapping[str, Any], layout: Layout) -> bool:
    """Whether a finding on a sheet's header would go, now that the header is read as `layout`."""
    match finding["code"]:
        case "unknown_column":
            return finding["field"] in layout.header and finding["field"] not in layout.unread.values()
        case "missing_column":
            return finding["field"] in layout.fed and not layout.lacking
    return bool(finding["code"] == "unknown_table")


def header_answers(project: Project) -> dict[tuple[str, str], str]:
    """Our column for each table and header that glane.toml gives for every file. It is empty if it is not read."""
    entries = [each for each in project.entry.get("files", ()) if _is_for_every_file(each)]
    tables = [table for entry in entries for table in entry.get("headers", {}).items()]
    return {(table, header): column for table, headers in tables for header, column in headers.items()}


def _is_for_every_file(entry: Mapping[str, Any]) -> bool:
    return entry["path"] == _EVERY_FILE and entry.keys() <= {"path", "headers"}


def match_header(workspace: Folder, project: str, table: str, header: str, column: str | None) -> None:
    """Say which column a header is in every file of a table, present or to come. "" is none, and None undoes it."""
    if not fold(header):
        raise GlaneError("A header needs a word.", fr="Cette colonne n’a pas d’en-tête : donnez-lui-en un.")
    with editing(_root(workspace), project) as section:
        entries = _entries(section)
        by_table: dict[str, dict[str, str]] = {}
        for entry in filter(_is_for_every_file, entries):
            by_table = entry.get("headers", {})
            by_table.get(table, {}).pop(header, None)
        if column is not None:
            if not by_table:
                entries.append({"path": _EVERY_FILE, "headers": {table: {header: column}}})
            elif table in by_table:
                by_table[table][header] = column
            else:
                by_table[table] = {header: column}
        _drop(section, lambda entry: _is_for_every_file(entry) and not any(entry.get("headers", {}).values()))


def table_answers(project: Project) -> list[Mapping[str, Any]]:
    """The sections of glane.toml that only name the table of a `path`, or of its `sheet`."""
    return [each for each in project.entry.get("files", ()) if _names_a_table(each)]


def _names_a_table(entry: Mapping[str, Any]) -> bool:
    return entry.keys() - {"sheet"} == {"path", "table"}


def choose_table(workspace: Folder, project: str, file: str, sheet: str | None, table: str) -> None:
    """Say which table a file under `inputs/<project>/` holds, or one of its sheets."""
    place = {"path": glob.escape(file)} | ({"sheet": glob.escape(sheet)} if sheet else {})
    with editing(_root(workspace), project) as section:
        _drop(section, lambda entry: _is_at(entry, place["path"], place.get("sheet")))
        _entries(section).append(place | {"table": table})


def forget_table(workspace: Folder, project: str, path: str, sheet: str | None) -> None:
    """`path` and `sheet` are as `table_answers` gives them."""
    with editing(_root(workspace), project) as section:
        _drop(section, lambda entry: _is_at(entry, path, sheet))


def _is_at(entry: Mapping[str, Any], path: str, sheet: str | None) -> bool:
    return _names_a_table(entry) and (entry["path"], entry.get("sheet")) == (path, sheet)


def _entries(section: Any) -> Any:
    if "files" not in section:
        section["files"] = tomlkit.aot()
    return section["files"]


def _drop(section: Any, unwanted: Callable[[Mapping[str, Any]], bool]) -> None:
    entries = _entries(section)
    for at in reversed(range(len(entries))):
        if unwanted(entries[at]):
            del entries[at]
    if not entries:
        del section["files"]
