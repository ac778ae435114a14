"""Which rows to add up for a flow cover, found by a minimum cut.

A market's supply may reach one plant through several depots. Each depot's own cover then counts all of that supply, and
the cover of their sum counts it once. A formulation with a commodity for each market would imply these cuts.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from clsc.backends.methods.network.relaxation import cut_kernels
from clsc.backends.methods.network.relaxation.sifted_pdhg import arrays
from clsc.common.arrays import Flags, Floats, Integers, by_row, runs

_SOURCE, _SINK = 0, 1
_WHOLE_LOAD = 1e6
"""A gate's load, in the whole numbers that scipy's maximum flow takes."""
_LEAST_SHARE = 0.02
"""A gate's load on a row is ignored below this share of the row's flow, and a violation below this share of a load."""


@dataclass(frozen=True)
class Origins:
    """For each column, the row that bounds it most tightly, such as a market's supply: a generalised upper bound."""

    labels: Integers
    """Shared by the columns of one such row. A column with none has a label of its own."""
    reach: Floats
    """The column's value if it took all that the row allows. Over one label, `value / reach` sums to at most 1."""

    @staticmethod
    def of(matrix: Any, right: Floats, usable: Flags, upper: Floats) -> "Origins":
        labels, reach = 2 * len(right) + np.arange(len(upper)), upper.copy()
        cut_kernels.find_origins(*arrays(matrix), right, usable, upper, labels, reach)
        return Origins(np.unique(labels, return_inverse=True)[1].astype(np.int32), reach)

    def among(self, columns: Integers) -> "Origins":
        return Origins(self.labels[columns], self.reach[columns])


def violated_sums(
    rows: Any, right: Floats, point: Floats, upper: Floats, origins: Origins, gates_of: Integers, levels: Floats
) -> tuple[Any, Integers, Floats]:
    """Sets of these rows `<=`, as the rows of a matrix of ones, each with a gate and the violation of its cover.

    For one gate, each origin can send what it has times the gate's level, along the point's own flows, and each row
    wants what it sends to the gate. The rows that go short in a maximum flow give the most violated cover.
    """
    inflows = -rows.minimum(0)
    places, gates, loads = _loads(rows, inflows, point, origins, gates_of, levels)
    wants = loads - right[places] * levels[gates]
    counts = np.diff(inflows.indptr)[places]
    entries, receivers = runs(inflows.indptr[places], counts), np.repeat(np.arange(len(places)), counts)
    columns, terms, level = inflows.indices[entries], inflows.data[entries], levels[gates[receivers]]
    keys, senders = np.unique(origins.labels[columns] * np.int64(len(levels)) + gates[receivers], return_inverse=True)
    supplies = np.zeros(len(keys))
    np.maximum.at(supplies, senders, level * terms * origins.reach[columns])
    amounts = terms * np.minimum(point[columns], level * upper[columns])

    # The graph's nodes are the source, the sink, each row with a gate, and each origin with a gate.
    takers, givers = 2 + np.arange(len(places)), 2 + len(places) + np.arange(len(keys))
    tails = np.concatenate([np.full(len(keys), _SOURCE), givers[senders], takers], dtype=np.int32)
    heads = np.concatenate([givers, takers[receivers], np.full(len(places), _SINK)], dtype=np.int32)
    owners = np.concatenate([keys % len(levels), gates[receivers], gates])
    scales = _WHOLE_LOAD / np.maximum(np.bincount(gates, loads, len(levels)), 1e-30)
    capacities = np.clip(np.concatenate([supplies, amounts, wants]) * scales[owners], 0, _WHOLE_LOAD)
    size = 2 + len(places) + len(keys)
    parts, unmet = _sink_side(
        scipy.sparse.csr_array((np.ceil(capacities).astype(np.int32), (tails, heads)), (size, size))
    )

    short = np.flatnonzero(parts[takers] >= 0)
    _, first, sums = np.unique(parts[takers[short]], return_index=True, return_inverse=True)
    excesses = np.bincount(sums, unmet[takers[short]]) / scales[gates[short[first]]]
    useful = np.flatnonzero((np.bincount(sums) > 1) & (excesses > _LEAST_SHARE * np.bincount(sums, loads[short])))
    chosen = scipy.sparse.csr_array((np.ones(len(short)), (sums, places[short])), (len(first), len(right)))
    return chosen[useful], gates[short[first[useful]]], excesses[useful]


def _loads(
    rows: Any, inflows: Any, point: Floats, origins: Origins, gates_of: Integers, levels: Floats
) -> tuple[Integers, Integers, Floats]:
    """A row, a fractional gate, and what the row sends to it. Only for rows that share an origin with another."""
    labels = origins.labels[inflows.indices]
    shared = by_row(np.logical_or, np.bincount(labels)[labels] > 1, inflows, False)
    entries = np.repeat(point, 2), gates_of.ravel(), 2 * np.arange(len(point) + 1)
    outflows = rows.maximum(0)
    loads = (outflows @ scipy.sparse.csr_array(entries, (len(point), len(levels)))).tocoo()
    kept = shared[loads.row] & (levels[loads.col] < 0.98) & (loads.data > _LEAST_SHARE * (outflows @ point)[loads.row])
    return loads.row[kept], loads.col[kept], loads.data[kept]


def _sink_side(graph: Any) -> tuple[Integers, Floats]:
    """Of a minimum cut: each node's connected part of the sink's side, or -1, and its unused capacity to the sink."""
    residual = graph - maximum_flow(graph, _SOURCE, _SINK).flow
    residual.eliminate_zeros()
    side = np.sort(breadth_first_order(residual.T, _SINK, return_predecessors=False)[1:])
    parts = np.full(graph.shape[0], -1)
    parts[side] = connected_components(graph[side][:, side], directed=False)[1]
    return parts, residual[:, [_SINK]].toarray()[:, 0]
