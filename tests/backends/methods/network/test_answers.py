"""The parts of the network method that find answers, each on its own."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from clsc.backends.methods.network.search import answers
from clsc.backends.methods.network.search.answers import Completer
from clsc.backends.methods.network.search.branching import Pseudocosts
from clsc.backends.methods.network.search.kernel_search import KernelSearch
from clsc.backends.methods.network.search.neighbourhoods import Neighbourhoods
from clsc.backends.methods.network.search.nodes import Node
from clsc.backends.methods.network.search.rounding import partly_rounded, rounded
from clsc.backends.methods.network.search.sites import Nearness
from clsc.backends.methods.network.search.sub_mips import SubMips
from clsc.backends.methods.network.search.workers import Worker
from tests.backends.methods.network.parts import case, context, solver_for

pytestmark = pytest.mark.slow


def at_root(family):
    """The optimum, a worker, its solved root, and what a search by the solver needs beside them."""
    task, optimum, network, _ = case(family, 0)
    means, (form, solver) = context(), solver_for(network)
    worker = Worker(solver, Completer(task.milp, network, form, means, timed=False), 0.0, math.inf)
    root = solver.solved(solver.root(), math.inf, 1e-3, 2000)
    return optimum, worker, root, (network, form, means, np.random.default_rng(0))


def at_optimal_design(family):
    """The task, its optimum, its network and standard form, and the unsolved leaf of an optimal design."""
    task, optimum, network, point = case(family, 0)
    form, solver = solver_for(network)
    return task, optimum, network, form, solver.root().leaf(point[form.order[: form.design]])


@pytest.mark.parametrize("family", ["lanes", "single-source"])
def test_the_solver_s_neighbourhoods_alone_come_to_the_optimum(family):
    optimum, worker, root, means = at_root(family)
    for _ in zip(range(15), SubMips(worker, root, *means).run(), strict=False):
        assert worker.value >= optimum * (1 - 1e-6)
    assert worker.value == pytest.approx(optimum, rel=1e-3)


def test_a_design_is_completed_though_its_core_lacks_the_flows_that_it_needs():
    task, optimum, network, form, leaf = at_optimal_design("plain")
    assert len(leaf.at.core) == form.design
    assert Completer(task.milp, network, form, context(), timed=True).complete(leaf).value == pytest.approx(optimum)


@pytest.mark.parametrize("timed", [True, False])
def test_whole_number_flows_are_sought_among_all_columns_only_under_a_time_limit(timed):
    task, optimum, network, form, leaf = at_optimal_design("single-source")
    answer = Completer(task.milp, network, form, context(), timed).complete(leaf)
    assert (answer and answer.value) == (pytest.approx(optimum, 1e-3) if timed else None)


@pytest.mark.parametrize("family", ["plain", "batteries"])
def test_kernel_search_alone_goes_from_every_site_open_to_the_optimum(family):
    optimum, worker, root, means = at_root(family)
    worker.try_design(rounded(worker.solver, root, 0.0))
    assert 1.01 * optimum < worker.value < math.inf
    idle = SimpleNamespace(run=lambda: range(1), guide=root, idle=100)
    list(KernelSearch(worker, *means).run(idle))
    assert worker.value == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("timed", [True, False])
def test_only_a_timed_search_passes_over_a_design_whose_flows_take_too_long(timed, monkeypatch):
    task, optimum, network, form, leaf = at_optimal_design("plain")
    for name, value in {"_SECONDS": 0, "_NONZEROS_A_SECOND": math.inf, "_SHARE_OF_ELAPSED": 0}.items():
        monkeypatch.setattr(answers, name, value)
    answer = Completer(task.milp, network, form, means := context(), timed).complete(leaf)
    assert (answer and answer.value) == (None if timed else pytest.approx(optimum))
    assert means.clock.left() == math.inf


def test_the_kernel_has_the_sites_in_dispute_and_then_those_with_the_least_reduced_costs():
    _, worker, root, means = at_root("batteries")
    sites, shut = worker.solver.sites, np.zeros(len(root.lower))
    disputed, doubtful, third = (sites.site_of == site for site in (4, 1, 7))
    # Factors of ten outweigh the search's noise. The site in dispute would otherwise come last.
    slopes = sites.costs * np.select([disputed, doubtful, third], [1000, -0.01, 0.1], 10)
    point = np.where(np.arange(len(shut)) == disputed.argmax(), 0.5, 0.0)
    guide = replace(root, lower=shut, upper=shut + 1, at=replace(root.at, point=point, minorant=(0.0, slopes)))
    best, search = SimpleNamespace(node=root.leaf(shut)), KernelSearch(worker, *means)
    assert disputed.sum() > 1
    for size, expected in enumerate([disputed, disputed | doubtful, disputed | doubtful | third], 1):
        assert search._kernel(best, guide, size).tolist() == expected.tolist()


def test_a_dive_rounds_counts_only_once_the_binaries_are_whole():
    _, worker, root, _ = at_root("modules")
    counts = root.upper - root.lower > 1
    node = replace(root, at=replace(root.at, point=np.where(counts, 1.6, 0.9)))
    child = partly_rounded(worker.solver, node, 1.0)
    assert counts.sum() == 6 + 5
    assert (child.lower[~counts] == 1).all()
    assert (child.upper[counts] == root.upper[counts]).all()
    child = partly_rounded(worker.solver, child, 1.0)
    assert child.fixed
    assert (child.lower[counts] >= 2).all()


@pytest.mark.parametrize(("times_the_bound", "goes_on"), [(1.5, False), (3, True)])
def test_a_dive_backtracks_from_an_infeasible_node_only_if_the_best_answer_is_poor(
    times_the_bound, goes_on, monkeypatch
):
    _, worker, root, (_, form, _, random) = at_root("batteries")
    worker.best = SimpleNamespace(value=times_the_bound * root.at.bound)
    nearness = Nearness(worker.solver.sites, form, root.at.core)
    search = Neighbourhoods(worker, root, nearness, Pseudocosts(worker.solver.sites, nearness), random)
    solved = []
    monkeypatch.setattr(Node, "diverges", property(lambda _: len(solved) == 2))
    for _ in search._dive(root, 0.1, 3):
        solved.append(1)
    assert len(solved) == 2 + goes_on
