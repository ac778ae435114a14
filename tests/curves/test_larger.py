"""Numbers of any size: a network with curves beside SCIP, and a ratio with no bounds beside Charnes and Cooper."""

import random

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import linprog

from tests.curves.shapes import Optimum, literal
from tests.curves.terms import Scip
from tests.support import seeds, solve


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("method", ["auto", "network"])
def test_plants_with_a_fixed_charge_and_economies_of_scale(method, seed):
    rng = random.Random(seed)
    tons, euros = rng.choice([0.01, 1, 1000]), rng.choice([0.01, 1, 10_000])
    supplies, charges = [rng.randint(5, 30) for _ in range(6)], [rng.randint(0, 90) for _ in range(3)]
    sizes = [0, 0, rng.randint(5, 25), rng.randint(26, 55), rng.randint(60, 150)]
    costs = [round(12 * size ** rng.uniform(0.5, 0.8), 2) for size in sizes]
    text = f"""
        set c in C = 1..6
        set p in P = 1..3
        set k in K = 1..5
        param supply[C] = {literal(supplies)}
        param charge[P] = {literal(charges)}
        param size[K] = {literal(sizes)}
        param cost[K] = {literal(costs)}
        param worth[p, k] = {euros} * (cost[k] + (if k > 1 then charge[p] else 0))
        flow ship[C, P]
        let plant[p] = piecewise{{k}}(sum{{c}} ship[c, p], {tons} * size[k], worth[p, k])
        let freight = sum{{c, p}} {euros / tons} * abs(c - 2 * p) * ship[c, p]
        minimize freight + sum{{p}} plant[p]
        sent: sum{{p}} ship[c, p] = {tons} * supply[c]    forall c
    """
    scip = Scip()
    ship = {(c, p): scip.variable(0) for c in range(6) for p in range(3)}
    total = sum(abs(c + 1 - 2 * (p + 1)) * each for (c, p), each in ship.items())
    for c, supply in enumerate(supplies):
        scip.require(sum(ship[c, p] for p in range(3)) - supply, "=")
    for p, charge in enumerate(charges):
        weights = [scip.variable(0, 1) for _ in sizes]
        scip.model.addConsSOS2(weights, list(range(1, 6)))
        scip.require(sum(weights) - 1, "=")
        scip.require(sum(ship[c, p] for c in range(6)) - np.dot(weights, sizes), "=")
        total += np.dot(weights, costs) + charge * (1 - weights[0])
    best, solution = euros * scip.optimum("minimize", total).value, solve(text, method=method, time_limit=5)
    if method == "auto":
        Optimum("minimize", best).check(solution, text)
    assert solution.bound <= best * (1 + 1e-6) <= solution.objective * (1 + 2e-6), text
    assert solution["freight"] + solution["plant"].sum() == approx(solution.objective), text


@pytest.mark.parametrize("seed", seeds(5))
def test_a_ratio_with_no_bounds_is_reached_or_neared_or_unbounded(seed):
    rng = np.random.default_rng(seed)
    sign, above, below = rng.choice([1, -1]), rng.choice([1e-3, 1, 1e5]), rng.choice([1e-2, 1, 1e4])
    top, bottom, rows = rng.integers(-9, 10, 4), rng.integers([0, 0, 0, 1], 4), rng.integers(-2, 4, (2, 4))
    rows[:, 3] = -rng.integers(1, 9, 2)

    def line(factors):
        return "({} * x + {} * y + {} * z + {})".format(*factors)

    sense = "minimize" if sign > 0 else "maximize"
    text = f"var x, y, z >= 0\n{sense} {line(above * top)} / {line(below * bottom)}\n"
    text += f"one: {line(rows[0])} <= 0\ntwo: {line(rows[1])} <= 0"
    # The unknowns are x, y, z and 1, each over the divisor. Where the last is 0, the point is at infinity.
    found = linprog(sign * top, rows, [0, 0], [bottom], [1], options={"presolve": False})
    solution = solve(text)
    if found.status == 3:
        assert solution.status == "unbounded", text
        return
    finite = linprog([0, 0, 0, -1], [*rows, sign * top], [0, 0, found.fun + 1e-11], [bottom], [1])
    value, bound = (sign * each * below / above for each in (solution.objective, solution.bound))
    assert bound <= found.fun + 1e-6 <= value + 2e-6, text
    # A gap under 1e-9, in the model's own units, counts as none.
    assert bound == approx(found.fun, rel=2e-4, abs=1e-4 + 1e-9 * below / above), text
    if -finite.fun > 1e-6:
        assert (solution.status, value) == ("optimal", approx(found.fun, rel=1e-4, abs=1e-7)), text
    else:
        assert solution.status == "feasible" or value == approx(found.fun, rel=1e-4), text
