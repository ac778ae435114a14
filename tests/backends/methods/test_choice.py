"""Which method runs, what a side constraint does to it, and how it is told to stop."""

import gc
import subprocess
import sys

import pytest

import clsc
from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.methods.heuristic import Heuristic
from tests.backends.methods.instances import covering, location, messages
from tests.support import ROOT, solve

pytestmark = pytest.mark.slow

SIDES = [
    (covering, "partial", "apart: sum{j : j <= 40} x[j] <= 3", "irgas", "`apart`"),
    (covering, "maximal", "pair: x[j] <= x[j + 1] forall j : j <= 30", "greedy", "`pair[1]` (and 29 more)"),
    (covering, "full", "var t >= 0\nlink: t >= spent - 3\nmany: t >= 12", "irgas", "`link`"),
    (location, "layers", "mix: sum{l, r : r <= 5} f[l, r] <= 20", "hala", "`mix`"),
    (location, "layers", "least: sum{l} f[l, r] >= 50 * a[r] forall r", "hala", "`least[1]` (and 8 more)"),
    (location, "layers", "lane: f[1, 2] >= 0.5", "hala", "the bound on `f[1, 2]`"),
    (location, "shares", "tie: s[1, 1] + s[2, 2] = s[3, 3] + 0.5", "hala", "`tie`"),
    (location, "shares", "same: s[1, r] = s[2, r] forall r", "hala", "`same[1]` (and 8 more)"),
]


@pytest.mark.parametrize(("make", "form", "side", "method", "name"), SIDES)
def test_a_side_constraint_is_named_and_holds(make, form, side, method, name, sized):
    problem = make(form, 2, extra=side)
    optimum = problem.solve(method="exact", gap=0).objective
    with pytest.raises(clsc.ClscError) as caught:
        problem.solve(method=method)
    assert f"{name} breaks the structure".replace(", ", ",") in str(caught.value).replace(", ", ",")
    for size in ("small", "large"):
        sized(size)
        solution = problem.solve(gap=0, options={"iterations": 1})
        assert "breaks the structure" in messages(solution)
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum))


def test_a_repair_alone_answers_when_the_whole_is_too_large(sized, monkeypatch):
    problem = covering("partial", 2, extra="apart: sum{j : j <= 40} x[j] <= 3")
    sized("large")
    monkeypatch.setattr("clsc.backends.methods.heuristic_stages.HUGE", 0)
    solution = problem.solve(options={"iterations": 1})
    assert solution["x"][:40].sum() <= 3
    assert solution.bound <= problem.solve(method="exact").objective <= solution.objective


@pytest.mark.parametrize(
    ("make", "form", "side"),
    [
        (covering, "partial", "few: sum{j : j <= 20} x[j] <= 1\nsome: x[21] + x[22] + x[23] = 2"),
        (location, "layers", "few: sum{r : r <= 4} a[r] <= 1\nsome: a[5] + a[6] + a[7] = 2"),
    ],
)
def test_rows_on_sites_are_met_by_the_heuristic_itself(make, form, side, sized, monkeypatch):
    problem = make(form, 2, extra=side)
    sized("large")
    monkeypatch.setattr("clsc.backends.methods.heuristic_stages.HUGE", 0)
    monkeypatch.setattr("clsc.backends.methods.lns_repair._widen", lambda *_: None)
    solution, optimum = problem.solve(options={"iterations": 1}), problem.solve(method="exact", gap=0).objective
    assert solution.bound <= optimum <= solution.objective + 1e-9 <= 1.4 * optimum


def test_a_row_added_through_linopy_is_named():
    problem = covering("partial", 2)
    problem.linopy.add_constraints(problem.linopy.variables["x"][:40].sum() <= 3, name="mine")
    with pytest.raises(clsc.ClscError, match="`mine` breaks"):
        problem.solve(method="irgas")
    assert problem.solve()["x"][:40].sum() <= 3


def test_a_method_refuses_the_other_structure():
    with pytest.raises(clsc.ClscError, match="`hala` is for location models"):
        covering("partial", 0).solve(method="hala")
    with pytest.raises(clsc.ClscError, match="`irgas` is for covering models"):
        location("shares", 0).solve(method="irgas")
    with pytest.raises(clsc.ClscError, match="no binary variable"):
        solve("var x >= 1\nminimize z: x", method="greedy")


def test_a_later_stage_that_does_not_fit_goes_to_auto():
    problem = location("layers", 0, "then minimize few: sum{r} a[r] * r + sum{l} f[l, 1]")
    solution = problem.solve(method="hala", options={"iterations": 2})
    assert "does not fit a later stage" in messages(solution)
    assert len(solution.to_dict()["stages"]) == 2


def test_a_large_instance_with_no_limit_stops_at_a_stall(sized, monkeypatch):
    sized("large")
    monkeypatch.setattr("clsc.backends.methods.heuristic_stages.HUGE", 0)
    monkeypatch.setattr("clsc.backends.methods.heuristic_stages._NETWORK_NONZEROS_A_SECOND", 0)
    solution = location("layers", 1).solve()
    assert solution.status == "feasible"
    assert "stalled" in messages(solution)


@pytest.mark.parametrize(("make", "form", "method"), [(covering, "partial", "irgas"), (location, "layers", "hala")])
def test_an_interrupt_keeps_the_answer(make, form, method, monkeypatch):
    calls = iter(range(10**9))

    def show(progress):
        if next(calls) == 3:
            progress._clock.interrupt()

    monkeypatch.setattr(Progress, "show", show)
    problem = make(form, 1, **({"weighted": True} if make is covering else {}))
    solution = problem.solve(method=method, options={"iterations": 10**9})
    assert solution.status == "feasible"
    assert "interrupted" in messages(solution)


def test_a_heuristic_is_freed_when_its_search_ends():
    problem = location("layers", 0)
    gc.collect()
    gc.disable()
    try:
        problem.solve(method="hala", options={"iterations": 10**9}, gap=0.5)
        assert not [each for each in gc.get_objects() if Heuristic in type(each).__mro__]
    finally:
        gc.enable()


def test_a_part_of_the_search_gives_its_time_back():
    clock = Clock(1000)
    with clock.within(10):
        assert clock.left() <= 10
        clock.end_part()
        assert clock.left() <= 0
    assert clock.left() > 500
    with clock.within(10):
        clock.interrupt()
    assert clock.left() <= 0


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("irgas", {"restriction": 75}, "fraction from 0 to 1"),
        ("irgas", {"random_removal": 0.5}, "under 0.5"),
        ("irgas", {"restore_low": 0.95}, "above `restore_high`"),
        ("irgas", {"iteration": 5}, "Did you mean `iterations`"),
        ("hala", {"iterations": 2.5}, "whole number"),
        ("hala", {"restriction": 0.5}, "belongs to `irgas`"),
        ("exact", {"iterations": 5}, "has no option `iterations`"),
    ],
)
def test_a_bad_option_is_refused(method, options, message):
    with pytest.raises(clsc.ClscError, match=message):
        solve("var x binary\nminimize z: x", method=method, options=options)


def test_numba_is_not_loaded_for_what_highs_proves_at_once():
    script = """
import sys
from tests.backends.methods.instances import covering
from clsc.backends.methods import heuristic_stages
heuristic_stages.MOMENT = 200
assert covering("partial", 0, points=150).solve().to_dict()["method"] == "exact"
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, timeout=240)


def test_a_kernel_with_nowhere_to_be_cached_still_runs():
    from clsc.backends.methods.jit import kernel

    # A function with no file has no cache folder, as in a read-only install with no home.
    assert kernel("i8(i8)")(eval("lambda number: 2 * number"))(21) == 42
