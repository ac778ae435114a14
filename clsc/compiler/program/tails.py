"""Upper tails, of which CVaR and a budget of uncertainty are made: the largest values of a group, up to a mass.

Each has a column for its threshold, the value at risk. A solver is free to move it, which can only overstate the
tail, so a point is completed with the threshold that makes the tail true.
"""

from dataclasses import dataclass

import numpy as np

from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.linear import SparseAffine


@dataclass(frozen=True)
class Tail:
    """The tails of some groups of values. `groups` counts up from 0, and `columns` has the threshold of each."""

    columns: Integers
    excesses: Integers
    """The columns for how far the values pass their threshold."""
    values: SparseAffine
    groups: Integers
    weights: Floats
    mass: Floats

    def thresholds_at(self, point: Floats) -> Floats:
        return thresholds(self.values.at(point), self.groups, self.weights, self.mass)


def thresholds(values: Floats, groups: Integers, weights: Floats, mass: Floats) -> Floats:
    """For each group, the value at which the weights, added from the largest value down, reach its mass.

    A group with no values gets 0.
    """
    order = np.lexsort((-values, groups))
    owners, totals = groups[order], np.cumsum(weights[order])
    before = totals - weights[order]
    before -= before[np.searchsorted(owners, owners)]
    taken = np.flatnonzero(before < mass[owners])
    last = taken[np.append(np.diff(owners[taken]) > 0, True)] if len(taken) else taken
    result = np.zeros(len(mass))
    result[owners[last]] = values[order[last]]
    return result
