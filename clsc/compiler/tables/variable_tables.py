"""A table of a variable's values, as `--fix` takes it: a column for each position of the key, and `value`."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from clsc.common.isolation import safely
from clsc.compiler.tables import decoding
from clsc.compiler.tables.contents import Contents
from clsc.compiler.tables.fingerprints import Fingerprint
from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.headers import Wanted
from clsc.compiler.tables.readers import databases
from clsc.compiler.tables.readers.sources import TableSource
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Read, Variable
from clsc.dsl.source import Cell

VALUE = "value"


@dataclass(repr=False)
class VariableTable:
    """The contents of such a table, without its source, so that they can go to a worker on another machine."""

    contents: Contents
    file: Path | None
    digest: str

    def __repr__(self) -> str:
        """A study's digest hashes this text, so it must not change."""
        return f"VariableTable({self.digest!r})"


def read(
    variable: Variable, title: str, source: TableSource, keys_among: Callable[[Sequence[str]], list[str]]
) -> VariableTable:
    """`keys_among` picks the key's columns from the others in the header, or raises a `TableError`."""
    name, span = variable.name, variable.span
    file = source.content.absolute() if isinstance(source.content, Path) else None

    def wanting(keys: list[str]) -> tuple[TableSource, Wanted]:
        wanted = Wanted(keys, False, {name: (VALUE, variable.kind)}, frozenset([*keys, VALUE]), as_spelt=True)
        wanted.units = {name: variable.unit or "1"} if variable.declares_unit else {}
        if source.database:
            (extract,) = databases.extracts(source.database, [(source.parts, wanted)])
            return TableSource(extract), wanted
        return source, wanted

    try:
        if isinstance(header := safely(_beside_value, wanting([])), TableError):
            raise header
        loaded, wanted = wanting(keys_among(header))
    except TableError as error:
        raise error_at(span, f"{title}: {error.message}", error.hint) from None
    hashed = loaded.content
    if isinstance(extract := loaded.content, databases.Extract):
        title, hashed = extract.title(title), [extract.digest]
    fingerprint = Fingerprint(hashed)
    statement = Read(Cell(name, span), [Cell(key, span) for key in wanted.keys], False, {}, {name: Cell(VALUE, span)})
    contents = Contents(statement, title, safely(partial(decoding.decode, loaded), wanted), None)
    contents.refuse_blanks(name)
    # A file that changed while it was read must match no earlier study.
    return VariableTable(contents, file, fingerprint.digest or uuid.uuid4().hex)


def _beside_value(request: tuple[TableSource, Wanted]) -> list[str] | TableError:
    """The headers of the other columns."""
    source, wanted = request
    try:
        grid = decoding.load(source, wanted)
        place = wanted.place(grid, VALUE)
    except TableError as error:
        return error
    return [name for at, name in enumerate(grid.header) if name and at != place]
