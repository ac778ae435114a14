"""The methods for covering, against HiGHS alone, published optima and hand arithmetic."""

import itertools

import numpy as np
import pytest
import scipy.sparse

import clsc
from clsc.backends.methods.covering.problem import Cover
from clsc.backends.methods.covering.recombination import recombined
from tests.backends.methods.instances import COVERINGS, assert_brackets, covering
from tests.support import outside, solve

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("form", COVERINGS)
def test_no_bound_passes_the_optimum(form, weighted, sized):
    problem = covering(form, seed=len(form) + weighted, weighted=weighted)
    optimum = problem.solve(method="exact", gap=0).objective
    sized("large")
    assert_brackets(problem, optimum, 0.3, method="greedy")
    assert_brackets(problem, optimum, 0.1, method="irgas", options={"iterations": 100})
    assert_brackets(problem, optimum, 0.1, options={"iterations": 2})


@pytest.mark.parametrize("form", ["partial", "full", "maximal", "prizes", "fixed", "then"])
def test_a_small_instance_is_proved_from_the_heuristics_answer(form, sized):
    problem = covering(form, seed=1, weighted=True)
    sized("small")
    proved = problem.solve(gap=0, options={"iterations": 1}).to_dict()
    assert (proved["status"], proved["method"]) == ("optimal", "auto")
    assert proved["stages"] == pytest.approx(problem.solve(method="exact", gap=0).to_dict()["stages"])


TRAP = """
set i in I = 1..6
set j in J = {wide, left, right}
set A within I * J = {(1, left), (2, left), (3, left), (4, right), (5, right), (6, right),
    (2, wide), (3, wide), (4, wide), (5, wide)}
var x[J] binary
var y[I] binary
cover: y[i] <= sum{j in A[i]} x[j]  forall i
"""


def test_greedy_substitutes():
    # Adding alone takes `wide` and then one more point.
    solution = solve(TRAP + "maximize z: sum{i} y[i]\ntwo: sum{j} x[j] <= 2", method="greedy")
    assert (solution.status, solution.objective, solution["x"]["wide"]) == ("optimal", 6, 0)


@pytest.mark.parametrize("method", ["greedy", "irgas"])
@pytest.mark.parametrize(
    ("rows", "status", "objective"),
    [
        ("all: sum{i} y[i] >= 7", "infeasible", None),
        ("one: y[1] = 1\nshut: x[left] = 0", "infeasible", None),
        ("none: sum{i} y[i] >= 0", "optimal", 0),
        ("some: sum{i} y[i] >= 2\nfixed: x[j] = 1 forall j", "optimal", 3),
    ],
)
def test_the_extremes(method, rows, status, objective):
    solution = solve(TRAP + "minimize z: sum{j} x[j]\n" + rows, method=method)
    assert (solution.status, solution.objective) == (status, objective)


def test_irgas_finds_the_optimum_of_tp_880():
    """Sas (2013), Table 3.4."""
    model = clsc.load(outside("examples/collection.clsc"))
    data = {"zips": outside("data/us/zips3.csv")}
    assert model.solve(data, scenario="tp880", method="irgas", options={"iterations": 1000}).objective == 58


@pytest.mark.parametrize(("method", "iterations"), [("irgas", 30), ("auto", 2)])
def test_a_seed_and_a_count_give_one_answer_on_any_threads(method, iterations, sized):
    problem = covering("partial", seed=3, points=900, sites=700, radius=0.05)
    sized("large")
    one, two, other = (
        problem.solve(method=method, options={"iterations": iterations}, seed=seed, threads=threads)["x"]
        for seed, threads in [(5, 1), (5, 2), (6, 2)]
    )
    assert one.equals(two)
    assert not one.equals(other)


@pytest.mark.parametrize("seed", range(5))
def test_recombination_finds_the_best_mixture_of_regions(seed):
    random = np.random.default_rng(seed)
    regions = [np.maximum(random.random((6, 4)) < 0.4, np.arange(6)[:, None] == 0) for _ in range(6)]
    matrix = scipy.sparse.csr_array(scipy.sparse.block_diag(regions).toarray().astype(float))
    cover = Cover(matrix, random.uniform(1, 2, 24), random.random(36), np.zeros(36, bool), "reach", 17.0, 0.0)
    base = random.random(24) < 0.5
    mixtures = (base ^ np.repeat(taken, 4) for taken in itertools.product([False, True], repeat=6))
    assert cover.rank(recombined(cover, base, ~base)) == pytest.approx(min(map(cover.rank, mixtures)))
