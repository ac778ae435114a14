"""The claims that several solves make of one stage, and what may be said on the strength of them all.

A proof by safe branch and bound settles the matter. If that is out of reach, the stage is solved again in other ways,
until two solves agree. A verified point refutes any claim that it contradicts.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from clsc.backends.bilinear import dispatch as bilinear
from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.confirmation import risk
from clsc.backends.confirmation.relaxation import Relaxation
from clsc.backends.confirmation.safe_bb import SafeBranchAndBound
from clsc.backends.core.incumbent import Incumbent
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
    (False, {"mip_feasibility_tolerance": 1e-9}),
    (False, {"presolve": "off"}),
    (True, {}),
)
"""For each further solve: whether clsc presolves, and HiGHS's options. Each has a seed of its own, too."""
_MOST_NODES, _NODES_TIMES_NONZEROS, _FEWEST_NODES = 1000, 500_000, 10
_RISKY = "this model is numerically difficult"
DISPUTED = Note(f"nothing more is claimed: {_RISKY}, and no two solves of it agree", Stop.FALSE_BOUND)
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
        self._add(first)

    def _add(self, solved: Incumbent) -> None:
        self._best.offer(solved.point, solved.duals, wins_ties=False)
        if solved.closed:
            self._bounds.append(-math.inf if solved.status is Status.UNBOUNDED else solved.bound)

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

    @np.errstate(all="ignore")
    def prove(self) -> None:
        """Raise the bound as far as safe branch and bound can, within its share of work."""
        milp, best = self._task.milp, self._best
        nonlinear = self._task.program.nonlinear or Nonlinear.none(len(milp.lower))
        if self._bounds == [-math.inf]:
            relaxation = Relaxation(milp, nonlinear)
            if relaxation.tighten(root := relaxation.root()) and np.isinf(root.box.least(csr_array([milp.cost]))[0]):
                return
            # The rows bound the objective, so there is no ray.
            self._bounds.clear()
        nodes = min(_MOST_NODES, _NODES_TIMES_NONZEROS // (1 + risk.nonzeros(self._task)))
        if nodes < _FEWEST_NODES or nonlinear.grids:
            return
        context = self._with_highs({"presolve": "off"}, rays=True)
        tree = SafeBranchAndBound(Relaxation(milp, nonlinear), best, self._repair, context)
        gap = 0.99 * best.gap if risk.has_continuous_products(self._local) else 0.0
        best.raise_bound(tree.prove(min(self._bounds, default=math.inf), gap, nodes))
        self._bounds += [-math.inf] * tree.has_ray

    def settled(self) -> Incumbent:
        """Unless it is proved, solve again until two claims stand. Gives what all that stand support."""
        best = self._best
        if best.closed:
            return best
        for seed, (presolved, options) in enumerate(_OTHER_WAYS, (self._context.settings.seed or 0) % 2**30 + 1):
            if len(self._standing) >= 2 or self._context.clock.left() <= 0:
                break
            context = self._with_highs(options, seed)
            self._add(search(replace(self._task, start=best.point), presolving(context) if presolved else context))
        standing = self._standing
        if not self._bounds:
            best.trouble = self._first.trouble or (DISPUTED if self._first.closed else None)
        elif len(standing) < min(len(self._bounds), 2):
            best.trouble = DISPUTED
        elif max(standing) == -math.inf and best.point is not None:
            best.take_ray()
        else:
            best.raise_bound(min(standing))
            best.trouble = DISPUTED
        if best.closed and len(standing) == 1:
            best.notes.append(UNCONFIRMED)
        return best
