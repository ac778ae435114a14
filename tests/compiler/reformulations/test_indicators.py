"""`when`, and the bounds that its big-M comes from. Expected values are hand arithmetic."""

import pytest

import clsc
from clsc.compiler.reformulations import bounds
from tests.support import error, glpsol, parse, solve

SITE = """
    var x >= 0
    var y binary
    shut: x <= 0 when y = 0
    maximize gain: 3 * x - 10 * y
"""


@pytest.mark.parametrize(
    ("rows", "most"),
    [
        ("cap: x <= 8", 8),
        ("cap: x <= 8 when y = 1", 8),
        ("var z >= 0 <= 4\n    tie: x <= 2 * z", 8),
        ("var z >= 0\n    loop: x <= 4 + z\n    back: 2 * z <= x", 8),
        ("var z >= 0 <= 4\n    tie: x <= max(2 * z, 5)", 8),
        ("var z >= 2 <= 4\n    disaggregate z\n    area: x * z <= 16", 8),
    ],
)
def test_the_big_m_comes_from_what_the_model_implies(rows, most):
    solution = solve(f"{SITE}    {rows}")
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(3 * most - 10))


def test_a_bound_is_followed_through_a_long_chain_of_periods():
    text = """
        set t in T = 1..300
        var stock[T] >= 0
        var made[T] >= 0 <= 1
        var y binary
        carry: stock[t] = (stock[t-1] ?? 0) + made[t] forall t
        shut: stock[300] <= 0 when y = 0
        maximize gain: stock[300] - 100 * y
    """
    assert solve(text).objective == pytest.approx(200)


def test_the_variable_that_needs_a_bound_is_named():
    text = """
        set i in I = {north, south}
        param cap[I] = {north: 5, south: inf}
        var x[i] >= 0 <= cap[i]
        var y[I] binary
        shut: x[i] <= 0 when y[i] = 0 forall i
    """
    found = error(text)
    assert found.line == 5
    assert found.message == 'the `when` of `shut` needs an upper bound on `x["south"]`, and the model implies none'
    assert found.hint == "Declare `x` with `<= …`, or add a row that limits it."


def test_a_fixed_binary_needs_no_bound():
    assert solve(SITE, changes="y = 0").objective == 0
    assert solve(SITE, changes="y = 1").status == "unbounded"


def test_an_infeasible_model_is_infeasible_rather_than_short_of_a_bound():
    assert solve(SITE + "    var z >= 0\n    never: z <= -1").status == "infeasible"


def test_a_huge_bound_does_not_leak():
    text = "var x >= 0 <= 1e9\nvar y binary\nshut: x = 0 when y = 0\nneed: x >= 10\nminimize 100 * y + x"
    assert solve(text).objective == pytest.approx(110)


@pytest.mark.parametrize(("y", "z", "most"), [(0, 0, 9), (0, 1, 9), (1, 0, 2), (1, 1, 9)])
def test_several_binaries_must_all_have_their_values(y, z, most):
    text = "var x >= 0 <= 9\nvar y, z binary\nc: x <= 2 when y = 1 and 0 = z\nmaximize x"
    assert solve(text, changes=f"y = {y}, z = {z}").objective == most


def test_absent_and_lagged_binaries_and_values_from_data():
    text = """
        set t in T = 1..3
        set Late within T = {2, 3}
        param wanted[T] = {1: 1, 2: 1, 3: 0}
        var x[T], w[T] >= 0 <= 9
        var y[Late] binary
        never_first: x[t] <= t when y[t] = wanted[t] forall t
        start: w[t] <= 4 when (y[t-1] ?? 1) = 1 forall t
        maximize sum{t} (x[t] + w[t])
    """
    solution = solve(text, changes="y[2] = 1, y[3] = 1")
    assert solution["x"].tolist() == [9, 2, 9]
    assert solution["w"].tolist() == [4, 4, 4]


def test_a_false_row_rules_out_its_binary():
    text = "param open = 0\nvar y binary\nc: open >= 1 when y = 1\nmaximize y"
    assert [solve(text, params={"open": value}).objective for value in (0, 1)] == [0, 1]


def test_duals_are_those_of_the_rows_as_written():
    solution = solve(SITE + "    cap: x <= 8")
    assert (solution.dual("cap"), solution.dual("shut")) == (3, 0)
    assert list(solution) == ["x", "y"]


def test_a_bound_that_is_widened_through_linopy_widens_the_big_m():
    problem = parse(SITE.replace(">= 0\n", ">= 0 <= 8\n", 1)).compile()
    problem.linopy.variables["x"].update(upper=20)
    assert problem.solve().objective == pytest.approx(50)


def test_the_compilers_own_variables_cannot_be_edited():
    problem = parse("var x >= -3 <= 2\nmaximize abs(x)").compile()
    model = problem.linopy
    own = [name for name in model.variables if name != "x"]
    assert own
    assert all(name.startswith("_") for name in own)
    model.add_constraints(model.variables[own[-1]].sum() <= 0)
    with pytest.raises(clsc.ClscError, match="the compiler's own"):
        problem.solve()


def test_the_export_is_exact(tmp_path):
    parse(SITE + "    cap: abs(x - 1) <= 7\n    far: abs(x - 8) >= 1 when y = 1").compile().export(tmp_path / "m.lp")
    assert glpsol(tmp_path / "m.lp") == pytest.approx(3 * 7 - 10)


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ("x = 0", "`when` takes a binary variable, and `x` is not one"),
        ("y >= 1", "`when` takes a binary variable and its value"),
        ("y", "`when` takes a binary variable and its value"),
        ("y = 0 or y = 1", "`when` takes a binary variable and its value"),
        ("y = 2", "a binary is 0 or 1, never 2"),
        ("y = p", "`p` is neither 0 nor 1"),
        ("p = 1", "`when` takes a binary variable, but this is data"),
        ("y = x", "`x` is a variable, but the value in a `when` must be known before solving"),
    ],
)
def test_a_wrong_condition_is_refused_at_its_line(test, message):
    found = error(f"param p = 2\nvar x >= 0 <= 1\nvar y binary\nc: x <= 0 when {test}")
    assert (found.line, found.message) == (4, message)


def test_a_vanishing_bound_does_not_shut_what_feeds_it():
    text = """
        set t in T = 1..5
        var make >= 0 <= 5000
        var back[T] >= 0
        var open binary
        returns: back[t] = 0.01% * (back[t-1] ?? make) forall t
        shut: make <= 0 when open = 0
        maximize profit: 5 * make - 100 * open
    """
    assert solve(text).objective == pytest.approx(24_900)


def test_a_false_row_whose_binary_is_forced_is_infeasible_in_the_export_too(tmp_path):
    problem = parse("param need = 50\nvar y binary\nc: need <= 30 when y = 1\nforced: 99 * y >= 99").compile()
    result = problem.solve().to_dict()
    assert result["status"] == "infeasible"
    assert [(each["name"], each["change"]) for each in result["relaxation"]] == [("c", 20)]
    problem.export(tmp_path / "m.lp")
    assert glpsol(tmp_path / "m.lp") is None


def test_giving_up_on_a_bound_is_not_saying_that_there_is_none(monkeypatch):
    monkeypatch.setattr(bounds, "_MOST_PROGRAMS", 0)
    assert "gave up looking" in error(f"{SITE}    var z >= 0\n    loop: x <= 4 + z\n    back: 2 * z <= x").message
