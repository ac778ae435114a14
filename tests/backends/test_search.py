"""No answer is believed. These give the search a solver that lies."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.core.result import Result, Status, Stop
from clsc.backends.core.task import Context
from clsc.backends.core.verification import duals_hold, verified
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.verified_mip import solve_mip
from clsc.backends.settings import Settings
from clsc.backends.solvers.highs import claim
from clsc.compiler.program.milp import Milp

# Minimise 100 y + x + 50 z, with x <= 1e9 y and x + z >= 10. Open, it costs 110; shut, 500.
SITE = Milp(
    scipy.sparse.csr_array([[-1e9, 1, 0], [0, 1, 1]]),
    np.array([-np.inf, 10]),
    np.array([0, np.inf]),
    np.zeros(3),
    np.array([1, np.inf, np.inf]),
    np.array([True, False, False]),
    np.array([100.0, 1, 50]),
)


class Relaxing:
    """Right about linear programs, and takes any number for a whole one."""

    def __init__(self):
        self.widths = []

    def solve(self, milp, **_):
        self.widths.append(len(milp.cost))
        matrix, lower, upper = milp.matrix.toarray(), milp.row_lower, milp.row_upper
        below, above = np.isfinite(upper), np.isfinite(lower)
        rows, right = np.vstack([matrix[below], -matrix[above]]), np.append(upper[below], -lower[above])
        found = linprog(milp.cost, rows, right, bounds=np.c_[milp.lower, milp.upper])
        if found.status:
            return Result(Status.INFEASIBLE)
        duals = np.zeros(len(matrix))
        duals[below] += found.ineqlin.marginals[: below.sum()]
        duals[above] -= found.ineqlin.marginals[below.sum() :]
        return Result(Status.OPTIMAL, found.x, found.fun + milp.offset, duals)


class Saying:
    def __init__(self, *claim):
        self.claim = Result(*claim)

    def solve(self, milp, **_):
        return self.claim


class FailingOnce:
    def __init__(self, *then):
        self.claims = [claim("failed", "out of memory"), Result(*then)]

    def solve(self, milp, **_):
        return self.claims.pop(0)


def search(milp, solver, lp_solver, start=None):
    clock = Clock(None)
    return solve_mip(milp, Context(Settings(), clock, Progress(clock, False), solver, lp_solver), start)


@pytest.mark.parametrize(("fixed_cost", "optimum"), [(100, 110), (900, 500)])
def test_a_leak_that_tolerances_do_not_cure_is_branched_on(fixed_cost, optimum):
    found = search(replace(SITE, cost=np.array([fixed_cost, 1.0, 50])), Relaxing(), Relaxing())
    assert (found.status, found.bound) == ("optimal", pytest.approx(optimum))
    assert found.point @ [fixed_cost, 1, 50] == pytest.approx(optimum)


def test_a_leak_at_the_time_limit_is_repaired_and_not_called_optimal():
    found = search(SITE, Saying(Status.UNKNOWN, np.array([1e-8, 10, 0]), 10.0), Relaxing())
    assert (found.status, found.point.tolist(), found.bound) == ("feasible", [0, 0, 10], 10)


@pytest.mark.parametrize("point", [[0.0, 0, 0], [1.0, np.nan, 0]])
def test_an_answer_that_cannot_be_repaired_is_none(point):
    found = search(SITE, Saying(Status.OPTIMAL, np.array(point), 0.0), Saying(Status.UNKNOWN))
    assert (found.status, found.point) == ("no_solution", None)
    assert "breaks the model's rows" in found.cause.text


def test_a_failure_is_reported_if_the_second_try_runs_out_of_time():
    found = search(SITE, FailingOnce(Status.UNKNOWN), Relaxing())
    assert (found.status, found.cause.stop) == ("no_solution", Stop.SOLVER_ERROR)
    assert found.cause.text == "the solver failed: out of memory"


def test_a_failure_is_not_reported_if_the_second_try_ends_in_a_proof():
    found = search(SITE, FailingOnce(Status.OPTIMAL, np.array([1.0, 10, 0]), 110.0), Relaxing())
    assert (found.status, found.notes) == ("optimal", ())


def test_a_known_point_outweighs_a_claim_of_infeasibility():
    found = search(SITE, Saying(Status.INFEASIBLE), Relaxing(), np.array([0.0, 0, 10]))
    assert (found.status, found.bound) == ("feasible", -np.inf)


def test_a_solver_whose_bound_passes_a_known_point_proves_nothing():
    # It calls the shut network optimal, at 500, though the open one is known, at 110.
    found = search(SITE, Saying(Status.OPTIMAL, np.array([0.0, 0, 10]), 500.0), Relaxing(), np.array([1.0, 10, 0]))
    assert (found.status, found.point.tolist(), found.bound) == ("feasible", [1, 10, 0], -np.inf)
    assert found.cause.stop is Stop.FALSE_BOUND


def test_verification_rounds_integers_and_checks_rows_and_bounds():
    assert verified(SITE, np.array([1 - 1e-7, 10, -1e-9])).tolist() == [1, 10, 0]
    assert verified(SITE, np.array([1e-8, 10, 0])) is None
    assert verified(SITE, np.array([1, 9.999, 0])) is None
    assert verified(SITE, np.array([1, -1, 11])).tolist() == [1, 0, 11]


@pytest.mark.parametrize("seed", range(25))
def test_fixing_drops_forced_columns_and_keeps_the_optimum_and_valid_duals(seed):
    """Three sources, four centres and two sinks; two centres are shut, which also empties their outflows."""
    random = np.random.default_rng(seed)
    into, out = np.kron(np.ones(3), np.eye(4)), np.kron(np.eye(4), np.ones(2))
    matrix = np.block(
        [
            [np.zeros((3, 4)), np.kron(np.eye(3), np.ones(4)), np.zeros((3, 8))],
            [np.zeros((4, 4)), 0.5 * into, -out],
            [-20 * np.eye(4), into, np.zeros((4, 8))],
        ]
    )
    supply, opened = random.integers(1, 13, 3), random.permutation([0.0, 0, 1, 1])
    least, most = np.r_[supply, np.zeros(4), np.full(4, -np.inf)], np.r_[supply, np.zeros(8)]
    cost, point = random.uniform(-5, 9, 24), np.r_[opened, np.zeros(20)]
    upper = np.r_[opened, np.full(20, np.inf)]
    problem = Milp(scipy.sparse.csr_array(matrix), least, most, point, upper, np.arange(24) < 4, cost)
    solver = Relaxing()
    attempt = solve_fixed(problem, point, solver.solve)
    assert solver.widths == [3 * 2 + 2 * 2]
    expected = milp(cost, constraints=LinearConstraint(matrix, least, most), bounds=Bounds(point, upper))
    assert cost @ attempt.point == pytest.approx(expected.fun)
    assert duals_hold(problem, attempt.point, attempt.duals)
    assert not duals_hold(problem, attempt.point, np.zeros(11))
