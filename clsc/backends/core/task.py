"""What a search is given: a `Task`, which is the question, and a `Context`, which is the means."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.core.result import Result
from clsc.backends.settings import Settings
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program


class OnProgress(Protocol):
    """Takes a new incumbent's value, a new bound, and that incumbent. With none, it only shows that time has passed."""

    def __call__(self, incumbent: float | None, bound: float | None, point: Floats | None = None, /) -> None: ...


class Solver(Protocol):
    """A solver of MILPs that watches the clock. Nothing that one returns is believed until it is verified."""

    def solve(
        self, milp: Milp, *, start: Floats | None, gap: float | None, strict: bool, on_progress: OnProgress
    ) -> Result:
        """With no `gap` it takes that of its settings. `strict` asks for the tightest tolerances, at a cost in time."""

    def watching(self, clock: Clock) -> Solver:
        """The same solver, with another clock."""

    def without_heuristics(self) -> Solver:
        """The same solver with its primal heuristics off, as far as that can be asked for."""


@dataclass(frozen=True)
class Task:
    """One stage to be solved."""

    milp: Milp
    """Rescaled and minimised, with a row for the optimum of each earlier stage."""
    program: Program
    """Names the columns and rows of `milp`."""
    stage: int = 0
    start: Floats | None = None
    """A verified point, if one is known."""


@dataclass(frozen=True)
class Context:
    """The solvers, the clock and the progress line that all parts of one solve share."""

    settings: Settings
    clock: Clock
    progress: Progress
    solver: Solver
    lp_solver: Solver
    """For the linear programs that repair or price an answer. It may run a little past the time limit."""
    silent: bool = False
    on_point: Callable[[Floats], None] | None = None
    """Takes each incumbent of the solver's as it is found, unverified."""
    proof_seconds: float = 0.0
    """If the start is known to be nearly optimal: how long to try for a proof with no heuristics."""
    solver_for: Callable[[Task], Solver] | None = None
    """If `solver` takes costly care over the task's numbers: the one for a reformulation, judged by its own numbers."""

    def solve(self, milp: Milp, start: Floats | None = None, gap: float | None = None, strict: bool = False) -> Result:
        return self.solver.solve(milp, start=start, gap=gap, strict=strict, on_progress=self.report)

    def solve_lp(self, milp: Milp) -> Result:
        return self.lp_solver.solve(milp, start=None, gap=None, strict=False, on_progress=self.report)

    def quiet(self) -> Context:
        """For a search whose values and bounds are not the model's. The progress line still keeps time."""
        return replace(self, silent=True)

    def forked(self) -> Context:
        """With a clock of its own, which can be stopped or brought forward while other work goes on."""
        clock = self.clock.forked()
        return replace(self, clock=clock, solver=self.solver.watching(clock), lp_solver=self.lp_solver.watching(clock))

    def record(self, incumbent: float | None = None, bound: float | None = None) -> None:
        """Set the figures of the progress line. Any thread may."""
        if incumbent is not None and not self.silent:
            self.progress.incumbent = incumbent
        if bound is not None and not self.silent:
            self.progress.bound = bound

    def report(self, incumbent: float | None = None, bound: float | None = None, point: Floats | None = None) -> None:
        """Set them, and show the line."""
        if point is not None and self.on_point and not self.silent:
            self.on_point(point)
        self.record(incumbent, bound)
        self.progress.show()
