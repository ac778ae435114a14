"""`network`: fixed-charge network design, by branch and cut on PDHG and large neighbourhood search.

The solver takes one of the two cores whenever it may do better: at first, and again when the search has stalled.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.result import Note, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.methods.base import Method, Mismatch, check_iterations
from clsc.backends.methods.network.formulation.explicit import explicit
from clsc.backends.methods.network.formulation.strengthening import Network, Recognised, recognise, strengthened
from clsc.backends.methods.race import SMALL, Race
from clsc.backends.methods.structure import Unrecognised
from clsc.backends.methods.threads import COMPILING, Threads

if TYPE_CHECKING:
    from clsc.backends.methods.network.search.rounds import NetworkSearch

_MOST_EXPLICIT = 20_000
"""With more variable upper bounds than this, the solver gets only those that the root's point calls for."""
_EXTRA_ROUNDS = 20
"""Beyond the `iterations`, while there is no answer."""
_NEARLY_CLOSED, _FAILING = 1e-3, 0.2
"""Gaps: one that PDHG may lack the digits to close, and one at which the method does not suit the model."""


@dataclass(frozen=True)
class NetworkDesign(Method[Recognised]):
    """`iterations` fixes the rounds and leaves the solver out of the search, so that one seed gives one answer."""

    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            check_iterations(self.iterations)

    def match(self, task: Task) -> Recognised | Mismatch:
        try:
            return recognise(task)
        except Unrecognised as reason:
            return Mismatch(f"is for fixed-charge networks, and this is not one: {reason}", task.program.objective.span)

    def run(self, match: Recognised, best: Incumbent, context: Context) -> Iterable[None]:
        with Race(best, context) as race:
            network = strengthened(match, race.context)
            if self.iterations is None and network.gated.nnz <= _MOST_EXPLICIT and best.milp.matrix.nnz <= SMALL:
                race.start(None if network.has_tiny_bounds else explicit(network, np.arange(len(network.design))))
                race.give_head_start()
            design(network, best, race, self.iterations)
        if self.iterations is not None and best.status is Status.UNKNOWN:
            best.notes.append(Note("`network` found no answer in its iterations, though there may be one"))
        return ()


def design(network: Network, best: Incumbent, race: Race, iterations: int | None) -> None:
    """Search until the gap is closed, or the time or the iterations are up."""
    context = race.context
    race.make_way()
    threads = Threads(context)
    threads.show = race.show
    if threads.load("clsc.backends.methods.network.search.rounds") and not threads.stopped:
        from clsc.backends.methods.network.search.rounds import NetworkSearch

        search = NetworkSearch(best.milp, network, threads, context, counted=iterations is not None)
        _search(search, best, race, threads, iterations)
        if not race.decided and (polished := search.polished()):
            best.offer(polished.point, polished.duals)
    elif threads.compiling and context.clock.timed_out:
        best.notes.append(COMPILING)
    if iterations is None:
        race.leave_to_solver()


def _search(search: "NetworkSearch", best: Incumbent, race: Race, threads: Threads, iterations: int | None) -> None:
    cores, offered, tried = threads.count, None, False
    threads.count = 1 if race.running else cores
    for done, _ in enumerate(search.rounds(best.point)):
        if (answer := search.best) is not offered and answer is not None:
            offered = answer
            best.offer(answer.point)
        best.raise_bound(search.bound)
        race.show()
        counted_out = iterations is not None and done >= iterations + (0 if answer else _EXTRA_ROUNDS)
        if iterations is not None and threads.stopped and not (best.closed or counted_out):
            best.notes.append(Note(f"the network method was stopped after {done:,} of {iterations:,} iterations"))
        if best.closed or threads.stopped or counted_out:
            return
        if iterations is None:
            race.take_point()
            race.stop_if_behind()
            search.adopt(best.point)
            if not race.running and not tried:
                tried = _call_solver(search, best, race)
            unlimited = math.isinf(race.context.clock.left())
            if (race.running and not race.parallel) or (race.solver_leads and (unlimited or search.stalled)):
                return
            threads.count = 1 if race.running else cores
    best.raise_bound(search.bound)
    if iterations is None and not (best.closed or race.running or tried):
        _solve_reduced(search, best, race, math.inf)


def _call_solver(search: "NetworkSearch", best: Incumbent, race: Race) -> bool:
    """Start the solver if it is now worth a core. Gives whether it was started."""
    gap = race.gap(best.value, best.bound)
    if gap > _FAILING and race.late and not (race.tried_whole and race.parallel):
        race.start()
    elif search.stalled:
        unlimited = math.isinf(race.context.clock.left())
        return _solve_reduced(search, best, race, race.affordable if unlimited or gap < _NEARLY_CLOSED else SMALL)
    return False


def _solve_reduced(search: "NetworkSearch", best: Incumbent, race: Race, most: float) -> bool:
    # The incumbent must survive the fixing, since it is the solver's start.
    cutoff = best.value + 1e-6 * abs(best.value)
    if search.network.has_tiny_bounds or best.milp.matrix.nnz > 10 * most or not race.due():
        return False
    if (reduced := search.reduced(cutoff)) is None or reduced.milp.matrix.nnz > most:
        return False
    race.start(reduced, cutoff, final=True)
    return True
