"""When a race stops the solver, and what it keeps of the solver's search. The solver here says what it is told to."""

import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pytest
import scipy.sparse

from clsc.backends.core.clock import Clock
from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.progress import Progress
from clsc.backends.core.result import Result, Status, Stop
from clsc.backends.core.task import Context
from clsc.backends.methods.race import Race
from clsc.backends.settings import Settings
from clsc.backends.solvers.highs import claim
from clsc.compiler.program.milp import Milp

# Minimise x, with x >= 3 as a row. So a point is its own value.
MILP = Milp(scipy.sparse.csr_array([[1.0]]), *np.array([[3], [np.inf], [0], [999]]), np.array([True]), np.array([1.0]))


@dataclass(frozen=True)
class Stuck:
    """It reports an incumbent and a bound, and gets no further until it is stopped."""

    value: float
    bound: float
    reported: threading.Event
    clock: Clock | None = None

    def watching(self, clock):
        return replace(self, clock=clock)

    def solve(self, milp, on_progress, **_):
        point = np.array([float(self.value)])
        on_progress(self.value, self.bound, point)
        self.reported.set()
        while self.clock.left() > 0:
            time.sleep(0.001)
        return Result(Status.FEASIBLE, point, self.bound)


class Failing:
    def watching(self, _):
        return self

    def solve(self, milp, **_):
        return claim("failed", "out of memory")


def race_with(solver, ours, limit=1000, **settings):
    """`ours` is the heuristic's value and bound."""
    clock, best = Clock(limit), Incumbent(MILP, 1e-4, np.array([float(ours[0])]))
    best.raise_bound(ours[1])
    return Race(best, Context(Settings(**settings), clock, Progress(clock, False), solver, solver)), best, clock


@contextmanager
def racing(ours, theirs, final=False, **settings):
    """The race, the incumbent, and a function that moves the race's time on by some seconds."""
    race, best, clock = race_with(solver := Stuck(*theirs, threading.Event()), ours, **settings)

    def later(seconds):
        clock.started -= seconds

    with race:
        race.start(final=final)
        assert solver.reported.wait(30)
        yield race, best, later


def goes_on(race):
    race.stop_if_behind()
    return race.running


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        pytest.param((100, 99), (110, 90), False, id="well ahead"),
        pytest.param((100, 99), (100, 90), False, id="the same answer, and a better bound"),
        pytest.param((101, 99), (100, 90), True, id="a worse answer"),
        pytest.param((100, 98), (100, 97), True, id="not twice as close"),
        pytest.param((100, 97), (200, 50), True, id="our gap is over 2.5%"),
        pytest.param((100, 99.9), (100, 98), True, id="its gap is under 2.5%"),
    ],
)
def test_the_solver_is_stopped_only_when_it_is_well_behind(ours, theirs, expected):
    with racing(ours, theirs) as (race, _, later):
        later(100)
        assert goes_on(race) == expected


@pytest.mark.parametrize(("limit", "wait"), [(1000, 15), (50, 10)])
def test_it_is_not_judged_before_a_fifth_of_the_limit_or_15_seconds(limit, wait):
    with racing((100, 99), (110, 90), limit=limit) as (race, _, later):
        later(wait / 2)
        assert goes_on(race)
        later(wait / 2)
        assert not goes_on(race)


def test_a_solver_that_found_the_best_answer_gets_as_long_again():
    with racing((101, 99), (100, 90)) as (race, best, later):
        later(100)
        race.take_point()
        assert best.value == 100
        later(90)
        assert goes_on(race)
        later(20)
        assert not goes_on(race)


@pytest.mark.parametrize("given", [{"final": True}, {"options": {"presolve": "off"}}])
def test_a_final_run_or_one_with_the_user_s_options_is_never_behind(given):
    with racing((100, 99), (110, 90), **given) as (race, _, later):
        later(100)
        assert goes_on(race)


@pytest.mark.parametrize(("ours", "theirs"), [((100, 50), (200, 100)), ((200, 100), (100, 50))])
def test_an_answer_of_one_and_a_bound_of_the_other_make_a_proof_at_once(ours, theirs):
    with racing(ours, theirs) as (race, best, _):
        assert not goes_on(race)
        assert (best.status, best.value) == ("optimal", 100)


@pytest.mark.parametrize(("bound", "causes"), [(90, [Stop.SOLVER_ERROR]), (100, [])])
def test_a_solver_that_fails_does_not_end_the_search_and_is_reported_unless_a_proof_follows(bound, causes):
    race, best, _ = race_with(Failing(), (100, 50))
    with race:
        race.start()
        race.leave_to_solver()
        assert race.context.clock.left() > 0
        best.raise_bound(bound)
    assert (best.value, [note.stop for note in best.result().notes]) == (100, causes)
