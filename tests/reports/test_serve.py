"""`glane serve`, against the server that it starts on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest

from _glane.contracts.errors import GlaneError
from _glane.flows.api import reports as api
from _glane.flows.api import runs as core
from tests.dairy.herds import herd, tonnes
from tests.harness import write
from tests.pipeline.servers import assert_closed, assert_team_untouched, holders, team_settings
from tests.reports.reading import records, sheets

# To Prefect, odd days and also Mondays. To some crons, the Mondays that are odd days.
SCHEDULED = 'start = 2021-01-01\n[schedule]\ncron = "0 6 */2 * 1"'


@pytest.mark.parametrize("cron", ['"daily"', '"61 * * * *"', '"0 0 30 2 *"', '"* * * * * *"', '"R * * * *"', "5"])
def test_a_bad_schedule_is_a_fault_of_the_settings(tmp_path, cron):
    with pytest.raises(GlaneError, match="schedule: cron must"):
        core.check(write(tmp_path, "dairy", herd("A"), f"start = 2021-01-01\n[schedule]\ncron = {cron}"))


def test_no_schedule_is_told_with_an_example(tmp_path):
    with pytest.raises(GlaneError, match=r"\[schedule\]"):
        api.serve(write(tmp_path, "dairy", herd("A")))


def test_a_port_in_use_is_told(tmp_path, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(GlaneError, match="is not free"):
        api.serve(write(tmp_path, "dairy", herd("A"), SCHEDULED), port=taken.getsockname()[1])


def until(found, process):
    deadline = time.monotonic() + 240
    while not (value := found()):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return value


@pytest.mark.slow
def test_a_scheduled_run_completes_and_a_failed_one_keeps_its_reports(tmp_path):
    root, log = write(tmp_path / "workspace", "dairy", herd("secret-farm"), SCHEDULED), tmp_path / "log"
    # A user of Prefect may well start glane beside a package named flows.
    (tmp_path / "flows").mkdir()
    (tmp_path / "flows/__init__.py").touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    command = [sys.executable, "-P", Path(__file__).with_name("brisk_glane.py"), "serve", root, "--port", "0"]
    # A cache that anyone can read, as the first release made it, with what macOS leaves in a folder.
    (cache := tmp_path / "cache/glane/prefect").mkdir(mode=0o755, parents=True)
    for name in (".DS_Store", "._pages", "pages/._v2", "pages/v2/._index.html"):
        (cache / name).parent.mkdir(parents=True, exist_ok=True)
        (cache / name).write_bytes(b"\0\5\26\7\xff")
    with log.open("w") as output:
        environment |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), **team_settings(tmp_path)}
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment, cwd=tmp_path)
    try:
        url = until(lambda: re.search(r"http://127\.0\.0\.1:\d+", log.read_text()), process)[0]
        kept = Path(until(lambda: re.search(r"It is in (.+)\n", log.read_text()), process)[1])
        secret = kept.read_text()
        assert [path.stat().st_mode & 0o777 for path in (kept, cache)] == [0o600, 0o700]
        assert_closed(url, secret)
        server = httpx.Client(base_url=f"{url}/api", auth=tuple(secret.split(":")), trust_env=False, timeout=60)
        assert "<html" in server.get(url, follow_redirects=True).text

        def post(path, **body):
            """The server answers 503 while its database is locked, and Prefect's own client then asks again."""
            answered = until(lambda: (got := server.post(path, json=body)).status_code != 503 and got, process)
            return answered.raise_for_status()

        def listed(what, **query):
            return post(f"/{what}/filter", **query).json()

        def ended():
            states = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
            return listed("flow_runs", flows={"name": {"any_": ["glane-scheduled"]}}, flow_runs=states)

        # The time that glane announces is the scheduler's own. That run is then brought forward.
        first = until(lambda: listed("flow_runs", sort="EXPECTED_START_TIME_ASC"), process)[0]
        due = datetime.fromisoformat(first["expected_start_time"]).astimezone(ZoneInfo("Europe/Paris"))
        assert until(lambda: re.search(r"Next: (.+)\.", log.read_text()), process)[1] == f"{due:%Y-%m-%d} 06:00"
        now = {"type": "SCHEDULED", "state_details": {"scheduled_time": datetime.now(UTC).isoformat()}}
        post(f"/flow_runs/{first['id']}/set_state", state=now, force=True)
        (run,), (deployment,) = until(ended, process), listed("deployments")
        assert (run["state_type"], run["auto_scheduled"]) == ("COMPLETED", True), log.read_text()
        assert deployment["schedules"][0]["schedule"]["timezone"] == "Europe/Paris"
        assert f"| `p` | 1 | 1 | 0 | 0 | {tonnes(5, 365):.2f} | 1 |" in listed("artifacts")[0]["data"]
        (dated,) = (root / "reports/p").glob("20??-??-??_*")
        assert (dated / "monitoring.pdf").read_bytes() == (root / "reports/p/monitoring.pdf").read_bytes()
        owed = records(sheets(dated / "missing.xlsx")["À fournir"])
        assert ("secret-farm", 2022) in {(row["Identifiant"], row["Année"]) for row in owed}

        def reports():
            return {path: path.read_bytes() for path in (root / "reports").rglob("*") if path.is_file()}

        post(f"/deployments/{deployment['id']}/pause_deployment")
        (root / "inputs/p/unknown.csv").write_text("fits,nothing\n1,2\n")
        good = reports()
        post(f"/deployments/{deployment['id']}/create_flow_run")
        until(lambda: [each for each in ended() if each["state_type"] == "FAILED"], process)
        assert reports() == good
        until(lambda: "unknown.csv" in log.read_text(), process)
        assert "secret-farm" not in str([listed("artifacts"), listed("logs"), listed("flow_runs")])
        assert holders(secret, tmp_path) == [kept]
        assert secret not in str([each.cmdline() for each in psutil.Process(process.pid).children()])
        assert_team_untouched(tmp_path)
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), "Traceback" in log.read_text(), kept.exists()) == (0, False, False)
        with pytest.raises(httpx.ConnectError):
            httpx.get(f"{url}/api/health", trust_env=False)
    finally:
        process.kill()
