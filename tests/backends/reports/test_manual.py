"""The examples of docs/reports.md do what it says."""

import shlex

from clsc import cli
from tests.support import ROOT
from tests.test_docs import blocks


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    found = blocks(ROOT / "docs/reports.md")
    assert [language for language, _ in found] == ["console", "clsc", "console", "python"]
    first, model, second, script = (text for _, text in found)
    (tmp_path / "bottles.clsc").write_text(model, encoding="utf-8")
    for command, *shown in (first.splitlines(), second.splitlines()):
        assert cli.main(shlex.split(command)[2:]) == 0
        assert set(shown) <= set(capsys.readouterr().out.splitlines())
    exec(script, {})
    assert {file.name for file in tmp_path.iterdir()} == {"bottles.clsc", "report.html", "result.xlsx"}
