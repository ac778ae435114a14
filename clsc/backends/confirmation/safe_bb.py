"""Branch and bound with safe bounds, for small models. It takes no word of the solver's.

The solver only suggests points, duals and Farkas rays for linear relaxations. A node is closed by what is proved from
those, in arithmetic that rounds outwards. There are no cuts, so it is given a fixed number of nodes.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clsc.backends.confirmation.inequalities import EPSILON
from clsc.backends.confirmation.relaxation import Node, Relaxation
from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.result import Status
from clsc.backends.core.task import Context
from clsc.common.arrays import Flags, Floats, first_true, placed

_FRACTION = 1e-7
_SHORTFALL = 1e-11
"""The share of its target by which a proof may fall short, beside the rounding of the objective's terms."""
_ROUNDING = 64 * EPSILON


class SafeBranchAndBound:
    """Looks for a proof that no point is better than a claimed bound, or than the best point if that is better.

    `context.solver` must give a Farkas ray as the duals of an infeasible LP. `repair` offers `best` a true point near
    the one that it is given, and tells whether it found one.
    """

    def __init__(
        self, relaxation: Relaxation, best: Incumbent, repair: Callable[[Floats], bool], context: Context
    ) -> None:
        self._relaxation, self._best, self._repair, self._context = relaxation, best, repair, context
        self._milp, self._nonlinear = relaxation.milp, relaxation.nonlinear
        self.has_ray = False
        """Whether a relaxation with nothing left to branch on was unbounded."""

    @np.errstate(all="ignore")
    def prove(self, claimed: float, gap: float, most_nodes: int) -> float:
        """The bound that is proved. It aims at `claimed`, and at no more than the best value less the `gap`."""
        self._claimed, self._gap = claimed, gap
        nodes, unsettled = [self._relaxation.root()], math.inf
        while nodes and most_nodes and self._context.clock.left() > 0 and not self.has_ray:
            node = heapq.heappop(nodes)
            if node.bound >= self._cutoff or not self._relaxation.tighten(node, self._cutoff):
                continue
            most_nodes -= 1
            status, point = self._bound(node)
            true = point is not None and node.bound < self._cutoff and self._offer(point)
            if node.bound >= self._cutoff:
                continue
            children = self._branch(node, point)
            for child in children:
                heapq.heappush(nodes, child)
            if not children:
                # Outward rounding keeps a bound just short of the point that attains it.
                rounding = self._rounding(node, point) if point is not None and true else 0.0
                unsettled, self.has_ray = min(unsettled, node.bound + rounding), status is Status.UNBOUNDED
        least = min([unsettled, *(node.bound for node in nodes)])
        return self._target if least >= self._cutoff else least

    @property
    def _target(self) -> float:
        value = self._best.value
        return min(self._claimed, value - self._gap * abs(value) if value < math.inf else value)

    @property
    def _cutoff(self) -> float:
        if (point := self._best.point) is None:
            return self._target
        terms = float(np.abs(self._milp.cost) @ np.abs(point))
        return self._target - 1e-9 - _SHORTFALL * abs(self._target) - _ROUNDING * terms

    def _bound(self, node: Node) -> tuple[Status, Floats | None]:
        """Raise the node's bound. Gives what the solver says of its relaxation."""
        rows, cost = self._relaxation.rows(node), self._milp.cost
        scaled = rows.linear_program(cost, node.box)
        found = scaled.invert(self._context.solve(scaled.milp))
        duals = np.zeros(len(rows.right)) if found.duals is None else found.duals
        if found.status is Status.INFEASIBLE and rows.dual_bound(0 * cost, node.box, duals) > 0:
            node.bound = math.inf
        else:
            node.bound = max(node.bound, rows.dual_bound(cost, node.box, duals) + self._milp.offset)
        if found.point is None and not node.box.widths[self._milp.integer].any():
            found = replace(found, point=np.clip(0.0, node.box.lower, node.box.upper))
        return found.status, found.point

    def _fractions(self, point: Floats) -> Floats:
        return np.where(self._milp.integer, np.abs(point - np.round(point)), 0.0)

    def _offer(self, point: Floats) -> bool:
        """Whether it is a true point, or is near one with the same integers."""
        whole = self._fractions(point).max(initial=0.0) < _FRACTION
        return self._best.offer(point, wins_ties=False) or bool(whole and self._repair(point))

    def _rounding(self, node: Node, point: Floats) -> float:
        """How much of the objective the rounding of the rows' terms can account for."""
        rows, milp = self._relaxation.rows(node), self._milp
        largest = np.abs(rows.entries * point[rows.columns]).max(initial=0.0)
        return float(_ROUNDING * largest * np.abs(milp.cost[~milp.integer]).max(initial=0.0))

    def _branch(self, node: Node, point: Floats | None) -> list[Node]:
        """On what the point gets wrong and, failing that, on anything that is still open."""
        widths, maxima = node.box.widths, self._nonlinear.maxima
        unfixed, undecided = self._milp.integer & (widths > 0), self._relaxation.undecided(node)
        if point is not None:
            if (fractions := self._fractions(point) * unfixed).max(initial=0.0) >= _FRACTION:
                return self._split(node, int(fractions.argmax()), float(point[fractions.argmax()]))
            if (wrong := self._wrong(point) & unfixed).any():
                return self._halve(node, int(np.where(wrong, widths, 0.0).argmax()))
            if unfixed.any() and np.log2(1 + widths[unfixed]).sum() <= undecided.sum() / 2:
                # The integers may well settle the maxima, and there are fewer of them.
                return self._halve(node, int(np.where(unfixed, widths, np.inf).argmin()))
            leads = np.where(undecided, maxima.options.at(point), -np.inf)
            excess = np.where(undecided, point[maxima.owners] - leads, 0.0)
            excess[leads < maxima.largest(leads)[maxima.groups]] = 0.0
            if (option := first_true(excess > 1e-9 * (1 + np.abs(leads)))) is not None:
                return self._decide(node, option)
            spans = np.where(self._wrong(point), widths / (1e-3 + np.abs(point)), 0.0)
            if 1e-9 < spans.max(initial=0.0) < math.inf:
                return self._halve(node, int(spans.argmax()))
        if unfixed.any():
            return self._halve(node, int(np.where(unfixed, widths, np.inf).argmin()))
        return [] if (option := first_true(undecided)) is None else self._decide(node, option)

    def _wrong(self, point: Floats) -> Flags:
        """The factors of the products that are off at the point, and the binaries of the rows that it breaks."""
        milp, products, indicators = self._milp, self._nonlinear.products, self._nonlinear.indicators
        true = point[products.left] * point[products.right]
        off = np.abs(point[products.columns] - true) > 1e-9 * (1 + np.abs(true))
        activity = milp.matrix @ point
        broken = (np.maximum(milp.row_lower - activity, activity - milp.row_upper) > 1e-7)[indicators.rows]
        switches = indicators.violations.matrix
        switching = np.repeat(broken & (indicators.violations.at(point) < 0.5), np.diff(switches.indptr))
        columns = np.concatenate([products.left[off], products.right[off], switches.indices[switching]])
        return placed(np.zeros(len(point)), columns, np.ones(len(columns))) > 0

    def _halve(self, node: Node, column: int) -> list[Node]:
        lower, upper = node.box.lower[column], node.box.upper[column]
        near = float(np.clip(0.0, lower, upper))
        # A range with no end is cut ever further out.
        beyond = near + math.copysign(1 + abs(near), 1 if upper == math.inf else -1)
        return self._split(node, column, (lower + upper) / 2 if upper - lower < math.inf else beyond)

    def _split(self, node: Node, column: int, cut: float) -> list[Node]:
        below, above = node.child(), node.child()
        below.box.upper[column] = above.box.lower[column] = cut
        if self._milp.integer[column]:
            cut = np.clip(np.floor(cut), node.box.lower[column], node.box.upper[column] - 1)
            below.box.upper[column], above.box.lower[column] = cut, cut + 1
        return [below, above]

    def _decide(self, node: Node, option: int) -> list[Node]:
        """Either this option is the largest of its maximum, or another is."""
        groups, chosen, others = self._nonlinear.maxima.groups, node.child(), node.child()
        chosen.options[groups == groups[option]] = False
        chosen.options[option], others.options[option] = True, False
        return [chosen, others]
