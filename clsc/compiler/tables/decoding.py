"""One `read` of one table, from its source to plain arrays. All use of polars ends here."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import TypeVar

import numpy as np
import polars as pl

from clsc.common.arrays import Flags, Floats
from clsc.common.formula_guard import unguarded
from clsc.compiler.tables import (
    cells,
    column_units,
    formats,
    headers,
    lost_formats,
    non_data_rows,
    numerals,
    totals,
    wide_headers,
)
from clsc.compiler.tables.cells import Coded
from clsc.compiler.tables.decoded import Decoded, filled_in
from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.numerals import Numerals
from clsc.compiler.tables.readers import sources

Value = TypeVar("Value")

_MOST_CONSULTED = 60
"""Columns that are looked at for a decimal mark or a total, beside those that are read."""
_MOST_ROWS_CONSULTED = 100_000
_WORDS = ("member", "text")
_UNNAMED = re.compile(r"Unnamed: \d+(\.\d+)?|__index_level_\d+__")
"""What pandas writes where there is no header."""


def load(source: sources.TableSource, wanted: Wanted) -> CellGrid:
    grid = sources.load(source, wanted)
    grid.header = headers.tidy(
        "" if _UNNAMED.fullmatch(name) and name not in wanted.taken else name for name in grid.header
    )
    return grid


def decode(source: sources.TableSource, wanted: Wanted) -> Decoded:
    result = Decoded(as_spelt=wanted.as_spelt)
    with result.catching(None):
        grid = load(source, wanted)
        result.first_row, result.sheet, result.notes = grid.first_row, grid.sheet, grid.notes
        _Decoder(source, wanted, grid, result).run()
    return result


@dataclass
class _Decoder:
    source: sources.TableSource
    wanted: Wanted
    grid: CellGrid
    result: Decoded
    currencies: dict[str, str] = field(default_factory=dict)
    """The currency sign in the cells of each column that has one. A wide table's columns have no name here."""

    def run(self) -> None:
        wanted, result, grid = self.wanted, self.result, self.grid
        saved = self.source.extension in (*formats.TEXT, *formats.WORKBOOKS)
        if saved:
            wanted.join_second_row(grid)
        wanted.name_corner(grid)
        for name in wanted.keys:
            with result.catching(None):
                result.places[name] = wanted.place(grid, name)
        if result.errors:
            return
        key_places = [result.places[name] for name in wanted.keys]
        across = wide_headers.member_places(grid, key_places) if wanted.wide else []
        numeric, converted = list(across), {*across} if wanted.units else set()
        for parameter, (name, kind) in () if wanted.wide else wanted.columns.items():
            with result.catching(parameter):
                result.places[name] = wanted.place(grid, name)
                if kind not in _WORDS:
                    numeric.append(result.places[name])
                if wanted.converts(name):
                    converted.add(result.places[name])
        if saved or isinstance(self.source.content, list):
            non_data_rows.blank(grid, key_places, numeric, converted, inline=not saved)
            grid.note_merged_value(key_places, {*across, *result.places.values()} - set(key_places))
        for name in wanted.keys:
            with result.catching(None):
                result.keys.append(self._key(grid.unmerged(result.places[name]), name))
        if None in result.errors:
            return
        for name, key in zip(wanted.keys, result.keys, strict=True):
            key.doubt = lost_formats.warning(key, name)
        keys = list(result.keys)
        data = self._lay_out_long(across) if wanted.wide else self._read_columns()
        for parameter in wanted.units:
            if parameter in result.values:
                with result.catching(parameter):
                    self._convert(parameter, across)
        if saved and keys:
            result.doubt = non_data_rows.block_below(grid, keys, data) or non_data_rows.caption(keys[0], data)

    def _convert(self, parameter: str, across: Sequence[int]) -> None:
        values, name = self.result.values[parameter], "" if self.wanted.wide else self.wanted.columns[parameter][0]
        assert not isinstance(values, Coded)
        places = across if self.wanted.wide else [self.result.places[name]]
        unit, notes = self.wanted.units[parameter], self.grid.notes
        result, earlier = values.copy(), len(notes)
        for at, place in enumerate(places):
            column = column_units.Column(self.grid, place, name, parameter, unit, self.currencies.get(name, ""))
            result[at :: len(places)] = column.converted(values[at :: len(places)])
        # The columns of a wide table would each say the same.
        notes[earlier:] = {each.message: each for each in reversed(notes[earlier:])}.values()
        self.result.values[parameter] = result

    def _key(self, column: CellColumn, name: str) -> Coded:
        if not self.wanted.as_spelt:
            return self._members(column, name)
        coded = cells.members(column, name, text=True)
        if self.source.extension in formats.TEXT and coded.labels.dtype == object:
            coded.labels = np.array(list(map(unguarded, coded.labels)), object)
        return coded

    def _members(self, column: CellColumn, name: str, kind: str = "member") -> Coded:
        coded = cells.members(column, name, kind == "text")
        self.result.notes += coded.notes
        return coded

    def _read_columns(self) -> Flags:
        """Like `_lay_out_long`, it tells which of the grid's rows hold data."""
        result, examined = self.result, {}
        for parameter, (name, kind) in self.wanted.columns.items():
            if parameter not in result.errors:
                with result.catching(parameter):
                    column = self.grid.column(result.places[name])
                    if kind in _WORDS:
                        result.values[parameter] = self._members(column, name, kind)
                    else:
                        examined[parameter] = numerals.examine(column, name, kind == "binary")
        shown = _marks(list(examined.values()))
        for parameter, each in examined.items():
            with result.catching(parameter):
                result.values[parameter] = self._settle(each, shown, self.wanted.columns[parameter][0])
        if not result.keys:
            return np.ones(self.grid.height, bool)
        used = np.logical_or.reduce([*map(filled_in, result.keys), *map(filled_in, result.values.values())])
        search = totals.Search(result.keys, used, self._all_numbers, self._read_numbers, self._labelled, False)
        result.totals = search.run()
        return search.unexplained

    def _settle(self, column: Numerals, shown: dict[str, str], name: str = "") -> Floats:
        if column.money:
            self.currencies[name] = column.money
        values, note = numerals.settle(column, shown, lambda: self._marks_anywhere, self.grid.separator)
        self.result.notes += filter(None, [note, column.note])
        return values

    def _other_numerals(self, rows: int | None) -> Iterator[Numerals]:
        """Every column that holds numbers and is no key, whether the model reads it or not."""
        keys = {self.result.places[name] for name in self.wanted.keys}
        places = {*range(len(self.grid.header))[:_MOST_CONSULTED], *self.result.places.values()}
        for place in sorted(places - keys):
            with suppress(TableError):
                column = self.grid.column(place)
                digits = (
                    cells.holds(column.cells, "[0-9]")
                    if column.cells.dtype == pl.String
                    else column.cells.is_not_null()
                )
                if digits.any():
                    if len(column.cells) > 1000:
                        # A column of words fails here, on its first rows alone.
                        numerals.examine(CellColumn(column.cells.head(20)), "")
                    typed = None if column.typed is None else column.typed[:rows]
                    yield numerals.examine(CellColumn(column.cells.slice(0, rows), typed), "")

    @cached_property
    def _marks_anywhere(self) -> dict[str, str]:
        return {} if self.wanted.wide else _marks(list(self._other_numerals(10_000)))

    def _all_numbers(self) -> Floats:
        columns = list(self._other_numerals(None))
        shown = _marks(columns)
        values = [each.values(next(iter(each.shown or shown), numerals.POINT)) for each in columns]
        return np.column_stack(values) if values else np.empty((self.grid.height, 0))

    def _read_numbers(self) -> Floats:
        """A `read` that only fills sets has none of its own. The others are worth parsing in a small table."""
        if own := [each for each in self.result.values.values() if not isinstance(each, Coded)]:
            return np.column_stack(own)
        return self._all_numbers() if self.grid.height <= _MOST_ROWS_CONSULTED else np.empty((self.grid.height, 0))

    def _labelled(self, row: int) -> bool:
        found = []
        for place in range(min(len(self.grid.header), 20)):
            with suppress(TableError, IndexError):
                found.append(self.grid.fetch(place).cells[row])
        return any(totals.is_total(each) for each in found if isinstance(each, str))

    def _lay_out_long(self, places: Sequence[int]) -> Flags:
        result, height, width = self.result, self.grid.height, len(places)
        names = result.wide_headers = [self.grid.header[place] for place in places]
        result.places |= dict(zip(names, places, strict=True))
        across = wide_headers.members(self.grid, places)
        numbers = None
        for parameter, (_, kind) in self.wanted.columns.items():
            if kind in _WORDS:
                coded = self._as_one_column(places, partial(self._members, name="", kind=kind))
                result.values[parameter] = replace(coded, codes=coded.codes.reshape(width, height).T.ravel())
            else:
                numbers = self._wide_numbers(places, kind == "binary")
                result.values[parameter] = numbers.ravel()

        @cache
        def table() -> Floats:
            if numbers is None:
                with suppress(TableError):
                    return self._wide_numbers(places, False)
            return np.full((height, width), np.nan) if numbers is None else numbers

        valued = [filled_in(each).reshape(height, width).any(1) for each in result.values.values()]
        used = np.logical_or.reduce([*map(filled_in, result.keys), *valued])
        down = totals.Search(result.keys, used, table, table, self._labelled, True)
        for each in down.run():
            result.totals.append(replace(each, rows=(each.rows[:, None] * width + np.arange(width)).ravel()))

        def turned() -> Floats:
            return table().T

        for each in totals.Search([across], np.ones(width, bool), turned, turned, lambda _: False, True).run():
            rows = (np.arange(height)[:, None] * width + each.rows).ravel()
            result.totals.append(replace(each, rows=rows, position=len(result.keys)))
        result.keys = [replace(key, codes=np.repeat(key.codes, width)) for key in result.keys]
        result.keys.append(replace(across, codes=np.tile(across.codes, height)))
        return down.unexplained

    def _as_one_column(self, places: Sequence[int], read: Callable[[CellColumn], Value]) -> Value:
        """The columns of a wide table hold one parameter, so one format is decided for them all."""
        columns, height = [self.grid.column(place) for place in places], self.grid.height
        texts = [cells.as_text(each.cells, self.grid.header[at]) for each, at in zip(columns, places, strict=True)]
        typed = None
        if any(each.typed is not None for each in columns):
            typed = np.concatenate([np.zeros(height, bool) if each.typed is None else each.typed for each in columns])

        def relocate(found: TableError) -> None:
            across, found.row = divmod(found.row or 0, height)
            found.column = self.grid.header[places[across]]

        notes = len(self.result.notes)
        try:
            result = read(CellColumn(pl.concat([pl.Series(dtype=pl.String), *texts], rechunk=len(texts) > 100), typed))
        except TableError as error:
            relocate(error)
            raise
        for found in filter(None, [*self.result.notes[notes:], getattr(result, "ambiguity", None)]):
            relocate(found)
        return result

    def _wide_numbers(self, places: Sequence[int], truths: bool) -> Floats:
        numbers = np.empty((self.grid.height, len(places)))
        written = []
        for across, place in enumerate(places):
            if (column := self.grid.column(place)).cells.dtype in (pl.String, pl.Categorical, pl.Enum):
                written.append(across)
            else:
                numbers[:, across] = self._settle(numerals.examine(column, self.grid.header[place], truths), {})
        text_places = [places[across] for across in written]
        values = self._as_one_column(text_places, lambda column: self._settle(numerals.examine(column, "", truths), {}))
        numbers[:, written] = values.reshape(len(written), self.grid.height).T
        return numbers


def _marks(columns: Sequence[Numerals]) -> dict[str, str]:
    return {mark: cell for column in reversed(columns) for mark, cell in column.shown.items()}
