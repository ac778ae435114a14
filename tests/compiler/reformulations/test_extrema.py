"""`min`, `max` and `abs` of variables. Expected values are hand arithmetic."""

import pytest

from tests.support import error, solve

LOADS = """
    set p in P = 1..3
    var load[P] >= 0
    total: sum{p} load[p] = 12
"""


@pytest.mark.parametrize(
    ("objective", "value", "convex"),
    [
        ("minimize max{p} load[p]", 4, True),
        ("maximize min{p} p * load[p]", 72 / 11, True),
        ("minimize sum{p} abs(load[p] - p)", 6, True),
        ("minimize max{p} load[p] - min{p} load[p]", 0, True),
        ("minimize max(abs(load[1] - 20), max{p} load[p])", 10, True),
        ("maximize max{p} p * load[p]", 36, False),
        ("maximize sum{p} abs(load[p] - p)", 16, False),
        ("minimize min(load[1] + 1, load[2] + 2, 7)", 1, False),
    ],
)
def test_only_a_use_that_is_not_convex_takes_binaries(objective, value, convex):
    solution = solve(f"{LOADS}    {objective}")
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(value))
    assert (solution.to_dict()["size"]["integers"] == 0) == convex


def test_a_convex_use_needs_no_bounds_and_has_duals():
    solution = solve("var x\nleast: x >= 5\nminimize 2 * abs(x - 3)")
    assert (solution.objective, solution.dual("least")) == (4, 2)


def test_any_other_use_names_the_variable_that_needs_one():
    found = error("var x <= 4\nc: abs(x) >= 1")
    assert (found.line, found.column) == (2, 4)
    assert found.message == (
        "`abs(x)` is not used in a convex way, so it needs a lower bound on `x`, and the model implies none"
    )


def test_a_let_has_its_true_value_where_nothing_presses_on_it():
    solution = solve(LOADS + "    let peak = max{p} load[p]\n    cap: peak <= 100\n    maximize load[2]")
    assert solution["peak"] == 12


def test_an_absent_variable_is_zero():
    text = "set i in I = 1..3\nset S within I = {1, 2}\nvar x[S] >= 2 <= 5\nmaximize min{i} x[i] + max{i} -x[i]"
    assert solve(text).objective == 0


def test_an_infinite_option_is_no_option():
    text = "set i in I = 1..2\nparam cap[I] = {1: 3, 2: inf}\nvar x[I] <= 5\nmaximize sum{i} min(x[i], cap[i])"
    assert solve(text).objective == 8


def test_an_extremum_of_nothing_is_an_error():
    assert "ranges over nothing" in error(LOADS + "    minimize max{p : p > 3} load[p]").message


def test_a_later_stage_keeps_an_extremum():
    solution = solve(LOADS + "    minimize peak: max{p} load[p] tolerance 25%\n    then maximize first: load[1]")
    assert solution.stages == pytest.approx([4, 5])
