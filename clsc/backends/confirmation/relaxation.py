"""The linear relaxation of a model as written, within one node of a search. It has no big-M.

A row under `when` is left out until its binaries are fixed, and a maximum may exceed its options until just one of
them can be the largest. A product has its McCormick envelope, which is exact once a factor is fixed.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse

from clsc.backends.confirmation.inequalities import EPSILON, Inequalities
from clsc.backends.core.verification import ABSOLUTE
from clsc.common.arrays import Flags, Floats, Integers, placed
from clsc.compiler.program.linear import widened
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Nonlinear
from clsc.compiler.reformulations.propagation import Box, at_most

_MOST_ROUNDS = 20
_WORTHWHILE = 0.05
"""Bound tightening goes on while some range shrinks by this share."""


@dataclass(order=True)
class Node:
    """A part of the search space. Of two with one bound, the deeper comes first."""

    bound: float
    height: int
    box: Box = field(compare=False)
    options: Flags = field(compare=False)
    """The options that may be the largest of their maximum."""

    def child(self) -> Node:
        return Node(self.bound, self.height - 1, self.box.copy(), self.options.copy())


class Relaxation:
    """The rows that hold throughout a node, and the bounds that they imply."""

    def __init__(self, milp: Milp, nonlinear: Nonlinear) -> None:
        self.milp, self.nonlinear = milp, nonlinear
        maxima, width = nonlinear.maxima, len(milp.lower)
        matrix, self._right, self._origins = at_most(milp, np.arange(len(milp.row_lower)))
        continuous = ~milp.integer
        continuous[nonlinear.columns] = False
        # A row of integers alone gets its tolerance, as an answer does: it may hold only within its numbers' rounding.
        self._right = self._right + ABSOLUTE * (abs(matrix) @ continuous == 0)
        places = np.arange(len(maxima.groups))
        owners = scipy.sparse.csr_array((np.ones(len(places)), (places, maxima.owners)), shape=(len(places), width))
        options, constants = widened(maxima.options.matrix, width), maxima.options.values
        stacked = scipy.sparse.vstack([matrix, options - owners, owners - options, milp.cost[None, :]])
        self._linear = Inequalities.of(stacked, np.zeros(stacked.shape[0]))
        self._options = Inequalities.of(-options, constants)
        violations = nonlinear.indicators.violations
        self._violations = Inequalities.of(-violations.matrix, violations.values)

    def root(self) -> Node:
        box = Box(np.array(self.milp.lower), np.array(self.milp.upper))
        return Node(-np.inf, 0, box, np.ones(len(self.nonlinear.maxima.groups), bool))

    def undecided(self, node: Node) -> Flags:
        """The options that may be the largest of their maximum, but need not be."""
        groups = self.nonlinear.maxima.groups
        return node.options & (np.bincount(groups, node.options)[groups] > 1)

    def rows(self, node: Node, cutoff: float = np.inf) -> Inequalities:
        """With a `cutoff`, only for the points whose objective is at most that."""
        optional = self.nonlinear.indicators.rows[self._violations.most_slack(node.box) > 0.5]
        lifted = placed(np.zeros(len(self.milp.row_lower)), optional, np.full(len(optional), np.inf))
        constants, largest = self.nonlinear.maxima.options.values, node.options & ~self.undecided(node)
        objective = cutoff - self.milp.offset + EPSILON * abs(self.milp.offset)
        right = self._right + lifted[self._origins], -constants, np.where(largest, constants, np.inf), [objective]
        return replace(self._linear, right=np.concatenate(right)).followed_by(self._envelopes(node.box))

    def _envelopes(self, box: Box) -> Inequalities:
        """For w = x y and ends p of x and q of y, (x - p)(y - q) has a known sign."""
        products = self.nonlinear.products
        signs = np.repeat([1.0, 1.0, -1.0, -1.0], len(products.columns))
        p = np.concatenate([ends[products.left] for ends in (box.lower, box.upper, box.lower, box.upper)])
        q = np.concatenate([ends[products.right] for ends in (box.lower, box.upper, box.upper, box.lower)])
        columns: Integers = np.concatenate(
            [np.tile(each, 4) for each in (products.columns, products.left, products.right)]
        )
        entries, finite = np.concatenate([-signs, signs * q, signs * p]), np.isfinite(p) & np.isfinite(q)
        kept = np.tile(finite, 3) & (entries != 0)
        rows = np.tile(np.arange(len(signs)), 3)
        return Inequalities(rows[kept], columns[kept], entries[kept], np.where(finite, signs * p * q, np.inf))

    @np.errstate(all="ignore")
    def tighten(self, node: Node, cutoff: float = np.inf, rounds: int = _MOST_ROUNDS) -> bool:
        """FBBT, in place. False if the node has no feasible point as good as `cutoff`."""
        box, whole = node.box, self.milp.integer
        for _ in range(rounds):
            before, options = box.copy(), node.options.sum()
            self.rows(node, cutoff).tighten(box)
            box.lower[whole], box.upper[whole] = np.ceil(box.lower[whole]), np.floor(box.upper[whole])
            self._through_maxima(node)
            if not (box.lower <= box.upper).all() or (box.upper == -np.inf).any():
                return False
            moved: Floats = np.fmax(box.lower - before.lower, before.upper - box.upper)
            worthwhile = _WORTHWHILE * np.fmin(before.widths, 1 + np.fmin(np.abs(box.lower), np.abs(box.upper)))
            if options == node.options.sum() and not (moved > worthwhile).any():
                break
        return True

    def _through_maxima(self, node: Node) -> None:
        maxima, box = self.nonlinear.maxima, node.box
        most = self._options.most_slack(box)
        node.options &= most >= box.lower[maxima.owners]
        largest = maxima.largest(np.where(node.options, most, -np.inf))
        box.upper[maxima.columns] = np.minimum(box.upper[maxima.columns], largest)
