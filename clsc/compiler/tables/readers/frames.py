"""A pandas frame as a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from clsc.compiler.indexing import typed_values
from clsc.compiler.indexing.typed_values import format_cell
from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError, titles_of
from clsc.compiler.tables.headers import Wanted


def read(frame: Any, wanted: Wanted) -> CellGrid:
    if typed_values.stated_order(frame.columns):
        frame = frame.sort_index(axis=1)
    levels = [at for at, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    named = [format_cell(frame.index.names[at]) for at in levels]
    columns = [frame.index.get_level_values(at).to_series() for at in levels] + [each for _, each in frame.items()]
    header = [*named, *header_of(typed_values.cells_of(frame.columns), wanted)]
    grid = CellGrid(header, lambda place: from_pandas(columns[place]), len(frame), 1)
    grid.titles = titles_of(map(format_cell, name[:-1]) for name in frame.columns if isinstance(name, tuple))
    for name in named if wanted.wide else ():
        if not any(wanted.fits(key, [name]) for key in wanted.keys):
            message = f"its index `{name}` is no key, and so is read as a member"
            grid.notes.append(TableError(message, "If it is none, drop it with `reset_index(drop=True)`."))
    return grid


def header_of(names: Sequence[Any], wanted: Wanted) -> list[str]:
    """Pandas' columns may have several levels, as `unstack` gives: `("demand", "Jan")`. The last holds the members."""
    if not wanted.wide:
        return list(map(format_cell, names))
    parted = (name if isinstance(name, tuple) else [name] for name in names)
    levels = [[format_cell(part) for part in parts if not pd.isna(part) and part != ""] for parts in parted]
    if len({tuple(parts[:-1]) for parts in levels if parts[1:]}) > 1:
        raise TableError("its columns have several levels", 'Choose one, as in `frame["demand"]`, or stack them.')
    return [parts[-1] if parts else "" for parts in levels]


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
