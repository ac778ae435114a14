"""The `Solver` for any but HiGHS: which of its claims are passed on, and which HiGHS has to settle."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import linopy

from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Note, Result, Status
from clsc.backends.core.task import OnProgress, Solver
from clsc.backends.core.verification import dual_bound, duals_hold, price_noise
from clsc.backends.settings import Settings
from clsc.backends.solvers.highs import claim
from clsc.backends.solvers.others import any_linopy, libraries, programs
from clsc.backends.solvers.others.job import Job, Outcome
from clsc.common import interrupts
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.dsl.diagnostics import listing, nearest, sentences, usage_error


@dataclass(frozen=True)
class Driver:
    """How one solver is run."""

    run: Callable[[Job], Outcome]
    names: Mapping[str, str] = field(default_factory=dict)
    """Its options for clsc's settings."""
    pruning: str = ""
    """A pattern for its options that skip better answers, and leave no trace of that in its bound."""
    seconds: Callable[[float], float] = float
    gap: Callable[[float], float] = float
    """The time left and clsc's gap, as it takes them."""


DRIVERS = {
    "scip": Driver(
        libraries.scip, {"time_limit": "limits/time", "gap": "limits/gap", "seed": "randomization/randomseedshift"}
    ),
    # Rounding GLPK's whole seconds up would leave a later stage with none.
    "glpk": Driver(programs.glpk, {"time_limit": "tmlim", "seed": "seed"}, seconds=lambda left: max(1, int(left))),
    # CBC may divide by the bound, where clsc divides by the answer, and its log has only so many digits.
    "cbc": Driver(
        programs.cbc,
        {"time_limit": "sec", "gap": "ratioGap", "threads": "threads"},
        "inc.*|fix.*|maxit.*",
        gap=lambda gap: 0.999 * gap / (1 + gap),
    ),
    "gurobi": Driver(
        libraries.gurobi, {"time_limit": "TimeLimit", "gap": "MIPGap", "threads": "Threads", "seed": "Seed"}
    ),
    "cplex": Driver(
        libraries.cplex,
        {"time_limit": "timelimit", "gap": "mip.tolerances.mipgap", "threads": "threads"},
        ".*objdifference",
    ),
}
_ANY = Driver(any_linopy.solve)
_NO_OPTIMUM = (Status.INFEASIBLE, Status.UNBOUNDED)


def check_settings(settings: Settings) -> None:
    available = list(linopy.available_solvers)
    if settings.solver not in available:
        hint = sentences(nearest(str(settings.solver), available), f"linopy finds {listing(available)}.")
        raise usage_error(f"there is no solver `{settings.solver}` here", hint)
    for name in ("time_limit", "threads", "seed"):
        if getattr(settings, name) is not None and name not in DRIVERS.get(settings.solver, _ANY).names:
            message = f"clsc does not know how to pass the {name.replace('_', ' ')} to {settings.solver}"
            raise usage_error(message, "Use the solver's own option, with --option.")


@dataclass
class OtherSolver:
    """It takes no start, reports no figures as it goes, and keeps the time limit as well as that solver does."""

    settings: Settings
    clock: Clock
    highs: Solver
    """Has the last word where this solver's answer is unclear or does not verify."""
    _failure: Result | None = None

    @property
    def _driver(self) -> Driver:
        return DRIVERS.get(self.settings.solver, _ANY)

    def watching(self, clock: Clock) -> "OtherSolver":
        return OtherSolver(self.settings, clock, self.highs.watching(clock))

    def without_heuristics(self) -> "OtherSolver":
        return self

    def solve(
        self, milp: Milp, *, start: Floats | None, gap: float | None, strict: bool, on_progress: OnProgress
    ) -> Result:
        # HiGHS must not cover for a solver that can't run, as for want of a licence.
        if strict and self._failure:
            return self._failure
        said = ""
        if not strict:
            try:
                self._failure, outcome = None, self._attempt(milp, gap, on_progress)
            except MemoryError:
                raise
            except Exception as error:
                # Each solver's package has exceptions of its own.
                self._failure = claim("failed", f"{type(error).__name__}: {error}")
                return self._failure
            if outcome.status is not None:
                return self._claim(milp, outcome.status, outcome)
            said = f" ({outcome.words})"
        if self.clock.left() <= 0:
            return Result(Status.UNKNOWN)
        result = self.highs.solve(milp, start=start, gap=gap, strict=strict, on_progress=on_progress)
        helped = Note(f"the answer of {self.settings.solver}{said} needed a second look, so HiGHS settled it")
        return replace(result, notes=(*result.notes, helped))

    def _attempt(self, milp: Milp, gap: float | None, on_progress: OnProgress) -> Outcome:
        """A cutoff makes a feasible model look infeasible, so that claim is checked without the user's options."""
        given = dict(self.settings.options)
        outcome = self._run(milp, gap, given, on_progress)
        harmless = {name: value for name, value in given.items() if name in self._driver.names.values()}
        if outcome.status in _NO_OPTIMUM and harmless != given:
            outcome = self._run(milp, gap, harmless, on_progress)
            if outcome.point is not None and outcome.status not in _NO_OPTIMUM:
                warning = f"{self.settings.solver} found no answer under the options given, so it was run without them"
                return replace(outcome, warning=warning)
        return outcome

    def _run(self, milp: Milp, gap: float | None, options: dict[str, Any], on_progress: OnProgress) -> Outcome:
        settings, driver, left = self.settings, self._driver, self.clock.left()
        if left <= 0:
            return Outcome(Status.UNKNOWN, "no time")
        seconds = None if math.isinf(left) else driver.seconds(left)
        gap = driver.gap(settings.gap if gap is None else gap)
        values = {"time_limit": seconds, "gap": gap, "threads": settings.threads, "seed": settings.seed}
        known = {option: values[name] for name, option in driver.names.items() if values[name] is not None}
        blocking = interrupts.termination_at_once() if driver is _ANY else nullcontext()
        with TemporaryDirectory(prefix="clsc-") as folder, blocking:
            return driver.run(Job(settings.solver, milp, known | options, Path(folder), self.clock, on_progress))

    def _claim(self, milp: Milp, status: Status, outcome: Outcome) -> Result:
        name, options = self.settings.solver, self.settings.options
        notes = [Note(outcome.warning)] if outcome.warning else []
        if status in _NO_OPTIMUM:
            return Result(status, notes=tuple(notes))
        point = None if outcome.point is None else outcome.point[: len(milp.lower)]
        duals = None if outcome.duals is None else outcome.duals[: len(milp.row_lower)]
        # Solvers write a large number for "none".
        bound = outcome.bound if abs(outcome.bound) < 1e19 else -math.inf
        priced = point is not None and duals is not None and duals_hold(milp, point, duals)
        if point is not None and status is Status.OPTIMAL and not milp.integer.any() and bound == -math.inf:
            # An option may have loosened what the solver calls optimal.
            bound = milp.value(point) if priced or not options else dual_bound(milp, duals, price_noise(milp))
        pruning = [each for each in options if re.fullmatch(self._driver.pruning, each, re.IGNORECASE)]
        if pruning and milp.integer.any():
            bound = -math.inf
            notes.append(Note(f"the option `{pruning[0]}` lets {name} skip better answers, so its bound is left out"))
        elif status is Status.OPTIMAL and bound == -math.inf:
            notes.append(Note(f"{name} calls its answer optimal, but gave no bound that shows it"))
        return Result(status, point, bound, duals if priced else None, tuple(notes))
