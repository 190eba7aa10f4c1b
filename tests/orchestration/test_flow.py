"""The Prefect flow: on glane's own server, on a team's, and within a user's flow."""

import os
import socket

import pytest

import glane
from _glane.flows import process
from _glane.flows.orchestration import run_server
from _glane.flows.orchestration.environment import prefect_home
from _glane.flows.run import stages
from tests.dairy.herds import herd, tonnes
from tests.harness import write
from tests.pipeline.servers import assert_closed, holders, own_server, recorded, task_names

pytestmark = pytest.mark.slow


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.chdir(tmp_path)
    return write(tmp_path / "workspace", "dairy", herd("A"))


def test_the_server_of_a_run_answers_its_owner_alone_with_telemetry_off(root, monkeypatch):
    monkeypatch.delenv("DO_NOT_TRACK")
    (root.parent / "pyproject.toml").write_text("[not TOML")
    steps = []
    with pytest.warns(glane.GlaneWarning, match="Prefect cannot read its settings"):
        outcome = glane.run("workspace", progress=lambda step, *_: steps.append(step))
    assert outcome.totals["certifiable_tco2e"].item() == pytest.approx(tonnes(5, 365))
    assert (steps[0], steps[-1]) == ("ingest p", "publish")
    (root.parent / "pyproject.toml").unlink()
    url, secret, telemetry = process.in_child(own_server, None, dict(os.environ))
    assert telemetry == [False] * 4
    assert_closed(url.removesuffix("/api"), secret)
    assert holders(secret, root, *prefect_home().glob("process-*")) == []
    assert prefect_home().stat().st_mode & 0o777 == 0o700


def test_a_server_that_cannot_start_is_told_and_leaves_nothing(tmp_path, monkeypatch):
    (tmp_path / "prefect.py").write_text("raise ImportError('made up')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(run_server, "prefect_home", lambda: tmp_path)
    server = run_server.RunServer()
    with pytest.raises(glane.GlaneError, match=r"did not start.*made up"):
        server._wait()
    server.stop()
    assert not list(tmp_path.glob("process-*"))


def test_the_findings_of_a_refused_run_reach_the_caller(root):
    (root / "inputs/p/unknown.csv").write_text("fits,nothing\n1,2\n")
    with pytest.raises(glane.GlaneError, match="Nothing was published") as refusal:
        glane.run(root)
    assert refusal.value.findings[0]["file"] == "inputs/p/unknown.csv"


def test_each_source_of_prefects_settings_leads_to_the_teams_server(root, team, monkeypatch):
    from prefect.settings import temporary_settings

    toml = root.parent / "prefect.toml"
    toml.write_text("".join(f'{name} = "{value}"\n' for name, value in team.items()))
    run_ids = [glane.run(root).run_id]
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", "team:wrong")
    with pytest.raises(glane.GlaneError, match="status 401"):
        glane.run(root)
    monkeypatch.delenv("PREFECT_API_AUTH_STRING")
    toml.unlink()
    lines = [f'PREFECT_{name.replace(".", "_").upper()} = "{value}"' for name, value in team.items()]
    (profiles := root.parent / "profiles.toml").write_text("\n".join(['active = "a"', "[profiles.a]", *lines]))
    with monkeypatch.context() as patch:
        patch.setenv("PREFECT_PROFILES_PATH", str(profiles))
        run_ids.append(glane.run(root).run_id)
    with temporary_settings(team):
        run_ids.append(glane.run(root).run_id)
    assert [recorded(team, each).state_name for each in run_ids] == ["Completed"] * 3


def test_a_server_that_does_not_answer_is_told(root, monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{unheard.getsockname()[1]}/api")
        with pytest.raises(glane.GlaneError, match="does not answer"):
            glane.run(root)


def test_within_a_flow_or_a_task_it_is_a_subflow_with_a_task_per_stage(root, team):
    from prefect import flow, task
    from prefect.settings import temporary_settings

    @task
    def in_a_task():
        return glane.run(root)

    @flow
    def theirs():
        return glane.run(root), in_a_task.submit().result(), glane.run_flow(str(root), partitions=1)

    before = dict(os.environ)
    with temporary_settings(team):
        runs = [recorded(team, each.run_id) for each in theirs()]
    assert dict(os.environ) == before
    assert [(each.state_name, bool(each.parent_task_run_id)) for each in runs] == [("Completed", True)] * 3
    assert runs[0].parameters == {"workspace": str(root), "cluster": None, "partitions": None, "reuse": True}
    assert task_names(team, runs[0], 5) == ["ingest-p", "validate-p", "transform-p", "aggregate", "publish"]


@pytest.mark.parametrize(("fault", "attempts"), [(OSError, 3), (ValueError, 1)])
def test_only_faults_of_input_and_output_are_retried(root, team, monkeypatch, fault, attempts):
    from prefect.settings import temporary_settings

    jobs = []

    def fail(job, *_):
        jobs.append(job)
        raise fault("made up")

    monkeypatch.setattr(stages, "_ingest", fail)
    with temporary_settings(team), pytest.raises(fault, match="made up"):
        glane.run_flow(root)
    # The job itself, with what it has cached, and not a copy.
    assert ["ledger_context" in vars(job) for job in jobs] == [True] * attempts


def test_an_interrupted_run_leaves_nothing(root, team):
    """Last, since it ends the child process that the others share."""
    from prefect.settings import temporary_settings

    def interrupt(*_):
        raise KeyboardInterrupt

    with temporary_settings(team), pytest.raises(KeyboardInterrupt):
        glane.run(root, progress=interrupt)
    assert not [*root.glob("warehouse/.staging"), *root.glob("warehouse/runs/*")]
