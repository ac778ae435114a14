"""Each kind of table as a header and columns of cells that are not yet interpreted."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from clsc.compiler.tables.spelling import spell_cell

SEPARATORS = {".csv": ",", ".tsv": "\t"}
EXTENSIONS = (*SEPARATORS, ".xlsx", ".parquet")
UNSAVED_FORMULA = "#FORMULA!"


class TableError(Exception):
    """`row` counts the rows under the header from 0; `column` is a header."""

    def __init__(self, message: str, hint: str = "", row: int | None = None, column: str | None = None) -> None:
        super().__init__(message, hint, row, column)
        self.message, self.hint, self.row, self.column = message, hint, row, column


@dataclass
class Source:
    """A file, perhaps with a sheet; or rows of text; or a data frame."""

    content: Any
    sheet: str | None = None


@dataclass
class Cells:
    header: list[str]
    columns: list[Any]
    """Polars series; or pandas ones, which are converted only if they are read."""
    first_row: int = 2
    """The number by which a person finds the first row under the header."""

    def column(self, place: int) -> pl.Series:
        column = self.columns[place]
        return column if isinstance(column, pl.Series) else _from_pandas(column)


def load(source: Source) -> Cells:
    content = source.content
    if isinstance(content, Path):
        try:
            return _from_file(content, source.sheet)
        except OSError as error:
            raise TableError(f"it can't be read: {error.strerror or error}") from None
    if isinstance(content, list):
        return from_rows(content)
    if isinstance(content, pl.DataFrame | pl.LazyFrame):
        frame = content.collect() if isinstance(content, pl.LazyFrame) else content
        return Cells(frame.columns, frame.get_columns(), 1)
    named = [name for name in content.index.names if name is not None and name not in content.columns]
    columns = [content.index.get_level_values(name).to_series() for name in named]
    columns += [column for _, column in content.items()]
    return Cells([spell_cell(name) for name in [*named, *content.columns]], columns, 1)


def _from_file(path: Path, sheet: str | None) -> Cells:
    extension = path.suffix.lower()
    if extension in SEPARATORS:
        return _from_text(path.read_bytes(), SEPARATORS[extension])
    if extension == ".xlsx":
        from clsc.compiler.tables.workbooks import sheet_rows

        return from_rows(sheet_rows(path, sheet))
    try:
        with path.open("rb") as file:
            frame = pl.read_parquet(file)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise TableError(f"it is not a readable Parquet file ({str(error).splitlines()[0]})") from None
    return Cells(frame.columns, frame.get_columns(), 1)


def from_rows(rows: Sequence[Sequence[str | None]]) -> Cells:
    if not rows:
        raise TableError("it is empty", "Its first row must hold the names of the columns.")
    width = max(map(len, rows))
    columns = list(zip(*([*row, *[None] * (width - len(row))] for row in rows), strict=True))
    return Cells([each[0] or "" for each in columns], [pl.Series(each[1:], dtype=pl.String) for each in columns])


def _from_text(content: bytes, separator: str) -> Cells:
    if not content.isascii() or b"\0" in content[:1000]:
        _require_utf8(content)
    content = content.removeprefix(b"\xef\xbb\xbf")
    if not content or content.isspace():
        return from_rows([])
    bare_returns = b"\r" in content and content.count(b"\r") != content.count(b"\r\n")
    if not bare_returns and (b'"' not in content or _quotes_are_regular(content, separator)):
        try:
            frame = pl.read_csv(content, has_header=False, infer_schema=False, separator=separator)
        except pl.exceptions.PolarsError:
            pass
        else:
            return Cells([name or "" for name in frame.row(0)], frame.slice(1).get_columns())
    return _from_irregular_text(content, separator)


def _quotes_are_regular(content: bytes, separator: str) -> bool:
    """Whether quotes only ever enclose whole cells. Polars may lose rows where they don't."""
    text = np.frombuffer(b"\n" + content + b"\n", np.uint8)
    quotes = np.flatnonzero(text == ord('"'))
    edges = np.frombuffer(b'"\r\n' + separator.encode(), np.uint8)
    return not len(quotes) % 2 and bool(np.isin([text[quotes[::2] - 1], text[quotes[1::2] + 1]], edges).all())


def _require_utf8(content: bytes) -> None:
    try:
        content.decode("utf-8")
        start = content.find(b"\0")
    except UnicodeDecodeError as error:
        start = error.start
    if start >= 0:
        raise TableError("it is not UTF-8 text", 'Save it as "CSV UTF-8".', content.count(b"\n", 0, start) - 1)


def _from_irregular_text(content: bytes, separator: str) -> Cells:
    """The slow reader, which can say in which row a file goes wrong."""
    rows: list[list[str]] = []
    try:
        for row in csv.reader(io.StringIO(content.decode(), newline=""), delimiter=separator, strict=True):
            if rows and len(row) > len(rows[0]):
                hint = "The first row must be the header. Write numbers with a decimal point and no commas, "
                hint += "and put quotes round text that holds one."
                if any(";" in cell for cell in rows[0]):
                    hint = "Save the file with commas between the cells, and decimal points."
                raise TableError(
                    f"this row has {len(row)} cells, but the header has {len(rows[0])}", hint, len(rows) - 1
                )
            rows.append(row)
    except csv.Error as error:
        hint = 'Put quotes round a whole cell, and double a quote inside it: "5"" pipe".'
        raise TableError(f"a quote is not closed where its cell ends ({error})", hint, len(rows) - 1) from None
    return from_rows(rows)


def _from_pandas(column: Any) -> pl.Series:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufb":
        return pl.Series(column.to_numpy(), nan_to_null=True)
    try:
        codes, distinct = column.factorize()
    except TypeError:
        raise TableError("a cell holds a list or the like, not one value", column=str(column.name)) from None
    spellings = pl.Series([*map(spell_cell, distinct), None], dtype=pl.String)
    return spellings.gather(np.where(codes < 0, len(distinct), codes))
