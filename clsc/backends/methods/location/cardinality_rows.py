"""Cardinality rows: those on how many sites of one layer are open, or on how much they hold together."""

import math

import numpy as np

from clsc.backends.core.verification import ABSOLUTE
from clsc.backends.methods.location.network import Layer, Network
from clsc.backends.methods.row_shapes import RowShapes
from clsc.common.arrays import Flags, Floats, Integers

_MOST_ROWS = 50


def take_counts(rows: RowShapes, rest: Flags, network: Network, binaries: list[Integers]) -> list[int]:
    """The rows that the layers' least and greatest numbers of sites now stand for."""
    numbers = np.flatnonzero(rest & (rows.holding(rows.binary) == rows.lengths) & (rows.lengths > 0))
    taken = []
    for row in numbers[np.argsort(-rows.lengths[numbers], kind="stable")[:_MOST_ROWS]].tolist():
        terms = rows.matrix[[row]]
        least, most = float(rows.milp.row_lower[row]), float(rows.milp.row_upper[row])
        if terms.data.max() < 0:
            terms, least, most = -terms, -most, -least
        if terms.data.min() > 0:
            for layer, binary in zip(network.layers, binaries, strict=True):
                sizes = np.where(binary >= 0, terms.toarray()[0, binary], 0)
                if _holds(layer, sizes, np.count_nonzero(sizes) == terms.nnz, least, most, network.total):
                    taken.append(row)
    return taken


def _holds(layer: Layer, sizes: Floats, alone: bool, least: float, most: float, total: float) -> bool:
    """Whether the layer's limits imply the row, once they are tightened by it.

    `sizes` are the row's coefficients of the layer's sites, and `alone` says that it has no others.
    """
    if not sizes.any() or (layer.free & (sizes == 0)).any():
        return False
    if most == math.inf and (sizes * total >= least * layer.capacity * (1 - 1e-9))[layer.allowed].all():
        return True
    if (size := sizes.max()) > sizes[sizes > 0].min():
        return False
    uncounted = int((layer.forced & (sizes == 0)).sum())
    fewest = math.ceil(max(least - ABSOLUTE, 0) / size) + uncounted
    if not alone:
        return most == math.inf and fewest <= layer.fewest
    layer.fewest = max(layer.fewest, fewest)
    if most < math.inf:
        layer.most = min(layer.most, math.floor((most + ABSOLUTE) / size) + uncounted)
    return True
