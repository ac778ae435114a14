"""A warm start from the answer for other data. Its flows seldom fit, but its sites often do."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.settings import Settings
from clsc.backends.solvers.selection import context_for
from clsc.common.arrays import Floats, Integers, placed
from clsc.compiler.compiled import ReadBack


@dataclass(frozen=True)
class Start:
    """An answer's nonzero columns, for a neighbour to start from."""

    width: int
    columns: Integers
    values: Floats


def adapted(start: Start, width: int, linear: ReadBack, clock: Clock) -> Floats | None:
    """Keep the start's integers, and solve for the rest. The program as written has the first `width` columns."""
    milp, program = linear.milp, linear.program
    if start.width != width or program.contradictions:
        return None
    point = np.clip(placed(np.zeros(len(milp.lower)), start.columns, start.values), milp.lower, milp.upper)
    if milp.integer.all() or milp.integer[width:].any():
        return point[:width]
    aimed = scaling.scaled(milp, program).then(partial(scaling.with_objective, objective=program.objective))
    brief = context_for(Settings(threads=1), Clock(clock.left() / 10))
    found = aimed.invert(solve_fixed(aimed.milp, aimed.forward(point), brief.solve)).point
    return (point if found is None else found)[:width]
