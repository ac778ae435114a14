"""A table's name is looked up in what the caller passed, then among inline tables, then beside the model."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import pandas as pd
import polars as pl

from clsc.common.isolation import safely
from clsc.compiler.tables import containers, formats
from clsc.compiler.tables.contents import Contents
from clsc.compiler.tables.decoding import decode
from clsc.compiler.tables.fingerprints import Fingerprint
from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.lookup import Lookup
from clsc.compiler.tables.readers import databases
from clsc.compiler.tables.readers.sources import TableSource
from clsc.compiler.tables.spelling import fitting
from clsc.dsl.diagnostics import ClscError, listing, nearest, sentences, usage_error
from clsc.dsl.model import CheckedModel, Parameter, Read
from clsc.dsl.source import Cell
from clsc.dsl.vocabulary import COORDINATES


class TableProvider(Protocol):
    """The interface through which the evaluator gets a model's tables."""

    files: set[Path]
    """Those that were read so far, which no output may replace."""

    def contents(self, read: Read) -> Contents: ...

    def fingerprints(self) -> dict[str, str]: ...


@dataclass
class _Found:
    """Where a table is."""

    title: str
    source: TableSource
    inline: list[list[Cell]] | None = None
    hidden: Path | None = None
    """A file that its name could also have stood for."""


class Tables:
    """The catalogue of a model's tables. Each `read` is decoded on first use, and its contents or error are kept."""

    def __init__(self, model: CheckedModel, passed: Any) -> None:
        self.model = model
        self._wanted = {read.table.text: read.table for read in model.reads}
        self._lookup = Lookup(model, self._wanted)
        self._passed: dict[str, _Found] = {}
        self._last_resorts: dict[str, Path] = {}
        """For a table that the last folder to have it holds only in a format of last resort: that folder."""
        self._extracts: dict[Path, dict[Read, databases.Extract]] = {}
        self._found: dict[Read, _Found] = {}
        self._contents: dict[Read, Contents | ClscError] = {}
        self._used: dict[tuple[str, str], Fingerprint] = {}
        """By the table's name and title: two included files may each have a table of one name."""
        self.files: set[Path] = set()
        for item in passed if isinstance(passed, list | tuple) else [] if passed is None else [passed]:
            if isinstance(item, Mapping):
                self._pass(self._mapping(item))
            elif isinstance(item, str | os.PathLike) and os.path.isdir(Path(item)):
                self._pass(self._folder(Path(item)))
            elif isinstance(item, str | os.PathLike):
                self._pass(self._container(Path(item)))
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
        """For each table read so far, the SHA-256 of its file, its inline text, its frame or its rows in a database.

        Further tables of one name are numbered. A name is left out whole if one of them is no longer to be had.
        """
        found: dict[str, str] = {}
        for name in dict.fromkeys(name for name, _ in self._used):
            digests = [each.digest or "" for (other, _), each in self._used.items() if other == name]
            if all(digests):
                found |= {f"{name} ({at + 1})" if at else name: digest for at, digest in enumerate(digests)}
        return found

    def _read(self, read: Read) -> Contents:
        name, found = read.table.text, self._find(read)
        title, source, hashed = found.title, found.source, found.source.content
        if isinstance(source.content, Path):
            self.files.add(source.content)
        if source.database:
            extracts = self._from_database(source.database)
            title, source = extracts[read].title(title), TableSource(extracts[read])
            hashed = [extract.digest for each, extract in extracts.items() if each.table.text == name]
        if (name, found.title) not in self._used:
            self._used[name, found.title] = Fingerprint(hashed)
        decoded = safely(partial(decode, source), self._columns(read))
        if found.hidden:
            hint = f"Rename one of the two, or choose the other with --data {name}={found.hidden}."
            decoded.notes.append(TableError(f"it is read in place of {found.hidden}", hint))
        return Contents(read, title, decoded, found.inline)

    def _columns(self, read: Read) -> Wanted:
        columns, units = {}, {}
        for parameter, column in read.columns.items():
            declaration = self.model.declarations[parameter]
            assert isinstance(declaration, Parameter)
            columns[parameter] = (column.text, declaration.kind)
            if declaration.declares_unit:
                units[parameter] = declaration.unit or "1"
        alike = [each for each in self.model.reads if each.table.text == read.table.text]
        taken = frozenset(cell.text for each in alike for cell in [*each.keys, *each.columns.values()])
        aliases = {usual[0]: usual for usual in COORDINATES.values()} if read.located else {}
        return Wanted([key.text for key in read.keys], read.wide, columns, taken, aliases=aliases, units=units)

    def _from_database(self, path: Path) -> dict[Read, databases.Extract]:
        """What each of the model's reads takes from this database. They are taken together, to see one state of it."""
        if path not in self._extracts:
            requests = {}
            for read in self.model.reads:
                with suppress(ClscError):
                    if (source := self._find(read).source).database == path:
                        requests[read] = source.parts, self._columns(read)
            self._extracts[path] = dict(zip(requests, databases.extracts(path, list(requests.values())), strict=True))
        return self._extracts[path]

    def _find(self, read: Read) -> _Found:
        if read not in self._found:
            name, lookup = read.table, self._lookup
            folder, found = self._last_resorts.get(name.text), self._passed.get(name.text) or self._models_own(name)
            if found and folder:
                with suppress(ClscError):
                    found = replace(found, hidden=lookup.inside(folder, name, formats.LAST_RESORT))
            if not found:
                file = folder and lookup.inside(folder, name, formats.LAST_RESORT)
                if not (file := file or lookup.beside_model(name, formats.LAST_RESORT)):
                    raise lookup.missing(name)
                found = self._file(file, name)
            self._found[read] = found
        return self._found[read]

    def _models_own(self, name: Cell) -> _Found | None:
        lookup = self._lookup
        file = lookup.beside_model(name, formats.USUAL, formats.RARER)
        inline = lookup.inline(name)
        if file and (not inline or lookup.is_spelt_as(name, file)):
            return replace(self._file(file, name), hidden=lookup.beside_include(name, file))
        if not inline:
            return None
        elsewhere = inline[0][0].span.source.folder != name.span.source.folder
        hidden = file or (lookup.beside_include(name, None) if elsewhere else None)
        source = TableSource([[cell.text for cell in row] for row in inline])
        return _Found(f"the table `{name.text}`", source, inline, hidden)

    def _pass(self, tables: dict[str, _Found]) -> None:
        self._passed |= tables
        for name in tables:
            self._last_resorts.pop(name, None)

    def _mapping(self, tables: Mapping[Any, Any]) -> dict[str, _Found]:
        found, names = {}, list(self._wanted)
        for given, table in tables.items():
            places = fitting(str(given), names, map(str, tables))
            if len(places) != 1 or names[places[0]] in found:
                hint = sentences(nearest(str(given), names), self._reads())
                raise usage_error(f"the model reads no table `{given}`", hint)
            found[names[places[0]]] = self._named(names[places[0]], table)
        return found

    def _named(self, name: str, table: Any) -> _Found:
        if isinstance(table, pd.DataFrame | pl.DataFrame | pl.LazyFrame):
            return _Found(f"the data frame `{name}`", TableSource(table))
        if not isinstance(table, str | os.PathLike):
            hint = "Pass a path, or a pandas or polars data frame."
            raise usage_error(f"the table `{name}` has the type {type(table).__name__}", hint)
        path = Path(table)
        if not os.path.isfile(path):
            raise usage_error(f"there is no file {path} for the table `{name}`")
        if formats.extension(path) not in formats.ALL:
            raise usage_error(f"{path} is not a {formats.NAMED} file", "Save it as one of these.")
        return self._file(path, self._wanted[name])

    def _folder(self, path: Path) -> dict[str, _Found]:
        """The tables that a folder has for this model. Files of last resort wait, unless it has no others."""
        for extensions in (formats.USUAL, formats.LAST_RESORT):
            files = {name: self._lookup.inside(path, cell, extensions) for name, cell in self._wanted.items()}
            if found := {name: self._file(file, self._wanted[name]) for name, file in files.items() if file}:
                waiting = (name for name, cell in self._wanted.items() if self._lookup.has_last_resort(path, cell))
                self._last_resorts |= dict.fromkeys(waiting, path)
                return found
        raise usage_error(f"{path} holds none of the model's tables", self._reads())

    def _container(self, path: Path) -> dict[str, _Found]:
        """The tables that a workbook or a database has for this model."""
        if not os.path.isfile(path):
            raise usage_error(f"there is no folder, workbook or database {path}")
        if formats.extension(path) not in formats.ALL:
            hint = f"Save each table as {formats.NAMED}, or pass data frames from Python."
            raise usage_error(f"{path} is in a format that is not read", hint)
        if not containers.is_container(path):
            name = stem if (stem := formats.stem(path)) in self._wanted else next(iter(self._wanted), "NAME")
            hint = f"For one table, pass --data {name}={path}." if self._wanted else self._reads()
            raise usage_error(f"{path} is not a folder, a workbook or a database", hint)
        parts = containers.parts_of(path, None)
        named = {name: containers.part_named(path, cell, self._wanted, parts) for name, cell in self._wanted.items()}
        if not any(named.values()):
            hint = sentences(self._reads(), containers.told(path, parts))
            raise usage_error(f"{path} holds none of the model's tables", hint)
        return {name: _Found(str(path), TableSource(path, (part,))) for name, part in named.items() if part}

    def _reads(self) -> str:
        return f"It reads {listing([f'`{name}`' for name in self._wanted]) or 'no table'}."

    def _file(self, path: Path, name: Cell) -> _Found:
        return _Found(str(path), containers.source_in(path, name, self._wanted))
