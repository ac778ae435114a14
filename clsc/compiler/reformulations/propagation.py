"""Bounds that the rows imply: in Σ a x ≤ b, each term is at most b less the least that the others can be.

Every bound found holds at every feasible point of the model as written.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import scipy.sparse

from clsc.common.arrays import Flags, Floats, Integers, by_row, runs
from clsc.compiler.program.curves import near_enough
from clsc.compiler.program.linear import widened
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Nonlinear, Products

HUGE = 1e14
"""A bound past this is no use to a solver."""
_ROUNDS = 30
"""Bounds can creep for ever. Rounds in which one turns finite don't count, so a long chain of periods is followed."""
_FEW = 1000
_AT_ONCE = 1_000_000
"""Entries for one pass. Each takes some 80 bytes while it lasts."""
_EPSILON = np.finfo(float).eps


@dataclass
class Box:
    """A lower and an upper bound for each column."""

    lower: Floats
    upper: Floats

    @property
    def widths(self) -> Floats:
        return self.upper - self.lower

    def copy(self) -> Box:
        return Box(self.lower.copy(), self.upper.copy())

    def least(self, matrix: Any) -> Floats:
        """The least that each row of terms can be."""
        result: Floats = by_row(np.add, self.least_terms(matrix), matrix, 0.0)
        return result

    def most(self, matrix: Any) -> Floats:
        return -self.least(-matrix)

    def least_terms(self, matrix: Any) -> Floats:
        terms: Floats = matrix.data * np.where(matrix.data > 0, self.lower[matrix.indices], self.upper[matrix.indices])
        return terms

    def of_products(self, left: Integers, right: Integers) -> tuple[Floats, Floats]:
        ends = (self.lower, self.upper)
        corners = np.array([one[left] * other[right] for one in ends for other in ends])
        corners[np.isnan(corners)] = 0.0
        least = corners.min(axis=0)
        return np.where(left == right, np.maximum(least, 0.0), least), corners.max(axis=0)


def at_most(milp: Milp, rows: Integers) -> tuple[Any, Floats, Integers]:
    """These rows as `matrix @ x <= right`, and the place in `rows` that each came from."""
    above, below = (np.flatnonzero(np.isfinite(ends[rows])) for ends in (milp.row_upper, milp.row_lower))
    matrix = scipy.sparse.vstack([milp.matrix[rows[above]], -milp.matrix[rows[below]]], format="csr")
    return matrix, np.append(milp.row_upper[rows[above]], -milp.row_lower[rows[below]]), np.append(above, below)


def _limits(matrix: Any, right: Floats, box: Box) -> Floats:
    """For each entry: an upper bound on its column if it is positive, else minus a lower bound."""
    terms, lengths = box.least_terms(matrix), np.diff(matrix.indptr)
    endless = np.isinf(terms)
    terms[endless] = 0.0
    slack = right - by_row(np.add, terms, matrix, 0.0)
    noise = 4 * _EPSILON * (by_row(np.add, np.abs(terms), matrix, 0.0) + np.abs(right))
    limits: Floats = (np.repeat(slack, lengths) + terms) / np.abs(matrix.data)
    margins = np.repeat(noise, lengths) / np.abs(matrix.data)
    # A margin that no solver would notice would only spoil round numbers.
    limits += np.where(margins > 1e-10 * (1 + np.abs(limits)), margins, 0.0)
    limits[np.repeat(by_row(np.add, endless.astype(np.int32), matrix, 0), lengths) > endless] = np.inf
    return limits


def _outwards(ends: Floats, steps: Floats) -> Floats:
    """The ends loosened to what a solver can hold: a bound of 1e-12 taken for 0 would shut all that feeds it."""
    ends = np.where(np.abs(ends) < HUGE, ends, np.inf)
    ends = np.where(np.abs(ends) < 1e-9, np.where(ends > 0, 1e-9, 0.0), ends)
    return on_steps(ends, steps)


def on_steps(ends: Floats, steps: Floats) -> Floats:
    """The last multiple of its step that each end allows, where it has a step."""
    return np.where(steps > 0, np.floor(ends / steps + 1e-6 + 1e-12 * np.abs(ends / steps)) * steps, ends)


def _take(box: Box, columns: Integers, above: Flags, ends: Floats) -> bool:
    """Tighten the box to these ends. False, with the box as it was, if bounds cross by more than a tolerance."""
    lower, upper = box.lower[columns], box.upper[columns]
    np.fmin.at(box.upper, columns[above], ends[above])
    np.fmax.at(box.lower, columns[~above], -ends[~above] + 0.0)
    overlap = box.lower[columns] - box.upper[columns]
    if (overlap > 1e-6 * (1 + np.abs(box.upper[columns]))).any():
        box.lower[columns], box.upper[columns] = lower, upper
        return False
    middle = np.clip(box.upper[columns] + overlap / 2, lower, upper)
    box.lower[columns[overlap > 0]] = box.upper[columns[overlap > 0]] = middle[overlap > 0]
    return True


class Propagation:
    """Feasibility-based bound tightening (FBBT) through rows, maxima, products, curves and indicator constraints.

    It works on `ends`: the upper bounds, then minus the lower ones, so that both only ever fall.
    """

    def __init__(self, milp: Milp, nonlinear: Nonlinear, steps: Floats) -> None:
        self._nonlinear, self._steps = nonlinear, steps
        self._width = width = len(milp.lower)
        maxima, indicators = nonlinear.maxima, nonlinear.indicators
        matrix, right, _ = at_most(milp, np.setdiff1d(np.arange(len(milp.row_lower)), indicators.rows))
        places = np.arange(len(maxima.groups))
        owners = scipy.sparse.csr_array((np.ones(len(places)), (places, maxima.owners)), shape=(len(places), width))
        under, constant = widened(maxima.options.matrix, width) - owners, maxima.options.values
        self.matrix = scipy.sparse.vstack([matrix, under, -under[np.flatnonzero(maxima.alone)]], format="csr")
        self.right = np.concatenate([right, -constant, constant[maxima.alone]])
        self._by_column = self.matrix.tocsc()
        self._switched = at_most(milp, indicators.rows)

    def _ends(self, matrix: Any) -> Integers:
        ends: Integers = matrix.indices + self._width * (matrix.data < 0).astype(np.int64)
        return ends

    @np.errstate(all="ignore")
    def tighten(self, box: Box, cutoff: tuple[Floats, float] | None = None) -> bool:
        """Tighten `box` in place, with `cutoff` as one more row. False if it proves to hold no feasible point."""
        width, maxima, rows, idle = self._width, self._nonlinear.maxima, np.arange(len(self.right)), 0
        extra = None if cutoff is None else (scipy.sparse.csr_array(cutoff[0][None, :]), np.array([cutoff[1]]))
        # A bound from a linear program is fractional, and an integer's digits count up from its lower one.
        stepped = np.flatnonzero(self._steps)
        given = np.append(box.upper[stepped], -box.lower[stepped])
        if not self._follow(box, np.append(stepped, stepped + width), given):
            return False
        while idle < _ROUNDS:
            before = np.append(box.upper, -box.lower)
            ends = before.copy()
            parts = np.array_split(rows, 1 + self.matrix.nnz // _AT_ONCE)
            for matrix, right in chain(
                ((self.matrix[part], self.right[part]) for part in parts), filter(None, [extra])
            ):
                np.fmin.at(ends, self._ends(matrix), _limits(matrix, right, box))
            np.fmin.at(ends, maxima.columns, maxima.largest(box.most(maxima.options.matrix) + maxima.options.values))
            _through_products(self._nonlinear.products, box, ends[:width], ends[width:])
            self._through_curves(box, ends)
            self._through_indicators(box, ends)
            places = np.flatnonzero(ends < before)
            if not self._follow(box, places, ends[places]):
                return False
            ends = np.append(box.upper, -box.lower)
            moved = before - ends > 1e-3 * np.fmin(np.tile(box.widths, 2), 1 + np.abs(ends)) + 1e-9
            if not moved.any():
                break
            idle += not np.isinf(before[moved]).any()
            rows = self._rows_with(np.flatnonzero(moved) % width)
        return True

    def _rows_with(self, columns: Integers) -> Integers:
        starts = self._by_column.indptr
        return np.unique(self._by_column.indices[runs(starts[columns], starts[columns + 1] - starts[columns])])

    def _follow(self, box: Box, places: Integers, ends: Floats) -> bool:
        """Take these ends. While a few bounds turn finite at each step, as down a chain of periods, follow those."""
        while len(places):
            ends = _outwards(ends, self._steps[places % self._width])
            above, columns = places < self._width, places % self._width
            endless = np.isinf(np.where(above, box.upper[columns], box.lower[columns]))
            if not _take(box, columns, above, ends):
                return False
            if not 0 < len(columns := columns[endless & np.isfinite(ends)]) <= _FEW:
                break
            matrix = self.matrix[rows := self._rows_with(columns)]
            places, ends = self._ends(matrix), _limits(matrix, self.right[rows], box)
        return True

    def _through_curves(self, box: Box, ends: Floats) -> None:
        """A curve's value is bounded by the segments that its argument can reach, and the other way round.

        An argument that may leave the curve's range learns nothing: only the rows of a curve in use hold it there.
        """
        curves = self._nonlinear.curves
        if not len(curves.columns):
            return
        segments, matrix, constants = curves.segments, curves.arguments.matrix, curves.arguments.values
        (first, last), least, most = segments.range, box.least(matrix) + constants, box.most(matrix) + constants
        kept, starts, stops = segments.within(np.clip(least, first, last), np.clip(most, first, last))
        corners = segments.lines_at(starts), segments.lines_at(stops)
        low, high = np.minimum(*corners), np.maximum(*corners)
        np.fmin.at(ends, curves.columns, segments.each(np.maximum, np.where(kept, high, -np.inf)))
        np.fmin.at(ends, curves.columns + self._width, segments.each(np.maximum, np.where(kept, -low, -np.inf)))
        floors, ceilings = (each[curves.columns][segments.curves] for each in (box.lower, box.upper))
        floors, ceilings = floors - near_enough(floors), ceilings + near_enough(ceilings)
        kept &= (low <= ceilings) & (high >= floors)
        crossings = [segments.anchors + (each - segments.values) / segments.slopes for each in (floors, ceilings)]
        flat = segments.slopes == 0
        starts = np.where(flat, starts, np.fmax(starts, np.minimum(*crossings)))
        stops = np.where(flat, stops, np.fmin(stops, np.maximum(*crossings)))
        for sign, reach, end in ((1, stops, last), (-1, -starts, -first)):
            right = segments.each(np.maximum, np.where(kept, reach, -np.inf))
            right = np.where((right < end) & (right > -np.inf), right - sign * constants, np.inf)
            np.fmin.at(ends, self._ends(sign * matrix), _limits(sign * matrix, right, box))

    def _through_indicators(self, box: Box, ends: Floats) -> None:
        """A bound holds if its row is sure to, or if rows give one for each value of the same binary."""
        (matrix, right, origins), violations = self._switched, self._nonlinear.indicators.violations
        if not matrix.nnz:
            return
        limits, targets = _limits(matrix, right, box), self._ends(matrix)
        rows = np.repeat(origins, np.diff(matrix.indptr))
        sure = (box.most(violations.matrix) + violations.values < 0.5)[rows]
        np.fmin.at(ends, targets[sure], limits[sure])
        single = np.flatnonzero((np.diff(violations.matrix.indptr) == 1)[rows] & (limits < ends[targets]))
        entries = violations.matrix.indptr[rows[single]]
        pairs, back = np.unique(targets[single] * self._width + violations.matrix.indices[entries], return_inverse=True)
        # A row that is left with one binary is switched off by y, or by 1 - y.
        cases = np.full((2, len(pairs)), np.inf)
        np.fmin.at(cases, ((violations.matrix.data[entries] < 0).astype(int), back), limits[single])
        np.fmin.at(ends, pairs // self._width, cases.max(axis=0))


def _through_products(products: Products, box: Box, upper: Floats, negated_lower: Floats) -> None:
    least, most = box.of_products(products.left, products.right)
    np.fmin.at(upper, products.columns, most)
    np.fmin.at(negated_lower, products.columns, -least)
    least, most = box.lower[products.columns], box.upper[products.columns]
    for factor, other in ((products.left, products.right), (products.right, products.left)):
        # Dividing by a factor that keeps its sign. A negative one is turned round, and the product with it.
        turned = box.upper[other] <= 0
        near = np.where(turned, -box.upper[other], box.lower[other]) + 0.0
        far = np.where(turned, -box.lower[other], box.upper[other]) + 0.0
        usable = (near >= 0) & (far > 0)
        for ends, top in ((upper, np.where(turned, -least, most)), (negated_lower, np.where(turned, most, -least))):
            quotients = np.where(top < -1e-9, top / far, np.maximum(top, 0.0) / np.where(near > 0, near, np.nan))
            np.fmin.at(ends, factor[usable], quotients[usable])
    squares = products.left == products.right
    for ends in (upper, negated_lower):
        np.fmin.at(ends, products.left[squares], np.sqrt(np.maximum(most[squares], 0.0)))
