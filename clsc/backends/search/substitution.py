"""Substitution of the variables that an equation only defines, such as `total = sum …`.

Such a row holds numbers as large as the total beside a coefficient of 1, and the solver's absolute tolerance on it is
then smaller than its rounding error. In the objective, or in a row that is scaled down, the same terms do no harm.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from clsc.backends.core.reduction import Reduction, unchanged
from clsc.common.arrays import Flags, Floats, Integers, by_row, placed
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import Box

_MOST_ROUNDS = 6
"""A total of totals takes a round for each level."""
_RESIDUE = 1e-14
"""What is left of terms that cancel, as in 3 * 0.1 - 0.3, for each unit of them. It must not pass for a coefficient."""
_WIDE = 1e2
"""A coefficient is small if another in its row is this many times its size."""


class _Magnitudes(NamedTuple):
    """For each coefficient and cost, the sum of the absolute values of the terms that substitution has added to it.

    Its rounding error is in proportion to that sum, and not to what is left after terms cancel in some earlier round.
    """

    matrix: Any
    cost: Floats

    @staticmethod
    def none(milp: Milp) -> "_Magnitudes":
        return _Magnitudes(scipy.sparse.csr_array(milp.matrix.shape), np.zeros(len(milp.cost)))


def substituted(milp: Milp) -> Reduction:
    """The MILP less the continuous columns that stand in just one equation. Their bounds become rows."""
    reduction, added = Reduction(milp, duals=unchanged), _Magnitudes.none(milp)
    for _ in range(_MOST_ROUNDS):
        rows, columns = _definitions(reduction.milp, milp.matrix.nnz)
        if not len(rows):
            break
        step, added = _without(reduction.milp, rows, columns, added)
        reduction = reduction.followed_by(step)
    return reduction


def without_implied_free(milp: Milp) -> tuple[Reduction, Integers]:
    """The MILP less the columns that stand in just one equation, which implies their bounds. Also the rows it keeps."""
    reduction, added, kept = Reduction(milp), _Magnitudes.none(milp), np.arange(len(milp.row_lower))
    for _ in range(_MOST_ROUNDS):
        rows, columns = _definitions(reduction.milp, milp.matrix.nnz, _implied_free(reduction.milp))
        if not len(rows):
            break
        step, added = _without(reduction.milp, rows, columns, added, implied=True)
        reduction, kept = reduction.followed_by(step), np.delete(kept, rows)
    return reduction, kept


def _implied_free(milp: Milp) -> Flags:
    """The columns with no bounds, and those from 0 up that an equation makes a sum of terms that are 0 or more."""
    equations = np.flatnonzero(milp.row_lower == milp.row_upper)
    matrix, found = milp.matrix[equations], milp.lower == -np.inf
    for sign in (1, -1):
        alone = (sign * matrix.data > 0) | (milp.lower < 0)[matrix.indices]
        sums = (by_row(np.add, alone.astype(np.int32), matrix) == 1) & (sign * milp.row_upper[equations] >= 0)
        found[matrix.indices[alone & (sign * matrix.data > 0) & np.repeat(sums, np.diff(matrix.indptr))]] = True
    result: Flags = found & (milp.lower <= 0) & (milp.upper == np.inf)
    return result


def _definitions(milp: Milp, most_fill: int, among: Flags | None = None) -> tuple[Integers, Integers]:
    """Equations, each with the column that it defines: one of `among`, or else a total."""
    equations, width = np.flatnonzero(milp.row_lower == milp.row_upper), len(milp.lower)
    matrix = milp.matrix[equations]
    lengths, sizes = np.diff(matrix.indptr), np.abs(matrix.data)
    rows, columns = np.repeat(np.arange(len(equations)), lengths), matrix.indices
    usable = ~milp.integer[columns] & (np.bincount(columns, minlength=width)[columns] == 1)
    usable &= (_totals(matrix, milp.integer) if among is None else among)[columns]
    rows, columns, sizes = rows[usable], columns[usable], sizes[usable]
    uses = np.bincount(milp.matrix.indices, minlength=width)[columns]
    bounds = np.isfinite(milp.lower[columns]).astype(int) + np.isfinite(milp.upper[columns])
    # A total has few bounds, and a coefficient of 1, which row scaling may have made another power of two.
    order = np.lexsort((uses, np.frexp(sizes)[0] != 0.5, bounds, rows))
    chosen = order[np.diff(rows[order], prepend=-1) > 0]
    fill = (uses[chosen] - 1) * lengths[rows[chosen]]
    chosen = chosen[np.argsort(fill, kind="stable")][np.cumsum(np.sort(fill)) <= max(2 * most_fill, 1000)]
    return equations[rows[chosen]], columns[chosen]


def _totals(equations: Any, integer: Flags) -> Flags:
    """The columns that may be large: those with a small coefficient in an equation, and the sums of those."""
    sizes, columns, lengths = np.abs(equations.data), equations.indices, np.diff(equations.indptr)
    found = np.zeros(len(integer), bool)
    found[columns[np.repeat(by_row(np.maximum, sizes, equations, 0.0), lengths) >= _WIDE * sizes]] = True
    for _ in range(_MOST_ROUNDS):
        found &= ~integer
        found[columns[np.repeat(by_row(np.logical_or, found[columns], equations, False), lengths)]] = True
    return found


def _cleaned(values: Floats, sizes: Floats) -> Floats:
    return np.where(np.abs(values) > _RESIDUE * sizes, values, 0.0)


def _without(
    milp: Milp, rows: Integers, columns: Integers, added: _Magnitudes, implied: bool = False
) -> tuple[Reduction, _Magnitudes]:
    """One round of substitution. If the columns' bounds are known to be `implied`, none of them becomes a row.

    No equation has another's column, so each column is `constants + terms @ rest`.
    """
    rest, others = np.delete(np.arange(len(milp.lower)), columns), np.delete(np.arange(len(milp.row_lower)), rows)
    equations, kept = milp.matrix[rows], milp.matrix[others]
    pivots = equations[:, columns].diagonal()
    terms = scipy.sparse.csr_array(scipy.sparse.diags_array(-1 / pivots) @ equations[:, rest])
    constants, uses, costs = milp.row_upper[rows] / pivots, kept[:, columns], milp.cost[columns]
    box, least, most = Box(milp.lower[rest], milp.upper[rest]), milp.lower[columns], milp.upper[columns]
    floored = np.flatnonzero((box.least(terms) + constants < least) & (not implied))
    capped = np.flatnonzero((box.most(terms) + constants > most) & (not implied))
    taken, shifts = uses @ constants, abs(uses) @ np.abs(constants)
    earlier, term_sizes = added.matrix[others], abs(terms)
    sizes = _Magnitudes(
        earlier[:, rest] + (abs(uses) + earlier[:, columns]) @ term_sizes,
        added.cost[rest] + (np.abs(costs) + added.cost[columns]) @ term_sizes,
    )
    matrix = scipy.sparse.csr_array(kept[:, rest] + uses @ terms)
    matrix = scipy.sparse.csr_array(matrix.multiply(abs(matrix) > _RESIDUE * sizes.matrix))
    matrix.eliminate_zeros()
    row_lower, row_upper = (_cleaned(ends[others] - taken, shifts) for ends in (milp.row_lower, milp.row_upper))
    cost = _cleaned(milp.cost[rest] + costs @ terms, sizes.cost)
    offset = milp.offset + float(costs @ constants)
    reduced = (
        Milp(matrix, row_lower, row_upper, box.lower, box.upper, milp.integer[rest], cost, offset)
        .with_rows(terms[floored], lower=(least - constants)[floored])
        .with_rows(terms[capped], upper=(most - constants)[capped])
    )
    # A number that was taken for 0 starts afresh, so that a small term added to it later is kept.
    bounded = np.append(floored, capped)
    added = _Magnitudes(
        scipy.sparse.vstack([sizes.matrix.multiply(matrix != 0), term_sizes[bounded]], format="csr"),
        sizes.cost * (cost != 0),
    )

    def backward(point: Floats) -> Floats:
        # A total is of the whole numbers that the answer will have, and not of the solver's near misses.
        whole = np.where(reduced.integer, np.round(point), point)
        return placed(placed(np.zeros(len(milp.lower)), rest, point), columns, constants + terms @ whole)

    def duals(found: Floats) -> Floats:
        own, of_bounds = found[: len(others)], np.bincount(bounded, found[len(others) :], len(rows))
        return placed(
            placed(np.zeros(len(milp.row_lower)), others, own), rows, (costs - own @ uses - of_bounds) / pivots
        )

    return Reduction(reduced, lambda point: point[rest], backward, duals), added
