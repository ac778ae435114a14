"""`or` and `semicontinuous` at their edges, and in results and conflicts."""

import pytest
from pytest import approx  # noqa: PT013

from tests.support import error, solve

LOADS = """\
param load = 25
var truck semicontinuous >= 40 <= 500
var van >= 0
minimize cost: truck + 2 * van
need: truck + van >= load
"""
EITHER = """\
var glass, paper, rejects >= 0 <= 100
minimize cost: glass + 2 * paper
need: glass + paper >= 22
viable: glass >= 25 or (paper >= 20 and rejects <= 1)
"""


def conflict(solution):
    assert solution.status == "infeasible"
    return {each["name"]: each["text"] for each in solution.to_dict()["conflict"]}


def test_results_number_the_comparisons_and_give_no_slack_to_a_branch_that_was_not_picked():
    solution = solve(EITHER)
    slacks = {name: each["rows"][0]["slack"] for name, each in solution.to_dict()["constraints"].items()}
    assert slacks == {"need": 3, "viable.1": 0, "viable.2": None, "viable.3": None}
    assert (list(solution), solution.dual("viable.1")) == (["glass", "paper", "rejects"], approx(1))


@pytest.mark.parametrize(
    ("rule", "least"),
    [
        ("x >= 9 or x >= 3 and x >= 5", 5),
        ("x >= 3 and x >= 5 or x >= 4", 4),
        ("x >= 9 or 1 <= 2", 0),
        ("x >= 9 or 2 <= 1", 9),
        ("2 <= 1 or x >= 9", 9),
        ("x <= inf or x = 4", 0),
        ("x >= 11 or x <= -1 or 7 >= x >= 6", 6),
        ("abs(x - 1) >= 2 or max(x, 2) >= 8", 3),
    ],
)
def test_a_branch_may_be_anything_that_a_row_may(rule, least):
    assert solve(f"var x >= 0 <= 10\nminimize x\nrule: {rule}").objective == approx(least)


def test_a_branch_of_absent_variables_compares_0():
    text = """
        set i in I = 1..2
        var x[I] >= 0 <= 9
        var y[i : i = 1] >= 0 <= 9
        minimize sum{i} (x[i] + y[i])
        rule: x[i] >= 5 or y[i] >= 1    forall i
    """
    assert solve(text).objective == approx(6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("var x >= 0\nrule: x <= 1 or x >= 5\nminimize x", "`x`"),
        ("var x >= 0 <= 9\nrule: x <= 1 or x\nminimize x", "compar"),
        ("var x >= 0 <= 9\nrule: x < 1 or x >= 5\nminimize x", "<"),
        ("var x >= 0 <= 9\nrule: x != 1 or x >= 5\nminimize x", "!="),
        ("var x >= 0 <= 9\nrule: not (x <= 1 or x >= 5)\nminimize x", "comparison"),
        ("var x >= 0 <= 9\nrule: (x <= 1 or x >= 5) and x >= 3\nminimize x", "`and`"),
        ("var x >= 0 <= 9\ngoal rule: x <= 1 or x >= 5", "goal"),
        ("var y >= 0\nvar x semicontinuous >= 4\nminimize x + y", "`x`"),
        ("var y >= 0\nparam x semicontinuous = 4\nminimize x * y", "semicontinuous"),
    ],
)
def test_a_fault_is_placed_and_names_nothing_of_the_compiler(text, words):
    found = error(text)
    assert found.line == 2
    assert words in f"{found.message} {found.hint}"
    assert "`_" not in f"{found.message} {found.hint}"


def test_a_conflict_names_the_branches():
    found = conflict(solve(EITHER + "few: glass <= 20\nthin: paper <= 10"))
    assert found.keys() == {"few", "thin", "viable.1", "viable.2"}
    assert "glass >= 25" in found["viable.1"]


def test_a_conflict_shows_a_least_load():
    found = conflict(solve(LOADS + "some: truck >= 1\nsmall: truck <= 30"))
    assert {"some", "small"} <= found.keys()
    assert any("truck >= 40" in text and "_truck.on" in text for text in found.values())


def test_results_leave_out_the_binary_of_a_least_load_and_its_rows():
    result = solve(LOADS).to_dict()
    assert (result["values"], list(result["duals"])) == ({"truck": 40, "van": 0}, ["need"])
    assert "_truck" not in str(result)


@pytest.mark.parametrize(
    ("bounds", "objective", "value"),
    [
        (">= -9 <= -4", "minimize abs(x + 1)", 1),
        (">= -9 <= -4", "minimize abs(x + 3)", 1),
        (">= -9 <= -4", "maximize x", 0),
        (">= -2 <= 3", "minimize abs(x - 0.5)", 0),
        (">= 4 <= 4", "minimize abs(x - 2.5)", 1.5),
        (">= 5 <= 4", "maximize x", 0),
        ("integer >= 2.5 <= 7.5", "minimize abs(x - 2)", 1),
        ("integer >= 2.2 <= 2.8", "maximize x", 0),
        (">= 4", "minimize abs(x - 3)\ncap: x <= 9", 1),
        (">= 0", "minimize abs(x - 3)", 0),
        (">= 40 <= 1e9", "minimize x\nsome: x >= 0.01", 40),
    ],
)
def test_a_semicontinuous_variable_is_0_or_between_its_bounds(bounds, objective, value):
    assert solve(f"var x semicontinuous {bounds}\n{objective}").objective == approx(value)


@pytest.mark.parametrize(("truck", "cost"), [(0, 50), (40, 40), (70, 70)])
def test_it_may_be_set_to_0_or_within_its_bounds(truck, cost):
    assert solve(LOADS, changes=f"truck = {truck}").objective == approx(cost)


@pytest.mark.parametrize("truck", [10, 501, -1])
def test_any_other_setting_has_no_answer(truck):
    assert "truck" in conflict(solve(LOADS, changes=f"truck = {truck}"))


@pytest.mark.parametrize(("earlier", "cost"), [(5, 60), (45, 45)])
def test_it_may_be_fixed_at_an_earlier_result(earlier, cost):
    design = solve(LOADS, params={"load": earlier})
    assert solve(LOADS, params={"load": 30}, fix={"truck": design}).objective == approx(cost)


def test_a_change_to_its_least_load_is_followed():
    text = LOADS.replace(">= 40", ">= least") + "param least = 40"
    assert [solve(text, changes=f"least = {each}").objective for each in (0, 30, 60)] == approx([25, 30, 50])
