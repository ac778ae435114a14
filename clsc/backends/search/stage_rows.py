"""The row that holds an objective at its optimum, for the searches that follow."""

from dataclasses import replace

import numpy as np

from clsc.backends.core.task import Task
from clsc.backends.core.verification import ABSOLUTE
from clsc.backends.search import scaling
from clsc.common.arrays import Floats
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Objective, Program
from clsc.dsl.diagnostics import error_at


def keeping_optimum(task: Task, objective: Objective, point: Floats) -> tuple[Milp, Program]:
    """The task with a row that holds its cost at the point's, less the objective's tolerance."""
    milp, program = task.milp, task.program
    if objective.divisor:
        value = objective.value(point)
        level = value + (-1 if objective.maximize else 1) * objective.tolerance * abs(value)
        milp = scaling.with_objective(milp, objective.parametric(level)).milp
        most = max(-milp.offset, float(milp.cost @ point))
    else:
        most = float(milp.cost @ point) + objective.tolerance * abs(milp.value(point))
    if not milp.cost.any():
        return milp, program
    alone = milp.with_only_rows(np.empty(0, int)).with_rows(milp.cost[None, :], upper=most)
    row = scaling.scaled_rows(alone, lambda _, problem: error_at(objective.span, f"`{objective.name}` {problem}")).milp
    about = {"name": "_stage", "layout": Layout.numbered("_stage_row", 1), "span": program.objective.span}
    # The row is tight at `point`, which is itself feasible only within the tolerance.
    margin = ABSOLUTE * (1 + abs(float(row.row_upper[0])))
    block = row.block(slice(1), **about, description="the optimum of an earlier stage", internal=True, margin=margin)
    return milp.with_rows(row.matrix, upper=row.row_upper), replace(program, rows=[*program.rows, block])
