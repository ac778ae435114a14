"""A Parquet file as a grid. One that pandas saved gives what its frame would."""

import json
import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import polars as pl

from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.readers.frames import from_pandas, header_of

MOST_PARQUET_CELLS = 1_000_000_000
_QUOTED = "(?:'[^']*'|\"[^\"]*\")"


def read(path: Path, wanted: Wanted) -> CellGrid:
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
    header = header_of([_levels(name) if wanted.wide else name for name in names], wanted)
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
