"""Spatial branch and bound, with multiparametric disaggregation in each node. It takes what `lp_tree` does not.

A relaxation gives a bound, and a search near its point gives a true one. Between rounds, the box is tightened
with the incumbent, and digits are added where the products are furthest off.

HiGHS is not to be trusted with many digits, or with bounds far from the values. So a box is halved instead.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from clsc.backends.bilinear import obbt
from clsc.backends.bilinear.conditioning import conditioned
from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.bilinear.multistart import Multistart
from clsc.backends.core.incumbent import closes
from clsc.backends.core.result import Note, Result, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.search.verified_mip import solve_mip
from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.reformulations.linearisation import EXACT_DIGITS
from clsc.compiler.reformulations.propagation import Box

_MOST_DIGITS = 14
_FEW_FACTORS, _FEW_DIGITS = 12, 2
"""A digit halves the error, and halving a box quarters it, but there are more boxes with every factor."""
FINEST_GAP = 1e-8
_LOOSE = 1e6
"""A factor whose range is more than this many times its value is halved, and gets no digits."""
_THIN = 1e-4
"""A range under this share of its factor's value is hardly worth halving."""
_MOST_IDLE = 3
_WELL_SHRUNK = 0.4
"""A factor whose range falls to this share in one round gets no digits in it."""
_OF_WORST_ERROR = 0.1
_MOST_TANGENTS = 30
_MOST_DOUBTS = 20
STUCK = Note("the gap can't be closed any further within the solver's tolerances")


@dataclass(order=True)
class _Node:
    bound: float
    box: Box = field(compare=False)
    digits: Integers = field(compare=False)
    idle: int = field(default=0, compare=False)
    """Rounds in a row that found no error to refine."""


class SpatialBranchAndBound:
    """The search for a bound, over a heap of boxes. Points and bounds go to the local search's incumbent."""

    def __init__(self, task: Task, local: LocalSearch, context: Context) -> None:
        self._task, self._local, self._context = task, local, context
        self._starts = Multistart(local, context)
        self._form, self._best, self._clock = local.form, local.best, context.clock
        self._gap = max(context.settings.gap, FINEST_GAP)
        box, left = local.form.bounds.box, local.form.products.left
        digits = np.zeros(len(box.lower), np.int64)
        digits[left[local.form.digits_needed(box) <= EXACT_DIGITS]] = EXACT_DIGITS
        self._nodes = [_Node(-math.inf, box.copy(), digits)] if local.form.bounds.possible else []
        self._settled = math.inf
        """The least bound of all that is done with: closed nodes, and what a cutoff has removed."""
        self._tangents: list[Floats] = []
        self._doubts = 0
        self._unbounded = False

    @property
    def _bound(self) -> float:
        return min([self._settled, *(node.bound for node in self._nodes[:1])])

    def run(self, rounds: float = math.inf, enough: float = math.inf) -> None:
        """It may be run again, to go on. It stops early if it proves the value `enough` to be within the gap."""
        best = self._best
        while self._nodes and rounds and self._clock.left() > 0 and not closes(enough, self._bound, best.gap):
            node, rounds = heapq.heappop(self._nodes), rounds - 1
            more = [] if closes(best.value, node.bound, self._gap) else self._work(node)
            self._settled = self._settled if more else min(self._settled, node.bound)
            for each in more:
                heapq.heappush(self._nodes, each)
            self._context.report(best.value if enough == math.inf else enough, min(self._bound, best.value))
        if self._unbounded:
            # With every factor bounded, a ray of the relaxation is a ray of the model.
            best.take_ray(self._any_point)
        else:
            best.raise_bound(self._bound)
            best.trouble = None if self._nodes or best.status is Status.INFEASIBLE else STUCK

    def _any_point(self) -> Result:
        flat = replace(self._task, milp=self._task.milp.without_objective())
        local = LocalSearch(flat, self._context, self._form.gridded)
        SpatialBranchAndBound(flat, local, self._context).run()
        return local.best.result()

    def _cutoff(self) -> float:
        """The most that the objective, less its constant, is in a point worth keeping. The rest is settled."""
        value = self._best.value
        self._settled = min(self._settled, value)
        return value - self._form.milp.offset + 1e-9 * abs(value) + 1e-11

    def _propagate(self, box: Box) -> bool:
        cutoff = (self._form.milp.cost, self._cutoff()) if self._best.point is not None else None
        return self._form.bounds.propagation.tighten(box, cutoff)

    def _roomy(self, box: Box) -> Box:
        """A solver finds nothing in a box that is thinner than its tolerances."""
        root, continuous = self._form.bounds.box, self._form.steps == 0
        lower, upper = (np.where(continuous, 3e-7 * (1e-2 + np.abs(ends)), 0.0) for ends in (box.lower, box.upper))
        return Box(np.maximum(box.lower - lower, root.lower), np.minimum(box.upper + upper, root.upper))

    def _work(self, node: _Node) -> list[_Node]:
        """One round on a node. Gives what is left of it; with nothing left, its bound stands."""
        best = self._best
        if not self._propagate(node.box):
            node.bound = math.inf
            return []
        box = self._roomy(node.box)
        found = self._relaxed(box, node)
        if found.status is Status.UNBOUNDED:
            factors = np.append(self._form.products.left, self._form.products.right)
            self._unbounded = bool(np.isfinite(box.widths[factors]).all())
            self._nodes = [] if self._unbounded else self._nodes
            return []
        if found.point is not None:
            self._local.improve(found.point)
            if not closes(best.value, found.bound, self._gap):
                self._starts.descend(found.point, scattered=self._starts.count % 2 == 1)
        too_good = best.refutes(found.bound) and best.lies_within(box.lower, box.upper)
        if too_good or (found.point is None and found.status is not Status.INFEASIBLE):
            return self._doubt(node)
        quickly = best.value - found.bound < (best.value - node.bound) / 2
        node.bound = max(node.bound, found.bound)
        if found.point is None or closes(best.value, node.bound, self._gap):
            return []
        return [node] if self._clock.left() <= 0 else self._refine(node, box, found.point, quickly)

    def _relaxed(self, box: Box, node: _Node) -> Result:
        value = self._best.value
        scaled = conditioned(self._form.over(box, node.digits, self._tangents).milp(), box)
        # There is no use in solving a coarse relaxation to the last digit.
        left = (value - node.bound) / abs(value) if 0 < abs(value) < math.inf else math.inf
        gap = max(min(left / 10, 1e-2), self._gap / 2) if value and not node.idle else self._gap / 4
        found = scaled.invert(solve_mip(scaled.milp, self._context.quiet(), gap=gap))
        return found if found.point is None else replace(found, point=found.point[: len(box.lower)])

    def _doubt(self, node: _Node) -> list[_Node]:
        """The solver failed, ran out of time, or passed over a point that is known. Try it on something simpler."""
        self._doubts += 1
        if self._clock.left() <= 0:
            return [node]
        factors = self._form.products.factors
        widths = node.box.widths[factors]
        if self._doubts > _MOST_DOUBTS or not 0 < widths.max(initial=0.0) < math.inf:
            return []
        node.digits = node.digits // 2
        return self._halves(node, int(factors[widths.argmax()]), self._best.point)

    def _errors(self, point: Floats) -> Floats:
        """How far off each product is, times how much its rows and the objective make of it."""
        milp, products = self._form.milp, self._form.products
        true = point[products.left] * point[products.right]
        errors = np.abs(point[products.columns] - true)
        weights = (np.abs(milp.cost) + abs(milp.matrix).sum(axis=0))[products.columns]
        return np.where(errors > 1e-11 * (1 + np.abs(true)), errors * np.where(weights > 0, weights, 1.0), 0.0)

    def _tighten(self, node: _Node, factors: Integers) -> bool:
        """Tighter bounds give tighter envelopes, and those tighter bounds. False if no better point is left."""
        for _ in range(obbt.passes(self._form.milp, factors)):
            box, before = self._roomy(node.box), node.box.widths[factors]
            relaxed = self._form.over(box, 0, self._tangents).milp()
            obbt.tighten(relaxed, box, factors, self._cutoff(), self._context.quiet())
            node.box = Box(np.maximum(node.box.lower, box.lower), np.minimum(node.box.upper, box.upper))
            if not self._propagate(node.box):
                return False
            if self._clock.left() <= 0 or not (self._roomy(node.box).widths[factors] < 0.9 * before).any():
                break
        return True

    def _refine(self, node: _Node, box: Box, point: Floats, quickly: bool) -> list[_Node]:
        """The cheapest step that helps: tangents, then bounds, then digits or halves."""
        products, errors = self._form.products, self._errors(point)
        touched = (*self._tangents[-_MOST_TANGENTS:], point, self._best.point)
        self._tangents = [each for each in touched if each is not None]
        if quickly and errors.any() and self._form.has_squares:
            return [node]
        worst_first = np.column_stack([products.left, products.right])[np.argsort(-errors, kind="stable")]
        if not self._tighten(node, np.array(list(dict.fromkeys(worst_first.ravel())), int)):
            node.bound = math.inf
            return []
        if not errors.any():
            node.idle += 1
            return [node] if node.idle < _MOST_IDLE else []
        shrunk = self._roomy(node.box).widths < _WELL_SHRUNK * box.widths
        wrong = (errors > _OF_WORST_ERROR * errors.max()) & ~shrunk[products.left] & ~shrunk[products.right]
        return self._subdivide(node, wrong, point) if wrong.any() else [node]

    def _subdivide(self, node: _Node, wrong: Flags, point: Floats) -> list[_Node]:
        products, box = self._form.products, self._roomy(node.box)
        factors = np.append(products.left[wrong], products.right[wrong])
        looseness = box.widths[factors] / (1 + np.abs(point[factors]))
        if looseness.max() == math.inf:
            return []
        few = len(products.factors) <= _FEW_FACTORS
        usable = np.minimum(self._form.digits_needed(box), _FEW_DIGITS if few else _MOST_DIGITS)
        coarse = products.left[wrong & (node.digits[products.left] < usable)]
        if len(coarse) and looseness.max() <= _LOOSE:
            node.digits = node.digits.copy()
            node.digits[coarse] += 2
            return [node]
        node.idle += bool(looseness.max() < _THIN)
        return self._halves(node, int(factors[looseness.argmax()]), point) if node.idle < _MOST_IDLE else []

    def _halves(self, node: _Node, column: int, point: Floats | None) -> list[_Node]:
        """Cut in the middle or, if the range dwarfs the value, at the middle of their orders of magnitude."""
        lower, upper, step = node.box.lower[column], node.box.upper[column], self._form.steps[column]
        if not lower < upper:
            return []
        value = float(np.clip(0.0 if point is None else point[column], lower, upper))
        far = lower if value - lower > upper - value else upper
        cut, size = (lower + upper) / 2, 1 + abs(value)
        if abs(far - value) > 1e3 * size:
            cut = value + math.copysign(math.sqrt(abs(far - value) * size), far - value)
        below, above = replace(node, box=node.box.copy()), replace(node, box=node.box.copy())
        below.box.upper[column] = min(math.floor(cut / step) * step, upper - step) if step else cut
        above.box.lower[column] = below.box.upper[column] + step
        return [below, above]
