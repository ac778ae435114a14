"""A table's name is looked up in what the caller passed, then among inline tables, then beside the model."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import pandas as pd
import polars as pl

from clsc.common.isolation import safely
from clsc.compiler.tables.contents import Contents
from clsc.compiler.tables.decoding import decode
from clsc.compiler.tables.fingerprints import Fingerprint
from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.lookup import Lookup
from clsc.compiler.tables.readers.sources import EXTENSIONS, RARER_EXTENSIONS, WORKBOOKS, TableSource
from clsc.compiler.tables.sheet_titles import sheet_titles
from clsc.compiler.tables.spelling import fitting
from clsc.dsl.diagnostics import ClscError, error_at, listing, nearest, sentences, usage_error
from clsc.dsl.model import CheckedModel, Parameter, Read
from clsc.dsl.source import Cell


class TableProvider(Protocol):
    """The interface through which the evaluator gets a model's tables."""

    files: set[Path]
    """Those that were read so far, which no output may replace."""

    def contents(self, read: Read) -> Contents: ...

    def fingerprints(self) -> dict[str, str]: ...


class Tables:
    """The catalogue of a model's tables. Each `read` is decoded on first use, and its contents or error are kept."""

    def __init__(self, model: CheckedModel, passed: Any) -> None:
        self.model = model
        self._wanted = {read.table.text: read.table for read in model.reads}
        self._lookup = Lookup(model, self._wanted)
        self._passed: dict[str, tuple[str, TableSource]] = {}
        self._contents: dict[Read, Contents | ClscError] = {}
        self._used: dict[tuple[str, str], Fingerprint] = {}
        """By the table's name and title: two included files may each have a table of one name."""
        self.files: set[Path] = set()
        for item in passed if isinstance(passed, list | tuple) else [] if passed is None else [passed]:
            if isinstance(item, Mapping):
                self._passed |= self._mapping(item)
            elif isinstance(item, str | os.PathLike):
                self._passed |= self._collection(Path(item))
            else:
                hint = 'Pass a path, or a mapping such as {"lanes": frame}.'
                raise usage_error(f"data of type {type(item).__name__} can't be used", hint)

    def contents(self, read: Read) -> Contents:
        if read not in self._contents:
            try:
                self._contents[read] = self._read(read)
            except ClscError as error:
                self._contents[read] = error
        if isinstance(found := self._contents[read], ClscError):
            raise ClscError(found.diagnostics)
        return found

    def is_passed(self, table: str) -> bool:
        return table in self._passed

    def fingerprints(self) -> dict[str, str]:
        """For each table read so far, the SHA-256 of its file, its inline text or its frame.

        Further tables of one name are numbered. A name is left out whole if one of them is no longer to be had.
        """
        found: dict[str, str] = {}
        for name in dict.fromkeys(name for name, _ in self._used):
            digests = [each.digest or "" for (other, _), each in self._used.items() if other == name]
            if all(digests):
                found |= {f"{name} ({at + 1})" if at else name: digest for at, digest in enumerate(digests)}
        return found

    def _read(self, read: Read) -> Contents:
        name, inline, shadowed = read.table.text, None, None
        file = None if name in self._passed else self._lookup.beside_model(read.table)
        if name in self._passed:
            title, source = self._passed[name]
        elif file and not self._lookup.inline_comes_first(read.table, file):
            title, source = self._file(file, read.table)
            shadowed = self._lookup.beside_include(read.table, file)
        else:
            inline = self._lookup.inline(read.table)
            title, source = f"the table `{name}`", TableSource([[cell.text for cell in row] for row in inline])
            elsewhere = inline[0][0].span.source.folder != read.table.span.source.folder
            shadowed = file or (self._lookup.beside_include(read.table, None) if elsewhere else None)
        if (name, title) not in self._used:
            self._used[name, title] = Fingerprint(source.content)
        if isinstance(source.content, Path):
            self.files.add(source.content)
        columns = {}
        for parameter, column in read.columns.items():
            declaration = self.model.declarations[parameter]
            assert isinstance(declaration, Parameter)
            columns[parameter] = (column.text, declaration.kind)
        alike = [each for each in self.model.reads if each.table.text == name]
        taken = frozenset(cell.text for each in alike for cell in [*each.keys, *each.columns.values()])
        wanted = Wanted([key.text for key in read.keys], read.wide, columns, taken)
        decoded = safely(partial(decode, source), wanted)
        if shadowed:
            hint = f"Rename one of the two, or choose the other with --data {name}={shadowed}."
            decoded.notes.append(TableError(f"it is read in place of {shadowed}", hint))
        return Contents(read, title, decoded, inline)

    def _mapping(self, tables: Mapping[Any, Any]) -> dict[str, tuple[str, TableSource]]:
        found, names = {}, list(self._wanted)
        for given, table in tables.items():
            places = fitting(str(given), names, map(str, tables))
            if len(places) != 1 or names[places[0]] in found:
                hint = sentences(nearest(str(given), names), self._reads())
                raise usage_error(f"the model reads no table `{given}`", hint)
            found[names[places[0]]] = self._named(names[places[0]], table)
        return found

    def _named(self, name: str, table: Any) -> tuple[str, TableSource]:
        if isinstance(table, pd.DataFrame | pl.DataFrame | pl.LazyFrame):
            return f"the data frame `{name}`", TableSource(table)
        if not isinstance(table, str | os.PathLike):
            hint = "Pass a path, or a pandas or polars data frame."
            raise usage_error(f"the table `{name}` has the type {type(table).__name__}", hint)
        path = Path(table)
        if not os.path.isfile(path):
            raise usage_error(f"there is no file {path} for the table `{name}`")
        if path.suffix.lower() not in EXTENSIONS + RARER_EXTENSIONS:
            raise usage_error(f"{path} is not a {listing(EXTENSIONS, 'or')} file", "Save it as one of these.")
        return self._file(path, self._wanted[name])

    def _collection(self, path: Path) -> dict[str, tuple[str, TableSource]]:
        """The tables that a folder or a workbook has for this model."""
        if os.path.isdir(path):
            files = {name: self._lookup.inside(path, cell) for name, cell in self._wanted.items()}
            found = {name: self._file(file, self._wanted[name]) for name, file in files.items() if file}
        elif not os.path.isfile(path):
            raise usage_error(f"there is no folder or workbook {path}")
        elif path.suffix.lower() in WORKBOOKS:
            sheets = _sheets(path, None)
            named = {name: self._sheet(path, cell, sheets) for name, cell in self._wanted.items()}
            found = {name: (str(path), TableSource(path, (sheet,))) for name, sheet in named.items() if sheet}
        elif path.suffix.lower() not in EXTENSIONS + RARER_EXTENSIONS:
            hint = f"Save each table as {listing(EXTENSIONS, 'or')}, or pass data frames from Python."
            raise usage_error(f"{path} is in a format that is not read", hint)
        else:
            name = path.stem if path.stem in self._wanted else next(iter(self._wanted), "NAME")
            hint = f"For one table, pass --data {name}={path}." if self._wanted else self._reads()
            raise usage_error(f"{path} is neither a folder nor a workbook", hint)
        if not found:
            raise usage_error(f"{path} holds none of the model's tables", self._reads())
        return found

    def _reads(self) -> str:
        return f"It reads {listing([f'`{name}`' for name in self._wanted]) or 'no table'}."

    def _sheet(self, path: Path, name: Cell, sheets: Sequence[str]) -> str | None:
        if (title := sheet_titles(self._wanted).get(name.text)) in sheets:
            return title
        places = fitting(name.text, sheets, self._wanted)
        if places[1:]:
            both = listing([f"`{sheets[place]}`" for place in places], "or")
            raise error_at(name.span, f"the table `{name.text}` could be the sheet {both} of {path}", "Rename one.")
        return sheets[places[0]] if places else None

    def _file(self, path: Path, name: Cell) -> tuple[str, TableSource]:
        if not os.path.isfile(path):
            raise error_at(name.span, f"{path} is not a plain file")
        if path.suffix.lower() not in WORKBOOKS:
            return str(path), TableSource(path)
        sheets = _sheets(path, name)
        if sheet := self._sheet(path, name, sheets):
            return str(path), TableSource(path, (sheet,))
        free = [each for each in sheets if len(sheets) == 1 or not fitting(each, list(self._wanted))]
        if not free or (len(free) == 1 and sheets[1:]):
            hint = f"Its sheets are {listing([f'`{sheet}`' for sheet in sheets])}. Give the table's name to one."
            raise error_at(name.span, f"{path} has no sheet `{name.text}`", hint)
        return str(path), TableSource(path, tuple(free))


def _sheets(path: Path, name: Cell | None) -> list[str]:
    from clsc.compiler.tables.readers.workbooks import sheet_names

    try:
        return sheet_names(path)
    except TableError as error:
        raise error_at(name.span if name else None, f"{path}: {error.message}", error.hint) from None
