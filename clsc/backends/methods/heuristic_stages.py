"""The stages of `auto` on covering and location: the heuristic until it stalls, and then whatever can close the gap."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from clsc.backends.core.incumbent import FALSE_BOUND
from clsc.backends.core.result import Note, Status
from clsc.backends.methods.heuristic import Heuristic
from clsc.backends.methods.lns_repair import repair
from clsc.backends.methods.location.searching import Interchange
from clsc.backends.methods.network.formulation.strengthening import recognise, strengthened
from clsc.backends.methods.network.method import design
from clsc.backends.methods.race import HUGE, MOMENT, NONZEROS_A_SECOND, Race
from clsc.backends.methods.structure import Unrecognised
from clsc.backends.search.verified_mip import VerifiedMip, solve_mip

_LAST_TRY = 30.0
"""Seconds for what follows the heuristic, on a large instance with no time limit."""
_NETWORK_NONZEROS_A_SECOND, _NETWORK_NONZEROS = 30_000, 10_000_000
"""The network method follows the location heuristic on at most these for each second it would have, and in all."""


def solve_in_stages(heuristic: Heuristic[Any], small: bool) -> None:
    """A `small` model is proved in the end. If its rounds are counted, the heuristic does them all."""
    best, clock = heuristic.incumbent, heuristic.context.clock
    pure, counted = heuristic.structure.pure, heuristic.counted
    if small and pure and not counted:
        with clock.within(min(MOMENT, clock.left() / 2)):
            VerifiedMip(best, heuristic.context).run()
        if best.closed:
            return
    best.method, limited = "auto", math.isfinite(clock.left())
    patience = heuristic.patience / (2 if small or limited or not pure else 1)
    followed = small or not pure or network_may_follow(heuristic, 0.6 * clock.left())
    halfway = clock.elapsed + clock.left() * (0.3 if followed else math.inf)
    heuristic.improve(lambda: not counted and (heuristic.idle >= patience or clock.elapsed > halfway))
    if not best.closed and not (counted and pure and not small and best.point is not None):
        _go_on(heuristic, small)
    heuristic.conclude()
    if best.status is Status.FEASIBLE and not (limited or counted or small or clock.left() <= 0):
        stalled = "the search stopped when its progress had stalled; with a time limit it uses all of the time"
        best.notes.append(Note(stalled))


def _go_on(heuristic: Heuristic[Any], small: bool) -> None:
    """After the heuristic has stalled: repair its answer, then the network method, or else the solver."""
    best, clock = heuristic.incumbent, heuristic.context.clock
    nonzeros, limited = best.milp.matrix.nnz, math.isfinite(clock.left())

    def allowance() -> tuple[float, float]:
        """The solver's seconds, and the most nonzeros on which they are well spent."""
        seconds = clock.left() if limited or small else _LAST_TRY
        return seconds, math.inf if small else min(seconds * NONZEROS_A_SECOND, HUGE)

    if not heuristic.submit(heuristic.point()):
        seconds, most = allowance()
        repair(heuristic, min(seconds, 2 * MOMENT) if small else seconds, last=2 * nonzeros > most)
    reducible = heuristic.structure.pure and best.point is not None and clock.left() > 0
    if reducible and _search_as_network(heuristic, allowance()[0]):
        return
    # If the reduced MILP is solved and the gap is still open, its answer did not verify.
    unsure = not reducible or _solve_reduced(heuristic, *allowance())
    seconds, most = (math.inf, math.inf) if best.point is None else allowance()
    if best.closed or clock.left() <= 0:
        return
    if unsure and nonzeros <= most:
        with clock.within(seconds):
            VerifiedMip(best, heuristic.context.quiet()).run()
    elif limited:
        heuristic.improve()


def network_may_follow(heuristic: Heuristic[Any], seconds: float) -> bool:
    """Whether it is the location heuristic, on a model on which the network method can do much in that time."""
    affordable = heuristic.task.milp.matrix.nnz <= min(seconds * _NETWORK_NONZEROS_A_SECOND, _NETWORK_NONZEROS)
    return isinstance(heuristic, Interchange) and affordable and not heuristic.counted


def _search_as_network(heuristic: Heuristic[Any], seconds: float) -> bool:
    """From the location heuristic's answer. False if the model is too large for the time."""
    best, context = heuristic.incumbent, heuristic.context
    if not network_may_follow(heuristic, seconds):
        return False
    try:
        found = recognise(heuristic.task)
    except Unrecognised:
        return False
    with context.clock.within(seconds), Race(best, context) as race:
        design(strengthened(found, race.context), best, race, None)
    return True


def _solve_reduced(heuristic: Heuristic[Any], seconds: float, most: float) -> bool:
    """Whether the solver finished. Under a time limit the heuristic goes on beside it, on the other core."""
    best, clock, threads = heuristic.incumbent, heuristic.context.clock, heuristic.threads
    if (reduced := heuristic.reduced(most)) is None:
        return False
    cutoff, point = heuristic.value, heuristic.point()
    start = None if point is None else reduced.forward(point)

    def improve() -> None:
        heuristic.improve()
        if best.closed:
            clock.end_part()

    beside = threads.count > 1 and math.isfinite(clock.left()) and not heuristic.counted
    with clock.within(seconds), ThreadPoolExecutor(1) as pool, threads.in_background():
        future = pool.submit(improve) if beside else None
        found = reduced.invert(solve_mip(reduced.milp, heuristic.context.quiet(), start))
    if future is not None:
        future.result()
    heuristic.submit(found.point)
    # What was fixed away is no better than the heuristic's answer at the time.
    best.raise_bound(min(found.bound, cutoff))
    if FALSE_BOUND in found.notes:
        best.drop_bound()
    return found.status in (Status.OPTIMAL, Status.INFEASIBLE)
