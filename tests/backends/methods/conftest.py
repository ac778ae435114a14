import pytest

from clsc.backends.methods import auto


@pytest.fixture
def sized(monkeypatch):
    """Lets `auto` take a test's instance for a small or a large one."""

    def treat_as(size):
        monkeypatch.setattr(auto, "TINY", 0)
        monkeypatch.setattr(auto, "SMALL", {"small": 10**9, "large": 0}[size])

    return treat_as
