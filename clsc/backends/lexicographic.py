"""Lexicographic stages: each keeps its optimum, less its tolerance, as a row of the later ones."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends import methods
from clsc.backends.bilinear import dispatch
from clsc.backends.bilinear.local_search import Points
from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.core.task import Task
from clsc.backends.core.verification import verified
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.verified_mip import Found, closes
from clsc.backends.settings import Settings
from clsc.backends.solvers.base import Solver
from clsc.backends.solvers.highs import Highs
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Objective, Program
from clsc.dsl.diagnostics import error_at


@dataclass
class Outcome:
    """In the user's terms: unscaled, and with the objective's own sign."""

    status: str
    point: Floats | None = None
    stages: list[float] = field(default_factory=list)
    bound: float | None = None
    duals: Floats | None = None
    notes: list[str] = field(default_factory=list)
    method: str = "exact"
    history: list[dict[str, Any]] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)
    """More of the result, such as its `goals` and its `conflict`."""
    task: Task | None = None
    """The stage that has no answer, if one has none."""


def solve_stages(
    milp: Milp,
    program: Program,
    settings: Settings,
    clock: Clock,
    shown: bool | None,
    start: Floats | None = None,
) -> Outcome:
    milp, row_factors = scaling.scaled(milp, program)
    if program.contradictions:
        return Outcome("infeasible")
    progress = Progress(clock, shown)
    asked, settings = settings, methods.solver_settings(settings)
    own = settings if settings.solver == "highs" else Settings()
    lp_solver = Highs(replace(own, options={}), clock, progress, finishing=True)
    solver: Solver = Highs(settings, clock, progress)
    if settings.solver != "highs":
        from clsc.backends.solvers.via_linopy import LinopySolver

        solver = LinopySolver(
            settings, clock, replace(lp_solver, settings=replace(own, gap=settings.gap), finishing=False)
        )
    run = _Run(program, solver, lp_solver, asked, progress)
    try:
        with clock.catching_interrupts():
            outcome = run.solve(milp, clock, start)
    finally:
        progress.clear()
    outcome.history = progress.history
    if outcome.duals is not None and row_factors is not None:
        outcome.duals = outcome.duals * row_factors
    if getattr(solver, "helped", False):
        outcome.notes.append(f"the answer of {settings.solver} was unclear or did not verify, so HiGHS settled it")
    if clock.interrupted:
        outcome.notes.insert(0, "the search was interrupted")
    return outcome


@dataclass
class _Run:
    program: Program
    solver: Solver
    lp_solver: Solver
    settings: Settings
    progress: Progress

    @property
    def objectives(self) -> list[Objective]:
        return self.program.stages or [self.program.objective]

    def solve(self, milp: Milp, clock: Clock, start: Floats | None) -> Outcome:
        if start is not None and self.program.nonlinear is None:
            start = verified(milp, start) if len(start) == len(milp.lower) else None
        outcome = Outcome("optimal", start)
        rows, searches = milp, []
        for number, objective in enumerate(self.objectives, 1):
            scale = scaling.objective_scale(objective)
            factor = (-1 if objective.maximize else 1) / scale
            aimed = rows.with_objective(objective, scale)
            self.progress.begin(f"stage {number}: {objective.name}" if self.objectives[1:] else "", factor)
            before, after = self.objectives[: number - 1], self.objectives[number:]
            means = self.solver, self.lp_solver, self.settings, clock, self.progress
            task = Task(aimed, self.program, before, after, outcome.point, *means)
            points = None if self.program.nonlinear is None else dispatch.points_of(task)
            found = methods.search(task) if points is None else dispatch.search(task, points)
            outcome.notes += [note for note in found.notes if note not in outcome.notes]
            outcome.method = found.method if number == 1 else outcome.method
            searches.append((aimed, found, factor, points))
            if found.trouble and found.status in ("feasible", "no_solution"):
                outcome.notes.append(found.trouble)
            if number == 1 and math.isfinite(found.bound):
                outcome.bound = factor * found.bound + 0.0
            if found.point is None:
                later = [f"the stage `{objective.name}` is {found.status}"] * (number > 1)
                return Outcome(
                    found.status,
                    bound=None if later else outcome.bound,
                    notes=outcome.notes + later,
                    method=outcome.method,
                    task=task,
                )
            outcome.point = found.point
            outcome.stages.append(factor * aimed.value(found.point) + 0.0)
            if found.status != "optimal":
                outcome.status = "feasible"
            if number < len(self.objectives):
                rows = _keeping(aimed, objective, found.point)
        self._price(outcome, *searches[0], clock)
        return outcome

    def _price(
        self, outcome: Outcome, first: Milp, found: Found, factor: float, points: Points | None, clock: Clock
    ) -> None:
        """Duals of the first stage, with the integers fixed at its own optimum."""
        assert found.point is not None
        duals = found.duals
        if first.integer.all():
            duals = np.zeros(len(first.row_lower))
        elif duals is None and not clock.interrupted and clock.left(finishing=True) > 0:
            fixed = points.priced(found.point) if points else solve_fixed(first, found.point, self.lp_solver)
            duals = fixed.duals
            if len(self.objectives) == 1:
                polished = points.verified(fixed.point) if points else verified(first, fixed.point)
                self._polish(outcome, first, polished, found.bound, factor)
        if duals is None:
            late = clock.interrupted or clock.left(finishing=True) <= 0
            reason = "there was no time to work them out" if late else "the solver could not work them out"
            outcome.notes.append(f"the duals are left out: {reason}")
        else:
            outcome.duals = factor * duals[: len(first.row_lower)] + 0.0

    def _polish(self, outcome: Outcome, first: Milp, point: Floats | None, bound: float, factor: float) -> None:
        """The duals belong to the best flows for the answer's sites, and those have no traces in shut ones."""
        assert outcome.point is not None
        before = first.value(outcome.point)
        if point is None or (value := first.value(point)) > before + 1e-8 * abs(before):
            return
        bound = value if bound >= before else min(bound, value)
        proved = closes(value, bound, self.settings.gap)
        if proved or outcome.status != "optimal":
            outcome.point, outcome.stages[0] = point, factor * value + 0.0
            outcome.bound = factor * bound + 0.0 if math.isfinite(bound) else None
            outcome.status = "optimal" if proved else "feasible"


def _keeping(aimed: Milp, objective: Objective, point: Floats) -> Milp:
    value = aimed.value(point)
    most = np.array([float(aimed.cost @ point) + objective.tolerance * abs(value)])
    row = replace(
        aimed, matrix=scipy.sparse.csr_array(aimed.cost[None, :]), row_lower=np.array([-np.inf]), row_upper=most
    )
    if not row.matrix.nnz:
        return aimed
    row, _ = scaling.scaled_rows(row, lambda _, problem: error_at(objective.span, f"`{objective.name}` {problem}"))
    return replace(
        aimed,
        matrix=scipy.sparse.vstack([aimed.matrix, row.matrix], format="csr"),
        row_lower=np.append(aimed.row_lower, row.row_lower),
        row_upper=np.append(aimed.row_upper, row.row_upper),
    )
