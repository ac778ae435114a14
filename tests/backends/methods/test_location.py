"""The methods for location, against HiGHS alone."""

import threading
from types import SimpleNamespace

import pytest

import clsc
from clsc.backends.methods import threads
from tests.backends.methods.instances import LOCATIONS, assert_brackets, location, messages, solve_with_raw_bound
from tests.support import seeds

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("form", LOCATIONS)
def test_no_bound_passes_the_optimum(form, seed, sized):
    problem = location(form, seed + 2 * len(form))
    optimum = problem.solve(method="exact", gap=0).objective
    sized("large")
    assert_brackets(problem, optimum, 0.1, method="hala", options={"iterations": 6})
    assert_brackets(problem, optimum, 0.05, options={"iterations": 2})


@pytest.mark.parametrize("form", ["layers", "fixed", "shares", "forward", "sparse"])
def test_a_small_instance_is_proved_from_the_heuristics_answer(form, sized):
    problem = location(form, seed=1)
    sized("small")
    proved, exact = problem.solve(gap=0, options={"iterations": 1}), problem.solve(method="exact", gap=0)
    assert (proved.status, proved.to_dict()["method"]) == ("optimal", "auto")
    assert proved.objective == pytest.approx(exact.objective)


@pytest.mark.parametrize("seed", range(4))
def test_the_flows_through_given_sites_are_the_cheapest(seed):
    fixed = "some: a[r] = mod(r, 2) forall r\nall: b[p] = 1 forall p"
    problem = location("layers", seed, fixed, sizes=(60, 8, 2, 4))
    exact, found = problem.solve(method="exact"), problem.solve(method="hala", options={"iterations": 1})
    assert found.objective == pytest.approx(exact.objective, rel=1e-10)


def test_too_few_sites_is_infeasible():
    assert location("layers", 0, "few: sum{r} a[r] <= 2").solve(method="hala").status == "infeasible"


def test_with_no_time_to_load_a_kernel_there_is_still_an_answer(monkeypatch):
    # Other tests have loaded the kernels by now.
    monkeypatch.setattr(threads, "_loaded", set())
    solution = location("layers", 0).solve(method="hala", time_limit=0)
    assert not threads._loaded
    assert solution.status == "feasible"
    assert solution["a"].sum() >= 3


def test_if_the_time_runs_out_while_a_kernel_is_compiled_the_greedy_answer_stands(monkeypatch):
    problem, compiled = location("layers", 0), threading.Event()
    monkeypatch.setattr(threads, "_loaded", set())
    monkeypatch.setattr(threads, "importlib", SimpleNamespace(import_module=lambda _: compiled.wait(60)))
    solution = problem.solve(method="hala", time_limit=1)
    compiled.set()
    assert solution.status == "feasible"
    assert "compiled for its first use" in messages(solution)


@pytest.mark.parametrize(("method", "iterations"), [("hala", 3), ("auto", 1)])
def test_a_seed_and_a_count_give_one_answer_on_any_threads(method, iterations, sized):
    problem = location("layers", 0, sizes=(60, 50, 30, 3))
    sized("large")
    one, two = (problem.solve(method=method, options={"iterations": iterations}, threads=n) for n in (1, 2))
    assert (one.objective, one.bound) == (two.objective, two.bound)
    assert one["f"].equals(two["f"])


@pytest.mark.parametrize("design", ["design1", "design2", "design3"])
def test_the_bundled_designs_are_recognised(design):
    problem = clsc.load("sas-recycling").compile(scenario=design)
    solution, bound = solve_with_raw_bound(problem, method="hala", options={"iterations": 2})
    assert bound <= solution.objective <= 1.1 * bound


@pytest.mark.parametrize("method", ["hala", "auto"])
def test_a_lagrangian_bound_that_is_too_high_is_dropped(method, sized, monkeypatch):
    # Imported here, because it compiles kernels, and `make quick` collects this file too.
    from clsc.backends.methods.location.lagrangian import LagrangianBound

    problem, true = location("layers", 0), LagrangianBound.value.fget
    sized("large")
    monkeypatch.setattr(LagrangianBound, "value", property(lambda self: 1.5 * true(self)))
    solution = problem.solve(method=method, options={"iterations": 2})
    assert (solution.status, solution.bound) == ("feasible", None)
    assert "a bound was dropped" in messages(solution)
