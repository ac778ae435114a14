"""What to branch on: one column of the design, or the number of open gates in a layer or in a region of one.

Shutting one site hardly moves the bound, as its neighbour takes over. Fixing how many a region has does.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.search.nodes import WHOLE, Node, Split
from clsc.backends.methods.network.search.sites import Nearness, Sites
from clsc.common.arrays import Floats

_WHOLE_SUM = 0.1


class Pseudocosts:
    """Pseudocost branching. An untried candidate is judged by those of its class: its kind of site and its level."""

    def __init__(self, sites: Sites, nearness: Nearness) -> None:
        regions, width = [each for each in nearness.regions() if len(each[2]) > 1], len(sites.costs)
        sizes = np.array([1] * width + [len(columns) for _, _, columns in regions])
        columns = np.concatenate([np.arange(width), *(columns for _, _, columns in regions)])
        entries = np.ones(len(columns)), columns, np.append(0, np.cumsum(sizes))
        self._sums: Any = scipy.sparse.csr_array(entries, (len(sizes), width))
        self._priors: Floats = self._sums @ sites.costs / np.sqrt(sizes)
        kinds = np.append(sites.kinds[sites.site_of], [kind for kind, _, _ in regions])
        levels = np.append(np.isin(np.arange(width), sites.gates) - 2, [level for _, level, _ in regions])
        self._classes = np.unique(100 * kinds + levels, return_inverse=True)[1]
        self._gains, self._tries = np.zeros((2, 2, len(sizes)))

    def choose(self, node: Node) -> Split:
        """By the product of the estimated gains. The node must not be fixed."""
        least, most, width = self._sums @ node.lower, self._sums @ node.upper, len(node.lower)
        for split, up in node.branches:
            least[split.candidate] = max(least[split.candidate], split.below + 1 if up else -math.inf)
            most[split.candidate] = min(most[split.candidate], math.inf if up else split.below)
        values = np.clip(self._sums @ node.values, least, most)
        below = np.minimum(np.floor(values), most - 1)
        fractions = values - below
        gains = np.array([fractions, 1 - fractions]) * self._estimates()
        gains += 0.02 * gains.max(axis=0)
        scores, distances = gains[0] * gains[1], np.minimum(fractions, 1 - fractions)
        scores[:width] *= np.where(distances[:width] > WHOLE, 1.0, 1e-12)
        scores[width:][distances[width:] <= _WHOLE_SUM] = -1
        best = int(np.where(least < most, scores, -1).argmax())
        columns = self._sums.indices[self._sums.indptr[best] : self._sums.indptr[best + 1]]
        return Split(best, columns, int(below[best]), float(fractions[best]))

    def _estimates(self) -> Floats:
        """The gain for a unit of change, downwards and upwards. Each level of knowledge counts as one more try."""
        overall = self._gains.sum() / (self._tries * self._priors).sum() if self._gains.any() else 1.0
        result = np.empty_like(self._gains)
        for side, (gains, tries) in enumerate(zip(self._gains, self._tries, strict=True)):
            rates = (np.bincount(self._classes, gains / self._priors) + overall) / (
                np.bincount(self._classes, tries) + 1
            )
            result[side] = (gains + rates[self._classes] * self._priors) / (tries + 1)
        return result

    def learn(self, split: Split, up: bool, gain: float) -> None:
        if WHOLE < split.fraction < 1 - WHOLE and math.isfinite(gain):
            distance = 1 - split.fraction if up else split.fraction
            self._gains[int(up), split.candidate] += max(gain, 0.0) / max(distance, 0.15)
            self._tries[int(up), split.candidate] += 1
