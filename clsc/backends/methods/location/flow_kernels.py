"""The cheapest flows through the open sites, by successive shortest paths.

Origins are many and open sites few, so the origins are kept out of the graph: an arc between two sites of the
first layer stands for the cheapest origin to move from one to the other. Site `j` is entered at node `2j` and
left at node `2j + 1`, and the last node is the sink.
"""

from __future__ import annotations

import math
from typing import Any

from clsc.backends.methods.jit import helper, kernel


@helper
def _offer(origin: int, site: int, access: Any, cost: Any, mover: Any) -> None:
    for other in range(access.shape[1]):
        change = access[origin, other] - access[origin, site]
        if other != site and change < cost[2 * site, 2 * other]:
            cost[2 * site, 2 * other], mover[site, other] = change, origin


@helper
def _move(site: int, other: int, amount: float, access: Any, sent: Any, cost: Any, mover: Any, origin: int) -> None:
    sent[site, origin] -= amount
    sent[other, origin] += amount
    _offer(origin, other, access, cost, mover)
    if sent[site, origin] <= 0:
        for each in range(access.shape[1]):
            cost[2 * site, 2 * each] = math.inf
        for each in range(access.shape[0]):
            if sent[site, each] > 0:
                _offer(each, site, access, cost, mover)


@helper
def _nearest_deficit(source: int, tiny: float, cost: Any, room: Any, work: Any, marks: Any) -> int:
    """Dijkstra's method on reduced costs. It updates the potentials, and leaves each node's predecessor."""
    excess, potential, distance, before, done = work[0], work[1], work[2], marks[0], marks[1]
    for node in range(len(excess)):
        distance[node], done[node] = math.inf, 0
    distance[source], node = 0.0, source
    while node >= 0 and excess[node] >= -tiny:
        done[node] = 1
        reach, nearest, least = distance[node] - potential[node], -1, math.inf
        for other in range(len(excess)):
            if not done[other]:
                if room[node, other] > 0 and reach + cost[node, other] + potential[other] < distance[other]:
                    distance[other], before[other] = reach + cost[node, other] + potential[other], node
                if distance[other] < least:
                    nearest, least = other, distance[other]
        node = nearest
    if node >= 0:
        for other in range(len(excess)):
            if done[other]:
                potential[other] += distance[node] - distance[other]
    return node


@kernel(
    "void(f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8[:, ::1], "
    "i8[:, ::1], i8[::1])"
)
def transport(
    amounts: Any,
    access: Any,
    cost: Any,
    capacity: Any,
    capacity_dual: Any,
    sent: Any,
    room: Any,
    work: Any,
    marks: Any,
    mover: Any,
    halt: Any,
) -> None:
    """`access` is the cost from each origin to each first site. `cost` has the later arcs, and is inf elsewhere.

    `capacity_dual` is a guess, and is replaced. The flows are left in `sent`, by site and origin, and in the `room` of
    each arc's reverse. Those two and `work` start at zero.
    """
    excess, potential, before, moved = work[0], work[1], marks[0], marks[2]
    size, first = len(excess), access.shape[1]
    # Start from flows that are cheapest at the guessed duals, whether or not they fit.
    for site in range(len(capacity) - 1, -1, -1):
        leaving, least = 2 * site + 1, math.inf
        for node in range(leaving + 1, size):
            if cost[leaving, node] < math.inf:
                room[leaving, node], cost[node, leaving] = math.inf, -cost[leaving, node]
                if cost[leaving, node] + potential[node] < least:
                    least, before[leaving] = cost[leaving, node] + potential[node], node
        potential[leaving], potential[2 * site] = least, least + capacity_dual[site]
        cost[2 * site, leaving] = cost[leaving, 2 * site] = 0.0
    for origin in range(len(amounts)):
        best = 0
        for site in range(first):
            if access[origin, site] + potential[2 * site] < access[origin, best] + potential[2 * best]:
                best = site
        sent[best, origin] = amounts[origin]
        excess[2 * best] += amounts[origin]
        excess[size - 1] -= amounts[origin]
        _offer(origin, best, access, cost, mover)
    tiny = -1e-15 * excess[size - 1]
    for site in range(len(capacity)):
        leaving = 2 * site + 1
        passed = capacity[site] if capacity_dual[site] > 0 else min(capacity[site], excess[2 * site])
        room[2 * site, leaving], room[leaving, 2 * site] = capacity[site] - passed, passed
        room[before[leaving], leaving] = passed
        excess[2 * site] -= passed
        excess[before[leaving]] += passed
        for other in range(first if site < first else 0):
            room[2 * site, 2 * other] = math.inf
    for source in range(size):
        while excess[source] > tiny and not halt[0]:
            target = _nearest_deficit(source, tiny, cost, room, work, marks)
            if target < 0:
                break
            amount, node = min(excess[source], -excess[target]), target
            while node != source:
                previous, moved[node] = before[node], -1
                if previous % 2 == 0 and node % 2 == 0:
                    moved[node] = mover[previous // 2, node // 2]
                    amount = min(amount, sent[previous // 2, moved[node]])
                amount, node = min(amount, room[previous, node]), previous
            excess[source] -= amount
            excess[target] += amount
            node = target
            while node != source:
                previous = before[node]
                if moved[node] >= 0:
                    _move(previous // 2, node // 2, amount, access, sent, cost, mover, moved[node])
                else:
                    room[previous, node] -= amount
                    room[node, previous] += amount
                node = previous
    for site in range(len(capacity)):
        capacity_dual[site] = max(potential[2 * site] - potential[2 * site + 1], 0.0)


@kernel("void(f8[:, :], i8[::1], f8[:, ::1], f8[:, ::1])")
def add_freight(flows: Any, partners: Any, cost: Any, freight: Any) -> None:
    """For each open site (a column of `flows`), what its flows with its partners would cost at every place."""
    for partner in range(flows.shape[0]):
        for site in range(flows.shape[1]):
            flow, row = flows[partner, site], partners[partner]
            if flow > 0:
                for place in range(cost.shape[1]):
                    freight[site, place] += flow * cost[row, place]
