import shlex
from pathlib import Path

import pytest

from clsc import cli

MODEL = """param need = 2
var x >= 0 <= 9
minimize least: x
maximize most: x
serve: x >= need
scenario less: need = 1
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a line in a folder that holds m.clsc, and gives the exit code, the output and the messages."""
    monkeypatch.chdir(tmp_path)
    # An interrupted study must not resume in another test.
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path.with_name(f"{tmp_path.name}-cache")))
    Path("m.clsc").write_text(MODEL)

    def call(line):
        try:
            code = cli.main(shlex.split(line))
        except SystemExit as exit:
            code = exit.code
        return (code, *capsys.readouterr())

    return call
