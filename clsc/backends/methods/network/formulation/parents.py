"""Parent gates: integers that shut no flow themselves, but that a gate needs, as a plant is needed for its ovens.

With `ovens <= 6 * plant`, the relaxation buys an oven with a sixth of a plant. Once the plant is a gate of the ovens'
flows, it has their variable upper bounds and flow covers, and the tree can branch on the number of plants.
"""

from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.formulation.gates import Gates, fingerprints, layers, pattern, slacks
from clsc.common.arrays import Flags, Integers, by_row
from clsc.compiler.program.milp import Milp

_MOST_MEMBERS = 8
"""A site has a few sizes. That one of very many columns is needed says little."""
_MOST_GROWTH = 4
"""Parents are left out if the gates' flows would have more of them than this on average. That bounds the memory."""


def with_parents(gates: Gates, labels: Integers, milp: Milp, row_blocks: Integers) -> tuple[Gates, Integers, Flags]:
    """The gates followed by their parents, the layers of all, and which are parents of several gates in one layer."""
    members, children = _parents(gates, milp)
    if not members.shape[0] or (children @ np.diff(gates.gated.indptr)).sum() > _MOST_GROWTH * gates.gated.nnz:
        return gates, labels, np.zeros(len(gates), bool)
    parents = Gates(members, (children @ gates.gated).sign())
    both = Gates(_stacked(gates.members, members), _stacked(gates.gated, parents.gated))
    # A parent shuts the same flows as its children, so among them it would be taken for no one's alternative.
    own_labels = labels.max() + 1 + layers(parents, milp, row_blocks)
    # A gate with one flow does not count: the model's own row is its variable upper bound.
    counted = (np.diff(gates.gated.indptr) > 1).astype(float)
    counts = children @ scipy.sparse.csr_array((counted, (np.arange(len(gates)), labels)))
    wide = by_row(np.maximum, counts.data, counts, 0.0) > 1
    return both, np.append(labels, own_labels), np.append(np.zeros(len(gates), bool), wide)


def _parents(gates: Gates, milp: Milp) -> tuple[Any, Any]:
    """A row for each parent: its columns, and the gates whose members are all forced to 0 when those are 0."""
    is_member = gates.members.sum(axis=0) > 0
    is_child = is_member & (milp.lower == 0)
    may_be_parent = milp.integer & (milp.lower >= 0) & ~is_member & (gates.gated.sum(axis=0) == 0)
    if not may_be_parent.any():
        return gates.members[:0], scipy.sparse.csr_array((0, len(gates)))
    matrix, slack = slacks(milp)
    feeding = pattern(matrix, (matrix.data < 0) & (milp.upper > 0)[matrix.indices])
    fed = pattern(matrix, (matrix.data > 0) & is_child[matrix.indices])
    sizes = np.diff(feeding.indptr)
    usable = (slack == 0) & (feeding @ ~may_be_parent == 0) & (sizes > 0) & (sizes <= _MOST_MEMBERS)
    rows = np.flatnonzero(usable & (np.diff(fed.indptr) > 0))
    _, first, parent_of = np.unique(fingerprints(feeding[rows]), return_index=True, return_inverse=True)
    by_parent = scipy.sparse.csr_array((np.ones(len(rows)), (parent_of, rows)), (len(first), matrix.shape[0]))
    forced = (by_parent @ fed).sign() @ gates.members.T
    children = pattern(forced, forced.data == np.diff(gates.members.indptr)[forced.indices])
    useful = np.flatnonzero(np.diff(children.indptr))
    return feeding[rows[first[useful]]], children[useful]


def _stacked(first: Any, second: Any) -> Any:
    return scipy.sparse.vstack([first, second], format="csr")
