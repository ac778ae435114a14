"""The header of a wide table: which of its columns are members, and which members they are."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from clsc.compiler.tables import cells, lost_formats
from clsc.compiler.tables.cells import Coded
from clsc.compiler.tables.grids import CellColumn, CellGrid, TableError, cleaned

_ROW_NUMBERS = ("index", "level_0", "row_nr")


def member_places(grid: CellGrid, key_places: Sequence[int]) -> list[int]:
    header, places = grid.header, []
    repeats = Counter(header)
    for place, name in enumerate(header):
        if name and repeats[name] > 1:
            raise TableError(f"two columns are called `{name}`", "Rename one.", -1, name)
        if name and place not in key_places:
            places.append(place)
            if (numbers := _row_numbers(grid, place, key_places)) is not None and (
                name in _ROW_NUMBERS or _count_up(numbers)
            ):
                message = f"`{name}` looks like the numbers of the rows, but is read as a member"
                grid.notes.append(TableError(message, "If it is, delete the column.", -1, name))
        elif not name and cleaned(cells.as_text(grid.fetch(place).cells, name)).count():
            if _row_numbers(grid, place, key_places) is None:
                hint = "Name its member, or delete it."
                raise TableError(f"column {place + 1} has values but no header", hint, -1)
            message = f"column {place + 1} has no header, and is passed over as the numbers of the rows"
            grid.notes.append(TableError(message, "Delete it to silence this note.", -1))
    return places


def _row_numbers(grid: CellGrid, place: int, key_places: Sequence[int]) -> pl.Series | None:
    """Its cells, if they are whole numbers to the left of the keys, as a frame's index is when it is saved."""
    if place >= min(key_places, default=0):
        return None
    texts = cleaned(cells.as_text(grid.column(place).cells, "")).drop_nulls()
    return texts if texts.str.contains("^[0-9]+$").all() else None


def _count_up(texts: pl.Series) -> bool:
    return len(texts) > 1 and bool((texts == pl.int_range(1, len(texts) + 1, eager=True).cast(pl.String)).all())


def _apart(header: Sequence[str], places: Sequence[int]) -> TableError | None:
    """A note on the first member after an empty column, unless all of them stand apart."""
    after = [header[right] for left, right in pairwise(places) if not all(header[left:right])]
    if not after or 1 < len(after) == len(places) - 1:
        return None
    message = f"an empty column parts `{after[0]}` from the members before it, but it is read as one"
    return TableError(message, "If it is one, delete the empty column. If not, move it elsewhere.", -1, after[0])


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
