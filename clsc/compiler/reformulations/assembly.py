"""New columns and rows, gathered beside those of a program."""

from dataclasses import replace
from typing import Any

import numpy as np

from clsc.common.arrays import Floats, Integers, by_row, filled
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.linear import Linear, Terms, widened
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block, ColumnBlock, Program, RowBlock, unused_name


def combination(*terms: tuple[Integers, Any], constant: Any = 0.0) -> Linear:
    """A linear combination for each row, from pairs of columns and coefficients, one of each to a row."""
    size = len(terms[0][0])
    parts = [Terms(None, columns, filled(np.asarray(factors, float), size)) for columns, factors in terms]
    return Linear(size, filled(np.asarray(constant, float), size), parts)


def big_m(most: Floats) -> Floats:
    """The big-M of a row that can be broken by `most`. The rounding left of a difference would be too small to hold."""
    return np.where(most > 0, np.maximum(most, 1e-6), 0.0)


class Assembly:
    """A linear form under construction: a program and its MILP, with the columns and rows added so far."""

    def __init__(self, milp: Milp, program: Program) -> None:
        self._milp = milp
        self._program = program
        self._columns: list[ColumnBlock] = []
        self._rows: list[RowBlock] = []
        self.width = len(milp.lower)

    def columns(self, word: str, lower: Floats, upper: Floats, kind: str = "continuous") -> Integers:
        if len(lower):
            taken = [*self._program.columns, *self._program.lets, *self._columns]
            name = unused_name(f"_{word}", [each.name for each in taken])
            layout = Layout.numbered(f"{name}_column", len(lower))
            block = ColumnBlock(name=name, layout=layout, internal=True, kind=kind, lower=lower, upper=upper)
            self._columns.append(block)
        self.width += len(lower)
        return np.arange(self.width - len(lower), self.width)

    def binaries(self, word: str, count: int) -> Integers:
        return self.columns(word, np.zeros(count), np.ones(count), "binary")

    def rows(self, word: str, value: Linear, sense: str, like: Block | None = None) -> None:
        """Add the rows `value sense 0`. One that an infinite bound has gone into says nothing, and is left out."""
        matrix, right = value.matrix(self.width), -value.values
        false = (np.diff(matrix.indptr) == 0) & np.isfinite(right)
        false &= ((right < -1e-9) & (sense != ">=")) | ((right > 1e-9) & (sense != "<="))
        if false.any():
            # linopy drops an empty row, true or not.
            nothing = self.columns("nothing", np.zeros(1), np.zeros(1)).repeat(value.size)
            matrix = widened(matrix, self.width) + combination((nothing, false)).matrix(self.width)
        kept = np.flatnonzero(by_row(np.logical_and, np.isfinite(matrix.data), matrix, False) & np.isfinite(right))
        if not len(kept):
            return
        if like is None:
            name = unused_name(f"_{word}", [each.name for each in [*self._program.rows, *self._rows]])
            like = Block(name=name, layout=Layout.numbered(f"{name}_row", value.size), internal=True)
        else:
            like = replace(like, name=word)
        about = {name: getattr(like, name) for name in ("name", "layout", "span", "description", "internal")}
        positions = like.key_positions(kept)
        self._rows.append(RowBlock(**about, positions=positions, matrix=matrix[kept], sense=sense, right=right[kept]))

    def added(self) -> Milp:
        """The new rows alone, over all the columns."""
        blocks, old = self._columns, self._milp
        return Milp(
            *Milp.rows_of(self._rows, self.width),
            np.concatenate([old.lower, *(block.lower for block in blocks)]),
            np.concatenate([old.upper, *(block.upper for block in blocks)]),
            np.concatenate([old.integer, *(filled(block.kind != "continuous", block.size) for block in blocks)]),
            np.pad(old.cost, (0, self.width - len(old.cost))),
            old.offset,
        )

    def milp(self) -> Milp:
        """The old rows, less those under a `when`, and then the new ones."""
        assert self._program.nonlinear is not None
        kept = np.delete(np.arange(len(self._milp.row_lower)), self._program.nonlinear.indicators.rows)
        old, new = self._milp.with_only_rows(kept), self.added()
        wide = replace(new, matrix=widened(old.matrix, self.width), row_lower=old.row_lower, row_upper=old.row_upper)
        return wide.with_rows(new.matrix, new.row_lower, new.row_upper)

    def program(self) -> Program:
        """The blocks that name the columns and rows of `milp`."""
        old = self._program
        rows = [block.widened(self.width) for block in [*old.rows, *self._rows] if block.violations is None]
        return replace(old, columns=[*old.columns, *self._columns], rows=rows, nonlinear=None)
