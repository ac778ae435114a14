"""Linear inequalities over a box, with bound tightening and dual bounds that no rounding error can make false.

Every result is moved outwards by the most that its rounding could be (Neumaier and Shcherbina 2004). The rows are
plain arrays, because on a small model a sparse matrix costs more to make than to use.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.bilinear.conditioning import LARGEST_TERM, LARGEST_VALUE, SMALLEST_ENTRY
from clsc.backends.core.reduction import Reduction
from clsc.backends.search.scaling import unit_between
from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import Box

EPSILON = float(np.finfo(float).eps)
_NO_PRICE = 1e-9
"""On a side with no bound, a reduced cost counts as 0 up to this share of its terms. Only this is not rigorous."""


@dataclass(frozen=True)
class Inequalities:
    """`matrix @ x <= right`, with the matrix as nonzero entries. A row whose right side is infinite says nothing."""

    rows: Integers
    columns: Integers
    entries: Floats
    right: Floats

    @staticmethod
    def of(matrix: Any, right: Floats) -> Inequalities:
        entries = scipy.sparse.coo_array(matrix)
        kept = entries.data != 0
        return Inequalities(entries.row[kept], entries.col[kept], entries.data[kept], right)

    def followed_by(self, other: Inequalities) -> Inequalities:
        return Inequalities(
            np.concatenate([self.rows, other.rows + len(self.right)]),
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.entries, other.entries]),
            np.concatenate([self.right, other.right]),
        )

    def _by_row(self, values: Any) -> Floats:
        return np.bincount(self.rows, values, len(self.right)).astype(float)

    @cached_property
    def _rounding(self) -> Floats:
        """The share of its terms' size that each row can lose, as it is read and added up."""
        return EPSILON * (2 + self._by_row(None))

    def _least_terms(self, box: Box) -> Floats:
        return self.entries * np.where(self.entries > 0, box.lower[self.columns], box.upper[self.columns])

    def _slacks(self, terms: Floats) -> Floats:
        return self.right - self._by_row(terms) + self._rounding * (self._by_row(np.abs(terms)) + np.abs(self.right))

    def most_slack(self, box: Box) -> Floats:
        """The most that each right side can exceed its left side by."""
        return self._slacks(self._least_terms(box))

    def tighten(self, box: Box) -> None:
        """One round of FBBT, in place. The bounds cross if no point of the box is feasible."""
        terms = self._least_terms(box)
        endless = np.isinf(terms)
        terms[endless] = 0.0
        limits = (self._slacks(terms)[self.rows] + terms) / self.entries
        usable, rising = self._by_row(endless)[self.rows] == endless, self.entries > 0
        np.fmin.at(box.upper, self.columns[usable & rising], limits[usable & rising])
        np.fmax.at(box.lower, self.columns[usable & ~rising], limits[usable & ~rising])

    def dual_bound(self, cost: Floats, box: Box, duals: Floats) -> float:
        """The least that `cost @ x` can be, as these duals prove it, however inexact they are.

        With no cost, a positive bound proves that no point is feasible.
        """
        prices = np.where(np.isfinite(self.right), np.maximum(-duals, 0.0), 0.0)
        parts, width = prices[self.rows] * self.entries, len(cost)
        reduced = cost + np.bincount(self.columns, parts, width)
        sizes = np.abs(cost) + np.bincount(self.columns, np.abs(parts), width)
        error = EPSILON * (2 + np.bincount(self.columns, parts != 0, width)) * sizes
        corners = np.array([(reduced + each) * end for each in (error, -error) for end in (box.lower, box.upper)])
        corners[np.isnan(corners) | (np.isinf(corners) & (np.abs(reduced) <= _NO_PRICE * sizes))] = 0.0
        terms = np.append(corners.min(axis=0), -prices[prices > 0] * self.right[prices > 0])
        return math.fsum(terms) - 2 * EPSILON * float(np.abs(terms).sum()) if np.isfinite(terms).all() else -math.inf

    def linear_program(self, cost: Floats, box: Box) -> Reduction:
        """A well scaled LP that is nearly this one. It only suggests points and duals, so it need not be exact."""
        origin = np.clip(0.0, box.lower, box.upper)
        reach = np.maximum(box.upper - origin, origin - box.lower)
        units = unit_between(reach, 1.0, LARGEST_VALUE)
        sizes = np.where(np.isfinite(reach), reach, 1.0)
        largest = np.zeros(len(self.right))
        np.maximum.at(largest, self.rows, np.abs(self.entries) * sizes[self.columns])
        row_units = unit_between(largest, 1.0, LARGEST_TERM)
        right = self._slacks(self.entries * origin[self.columns]) / row_units
        entries = self.entries * units[self.columns] / row_units[self.rows]
        kept = (reach[self.columns] > 0) & np.isfinite(right[self.rows])
        shape = (len(right), len(cost))
        matrix = scipy.sparse.csr_array((entries[kept], (self.rows[kept], self.columns[kept])), shape=shape)
        matrix.data[np.abs(matrix.data) < SMALLEST_ENTRY] = 0.0
        matrix.eliminate_zeros()
        unit = float(unit_between(np.abs(cost * sizes).max(initial=0.0, keepdims=True), LARGEST_TERM, LARGEST_TERM)[0])
        ends = np.full(len(right), -np.inf), right, (box.lower - origin) / units, (box.upper - origin) / units
        scaled = Milp(matrix, *ends, np.zeros(len(cost), bool), np.where(reach > 0, cost * units / unit, 0.0))
        return Reduction(scaled, backward=lambda x: origin + x * units, duals=lambda y: y / row_units, unit=unit)
