"""The claims that several solves make of one stage, and what may be said on the strength of them all.

A proof by safe branch and bound settles the matter. If that is out of reach, the stage is solved again in other ways,
until two solves agree. A verified point refutes any claim that it contradicts.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from clsc.backends.bilinear import dispatch as bilinear
from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.confirmation import risk
from clsc.backends.confirmation.relaxation import Relaxation
from clsc.backends.confirmation.safe_bb import SafeBranchAndBound
from clsc.backends.core.incumbent import FALSE_BOUND, Incumbent
from clsc.backends.core.result import Note, Status, Stop
from clsc.backends.core.task import Context, Task
from clsc.backends.methods import dispatch as methods
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.presolve import presolving
from clsc.backends.settings import Settings
from clsc.backends.solvers.highs import Highs
from clsc.common.arrays import Floats
from clsc.compiler.program.nonlinear import Nonlinear

_OTHER_WAYS: tuple[tuple[bool, dict[str, Any]], ...] = (
    (True, {"presolve": "off", "mip_feasibility_tolerance": 1e-8}),
    (True, {"mip_feasibility_tolerance": 1e-9}),
    (False, {"presolve": "off"}),
    (True, {}),
)
"""For each further solve: whether clsc presolves, and HiGHS's options. Each has a seed of its own, too."""
_LARGE = 20_000
"""Past this many nonzeros, a solve without the solver's presolve is too slow to try."""
_MOST_NODES, _NODES_TIMES_NONZEROS, _FEWEST_NODES = 300, 300_000, 10
_THOROUGH = 50
"""A thorough proof gets this many times the nodes."""
_RISKY = "this model is numerically difficult"
DISPUTED = Note(f"nothing more is claimed: {_RISKY}, and no two solves of it agree", Stop.FALSE_BOUND)
UNPROVED = Note(f"the status rests on two solves that agree, but {_RISKY}: make its largest bounds and big-Ms smaller")
UNCONFIRMED = Note(f"the status rests on one solve: {_RISKY}, and a second did not finish")


def search(task: Task, context: Context, local: LocalSearch | None = None) -> Incumbent:
    return bilinear.solve(task, context, local)[0] if task.program.nonlinear else methods.solve(task, context)


class Claims:
    """The bounds that solves have claimed, and the best verified point of any."""

    def __init__(self, task: Task, first: Incumbent, local: LocalSearch | None, context: Context) -> None:
        self._task, self._first, self._local, self._context = task, first, local, context.quiet()
        self._best = first.without_claims()
        """It is given only the bounds that are proved, until the matter is settled."""
        self._bounds: list[float] = []
        """One from each solve that came to an end: infinity for infeasible, and minus that for unbounded."""
        self._nonlinear = task.program.nonlinear or Nonlinear.none(len(task.milp.lower))
        self._solves, self._thorough, self._timed_out = 0, False, False
        self._add(first)

    def _add(self, solved: Incumbent) -> None:
        self._solves += 1
        self._best.offer(solved.point, solved.duals, wins_ties=False)
        if solved.closed and (solved.status is not Status.UNBOUNDED or self._may_have_ray):
            self._bounds.append(-math.inf if solved.status is Status.UNBOUNDED else solved.bound)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._task.milp, self._nonlinear)

    @cached_property
    def _may_have_ray(self) -> bool:
        root, cost = self._relaxation.root(), csr_array(self._task.milp.cost[None, :])
        return self._relaxation.tighten(root) and bool(root.box.least(cost)[0] == -math.inf)

    @property
    def _standing(self) -> list[float]:
        return [bound for bound in self._bounds if not self._best.refutes(bound)]

    def _with_highs(self, options: dict[str, Any], seed: int = 0, rays: bool = False) -> Context:
        own = self._context.settings
        settings = Settings(gap=own.gap, method="exact", options=options, threads=1 if rays else own.threads, seed=seed)
        return replace(self._context, settings=settings, solver=Highs(settings, self._context.clock, rays=rays))

    def _repair(self, point: Floats) -> bool:
        if self._local is not None:
            return self._best.offer(self._local.mended(point), wins_ties=False)
        found = solve_fixed(self._task.milp, np.round(point), presolving(self._context).solve_lp)
        return self._best.offer(found.point, found.duals, wins_ties=False)

    def confirm(self, seconds: float, thorough: bool, slow: bool = False) -> None:
        """Try a short proof, then further solves, then a long proof if `thorough` or if any solve went wrong.

        Each of them may take so many `seconds`. If the first solve was `slow`, only one may run out of those.
        """
        clock, self._timed_out = self._context.clock, False
        self._thorough |= thorough
        nodes = min(_MOST_NODES, _NODES_TIMES_NONZEROS // (1 + risk.nonzeros(self._task)))
        self._prove(nodes, seconds)
        for presolved, options in _OTHER_WAYS:
            if self._best.closed or len(self._standing) >= 2 - (self._timed_out and slow) or clock.left() <= 0:
                break
            if "presolve" not in options or (self._task.milp.matrix.nnz <= _LARGE and not slow):
                context = self._with_highs(options, (self._context.settings.seed or 0) % 2**30 + self._solves)
                task = replace(self._task, start=self._best.point)
                with clock.within(seconds):
                    self._add(search(task, presolving(context) if presolved else context))
                    self._timed_out |= clock.left() <= 0
        if self._thorough or len(self._standing) < self._solves:
            self._prove(_THOROUGH * nodes, seconds)

    @property
    def needs_time(self) -> bool:
        """Whether nothing is claimed yet, and a solve ran out of time."""
        return self._timed_out and not self._best.closed and not self._standing

    def _prove(self, nodes: int, seconds: float) -> None:
        best = self._best
        beyond = self._nonlinear.grids or len(self._nonlinear.curves.columns)
        if best.closed or nodes < _FEWEST_NODES or beyond or -math.inf in self._bounds:
            return
        context = self._with_highs({"presolve": "off"}, rays=True)
        tree = SafeBranchAndBound(self._relaxation, best, self._repair, context)
        gap = 0.99 * best.gap if risk.has_continuous_products(self._local) else 0.0
        with self._context.clock.within(seconds):
            best.raise_bound(tree.prove(min(self._standing, default=math.inf), gap, nodes))
        self._bounds += [-math.inf] * tree.has_ray

    def verdict(self) -> Incumbent:
        """The best point, with the bound that is proved, or else with what all the claims that stand support."""
        best, standing = self._best, self._standing
        if best.closed:
            return best
        claimed = self._bounds or self._first.closed or FALSE_BOUND in self._first.notes
        best.trouble = DISPUTED if claimed else self._first.trouble
        if standing and len(standing) >= min(len(self._bounds), 2):
            if max(standing) == -math.inf and best.point is not None:
                best.take_ray()
            best.raise_bound(min(standing))
        if best.closed and len(standing) == 1:
            best.notes.append(UNCONFIRMED)
        elif best.closed and self._thorough and best.status is not Status.UNBOUNDED:
            best.notes.append(UNPROVED)
        return best
