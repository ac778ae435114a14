"""A reduced cost is the rate for a unit more on a bound. Expected values are hand arithmetic, or come from scipy."""

import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

import clsc
from clsc.backends.results import ranging, reduced_costs
from tests.support import parse, seeds, solve

LINEAR = """
    set i in I
    set j in J
    param a[I, J], b[I], c[J], top[J]
    var x[j] >= 0 <= top[j]
    {sense} sum{{j}} c[j] * x[j]
    row: sum{{j}} a[i, j] * x[j] <= b[i] forall i
"""
DEPOTS = """
    set i in I = {near, far, dear}
    param unit[I] = {near: 2, far: 3, dear: 7}
    param rent[I] = {near: 1, far: 1, dear: -1}
    var open[I] binary
    var ship[I] >= 0
    minimize sum{i} (unit[i] * ship[i] + rent[i] * open[i])
    serve: sum{i} ship[i] = 15
    room: ship[i] <= 10 * open[i] forall i
"""


def solved(sense, a, b, c, top):
    data = {"I": range(len(b)), "J": range(len(c)), "a": dict(np.ndenumerate(a))}
    data |= {name: dict(enumerate(each)) for name, each in {"b": b, "c": c, "top": top}.items()}
    return solve(LINEAR.format(sense=sense), params=data)


@pytest.mark.parametrize("seed", seeds(6))
def test_with_no_degeneracy_they_are_scipy_s_marginals(seed):
    random, sign = np.random.default_rng(seed), (-1) ** seed
    a, b, c, top = random.uniform(0, 2, (4, 9)), random.uniform(3, 9, 4), random.normal(size=9), random.uniform(1, 2, 9)
    solution = solved("minimize" if sign > 0 else "maximize", a, b, c, top)
    other = linprog(sign * c, a, b, bounds=[(0, each) for each in top])
    costs = solution.reduced_cost("x").to_numpy()
    assert costs == pytest.approx(sign * (other.lower.marginals + other.upper.marginals), abs=1e-7)
    assert costs == pytest.approx(c - a.T @ solution.dual("row").to_numpy(), abs=1e-7)
    assert solution.slack("row").to_numpy() == pytest.approx(other.slack, abs=1e-7)


@pytest.mark.parametrize("seed", seeds(12))
def test_at_a_degenerate_optimum_they_are_differences_of_scipy_s_optima(seed):
    random, sign, step = np.random.default_rng(seed), (-1) ** seed, 1e-3
    a, b = random.integers(-1, 3, (6, 7)), random.integers(0, 3, 6)
    c, top = random.integers(-4, 5, 7), random.integers(0, 3, 7)
    solution = solved("minimize" if sign > 0 else "maximize", a, b, c, top)
    for at, (value, cost) in enumerate(zip(solution["x"], solution.reduced_cost("x"), strict=True)):
        bounds = np.column_stack([np.zeros(7), top])
        bounds[at] += step * np.isclose(bounds[at], value)
        moved = linprog(sign * c, a, b, bounds=bounds)
        if moved.success:
            assert cost == pytest.approx((sign * moved.fun - solution.objective) / step, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("minimize 4 * x", 4),
        ("maximize -4 * x", -4),
        ("maximize 4 * x", 4),
        ("minimize 4e-9 * x", 4e-9),
        ("maximize 4 * x\nc: x <= 5", 0),
        ("maximize 4 * x\nc: x <= 9", 0),
        ("minimize 4 * x\nc: x >= 0", 4),
        ("minimize 5 * x + 3 * y\nc: x + y >= 2", 2),
        ("minimize 5 * x + 3 * y\nc: x + y >= 0", 5),
        ("minimize 5 * x + 3 * y\nthen maximize x\nc: x + y >= 2", 2),
        ("minimize 5 * x + 3 * y tolerance 50%\nthen maximize x\nc: x + y >= 2", 2),
        ("var z binary\nminimize 5 * x + 3 * y - 9 * z\nc: x + y >= 2 when z = 1", 2),
        ("var z binary\nminimize 5 * x + 3 * y + z\nc: x + y >= 2 when z = 1", 5),
        ("goal g: x + y >= 30 weight 3\nminimize deviation + x", -2),
        ("goal g: x <= 0 weight 3\ngoal h: x >= 4 priority 2", 3),
        ("minimize abs(x + 2) + max(3 * x, 1)", 1),
        ("var n integer >= 2 <= 3\nminimize n * x + n", 2),
        # (10 + 6 x) / (2 + x) has the slope (6 - 5) / 2 at 0.
        ("minimize (10 + 6 * x) / (2 + x)", 0.5),
        ("param p = 4\nminimize p * x\nuncertain p by 1", 5),
    ],
)
def test_by_hand(text, rate):
    solution = solve(f"var x, y >= 0 <= 9\n{text}")
    assert pickle.loads(pickle.dumps(solution)).reduced_cost("x") == pytest.approx(rate, rel=1e-7, abs=0)
    assert solution.reduced_cost("x") == pytest.approx(rate, rel=1e-7, abs=0)


def test_an_integer_model_has_them_with_the_integers_fixed():
    solution = solve(DEPOTS)
    assert solution.reduced_cost("ship").to_dict() == {"near": 0, "far": 0, "dear": 7 - 3}
    with pytest.raises(clsc.ClscError, match="`open` moves in steps"):
        solution.reduced_cost("open")


def test_a_fixed_variable_has_the_price_of_its_value():
    assert solve(DEPOTS, changes="ship[dear] = 2").reduced_cost("ship")["dear"] == 7 - 3


def test_under_a_mean_they_have_the_outcome_s_probability_as_a_factor():
    text = """
        set o in O = {low, high}
        param need = 0
        param level[O] = {low: 1, high: 3}
        param chance[O] = {low: 0.75, high: 0.25}
        var made, bought, flown >= 0
        minimize 9 * made + 4 * bought + 12 * flown
        meet: made + bought + flown >= need
        decide made first
        outcome o probability chance[o]: need = level[o]
    """
    solution = solve(text)
    assert solution.reduced_cost("made") == 9 - 4
    assert solution.reduced_cost("flown").to_dict() == {"low": 6, "high": 2}


def test_edits_to_the_linopy_model_count():
    problem = parse("var x, y >= 0\nminimize 5 * x + 3 * y\nc: x + y >= 4").compile()
    linear = problem.linopy
    linear.variables["y"].update(upper=1)
    spare = linear.add_variables(lower=0, upper=1, name="spare")
    linear.add_constraints(linear.variables["x"] + spare >= 7, name="more")
    solution = problem.solve()
    assert [solution.reduced_cost(name) for name in ("x", "y", "spare")] == [0, 3, -5]
    assert (solution.slack("c"), solution.slack("more")) == (2, 0)


def test_a_large_model_keeps_the_solver_s(monkeypatch):
    monkeypatch.setattr(reduced_costs, "_MOST_EXAMINED", 0)
    assert pickle.loads(pickle.dumps(solve(DEPOTS))).reduced_cost("ship")["dear"] == 7 - 3


def test_a_large_model_with_goals_has_them_until_it_is_pickled(monkeypatch):
    monkeypatch.setattr(ranging, "MOST_SOLVED", 0)
    solution = solve("var x >= 0 <= 9\ngoal g: x >= 30 weight 3")
    with pytest.raises(clsc.ClscError, match="only before it is pickled"):
        pickle.loads(pickle.dumps(solution)).reduced_cost("x")
    assert solution.reduced_cost("x") == -3
    assert pickle.loads(pickle.dumps(solution)).reduced_cost("x") == -3


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("minimize x\nc: x >= 10", "x", "no reduced costs: its status is infeasible"),
        ("let twice = 2 * x\nminimize x", "twice", "there is no variable `twice`"),
        ("disaggregate x\nmaximize x * y\nc: x + y <= 4", "x", "a product of continuous variables"),
    ],
)
def test_where_there_is_none_it_says_why(text, name, words):
    solution = solve(f"var x, y >= 0 <= 9\n{text}")
    for each in (solution, pickle.loads(pickle.dumps(solution))):
        with pytest.raises(clsc.ClscError, match=words):
            each.reduced_cost(name)
