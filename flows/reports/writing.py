"""Writes a project's reports. This process composes them all, and children render the farms' files."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path

from _glane.flows import process
from _glane.flows.reports import page
from _glane.flows.reports.compose import farm_documents, project_document
from _glane.flows.reports.document import Document
from _glane.flows.reports.pdf import layout_of
from _glane.flows.reports.rendering import Pages, all_rendered, rendered
from _glane.flows.reports.reuse import Earlier, FarmFiles, Records, content_of
from _glane.flows.reports.stored import Stored
from _glane.flows.workspace.report_folders import file_names

# Composing could not keep more of them busy.
_MOST_CHILDREN = 8
# A batch of files takes about as long as a child's start, so fewer are rendered here.
_BATCH = 24
# What waits for the children is in memory.
_MOST_WAITING = 100


def write_reports(stored: Stored, folder: Path, earlier: Earlier | None = None, *, layouts: bool = False) -> Records:
    """With `layouts`, what each PDF is typeset from is written beside it, as JSON."""
    (folder / "farms").mkdir(parents=True, exist_ok=True)
    files, keys = FarmFiles(stored, folder, earlier), dict[str, tuple[str, ...]]()

    def pages(name: str, document: Document) -> Pages:
        layout = layout_of(document).encode()
        if layouts:
            (folder / name).with_suffix(".json").write_bytes(layout)
        return Pages(layout, document.dated)

    def own() -> Iterator[tuple[str, Pages | Document]]:
        document = project_document(stored)
        yield "monitoring.pdf", pages("monitoring.pdf", document)
        page.write(document, folder / "monitoring.html")
        yield "monitoring.xlsx", document

    def not_kept() -> Iterator[tuple[str, Pages | Document]]:
        names = file_names(stored.farms["farm_id"].to_list())
        for farm_id, document in farm_documents(stored):
            pdf, xlsx = (f"farms/{names[farm_id]}.{kind}" for kind in ("pdf", "xlsx"))
            if not files.keep(pdf, content := files.key(content_of(document))):
                # Its pages may still be the same: they round numbers, and leave out some tables.
                keys[pdf] = content, files.key((shown := pages(pdf, document)).layout)
                if not files.keep(pdf, *keys[pdf]):
                    yield pdf, shown
            if not files.keep(xlsx, content):
                keys[xlsx] = (content,)
                yield xlsx, document

    def write(made: dict[str, bytes]) -> None:
        for name, data in made.items():
            files.write(name, data, *keys[name])

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with process.children(min(cores, _MOST_CHILDREN)) as hand_over, ThreadPoolExecutor(2) as aside:
        # Typesetting and compressing let other threads run.
        started = {name: aside.submit(rendered, source) for name, source in own()}
        waiting, sources = deque[Future[dict[str, bytes]]](), not_kept()
        while len(batch := dict(islice(sources, _BATCH))) == _BATCH:
            waiting.append(hand_over(partial(all_rendered, batch)))
            if len(waiting) > _MOST_WAITING:
                write(waiting.popleft().result())
        write(all_rendered(batch))
        while waiting:
            write(waiting.popleft().result())
        for name, each in started.items():
            (folder / name).write_bytes(each.result())
    return dict(sorted(files.records.items()))
