"""A structure, such as covering, that is recognised in a MILP by the shapes of its rows.

A structure is a relaxation of its MILP: leave out the side rows, and the two have the same optimum.
So its bounds hold for the MILP, and its answers do once they are verified.
"""

from dataclasses import dataclass

import numpy as np

from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.program import Block, Program, block_at
from clsc.dsl.source import Span

MARGIN = 1e-10
"""The share of the summed sizes of its terms that is taken off a bound. It far exceeds their rounding errors."""


class Unrecognised(Exception):
    """The MILP does not have the structure. The reason follows the name of the row, if there is one."""

    def __init__(self, reason: str, row: int | None = None) -> None:
        super().__init__(reason)
        self.row = row


@dataclass(kw_only=True)
class Structure:
    """What every structure says of its MILP: which columns are sites, and what the side constraints are."""

    sites: Integers
    """The columns that open a site."""
    side_rows: Integers
    side_columns: Integers
    """Those with a bound that the structure can't hold."""

    @property
    def pure(self) -> bool:
        return not (len(self.side_rows) or len(self.side_columns))

    def side_constraints(self, program: Program) -> tuple[str, Span | None]:
        """The name and place of the first, with the number of the others."""
        if len(self.side_rows):
            name, span = format_row(program, int(self.side_rows[0]))
        else:
            name, span = _format(*block_at(program.columns, int(self.side_columns[0])))
            name = f"the bound on {name}"
        others = len(self.side_rows) + len(self.side_columns) - 1
        return f"{name} (and {others:,} more)" if others else name, span


def format_row(program: Program, row: int) -> tuple[str, Span | None]:
    return _format(*block_at(program.rows, row))


def _format(block: Block, offset: int) -> tuple[str, Span | None]:
    if block.internal and block.description:
        return block.description, block.span
    if block.internal and block.span is not None:
        return f"`{block.format(offset)}`, which stands for line {block.span.line},", block.span
    return f"`{block.format(offset)}`", block.span


def common_step(values: Floats) -> float:
    """A number of which all are whole multiples, or 0 if none is found."""
    values = np.unique(np.abs(values[values != 0]))
    if not len(values):
        return 0.0
    for unit in (1.0, float(values[0]), 2.0**-20):
        multiples = values / unit
        if multiples[-1] < 2**50 and (multiples == np.round(multiples)).all():
            return unit * float(np.gcd.reduce(multiples.astype(np.int64)))
    return 0.0
