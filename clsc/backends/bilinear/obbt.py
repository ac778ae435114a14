"""Optimisation-based bound tightening (OBBT).

A factor's least and greatest values over the relaxation, among points as good as the best one, are new bounds.
"""

import math
from dataclasses import replace

import numpy as np

from clsc.backends.bilinear.conditioning import conditioned
from clsc.backends.core.result import Status
from clsc.backends.core.task import Context
from clsc.common.arrays import Floats, Integers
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
                ends[column] = sign * max(_proved(aimed, found.duals), sign * ends[column])
                own[column] = ends[column] * units[column]
                if milp.lower[column] > milp.upper[column]:
                    return


def _proved(milp: Milp, duals: Floats) -> float:
    """The bound that these duals prove, however far from optimal they are (Neumaier and Shcherbina 2004)."""
    rights = np.where(duals > 0, milp.row_lower, milp.row_upper)
    duals = np.where(np.isfinite(rights), duals, 0.0)
    reduced = milp.cost - milp.matrix.T @ duals
    ends = np.where(reduced > 0, milp.lower, milp.upper)
    counted = np.isfinite(ends) | (np.abs(reduced) > 1e-10)
    terms = np.append(duals[duals != 0] * rights[duals != 0], reduced[counted] * ends[counted])
    return float(terms.sum() - 1e-12 * np.abs(terms).sum())
