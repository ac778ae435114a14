"""The examples of docs/studies.md do what it says."""

import shlex
from pathlib import Path

from clsc import cli
from clsc.studies import pools
from tests.support import ROOT
from tests.test_docs import blocks


def test_the_page_runs_from_top_to_bottom(monkeypatch, capsys):
    monkeypatch.setattr(pools, "cores", lambda: 1)
    tables = 0
    for language, text in blocks(ROOT / "docs/studies.md"):
        if language == "clsc":
            Path("depots.clsc").write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "console":
            for line, *shown in (part.splitlines() for part in text.split("$ clsc ")[1:]):
                assert cli.main(shlex.split(line)) == 0
                printed = capsys.readouterr().out.splitlines()
                assert not shown or printed == shown
                tables += bool(shown)
    assert tables == 3
