"""Files, inline rows and data frames, each as a grid."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from clsc.compiler.tables.grids import CellGrid, TableError
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.readers import delimited, frames, parquet

EXTENSIONS = (".csv", ".tsv", ".xlsx", ".parquet")
RARER_EXTENSIONS = (".txt", ".xlsm")
"""Read only when there is no other choice: `demand.txt` in a data folder is as likely a note as a table."""
WORKBOOKS = (".xlsx", ".xlsm")
MOST_FILE_BYTES = 4 * 2**30


@dataclass
class TableSource:
    """Where a table's cells come from: a file's path, rows of text, or a data frame."""

    content: Any
    sheets: tuple[str, ...] = ()
    """Of a workbook, those that may hold the table."""


def load(source: TableSource, wanted: Wanted) -> CellGrid:
    content = source.content
    if isinstance(content, Path):
        try:
            return _from_file(content, source.sheets, wanted)
        except OSError as error:
            raise TableError(f"it can't be read: {error.strerror or error}") from None
    if isinstance(content, list):
        return CellGrid.of_rows(content)
    if isinstance(content, pl.DataFrame | pl.LazyFrame):
        frame = content.collect() if isinstance(content, pl.LazyFrame) else content
        return CellGrid.of(frame.columns, frame.get_columns(), 1)
    return frames.read(content, wanted)


def _from_file(path: Path, sheets: tuple[str, ...], wanted: Wanted) -> CellGrid:
    if (size := path.stat().st_size) > MOST_FILE_BYTES:
        message = f"it has {size / 2**30:,.1f} GiB, past the limit of {MOST_FILE_BYTES // 2**30} GiB for a table's file"
        raise TableError(message, "Split it over several reads, save it as Parquet, or pass a data frame.")
    extension = path.suffix.lower()
    if extension in WORKBOOKS:
        from clsc.compiler.tables.readers import workbooks

        return workbooks.read(path, sheets, wanted)
    if extension != ".parquet":
        return delimited.read(path.read_bytes(), "\t" if extension == ".tsv" else ",", wanted)
    try:
        return parquet.read(path, wanted)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise TableError(f"it is not a readable Parquet file ({str(error).partition(chr(10))[0]})") from None
