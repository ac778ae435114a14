"""A relaxation in units that a solver can hold. It may come out a little looser, and never tighter."""

import numpy as np
import scipy.sparse

from clsc.backends.core.reduction import Reduction
from clsc.backends.search.scaling import unit_between
from clsc.common.arrays import by_row
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import Box, at_most

LARGEST_VALUE, LARGEST_TERM, _LARGEST_COST = 2.0**14, 2.0**20, 2.0**30
SMALLEST_ENTRY = 4e-9


def conditioned(milp: Milp, box: Box) -> Reduction:
    """Scaling of columns, rows and objective, with the bounds of `box` on the first columns."""
    width = len(box.lower)
    lower, upper = np.append(box.lower, milp.lower[width:]), np.append(box.upper, milp.upper[width:])
    sizes = np.maximum(np.abs(lower), np.abs(upper))
    units = np.where(milp.integer, 1.0, unit_between(np.maximum(sizes, 1e-6), 1.0, LARGEST_VALUE))
    matrix = scipy.sparse.csr_array(milp.matrix @ scipy.sparse.diags_array(units))
    bounded = np.isfinite(sizes)[matrix.indices]
    terms = np.abs(matrix.data) * np.where(bounded, np.maximum(sizes / units, 1.0)[matrix.indices], 1.0)
    row_units = unit_between(by_row(np.maximum, terms, matrix, 1.0), 1.0, LARGEST_TERM)
    # A small entry can be moved into the right side only if its column is bounded.
    least = by_row(np.minimum, np.where(bounded, np.inf, np.abs(matrix.data)), matrix, np.inf)
    row_units = np.minimum(row_units, np.exp2(np.floor(np.log2(least / SMALLEST_ENTRY))))
    matrix.data /= np.repeat(row_units, np.diff(matrix.indptr))
    cost = milp.cost * units
    cost_unit = float(unit_between(np.abs(cost).max(initial=0.0, keepdims=True), 1.0, _LARGEST_COST)[0])
    rows = matrix, milp.row_lower / row_units, milp.row_upper / row_units
    scaled = Milp(*rows, lower / units, upper / units, milp.integer, cost / cost_unit, milp.offset / cost_unit)
    return Reduction(_without_small_entries(scaled), lambda x: x / units, lambda x: x * units, unit=cost_unit)


def _without_small_entries(milp: Milp) -> Milp:
    matrix = milp.matrix
    touched = by_row(np.logical_or, np.abs(matrix.data) < SMALLEST_ENTRY, matrix, False)
    if not touched.any():
        return milp
    rows, right, _ = at_most(milp, np.flatnonzero(touched))
    small = np.abs(rows.data) < SMALLEST_ENTRY
    least = np.where(small, Box(milp.lower, milp.upper).least_terms(rows), 0.0)
    right = right - by_row(np.add, least, rows, 0.0)
    rows.data[small] = 0.0
    rows.eliminate_zeros()
    return milp.with_only_rows(np.flatnonzero(~touched)).with_rows(rows, upper=right)
