"""What `--vary` and `--scenario` stand for, and what is refused before any solve."""

import pytest

from clsc.dsl.diagnostics import UsageError
from clsc.studies.grid import SweepGrid, parse_axis
from tests.support import parse

MODEL = """
    set i in I = {a, b, "01702"}
    set Open within I = I
    param c = 1
    param σ = 1
    param u[I, I] = 1
    param home in I = a
    var x >= c
    let twice = 2 * x
    minimize x
    scenario low: c = 0
    scenario high: c = 2
"""


def runs(*texts, scenarios=()):
    return list(SweepGrid(parse(MODEL)._checked, scenarios, [parse_axis(text) for text in texts]))


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("σ=0.1:1:0.1", "σ", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]),
        (" c = 0.5, 0.75 ", "c", [0.5, 0.75]),
        ("c=36.39%,40%:50%:5%", "c", [0.3639, 0.4, 0.45, 0.5]),
        ("c=1:-1:-1", "c", [1, 0, -1]),
        ("c=0:1:0.4", "c", [0, 0.4, 0.8]),
        ("c=2:2:1", "c", [2]),
        ("c=1e3:3_000:1e3,inf", "c", [1000, 2000, 3000, "inf"]),
        ("c*=0.9,1.1", "c *", [0.9, 1.1]),
        ("c=max(1, 2),2*σ", "c", ["max(1, 2)", "2*σ"]),
        ("u[*, a]=0,1", "u[*, a]", [0, 1]),
        ('home=b,"01702"', "home", ["b", "01702"]),
        ("Open={a, b},{i : i != a}", "Open", ["{a, b}", "{i : i != a}"]),
    ],
)
def test_values(text, name, values):
    assert [run.labels["settings"] for run in runs(text)] == [{name: value} for value in values]


def test_scenarios_and_values_are_crossed_with_the_last_changing_fastest():
    found = [(run.scenario, *run.changes) for run in runs("c=1,2", "σ=3,4", scenarios=["none", "all", "low"])]
    assert found == [(s, f"c={c}", f"σ={σ}") for s in (None, "low", "high") for c in (1, 2) for σ in (3, 4)]


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["c"], "has no `=`"),
        (["=1,2"], "must be a name"),
        (["c="], "is empty"),
        (["c=1,,2"], "is empty"),
        (["c=1:2"], "must be three numbers"),
        (["c=1:2:x"], "must be three numbers"),
        (["c=1:2:3:4"], "must be three numbers"),
        (["c=0:1:0"], "never gets from 0 to 1"),
        (["c=1:0:0.1"], "never gets from 1 to 0"),
        (["c=0:0.1:1"], "longer than the range"),
        (["c=1,1.0"], "`1` is twice"),
        (["c=1,2", "c *= 3"], "`c` is twice"),
        (["c=1;σ=2"], "more than one thing"),
        (["c=1,(2"], "--vary:1:"),
        (["c=1,abc"], "abc"),
        (["homme=a"], "Did you mean `home`"),
        (["twice=1,2"], "is a `let`"),
        (["c=0:1:1e-300"], "limit of 100,000 runs"),
        (["c=1:400:1", "σ=1:400:1"], "160,000 runs, past the limit of 100,000"),
        ([], "nothing to vary"),
    ],
)
def test_refusals(texts, words):
    with pytest.raises(UsageError) as caught:
        runs(*texts)
    assert words in str(caught.value)


def test_an_unknown_scenario_gets_the_nearest():
    with pytest.raises(UsageError, match="Did you mean `high`"):
        runs(scenarios=["hihg"])
