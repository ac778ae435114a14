"""A sheet of a workbook as a grid of text. A cell that can't be trusted becomes one that no column accepts."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, CellError, SheetTypeEnum

from clsc.compiler.indexing.typed_values import format_cell
from clsc.compiler.tables.grids import Area, CellColumn, CellGrid, TableError, empty_table, titles_of
from clsc.compiler.tables.headers import MOST_TITLE_ROWS, Wanted
from clsc.compiler.tables.readers import ods_packages
from clsc.compiler.tables.readers.xlsx_packages import Package
from clsc.dsl.diagnostics import listing

MOST_UNPACKED_BYTES = 2**31
_XLS = b"\xd0\xcf\x11\xe0"
"""How an .xls file starts, and an .xlsx file that has a password."""


@dataclass
class _Sheet:
    """Only the columns that hold something. Rows and places count from 0, and an empty cell is empty text."""

    columns: dict[int, Sequence[object]]
    merged: list[Area]

    @staticmethod
    def of(rows: Sequence[Sequence[object]], merged: list[Area], places: Sequence[int] = ()) -> "_Sheet":
        """`places` are the columns' true ones, if they were moved."""
        filled = ((at, cells) for at, cells in enumerate(zip(*rows, strict=True)) if cells.count("") < len(cells))
        return _Sheet({places[at] if places else at: cells for at, cells in filled}, merged)

    def rows(self, start: int = 0) -> Iterator[list[str]]:
        for cells in islice(zip(*self.columns.values(), strict=True), start, None):
            row = [""] * (max(self.columns) + 1)
            for place, cell in zip(self.columns, cells, strict=True):
                row[place] = format_cell(cell)
            yield row

    def header(self, wanted: Wanted) -> tuple[float, int]:
        """The score and the number of the header's row. Empty rows at the top don't count as titles."""
        top = next((at for at, row in enumerate(zip(*self.columns.values(), strict=True)) if set(row) != {""}), 0)
        score, above = wanted.header_among(self.rows(top))
        return score, top + above


class _Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.package = Package(archive)
        self.names = list(self.package.sheets)

    def load(self, name: str, rows: int | None = None) -> _Sheet:
        copy, places = self.package.prepared(name, rows)
        source = CalamineWorkbook.from_filelike(copy).get_sheet_by_name(name, load_merged_cells=True)
        return _Sheet.of(source.to_python(skip_empty_area=False), _merged(source), places)


class _Xls:
    def __init__(self, file: BinaryIO) -> None:
        file.seek(0)
        self._book = CalamineWorkbook.from_filelike(file)
        self.names = [each.name for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]

    def load(self, name: str, rows: int | None = None) -> _Sheet:
        source = self._book.get_sheet_by_name(name, load_merged_cells=True)
        return _Sheet.of(_with_errors(source, rows), _merged(source))


class _Ods:
    def __init__(self, file: BinaryIO, archive: zipfile.ZipFile) -> None:
        self._file, self._markup = file, ods_packages.markup(archive)
        self.names = list(self._markup)

    @cached_property
    def _book(self) -> CalamineWorkbook:
        self._file.seek(0)
        return CalamineWorkbook.from_filelike(self._file)

    def load(self, name: str, rows: int | None = None) -> _Sheet:
        source = self._book.get_sheet_by_name(name, load_merged_cells=False)
        markup, cells = self._markup[name], _with_errors(source, rows)
        # Calamine stops at the last value, and a formula with none may lie beyond it.
        cells += [[] for _ in range(len(cells), min(markup.height, rows or markup.height))]
        for row in cells:
            row += [""] * (markup.width - len(row))
        for area, text in markup.texts:
            for row in cells[area.rows.start : area.rows.stop]:
                row[area.places.start : area.places.stop] = [text] * len(area.places)
        return _Sheet.of(cells, markup.merged)


_Book = _Xlsx | _Xls | _Ods


def _merged(source: CalamineSheet) -> list[Area]:
    corners = source.merged_cell_ranges or ()
    return [Area(range(top, end + 1), range(left, right + 1)) for (top, left), (end, right) in corners]


def _with_errors(source: CalamineSheet, rows: int | None) -> list[list[Any]]:
    """A formula's error as its text, where calamine would give an empty cell."""
    cells = source.to_python(skip_empty_area=False, nrows=rows, preserve_errors=True)
    return [[cell.value if isinstance(cell, CellError) else cell for cell in row] for row in cells]


def _book(file: BinaryIO, extension: str) -> _Book:
    """An .xls file that is really .xlsx, as some systems export, is read as that."""
    if file.read(len(_XLS)) == _XLS:
        if extension == ".xls":
            return _Xls(file)
        raise TableError("it has a password, or is an old .xls workbook", "Save it as .xlsx with no password.")
    if extension == ".xls" and not zipfile.is_zipfile(file):
        hint = "Some systems give that ending to text or to a web page. Open it, and save it as .xlsx or as CSV."
        raise TableError("it is not an .xls workbook", hint)
    archive = zipfile.ZipFile(file)
    if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED_BYTES:
        message = f"it unpacks to {size / 2**30:,.1f} GiB, past the limit of {MOST_UNPACKED_BYTES // 2**30} GiB"
        raise TableError(message, "Save its sheets as CSV or Parquet.")
    return _Ods(file, archive) if extension == ".ods" else _Xlsx(archive)


@contextmanager
def _opened(path: Path) -> Iterator[_Book]:
    extension = path.suffix.lower()
    try:
        with path.open("rb") as file:
            yield _book(file, extension)
    except (TableError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A damaged workbook fails anywhere in the zip, XML and calamine layers, and Rust's panic is no Exception.
        hint = "Open it, and save it again with no password."
        raise TableError(f"it is not a readable {extension} workbook ({error})", hint) from None


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as book:
        return book.names


def read(path: Path, names: Sequence[str], wanted: Wanted) -> CellGrid:
    with _opened(path) as book:
        name = _holding_the_columns(book, names, wanted) if names[1:] else names[0]
        sheet, tables = book.load(name), list(book.package.tables(name)) if isinstance(book, _Xlsx) else []
    if not sheet.columns:
        raise empty_table()
    score, top = sheet.header(wanted)
    if not score:
        wanted.refuse_late_header(sheet.rows())
    grid = _grid(sheet, top)
    _keep_to_excel_table(grid, [each for each in tables if each[0].rows.start == top], wanted)
    grid.sheet = name
    if names[1:]:
        hint = "Give the sheet the table's name."
        grid.notes.append(TableError("this sheet is read, as the only one that has the columns", hint))
    return grid


def _holding_the_columns(book: _Book, names: Sequence[str], wanted: Wanted) -> str:
    fits = wanted.holders({name: book.load(name, MOST_TITLE_ROWS + 2).header(wanted)[0] for name in names})
    if len(fits) != 1:
        hint = f"Its sheets are {listing([f'`{name}`' for name in book.names])}. Give the table's name to one."
        raise TableError(f"it has no sheet of the table's name, and {len(fits) or 'none'} with its columns", hint)
    return fits[0]


def _grid(sheet: _Sheet, top: int) -> CellGrid:
    height = len(next(iter(sheet.columns.values()))) - top - 1
    nothing = CellColumn(pl.repeat(None, height, dtype=pl.String, eager=True))

    @cache
    def fetch(place: int) -> CellColumn:
        if place not in sheet.columns:
            return nothing
        cells = sheet.columns[place][top + 1 :]
        texts = pl.Series([None if cell == "" else format_cell(cell) for cell in cells], dtype=pl.String)
        return CellColumn(texts, np.array([type(cell) in (int, float) for cell in cells], bool))

    grid = CellGrid(next(sheet.rows(top)), fetch, height, top + 2)
    grid.titles = titles_of(islice(sheet.rows(max(top - MOST_TITLE_ROWS, 0)), min(top, MOST_TITLE_ROWS)))
    below = (area for area in sheet.merged if area.rows.start > top)
    grid.merged = [Area(range(rows.start - top - 1, rows.stop - top - 1), places) for rows, places in below]
    return grid


def _keep_to_excel_table(grid: CellGrid, tables: Sequence[tuple[Area, int]], wanted: Wanted) -> None:
    """`tables` start in the header's row. A column beside one is read only if the model names it."""

    def score(area: Area) -> float:
        return wanted.score(grid.header[area.places.start : area.places.stop])

    best = max((score(area) for area, _ in tables), default=0)
    if not best or len(fits := [each for each in tables if score(each[0]) == best]) > 1:
        return
    ((area, totals),), whole = fits, grid.fetch
    end, places = len(area.rows) - 1, area.places[: len(grid.header) - area.places.start]
    hint = "If it is data, widen the table to take it in."
    if found := [end + at for place in places for at in whole(place).cells[end:].is_not_null().arg_true()[:1]]:
        grid.notes.append(TableError("this row is below the Excel table, and is not read", hint, min(found)))
    if wanted.wide and (beside := "".join(grid.header[places.stop : places.stop + 1])):
        grid.notes.append(TableError("this column is beside the Excel table, and is not read", hint, -1, beside))
    kept = places if best > wanted.best - 1 else range(len(grid.header))
    grid.header = [name if place in kept else "" for place, name in enumerate(grid.header)]
    grid.height = height = min(grid.height, max(end - totals, 0))

    def fetch(place: int) -> CellColumn:
        cells, typed = whole(place if place in kept else -1)
        return CellColumn(cells[:height], None if typed is None else typed[:height])

    grid.fetch = fetch
