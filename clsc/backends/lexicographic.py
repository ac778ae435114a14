"""Lexicographic optimisation: each stage keeps its optimum, less its tolerance, as a row of the later ones."""

import math
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from clsc.backends import fractional
from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.confirmation import dispatch as confirmation
from clsc.backends.confirmation import risk
from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.reduction import Reduction
from clsc.backends.core.result import Note, Result, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.core.verification import verified
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.optimal_face import optimal_face
from clsc.backends.search.stage_rows import keeping_optimum
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program

SHARE_OF_TIME = 0.9
"""What a stage may take of the time left if others follow it. A search would use it all."""


@dataclass(frozen=True)
class SolvedStage:
    """One objective, and what its search came to."""

    label: str
    """Its name in the progress line and the history."""
    task: Task
    reduction: Reduction
    """From the model in the user's terms to the task's MILP."""
    best: Incumbent
    local: LocalSearch | None
    timed_out: bool

    @property
    def value(self) -> float:
        return self.reduction.unit * self.best.value + 0.0


@dataclass(frozen=True)
class Stages:
    """All the stages that were tried, and their result in the user's terms: unscaled, and with the objective's sign.

    The result's point is the last stage's. Its bound and duals are the first's.
    """

    result: Result
    solved: list[SolvedStage] = field(default_factory=list)


def solve(milp: Milp, program: Program, context: Context, start: Floats | None = None) -> Stages:
    """`start` need not be feasible."""
    scaled = scaling.scaled(milp, program)
    if program.contradictions:
        nothing = Incumbent(milp, context.settings.gap)
        nothing.raise_bound(math.inf)
        return Stages(nothing.result())
    if start is not None and program.nonlinear is None:
        start = verified(scaled.milp, scaled.forward(start)) if len(start) == len(milp.lower) else None
    try:
        with context.clock.catching_interrupts():
            solved = _each_stage(scaled, program, context, start)
            result = _combined(solved, context)
    finally:
        context.progress.clear()
    if context.clock.interrupted:
        result = replace(result, notes=(Note("the search was interrupted"), *result.notes))
    return Stages(result, solved)


def _each_stage(scaled: Reduction, program: Program, context: Context, start: Floats | None) -> list[SolvedStage]:
    """It ends early at a stage that has no answer."""
    objectives, clock, solved = program.stages or [program.objective], context.clock, list[SolvedStage]()
    for number, objective in enumerate(objectives):
        label = f"stage {number + 1}: {objective.name}" if objectives[1:] else ""
        last, task = number == len(objectives) - 1, Task(scaled.milp, program, number, start)
        # Even preparing a search takes a pass over the model. With no time, a stage has its value at the answer.
        skipped = number > 0 and clock.left() <= 0
        with clock.within(math.inf if last else SHARE_OF_TIME * clock.left()):
            if objective.divisor:
                context.progress.begin(label, -1.0 if objective.maximize else 1.0)
                task, own, best, local = fractional.solve(task, objective, context)
            else:
                own = scaling.with_objective(scaled.milp, objective)
                context.progress.begin(label, own.unit)
                task = replace(task, milp=own.milp)
                best, local = _search(task, solved, context, skipped)
            timed_out = skipped or (not best.closed and clock.left() <= 0.05 * clock.elapsed)
        solved.append(SolvedStage(label, task, scaled.followed_by(own), best, local, timed_out))
        if skipped:
            continue
        if objectives[1:] and best.result().point is not None and _leans(task, best):
            best.polish(_with_integers_fixed(solved[-1], context).point)
        if (start := best.result().point) is None or last:
            break
        milp, program = keeping_optimum(task, objective, start)
        scaled = replace(scaled, milp=milp, duals=None)
    return solved


def _search(
    task: Task, earlier: list[SolvedStage], context: Context, skipped: bool
) -> tuple[Incumbent, LocalSearch | None]:
    if skipped:
        return Incumbent(task.milp, context.settings.gap, task.start), None
    best, local = confirmation.solve(task, context)
    if earlier and not best.closed and context.clock.left() > 0:
        best = _on_optimal_faces(earlier, task, context) or best
    return best, local


def _on_optimal_faces(earlier: list[SolvedStage], task: Task, context: Context) -> Incumbent | None:
    """A linear program's later stage, solved with no rows for the earlier optima. None unless that settles it.

    Beside a prohibitive cost, the solver can't hold such a row. The answer is still verified against it.
    """
    first = earlier[0].task
    tolerant = any(each.tolerance or each.divisor for each in first.program.stages[: task.stage])
    if tolerant or first.program.nonlinear or first.milp.integer.any():
        return None
    face: Milp | None = first.milp
    for each in [*(stage.task for stage in earlier), task]:
        if face is None:
            return None
        face = replace(face, cost=each.milp.cost, offset=each.milp.offset)
        found, _ = confirmation.solve(replace(first, milp=face, start=None), context.quiet())
        if found.status is not Status.OPTIMAL or found.point is None:
            return None
        face = None if found.duals is None else optimal_face(face, found.point, found.duals)
    best = Incumbent(task.milp, context.settings.gap)
    best.offer(found.point)
    best.raise_bound(found.bound)
    best.notes += found.notes
    return best if best.closed else None


def _combined(solved: list[SolvedStage], context: Context) -> Result:
    first, last = solved[0], solved[-1]
    answered = last.best.result().point is not None
    for stage, later in combinations(solved, 2):
        if stage.best.bound > -math.inf and stage.best.refutes(stage.best.bound, later.best.point):
            stage.best.drop_bound()
    duals = _duals(first, context, polish=len(solved) == 1) if answered else None
    results = [stage.reduction.invert(stage.best.result()) for stage in solved]
    notes = list(dict.fromkeys(note for result in results for note in result.notes))
    if not answered:
        if last is first:
            return replace(results[0], notes=tuple(notes))
        notes.append(Note(f"the stage `{last.task.program.stages[last.task.stage].name}` is {results[-1].status}"))
        return Result(results[-1].status, notes=tuple(notes))
    if duals is None:
        late = context.clock.interrupted or context.clock.left(finishing=True) <= 0
        reason = "there was no time to work them out" if late else "the solver could not work them out"
        notes.append(Note(f"the duals are left out: {reason}"))
    # The whole is as well proved as its least proved stage.
    weakest = next((result for result in results if result.status is not Status.OPTIMAL), results[0])
    priced = first.reduction.invert(replace(first.best.result(), duals=duals))
    return replace(priced, status=weakest.status, point=results[-1].point, notes=tuple(notes))


def _leans(task: Task, best: Incumbent) -> bool:
    """Whether the point gains from the rows' tolerance, as 25.999999 does for 26. Later stages would have to, too."""
    milp, nonlinear = task.milp, task.program.nonlinear
    assert best.point is not None
    if milp.integer.all():
        return False
    activity = milp.matrix @ best.point
    broken = np.maximum(milp.row_lower - activity, activity - milp.row_upper) > 1e-10 + 1e-13 * np.abs(activity)
    if nonlinear:
        broken[nonlinear.inactive_rows(best.point)] = False
    return bool(broken.any())


def _with_integers_fixed(stage: SolvedStage, context: Context) -> Result:
    task, point = stage.task, stage.best.point
    assert point is not None
    if stage.local:
        return stage.local.priced(point)
    return solve_fixed(task.milp, point, risk.presolving_if_needed(task, context).solve_lp)


def _duals(stage: SolvedStage, context: Context, polish: bool) -> Floats | None:
    """The duals with the integers fixed at the stage's own optimum. With `polish`, that LP's point is taken too."""
    best, milp = stage.best, stage.task.milp
    if milp.integer.all():
        return np.zeros(len(milp.row_lower))
    if best.duals is not None or context.clock.interrupted or context.clock.left(finishing=True) <= 0:
        return best.duals
    fixed = _with_integers_fixed(stage, context)
    if polish:
        # The duals belong to the best flows for the answer's sites, and those have no traces in shut ones.
        best.polish(fixed.point)
    return None if fixed.duals is None else fixed.duals[: len(milp.row_lower)]
