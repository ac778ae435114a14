"""Rounding by fix and propagate: the design's own rows, such as the rounded capacity rows, overrule a column."""

from dataclasses import replace

import numpy as np

from clsc.backends.methods.network.search.nodes import WHOLE, Node, NodeSolver
from clsc.common.arrays import Flags, Floats, Integers

_UP = 0.3
"""A site that is this far open is opened. Too many sites only cost money, but too few are no answer."""


def partly_rounded(solver: NodeSolver, node: Node, share: float) -> Node | None:
    """With the surest `share` of its fractional columns rounded, and the gates that are all but open opened.

    Columns with two values left go first. A count of modules grows as other sites shut, so it must not be fixed early.
    """
    values, free, gates = node.values, node.lower < node.upper, solver.sites.gates
    fractional = np.flatnonzero(free & (node.fractions > WHOLE))
    if (binary := (node.upper - node.lower)[fractional] == 1).any():
        fractional = fractional[binary]
    if not (count := int(share * len(fractional))):
        return None
    parts = values[fractional] % 1
    surest = fractional[np.argsort(-np.where(parts > 0.5, parts, 1 - 2.5 * parts), kind="stable")[:count]]
    columns = np.append(gates[free[gates] & (values[gates] > 1 - WHOLE)], surest)
    return _fixed(solver, node, columns, values - _below(node) > _UP)


def rounded(solver: NodeSolver, node: Node, threshold: float) -> Node:
    """With every column rounded, upwards from this fraction. The least open are shut first, as long as they can be."""
    parts = node.values - _below(node)
    order = np.argsort(np.where(parts >= threshold, -1 - parts, parts), kind="stable")
    return _fixed(solver, node, order, parts >= threshold)


def _below(node: Node) -> Floats:
    result: Floats = np.clip(np.floor(node.values), node.lower, np.maximum(node.upper - 1, node.lower))
    return result


def _fixed(solver: NodeSolver, node: Node, columns: Integers, ups: Flags) -> Node:
    """The columns are taken in order, and as many at once as propagation allows. One that fails goes the other way."""
    below, parts = _below(node), [columns]
    while parts and not solver.pdhg.halted:
        part = parts.pop()
        part = part[node.lower[part] < node.upper[part]]
        for up in (ups[part], ~ups[part])[: 2 if len(part) == 1 else 1]:
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[part] = upper[part] = np.clip(below[part] + up, lower[part], upper[part])
            if narrowed := solver.narrowed(replace(node, lower=lower, upper=upper)):
                node = narrowed
                break
        else:
            if len(part) <= 1:
                break
            parts += np.array_split(part, 2)[::-1]
    return node
