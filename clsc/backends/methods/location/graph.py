"""Finds the network in a MILP: its rows of supply, balance and demand are nodes, and its columns arcs."""

from dataclasses import dataclass

import numpy as np

from clsc.backends.methods.row_shapes import RowShapes, rows_of_entries
from clsc.backends.methods.structure import Unrecognised
from clsc.common.arrays import Flags, Floats, Integers, first_true
from clsc.compiler.program.program import slices


@dataclass
class Graph:
    """The nodes and arcs of a MILP. Arcs point away from the origins: the side with the most fixed amounts."""

    rows: Integers
    """Each node's row."""
    is_origin: Flags
    is_end: Flags
    columns: Integers
    """Each arc's column."""
    tail: Integers
    head: Integers
    """-1 for an arc whose column is in only one node's row."""
    tail_size: Floats
    head_size: Floats
    """The column's coefficients in those rows, without their signs."""


def find_nodes(rows: RowShapes, is_flow: Flags) -> tuple[Integers, Floats]:
    """The nodes' rows, and for each that has an amount, how many such its statement has."""
    only_flows = rows.plain & (rows.holding(is_flow) == rows.lengths) & (rows.lengths > 0)
    one_sign = (rows.negatives == 0) | (rows.negatives == rows.lengths)
    # A row of one arc was taken as a bound, but it is a node all the same.
    single = (rows.milp.row_lower > 0) | (rows.equal & (rows.right != 0))
    only_flows |= (rows.lengths == 1) & single & (rows.holding(is_flow) == 1)
    gives = (rows.right != 0) & ((rows.right < 0) == (rows.negatives > 0))
    terminal = only_flows & one_sign & gives & (rows.equal | (rows.right < 0))
    terminal |= only_flows & ~rows.equal & (rows.negatives == rows.lengths) & (rows.right == 0)
    balance = only_flows & ~one_sign & (rows.right == 0)
    nodes, votes = _by_statement(rows, terminal, balance)
    if not votes.any():
        raise Unrecognised("no row gives an amount that must be sent or received")
    return nodes, votes


def find_graph(rows: RowShapes, nodes: Integers, votes: Floats) -> Graph:
    by_column = rows.matrix[nodes].tocsc()
    columns = np.flatnonzero(np.diff(by_column.indptr)).astype(by_column.indices.dtype)
    first, last = by_column.indptr[columns], by_column.indptr[columns + 1] - 1
    one, other = by_column.indices[first], by_column.indices[last]
    one_size, other_size = by_column.data[first], by_column.data[last]
    both = first != last
    del by_column, first, last
    sign, part = factors(len(nodes), one[both], other[both], -np.sign(one_size[both] * other_size[both]))
    amount_sign = rows.sign[nodes] * np.where(rows.right[nodes] > 0, 1, -1)
    sign *= np.where(np.bincount(part, votes * sign * amount_sign, len(nodes)) < 0, -1, 1)[part]
    leaves = sign[one] * one_size > 0
    if (arc := first_true(np.where(both, leaves == (sign[other] * other_size > 0), ~leaves))) is not None:
        raise Unrecognised("is not a balance of flows that all run one way", int(nodes[other[arc]]))
    is_terminal = votes > 0
    # An inequality may let more be sent towards the origins' amounts than they need, but never less.
    wasteful = ~is_terminal & ~rows.equal[nodes] & (sign * rows.sign[nodes] > 0)
    if (node := first_true(wasteful)) is not None:
        raise Unrecognised("lets flow vanish on its way", int(nodes[node]))
    return Graph(
        nodes,
        is_terminal & (sign * amount_sign > 0),
        is_terminal & (sign * amount_sign < 0),
        columns,
        np.where(leaves, one, other),
        np.where(both, np.where(leaves, other, one), -1),
        np.abs(np.where(leaves, one_size, other_size)),
        np.abs(np.where(leaves, other_size, one_size)),
    )


def _by_statement(rows: RowShapes, terminal: Flags, balance: Flags) -> tuple[Integers, Floats]:
    """The nodes and their votes, taken a statement at a time, as a side constraint can look like a node.

    Larger statements go first, and a column has only two ends.
    """
    lengths = rows.lengths * (terminal | balance)
    spans = [span for block, span in slices(rows.program.rows) if lengths[span].any() and not block.internal]
    ends, terminal_ends = np.zeros((2, rows.matrix.shape[1]), np.int8)
    votes, taken = np.zeros(len(lengths)), np.zeros(len(lengths), bool)
    for span in sorted(spans, key=lambda span: -lengths[span].sum()):
        numbers = span.start + np.flatnonzero(lengths[span])
        part = rows.matrix[numbers]
        uses = np.bincount(part.indices, minlength=len(ends))
        terminal_uses = np.bincount(part.indices[terminal[numbers][rows_of_entries(part)]], minlength=len(ends))
        if (ends + uses).max() <= 2 and (terminal_ends + terminal_uses).max() <= 1:
            ends, terminal_ends = ends + uses.astype(np.int8), terminal_ends + terminal_uses.astype(np.int8)
            taken[numbers] = True
            votes[numbers] = terminal[numbers] * np.count_nonzero(terminal[numbers])
    nodes = np.flatnonzero(taken)
    return nodes, votes[nodes]


def factors(count: int, one: Integers, other: Integers, ratio: Floats) -> tuple[Floats, Integers]:
    """A factor for each node, with `other's = ratio * one's` along a spanning forest; and each node's component."""
    factor, part = np.ones(count), np.arange(count, dtype=one.dtype)
    changed = True
    while changed:
        changed = False
        for source, target, power in ((one, other, 1), (other, one, -1)):
            offered, least = part[source], part.copy()
            np.minimum.at(least, target, offered)
            if (moved := least < part).any():
                arcs = np.flatnonzero(offered == np.where(moved, least, -1)[target])
                arc_of = np.zeros(count, int)
                arc_of[target[arcs]] = arcs
                arcs = arc_of[moved]
                factor[moved], part, changed = factor[source[arcs]] * ratio[arcs] ** power, least, True
    return factor, part


def levels(graph: Graph, count: int, amount: Floats) -> Integers:
    """How many arcs lie between each node and the origins; -1 if no path leads there."""
    level = np.full(count, -1, np.int16)
    level[np.flatnonzero(graph.is_origin & (amount > 0))] = 0
    for depth in range(min(count, 1000)):
        heads = graph.head[(level == depth)[graph.tail]]
        if not len(heads):
            break
        if (arc := first_true(level[heads] >= 0)) is not None:
            if heads[arc] >= len(graph.rows):
                raise Unrecognised("flows skip a layer")
            raise Unrecognised("takes flows that skip a layer or run back", int(graph.rows[heads[arc]]))
        level[heads] = depth + 1
    return level
