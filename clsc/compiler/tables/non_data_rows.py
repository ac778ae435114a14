"""Rows of a file that hold no data: units or a rule under the header, the header again, and what follows it."""

import re
from collections.abc import Iterator, Sequence, Set
from functools import partial
from itertools import takewhile

import numpy as np
import polars as pl

from clsc.common.arrays import Flags
from clsc.compiler.tables import numerals
from clsc.compiler.tables.cells import Coded, holds
from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError, cleaned

_RULE = re.compile(r"[-=:+| ]*[-=]{3}[:+| ]*|```")
_CAPTION = re.compile(
    r"(?i)(sources?|notes?|quelle|stand|hinweis|fuente|fonte|nota|bron|remarks?) ?:"
    r"|(generated|exported|printed|created) ?(:|on |by |at )"
)
_FOOTNOTE = r"[#*]+ |[©†‡¹²³⁴]|\*+\w[^*]*$|(\(\w\)|\[\w\]|\w\)) \D"
_REMARK = re.compile(rf"{_CAPTION.pattern}|{_FOOTNOTE}|page \d+ of \d|\(?\d+ (rows?|records?)\b|end of report|legend:$")
_PROSE = re.compile(r":( |$)|：|\s\S++\s++\S++\s")
"""A colon, or four words."""
_HEADINGS = ("notes", "legend")
_MOST_REMARKS = _MOST_BLOCKS = 50


def blank(grid: CellGrid, keys: Sequence[int], numbers: Sequence[int], converted: Set[int], inline: bool) -> None:
    """`keys` and `numbers` are the places of the columns that are read as such. Some numbers are to be `converted`.

    An `inline` table has no such rows but that of units.
    """
    if not grid.height:
        return
    found = dict(_under_header(grid, keys, numbers, converted, inline))
    if not inline:
        columns = [grid.fetch(place).cells for place in range(len(grid.header))]
        found |= dict(_repeated_headers(grid, columns, keys)) | _at_foot(grid, columns, keys, numbers)
        if not grid.sheet and not grid.separator:
            _note_split_numbers(grid, columns, numbers)
    grid.blanked = sorted({*found, *grid.blanked})
    first_of_each = {what: row for row, what in sorted(found.items(), reverse=True) if what}
    for what, row in first_of_each.items():
        grid.notes.append(TableError(f"this row is passed over as {what}", "Delete it to silence this note.", row))


def _note_split_numbers(grid: CellGrid, columns: Sequence[pl.Series], numbers: Sequence[int]) -> None:
    """Under the header `town,need,` the row `Lyon,1,5` has no cell too many."""
    for place in numbers:
        if grid.header[place + 1 : place + 2] == [""] and (split := holds(columns[place + 1], r"^[0-9]+$")).any():
            row = int(np.argmax(split))
            message = f"`{columns[place + 1][row]}` stands after `{columns[place][row] or ''}` under no header"
            hint = "If the two are one number, put quotes round it. If not, name that column."
            grid.notes.append(TableError(f"{message}, and is not read", hint, row, grid.header[place]))


def _is_rule(cells: Sequence[str]) -> bool:
    return any(cells) and all(len(cell) < 1000 and _RULE.fullmatch(cell) for cell in cells if cell)


def _under_header(
    grid: CellGrid, keys: Sequence[int], numbers: Sequence[int], converted: Set[int], inline: bool
) -> Iterator[tuple[int, str]]:
    """The header's second row, if it has one, is blanked already."""
    row = len(grid.blanked)
    cells = grid.row(row) if row < grid.height else [""] * len(grid.header)
    if _is_rule(cells) and not inline:
        yield row, ""
    elif keys and not any(cells[place] for place in keys):
        units = list(dict.fromkeys(cells[place] for place in numbers if cells[place]))
        if units and not any(map(_is_value, units[:100])):
            grid.units = {place: cells[place] for place in numbers if cells[place]}
            unused = list(dict.fromkeys(unit for place, unit in grid.units.items() if place not in converted))
            yield row, f"one of units ({', '.join(unused[:5])}), which scale nothing" if unused else ""


def _is_value(cell: str) -> bool:
    try:
        numerals.examine(CellColumn(pl.Series([cell])), "", truths=True)
    except TableError:
        return cell.startswith("#") and len(cell) > 1
    return True


def _repeated_headers(grid: CellGrid, columns: Sequence[pl.Series], keys: Sequence[int]) -> Iterator[tuple[int, str]]:
    """As where exports were joined, or printed in pages."""
    if keys and sum(map(bool, grid.header)) > 1:
        rows = (columns[keys[0]] == grid.header[keys[0]]).arg_true()
        for column, name in zip(columns, grid.header, strict=True):
            if not len(rows):
                return
            rows = rows.filter(cleaned(column.gather(rows)).fill_null("") == name)
        yield from ((row, "a repeat of the header") for row in rows)


def _at_foot(
    grid: CellGrid, columns: Sequence[pl.Series], keys: Sequence[int], numbers: Sequence[int]
) -> dict[int, str]:
    if not _may_be_remark(grid, numbers, grid.height - 1):
        return {}
    # A sheet may end in a million empty rows, but a look at the last few nearly always does.
    for length in (2 * _MOST_REMARKS, grid.height):
        start = max(grid.height - length, 0)
        used = (column.slice(start) for column in columns if column.null_count() < grid.height)
        filled = sum((cleaned(each).is_not_null().to_numpy() for each in used), np.zeros(grid.height - start, int))
        if filled.any():
            break
    last = (start + np.flatnonzero(filled))[: -_MOST_REMARKS - 1 : -1].tolist()
    lines = {row: grid.row(row) for row in takewhile(partial(_may_be_remark, grid, numbers), last)}
    return _remarks(grid, keys, lines, {row for row in lines if row > start and not filled[row - start - 1]})


def _remarks(grid: CellGrid, keys: Sequence[int], lines: dict[int, list[str]], after_gap: set[int]) -> dict[int, str]:
    """Among the last rows, those that start as remarks do or are prose that stands apart, unlike the keys above."""
    lone = sum(map(bool, grid.header)) <= 1
    # In a lone column any row may be a remark, so the first key stands for them all.
    top = [cleaned(grid.fetch(key).cells.head(100 if lone else min([100, *lines]))).drop_nulls() for key in keys[:1]]
    above: list[str] = [text for each in top for text in (each[:1] if lone else each)]
    texts = {row: " ".join(filter(None, cells)) for row, cells in sorted(lines.items())}
    marks = {"", *map(_mark, above)}
    marked = {row for row, text in texts.items() if (keys or not lone) and _mark(text) not in marks}
    prose = {row for row, text in texts.items() if keys and _PROSE.search(text) and not any(map(_PROSE.search, above))}
    found: dict[int, str] = {}
    for row, text in texts.items():
        apart = row >= min(after_gap, default=grid.height)
        # A list has no values to show where it ends, so only remarks may follow one.
        at_end = not lone or all(later in marked | prose for later in texts if later > row)
        # A long name, such as `Port of Los Angeles`, has few words in lower case.
        sentence = row in prose and (":" in text or "：" in text or sum(map(str.islower, text.split())) > 1)
        sure_if_apart = row in marked or found.get(row - 1) or (sentence and at_end) or text.lower() in _HEADINGS
        doubtful = sentence and prose == {max(texts)} if lone else row in prose
        if _is_rule(lines[row]):
            found[row] = ""
        elif (row in marked and at_end) or (apart and sure_if_apart):
            found[row] = "a remark"
        elif doubtful and len(keys) == 1 and lines[row][keys[0]]:
            message = f"`{text[:60]}` ends the table and has no values, but is read as a key"
            grid.notes.append(TableError(message, "Delete it if it is a remark.", row))
    return found


def _mark(text: str) -> str:
    """The first character of what starts as remarks do."""
    return text[0].lower() if _REMARK.match(text) else ""


def _may_be_remark(grid: CellGrid, numbers: Sequence[int], row: int) -> bool:
    """Its commas may have parted it into cells. But `Source: well,40` has its number, and so is data."""
    cells = [cell for cell in grid.row(row) if cell]
    if not cells[1:] or not _REMARK.match(text := " ".join(cells)):
        return not cells[1:]
    written = list(filter(None, (grid.fetch(place).cells[row] for place in numbers)))
    captioned = bool(_CAPTION.match(text)) and (cells[0].endswith(":") or any(each[0] == " " for each in written))
    return captioned or (bool(written) and not any(map(_is_value, written[:10])))


def block_below(grid: CellGrid, keys: Sequence[Coded], data: Flags) -> TableError | None:
    """A note on the first rows that an empty row parts from the table, unless they show that they belong to it.

    They do if they share a key with the rows above, or if every row stands apart. A second header is an error.
    """
    rows = np.flatnonzero(data)
    if not len(rows) or rows[-1] - rows[0] < len(rows):
        return None
    empty = ~data
    for place in range(len(grid.header)):
        others = np.flatnonzero(empty)
        empty[others] = cleaned(grid.fetch(place).cells.gather(others)).is_null().to_numpy()
    starts = rows[1:][np.diff(np.cumsum(empty)[rows]) > 0]
    if len(starts) == len(rows) - 1:
        return None
    for row in np.intersect1d(starts[:_MOST_BLOCKS, None] + np.arange(3), rows).tolist():
        same = [cell == name for cell, name in zip(grid.row(row), grid.header, strict=True) if name]
        if same[len(keys) + 1 :] and sum(same) >= len(same) - len(keys):
            raise TableError("a second table starts here, with its own header", "Move it to a sheet of its own.", row)
    for row in starts[:_MOST_BLOCKS].tolist():
        if not any((key.codes[:row][data[:row]] == key.codes[row]).any() for key in keys):
            message = "an empty row parts this row from those above, but it is read as part of the same table"
            return TableError(message, "If it is, delete the empty row. If not, move the rest elsewhere.", row)
    return None


def caption(key: Coded, data: Flags) -> TableError | None:
    """A note on a last key that ends in a colon, as in `Record count:,4`, if the first does not."""
    codes = key.codes[data & (key.codes >= 0)]
    if len(codes) < 2 or not str(last := key.labels[codes[-1]]).endswith(":") or str(key.labels[codes[0]])[-1] == ":":
        return None
    row = int(np.argmax(key.codes == codes[-1]))
    return TableError(f"`{last[:60]}` looks like a caption, but is read as a key", "Delete it if it is a remark.", row)
