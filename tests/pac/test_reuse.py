from _glane.flows.run import pipeline, stages
from tests.harness import without_calendar, without_doubts, write
from tests.pac.declarations import MEMBER, layer


def test_a_loose_shapefile_is_not_read_again(tmp_path, monkeypatch, results_only):
    root = write(tmp_path, "biogas", {"farms": f"farm_id,pacage\nP,{MEMBER}\n", **layer({})})
    reads, read = [], stages.read_project
    monkeypatch.setattr(stages, "read_project", lambda *given: reads.append(given) or read(*given))
    with without_doubts(), without_calendar():
        for _ in range(2):
            pipeline.run(root)
    assert len(reads) == 1
