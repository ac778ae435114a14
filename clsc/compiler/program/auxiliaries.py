"""The columns that the compiler adds as it meets a maximum, a product or a curve.

Equal products share one column, and so do equal curves of one argument.
"""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from clsc.common.arrays import Integers, by_row, filled, mixed
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.curves import Curves, Segments
from clsc.compiler.program.linear import Linear, SparseAffine, Terms, stacked
from clsc.compiler.program.nonlinear import Discretisation, Indicators, Maxima, Nonlinear, PowerGrid, Products
from clsc.compiler.program.program import ColumnBlock, Program, slices, unused_name
from clsc.compiler.program.tails import Tail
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


class Auxiliaries:
    """The auxiliary columns so far, and their definitions. They follow the columns of the variables."""

    def __init__(self, kinds: Any) -> None:
        self.width = len(kinds)
        self.discretisations = kinds
        """The `Discretisation` of each column, with room for more."""
        self._starts: list[int] = []
        self._spans: list[Span] = []
        self._maxima: list[tuple[Integers, SparseAffine]] = []
        self._products: list[Products] = []
        self._curves: list[Curves] = []
        self._pairs, self._sums, self._shapes = _Numbering(), _Numbering(), _Numbering()
        self.tails: list[Tail] = []

    def _add(self, kinds: Any, span: Span) -> Integers:
        start, self.width = self.width, self.width + len(kinds)
        if self.width > len(self.discretisations):
            self.discretisations = np.resize(self.discretisations, 2 * self.width)
        self.discretisations[start : self.width] = kinds
        if len(kinds):
            self._starts.append(start)
            self._spans.append(span)
        return np.arange(start, self.width)

    def free(self, count: int, span: Span) -> Integers:
        """Columns with no definition here. The caller makes them the thresholds of a tail."""
        return self._add(filled(Discretisation.UNCUT, count), span)

    def coarsest(self, matrix: Any) -> Any:
        """For each row, the last in `Discretisation` of its columns."""
        return by_row(np.maximum, self.discretisations[matrix.indices], matrix, Discretisation.WHOLE)

    def _discretisations_of(self, value: SparseAffine) -> Any:
        matrix, kinds = value.matrix, self.coarsest(value.matrix)
        fractional = by_row(np.logical_or, matrix.data % 1 != 0, matrix, False) | (value.values % 1 != 0)
        whole = (kinds == Discretisation.WHOLE) & ~fractional
        return np.where(whole, kinds, np.maximum(kinds, Discretisation.REFINED))

    def maxima(self, options: SparseAffine, groups: Integers, span: Span) -> Integers:
        """A column for each group of options. The groups count up from 0."""
        starts = np.flatnonzero(np.diff(groups, prepend=-1))
        columns = self._add(np.maximum.reduceat(self._discretisations_of(options), starts), span)
        self._maxima.append((columns[groups], options))
        return columns

    def named(self, value: SparseAffine, span: Span, discretisation: Discretisation) -> Linear:
        """A column of its own for each row, to be cut as `discretisation` says."""
        rows = np.arange(value.matrix.shape[0])
        columns = self.maxima(value, rows, span) if len(rows) else rows
        self.discretisations[columns] = np.minimum(self.discretisations[columns], discretisation)
        return Linear(len(rows), None, [Terms(None, columns, filled(1.0, len(rows)))])

    def sums(self, matrix: Any, span: Span) -> Integers:
        """A column for each row of terms, the same for the same terms."""
        columns, new = self._sums.assign(_hashes(matrix), self.width)
        self.named(SparseAffine(matrix[new], None), span, Discretisation.UNCUT)
        return columns

    def products(self, left: Integers, right: Integers, span: Span) -> Integers:
        left, right = np.minimum(left, right).astype(np.int64), np.maximum(left, right).astype(np.int64)
        columns, new = self._pairs.assign(left << 32 | right, self.width)
        kinds = np.maximum(self.discretisations[left[new]], self.discretisations[right[new]])
        added = self._add(np.where(kinds == Discretisation.GRID, Discretisation.REFINED, kinds), span)
        self._products.append(Products(added, left[new], right[new]))
        return columns

    def curves(self, arguments: SparseAffine, segments: Segments, span: Span) -> Integers:
        words = (np.arange(len(segments.curves)) - segments.firsts[segments.curves] + 1).astype(np.uint64)
        for numbers in (segments.starts, segments.ends, segments.values, segments.slopes):
            words = mixed(mixed(words) ^ (numbers + 0.0).view(np.uint64))
        keys = mixed(_hashes(arguments.matrix) ^ mixed((arguments.values + 0.0).view(np.uint64)))
        columns, new = self._shapes.assign(keys ^ segments.each(np.add, words), self.width)
        added = self._add(np.maximum(self.coarsest(arguments.matrix)[new], Discretisation.REFINED), span)
        self._curves.append(Curves(added, arguments.rows(new), segments.of_curves(new)))
        return columns

    def finished(self, program: Program, grids: list[PowerGrid]) -> Program:
        """The program with the auxiliary columns after its own, and with all that is not linear in `nonlinear`."""
        columns, groups = np.unique(_joined([owners for owners, _ in self._maxima]), return_inverse=True)
        maxima = Maxima(columns, groups, stacked([options for _, options in self._maxima], self.width))
        products = (_joined([getattr(each, name) for each in self._products]) for name in ("columns", "left", "right"))
        rows = [np.arange(part.start, part.stop) for block, part in slices(program.rows) if block.violations]
        violations = [block.violations for block in program.rows if block.violations]
        indicators = Indicators(_joined(rows), stacked(violations, self.width))
        kinds, starts = self.discretisations[: self.width], np.array(self._starts, np.int64)
        terms = maxima, Products(*products), Curves.joined(self._curves, self.width)
        nonlinear = Nonlinear(*terms, indicators, grids, kinds, starts, self._spans, self.tails)
        return replace(program, columns=self._blocks(program), nonlinear=nonlinear)

    def _blocks(self, program: Program) -> list[ColumnBlock]:
        """The program's blocks of columns, and then one for each run of auxiliaries that comes from one line."""
        columns, sizes = list(program.columns), np.diff([*self._starts, self.width])
        for line, run in groupby(zip(self._spans, sizes, strict=True), lambda pair: pair[0].line):
            spans, counts = zip(*run, strict=True)
            name = unused_name(f"_line{line}_term", {block.name for block in [*columns, *program.lets]})
            layout, endless = Layout.numbered(f"{name}_column", sum(counts)), filled(np.inf, sum(counts))
            about: dict[str, Any] = {"name": name, "layout": layout, "span": spans[0], "internal": True}
            columns.append(ColumnBlock(**about, kind="continuous", lower=-endless, upper=endless))
        return columns


def _hashes(matrix: Any) -> Any:
    """A 64-bit word for each row of terms, in whatever order they are."""
    words = mixed(mixed(matrix.indices.astype(np.uint64) + np.uint64(1)) ^ matrix.data.view(np.uint64))
    return by_row(np.add, words, matrix, 0)


def _joined(parts: list[Integers]) -> Integers:
    return np.concatenate([np.empty(0, np.int64), *parts])
