"""The reductions that bring a model into the form in which its gates and its flows' bounds can be seen."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from clsc.backends.core.reduction import Reduction
from clsc.backends.methods.network.formulation.gates import pattern, slacks
from clsc.backends.search.substitution import without_implied_free
from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Nonlinear
from clsc.compiler.reformulations.propagation import Box, Propagation, at_most


@dataclass(frozen=True)
class Presolved:
    """A reduction that keeps an optimum, though not every feasible point."""

    reduction: Reduction
    rows: Integers
    """The row of the original that each of its rows came from."""
    columns: Integers


def presolved(milp: Milp) -> Presolved:
    if np.isinf(milp.lower).any():
        # A flow may be declared free, and be 0 or more by its rows.
        milp = replace(milp, lower=np.where(propagated(milp).lower >= 0, np.maximum(milp.lower, 0.0), milp.lower))
    reduction, rows = without_implied_free(milp)
    columns = reduction.forward(np.arange(len(milp.lower), dtype=float)).astype(int)
    return Presolved(reduction.then(_complemented).then(_with_tight_rows).then(_without_cycles), rows, columns)


def propagated(milp: Milp) -> Milp:
    """With the upper bounds of FBBT. Its lower ones are taken only where there are none, since a flow starts at 0."""
    box = Box(milp.lower.copy(), milp.upper.copy())
    if not Propagation(milp, Nonlinear.none(len(milp.lower)), milp.integer.astype(float)).tighten(box):
        return milp
    return replace(milp, lower=np.where(np.isinf(milp.lower), box.lower, milp.lower), upper=box.upper)


def _complemented(milp: Milp) -> Reduction:
    """Each binary that shuts flows when it is 1, as in `x <= M (1 - closed)`, is replaced by its complement."""
    binary = milp.integer & (milp.lower >= 0) & (milp.upper <= 1)
    matrix, slack = slacks(milp)
    limiting = np.flatnonzero(pattern(matrix, matrix.data > 0) @ ~milp.integer)
    matrix, slack = matrix[limiting], slack[limiting]
    room = np.repeat(slack, np.diff(matrix.indptr))
    flipped = np.zeros(len(binary), bool)
    flipped[matrix.indices[(matrix.data > 0) & (matrix.data == room)]] = True
    flipped[matrix.indices[(matrix.data < 0) & (room == 0)]] = False
    if not (flipped := flipped & binary).any():
        return Reduction(milp)
    signs, shift = np.where(flipped, -1.0, 1.0), milp.matrix @ flipped.astype(float)

    def flip(point: Floats) -> Floats:
        return np.where(flipped, 1 - point, point)

    result = Milp(
        scipy.sparse.csr_array(milp.matrix @ scipy.sparse.diags_array(signs)),
        *(milp.row_lower - shift, milp.row_upper - shift),
        *(np.where(flipped, 1 - milp.upper, milp.lower), np.where(flipped, 1 - milp.lower, milp.upper)),
        milp.integer,
        signs * milp.cost,
        milp.offset + float(milp.cost[flipped].sum()),
    )
    return Reduction(result, flip, flip)


def _with_tight_rows(milp: Milp) -> Reduction:
    """A dual reduction: `sum x >= demand` becomes an equation if any surplus could be dropped at no loss.

    That is so if each `x` is continuous, costs 0 or more, and has no other down lock. The demand then bounds the flow.
    """
    equal = milp.row_lower == milp.row_upper
    signs = np.where(np.isfinite(milp.row_lower), 1.0, np.where(np.isfinite(milp.row_upper), -1.0, 0.0))
    matrix, lengths = milp.matrix, np.diff(milp.matrix.indptr)
    terms, columns = matrix.data * np.repeat(signs, lengths), matrix.indices
    locking: Flags = (terms > 0) | np.repeat(equal, lengths)
    droppable = ~milp.integer & (milp.cost >= 0) & (milp.lower == 0)
    droppable &= np.bincount(columns[locking], minlength=len(droppable)) == 1
    harmless = np.where(terms > 0, droppable[columns], (milp.lower >= 0)[columns])
    right = np.where(signs > 0, milp.row_lower, milp.row_upper)
    tight = ~equal & (signs != 0) & by_row(np.logical_and, harmless, matrix, False)
    tight[tight] = signs[tight] * right[tight] >= 0
    # A row such as `over >= total - target` is better left as it is: it would only tie its one column down.
    tight &= by_row(np.add, (terms > 0).astype(np.int32), matrix) > 1
    least, most = np.where(tight, right, milp.row_lower), np.where(tight, right, milp.row_upper)
    return Reduction(replace(milp, row_lower=least, row_upper=most))


def _without_cycles(milp: Milp) -> Reduction:
    """A dual reduction: where equations conserve a commodity and no cycle pays, no arc carries more than the supply.

    FBBT can't see that. Each arc must be continuous, cost 0 or more, and have no down lock but those equations.
    """
    width, equal = len(milp.lower), milp.row_lower == milp.row_upper
    others, _, _ = at_most(milp, np.flatnonzero(~equal))
    nodes = milp.matrix[np.flatnonzero(equal)]
    units = by_row(np.maximum, np.abs(nodes.data), nodes, 1.0)
    is_arc = ~milp.integer & (milp.cost >= 0) & (milp.lower == 0) & (np.bincount(nodes.indices, minlength=width) <= 2)
    is_arc[others.indices[others.data < 0]] = False
    is_arc[nodes.indices[np.abs(nodes.data) != np.repeat(units, np.diff(nodes.indptr))]] = False
    sound = by_row(np.logical_and, is_arc[nodes.indices], nodes, False)
    if not sound.any():
        return Reduction(milp)
    # A row may be written either way round, so each is two nodes: as it stands, and negated.
    ends, count = nodes.tocsc(), len(units)
    starts = ends.indptr[:-1][np.diff(ends.indptr) == 2]
    tails, heads = ends.indices[starts], ends.indices[starts + 1]
    turned = count * (ends.data[starts] * ends.data[starts + 1] > 0)
    links = np.append(tails, tails + count), np.append(heads + turned, heads + count - turned)
    graph = scipy.sparse.coo_array((np.ones(2 * len(starts), bool), links), (2 * count, 2 * count))
    labels = connected_components(graph, directed=False)[1]
    supplies = milp.row_upper[equal] / units
    sent = np.bincount(labels, np.append(supplies, -supplies).clip(0))
    sent[labels[np.tile(~sound | (labels[:count] == labels[count:]), 2)]] = np.inf
    most = np.maximum(sent[labels[:count]], sent[labels[count:]])
    upper = milp.upper.copy()
    upper[nodes.indices] = np.minimum(upper[nodes.indices], np.repeat(most, np.diff(nodes.indptr)))
    return Reduction(replace(milp, upper=upper))
