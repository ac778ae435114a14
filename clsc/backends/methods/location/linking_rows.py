"""Linking rows, or variable upper bounds, `flows <= M * binary`: they tie each binary to the node that it opens."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clsc.backends.methods.location.graph import Graph
from clsc.backends.methods.row_shapes import RowShapes, rows_of_entries
from clsc.common.arrays import Floats, Integers, by_row
from clsc.compiler.program.program import slices


@dataclass
class Limits:
    """Rows `flows <= most`, which hold only while their site is open, if they have one."""

    rows: Integers
    site: Integers
    """The column of each row's binary, or -1."""
    most: Floats
    terms: Any
    """The rows' coefficients, with a column for each arc."""


def variable_upper_bounds(rows: RowShapes) -> tuple[Integers, Integers, Floats]:
    """The rows whose one negative term is a binary; that binary; and its coefficient."""
    shaped = rows.plain & ~rows.equal & (rows.right == 0) & (rows.negatives == 1) & (rows.lengths > 1)
    if not shaped.any():
        return np.empty(0, int), np.empty(0, int), np.empty(0)
    entries = np.flatnonzero(rows.spread(shaped) & ~rows.positive)
    site = rows.matrix.indices[entries]
    kept = rows.binary[site]
    return np.flatnonzero(shaped)[kept], site[kept], np.abs(rows.matrix.data[entries[kept]])


def find_limits(rows: RowShapes, graph: Graph) -> Limits:
    is_arc = np.zeros(len(rows.lower), bool)
    is_arc[graph.columns] = True
    arcs, lengths = rows.holding(is_arc), rows.lengths
    linked, site, most = variable_upper_bounds(rows)
    kept = (arcs[linked] == lengths[linked] - 1) & ~is_arc[site]
    # A row whose flows are all dead has no terms left, and limits nothing.
    only_arcs = (arcs == lengths) & (lengths > 0)
    plain = np.flatnonzero(rows.plain & ~rows.equal & (rows.negatives == 0) & only_arcs & (rows.right > 0))
    numbers = np.append(linked[kept], plain)
    return Limits(
        numbers,
        np.append(site[kept], np.full(len(plain), -1, site.dtype)),
        np.append(most[kept], rows.right[plain]),
        rows.turned(numbers)[:, graph.columns],
    )


def place_sites(rows: RowShapes, graph: Graph, limits: Limits) -> Integers:
    """Gives each node's binary, or -1. Arcs that had no head get one: new nodes follow those that have rows."""
    known = len(graph.rows)
    sites, site_of_row = np.unique(limits.site, return_inverse=True)
    site, arcs = site_of_row.astype(np.int32)[rows_of_entries(limits.terms)], limits.terms.indices
    tail, head = graph.tail[arcs], graph.head[arcs]
    sample = np.zeros(len(sites), int)
    sample[site] = arcs
    binary = np.full(known, -1)
    placed = sites < 0
    for ends in (graph.head, graph.tail):
        # All of a site's arcs touch its node, and they are all that enter it, or all that leave.
        node = ends[sample]
        own = node[site]
        strays = np.bincount(site[(tail != own) & (head != own)], minlength=len(sites))
        fits = ~placed & (strays == 0) & (node >= 0) & (binary[node] < 0) & ~(graph.is_origin | graph.is_end)[node]
        order = np.flatnonzero(fits)
        order = order[np.argsort(np.bincount(site, minlength=len(sites))[order], kind="stable")]
        binary[node[order]] = sites[order]
        placed |= np.isin(sites, binary)
    new = ~placed[site] & (head < 0)
    ending = np.unique(site[new])
    graph.head[arcs[new]] = known + np.searchsorted(ending, site[new])
    binary = _add_plain_ends(rows, graph, limits, np.append(binary, sites[ending]))
    _unplace_leaky(graph, binary, sites[site], arcs)
    return binary


def _add_plain_ends(rows: RowShapes, graph: Graph, limits: Limits, binary: Integers) -> Integers:
    """Ends that are always open: one for each row of a statement like a supply limit, and one for all the rest."""
    count = len(binary)
    if (graph.head < 0).any():
        plain = np.flatnonzero(limits.site < 0)
        for _, span in slices(rows.program.rows):
            terms = limits.terms[plain[(span.start <= limits.rows[plain]) & (limits.rows[plain] < span.stop)]]
            if terms.nnz and (graph.head[terms.indices] < 0).all() and np.bincount(terms.indices).max() == 1:
                graph.head[terms.indices] = count + rows_of_entries(terms)
                count += terms.shape[0]
    if (loose := graph.head < 0).any():
        graph.head[loose] = count
        count += 1
    return np.append(binary, np.full(count - len(binary), -1))


def _unplace_leaky(graph: Graph, binary: Integers, site: Integers, arcs: Integers) -> None:
    """A binary opens a node only if nothing can pass while it is 0."""
    tight = np.zeros(len(binary), bool)
    for ends in (graph.head, graph.tail):
        linked = np.zeros(len(ends), bool)
        linked[arcs[binary[ends[arcs]] == site]] = True
        touched = np.bincount(ends, minlength=len(binary)) > 0
        tight |= touched & (np.bincount(ends[~linked], minlength=len(binary)) == 0)
    binary[~tight] = -1


def whole_sides(graph: Graph, limits: Limits, binary: Integers) -> Integers:
    """For each row, the node of which it limits all inflow or all outflow, or -1."""
    terms, found = limits.terms, np.full(len(limits.rows), -1)
    for ends in (graph.tail, graph.head):
        touched = ends[terms.indices]
        node = touched[terms.indptr[:-1]]
        whole = by_row(np.minimum, touched, terms) == by_row(np.maximum, touched, terms)
        whole &= np.diff(terms.indptr) == np.bincount(ends, minlength=len(binary))[node]
        whole &= (limits.site < 0) | (limits.site == binary[node])
        found[whole] = node[whole]
    return found
