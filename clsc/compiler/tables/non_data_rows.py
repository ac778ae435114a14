"""Rows of a file that hold no data: units or a rule under the header, the header again, and remarks at the foot."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from clsc.compiler.tables import numerals
from clsc.compiler.tables.cells import holds
from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError, cleaned

_RULE = re.compile(r"[-=:+| ]*[-=]{3}[:+| ]*|```")
_REMARK = re.compile(
    r"(?i)(sources?|notes?|quelle|stand|hinweis|fuente|fonte|nota|bron|remarks?) ?:|[#*]+ |©"
    r"|(generated|exported|printed|created) ?(:|on |by |at )|page \d+ of \d|\(?\d+ (rows?|records?)\b|end of report"
)
_MOST_REMARKS = 50


def blank(grid: CellGrid, keys: Sequence[int], numbers: Sequence[int]) -> None:
    """`keys` and `numbers` are the places of the columns that are read as such."""
    if not grid.height:
        return
    columns = [grid.fetch(place).cells for place in range(len(grid.header))]
    found = dict([*_under_header(columns, keys, numbers), *_repeated_headers(grid, columns, keys)])
    found |= _at_foot(grid, columns, keys)
    if not grid.sheet and not grid.separator:
        _note_split_numbers(grid, columns, numbers)
    grid.blanked = sorted(found)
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


def _row(columns: Sequence[pl.Series], row: int) -> list[str]:
    return [(column[row] or "").strip() for column in columns]


def _is_rule(cells: Sequence[str]) -> bool:
    return any(cells) and all(len(cell) < 1000 and _RULE.fullmatch(cell) for cell in cells if cell)


def _under_header(
    columns: Sequence[pl.Series], keys: Sequence[int], numbers: Sequence[int]
) -> Iterator[tuple[int, str]]:
    cells = _row(columns, 0)
    if _is_rule(cells):
        yield 0, ""
    elif keys and not any(cells[place] for place in keys):
        units = list(dict.fromkeys(cells[place] for place in numbers if cells[place]))
        if units and not any(map(_is_value, units[:100])):
            yield 0, f"one of units ({', '.join(units[:5])}), which scale nothing"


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


def _at_foot(grid: CellGrid, columns: Sequence[pl.Series], keys: Sequence[int]) -> dict[int, str]:
    if sum(map(bool, _row(columns, grid.height - 1))) > 1:
        return {}
    # A sheet may end in a million empty rows, but a look at the last few nearly always does.
    for length in (2 * _MOST_REMARKS, grid.height):
        start = max(grid.height - length, 0)
        used = (column.slice(start) for column in columns if column.null_count() < grid.height)
        filled = sum((cleaned(each).is_not_null().to_numpy() for each in used), np.zeros(grid.height - start, int))
        if filled.any():
            break
    found: dict[int, str] = {}
    several_columns = sum(map(bool, grid.header)) > 1
    for at in np.flatnonzero(filled)[: -_MOST_REMARKS - 1 : -1].tolist():
        cells = _row(columns, start + at)
        text = "".join(cells)
        if filled[at] > 1:
            break
        if _is_rule(cells):
            found[start + at] = ""
        elif several_columns and _REMARK.match(text):
            found[start + at] = "a remark"
        elif several_columns and at and not filled[at - 1] and len(keys) == 1 and cells[keys[0]] and " " in text:
            message = f"`{text[:60]}` stands apart from the table and has no values, but is read as a key"
            grid.notes.append(TableError(message, "Delete it if it is a remark, or else close the gap.", start + at))
    return found
