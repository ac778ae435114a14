"""The linear program that is left when the integers are fixed: it repairs an answer, and gives its duals.

A closed site forces its flows to zero. Taking those columns out first leaves a small program, and the
rows that forced them are priced afterwards, so that the duals hold for the whole.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from clsc.backends.core.reduction import Reduction
from clsc.backends.core.result import Result, Status
from clsc.common.arrays import Flags, Floats, Integers, placed
from clsc.compiler.program.milp import Milp

_MOST_ROUNDS = 10


@dataclass
class _Forced:
    """Columns that one round fixed, each with its row, its coefficient, and +1 or -1 for the row's tight side."""

    columns: Integers
    rows: Integers
    coefficients: Floats
    sides: Floats


def solve_fixed(milp: Milp, point: Floats, solve: Callable[[Milp], Result]) -> Result:
    """Solve for the continuous columns, with the integer ones at their values in `point`. Nothing is verified."""
    rest = fixed_at(milp, milp.integer, point)
    if not len(rest.milp.lower):
        return rest.invert(Result(Status.OPTIMAL, np.empty(0), rest.milp.offset, np.empty(0)))
    return rest.invert(solve(rest.milp))


def fixed_at(milp: Milp, columns: Flags | Integers, point: Floats) -> Reduction:
    """`without_fixed`, once these columns are fixed at their values in `point`."""
    values = point[columns]
    return _reduced(milp, placed(milp.lower, columns, values), placed(milp.upper, columns, values))


def without_fixed(milp: Milp) -> Reduction:
    """The MILP less the columns that its bounds fix or its rows force.

    A row that is left with no column is dropped unchecked, so verify what comes of it.
    """
    return _reduced(milp, milp.lower.copy(), milp.upper.copy())


def _reduced(milp: Milp, lower: Floats, upper: Floats) -> Reduction:
    """It takes these bounds in place of the MILP's, and changes them: a copy is 50 MB on a national model."""
    rounds = _force(milp, lower, upper)
    free = lower < upper
    fixed, matrix = np.where(free, 0.0, lower), milp.matrix[:, np.flatnonzero(free)]
    rows = np.flatnonzero(np.diff(matrix.indptr))
    taken = (milp.matrix @ fixed)[rows]
    kept = matrix[rows], milp.row_lower[rows] - taken, milp.row_upper[rows] - taken
    rest = Milp(*kept, lower[free], upper[free], milp.integer[free], milp.cost[free], milp.value(fixed))

    def all_duals(duals: Floats) -> Floats:
        return _price_forcing_rows(milp, placed(np.zeros(len(milp.row_lower)), rows, duals), rounds)

    return Reduction(rest, lambda point: point[free], partial(placed, fixed, free), all_duals)


def _force(milp: Milp, lower: Floats, upper: Floats) -> list[_Forced]:
    """Fix, in place, the columns of every row that can only hold with all of them at a bound."""
    matrix = milp.matrix
    positive, negative = matrix.maximum(0), matrix.minimum(0)
    rounds = []
    for _ in range(_MOST_ROUNDS):
        at_upper = positive @ lower + negative @ upper >= milp.row_upper
        at_lower = positive @ upper + negative @ lower <= milp.row_lower
        forcing = np.flatnonzero(at_upper != at_lower)
        entries = matrix[forcing].tocoo()
        entry_of = np.full(len(lower), -1)
        entry_of[entries.col] = np.arange(entries.nnz)
        columns = np.flatnonzero((entry_of >= 0) & (lower < upper))
        if not len(columns):
            break
        rows, coefficients = forcing[entries.row[entry_of[columns]]], entries.data[entry_of[columns]]
        sides = np.where(at_upper[rows], 1.0, -1.0)
        lower[columns] = upper[columns] = np.where(sides * coefficients > 0, lower[columns], upper[columns])
        rounds.append(_Forced(columns, rows, coefficients, sides))
    return rounds


def _price_forcing_rows(milp: Milp, duals: Floats, rounds: list[_Forced]) -> Floats:
    """Give each forcing row the least price at which none of its columns would rather move."""
    for forced in reversed(rounds):
        reduced_costs = (milp.cost - milp.matrix.T @ duals)[forced.columns]
        prices = np.zeros(len(duals))
        np.minimum.at(prices, forced.rows, forced.sides * reduced_costs / forced.coefficients)
        duals[forced.rows] = forced.sides * prices[forced.rows]
    return duals
