"""A MILP as recognition reads it: each row turned to `<=` or `=`, and a row of one term taken as a bound."""

from functools import cached_property
from typing import Any

import numpy as np

from clsc.backends.core.verification import ABSOLUTE
from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program, slices


class RowShapes:
    """The rows of a MILP with their signs and counts of terms, and its columns' bounds."""

    def __init__(self, milp: Milp, program: Program) -> None:
        self.milp, self.program = milp, program
        self.matrix = milp.matrix
        self.sign = np.where(np.isfinite(milp.row_upper), 1, -1).astype(np.int8)
        self.right: Floats = np.where(self.sign > 0, milp.row_upper, -milp.row_lower)
        self.equal: Flags = milp.row_lower == milp.row_upper
        self.lower, self.upper = milp.lower.copy(), milp.upper.copy()
        self._take_bounds()
        self.binary: Flags = milp.integer & (self.lower >= 0) & (self.upper <= 1)
        self.live: Flags = (self.lengths > 1) & np.isfinite(self.right)
        """The rows that a structure must account for."""
        self.plain: Flags = self.live.copy()
        """The rows that may define a structure: the user's own, not a reformulation's or an earlier stage's."""
        for block, part in slices(program.rows):
            self.plain[part] &= not block.internal

    @property
    def lengths(self) -> Integers:
        lengths: Integers = np.diff(self.matrix.indptr)
        return lengths

    @cached_property
    def positive(self) -> Flags:
        """For each entry of the matrix, whether it is positive in its turned row."""
        positive: Flags = (self.matrix.data > 0) == self.spread(self.sign > 0)
        return positive

    @cached_property
    def negatives(self) -> Integers:
        return self.count(~self.positive)

    def spread(self, values: Any) -> Any:
        """A row's value for each of its entries."""
        return np.repeat(values, self.lengths)

    def count(self, entries: Flags) -> Integers:
        """How many of each row's entries are flagged."""
        running = np.zeros(len(entries) + 1, self.matrix.indptr.dtype)
        np.cumsum(entries, out=running[1:])
        counts: Integers = np.diff(running[self.matrix.indptr])
        return counts

    def holding(self, columns: Flags) -> Integers:
        """How many of the flagged columns each row has."""
        return self.count(columns[self.matrix.indices])

    def turned(self, rows: Integers) -> Any:
        part = self.matrix[rows]
        part.data = part.data * np.repeat(self.sign[rows], np.diff(part.indptr))
        return part

    def drop_columns(self, dead: Flags) -> None:
        """Leave out the entries of columns that can only be 0."""
        kept = ~dead[self.matrix.indices]
        starts = np.append(0, np.cumsum(self.count(kept))).astype(self.matrix.indptr.dtype)
        parts = self.matrix.data[kept], self.matrix.indices[kept], starts
        self.matrix = type(self.matrix)(parts, shape=self.matrix.shape)
        self.upper[dead] = 0
        for name in ("positive", "negatives"):
            vars(self).pop(name, None)

    def resting(self) -> Floats:
        """Each column at its cheapest bound or, if it costs nothing, nearest to 0."""
        cost = self.milp.cost
        return np.where(cost > 0, self.lower, np.where(cost < 0, self.upper, np.clip(0, self.lower, self.upper)))

    def _take_bounds(self) -> None:
        milp, matrix = self.milp, self.matrix
        rows = np.flatnonzero(self.lengths == 1)
        rows = rows[matrix.data[matrix.indptr[rows]] != 0]
        columns, factors = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
        ends = milp.row_lower[rows] / factors, milp.row_upper[rows] / factors
        least, most = np.minimum(*ends), np.maximum(*ends)
        whole, slack = milp.integer[columns], np.minimum(ABSOLUTE / np.abs(factors), 0.1)
        np.maximum.at(self.lower, columns, np.where(whole, np.ceil(least - slack), least))
        np.minimum.at(self.upper, columns, np.where(whole, np.floor(most + slack), most))


def rows_of_entries(part: Any) -> Integers:
    return np.repeat(np.arange(part.shape[0], dtype=part.indptr.dtype), np.diff(part.indptr))
