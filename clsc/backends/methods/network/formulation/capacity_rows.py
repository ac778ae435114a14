"""Rounded capacity rows: the open capacity of a layer must cover the least flow that passes it.

The linear relaxation implies that row, but not its mixed-integer roundings (MIR), nor the least number of sites.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.formulation.aggregation import Aggregate
from clsc.backends.methods.network.formulation.gates import Gates, fingerprints, pattern
from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.program.milp import Milp

_Row = tuple[Integers, Floats, float]
"""Columns, their coefficients, and the least that they add up to."""
_LEAST_FRACTION = 1e-4
"""A demand that passes a whole number of sites by less may do so only by the rows' tolerance."""


def capacity_rows(
    milp: Milp, gates: Gates, exclusive: Flags, gate_columns: Integers, aggregate: Aggregate
) -> tuple[Any, Floats]:
    """Rows `>=`, with their right sides."""
    capacities = _capacities(milp, gates, aggregate)
    found: list[_Row] = []
    for number, demand in enumerate(aggregate.least(capacities, np.zeros(capacities.shape[0]))):
        if demand > 0:
            row = capacities[[number]]
            # Every column is a whole number, so one that covers the demand alone need count for no more.
            weights = np.minimum(row.data / demand, 1.0)
            found += _roundings(row.indices, weights)
            found += _least_count(row / demand, gates, exclusive, gate_columns)
    width = max(len(milp.lower), gate_columns.max() + 1)
    rows = [scipy.sparse.csr_array((each, columns, [0, len(each)]), (1, width)) for columns, each, _ in found]
    matrix = scipy.sparse.vstack([scipy.sparse.csr_array((0, width)), *rows], format="csr")
    least = np.array([each for _, _, each in found])
    # Of rows with the same terms, the one that asks most is enough.
    order = np.argsort(-least, kind="stable")
    kept = np.sort(order[np.unique(fingerprints(matrix)[order], return_index=True)[1]])
    return matrix[kept], least[kept]


def _capacities(milp: Milp, gates: Gates, aggregate: Aggregate) -> Any:
    """The distinct sums of capacity times binary that the aggregate's rows have, each scaled to a largest term of 1."""
    signs = np.zeros(aggregate.sums.shape[0])
    signs[aggregate.classes] = np.where(np.isfinite(milp.row_lower), 1.0, -1.0)
    sums, is_member = scipy.sparse.diags_array(signs) @ aggregate.sums, gates.members.sum(axis=0) > 0
    has_flows = pattern(sums, sums.data < 0) @ ~is_member > 0
    sums.data *= (sums.data > 0) & is_member[sums.indices]
    sums.eliminate_zeros()
    sums = sums[np.flatnonzero(has_flows & (np.diff(sums.indptr) > 1))]
    sums = scipy.sparse.diags_array(1 / by_row(np.maximum, sums.data, sums, 1.0)) @ sums
    sums.sort_indices()
    return sums[np.sort(np.unique(fingerprints(sums).astype(np.float32), return_index=True)[1])]


def _roundings(columns: Integers, weights: Floats) -> Iterator[_Row]:
    """The row `weights @ z >= 1` itself, and its MIR for the largest, the median and the least weight as the unit."""
    weights = np.maximum(weights, 1e-6)
    yield columns, weights / weights.max(), (1 - 1e-6) / weights.max()
    for unit in np.unique(np.quantile(weights, [0, 0.5, 1], method="lower")):
        right, scaled = 1 / unit, weights / unit
        if right < 1e3 and (fraction := right - math.floor(right)) > _LEAST_FRACTION:
            yield (
                columns,
                np.floor(scaled) + np.clip((scaled % 1) / fraction, 1e-6, 1) * (scaled % 1 > 0),
                math.ceil(right),
            )


def _least_count(row: Any, gates: Gates, exclusive: Flags, gate_columns: Integers) -> Iterator[_Row]:
    """That at least as many gates are open as the largest need to make `row` come to 1."""
    weighted = scipy.sparse.csr_array(gates.members.multiply(row.toarray()))
    weighted.eliminate_zeros()
    own = np.flatnonzero(np.diff(weighted.indptr))
    if exclusive[own].all() and weighted.nnz == row.nnz:
        largest = np.sort(by_row(np.maximum, weighted.data, weighted, 0.0)[own])[::-1]
        enough = 1 - _LEAST_FRACTION * min(largest[0], 1.0)
        yield gate_columns[own], np.ones(len(own)), float(np.searchsorted(np.cumsum(largest), enough) + 1)
