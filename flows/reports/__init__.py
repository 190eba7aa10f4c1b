"""The monitoring reports, in French, from a stored run alone. See docs/reports.md."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _glane.warehouse.store import RunFolder, Store


def write_project(store: "Store", run: "RunFolder", project_id: str, folder: Path, *, layouts: bool = False) -> None:
    """Write monitoring.pdf, .html and .xlsx into `folder`, and each farm's PDF and workbook into its `farms`.

    With `layouts`, what each PDF is typeset from is written beside it.
    """
    from _glane.flows.reports.stored import Stored
    from _glane.flows.reports.writing import write_reports

    run.entry(project_id)
    write_reports(Stored(store, run, project_id), folder, layouts=layouts)
