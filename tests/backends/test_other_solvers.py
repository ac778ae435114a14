import json
import os
import signal
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest

import clsc
from clsc.backends.core.progress import Progress
from clsc.backends.solvers.others import other_solver, programs
from clsc.common import interrupts
from tests.backends import hard
from tests.support import command, installed, parse, solve

pytestmark = pytest.mark.slow


@pytest.fixture(params=["scip", "glpk", "cbc", "gurobi", "cplex"])
def solver(request):
    return installed(request.param)


KNAPSACK = """
set i in I = {a, b, c}
param gain[I] = {a: 10, b: 7, c: 7}
param size[I] = {a: 5, b: 3, c: 3}
var take[I] binary
var dust >= 0
var idle >= 2
maximize total: 100 + sum{i} gain[i] * take[i] + dust
then minimize rest: idle
room: sum{i} size[i] * take[i] + dust <= 6.5
"""


def test_stages_constants_and_duals_hold(solver):
    solution = solve(KNAPSACK, solver=solver, time_limit=60, seed=None if solver in ("cbc", "cplex") else 3)
    assert (solution.status, solution.stages) == ("optimal", pytest.approx([114.5, 2]))
    assert solution["take"].to_dict() == {"a": 0, "b": 1, "c": 1}
    assert solution.dual("room") == pytest.approx(1)


def test_the_duals_of_a_linear_program_are_right(solver):
    solution = solve("var x, y >= 0\nmaximize p: 3 * x + 5 * y\nb: 2 * y <= 12\nc: 3 * x + 2 * y <= 18", solver=solver)
    assert solution.to_dict()["duals"] == pytest.approx({"b": 1.5, "c": 1})


def test_its_answer_is_verified_alike(solver):
    text = "var x >= 0\nvar y binary\nminimize cost: 100 * y + x\nopen: x <= 1e9 * y\nneed: x >= 10"
    solution = solve(text, solver=solver)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(110))


@pytest.mark.parametrize("kind", ["", "integer"])
@pytest.mark.parametrize(("row", "status"), [("x <= 5", "unbounded"), ("5 <= x <= 4", "infeasible")])
def test_no_optimum(solver, kind, row, status):
    assert solve(f"var x {kind}\nminimize cost: x\nrow: {row}", solver=solver).status == status


def test_a_time_limit_is_passed_on(solver):
    solution = solve(hard.MODEL, solver=solver, time_limit=1)
    assert solution.status == "feasible"
    assert solution.objective >= hard.miss(solution["x"].index[solution["x"] == 1]) - 1e-6


def test_a_time_out_with_no_answer_is_not_infeasible(solver):
    # Feasible by construction: the right sides are those of some of the columns.
    right = "sum{j : mod(j * j, 7) <= 1} a[i, j]"
    exact = hard.MODEL.replace("floor(sum{j} a[i, j] / 2)", right).replace(">= 0", ">= 0 <= 0")
    assert solve(exact, solver=solver, time_limit=0.3).status in ("no_solution", "optimal")


def test_an_interrupt_keeps_the_answer(monkeypatch):
    calls = iter(range(10**9))
    monkeypatch.setattr(Progress, "show", lambda progress: next(calls) == 10 and progress._clock.interrupt())
    solution = solve(hard.MODEL, solver=installed("scip"))
    assert solution.status in ("feasible", "no_solution")
    assert "interrupted" in solution.warnings[0].message


@pytest.mark.skipif(os.name == "nt", reason="Windows has no groups to signal")
def test_cbc_outlives_a_sigterm_that_the_command_takes_over(monkeypatch):
    start = programs.Popen

    def terminated(*given, **named):
        process = start(*given, **named)
        process.send_signal(signal.SIGTERM)
        return process

    monkeypatch.setattr(programs, "Popen", terminated)
    with interrupts.termination_as_interrupt():
        assert solve("var x integer >= 1.5\nminimize x", solver=installed("cbc")).objective == 2
    assert signal.SIGTERM not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_an_answer_keeps_all_its_digits(solver):
    solution = solve("var x >= 0\nvar n integer >= 1\nminimize c: x + n\nrow: 3 * x >= 1e7 * n", solver=solver)
    assert (solution.status, solution["x"], solution.warnings) == ("optimal", pytest.approx(1e7 / 3, rel=1e-13), [])


def test_the_temporary_folder_may_have_a_space(solver, tmp_path, monkeypatch):
    (folder := tmp_path / "Jo Müller").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    solution = solve(KNAPSACK, solver=solver)
    assert (solution.status, solution.objective, solution.warnings) == ("optimal", pytest.approx(114.5), [])
    assert not list(folder.iterdir())


@pytest.mark.parametrize("through_linopy", [False, True])
def test_two_threads_leave_standard_output_as_it_was(through_linopy, monkeypatch, capfd):
    solver, problems = installed("scip"), [parse(KNAPSACK).compile() for _ in range(4)]
    if through_linopy:
        monkeypatch.delitem(other_solver.DRIVERS, solver)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda each: each.solve(solver=solver).objective, problems)) == [114.5] * 4
    os.write(1, b"heard")
    assert capfd.readouterr().out == "heard"


def test_its_log_stays_out_of_the_json(solver, tmp_path):
    (tmp_path / "m.clsc").write_text(KNAPSACK)
    run = command("solve", tmp_path / "m.clsc", "--solver", solver, "--json")
    assert (json.loads(run.stdout)["objective"], run.stderr) == (114.5, "")


def test_an_unknown_solver_is_an_error():
    with pytest.raises(clsc.ClscError, match="there is no solver `hihgs` here\n   Did you mean `highs`"):
        solve(KNAPSACK, solver="hihgs")
