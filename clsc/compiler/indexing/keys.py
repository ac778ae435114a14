"""A domain is a table of integer-coded keys, or a product of such tables that is never multiplied out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clsc.common.arrays import Integers, is_increasing, search, take
from clsc.compiler.indexing.members import Members, Root

LARGEST_PACKED = 2**62
_LARGEST_DIRECT = 2**21
"""Up to this many possible keys, a lookup is an array with a slot for each."""


class Packing:
    """Several columns of codes, packed into one integer for each row that sorts as the tuples do."""

    def __init__(self, columns: Sequence[Members], size: int) -> None:
        self._steps: list[tuple[int, Integers | None]] = []
        self.space = 1
        packed: Integers = np.zeros(size, np.int64)
        for column in columns:
            prefixes = None
            if self.space * len(column.root) > LARGEST_PACKED:
                # Too wide for 64 bits: go on from the ranks of the prefixes that occur.
                prefixes, packed = np.unique(packed, return_inverse=True)
                self.space = len(prefixes)
            self._steps.append((len(column.root), prefixes))
            self.space *= len(column.root)
            packed *= len(column.root)
            packed += column.codes
        self.packed = packed

    @property
    def direct(self) -> bool:
        return self.space <= max(_LARGEST_DIRECT, 2 * len(self.packed))

    def pack(self, codes: Sequence[Integers]) -> Integers:
        """Other keys packed alike; -1 for one with a code of -1, or that can't be among these."""
        packed: Integers = np.zeros(len(codes[0]), np.int64)
        unknown = np.zeros(len(packed), bool)
        for (width, prefixes), column in zip(self._steps, codes, strict=True):
            if prefixes is not None:
                packed = search(prefixes, packed)
                unknown |= packed < 0
            unknown |= column < 0
            packed *= width
            packed += column
        packed[unknown] = -1
        return packed

    def distinct(self) -> tuple[Integers, Integers]:
        """A row for each distinct key, in order, and the rank of every row's key."""
        if self.space > 4 * len(self.packed):
            _, rows, ranks = np.unique(self.packed, return_index=True, return_inverse=True)
            return rows, ranks
        row_of = np.full(self.space, -1)
        row_of[self.packed] = np.arange(len(self.packed))
        return row_of[row_of >= 0], (np.cumsum(row_of >= 0) - 1)[self.packed]


class Groups:
    """An index of a table's rows by some of its columns, which is the build side of a join."""

    def __init__(self, columns: Sequence[Members], size: int) -> None:
        self._packing = packing = Packing(columns, size)
        packed = packing.packed
        self.order = None if (packed[1:] >= packed[:-1]).all() else np.argsort(packed, kind="stable")
        self._counts = None
        if packing.direct:
            # The extra slot is for -1.
            self._counts = np.bincount(packed, minlength=packing.space + 1)
            self._starts = np.cumsum(self._counts) - self._counts
        packing.packed = take(packed, self.order) if self._counts is None else packed[:0].copy()

    def ranges(self, codes: Sequence[Integers]) -> tuple[Integers, Integers]:
        """For each key, where its rows start in `order`, and how many there are."""
        wanted = self._packing.pack(codes)
        if self._counts is not None:
            return self._starts[wanted], self._counts[wanted]
        starts = np.searchsorted(self._packing.packed, wanted)
        return starts, np.searchsorted(self._packing.packed, wanted, "right") - starts


class KeyTable:
    """A relation: distinct keys in sorted order, held as one column of codes for each position.

    `declared` holds, for each position, the set that was declared there: its ends are where a lag
    steps past the end.
    """

    def __init__(self, columns: Sequence[Members], declared: Sequence[KeyTable | None] = ()) -> None:
        self.columns = tuple(Members(each.root, each.codes.astype(np.int32, copy=False)) for each in columns)
        self.roots = tuple(column.root for column in columns)
        self.declared = tuple(declared) or (None,) * len(columns)
        self._groups: dict[tuple[int, ...], Groups] = {}
        self._projections: dict[tuple[tuple[int, Root], ...], KeyTable] = {}

    @staticmethod
    def of(columns: Sequence[Members], declared: Sequence[KeyTable | None] = ()) -> KeyTable:
        """The distinct keys among these rows."""
        packing = Packing(columns, len(columns[0]))
        if is_increasing(packing.packed):
            return KeyTable(columns, declared)
        if packing.space != math.prod(len(column.root) for column in columns):
            rows, _ = packing.distinct()
            return KeyTable([column.take(rows) for column in columns], declared)
        packed = packing.packed
        packed.sort()
        if not is_increasing(packed):
            packed = packed[np.append(True, packed[1:] != packed[:-1])]
        unpacked = []
        for column in columns[:0:-1]:
            packed, codes = np.divmod(packed, len(column.root))
            unpacked.append(Members(column.root, codes.astype(np.int32)))
        return KeyTable([Members(columns[0].root, packed), *unpacked[::-1]], declared)

    @staticmethod
    def whole(root: Root) -> KeyTable:
        return KeyTable([Members(root, np.arange(len(root), dtype=np.int32))])

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def complete(self) -> bool:
        """Whether it holds every key that its roots allow."""
        return len(self) == math.prod(map(len, self.roots))

    def extent(self, position: int) -> KeyTable:
        if (declared := self.declared[position]) is not None:
            return declared
        return self if len(self.roots) == 1 else KeyTable.whole(self.roots[position])

    def take(self, rows: Integers) -> KeyTable:
        return KeyTable([column.take(rows) for column in self.columns], self.declared)

    @cached_property
    def _lookup(self) -> tuple[Packing, Integers | None]:
        packing = Packing(self.columns, len(self))
        if not packing.direct:
            return packing, None
        rows = np.full(packing.space + 1, -1, np.int32)
        rows[packing.packed] = np.arange(len(self))
        return packing, rows

    def find(self, codes: Sequence[Integers]) -> Integers:
        """The row of each key, or -1."""
        if len(self.roots) == 1 and self.complete:
            return codes[0]
        packing, rows = self._lookup
        wanted = codes[0] if len(codes) == 1 else packing.pack(codes)
        return search(packing.packed, wanted) if rows is None else take(rows, wanted)

    def groups(self, positions: tuple[int, ...]) -> Groups:
        if positions not in self._groups:
            self._groups[positions] = Groups([self.columns[place] for place in positions], len(self))
        return self._groups[positions]

    def projection(self, wanted: tuple[tuple[int, Root], ...]) -> KeyTable:
        """Some positions, each in the given root. Keys that these roots lack are left out."""
        if wanted == tuple(enumerate(self.roots)):
            return self
        if wanted not in self._projections:
            columns = [Members(root, self.columns[place].codes_in(root)) for place, root in wanted]
            rows = np.flatnonzero(np.logical_and.reduce([column.codes >= 0 for column in columns]))
            self._projections[wanted] = KeyTable.of([column.take(rows) for column in columns])
        return self._projections[wanted]


@dataclass(frozen=True)
class Keys:
    """The keys of a set or a domain, as the Cartesian product of some tables, which is never multiplied out.

    A key's position counts through the product with the last table fastest.
    """

    factors: tuple[KeyTable, ...]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.factors))

    @property
    def roots(self) -> tuple[Root, ...]:
        return tuple(root for factor in self.factors for root in factor.roots)

    @property
    def extents(self) -> list[KeyTable]:
        return [factor.extent(place) for factor in self.factors for place in range(len(factor.roots))]

    def spans(self) -> list[tuple[KeyTable, slice]]:
        """Each table, with the positions of a key that it covers."""
        result, start = [], 0
        for factor in self.factors:
            result.append((factor, slice(start, start + len(factor.roots))))
            start += len(factor.roots)
        return result

    def combine(self, rows: Sequence[Integers], size: int) -> Integers:
        """Positions from the row in each table; -1 where any row is.

        A product too large to number can only be a set to test against, and gets 0 for every member.
        """
        if len(rows) == 1:
            return rows[0]
        positions = np.zeros(size, np.int64)
        for factor, found in zip(self.factors, rows, strict=True) if self.size <= LARGEST_PACKED else ():
            positions *= len(factor)
            positions += found
        for found in rows:
            if size and found.min() < 0:
                positions[found < 0] = -1
        return positions

    def find(self, key: Sequence[Members], size: int) -> Integers:
        """The position of each key, or -1."""
        codes = [column.codes_in(root) for column, root in zip(key, self.roots, strict=True)]
        return self.combine([factor.find(codes[part]) for factor, part in self.spans()], size)

    def rows(self, place: int, positions: Integers | None = None) -> Integers:
        """The row in one table of each of these positions, or of all."""
        width = len(self.factors[place])
        after = math.prod(map(len, self.factors[place + 1 :]))
        if positions is not None:
            return positions // max(after, 1) % max(width, 1)
        if not self.size:
            return np.empty(0, np.int64)
        shape = (self.size // (width * after), width, after)
        return np.broadcast_to(np.arange(width)[:, None], shape).reshape(-1)

    def columns(self, positions: Integers | None = None) -> list[Members]:
        """The keys at these positions, or all."""
        if positions is None and len(self.factors) == 1:
            return list(self.factors[0].columns)
        rows = [self.rows(place, positions) for place in range(len(self.factors))]
        return [column.take(at) for factor, at in zip(self.factors, rows, strict=True) for column in factor.columns]
