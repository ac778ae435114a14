"""The linear program that is left when the integers are fixed: it repairs an answer, and gives its duals.

A closed site forces its flows to zero. Taking those columns out first leaves a small program, and the
rows that forced them are priced afterwards, so that the duals hold for the whole.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.backends.solvers.base import Attempt, Solver
from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.milp import Milp

_MOST_ROUNDS = 10


@dataclass
class _Forced:
    """Columns that one round fixed, each with its row, its coefficient, and +1 or -1 for the row's tight side."""

    columns: Integers
    rows: Integers
    coefficients: Floats
    sides: Floats


def solve_fixed(milp: Milp, point: Floats, solver: Solver, strict: bool = False) -> Attempt:
    lower, upper = (np.where(milp.integer, point, bounds) for bounds in (milp.lower, milp.upper))
    rounds = _force(milp, lower, upper)
    rest, rows, columns = _reduced(milp, lower, upper)
    attempt = (
        solver.solve(rest, strict=strict) if len(columns) else Attempt("optimal", "", np.empty(0), duals=np.empty(0))
    )
    if attempt.point is not None:
        lower[columns] = attempt.point
        attempt.point = lower
    if attempt.duals is not None:
        duals = np.zeros(len(milp.row_lower))
        duals[rows] = attempt.duals
        attempt.duals = _price_forcing_rows(milp, duals, rounds)
    return attempt


def without_fixed(milp: Milp) -> tuple[Milp, Integers, Floats]:
    """The program less all that its bounds fix or force, the columns that are left, and the others' values.

    A row that is left with no column is dropped unchecked, so verify what comes of it.
    """
    lower, upper = milp.lower.copy(), milp.upper.copy()
    _force(milp, lower, upper)
    rest, _, columns = _reduced(milp, lower, upper)
    return rest, columns, lower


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


def _reduced(milp: Milp, lower: Floats, upper: Floats) -> tuple[Milp, Integers, Integers]:
    """The program over the columns that are still free, and which rows and columns those are."""
    free = lower < upper
    columns, fixed = np.flatnonzero(free), np.where(free, 0.0, lower)
    matrix = milp.matrix[:, columns]
    rows = np.flatnonzero(np.diff(matrix.indptr))
    taken = (milp.matrix @ fixed)[rows]
    rest = Milp(
        matrix[rows],
        milp.row_lower[rows] - taken,
        milp.row_upper[rows] - taken,
        lower[columns],
        upper[columns],
        milp.integer[columns],
        milp.cost[columns],
        milp.value(fixed),
    )
    return rest, rows, columns


def _price_forcing_rows(milp: Milp, duals: Floats, rounds: list[_Forced]) -> Floats:
    """Give each forcing row the least price at which none of its columns would rather move."""
    for forced in reversed(rounds):
        reduced_costs = (milp.cost - milp.matrix.T @ duals)[forced.columns]
        prices = np.zeros(len(duals))
        np.minimum.at(prices, forced.rows, forced.sides * reduced_costs / forced.coefficients)
        duals[forced.rows] = forced.sides * prices[forced.rows]
    return duals
