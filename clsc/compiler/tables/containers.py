"""Files that hold several tables: which sheet of a workbook, or which table of a database, a name stands for."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path

from clsc.compiler.tables import formats
from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.readers import databases
from clsc.compiler.tables.readers.sources import TableSource
from clsc.compiler.tables.sheet_titles import sheet_titles
from clsc.compiler.tables.spelling import fitting
from clsc.dsl.diagnostics import error_at, listing
from clsc.dsl.source import Cell, Span


def is_container(path: Path) -> bool:
    return formats.extension(path) in (*formats.WORKBOOKS, *formats.DATABASES)


def source_in(path: Path, name: Cell, names: Collection[str]) -> TableSource:
    """A file of any format as the table `name`. A part that is called after another of `names` belongs to that one."""
    if not os.path.isfile(path):
        raise error_at(name.span, f"{path} is not a plain file")
    if not is_container(path):
        return TableSource(path)
    parts = parts_of(path, name.span)
    if part := part_named(path, name, names, parts):
        return TableSource(path, (part,))
    free = [each for each in parts if len(parts) == 1 or not fitting(each, list(names))]
    if not free or (len(free) == 1 and parts[1:]):
        raise error_at(
            name.span,
            f"{path} has no {_noun(path)} `{name.text}`",
            f"{told(path, parts)} Give the table's name to one.",
        )
    return TableSource(path, tuple(free))


def parts_of(path: Path, span: Span | None) -> list[str]:
    """The names of its sheets, or of its tables and views."""
    try:
        if formats.extension(path) in formats.DATABASES:
            return databases.table_names(path)

        from clsc.compiler.tables.readers.workbooks import sheet_names

        return sheet_names(path)
    except TableError as error:
        raise error_at(span, f"{path}: {error.message}", error.hint) from None


def part_named(path: Path, name: Cell, names: Collection[str], parts: Sequence[str]) -> str | None:
    if (title := sheet_titles(names).get(name.text)) in parts:
        return title
    places = fitting(name.text, parts, names)
    if places[1:]:
        both = listing([f"`{parts[place]}`" for place in places], "or")
        raise error_at(name.span, f"the table `{name.text}` could be the {_noun(path)} {both} of {path}", "Rename one.")
    return parts[places[0]] if places else None


def told(path: Path, parts: Sequence[str]) -> str:
    return f"Its {_noun(path)}s are {listing([f'`{part}`' for part in parts])}."


def _noun(path: Path) -> str:
    return "table" if formats.extension(path) in formats.DATABASES else "sheet"
