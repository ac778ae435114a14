"""What the search knows of the design's columns: their own rows, which are one site, and which sites are near."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from clsc.backends.methods.network.formulation.gates import pattern, picking
from clsc.backends.methods.network.formulation.strengthening import Network
from clsc.backends.methods.network.relaxation.standard_form import StandardForm, gate_costs
from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.reformulations.propagation import at_most

_SHORT = 8
"""The most terms in a row that ties the columns of one site together."""
_LEAST_REGION, _MOST_LEVELS, _MOST_KINDS = 3, 6, 50


@dataclass(frozen=True)
class Sites:
    """Arrays over the design's columns. A site is all that short rows tie together, such as its sizes and periods.

    A depot is not tied to lanes that need it if several are in one layer, or they would make the network one site.
    """

    rows: Any
    """The rows `<=` that have no other columns."""
    right: Floats
    site_of: Integers
    kinds: Integers
    """A label for each site, shared by those with gates in one layer."""
    gates: Integers
    layers: Integers
    costs: Floats
    """Roughly what is at stake in each column."""
    needs: Any
    """A square sparse matrix. A lane's row is nonzero at the columns of the sites that it needs open."""

    @staticmethod
    def of(network: Network, form: StandardForm) -> "Sites":
        milp, gates = network.milp, form.gates
        own = np.flatnonzero(by_row(np.logical_and, network.design[milp.matrix.indices], milp.matrix, False))
        rows, right, _ = at_most(milp, own)
        rows = rows[:, form.order[: form.design]]
        short = rows[np.flatnonzero((np.diff(rows.indptr) <= _SHORT) & (right == 0))]
        own_columns = picking(gates, np.ones(len(gates)), form.design)
        shared = _with_shared_parent(short, own_columns + network.members[:, form.order[: form.design]], network.layers)
        ties = pattern(short, short.data != 0)[np.flatnonzero(~shared)]
        count, site_of = connected_components(ties.T @ ties, directed=False)
        children, parents = ((sign * short[np.flatnonzero(shared)]).maximum(0) for sign in (1, -1))
        links = np.ones(len(gates)), (site_of[gates], count + network.layers)
        nodes = count + network.layers.max() + 1
        kinds = connected_components(scipy.sparse.coo_array(links, (nodes, nodes)), directed=False)[1][:count]
        # What it costs to open in one period may be spread over them all.
        costs = 0.3 * np.abs(form.cost[: form.design])
        spread = np.bincount(site_of[gates], np.abs(form.cost[gates]), count)[site_of[gates]]
        costs[gates] = np.maximum(gate_costs(network), 0.5 * spread)
        costs = np.where(costs > 0, costs, costs.mean() or 1.0)
        return Sites(rows, right, site_of, kinds, gates, network.layers, costs, children.T @ parents)

    def freed(self, chosen: Flags) -> Flags:
        """These sites' columns, and those that need them, without which they could not shut."""
        own = chosen[self.site_of]
        result: Flags = own | (self.needs @ own > 0)
        return result

    def opened(self, design: Floats) -> Flags:
        result: Flags = np.bincount(self.site_of, design != 0) > 0
        return result


def _with_shared_parent(rows: Any, gate_columns: Any, layers: Integers) -> Flags:
    """Of these rows `<= 0`, those like `lane <= depot` where another gate of the lane's layer needs the same depot.

    `gate_columns` has a row for each gate, which is nonzero at its binary and its members.
    """
    children, parents = pattern(rows, rows.data > 0) @ gate_columns.T, pattern(rows, rows.data < 0)
    in_layer = picking(layers, np.ones(len(layers)), layers.max() + 1)
    counts = scipy.sparse.csr_array((parents.T @ children).sign() @ in_layer)
    result: Flags = (parents @ pattern(counts, counts.data > 1)).multiply(children @ in_layer).sum(axis=1) > 0
    return result


class Nearness:
    """Sites are near if their flows in the root's core meet in the same rows. No coordinates are needed."""

    def __init__(self, sites: Sites, form: StandardForm, core: Integers) -> None:
        self._sites, flows = sites, core[core >= form.starts[0]]
        gates = np.append(np.searchsorted(form.starts, flows, "right") - 1, form.second_gates[flows])
        real, places = gates < len(form.gates), np.tile(np.arange(len(flows)), 2)
        entries = np.ones(real.sum()), (sites.site_of[form.gates[gates[real]]], places[real])
        owning = scipy.sparse.csr_array(entries, (len(sites.kinds), len(flows)))
        meetings = (owning @ abs(form.matrix[:, flows]).T).sign()
        # A row says less the more sites it has, and nothing if it has one.
        shared = meetings.sum(axis=0)
        meetings = meetings @ scipy.sparse.diags_array((shared > 1) / np.sqrt(np.maximum(shared, 1)))
        lengths = np.sqrt(meetings.multiply(meetings).sum(axis=1))
        self._vectors = scipy.sparse.csr_array(scipy.sparse.diags_array(1 / np.maximum(lengths, 1e-9)) @ meetings)

    def to(self, site: int) -> Floats:
        """How near each site is, from 0 up. A neighbour's neighbours count for a little."""
        near: Floats = self._vectors @ self._vectors[[site]].toarray()[0]
        near += 0.3 * (self._vectors @ (near @ self._vectors)) / max(near.sum(), 1e-9)
        return near

    def regions(self) -> Iterator[tuple[int, int, Integers]]:
        """A kind of site, a level and the columns of some gates: each layer, then its halves, and so on."""
        sites = self._sites
        sizes = np.bincount(sites.kinds)
        for kind in np.argsort(-sizes, kind="stable")[: min(_MOST_KINDS, (sizes >= _LEAST_REGION).sum())]:
            parts, own = [np.flatnonzero(sites.kinds == kind)], sites.kinds[sites.site_of[sites.gates]] == kind
            gates, layers = sites.gates[own], sites.layers[own]
            for level in range(_MOST_LEVELS):
                parts = [part for part in parts if len(part) >= _LEAST_REGION]
                for part in parts:
                    inside = np.flatnonzero(np.isin(sites.site_of[gates], part))
                    inside = inside[np.argsort(layers[inside], kind="stable")]
                    for layer in np.split(inside, np.flatnonzero(np.diff(layers[inside])) + 1):
                        yield int(kind), level, gates[layer]
                parts = [half for part in parts for half in self._halves(part)]

    def _halves(self, part: Integers) -> list[Integers]:
        """Spectral bisection: along the first principal component, which power iteration finds."""
        vectors, axis = self._vectors[part], np.cos(np.arange(len(part)))
        for _ in range(30):
            axis = vectors @ ((axis - axis.mean()) @ vectors)
            axis /= np.abs(axis).max() or 1.0
        order, least = np.argsort(axis, kind="stable"), len(part) // 4 or 1
        return np.split(part[order], [int(np.clip((axis < axis.mean()).sum(), least, len(part) - least))])
