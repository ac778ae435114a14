"""A mixed-integer linear program (MILP) as plain arrays. It has no names: those are in the `Program`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.common.arrays import Flags, Floats, Integers, Labels
from clsc.compiler.program.program import Objective, Program, RowBlock


@dataclass(frozen=True)
class Milp:
    """Minimise `cost @ x + offset`, with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    A row is an equation or has one finite end at most: there are no ranged rows.
    """

    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    cost: Floats
    offset: float = 0.0

    @staticmethod
    def of(program: Program) -> Milp:
        """The program's columns and rows, in their order, with no objective yet."""
        blocks = program.columns
        lower, upper = (np.concatenate([[], *(getattr(each, end) for each in blocks)]) for end in ("lower", "upper"))
        integer = np.repeat([each.kind != "continuous" for each in blocks], [each.size for each in blocks])
        rows = Milp.rows_of(program.rows, len(lower))
        return Milp(*rows, lower, upper, integer.astype(bool), np.zeros(len(lower)))

    @staticmethod
    def rows_of(blocks: list[RowBlock], width: int) -> tuple[Any, Floats, Floats]:
        matrices = [scipy.sparse.csr_array((0, width)), *(block.widened(width).matrix for block in blocks)]
        right = np.concatenate([[], *(block.right for block in blocks)])
        senses = np.concatenate([np.empty(0, str), *(np.broadcast_to(block.sense, block.size) for block in blocks)])
        ends = np.where(senses == "<=", -np.inf, right), np.where(senses == ">=", np.inf, right)
        return scipy.sparse.vstack(matrices, format="csr"), *ends

    def size(self) -> dict[str, int]:
        """The counts of rows, columns, nonzeros and integer columns, as a result reports them."""
        rows, columns = map(int, self.matrix.shape)
        return {"rows": rows, "columns": columns, "nonzeros": int(self.matrix.nnz), "integers": int(self.integer.sum())}

    def value(self, point: Floats) -> float:
        return float(self.cost @ point) + self.offset

    def senses(self, rows: slice = slice(None)) -> tuple[Labels, Floats]:
        """The sense and the right side of each row."""
        lower, upper = self.row_lower[rows], self.row_upper[rows]
        at_most = lower == -np.inf
        return np.where(at_most, "<=", np.where(upper == np.inf, ">=", "=")), np.where(at_most, upper, lower)

    def block(self, rows: slice, **about: Any) -> RowBlock:
        """A copy of some rows, as a block for the program that names them."""
        sense, right = self.senses(rows)
        return RowBlock(**about, matrix=self.matrix[rows], sense=sense, right=right)

    def with_rows(self, matrix: Any, lower: Floats | float = -np.inf, upper: Floats | float = np.inf) -> Milp:
        """With more rows after its own. `matrix` may be dense."""
        added = scipy.sparse.csr_array(matrix)
        return replace(
            self,
            matrix=scipy.sparse.vstack([self.matrix, added], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, added.shape[0])),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, added.shape[0])),
        )

    def with_only_rows(self, rows: Integers) -> Milp:
        return replace(self, matrix=self.matrix[rows], row_lower=self.row_lower[rows], row_upper=self.row_upper[rows])

    def with_free_rows(self, rows: Integers) -> Milp:
        """With no ends to these rows, so that they always hold, and the others keep their numbers."""
        lower, upper = np.array(self.row_lower), np.array(self.row_upper)
        lower[rows], upper[rows] = -np.inf, np.inf
        return replace(self, row_lower=lower, row_upper=upper)

    def with_objective(self, objective: Objective, scale: float = 1.0) -> Milp:
        """With this objective times `scale`, which is positive. A maximum is sought as the minimum of the negative."""
        factor = -scale if objective.maximize else scale
        cost = np.zeros(len(self.lower))
        cost[objective.columns] = factor * objective.coefficients
        return replace(self, cost=cost, offset=factor * objective.constant)

    def without_objective(self) -> Milp:
        return replace(self, cost=np.zeros(len(self.cost)), offset=0.0)
