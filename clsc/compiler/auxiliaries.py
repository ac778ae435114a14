"""The columns that the compiler adds as it meets a maximum or a product. Equal products share one column."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from clsc.compiler.arrays import Integers, filled
from clsc.compiler.linear import Linear, Stored, Terms, by_row, stacked
from clsc.compiler.nonlinear import Conditions, Grain, Grid, Maxima, Nonlinear, Products
from clsc.dsl.source import Span


class _Numbering:
    """The column that each 64-bit key was given."""

    def __init__(self) -> None:
        self._columns: dict[int, int] = {}

    def assign(self, keys: Any, first: int) -> tuple[Integers, Integers]:
        """A column for every key, and the places of the keys that get new ones, from `first` on."""
        distinct, places, back = np.unique(keys, return_index=True, return_inverse=True)
        columns = np.fromiter(map(self._columns.get, distinct.tolist(), [-1] * len(distinct)), np.int64)
        new = np.flatnonzero(columns < 0)
        columns[new] = first + np.arange(len(new))
        self._columns.update(zip(distinct[new].tolist(), columns[new].tolist(), strict=True))
        return columns[back], places[new]


def _mixed(words: Any) -> Any:
    """SplitMix64's finaliser: every bit of a word reaches every bit of the result."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))


class Auxiliaries:
    def __init__(self, grains: Any) -> None:
        self.first = self.width = len(grains)
        self.grains = grains
        """One for each column, and room for more."""
        self.starts: list[int] = []
        self.spans: list[Span] = []
        self._maxima: list[tuple[Integers, Stored]] = []
        self._products: list[Products] = []
        self._pairs, self._sums = _Numbering(), _Numbering()

    def _add(self, grains: Any, span: Span) -> Integers:
        start, self.width = self.width, self.width + len(grains)
        if self.width > len(self.grains):
            self.grains = np.resize(self.grains, 2 * self.width)
        self.grains[start : self.width] = grains
        if len(grains):
            self.starts.append(start)
            self.spans.append(span)
        return np.arange(start, self.width)

    def coarsest(self, matrix: Any) -> Any:
        """For each row, the last in `Grain` of its columns."""
        return by_row(np.maximum, self.grains[matrix.indices], matrix, Grain.WHOLE)

    def _grains_of(self, value: Stored) -> Any:
        matrix, grains = value.matrix, self.coarsest(value.matrix)
        fractional = by_row(np.logical_or, matrix.data % 1 != 0, matrix, False) | (value.values % 1 != 0)
        return np.where((grains == Grain.WHOLE) & ~fractional, grains, np.maximum(grains, Grain.REFINED))

    def maxima(self, options: Stored, groups: Integers, span: Span) -> Integers:
        """A column for each group of options. The groups count up from 0."""
        starts = np.flatnonzero(np.diff(groups, prepend=-1))
        columns = self._add(np.maximum.reduceat(self._grains_of(options), starts), span)
        self._maxima.append((columns[groups], options))
        return columns

    def named(self, value: Stored, span: Span, grain: Grain) -> Linear:
        """A column of its own for each row, to be cut as `grain` says."""
        rows = np.arange(value.matrix.shape[0])
        columns = self.maxima(value, rows, span) if len(rows) else rows
        self.grains[columns] = np.minimum(self.grains[columns], grain)
        return Linear(len(rows), None, [Terms(None, columns, filled(1.0, len(rows)))])

    def sums(self, matrix: Any, span: Span) -> Integers:
        """A column for each row of terms, the same for the same terms."""
        words = _mixed(_mixed(matrix.indices.astype(np.uint64) + np.uint64(1)) ^ matrix.data.view(np.uint64))
        columns, new = self._sums.assign(by_row(np.add, words, matrix, 0), self.width)
        self.named(Stored(matrix[new], None), span, Grain.UNCUT)
        return columns

    def products(self, left: Integers, right: Integers, span: Span) -> Integers:
        left, right = np.minimum(left, right).astype(np.int64), np.maximum(left, right).astype(np.int64)
        columns, new = self._pairs.assign(left << 32 | right, self.width)
        grains = np.maximum(self.grains[left[new]], self.grains[right[new]])
        added = self._add(np.where(grains == Grain.GRID, Grain.REFINED, grains), span)
        self._products.append(Products(added, left[new], right[new]))
        return columns

    def finished(self, conditions: Sequence[tuple[Integers, Stored]], grids: list[Grid]) -> Nonlinear:
        columns, groups = np.unique(_joined([owners for owners, _ in self._maxima]), return_inverse=True)
        products = (_joined([getattr(each, name) for each in self._products]) for name in ("columns", "left", "right"))
        return Nonlinear(
            Maxima(columns, groups, stacked([options for _, options in self._maxima], self.width)),
            Products(*products),
            Conditions(
                _joined([rows for rows, _ in conditions]), stacked([each for _, each in conditions], self.width)
            ),
            grids,
            self.grains[: self.width],
            np.array(self.starts, np.int64),
            self.spans,
        )


def _joined(parts: list[Integers]) -> Integers:
    return np.concatenate([np.empty(0, np.int64), *parts])
