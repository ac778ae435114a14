"""Text tables. The separator is the one that parts some early row into the names that the model reads."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import polars as pl

from clsc.compiler.tables.grids import CellGrid, TableError, empty_table, limit_span, titles_of
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.readers.encodings import as_utf8
from clsc.dsl.diagnostics import count

_SEPARATORS = ",;\t|"
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_STATED = re.compile(rb'(?i)"?sep=([\t -!#-~])"?[,;\t ]*(?=[\r\n])')


def read(content: bytes, usual: str, wanted: Wanted) -> CellGrid:
    content, western = as_utf8(content)
    # DOS ends a file with Ctrl-Z, and exports of fixed width pad their cells with NUL.
    content = content.removesuffix(b"\x1a")
    if b"\0" in content:
        content = re.sub(rb"(?<!\0)\0++(?=[,;\t|\r\n\"]|\Z)", b"", content)
    if b"\n" not in content:
        content = content.replace(b"\r", b"\n")
    if not content or content.isspace():
        raise empty_table()
    separator, above = _layout(content, usual, wanted)
    start, header = next(islice(_records(content, separator), above, None), (0, []))
    # In a result's own file for a scalar, `1.234` is in no doubt.
    own = wanted.as_spelt and b"," not in content
    if len(header) == 1 and separator == "," and not wanted.keys and not wanted.wide and not own:
        # A lone column has no separator, so the comma of `0,5` belongs to the number.
        separator = "\t"
    try:
        grid = _parse(content[start:], separator, len(header))
    except TableError as error:
        error.row = None if error.row is None else error.row + above
        raise
    grid.first_row += above
    grid.titles = titles_of(row for _, row in islice(_records(content, separator), above))
    if b'"' in content and content.count(b"\n", start, -1) > grid.height:
        grid.notes += islice(_swallowed_rows(grid, separator), 1)
    grid.separator = separator if separator != usual else ""
    if western and (word := re.search(r"\w{0,20}[^\W\0-\x7f]\w{0,20}", _around_first_accent(content))):
        hint = 'If that is garbled, save it as "CSV UTF-8".'
        grid.notes.append(TableError(f'it is not UTF-8, and is read as Windows-1252, as in "{word[0]}"', hint))
    return grid


def _swallowed_rows(grid: CellGrid, separator: str) -> Iterator[TableError]:
    """Two stray quotes, such as ditto marks, make one cell of all that lies between them."""
    width = len(grid.header)
    for place, name in enumerate(grid.header if width > 1 else ()):
        cells = grid.fetch(place).cells
        suspect = cells.str.contains("\n", literal=True) & cells.str.contains(separator, literal=True)
        for row in suspect.arg_true().head(1000):
            first, *between, last = (line.count(separator) for line in cells[row].split("\n"))
            if width - 1 in between or (first, last) == (width - 1 - place, place):
                message = f"a quote opens here and closes {count(len(between) + 1, 'line')} below"
                hint = 'If those are rows, take the quotes away, or double them inside a quoted cell: "5"" pipe".'
                yield TableError(f"{message}, so what look like rows are read as one cell", hint, row, name)


def _around_first_accent(content: bytes) -> str:
    found = re.search(rb"[\xc3\xc5]", content)
    return content[max(found.start() - 20, 0) : found.end() + 40].decode(errors="ignore") if found else ""


def _records(content: bytes, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Rows with the offsets at which they start, for as long as this separator makes sense of them."""
    start = end = 0

    def lines() -> Iterator[str]:
        nonlocal end
        for line in _LINE.finditer(content):
            end = line.end()
            yield line[0].decode()

    with suppress(csv.Error):
        for row in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            yield start, row
            start = end


def _layout(content: bytes, usual: str, wanted: Wanted) -> tuple[str, int]:
    """The separator, and the number of rows above the header."""
    stated = _STATED.match(content)
    skipped = int(bool(stated))
    options = []
    for separator in [stated[1].decode()] if stated else dict.fromkeys(usual + _SEPARATORS):
        score, above = wanted.header_among(row for _, row in islice(_records(content, separator), skipped, None))
        above += skipped
        if score == wanted.best and not above:
            return separator, above
        _, header = next(islice(_records(content, separator), above, None), (0, []))
        options.append(((score, -above if score else 0, len(header)), separator, above))
    (score, _, _), separator, above = max(options, key=lambda option: option[0])
    for _, each, _ in () if score else options:
        wanted.refuse_late_header(row for _, row in _records(content, each))
    return separator, above


def _parse(content: bytes, separator: str, width: int) -> CellGrid:
    if width > 8:
        limit_span(content.count(b"\n"), width, len(content))
    bare_returns = b"\r" in content and content.count(b"\r") != content.count(b"\r\n")
    if not bare_returns and (b'"' not in content or _quotes_are_regular(content, separator)):
        with suppress(pl.exceptions.PolarsError):
            frame = pl.read_csv(content, has_header=False, infer_schema=False, separator=separator)
            return CellGrid.of(frame.row(0), frame.slice(1).get_columns())
    rows = _irregular_rows(content.decode(), separator)
    if not rows:
        raise empty_table()
    limit_span(len(rows), len(rows[0]), len(content))
    _refuse_long_rows(rows, separator)
    return CellGrid.of_rows(rows)


def _quotes_are_regular(content: bytes, separator: str) -> bool:
    """Whether quotes only ever enclose whole cells. Polars may lose rows where they don't."""
    text = np.frombuffer(b"\n" + content + b"\n", np.uint8)
    quotes = np.flatnonzero(text == ord('"'))
    edges = np.frombuffer(b'"\r\n' + separator.encode(), np.uint8)
    return not len(quotes) % 2 and bool(np.isin([text[quotes[::2] - 1], text[quotes[1::2] + 1]], edges).all())


def _irregular_rows(text: str, separator: str) -> list[list[str]]:
    """The slow reader, which can say in which row a file goes wrong."""
    if '"' in text:
        edge = rf"{re.escape(separator)}\r\n"
        # Spaces may stand round a quoted cell. In `"Blue" drums` the quotes are part of the text.
        cell = rf'(?<![^{edge}]) *+(?:("(?:[^"]++|"")*+") *+(?![^{edge}])|("[^"{edge}]++"(?!")[^{edge}]++))'
        text = re.sub(cell, lambda found: found[1] or '"' + found[2].replace('"', '""') + '"', text)
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True))
    except csv.Error as error:
        hint = 'Put quotes round a whole cell, and double a quote inside it: "5"" pipe".'
        raise TableError(f"a quote is not closed where its cell ends ({error})", hint, len(rows) - 1) from None
    return rows


def _refuse_long_rows(rows: list[list[str]], separator: str) -> None:
    """Empty cells past the header are harmless, unless a comma in `1,5` may have pushed them there."""
    width = len(rows[0])
    alike = separator != "," or len({len(row) for row in rows[1:] if any(row[1:])}) <= 1
    for number, row in enumerate(rows):
        if len(row) > width and "".join(row[width:] if alike else row).strip():
            hint = f"Put quotes round a cell that holds a {'tab' if separator.isspace() else f'`{separator}`'}"
            hint += ', such as "1,5", or give every column a header.' if separator == "," else ", or name the column."
            raise TableError(f"this row has {len(row)} cells, but the header has {width}", hint, number - 1)
