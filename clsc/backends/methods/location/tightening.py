"""The instance for the solver: without sites that no better answer opens, and with rows that tighten its relaxation.

Those rows say how many sites each layer needs, and that an arc carries no more than its smaller end can.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse

from clsc.backends.fixing import without_fixed
from clsc.backends.methods.location.recognition import Location
from clsc.backends.methods.structure import Narrowed
from clsc.compiler.arrays import Floats, Integers

_NEAREST = 15
"""Each source has a row for only so many of its cheapest arcs. The others seldom carry flow."""


def tightened(location: Location, kept: list[Integers], start: Floats | None) -> Narrowed:
    instance, network = location.instance, location.network
    upper, width = instance.upper.copy(), len(instance.upper)
    blocks, rights = [instance.matrix], [instance.row_upper]
    sources, amounts = np.arange(len(network.amounts)), network.amounts
    for layer, binary, arcs, sites in zip(network.layers, location.binaries, location.arcs, kept, strict=True):
        shut = np.delete(binary, sites)
        upper[shut[shut >= 0]] = 0
        if len(free := sites[layer.free[sites]]):
            count = scipy.sparse.csr_array((-np.ones(len(free)), binary[free], [0, len(free)]), shape=(1, width))
            nearest = free[np.argsort(layer.cost[sources[:, None], free], axis=1, kind="stable")[:, :_NEAREST]]
            columns = arcs[sources[:, None], nearest]
            most = amounts[:, None] / location.unit[columns]
            useful = (columns >= 0) & (amounts[:, None] < layer.capacity[nearest]) & (most > 1e-3) & (most < 1e7)
            terms = np.stack([np.ones(useful.sum()), -most[useful]], axis=1).ravel()
            places = np.stack([columns[useful], binary[nearest[useful]]], axis=1).ravel()
            links = scipy.sparse.csr_array(
                (terms, places, np.arange(0, len(terms) + 1, 2)), shape=(useful.sum(), width)
            )
            blocks += [count, links]
            rights += [np.array([np.count_nonzero(layer.forced) - layer.fewest]), np.zeros(links.shape[0])]
        sources, amounts = sites, layer.capacity[sites]
    row_upper = np.concatenate(rights)
    row_lower = np.append(instance.row_lower, np.full(len(row_upper) - len(instance.row_lower), -np.inf))
    matrix = scipy.sparse.vstack(blocks, format="csr")
    rest, columns, fixed = without_fixed(
        replace(instance, matrix=matrix, row_lower=row_lower, row_upper=row_upper, upper=upper)
    )

    def widen(point: Floats) -> Floats:
        whole = fixed.copy()
        whole[columns] = point
        return whole

    return Narrowed(rest, None if start is None else start[columns], widen)
