"""`auto`: the solver for what it can prove, and a heuristic with a bound for what it can't.

Sizes are counted in nonzeros. A tiny model goes straight to the solver, and a small one gets a moment there
first. Then comes the heuristic, until it stalls, and then the network method or the solver, from the heuristic's
answer. With side constraints, or on a network, the solver may instead race the heuristic on the other core.
A small network with a loose big-M or a residual capacity is strengthened before the solver sees it.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.result import Note, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.core.verification import verified
from clsc.backends.methods.base import Method, check_iterations
from clsc.backends.methods.covering.annealing import Annealing
from clsc.backends.methods.heuristic import Heuristic
from clsc.backends.methods.heuristic_stages import network_may_follow, solve_in_stages
from clsc.backends.methods.lns_repair import repair
from clsc.backends.methods.location.searching import Interchange
from clsc.backends.methods.network.formulation.explicit import bundled, compact
from clsc.backends.methods.network.formulation.strengthening import Network, recognise, strengthened
from clsc.backends.methods.network.method import design
from clsc.backends.methods.race import HUGE, SMALL, TINY, Race
from clsc.backends.methods.structure import Unrecognised
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.verified_mip import VerifiedMip

_HEURISTICS: tuple[type[Heuristic[Any]], ...] = (Interchange, Annealing)
"""The first whose structure is recognised is used."""
_RACED = 1_000_000
"""On a larger network the solver has nothing to show in its first minute, and takes gigabytes."""
_WORTH_STRENGTHENING = 10_000
"""A smaller model is often solved as written in the time that strengthening takes."""


@dataclass(frozen=True)
class Auto(Method[Task]):
    """The default method. `iterations` fixes the heuristic's rounds, so that one seed gives one answer."""

    general = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            check_iterations(self.iterations)

    def match(self, task: Task) -> Task:
        return task

    def run(self, match: Task, best: Incumbent, context: Context) -> Iterable[None]:
        best.method = "exact"
        if match.milp.matrix.nnz < TINY or not match.milp.integer.any() or context.clock.left() <= 0:
            VerifiedMip(best, context).run()
            return ()
        loose = _loose_network(match, context) if self.iterations is None else None
        if self.iterations is None and not (loose and loose.totals) and _proves_start(match, best, context):
            return ()
        with Race(best, context) as race:
            try:
                if loose is None:
                    searched = self._by_heuristic(match, best, race)
                else:
                    searched = _race_strengthened(match, loose, best, race)
            except Exception as error:
                # A heuristic is only a short cut, so no fault in one may cost the answer.
                searched = False
                best.notes.append(Note(f"a heuristic failed ({error!r}), so the solver went on alone"))
            if not searched:
                race.leave_to_solver()
        return ()

    def _by_heuristic(self, task: Task, best: Incumbent, race: Race) -> bool:
        """False if there is none for this task, or if the solver has had it to itself."""
        heuristic = self._heuristic(task, best, race.context)
        if heuristic and _solved_with_all_fixed(best, race.context):
            return True
        if heuristic and not _is_raced_as_network(heuristic, race):
            if heuristic.structure.pure:
                solve_in_stages(heuristic, task.milp.matrix.nnz <= SMALL)
            else:
                _solve_despite_side_constraints(heuristic, race)
            return True
        if (task.milp.lower == task.milp.upper)[task.milp.integer].all():
            return heuristic is None and _solved_with_all_fixed(best, race.context)
        starts = heuristic is not None and (_meets_every_row(heuristic) or task.milp.matrix.nnz > SMALL)
        return self._as_network(task, best, race, heuristic if starts else None)

    def _as_network(self, task: Task, best: Incumbent, race: Race, location: Heuristic[Any] | None) -> bool:
        """`location` may give the search its start."""
        counted, nonzeros, clock = self.iterations is not None, task.milp.matrix.nnz, race.context.clock
        # On one core the method's time is the solver's loss, and the solver must give the proof in the end.
        to_proof = nonzeros <= SMALL and math.isinf(clock.left())
        if (race.context.settings.options or to_proof) and not (counted or race.parallel):
            return False
        if not counted and nonzeros <= SMALL:
            race.start()
            race.give_head_start()
        elif not counted and race.parallel and (nonzeros <= _RACED or race.context.settings.options):
            race.start()
        if clock.left() <= 0 or (race.solver_is_close and not race.parallel):
            return False
        try:
            found = recognise(task)
        except Unrecognised:
            return False
        best.method = "auto"
        if location:
            _find_start(location)
        if not best.closed and clock.left() > 0:
            design(strengthened(found, race.context), best, race, self.iterations)
        return not (counted and (nonzeros <= SMALL or best.point is None))

    def _heuristic(self, task: Task, best: Incumbent, context: Context) -> Heuristic[Any] | None:
        for heuristic in _HEURISTICS:
            with suppress(Unrecognised):
                return heuristic(task, heuristic.recognise(task), self, best, context)
        return None


def _loose_network(task: Task, context: Context) -> Network | None:
    """The task strengthened, if it is a small network with a loose big-M or a residual capacity, and no heuristic's."""
    milp = task.milp
    fixed = (milp.lower == milp.upper)[milp.integer].all()
    if fixed or context.settings.options or not _WORTH_STRENGTHENING < milp.matrix.nnz <= SMALL:
        return None
    # A fault here comes again when the network method is tried, and is reported then.
    with suppress(Exception):
        for heuristic in _HEURISTICS:
            with suppress(Unrecognised):
                heuristic.recognise(task)
                return None
        network = strengthened(recognise(task), context, only_if_loose=True)
        return None if network.has_tiny_bounds else network
    return None


def _race_strengthened(task: Task, network: Network, best: Incumbent, race: Race) -> bool:
    """As `Auto._as_network`, but the solver has a stronger formulation. False if it is to have that to itself.

    The compact one's relaxation is so tight that the solver's own heuristics only delay it.
    """
    best.method, context = "auto", race.context
    reduction = compact(network) if network.totals else bundled(network, race.context.clock)
    solver = context.solver_for(replace(task, milp=reduction.milp)) if context.solver_for else context.solver
    race.start(reduction, solver=solver.without_heuristics() if network.totals else solver)
    if not race.parallel and math.isinf(context.clock.left()):
        return False
    if race.parallel or not network.totals:
        race.give_head_start()
    else:
        race.give_fair_share()
    if context.clock.left() <= 0 or (race.solver_is_close and not race.parallel):
        return False
    design(network, best, race, None)
    return True


def _proves_start(task: Task, best: Incumbent, context: Context) -> bool:
    """From a start that is nearly optimal, HiGHS spends over half of its time on heuristics that find nothing."""
    own_course = context.settings.options or context.settings.solver != "highs"
    if not context.proof_seconds or best.point is None or task.stage or task.milp.matrix.nnz > SMALL or own_course:
        return False
    with context.clock.within(min(context.proof_seconds, context.clock.left() / 2)):
        VerifiedMip(best, replace(context, solver=context.solver.without_heuristics())).run()
    return best.closed


def _meets_every_row(heuristic: Heuristic[Any]) -> bool:
    """Whether there are no side constraints and no whole-number flows, both of which the heuristic ignores."""
    return bool(heuristic.structure.pure and heuristic.task.milp.integer.sum() <= len(heuristic.structure.sites))


def _is_raced_as_network(heuristic: Heuristic[Any], race: Race) -> bool:
    """The network method has a better bound than the location heuristic, and it meets every row.

    But it is slower on very many sites, and with no time limit it does not stop when it stalls.
    """
    left = heuristic.context.clock.left()
    if heuristic.task.milp.matrix.nnz > (_RACED if math.isfinite(left) else SMALL):
        return False
    if _meets_every_row(heuristic):
        # On one core a race may leave the model to the solver alone.
        return race.parallel and network_may_follow(heuristic, left)
    return isinstance(heuristic, Interchange) and not heuristic.counted


def _find_start(location: Heuristic[Any]) -> None:
    """A short run of the location heuristic. Where capacities are tight its rounds are slow, and it stalls late."""
    clock, patience = location.context.clock, location.patience / 2
    until = clock.elapsed + 1 + location.task.milp.matrix.nnz / 1e5
    with clock.within(0.2 * clock.left()):
        location.improve(lambda: location.idle >= patience or (location.done > 0 and clock.elapsed > until))
        if not location.submit(location.point()):
            repair(location, clock.left(), last=True)
    location.conclude()


def _solve_despite_side_constraints(heuristic: Heuristic[Any], race: Race) -> None:
    best, nonzeros = heuristic.incumbent, heuristic.task.milp.matrix.nnz
    if not heuristic.task.stage:
        name, _ = heuristic.structure.side_constraints(heuristic.task.program)
        broken = f"{name} breaks the structure of {heuristic.kind}"
        best.notes.append(Note(f"{broken}, so its heuristic can only give HiGHS a start"))
    if not heuristic.counted and nonzeros <= max(SMALL, min(race.affordable, HUGE) if race.parallel else 0):
        race.start()
        if nonzeros <= SMALL:
            race.give_head_start()
    race.make_way()
    if not race.decided:
        solve_in_stages(heuristic, nonzeros <= SMALL)
    if race.running and math.isfinite(race.context.clock.left()):
        race.leave_to_solver()


def _solved_with_all_fixed(best: Incumbent, context: Context) -> bool:
    """With nothing to choose but flows, most of them shut, a small linear program is all that is left."""
    milp = best.milp
    if (milp.lower < milp.upper)[milp.integer].any():
        return False
    claim = solve_fixed(milp, milp.lower, context.solve)
    if claim.status is not Status.OPTIMAL or (point := verified(milp, claim.point)) is None:
        return False
    best.offer(point, claim.duals)
    best.raise_bound(milp.value(point))
    return True
