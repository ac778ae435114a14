import shlex

import pytest

from clsc import cli


@pytest.fixture(autouse=True)
def _apart(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache-home"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Runs a command line, and gives the exit code, the output and the messages."""

    def call(line):
        try:
            code = cli.main(shlex.split(line))
        except SystemExit as exit:
            code = exit.code
        return (code, *capsys.readouterr())

    return call
