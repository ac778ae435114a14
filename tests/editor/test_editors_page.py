"""docs/editors.md does what it says."""

import shlex
import tomllib
from pathlib import Path

import clsc
from clsc import cli
from tests.manual import blocks
from tests.support import ROOT

BLOCKS = [(each.language, each.text) for each in blocks(ROOT / "docs/editors.md")]


def test_the_formatting_example(tmp_path, monkeypatch, capsys):
    (_, before), (_, console), (_, after) = BLOCKS[:3]
    line, shown = console.splitlines()
    monkeypatch.chdir(tmp_path)
    Path("plan.clsc").write_text(before, encoding="utf-8")
    assert cli.main(shlex.split(line)[2:]) == 0
    assert capsys.readouterr().out == f"{shown}\n"
    assert Path("plan.clsc").read_text(encoding="utf-8") == after
    # 120 crates at 2, and 20 of them are kept for a week.
    assert clsc.load("plan.clsc").solve().objective == 260


def test_helix_is_told_to_run_the_server():
    settings = tomllib.loads(dict(BLOCKS)["toml"])
    (name,) = settings["language"][0]["language-servers"]
    assert settings["language-server"][name] == {"command": "clsc", "args": ["lsp"]}
