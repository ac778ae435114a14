"""A layered network, with all flow in one unit, so that yields are gone and every layer passes the same total."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers

Sites = tuple[Integers, ...]
"""The open sites of each layer."""
SHORTFALL = 1e-11
"""The share of the flow that capacities may lack, for their rounding errors."""


@dataclass
class Layer:
    """The candidate sites of one echelon, and the arcs into them."""

    cost: Floats
    """The unit cost from each node of the layer before to each site, 0 or more. A missing arc is very dear."""
    capacity: Floats
    """Each site's capacity, which is at most the total flow."""
    fixed_cost: Floats
    forced: Flags
    """The sites that are always open, at no cost: one fixed so, or a node with no decision, such as a market."""
    allowed: Flags
    fewest: int
    most: int
    """How many may be open, the forced ones included."""

    @cached_property
    def inbound(self) -> Floats:
        """The costs, with a row for each site."""
        return np.ascontiguousarray(self.cost.T)

    @cached_property
    def free(self) -> Flags:
        return self.allowed & ~self.forced

    def needed(self, total: float) -> int:
        """The fewest sites that can hold the total; more than there are, if all can't."""
        sizes = np.append(self.capacity[self.forced].sum(), np.sort(self.capacity[self.free])[::-1])
        return int(np.count_nonzero(self.forced) + np.searchsorted(np.cumsum(sizes), total))

    def largest(self, sites: Integers) -> Integers:
        """The forced and then the largest of these sites, as many as may be open."""
        return sites[np.lexsort((-self.capacity[sites], ~self.forced[sites]))[: self.most]]

    def cheapest(self, values: Floats) -> tuple[Integers, Floats]:
        """The sites with the least sum of values, and for each site the least that opening it would add."""
        forced, free = np.flatnonzero(self.forced), np.flatnonzero(self.free)
        free = free[np.argsort(values[free], kind="stable")]
        fewest, most = max(self.fewest - len(forced), 0), self.most - len(forced)
        count = min(max(int(np.count_nonzero(values[free] < 0)), fewest), most)
        last = values[free[count - 1]] if count else 0.0
        extra = np.zeros(len(values))
        extra[free[count:]] = values[free[count:]] - (last if count == most else max(last, 0))
        return np.append(forced, free[:count]), extra


@dataclass
class Network:
    """A multi-echelon location problem: each origin's amount passes one site in every layer, and ends in the last."""

    amounts: Floats
    layers: list[Layer]
    offset: float = 0.0
    missing: float = np.inf
    """The cost of an arc that is not there."""

    @cached_property
    def total(self) -> float:
        return float(self.amounts.sum())

    @property
    def possible(self) -> bool:
        """Whether every layer may open as many sites as it needs. False proves that there is no answer."""
        return all(layer.fewest <= min(layer.most, int(layer.allowed.sum())) for layer in self.layers)

    def holds(self, layer: Layer, sites: Integers) -> bool:
        return bool(layer.capacity[sites].sum() >= self.total * (1 - SHORTFALL))

    def plan(self, sites: Sites, flows: list[Floats], costs: list[Floats], capacity_duals: list[Floats]) -> Plan:
        """The plan with these sites and flows, and its value. `costs` are those of the flows' arcs."""
        value, unreal = self.offset, 0.0
        for layer, each, flow, cost in zip(self.layers, sites, flows, costs, strict=True):
            value += float(layer.fixed_cost[each].sum() + (flow * cost).sum())
            unreal += float(flow[cost >= self.missing].sum())
        return Plan(sites, flows, capacity_duals, value, unreal <= SHORTFALL * self.total)


class Stopped(Exception):
    """The time ran out in the middle of an allocation."""


@dataclass
class Plan:
    """Open sites, with the cheapest flows through them."""

    sites: Sites
    flows: list[Floats]
    """For each layer, the flows from the open nodes before it to its open sites."""
    capacity_duals: list[Floats]
    """What a unit more of each open site's capacity would save."""
    value: float
    real: bool
    """Whether it uses only arcs that exist."""
