"""The best mixture of two answers.

Where two answers differ, they differ in regions that share no point. Each region can be taken from either
answer whatever is done elsewhere, which leaves a small knapsack problem.
"""

import numpy as np
import scipy.sparse

from clsc.backends.methods.covering.problem import Cover
from clsc.common.arrays import Flags, Floats

_MOST_STATES = 500


def recombined(cover: Cover, base: Flags, other: Flags) -> Flags:
    """The best answer that takes each region from one of the two. Both must cover the required points."""
    # Imported late: it loads scipy.linalg, and every solve imports this module for `auto`.
    from scipy.sparse.csgraph import connected_components

    sites = np.flatnonzero(base != other)
    if not len(sites):
        return base
    points = np.flatnonzero(cover.counts(base & other) == 0)
    links = cover.by_site[sites][:, points]
    graph = scipy.sparse.block_array([[None, links], [scipy.sparse.csr_array((len(points), len(sites))), None]])
    regions, labels = connected_components(graph, directed=False)
    of_site, of_point = labels[: len(sites)], labels[len(sites) :]
    lost = (cover.counts(other)[points] == 0).astype(float) - (cover.counts(base)[points] == 0)
    costs = np.bincount(of_site, np.where(other[sites], 1, -1) * cover.cost[sites], regions).astype(float)
    losses = np.bincount(of_point, lost * cover.weight[points], regions).astype(float)
    # A region that is as good either way is taken from the other answer, so that the search drifts.
    taken = (costs <= 0) & (losses <= 0)
    open_ = np.flatnonzero(costs * losses < 0)
    cost, uncovered, _ = cover.totals(base)
    start = cost + costs[taken].sum(), uncovered + losses[taken].sum()
    taken[open_] = _best_subset(cover, start, costs[open_], losses[open_])
    mixed = base.copy()
    mixed[sites[taken[of_site]]] ^= True
    return mixed


def _best_subset(cover: Cover, start: tuple[float, float], costs: Floats, losses: Floats) -> Flags:
    """Dynamic programming over the pairs of cost and loss that no other pair beats."""
    cost, loss = np.array(start[:1]), np.array(start[1:])
    steps = []
    for extra_cost, extra_loss in zip(costs, losses, strict=True):
        before = len(cost)
        cost, loss = np.append(cost, cost + extra_cost), np.append(loss, loss + extra_loss)
        order = np.lexsort((loss, cost))
        kept = order[np.append(True, loss[order][1:] < np.minimum.accumulate(loss[order])[:-1])]
        if len(kept) > _MOST_STATES:
            best = np.lexsort(cover.judge(cost[kept], loss[kept])[::-1])[0]
            kept = np.union1d(kept[::2], kept[best])
        cost, loss = cost[kept], loss[kept]
        steps.append((kept, before))
    state = np.lexsort(cover.judge(cost, loss)[::-1])[0]
    taken = np.zeros(len(costs), bool)
    for number, (kept, before) in reversed(list(enumerate(steps))):
        taken[number], state = divmod(kept[state], before)
    return taken
