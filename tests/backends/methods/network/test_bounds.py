"""No reduction, row, cut or bound of the network method cuts off the optimum that HiGHS finds alone."""

import math

import numpy as np
import pytest

from clsc.backends.core.verification import verified
from clsc.backends.methods.network.search.branching import Pseudocosts
from clsc.backends.methods.network.search.rounds import NetworkSearch
from clsc.backends.methods.network.search.sites import Nearness
from clsc.backends.methods.threads import Threads
from tests.backends.methods.network.families import FAMILIES
from tests.backends.methods.network.parts import case, context, solver_for, strengthened_optimum
from tests.support import seeds

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("family", FAMILIES), pytest.mark.parametrize("seed", seeds(1))]


def slack(optimum):
    """HiGHS's optimum may lean on the rows' tolerance."""
    return 1e-6 * (1 + abs(optimum))


def test_the_strengthened_model_has_the_same_optimum(family, seed):
    task, optimum, _, found = strengthened_optimum(family, seed)
    assert found.bound == pytest.approx(optimum, abs=slack(optimum))
    assert task.milp.value(verified(task.milp, found.point)) == pytest.approx(optimum, abs=slack(optimum))


def test_the_raw_bound_holds_after_any_number_of_steps(family, seed):
    _, optimum, network, _ = case(family, seed)
    _, solver = solver_for(network)
    for steps in (1, 5, 30, 200, 3000):
        bound = solver.solved(solver.root(), math.inf, 0.0, steps, cut_rounds=2).at.bound
        assert bound <= optimum + slack(optimum)
    assert bound > optimum - 0.3 * abs(optimum)


def test_bounds_and_cuts_hold_all_the_way_down_to_the_optimal_design(family, seed):
    _, optimum, network, point = case(family, seed)
    form, solver = solver_for(network)
    point, most = point[form.order] / form.units, optimum + slack(optimum)
    design = point[: form.design]
    node = solver.solved(solver.root(), math.inf, 1e-4, 2000, cut_rounds=3)
    costs = Pseudocosts(solver.sites, Nearness(solver.sites, form, node.at.core))
    while True:
        at = node.at
        assert at.bound <= most
        assert (at.cuts @ point <= at.cut_right + 1e-6 * (1 + abs(at.cuts) @ np.abs(point))).all()
        node = solver.with_reduced_cost_fixing(node, most)
        assert ((node.lower <= design) & (design <= node.upper)).all()
        if node.fixed:
            break
        split = costs.choose(node)
        child = solver.child(node, split, up=design[split.columns].sum() > split.below)
        node = solver.solved(child, math.inf, 1e-4, 300, cut_rounds=1)


def test_the_search_alone_comes_to_the_optimum(family, seed):
    task, optimum, network, _ = case(family, seed)
    means = context(gap=1e-4)
    search = NetworkSearch(task.milp, network, Threads(means), means, counted=True)
    for _ in zip(range(6), search.rounds(task.start), strict=False):
        assert search.bound <= optimum + slack(optimum)
    assert optimum - slack(optimum) <= search.best.value <= optimum + 0.002 * abs(optimum)
    # It does not branch on flows that are whole numbers.
    assert search.bound > optimum - (0.1 if family == "single-source" else 0.03) * abs(optimum)
