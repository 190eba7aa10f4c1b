"""A farm's files are kept from the last reports only while they would say the same."""

import json
import re
from dataclasses import replace
from datetime import date, datetime

import polars as pl
import pytest

import glane
from _glane.flows.reports import reuse
from _glane.flows.reports.document import Column, Document, Figures, Section, amount
from _glane.flows.reports.listing import Listing
from _glane.flows.reports.publish import publish
from _glane.flows.reports.stored import Stored
from _glane.flows.run import pipeline
from _glane.flows.workspace import report_folders
from _glane.warehouse.store import Store
from tests.dairy.herds import herd, together
from tests.harness import put_back_after, results_only, write
from tests.reports.reading import pdf_text, sheets
from tests.reports.short import short_reports

pytestmark = pytest.mark.filterwarnings("ignore:These reports are outdated")
# Five, so that each is set against its collective. A has the largest gain, and C the median one.
SHARES = {"A": 58, "B": 59, "C": 60, "D": 61, "E": 62}
RUN = re.compile(r"calcul\s?(\d{6})-\w+-\w{4}\s?du[^·]+")


def run(root, **shares):
    herds = (herd(farm, shares={"2021": share}) for farm, share in (SHARES | shares).items())
    pipeline.run(write(root, "dairy", together(*herds)))


@pytest.fixture(scope="module")
def twice_run(tmp_path_factory):
    """With the reports of the first run. E has changed since, and is still last."""
    with results_only(), short_reports(whole_for_farms=True):
        run(root := tmp_path_factory.mktemp("reuse"))
        glane.report(root)
        run(root, E=63)
    return root


@pytest.fixture
def root(twice_run):
    with put_back_after(twice_run) as root, results_only(), short_reports(whole_for_farms=True):
        yield root


def read(folder):
    """What each farm's files say, and the number of the run that they name."""
    texts = {
        path.name: pdf_text(path) if path.suffix == ".pdf" else str(sheets(path)) for path in folder.glob("farms/*")
    }
    said = {name: RUN.sub("", text) for name, text in texts.items()}
    return said, {name: int(RUN.search(text)[1]) for name, text in texts.items()}


def rewritten(folder):
    """The files that name the last run, as the folder's record has it."""
    record = json.loads((folder / report_folders.SOURCE).read_bytes())
    return sorted(name[6:] for name, (_, _, run_id) in record["files"].items() if run_id == record["run_id"])


def test_a_folder_with_kept_files_says_the_same_as_a_new_one(root, tmp_path):
    folder = glane.report(root)[0].folder
    assert rewritten(folder) == ["E.pdf", "E.xlsx"]
    # D and E change places, and C, the median, moves by less than a page shows.
    run(root, C=60.0001, E=60.5)
    glane.report(root)
    (said, runs), (afresh, _) = read(folder), read(glane.report(root, out=tmp_path / "new")[0].folder)
    assert said == afresh
    assert {name: number for name, number in runs.items() if number != 3} == {"A.pdf": 1, "B.pdf": 1, "C.pdf": 1}
    assert not (folder / report_folders.MARKER).exists()


def test_a_file_that_was_edited_or_deleted_is_written_again(root):
    farms = root / "reports/p/farms"
    with (farms / "A.pdf").open("ab") as file:
        file.write(b"% annotated")
    (farms / "B.xlsx").unlink()
    (farms / "C.pdf").write_bytes((farms / "D.pdf").read_bytes())
    assert rewritten(glane.report(root)[0].folder) == ["A.pdf", "B.xlsx", "C.pdf", "E.pdf", "E.xlsx"]
    assert (farms / "B.xlsx").exists()
    assert b"annotated" not in (farms / "A.pdf").read_bytes()


def test_a_later_day_alone_changes_no_file(root, monkeypatch):
    today = Stored.today.fget
    monkeypatch.setattr(Stored, "today", property(lambda stored: date.fromordinal(today(stored).toordinal() + 1)))
    assert rewritten(glane.report(root)[0].folder) == ["E.pdf", "E.xlsx"]


@pytest.mark.parametrize("case", ["named", "frozen", "dated", "pruned", "other code", "damaged record"])
def test_every_file_names_the_last_run(root, case, monkeypatch):
    store, folder = Store(root / "warehouse"), root / "reports/p"
    if case == "frozen":
        glane.freeze(root, "p", stage="submitted")
    elif case == "pruned":
        glane.prune(root, keep=1)
    elif case == "other code":
        monkeypatch.setattr(reuse, "code_hash", lambda: "made up")
    elif case == "damaged record":
        (folder / report_folders.SOURCE).write_text('{"files": {"farms/A.pdf": 1, "farms/B.pdf": [[], [], []]}}')
    if case == "dated":
        dated = publish(store, store.runs()[-1], root / "reports", dated=True)[0].folder
        assert RUN.search(pdf_text(dated / "farms/A.pdf"))[1] == "000002"
    else:
        glane.report(root, run="2" if case == "named" else None)
    assert len(rewritten(folder)) == 2 * len(SHARES)


def test_a_key_follows_every_cell_but_not_the_last_digits_of_a_sum():
    columns = (Column("text", "Texte"), amount("typed", "Saisi", None), amount("sum", "Somme", 2))
    rows = [("a", 1e-12, 0.3), ("b", None, 0.0)]

    def key(rows=rows, columns=columns, figure=0.3, before=0):
        others = [("other", "c", 1.0, 1.0)] * before
        frame = pl.DataFrame(
            [*others, *(("own", *row) for row in rows)], ["farm_id", "text", "typed", "sum"], orient="row"
        )
        sections = [Section("", Listing("", "", frame, columns).of("own"))]
        return reuse.content_of(Document("", "", "", "", datetime.now(), [Figures([(columns[2], figure)])], sections))

    assert key() == key([("a", 1e-12, 0.1 + 0.2), ("b", None, -1e-15)], figure=0.1 + 0.2, before=3)
    changed = [
        key(rows[::-1]),
        key(rows[:1]),
        key([("a", 2e-12, 0.3), rows[1]]),
        key([("a", 1e-12, 0.3 + 1e-8), rows[1]]),
        key([("a", 0.3, 1e-12), rows[1]]),
        key([rows[0], ("b", 0.0, 0.0)]),
        key([rows[0], ("B", None, 0.0)]),
        key(columns=(*columns[:2], replace(columns[2], summed=True))),
        key(columns=(replace(columns[0], label="Autre"), *columns[1:])),
        key(figure=0.3 + 1e-8),
    ]
    assert len({key(), *changed}) == 1 + len(changed)
