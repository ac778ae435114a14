"""The steps of IRGAS and of the other greedy heuristics (Sas 2013, section 3.4).

Weights are whole numbers, so that gains kept up to date never drift. A site's `worth` is what it would gain if it
is shut, and what it would lose if it is open. `tops` has an upper bound on the best gain for its cost in each
block of sites.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.backends.methods.jit import helper, kernel

BLOCK = 64
COST, REACH, BOTH = 0, 1, 2
UNCOVERED, OPEN, SEED = 0, 1, 2
"""The slots of `totals`: the weight uncovered, the number of open sites, and the random generator's state."""
RESTRICTION, RANDOM_PICK, FITNESS, RANDOM_REMOVAL, SWAP_OVERLAPPING, SWAP_ALWAYS, SWAP_AT_END = range(7)
"""The slots of `rule`, which are the fields of `construction.Rule`."""


@helper
def _random(totals: Any) -> float:
    totals[SEED] = totals[SEED] * 6364136223846793005 + 1442695040888963407
    return ((totals[SEED] >> 33) & 0x7FFFFFFF) / 2147483648.0  # type: ignore[no-any-return]


@helper
def _flip(site: int, data: Any, state: Any) -> None:
    starts, points, point_starts, sites, weight, cost, _ = data
    chosen, count, owners, worth, tops, opened, totals, spent, _, _ = state
    step = -1 if chosen[site] else 1
    chosen[site] = step > 0
    spent[0] += step * cost[site]
    if step > 0:
        opened[totals[OPEN]] = site
    else:
        place = 0
        while opened[place] != site:
            place += 1
        opened[place] = opened[totals[OPEN] - 1]
    totals[OPEN] += step
    own = worth[site]
    for entry in range(starts[site], starts[site + 1]):
        point = points[entry]
        others = count[point] - (step < 0)
        change = step * weight[point]
        if others == 1:
            worth[owners[point] - site * (step < 0)] -= change
        elif others == 0:
            totals[UNCOVERED] -= change
            for other in range(np.uint64(point_starts[point]), np.uint64(point_starts[point + 1])):
                worth[sites[other]] -= change
                if step < 0:
                    tops[sites[other] // BLOCK] = np.inf
        count[point] += step
        owners[point] += step * site
    worth[site] = own
    tops[site // BLOCK] = np.inf


@helper
def _best_shut(data: Any, state: Any) -> int:
    """The first shut site with the most gain for its cost, or -1 if none gains."""
    _, _, _, _, _, _, yields = data
    chosen, _, _, worth, tops, _, _, _, _, _ = state
    best, most = -1, 0.0
    for block in range(len(tops)):
        if tops[block] > most:
            top = 0.0
            for site in range(block * BLOCK, min((block + 1) * BLOCK, len(chosen))):
                merit = 0.0 if chosen[site] else worth[site] * yields[site]
                top = max(top, merit)
                if merit > most:
                    best, most = site, merit
            tops[block] = top
    return best


@helper
def _select(adding: Any, rule: Any, data: Any, state: Any, room: float) -> int:
    """A site to add or to remove, or -1: the dissertation's getSite2Add and getSite2Rmv."""
    starts, points, _, _, weight, cost, yields = data
    chosen, count, _, worth, tops, opened, totals, _, _, listed = state
    size = 0
    if adding:
        best = _best_shut(data, state)
        least = worth[best] * yields[best] * rule[RESTRICTION] if best >= 0 and cost[best] <= room else 0.0
        for block in range(len(tops) * (best >= 0)):
            if tops[block] >= least:
                for site in range(block * BLOCK, min((block + 1) * BLOCK, len(chosen))):
                    if (
                        worth[site] * yields[site] >= least
                        and not chosen[site]
                        and worth[site] > 0
                        and cost[site] <= room
                    ):
                        listed[size] = site
                        size += 1
    else:
        least = np.inf
        for place in range(totals[OPEN]):
            least = min(least, worth[opened[place]] * yields[opened[place]])
        for place in range(totals[OPEN]):
            if worth[opened[place]] * yields[opened[place]] * rule[RESTRICTION] <= least:
                listed[size] = opened[place]
                size += 1
    if size == 0:
        return -1
    if _random(totals) < rule[RANDOM_PICK]:
        return listed[int(_random(totals) * size)]  # type: ignore[no-any-return]
    best, most, ties = -1, -np.inf, 0
    for place in range(size):
        site = listed[place]
        if rule[FITNESS] < 0:
            if worth[site] * yields[site] > most:
                best, most = site, worth[site] * yields[site]
            continue
        # The weight that other sites cover too. The second fitness divides each point's among those sites.
        fitness = 0.0
        for entry in range(starts[site], starts[site + 1]):
            others = count[points[entry]] - chosen[site]
            fitness += weight[points[entry]] / (1 + rule[FITNESS] * max(others - 1, 0)) * (others > 0)
        fitness *= yields[site] if adding else -yields[site]
        ties = 1 if fitness > most else ties + (fitness == most)
        if fitness >= most and _random(totals) * ties < 1:
            best, most = site, fitness
    return best


@helper
def _move(site: int, far: int, aim: int, limit: float, data: Any, state: Any) -> bool:
    """Move an open site to the best place among those that overlap it, and `far`, if that is better."""
    starts, points, point_starts, sites, weight, cost, _ = data
    chosen, count, _, worth, _, _, _, spent, rescued, listed = state
    size = 0
    if far >= 0:
        listed[0], rescued[far], size = far, 1, 1
    for entry in range(starts[site], starts[site + 1]):
        point = points[entry]
        if count[point] == 1:
            for other in range(np.uint64(point_starts[point]), np.uint64(point_starts[point + 1])):
                listed[size] = sites[other]
                size += rescued[sites[other]] == 0
                rescued[sites[other]] += weight[point]
    dearest = cost[site] + (max(limit - spent[0], 0.0) if aim == REACH else 0.0)
    best, most = site, worth[site]
    for place in range(size):
        other = listed[place]
        gain = worth[other] + rescued[other] - (other == far)
        rescued[other] = 0
        if gain >= most and not chosen[other] and cost[other] <= dearest and (gain > most or cost[other] < cost[best]):
            best, most = other, gain
    if best != site:
        _flip(site, data, state)
        _flip(best, data, state)
    return best != site


@helper
def _swap_all(aim: int, limit: float, data: Any, state: Any, halt: Any) -> None:
    """Go round the open sites until none moves."""
    _, _, _, _, _, opened, totals, _, _, _ = state
    far, place, quiet = _best_shut(data, state), 0, 0
    while quiet < totals[OPEN] and not halt[0]:
        place, quiet = (place + 1) % totals[OPEN], quiet + 1
        if _move(opened[place], far, aim, limit, data, state):
            far, quiet = _best_shut(data, state), 0


_DATA = "Tuple((i8[::1], u4[::1], i8[::1], u4[::1], i8[::1], f8[::1], f8[::1]))"
_STATE = "Tuple((b1[::1], i8[::1], i8[::1], i8[::1], f8[::1], i8[::1], i8[::1], f8[::1], i8[::1], i8[::1]))"


@kernel(f"void({_DATA}, {_STATE}, b1[::1], i8, f8, i8, f8[::1], i8[::1], i8[::1])")
def iterate(
    data: Any, state: Any, kept: Any, aim: int, limit: float, allowed: int, rule: Any, near: Any, halt: Any
) -> None:
    """Lines 4-16 of Figure 3.2, from the sites `kept`. `limit` is the budget, or a unit of cost in weight."""
    starts, points, point_starts, sites, _, cost, yields = data
    chosen, count, _, worth, _, opened, totals, spent, _, _ = state
    for site in range(len(chosen)):
        if chosen[site] != kept[site]:
            _flip(site, data, state)
    while not halt[0] and (aim != COST or totals[UNCOVERED] > allowed):
        site = _select(np.bool_(True), rule, data, state, limit - spent[0] if aim == REACH else np.inf)
        if site < 0 or (aim == BOTH and worth[site] <= limit * cost[site]):
            break
        _flip(site, data, state)
        if rule[SWAP_ALWAYS]:
            _swap_all(aim, limit, data, state, halt)
        size = 0
        for entry in range(starts[site], starts[site + 1] if rule[SWAP_OVERLAPPING] else 0):
            point = points[entry]
            for other in range(point_starts[point], point_starts[point + 1] * (count[point] > 1)):
                if chosen[sites[other]] and sites[other] != site and near[len(chosen) + sites[other]] == 0:
                    near[size], near[len(chosen) + sites[other]] = sites[other], 1
                    size += 1
        for place in range(size):
            near[len(chosen) + near[place]] = 0
            _move(near[place], _best_shut(data, state), aim, limit, data, state)
        while totals[OPEN] > 0 and _random(totals) < rule[RANDOM_REMOVAL]:
            _flip(_select(np.bool_(False), rule, data, state, np.inf), data, state)
    if rule[SWAP_AT_END]:
        _swap_all(aim, limit, data, state, halt)
    while totals[OPEN] > 0:
        worst, least = -1, np.inf
        for place in range(totals[OPEN]):
            site = opened[place]
            spare = (
                totals[UNCOVERED] + worth[site] <= allowed
                if aim == COST
                else worth[site] <= limit * cost[site] * (aim == BOTH)
            )
            if spare and worth[site] * yields[site] < least:
                worst, least = site, worth[site] * yields[site]
        if worst < 0:
            break
        _flip(worst, data, state)
