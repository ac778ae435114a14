"""A linear expression for every row of a frame: a constant, and terms as (row, column, coefficient)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from clsc.common.arrays import Flags, Floats, Integers, combine, filled, take

_ROUNDING = 8 * np.finfo(float).eps


class Terms(NamedTuple):
    """Linear terms in coordinate (COO) form."""

    rows: Integers | None
    """The row of each term. None for one term in every row."""
    columns: Integers
    coefficients: Floats


def times(left: Floats, right: Floats, divide: bool = False) -> Floats:
    return combine(np.divide if divide else np.multiply, left, right)


@dataclass(slots=True)
class Linear:
    """A linear expression for each of `size` rows, cheap to add to and to scale."""

    size: int
    constant: Floats | None = None
    terms: list[Terms] = field(default_factory=list)
    present: Flags | None = None
    """False in rows where it is made only of variables and `let`s that are absent. None if nowhere."""

    @staticmethod
    def of(values: Floats) -> Linear:
        return Linear(len(values), values)

    @staticmethod
    def of_matrix(matrix: Any, constant: Floats | None) -> Linear:
        size = matrix.shape[0]
        rows = np.repeat(np.arange(size, dtype=np.int32), np.diff(matrix.indptr))
        return Linear(size, constant, [Terms(rows, matrix.indices, matrix.data)] if matrix.nnz else [])

    @staticmethod
    def total(parts: Sequence[Linear], size: int) -> Linear:
        result = Linear(size, present=np.zeros(size, bool))
        for part in parts:
            result.add(part)
        return result

    @property
    def values(self) -> Floats:
        return filled(0.0, self.size) if self.constant is None else self.constant

    @property
    def term_count(self) -> int:
        return sum(len(part.columns) for part in self.terms)

    def add(self, other: Linear) -> None:
        if other.constant is not None:
            self.constant = other.constant if self.constant is None else self.constant + other.constant
        self.terms += other.terms
        self.present = None if self.present is None or other.present is None else self.present | other.present

    def scaled(self, factor: Floats) -> Linear:
        constant = None if self.constant is None else times(self.constant, factor)
        terms = [Terms(rows, columns, times(values, take(factor, rows))) for rows, columns, values in self.terms]
        return Linear(self.size, constant, terms, self.present)

    def negated(self) -> Linear:
        return self.scaled(filled(-1.0, self.size))

    def summed(self, groups: Integers, size: int) -> Linear:
        """Each row added to its group's. A group with no rows is absent."""
        constant = None if self.constant is None else np.bincount(groups, self.constant, size).astype(float)
        terms = [
            Terms(take(groups, rows).astype(np.int32, copy=False), columns.astype(np.int32, copy=False), coefficients)
            for rows, columns, coefficients in self.terms
        ]
        present = np.zeros(size, bool)
        present[groups if self.present is None else groups[self.present]] = True
        return Linear(size, constant, terms, present)

    def restricted(self, kept: Flags) -> Linear:
        ranks = np.cumsum(kept) - 1
        terms = []
        for rows, columns, coefficients in self.terms:
            chosen = np.flatnonzero(take(kept, rows))
            new_rows = None if rows is None else ranks[rows[chosen]]
            terms.append(Terms(new_rows, columns[chosen], take(coefficients, chosen)))
        return Linear(int(kept.sum()), None if self.constant is None else self.constant[kept], terms)

    def matrix(self, width: int) -> Any:
        """The terms as a CSR matrix, with those of one variable added up and zeros left out."""
        if not self.terms:
            return scipy.sparse.csr_array((self.size, width))
        everywhere = np.arange(self.size, dtype=np.int32)
        rows = np.concatenate([everywhere if each.rows is None else each.rows for each in self.terms], dtype=np.int32)
        columns = np.concatenate([each.columns for each in self.terms], dtype=np.int32)
        coefficients = np.concatenate([each.coefficients for each in self.terms])
        matrix = scipy.sparse.csr_array((coefficients, (rows, columns)), shape=(self.size, width))
        if matrix.nnz < len(rows):
            # 0.1 x + 0.2 x - 0.3 x is no term at all, not one of 5e-17.
            sizes = scipy.sparse.csr_array((np.abs(coefficients), (rows, columns)), shape=matrix.shape).data
            matrix.data[(np.abs(matrix.data) <= _ROUNDING * sizes) & (sizes < np.inf)] = 0
        if not matrix.data.all():
            matrix.eliminate_zeros()
        return matrix


@dataclass(frozen=True)
class SparseAffine:
    """A linear expression for each row as `matrix @ x + constant`, with quick access to any of them."""

    matrix: Any
    constant: Floats | None

    @staticmethod
    def of(value: Linear, width: int) -> SparseAffine:
        return SparseAffine(value.matrix(width), value.constant)

    @property
    def values(self) -> Floats:
        return filled(0.0, self.matrix.shape[0]) if self.constant is None else self.constant

    def rows(self, rows: Integers) -> SparseAffine:
        return SparseAffine(self.matrix[rows], self.values[rows])

    def term_count(self, rows: Integers) -> int:
        return int(np.diff(self.matrix.indptr)[rows].sum(dtype=np.int64)) if self.matrix.nnz else 0

    def take(self, rows: Integers) -> Linear:
        constant = None if self.constant is None else take(self.constant, rows)
        if not self.matrix.nnz:
            return Linear(len(rows), constant)
        whole = len(rows) == self.matrix.shape[0] == 1
        return Linear.of_matrix(self.matrix if whole else self.matrix[rows], constant)

    def at(self, point: Floats) -> Floats:
        size, width = self.matrix.shape
        values: Floats = self.matrix @ point[:width] if self.matrix.nnz else np.zeros(size)
        return values if self.constant is None else values + self.constant


def widened(matrix: Any, width: int) -> Any:
    return scipy.sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def stacked(parts: Sequence[SparseAffine], width: int) -> SparseAffine:
    matrices = [scipy.sparse.csr_array((0, width)), *(widened(part.matrix, width) for part in parts)]
    constants: list[Floats] = [np.empty(0), *(part.values for part in parts)]
    return SparseAffine(scipy.sparse.vstack(matrices, format="csr"), np.concatenate(constants))
