"""The MILP for the solver: without sites that no better answer opens, and with valid inequalities.

Those rows say how many sites each layer needs, and that an arc carries no more than its smaller end can, and that
only while its larger end is open.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.reduction import Reduction
from clsc.backends.methods.location.recognition import Location
from clsc.backends.search.fixed_integer_lp import without_fixed
from clsc.common.arrays import Floats, Integers


def tightened(location: Location, kept: list[Integers]) -> Reduction:
    milp, layers = location.milp, location.network.layers
    upper = milp.upper.copy()
    blocks, rights = [], []
    for depth, (layer, binary, sites) in enumerate(zip(layers, location.binaries, kept, strict=True)):
        shut = np.delete(binary, sites)
        upper[shut[shut >= 0]] = 0
        if len(free := sites[layer.free[sites]]):
            count = scipy.sparse.csr_array((-np.ones(len(free)), binary[free], [0, len(free)]), shape=(1, len(upper)))
            sources = kept[depth - 1] if depth else np.arange(len(location.network.amounts))
            amounts = layers[depth - 1].capacity if depth else location.network.amounts
            links = [_links(location, depth, free, location.arcs[depth], layer.cost, sources, amounts)]
            if depth + 1 < len(layers):
                after, arcs = layers[depth + 1], location.arcs[depth + 1]
                links.append(_links(location, depth, free, arcs.T, after.cost.T, kept[depth + 1], after.capacity))
            blocks += [count, *links]
            rights += [np.array([layer.forced.sum() - layer.fewest]), *(np.zeros(each.shape[0]) for each in links)]
    added = scipy.sparse.vstack([scipy.sparse.csr_array((0, len(upper))), *blocks], format="csr")
    tighter = replace(milp, upper=upper).with_rows(added, upper=np.concatenate([[], *rights]))
    return replace(without_fixed(tighter), duals=None)


def _links(
    location: Location, depth: int, sites: Integers, arcs: Integers, cost: Floats, partners: Integers, amounts: Floats
) -> Any:
    """`flow <= the partner's amount * the site's binary`. `arcs` and `cost` are by partner and site."""
    layer, amounts = location.network.layers[depth], amounts[partners, None]
    # Arcs past the first few open sites seldom carry flow.
    few = max(2 * len(sites) // max(layer.fewest, 1), 10)
    nearest = sites[np.argsort(cost[partners[:, None], sites], axis=1, kind="stable")[:, :few]]
    columns = arcs[partners[:, None], nearest]
    most = amounts / location.unit[columns]
    useful = (columns >= 0) & (amounts < layer.capacity[nearest]) & (most > 1e-3) & (most < 1e7)
    terms = np.stack([np.ones(useful.sum()), -most[useful]], axis=1).ravel()
    places = np.stack([columns[useful], location.binaries[depth][nearest[useful]]], axis=1).ravel()
    shape = useful.sum(), len(location.unit)
    return scipy.sparse.csr_array((terms, places, np.arange(0, len(terms) + 1, 2)), shape=shape)
