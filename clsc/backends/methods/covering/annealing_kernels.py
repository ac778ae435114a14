"""Simulated annealing on the cost of the open sites plus a penalty for each uncovered point."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from clsc.backends.methods.jit import helper, kernel


@helper
def _flip(site: int, starts: Any, points: Any, penalty: Any, chosen: Any, tally: Any, owner: Any, worth: Any) -> None:
    """`tally` has a point's count of open sites in its low half, and the sum of their numbers in its high half."""
    size = len(chosen)
    step = (1 + (site << 32)) * (-1 if chosen[site] else 1)
    chosen[site] = not chosen[site]
    for entry in range(starts[site], starts[site + 1]):
        point = points[entry]
        worth[owner[point]] -= penalty[point]
        tally[point] += step
        count = tally[point] & 0xFFFFFFFF
        owner[point] = tally[point] >> 32 if count == 1 else size + (count > 1)
        worth[owner[point]] += penalty[point]


@kernel("void(i8[::1], u4[::1], f8[::1], f8[::1], b1[::1], i8[::1], u4[::1], f8[::1], f8[::1], f8, i8, i8, i8[::1])")
def anneal(
    starts: Any,
    points: Any,
    cost: Any,
    penalty: Any,
    chosen: Any,
    tally: Any,
    owner: Any,
    worth: Any,
    shared: Any,
    temperature: float,
    sweeps: int,
    seed: int,
    halt: Any,
) -> None:
    """Offer each site in turn: an open one to close, a shut one to open, alone or in place of a neighbour.

    A point's owner is the one site that covers it, or `size` for none, or `size + 1` for several. A site's
    worth is the penalty that it alone saves, less its cost. `tally`, `owner`, `worth` and `shared` are scratch.
    """
    size = len(cost)
    for point in range(len(penalty)):
        tally[point], owner[point] = 0, size
    for site in range(size):
        worth[site] = -cost[site]
    worth[size] = worth[size + 1] = math.inf
    for site in range(size):
        if chosen[site]:
            chosen[site] = False
            _flip(site, starts, points, penalty, chosen, tally, owner, worth)
    for _ in range(sweeps):
        if halt[0]:
            return
        for site in range(size):
            leaving = size
            if chosen[site]:
                change = worth[site]
            else:
                first, last = np.uint64(starts[site]), np.uint64(starts[site + 1])
                for entry in range(first, last):
                    shared[owner[points[entry]]] += penalty[points[entry]]
                change, least = cost[site] - shared[size], 0.0
                for entry in range(first, last):
                    other = owner[points[entry]]
                    loss = worth[other] - shared[other]
                    shared[other] = 0.0
                    leaving = other if loss < least else leaving
                    least = min(least, loss)
                change += least
            if change < 12 * temperature:
                seed = seed * 6364136223846793005 + 1442695040888963407
                chance = ((seed >> 33) & 0x7FFFFFFF) / 2147483648.0
                # Even a move that gains is not certain, or the last of several equal sites would always win.
                if chance * (1 + math.exp(max(change / temperature, -30.0))) < 1:
                    if leaving < size:
                        _flip(leaving, starts, points, penalty, chosen, tally, owner, worth)
                    _flip(site, starts, points, penalty, chosen, tally, owner, worth)
