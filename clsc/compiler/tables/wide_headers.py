"""The header of a wide table: which of its columns are members, and which members they are."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from clsc.compiler.tables import cells, lost_formats
from clsc.compiler.tables.cells import Coded
from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError, cleaned


def member_places(grid: CellGrid, key_places: Sequence[int]) -> list[int]:
    header, places = grid.header, []
    repeats = Counter(header)
    for place, name in enumerate(header):
        if name and repeats[name] > 1:
            raise TableError(f"two columns are called `{name}`", "Rename one.", -1, name)
        if name and place not in key_places:
            places.append(place)
        elif not name and cleaned(cells.as_text(grid.fetch(place).cells, name)).count():
            if not _numbers_rows(grid, place, key_places):
                hint = "Name its member, or delete it."
                raise TableError(f"column {place + 1} has values but no header", hint, -1)
            message = f"column {place + 1} has no header, and is passed over as the numbers of the rows"
            grid.notes.append(TableError(message, "Delete it to silence this note.", -1))
    return places


def _numbers_rows(grid: CellGrid, place: int, key_places: Sequence[int]) -> bool:
    """Whether it holds whole numbers, to the left of the keys, as a frame's index does when it is saved."""
    if place >= min(key_places, default=0):
        return False
    return bool(cleaned(cells.as_text(grid.column(place).cells, "")).str.contains("^[0-9]+$").all())


def _apart(header: Sequence[str], places: Sequence[int]) -> TableError | None:
    """A note on a member that the keys or an empty column part from the others, unless they all stand apart."""
    gaps = [(left, right) for left, right in pairwise(places) if right > left + 1]
    if not gaps or (len(gaps) > 1 and len(gaps) == len(places) - 1):
        return None
    left, right = gaps[0]
    name = header[left if any(header[left + 1 : right]) else right]
    message = f"`{name}` stands apart from the other members, but is read as one"
    return TableError(message, "If it is none, delete the column. If it is, move it beside the others.", -1, name)


def members(grid: CellGrid, places: Sequence[int]) -> Coded:
    names = [grid.header[place] for place in places]

    def in_header(error: TableError) -> TableError:
        return TableError(error.message, error.hint, -1, names[error.row or 0])

    # A header may be wrapped over two lines.
    unwrapped = pl.Series(names, dtype=pl.String).str.replace_all(r"\s*[\r\n]\s*", " ")
    try:
        across = cells.members(CellColumn(unwrapped), "")
    except TableError as error:
        raise in_header(error) from None
    if (across.codes < 0).any():
        raise TableError("a header holds only invisible characters", "Name its member, or delete it.", -1)
    across.doubt = in_header(warning) if (warning := lost_formats.warning(across, "")) else _apart(grid.header, places)
    across.ambiguity = across.ambiguity and in_header(across.ambiguity)
    grid.notes += map(in_header, across.notes)
    return across
