"""Curves and ratios where terms are absent, numbers are far apart, or bounds are edited. Values are by hand."""

import pytest
from pytest import approx  # noqa: PT013

import clsc
from tests.support import error, parse, solve

SHARES = """
    set t in T = 1..2
    var x[T] >= 0 <= 100
    var y >= 0 <= 100
    var z[T] integer >= 0 <= 10
    let share[t : t = 1] = x[t] / y
    let padded[t] = share[t] + 1
    maximize sum{t} z[t] - y
"""
TARIFF = """
    set b in B = 1..3
    param start[B] = {1: 0, 2: 100, 3: 250}
    param price[B] = {1: 4, 2: 3, 3: 2.2}
    set i in I = 1..2
"""
RAMP = "set k in K = 1..2\nparam at[K] = {1: 0, 2: 20}\n"


@pytest.mark.parametrize(
    ("side", "most"),
    [
        ("share[2]", 3),
        ("padded[2]", 2),
        ("2 * (padded[2] + share[2])", 1),
        ("(share[2] ?? 2)", 1),
        ("sum{t : t > 5} x[t] / y", 3),
        ("sum{t : t > 1} padded[t]", 2),
        ("(if card(T) > 5 then x[1] / y else 1)", 2),
    ],
)
def test_a_divisor_of_0_does_not_let_off_a_row_that_has_no_ratio_left(side, most):
    solution = solve(f"{SHARES}    row: {side} + z[2] <= 3")
    assert (solution["z"][2], solution["y"]) == (most, 0)


def test_a_term_that_stands_beside_an_absent_ratio_is_multiplied_with_the_others():
    # 1 + 8 / 4 + z <= 5
    solution = solve(f"{SHARES}    row: padded[2] + x[2] / y + z[2] <= 5", changes="y = 4, x = 8")
    assert solution["z"][2] == 2


def test_sums_that_bind_other_indices_are_other_divisors():
    found = error("""
        set N = 1..2
        set A within N * N = {(1, 2), (2, 1)}
        var a, b[N], y[A] >= 1 <= 10
        let r = a / (sum{(i, j) in A} y[i, j])
        c: r + b[i] / (sum{(i, j) in A} y[i, j]) <= 1 forall i in N
    """)
    assert (found.line, "not written alike" in found.message) == (5, True)


def test_a_limit_is_not_read_where_the_divisor_is_absent():
    text = """
        set t in T = 1..2
        var x[t : t = 1], y[t : t = 1] >= 0 <= 10
        param limit[T] = {1: 0.5}
        maximize x[1]
        c: x[t] / y[t] <= limit[t] forall t
    """
    assert solve(text).objective == approx(5)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("var x, y >= 1 <= 9\nlet r = x / y\ndisaggregate r powers 0..0\nc: r >= 2.5", 3, "can't be disaggregated"),
        ("var x, y >= 1 <= 9\nminimize x + x / y", 2, "beside a ratio"),
        ("var a >= 0.1\nvar net >= -50\nc: a / (net / 1e9) >= 0.2", 3, "can't be negative"),
        (f"{RAMP}param p = allunits{{k}}(inf, at[k], 2)", 3, "is inf"),
    ],
)
def test_a_refusal_is_placed(text, line, words):
    found = error(text)
    assert (found.line, words in found.message) == (line, True)


def test_a_curve_that_is_reported_under_other_indices_has_the_value_that_was_taken():
    solution = solve(f"""{TARIFF}
    var x[I] >= 0 <= 100
    let paid[i] = allunits{{b}}(x[i], start[b], price[b])
    maximize sum{{j in I}} allunits{{c in B}}(x[j], start[c], price[c])
    """)
    assert (solution.objective, solution["paid"].tolist()) == (approx(800), approx([400, 400]))


@pytest.mark.parametrize(
    "use",
    [
        "maximize x - 0 * curve",
        "maximize x + curve - curve",
        "maximize x\nbudget: curve <= inf",
        "goal cheap: curve <= 1 weight 0\ngoal much: x >= 90",
        "maximize x\nvar z >= 0 <= 1\nshare: z / curve >= 0",
    ],
)
def test_a_curve_that_leaves_no_coefficient_keeps_its_range(use):
    assert solve(f"{RAMP}var x >= 0 <= 100\nlet curve = piecewise{{k}}(x, at[k], k)\n{use}")["x"] == approx(20)


def test_a_column_as_narrow_as_the_tolerance_does_not_make_a_curve_infeasible():
    text = "var x >= 6 <= 6.000001\nvar y >= 0 <= 100\nminimize min(200, 3 * (x + y) + 16, 4 * (x + y)) - 5 * x"
    assert solve(text).objective == approx(-6, abs=1e-5)


def test_a_branch_with_an_infinite_limit_is_never_picked():
    assert solve("param far = inf\nvar x, y >= 0 <= 9\nminimize x + y\nc: x >= far or y >= 5").objective == approx(5)


def test_a_relaxation_lowers_the_least_load_and_leaves_the_zero():
    result = solve("var x semicontinuous >= 40 <= 500\nminimize x", changes="x = 10").to_dict()
    assert [(each["name"], each["change"]) for each in result["relaxation"]] == [("x", approx(-10))]


def test_a_bound_that_is_widened_through_linopy_is_held_to_the_divisors_sign_and_the_curves_range():
    problem = parse("var x >= 1 <= 10\nvar y >= 0 <= 10\nc: x / y >= 2\nminimize y").compile()
    problem.linopy.variables["y"].update(lower=-5)
    with pytest.raises(clsc.ClscError, match="can't be negative"):
        problem.solve()
    problem = parse(f"{RAMP}var y[K] >= 0 <= 10\nmaximize y[1] - piecewise{{k}}(max(y[1], y[2]), at[k], k)").compile()
    problem.linopy.variables["y"].update(upper=100)
    assert problem.solve().objective == approx(20 - 2)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        *(
            (f"var b >= 0 <= {far}\nvar c >= 0 <= 2\ns: b + c >= 1\nminimize (b + 0.99 * c + 0.015) / (b + c)", 0.9975)
            for far in (1e7, 1e10)
        ),
        ("var x >= 0\nvar y binary\nminimize (x + 1.5 + 99998.5 * y) / (x + 1 + 100000 * y)", 100000 / 100001),
        ("var x, y >= 0 <= 40\nmaximize (x + y + 1) / (1e8 * (100 + 2 * x + 5 * y))", 41 / 180e8),
    ],
)
def test_a_ratio_of_numbers_that_are_far_apart(text, optimum):
    solution = solve(text)
    assert (solution.status, solution.objective, solution.warnings) == ("optimal", approx(optimum, rel=1e-7), [])


@pytest.mark.parametrize(
    ("row", "most"),
    [
        ("share[t, 1] + x[t, 2] / y[t] <= 0.5", 2 * 5),
        ("sum{i} share[t, i] <= 1", 2 * 10),
        ("share[t, 1] + other[t] <= 0.5", 2 * 5),
        ("2 * share[t, 1] <= share[t, 2]", 2 * (10 + 20)),
    ],
)
def test_lets_over_one_divisor_make_one_ratio_whatever_their_indices_are_called(row, most):
    text = f"""
        set t in T = 1..2
        set i in I = 1..2
        var x[T, I] >= 0 <= 20
        var y[T] >= 1 <= 10
        let share[t, i] = x[t, i] / y[t]
        let other[u in T] = x[u, 2] / y[u]
        maximize sum{{t, i}} x[t, i]
        c: {row} forall t
    """
    assert solve(text).objective == approx(most)


def test_an_objective_whose_ratio_is_switched_off_has_no_divisor():
    assert solve("param on = 0\nvar x, y >= 0 <= 9\nminimize (if on = 1 then x / y else 5)").objective == 5


@pytest.mark.parametrize(("least", "warned"), [(0, 1), (1, 0)])
def test_a_variable_that_drops_out_with_the_divisor_gets_a_warning(least, warned):
    text = f"var x, y >= 0 <= 9\nvar z integer >= 0 <= 9\nsome: y >= {least}\nmaximize z\nc: x / y + z <= 3"
    assert ["does not limit `z`" in each.message for each in solve(text).warnings] == [True] * warned
