"""One stage of a nonlinear program: by a method if its linear form is exact, else by spatial branch and bound."""

import math
from dataclasses import replace

import numpy as np

from clsc.backends.bilinear import suitability
from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.bilinear.lp_tree import LpTree
from clsc.backends.bilinear.spatial_bb import FINEST_GAP, STUCK, SpatialBranchAndBound
from clsc.backends.core.incumbent import FALSE_BOUND, Incumbent, closes
from clsc.backends.core.result import Note, Status, Stop
from clsc.backends.core.task import Context, Task
from clsc.backends.core.verification import verified
from clsc.backends.methods import dispatch, registry
from clsc.backends.search import scaling
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.linearisation import EXACT_DIGITS, Linearisation
from clsc.dsl.diagnostics import error_at

_EMPTY_GRID = Note("no point of the `powers` grid is feasible. Give it more powers, or drop `powers`", Stop.GRID)
_BEST_ON_GRID = Note(
    "this is the best point on the `powers` grid; the bound is that of the model without it", Stop.GRID
)


def local_search(task: Task, context: Context) -> LocalSearch:
    """The one that a solve of this task goes by. It has the task's bounds and linear form."""
    assert task.program.nonlinear is not None
    return LocalSearch(task, context, gridded=bool(task.program.nonlinear.grids))


def solve(task: Task, context: Context, local: LocalSearch | None = None) -> tuple[Incumbent, LocalSearch]:
    """The incumbent, and the local search that can price its point. One that is given must be unused."""
    local = local or local_search(task, context)
    _refuse_special_method(context.settings.method, local.form)
    local.offer(task.start)
    if local.form.gridded:
        return _on_grid(task, local, context), local
    _search(task, local, context)
    return local.best, local


def _refuse_special_method(method: str, form: Linearisation) -> None:
    refined = form.products.columns[form.digits_needed(form.bounds.box) > EXACT_DIGITS]
    if (len(refined) or form.gridded) and not registry.load(method).general:
        span = form.nonlinear.span_of(refined[0]) if len(refined) else form.nonlinear.grids[0].span
        raise error_at(span, f"`{method}` can't solve this model: `{span.text}` has to be refined", "Use `auto`.")


def _on_grid(task: Task, local: LocalSearch, context: Context) -> Incumbent:
    """The point is the best on the `powers` grid, and the bound is that of the model without it."""
    free = LocalSearch(task, context)
    free.offer(task.start)
    unrestricted = SpatialBranchAndBound(task, free, context)
    # A weak bound is quick, and there may be no time for one later.
    unrestricted.run(rounds=1)
    _search(task, local, context)
    grid = local.best
    if grid.status is Status.UNBOUNDED:
        return grid
    free.offer(grid.point)
    unrestricted.run(enough=grid.value)
    best = Incumbent(grid.milp, grid.gap, grid.point, local.verified)
    # The grid's own bound is never reported, so its loss is told only if the other does not close the gap.
    best.method, best.trouble = grid.method, FALSE_BOUND if FALSE_BOUND in grid.notes else grid.trouble
    best.notes = [note for note in grid.notes if note != FALSE_BOUND] + free.best.notes
    best.raise_bound(-math.inf if free.best.status is Status.UNBOUNDED else free.best.bound)
    if grid.closed and not best.closed:
        best.notes.append(_EMPTY_GRID if grid.point is None else _BEST_ON_GRID)
    return best


def _search(task: Task, local: LocalSearch, context: Context) -> None:
    bounds = local.form.bounds
    exact = bounds.possible and (local.form.digits_needed(bounds.box) <= EXACT_DIGITS).all()
    solved = _solved_as_milp(task, local, context) if exact else _solved_by_lp_tree(local, context)
    if not solved:
        SpatialBranchAndBound(task, local, context).run()


def _solved_by_lp_tree(local: LocalSearch, context: Context) -> bool:
    """False if the model does not suit that search, or if it ended with the gap open and time left."""
    best = local.best
    if not suitability.suits_lp_tree(local.form, context.settings):
        return False
    tree = LpTree(local, context)
    if (bound := tree.solve_root()) is None:
        return False
    if not best.closed and suitability.gains_from_squares(local.form, bound, best.value, context):
        return False
    tree.run()
    if best.point is not None and context.clock.left() > 0:
        # Near a smooth optimum, the gap says little of how close the variables are.
        local.improve(best.point)
    if not best.closed and closes(best.value, best.bound, 2 * FINEST_GAP):
        best.trouble = STUCK
        return True
    return best.closed or context.clock.left() <= 0


def _solved_as_milp(task: Task, local: LocalSearch, context: Context) -> bool:
    """The linear form is exact, and any method may take it. False if its answer is not true of the model."""
    assembly, best = local.form.over(local.form.bounds.box, EXACT_DIGITS), local.best
    program = assembly.program()
    scaled = scaling.scaled(assembly.milp(), program)
    linear = dispatch.solve(
        Task(scaled.milp, program, task.stage, _extended(best.point, scaled.milp, context)), context
    )
    found = scaled.invert(linear.result())
    if linear.point is not None:
        local.repair(linear.point[: len(task.milp.lower)])
    refuted = found.status is Status.INFEASIBLE and best.point is not None
    unproved = found.status is Status.OPTIMAL and not best.within_gap(found.bound)
    if refuted or unproved or (linear.point is not None and best.point is None):
        return False
    if found.status is Status.UNBOUNDED:
        best.take_ray()
    best.raise_bound(found.bound)
    best.method, best.trouble = linear.method, linear.trouble
    best.notes += linear.notes
    return True


def _extended(point: Floats | None, milp: Milp, context: Context) -> Floats | None:
    """A point of the model as written, with values for the columns that its linear form adds."""
    if point is not None and len(point) < len(milp.lower):
        lower, upper = (np.append(point, ends[len(point) :]) for ends in (milp.lower, milp.upper))
        point = context.solve_lp(replace(milp, lower=lower, upper=upper)).point
    return verified(milp, point)
