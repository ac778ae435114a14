"""Objectives that keep to the manual, but hardly to what was meant, get a warning whose advice works."""

import pytest

import clsc
from tests.support import parse, solve

NEEDS = """
    var a, b >= 0
    goal first: a >= 5 priority 1
    goal second: b >= 10 priority 2
    """


def warnings(text):
    return parse(text).compile().warnings


@pytest.mark.parametrize(
    "objective",
    [
        "minimize a + b + 1000 * deviation",
        "maximize -b - 1000 * worst_deviation",
        "let cost = a + b\n    let total = cost + 1000 * deviation\n    minimize total",
    ],
)
def test_a_cost_beside_ranked_goals(objective):
    (warning,) = warnings(NEEDS + objective)
    assert "is settled with priority 1" in warning.message


@pytest.mark.parametrize(
    "text",
    [
        NEEDS + "minimize deviation\n    then minimize a + b",
        NEEDS + "let missed = 3 * deviation + worst_deviation\n    minimize missed + 1",
        NEEDS.replace("priority", "weight") + "minimize a + b + 1000 * deviation",
        NEEDS.replace("priority 1", "priority 2") + "minimize a + b + 1000 * deviation",
    ],
)
def test_goals_that_come_first_or_are_weighed_are_met_with_no_warning(text):
    solution = solve(text)
    assert (solution["b"] >= 10, solution.warnings) == (True, [])


@pytest.mark.parametrize(
    "text",
    [
        NEEDS + "minimize first.under + second.under",
        NEEDS + "near: deviation <= 3\n    minimize a + b",
        "set i in I = 1..2\nvar x[I]\ngoal g[i]: x[i] >= 1 priority i\nminimize sum{i} g[i].under",
    ],
)
def test_priorities_that_play_no_part(text):
    (warning,) = warnings(text)
    assert "priorities play no part" in warning.message


def test_priorities_may_be_for_another_objective():
    assert warnings(NEEDS + "minimize cost: a + b\n    minimize deviation") == []


def test_the_advice_for_an_unused_goal_makes_it_count():
    text = "var a, b >= 0 <= 9\ngoal g: b >= 5\nminimize a + 0 * b\n"
    (warning,) = warnings(text)
    assert "`then minimize deviation`" in warning.hint
    solution = solve(text + "then minimize deviation")
    assert (solution["b"] >= 5, solution.warnings) == (True, [])


@pytest.mark.parametrize(
    ("tolerance", "warned"), [("5", True), ("1", True), ("slack", True), ("500%", False), ("0.05", False)]
)
def test_a_tolerance_that_may_be_a_percentage(tolerance, warned):
    found = warnings(f"param slack = 2\nvar x >= 1\nminimize x tolerance {tolerance}\nthen maximize x")
    assert ["fraction of the optimum" in each.message for each in found] == [True] * warned


@pytest.mark.parametrize(
    ("main", "places"),
    [
        ('include "base.clsc"\nmaximize output: x', [("main.clsc", 2)]),
        ('include "below.clsc"', [("below.clsc", 2)]),
        ('maximize output: x\ninclude "base.clsc"', []),
        ('include "above.clsc"', []),
        ('include "base.clsc"\nthen maximize output: x', []),
    ],
)
def test_a_file_s_own_objective_that_an_included_one_comes_before(tmp_path, monkeypatch, main, places):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base.clsc").write_text("var x >= 2 <= 10\nminimize cost: x")
    (tmp_path / "below.clsc").write_text('include "base.clsc"\nmaximize x')
    (tmp_path / "above.clsc").write_text('maximize x\ninclude "base.clsc"')
    (tmp_path / "main.clsc").write_text(main)
    assert [(each.file, each.line) for each in clsc.load("main.clsc").warnings] == places
