"""A warm start from the answer for other data. Its flows seldom fit, but its sites often do."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.core.reduction import Reduction
from clsc.backends.core.verification import excess
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import fixed_at
from clsc.backends.settings import Settings
from clsc.backends.solvers.selection import context_for
from clsc.common.arrays import Flags, Floats, Integers, placed
from clsc.compiler.compiled import ReadBack
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Objective, Program, slices

_SHARE_OF_TIME = 0.1
_NEAR = 0.025
_MOST_TO_REPAIR = 100_000
"""In nonzeros. On a larger model, only the integers of the broken rows are solved for, and only if they are few."""
_FEW = 10
_MOST_SECONDS_FOR_INTEGERS = 10.0
"""With no time limit, completing a start must still not become the whole search."""


@dataclass(frozen=True)
class Relaxation:
    """What a start's own model came to, if the model that is to be solved only has more rows."""

    optimum: float
    seconds: float
    """How long its proof took."""

    def proof_seconds(self, objective: Objective, point: Floats) -> float:
        """Twice as long for a point that is nearly as good, and so nearly optimal. Otherwise 0."""
        near = not objective.divisor and abs(objective.value(point) - self.optimum) <= _NEAR * abs(self.optimum)
        return 2 * self.seconds if near else 0.0


@dataclass(frozen=True)
class Start:
    """An answer's nonzero columns, for a neighbour to start from. A value of NaN is not known."""

    width: int
    columns: Integers
    values: Floats
    relaxation: Relaxation | None = None

    @staticmethod
    def at(point: Floats, relaxation: Relaxation | None = None) -> "Start":
        columns = np.flatnonzero(point)
        return Start(len(point), columns, point[columns], relaxation)

    def point(self, width: int) -> Floats:
        """With NaN for the columns past its own."""
        return np.append(placed(np.zeros(self.width), self.columns, self.values), np.full(width - self.width, np.nan))


def adapted(start: Start, written: Program, linear: ReadBack, clock: Clock) -> Floats | None:
    """Keep the start's integers, and solve for the rest. The program as written has the linear form's first columns."""
    milp, program, width = linear.milp, linear.program, written.width
    if start.width != width or program.contradictions:
        return None
    given = start.point(len(milp.lower))
    known, point = ~np.isnan(given), np.clip(np.nan_to_num(given), milp.lower, milp.upper)
    # A linear form may only enclose a product, so its other points need not be true ones.
    has_products = bool(written.nonlinear and len(written.nonlinear.products.columns))
    if known[:width].all() and (has_products or milp.integer[width:].any()):
        return point[:width]
    kept = known if has_products else known & milp.integer & ~_to_repair(milp, program, point, known)
    free = (milp.integer & ~kept & (milp.lower < milp.upper)).any()
    if kept.all() or (free and not kept.any()):
        return point[:width]
    aimed = scaling.scaled(milp, program).then(partial(scaling.with_objective, objective=program.objective))
    seconds = min(_SHARE_OF_TIME * clock.left(), _MOST_SECONDS_FOR_INTEGERS if free else np.inf)
    found = _best_of(aimed.then(partial(fixed_at, columns=kept, point=aimed.forward(point))), seconds)
    return (point if found is None else found)[:width]


def _to_repair(milp: Milp, program: Program, point: Floats, known: Flags) -> Flags:
    """The integers to solve for again, where the point breaks a row that holds only integers.

    They are those that could mend the row, and those of the same variables that could move the other way. So if a site
    must open, any open one may shut in its place, and if one must shut, any other may open.
    """
    broken = np.flatnonzero(excess(milp, point))
    broken = broken[abs(milp.matrix[broken]) @ (~(milp.integer & known)).astype(float) == 0]
    entries = milp.matrix[broken].tocoo()
    too_low = (milp.matrix[broken] @ point < milp.row_lower[broken])[entries.row]
    can_rise, can_fall = point < milp.upper, point > milp.lower
    rising, falling = (
        placed(np.zeros(len(point)), entries.col[(entries.data > 0) == way], np.ones(1)) > 0
        for way in (too_low, ~too_low)
    )
    rising, falling = rising & can_rise, falling & can_fall
    freed: Flags = rising | falling
    if milp.matrix.nnz > _MOST_TO_REPAIR:
        return freed if freed.sum() <= _FEW else np.zeros_like(freed)
    for _, part in slices(program.columns):
        freed[part] |= (rising[part].any() & can_fall[part]) | (falling[part].any() & can_rise[part])
    return freed


def _best_of(rest: Reduction, seconds: float) -> Floats | None:
    if not len(rest.milp.lower):
        return rest.backward(np.empty(0))
    context = context_for(Settings(threads=1), Clock(seconds))
    return rest.invert(replace(context, solver=context.solver.without_heuristics()).solve(rest.milp)).point
