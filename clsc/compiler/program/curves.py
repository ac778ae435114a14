"""Piecewise-linear curves, as closed segments. Where two overlap at a jump, the curve may take either value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clsc.common.arrays import Flags, Floats, Integers, compare, runs
from clsc.compiler.program.linear import SparseAffine, stacked


def near_enough(arguments: Floats) -> Floats:
    """How far an answer may be from a segment and still count as on it: a little over the rows' tolerance."""
    return 2e-6 + 1e-9 * np.abs(arguments)


@dataclass(frozen=True)
class Segments:
    """The segments of several curves, each curve's from left to right and with no gap. Every curve has at least one.

    A segment may be a single point. Only a curve's first may start at -inf, and only its last may end at inf.
    """

    curves: Integers
    """The curve of each segment. It counts up from 0."""
    starts: Floats
    ends: Floats
    anchors: Floats
    """A finite place on each segment's line, where it has its `values`. As a rule it is the start."""
    values: Floats
    slopes: Floats

    @staticmethod
    def joined(parts: Sequence[Segments]) -> Segments:
        offsets = np.cumsum([0, *(part.count for part in parts)])
        curves = np.concatenate([offsets[:0], *(part.curves + at for part, at in zip(parts, offsets, strict=False))])
        rest = (np.concatenate([[], *(getattr(part, each.name) for part in parts)]) for each in fields(Segments)[1:])
        return Segments(curves, *rest)

    @cached_property
    def firsts(self) -> Integers:
        return np.flatnonzero(np.diff(self.curves, prepend=-1))

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.curves)

    @property
    def count(self) -> int:
        return len(self.firsts)

    @property
    def range(self) -> tuple[Floats, Floats]:
        """Where each curve begins and ends."""
        return self.starts[self.firsts], self.ends[self.firsts + self.sizes - 1]

    def where(self, kept: Flags) -> Segments:
        """Some of them. Every curve must keep one."""
        return Segments(*(getattr(self, each.name)[kept] for each in fields(self)))

    def of_curves(self, chosen: Integers) -> Segments:
        places, curves = runs(self.firsts[chosen], self.sizes[chosen]), np.arange(len(chosen))
        rest = (getattr(self, each.name)[places] for each in fields(self)[1:])
        return Segments(np.repeat(curves, self.sizes[chosen]), *rest)

    def each(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """One value from those of each curve's segments."""
        return operation.reduceat(values, self.firsts) if len(values) else values

    def lines_at(self, places: Floats) -> Floats:
        """The value of each segment's line at a place of its own."""
        return self.values + self.slopes * np.where(self.slopes == 0, 0.0, places - self.anchors)

    def chosen(self, arguments: Floats, tolerance: Floats, wanted: Floats) -> tuple[Integers, Floats]:
        """The segment that each curve is on, and its value there. Outside its range, that is the one at its end.

        At a jump it is the one whose value is nearer to that `wanted` or, if that is NaN, the later one.
        """
        places = np.clip(arguments, *self.range)[self.curves]
        inside = np.clip(places, self.starts, self.ends)
        values = self.lines_at(inside)
        misses = np.nan_to_num(np.abs(values - wanted[self.curves]))
        beside = ~(np.abs(inside - places) <= tolerance[self.curves])
        picked = np.lexsort((-np.arange(len(values)), misses, beside, self.curves))[self.firsts]
        return picked, values[picked]

    def _at_breaks(self, operator: str, before: Floats, after: Floats) -> Flags:
        """For each segment, whether the `before` of the one to its left compares so with its own `after`."""
        holds = np.append(True, compare(operator, before[:-1], after[1:]))[: len(before)]
        holds[self.firsts] = True
        return holds

    def _joins(self, operator: str) -> Flags:
        """For each segment, whether the value at which the one to its left ends compares so with that at its start."""
        # A line that comes to 0 leaves the rounding of its value elsewhere.
        tops, bottoms = (self.lines_at(each) for each in (self.ends, self.starts))
        tops, bottoms = (np.where(np.abs(each) <= 1e-12 * np.abs(self.values), 0.0, each) for each in (tops, bottoms))
        return self._at_breaks(operator, tops, bottoms)

    def _bends(self, operator: str, first_jump: str | None = None) -> Flags:
        """Whether each curve is continuous, and every slope compares so with the next, but for such a first jump."""
        smooth = self._joins("=") & self._at_breaks(operator, self.slopes, self.slopes)
        if first_jump:
            seconds = self.firsts[(self.sizes > 1) & (self.starts == self.ends)[self.firsts]] + 1
            smooth[seconds] = self._joins(first_jump)[seconds]
        return self.each(np.logical_and, smooth)

    @cached_property
    def convex(self) -> Flags:
        return self._bends("<=")

    @cached_property
    def concave(self) -> Flags:
        return self._bends(">=")

    @property
    def under_lines(self) -> Flags:
        """Whether each curve lies under the lines of all its segments: it is concave, but for a fixed charge."""
        return self._bends(">=", "<=")

    @property
    def over_lines(self) -> Flags:
        return self._bends("<=", ">=")

    @cached_property
    def rises(self) -> Flags:
        """Whether each curve goes up anywhere."""
        return self.each(np.logical_or, (self.slopes > 0) | ~self._joins(">="))

    @cached_property
    def falls(self) -> Flags:
        return self.each(np.logical_or, (self.slopes < 0) | ~self._joins("<="))

    def within(self, least: Floats, most: Floats) -> tuple[Flags, Floats, Floats]:
        """The segments that reach into a range for each curve, and the start and the end that each has inside it."""
        least, most = least[self.curves], most[self.curves]
        kept = (self.starts <= most + near_enough(most)) & (self.ends >= least - near_enough(least))
        starts = np.clip(least, self.starts, self.ends)
        return kept, starts, np.clip(most, starts, self.ends)


@dataclass(frozen=True)
class Curves:
    """Columns that each equal a curve at its argument, which is a linear expression."""

    columns: Integers
    arguments: SparseAffine
    segments: Segments

    @staticmethod
    def joined(parts: Sequence[Curves], width: int) -> Curves:
        columns = np.concatenate([np.empty(0, np.int64), *(part.columns for part in parts)])
        arguments = stacked([part.arguments for part in parts], width)
        return Curves(columns, arguments, Segments.joined([part.segments for part in parts]))

    def take(self, chosen: Flags) -> Curves:
        places = np.flatnonzero(chosen)
        return Curves(self.columns[places], self.arguments.rows(places), self.segments.of_curves(places))

    def at(self, point: Floats, wanted: Floats) -> tuple[Integers, Floats]:
        """The segment that each is on at a point, and its true value. At a jump, the value `wanted` decides."""
        arguments = self.arguments.at(point)
        return self.segments.chosen(arguments, near_enough(arguments), wanted)
