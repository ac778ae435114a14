"""Makes any choice of sites an answer, by greedy adding and dropping. It needs no compiled kernel."""

import heapq
from collections.abc import Iterator

import numpy as np

from clsc.backends.methods.covering.problem import Cover
from clsc.common.arrays import Flags, Floats, Integers


def repaired(cover: Cover, chosen: Flags) -> Flags:
    choice = _Choice(cover, chosen)
    if cover.required[choice.counts == 0].any():
        for site, _ in choice.best_to_add(cover.required.astype(float)):
            choice.flip(site)
    if cover.aim == "reach":
        choice.drop()
    if cover.aim != "cost" or choice.uncovered > cover.limit:
        choice.add()
    choice.drop()
    return choice.chosen


class _Choice:
    """A set of open sites, with its cost, its uncovered weight and each point's count kept up to date."""

    def __init__(self, cover: Cover, chosen: Flags) -> None:
        self.cover, self.chosen, self.counts = cover, chosen.copy(), cover.counts(chosen)
        self.cost, self.uncovered, _ = cover.totals(chosen)
        self._price = np.maximum(cover.cost, 1e-100)

    def points(self, site: int) -> Integers:
        sites = self.cover.by_site
        points: Integers = sites.indices[sites.indptr[site] : sites.indptr[site + 1]]
        return points

    def worth(self, site: int, weight: Floats) -> float:
        """The weight that the site alone covers, or would."""
        points = self.points(site)
        return float(weight[points[self.counts[points] == self.chosen[site]]].sum())

    def flip(self, site: int) -> None:
        step = -1 if self.chosen[site] else 1
        self.uncovered -= step * self.worth(site, self.cover.weight)
        self.cost += step * self.cover.cost[site]
        self.counts[self.points(site)] += step
        self.chosen[site] = step > 0

    def best_to_add(self, weight: Floats) -> Iterator[tuple[int, float]]:
        gains = self.cover.by_site @ (weight * (self.counts == 0))
        return self._in_order(np.flatnonzero(gains > 0), gains, weight, -1)

    def _in_order(self, sites: Integers, worths: Floats, weight: Floats, sign: int) -> Iterator[tuple[int, float]]:
        """Lazy greedy order: a site can only move back in the queue, so it is looked at again only when first."""
        queue = list(zip((sign * worths[sites] / self._price[sites]).tolist(), sites.tolist(), strict=True))
        heapq.heapify(queue)
        while queue:
            stale, site = heapq.heappop(queue)
            worth = self.worth(site, weight)
            key = sign * worth / self._price[site]
            if sign < 0 and worth == 0:
                continue
            if queue and key > queue[0][0] and key != stale:
                heapq.heappush(queue, (key, site))
            else:
                yield site, worth

    def add(self) -> None:
        cover = self.cover
        cheapest = cover.cost.min(initial=np.inf)
        for site, gain in self.best_to_add(cover.weight):
            if cover.aim == "both" and gain <= cover.cost[site]:
                return
            if cover.aim != "reach" or self.cost + cover.cost[site] <= cover.limit:
                self.flip(site)
            if cover.aim == "cost" and self.uncovered <= cover.limit:
                return
            if cover.aim == "reach" and self.cost + cheapest > cover.limit:
                return

    def drop(self) -> None:
        cover = self.cover
        weight = np.where(cover.required, np.inf, cover.weight)
        losses = cover.by_site @ np.where(self.counts == 1, weight, 0)
        spare = np.flatnonzero(self.chosen & self._spare(losses, cover.cost))
        for site, loss in self._in_order(spare, losses, weight, 1):
            if self._spare(loss, cover.cost[site]):
                self.flip(site)

    def _spare(self, loss: Floats | float, cost: Floats | float) -> Flags:
        cover = self.cover
        if cover.aim == "cost":
            wanted = np.logical_and(self.uncovered + loss <= cover.limit, cost > 0)
        elif cover.aim == "reach":
            wanted = np.logical_and(np.isfinite(loss), np.logical_and(self.cost > cover.limit, cost > 0))
        else:
            wanted = np.less(loss, cost)
        spare: Flags = wanted | (loss == 0)
        return spare
