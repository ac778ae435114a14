"""A table of any kind as a header and columns of cells that are not yet interpreted."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from clsc.common.arrays import Flags

MOST_IMPLIED_CELLS = 100_000_000


class TableError(Exception):
    """An error in a table, or a warning on how it was read. `row` counts the rows under the header from 0."""

    def __init__(self, message: str, hint: str = "", row: int | None = None, column: str | None = None) -> None:
        super().__init__(message, hint, row, column)
        self.message, self.hint, self.row, self.column = message, hint, row, column


class CellColumn(NamedTuple):
    """One column of a table's cells, not yet interpreted as members or numbers."""

    cells: pl.Series
    typed: Flags | None = None
    """Among text, the cells that were stored as numbers, and so follow no country's format."""


class Area(NamedTuple):
    """A rectangle of cells."""

    rows: range
    places: range


@dataclass
class CellGrid:
    """A table from any source, as a header and columns of cells that are not yet interpreted."""

    header: list[str]
    fetch: Callable[[int], CellColumn]
    """A column is converted only if it is read."""
    height: int
    first_row: int = 2
    """The number by which a person finds the first row under the header."""
    separator: str = ""
    """Of a text file, where it is not the one that its extension stands for."""
    sheet: str = ""
    notes: list[TableError] = field(default_factory=list)
    blanked: list[int] = field(default_factory=list)
    """Rows that hold no data, whatever is written in them."""
    tiers: Sequence[tuple[str, str]] = ()
    """Under a header of two rows, the upper and the lower name of each column."""
    merged: Sequence[Area] = ()
    units: dict[int, str] = field(default_factory=dict)
    """By place, what a row of units under the header has."""
    titles: Sequence[str] = ()
    """The different texts above the header."""

    @staticmethod
    def of(header: Sequence[str | None], columns: Sequence[pl.Series], first_row: int = 2) -> CellGrid:
        height = len(columns[0]) if columns else 0
        return CellGrid([name or "" for name in header], lambda place: CellColumn(columns[place]), height, first_row)

    @staticmethod
    def of_rows(rows: Sequence[Sequence[str]], first_row: int = 2) -> CellGrid:
        header, *body = rows

        @cache
        def fetch(place: int) -> CellColumn:
            return CellColumn(pl.Series([row[place] if place < len(row) else None for row in body], dtype=pl.String))

        return CellGrid(list(header), fetch, len(body), first_row)

    def row(self, row: int) -> list[str]:
        """Of a table of text."""
        return [(self.fetch(place).cells[row] or "").strip() for place in range(len(self.header))]

    def column(self, place: int) -> CellColumn:
        column = self.fetch(place)
        return column._replace(cells=column.cells.clone().scatter(self.blanked, None)) if self.blanked else column

    def unmerged(self, place: int) -> CellColumn:
        """A key that is merged over several rows is the key of each."""
        column = self.column(place)
        if not (runs := [area.rows for area in self.merged if area.places.start == place]):
            return column
        rows = np.arange(len(column.cells))
        for run in runs:
            rows[run.start : run.stop] = run.start
        return CellColumn(column.cells.gather(np.where(column.cells.is_null().to_numpy(), rows, np.arange(len(rows)))))

    def note_merged_value(self, keys: Sequence[int], values: set[int]) -> None:
        """10 over three months may be 10 in each, or in all. A row that is merged with its keys is only a tall row."""
        merged = {(area.rows, area.places.start) for area in self.merged}
        for rows, places in self.merged:
            covered = sorted(values.intersection(places))
            tall = not rows[1:] or all((rows, key) in merged for key in keys)
            if not covered or places.start in keys or rows.start >= self.height or (tall and covered == [places.start]):
                continue
            if text := self.column(places.start).cells[rows.start]:
                message = (
                    f"`{text[:60]}` is merged over {len(rows) * len(places)} cells, but is read in the first alone"
                )
                hint = "Unmerge them, and give each its own value."
                self.notes.append(TableError(message, hint, rows.start, self.header[covered[0]]))
                return


def limit_span(height: int, width: int, held: int) -> None:
    """A small file can imply a vast table: a long header over short rows, or a cell in a sheet's far corner."""
    if height * width - held > MOST_IMPLIED_CELLS:
        limit = f"the limit of {MOST_IMPLIED_CELLS:,} cells left out"
        message = f"it spans {height:,} rows and {width:,} columns, past {limit}"
        raise TableError(message, "Delete stray cells, or write a long table with a row for each value.")


def titles_of(rows: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(cell.strip()[:200] for row in rows for cell in row if cell.strip()))[:100]


def cleaned(text: pl.Series) -> pl.Series:
    return text.str.strip_chars().replace("", None)


def empty_table() -> TableError:
    return TableError("it is empty", "It needs a row with the names of the columns.")
