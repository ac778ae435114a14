"""A frame is the rows at which an expression is evaluated: one column of members for each bound index."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

import numpy as np

from clsc.common.arrays import Flags, Integers, take
from clsc.compiler.indexing.keys import Keys, KeyTable, Packing
from clsc.compiler.indexing.members import Members, Root, format_member

ColumnKey = str | tuple[KeyTable, tuple[str | None, ...]]
"""An index; or a table and the indices that form its key, for the row that they are in that table."""


class Frame:
    """The rows at which an expression is evaluated, with a column of members for each bound index.

    Each row extends a row of the parent. Columns are gathered only when something asks for them.
    """

    def __init__(self, size: int = 1, parent: Frame | None = None, rows: Integers | None = None) -> None:
        self.size = size
        self.roots: dict[str, Root] = dict(parent.roots) if parent else {}
        self._parent = parent
        self._rows = {id(parent): rows}
        self._columns: dict[ColumnKey, Integers | Callable[[], Integers]] = {}
        self._hidden: frozenset[str] = frozenset()

    @staticmethod
    def over(keys: Keys, names: Iterable[str], positions: Integers | None = None) -> Frame:
        """A row for each of these positions of a domain, or for all."""
        frame, names = Frame(keys.size if positions is None else len(positions)), list(names)
        for place, (table, part) in enumerate(keys.spans()):
            frame.bind(table.columns, names[part], cache(partial(keys.rows, place, positions)), table)
        return frame

    def bind(
        self,
        columns: Sequence[Members],
        names: Sequence[str | None],
        rows: Callable[[], Integers],
        table: KeyTable | None = None,
    ) -> None:
        """Give indices the members at these rows of the columns, which may be those of a table."""
        for name, column in zip(names, columns, strict=True):
            if name is not None and name not in self.roots:
                self.roots[name] = column.root
                self._columns[name] = partial(lambda codes: take(codes, rows()), column.codes)
        if table is not None:
            self._columns[table, tuple(names)] = rows

    def take(self, rows: Integers) -> Frame:
        return Frame(len(rows), self, rows)

    def where(self, flags: Flags) -> Frame:
        return self if flags.all() else self.take(np.flatnonzero(flags))

    def hiding(self, names: Iterable[str]) -> Frame:
        """The same rows without these indices, so that they can be bound anew."""
        if not (hidden := frozenset(names).intersection(self.roots)):
            return self
        frame = self.take(np.arange(self.size))
        frame.roots = {name: root for name, root in self.roots.items() if name not in hidden}
        frame._hidden = hidden
        return frame

    def rows_in(self, ancestor: Frame) -> Integers:
        """The row of an ancestor that each row extends."""
        if ancestor is self:
            return np.arange(self.size)
        if id(ancestor) not in self._rows:
            assert self._parent is not None
            self._rows[id(ancestor)] = take(self._parent.rows_in(ancestor), self._rows[id(self._parent)])
        rows = self._rows[id(ancestor)]
        assert rows is not None
        return rows

    def _column(self, key: ColumnKey) -> Integers | None:
        owner: Frame | None = self
        names = (key,) if isinstance(key, str) else key[1]
        while owner is not None and key not in owner._columns:
            owner = owner._parent if owner._hidden.isdisjoint(names) else None
        if owner is None:
            return None
        column = owner._columns[key]
        if callable(column):
            column = owner._columns[key] = column()
        if owner is not self:
            column = self._columns[key] = take(column, self.rows_in(owner))
        return column

    def __getitem__(self, name: str) -> Members:
        codes = self._column(name)
        assert codes is not None
        return Members(self.roots[name], codes)

    def find(self, table: KeyTable, names: Sequence[str]) -> Integers:
        """The row of a table that these indices spell, or -1. Free if they were drawn from that table."""
        key = (table, tuple(names))
        rows = self._column(key)
        if rows is None:
            codes = [self[name].codes_in(root) for name, root in zip(names, table.roots, strict=True)]
            rows = self._columns[key] = table.find(codes)
        return rows

    def distinct(self, names: frozenset[str]) -> tuple[Frame, Integers | None]:
        """One row for each combination of these indices, and the way back; None if it is the same frame."""
        if self.size <= 1 or all(name in names or len(root) == 1 for name, root in self.roots.items()):
            return self, None
        rows, ranks = Packing([self[name] for name in self.roots if name in names], self.size).distinct()
        return (self, None) if len(rows) == self.size else (self.take(rows), ranks)

    def describe(self, row: int, names: Iterable[str]) -> str:
        """Words such as ` at i = "Lyon", t = 3`, for a message."""
        shown = [name for name in self.roots if name in set(names) and not name.startswith("#")]
        pairs = ", ".join(f"{name} = {format_member(self[name].label(row))}" for name in shown)
        return f" at {pairs}" if pairs else ""
