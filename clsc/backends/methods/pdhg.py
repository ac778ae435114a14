"""A bound from the linear relaxation, by the primal-dual hybrid gradient (PDHG), which only multiplies by the matrix.

It has Halpern's averaging and restarts. The bound is the Lagrangian's value at the multipliers reached, so it is valid
after any number of steps. HiGHS's own first-order solver can't be paused for such a bound, and then go on.
"""

import math

import numpy as np

from clsc.backends.methods.structure import MARGIN
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

_STEPS = 50


class Pdhg:
    """The state of PDHG, for rows `>=` and columns from 0 to a finite bound.

    Rows from `sparse_rows` on may be dense and badly scaled.
    """

    def __init__(self, milp: Milp, sparse_rows: int) -> None:
        self._milp = milp
        self._matrix, self._transposed = milp.matrix, milp.matrix.T.tocsr()
        sizes, dense = abs(milp.matrix[:sparse_rows]), milp.matrix[sparse_rows:]
        self._column_steps = 1 / np.maximum(sizes.sum(axis=0), 1)
        self._row_steps = np.append(0.9 / sizes.sum(axis=1), 0.09 / (dense.multiply(dense) @ self._column_steps))
        self.point, self.multipliers = np.zeros(len(milp.cost)), np.zeros(len(milp.row_lower))
        self._anchor = self._current = self.point, self.multipliers
        self._since = self.steps = 0
        self._first_move = self._last_move = math.inf
        cost = math.sqrt((milp.cost**2 * self._column_steps).sum())
        self._balance = cost / math.sqrt((milp.row_lower**2 * self._row_steps).sum()) or 1.0
        self.bound, self.reduced_costs = self._lagrangian()
        self.error = math.inf
        """Roughly how far the bound is from the relaxation's optimum."""

    def advance(self) -> None:
        milp = self._milp
        down, up = self._column_steps / self._balance, self._row_steps * self._balance
        point, multipliers = self._current
        for _ in range(_STEPS):
            self.point = np.clip(point - down * (milp.cost - self._transposed @ multipliers), 0, milp.upper)
            reflected = 2 * self.point - point
            self.multipliers = np.maximum(multipliers + up * (milp.row_lower - self._matrix @ reflected), 0)
            self._since += 1
            pull, before = 1 / (self._since + 1), (point, multipliers)
            point = (1 - pull) * reflected + pull * self._anchor[0]
            multipliers = (1 - pull) * (2 * self.multipliers - multipliers) + pull * self._anchor[1]
        self._current = point, multipliers
        self.steps += _STEPS
        bound, reduced_costs = self._lagrangian()
        if bound > self.bound:
            self.bound, self.reduced_costs = bound, reduced_costs
        short = np.maximum(milp.row_lower - self._matrix @ self.point, 0)
        value = milp.offset + float((milp.cost * self.point).sum())
        self.error = abs(value - self.bound) + float((short * self.multipliers).sum())
        self._restart_if_due(*self._distances(*before))

    def _distances(self, point: Floats, multipliers: Floats) -> tuple[float, float]:
        return (
            math.sqrt(((self.point - point) ** 2 / self._column_steps).sum()),
            math.sqrt(((self.multipliers - multipliers) ** 2 / self._row_steps).sum()),
        )

    def _restart_if_due(self, primal: float, dual: float) -> None:
        move = math.sqrt(self._balance * primal**2 + dual**2 / self._balance)
        if self._since == _STEPS:
            self._first_move = move
        stuck = self._last_move < move <= 0.8 * self._first_move
        self._last_move = move
        if move <= 0.2 * self._first_move or stuck or self._since >= 0.36 * self.steps:
            primal, dual = self._distances(*self._anchor)
            if primal > 1e-12 and dual > 1e-12 * self._balance:
                self._balance = math.sqrt(self._balance * dual / primal)
            self._anchor = self._current = self.point, self.multipliers
            self._since, self._last_move = 0, math.inf

    def _lagrangian(self) -> tuple[float, Floats]:
        milp = self._milp
        reduced_costs = milp.cost - self._transposed @ self.multipliers
        earned = milp.row_lower * self.multipliers
        value = milp.offset + earned.sum() + (np.minimum(reduced_costs, 0) * milp.upper).sum()
        sizes = abs(milp.offset) + np.abs(earned).sum() + np.abs(milp.cost[reduced_costs < 0]).sum()
        return float(value - MARGIN * (sizes - reduced_costs[reduced_costs < 0].sum())), reduced_costs
