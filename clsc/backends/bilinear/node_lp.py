"""The linear relaxation of a bilinear program over any box, as one matrix whose entries follow the box's ends.

McCormick's rows and the RLT rows are each a product of two things of known sign, so every coefficient in them is a
constant times one bound, and every right side a constant times two.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Result, Status
from clsc.backends.core.verification import dual_bound, reduced_costs
from clsc.backends.solvers.warm_lp import WarmLp
from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.nonlinear import Products
from clsc.compiler.reformulations.linearisation import Linearisation
from clsc.compiler.reformulations.propagation import Box
from clsc.compiler.reformulations.rlt import Multiples

_ONE = -1
"""The place of the number 1 among the ends, which are the lower bounds and then the upper ones."""
_NOISE = 1e-10
"""The reduced cost that counts as 0 on a side with no bound."""
_WORTHWHILE = 0.05
"""The share of its range by which a bound must be able to move, for OBBT to try it."""


@dataclass(frozen=True)
class _Rows:
    """Rows `<=`. An entry is its weight times the end at its source, and a right side its weight times two ends."""

    rows: Integers
    columns: Integers
    weights: Floats
    sources: Integers
    right: tuple[Floats, Integers, Integers]


def _envelope(products: Products, left_ends: Integers, right_ends: Integers, sign: float) -> _Rows:
    """`sign (x - a)(y - b) >= 0`, for an end a of x and b of y."""
    rows, ones = np.arange(len(products.columns)), np.full(len(products.columns), sign)
    columns = np.concatenate([products.columns, products.left, products.right])
    sources = np.concatenate([np.full(len(rows), _ONE), right_ends, left_ends])
    return _Rows(np.tile(rows, 3), columns, np.concatenate([-ones, ones, ones]), sources, (ones, left_ends, right_ends))


def _multiples(multiples: Multiples, ends: Integers, sign: float) -> _Rows:
    """`sign (y - end)(a x - b) <= 0`, for each row and its factor y."""
    matrix, right, factors, pairs = multiples
    entries, own = matrix.tocoo(), np.arange(len(right))
    return _Rows(
        np.concatenate([entries.row, entries.row, own]),
        np.concatenate([pairs, entries.col, factors]),
        sign * np.concatenate([entries.data, -entries.data, -right]),
        np.concatenate([np.full(entries.nnz, _ONE), ends[entries.row], np.full(len(own), _ONE)]),
        (-sign * right, ends, np.full(len(own), _ONE)),
    )


class NodeLp:
    """The relaxation of a form that has no squares. Every bound that it gives is worked out from the duals.

    Its columns are the form's, and then those of the linear part. Its last row holds the objective under a cutoff.
    """

    def __init__(self, form: Linearisation, clock: Clock) -> None:
        box = form.bounds.box
        (milp, multiples), self.products = form.apart(box), form.products
        width, known = len(milp.lower), len(box.lower)
        self.root = Box(np.append(box.lower, milp.lower[known:]), np.append(box.upper, milp.upper[known:]))
        self.integer = milp.integer | np.pad(form.steps == 1, (0, width - known))
        self.lp = WarmLp(clock)
        left, right = self.products.left, self.products.right
        ends = ((0, 0, 1.0), (width, width, 1.0), (0, width, -1.0), (width, 0, -1.0))
        parts = [_envelope(self.products, left + first, right + second, sign) for first, second, sign in ends]
        parts += [_multiples(multiples, multiples.factors + side, sign) for side, sign in ((0, 1.0), (width, -1.0))]
        offsets = np.cumsum([0, *(len(part.right[0]) for part in parts)])
        rows = np.concatenate([part.rows + offset for part, offset in zip(parts, offsets, strict=False)])
        order = np.argsort(rows, kind="stable")
        columns, self._weights, self._sources = (
            np.concatenate([getattr(part, name) for part in parts])[order] for name in ("columns", "weights", "sources")
        )
        self._right = [np.concatenate(each) for each in zip(*(part.right for part in parts), strict=True)]
        starts = np.searchsorted(rows[order], np.arange(offsets[-1] + 1))
        moving = scipy.sparse.csr_array((np.ones(len(rows)), columns, starts), (offsets[-1], width))
        self._milp = milp.with_rows(moving).with_rows(milp.cost[None, :])
        self._entries = slice(milp.matrix.nnz, milp.matrix.nnz + len(rows))
        self._moving = slice(len(milp.row_lower), -1)

    def load(self, box: Box, cutoff: float = math.inf, basis: Any = None) -> bool:
        """Make a box the one in hand, once its integers' and products' bounds are tightened. False if it is empty."""
        milp, products, whole = self._milp, self.products, self.integer
        box.lower[whole], box.upper[whole] = np.ceil(box.lower[whole] - 1e-6), np.floor(box.upper[whole] + 1e-6)
        least, most = box.of_products(products.left, products.right)
        columns, slack = products.columns, 1e-9 * (np.abs(least) + np.abs(most))
        box.lower[columns] = np.maximum(box.lower[columns], least - slack)
        box.upper[columns] = np.minimum(box.upper[columns], most + slack)
        if (box.lower > box.upper).any():
            return False
        ends = np.concatenate([box.lower, box.upper, [1.0]])
        milp.matrix.data[self._entries] = self._weights * ends[self._sources]
        milp.row_upper[self._moving] = self._right[0] * ends[self._right[1]] * ends[self._right[2]]
        milp.row_upper[-1] = cutoff - milp.offset
        self._milp = replace(milp, lower=box.lower, upper=box.upper)
        self.lp.load(self._milp, basis)
        return True

    def solve(self, cost: Floats | None = None) -> tuple[Result, Floats | None]:
        """The least of another cost, or of the objective with its reduced costs. If infeasible, the bound is inf."""
        if cost is not None:
            self.lp.aim(cost)
        found = self.lp.solve()
        if found.duals is None:
            return found, None
        if found.status is Status.INFEASIBLE:
            ray = found.duals / (np.abs(found.duals).max() or 1.0)
            proved = dual_bound(self._milp.without_objective(), ray, _NOISE) > 0
            return replace(found, bound=math.inf if proved else -math.inf), None
        milp = self._milp if cost is None else replace(self._milp, cost=cost, offset=0.0)
        reduced = reduced_costs(milp, found.duals) if cost is None else None
        return replace(found, bound=dual_bound(milp, found.duals, _NOISE)), reduced

    def tighten(self, box: Box, columns: Integers, cutoff: float, point: Floats) -> bool:
        """OBBT of some columns, in place, given a point of the relaxation. False if all is past the cutoff."""
        if not self.load(box, cutoff):
            return False
        lowest, highest = point.copy(), point.copy()
        for column in columns.tolist():
            for sign, ends, seen in ((1.0, box.lower, lowest), (-1.0, box.upper, highest)):
                # An earlier program's point shows that this bound can't move far.
                if sign * (seen[column] - ends[column]) <= _WORTHWHILE * (box.upper[column] - box.lower[column]):
                    continue
                found, _ = self.solve(sign * (np.arange(len(point)) == column))
                if found.bound > max(sign * box.lower[column], sign * box.upper[column]):
                    return False
                ends[column] = sign * max(found.bound - 1e-9 * (1 + abs(found.bound)), sign * ends[column])
                if found.point is not None:
                    np.minimum(lowest, found.point, out=lowest)
                    np.maximum(highest, found.point, out=highest)
        return True

    def prices(self, duals: Floats) -> Floats:
        """What the objective owes to each product's envelope: the sizes of the duals of its four rows."""
        count = len(self.products.columns)
        result: Floats = np.abs(duals[self._moving][: 4 * count]).reshape(4, count).sum(axis=0)
        return result
