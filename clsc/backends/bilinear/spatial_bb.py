"""A relaxation gives a bound, and a search near its point gives a true one. Between rounds, the box is tightened
with the incumbent, and digits are added where the products are furthest off.

HiGHS is not to be trusted with many digits, or with bounds far from the values. So a box is halved instead.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from clsc.backends.bilinear import obbt
from clsc.backends.bilinear.conditioning import conditioned, quiet
from clsc.backends.bilinear.local_search import Points
from clsc.backends.core.task import Task
from clsc.backends.search.verified_mip import Found, VerifiedMip, closes
from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.reformulations.linearisation import EXACT_DIGITS, Linearisation
from clsc.compiler.reformulations.propagation import Box

_MOST_DIGITS = 14
_FEW_FACTORS, _FEW_DIGITS = 12, 2
"""A digit halves the error, and halving a box quarters it, but there are more boxes with every factor."""
_FINEST_GAP = 1e-8
_LOOSE = 1e6
"""How many times a factor's value its range may be."""
_THIN = 1e-4
"""Likewise, for a range that is hardly worth halving."""
_MOST_IDLE = 3
_WELL_SHRUNK = 0.4
"""A factor whose range falls to this share in one round gets no digits in it."""
_OF_WORST_ERROR = 0.1
_MOST_TANGENTS = 30
_MOST_DOUBTS = 20
_STUCK = "the gap can't be closed any further within the solver's tolerances"


@dataclass(order=True)
class _Node:
    bound: float
    box: Box = field(compare=False)
    digits: Integers = field(compare=False)
    idle: int = field(default=0, compare=False)
    """Rounds in a row that found no error to refine."""


class SpatialBranchAndBound:
    def __init__(self, task: Task, points: Points) -> None:
        self._task, self._points, self._form = task, points, points.form
        self._gap = max(task.settings.gap, _FINEST_GAP)
        box, left = points.form.bounds.box, points.form.products.left
        digits = np.zeros(len(box.lower), np.int64)
        digits[left[points.form.digits_needed(box) <= EXACT_DIGITS]] = EXACT_DIGITS
        self._nodes = [_Node(-math.inf, box.copy(), digits)] if points.form.bounds.possible else []
        self._settled = math.inf
        """The least bound of the parts that are done with."""
        self._tangents: list[Floats] = []
        self._doubts = 0
        self._unbounded = False

    @property
    def _bound(self) -> float:
        return min(self._settled, self._points.value, *(node.bound for node in self._nodes[:1]))

    def run(self, rounds: float = math.inf, enough: float = math.inf) -> Found:
        """It may be run again, to go on. It stops early if it proves the value `enough` to be within the gap."""
        points, progress, gap = self._points, self._task.progress, self._task.settings.gap
        while self._nodes and rounds and self._task.clock.left() > 0 and not closes(enough, self._bound, gap):
            node, rounds = heapq.heappop(self._nodes), rounds - 1
            more = [] if closes(points.value, node.bound, self._gap) else self._work(node)
            self._settled = self._settled if more else min(self._settled, node.bound)
            for each in more:
                heapq.heappush(self._nodes, each)
            progress.incumbent, progress.bound = points.value if enough == math.inf else enough, self._bound
            progress.show()
        if self._unbounded:
            return self._unbounded_if_feasible()
        if points.best is None:
            status = "infeasible" if self._bound == math.inf else "no_solution"
        else:
            status = "optimal" if closes(points.value, self._bound, gap) else "feasible"
        return Found(status, points.best, self._bound, trouble="" if self._nodes or status == "infeasible" else _STUCK)

    def _unbounded_if_feasible(self) -> Found:
        """With every factor bounded, a ray of the relaxation is a ray of the model."""
        form, task = self._form, self._task
        if self._points.best is None:
            flat = replace(task, milp=replace(task.milp, cost=0 * task.milp.cost, offset=0.0))
            found = SpatialBranchAndBound(
                flat, Points(flat, Linearisation(flat.milp, task.program, gridded=form.gridded))
            ).run()
            if found.point is None:
                return Found(found.status, trouble=found.trouble)
        return Found("unbounded")

    def _cutoff(self) -> float:
        value = self._points.value
        return value - self._form.milp.offset + 1e-9 * abs(value) + 1e-11

    def _holds_best(self, box: Box) -> bool:
        best = self._points.best
        return best is not None and bool(((box.lower <= best) & (best <= box.upper)).all())

    def _propagate(self, box: Box) -> bool:
        cutoff = (self._form.milp.cost, self._cutoff()) if self._points.best is not None else None
        return self._form.bounds.propagation.tighten(box, cutoff)

    def _roomy(self, box: Box) -> Box:
        """A solver finds nothing in a box that is thinner than its tolerances."""
        root, continuous = self._form.bounds.box, self._form.steps == 0
        lower, upper = (np.where(continuous, 3e-7 * (1e-2 + np.abs(ends)), 0.0) for ends in (box.lower, box.upper))
        return Box(np.maximum(box.lower - lower, root.lower), np.minimum(box.upper + upper, root.upper))

    def _work(self, node: _Node) -> list[_Node]:
        """One round on a part. Gives what is left of it; with nothing left, its bound stands."""
        points = self._points
        if not self._propagate(node.box):
            node.bound = math.inf
            return []
        box = self._roomy(node.box)
        found = self._relaxed(box, node)
        if found.status == "unbounded":
            factors = np.append(self._form.products.left, self._form.products.right)
            self._unbounded = bool(np.isfinite(box.widths[factors]).all())
            self._nodes = [] if self._unbounded else self._nodes
            return []
        if found.point is not None:
            points.improve(found.point)
        too_good = found.bound > points.value + 1e-5 * max(abs(points.value), 1.0) and self._holds_best(box)
        if too_good or (found.point is None and found.status != "infeasible"):
            return self._doubt(node)
        quickly = points.value - found.bound < (points.value - node.bound) / 2
        node.bound = max(node.bound, found.bound)
        if found.point is None or closes(points.value, node.bound, self._gap):
            return []
        return [node] if self._task.clock.left() <= 0 else self._refine(node, box, found.point, quickly)

    def _relaxed(self, box: Box, node: _Node) -> Found:
        task, value = self._task, self._points.value
        scaled = conditioned(self._form.over(box, node.digits, self._tangents).milp(), box)
        # There is no use in solving a coarse relaxation to the last digit.
        left = (value - node.bound) / abs(value) if 0 < abs(value) < math.inf else math.inf
        gap = max(min(left / 10, 1e-2), self._gap / 2) if value and not node.idle else self._gap / 4
        found = VerifiedMip(scaled.milp, quiet(task.solver, task, gap), quiet(task.lp_solver, task), gap).run()
        point = None if found.point is None else (found.point * scaled.units)[: len(box.lower)]
        return replace(found, point=point, bound=found.bound * scaled.cost_unit)

    def _doubt(self, node: _Node) -> list[_Node]:
        """The solver failed, ran out of time, or passed over a point that is known. Try it on something simpler."""
        self._doubts += 1
        if self._task.clock.left() <= 0:
            return [node]
        factors = np.union1d(self._form.products.left, self._form.products.right)
        widths = node.box.widths[factors]
        if self._doubts > _MOST_DOUBTS or not 0 < widths.max(initial=0.0) < math.inf:
            return []
        node.digits = node.digits // 2
        return self._halves(node, int(factors[widths.argmax()]), self._points.best)

    def _errors(self, point: Floats) -> Floats:
        """How far off each product is, times how much its rows and the objective make of it."""
        milp, products = self._form.milp, self._form.products
        true = point[products.left] * point[products.right]
        errors = np.abs(point[products.columns] - true)
        weights = (np.abs(milp.cost) + abs(milp.matrix).sum(axis=0))[products.columns]
        return np.where(errors > 1e-11 * (1 + np.abs(true)), errors * np.where(weights > 0, weights, 1.0), 0.0)

    def _tighten(self, node: _Node, factors: Integers) -> bool:
        """Tighter bounds give tighter envelopes, and those tighter bounds. False if no better point is left."""
        solver, clock = quiet(self._task.lp_solver, self._task), self._task.clock
        for _ in range(obbt.passes(self._form.milp, factors)):
            box, before = self._roomy(node.box), node.box.widths[factors]
            relaxed = self._form.over(box, 0, self._tangents).milp()
            obbt.tighten(relaxed, box, factors, self._cutoff(), solver, clock)
            node.box = Box(np.maximum(node.box.lower, box.lower), np.minimum(node.box.upper, box.upper))
            if not self._propagate(node.box):
                return False
            if clock.left() <= 0 or not (self._roomy(node.box).widths[factors] < 0.9 * before).any():
                break
        return True

    def _refine(self, node: _Node, box: Box, point: Floats, quickly: bool) -> list[_Node]:
        """The cheapest step that helps: tangents, then bounds, then digits or halves."""
        products, errors = self._form.products, self._errors(point)
        touched = (*self._tangents[-_MOST_TANGENTS:], point, self._points.best)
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
        few = len(np.union1d(products.left, products.right)) <= _FEW_FACTORS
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
