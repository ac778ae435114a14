"""Spatial branch and bound on one linear program, which each node takes up from its parent's basis.

It branches on a fractional integer, or on a factor of the products that the relaxation gets most wrong. Every node
tightens its box by reduced costs and by OBBT. A node is closed only by a bound that was worked out from duals.
"""

import heapq
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.bilinear.multistart import Multistart
from clsc.backends.bilinear.node_lp import NodeLp
from clsc.backends.bilinear.spatial_bb import FINEST_GAP
from clsc.backends.core.result import Result, Status
from clsc.backends.core.task import Context
from clsc.common.arrays import Floats
from clsc.compiler.reformulations.propagation import Box

_ROOT_STARTS = 8
_SEARCH_SHARE = 0.15
"""The local search's linear programs for each of the tree's, once there is an incumbent."""
_TIGHTENED = 6
"""The factors that a node applies OBBT to. On pooling problems, a few were faster than none, and than all."""
_THIN = 1e-7
"""A range under this share of its ends is not branched on."""
_FRACTION = 1e-6
_MOST_FAILURES = 50


@dataclass(order=True)
class _Node:
    """A box that is still to be searched. Of two with one bound, the later comes first."""

    bound: float
    rank: int
    box: Box = field(compare=False)
    basis: Any = field(default=None, compare=False)


class LpTree:
    """The search of one task, best bound first. Points and bounds go to the local search's incumbent."""

    def __init__(self, local: LocalSearch, context: Context) -> None:
        self._local, self._best, self._context = local, local.best, context
        self._starts = Multistart(local, context)
        self._relaxation = relaxation = NodeLp(local.form, context.clock)
        self._factors = relaxation.products.factors
        self._nodes, self._count, self._failures = [_Node(-math.inf, 0, relaxation.root.copy())], 0, 0
        self._settled = math.inf
        """The least bound of all that is done with: closed nodes, and what the cutoff has removed."""

    def _short_of_best(self, gap: float) -> float:
        value = self._best.value
        return value - 0.99 * gap * abs(value) if value < math.inf else value

    def _cutoff(self) -> float:
        """The value past which points may be removed from a box. They are within the gap of the incumbent."""
        cutoff = self._short_of_best(self._best.gap)
        self._settled = min(self._settled, cutoff)
        return cutoff

    def _is_closed(self, node: _Node) -> bool:
        return node.bound >= self._short_of_best(max(self._best.gap, FINEST_GAP)) - 9e-10

    @property
    def _bound(self) -> float:
        return min([self._settled, *(node.bound for node in self._nodes[:1])])

    def solve_root(self) -> float | None:
        """The root's bound, after a local search from several starts. None if its relaxation has no optimum."""
        (root,) = self._nodes
        found = self._solve(root)
        if found.point is not None:
            for number in range(_ROOT_STARTS):
                if not self._is_closed(root):
                    self._starts.descend(found.point[: len(self._local.form.steps)], scattered=number % 2 == 1)
        self._best.raise_bound(self._bound)
        self._context.report(self._best.value, min(self._bound, self._best.value))
        return root.bound if root.bound > -math.inf else None

    def run(self) -> None:
        while self._nodes and self._context.clock.left() > 0:
            node = heapq.heappop(self._nodes)
            children = [] if self._is_closed(node) else self._work(node)
            if not children:
                self._settled = min(self._settled, node.bound)
            for child in children:
                heapq.heappush(self._nodes, child)
            self._context.report(self._best.value, min(self._bound, self._best.value))
        self._best.raise_bound(self._bound)

    def _work(self, node: _Node) -> list[_Node]:
        """Gives what is left of the node. With nothing left, its bound stands."""
        found = self._solve(node)
        if found.point is not None and not self._is_closed(node):
            self._search(found.point)
            scores = self._scores(node.box, found)
            columns = np.argsort(-scores, kind="stable")[:_TIGHTENED]
            if not self._is_closed(node) and scores.any():
                if not self._relaxation.tighten(node.box, columns[scores[columns] > 0], self._cutoff(), found.point):
                    node.bound = math.inf
                    return []
                found = self._solve(node)
        if self._is_closed(node):
            return []
        return [node] if self._context.clock.left() <= 0 else self._branch(node, found)

    def _solve(self, node: _Node) -> Result:
        """Raise the node's bound, and tighten its box by the reduced costs."""
        relaxation = self._relaxation
        if not relaxation.load(node.box, basis=node.basis):
            node.bound = math.inf
            return Result(Status.INFEASIBLE)
        found, reduced = relaxation.solve()
        node.bound, node.basis = max(node.bound, found.bound), relaxation.lp.basis
        if found.point is not None and self._is_nearly_true(found.point):
            self._offer(found.point)
        if reduced is not None and not self._is_closed(node) and 0 < (room := self._cutoff() - found.bound) < math.inf:
            box, rising, falling = node.box, reduced > 1e-9, reduced < -1e-9
            box.upper[rising] = np.minimum(box.upper[rising], box.lower[rising] + room / reduced[rising])
            box.lower[falling] = np.maximum(box.lower[falling], box.upper[falling] + room / reduced[falling])
        return found

    def _offer(self, point: Floats) -> None:
        true = point[: len(self._local.form.steps)]
        if self._local.form.milp.value(true) < self._best.value:
            self._local.repair(true)

    def _is_nearly_true(self, point: Floats) -> bool:
        sizes = 1 + np.abs(point[self._relaxation.products.columns])
        return bool(
            (self._relaxation.products.errors(point) < 1e-7 * sizes).all() and self._fractions(point).max() <= _FRACTION
        )

    def _search(self, point: Floats) -> None:
        share = _SEARCH_SHARE if self._best.point is not None else 1.0
        if self._starts.solves < share * self._relaxation.lp.solves:
            self._starts.descend(point[: len(self._local.form.steps)], scattered=self._starts.count % 3 == 0)

    def _fractions(self, point: Floats) -> Floats:
        return np.where(self._relaxation.integer, np.abs(point - np.round(point)), 0.0)

    def _shares_left(self, box: Box) -> Floats:
        """How much of its range at the root each factor still has. It is 0 for one that is too thin to halve."""
        factors, shares = self._factors, np.zeros(len(box.lower))
        widths = box.widths[factors]
        usable = widths > _THIN * (1e-3 + np.abs(box.lower[factors]))
        shares[factors[usable]] = widths[usable] / self._relaxation.root.widths[factors[usable]]
        return shares

    def _scores(self, box: Box, found: Result) -> Floats:
        """For each factor, what the errors of its products are worth at the duals, times its share of range left."""
        if found.point is None or found.duals is None:
            return np.zeros(len(box.lower))
        products, prices = self._relaxation.products, self._relaxation.prices(found.duals)
        worth = products.errors(found.point) * (prices + 1e-3 * (prices.max() or 1.0))
        totals = np.bincount(np.append(products.left, products.right), np.tile(worth, 2), len(box.lower))
        return self._shares_left(box) * totals

    def _branch(self, node: _Node, found: Result) -> list[_Node]:
        box = node.box
        if found.point is None:
            # The solver failed, or could not prove what it claimed. It may do better on each half.
            self._failures += 1
            shares = self._shares_left(box)
            column, usable = int(shares.argmax()), shares.any() and self._failures <= _MOST_FAILURES
            return self._children(node, column, (box.lower[column] + box.upper[column]) / 2) if usable else []
        fractions = self._fractions(found.point) * (box.widths >= 1)
        if fractions.max() > _FRACTION:
            column = int(fractions.argmax())
            return self._children(node, column, found.point[column])
        if not (scores := self._scores(box, found)).any():
            self._offer(found.point)
            return []
        # A cut at the point removes it from both halves, and one in the middle keeps the tree shallow.
        column = int(scores.argmax())
        lower, upper = box.lower[column], box.upper[column]
        return self._children(node, column, (lower + upper) / 4 + np.clip(found.point[column], lower, upper) / 2)

    def _children(self, node: _Node, column: int, cut: float) -> list[_Node]:
        below, above = node.box.copy(), node.box.copy()
        below.upper[column] = above.lower[column] = cut
        if self._relaxation.integer[column]:
            cut = np.clip(np.floor(cut), np.ceil(node.box.lower[column]), np.floor(node.box.upper[column]) - 1)
            below.upper[column], above.lower[column] = cut, cut + 1
        self._count += 2
        return [_Node(node.bound, side - self._count, box, node.basis) for side, box in enumerate((below, above))]
