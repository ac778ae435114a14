"""One run, wherever it is carried out. Whatever goes wrong in it is its result, so that the rest go on."""

import gc
import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from clsc import pipeline
from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Status
from clsc.backends.results.schema import ResultDict
from clsc.backends.results.solved import Solved
from clsc.backends.results.starts import AnyStart
from clsc.backends.search.warm_start import Start
from clsc.dsl.diagnostics import ClscError, listing
from clsc.options import SolveRequest
from clsc.studies import criteria, subproblems
from clsc.studies.inputs import Inputs
from clsc.studies.runs import Answer, Problem, Run, failure

Watch = Callable[[Clock], object]
WORTH_A_START = 1.0
"""The seconds of search from which an answer is kept as a start.

After a quicker one a start saves little, and would make the choice among ties depend on the order.
"""


def solve(inputs: Inputs, run: Run, start: AnyStart | None, threads: int, watch: Watch = lambda _: None) -> Answer:
    """Compiles and solves a run on its share of the cores. `watch` is given its clock, by which it can be stopped."""
    started = time.monotonic()
    answer = _solve(inputs, run, start, threads, watch)
    # A compiled model is a cycle of few objects and large arrays, which the collector would let pile up.
    gc.collect(2 if time.monotonic() > started + 1 else 0)
    return answer


def _solve(inputs: Inputs, run: Run, start: AnyStart | None, threads: int, watch: Watch) -> Answer:
    # Another solver may have no option for threads that clsc knows.
    share = min(threads, 1024) if inputs.settings.solver == "highs" else None
    settings = replace(inputs.settings, threads=inputs.settings.threads or share)
    # A front expects some of its limits to be out of reach, and a search for other designs expects to run out.
    explain = not (run.aim and np.isfinite(run.aim.limits).any()) and (not run.probe or bool(run.probe.forced))
    alone = run.subproblem is not None and run.subproblem.problem is not Problem.HEDGED
    try:
        compiled = inputs.compile(run, settings)
        # Loading linopy takes as long as many a question's solve from its start.
        through_linopy = not (alone or run.probe)
        request = SolveRequest(settings, False, compiled.seconds, start, explain and not alone, watch, through_linopy)
        solved = pipeline.solve(compiled, request)
        found = subproblems.result(solved) if alone else pipeline.result(solved).to_dict()
        result = cast(ResultDict, {**found, **run.labels})
    except Exception as error:
        if os.environ.get("CLSC_DEBUG") and not isinstance(error, ClscError):
            raise
        return failure(run, error)
    if solved.context.clock.interrupted:
        # Half a search must not be stored as a finished run.
        raise KeyboardInterrupt
    result["reason"], result["time_limit"] = _reason(solved, result), inputs.time_limit
    if result["reason"] and (cause := solved.stages.result.cause):
        result["stop"] = str(cause.stop)
    if run.aim:
        result["objectives"] = criteria.measured(result, inputs.traded)
    point = solved.stages.result.point
    if (
        point is None
        or run.subproblem
        or run.probe
        or not result["size"]["integers"]
        or result["seconds"]["solve"] < WORTH_A_START
    ):
        return Answer(result)
    return Answer(result, Start.at(point))


def _reason(solved: Solved, result: ResultDict) -> str | None:
    """Why a run is anything but optimal."""
    found = solved.stages.result
    match found.status:
        case Status.OPTIMAL:
            return None
        case Status.INFEASIBLE:
            names = list(dict.fromkeys(f"`{each['name']}`" for each in result["conflict"]))
            return "no point meets " + (listing(names) if names else "all of the constraints")
        case Status.UNBOUNDED:
            return "the objective improves without end"
    if found.cause:
        return found.cause.text
    outcome = "any solution was found" if found.point is None else "the gap closed"
    timed_out = any(stage.timed_out for stage in solved.stages.solved)
    return f"the time limit came before {outcome}" if timed_out else f"the search ended before {outcome}"
