"""A damaged store gives the true figures, or a refusal that says how to recover. Stale figures are said to be so."""

import random
import shutil
import warnings
import zipfile
from io import BytesIO

import duckdb
import polars as pl
import pytest

import glane
from _glane.flows.run import pipeline
from tests.commands import installed
from tests.dairy.herds import herd, together, tonnes
from tests.harness import put_back_after, results_only, write

# A and B lower their share by 5 points for a year. In the first run, which is frozen, B had lowered it by 10.
GAIN = tonnes(5, 365)


@pytest.fixture(scope="module", autouse=True)
def _small_databases():
    with results_only(but="milk_analyses"):
        yield


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """Three runs: the frozen one, the corrected one in two partitions, and that of the draw."""
    root = tmp_path_factory.mktemp("record")
    pipeline.run(write(root, "dairy", together(herd("A"), herd("B", shares={"2021": 55}))))
    glane.freeze(root)
    pipeline.run(write(root, "dairy", together(herd("A"), herd("B"))), partitions=2)
    glane.sample(root, "p", "7")
    return root


@pytest.fixture
def root(kept):
    with put_back_after(kept) as root:
        yield root


def last_run(root):
    return max((root / "warehouse/runs").iterdir())


def figures(root):
    """Each farm's tonnes, their terms and inputs, the frozen amount that differs, and the seed."""
    return glane.query(
        root,
        "SELECT (SELECT sum(certifiable_tco2e) FROM farm_reductions), (SELECT sum(gross_tco2e) FROM reduction_terms), "
        "(SELECT count(*) FROM dairy.milk_analyses), (SELECT sum(frozen_tco2e) FROM frozen_differences), "
        "(SELECT sum(certifiable_tco2e) FROM frozen_runs), (SELECT min(seed)::INT FROM audit_sample)",
    ).row(0)


TRUE = pytest.approx((2 * GAIN, 2 * GAIN, 48, 2 * GAIN, 3 * GAIN, 7))


def bundled(root):
    glane.bundle(root, "p", out := root / "p.zip")
    return pl.read_parquet(BytesIO(zipfile.ZipFile(out).read("results/farm_reductions.parquet")))


COMMANDS = {
    "query": lambda root: figures(root) == TRUE,
    "explain": lambda root: glane.explain(root, "p", "B")["children"][0]["value"] == pytest.approx(GAIN),
    "diff": lambda root: (
        glane.diff(root, "submitted").changes.filter(kind="farm")["change"].to_list() == pytest.approx([-GAIN])
    ),
    "sample": lambda root: glane.sample(root, "p")["certifiable_tco2e"].sum() == pytest.approx(2 * GAIN),
    "sensitivity": lambda root: glane.sensitivity(root)["at_low_tco2e"].item() == pytest.approx(2 * GAIN),
    "report": lambda root: glane.report(root)[0].certifiable_tco2e == pytest.approx(2 * GAIN),
    "bundle": lambda root: bundled(root)["certifiable_tco2e"].sum() == pytest.approx(2 * GAIN),
    "prune": lambda root: all(not each.startswith("000001") for each in glane.prune(root, keep=1)),
    "run": lambda root: pipeline.run(root).exit_status == 0 and figures(root) == TRUE,
    "freeze": lambda root: glane.freeze(root, stage="verified")["certifiable_tco2e"].item() == pytest.approx(2 * GAIN),
}


def stored_files(root):
    return sorted(path for path in (root / "warehouse").rglob("*") if path.is_file() and path.name != ".lock")


def damage(root, everything, kind, seed):
    """Most files of a store are empty tables and old runs, so the draw leans to those that hold the figures."""
    draw = random.Random(f"{kind} {seed}")
    telling = ("reduction_terms", "farm_reductions", "milk_analyses", "ledger", "receipts", "manifest", "duckdb")
    current = [each for each in everything if "runs" not in each.parts or each.is_relative_to(last_run(root))]
    path = draw.choice(draw.choice([everything, *([p for p in current if word in str(p)] for word in telling)]))
    if kind == "lost":
        path.unlink()
    elif kind == "cut":
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    elif kind == "doubled":
        shutil.copy(path, path.with_stem(draw.choice([f"{path.stem} (conflicted copy)", "00007"])))
    elif kind == "stray":
        path.with_name(draw.choice([f"._{path.name}", "00009.parquet", "Thumbs.db"])).write_bytes(b"\0\5\26\7")
    else:
        others = [each for each in everything if each.suffix == path.suffix and each.read_bytes() != path.read_bytes()]
        other = draw.choice([each for each in others if each.name == path.name] or others or everything)
        mine, theirs = path.read_bytes(), other.read_bytes()
        path.write_bytes(theirs)
        other.write_bytes(mine)
    return path


def refusals(root, damaged):
    """By command. One that does not refuse must be true."""
    told = {}
    for name, is_true in COMMANDS.items():
        try:
            assert is_true(root), (name, damaged)
        except glane.GlaneError as refusal:
            told[name] = str(refusal)
    return told


@pytest.mark.filterwarnings("ignore::glane.GlaneWarning")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["lost", "cut", "swapped"])
@pytest.mark.slow
def test_after_any_damage_each_command_is_true_or_says_how_to_recover(root, kind, seed):
    told = refusals(root, damage(root, stored_files(root), kind, seed))
    assert all("Restore" in each or "`glane run`" in each for each in told.values()), told
    assert "run" not in told or "ledger" in told["run"]


@pytest.mark.filterwarnings("ignore::glane.GlaneWarning")
def test_among_doubled_and_stray_files_each_command_is_true(root):
    """None may cause a refusal, so none can hide another."""
    own = stored_files(root)
    damaged = [damage(root, own, kind, seed) for kind in ("doubled", "stray") for seed in range(2)]
    assert len(stored_files(root)) == len(own) + 4
    assert refusals(root, damaged) == {}, damaged


def test_a_conflicted_copy_is_named_and_never_read(root):
    terms = max((last_run(root) / "projects/p/outputs/reduction_terms").iterdir(), key=lambda p: p.stat().st_size)
    shutil.copy(terms, terms.with_stem("00000 (conflicted copy)"))
    with pytest.warns(glane.GlaneWarning, match=r"does not read them: .*00000 \(conflicted copy\)\.parquet"):
        glane.sample(root, "p")
    assert figures(root) == TRUE


def test_a_new_run_names_the_strays_of_the_last(root):
    shutil.copy(last_run(root) / "manifest.json", last_run(root) / "manifest (conflicted copy).json")
    with pytest.warns(glane.GlaneWarning, match=r"does not read them: .*manifest \(conflicted copy\)"):
        pipeline.run(root)


def test_a_conflicted_copy_of_a_projects_forecasts_is_named_and_never_read(root):
    glane.simulate(root, stand_ins=False, reports=False)
    shutil.copytree(root / "warehouse/forecasts/p", root / "warehouse/forecasts/p (conflicted copy)")
    with pytest.warns(glane.GlaneWarning, match=r"does not read them: .*p \(conflicted copy\)"):
        glane.freeze(root)
    assert sorted(glane.query(root, "FROM forecast.farms")["farm_id"]) == ["A", "B"]


@pytest.mark.parametrize("command", ["query", "explain", "report", "bundle", "sample", "freeze"])
def test_a_run_that_has_lost_a_partition_of_an_intermediate_is_refused(root, command):
    (lost := last_run(root) / "projects/p/intermediates/monthly_reductions/00001.parquet").unlink()
    with pytest.raises(glane.GlaneError, match=rf"{lost.name} is missing.*`glane run`"):
        COMMANDS[command](root)


def test_an_earlier_run_never_stands_for_a_lost_one(root):
    shutil.rmtree(last_run(root))
    with pytest.raises(glane.GlaneError, match=r"000003-.*is missing"):
        glane.explain(root, "p", "A")


def test_an_older_database_is_not_read_and_an_altered_one_keeps_only_the_analysts_tables(root):
    database = root / "warehouse/glane.duckdb"
    older = database.read_bytes()
    pipeline.run(write(root, "dairy", together(herd("A"), herd("B"), herd("C"))))
    with duckdb.connect(database) as db:
        db.execute("UPDATE farm_reductions SET certifiable_tco2e = 1; CREATE TABLE notes AS SELECT 4 AS n")
    with pytest.warns(glane.GlaneWarning, match="not as glane last wrote it"):
        both = glane.query(root, "SELECT sum(certifiable_tco2e), min(n) FROM farm_reductions, notes").row(0)
    assert both == pytest.approx((3 * GAIN, 4))
    database.write_bytes(older)
    with pytest.warns(glane.GlaneWarning, match="is of an earlier run"):
        assert glane.freeze(root)["certifiable_tco2e"].item() == pytest.approx(3 * GAIN)


@pytest.mark.parametrize("command", [name for name in COMMANDS if name not in ("run", "prune")])
def test_each_command_names_the_inputs_that_changed_since_the_run(root, command):
    (root / "inputs/p/milk_production.csv").unlink()
    (root / "inputs/p/farms.csv").write_text("farm_id,reference\nA,specific\n")
    (root / "inputs/p/new.csv").write_text("farm_id\n")
    (root / "glane.toml").write_text((root / "glane.toml").read_text() + "closed = 2021\n")
    named = r"glane.toml, inputs/p/farms.csv, inputs/p/milk_production.csv \(removed\), inputs/p/new.csv \(added\)"
    with pytest.warns(glane.GlaneWarning, match=named):
        assert COMMANDS[command](root)


def test_a_comment_or_a_file_saved_unchanged_is_no_change_and_the_terminal_tells_one(root):
    (root / "glane.toml").write_text((root / "glane.toml").read_text() + "# A remark.\n")
    (farms := root / "inputs/p/farms.csv").touch()
    with warnings.catch_warnings(action="error", category=glane.GlaneWarning):
        assert figures(root) == TRUE
    farms.write_text("farm_id\n")
    done = installed("query", root, "SELECT 1 AS one", "--format", "csv")
    assert (done.returncode, done.stdout.split()) == (0, ["one", "1"])
    assert done.stderr.startswith("Warning: These figures are out of date")
    assert "inputs/p/farms.csv" in done.stderr


def entries(root):
    return sorted((root / "warehouse/ledger").iterdir())


@pytest.mark.parametrize(
    ("harm", "told"),
    [
        (lambda root: entries(root)[0].unlink(), "000001 is missing"),
        (lambda root: entries(root)[1].unlink(), "000002 is missing"),
        (lambda root: shutil.rmtree(root / "warehouse/ledger"), "000001 is missing; entry 000002 is missing"),
        (lambda root: (glane.freeze(root), entries(root)[2].unlink()), "000003 is missing"),
        (lambda root: entries(root)[1].write_text(entries(root)[1].read_text().replace('"7"', '"8"')), "2 was altered"),
    ],
    ids=["first", "last", "all", "seen by no run", "edited"],
)
def test_a_ledger_in_doubt_stops_runs_and_pruning(root, harm, told):
    harm(root)
    for command in (pipeline.run, lambda root: glane.prune(root, keep=1)):
        with pytest.raises(glane.GlaneError, match=rf"{told}.*--accept-loss"):
            command(root)
    assert len(list((root / "warehouse/runs").iterdir())) == 3


def test_an_accepted_loss_is_told_by_every_later_run_and_spares_the_earlier_ones(root):
    entries(root)[0].unlink()
    assert glane.ledger(root)["doubt"].to_list() == ["is missing", None]
    assert glane.ledger(root, accept_loss="No backup")["doubt"].count() == 0
    assert pipeline.run(root).findings.filter(code="ledger_loss")["value"].to_list() == ["No backup"]
    assert glane.prune(root, keep=1) == []


def test_a_renamed_project_is_an_error_until_it_is_declared(root):
    (root / "inputs/p").rename(root / "inputs/q")
    (root / "glane.toml").write_text((root / "glane.toml").read_text().replace('"p"', '"q"'))
    errors = pipeline.run(root).findings.filter(severity="error")
    assert errors.select("project_id", "code", "value").rows() == [("q", "unlisted_project", "p")]
    with pytest.raises(glane.GlaneError, match="--renamed"):
        glane.prune(root, keep=1)
    glane.ledger(root, renamed=("p", "q"))
    assert (pipeline.run(root).exit_status, figures(root)) == (0, TRUE)
    assert [each[:6] for each in glane.prune(root, keep=1)] == ["000002", "000003", "000004"]


def test_a_retired_project_is_no_error(root):
    (root / "inputs/p").rename(root / "inputs/q")
    (root / "glane.toml").write_text((root / "glane.toml").read_text().replace('"p"', '"q"'))
    with pytest.raises(glane.GlaneError, match="Those are: p"):
        glane.ledger(root, retired="q")
    glane.ledger(root, retired="p")
    assert pipeline.run(root).exit_status == 0
    assert glane.query(root, "FROM audit_sample")["indicative"].all()
