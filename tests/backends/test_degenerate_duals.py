"""A dual is the rate for a unit more. Expected values are hand arithmetic, or differences of scipy's optima."""

import pickle

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from clsc.backends.results import degeneracy, ranging
from clsc.compiler.program.milp import Milp
from tests.support import seeds, solve

DEPOTS = """
    set i in I = {near, far, dear}
    set j in J = {a, b}
    param unit[I] = {near: 2, far: 3, dear: 1}
    param need[J] = {a: 10, b: 0}
    var open[I] binary
    var ship[I, J] >= 0
    minimize sum{i, j} unit[i] * ship[i, j] + 1000 * open[dear]
    serve: sum{i} ship[i, j] = need[j] forall j
    room: sum{j} ship[i, j] <= 10 * open[i] forall i
    both: open[near] + open[far] = 2
"""


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("minimize 4 * x\nc: x = 0", 4),
        ("minimize 4 * x\nc: x >= 0", 4),
        ("var free\nminimize 4 * x\nc: x = 0\nd: x + free <= 9", 4),
        ("maximize -4 * x\nc: 1000 * x = 0", -0.004),
        ("minimize 4e-9 * x\nc: x = 0", 4e-9),
        ("minimize 4 * x\nc: x >= 1\nd: x >= 1", 4),
        ("maximize 4 * x\nc: x <= 1\nd: x <= 1", 0),
        ("minimize 4 * x\nc: 0 <= x", 0),
        ("minimize 4 * x\nthen maximize x\nc: x = 0", 4),
        ("var y binary\nminimize 4 * x - y\nc: x = 0 when y = 1\nd: x <= 9", 4),
        ("goal g: x <= 5 weight 3\nc: x = 5", 3),
        ("minimize abs(x - 2)\nc: x = 2", 1),
    ],
)
def test_a_unit_more_where_a_unit_less_differs(text, rate):
    solution = solve(f"var x >= 0\n{text}")
    assert solution.dual("c") == pytest.approx(rate, rel=1e-9, abs=0)
    assert solution.to_dict()["duals"]["c"] == solution.dual("c")
    assert solution.warnings == []


def test_a_full_depot_sends_the_next_unit_to_another():
    solution = pickle.loads(pickle.dumps(solve(DEPOTS)))
    assert solution.dual("serve").to_dict() == {"a": 3, "b": 3}
    assert solution.dual("room").to_dict() == {"near": 0, "far": 0, "dear": -1}


def test_a_row_that_can_take_no_more_is_marked():
    solution = solve("var x >= 0\nminimize x\nc: x >= 5\nd: x <= 5")
    assert solution.to_dict()["degenerate_duals"] == {"c": {"count": 1, "keys": [[]]}}
    assert "degenerate, binds" in str(solution)


def test_so_is_one_that_would_take_too_long(monkeypatch):
    monkeypatch.setattr(ranging, "MOST_SOLVED", 0)
    monkeypatch.setattr(ranging, "_MOST_ARCS_SCANNED", 0)
    assert solve(DEPOTS).to_dict()["degenerate_duals"]["serve"]["count"] >= 1


def test_a_long_chain_of_unique_duals_is_not_marked(monkeypatch):
    monkeypatch.setattr(ranging, "MOST_SOLVED", 0)
    solution = solve("""
        set t in T = 1..100
        var stock[T], bought, idle >= 0
        minimize bought + idle + sum{t} stock[t]
        carry: (stock[t-1] ?? bought) - stock[t] = 1 forall t
        none: idle = 0
    """)
    assert solution.dual("carry").tolist() == list(range(1, 101))
    assert solution.dual("none") == 1
    assert "degenerate_duals" not in solution.to_dict()


def test_nothing_is_done_until_duals_are_asked_for(monkeypatch):
    monkeypatch.delattr(degeneracy, "for_a_unit_more")
    assert solve(DEPOTS).objective == 20


def test_a_network_needs_no_linear_program(monkeypatch):
    monkeypatch.delattr(ranging, "solve")
    assert solve(DEPOTS).dual("serve").to_dict() == {"a": 3, "b": 3}


def test_an_odd_cycle_is_no_network():
    """`a + b <= 2` and `a - b <= 2` add up to `a <= 2`, which no path from a bound shows."""
    polyhedron = Milp(
        csr_array(np.array([[1.0, 1, 0], [1, -1, 0]])),
        np.full(2, -np.inf),
        np.full(2, 2.0),
        np.full(3, -9.0),
        np.full(3, 50.0),
        np.zeros(3, bool),
        np.zeros(3),
    )
    assert ranging.largest(polyhedron, np.ones(3, bool)).tolist() == [2, 11, 50]


def dense(random):
    return random.choice([-1, 0, 0, 0, 1, 2], (6, 6)) + 3 * np.eye(6, dtype=int)


def graph(random, signs=(1, 1)):
    """Each column is an edge between two rows, and every row has one. Half of the graphs have gains."""
    matrix, gain = np.zeros((6, 12), int), random.choice([1, 2])
    for column in range(12):
        rows = (column + np.array([0, random.integers(1, 6)])) % 6
        matrix[rows, column] = np.multiply(signs, [1, gain if column < 3 else 1])
    return matrix


def network(random):
    return graph(random, (1, -1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("shape", [dense, graph, network])
def test_against_a_small_step(shape, seed):
    random = np.random.default_rng(seed)
    matrix = shape(random)
    width = matrix.shape[1]
    cost, senses, sign = random.integers(-3, 6, width), random.choice(["<=", ">=", "="], 6), random.choice([1, -1])
    right = matrix @ random.choice([0, 0, 1, 2], width)

    def optimum(right):
        above, below = senses != ">=", senses != "<="
        found = linprog(
            cost, np.vstack([matrix[above], -matrix[below]]), [*right[above], *-right[below]], bounds=(0, 2)
        )
        return None if found.fun is None else sign * found.fun

    def terms(numbers):
        return " + ".join(f"({number}) * x[{place}]" for place, number in enumerate(numbers))

    rows = [f"c{row}: {terms(matrix[row])} {senses[row]} {right[row]}" for row in range(6)]
    objective = f"{'minimize' if sign > 0 else 'maximize'} {terms(sign * cost)}"
    result = solve("\n".join([f"set I = 0..{width - 1}", "var x[I] >= 0 <= 2", objective, *rows])).to_dict()
    for row, step in enumerate(1e-4 * np.eye(6)):
        after = optimum(right + step)
        assert (f"c{row}" in result.get("degenerate_duals", {})) == (after is None)
        if after is not None:
            assert result["duals"][f"c{row}"] == pytest.approx((after - optimum(right)) / 1e-4, abs=1e-5)
