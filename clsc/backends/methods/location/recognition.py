"""Finds layered capacitated location in a MILP, by the shape of its rows alone.

Flows may be in tons or in shares, and may run from supplies or towards demands. Yields must be such that
one unit of an origin's flow is the same amount at a node by whichever path it comes.
"""

from dataclasses import dataclass

import numpy as np

from clsc.backends.core.verification import ABSOLUTE
from clsc.backends.methods.location.cardinality_rows import take_counts
from clsc.backends.methods.location.graph import Graph, factors, find_graph, find_nodes, levels
from clsc.backends.methods.location.linking_rows import find_limits, place_sites, variable_upper_bounds, whole_sides
from clsc.backends.methods.location.network import Layer, Network, Plan
from clsc.backends.methods.row_shapes import RowShapes, rows_of_entries
from clsc.backends.methods.structure import Structure, Unrecognised
from clsc.common.arrays import Flags, Floats, Integers, by_row, first_true, placed
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import slices

_ALIKE = 1e-12
_ENOUGH = 1 - 1e-9
_MOST_CELLS = 20_000_000


@dataclass(kw_only=True)
class Location(Structure):
    """A layered network found in a MILP, with the way from its plans back to the MILP's columns."""

    milp: Milp
    network: Network
    binaries: list[Integers]
    """For each layer, each site's column, or -1."""
    arcs: list[Integers]
    """For each layer, the column of each arc into it, or -1."""
    unit: Floats
    """For each column that is an arc, the network's flow for one of its own units."""
    base: Floats

    def point(self, plan: Plan) -> Floats:
        point = self.base.copy()
        before = np.arange(len(self.network.amounts))
        for binaries, arcs, sites, flows in zip(self.binaries, self.arcs, plan.sites, plan.flows, strict=True):
            point[binaries[sites][binaries[sites] >= 0]] = 1
            sources, targets = np.nonzero(flows)
            columns = arcs[before[sources], sites[targets]]
            point[columns[columns >= 0]] = (flows[sources, targets] / self.unit[columns])[columns >= 0]
            before = sites
        return point


def recognise(rows: RowShapes) -> Location:
    _, sites, _ = variable_upper_bounds(rows)
    if not len(sites):
        raise Unrecognised("no row says that a flow needs an open site")
    is_flow = rows.lower >= 0
    is_flow[sites] = False
    _drop_dead_flows(rows, is_flow)
    others = np.count_nonzero(rows.lower < rows.upper) - len(np.unique(sites))
    mismatches = []
    while True:
        nodes, votes = find_nodes(rows, is_flow)
        try:
            graph = find_graph(rows, nodes, votes)
            if 2 * len(graph.columns) < others:
                raise Unrecognised("most of its variables are neither sites nor flows")
            return _Builder(rows, graph).location()
        except Unrecognised as mismatch:
            mismatches.append(mismatch)
        if len(mismatches) > 2 or not _set_aside_a_balance(rows, nodes, votes):
            raise mismatches[0]


def _set_aside_a_balance(rows: RowShapes, nodes: Integers, votes: Floats) -> bool:
    """A side constraint that ties a few flows to one another looks like a balance. Try without the smallest."""
    lengths = np.zeros(len(rows.plain), int)
    lengths[nodes] = rows.lengths[nodes] * (votes == 0)
    spans = [span for _, span in slices(rows.program.rows) if lengths[span].any()]
    span = min(spans, key=lambda span: lengths[span].sum(), default=None)
    if span is None or 2 * lengths[span].sum() > rows.lengths[nodes[votes > 0]].sum():
        return False
    rows.plain[span] &= lengths[span] == 0
    return True


def _drop_dead_flows(rows: RowShapes, is_flow: Flags) -> None:
    """An origin with nothing to send has flows that are 0, and so has a site that nothing can reach."""
    dead = is_flow & (rows.upper == 0)
    for _ in range(20):
        if dead.any():
            rows.drop_columns(dead)
        forcing = (rows.right == 0) & ((rows.negatives == 0) | (rows.equal & (rows.negatives == rows.lengths)))
        part = rows.matrix[np.flatnonzero(forcing & (rows.lengths > 0))]
        columns = part.indices[by_row(np.logical_and, is_flow[part.indices], part)[rows_of_entries(part)]]
        if not len(columns):
            return
        dead = np.zeros(len(is_flow), bool)
        dead[columns] = True


class _Builder:
    """Turns a graph into a layered network, and strikes from `rest` each row that the network accounts for."""

    def __init__(self, rows: RowShapes, graph: Graph) -> None:
        self.rows, self.graph = rows, graph
        self.limits = find_limits(rows, graph)
        self.binary = place_sites(rows, graph, self.limits)
        if not (self.binary >= 0).any():
            raise Unrecognised("no binary opens a site for all of its flows")
        self.count = len(self.binary)
        self.level = levels(graph, self.count, np.abs(rows.right[graph.rows]))
        self.side = whole_sides(graph, self.limits, self.binary)
        self.rest = rows.live.copy()
        self.rest[graph.rows] = False
        self.unit, self.amount = self._units()
        self.total = float(self.amount[np.flatnonzero(graph.is_origin)].sum())
        if not self.total:
            raise Unrecognised("it has nothing to send")
        self.capacity = np.full(self.count, self.total)

    def _units(self) -> tuple[Floats, Floats]:
        """Each arc's unit and each node's amount, such that what enters a node is what leaves it."""
        graph, known = self.graph, len(self.graph.rows)
        weighed = graph.head < known
        # An end has no balance, but its capacity says what its flows weigh.
        ending = np.flatnonzero((self.side >= known) & (np.diff(self.limits.terms.indptr) > 1))
        terms = self.limits.terms[ending[np.unique(self.side[ending], return_index=True)[1]]]
        graph.head_size[terms.indices], weighed[terms.indices] = terms.data, True
        tail, head = graph.tail[weighed], graph.head[weighed]
        ratio = graph.tail_size[weighed] / graph.head_size[weighed]
        factor, _ = factors(self.count, tail, head, ratio)
        if (arc := first_true(np.abs(factor[tail] * ratio / factor[head] - 1) > _ALIKE)) is not None:
            row = graph.rows[head[arc]] if head[arc] < known else self.limits.rows[self.side == head[arc]][0]
            raise Unrecognised("takes flows whose yields or weights differ from path to path", int(row))
        return factor[graph.tail] * graph.tail_size, factor[:known] * np.abs(self.rows.right[graph.rows])

    def location(self) -> Location:
        rows, graph = self.rows, self.graph
        self._take_ends()
        self._take_capacities()
        most = self._most_flows()
        self._take_implied(most)
        base = rows.resting()
        base[graph.columns] = 0
        sites = self.binary[(self.binary >= 0) & (self.level > 0)]
        base[sites] = rows.lower[sites]
        if not np.isfinite(base).all():
            raise Unrecognised("a variable that is neither a site nor a flow has no bound")
        network, binaries, arcs = self._network(rows.milp.value(base))
        self.rest[take_counts(rows, self.rest, network, binaries)] = False
        if rows.lengths[self.rest].sum() > 2 * rows.lengths[~self.rest].sum():
            raise Unrecognised("is not a row of location, like most of the model", int(self.rest.argmax()))
        # An origin's only arc has the origin's amount for a bound.
        only = (np.bincount(graph.tail, minlength=self.count) == 1) & (self.level == 0)
        is_end = np.pad(graph.is_end, (0, self.count - len(graph.rows)))
        lone = (np.bincount(graph.head, minlength=self.count) == 1) & is_end
        least = np.where(only[graph.tail] | lone[graph.head], most / _ENOUGH, 0)
        bounded = (rows.lower[graph.columns] > least) | (rows.upper[graph.columns] < most * _ENOUGH)
        return Location(
            sites=sites,
            side_rows=np.flatnonzero(self.rest),
            side_columns=graph.columns[bounded],
            milp=rows.milp,
            network=network,
            binaries=binaries,
            arcs=arcs,
            unit=placed(np.ones(len(base)), graph.columns, self.unit),
            base=base,
        )

    def _take_ends(self) -> None:
        """A demand is a capacity, if the flow is just enough to meet all demands."""
        graph, equal = self.graph, self.rows.equal[self.graph.rows]
        tight = equal[~graph.is_end].all()
        if not equal.all() and (self.rows.milp.cost[graph.columns] < 0).any():
            raise Unrecognised("is an inequality, so more flow could pay", int(graph.rows[equal.argmin()]))
        if (self.rows.milp.cost[graph.columns[(self.level < 0)[graph.tail]]] < 0).any():
            raise Unrecognised("flows that come from no origin could pay")
        last = self.level == self.level.max()
        passing = np.bincount(graph.tail, minlength=self.count) > 0
        if (node := first_true((self.level > 0) & ~last & ~passing)) is not None:
            if node >= len(graph.rows):
                raise Unrecognised("some flows skip a layer")
            raise Unrecognised("ends flows before the last layer", int(graph.rows[node]))
        ends = np.flatnonzero(graph.is_end)
        balanced = last[ends].all() and len(ends) == np.count_nonzero(last)
        balanced &= abs(self.amount[ends].sum() - self.total) <= 1e-9 * self.total
        capped = ends[equal[ends] | (balanced & tight)]
        self.capacity[capped] = np.minimum(self.amount[capped], self.total)
        self.rest[graph.rows[ends]] = ~(balanced & (equal[ends] | tight))

    def _take_capacities(self) -> None:
        numbers = np.flatnonzero((self.side >= 0) & (self.level[self.side] > 0))
        terms = self.limits.terms[numbers]
        weights = terms.data / self.unit[terms.indices]
        least, most = by_row(np.minimum, weights, terms), by_row(np.maximum, weights, terms)
        even = most - least <= _ALIKE * most
        np.minimum.at(self.capacity, self.side[numbers[even]], (self.limits.most[numbers] / least)[even])
        self.rest[self.limits.rows[numbers[even]]] = False

    def _most_flows(self) -> Floats:
        """The most that each arc can carry, in its column's own unit."""
        through = self.capacity.copy()
        origins = np.flatnonzero(self.graph.is_origin)
        through[origins], through[self.level < 0] = self.amount[origins], 0
        most: Floats = np.minimum(through[self.graph.tail], through[self.graph.head]) / self.unit
        return most

    def _take_implied(self, most: Floats) -> None:
        """Rows that hold whenever nothing passes a shut site, such as (4.3)-(4.6)."""
        limits, graph = self.limits, self.graph
        site, arcs = limits.site[rows_of_entries(limits.terms)], limits.terms.indices
        binary = self.binary.astype(site.dtype)
        touches = (site < 0) | (binary[graph.tail[arcs]] == site) | (binary[graph.head[arcs]] == site)
        implied = by_row(np.logical_and, touches, limits.terms) & (limits.terms @ most * _ENOUGH <= limits.most)
        self.rest[limits.rows[implied]] = False
        # And rows that no flows could break, such as what is left of one once its dead flows are gone.
        rows = self.rows
        numbers = np.flatnonzero(self.rest)
        upper = placed(rows.upper, graph.columns, most)
        terms = rows.turned(numbers)
        highest = terms.maximum(0) @ upper + terms.minimum(0) @ rows.lower
        empty = np.diff(terms.indptr) == 0
        holds = np.where(rows.equal[numbers], empty & (rows.right[numbers] == 0), highest <= rows.right[numbers])
        self.rest[numbers[holds]] = False

    def _network(self, offset: float) -> tuple[Network, list[Integers], list[Integers]]:
        rows, graph, level = self.rows, self.graph, self.level
        members = [np.flatnonzero(level == depth) for depth in range(level.max() + 1)]
        sizes = np.array([len(each) for each in members])
        if sizes[:-1] @ sizes[1:] > max(_MOST_CELLS, 3 * len(graph.columns)):
            raise Unrecognised("its network is too large and too sparse to be held as tables of costs")
        place = np.zeros(self.count, np.int32)
        layers, binaries, tables = [], [], []
        for each in members:
            place[each] = np.arange(len(each))
        for depth, nodes in enumerate(members[1:]):
            arcs = np.flatnonzero((level == depth)[graph.tail])
            costs = rows.milp.cost[graph.columns[arcs]] / self.unit[arcs]
            least = min(float(costs.min()), 0.0)
            offset += least * self.total
            cells = place[graph.tail[arcs]].astype(np.int64) * len(nodes) + place[graph.head[arcs]]
            cost, table = _table((sizes[depth], len(nodes)), cells, costs - least, graph.columns[arcs])
            binary = self.binary[nodes]
            forced, allowed = (binary < 0) | (rows.lower[binary] > 0), (binary < 0) | (rows.upper[binary] > 0)
            fixed_cost = np.where(forced, 0, rows.milp.cost[binary])
            layer = Layer(cost, self.capacity[nodes], fixed_cost, forced, allowed, 0, len(nodes))
            # Roughly what verification lets the layer's capacities be overrun by.
            slack = min(ABSOLUTE * len(nodes), 1e-7 * self.total)
            layer.fewest = layer.needed(self.total * _ENOUGH - slack)
            layers.append(layer)
            binaries.append(binary)
            tables.append(table)
        amounts = self.amount[members[0]]
        dearest = sum(float(each.cost.max(where=np.isfinite(each.cost), initial=0)) for each in layers)
        opening = sum(float(np.abs(each.fixed_cost).max()) for each in layers) / amounts.min()
        missing = 10 * len(layers) * (dearest + opening) + 1e-9
        for layer in layers:
            np.minimum(layer.cost, missing, out=layer.cost)
        return Network(amounts, layers, offset, missing), binaries, tables


def _table(shape: tuple[int, int], cells: Integers, costs: Floats, columns: Integers) -> tuple[Floats, Integers]:
    """The cost and the column of the cheapest arc between each two nodes. `cells` are the arcs' flat indices."""
    cost, arc = np.full(shape, np.inf), np.full(shape, -1, columns.dtype)
    np.minimum.at(cost.reshape(-1), cells, costs)
    cheapest = np.flatnonzero(cost.reshape(-1)[cells] == costs)
    arc.reshape(-1)[cells[cheapest]] = columns[cheapest]
    return cost, arc
