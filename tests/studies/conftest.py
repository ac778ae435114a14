import pytest


@pytest.fixture(autouse=True)
def _apart(tmp_path, monkeypatch):
    """A study with no folder of its own keeps its runs in the user's cache."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache-home"))
    monkeypatch.chdir(tmp_path)
