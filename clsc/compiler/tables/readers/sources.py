"""Files, inline rows and data frames, each as a grid."""

import gzip
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from clsc.compiler.tables import formats
from clsc.compiler.tables.grids import CellGrid, TableError
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.readers import databases, delimited, frames, parquet

MOST_FILE_BYTES = 4 * 2**30
_UNPACKED_AT_ONCE = 2**24


@dataclass
class TableSource:
    """Where a table's cells come from: a file's path, rows of text, a data frame, or a database's `Extract`."""

    content: Any
    parts: tuple[str, ...] = ()
    """Of a workbook's sheets or a database's tables, those that may be the one meant."""

    @property
    def extension(self) -> str:
        return formats.extension(self.content) if isinstance(self.content, Path) else ""

    @property
    def database(self) -> Path | None:
        """A database can't be loaded by its path: take an `Extract` first."""
        return self.content if self.extension in formats.DATABASES else None


def load(source: TableSource, wanted: Wanted) -> CellGrid:
    content = source.content
    if isinstance(content, Path):
        try:
            return _from_file(content, source.parts, wanted)
        except OSError as error:
            raise TableError(f"it can't be read: {error.strerror or error}") from None
    if isinstance(content, databases.Extract):
        return databases.read(content)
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
    extension = formats.extension(path)
    if extension in formats.WORKBOOKS:
        from clsc.compiler.tables.readers import workbooks

        return workbooks.read(path, sheets, wanted)
    if extension != ".parquet":
        content = _unpacked(path) if extension in formats.COMPRESSED else path.read_bytes()
        return delimited.read(content, "\t" if extension.startswith(".tsv") else ",", wanted)
    try:
        return parquet.read(path, wanted)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise TableError(f"it is not a readable Parquet file ({str(error).partition(chr(10))[0]})") from None


def _unpacked(path: Path) -> bytes:
    """In pieces, since a small file may unpack to any size."""
    pieces, size = [], 0
    try:
        with gzip.open(path) as file:
            while piece := file.read(_UNPACKED_AT_ONCE):
                if (size := size + len(piece)) > MOST_FILE_BYTES:
                    message = f"it unpacks past the limit of {MOST_FILE_BYTES // 2**30} GiB for a table's file"
                    raise TableError(message, "Split it over several reads, or save it as Parquet.")
                pieces.append(piece)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise TableError(f"it is not a readable gzip file ({error})", "Copy or compress it again.") from None
    return b"".join(pieces)
