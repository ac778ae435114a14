"""Nodes of a branch and cut on the design, and one thread's means of narrowing and solving them."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.relaxation import cut_kernels
from clsc.backends.methods.network.relaxation.flow_covers import FlowCovers
from clsc.backends.methods.network.relaxation.sifted_pdhg import Iterate, SiftedPdhg, arrays
from clsc.backends.methods.network.relaxation.standard_form import StandardForm
from clsc.backends.methods.network.search.sites import Sites
from clsc.common.arrays import Floats, Integers

WHOLE = 0.02
"""A value this near a whole number counts as one. PDHG gives no vertex, and not many digits."""


@dataclass(frozen=True)
class Split:
    """The disjunction `sum <= below` or `sum >= below + 1`, for a sum of the design's columns."""

    candidate: int
    """The sum's number. Those of single columns come first."""
    columns: Integers
    below: int
    fraction: float = 0.0
    """How far the node's value is above `below`."""


@dataclass(frozen=True)
class Node:
    """Bounds on the design, with the last iterate on the way to them. The iterate's bound holds for them."""

    lower: Floats
    upper: Floats
    at: Iterate
    branches: tuple[tuple[Split, bool], ...] = ()
    """Those taken on sums of several columns, each with whether it was upwards. They are the iterate's first cuts."""

    @property
    def values(self) -> Floats:
        return np.clip(self.at.point[: len(self.lower)], self.lower, self.upper)

    @property
    def fractions(self) -> Floats:
        """How far each value is from a whole number."""
        result: Floats = np.abs(self.values - np.round(self.values))
        return result

    @property
    def fixed(self) -> bool:
        return bool((self.lower == self.upper).all())

    @property
    def diverges(self) -> bool:
        """Whether the bound has run far past the point's value, a sign that the node is infeasible, but no proof."""
        return self.at.bound - self.at.value > 0.3 * abs(self.at.value)

    @property
    def estimate(self) -> float:
        """Of its relaxation's optimum. The bound lags behind that."""
        at = self.at
        return at.value if at.bound == -math.inf else (at.bound + max(at.value, at.bound)) / 2

    def leaf(self, design: Floats) -> "Node":
        """The node of one design, to be solved from this one's iterate. The model's own rows then imply every cut."""
        return Node(design, design, replace(self.at.with_cuts(np.empty(0, int)), bound=-math.inf, minorant=None))


class NodeSolver:
    """Propagation, branching and solving, each of which gives a new node."""

    def __init__(self, form: StandardForm, sites: Sites, covers: FlowCovers, halt: Integers) -> None:
        self._form, self.sites, self._covers, self.pdhg = form, sites, covers, SiftedPdhg(form, halt)
        self._rows = *arrays(sites.rows), sites.right

    def root(self) -> Node | None:
        form = self._form
        return self.narrowed(Node(form.lower[: form.design], form.upper[: form.design], self.pdhg.origin()))

    def narrowed(self, node: Node) -> Node | None:
        """After propagation. None if it is infeasible."""
        lower, upper, at = node.lower.copy(), node.upper.copy(), node.at
        branched = *arrays(at.cuts), at.cut_right[: at.held]
        for rows in (branched, self._rows, branched):
            if not cut_kernels.propagate(*rows, lower, upper):
                return None
        return replace(node, lower=lower, upper=upper)

    def child(self, node: Node, split: Split, up: bool) -> Node | None:
        if len(split.columns) == 1:
            lower, upper = node.lower.copy(), node.upper.copy()
            (lower if up else upper)[split.columns] = split.below + up
            return self.narrowed(replace(node, lower=lower, upper=upper))
        at, sign, size = node.at, -1.0 if up else 1.0, len(split.columns)
        entries = np.full(size, sign), split.columns.astype(np.int32), np.array([0, size], np.int32)
        cuts = scipy.sparse.vstack([scipy.sparse.csr_array(entries, (1, at.cuts.shape[1])), at.cuts], format="csr")
        right, duals = np.append(sign * (split.below + up), at.cut_right), np.insert(at.duals, len(self._form.right), 0)
        at = replace(at, cuts=cuts, cut_right=right, duals=duals, held=at.held + 1)
        return self.narrowed(Node(node.lower, node.upper, at, (*node.branches, (split, up))))

    def solved(self, node: Node, cutoff: float, tolerance: float, steps: int, cut_rounds: int = 0) -> Node:
        at = self.pdhg.solve(node.at, node.lower, node.upper, cutoff, tolerance, steps)
        bound = max(at.bound, node.at.bound)
        for _ in range(cut_rounds):
            if bound >= cutoff or self.pdhg.halted:
                break
            at, new = self._covers.renewed(at)
            at = self.pdhg.solve(at, node.lower, node.upper, cutoff, tolerance, steps)
            bound = max(bound, at.bound)
            if not new:
                break
        return replace(node, at=replace(at, bound=bound))

    def with_reduced_cost_fixing(self, node: Node, cutoff: float) -> Node | None:
        """Less the values at which the bound would pass the cutoff. None if all do."""
        if node.at.bound >= cutoff:
            return None
        if node.at.minorant is None:
            return node
        constant, slopes = node.at.minorant
        room = cutoff - constant - slopes @ np.where(slopes > 0, node.lower, np.where(slopes < 0, node.upper, 0.0))
        if room <= 0:
            return None
        reach = np.floor(room / np.maximum(np.abs(slopes), 1e-100))
        lower = np.where(slopes < 0, np.maximum(node.lower, node.upper - reach), node.lower)
        upper = np.where(slopes > 0, np.minimum(node.upper, node.lower + reach), node.upper)
        return self.narrowed(replace(node, lower=lower, upper=upper))
