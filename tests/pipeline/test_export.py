import shutil

import duckdb
import pytest

import glane
from _glane.flows.run import pipeline
from tests.dairy.herds import herd, tonnes
from tests.harness import without_doubts, write


def test_an_export_needs_no_workspace_and_replaces_only_an_untouched_one(tmp_path):
    root, out = tmp_path / "workspace", tmp_path / "sent" / "results.duckdb"
    for shares in ({}, {"2021": 62}):
        with without_doubts():
            pipeline.run(write(root, "dairy", herd("A", shares=shares)))
        glane.export(root, out)
    with duckdb.connect(out) as db:
        db.execute("CREATE TABLE mine AS SELECT 1")
    (other := tmp_path / "notes.duckdb").write_text("notes")
    for taken in (out, other, root / "warehouse" / "glane.duckdb"):
        with pytest.raises(glane.GlaneError, match=r"Name another file|elsewhere"):
            glane.export(root, taken)
    shutil.rmtree(root)

    with duckdb.connect(out) as db:
        history = db.sql("SELECT sum(gross_tco2e) FROM term_history GROUP BY run_id, term ORDER BY run_id").fetchall()
        # The share falls by 5 points in the first run, and by 3 in the second.
        assert [each for (each,) in history] == pytest.approx([tonnes(5, 365), tonnes(3, 365)])
        assert db.sql("SELECT count(*) FROM dairy.monthly_reductions, farm_history, mine").fetchall() == [(12 * 2,)]
