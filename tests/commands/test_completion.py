"""What Tab offers, asked for as click's script for Bash asks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from clsc.backends.methods.registry import METHODS


@pytest.fixture
def offered(run, monkeypatch):
    """Completes the last word of a line. `<file>` and `<dir>` are left to the shell."""

    def call(line):
        monkeypatch.setenv("_CLSC_COMPLETE", "bash_complete")
        monkeypatch.setenv("COMP_WORDS", f"clsc {line}")
        monkeypatch.setenv("COMP_CWORD", str(line.count(" ") + 1))
        code, output, messages = run("")
        assert (code, messages) == (0, "")
        items = [each.split(",", 1) for each in output.splitlines() if each]
        return [value if kind == "plain" else f"<{kind}>" for kind, value in items]

    return call


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("s", ["sensitivity", "solve", "sweep"]),
        ("solve m.clsc --sce", ["--scenario"]),
        ("lsp --s", []),
        ("solve m", ["<dir>", "m.clsc"]),
        ("template sas-", ["<dir>", "sas-collection", "sas-recycling"]),
        ("solve --set need = 1 m", ["<dir>", "m.clsc"]),
        ("solve ~/", ["<file>"]),
        ("new here --from sas-r", ["sas-recycling"]),
        ("solve m.clsc --method ", list(METHODS)),
        ("solve m.clsc --scenario ", ["less"]),
        ("sweep m.clsc --scenario less --scenario ", ["less", "all", "none"]),
        ("sweep --vary need = 1 : 3 : 1 m.clsc --scenario l", ["less"]),
        ("check sas-recycling --scenario d", ["design1", "design2", "design3"]),
        ("export m.clsc --objective ", ["least", "most"]),
        ("pareto krikke-refrigerators --objective w", ["weighted", "waste"]),
        ("solve m.clsc -o ", ["<file>"]),
        ("solve m.clsc --data ", ["<file>"]),
        ("fmt m.clsc ", ["<file>"]),
        ("solve m.clsc --gap ", []),
        ("solve --scenario ", []),
        ("solve missing.clsc --scenario ", []),
    ],
)
def test_what_is_offered(offered, line, expected):
    assert offered(line) == expected


def test_only_models_are_offered_as_models_unless_a_name_needs_quoting(offered):
    Path("own").mkdir()
    Path("own/a.clsc").touch()
    Path("own/a.csv").touch()
    assert offered("solve own/") == ["<dir>", "own/a.clsc"]
    Path("own/a b.clsc").touch()
    assert offered("solve own/") == ["<file>"]
    Path("sas-r 2.clsc").touch()
    assert offered("solve sas-r") == ["<file>", "sas-recycling"]


def test_includes_are_followed_as_far_as_the_line_allows(offered):
    Path("own").mkdir()
    Path("own/n.clsc").write_text('include "../m.clsc"\nscenario more: need = 3\n')
    assert offered("solve own/n.clsc --scenario ") == []
    assert offered("solve own/n.clsc --allow-outside --scenario ") == ["less", "more"]


@pytest.mark.parametrize("content", [b"scenario less: need = (", b"\xff\x00\xfe"])
def test_a_broken_model_offers_nothing(offered, content):
    Path("m.clsc").write_bytes(content)
    assert offered("sweep m.clsc --scenario ") == []


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_has_a_script(run, monkeypatch, shell):
    monkeypatch.setenv("_CLSC_COMPLETE", f"{shell}_source")
    code, output, _ = run("")
    assert (code, f"_CLSC_COMPLETE={shell}_complete" in output) == (0, True)


def test_completion_needs_no_numpy():
    line = {"_CLSC_COMPLETE": "bash_complete", "COMP_WORDS": "clsc solve sas-recycling --scenario", "COMP_CWORD": "4"}
    code = "import sys, clsc.cli; clsc.cli.main(); print('numpy' in sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | line, text=True)
    assert output.split()[-2:] == ["plain,better_collection", "False"]
