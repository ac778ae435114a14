"""The stages of a two-stage model, and then its recourse: the best later decisions for the first ones in hand.

A measure such as `highest` is blind to all outcomes but a few, and a solver leaves the others' flows anywhere. So a
last stage fixes the first decisions, holds every objective, and optimises the mean of the measure's argument.
"""

from dataclasses import replace

import numpy as np

from clsc.backends import lexicographic
from clsc.backends.core.result import Note, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.lexicographic import Stages
from clsc.backends.methods import registry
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
    status, better = Status.UNKNOWN, None
    if clock.left() > 0:
        _, for_solver = registry.choose(context.settings)
        plain = context_for(replace(for_solver, method="exact"), clock, False)
        try:
            last = lexicographic.solve(*_held(milp, program, recourse, point), plain, point).result
            status, better = last.status, last.point
        except ClscError:
            # A row for an objective whose numbers are too far apart must not cost the answer.
            pass
    notes = stages.result.notes
    if status is not Status.OPTIMAL:
        cause = "can improve without end there" if status is Status.UNBOUNDED else "was not brought to its best there"
        text = f"flows may be wasteful in outcomes that the objective ignores: `{recourse.objective.name}` {cause}"
        notes = (*notes, Note(text))
    return replace(stages, result=replace(stages.result, point=point if better is None else better, notes=notes))


def _held(milp: Milp, program: Program, recourse: Recourse, point: Floats) -> tuple[Milp, Program]:
    lower, upper, columns = np.array(milp.lower), np.array(milp.upper), []
    for block, part in slices(program.columns):
        # A variable that was added through linopy has no outcome either.
        if block.name in recourse.first or not (block.span or block.internal):
            lower[part] = upper[part] = point[part]
        columns.append(replace(block, lower=lower[part], upper=upper[part]))
    milp, program = replace(milp, lower=lower, upper=upper), replace(program, columns=columns)
    for objective in program.stages:
        task = Task(milp.with_objective(objective), program)
        milp, program = lexicographic.keeping_optimum(task, replace(objective, tolerance=0.0), point)
    return milp.without_objective(), replace(program, stages=[recourse.objective], recourse=None)
