"""A table or a view of an SQLite database as a grid. Its cells are read as those of a data frame are.

The rows are first copied out with no use of polars, for all of a model's reads in one transaction, so that they agree
with each other even while another program writes.
"""

import hashlib
import re
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.readers import sqlite_files
from clsc.compiler.tables.readers.frames import from_pandas
from clsc.dsl.diagnostics import listing

MOST_CELLS = 100_000_000
_ROWS_AT_ONCE = 10_000


@dataclass
class Extract:
    """The columns that one `read` needs of a table or a view, as they were when the database was opened."""

    table: str = ""
    header: list[str] = field(default_factory=list)
    columns: dict[int, np.ndarray] = field(default_factory=dict)
    """By their places in the header."""
    height: int = 0
    digest: str = ""
    """The SHA-256 of the header and these cells. The file's own would miss what is still in its log."""
    by_columns: bool = False
    """Whether the table was chosen for its columns, and not for its name."""
    error: TableError | None = None

    def title(self, file: str) -> str:
        return f"{file}, table `{self.table}`" if self.table else file


def table_names(path: Path) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND substr(name, 1, 7) != 'sqlite_'"
    with sqlite_files.opened(path) as connection:
        names = [str(name) for (name,) in connection.execute(query)]
    if not names:
        raise sqlite_files.empty_database()
    return names


def extracts(path: Path, requests: Sequence[tuple[Sequence[str], Wanted]]) -> list[Extract]:
    """One for each request: the tables that may be meant, and the columns that are wanted. It raises no table error."""
    try:
        with sqlite_files.opened(path) as connection:
            sqlite_files.require_whole(connection, path)
            return [_extract(connection, tables, wanted) for tables, wanted in requests]
    except TableError as error:
        return [Extract(error=error) for _ in requests]


def _quoted(name: str) -> str:
    """With backticks, since SQLite reads an unknown name in double quotes as text."""
    return "`" + name.replace("`", "``") + "`"


def _header(connection: sqlite3.Connection, table: str) -> list[str]:
    # Not a cursor's description, from which Python cuts a unit such as ` [t]`. Hidden columns are a virtual table's.
    query = "SELECT name FROM pragma_table_xinfo(?) WHERE hidden != 1"
    names = [name for (name,) in connection.execute(query, [table])]
    if not names:
        raise TableError("it is no longer in the database")
    return names


def _extract(connection: sqlite3.Connection, tables: Sequence[str], wanted: Wanted) -> Extract:
    found = Extract(by_columns=len(tables) > 1)
    try:
        found.table = _holding_the_columns(connection, tables, wanted) if found.by_columns else tables[0]
        found.header = _header(connection, found.table)
        places = [at for at, name in enumerate(found.header) if wanted.wide or wanted.score([name])]
        twins = _twins(found.header, places)
        _copy_rows(connection, found, sorted({*places, *twins}))
        for twin, first in twins.items():
            if not pd.Series(found.columns[twin], dtype=object).equals(pd.Series(found.columns[first], dtype=object)):
                hint = "List the view's columns in place of `*`, and keep one."
                raise TableError(f"it has two columns `{found.header[first]}`, with different values", hint)
    except sqlite3.Error as error:
        found.error = sqlite_files.explained(error)
    except TableError as error:
        found.error = error
    return found


def _twins(header: Sequence[str], places: Sequence[int]) -> dict[int, int]:
    """The columns that have the name of one at these places. In a view, SQLite calls the second `need` `need:1`."""
    firsts = {header[place].casefold(): place for place in places}
    stems = (re.fullmatch(r"(.*):\d+", name.casefold()) for name in header)
    return {at: firsts[stem[1]] for at, stem in enumerate(stems) if stem and stem[1] in firsts}


def _holding_the_columns(connection: sqlite3.Connection, tables: Sequence[str], wanted: Wanted) -> str:
    scores = {}
    for table in tables:
        # A view may rest on a table that is gone.
        with suppress(sqlite3.OperationalError):
            scores[table] = wanted.score(_header(connection, table))
    if len(fits := wanted.holders(scores)) != 1:
        hint = f"Its tables are {listing([f'`{name}`' for name in tables])}. Give the name to one, or to a view."
        raise TableError(f"it has no table of that name, and {len(fits) or 'none'} with its columns", hint)
    return fits[0]


def _copy_rows(connection: sqlite3.Connection, found: Extract, places: Sequence[int]) -> None:
    if not places:
        return
    # An index that covers the wanted columns would give the rows, and so a set's members, in its own order. So the
    # query mentions the other columns too, in terms that are never evaluated.
    terms = [_quoted(found.header[place]) for place in places]
    terms += [f"CASE WHEN :never THEN {_quoted(name)} END" for at, name in enumerate(found.header) if at not in places]
    cursor = connection.execute(f"SELECT {', '.join(terms)} FROM {_quoted(found.table)} NOT INDEXED", {"never": 0})
    digest = hashlib.sha256(ascii(found.header).encode())
    columns: list[list[Any]] = [[] for _ in places]
    while rows := [row[: len(places)] for row in cursor.fetchmany(_ROWS_AT_ONCE)]:
        found.height += len(rows)
        if found.height * len(places) > MOST_CELLS:
            message = f"it is past the limit of {MOST_CELLS:,} cells in the columns read"
            raise TableError(message, "Read a view that has only the rows that the model needs.")
        digest.update(ascii(rows).encode())
        for column, cells in zip(columns, zip(*rows, strict=True), strict=True):
            column += cells
    found.columns = dict(zip(places, map(_array, columns), strict=True))
    found.digest = digest.hexdigest()


def _array(cells: list[Any]) -> np.ndarray:
    """Any cell may have any type. Integers never become floats, which would round a long key."""
    kinds = set(map(type, cells))
    return np.array(cells, np.int64 if kinds == {int} else float if kinds <= {float, type(None)} else object)


def read(extract: Extract) -> CellGrid:
    if extract.error:
        raise extract.error

    @cache
    def fetch(place: int) -> CellColumn:
        cells = extract.columns[place] if place in extract.columns else np.full(extract.height, np.nan)
        if cells.dtype == object and bytes in (kinds := list(map(type, cells))):
            hint = "Read a view that turns it into text, with `hex(…)` or `CAST(… AS TEXT)`."
            raise TableError("this is a blob, not text or a number", hint, kinds.index(bytes), extract.header[place])
        return from_pandas(pd.Series(cells, dtype=cells.dtype))

    grid = CellGrid(list(extract.header), fetch, extract.height, 1)
    if extract.by_columns:
        hint = "Give it, or a view of it, the name that the model reads."
        grid.notes.append(TableError("this table is read, as the only one that has the columns", hint))
    return grid
