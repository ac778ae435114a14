"""The best verified point and the best bound of one task, from whichever method they come."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from clsc.backends.core.progress import Progress
from clsc.backends.core.task import Task
from clsc.backends.core.verification import verified
from clsc.backends.methods.options import read_options
from clsc.backends.methods.structure import Structure
from clsc.backends.methods.threads import Threads
from clsc.backends.search.verified_mip import Found, VerifiedMip, closes
from clsc.backends.solvers.highs import Highs
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

_FIRST_STAGE_SHARE = 0.9


def solve_mip(task: Task, milp: Milp | None = None, start: Floats | None = None) -> Found:
    """The solver alone: on the task itself, or on another instance."""
    if milp is None:
        milp, start = task.milp, task.start if start is None else start
    return VerifiedMip(milp, task.solver, task.lp_solver, task.settings.gap).run(start)


class _Aside(Progress):
    """Keeps the real line going, but shows nothing of its own."""

    def __init__(self, task: Task) -> None:
        super().__init__(task.clock, shown=False)
        self._real = task.progress

    def show(self) -> None:
        self._real.show()


def aside(task: Task) -> Task:
    """For a search whose values and bounds are not the model's, or not its best."""
    progress = _Aside(task)
    solver = replace(task.solver, progress=progress) if isinstance(task.solver, Highs) else task.solver
    return replace(task, solver=solver, progress=progress)


def stage_seconds(task: Task) -> float:
    """A heuristic would use all of the time, and leave none for the stages that follow."""
    return task.clock.left() * _FIRST_STAGE_SHARE if task.later else math.inf


class Pursuit:
    def __init__(self, task: Task, structure: Structure, method: str) -> None:
        self.task, self.structure = task, structure
        self.options = read_options(task.settings)
        self.threads = Threads(task.settings, task.clock, task.progress)
        self.heuristic = structure.heuristic(method, self.options, self.threads, task.start)
        self.found = Found("no_solution", task.start, method=method)
        self.value = math.inf if task.start is None else task.milp.value(task.start)
        self._rounds = self.heuristic.rounds()

    @property
    def settled(self) -> bool:
        return self.found.bound == math.inf or closes(self.value, self.found.bound, self.task.settings.gap)

    def improve(self, enough: Callable[[], bool] = lambda: False) -> None:
        """Go on with the heuristic, until its own gap is closed or that is enough. Then take its answer."""
        heuristic, progress = self.heuristic, self.task.progress
        for _ in self._rounds:
            self.found.bound = max(self.found.bound, heuristic.bound)
            progress.incumbent = min(self.value, heuristic.value if self.structure.pure else math.inf)
            progress.bound = min(self.found.bound, progress.incumbent)
            self.threads.show()
            if closes(heuristic.value, self.found.bound, self.task.settings.gap) or enough():
                break
        self.found.bound = max(self.found.bound, heuristic.bound)
        self.offer(heuristic.point())

    def offer(self, point: Floats | None) -> bool:
        """Whether it verifies."""
        if (point := verified(self.task.milp, point)) is None:
            return False
        if (value := self.task.milp.value(point)) <= self.value:
            self.found.point, self.value = point, value
            self.task.progress.incumbent = value
        return True

    def take(self, found: Found) -> None:
        """The outcome of a search of the whole instance."""
        self.offer(found.point)
        self.found.bound, self.found.trouble = max(self.found.bound, found.bound), found.trouble

    def result(self) -> Found:
        found, progress = self.found, self.task.progress
        if found.point is None:
            found.status = "infeasible" if found.bound == math.inf else "no_solution"
        else:
            found.bound = min(found.bound, self.value) if found.bound < math.inf else -math.inf
            found.status = "optimal" if self.settled else "feasible"
        if self.threads.compiling and not self.task.clock.interrupted:
            found.notes.append("the time ran out while the method was loaded, or compiled for its first use")
        progress.incumbent, progress.bound = self.value, found.bound
        progress.show()
        return found
