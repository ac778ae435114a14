"""What one `read` found, with the file, row and column of every cell for messages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clsc.compiler.arrays import Flags, Floats, first_true
from clsc.compiler.members import Members
from clsc.compiler.origins import Origin, Part
from clsc.compiler.tables.cells import Coded
from clsc.compiler.tables.decoding import Decoded
from clsc.compiler.tables.sources import TableError
from clsc.dsl.diagnostics import ClscError, fault
from clsc.dsl.model import Read
from clsc.dsl.syntax import Cell

_TOTAL = re.compile(
    r"(?i)((grand|sub)[- ]?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt\w*)( general| général)?:?"
)


def _filled_in(values: Floats | Coded) -> Flags:
    return values.codes >= 0 if isinstance(values, Coded) else ~np.isnan(values)


class Contents:
    def __init__(self, read: Read, title: str, decoded: Decoded, inline: Sequence[Sequence[Cell]] | None) -> None:
        self.title = title
        self._read = read
        self._decoded = decoded
        self._inline = inline
        self._raise(None)
        self._keyed = self._rows_with_keys()
        if read.into:
            self._refuse_totals()

    def members(self, positions: range) -> tuple[list[Members], Origin]:
        """The keys at some positions. In a wide table, a tuple is a member only where it has a value."""
        kept, decoded = self._keyed, self._decoded
        if self._read.wide and len(positions) > 1 and positions[-1] == len(self._read.keys):
            for values in decoded.values.values():
                kept = kept & _filled_in(values)
        rows = None if kept.all() else np.flatnonzero(kept)
        key = [decoded.keys[place].members(rows) for place in positions]
        return key, Part(_Cells(self, None), rows, positions[0])

    def values(self, parameter: str) -> tuple[list[Members], Floats | Members, Origin]:
        self._raise(parameter)
        values = self._decoded.values[parameter]
        kept = _filled_in(values)
        rows = None if kept.all() else np.flatnonzero(kept)
        key = [column.members(rows) for column in self._decoded.keys]
        origin = Part(_Cells(self, parameter), rows)
        if isinstance(values, Coded):
            return key, values.members(rows), origin
        return key, values if rows is None else values[rows], origin

    def _raise(self, parameter: str | None) -> None:
        if errors := self._decoded.errors.get(parameter):
            raise ClscError([found for error in errors for found in self.fault(error).diagnostics])

    def _rows_with_keys(self) -> Flags:
        """An empty row is passed over. A row with some of its key missing is a fault."""
        keys, values = self._decoded.keys, self._decoded.values.values()
        own = [key.codes >= 0 for key in keys[: len(self._read.keys)]]
        if not own:
            return np.ones(len(keys[0].codes) if keys else 0, bool)
        complete: Flags = np.logical_and.reduce(own)
        if not complete.all():
            used = np.logical_or.reduce([*own, *map(_filled_in, values)])
            if (row := first_true(used & ~complete)) is not None:
                place = next(place for place, filled in enumerate(own) if not filled[row])
                hint = "Every row needs its whole key. Fill it in, or delete the row."
                raise _Cells(self, None).fault(row, place, "this key is empty", hint)
        return complete

    def _refuse_totals(self) -> None:
        rows = np.flatnonzero(self._keyed)[-1:]
        filling = {place for runs in self._read.into.values() for run in runs for place in run}
        for row in rows:
            for place in sorted(filling):
                key = self._decoded.keys[place]
                if _TOTAL.fullmatch(label := str(key.labels[key.codes[row]])):
                    hint = "Delete it: it would become a member. If it is one, move it from the last place."
                    raise _Cells(self, None).fault(row, place, f'"{label}" looks like a total', hint)

    def cell(self, row: int, position: int | None, parameter: str | None) -> tuple[int, str]:
        """The row and the header of one position of a key or, with None, of the value."""
        read, headers = self._read, self._decoded.wide_headers
        row, across = divmod(row, len(headers)) if read.wide else (row, 0)
        if position is not None and position < len(read.keys):
            return row, read.keys[position].text
        if read.wide:
            return (row if position is None else -1), headers[across]
        return row, read.columns[parameter or ""].text

    def where(self, row: int | None, column: str | None = None) -> str:
        parts = [self.title]
        if row is not None and self._inline:
            parts.append(f"line {self._inline[row + 1][0].span.line}")
        elif row is not None:
            parts.append(f"row {row + self._decoded.first_row}" if row + self._decoded.first_row else "the header")
        return ", ".join(parts + [f"column `{column}`"] * bool(column and row is not None))

    def fault(self, error: TableError) -> ClscError:
        read = self._read
        named = [*read.keys, *read.columns.values()]
        span = next((cell.span for cell in named if cell.text == error.column), read.table.span)
        if self._inline and error.row is not None:
            header = self._decoded.header
            span = self._inline[error.row + 1][header.index(error.column) if error.column in header else 0].span
        return fault(span, f"{self.where(error.row, error.column)}: {error.message}", error.hint)


@dataclass
class _Cells:
    contents: Contents
    parameter: str | None

    def fault(self, row: int, position: int | None, message: str, hint: str = "") -> ClscError:
        return self.contents.fault(TableError(message, hint, *self.contents.cell(row, position, self.parameter)))

    def describe(self, row: int) -> str:
        return self.contents.where(self.contents.cell(row, None, self.parameter)[0])
