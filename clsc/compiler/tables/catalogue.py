"""A table's name is looked up in what the caller passed, then among inline tables, then beside the model."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl

from clsc.compiler.tables.contents import Contents
from clsc.compiler.tables.decoding import Request
from clsc.compiler.tables.fingerprints import fingerprint
from clsc.compiler.tables.isolation import decode_safely
from clsc.compiler.tables.sources import EXTENSIONS, Source, TableError
from clsc.dsl.diagnostics import ClscError, fault, listing, misuse, nearest, sentences
from clsc.dsl.model import CheckedModel, Parameter, Read
from clsc.dsl.syntax import Cell


class Tables:
    def __init__(self, model: CheckedModel, passed: Any) -> None:
        self._model = model
        self._wanted = {read.table.text: read.table for read in model.reads}
        self._passed: dict[str, tuple[str, Source]] = {}
        self._contents: dict[Read, Contents | ClscError] = {}
        self._used: dict[str, Source] = {}
        for item in passed if isinstance(passed, list | tuple) else [] if passed is None else [passed]:
            if isinstance(item, Mapping):
                self._passed |= {name: self._named(name, table) for name, table in item.items()}
            elif isinstance(item, str | os.PathLike):
                self._passed |= self._collection(Path(item))
            else:
                hint = 'Pass a path, or a mapping such as {"lanes": frame}.'
                raise misuse(f"data of type {type(item).__name__} can't be used", hint)

    def contents(self, read: Read) -> Contents:
        if read not in self._contents:
            try:
                self._contents[read] = self._read(read)
            except ClscError as error:
                self._contents[read] = error
        if isinstance(found := self._contents[read], ClscError):
            raise ClscError(found.diagnostics)
        return found

    def fingerprints(self) -> dict[str, str]:
        """For each table read so far, the SHA-256 of its file, its inline text or its frame."""
        return {name: fingerprint(source) for name, source in self._used.items()}

    def _read(self, read: Read) -> Contents:
        name, inline = read.table.text, None
        if name in self._passed:
            title, source = self._passed[name]
        elif inline := self._model.tables.get(name):
            title, source = f"the table `{name}`", Source([[cell.text for cell in row] for row in inline])
        else:
            title, source = self._beside_model(read.table)
        self._used[name] = source
        columns = {}
        for parameter, column in read.columns.items():
            declaration = self._model.declarations[parameter]
            assert isinstance(declaration, Parameter)
            columns[parameter] = (column.text, declaration.kind)
        request = Request(source, [key.text for key in read.keys], read.wide, columns)
        return Contents(read, title, decode_safely(request), inline)

    def _named(self, name: Any, table: Any) -> tuple[str, Source]:
        if name not in self._wanted:
            raise misuse(
                f"the model reads no table `{name}`", sentences(nearest(str(name), self._wanted), self._reads())
            )
        if isinstance(table, pd.DataFrame | pl.DataFrame | pl.LazyFrame):
            return f"the data frame `{name}`", Source(table)
        if not isinstance(table, str | os.PathLike):
            hint = "Pass a path, or a pandas or polars data frame."
            raise misuse(f"the table `{name}` has the type {type(table).__name__}", hint)
        path = Path(table)
        if not os.path.isfile(path):
            raise misuse(f"there is no file {path} for the table `{name}`")
        if path.suffix.lower() not in EXTENSIONS:
            raise misuse(f"{path} is not a {listing(EXTENSIONS, 'or')} file")
        return _file(path, self._wanted[name])

    def _collection(self, path: Path) -> dict[str, tuple[str, Source]]:
        """The tables that a folder or a workbook has for this model."""
        if os.path.isdir(path):
            files = {name: _find(path, cell) for name, cell in self._wanted.items()}
            for name, file in files.items():
                if file and not self._model.folder.allow_outside and not _under(file, path):
                    self._model.folder.admit(file, self._wanted[name].span)
            found = {name: _file(file, self._wanted[name]) for name, file in files.items() if file}
        elif not os.path.isfile(path):
            raise misuse(f"there is no folder or workbook {path}")
        elif path.suffix.lower() == ".xlsx":
            sheets = _sheets(path, None)
            for cell in self._wanted.values():
                _refuse_near_miss(cell, sheets, f"{path} has a sheet")
            found = {name: (f"{path}, sheet `{name}`", Source(path, name)) for name in self._wanted if name in sheets}
        else:
            name = path.stem if path.stem in self._wanted else next(iter(self._wanted), "NAME")
            raise misuse(f"{path} is neither a folder nor a workbook", f"For one table, pass --data {name}={path}.")
        if not found:
            raise misuse(f"{path} holds none of the model's tables", self._reads())
        return found

    def _reads(self) -> str:
        return f"It reads {listing([f'`{name}`' for name in self._wanted]) or 'no table'}."

    def _beside_model(self, name: Cell) -> tuple[str, Source]:
        home = self._model.folder
        for folder in dict.fromkeys([home.path, name.span.source.folder or home.path]):
            if "\0" not in name.text:
                home.admit(folder / name.text, name.span)
            if file := _find(folder, name):
                home.admit(file, name.span)
                return _file(file, name)
        known = [*self._model.tables, *(Path(each).stem for each in _listed(home.path) if each.endswith(EXTENSIONS))]
        hint = f"Put {name.text}.csv beside the model, pass it with --data, or write `table {name.text}`."
        raise fault(name.span, f"there is no table `{name.text}`", sentences(nearest(name.text, known), hint))


def _under(file: Path, folder: Path) -> bool:
    """By its name alone: a link that the caller put in their own folder is theirs to follow."""
    return Path(os.path.abspath(file)).is_relative_to(os.path.abspath(folder))


def _listed(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []


def _find(folder: Path, name: Cell) -> Path | None:
    wanted = folder / name.text
    files = [wanted.parent / each for each in _listed(wanted.parent) if each.lower().endswith(EXTENSIONS)]
    matches = [file for file in files if wanted.name in (_composed(file.stem), _composed(file.name))]
    if matches[1:]:
        message = f"the table `{name.text}` could be {listing([str(file) for file in matches], 'or')}"
        raise fault(name.span, message, f"Keep one, or choose with --data {name.text}={matches[0]}.")
    if not matches:
        _refuse_near_miss(Cell(wanted.name, name.span), [file.stem for file in files], f"{wanted.parent} has a file")
    return matches[0] if matches else None


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _refuse_near_miss(name: Cell, candidates: Iterable[str], holder: str) -> None:
    """Passing over `Demand` for `demand` would silently fall back on other data."""
    candidates = list(candidates)
    for candidate in candidates if name.text not in candidates else ():
        if re.sub(r"[\s_]", "", candidate).casefold() == re.sub(r"[\s_]", "", name.text).casefold():
            message = f"{holder} `{candidate}`, but the model reads `{name.text}`"
            raise fault(name.span, message, "Spell the two alike, in letter case and spacing too.")


def _sheets(path: Path, name: Cell | None) -> list[str]:
    from clsc.compiler.tables.workbooks import sheet_names

    try:
        return sheet_names(path)
    except TableError as error:
        raise fault(name.span if name else None, f"{path}: {error.message}", error.hint) from None


def _file(path: Path, name: Cell) -> tuple[str, Source]:
    if path.suffix.lower() != ".xlsx":
        return str(path), Source(path)
    sheets = _sheets(path, name)
    if name.text not in sheets and len(sheets) != 1:
        hint = f"Its sheets are {listing([f'`{sheet}`' for sheet in sheets])}. Give the table's name to one."
        raise fault(name.span, f"{path} has no sheet `{name.text}`", hint)
    sheet = name.text if name.text in sheets else sheets[0]
    return f"{path}, sheet `{sheet}`", Source(path, sheet)
