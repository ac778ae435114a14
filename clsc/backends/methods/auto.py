"""`auto`: the solver for what it can prove, and a heuristic with a bound for what it can't.

Sizes are counted in nonzeros. A tiny model goes straight to the solver, and a small one gets a moment there
first. Then comes the heuristic, until it stalls, and then the solver again, from the heuristic's answer.
"""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from clsc.backends.core.task import Task
from clsc.backends.core.verification import verified
from clsc.backends.methods.lns_repair import repair
from clsc.backends.methods.pursuit import Pursuit, aside, solve_mip, stage_seconds
from clsc.backends.methods.recognising import KINDS, format_obstacle, recognised
from clsc.backends.methods.structure import Mismatch, Structure
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.verified_mip import Found

TINY, SMALL, HUGE = 500, 100_000, 3_000_000
_MOMENT, _LAST_TRY = 2.0, 30.0
"""Seconds for the solver: before the heuristic, and after it on a large instance with no time limit."""
_NONZEROS_A_SECOND = 10_000
"""The solver is not started on more than this for each second that it would have."""


def search(task: Task) -> Found:
    milp = task.milp
    if milp.matrix.nnz < TINY or not milp.integer.any() or task.clock.left() <= 0:
        return solve_mip(task)
    if (structure := _structure(task)) is None:
        return solve_mip(task)
    with task.clock.within(stage_seconds(task)):
        found = _all_fixed(task) or _solve(task, structure)
    if not structure.pure and not task.earlier:
        found.notes.insert(0, f"{format_obstacle(task, structure)[0]}, so its heuristic can only give HiGHS a start")
    return found


def _structure(task: Task) -> Structure | None:
    for kind in KINDS:
        with suppress(Mismatch):
            return recognised(task, kind)
    return None


def _all_fixed(task: Task) -> Found | None:
    """With nothing to choose but flows, most of them shut, a small linear program is all that is left."""
    milp = task.milp
    if (milp.lower < milp.upper)[milp.integer].any():
        return None
    attempt = solve_fixed(milp, milp.lower, task.solver)
    if attempt.status == "optimal" and (point := verified(milp, attempt.point)) is not None:
        return Found("optimal", point, milp.value(point), attempt.duals)
    return None


def _solve(task: Task, structure: Structure) -> Found:
    clock, small = task.clock, task.milp.matrix.nnz <= SMALL
    counted, first = "iterations" in task.settings.options, None
    if small and not counted:
        with clock.within(min(_MOMENT, clock.left() / 2)):
            first = solve_mip(task)
        if first.status in ("optimal", "infeasible", "unbounded"):
            return first
    pursuit = Pursuit(task, structure, "auto")
    if first is not None:
        pursuit.take(first)
    heuristic, limited = pursuit.heuristic, math.isfinite(clock.left())
    patience = heuristic.patience / (2 if small or limited or not structure.pure else 1)
    halfway = clock.elapsed + clock.left() * (0.3 if small or not structure.pure else math.inf)
    pursuit.improve(lambda: not counted and (heuristic.idle >= patience or clock.elapsed > halfway))
    if not pursuit.settled and not (counted and structure.pure and not small and pursuit.found.point is not None):
        _go_on(pursuit, small)
    found = pursuit.result()
    if found.status == "feasible" and not (limited or counted or small or clock.interrupted):
        found.notes.append(
            "the search stopped when its progress had stalled; with a time limit it uses all of the time"
        )
    return found


def _go_on(pursuit: Pursuit, small: bool) -> None:
    task, clock, nonzeros = pursuit.task, pursuit.task.clock, pursuit.task.milp.matrix.nnz
    limited = math.isfinite(clock.left())

    def allowance() -> tuple[float, float]:
        """The solver's seconds, and the most nonzeros on which they are well spent."""
        seconds = clock.left() if limited or small else _LAST_TRY
        return seconds, math.inf if small else min(seconds * _NONZEROS_A_SECOND, HUGE)

    if not pursuit.offer(pursuit.heuristic.point()):
        seconds, most = allowance()
        repair(pursuit, min(seconds, 2 * _MOMENT) if small else seconds, last=2 * nonzeros > most)
    narrows = pursuit.structure.pure and pursuit.found.point is not None and clock.left() > 0
    # If the narrowed program is solved and the gap is still open, its answer did not verify.
    unsure = not narrows or _narrowed(pursuit, *allowance())
    seconds, most = (math.inf, math.inf) if pursuit.found.point is None else allowance()
    if pursuit.settled or clock.left() <= 0:
        return
    if unsure and nonzeros <= most:
        with clock.within(seconds):
            found = solve_mip(aside(task), start=pursuit.found.point)
        pursuit.take(found)
    elif limited:
        pursuit.improve()


def _narrowed(pursuit: Pursuit, seconds: float, most: float) -> bool:
    """Whether the solver finished. Under a time limit the heuristic goes on beside it, on the other core."""
    task, threads, beaten = pursuit.task, pursuit.threads, pursuit.heuristic.value
    if (narrowed := pursuit.heuristic.narrowed(most)) is None:
        return False

    def improve() -> None:
        pursuit.improve()
        if pursuit.settled:
            task.clock.end_part()

    beside = threads.count > 1 and math.isfinite(task.clock.left()) and pursuit.options.iterations is None
    with task.clock.within(seconds), ThreadPoolExecutor(1) as pool, threads.in_background():
        future = pool.submit(improve) if beside else None
        found = solve_mip(aside(task), narrowed.milp, verified(narrowed.milp, narrowed.start))
    if future is not None:
        future.result()
    if found.point is not None:
        pursuit.offer(narrowed.widen(found.point))
    pursuit.found.bound = max(pursuit.found.bound, min(found.bound, beaten))
    return found.status in ("optimal", "infeasible")
