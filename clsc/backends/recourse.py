"""The stages of a two-stage model, and then its recourse: the best later decisions for the first ones in hand.

A measure such as `highest` is blind to all outcomes but a few, and a solver leaves the others' flows anywhere. So a
last stage fixes the first decisions, holds every objective, and optimises the mean of the measure's argument.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from clsc.backends import lexicographic
from clsc.backends.core.result import Note, Result, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.lexicographic import Stages
from clsc.backends.methods import registry
from clsc.backends.search.stage_rows import keeping_optimum
from clsc.backends.solvers.selection import context_for
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program, Recourse, slices
from clsc.dsl.diagnostics import ClscError


def solve(milp: Milp, program: Program, context: Context, start: Floats | None) -> Stages:
    """As `lexicographic.solve`. The last stage, if the program has one, changes only the point."""
    clock, recourse = context.clock, program.recourse
    if recourse is None:
        return lexicographic.solve(milp, program, context, start)
    with clock.within(lexicographic.SHARE_OF_TIME * clock.left()):
        stages = lexicographic.solve(milp, program, context, start)
    if (point := stages.result.point) is None:
        return stages
    last = Result(Status.UNKNOWN)
    # A row for an objective whose numbers are too far apart must not cost the answer.
    with suppress(ClscError):
        last = _last_stage(milp, program, recourse, point, context)
    status, better = last.status, last.point
    notes = stages.result.notes
    if status is not Status.OPTIMAL:
        cause = "can improve without end there" if status is Status.UNBOUNDED else "was not brought to its best there"
        text = f"flows may be wasteful in outcomes that the objective ignores: `{recourse.objective.name}` {cause}"
        notes = (*notes, Note(text))
    return replace(stages, result=replace(stages.result, point=point if better is None else better, notes=notes))


def _last_stage(milp: Milp, program: Program, recourse: Recourse, point: Floats, context: Context) -> Result:
    """Each outcome's own best seldom harms an objective, and is far quicker to find than with rows that join them."""
    _, for_solver = registry.choose(context.settings)
    method = "exact" if context.settings.method == "exact" else "auto"
    own = context_for(replace(for_solver, method=method), context.clock, False)
    milp, program = _with_first_fixed(milp, program, recourse, point)
    objectives, program = program.stages, replace(program, stages=[recourse.objective], recourse=None)
    if own.clock.left() <= 0:
        return Result(Status.UNKNOWN)
    free = lexicographic.solve(milp, program, own, point).result
    aimed = [milp.with_objective(each.tangent(point)) for each in objectives]
    if free.point is not None and all(_is_no_worse(each.value(free.point), each.value(point)) for each in aimed):
        return free
    for objective in objectives:
        task = Task(milp.with_objective(objective), program)
        milp, program = keeping_optimum(task, replace(objective, tolerance=0.0), point)
    return lexicographic.solve(milp.without_objective(), program, own, point).result


def _is_no_worse(cost: float, earlier: float) -> bool:
    return cost <= earlier + 1e-9 * (1 + abs(earlier))


def _with_first_fixed(milp: Milp, program: Program, recourse: Recourse, point: Floats) -> tuple[Milp, Program]:
    lower, upper, columns = np.array(milp.lower), np.array(milp.upper), []
    for block, part in slices(program.columns):
        # A variable that was added through linopy has no outcome either.
        if block.name in recourse.first or not (block.span or block.internal):
            lower[part] = upper[part] = point[part]
        columns.append(replace(block, lower=lower[part], upper=upper[part]))
    return replace(milp, lower=lower, upper=upper), replace(program, columns=columns)
