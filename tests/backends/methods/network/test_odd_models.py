"""Models that only just have gates: signs, bounds and big-Ms that no network would have."""

import numpy as np
import pytest

from clsc.backends.methods.network.formulation.explicit import explicit
from clsc.backends.methods.network.formulation.strengthening import recognise, strengthened
from clsc.backends.methods.network.search.rounds import NetworkSearch
from clsc.backends.methods.structure import Unrecognised
from clsc.backends.methods.threads import Threads
from clsc.backends.search.verified_mip import solve_mip
from tests.backends.methods.network.parts import context, tasks_of
from tests.support import parse, seeds

pytestmark = pytest.mark.slow

CASES = {
    # The permit comes to `3 extra <= 50 open`, but 3 * 0.1 - 0.3 is not 0 in doubles. Make 30 in the plant.
    "cancelling terms": (
        10 + 30,
        """
        var open, plant binary
        var make, extra >= 0 <= 100
        var scrap, buy >= 0
        minimize cost: 500 * open + 10 * plant + make + 9 * buy + extra
        define: scrap = 0.1 * make + extra
        permit: 3 * scrap <= 0.3 * make + 50 * open
        cap: make <= 100 * plant
        need: make + buy >= 30
        """,
    ),
    # The last site takes 50 back, so the first ships 60 where the demand is 10.
    "a negative flow": (
        50 + 60 - 250,
        """
        set j in S = 1..5
        param least[j] = if j = 5 then -50 else 0
        var open[S] binary
        var f[j in S] >= least[j]
        var buy >= 0
        minimize cost: sum{j} (50 * open[j] + j * f[j]) + 3 * buy
        need: sum{j} f[j] + buy = 10
        cap: f[j] <= 100 * open[j]  forall j
        """,
    ),
    # No site is needed. Each of the nine demands takes 10 / 0.007 of `buy`, and as much of `swap`, on average.
    "duals of 1 / M": (
        9 * 10 / 0.007 * (0.09 + 0.01),
        """
        set j in S = 1..20
        set i in C = 1..3
        set k in P = 1..3
        var open[S] binary
        var f[S, C, P], buy[C, P], swap[C, P], make[P] >= 0
        minimize cost: sum{j} 5000 * open[j] + sum{j, i, k} (j + i) * f[j, i, k]
            + sum{i, k} (0.09 * buy[i, k] + 0.01 * swap[i, k])
        need: sum{j} f[j, i, k] + 0.005 * buy[i, k] + 0.002 * swap[i, k] >= 10  forall i, k
        raw: sum{i} (k * buy[i, k] - swap[i, k]) <= 2 * make[k]  forall k
        mix: sum{k} k * swap[i, k] <= sum{k} buy[i, k]  forall i
        bal: sum{k} make[k] <= sum{i, k} (3 * buy[i, k] + swap[i, k])
        cap: sum{i, k} f[j, i, k] <= 1e7 * open[j]  forall j
        """,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_no_optimum_is_cut_off(name):
    optimum, text = CASES[name]
    solution = parse(text).compile().solve(method="network")
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum))


def odd_model(seed):
    random = np.random.default_rng(seed)

    def any_of(*options):
        return options[random.integers(len(options))]

    def table(low, high):
        return "{" + ", ".join(f"{n}: {random.uniform(low, high):.1f}" for n in range(1, 5)) + "}"

    def room(name):
        return any_of(f"size[j] * {name}", f"{any_of(25, 1e3, 1e6)} * {name}", f"size[j] * ({name} + spare[j])")

    inflow, outflow = "sum{i} x[i, j]", "sum{k} y[j, k]"
    return f"""
        set i, j, k in N = 1..4
        param demand[N] = {table(0, 12)}
        param size[N] = {table(8, 40)}
        param price[N] = {table(any_of(-1, 0.5, 0.5), 5)}
        param yield[N] = {any_of(1, 0.3, table(0.5, 1.2))}
        param least[j] = {any_of(0, 0, 0, "if j = 2 then -4 else 0", "if j = 3 then 1.5 else 0")}
        var a[N], spare[N] binary
        var b[N] {any_of("binary", "binary", "integer >= 0", "integer >= 0 <= 2")}
        var x[N, N] {any_of(">= 0", ">= 0", ">= 0 <= 9")}
        var y[j, k] {any_of("", "", "", "integer")} >= least[j]
        var through[N] {any_of(">= 0", "", ">= 0 <= 20")}
        var buy[N] >= 0
        minimize cost: {any_of(0, -300, 55.5)} + sum{{j}} ({any_of(20, 3, -1)} * a[j] + 14 * b[j] + 9 * spare[j])
            + sum{{i, j}} (price[i] + 0.3 * abs(i - j)) * x[i, j] + sum{{j, k}} 0.7 * abs(j - k) * y[j, k]
            + sum{{k}} {any_of(0.4, 6, 30)} * buy[k] + sum{{j}} {any_of(0, 0.1, -0.2)} * through[j]
        need: sum{{j}} y[j, k] + {any_of(0, 0, 1, 0.01)} * buy[k] {any_of("=", ">=")} demand[k]  forall k
        counted: through[j] = {any_of(1, 0.1)} * {inflow}  forall j
        passed: yield[j] * {inflow} {any_of("=", ">=")} {outflow}  forall j
        first: sum{{i}} x[j, i] {any_of("<=", "<=", "<=", "=")} {room(any_of("a[j]", "(1 - a[j])"))}  forall j
        second: {any_of(inflow, outflow, "3 * through[j]")} <= {room("b[j]")}  forall j
        side: {any_of("sum{j} a[j] <= 3", "b[j] + spare[j] <= 1 forall j", "x[1, 2] >= x[2, 1] + 1", "a[1] = 1",
                      "3 * through[j] <= 0.3 * sum{i} x[i, j] + 90 * a[j] forall j", f"{outflow} >= 3 * b[j] forall j")}
    """  # fmt: skip


@pytest.mark.parametrize("seed", seeds(6))
def test_random_ones_keep_their_optimum_and_get_a_true_bound(seed):
    problem = parse(odd_model(seed)).compile()
    if problem.solve(method="exact").status != "optimal":
        assert problem.solve(method="network").status == problem.solve(method="exact").status
        return
    task, exact = tasks_of(problem)[0]
    optimum, means = task.milp.value(exact.point), context(gap=1e-4)
    try:
        network = strengthened(recognise(task), means)
    except Unrecognised:
        pytest.skip("its bounds leave it no gate")
    reduction, slack = explicit(network, np.arange(len(network.design))), 1e-5 * (1 + abs(optimum))
    assert solve_mip(reduction.milp, context()).bound == pytest.approx(optimum, abs=slack)
    search = NetworkSearch(task.milp, network, Threads(means), means, counted=True)
    for _ in zip(range(2), search.rounds(None), strict=False):
        assert search.bound <= optimum + slack
