"""Goals. Expected values are hand arithmetic."""

import pytest

import clsc
from tests.support import error, parse, solve

SERVICE = """
    set c in C = {a, b}
    param need[C] = {a: 6, b: 8}
    param worth[C] = {a: 3, b: 1}
    param rank[C] = 1
    var served[C] >= 0
    stock: sum{c} served[c] <= 10
    goal service[c]: served[c] >= need[c] weight worth[c] scale 2 priority rank[c]
"""


def test_the_default_objective_is_the_weighted_and_scaled_deviation():
    solution = solve(SERVICE)
    assert (solution.objective, list(solution)) == (2, ["served"])
    common = {"name": "service", "sense": ">=", "over": 0, "scale": 2, "priority": 1}
    assert solution.to_dict()["goals"] == [
        {**common, "key": ["a"], "value": 6, "target": 6, "under": 0, "weight": 3},
        {**common, "key": ["b"], "value": 4, "target": 8, "under": 4, "weight": 1},
    ]
    assert solution.dual("stock") == -0.5


def test_priorities_are_solved_level_by_level_whatever_the_weights():
    solution = solve(SERVICE, changes="rank[a] = 7")
    assert (solution.stages, solution["served"].tolist()) == ([0, 6], [2, 8])
    assert solution.to_dict()["stage_names"] == ["deviation, priority 1", "deviation, priority 7"]


def test_levels_reach_through_a_let_which_reports_their_total():
    solution = solve(SERVICE + "    let total = 2 * deviation\n    minimize total", changes="rank[a] = 2")
    assert (solution.stages, solution["total"]) == ([0, 12], 12)


def test_the_worst_deviation_is_shared_out():
    solution = solve(SERVICE + "    minimize worst_deviation")
    assert (solution.objective, solution["served"].tolist()) == (pytest.approx(1.5), pytest.approx([5, 5]))


def test_deviation_can_be_limited_and_reported():
    text = SERVICE + "    limit: deviation <= 3\n    let worst = worst_deviation\n    maximize served[b]"
    solution = solve(text)
    assert (solution.objective, solution["worst"]) == pytest.approx((5, 1.5))


@pytest.mark.parametrize(("fixed", "over", "under"), [(7, 2, 0), (1, 0, 4), (5, 0, 0)])
def test_an_equation_counts_both_sides(fixed, over, under):
    solution = solve("var x\ngoal g: x = 5 weight 2\nlet a = g.over\nlet b = g.under", changes=f"x = {fixed}")
    assert (solution.objective, solution["a"], solution["b"]) == (2 * (over + under), over, under)


def test_the_excess_is_true_even_where_more_of_it_would_pay():
    solution = solve("var x >= 0 <= 8\ngoal g: x <= 5\nlet short = g.under\nmaximize 2 * g.over - g.under")
    assert (solution.objective, solution["short"]) == (6, 0)


def test_both_spellings_of_a_subscripted_side():
    assert solve(SERVICE + "    minimize service[a].under + 2 * service.under[b]").objective == 4


def test_a_models_own_deviation_wins():
    assert solve("var deviation >= 3\nminimize deviation").objective == 3
    assert solve("var deviation >= 3\ngoal g: deviation <= 1").objective == 2


def test_a_goal_that_nothing_uses_gets_a_warning_and_is_still_reported():
    solution = solve("var x >= 2\ngoal g: x >= 10\nminimize x")
    assert [(each.line, each.message) for each in solution.warnings] == [(2, "nothing uses the goal `g`")]
    assert solution.to_dict()["goals"][0]["under"] == 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("goal g: x >= 1 weight -1", "a weight must be a finite number, 0 or more, but this is -1"),
        ("goal g: x >= 1 scale 0", "a scale must be a finite number above 0, but this is 0"),
        ("goal g: x >= 1 priority 1.5", "a priority must be a whole number, 1 or more, but this is 1.5"),
        ("goal g: x >= 1 weight 1 weight 2", "a goal takes only one `weight`"),
        ("goal g: x >= 1 weight x", "`x` is a variable, but a weight must be known before solving"),
        ("goal g: 0 <= x <= 1", "a goal takes one comparison"),
        ("goal g: x > 1", "`>` is for data only"),
        ("goal g: x", "a goal must be a comparison"),
        ("minimize deviation", "there is no goal or preference for `deviation` to measure"),
        ("minimize g.over", "unknown goal `g`"),
        ("minimize g.above\ngoal g: x >= 1", "a goal has `.over` and `.under`, but no `.above`"),
        ("minimize g\ngoal g: x >= 1", "`g` is the label of a goal, not a value"),
        ("g: x <= 4\ngoal g: x >= 1", "the label `g` is already used, at line 3"),
    ],
)
def test_a_slip_is_refused_at_its_line_before_any_data(text, message):
    with pytest.raises(clsc.ClscError) as caught:
        parse(f"var x\n{text}")
    assert [(each.line, each.message) for each in caught.value.diagnostics] == [(2, message)]


def test_a_goal_cannot_be_about_the_deviation():
    assert "is defined in terms of itself" in error("var x\ngoal g: x + deviation <= 1").message


def test_a_wrong_weight_in_the_data_is_named_with_its_key():
    found = error(SERVICE, changes="worth[b] = -2")
    assert (found.line, found.message) == (7, 'a weight must be a finite number, 0 or more, but this is -2 at c = "b"')
