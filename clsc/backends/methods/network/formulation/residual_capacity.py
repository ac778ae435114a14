"""Residual capacity rows, for a layer whose load is a choice, as it is where customers may be dropped.

No flow has to pass such a layer, so `capacity_rows` has no demand to round. The load at the aggregate's optimum takes
its place. Each way of carrying less, such as a lost sale, is a slack that is 0 there. So `capacity + shortfall >= load`
holds at every point, and its mixed-integer roundings (MIR) charge for the last site in full.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.task import Context
from clsc.backends.methods.network.formulation.aggregation import Aggregate
from clsc.backends.solvers.warm_lp import WarmLp
from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.program.milp import Milp

_MOST_NONZEROS = 100_000
"""A shortfall may hold all of a layer's lanes, and on a larger model such rows are too long."""
_MOST_CAPACITIES = 100
_MOST_UNITS = 30
"""In a layer that needs more sites than this, the last one hardly matters."""
_LEAST_FRACTION = 0.01
_NOISE = 1e-11
"""A sum counts as 0 up to this share of its terms' sizes."""
_SMALLEST, _WIDEST = 1e-7, 1e9
"""A row is left out if a coefficient is so small, or so far from another, that a solver might drop it."""


@dataclass(frozen=True)
class _Cover:
    """The row `capacity @ x + (shortfall @ x + constant) >= load`. The bracket is never negative."""

    capacity: Floats
    shortfall: Floats
    constant: float
    load: float

    def roundings(self) -> Iterator[tuple[Floats, float]]:
        """Rows `>=`, for the least, the median and the largest capacity as the unit."""
        sizes = np.minimum(self.capacity, self.load)
        for unit in np.unique(np.quantile(sizes[sizes > 0], [0, 0.5, 1], method="lower")):
            needed, rest = divmod(self.load, unit)
            if needed < _MOST_UNITS and _LEAST_FRACTION < rest / unit < 1 - _LEAST_FRACTION:
                terms = rest * (sizes // unit) + np.minimum(sizes % unit, rest) + self.shortfall
                magnitudes = np.abs(terms[terms != 0])
                if magnitudes.min(initial=math.inf) >= max(_SMALLEST, magnitudes.max(initial=0) / _WIDEST):
                    yield terms, rest * (needed + 1) - self.constant


def residual_capacity_rows(milp: Milp, is_member: Flags, classes: Integers, context: Context) -> tuple[Any, Floats]:
    """Rows `>=`, with their right sides. `classes` are the rows that the aggregate sums."""
    rows: list[Any] = [scipy.sparse.csr_array((0, len(milp.lower)))]
    rights: list[float] = []
    if milp.matrix.nnz <= _MOST_NONZEROS and milp.cost.any():
        for terms, right in _rows(milp, is_member, Aggregate(milp, classes, context), context):
            rows.append(scipy.sparse.csr_array(terms[np.newaxis]))
            rights.append(right)
    return scipy.sparse.vstack(rows, format="csr"), np.array(rights)


def _rows(milp: Milp, is_member: Flags, aggregate: Aggregate, context: Context) -> Iterator[tuple[Floats, float]]:
    if not aggregate.small:
        return
    merged, cost = aggregate.merged, np.full(len(aggregate.lp.lower), np.inf)
    np.minimum.at(cost, merged, milp.cost)
    lp, solver = replace(aggregate.lp, cost=cost / np.abs(milp.cost).max()), WarmLp(context.clock)
    solver.load(lp)
    best = solver.solve()
    if best.point is None or best.duals is None:
        return
    face, is_gate = _Face(lp, best.point, best.duals), np.bincount(merged, ~is_member) == 0
    solver.load(face.program())
    # Only a capacity that has a price at the optimum can raise the bound.
    for row in face.priced_inequalities()[:_MOST_CAPACITIES]:
        sign, right = (1, lp.row_lower[row]) if math.isfinite(lp.row_lower[row]) else (-1, -lp.row_upper[row])
        terms = sign * lp.matrix[[row]].toarray()[0]
        capacity = np.where(is_gate, terms.clip(0), 0.0)
        load = capacity - terms
        if np.count_nonzero(capacity[merged]) < 2 or not (load[~is_gate] > 0).any():
            continue
        solver.aim(load / np.abs(load).max())
        least = solver.solve()
        if least.point is None or least.duals is None:
            continue
        cover = face.cover(capacity, load, right, least.duals * np.abs(load).max())
        found = list(cover.roundings()) if cover else []
        if any(terms @ best.point < right - 1e-6 * abs(right) for terms, right in found):
            yield from ((terms[merged], right) for terms, right in found)


class _Face:
    """The optimal face of a linear program. Its arrays are over the rows, and then the columns."""

    def __init__(self, lp: Milp, point: Floats, duals: Floats) -> None:
        self._lp, self._height = lp, len(duals)
        self._terms = scipy.sparse.vstack([lp.matrix, scipy.sparse.eye_array(len(point))], format="csr")
        self._lower, self._upper = np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper)
        prices = self._prices(lp.cost, duals)
        self._at_lower, self._ends = prices > 0, np.where(prices > 0, self._lower, self._upper)
        tight = np.isclose(self._terms @ point, self._ends, rtol=1e-6, atol=1e-6 * (1 + abs(self._terms) @ abs(point)))
        self._held = (prices != 0) & tight & (self._lower < self._upper)

    def _prices(self, cost: Floats, duals: Floats) -> Floats:
        """The duals and their reduced costs, so that `cost @ x` is `prices @ terms @ x` for any `x`."""
        duals = np.where(np.abs(duals) > _NOISE * np.abs(duals).max(initial=0), duals, 0.0)
        return np.append(duals, _sum(np.append(1.0, -duals), scipy.sparse.vstack([[cost], self._lp.matrix], "csr")))

    def program(self) -> Milp:
        (row_lower, lower), (row_upper, upper) = (
            np.split(np.where(self._held, self._ends, each), [self._height]) for each in (self._lower, self._upper)
        )
        return replace(self._lp, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)

    def priced_inequalities(self) -> Integers:
        return np.flatnonzero(self._held[: self._height])

    def cover(self, capacity: Floats, load: Floats, right: float, duals: Floats) -> _Cover | None:
        """From `capacity @ x >= load @ x + right`, and the duals of the least load on the face. Any duals are valid.

        None if the load can't fall by leaving the face, since `capacity_rows` then has the row.
        """
        prices = self._prices(load, duals)
        lessening = self._held & np.where(self._at_lower, prices < 0, prices > 0)
        ends = np.where(lessening, self._ends, np.where(prices > 0, self._lower, self._upper))
        parts = np.append(prices[prices != 0] * ends[prices != 0], right)
        if not (lessening.any() and np.isfinite(parts).all()):
            return None
        margin = 1e-9 * float(np.abs(parts).sum())
        if (least := float(parts.sum())) <= 1e3 * margin:
            return None
        constant = float(prices[lessening] @ ends[lessening]) + margin
        return _Cover(capacity, _sum(-prices * lessening, self._terms), constant, least)


def _sum(weights: Floats, rows: Any) -> Floats:
    """The rows' weighted sum, with 0 where their terms cancel."""
    total = weights @ rows
    return np.where(np.abs(total) > _NOISE * (np.abs(weights) @ abs(rows)), total, 0.0)
