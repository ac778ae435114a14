"""What sites are worth at given prices, and cheapest paths through a layer."""

from __future__ import annotations

import math
from typing import Any

from clsc.backends.methods.jit import kernel


@kernel("void(f8[:, ::1], i8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[:, ::1], f8[::1])")
def fill_sites(
    inbound: Any,
    sites: Any,
    prices: Any,
    amounts: Any,
    onward: Any,
    capacity: Any,
    capacity_duals: Any,
    earnings: Any,
    work: Any,
    taken: Any,
) -> None:
    """Fill each site with the sources that pay most: a continuous knapsack, solved for its dual.

    `capacity_duals` is a guess, and is replaced. The earnings are those of the dual, so they are never too low.
    What each source gives is added to `taken`, unless that is empty.
    """
    margins, sizes = work[0], work[1]
    for site in sites:
        costs, count, held = inbound[site], 0, 0.0
        for source in range(len(prices)):
            margin = prices[source] - costs[source] - onward[site]
            if margin > 0:
                margins[count], sizes[count] = margin, amounts[source]
                held += amounts[source]
                count += 1
        capacity_dual, room, low, high = 0.0, capacity[site], 0, count if held > capacity[site] else 0
        pivot = capacity_duals[site]
        while low < high:
            # Quickselect: those above the pivot go first, those equal to it next.
            above, below, entry, more, same = low, high, low, 0.0, 0.0
            while entry < below:
                margin, size = margins[entry], sizes[entry]
                other = entry
                if margin > pivot:
                    other, above, more = above, above + 1, more + size
                elif margin < pivot:
                    other = below = below - 1
                else:
                    same += size
                margins[entry], sizes[entry] = margins[other], sizes[other]
                margins[other], sizes[other] = margin, size
                entry += margin >= pivot
            if more > room:
                high = above
            else:
                capacity_dual, room, low = pivot, room - more - same, below
                high = low if room <= 0 else high
            pivot = margins[(low + high) // 2 if low < high else 0]
        total, room = capacity_dual * capacity[site], capacity[site]
        for entry in range(count):
            if margins[entry] > capacity_dual:
                total += (margins[entry] - capacity_dual) * sizes[entry]
                room -= sizes[entry]
        capacity_duals[site], earnings[site] = capacity_dual, total
        for source in range(len(taken)):
            margin = prices[source] - costs[source] - onward[site]
            if margin > capacity_dual:
                taken[source] += amounts[source]
            elif margin == capacity_dual and capacity_dual > 0 and room > 0:
                taken[source] += min(room, amounts[source])
                room -= amounts[source]


@kernel("void(f8[:, ::1], f8, f8[:, ::1], f8[::1], f8[:, ::1], i8[::1])")
def shortest_through(first: Any, share: float, second: Any, barred: Any, paths: Any, halt: Any) -> None:
    """`paths[i, k]` is the least over `j` of `share * first[i, j] + barred[j] + second[j, k]`."""
    for start in range(0, first.shape[0], 16):
        if halt[0]:
            return
        # Several rows at a time, so that each row of `second` is read while it is in the cache.
        for source in range(start, min(start + 16, first.shape[0])):
            for target in range(second.shape[1]):
                paths[source, target] = math.inf
        for middle in range(first.shape[1]):
            onward = second[middle]
            for source in range(start, min(start + 16, first.shape[0])):
                cost, row = share * first[source, middle] + barred[middle], paths[source]
                for target in range(len(onward)):
                    path = cost + onward[target]
                    row[target] = path if path < row[target] else row[target]
