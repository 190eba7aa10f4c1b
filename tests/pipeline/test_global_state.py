"""A program that calls glane keeps its interpreter as it was, during the call too."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.dairy.herds import herd
from tests.harness import write
from tests.pipeline import caller
from tests.pipeline.servers import assert_team_untouched, team_settings

REPOSITORY = Path(__file__).parents[2]
CHANGES = re.compile(
    r"os\.environ(\[.*\] =|\.(update|setdefault|pop|clear)| \|=)|putenv|chdir|umask|\bgc\.|sys\.(set|path\.)"
    r"|signal\.signal|logging\.(basicConfig|config|disable)|warnings\.(catch_|filter|simple|\w+ =)|setlocale"
    r"|pl\.Config|string_cache|set_random_seed|random\.seed|pandera\.(config\.CONFIG|set_config)|field_size_limit"
)
# The entry points of the command, of a child and of a scheduled run; what only they call; and a Dask worker.
OWN_PROCESS = {
    "flows/cli/__init__.py",
    "flows/process/__init__.py",
    "flows/web/server.py",
    "flows/orchestration/run_server.py",
    *(f"flows/orchestration/{name}.py" for name in ("scheduled", "launch", "environment", "worker")),
}


def test_only_a_process_of_glanes_own_is_tuned():
    packages = ("contracts", "factors", "flows", "transforms", "warehouse")
    sources = [path for package in packages for path in (REPOSITORY / package).rglob("*.py")]
    tuning = [path for path in sources if CHANGES.search(path.read_text(encoding="utf-8"))]
    assert {path.relative_to(REPOSITORY).as_posix() for path in tuning} == OWN_PROCESS


@pytest.mark.slow
def test_a_program_with_no_home_and_a_teams_settings_is_left_as_it_was(tmp_path, tmp_path_factory):
    root = write(tmp_path / "workspace", "dairy", herd("A"), 'start = 2021-01-01\n[schedule]\ncron = "0 6 * * 1"')
    team, temporary = tmp_path_factory.mktemp("team"), tmp_path_factory.mktemp("temporary")
    # Not even root can make a folder under a file.
    home = team / "team.db" / "home"
    places = {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache"), "TMPDIR": str(temporary)}
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    variables |= team_settings(team) | places
    command = [sys.executable, "-P", caller.__file__, root]
    done = subprocess.run(command, cwd=team, env=variables, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr, done.stdout) == (0, "", "[]\n")
    assert (root / "reports/p/monitoring.pdf").exists()
    assert_team_untouched(team)
    assert list(temporary.iterdir()) == []
