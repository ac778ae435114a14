"""The spatial branch and bound on one linear program, and its local search, on pooling problems."""

import subprocess
import sys

import pytest

import clsc
from clsc.backends.bilinear import lp_tree, multistart, spatial_bb
from clsc.backends.core.incumbent import Incumbent
from tests.backends.bilinear.pools import pooling
from tests.backends.bilinear.test_against_scip import by_scip
from tests.support import outside, seeds, solve

# From cog-imperial/pooling-network, but for foulds3, which is SCIP's.
OPTIMA = {"adhya1": -549.80305, "adhya4": -877.64574, "rt2": -4391.8259, "foulds3": -8}


@pytest.fixture
def bounds(monkeypatch):
    """Every bound as it is given to the incumbent. The other search must not be needed."""
    given, raise_bound = [], Incumbent.raise_bound
    monkeypatch.setattr(Incumbent, "raise_bound", lambda best, bound: raise_bound(best, given.append(bound) or bound))
    monkeypatch.delattr(spatial_bb.SpatialBranchAndBound, "run")
    monkeypatch.setattr("clsc.backends.bilinear.suitability.gains_from_squares", lambda *_: False)
    return given


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("form", "pq")
def test_the_tree_alone_finds_and_proves_the_optimum_of_scip(form, seed, bounds, monkeypatch):
    # With no local search the first incumbents are poor, so a box that was wrongly cut off would show.
    monkeypatch.setattr(multistart.Multistart, "descend", lambda *_, **__: None)
    lanes = seed % 2 == 1
    optimum = by_scip(pooling(seed, "pq", lanes=lanes))
    solution = solve(pooling(seed, form, lanes=lanes).text, gap=1e-3, time_limit=60)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, rel=1e-3, abs=1e-5))
    assert max(bounds) <= optimum + 1e-5 * (1 + abs(optimum))


@pytest.mark.parametrize("seed", [2, 4, 5])
def test_the_local_search_alone_finds_the_optimum_of_a_form_with_qualities(seed, bounds, monkeypatch):
    monkeypatch.setattr(lp_tree.LpTree, "run", lambda tree: tree._best.raise_bound(tree._best.value))
    optimum = by_scip(pooling(seed, "pq"))
    assert optimum < -1
    assert solve(pooling(seed, "p").text).objective == pytest.approx(optimum, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["p", "pq"])
@pytest.mark.parametrize(("name", "optimum"), OPTIMA.items())
def test_a_published_optimum_is_proved(name, optimum, form):
    folder = outside("data/benchmarks/pooling")
    solution = clsc.load(folder / f"{form}.clsc").solve(data=folder / name, time_limit=100)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))


def test_many_integers_are_left_to_the_solver():
    # The tree would branch on these for ever.
    text = "var m, n integer\nvar x, y >= 1 <= 3\ndisaggregate x\narea: x * y >= 3\nodd: 2 * m - 2 * n = 1\nminimize x"
    assert solve(text, time_limit=20).status == "infeasible"


@pytest.mark.slow
def test_the_callers_own_highs_may_still_choose_its_threads():
    script = f"""
import clsc, highspy
assert clsc.parse({pooling(2, "q").text!r}).solve().status == "optimal"
highs = highspy.Highs()
highs.setOptionValue("threads", 3)
highs.addVar(0, 1)
assert highs.run() == highspy.HighsStatus.kOk
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, timeout=120)
