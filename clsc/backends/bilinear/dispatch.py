"""One objective of a model with `when`, extrema or products. What is reported is true of the model as written."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from clsc.backends import methods
from clsc.backends.bilinear.local_search import Points
from clsc.backends.bilinear.spatial_bb import SpatialBranchAndBound
from clsc.backends.core.task import Task
from clsc.backends.core.verification import verified
from clsc.backends.search import scaling
from clsc.backends.search.verified_mip import Found, closes
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.linearisation import EXACT_DIGITS, Linearisation
from clsc.dsl.diagnostics import error_at


def points_of(task: Task) -> Points:
    assert task.program.nonlinear is not None
    return Points(task, Linearisation(task.milp, task.program, gridded=bool(task.program.nonlinear.grids)))


def search(task: Task, points: Points) -> Found:
    _refuse_named_method(task, points.form)
    points.offer(task.start)
    if not points.form.gridded:
        return _best(task, points)
    # A weak bound is quick, and there may be no time for one later.
    free = Points(task, Linearisation(task.milp, task.program))
    unrestricted = SpatialBranchAndBound(task, free)
    unrestricted.run(rounds=1)
    found = _best(task, points)
    if found.status == "unbounded":
        return found
    free.offer(found.point)
    true = unrestricted.run(enough=points.value)
    if true.status == "infeasible":
        return true
    bound = -math.inf if true.status == "unbounded" else min(true.bound, points.value)
    status = "no_solution" if found.point is None else "feasible"
    if closes(points.value, bound, task.settings.gap):
        status = "optimal"
    elif found.status == "infeasible":
        found.notes.append("no point of the `powers` grid is feasible. Give it more powers, or drop `powers`")
    elif found.status == "optimal":
        found.notes.append("this is the best point on the `powers` grid; the bound is that of the model without it")
    return replace(found, status=status, bound=bound)


def _refuse_named_method(task: Task, form: Linearisation) -> None:
    refined = form.products.columns[form.digits_needed(form.bounds.box) > EXACT_DIGITS]
    if task.settings.method not in ("auto", "exact") and (len(refined) or form.gridded):
        span = form.nonlinear.span_of(refined[0]) if len(refined) else form.nonlinear.grids[0].span
        message = f"`{task.settings.method}` can't solve this model: `{span.text}` has to be refined"
        raise error_at(span, message, "Use `auto`.")


def _best(task: Task, points: Points) -> Found:
    form = points.form
    if form.bounds.possible and (form.digits_needed(form.bounds.box) <= EXACT_DIGITS).all():
        found = _in_one_solve(task, points)
        if found is not None:
            return found
    return SpatialBranchAndBound(task, points).run()


def _in_one_solve(task: Task, points: Points) -> Found | None:
    """The linear form is exact, and any method may take it. None if its answer is not true of the model."""
    assembly = points.form.over(points.form.bounds.box, EXACT_DIGITS)
    program = assembly.program()
    milp, _ = scaling.scaled(assembly.milp(), program)
    start = _with_own_columns(task, milp, points.best)
    found = methods.search(replace(task, milp=milp, program=program, earlier=(), later=(), start=start))
    if found.status == "unbounded":
        return found
    if found.point is not None:
        points.repair(found.point[: len(task.milp.lower)])
    if points.best is None:
        return found if found.point is None else None
    if found.status == "infeasible":
        return None
    proved = closes(points.value, found.bound, task.settings.gap)
    if found.status == "optimal" and not proved:
        return None
    bound = min(found.bound, points.value)
    return replace(found, status="optimal" if proved else "feasible", point=points.best, bound=bound, duals=None)


def _with_own_columns(task: Task, milp: Milp, point: Floats | None) -> Floats | None:
    if point is not None and len(point) < len(milp.lower):
        lower, upper = (np.append(point, ends[len(point) :]) for ends in (milp.lower, milp.upper))
        point = task.lp_solver.solve(replace(milp, lower=lower, upper=upper)).point
    return verified(milp, point)
