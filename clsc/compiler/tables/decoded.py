"""What one `read` of a table gives, before any set is known."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from clsc.common.arrays import Flags, Floats
from clsc.compiler.tables.cells import Coded
from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.totals import Totals


@dataclass
class Decoded:
    """A table as plain arrays, with the warnings and errors met on the way. It may pass between processes.

    A wide table is laid out long: each row once for each header, with the header as its last key.
    """

    first_row: int = 2
    sheet: str = ""
    as_spelt: bool = False
    """Whether the rules for keys are yet to be applied, to those that are no members as they stand."""
    places: dict[str, int] = field(default_factory=dict)
    wide_headers: list[str] = field(default_factory=list)
    keys: list[Coded] = field(default_factory=list)
    values: dict[str, Floats | Coded] = field(default_factory=dict)
    totals: list[Totals] = field(default_factory=list)
    notes: list[TableError] = field(default_factory=list)
    doubt: TableError | None = None
    """A note that some rows may not belong to the table, given only where its keys fill a set."""
    errors: dict[str | None, list[TableError]] = field(default_factory=dict)
    """By parameter; under None, those that spoil the whole table."""

    @contextmanager
    def catching(self, parameter: str | None) -> Iterator[None]:
        try:
            yield
        except TableError as error:
            # A copy, so that its traceback does not keep the whole file in memory.
            self.errors.setdefault(parameter, []).append(TableError(error.message, error.hint, error.row, error.column))


def filled_in(values: Floats | Coded) -> Flags:
    return values.codes >= 0 if isinstance(values, Coded) else ~np.isnan(values)
