"""Sheets of an .xlsx workbook as rows of text. A cell that can't be trusted becomes one that no column accepts."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl

from clsc.compiler.tables.sources import UNSAVED_FORMULA, TableError
from clsc.compiler.tables.spelling import spell_cell

MOST_UNPACKED_BYTES = 2**31


@contextmanager
def _opened(path: Path, formulas: bool = False) -> Iterator[Any]:
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            # openpyxl warns of styles and extensions, none of which holds data.
            warnings.simplefilter("ignore")
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MOST_UNPACKED_BYTES:
                raise TableError("it unpacks to more than 2 GiB", "Save its sheets as CSV or Parquet.")
            yield openpyxl.load_workbook(file, read_only=True, data_only=not formulas)
    except (TableError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook fails anywhere in the zip, XML and openpyxl layers.
        raise TableError(f"it is not a readable .xlsx workbook ({error})") from None


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as book:
        return [sheet.title for sheet in book.worksheets]


def _rows(book: Any, name: str | None) -> Any:
    sheet = book[name] if name else book.worksheets[0]
    # Some programs write a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def sheet_rows(path: Path, name: str | None) -> list[list[str | None]]:
    rows: list[list[str | None]] = []
    blanks = set()
    with _opened(path) as book:
        for row in _rows(book, name):
            rows.append([None if cell.value is None else _spelling(cell) for cell in row])
            blanks |= {(cell.row, cell.column) for cell in row if _may_be_formula(cell)}
    if blanks:
        with _opened(path, formulas=True) as book:
            for cell in (cell for row in _rows(book, name) for cell in row if cell.data_type == "f"):
                if (cell.row, cell.column) in blanks:
                    rows[cell.row - 1][cell.column - 1] = UNSAVED_FORMULA
    return rows


def _may_be_formula(cell: Any) -> bool:
    """A formula that gave empty text is saved as text, and is rightly no value."""
    return cell.value is None and cell.data_type != "str" and hasattr(cell, "row")


def _spelling(cell: Any) -> str:
    text = spell_cell(cell.value)
    if cell.data_type == "n" and text.isdigit() and re.fullmatch("00+", cell.number_format or ""):
        # The sheet shows 01702, as Excel's ZIP code format does, and so would its CSV.
        return text.zfill(len(cell.number_format))
    return text
