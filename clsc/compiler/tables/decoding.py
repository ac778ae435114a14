"""One `read` of one table, from its source to plain arrays. All use of polars ends here."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import polars as pl

from clsc.compiler.arrays import Floats
from clsc.compiler.tables import cells, sources
from clsc.compiler.tables.cells import Coded
from clsc.compiler.tables.sources import Cells, Source, TableError
from clsc.dsl.diagnostics import listing, nearest, sentences


@dataclass
class Request:
    source: Source
    keys: list[str]
    wide: bool
    columns: dict[str, tuple[str, str]]
    """For each parameter, its column and its kind."""


@dataclass
class Decoded:
    """A wide table is laid out long: each row once for each header, with the header as its last key."""

    first_row: int
    header: list[str]
    wide_headers: list[str]
    keys: list[Coded]
    values: dict[str, Floats | Coded]
    errors: dict[str | None, list[TableError]]
    """By parameter; under None, those that spoil the whole table."""


def decode(request: Request) -> Decoded:
    result = Decoded(2, [], [], [], {}, {})
    try:
        table = sources.load(request.source)
    except TableError as error:
        result.errors[None] = [error]
        return result
    result.first_row = table.first_row
    result.header = table.header = [unicodedata.normalize("NFC", name.strip()) for name in table.header]
    for name in request.keys:
        try:
            result.keys.append(cells.members(table.column(_place(table, name)), name))
        except TableError as error:
            result.errors.setdefault(None, []).append(error)
    if result.errors:
        return result
    if request.wide:
        try:
            _lay_out_long(table, request, result)
        except TableError as error:
            result.errors[None] = [error]
        return result
    for parameter, (name, kind) in request.columns.items():
        try:
            result.values[parameter] = _values(table.column(_place(table, name)), name, kind)
        except TableError as error:
            result.errors[parameter] = [error]
    return result


def _values(column: pl.Series, header: str, kind: str) -> Floats | Coded:
    return (
        cells.members(column, header, kind == "text") if kind in ("member", "text") else cells.numbers(column, header)
    )


def _place(table: Cells, name: str) -> int:
    header = table.header
    if header.count(name) > 1:
        raise TableError(f"two columns are called `{name}`", "Rename one.", -1, name)
    if name in header:
        return header.index(name)
    hint = sentences(
        nearest(name, header), f"Its first row has {listing([f'`{each}`' for each in header if each]) or 'nothing'}."
    )
    if any(name in re.split(r"[;|\t,]", each) for each in header):
        hint = "Separate the cells of a .csv file with commas, and those of a .tsv file with tabs."
    raise TableError(f"there is no column `{name}`", hint, None, name)


def _lay_out_long(table: Cells, request: Request, result: Decoded) -> None:
    places = []
    for place, name in enumerate(table.header):
        if not name and (cells.members(table.column(place), name, True).codes >= 0).any():
            raise TableError(f"column {place + 1} has values but no header", "Name its member, or delete it.", -1)
        if name and name not in request.keys:
            places.append(_place(table, name))
    headers = result.wide_headers = [table.header[place] for place in places]
    height = len(table.columns[0]) if table.columns else 0
    try:
        across = cells.members(pl.Series(headers, dtype=pl.String), "")
    except TableError as error:
        raise TableError(error.message, error.hint, -1, headers[error.row or 0]) from None
    result.keys = [Coded(key.labels, np.repeat(key.codes, len(places))) for key in result.keys]
    result.keys.append(Coded(across.labels, np.tile(across.codes, height)))
    for parameter, (_, kind) in request.columns.items():
        parts = [_values(table.column(place), table.header[place], kind) for place in places]
        result.values[parameter] = _side_by_side(parts, height, kind in ("member", "text"))


def _side_by_side(parts: list[Floats | Coded], height: int, coded: bool) -> Floats | Coded:
    grid = np.empty((height, len(parts)), np.int64 if coded else float)
    labels: list[str] = []
    for place, part in enumerate(parts):
        if isinstance(part, Coded):
            grid[:, place] = np.where(part.codes < 0, -1, part.codes + len(labels))
            labels += map(str, part.labels)
        else:
            grid[:, place] = part
    return Coded(np.array(labels, object), grid.ravel()) if coded else grid.ravel()
