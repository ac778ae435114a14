"""What is believed of another solver, whatever options it is given."""

import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest
import scipy.sparse

import clsc
from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Status
from clsc.backends.settings import Settings
from clsc.backends.solvers import highs_process
from clsc.backends.solvers.highs import Highs
from clsc.backends.solvers.others import other_solver
from clsc.backends.solvers.others.job import Outcome
from clsc.compiler.program.milp import Milp
from tests.support import installed, solve

pytestmark = pytest.mark.slow

OPTIMUM = 9762
OPTIONS = {
    "scip": [{"limits/gap": 0.2}, {"limits/absgap": 2000}, {"limits/nodes": 1}, {"limits/primal": -5000}],
    "cbc": [
        {"ratioGap": 0.2},
        {"allow": 2000},
        {"maxNodes": 1},
        {"maxSolutions": 1},
        {"cutoff": -11000},
        {"increment": 1000},
        {"integerT": 0.4},
        {"log": 0, "ratio": 0.2},
        {"direction": "maximize", "maxNodes": 1},
    ],
    "glpk": [{"mipgap": 0.2}, {"max": True}],
    "gurobi": [{"MIPGap": 0.2}, {"Cutoff": -11000}, {"NodeLimit": 0}, {"SolutionLimit": 1}],
    "cplex": [
        {"mip.tolerances.mipgap": 0.2},
        {"mip.tolerances.uppercutoff": -11000},
        {"mip.tolerances.objdifference": 1000},
        {"mip.limits.solutions": 1},
    ],
}


@pytest.fixture(scope="module")
def knapsack():
    return clsc.load(Path(__file__).with_name("knapsack.clsc")).compile()


def messages(solution):
    return " ".join(warning.message for warning in solution.warnings)


@pytest.mark.parametrize(("solver", "options"), [(name, each) for name in OPTIONS for each in OPTIONS[name]], ids=str)
def test_no_option_makes_a_claim_untrue(solver, options, knapsack):
    solution = knapsack.solve(solver=installed(solver), options=options)
    assert solution.status == "feasible" or (solution.status, solution.objective) == ("optimal", OPTIMUM)
    assert solution.bound is None or solution.bound >= OPTIMUM
    assert "dropped" not in messages(solution)


@pytest.mark.parametrize("solver", OPTIONS)
def test_an_answer_within_the_gap_is_optimal_by_the_solvers_own_bound(solver, knapsack):
    solution = knapsack.solve(solver=installed(solver), gap=0.1)
    assert (solution.status, solution.warnings) == ("optimal", [])
    # The linear relaxation's optimum is 10,127.7, and a bound made up from the gap would be over 10,500.
    assert OPTIMUM <= solution.bound <= 10_128


def test_cbc_gives_the_answer_that_it_has_at_a_limit(knapsack):
    solution = knapsack.solve(solver=installed("cbc"), options={"maxNodes": 1})
    assert (solution.status, solution.warnings) == ("feasible", [])
    assert 9000 < solution.objective <= OPTIMUM < solution.bound <= 10_128


def test_cbc_is_not_believed_that_an_unbounded_model_is_infeasible():
    text = """
        var x integer >= 0 <= 2
        var y integer >= -3
        var z integer
        minimize cost: x - 2 * y - 2 * z
        one: 2 * x - z <= -0.5
        two: -3 * x <= 2
    """
    assert solve(text, solver=installed("cbc")).status == "unbounded"


def claim(solver, integer=True, **options):
    """What is passed on of a solver's word on the least `x` with `2 * x >= 5`."""
    ends = (np.array([end]) for end in (5.0, np.inf, 0.0, np.inf, integer, 1.0))
    milp, clock = Milp(scipy.sparse.csr_array([[2.0]]), *ends), Clock(None)
    asked = other_solver.OtherSolver(Settings(solver=solver, options=options), clock, Highs(Settings(), clock))
    return asked.solve(milp, start=None, gap=None, strict=False, on_progress=lambda *_: None)


@pytest.fixture
def stand_in(monkeypatch):
    """Makes a function the solver `mine`."""
    return lambda run: monkeypatch.setitem(other_solver.DRIVERS, "mine", other_solver.Driver(run))


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("MIP_time_limit_infeasible", "no_solution"),
        ("node_limit_infeasible", "no_solution"),
        ("MIP_abort_infeasible", "no_solution"),
        ("fail_infeasible", "optimal"),
        ("MIP_infeasible", "infeasible"),
    ],
)
def test_cplex_is_believed_infeasible_only_by_its_own_status(words, status, monkeypatch):
    monkeypatch.setitem(sys.modules, "cplex", package := MagicMock())
    solution = package.Cplex().__enter__().solution
    solution.status.__getitem__.return_value = words
    solution.is_primal_feasible.return_value = False
    solution.MIP.get_best_objective.return_value = 2.5
    assert claim("cplex").status == status


def test_cbc_gives_no_bound_once_it_may_drop_nodes_at_an_iteration_limit(knapsack):
    solution = knapsack.solve(solver=installed("cbc"), options={"maxIterations": 1000})
    assert (solution.status, solution.bound) == ("feasible", None)


def test_a_switch_that_is_off_and_an_option_that_is_unknown(knapsack):
    assert messages(knapsack.solve(solver=installed("glpk"), options={"cuts": False})) == ""
    assert "scip has no option `gapp`" in messages(knapsack.solve(solver=installed("scip"), options={"gapp": 0.1}))


def test_no_bound_is_made_up_for_an_optimum(stand_in):
    stand_in(lambda job: Outcome(Status.OPTIMAL, "optimal", np.array([4.0])))
    result = claim("mine")
    assert (result.point.tolist(), result.bound) == ([4], -np.inf)
    assert "gave no bound" in result.notes[0].text


def test_infeasible_under_options_is_checked_without_them(stand_in):
    cut_off, found = Outcome(Status.INFEASIBLE, "cutoff"), Outcome(Status.OPTIMAL, "optimal", np.array([3.0]), 3.0)
    stand_in(lambda job: cut_off if job.options else found)
    result = claim("mine", cutoff=1)
    assert (result.status, result.bound) == ("optimal", 3)
    assert "run without them" in result.notes[0].text


def test_a_linear_program_under_options_is_bounded_by_its_duals(stand_in):
    stand_in(lambda job: Outcome(Status.OPTIMAL, "optimal", np.array([2.6]), duals=np.array([0.45])))
    assert claim("mine", integer=False, tolerance=0.2).bound == pytest.approx(0.45 * 5)


def test_highs_does_not_cover_for_a_solver_that_cannot_run(stand_in, monkeypatch):
    monkeypatch.setattr("linopy.available_solvers", ["mine"])
    stand_in(MagicMock(side_effect=RuntimeError("no licence")))
    solution = solve("var x integer >= 0\nminimize cost: x\nrow: 2 * x >= 5", solver="mine")
    assert solution.status == "no_solution"
    assert "no licence" in messages(solution)


@pytest.mark.parametrize(("primal", "dual"), [(100, 100), (100, 99), (-100, -101), (1, -3)])
def test_the_bound_of_an_inexact_linear_program_is_at_most_its_dual_objective(primal, dual):
    error = (primal - dual) / (1 + abs(primal) + abs(dual))
    info = SimpleNamespace(objective_function_value=primal, primal_dual_objective_error=error, max_dual_infeasibility=0)
    assert dual - 3 * (primal - dual) - 1e-9 <= highs_process._dual_bound(info) <= dual + 1e-9
