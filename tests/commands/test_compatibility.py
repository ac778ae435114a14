"""Lines that click would read otherwise than argparse. What is expected is what clsc 0.2.0 does."""

import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

import clsc
from clsc import cli
from clsc.backends.core.clock import Clock

CHECK = "check m.clsc --no-data"
COMMANDS = "'solve', 'check', 'export', 'template', 'sweep', 'pareto', 'vss', 'why', 'sensitivity', 'alternatives', "
COMMANDS += "'diff', 'fmt', 'lsp', 'models', 'new'"
REFUSED = [
    ("", "clsc", "the following arguments are required: COMMAND"),
    ("--vers", "clsc", "the following arguments are required: COMMAND"),
    ("sol m.clsc", "clsc", f"argument COMMAND: invalid choice: 'sol' (choose from {COMMANDS})"),
    ("--json solve m.clsc", "clsc", "unrecognized arguments: --json"),
    ("solve m.clsc --time 5", "clsc", "unrecognized arguments: --time 5"),
    ("solve m.clsc --version", "clsc", "unrecognized arguments: --version"),
    ("solve a b", "clsc", "unrecognized arguments: b"),
    ("models x", "clsc", "unrecognized arguments: x"),
    ("fmt m.clsc --check m.clsc", "clsc", "unrecognized arguments: m.clsc"),
    ("lsp --stdio x", "clsc", "unrecognized arguments: x"),
    ("solve -m.clsc", "clsc solve", "the following arguments are required: MODEL"),
    ("export", "clsc export", "the following arguments are required: MODEL, -o/--output"),
    ("export -o a.lp", "clsc export", "the following arguments are required: MODEL"),
    ("new d", "clsc new", "the following arguments are required: --from"),
    ("fmt --check", "clsc fmt", "the following arguments are required: FILE"),
    ("solve m.clsc --scenario --json", "clsc solve", "argument --scenario: expected one argument"),
    ("solve m.clsc --scenario -- less", "clsc solve", "argument --scenario: expected one argument"),
    ("solve m.clsc -o --json", "clsc solve", "argument -o/--output: expected one argument"),
    ("solve m.clsc -o", "clsc solve", "argument -o/--output: expected one argument"),
    ("solve m.clsc --gap -1e3", "clsc solve", "argument --gap: expected one argument"),
    ("solve m.clsc --json=1", "clsc solve", "argument --json: ignored explicit argument '1'"),
    ("solve m.clsc --gap x --gap 1", "clsc solve", "argument --gap: invalid float value: 'x'"),
    ("solve --gap '' -h", "clsc solve", "argument --gap: invalid float value: ''"),
    ("solve m.clsc --seed 1e3", "clsc solve", "argument --seed: invalid int value: '1e3'"),
    ("solve m.clsc --fix x", "clsc solve", "argument --fix: `x` must have the form NAME=VALUE"),
    ("solve m.clsc --objective=a --objective a", "clsc solve", "--objective can be given only once"),
    ("sweep m.clsc --objective a --objective b", "clsc sweep", "--objective can be given only once"),
    ("pareto m.clsc --scenario '' --scenario b", "clsc pareto", "--scenario can be given only once"),
    ("fmt --ascii --unicode m.clsc", "clsc fmt", "argument --unicode: not allowed with argument --ascii"),
    ("fmt --unicode m.clsc --ascii", "clsc fmt", "argument --ascii: not allowed with argument --unicode"),
]


@pytest.mark.parametrize(("line", "program", "reason"), REFUSED)
def test_a_line_is_refused_after_the_usage(run, line, program, reason):
    code, output, messages = run(line)
    assert (code, output) == (2, "")
    assert messages.startswith(f"usage: {program} [")
    assert messages.endswith(f"\n{program}: error: {reason}\n")


@pytest.mark.parametrize(
    "line",
    [
        "check --no-data --scenario=less m.clsc --objective most",
        "check --no-data -- m.clsc",
        f"{CHECK} --no-data --gap -1 --gap 1",
        f"{CHECK} --gap 1e3 --time-limit inf --seed 1_000",
        f"{CHECK} --set 'need = 3' --set=need=4",
        "fmt --ascii m.clsc --ascii",
    ],
)
def test_a_line_is_accepted(run, line):
    assert run(line)[0] == 0


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        (f"{CHECK} --gap -1", 2, "the gap must be a fraction, 0 or more, not -1.0"),
        (f"{CHECK} --time-limit -.5", 2, "0 or more, not -0.5"),
        (f"{CHECK} --gap=-1e3", 2, "not -1000.0"),
        (f"{CHECK} --scenario '-a b'", 2, "the model has no scenario `-a b`"),
        (f"{CHECK} --scenario=--json", 2, "the model has no scenario `--json`"),
        (f"{CHECK} --scenario ''", 2, "the model has no scenario ``"),
        (f"{CHECK} --method=", 2, "unknown method ``"),
        ("check -1", 2, "-1 is not a model's file"),
        ("check -- -h", 2, "-h is not a model's file"),
        ("fmt '*.mod'", 1, "can't read *.mod"),
    ],
)
def test_an_odd_value_reaches_the_checks_of_clsc(run, line, code, words):
    found, _, messages = run(line)
    assert (found, words in messages) == (code, True), messages


@pytest.mark.parametrize(
    ("option", "file"),
    [("-oa.md", "a.md"), ("-o=a.md", "a.md"), ("--output=a.md", "a.md"), ("-oa=b.md", "a=b.md"), ("-o-a.md", "-a.md")],
)
def test_a_value_may_be_attached(run, option, file):
    assert run(f"export m.clsc {option}")[0] == 0
    assert sorted(os.listdir()) == [file, "m.clsc"]


@pytest.mark.parametrize("line", ["-h", "--help", "--bogus -h", "solve -h", "solve --bogus --help", "solve -h --gap"])
def test_help_goes_to_standard_output(run, line):
    code, output, messages = run(line)
    assert (code, output.lower().startswith("usage: clsc "), messages) == (0, True, "")


@pytest.mark.parametrize("line", ["--version", "--version solve", "--version --bogus"])
def test_the_version(run, line):
    assert run(line) == (0, f"clsc {clsc.__version__}\n", "")


@pytest.mark.parametrize("words", [[], ["--help"], ["--version"], ["solve"]])
def test_what_ends_in_the_parser_raises_system_exit(words):
    with pytest.raises(SystemExit):
        cli.main(words)


def failing(monkeypatch, error):
    def load(*arguments, **options):
        raise error

    monkeypatch.setattr("clsc.pipeline.check_file", load)


def test_ctrl_c_prints_one_line(run, monkeypatch):
    failing(monkeypatch, KeyboardInterrupt)
    assert run(CHECK) == (4, "", "clsc: interrupted\n")


def test_an_end_of_file_is_a_fault_like_any_other_and_clsc_debug_shows_it(run, monkeypatch):
    failing(monkeypatch, EOFError("cut short"))
    monkeypatch.delenv("CLSC_DEBUG", raising=False)
    code, _, messages = run(CHECK)
    assert (code, messages.splitlines()[0]) == (1, "clsc: error: EOFError: cut short")
    monkeypatch.setenv("CLSC_DEBUG", "1")
    with pytest.raises(EOFError):
        run(CHECK)


def test_a_broken_pipe_is_silent():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([sys.executable, "-m", "clsc", "models"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


def test_the_time_since_main_began_counts_against_the_limit(run, monkeypatch):
    spent, start = [], Clock.__init__

    def record(clock, limit, waited=0):
        spent.append(waited)
        start(clock, limit, waited)

    monkeypatch.setattr(Clock, "__init__", record)
    monkeypatch.setattr(cli, "time", SimpleNamespace(monotonic=lambda: time.monotonic() - 3600))
    assert run("solve m.clsc --time-limit 100")[0] == 0
    assert 3600 <= spent[0] < 3700
