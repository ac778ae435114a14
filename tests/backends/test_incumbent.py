"""The one place where a status is decided."""

import math

import numpy as np
import pytest
import scipy.sparse

from clsc.backends.core.incumbent import FALSE_BOUND, Incumbent
from clsc.backends.core.result import Note, Result, Status
from clsc.backends.core.verification import dual_bound
from clsc.compiler.program.milp import Milp

# Minimise 10 x, with x >= 3 as a row.
MILP = Milp(scipy.sparse.csr_array([[1.0]]), *np.array([[3], [np.inf], [0], [99]]), np.array([False]), np.array([10.0]))


def after(*steps, gap=0.01):
    """A list is a point to offer, and a number is a bound."""
    best = Incumbent(MILP, gap)
    for step in steps:
        if isinstance(step, list):
            best.offer(np.array(step, float))
        else:
            best.raise_bound(step)
    return best


@pytest.mark.parametrize(
    ("steps", "status", "value", "bound"),
    [
        ([], "no_solution", math.inf, -math.inf),
        ([20, [2]], "no_solution", math.inf, 20),
        ([math.inf], "infeasible", math.inf, math.inf),
        ([[4], [5], 25, 20], "feasible", 40, 25),
        ([[3], 29.6], "feasible", 30, 29.6),
        ([[3], 29.8], "optimal", 30, 29.8),
        ([30 + 1e-6, [3]], "optimal", 30, 30),
    ],
)
def test_the_status_follows_from_the_best_verified_point_and_the_best_bound(steps, status, value, bound):
    best = after(*steps)
    result = best.result()
    assert (result.status, best.value, result.bound, result.notes) == (status, value, bound, ())
    assert best.closed == (status in ("optimal", "infeasible"))


@pytest.mark.parametrize(
    "steps",
    [[[4], 41], [41, [4]], [[5], 45, [4]], [[4], math.inf], [math.inf, [4]], [[4], 39, 41], [[4], 41, 40, 42]],
    ids=str,
)
def test_a_bound_that_passes_a_verified_point_is_dropped_with_one_warning(steps):
    result = after(*steps).result()
    assert (result.status, result.bound, result.notes) == ("feasible", -math.inf, (FALSE_BOUND,))


def test_polishing_can_show_a_bound_to_be_false():
    best = after([4], 40)
    best.polish(np.array([3.0]))
    assert (best.status, best.value, best.notes) == ("feasible", 30, [FALSE_BOUND])


@pytest.mark.parametrize(
    ("bound", "polished", "kept"),
    [
        (40, 4 + 1e-8, 4 + 1e-8),
        (40 - 1e-14, 4 + 1e-8, 4 + 1e-8),
        (40, 4.001, 4),
        (40, 2, 4),
        (40 - 9e-10, 4 + 1e-8, 4),
    ],
)
def test_polishing_takes_a_point_that_is_as_good_unless_it_opens_the_gap(bound, polished, kept):
    best = after([4], bound, gap=0)
    best.polish(np.array([polished]))
    assert (best.status, best.point.tolist()) == ("optimal", [kept])


@pytest.mark.parametrize(
    ("search", "status"),
    [
        (Result(Status.OPTIMAL, np.array([3.0])), "unbounded"),
        (Result(Status.INFEASIBLE), "infeasible"),
        (Result(Status.UNKNOWN), "no_solution"),
    ],
)
def test_a_ray_makes_a_model_unbounded_only_if_it_has_a_point(search, status):
    best = after()
    best.take_ray(lambda: search)
    assert (best.result().status, best.result().point) == (status, None)


def test_trouble_is_told_only_if_nothing_was_proved():
    best = after([3])
    best.trouble = Note("it was hard")
    assert best.result().notes == (best.trouble,)
    best.raise_bound(30)
    assert best.result().notes == ()


@pytest.mark.parametrize(
    ("dual", "most", "bound"),
    [
        (2, math.inf, 11),
        (1, math.inf, 6),
        (-1, math.inf, 1),
        (3, 8, 8),
        (3, math.inf, -math.inf),
        (math.nan, 8, -math.inf),
    ],
)
def test_any_dual_gives_a_bound(dual, most, bound):
    """Minimise 2 x + 1 with the row x >= 5, over 0 <= x <= most."""
    ends = (np.array([each], float) for each in (5, math.inf, 0, most))
    milp = Milp(scipy.sparse.csr_array([[1.0]]), *ends, np.zeros(1, bool), np.full(1, 2.0), 1.0)
    assert dual_bound(milp, np.array([dual], float), 1e-10) == pytest.approx(bound)
