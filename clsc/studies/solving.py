"""One run, wherever it is carried out. Whatever goes wrong in it is its result, so that the rest go on."""

from __future__ import annotations

import gc
import os
import re
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.settings import Settings
from clsc.backends.solvers.highs import Highs
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program
from clsc.dsl.diagnostics import ClscError, listing
from clsc.studies import criteria
from clsc.studies.inputs import Inputs
from clsc.studies.runs import Answer, Result, Run, Start, failure

Watch = Callable[[Clock], object]
WORTH_A_START = 1.0
"""Seconds. After a quicker search a start saves little, and would make the choice among ties depend on the order."""


def solve(inputs: Inputs, run: Run, start: Start | None, threads: int, watch: Watch | None = None) -> Answer:
    """`threads` is this run's share of the cores. `watch` is given the run's clock, by which it can be stopped."""
    started = time.monotonic()
    answer = _solve(inputs, run, start, threads, watch)
    # A compiled model is a cycle of few objects and large arrays, which the collector would let pile up.
    gc.collect(2 if time.monotonic() > started + 1 else 0)
    return answer


def _solve(inputs: Inputs, run: Run, start: Start | None, threads: int, watch: Watch | None) -> Answer:
    settings = replace(inputs.settings, threads=inputs.settings.threads or _share(inputs.settings, threads))
    clocks: list[Clock] = []

    def begin(milp: Milp, program: Program, clock: Clock) -> Floats | None:
        clocks.append(clock)
        if watch:
            watch(clock)
        return _adapted(start, milp, program, clock) if start else None

    try:
        problem = inputs.compile(run)
        problem._waited = problem._compiling
        # A front expects some of its limits to be out of reach.
        problem._explained = not (run.aim and np.isfinite(run.aim.limits).any())
        solution = problem._solve(settings, False, begin)
        result = solution.to_dict()
    except Exception as error:
        if os.environ.get("CLSC_DEBUG") and not isinstance(error, ClscError):
            raise
        return failure(run, error)
    if clocks[0].interrupted:
        # Half a search must not be stored as a finished run.
        raise KeyboardInterrupt
    result |= {**run.labels, "reason": _reason(result, settings, clocks[0]), "time_limit": _limit(settings)}
    if run.aim:
        result["objectives"] = criteria.measured(result, inputs.traded)
    point = solution._point
    if point is None or not result["size"]["integers"] or result["seconds"]["solve"] < WORTH_A_START:
        return Answer(result)
    columns = np.flatnonzero(point)
    return Answer(result, Start(len(point), columns, point[columns]))


def _share(settings: Settings, threads: int) -> int | None:
    """Another solver may have no option for threads that clsc knows."""
    return min(threads, 1024) if settings.solver == "highs" else None


def _limit(settings: Settings) -> float | None:
    limit = settings.time_limit
    return None if limit is None or limit == np.inf else float(limit)


def _adapted(start: Start, milp: Milp, program: Program, clock: Clock) -> Floats | None:
    """A neighbour's flows seldom fit other data, but its sites often do: keep those, and solve for the rest."""
    # An answer has the columns of the model as written. Those of its linear form follow them.
    if start.width != sum(block.size for block in (program.original or program).columns) or program.contradictions:
        return None
    point = np.zeros(len(milp.lower))
    point[start.columns] = start.values
    point = np.clip(point, milp.lower, milp.upper)
    if milp.integer.all() or milp.integer[start.width :].any():
        return point[: start.width]
    scaled, _ = scaling.scaled(milp, program)
    aimed = scaled.with_objective(program.objective, scaling.objective_scale(program.objective))
    brief = Clock(clock.left() / 10)
    found = solve_fixed(aimed, point, Highs(Settings(threads=1), brief, Progress(brief, False))).point
    return (point if found is None else found)[: start.width]


def _reason(result: Result, settings: Settings, clock: Clock) -> str | None:
    """Why a run is anything but optimal."""
    match result["status"]:
        case "optimal":
            return None
        case "infeasible":
            names = list(dict.fromkeys(f"`{each['name']}`" for each in result["conflict"]))
            return "no point meets " + (listing(names) if names else "all of the constraints")
        case "unbounded":
            return "the objective improves without end"
    notes = [each["message"] for each in result["warnings"]]
    if troubles := [note for note in notes if re.match("the solver|(no|this is the best) point", note)]:
        return str(troubles[0])
    outcome = "the gap closed" if result["status"] == "feasible" else "any solution was found"
    timed_out = clock.left() <= 0.05 * (_limit(settings) or 0)
    return f"the time limit came before {outcome}" if timed_out else f"the search ended before {outcome}"
