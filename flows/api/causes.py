"""A project's findings by cause: those that one correction mends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from _glane.contracts.correspondences import UNKNOWN_NAME
from _glane.contracts.findings import SCHEMA
from _glane.flows.api.runs import Folder, _root, _store
from _glane.flows.ingest.excerpts import Excerpt, excerpts, on_disk
from _glane.flows.reports.stored import Stored
from _glane.flows.workspace.projects import Project
from _glane.warehouse.access import named_run
from _glane.warehouse.store import sha256

Finding = Mapping[str, Any]
# Of these, each value or each message is a cause of its own.
_BY_VALUE = (UNKNOWN_NAME.code, "name_read_as", "unknown_factor", "unknown_crop_code", "out_of_scope")
_BY_MESSAGE = ("missing_factor", "unknown_column", "missing_column")
_CAUSE = ("severity", "code", "field", "subject")


@dataclass(frozen=True)
class Cause:
    # The same from one run to the next.
    key: str
    findings: pl.DataFrame

    @property
    def first(self) -> Finding:
        return self.findings.row(0, named=True)

    def count(self, column: str) -> int:
        return self.findings[column].drop_nulls().n_unique()


def stored_findings(workspace: Folder, project: str, run_id: str) -> pl.DataFrame:
    """Worded as in the reports."""
    stored = Stored(store := _store(workspace), named_run(store, run_id, project), project)
    return stored.words.sentences(stored.result("findings").select(SCHEMA.names()), "message_fr")


def refused_findings(findings: Sequence[Finding], project: str) -> pl.DataFrame:
    """From those of a `GlaneError`."""
    return pl.DataFrame([each for each in findings if each["project_id"] == project], schema=SCHEMA)


def by_cause(findings: pl.DataFrame) -> list[Cause]:
    """Errors first. Those of a whole file lead, since others may be their echoes, then those with the most lines."""
    subject = (
        pl.when(pl.col("code").is_in(_BY_VALUE))
        .then("value")
        .when(pl.col("code").is_in(_BY_MESSAGE))
        .then("message_fr")
        .when(code="unknown_table")
        .then(pl.concat_str("file", "sheet", separator="/", ignore_nulls=True))
    )
    rows = findings.with_columns(subject=subject).sort("file", "sheet", "line", "farm_id", nulls_last=True)
    groups = rows.partition_by(_CAUSE, as_dict=True)
    causes = [Cause(sha256(repr(cause).encode())[:12], findings) for cause, findings in groups.items()]
    return sorted(causes, key=lambda c: (c.first["severity"], c.count("farm_id") > 0, -c.findings.height, c.key))


def lines_of(
    workspace: Folder, project: Project, findings: Sequence[Finding], most_bytes: int | None = None
) -> list[Excerpt | None]:
    """The line of each finding among its neighbours, unless its file is larger than `most_bytes`."""
    root, by_file = _root(workspace), {}
    for file in {each["file"] for each in findings if each["file"]}:
        if (path := on_disk(root, file)) and (most_bytes is None or path.stat().st_size <= most_bytes):
            places = {(each["sheet"], each["line"]) for each in findings if each["file"] == file}
            by_file[file] = excerpts(root, project, file, places)
    return [by_file.get(each["file"], {}).get((each["sheet"], each["line"])) for each in findings]
