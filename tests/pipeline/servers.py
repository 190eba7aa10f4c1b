"""What the tests of Prefect's servers share."""

import json
import time

import httpx
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

ELSEWHERE = "https://elsewhere.example"
THEIR_DATA = b"Made up. No SQLite could open this."


def own_server(_tell):
    """In glane's child: the address and the secret of its server, and each switch of Prefect's telemetry."""
    from _glane.flows.orchestration.environment import prefect_environment

    with prefect_environment():
        from prefect.analytics import is_telemetry_enabled

        from _glane.flows.orchestration import run_server

        chosen = run_server.start().settings().settings
        owner = tuple(chosen.api.auth_string.get_secret_value().split(":"))
        served = httpx.get(f"{chosen.api.url}/admin/settings", auth=owner, trust_env=False, timeout=60).json()
        telemetry = [is_telemetry_enabled(), served["server"]["analytics_enabled"]]
    telemetry += [chosen.cloud.enable_orchestration_telemetry, chosen.telemetry.enable_resource_metrics]
    return chosen.api.url, chosen.api.auth_string.get_secret_value(), telemetry


def recorded(team, run_id):
    """The flow run of this name on the team's server."""
    from prefect import get_client
    from prefect.settings import temporary_settings

    with temporary_settings(team), get_client(sync_client=True) as client:
        return {run.name: run for run in client.read_flow_runs()}[run_id]


def task_names(team, flow_run, count):
    """Those that completed, in order, once the server has recorded `count` of them."""
    from prefect import get_client
    from prefect.settings import temporary_settings

    with temporary_settings(team), get_client(sync_client=True) as client:
        for _ in range(120):
            runs = [
                run for run in client.read_task_runs() if run.flow_run_id == flow_run.id and run.state.is_completed()
            ]
            if len(runs) >= count:
                break
            time.sleep(0.5)
    return [run.name for run in sorted(runs, key=lambda run: run.start_time)]


def team_settings(folder):
    """Writes a team's Prefect settings in each file that Prefect reads, and returns their variables."""
    (folder / "team.db").write_bytes(THEIR_DATA)
    url = f"sqlite+aiosqlite:///{folder / 'team.db'}"
    (folder / "prefect.toml").write_text(f'[server.database]\nconnection_url = "{url}"\n')
    (folder / "pyproject.toml").write_text('[tool.prefect.server.api]\nbase_path = "/team"\n')
    (folder / ".env").write_text(f"PREFECT_API_DATABASE_CONNECTION_URL={url}\nPREFECT_API_AUTH_STRING=team:word\n")
    (folder / "profiles.toml").write_text(
        f'active = "a"\n[profiles.a]\nPREFECT_API_DATABASE_CONNECTION_URL = "{url}"\n'
    )
    return {
        "PREFECT_PROFILES_PATH": str(folder / "profiles.toml"),
        "prefect_server_database_connection_url": url,
        "PREFECT_SERVER_API_AUTH_STRING": "team:word",
        "PREFECT_SERVER_API_BASE_PATH": "/team",
    }


def assert_team_untouched(folder):
    assert {path.name: path.read_bytes() for path in folder.glob("team.db*")} == {"team.db": THEIR_DATA}


def assert_closed(url, secret):
    """`url` is that of a server that the test has started, without /api."""
    owner = tuple(secret.split(":"))
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as server:
        for path in ("/", "/docs", "/openapi.json", "/ui-settings", "/api/health", "/api/ready", "/api/admin/settings"):
            assert [server.get(path, auth=auth).status_code for auth in (None, ("team", "word"))] == [401, 401]
        assert server.post("/api/flow_runs/filter").status_code == 401
        assert server.get("/api/admin/version", auth=owner, headers={"Origin": url}).status_code == 200
        assert owner[1] not in server.get("/api/admin/settings", auth=owner).text
        for headers in ({"Origin": ELSEWHERE}, {"Origin": "null"}, {"Host": "elsewhere.example"}):
            for method in ("GET", "OPTIONS"):
                answer = server.request(method, "/api/health", auth=owner, headers=headers)
                assert (answer.status_code, "access-control-allow-origin" in answer.headers) == (403, False)

    def greeted(path, token, origin=None):
        address = f"{url.replace('http', 'ws')}/api/{path}"
        with connect(address, subprotocols=["prefect"], origin=origin, proxy=None) as socket:
            socket.send(json.dumps({"type": "auth", "token": token}))
            return json.loads(socket.recv(60))["type"]

    assert greeted("events/in", secret) == "auth_success"
    with pytest.raises(InvalidStatus, match="403"):
        greeted("events/in", secret, ELSEWHERE)
    for path in (
        "events/in",
        "events/out",
        "logs/out",
        "task_runs/subscriptions/scheduled",
        "work_pools/p/workers/connect",
    ):
        with pytest.raises(ConnectionClosed, match="1008"):
            greeted(path, None)


def holders(secret, *folders):
    """The files that hold the secret."""
    word = secret.split(":")[1].encode()
    return [path for folder in folders for path in folder.rglob("*") if path.is_file() and word in path.read_bytes()]
