"""Greedy construction of a first plan. It needs no compiled kernel, so there is an answer however short the time."""

import numpy as np

from clsc.backends.methods.location.network import Layer, Network, Plan
from clsc.common.arrays import Floats, Integers


def greedy_plan(network: Network) -> Plan:
    sources, amounts = np.arange(len(network.amounts)), network.amounts
    chosen, flows, costs = [], [], []
    for layer in network.layers:
        cost = layer.cost[sources]
        sites = _opened(network, layer, cost, amounts)
        chosen.append(sites)
        costs.append(cost[:, sites])
        capacity = layer.capacity[sites]
        flows.append(_poured(costs[-1], amounts, capacity * max(network.total / capacity.sum(), 1)))
        sources, amounts = sites, flows[-1].sum(axis=0)
    return network.plan(tuple(chosen), flows, costs, [np.zeros(len(sites)) for sites in chosen])


def _opened(network: Network, layer: Layer, cost: Floats, amounts: Floats) -> Integers:
    """Add the site that saves most, while one is needed or pays."""
    is_open = layer.forced.copy()
    nearest = cost[:, is_open].min(axis=1, initial=network.missing)
    savings = amounts @ np.maximum(nearest[:, None] - cost, 0) - layer.fixed_cost
    while np.count_nonzero(is_open) < layer.most and (shut := layer.free & ~is_open).any():
        site = np.where(shut, savings, -np.inf).argmax()
        enough = np.count_nonzero(is_open) >= layer.fewest and network.holds(layer, np.flatnonzero(is_open))
        if enough and savings[site] <= 0:
            break
        is_open[site] = True
        won = np.flatnonzero(cost[:, site] < nearest)
        savings -= amounts[won] @ (nearest[won, None] - np.clip(cost[won], cost[won, site, None], nearest[won, None]))
        nearest[won] = cost[won, site]
    sites = np.flatnonzero(is_open)
    return sites if network.holds(layer, sites) else layer.largest(np.flatnonzero(layer.allowed))


def _poured(cost: Floats, amounts: Floats, room: Floats) -> Floats:
    """Each source in turn, the largest first, fills the cheapest sites that have room."""
    flows = np.zeros(cost.shape)
    for source in np.argsort(-amounts, kind="stable"):
        order = np.argsort(cost[source], kind="stable")
        before = np.cumsum(room[order]) - room[order]
        flows[source, order] = np.clip(amounts[source] - before, 0, room[order])
        room -= flows[source]
    return flows
