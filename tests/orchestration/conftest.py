import pytest

from tests.orchestration import team_server


@pytest.fixture(scope="package")
def team(tmp_path_factory):
    """The Prefect settings of a team's server."""
    with team_server.serving(tmp_path_factory.mktemp("team-server")) as chosen:
        yield chosen
