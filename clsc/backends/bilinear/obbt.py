"""Optimisation-based bound tightening (OBBT).

A factor's least and greatest values over the relaxation, among points as good as the best one, are new bounds.
"""

import math
from dataclasses import replace

import numpy as np

from clsc.backends.bilinear.conditioning import conditioned
from clsc.backends.core.result import Status
from clsc.backends.core.task import Context
from clsc.backends.core.verification import dual_bound
from clsc.common.arrays import Integers
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import Box

_ENTRIES_PER_ROUND = 1e6
_MOST_COLUMNS = 100


def passes(milp: Milp, factors: Integers) -> int:
    """How often to tighten between two relaxations: often only while that is cheap."""
    return int(np.clip(_MOST_COLUMNS / (1 + len(factors)), 1, 10)) if milp.matrix.nnz < 1e4 else 1


def tighten(relaxed: Milp, box: Box, factors: Integers, cutoff: float, context: Context) -> None:
    """Tighten `box` in place, for as many of the factors as the size of the model allows, in order."""
    if cutoff < math.inf and relaxed.cost.any():
        relaxed = relaxed.with_rows(relaxed.cost[None, :], upper=cutoff)
    scaled = conditioned(replace(relaxed, integer=np.zeros_like(relaxed.integer), offset=0.0), box)
    milp, width = scaled.milp, len(relaxed.lower)
    units = scaled.backward(np.ones(width))
    lowest, highest = np.full(width, np.inf), np.full(width, -np.inf)
    for column in factors[: int(np.clip(_ENTRIES_PER_ROUND / (1 + milp.matrix.nnz), 2, _MOST_COLUMNS))]:
        for sign, own, ends, seen in ((1, box.lower, milp.lower, lowest), (-1, box.upper, milp.upper, highest)):
            # An earlier program's point shows that this bound can't move far.
            if sign * (seen[column] - ends[column]) <= 1e-2 * (milp.upper[column] - milp.lower[column]) < math.inf:
                continue
            aimed = replace(milp, cost=sign * (np.arange(width) == column).astype(float))
            found = context.solve_lp(aimed)
            if found.status is Status.INFEASIBLE or context.clock.left() <= 0:
                return
            if found.point is not None and found.duals is not None:
                np.minimum(lowest, found.point, out=lowest)
                np.maximum(highest, found.point, out=highest)
                ends[column] = sign * max(dual_bound(aimed, found.duals, 1e-10), sign * ends[column])
                own[column] = ends[column] * units[column]
                if milp.lower[column] > milp.upper[column]:
                    return
