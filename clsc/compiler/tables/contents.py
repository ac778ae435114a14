"""What one `read` found, with the file, row and column of every cell for messages.

Nothing here changes with use, so the same contents can serve any number of compiles.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, first_true
from clsc.compiler.indexing.members import Members, Root
from clsc.compiler.indexing.origins import Origin, Part
from clsc.compiler.tables import matching
from clsc.compiler.tables.cells import Coded
from clsc.compiler.tables.decoded import Decoded, filled_in
from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.spelling import folded
from clsc.compiler.tables.totals import Verdict
from clsc.dsl.diagnostics import ClscError, Log, error_at
from clsc.dsl.model import Read
from clsc.dsl.source import Cell

Known = Callable[[int], Iterable[Root]]
"""For a position among the keys asked for: the root that they must be in, then that root before each change."""
_IF_A_MEMBER = "If it is a member, put it between two others, or write the set's members in the model."
_HINTS = {
    Verdict.REFUSED: f"Delete it: it would become a member. {_IF_A_MEMBER}",
    Verdict.AVERAGE: f"Delete it if it is the average of the others. {_IF_A_MEMBER}",
    Verdict.NOTED: "Delete it if it is a total.",
    Verdict.ADDS_UP: f"Delete it if it is a total. {_IF_A_MEMBER}",
}


class Contents:
    """The keys and values that one `read` found, matched to known sets and cleared of totals on request."""

    def __init__(self, read: Read, title: str, decoded: Decoded, inline: Sequence[Sequence[Cell]] | None) -> None:
        self.title = f"{title}, sheet `{decoded.sheet}`" if decoded.sheet else title
        self._read = read
        self._decoded = decoded
        self._inline = inline
        self._raise(None)
        self._keyed = self._rows_with_keys()

    def members(
        self, positions: range, known: Known | None = None, log: Log | None = None
    ) -> tuple[list[Members], Origin]:
        """The keys at some positions. In a wide table, a tuple is a member only where it has a value.

        With nothing `known`, they are to fill a set.
        """
        kept, log = self._keyed, log or Log()
        if self._read.wide and len(positions) > 1 and positions[-1] == len(self._read.keys):
            for values in self._decoded.values.values():
                kept = kept & filled_in(values)
        rows = self._data_rows(kept, positions, known, log)
        if self._decoded.doubt and not known and positions[0] < len(self._read.keys):
            log.note(self.error_at(self._decoded.doubt))
        origin = Part(_Cells(self, None), rows, positions[0])
        return self._key(positions, rows, known, origin, log), origin

    def is_list(self, positions: range) -> bool:
        """Whether two spellings among these keys are meant as two members: in a lone key, or as two headers."""
        if not self._read.wide or not self._read.keys:
            return len(self._read.keys) + self._read.wide == 1
        headers = self._decoded.wide_headers
        return len(self._read.keys) in positions and len(set(folded(headers))) < len(headers)

    def values(
        self, parameter: str, known: Known, among: Iterable[Root] | None, log: Log
    ) -> tuple[list[Members], Floats | Members, Origin]:
        """`among` are the roots of a parameter whose values are members."""
        self._raise(parameter)
        values, positions = self._decoded.values[parameter], range(len(self._decoded.keys))
        rows = self._data_rows(filled_in(values), positions, known, log)
        origin = Part(_Cells(self, parameter), rows)
        key = self._key(positions, rows, known, origin, log)
        if isinstance(values, Coded):
            return key, self._fitted(values, rows, among, origin, None, log), origin
        return key, values if rows is None else values[rows], origin

    def refuse_blanks(self, parameter: str) -> None:
        """For a table in which each row must have a value."""
        self._raise(parameter)
        filled = filled_in(self._decoded.values[parameter])
        if not self._read.keys:
            if not filled.any():
                raise self.error_at(TableError("it has no value", "Write one under the header."))
        elif (row := first_true(self._keyed & ~filled)) is not None:
            raise _Cells(self, parameter).error_at(row, None, "this cell has no value", "Write 0, or delete the row.")

    def _key(
        self, positions: range, rows: Integers | None, known: Known | None, origin: Origin, log: Log
    ) -> list[Members]:
        for note in self._decoded.notes:
            log.note(self.error_at(note))
        return [
            self._fitted(self._decoded.keys[place], rows, known(at) if known else None, origin, at, log)
            for at, place in enumerate(positions)
        ]

    def _fitted(
        self,
        coded: Coded,
        rows: Integers | None,
        roots: Iterable[Root] | None,
        origin: Origin,
        position: int | None,
        log: Log,
    ) -> Members:
        column = coded.members(rows)
        if coded.doubt and roots is None:
            log.note(self.error_at(coded.doubt))
        if coded.ambiguity:
            roots = list(roots or ())
        if roots and self._decoded.as_spelt:
            roots = list(roots)
            column = matching.with_strays_read(column, roots, origin, position, log)
        if roots:
            column = matching.fit(column, roots, origin, position, log)
        if coded.ambiguity and matching.strays(column, roots or ())[0].any():
            raise self.error_at(coded.ambiguity)
        return column

    def _data_rows(self, kept: Flags, positions: range, known: Known | None, log: Log) -> Integers | None:
        """Without totals, unless the set that is known has such a member."""
        for totals in self._decoded.totals:
            rows, position = totals.rows[kept[totals.rows]], totals.position
            if position is not None and position in positions and len(rows):
                column = self._decoded.keys[position].members(rows)
                if not known and not totals.passed_over:
                    message = f'"{column.label(0)}" {totals.verdict.value}'
                    doubt = _Cells(self, None).error_at(rows[0], position, message, _HINTS[totals.verdict])
                    if totals.verdict is Verdict.REFUSED:
                        raise doubt
                    log.note(doubt)
                if not totals.passed_over and totals.verdict is not Verdict.REFUSED:
                    continue
                if known:
                    rows = rows[matching.strays(column, known(position - positions[0]))[0][column.codes]]
            elif not totals.passed_over:
                continue
            if len(rows):
                kept = kept.copy()
                kept[rows] = False
                what = "column" if position == len(self._read.keys) else "row"
                message = f"this {what} is passed over as a total"
                hint = "Delete the totals to silence this note."
                log.note(_Cells(self, None).error_at(rows[0], position or 0, message, hint))
        return None if kept.all() else np.flatnonzero(kept)

    def _raise(self, parameter: str | None) -> None:
        if errors := self._decoded.errors.get(parameter):
            raise ClscError([found for error in errors for found in self.error_at(error).diagnostics])

    def _rows_with_keys(self) -> Flags:
        """An empty row is passed over. A row with some of its key missing is a fault, unless it is a total."""
        keys, values = self._decoded.keys, self._decoded.values.values()
        own = [key.codes >= 0 for key in keys[: len(self._read.keys)]]
        if not own:
            return np.ones(len(keys[0].codes) if keys else 0, bool)
        complete: Flags = np.logical_and.reduce(own)
        if not complete.all():
            lacking = np.logical_or.reduce([*own, *map(filled_in, values)]) & ~complete
            for totals in self._decoded.totals:
                lacking[totals.rows] &= totals.position is not None
            if (row := first_true(lacking)) is not None:
                place = next(place for place, filled in enumerate(own) if not filled[row])
                hint = "Every row needs its whole key. Fill it in, or delete the row."
                raise _Cells(self, None).error_at(row, place, "this key is empty", hint)
        return complete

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
        if row is None:
            return self.title
        if self._inline:
            place = f"line {self._inline[row + 1][0].span.line}"
        else:
            place = f"row {row + self._decoded.first_row}" if row + self._decoded.first_row else "the header"
        return f"{self.title}, {place}, column `{column}`" if column else f"{self.title}, {place}"

    def error_at(self, error: TableError) -> ClscError:
        read = self._read
        named = [*read.keys, *read.columns.values()]
        span = next((cell.span for cell in named if cell.text == error.column), read.table.span)
        if self._inline and error.row is not None:
            span = self._inline[error.row + 1][self._decoded.places.get(error.column or "", 0)].span
        return error_at(span, f"{self.where(error.row, error.column)}: {error.message}", error.hint)


@dataclass
class _Cells:
    contents: Contents
    parameter: str | None

    def error_at(self, row: int, position: int | None, message: str, hint: str = "") -> ClscError:
        return self.contents.error_at(TableError(message, hint, *self.contents.cell(row, position, self.parameter)))

    def describe(self, row: int) -> str:
        return self.contents.where(self.contents.cell(row, None, self.parameter)[0])
