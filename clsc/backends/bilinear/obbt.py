"""A factor's least and greatest values over the relaxation, among points as good as the best one, are new bounds."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import scipy.sparse

from clsc.backends.bilinear.conditioning import conditioned
from clsc.backends.core.clock import Clock
from clsc.backends.solvers.base import Solver
from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import Box

_ENTRIES_PER_ROUND = 1e6
_MOST_COLUMNS = 100


def passes(milp: Milp, factors: Integers) -> int:
    """How often to tighten between two relaxations: often only while that is cheap."""
    return int(np.clip(_MOST_COLUMNS / (1 + len(factors)), 1, 10)) if milp.matrix.nnz < 1e4 else 1


def tighten(relaxed: Milp, box: Box, factors: Integers, cutoff: float, solver: Solver, clock: Clock) -> None:
    """In place, for as many of the factors as the size of the model allows, in order."""
    if cutoff < math.inf and relaxed.cost.any():
        relaxed = replace(
            relaxed,
            matrix=scipy.sparse.vstack([relaxed.matrix, scipy.sparse.csr_array(relaxed.cost[None, :])], format="csr"),
            row_lower=np.append(relaxed.row_lower, -np.inf),
            row_upper=np.append(relaxed.row_upper, cutoff),
        )
    scaled = conditioned(replace(relaxed, integer=np.zeros_like(relaxed.integer), offset=0.0), box)
    milp, width = scaled.milp, len(relaxed.lower)
    lowest, highest = np.full(width, np.inf), np.full(width, -np.inf)
    for column in factors[: int(np.clip(_ENTRIES_PER_ROUND / (1 + milp.matrix.nnz), 2, _MOST_COLUMNS))]:
        for sign, own, ends, seen in ((1, box.lower, milp.lower, lowest), (-1, box.upper, milp.upper, highest)):
            # An earlier program's point shows that this bound can't move far.
            if sign * (seen[column] - ends[column]) <= 1e-2 * (milp.upper[column] - milp.lower[column]) < math.inf:
                continue
            aimed = replace(milp, cost=sign * (np.arange(width) == column).astype(float))
            attempt = solver.solve(aimed)
            if attempt.status == "infeasible" or clock.left() <= 0:
                return
            if attempt.point is not None and attempt.duals is not None:
                np.minimum(lowest, attempt.point, out=lowest)
                np.maximum(highest, attempt.point, out=highest)
                ends[column] = sign * max(_proved(aimed, attempt.duals), sign * ends[column])
                own[column] = ends[column] * scaled.units[column]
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
