"""A relaxation gives a bound, and a search near its point gives a true one. Between rounds, the box is tightened
with the incumbent, and digits are added where the products are furthest off.

HiGHS is not to be trusted with many digits, or with bounds far from the values. So a box is halved instead.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from clsc.backends.refinement import tightening
from clsc.backends.refinement.conditioning import conditioned, quiet
from clsc.backends.refinement.points import Points
from clsc.backends.search import Found, Search, closes
from clsc.backends.task import Task
from clsc.compiler.arrays import Flags, Floats, Integers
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
class _Part:
    bound: float
    box: Box = field(compare=False)
    digits: Integers = field(compare=False)
    idle: int = field(default=0, compare=False)
    """Rounds in a row that found no error to refine."""


class Refinement:
    def __init__(self, task: Task, points: Points) -> None:
        self._task, self._points, self._form = task, points, points.form
        self._gap = max(task.settings.gap, _FINEST_GAP)
        box, left = points.form.bounds.box, points.form.products.left
        digits = np.zeros(len(box.lower), np.int64)
        digits[left[points.form.digits_needed(box) <= EXACT_DIGITS]] = EXACT_DIGITS
        self._parts = [_Part(-math.inf, box.copy(), digits)] if points.form.bounds.possible else []
        self._settled = math.inf
        """The least bound of the parts that are done with."""
        self._tangents: list[Floats] = []
        self._doubts = 0
        self._unbounded = False

    @property
    def _bound(self) -> float:
        return min(self._settled, self._points.value, *(part.bound for part in self._parts[:1]))

    def run(self, rounds: float = math.inf, enough: float = math.inf) -> Found:
        """It may be run again, to go on. It stops early if it proves the value `enough` to be within the gap."""
        points, progress, gap = self._points, self._task.progress, self._task.settings.gap
        while self._parts and rounds and self._task.clock.left() > 0 and not closes(enough, self._bound, gap):
            part, rounds = heapq.heappop(self._parts), rounds - 1
            more = [] if closes(points.value, part.bound, self._gap) else self._work(part)
            self._settled = self._settled if more else min(self._settled, part.bound)
            for each in more:
                heapq.heappush(self._parts, each)
            progress.incumbent, progress.bound = points.value if enough == math.inf else enough, self._bound
            progress.show()
        if self._unbounded:
            return self._unbounded_if_feasible()
        if points.best is None:
            status = "infeasible" if self._bound == math.inf else "no_solution"
        else:
            status = "optimal" if closes(points.value, self._bound, gap) else "feasible"
        return Found(status, points.best, self._bound, trouble="" if self._parts or status == "infeasible" else _STUCK)

    def _unbounded_if_feasible(self) -> Found:
        """With every factor bounded, a ray of the relaxation is a ray of the model."""
        form, task = self._form, self._task
        if self._points.best is None:
            flat = replace(task, instance=replace(task.instance, cost=0 * task.instance.cost, offset=0.0))
            found = Refinement(
                flat, Points(flat, Linearisation(flat.instance, task.program, gridded=form.gridded))
            ).run()
            if found.point is None:
                return Found(found.status, trouble=found.trouble)
        return Found("unbounded")

    def _cutoff(self) -> float:
        value = self._points.value
        return value - self._form.instance.offset + 1e-9 * abs(value) + 1e-11

    def _holds_best(self, box: Box) -> bool:
        best = self._points.best
        return best is not None and bool(((box.lower <= best) & (best <= box.upper)).all())

    def _propagate(self, box: Box) -> bool:
        cutoff = (self._form.instance.cost, self._cutoff()) if self._points.best is not None else None
        return self._form.bounds.propagation.tighten(box, cutoff)

    def _roomy(self, box: Box) -> Box:
        """A solver finds nothing in a box that is thinner than its tolerances."""
        root, continuous = self._form.bounds.box, self._form.steps == 0
        lower, upper = (np.where(continuous, 3e-7 * (1e-2 + np.abs(ends)), 0.0) for ends in (box.lower, box.upper))
        return Box(np.maximum(box.lower - lower, root.lower), np.minimum(box.upper + upper, root.upper))

    def _work(self, part: _Part) -> list[_Part]:
        """One round on a part. Gives what is left of it; with nothing left, its bound stands."""
        points = self._points
        if not self._propagate(part.box):
            part.bound = math.inf
            return []
        box = self._roomy(part.box)
        found = self._relaxed(box, part)
        if found.status == "unbounded":
            factors = np.append(self._form.products.left, self._form.products.right)
            self._unbounded = bool(np.isfinite(box.widths[factors]).all())
            self._parts = [] if self._unbounded else self._parts
            return []
        if found.point is not None:
            points.improve(found.point)
        too_good = found.bound > points.value + 1e-5 * max(abs(points.value), 1.0) and self._holds_best(box)
        if too_good or (found.point is None and found.status != "infeasible"):
            return self._doubt(part)
        quickly = points.value - found.bound < (points.value - part.bound) / 2
        part.bound = max(part.bound, found.bound)
        if found.point is None or closes(points.value, part.bound, self._gap):
            return []
        return [part] if self._task.clock.left() <= 0 else self._refine(part, box, found.point, quickly)

    def _relaxed(self, box: Box, part: _Part) -> Found:
        task, value = self._task, self._points.value
        scaled = conditioned(self._form.over(box, part.digits, self._tangents).instance(), box)
        # There is no use in solving a coarse relaxation to the last digit.
        left = (value - part.bound) / abs(value) if 0 < abs(value) < math.inf else math.inf
        gap = max(min(left / 10, 1e-2), self._gap / 2) if value and not part.idle else self._gap / 4
        found = Search(scaled.instance, quiet(task.solver, task, gap), quiet(task.finisher, task), gap).run()
        point = None if found.point is None else (found.point * scaled.units)[: len(box.lower)]
        return replace(found, point=point, bound=found.bound * scaled.cost_unit)

    def _doubt(self, part: _Part) -> list[_Part]:
        """The solver failed, ran out of time, or passed over a point that is known. Try it on something simpler."""
        self._doubts += 1
        if self._task.clock.left() <= 0:
            return [part]
        factors = np.union1d(self._form.products.left, self._form.products.right)
        widths = part.box.widths[factors]
        if self._doubts > _MOST_DOUBTS or not 0 < widths.max(initial=0.0) < math.inf:
            return []
        part.digits = part.digits // 2
        return self._halves(part, int(factors[widths.argmax()]), self._points.best)

    def _errors(self, point: Floats) -> Floats:
        """How far off each product is, times how much its rows and the objective make of it."""
        instance, products = self._form.instance, self._form.products
        true = point[products.left] * point[products.right]
        errors = np.abs(point[products.columns] - true)
        weights = (np.abs(instance.cost) + abs(instance.matrix).sum(axis=0))[products.columns]
        return np.where(errors > 1e-11 * (1 + np.abs(true)), errors * np.where(weights > 0, weights, 1.0), 0.0)

    def _tighten(self, part: _Part, factors: Integers) -> bool:
        """Tighter bounds give tighter envelopes, and those tighter bounds. False if no better point is left."""
        solver, clock = quiet(self._task.finisher, self._task), self._task.clock
        for _ in range(tightening.passes(self._form.instance, factors)):
            box, before = self._roomy(part.box), part.box.widths[factors]
            relaxed = self._form.over(box, 0, self._tangents).instance()
            tightening.tighten(relaxed, box, factors, self._cutoff(), solver, clock)
            part.box = Box(np.maximum(part.box.lower, box.lower), np.minimum(part.box.upper, box.upper))
            if not self._propagate(part.box):
                return False
            if clock.left() <= 0 or not (self._roomy(part.box).widths[factors] < 0.9 * before).any():
                break
        return True

    def _refine(self, part: _Part, box: Box, point: Floats, quickly: bool) -> list[_Part]:
        """The cheapest step that helps: tangents, then bounds, then digits or halves."""
        products, errors = self._form.products, self._errors(point)
        touched = (*self._tangents[-_MOST_TANGENTS:], point, self._points.best)
        self._tangents = [each for each in touched if each is not None]
        if quickly and errors.any() and self._form.has_squares:
            return [part]
        worst_first = np.column_stack([products.left, products.right])[np.argsort(-errors, kind="stable")]
        if not self._tighten(part, np.array(list(dict.fromkeys(worst_first.ravel())), int)):
            part.bound = math.inf
            return []
        if not errors.any():
            part.idle += 1
            return [part] if part.idle < _MOST_IDLE else []
        shrunk = self._roomy(part.box).widths < _WELL_SHRUNK * box.widths
        wrong = (errors > _OF_WORST_ERROR * errors.max()) & ~shrunk[products.left] & ~shrunk[products.right]
        return self._subdivide(part, wrong, point) if wrong.any() else [part]

    def _subdivide(self, part: _Part, wrong: Flags, point: Floats) -> list[_Part]:
        products, box = self._form.products, self._roomy(part.box)
        factors = np.append(products.left[wrong], products.right[wrong])
        looseness = box.widths[factors] / (1 + np.abs(point[factors]))
        if looseness.max() == math.inf:
            return []
        few = len(np.union1d(products.left, products.right)) <= _FEW_FACTORS
        usable = np.minimum(self._form.digits_needed(box), _FEW_DIGITS if few else _MOST_DIGITS)
        coarse = products.left[wrong & (part.digits[products.left] < usable)]
        if len(coarse) and looseness.max() <= _LOOSE:
            part.digits = part.digits.copy()
            part.digits[coarse] += 2
            return [part]
        part.idle += bool(looseness.max() < _THIN)
        return self._halves(part, int(factors[looseness.argmax()]), point) if part.idle < _MOST_IDLE else []

    def _halves(self, part: _Part, column: int, point: Floats | None) -> list[_Part]:
        """Cut in the middle or, if the range dwarfs the value, at the middle of their orders of magnitude."""
        lower, upper, step = part.box.lower[column], part.box.upper[column], self._form.steps[column]
        if not lower < upper:
            return []
        value = float(np.clip(0.0 if point is None else point[column], lower, upper))
        far = lower if value - lower > upper - value else upper
        cut, size = (lower + upper) / 2, 1 + abs(value)
        if abs(far - value) > 1e3 * size:
            cut = value + math.copysign(math.sqrt(abs(far - value) * size), far - value)
        below, above = replace(part, box=part.box.copy()), replace(part, box=part.box.copy())
        below.box.upper[column] = min(math.floor(cut / step) * step, upper - step) if step else cut
        above.box.lower[column] = below.box.upper[column] + step
        return [below, above]
