"""Bounds from two rows, where one limits the sum of all that feeds the other.

FBBT bounds a customer's returns by what each warehouse could sell it, added up. Its demand row says that they share one
limit, and a variable upper bound is only as strong as its bound.
"""

from dataclasses import replace

import numpy as np

from clsc.backends.methods.network.formulation.gates import pattern
from clsc.backends.methods.network.formulation.presolve import propagated
from clsc.common.arrays import by_row
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import at_most

_MOST_NONZEROS = 100_000
"""Of the model, and ten times over of the rows that are paired."""
_WORTHWHILE, _MARGIN = 0.99, 1e-9


def with_two_row_bounds(milp: Milp) -> Milp:
    """From `a x <= right + b y` and `c y <= room`, with no column below 0: `a x <= right + max(b / c) * room`."""
    if milp.matrix.nnz > _MOST_NONZEROS:
        return milp
    matrix, right, _ = at_most(milp, np.arange(len(milp.row_lower)))
    usable = np.flatnonzero(by_row(np.logical_and, (milp.lower >= 0)[matrix.indices], matrix, False))
    matrix, right = matrix[usable], right[usable]
    positive, negative = pattern(matrix, matrix.data > 0), pattern(matrix, matrix.data < 0)
    fed, feeding = matrix.multiply(positive).tocsr(), -matrix.multiply(negative).tocsr()
    shared = (negative @ positive.T).tocoo()
    whole = (shared.data > 1) & (shared.data == np.diff(feeding.indptr)[shared.row])
    rows, limits, lengths = shared.row[whole], shared.col[whole], np.diff(matrix.indptr)
    if not len(rows) or lengths[rows].sum() + lengths[limits].sum() > 10 * _MOST_NONZEROS:
        return milp

    ratios = feeding[rows].multiply(fed[limits].power(-1)).tocsr()
    room = (right + feeding @ milp.upper)[limits].clip(0)
    most = np.full(len(right), np.inf)
    np.minimum.at(most, rows, right[rows].clip(0) + by_row(np.maximum, ratios.data, ratios) * room)
    upper, terms = np.full(len(milp.upper), np.inf), fed.tocoo()
    np.minimum.at(upper, terms.col, most[terms.row] / terms.data * (1 + _MARGIN))
    tighter = ~milp.integer & (upper < _WORTHWHILE * milp.upper) & (upper >= milp.lower)
    return propagated(replace(milp, upper=np.where(tighter, upper, milp.upper))) if tighter.any() else milp
