"""Files, inline rows and data frames, each as a grid."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import polars as pl

from clsc.compiler.indexing import typed_values
from clsc.compiler.indexing.typed_values import format_cell
from clsc.compiler.tables import delimited
from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError
from clsc.compiler.tables.headers import Wanted

EXTENSIONS = (".csv", ".tsv", ".xlsx", ".parquet")
RARER_EXTENSIONS = (".txt", ".xlsm")
"""Read only when there is no other choice: `demand.txt` in a data folder is as likely a note as a table."""
WORKBOOKS = (".xlsx", ".xlsm")
MOST_FILE_BYTES = 4 * 2**30
MOST_PARQUET_CELLS = 1_000_000_000
_QUOTED = "(?:'[^']*'|\"[^\"]*\")"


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
    return _from_frame(content, wanted)


def _from_frame(frame: Any, wanted: Wanted) -> CellGrid:
    if typed_values.stated_order(frame.columns):
        frame = frame.sort_index(axis=1)
    levels = [at for at, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    named = [format_cell(frame.index.names[at]) for at in levels]
    columns = [frame.index.get_level_values(at).to_series() for at in levels] + [each for _, each in frame.items()]
    header = [*named, *_header(typed_values.cells_of(frame.columns), wanted)]
    grid = CellGrid(header, lambda place: from_pandas(columns[place]), len(frame), 1)
    for name in named if wanted.wide else ():
        if not any(wanted.fits(key, [name]) for key in wanted.keys):
            message = f"its index `{name}` is no key, and so is read as a member"
            grid.notes.append(TableError(message, "If it is none, drop it with `reset_index(drop=True)`."))
    return grid


def _header(names: Sequence[Any], wanted: Wanted) -> list[str]:
    """Pandas' columns may have several levels, as `unstack` gives: `("demand", "Jan")`. The last holds the members."""
    if not wanted.wide:
        return list(map(format_cell, names))
    parted = (name if isinstance(name, tuple) else [name] for name in names)
    levels = [[format_cell(part) for part in parts if not pd.isna(part) and part != ""] for parts in parted]
    if len({tuple(parts[:-1]) for parts in levels if parts[1:]}) > 1:
        raise TableError("its columns have several levels", 'Choose one, as in `frame["demand"]`, or stack them.')
    return [parts[-1] if parts else "" for parts in levels]


def _from_file(path: Path, sheets: tuple[str, ...], wanted: Wanted) -> CellGrid:
    if (size := path.stat().st_size) > MOST_FILE_BYTES:
        message = f"it has {size / 2**30:,.1f} GiB, past the limit of {MOST_FILE_BYTES // 2**30} GiB for a table's file"
        raise TableError(message, "Split it over several reads, save it as Parquet, or pass a data frame.")
    extension = path.suffix.lower()
    if extension in WORKBOOKS:
        from clsc.compiler.tables import workbooks

        return workbooks.read(path, sheets, wanted)
    if extension != ".parquet":
        return delimited.read(path.read_bytes(), "\t" if extension == ".tsv" else ",", wanted)
    try:
        return _from_parquet(path, wanted)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise TableError(f"it is not a readable Parquet file ({str(error).partition(chr(10))[0]})") from None


def _from_parquet(path: Path, wanted: Wanted) -> CellGrid:
    # As an open file, because polars takes a name for a pattern or an address.
    with path.open("rb") as file:
        scan = pl.scan_parquet(file)
        names, height = scan.collect_schema().names(), scan.select(pl.len()).collect().item()
        if height * len(names if wanted.wide else wanted.names) > MOST_PARQUET_CELLS:
            message = f"it has {height:,} rows, past the limit of {MOST_PARQUET_CELLS:,} cells in the columns read"
            raise TableError(message, "Keep only the rows that the model needs.")
        frame = scan.select(pl.nth([at for at, name in enumerate(names) if wanted.wide or wanted.score([name])]))
        file.seek(0)
        description = pl.read_parquet_metadata(file).get("pandas", "{}")
        held = {column.name: _as_saved(column, description, file) for column in frame.collect()}
    # An index with no name is no column, as in the frame that was saved.
    names = [name for name in names if not re.fullmatch(r"__index_level_\d+__", name) or name in wanted.names]
    index = _range_index(description, height)
    if index is not None and index.name not in names and wanted.score([index.name]) > 1:
        names, held[index.name] = [index.name, *names], index
    header = _header([_levels(name) if wanted.wide else name for name in names], wanted)
    grid = CellGrid(header, lambda place: CellColumn(held.get(names[place], pl.Series()).clone()), height, 1)
    for name, column in held.items():
        if column.dtype == pl.Categorical and _is_ordered(name, description):
            hint = "Install pyarrow, or save the file with polars."
            grid.notes.append(TableError(f"the order of the categories of `{name}` can't be read", hint))
    return grid


def _as_saved(column: pl.Series, description: str, file: BinaryIO) -> pl.Series:
    """Polars leaves pandas' periods as numbers, and drops the order of its categories."""
    # A column that stays as it is gets an error or a note later.
    with suppress(ImportError, ValueError, LookupError, TypeError, OSError):
        if isinstance(column.dtype, pl.Extension) and column.dtype.ext_name() == "pandas.period":
            ordinals = column.ext.storage().fill_null(pd.NaT.value).to_numpy()
            frequency = json.loads(column.dtype.ext_metadata() or "")["freq"]
            return from_pandas(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)).cells.alias(column.name)
        if column.dtype == pl.Categorical and _is_ordered(column.name, description):
            saved = import_module("pyarrow.parquet").ParquetFile(file).read([column.name]).column(0)
            return from_pandas(saved.to_pandas().cat.as_ordered()).cells.alias(column.name)
    return column


def _is_ordered(name: str, description: str) -> bool:
    with suppress(ValueError, LookupError, TypeError):
        columns = json.loads(description)["columns"]
        return any(each["field_name"] == name and each["metadata"]["ordered"] for each in columns)
    return False


def _levels(name: str) -> str | tuple[str, ...]:
    """Pandas saves the name of a column with several levels as a tuple's text."""
    if not re.fullmatch(rf"\({_QUOTED}(, {_QUOTED})+\)", name):
        return name
    return tuple("" if part in ("'NaT'", "'nan'") else part[1:-1] for part in re.findall(_QUOTED, name))


def _range_index(description: str, height: int) -> pl.Series | None:
    """Pandas saves an index of evenly spaced integers as a note, not as a column."""
    with suppress(ValueError, LookupError, TypeError, OverflowError):
        (index,) = json.loads(description)["index_columns"]
        members = range(index["start"], index["stop"], index["step"])
        if index["name"] is not None and len(members) == height:
            return pl.Series(str(index["name"]), members, pl.Int64)
    return None


def from_pandas(column: Any) -> CellColumn:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub":
        return CellColumn(pl.Series(column.to_numpy()))
    if column.dtype.kind == "f":
        return CellColumn(pl.Series(typed_values.numeric(column), nan_to_null=True))
    try:
        codes, values = typed_values.factorised(column)
    except TypeError:
        raise TableError("a cell holds a list or the like, not one value", column=str(column.name)) from None
    codes = np.where(codes < 0, len(values), codes)
    typed = np.array([not isinstance(each, str) and typed_values.is_number(each) for each in [*values, ""]])
    order = typed_values.stated_order(column)
    texts = pl.Series([*map(format_cell, values), None], dtype=pl.String if order is None else pl.Enum(order))
    return CellColumn(texts.gather(codes), typed[codes] if typed.any() else None)
