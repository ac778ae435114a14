"""What may be claimed of a stage, once its search has ended.

A small model gets a proof by safe branch and bound. If that is out of reach, the stage is solved again in other ways,
until two solves agree. A verified point settles any disagreement that it bears on.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.confirmation import risk
from clsc.backends.confirmation.relaxation import Relaxation
from clsc.backends.confirmation.safe_bb import SafeBranchAndBound
from clsc.backends.core.incumbent import FALSE_BOUND, Incumbent
from clsc.backends.core.result import Note, Status, Stop
from clsc.backends.core.task import Context, Task
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.presolve import presolving
from clsc.backends.settings import Settings
from clsc.backends.solvers.highs import Highs
from clsc.common.arrays import Floats
from clsc.compiler.program.nonlinear import Nonlinear

Search = Callable[[Task, Context], tuple[Incumbent, LocalSearch | None]]

_OTHER_WAYS = (
    {"presolve": "off", "mip_feasibility_tolerance": 1e-8},
    {"mip_feasibility_tolerance": 1e-9},
    {"presolve": "off"},
)
_SMALL, _MOST_NODES, _FEW_DECISIONS = 3000, 1000, 24
_LEAST_SECONDS, _TIMES_AS_LONG = 10.0, 3.0
_RISKY = "the model's numbers are risky for a solver"
_DISPUTED = Note(f"nothing is proved: {_RISKY}, and solves that were set differently disagree", Stop.FALSE_BOUND)
_UNCONFIRMED = Note(f"the status rests on one solve: {_RISKY}, and a second did not finish")


def confirmed(
    task: Task, first: Incumbent, local: LocalSearch | None, search: Search, context: Context, seconds: float
) -> Incumbent:
    """The incumbent that stands. `first` is what `search` gave after so many `seconds`."""
    failed = FALSE_BOUND in first.notes or (first.trouble is not None and first.trouble.stop is not Stop.GRID)
    if not first.closed and not (failed and context.clock.left() > 0):
        return first
    size = max(risk.of_rows(task), risk.of_costs(task.milp), risk.of_answer(first))
    size = max(size, risk.of_big_ms(local.form)) if local else size
    hearing = _Hearing(task, first, local, context.quiet())
    # The row of an earlier optimum leaves a sliver, in which a relaxation of products is often called infeasible.
    doubtful = not first.closed or size >= risk.EXTREME or (task.stage > 0 and hearing.refined)
    doubtful |= any("tolerance" in name for name in context.settings.options)
    if not doubtful and (size < risk.LARGE or not hearing.easily_proved):
        return first
    with context.clock.within(max(_LEAST_SECONDS, _TIMES_AS_LONG * seconds)):
        return hearing.proof() or hearing.agreement(search)


class _Hearing:
    """The claims of the solves so far, and the best verified point of any."""

    def __init__(self, task: Task, first: Incumbent, local: LocalSearch | None, context: Context) -> None:
        self._task, self._first, self._local, self._context = task, first, local, context
        self._nonlinear = task.program.nonlinear or Nonlinear.none(len(task.milp.lower))
        self._best = first.without_claims()
        self._bounds: list[float] = []
        """One from each solve that came to an end: infinite for infeasible, and minus that for unbounded."""
        self._hear(first)
        self._relaxation: Relaxation | None = None
        self.refined = local is not None and bool(np.isinf(local.form.digits_needed(local.form.bounds.box)).any())
        """Whether it has products of continuous variables."""

    @property
    def _small(self) -> bool:
        entries = self._task.milp.matrix.nnz + self._nonlinear.maxima.options.matrix.nnz
        return entries <= _SMALL and not self._nonlinear.grids

    @property
    def easily_proved(self) -> bool:
        decisions = self._task.milp.integer.sum()
        return self._small and not self.refined and bool(0 < decisions <= _FEW_DECISIONS)

    def _hear(self, solved: Incumbent) -> None:
        self._best.offer(solved.point, solved.duals, wins_ties=False)
        if solved.closed:
            self._bounds.append(-math.inf if solved.status is Status.UNBOUNDED else solved.bound)

    def _highs(self, rays: bool = False, **settings: object) -> Context:
        own = self._context.settings
        chosen = replace(Settings(gap=own.gap, method="exact", threads=own.threads), **settings)  # type: ignore[arg-type]
        return replace(self._context, settings=chosen, solver=Highs(chosen, self._context.clock, rays=rays))

    def _repair(self, point: Floats) -> None:
        if self._local is None:
            found = solve_fixed(self._task.milp, np.round(point), presolving(self._context).solve_lp)
            self._best.offer(found.point, found.duals, wins_ties=False)
        else:
            self._best.offer(self._local.mended(point), wins_ties=False)

    @np.errstate(all="ignore")
    def proof(self) -> Incumbent | None:
        """The incumbent, if safe branch and bound can close its gap."""
        best, relaxation = self._best, Relaxation(self._task.milp, self._nonlinear)
        if self._bounds == [-math.inf]:
            root = relaxation.root()
            if relaxation.tighten(root) and root.box.least(csr_array(best.milp.cost[None, :]))[0] == -math.inf:
                return None
            self._bounds.clear()
        if not self._small:
            return None
        linear = self._highs(rays=True, threads=1, options={"presolve": "off"})
        search = SafeBranchAndBound(relaxation, best, self._repair, linear)
        gap = 0.99 * best.gap if self.refined else 0.0
        bound = search.prove(min(self._bounds, default=math.inf), gap, _MOST_NODES)
        self._bounds += [-math.inf] * search.has_ray
        if not (best.within_gap(bound) or bound == math.inf):
            return None
        best.raise_bound(bound)
        return best

    def agreement(self, search: Search) -> Incumbent:
        """Solve again until two claims stand, and give the incumbent with what all that stand support."""
        best = self._best
        for seed, options in enumerate(_OTHER_WAYS, (self._context.settings.seed or 0) % 2**30 + 1):
            if len(self._standing) >= 2 or self._context.clock.left() <= 0:
                break
            context = presolving(self._highs(seed=seed, options=options))
            self._hear(search(replace(self._task, start=best.point), context)[0])
        standing = self._standing
        if not self._bounds:
            self._first.offer(best.point, best.duals, wins_ties=False)
            return self._first
        if len(standing) < min(len(self._bounds), 2) or (not self._first.closed and len(standing) < 2):
            best.notes.append(_DISPUTED)
        elif max(standing) == -math.inf and best.point is not None:
            best.take_ray()
        else:
            best.raise_bound(min(standing))
            best.notes += [_UNCONFIRMED] * (len(standing) == 1) + [_DISPUTED] * (not best.closed)
        return best

    @property
    def _standing(self) -> list[float]:
        return [bound for bound in self._bounds if not self._best.refutes(bound)]
