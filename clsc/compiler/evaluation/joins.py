"""Ways to extend each row of a frame by the rows that match it. Every join is sized before it is made."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import RELATIVE_TOLERANCE, Floats, Integers, filled, runs, take
from clsc.compiler.evaluation import geography
from clsc.compiler.evaluation.sparsity import MIRRORED
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import LARGEST_PACKED, Keys, KeyTable
from clsc.compiler.indexing.members import Members
from clsc.dsl import tree

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator

CHUNK = 2**18
"""Rows evaluated at a time: enough to hide Python's overhead, few enough to stay near the cache."""


@dataclass
class Join:
    """A join of a frame with some columns. Its size is known before any of its rows are made."""

    columns: Sequence[Members]
    counts: Integers
    """How many rows of the columns match each row of the frame."""
    matches: Callable[[slice], Integers]
    """Those rows, for a run of the frame's rows."""
    pick: Callable[[Integers, Integers], Integers] | None = None
    """For some rows of the frame, the match at a given place among theirs."""

    @staticmethod
    def of_ranges(
        columns: Sequence[Members], starts: Integers, counts: Integers, order: Integers | None = None
    ) -> Join:
        def matches(part: slice) -> Integers:
            return _ordered(runs(starts[part], counts[part]), order)

        return Join(columns, counts, matches, lambda owners, places: _ordered(starts[owners] + places, order))

    @staticmethod
    def of_rows(columns: Sequence[Members], owners: Integers, size: int) -> Join:
        """From the frame's row that owns each row of the columns."""
        counts = np.bincount(owners, minlength=size)
        return Join.of_ranges(columns, np.cumsum(counts) - counts, counts, np.argsort(owners, kind="stable"))

    @cached_property
    def size(self) -> int:
        return int(self.counts.sum(dtype=float))

    def sample(self, size: int) -> tuple[Join, float] | None:
        """That many of the joined rows, drawn at random but always alike, and how many each stands for."""
        if self.pick is None or self.size >= LARGEST_PACKED:
            return None
        drawn, ends = np.sort(np.random.default_rng(0).integers(self.size, size=size)), np.cumsum(self.counts)
        owners = np.searchsorted(ends, drawn, "right")
        rows = self.pick(owners, drawn - ends[owners] + self.counts[owners])
        counts = np.bincount(owners, minlength=len(ends))
        return Join.of_ranges(self.columns, np.cumsum(counts) - counts, counts, rows), self.size / size

    def whole(self) -> tuple[Integers, list[Members]]:
        matches = self.matches(slice(None))
        return np.repeat(np.arange(len(self.counts)), self.counts), [each.take(matches) for each in self.columns]

    def frames(self, frame: Frame, names: Sequence[str | None], table: KeyTable | None) -> Iterator[Frame]:
        """The joined rows in chunks: at least one, so that even an empty result knows its roots."""
        total = int(self.counts.sum(dtype=float))
        cuts = np.searchsorted(np.cumsum(self.counts), np.arange(CHUNK, total, CHUNK), "right")
        edges = [0, *np.unique(cuts[cuts > 0]).tolist(), frame.size]
        for start, stop in pairwise(edges):
            part = slice(start, stop)
            chunk = frame.take(np.repeat(np.arange(start, stop), self.counts[part]))
            chunk.bind(self.columns, names, partial(np.asarray, self.matches(part)), table)
            yield chunk


def _ordered(places: Integers, order: Integers | None) -> Integers:
    return places if order is None else order[places]


class _Nearby(Join):
    """Counting the pairs within a radius takes as long as there are pairs, so a vast number is only estimated."""

    def __init__(self, table: KeyTable, near: geography.Near, rows: int, most: int) -> None:
        self.columns, self.matches = table.columns, near.matches
        self._near, self._everything = near, on_keys(table, {}, rows)
        if self._everything.size > 2 * most:
            some = np.random.default_rng(0).integers(rows, size=min(rows // 10 + 1, 256))
            if (estimate := int(near.counts(some).mean() * rows)) > 2 * most:
                self.size = estimate

    @cached_property
    def counts(self) -> Integers:  # type: ignore[override]
        return self._near.counts(slice(None))

    def sample(self, size: int) -> tuple[Join, float] | None:
        # The radius is tested again after the join, so any pairs will do.
        return self._everything.sample(size)


def on_keys(table: KeyTable, known: dict[int, Integers], size: int) -> Join:
    """The rows of a table that have the known codes at some positions; all rows, if none is known."""
    if not known:
        return Join.of_ranges(table.columns, filled(0, size), filled(len(table), size))
    groups = table.groups(tuple(known))
    return Join.of_ranges(table.columns, *groups.ranges(list(known.values())), groups.order)


def on_comparisons(
    evaluator: Evaluator, frame: Frame, table: KeyTable, names: Sequence[str], tests: Sequence[tree.Node]
) -> Join | None:
    """A join that lets through at least the pairs that pass the comparisons. They are still applied."""
    candidates, new = Frame.over(Keys((table,)), names), frozenset(names)
    limits: dict[str, tuple[tree.Node, list[tuple[str, tree.Node]]]] = {}
    joins: list[Join] = []
    for test in tests:
        if not isinstance(test, tree.Comparison) or test.operator == "!=":
            continue
        sides = (test.left, test.operator, test.right), (test.right, MIRRORED[test.operator], test.left)
        for side, operator, other in sides:
            if side.free and side.free <= new and other.free <= frame.roots.keys():
                written = side.span.source.text[side.span.start : side.span.end]
                limits.setdefault(written, (side, []))[1].append((operator, other))
            elif operator[0] == "<" and (near := geography.within(evaluator, side, other, frame, candidates)):
                joins.append(_Nearby(table, near, frame.size, evaluator.data.max_keys))
    joins += [_on_values(evaluator, frame, table, candidates, *each) for each in limits.values()]
    return min(joins, key=lambda join: join.size, default=None)


def _on_values(
    evaluator: Evaluator,
    frame: Frame,
    table: KeyTable,
    candidates: Frame,
    side: tree.Node,
    limits: list[tuple[str, tree.Node]],
) -> Join:
    """Sort the candidates by one expression, and take the run that lies between each row's limits."""
    members = None if side.roots is None else evaluator.members(side, candidates)
    text = members.root if members is not None and not members.root.integer else None
    values: Floats = members.codes.astype(float) if members and text else evaluator.number(side, candidates)
    order = np.argsort(values, kind="stable")
    ordered = take(values, order)
    starts, stops = filled(0, frame.size), filled(len(table), frame.size)
    for operator, other in limits:
        if text is None:
            limit = evaluator.number(other, frame)
        elif operator == "=" or evaluator.members(other, frame).root is text:
            limit = evaluator.members(other, frame).codes_in(text).astype(float)
        else:
            continue
        if not other.free and text is not None and limit[0] < 0:
            # A literal that is no member: leave it to the comparison, which says so.
            continue
        slack = np.where(np.isfinite(limit), 2 * RELATIVE_TOLERANCE * np.abs(limit), 0)
        if operator[0] != "<":
            starts = np.maximum(starts, np.searchsorted(ordered, limit - slack))
        if operator[0] != ">":
            stops = np.minimum(stops, np.searchsorted(ordered, limit + slack, "right"))
    return Join.of_ranges(table.columns, starts, np.maximum(stops - starts, 0), order)
