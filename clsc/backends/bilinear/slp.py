"""Penalty successive linear programming (Zhang, Kim and Lasdon 1985), the usual local method for pooling.

Each product is replaced by its tangent plane, which may be missed at a price, within a trust region. So it can start
from a point that breaks the products, where fixing one factor of each would leave nothing feasible but zero.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse

from clsc.backends.core.clock import Clock
from clsc.backends.solvers.warm_lp import WarmLp
from clsc.common.arrays import Floats
from clsc.compiler.program.linear import widened
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Products

_MOST_STEPS, _MOST_RAISES = 60, 10
_FIRST_RADIUS = 0.2
"""As shares of each factor's range."""


class PenaltySlp:
    """A local search within the linear rows and the bounds of `milp`. The products' factors must be bounded there."""

    def __init__(self, milp: Milp, products: Products, clock: Clock) -> None:
        self._milp, self._products, self.lp = milp, products, WarmLp(clock)
        width, count = len(milp.lower), len(products.columns)
        self._factors = products.factors
        self._widths = (milp.upper - milp.lower)[self._factors]
        misses = width + np.arange(2 * count).reshape(2, count)
        columns = np.column_stack([products.columns, *misses, products.left, products.right])
        # A square has one entry for both of its factors.
        self._entries = np.ones(columns.shape, bool)
        self._entries[:, -1] = products.left != products.right
        starts = np.append(0, np.cumsum(self._entries.sum(axis=1)))
        planes = scipy.sparse.csr_array(
            (np.ones(starts[-1]), columns[self._entries], starts), (count, width + 2 * count)
        )
        self._elastic = Milp(
            widened(milp.matrix, width + 2 * count),
            *(milp.row_lower, milp.row_upper),
            *(np.pad(milp.lower, (0, 2 * count)), np.pad(milp.upper, (0, 2 * count), constant_values=np.inf)),
            *(np.zeros(width + 2 * count, bool), np.pad(milp.cost, (0, 2 * count))),
        ).with_rows(planes, 0.0, 0.0)
        spans = np.nan_to_num(milp.upper - milp.lower, posinf=0.0)
        stake = max(float(np.abs(milp.cost) @ spans), float(np.abs(milp.cost).max(initial=0.0))) or 1.0
        self._spans = np.maximum(spans[products.columns], 1e-3)
        self._prices = stake / count / self._spans
        """At these, missing every product by its whole range costs as much as the objective can vary."""

    def _step(self, point: Floats, prices: Floats, radii: Floats) -> Floats | None:
        """The best point of the tangent model, followed by how far it is above and below each plane."""
        elastic, count, width = self._elastic, len(prices), len(self._milp.lower)
        left, right, ones = point[self._products.left], point[self._products.right], np.ones(count)
        entries = np.column_stack([ones, -ones, ones, np.where(self._entries[:, -1], -right, -2 * right), -left])
        elastic.matrix.data[self._milp.matrix.nnz :] = entries[self._entries]
        elastic.row_lower[-count:] = elastic.row_upper[-count:] = -left * right
        elastic.cost[width:] = np.tile(prices, 2)
        lower, upper, factors = elastic.lower.copy(), elastic.upper.copy(), self._factors
        lower[factors] = np.maximum(lower[factors], point[factors] - radii * self._widths)
        upper[factors] = np.minimum(upper[factors], point[factors] + radii * self._widths)
        self.lp.load(replace(elastic, lower=lower, upper=upper))
        return self.lp.solve().point

    def descend(self, start: Floats, weight: float = 1.0) -> Floats | None:
        """A local optimum, or a point near one. None if the products can't be met from there.

        `weight` scales the first penalty. Under a low one, the search is drawn to the relaxation's point.
        """
        milp, factors, width, prices = self._milp, self._factors, len(self._milp.lower), weight * self._prices
        point, last, raises = np.clip(start, milp.lower, milp.upper), np.zeros(len(factors)), 0
        radii = np.full(len(factors), _FIRST_RADIUS)
        for _ in range(_MOST_STEPS):
            if (moved := self._step(point, prices, radii)) is None:
                # The start may break the linear rows, by more than the trust region can mend.
                if last.any() or radii.min() >= 1:
                    return None
                radii = np.minimum(3 * radii, 1.0)
                continue
            step = (moved[factors] - point[factors]) / np.maximum(self._widths, 1e-300)
            value, change = milp.cost @ moved[:width], abs(milp.cost @ (moved[:width] - point))
            point, missed = moved[:width], moved[width:].max() > 1e-9
            radii *= np.where(step * last < 0, 0.4, np.where(np.abs(step) > 0.9 * radii, 1.3, 1.0))
            last = np.where(np.abs(step) > 1e-12, step, last)
            if missed and change <= 1e-2 * abs(value) + 1e-9:
                if (raises := raises + 1) > _MOST_RAISES:
                    return None
                prices, radii = 5 * prices, np.maximum(radii, min(100 * self._largest_error(point), _FIRST_RADIUS / 4))
            elif not missed and change <= 1e-7 * abs(value) + 1e-12:
                if self._products.errors(point).max() < 1e-8:
                    break
                # Only the products are left to settle. Where the objective is flat, steps would wander for ever.
                radii = np.minimum(radii, np.abs(step).max() / 4)
        return point

    def _largest_error(self, point: Floats) -> float:
        return float((self._products.errors(point) / self._spans).max())
