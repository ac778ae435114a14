"""The ranges of linear expressions, from their columns' bounds and from the rows that hold much the same terms.

Bounds on each shipment say little of a plant's load, but `load <= 3000 * open` does. For any row `r x <= b` and any
s > 0, `s e x <= b - min (r - s e) x`. The factor s is the one that cancels the expression's first term.
"""

from typing import Any

import numpy as np

from clsc.common.arrays import Floats
from clsc.compiler.program.linear import Linear, SparseAffine, widened
from clsc.compiler.reformulations.propagation import Box

_MOST_ENTRIES = 20_000_000


class ExpressionRanges:
    """The ranges of some expressions over any box, given the rows `matrix @ x <= right`."""

    def __init__(self, expressions: SparseAffine, matrix: Any, right: Floats) -> None:
        self._terms, self._constants = widened(expressions.matrix, matrix.shape[1]), expressions.values
        terms, lengths = self._terms, np.diff(self._terms.indptr)
        owners = np.flatnonzero(lengths > 1)
        leads = terms.indptr[owners]
        by_column = matrix[:, terms.indices[leads]].tocsc()
        counts = np.diff(by_column.indptr)
        owners, rows = np.repeat(owners, counts), by_column.indices
        factors = by_column.data / np.repeat(terms.data[leads], counts)
        sizes = np.diff(matrix.indptr)[rows]
        alike = (sizes >= lengths[owners]) & (sizes <= 2 * lengths[owners] + 8)
        alike &= np.cumsum(sizes * alike) <= _MOST_ENTRIES
        self._owners, self._factors, self._right = owners[alike], factors[alike], right[rows[alike]]
        rest = Linear.of_matrix(matrix[rows[alike]], None)
        rest.add(Linear.of_matrix(terms[self._owners], None).scaled(-self._factors))
        self._rest = rest.matrix(matrix.shape[1])

    def within(self, box: Box) -> tuple[Floats, Floats]:
        """The least and the most that each can be."""
        least, most = box.least(self._terms), box.most(self._terms)
        limits, above = (self._right - box.least(self._rest)) / self._factors, self._factors > 0
        np.fmin.at(most, self._owners[above], limits[above])
        np.fmax.at(least, self._owners[~above], limits[~above])
        return least + self._constants, most + self._constants
