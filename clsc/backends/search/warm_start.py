"""A warm start from the answer for other data. Its flows seldom fit, but its sites often do."""

from dataclasses import dataclass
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
from clsc.compiler.program.program import Program

_SHARE_OF_TIME = 0.1
_SHORT_ROW = 10
_MOST_SECONDS_FOR_INTEGERS = 10.0
"""With no time limit, completing a start must still not become the whole search."""


@dataclass(frozen=True)
class Start:
    """An answer's nonzero columns, for a neighbour to start from. A value of NaN is not known."""

    width: int
    columns: Integers
    values: Floats

    @staticmethod
    def at(point: Floats) -> "Start":
        columns = np.flatnonzero(point)
        return Start(len(point), columns, point[columns])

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
    kept = known if has_products else known & milp.integer & ~_to_repair(milp, point, known)
    free = (milp.integer & ~kept & (milp.lower < milp.upper)).any()
    if kept.all() or (free and not kept.any()):
        return point[:width]
    aimed = scaling.scaled(milp, program).then(partial(scaling.with_objective, objective=program.objective))
    seconds = min(_SHARE_OF_TIME * clock.left(), _MOST_SECONDS_FOR_INTEGERS if free else np.inf)
    found = _best_of(aimed.then(partial(fixed_at, columns=kept, point=aimed.forward(point))), seconds)
    return (point if found is None else found)[:width]


def _to_repair(milp: Milp, point: Floats, known: Flags) -> Flags:
    """The columns of the short rows that hold only integers and that the point breaks, as one that forces a site."""
    rows = abs(milp.matrix[np.flatnonzero(excess(milp, point))])
    whole = rows @ (~(milp.integer & known)).astype(float) == 0
    freed = np.zeros(len(point), bool)
    freed[rows[np.flatnonzero(whole & (np.diff(rows.indptr) <= _SHORT_ROW))].indices] = True
    return freed


def _best_of(rest: Reduction, seconds: float) -> Floats | None:
    if not len(rest.milp.lower):
        return rest.backward(np.empty(0))
    return rest.invert(context_for(Settings(threads=1), Clock(seconds), False).solve(rest.milp)).point
