"""The robust counterpart, against the vertices of the budgeted set and against the dual form written by hand."""

import random
from itertools import permutations, product

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import linprog

from tests.support import seeds, solve
from tests.uncertainty.recyclers import cases, written

COUNT = 3
BUDGETS = [1.5, None, 0.4, 1, 2, 0, 2.7]


def vertices(budget):
    """Those of the shares by which three values may move."""
    left = COUNT if budget is None else budget
    sizes = [min(1, max(0, left - place)) for place in range(COUNT)]
    signs = list(product([-1, 1], repeat=COUNT))
    return np.array(sorted({tuple(np.multiply(each, sign)) for each in permutations(sizes) for sign in signs}))


class Mix:
    """Three variables of either sign, and two parameters that may each move within a budget."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.a, self.b, self.gain, self.by_a, self.by_b = (
            np.array([draw.randint(low, high) for _ in range(COUNT)])
            for low, high in ((-6, 9), (1, 9), (-9, 9), (0, 4), (1, 3))
        )
        self.budgets = BUDGETS[seed % len(BUDGETS)], draw.choice(BUDGETS)

    def text(self, rest):
        names = ("a", "b", "gain", "by_a", "by_b")
        data = [f"param {name}[K] = {written(dict(enumerate(getattr(self, name), 1)))}" for name in names]
        return "\n".join([f"set k in K = 1..{COUNT}", *data, "var x[K] >= -10 <= 10", rest])

    def uncertain(self, rest):
        limits = ["" if each is None else f"budget {each}" for each in self.budgets]
        return self.text(f"{rest}\nuncertain a[k] by by_a[k] {limits[0]}\nuncertain b[k] by by_b[k] {limits[1]}")

    def extremes(self):
        return product(self.a + self.by_a * vertices(self.budgets[0]), self.b + self.by_b * vertices(self.budgets[1]))

    def best(self, rows, aim):
        """The highest worst case of `aim`, with all `rows` at most 0 at every vertex. Both are affine in x."""
        points, table = [np.zeros(COUNT), *np.eye(COUNT)], set()
        for a, b in self.extremes():
            values = np.array([[-aim(self, a, b, x), *rows(a, b, x)] for x in points]).T
            table |= {(*(row[1:] - row[0]), float(at == 0), -row[0]) for at, row in enumerate(values)}
        table = np.array(sorted(table))
        found = linprog([0] * COUNT + [-1], table[:, :-1], table[:, -1], bounds=[(-10, 10)] * COUNT + [(None, None)])
        return -found.fun if found.success else None


def lagged(values, first):
    return np.array([first, *values[:-1]])


ROWS = {
    "r: sum{k} a[k] * x[k] <= 20": lambda a, b, x: [a @ x - 20],
    "r: sum{k} x[k] * a[k] / 2 >= -7": lambda a, b, x: [-7 - a @ x / 2],
    "r: -15 <= sum{k} a[k] * x[k] <= 25": lambda a, b, x: [-15 - a @ x, a @ x - 25],
    "r: sum{k} x[k] <= sum{k} a[k]\ns: sum{k} b[k] >= -sum{k} x[k]": lambda a, b, x: [sum(x - a), -sum(x + b)],
    "r: a[k] * x[k] <= 9 + b[k] forall k": lambda a, b, x: a * x - 9 - b,
    "r: sum{k} a[k] * x[k] <= 20 + a[1] * x[2] + a[2]": lambda a, b, x: [a @ x - 20 - a[0] * x[1] - a[1]],
    "r: sum{k} (a[k] - b[k]) * (x[k] - 1) <= 60": lambda a, b, x: [(a - b) @ (x - 1) - 60],
    "let u[k] = a[k] * x[k]\nlet v[k] = 2 * u[k] - b[k]\nr: sum{k} v[k] - u[1] <= 30": lambda a, b, x: [
        2 * a @ x - sum(b) - a[0] * x[0] - 30
    ],
    "let w[k] = a[k] + 1\nr: sum{k} w[k] * x[k] <= 20": lambda a, b, x: [(a + 1) @ x - 20],
    "r: sum{k} (a[k-1] ?? b[3]) * x[k] + a[1] <= 20": lambda a, b, x: [lagged(a, b[2]) @ x + a[0] - 20],
    "r: sum{k} a[k] * (x[k-1] ?? 2) <= 30": lambda a, b, x: [a @ lagged(x, 2) - 30],
    "r: sum{k} (if k = 2 then b[k] else -a[k]) * x[k] <= 20": lambda a, b, x: [[-a[0], b[1], -a[2]] @ x - 20],
    "r: sum{k' : k' <= k} a[k'] * x[k'] <= 8 * k forall k": lambda a, b, x: np.cumsum(a * x) - [8, 16, 24],
    "r: (sum{k} b[k]) * (x[1] - x[2]) <= 30": lambda a, b, x: [sum(b) * (x[0] - x[1]) - 30],
    "var y[k] >= a[k] - 9 <= b[k]\nr: x[k] = y[k] forall k": lambda a, b, x: [*(a - 9 - x), *(x - b)],
    "var on binary >= 1\nr: sum{k} a[k] * x[k] <= 20 when on = 1\ns: b[1] * x[1] <= -99 when on = 0": lambda a, b, x: [
        a @ x - 20
    ],
}


@pytest.mark.parametrize(("rows", "seed"), cases(ROWS, 2))
def test_rows_hold_at_every_vertex_and_no_more(rows, seed):
    mix = Mix(seed)
    solution = solve(mix.uncertain(f"{rows}\nmaximize sum{{k}} gain[k] * x[k]"), gap=0)
    best = mix.best(ROWS[rows], lambda m, a, b, x: m.gain @ x)
    assert solution.status == ("infeasible" if best is None else "optimal")
    assert solution.objective == approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(7))
def test_the_objective_is_its_worst_case_and_a_let_is_at_the_stated_values(seed):
    mix, sign = Mix(seed), (-1) ** seed
    aim = "maximize worth" if sign > 0 else "minimize -worth"
    rest = f"let worth = sum{{k}} (a[k] * x[k] + b[k])\nr: sum{{k}} b[k] * x[k] <= 40\n{aim}"
    solution = solve(mix.uncertain(rest))
    best = mix.best(lambda a, b, x: [b @ x - 40], lambda m, a, b, x: a @ x + sum(b))
    assert sign * solution.objective == approx(best, abs=1e-6)
    assert solution["worth"] == approx(mix.a @ solution["x"].to_numpy() + sum(mix.b), abs=1e-6)


@pytest.mark.parametrize("seed", seeds(4))
def test_integers_match_the_dual_form_of_bertsimas_and_sim(seed):
    mix, budget = Mix(seed), 0.5 + seed % 5 / 2
    common = "var n[K] integer\nwhole: x[k] = n[k] forall k\nmaximize sum{k} gain[k] * x[k]\n"
    robust = f"r: sum{{k}} a[k] * x[k] <= 20\nuncertain a[k] by by_b[k] budget {budget}"
    dual = f"""
var z, p[K], size[K] >= 0
r: sum{{k}} (a[k] * x[k] + p[k]) + {budget} * z <= 20
covers: z + p[k] >= by_b[k] * size[k] forall k
sizes: -size[k] <= x[k] <= size[k] forall k"""
    ours, theirs = (solve(mix.text(common + each), gap=0) for each in (robust, dual))
    assert ours.status == "optimal"
    assert ours.objective == approx(theirs.objective)


@pytest.mark.parametrize("seed", seeds(3))
def test_a_goal_is_missed_by_its_worst_case(seed):
    mix = Mix(seed)
    rest = "goal enough: sum{k} a[k] * x[k] >= 400 weight 2"
    solution = solve(mix.uncertain(rest))
    most = mix.best(lambda a, b, x: [], lambda m, a, b, x: a @ x)
    assert solution.objective == approx(2 * (400 - most))
    assert solution.goals["under"].tolist() == approx([400 - most])


THREE = "set k in K = 1..3\nvar x[K] >= 0 <= 10\nmaximize sum{k} x[k]\n"
ROW = "\nr: sum{k} a[k] * x[k] <= 12\n"


@pytest.mark.parametrize(
    ("rest", "best"),
    [
        # All three may be 1 more, so the two that are 0 by default share 12.
        ("param a[K] = {1: 2} default 0" + ROW + "uncertain a[k] by 1", 12),
        ("param a[K] = {1: 2} default 0" + ROW + "uncertain a[k] by 50% * a[k]", 24),
        # The third has no value to move, and the others cost 2 and 3.
        ("param a[K] = {1: 1, 2: 2}\nr: sum{k} (a[k] ?? 0) * x[k] <= 12\nuncertain a[k] by 1", 16),
        ("param a[K] = {1: 1, 2: 2}\nr: sum{k : has(a[k])} a[k] * x[k] <= 12\nuncertain a[k] by 1", 16),
        ("param a[K] = {1: 1, 2: 3, 3: 4}" + ROW + "uncertain a[1] by 1", 6),
        ("param a[K] = {1: 1, 2: 3, 3: 4}" + ROW + "uncertain a by 1 budget 0.5", 8),
        ("set j in J = {k : k > 1}\nparam a[K] = {1: 3, 2: 1, 3: 1}" + ROW + "uncertain a[j] by 5", 4),
        # Each statement has a budget of its own, so the two add up.
        ("param a[K] = 1" + ROW + "uncertain a[k] by 1\nuncertain a[k] by 2", 3),
        # One value moves the same way on both sides.
        ("param a = 2\nr: a * x[1] + sum{k} x[k] <= 12 + a * x[1]\nuncertain a by 1", 12),
    ],
)
def test_which_values_move(rest, best):
    assert solve(THREE + rest).objective == approx(best)


def test_a_spread_and_a_budget_follow_the_changes():
    text = THREE + "param a[K] = 1\nparam Γ = 0" + ROW + "uncertain a[k] by a[k] budget Γ"
    # At x = 1.5 each, the row is 2 * 4.5 and one more 2 * 1.5.
    assert solve(text, changes=["a = 2", "Γ = 1"]).objective == approx(4.5)
