"""Gates, found by probing: set some integer columns to 0, and see which other columns the rows force to 0.

A gate is one binary, or a group such as the sizes of a site. No names are read, and no layers are assumed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import at_most

_MOST_ROUNDS = 6
"""Each round follows the flows one row further from the gate."""
_LEAST_IN_LAYER = 3


@dataclass(frozen=True)
class Gates:
    """Two sparse matrices of ones, with a row for each gate and the MILP's columns."""

    members: Any
    """The integer columns that open the gate. It is shut if all are 0."""
    gated: Any
    """The flows, which are 0 if it is shut. No flow is a member of a gate."""

    def __len__(self) -> int:
        return int(self.members.shape[0])


def pattern(matrix: Any, keep: Flags) -> Any:
    """A matrix with a 1 for each entry that is kept."""
    starts = np.append(0, np.cumsum(by_row(np.add, keep.astype(matrix.indptr.dtype), matrix)))
    arrays = np.ones(starts[-1], np.float32), matrix.indices[keep], starts.astype(matrix.indptr.dtype)
    return scipy.sparse.csr_array(arrays, shape=matrix.shape)


def picking(columns: Integers, entries: Any, width: int) -> Any:
    """A matrix with one entry in each row, at these columns."""
    arrays = entries.astype(float), columns, np.arange(len(columns) + 1)
    return scipy.sparse.csr_array(arrays, (len(columns), width))


def fingerprints(matrix: Any) -> Floats:
    """A number for each row, which equal rows share. Unequal ones do so with a chance of about 1e-15."""
    result: Floats = matrix @ np.random.default_rng(0).uniform(1, 2, matrix.shape[1])
    return result


def slacks(milp: Milp) -> tuple[Any, Floats]:
    """The rows as `<=`, and the room that each has when its positive terms are least and its negative ones are 0."""
    matrix, right, _ = at_most(milp, np.arange(len(milp.row_lower)))
    return matrix, right - matrix.maximum(0) @ milp.lower


def probe(milp: Milp) -> Gates:
    matrix, slack = slacks(milp)
    matrix = matrix[np.flatnonzero(slack == 0)]
    columns, at_rest = matrix.indices, milp.lower == 0
    feeding = (matrix.data < 0) & (milp.upper > 0)[columns]
    opening = pattern(matrix, feeding & (milp.integer & (milp.lower >= 0))[columns])
    is_flow = at_rest & (milp.upper > 0)
    fed = pattern(matrix, (matrix.data > 0) & is_flow[columns])
    # A binary that only permits other binaries is a gate too. If those are gates, it is left to `with_parents`.
    linking = np.flatnonzero((np.diff(opening.indptr) > 0) & (np.diff(fed.indptr) > 0))
    direct = linking[(fed @ ~milp.integer)[linking] > 0]
    is_flow[opening[direct if len(direct) else linking].indices] = False
    fed = pattern(fed, is_flow[fed.indices])
    linking = direct if len(direct) else linking
    members = opening[linking[np.sort(np.unique(fingerprints(opening[linking]), return_index=True)[1])]]
    gated = _forced(members, pattern(matrix, feeding), fed)
    useful = np.flatnonzero(np.diff(gated.indptr))
    return Gates(members[useful], gated[useful])


def _forced(members: Any, feeding: Any, fed: Any) -> Any:
    """For each gate, the columns that a row forces to 0 once all that feed that row are 0."""
    needed, by_column = np.diff(feeding.indptr), feeding.T.tocsr()
    gated = scipy.sparse.csr_array(members.shape, dtype=np.float32)
    counts, done = members @ by_column, 0
    for _ in range(_MOST_ROUNDS):
        forcing = pattern(counts, counts.data == needed[counts.indices])
        if forcing.nnz == done:
            break
        gated, done = forcing @ fed, forcing.nnz
        gated.data[:] = 1
        counts = (members + gated) @ by_column
    return gated


def gate_roles(gates: Gates, milp: Milp, row_blocks: Integers) -> Integers:
    """A label for each gate, shared by those whose flows stand in the same statements."""
    in_block = scipy.sparse.csr_array((np.ones(len(row_blocks), np.float32), (row_blocks, np.arange(len(row_blocks)))))
    touched = gates.gated @ (in_block @ pattern(milp.matrix, milp.matrix.data != 0)).T
    roles: Integers = np.unique(fingerprints(touched.sign().sorted_indices()), return_inverse=True)[1]
    return roles


def layers(gates: Gates, milp: Milp, row_blocks: Integers, kinds: Integers | int = 0) -> Integers:
    """A label for each gate, shared by alternatives: gates with flows in the same statements and in some same rows.

    Gates of different `kinds` never share one. It only guides the search, and any labels are valid.
    """
    matrix = milp.matrix
    roles = np.unique(gate_roles(gates, milp, row_blocks) + len(gates) * kinds, return_inverse=True)[1]
    # Gates that shut the same flow are no alternatives, as a site's gates in successive periods are not.
    gated, own_roles = gates.gated, np.repeat(roles, np.diff(gates.gated.indptr))
    _, pair, shutters = np.unique(own_roles * matrix.shape[1] + gated.indices, return_inverse=True, return_counts=True)
    gated = pattern(gated, shutters[pair] == 1)
    meetings = [gated @ pattern(matrix, side).T for side in (matrix.data > 0, matrix.data < 0)]
    counts = scipy.sparse.hstack(meetings, format="coo")
    # A row such as a goal has most of every gate's flows, and would join all periods into one layer.
    local = (counts.data == 1) | (2 * counts.data < np.diff(gates.gated.indptr)[counts.row])
    who, where = counts.row[local], counts.col[local].astype(np.int64)
    _, meeting, sizes = np.unique(where * len(gates) + roles[who], return_inverse=True, return_counts=True)
    joined, nodes = sizes[meeting] >= _LEAST_IN_LAYER, len(gates) + len(sizes)
    links = np.ones(joined.sum()), (who[joined], len(gates) + meeting[joined])
    labels = connected_components(scipy.sparse.coo_array(links, (nodes, nodes)), directed=False)[1][: len(gates)]
    result: Integers = np.unique(labels, return_inverse=True)[1]
    return result
