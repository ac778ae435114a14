"""What a program holds beside its linear rows: columns for maxima, products and curves, and indicator constraints.

These are the model as written. `reformulations` gives them linear forms, and an answer is checked against them.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, filled
from clsc.compiler.program.curves import Curves
from clsc.compiler.program.linear import SparseAffine, stacked
from clsc.compiler.program.tails import Tail
from clsc.dsl.source import Span


class Discretisation(IntEnum):
    """How a column can be cut into digits. Of two factors, the one that comes first here is cut."""

    WHOLE = 0
    GRID = 1
    REFINED = 2
    UNCUT = 3


@dataclass(frozen=True)
class Maxima:
    """Columns that each equal the largest of their options. With one option, a column names a linear expression."""

    columns: Integers
    groups: Integers
    """For each option, its place among `columns`. Ascending."""
    options: SparseAffine

    @cached_property
    def starts(self) -> Integers:
        return np.searchsorted(self.groups, np.arange(len(self.columns)))

    @cached_property
    def owners(self) -> Integers:
        return self.columns[self.groups]

    @cached_property
    def alone(self) -> Flags:
        result: Flags = (np.bincount(self.groups) == 1)[self.groups]
        return result

    def largest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.starts) if len(values) else values


@dataclass(frozen=True)
class Products:
    """Bilinear terms: each of `columns` is its `left` column times its `right` one."""

    columns: Integers
    left: Integers
    right: Integers

    @cached_property
    def factors(self) -> Integers:
        return np.union1d(self.left, self.right)

    def errors(self, point: Floats) -> Floats:
        """How far each column is from the product of its factors."""
        result: Floats = np.abs(point[self.columns] - point[self.left] * point[self.right])
        return result

    def take(self, chosen: Flags | Integers) -> Products:
        return Products(self.columns[chosen], self.left[chosen], self.right[chosen])


@dataclass(frozen=True)
class Indicators:
    """Indicator constraints: each of `rows` holds only if its `violations` (binaries that lack their value) are 0."""

    rows: Integers
    violations: SparseAffine


@dataclass(frozen=True)
class PowerGrid:
    """The values that `powers` allows some columns: 0, `step`, 2 `step`, … `top`."""

    name: str
    span: Span
    columns: Integers
    step: float
    top: float


@dataclass(frozen=True)
class Nonlinear:
    """All of a program that is not a linear row."""

    maxima: Maxima
    products: Products
    curves: Curves
    indicators: Indicators
    grids: list[PowerGrid]
    discretisations: Any
    starts: Integers
    spans: list[Span]
    """The text that the columns from each of `starts` on stand for."""
    tails: list[Tail] = field(default_factory=list)
    implied: tuple[Floats, Floats] | None = None
    """The lower and upper bounds that the program implies, so that a solve need not derive them again."""

    @staticmethod
    def none(width: int) -> Nonlinear:
        """That of a linear program with so many columns."""
        none, empty = np.empty(0, np.int64), stacked([], width)
        kinds = filled(Discretisation.UNCUT, width)
        terms = Maxima(none, none, empty), Products(none, none, none), Curves.joined([], width)
        return Nonlinear(*terms, Indicators(none, empty), [], kinds, none, [])

    @property
    def columns(self) -> Integers:
        """Those that stand for a maximum, a product or a curve."""
        return np.concatenate([self.maxima.columns, self.products.columns, self.curves.columns])

    def span_of(self, column: int) -> Span:
        return self.spans[int(np.searchsorted(self.starts, column, "right")) - 1]

    def completed(self, point: Floats) -> Floats:
        """The point, with every maximum, product, curve and threshold at its true value."""
        maxima, products, curves, point = self.maxima, self.products, self.curves, point.copy()
        wanted = point[curves.columns]
        # Each pass settles one more level of nesting.
        while True:
            before = point.copy()
            point[maxima.columns] = maxima.largest(maxima.options.at(point))
            point[products.columns] = point[products.left] * point[products.right]
            if len(wanted):
                point[curves.columns] = curves.at(point, wanted)[1]
            for tail in self.tails:
                point[tail.columns] = tail.thresholds_at(point)
            if np.array_equal(point, before, equal_nan=True):
                return point

    def inactive_rows(self, point: Floats) -> Integers:
        return self.indicators.rows[self.indicators.violations.at(point) > 0.5]
