"""A race between a heuristic and the solver, which has a process and a core of its own for as long as it keeps up.

The solver is stopped only once the heuristic is well ahead. So where a heuristic does not suit a model, the solver has
all of the time, as it does in `exact`. With one core they take turns.
"""

from __future__ import annotations

import math
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from clsc.backends.core.clock import Clock
from clsc.backends.core.incumbent import FALSE_BOUND, Incumbent
from clsc.backends.core.progress import Progress
from clsc.backends.core.reduction import Reduction
from clsc.backends.core.result import Stop
from clsc.backends.core.task import Context, Solver
from clsc.backends.core.verification import verified
from clsc.backends.methods.threads import cores
from clsc.backends.search.verified_mip import VerifiedMip
from clsc.common.arrays import Floats

TINY, SMALL, HUGE = 500, 100_000, 3_000_000
"""Sizes of models, in nonzeros."""
MOMENT = 2.0
"""The seconds that the solver has a small model to itself."""
NONZEROS_A_SECOND = 10_000
"""The solver is not started on more than this for each second that it would have."""
_FAIR_SHARE, _FAIR_SECONDS = 0.2, 15.0
"""It is not judged before this share of the time limit, or these seconds, whichever is less."""
_GOOD = 0.025
"""With a wider gap than this, a heuristic may be ahead only because the solver is slow to start."""


class _Claims(Progress):
    """What the solver says of its search. It is shown at once only while nothing else is at work."""

    relay: Race | None = None

    def show(self) -> None:
        if relay := self.relay:
            relay.show()


@dataclass(frozen=True)
class _Run:
    best: Incumbent
    reduction: Reduction | None
    cutoff: float
    final: bool
    clock: Clock
    claims: _Claims
    points: deque[Floats]
    """The solver's newest incumbent, until it is taken."""
    future: Future[None]


class Race:
    """The heuristic works with `context`, whose clock stops once the solver has settled the matter.

    Only the calling thread touches the incumbent. The solver's own is merged into it when the solver is stopped,
    and its points before that by `take_point`.
    """

    def __init__(self, best: Incumbent, context: Context) -> None:
        self._best, self._outer, self.context = best, context, context.forked()
        self._began, self._limit = context.clock.elapsed, context.clock.left()
        self._fair_seconds = min(_FAIR_SHARE * self._limit, _FAIR_SECONDS)
        self._run: _Run | None = None
        self._next_look = self._last_gain = 0.0
        self.parallel = cores(context) > 1
        self.tried_whole = self.decided = self._finished = False

    def __enter__(self) -> Race:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._outer.report(self._best.value, min(self._best.bound, self._best.value))

    @property
    def running(self) -> bool:
        return self._run is not None

    @property
    def solver_is_close(self) -> bool:
        """Whether its own gap is good. Its search is then worth more than a second core is to the heuristic."""
        return self._run is not None and self.gap(self._run.claims.incumbent, self._run.claims.bound) < _GOOD

    @property
    def solver_leads(self) -> bool:
        """Whether it is close, and the heuristic is not much closer. A busy second core slows it by up to half."""
        if self._run is None or not self.solver_is_close:
            return False
        return 2 * (self._best.value - self._best.bound) > self._run.claims.incumbent - self._run.claims.bound

    @property
    def affordable(self) -> float:
        """The most nonzeros on which the time that is left is well spent by the solver."""
        return min(self._outer.clock.left() * NONZEROS_A_SECOND, math.inf if math.isinf(self._limit) else HUGE)

    @property
    def late(self) -> bool:
        """Whether a heuristic that suits the model should have shown so by now."""
        size = self._best.milp.matrix.nnz / NONZEROS_A_SECOND
        return self._outer.clock.elapsed - self._began > min(0.4 * self._limit, 30 + size)

    @staticmethod
    def gap(value: float, bound: float) -> float:
        return (value - bound) / max(abs(value), 1e-9) if value < math.inf else math.inf

    def due(self) -> bool:
        """True now and then, at ever longer intervals, for a test that is too dear for every round."""
        if (spent := self._outer.clock.elapsed - self._began) < self._next_look:
            return False
        self._next_look = 1.5 * spent
        return True

    def start(
        self,
        reduction: Reduction | None = None,
        cutoff: float = math.inf,
        final: bool = False,
        solver: Solver | None = None,
    ) -> None:
        """On the task, or on a reduction with all its answers up to `cutoff`. A `final` run is never behind."""
        best, context = self._best, self._outer.forked()
        if solver is not None:
            context = replace(context, solver=solver.watching(context.clock))
        milp, start = best.milp, best.point
        if reduction is not None:
            milp = reduction.milp
            start = None if start is None else verified(milp, reduction.forward(start))
        own, claims = Incumbent(milp, best.gap, start), _Claims(context.clock, False)
        points: deque[Floats] = deque(maxlen=1)

        def solve() -> None:
            VerifiedMip(own, replace(context, progress=claims, silent=False, on_point=points.append)).run()
            # One of the user's options may have ended it, as it would end `exact`.
            if context.clock.left() > 0 and not (own.trouble and own.trouble.stop is Stop.SOLVER_ERROR):
                self.decided = True
                self.context.clock.stop()

        pool = ThreadPoolExecutor(1)
        self._run = _Run(own, reduction, cutoff, final, context.clock, claims, points, pool.submit(solve))
        self.tried_whole |= reduction is None
        pool.shutdown(wait=False)

    def give_head_start(self) -> None:
        self._wait(min(MOMENT, self._outer.clock.left() / 2))

    def give_fair_share(self) -> None:
        """Wait for as long as the solver would have before it was judged."""
        self._wait(self._fair_seconds)

    def make_way(self) -> None:
        """For the heuristic, if there is no core for each."""
        if not self.parallel:
            self._stop()

    def _wait(self, seconds: float | None = None) -> None:
        assert self._run is not None
        self._run.claims.relay, until = self, math.inf if seconds is None else self._outer.clock.elapsed + seconds
        try:
            # Ctrl-C can't break into a wait with no timeout on every system.
            while wait([self._run.future], 0.05).not_done and self._outer.clock.elapsed < until:
                pass
        finally:
            self._run.claims.relay = None

    def show(self) -> None:
        """The better of each figure."""
        value, bound = self._best.value, self._best.bound
        if run := self._run:
            value, bound = min(value, run.claims.incumbent), max(bound, min(run.claims.bound, run.cutoff))
        self._outer.report(value, min(bound, value))

    def take_point(self) -> None:
        """Offer the incumbent the solver's newest point, so that the heuristic can go on from there."""
        if (run := self._run) is not None and run.points:
            point, before = run.points.pop(), self._best.value
            self._best.offer(point if run.reduction is None else run.reduction.backward(point), wins_ties=False)
            if self._best.value < before:
                self._last_gain = self._outer.clock.elapsed - self._began

    def stop_if_behind(self) -> None:
        """Stop the solver if it has failed, or if the heuristic is well ahead of it."""
        if (run := self._run) is None:
            return
        best, theirs, clock = self._best, run.claims, self._outer.clock
        judged = not (run.final or self._outer.settings.options)
        # While the better answers are the solver's, the heuristic is not ahead for having taken them.
        judged &= clock.elapsed - self._began > max(self._fair_seconds, 2 * self._last_gain)
        ahead = best.value - 1e-9 * abs(best.value) <= theirs.incumbent
        ahead &= best.value - best.bound < (theirs.incumbent - theirs.bound) / 2
        ahead &= self.gap(best.value, best.bound) < _GOOD and not self.solver_is_close
        together = self.gap(min(best.value, theirs.incumbent), max(best.bound, min(theirs.bound, run.cutoff)))
        if run.future.done() or (judged and ahead) or together < 0.99 * best.gap:
            self._stop()

    def leave_to_solver(self) -> None:
        """Wait for the solver. If the gap is still open then, and it has not had the task itself, give it that."""
        if self._run is not None and not self._best.closed:
            self._wait()
        self._stop()
        if not (self._best.closed or self._finished) and self._outer.clock.left() > 0:
            self.start()
            self._wait()

    def _stop(self) -> None:
        if (run := self._run) is None:
            return
        # Where one of the user's options has ended it, a second run would pass the limit that the option sets.
        self._finished |= run.future.done() and (run.reduction is None or bool(self._outer.settings.options))
        run.clock.stop()
        self._run = None
        run.future.result()
        if run.reduction is None:
            self._best.merge(run.best)
            return
        found = run.reduction.invert(run.best.result())
        self._best.offer(found.point)
        self._best.notes += [note for note in found.notes if not note.stop]
        if FALSE_BOUND not in found.notes:
            self._best.raced = min(found.bound, run.cutoff) > self._best.bound
            # What was fixed away is no better than the cutoff.
            self._best.raise_bound(min(found.bound, run.cutoff))
