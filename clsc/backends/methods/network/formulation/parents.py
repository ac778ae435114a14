"""Parent gates: integers that shut no flow themselves, but that a gate needs, as a plant is needed for its ovens.

With `ovens <= 6 * plant`, the relaxation buys an oven with a sixth of a plant. Once the plant is a gate of the ovens'
flows, it has their variable upper bounds and flow covers, and the tree can branch on the number of plants.
"""

from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.formulation.gates import Gates, fingerprints, layers, pattern, picking
from clsc.common.arrays import Flags, Integers, by_row
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import at_most

_MOST_MEMBERS = 8
"""A site has a few sizes. That one of very many columns is needed says little."""
_MOST_GROWTH = 4
"""Parents are left out if the gates' flows would have more of them than this on average. That bounds the memory."""


def with_parents(gates: Gates, labels: Integers, milp: Milp, row_blocks: Integers) -> tuple[Gates, Integers, Flags]:
    """The gates followed by their parents, the layers of all, and which gates are weak.

    A parent's children are the gates that need it. It is weak if its variable upper bounds would say less than theirs:
    if none of its rows has a big-M, or if several children are in one layer, as a country's depots are. Children with
    one flow each do not count, since the model's own rows are their variable upper bounds.
    """
    matrix, rows = _permitting_rows(gates, milp)
    feeding, fed = pattern(matrix, matrix.data < 0), pattern(matrix, matrix.data > 0)
    first, grouping = _equal_rows(feeding)
    forced = (grouping @ fed).sign() @ gates.members.T
    children = pattern(forced, forced.data == np.diff(gates.members.indptr)[forced.indices])
    useful, flows = np.flatnonzero(np.diff(children.indptr)), np.diff(gates.gated.indptr)
    first, grouping, children = first[useful], grouping[useful], children[useful]
    if not len(first) or (children @ flows).sum() > _MOST_GROWTH * gates.gated.nnz:
        return gates, labels, np.zeros(len(gates), bool)
    parents = Gates(feeding[first], (children @ gates.gated).sign())

    least = by_row(np.minimum, np.where(matrix.data > 0, matrix.data, np.inf), matrix, np.inf)
    has_big_m = grouping @ (by_row(np.maximum, -matrix.data, matrix, 0.0) > least) > 0
    counts = children @ picking(labels, flows > 1, labels.max() + 1)
    weak = by_row(np.maximum, counts.data, counts, 0.0) > np.where(has_big_m, 1, 0)

    both = Gates(_stacked(gates.members, parents.members), _stacked(gates.gated, parents.gated))
    # The two ends of a lane shut the same flow, so only their statements tell their layers apart.
    own_labels = labels.max() + 1 + layers(parents, milp, row_blocks, kinds=row_blocks[rows[first]])
    return both, np.append(labels, own_labels), np.append(np.zeros(len(gates), bool), weak)


def _permitting_rows(gates: Gates, milp: Milp) -> tuple[Any, Integers]:
    """The rows `<=` that force members of gates to 0 while a few other integers are 0, and their numbers in the MILP.

    Only those members' terms are kept, which are positive, and those integers', which are negative.
    """
    is_member = gates.members.sum(axis=0) > 0
    may_be_parent = milp.integer & (milp.lower >= 0) & ~is_member & (gates.gated.sum(axis=0) == 0)
    near = np.flatnonzero(by_row(np.logical_or, may_be_parent[milp.matrix.indices], milp.matrix, False))
    matrix, right, origins = at_most(milp, near)
    feeding = pattern(matrix, (matrix.data < 0) & (milp.upper > 0)[matrix.indices])
    fed = pattern(matrix, (matrix.data > 0) & (is_member & (milp.lower == 0))[matrix.indices])
    sizes = np.diff(feeding.indptr)
    usable = (right == matrix.maximum(0) @ milp.lower) & (feeding @ ~may_be_parent == 0)
    rows = np.flatnonzero(usable & (sizes > 0) & (sizes <= _MOST_MEMBERS) & (np.diff(fed.indptr) > 0))
    return scipy.sparse.csr_array(matrix[rows].multiply((feeding + fed)[rows])), near[origins[rows]]


def _equal_rows(matrix: Any) -> tuple[Integers, Any]:
    """The first of each group of equal rows, and a matrix with a row for each group that has ones at its rows."""
    _, first, groups = np.unique(fingerprints(matrix), return_index=True, return_inverse=True)
    # Two unequal rows with one fingerprint would make a false gate.
    rows = np.flatnonzero((matrix != matrix[first[groups]]).sum(axis=1) == 0)
    return first, scipy.sparse.csr_array((np.ones(len(rows)), (groups[rows], rows)), (len(first), len(groups)))


def _stacked(first: Any, second: Any) -> Any:
    return scipy.sparse.vstack([first, second], format="csr")
