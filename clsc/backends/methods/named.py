"""A method asked for by name runs alone. A model that it does not fit is an error, which names the row."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.backends.core.task import Task
from clsc.backends.core.verification import excess, rounded
from clsc.backends.methods import auto
from clsc.backends.methods.pursuit import Pursuit, stage_seconds
from clsc.backends.methods.recognising import format_obstacle, format_row, recognised
from clsc.backends.methods.structure import Mismatch, Structure
from clsc.backends.search.verified_mip import Found
from clsc.dsl.diagnostics import ClscError, error_at

_KINDS = {"greedy": "covering", "irgas": "covering", "hala": "location"}
_HINT = "The method `auto` takes any model."


def search(task: Task) -> Found:
    method = task.settings.method
    try:
        structure = _structure(task, method)
    except ClscError:
        if not task.earlier:
            raise
        found = auto.search(replace(task, settings=replace(task.settings, method="auto", options={})))
        found.notes.insert(0, f"`{method}` does not fit a later stage, so `auto` solved that")
        return found
    pursuit = Pursuit(task, structure, method)
    with task.clock.within(stage_seconds(task)):
        pursuit.improve()
    found = pursuit.result()
    if found.status == "no_solution" and (point := pursuit.heuristic.point()) is not None:
        broken = np.flatnonzero(excess(task.milp, rounded(task.milp, point)))
        name, span = format_row(task, int(broken[0])) if len(broken) else ("a bound", None)
        raise error_at(span, f"`{method}` can't solve this model: {name} does not hold for its answer", _HINT)
    if found.status == "no_solution":
        found.notes.append(f"`{method}` found no answer, though there may be one; try `auto`")
    elif found.status == "feasible" and pursuit.heuristic.cut_short:
        found.notes.append(f"`{method}` was stopped {pursuit.heuristic.cut_short}")
    return found


def _structure(task: Task, method: str) -> Structure:
    refusal = f"`{method}` is for {_KINDS[method]} models"
    try:
        structure = recognised(task, _KINDS[method])
    except Mismatch as mismatch:
        if mismatch.row is None:
            raise error_at(task.program.objective.span, f"{refusal}, and this is not one: {mismatch}", _HINT) from None
        name, span = format_row(task, mismatch.row)
        raise error_at(span, f"{refusal}, but {name} {mismatch}", _HINT) from None
    if not structure.pure:
        obstacle, span = format_obstacle(task, structure)
        raise error_at(span, f"`{method}` can't solve this model: {obstacle}", _HINT)
    return structure
