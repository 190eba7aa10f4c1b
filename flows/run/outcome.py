"""What a run or a check gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from _glane.contracts.findings import IS_ERROR


@dataclass(frozen=True)
class Outcome:
    # The rows of `collective_totals` and of `findings`.
    totals: pl.DataFrame
    findings: pl.DataFrame
    # None for a check.
    run_id: str | None = None
    # Where the former database was put, if an analyst had written to it.
    modified_database: Path | None = None
    # For a check: each project's workbook of findings, and the workbooks that could not be replaced.
    workbooks: tuple[Path, ...] = ()
    unwritten: tuple[Path, ...] = ()
    # For a check: where its unknown names and its doubts are to be answered.
    notes: tuple[str, ...] = ()
    # Earlier runs and forecasts that cannot be read, and that the history leaves out.
    damaged: tuple[Path, ...] = ()
    # The rows of the tables of these names.
    calendar: pl.DataFrame = field(default_factory=pl.DataFrame)
    missing_data: pl.DataFrame = field(default_factory=pl.DataFrame)
    # The rows of `reference_summaries`; of `eligibility`, those that failed; of `cobenefits`, those that the method
    # demands and that are not computed.
    references: pl.DataFrame = field(default_factory=pl.DataFrame)
    failed_criteria: pl.DataFrame = field(default_factory=pl.DataFrame)
    missing_cobenefits: pl.DataFrame = field(default_factory=pl.DataFrame)
    # The rows of `doubts`, and the justifications as they were read.
    doubts: pl.DataFrame = field(default_factory=pl.DataFrame)
    justifications: pl.DataFrame = field(default_factory=pl.DataFrame)

    @property
    def exit_status(self) -> int:
        """0, or 1 if there are errors among the findings."""
        return int(self.findings.select(IS_ERROR.any()).item())


def where_written(workbooks: Sequence[Path], unwritten: Sequence[Path]) -> list[str]:
    """What to tell of the workbooks of findings."""
    lines = []
    for path in workbooks:
        by_farm = any(path.with_suffix("").glob("*.xlsx"))
        lines.append(f"Findings in French: {path}{f', and by farm in the folder {path.stem}/ beside it' * by_farm}.")
    if unwritten:
        lines.append(
            f"{len(unwritten):,} workbook(s) of findings could not be replaced, such as {unwritten[0]}. "
            "Close them, or allow writing there, and check again."
        )
    return lines
