"""The roles of sites, where one set holds several layers and one statement balances them all.

Summed over the whole set, such a statement would let returns pass for sales. So each role is to be summed apart.
"""

import numpy as np

from clsc.backends.methods.network.formulation.gates import Gates, gate_roles
from clsc.backends.methods.network.formulation.presolve import Presolved
from clsc.common.arrays import Integers
from clsc.compiler.indexing.members import Root
from clsc.compiler.program.program import Program, slices


def split_by_role(classes: Integers, program: Program, reduced: Presolved, gates: Gates, blocks: Integers) -> Integers:
    """Finer classes of the presolved rows, in which rows stay together only if their sites have the same roles."""
    roles = _site_roles(program, reduced, gates, gate_roles(gates, reduced.reduction.milp, blocks))
    labels = [np.empty(0, int)]
    for block in program.rows:
        own = np.zeros(block.size, int)
        for key in block.layout.keys.columns(block.key_positions(np.arange(block.size))):
            if key.root in roles:
                own = np.unique(own * (len(gates) + 1) + roles[key.root][key.codes], return_inverse=True)[1]
        labels.append(own)
    finer: Integers = np.unique([classes, np.concatenate(labels)[reduced.rows]], axis=1, return_inverse=True)[1].ravel()
    return finer


def _site_roles(program: Program, reduced: Presolved, gates: Gates, roles: Integers) -> dict[Root, Integers]:
    """Each site has the role of the largest gate that it alone indexes, counted from 1, or else 0."""
    columns = reduced.columns[gates.members.indices[gates.members.indptr[:-1]]]
    # One number that orders gates by their flows, and from which the role can be read back.
    ranks = np.diff(gates.gated.indptr).astype(np.int64) * (len(gates) + 1) + roles + 1
    largest: dict[Root, Integers] = {}
    for block, part in slices(program.columns):
        own = (part.start <= columns) & (columns < part.stop)
        keys = block.layout.keys.columns(block.key_positions(columns[own] - part.start)) if own.any() else []
        if len(keys) == 1:
            (key,) = keys
            np.maximum.at(largest.setdefault(key.root, np.zeros(len(key.root), np.int64)), key.codes, ranks[own])
    return {root: each % (len(gates) + 1) for root, each in largest.items()}
