"""Covering region by region (Sas 2013, section 3.5). The regions come from the incidence matrix, not from a map."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.result import Status
from clsc.backends.core.task import Context
from clsc.backends.methods.covering.greedy_repair import repaired
from clsc.backends.methods.covering.problem import Cover
from clsc.backends.search.scaling import scaled_rows
from clsc.backends.search.verified_mip import solve_mip
from clsc.common.arrays import Flags, Integers

_SHARE_OF_TIME = 0.9
"""The rest is for the swaps that follow."""


@dataclass(frozen=True)
class ByRegion:
    """The variant that gives each region to the solver. Its field is its option."""

    regions: int = 8

    def solve(self, cover: Cover, context: Context) -> tuple[Flags, int]:
        """The sites that any region opens, and how many regions the solver did not finish."""
        chosen, unfinished, clock = np.zeros(len(cover.cost), bool), 0, context.clock
        parts = partition(cover.matrix, self.regions)
        with clock.within(_SHARE_OF_TIME * clock.left()):
            for number, points in enumerate(parts):
                sites, region = _region(cover, points)
                with clock.within(clock.left() / (len(parts) - number)):
                    opened, finished = _solved(region, context)
                chosen[sites[opened]] = True
                unfinished += not finished
        return chosen, unfinished


def partition(matrix: Any, count: int) -> list[Integers]:
    """The points in `count` groups of like size, by recursive bisection, so that few sites reach two groups."""

    def split(points: Integers, parts: int) -> list[Integers]:
        if parts == 1:
            return [np.sort(points)]
        ordered, half = points[_end_to_end(matrix[points])], parts // 2
        even = len(points) * half // parts
        leeway = min(even // 4, even - half, len(points) - even - (parts - half))
        cut = _narrowest(matrix[ordered], even, leeway)
        return split(ordered[:cut], half) + split(ordered[cut:], parts - half)

    return split(np.arange(matrix.shape[0]), min(count, matrix.shape[0]))


def _end_to_end(matrix: Any) -> Integers:
    """The points, one connected group after another, each by its steps from one far end. A step is a shared site."""
    # Imported late, because it loads scipy.linalg.
    from scipy.sparse.csgraph import connected_components, dijkstra

    points = matrix.shape[0]
    graph = scipy.sparse.block_array([[None, matrix], [matrix.T, None]], format="csr")
    group = connected_components(graph, directed=False)[1][:points]
    steps = np.zeros(points)
    # The point that is farthest from any point of a group is at one of its ends.
    for _ in range(2):
        farthest_first = np.argsort(-steps, kind="stable")
        ends = farthest_first[np.unique(group[farthest_first], return_index=True)[1]]
        steps = dijkstra(graph, indices=ends, unweighted=True, min_only=True)[:points]
    return np.lexsort((steps, group))


def _narrowest(matrix: Any, even: int, leeway: int) -> int:
    """Of the cuts before a row within `leeway` of `even`, the nearest of those that the fewest sites straddle."""
    by_site = matrix.T.tocsr()
    starts, size = by_site.indptr[:-1][np.diff(by_site.indptr) > 0], matrix.shape[0] + 1
    first, last = np.minimum.reduceat(by_site.indices, starts), np.maximum.reduceat(by_site.indices, starts)
    straddling = np.cumsum(np.bincount(first + 1, minlength=size) - np.bincount(last + 1, minlength=size))
    cuts = np.arange(even - leeway, even + leeway + 1)
    return int(cuts[np.lexsort((np.abs(cuts - even), straddling[cuts]))[0]])


def _region(cover: Cover, points: Integers) -> tuple[Integers, Cover]:
    """The sites that reach these points, and their cover. Its share of the limit is its share of the weight."""
    matrix, weight, total = cover.matrix[points], cover.weight[points], cover.weight.sum()
    share = weight.sum() / total if total else len(points) / len(cover.weight)
    limit = share * max(cover.limit - cover.lost if cover.aim == "cost" else cover.limit, 0)
    part = replace(cover, matrix=matrix, weight=weight, required=cover.required[points], limit=limit)
    sites = np.unique(matrix.indices)
    return sites, replace(part, offset=0.0, lost=0.0).among(sites)


def _solved(region: Cover, context: Context) -> tuple[Flags, bool]:
    """The solver's choice of sites, or else the greedy one, and whether the solver finished."""
    greedy = repaired(region, np.zeros(len(region.cost), bool))
    if context.clock.left() <= 0:
        return greedy, False
    scaled = scaled_rows(region.milp())
    start = scaled.forward(np.append(greedy, region.counts(greedy) == 0).astype(float))
    found = scaled.invert(solve_mip(scaled.milp, context.quiet(), start))
    opened = greedy if found.point is None else found.point[: len(greedy)] > 0.5
    # A region's share of a budget may not pay for its required points.
    return opened, found.status in (Status.OPTIMAL, Status.INFEASIBLE)
