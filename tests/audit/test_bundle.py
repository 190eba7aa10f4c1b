import hashlib
import json
import shutil
import zipfile
from datetime import datetime
from io import BytesIO
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import glane
from _glane.contracts import french, outputs
from _glane.flows.audit.same_report import Comparison
from _glane.flows.reports.pdf import Typesetter
from _glane.flows.run import pipeline
from tests.audit.workspaces import SIRET, write_projects
from tests.commands import installed, invoked
from tests.dairy.herds import herd, together, tonnes
from tests.files.forms import unzipped, zipped
from tests.harness import results_only
from tests.pac.declarations import MEMBER, OTHER, PERSONAL, dossier, producer

ANALYSES = "inputs/ours/milk_analyses.csv"


@pytest.fixture(scope="module", autouse=True)
def _small_databases():
    with results_only():
        yield


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    ours = together(herd("A", pacage=MEMBER), herd("B", siret=SIRET), herd("C"))
    ours["Dossier-PAC-2024.xml"] = dossier(producer(MEMBER), producer(OTHER))
    root = write_projects(
        tmp_path_factory.mktemp("bundle"),
        ours=("dairy", "start = 2021-01-01", ours),
        theirs=("dairy", "start = 2021-01-01", herd("stranger", siret=SIRET)),
    )
    for name in ("ours/A/charte.pdf", "theirs/stranger/charte.pdf"):
        (root / "evidence" / name).parent.mkdir(parents=True)
        (root / "evidence" / name).write_text(name)
    (root / "inputs/theirs-before").mkdir()
    (root / "inputs/theirs-before/farms.csv").write_text("farm_id\nstranger\n")
    pipeline.run(root)
    glane.freeze(root, "ours", stage="recognised")
    (root / "inputs/ours/audit_results.csv").write_text("farm_id,verified_tco2e\nC,1\n")
    (root / "inputs/ours/non_conformities.csv").write_text("farm_id,point,description\nC,7,Made up\n")
    pipeline.run(root)
    glane.sample(root, "ours", "seed")
    # The bundle holds the files as they were run, not as they are now.
    (root / ANALYSES).write_text("changed since")
    glane.bundle(root, "ours", root / "ours.zip")
    return root


def members(root):
    with zipfile.ZipFile(root if root.is_file() else root / "ours.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def changed(root, folder, changes, *, unhashed=(), **manifest):
    """A copy of the bundle. A change is a function of a member's bytes, or None to remove it.

    The manifest follows the changes, but for those of the members in `unhashed`.
    """
    held = members(root)
    held |= {name: change and change(held.get(name)) for name, change in changes.items()}
    held = {name: data for name, data in held.items() if data is not None}
    stated = json.loads(held.pop("manifest.json")) | manifest
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in held.items()}
    stated["files"] = hashes | {name: stated["files"][name] for name in unhashed}
    with zipfile.ZipFile(path := folder / "changed.zip", "w") as archive:
        for name, data in (held | {"manifest.json": json.dumps(stated)}).items():
            archive.writestr(name, data)
    return path


def lower_share(data):
    return data.replace(b",60\n", b",50\n", 1)


def more_tonnes(data):
    pl.read_parquet(data).with_columns(pl.col("certifiable_tco2e") + 1).write_parquet(out := BytesIO())
    return out.getvalue()


def emptied(data):
    pl.read_parquet(data).clear().write_parquet(out := BytesIO())
    return out.getvalue()


def rewritten(change):
    def write(data):
        change(pl.read_parquet(data)).write_parquet(out := BytesIO())
        return out.getvalue()

    return write


def in_json(change):
    return lambda data: json.dumps(change(json.loads(data))).encode()


def in_sheets(old, new):
    def write(data):
        return zipped({name: part.replace(old, new) for name, part in unzipped(data).items()})

    return write


FARMS, OWN = "results/farm_reductions.parquet", "reports/ours/monitoring"
DOUBLED = (2 * pl.col("certifiable_tco2e")).alias("certifiable_tCO2e")
renamed = rewritten(lambda rows: rows.with_columns(DOUBLED).drop("certifiable_tco2e"))
CHARTER = "evidence/ours/A/charte.pdf"
# Tables of results, with a farm that each lists.
LISTING = {"double_counting": "B", "frozen_differences": "C", "shared_causes": "A"}
ANOTHER_RELEASE = {"glane_version": "0.0.1", "code_sha256": "0" * 64}


def test_a_bundle_verifies_with_its_verdict_on_double_counting(root):
    found = glane.verify(root / "ours.zip")
    assert found.differences == []
    assert found.totals["certifiable_tco2e"] == pytest.approx(tonnes(5, 365) + 1)
    assert "double counting" in found.notes[0]
    assert found.reports_checked
    assert all(any(word in each for each in found.not_checked) for word in ("evidence/", "other projects"))
    assert [each.split(" on ")[0] for each in found.ledger] == ["Frozen as recognised", "Sample drawn"]


def test_a_bundle_holds_nothing_of_other_projects_or_of_people(root):
    held = members(root)
    assert {ANALYSES, "evidence/ours/A/charte.pdf", "glane.toml", "results/factors.parquet"} <= set(held)
    assert {"reports/ours/monitoring.pdf", "reports/ours/farms/A.xlsx"} <= set(held)
    for name, data in held.items():
        if name.endswith(".xlsx"):
            with zipfile.ZipFile(BytesIO(data)) as book:
                data = b"".join(map(book.read, book.namelist()))
        text = pl.read_parquet(data).write_json() if name.endswith(".parquet") else data.decode("latin-1")
        assert not any(word in name + text for word in ("theirs", "stranger", OTHER, *PERSONAL)), name


@pytest.mark.parametrize(
    ("changes", "unhashed", "told"),
    [
        (
            {ANALYSES: lower_share, CHARTER: None, "glane.toml": None},
            [ANALYSES, CHARTER],
            [f"{ANALYSES} was changed", "charte.pdf is missing", "cannot be recomputed"],
        ),
        ({ANALYSES: lower_share, "../outside.txt": lambda _: b"x"}, [], ["farm_id A", "leaves the bundle"]),
        (
            {FARMS: more_tonnes} | {f"results/{table}.parquet": emptied for table in LISTING},
            [],
            ["certifiable_tco2e is", *(f"{table}.parquet, farm_id {farm}" for table, farm in LISTING.items())],
        ),
        ({"factors/dairy_constants.csv": lambda _: b"name,value,source\ngwp_ch4,28,Made up\n"}, [], ["recomputes"]),
    ],
)
def test_a_changed_bundle_names_what_differs(root, tmp_path, changes, unhashed, told):
    found = glane.verify(changed(root, tmp_path, changes, unhashed=unhashed))
    assert found.exit_status == 1
    assert all(any(words in each for each in found.differences) for words in told), found.differences


def test_each_altered_report_workbook_or_read_me_and_each_file_out_of_place_is_named(root, tmp_path):
    held = members(root)
    drawn = glane.query(root, "SELECT farm_id FROM audit_sample WHERE project_id = 'ours' ORDER BY 1")["farm_id"]
    books = [f"calculs/{farm}.xlsx" for farm in drawn]
    assert [name for name in held if name.startswith("calculs/")] == books

    layout = held["layouts/ours/farms/A.json"].replace(b"Votre", b"Notre")
    forged = Typesetter().typeset(layout, datetime.fromisoformat(json.loads(held["manifest.json"])["started_at"]))
    total = french.number(tonnes(5, 365) + 1).encode()
    altered = {
        f"{OWN}.pdf": lambda _: held["reports/ours/farms/B.pdf"],
        f"{OWN}.html": lambda data: data.replace(total, french.number(tonnes(5, 365) + 1.01).encode(), 1),
        f"{OWN}.xlsx": in_sheets(b"<v>1</v>", b"<v>2</v>"),
        "reports/ours/farms/A.pdf": lambda _: forged,
        "reports/ours/farms/B.xlsx": None,
        "reports/ours/farms/D.pdf": lambda _: forged,
        "inputs/ours/.monitoring.pdf": lambda _: forged,
        "results/totals.parquet": lambda _: held[FARMS],
        "Rapport.pdf": lambda _: forged,
    }
    cover = {"LISEZ-MOI.txt": lambda text: text.replace(b": 3.", b": 4."), "resultats.xlsx": in_sheets(b">A<", b">Z<")}
    altered |= cover | {books[0]: in_sheets(b"SUM(", b"MAX("), books[1]: None}
    others = {"layouts/ours/farms/A.json": lambda _: layout, "evidence/ours/monitoring.pdf": lambda _: forged}
    found = glane.verify(changed(root, tmp_path, altered | others))
    assert sorted(each.split()[0] for each in found.differences) == sorted(altered)
    assert [each for each in found.differences if each.startswith((*books, *cover))] == [
        f"{books[0]} is not the report that these results give.",
        *(f"{name} is missing, or is not what these results give." for name in cover),
        f"{books[1]} is missing.",
    ]
    assert "Evidence that bears the name of a report: evidence/ours/monitoring.pdf." in found.not_checked


def test_each_altered_table_and_total_is_named(root, tmp_path):
    altered = {
        FARMS: renamed,
        "results/rebates.parquet": rewritten(lambda rows: rows.with_columns(net_tco2e=1.0)),
        "results/findings.parquet": emptied,
        "results/eligibility.parquet": rewritten(lambda rows: rows.with_columns(evidence_fr=pl.lit("Rien à dire."))),
        "results/control_points.parquet": rewritten(lambda rows: rows.with_columns(pl.col("gaps").list.head(0))),
        "results/reference_summaries.parquet": None,
    }
    totals = json.loads(members(root)["manifest.json"])["totals"]
    totals["gross_tco2e"], totals["net_tco2e"] = 1e6, totals.pop("certifiable_tco2e")
    found = glane.verify(changed(root, tmp_path, altered, totals=totals))
    assert {each.split()[0].rstrip(",:") for each in found.differences} == {*altered, "manifest.json"}
    told = [each.split()[1] for each in found.differences if each.startswith("manifest.json")]
    assert (sorted(told), found.reports_checked) == (["certifiable_tco2e", "gross_tco2e", "net_tco2e"], False)


def test_another_release_is_reported_and_is_no_failure(root, tmp_path):
    done = invoked("verify", changed(root, tmp_path, {}, **ANOTHER_RELEASE))
    assert (done.exit_code, "Made by glane 0.0.1" in done.stdout) == (0, True)
    assert "reports were NOT checked" in done.stdout.splitlines()[-1]
    assert "Frozen as recognised" in done.stdout and "the findings and the control points" in done.stdout


def test_another_release_excuses_neither_other_tonnes_nor_other_columns(root, tmp_path):
    altered = {FARMS: renamed, "results/collective_totals.parquet": more_tonnes, f"{OWN}.pdf": None}
    found = glane.verify(changed(root, tmp_path, altered, **ANOTHER_RELEASE))
    assert {each.split()[0].rstrip(",") for each in found.differences} == set(altered)


def test_figures_that_agree_within_the_tolerance_verify_anywhere(root, tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "Pacific/Kiritimati")
    monkeypatch.setenv("POLARS_MAX_THREADS", "5")
    nudged = rewritten(lambda rows: rows.with_columns(pl.col(pl.Float64) * (1 + 1e-12)))
    changes = {FARMS: nudged, f"{OWN}.xlsx": in_sheets(b"", b"")}
    done = installed("verify", changed(root, tmp_path, changes))
    assert (done.returncode, "NOT" in done.stdout) == (0, False), done.stdout


def test_a_figure_may_be_rounded_either_way_only_at_a_boundary():
    def page(*values):
        return ("<tbody>" + "".join(f"<tr>{french.number(each)} t" for each in values) + "</tbody>").encode()

    stated, forged = page(7.0, 0.125 + 1e-12), page(7.01, 0.125)
    with french.noting_ties(1e-9) as ties:
        again = page(0.125, 7.0)
    assert b"0,13" in stated and b"0,12" in again
    assert Comparison(ties).pages(stated, again) and not Comparison(ties).pages(forged, again)


@pytest.mark.parametrize(
    "change",
    [
        lambda _: b"{",
        lambda _: b"[" * 100_000,
        in_json(lambda context: context | {"draws": [{"seed": 1}]}),
        in_json(lambda context: context | {"disputes": [{"share": "all"}]}),
        in_json(lambda context: context | {"disputes": [each | {"share": "all"} for each in context["disputes"]]}),
        in_json(lambda context: context | {"frozen": [each | {"frozen_at": 5} for each in context["frozen"]]}),
        in_json(lambda context: context | {"ledger": []}),
    ],
)
def test_a_malformed_context_is_told(root, tmp_path, change):
    (told,) = glane.verify(changed(root, tmp_path, {"context.json": change})).differences
    assert "context.json is" in told and "damaged" in told


@pytest.mark.parametrize("fault", [{"totals": [1]}, {"run_id": "../up"}, {"bundle_format": "2"}, {"tco2e": 9}])
def test_a_malformed_manifest_is_told(root, tmp_path, fault):
    with pytest.raises(glane.GlaneError, match=f"manifest.json is damaged .{next(iter(fault))}"):
        glane.verify(changed(root, tmp_path, {}, **fault))


def test_an_unzipped_bundle_runs_with_its_past_and_is_bundled_again(root, tmp_path):
    zipfile.ZipFile(root / "ours.zip").extractall(there := tmp_path / "there")
    pipeline.run(there)
    for query in (
        "SELECT farm_id, seed, indicative FROM audit_sample",
        "SELECT farm_id, verdict, share FROM double_counting",
        "SELECT run_id, frozen_as, farms FROM frozen_runs",
        "SELECT farm_id, round(certifiable_tco2e, 6) FROM farm_reductions",
    ):
        was, now = (
            glane.query(each, f"{query} WHERE project_id = 'ours' ORDER BY ALL").rows() for each in (root, there)
        )
        assert was == now != []
    # Just after a freeze, which the run has not seen.
    glane.freeze(there, "ours", stage="verified")
    glane.bundle(there, "ours", there / "ours.zip")
    found = glane.verify(there / "ours.zip")
    assert (found.differences, found.reports_checked, len(found.ledger)) == ([], True, 3)
    assert f"this run, {tonnes(5, 365) + 1:.2f} tCO2e" in found.ledger[1]

    def inflated(context):
        context["ledger"]["frozen"][1]["farms"][0]["tco2e"] += 1
        return context

    (told,) = glane.verify(changed(there, tmp_path, {"context.json": in_json(inflated)})).differences
    assert "this run's freeze as verified, farm_id A" in told


def test_a_bundle_of_the_first_release_verifies_and_runs_unzipped(tmp_path):
    """Two made-up pig farms were frozen at 50 t and drawn. A was verified at 40 t, so B loses a fifth."""
    sample = Path(__file__).parents[1] / "scale/stores/bundle-1.zip"
    found = glane.verify(sample)
    assert (found.differences, found.reports_checked, len(found.ledger)) == ([], False, 2)
    assert glane.verify(changed(sample, tmp_path, {FARMS: renamed})).exit_status == 1
    zipfile.ZipFile(sample).extractall(there := tmp_path / "there")
    assert pipeline.run(there).totals["certifiable_tco2e"].item() == pytest.approx(80)
    assert glane.query(there, "SELECT farm_id, rate FROM rebates WHERE rebate = 'audit_gap'").rows() == [
        ("B", pytest.approx(0.2))
    ]
    assert glane.query(there, "SELECT DISTINCT seed FROM audit_sample").rows() == [("81734",)]
    assert glane.query(there, "SELECT frozen_as, farms FROM frozen_runs").rows() == [("submitted", 2)]
    glane.bundle(there, "p", tmp_path / "again.zip")
    found = glane.verify(tmp_path / "again.zip")
    assert (found.differences, found.reports_checked) == ([], True)


def test_a_file_that_is_no_bundle_is_neither_verified_nor_overwritten(root, tmp_path):
    (path := tmp_path / "mine.zip").write_text("mine")
    with pytest.raises(glane.GlaneError, match="not a bundle"):
        glane.verify(path)
    with pytest.raises(glane.GlaneError, match="not a bundle"):
        glane.bundle(root, "ours", path)
    assert path.read_text() == "mine"


def test_the_commands_that_read_results_take_the_zip(root, tmp_path):
    sent = shutil.copy(root / "ours.zip", tmp_path / "dossier.zip")
    farms = "SELECT farm_id, round(certifiable_tco2e, 6) FROM farm_reductions WHERE project_id = 'ours' ORDER BY 1"
    with pytest.warns(glane.GlaneWarning, match="out of date"):
        expected, tree = glane.query(root, farms), glane.explain(root, "ours", "A")
    assert glane.query(sent, farms).equals(expected)
    again = glane.explain(sent, "ours", "A")
    assert (again["run_id"], again["certifiable_tco2e"]) == (tree["run_id"], pytest.approx(tree["certifiable_tco2e"]))

    ranked = sorted("ABC", key=lambda farm: hashlib.sha256(f"other:{farm}".encode()).hexdigest())
    assert glane.sample(sent, "ours", "other")["farm_id"].to_list() == ranked
    assert set(glane.query(sent, "SELECT seed FROM audit_sample")["seed"]) == {"seed"}
    assert glane.query(sent, "SELECT unnest(documents) FROM control_points").item() == "charte.pdf"
    (written,) = glane.report(sent)
    assert (written.folder, written.farms) == (tmp_path / "dossier-reports" / "ours", 3)
    assert sent.read_bytes() == (root / "ours.zip").read_bytes()


def test_a_zip_that_was_changed_gives_no_figure_in_silence(root, tmp_path):
    with pytest.raises(glane.GlaneError, match=r"milk_analyses\.csv was changed"):
        glane.query(changed(root, tmp_path, {ANALYSES: lower_share}, unhashed=[ANALYSES]), "FROM farm_reductions")
    with pytest.warns(glane.GlaneWarning, match="do not give the figures that it states: gross_tco2e"):
        glane.query(changed(root, tmp_path, {ANALYSES: lower_share}), "FROM farm_reductions")


def test_a_bundle_opens_with_a_read_me_and_a_workbook_of_its_results(root):
    held = members(root)
    total = pl.read_parquet(held["results/collective_totals.parquet"])["certifiable_tco2e"].item()
    assert next(iter(held)) == "LISEZ-MOI.txt"
    assert f"Réductions certifiables : {french.number(total)}" in held["LISEZ-MOI.txt"].decode()
    header, *rows = openpyxl.load_workbook(BytesIO(held["resultats.xlsx"]))[outputs.FARM_REDUCTIONS.label].values
    at = next(
        at for at, label in enumerate(header) if label.startswith(outputs.FARM_REDUCTIONS["certifiable_tco2e"].label)
    )
    assert sum(row[at] for row in rows) == pytest.approx(total)
