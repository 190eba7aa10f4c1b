"""Writes a project's reports. One thread composes them and writes the workbooks, while others typeset the PDFs."""

import os
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from itertools import islice
from pathlib import Path

from _glane.flows.reports import page, workbook
from _glane.flows.reports.compose import farm_documents, project_document
from _glane.flows.reports.document import Document
from _glane.flows.reports.pdf import Typesetter, layout_of
from _glane.flows.reports.reuse import Earlier, FarmFiles, Records, content_of
from _glane.flows.reports.stored import Stored
from _glane.flows.workspace.report_folders import file_names

# One thread cannot compose fast enough for more.
_MOST_TYPESETTERS = 4
_FIRST_FARMS = 20


def write_reports(stored: Stored, folder: Path, earlier: Earlier | None = None, *, layouts: bool = False) -> Records:
    """With `layouts`, what each PDF is typeset from is written beside it, as JSON."""
    (folder / "farms").mkdir(parents=True, exist_ok=True)
    files, typesetter = FarmFiles(stored, folder, earlier), Typesetter()
    names = file_names(stored.farms["farm_id"].to_list())

    def laid_out(name: str, document: Document) -> bytes:
        layout = layout_of(document).encode()
        if layouts:
            (folder / name).with_suffix(".json").write_bytes(layout)
        return layout

    def typeset_farm(name: str, layout: bytes, dated: datetime, *keys: str) -> None:
        files.write(name, typesetter.typeset(layout, dated), *keys)

    def write_farms(documents: Iterable[tuple[str, Document]]) -> None:
        for farm_id, document in documents:
            pdf, xlsx = (f"farms/{names[farm_id]}.{kind}" for kind in ("pdf", "xlsx"))
            content = files.key(content_of(document))
            if not files.keep(pdf, content):
                layout = laid_out(pdf, document)
                # Its pages may still be the same: they round numbers, and leave out some tables.
                if not files.keep(pdf, content, shown := files.key(layout)):
                    started.append(pool.submit(typeset_farm, pdf, layout, document.dated, content, shown))
            if not files.keep(xlsx, content):
                files.write(xlsx, workbook.rendered(document), content)

    pool, started = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_TYPESETTERS)), list[Future[None]]()
    try:
        # Typst is slower by a third on every short document that comes after a long one. So the project's comes last,
        # unless the first farms show that most files are kept.
        write_farms(islice(farms := farm_documents(stored), _FIRST_FARMS))
        if len(started) > _FIRST_FARMS / 2:
            write_farms(farms)
        document = project_document(stored)
        own = pool.submit(typesetter.typeset, laid_out("monitoring.pdf", document), document.dated)
        page.write(document, folder / "monitoring.html")
        workbook.write(document, folder / "monitoring.xlsx")
        write_farms(farms)
        (folder / "monitoring.pdf").write_bytes(own.result())
        for each in started:
            each.result()
    finally:
        pool.shutdown(cancel_futures=True)
    return dict(sorted(files.records.items()))
