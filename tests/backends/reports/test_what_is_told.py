"""A summary gives the figures of the plan that it shows, and does not hide its warnings."""

import pickle

import pytest

from clsc.backends.reports import tables, wording
from clsc.backends.solution import summary_without_warnings
from tests.support import solve

GREEN = """
    var cheap, green >= 0
    need: cheap + green = 100
    minimize cost: cheap + 2 * green tolerance 10%
    then maximize share: green
"""


def lines(text):
    return [" ".join(line.split()) for line in str(text).splitlines()]


def test_an_objective_that_gave_way_is_shown_at_the_answer():
    solution = solve(GREEN)
    result = solution.to_dict()
    assert (result["stages"], result["stages_at_answer"]) == (pytest.approx([100, 10]), pytest.approx([110, 10]))
    assert lines(solution)[1:3] == ["objective cost = 110 in this plan; its own stage reached 100", "then share = 10"]
    assert tables.overview(result)[0].rows == [["cost", pytest.approx(110), 100]]


def test_so_is_a_priority_and_an_objective_with_no_name():
    solution = solve("""
        var a >= 0
        goal few: a <= -10 priority 1
        goal many: a >= 50 priority 2
        minimize 2 * deviation tolerance 50%
    """)
    assert lines(solution)[1:3] == [
        "objective priority 1 = 30 in this plan; its own stage reached 20",
        "then priority 2 = 90",
    ]
    assert solution.warnings == []


def test_an_objective_that_held_is_shown_once():
    assert "objective cost = 100" in lines(solve(GREEN.replace("tolerance 10%", "")))


def test_a_gap_is_told_against_the_figure_that_it_belongs_to():
    result = {"objective": 100, "bound": 99, "gap": 0.01, "stages": [100, 1], "stages_at_answer": [110, 1]}
    assert wording.gap_text(result).endswith("more than 1% better than 100")


def test_a_tiny_gap_is_rounded_up():
    assert wording.gap_text({"bound": 5, "gap": 1e-8}).endswith("no answer can be more than 0.0001% better")


def test_python_shows_how_many_warnings_there_are_and_the_first():
    solution = solve("var x >= 0\nvar idle, spare\nminimize x")
    told = "warnings 2 (`.warnings` has them all). The first: <text>:2: no constraint or objective uses the variable"
    assert told in " ".join(str(solution).split())
    assert "`idle`" in solution._repr_html_()
    assert "`spare`" not in str(solution)
    assert "warning" not in summary_without_warnings(solution)
    assert "warning" not in str(solve(GREEN))


def test_only_the_goals_that_fit_are_put_into_words(monkeypatch):
    solution = solve("""
        set i in I = 1..500
        var x[I] >= 0 <= 1
        goal g[i]: x[i] >= (if i > 497 then 2.5 else 0)
    """)
    worded, verdict = [], wording.goal_verdict
    monkeypatch.setattr(wording, "goal_verdict", lambda goal: worded.append(goal) or verdict(goal))
    shown = lines(pickle.loads(pickle.dumps(solution)))
    heading = shown.index("Goals: 497 of 500 met")
    assert shown[heading + 1] == "g[498] 1 >= 2.5 short by 1.5"
    assert f"... and {500 - sum(line.startswith('g[') for line in shown)} more (-o report.html shows them)" in shown
    assert len(worded) <= 40


def test_a_small_miss_of_a_large_target_is_a_miss():
    assert "over by 1,000" in str(solve("var spend >= 10_000_001_000\ngoal budget: spend <= 10_000_000_000"))
