"""A ratio N / D as the objective, by Dinkelbach's method (1967): a series of linear objectives N - λ D.

A point at which that is negative has a ratio under λ. If it is at least b everywhere, and D is at least d > 0, then
no ratio is under λ + min(b, 0) / d. So each round gives a bound as well, with integers, and when time cuts it short.
"""

import math
from dataclasses import replace

import numpy as np

from clsc.backends.bilinear import dispatch as bilinear
from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.confirmation import dispatch as confirmation
from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.reduction import Reduction
from clsc.backends.core.result import Note, Result, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.methods import registry
from clsc.backends.search import scaling
from clsc.backends.search.stage_rows import keeping_optimum
from clsc.common.arrays import Floats, format_number
from clsc.compiler.program.program import Objective
from clsc.dsl.diagnostics import error_at

_LEAST_DIVISOR = 2e-6
"""Within the rows' tolerance, a smaller one is 0, unless its coefficients are small too."""
_ROUGH_GAP = 0.05
"""That of the rounds in which λ is still far off. They get a third of the time that is left."""
_MOST_ROUNDS, _MOST_IDLE = 100, 4
_STUCK = Note("the gap of the ratio can't be closed any further within the solver's tolerances")
_FAR, _FAR_ROUNDS = 1e6, 6
"""The search for a point near a bound that none may attain: how many times the divisor may grow, and its rounds."""
_NOT_ATTAINED = Note("the ratio only nears its bound as the divisor grows without end. Limit the divisor")


def solve(task: Task, objective: Objective, context: Context) -> tuple[Task, Reduction, Incumbent, LocalSearch | None]:
    """Search one stage, whose `task` has no objective yet.

    The task that comes back has the ratio's tangent at the answer, for the duals. The reduction leads to that task,
    and the incumbent holds true ratios in its units.
    """
    search = _Dinkelbach(task, objective, context)
    search.run()
    found, point = search.best, search.best.point
    task = search.with_ray or task
    linear = replace(objective, divisor=None) if point is None or search.with_ray else objective.tangent(point)
    aimed = scaling.with_objective(task.milp, linear)
    task = replace(task, milp=aimed.milp)
    local = bilinear.local_search(task, context) if task.program.nonlinear and point is not None else None
    verify = local.verified if local else None
    best = Incumbent(task.milp, found.gap, point, verify, lambda each: objective.value(each) / aimed.unit)
    best.method, best.notes, best.trouble = found.method, found.notes, found.trouble
    best.raise_bound(found.bound * search.unit / abs(aimed.unit))
    if search.with_ray:
        best.take_ray()
    return task, aimed, best, local


def _size(linear: Objective) -> float:
    return float(np.abs(linear.coefficients).max(initial=abs(linear.constant))) or 1.0


class _Dinkelbach:
    """The search for the least of a ratio, or of its negative if it is maximised."""

    def __init__(self, task: Task, objective: Objective, context: Context) -> None:
        assert objective.divisor is not None
        self._task, self._context, self._divisor = task, context, objective.divisor
        self.unit = min(_size(objective) / _size(objective.divisor), 1.0)
        """The ratio for each unit of the search's values. A gap is closed by an absolute 1e-9 too."""
        factor = (-1.0 if objective.maximize else 1.0) / self.unit
        coefficients, constant = factor * objective.coefficients, factor * objective.constant
        self._ratio = replace(objective, maximize=False, coefficients=coefficients, constant=constant)
        self.best = Incumbent(task.milp, context.settings.gap, verify=self._with_divisor, value=self._ratio.value)
        self._least_divisor = -math.inf
        self._ceiling = math.inf
        """The least λ at which N - λ D has proved unbounded. Far out along a ray, ratios are under it."""
        self.with_ray: Task | None = None
        """If the ratio is unbounded: a task whose numerator is, with the divisor held."""

    def _with_divisor(self, point: Floats | None) -> Floats | None:
        """The point, which its round has verified. Raises if the divisor is not above 0 there."""
        least = _LEAST_DIVISOR * min(float(np.abs(self._divisor.coefficients).max(initial=0.0)), 1.0)
        if point is not None and (value := self._divisor.value(point)) <= least:
            self._refuse(f"be {format_number(value + 0.0)}" + (", too small to tell from 0" if value > 0 else ""))
        return point

    def _refuse(self, what: str) -> None:
        span = self._divisor.span
        assert span is not None
        message = f"`{self._ratio.name}` divides by `{span.text}`, which can {what}"
        raise error_at(span, message, f"Add a row that keeps it above 0, such as `{span.text} >= 1`.")

    def _solve(self, task: Task, linear: Objective, gap: float, share: float, general: bool = False) -> Result:
        """One linear objective, in a `share` of the time. `general` is for one that a special method may not take."""
        context, aimed = self._context.quiet(), scaling.with_objective(task.milp, linear)
        settings = replace(context.settings, gap=gap)
        if general and not registry.load(settings.method).general:
            settings = replace(registry.choose(settings)[1], method="auto")
        start = task.start if self.best.point is None else self.best.point
        with context.clock.within(share * context.clock.left()):
            found, _ = confirmation.solve(
                replace(task, milp=aimed.milp, start=start), replace(context, settings=settings)
            )
        self.best.method, self.best.trouble = found.method, found.trouble
        self.best.notes += found.notes
        self.best.offer(found.point, wins_ties=False)
        return aimed.invert(found.result())

    def run(self) -> None:
        best, clock = self.best, self._context.clock
        if self._task.stage:
            best.offer(self._task.start)
        if clock.left() > 0:
            self._bound_divisor()
        gap, idle = _ROUGH_GAP, 0
        for _ in range(_MOST_ROUNDS):
            self._context.report(self.unit * best.value, self.unit * min(best.bound, best.value))
            if best.point is None or best.closed or self.with_ray or clock.left() <= 0:
                return
            size = max(abs(self._ceiling), 1e-3 * abs(best.value), 1e-6)
            if self._ceiling <= best.value and self._ceiling - best.bound <= max(best.gap / 2, 1e-6) * size:
                self._approach()
                return
            before, bracket, rough = best.value, (best.bound, self._ceiling), gap > best.gap
            self._round(self._next_level(idle), max(gap, best.gap / 2), 1 / 3 if rough else 1.0, idle)
            gain = (before - best.value) / max(abs(before), abs(best.value), 1e-300)
            bisecting = self._ceiling <= best.value and bracket != (best.bound, self._ceiling)
            idle = 0 if gain > best.gap / 10 + 1e-13 or rough or bisecting else idle + 1
            gap = min(gain / 10, _ROUGH_GAP)
            if idle >= _MOST_IDLE:
                break
        best.trouble = best.trouble or _STUCK

    def _bound_divisor(self) -> None:
        """The least divisor: the proof that it stays above 0, and a first point."""
        found = self._solve(self._task, self._divisor, _ROUGH_GAP, 1 / 4, general=True)
        if found.status is Status.UNKNOWN and not found.cause:
            found = self._solve(self._task, self._divisor, 0.9, 1.0, general=True)
        if found.status is Status.UNBOUNDED:
            self._refuse("be negative")
        if found.status is Status.INFEASIBLE:
            self.best.raise_bound(math.inf)
        elif found.bound > 0:
            self._least_divisor = found.bound
        elif found.point is not None:
            self.best.notes.append(Note("the ratio has no bound: time ran out to show that its divisor stays above 0"))

    def _next_level(self, idle: int) -> float:
        """The best ratio, as a rule. If that leaves the gap open, then its edge, where a proof needs no d."""
        best, ceiling = self.best, self._ceiling
        if ceiling > best.value:
            return best.value - (0.9 * best.gap * abs(best.value) if idle else 0.0)
        if best.bound > -math.inf:
            return (best.bound + ceiling) / 2
        return ceiling - max(abs(ceiling), 3 * (best.value - ceiling), 1e-3)

    def _round(self, level: float, gap: float, share: float, idle: int) -> None:
        best = self.best
        assert best.point is not None
        # N - λ D is 0 at the optimum. With this offset, a relative gap in it is about one in the ratio.
        offset = abs(level) * self._divisor.value(best.point) / 10 ** max(idle - 1, 0)
        found = self._solve(self._task, self._ratio.parametric(level, offset=offset), gap, share)
        if found.status is Status.UNBOUNDED:
            if self._ceiling == math.inf:
                self._look_for_ray()
            self._ceiling = level
        elif self._least_divisor > 0:
            short = min(found.bound - offset - 1e-15 * offset, 0.0) / self._least_divisor
            best.raise_bound(level + (0.0 if short >= -1e-10 * abs(level) else short))

    def _limited(self, growth: float) -> Task:
        """The task, with the divisor allowed to grow by this many times its value at the incumbent."""
        assert self.best.point is not None
        aimed = replace(self._task, milp=self._task.milp.with_objective(self._divisor))
        milp, program = keeping_optimum(aimed, replace(self._divisor, tolerance=growth), self.best.point)
        return replace(self._task, milp=milp, program=program)

    def _look_for_ray(self) -> None:
        held = self._limited(0.0)
        if self._solve(held, replace(self._ratio, divisor=None), _ROUGH_GAP, 1 / 2, True).status is Status.UNBOUNDED:
            self.with_ray = held

    def _approach(self) -> None:
        """Find a point near the bound, which the ratios along a ray tend to. One may attain it all the same."""
        best = self.best
        assert best.point is not None
        far, limited = _FAR * self._divisor.value(best.point), self._limited(_FAR)
        for _ in range(_FAR_ROUNDS):
            self._solve(limited, self._ratio.parametric(best.value), _ROUGH_GAP, 1.0, True)
        if not best.closed or self._divisor.value(best.point) > far / 2:
            best.notes.append(_NOT_ATTAINED)
