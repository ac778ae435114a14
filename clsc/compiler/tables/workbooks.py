"""A sheet of an .xlsx workbook as a grid of text. A cell that can't be trusted becomes one that no column accepts."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import polars as pl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils import column_index_from_string

from clsc.compiler.tables.cells import UNSAVED_FORMULA
from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError, empty_table, limit_span
from clsc.compiler.tables.headers import MOST_TITLE_ROWS, Wanted
from clsc.compiler.tables.spelling import format_cell
from clsc.dsl.diagnostics import listing

MOST_UNPACKED_BYTES = 2**31
_MOST_ROWS = 2**20
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_FORMULA = re.compile(rb"[<:]f[\s>/]")


@dataclass
class _Sheet:
    """Only the cells that hold something, by column and then by row, both counted from 1."""

    texts: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    typed: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    merged: dict[int, set[tuple[int, int]]] = field(default_factory=lambda: defaultdict(set))

    def row(self, number: int) -> list[str]:
        columns = range(1, max(self.texts, default=0) + 1)
        return [self.texts[column].get(number, "") if column in self.texts else "" for column in columns]


@contextmanager
def _opened(path: Path, formulas: bool = False) -> Iterator[Any]:
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            # openpyxl warns of styles and extensions, none of which holds data.
            warnings.simplefilter("ignore")
            if file.read(4) == b"\xd0\xcf\x11\xe0":
                raise TableError("it has a password, or is an old .xls workbook", "Save it as .xlsx with no password.")
            if (size := sum(part.file_size for part in zipfile.ZipFile(file).infolist())) > MOST_UNPACKED_BYTES:
                message = f"it unpacks to {size / 2**30:,.1f} GiB, past the limit of {MOST_UNPACKED_BYTES // 2**30} GiB"
                raise TableError(message, "Save its sheets as CSV or Parquet.")
            yield openpyxl.load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)
    except (TableError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook fails anywhere in the zip, XML and openpyxl layers.
        raise TableError(f"it is not a readable .xlsx workbook ({error})") from None


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as book:
        return [sheet.title for sheet in book.worksheets]


def read(path: Path, names: Sequence[str], wanted: Wanted) -> CellGrid:
    with _opened(path) as book:
        name = _holding_the_columns(book, names, wanted) if names[1:] else names[0]
        sheet, blanks = _values(book[name])
        has_formulas = _scan(book[name], sheet)
        never_calculated = has_formulas and _awaits_calculation(path)
    if has_formulas and (blanks or never_calculated):
        _mark_unsaved_formulas(path, name, sheet, blanks, never_calculated)
    if not sheet.texts:
        raise empty_table()
    top = min(min(column) for column in sheet.texts.values())
    top += wanted.header_among(map(sheet.row, range(top, top + MOST_TITLE_ROWS + 1)))[1]
    grid = _grid(sheet, top)
    grid.sheet = name
    if names[1:]:
        hint = "Give the sheet the table's name."
        grid.notes.append(TableError("this sheet is read, as the only one that has the columns", hint))
    return grid


def _holding_the_columns(book: Any, names: Sequence[str], wanted: Wanted) -> str:
    def top_rows(name: str) -> Iterator[list[str]]:
        return ([_formatted(cell) for cell in row if cell.value is not None] for row in _rows(book[name]))

    fits = [name for name in names if wanted.header_among(top_rows(name))[0] == wanted.best]
    if len(fits) != 1:
        hint = f"Its sheets are {listing([f'`{name}`' for name in book.sheetnames])}. Give the table's name to one."
        raise TableError(f"it has no sheet of the table's name, and {len(fits) or 'none'} with its columns", hint)
    return fits[0]


def _rows(sheet: Any) -> Iterator[list[Any]]:
    # Some programs write a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    rows = sheet.iter_rows()
    for row in islice(rows, _MOST_ROWS):
        yield [cell for cell in row if cell is not EMPTY_CELL]
    if next(rows, None) is not None:
        raise TableError(f"it has more than the {_MOST_ROWS:,} rows that a sheet can hold", "Save it as CSV.")


def _values(source: Any) -> tuple[_Sheet, set[tuple[int, int]]]:
    """The cells, and those without a value that may be formulas. One that gave empty text is rightly no value."""
    sheet, blanks = _Sheet(), set()
    for row in _rows(source):
        for cell in row:
            if cell.value is not None:
                sheet.texts[cell.column][cell.row] = _formatted(cell)
                if cell.data_type == "n":
                    sheet.typed[cell.column].append(cell.row)
            elif cell.data_type != "str":
                blanks.add((cell.row, cell.column))
    return sheet, blanks


def _scan(source: Any, sheet: _Sheet) -> bool:
    """Finds merged cells, which openpyxl does not stream, and tells whether there is any formula."""
    has_formulas, text = False, b""
    with source._get_source() as part:
        while chunk := part.read(2**20):
            text = text[-64:] + chunk
            has_formulas = has_formulas or bool(_FORMULA.search(text))
            for letters, first, last in _MERGED.findall(text):
                sheet.merged[column_index_from_string(letters.decode())].add((int(first), int(last)))
    return has_formulas


def _awaits_calculation(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in parts)


def _mark_unsaved_formulas(
    path: Path, name: str, sheet: _Sheet, blanks: set[tuple[int, int]], never_calculated: bool
) -> None:
    with _opened(path, formulas=True) as book:
        formulas = [(cell.row, cell.column) for row in _rows(book[name]) for cell in row if cell.data_type == "f"]
    # XlsxWriter, and so pandas, saves 0 for every formula, and leaves it to Excel to work them out.
    zeros = never_calculated and all(sheet.texts[column].get(row) == "0" for row, column in formulas)
    for row, column in formulas:
        if zeros or (row, column) in blanks:
            sheet.texts[column][row] = UNSAVED_FORMULA
    sheet.texts = {column: cells for column, cells in sheet.texts.items() if cells}


def _grid(sheet: _Sheet, top: int) -> CellGrid:
    height = max(max(max(column) for column in sheet.texts.values()) - top, 0)
    limit_span(height, len(sheet.texts), sum(map(len, sheet.texts.values())))
    nothing = pl.repeat(None, height, dtype=pl.String, eager=True)
    columns = {}
    for column, texts in sheet.texts.items():
        rows = sorted(row for row in texts if row > top)
        places = [row - top - 1 for row in rows]
        cells = nothing.clone().scatter(places, [texts[row] for row in rows]) if rows else nothing
        typed = np.zeros(height, bool)
        typed[[row - top - 1 for row in sheet.typed[column] if row > top]] = True
        merged = [(first - top - 1, last - top - 1) for first, last in sorted(sheet.merged[column]) if first > top]
        columns[column - 1] = CellColumn(cells, typed, merged)
    return CellGrid(sheet.row(top), lambda place: columns.get(place, CellColumn(nothing)), height, top + 1)


def _formatted(cell: Any) -> str:
    text = format_cell(cell.value)
    if cell.data_type == "n" and text.isdigit() and re.fullmatch("00+", cell.number_format or ""):
        # The sheet shows 01702, as Excel's ZIP code format does, and so would its CSV.
        return text.zfill(len(cell.number_format))
    return text
