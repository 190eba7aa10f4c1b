import pytest

from _glane.warehouse import publish


@pytest.fixture
def no_database(monkeypatch):
    """Runs are stored and sealed, but get no database. Work is reused from a run's folder, which `results` reads."""
    monkeypatch.setattr(publish, "rebuild", lambda *_: None)
