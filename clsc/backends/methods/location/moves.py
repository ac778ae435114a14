"""Ways to choose sites anew: the dissertation's random adding and dropping, and `auto`'s guided changes."""

import numpy as np

from clsc.backends.methods.location.allocation import Allocator
from clsc.backends.methods.location.lagrangian_kernels import fill_sites
from clsc.backends.methods.location.network import Plan, Sites
from clsc.common.arrays import Floats, Integers

_MOST_KNOWN = 2000


class Mover:
    """One stream's neighbourhood moves, with a memory of where its descents led."""

    def __init__(self, allocator: Allocator, random: np.random.Generator) -> None:
        self._allocator, self._network, self._random = allocator, allocator.network, random
        self._layers = self._network.layers
        self._depths = [depth for depth, layer in enumerate(self._layers) if layer.free.any()]
        self._known: dict[bytes, Plan] = {}
        self._savings: tuple[Plan | None, dict[int, Floats]] = None, {}

    def settle(self, sites: Sites, like: Plan | None = None) -> Plan:
        """Make the sites enough and not too many, and improve them by HALA."""
        sites = tuple(self._completed(depth, each) for depth, each in enumerate(sites))
        duals = [np.zeros(len(layer.capacity)) for layer in self._layers]
        if like is not None:
            for by_site, old, dual in zip(duals, like.sites, like.capacity_duals, strict=True):
                by_site[old] = dual
        duals = [by_site[new] for by_site, new in zip(duals, sites, strict=True)]
        if len(self._known) > _MOST_KNOWN * min(1, 10_000 / (len(sites[0]) * len(self._network.amounts))):
            self._known.clear()
        return self._allocator.descend(self._allocator.allocate(sites, duals), self._known)

    def _shut(self, depth: int, sites: Integers) -> Integers:
        shut = self._layers[depth].free.copy()
        shut[sites] = False
        return np.flatnonzero(shut)

    def _completed(self, depth: int, sites: Integers) -> Integers:
        layer, holds = self._layers[depth], self._network.holds
        if layer.fewest <= len(sites) <= layer.most and holds(layer, sites):
            return sites
        for site in self._random.permutation(self._shut(depth, sites)):
            if len(sites) >= layer.fewest and holds(layer, sites):
                break
            sites = np.append(sites, site)
        if len(sites) > layer.most:
            sites = layer.largest(sites)
        return sites if holds(layer, sites) else layer.largest(np.flatnonzero(layer.allowed))

    def fewest(self) -> Plan:
        return self.settle(tuple(np.flatnonzero(layer.forced) for layer in self._layers))

    def add_and_drop(self) -> Plan:
        """One start of RAD+HALA (Sas 2013, Figure 4.6), for any number of layers."""
        return self._grown(self.fewest(), len(self._depths) - 1)

    def _grown(self, plan: Plan, rank: int) -> Plan:
        """Add sites to one layer while that pays, each time cutting the layers before it back and growing them."""
        if rank < 0:
            return plan
        depth, best = self._depths[rank], self._grown(plan, rank - 1)
        while len(shut := self._shut(depth, best.sites[depth])) and len(best.sites[depth]) < self._layers[depth].most:
            sites = [self._cut_back(at, each) if at < depth else each for at, each in enumerate(best.sites)]
            sites[depth] = np.append(sites[depth], self._random.choice(shut))
            plan = self._grown(self.settle(tuple(sites), best), rank - 1)
            if plan.value >= best.value:
                break
            best = plan
        return best

    def _cut_back(self, depth: int, sites: Integers) -> Integers:
        layer = self._layers[depth]
        for site in self._random.permutation(sites[layer.free[sites]]):
            rest = sites[sites != site]
            if len(rest) >= layer.fewest and self._network.holds(layer, rest):
                sites = rest
        return sites

    def shaken(self, plan: Plan) -> Plan:
        """One or a few sites are added, dropped or moved, and HALA follows."""
        sites, random = list(plan.sites), self._random
        shares = np.sqrt([np.count_nonzero(self._layers[at].free[sites[at]]) + 0.5 for at in self._depths])
        for _ in range(1 + (random.random() < 0.3) + (random.random() < 0.1)):
            depth = self._depths[int(np.searchsorted(np.cumsum(shares), random.random() * shares.sum()))]
            sites[depth] = self._changed(plan, depth, sites[depth])
        return self.settle(tuple(sites), plan)

    def _changed(self, plan: Plan, depth: int, sites: Integers) -> Integers:
        layer, random = self._layers[depth], self._random
        movable, shut = np.flatnonzero(layer.free[plan.sites[depth]]), self._shut(depth, sites)
        kind = random.random()
        if not len(movable) or (kind < 0.1 and len(sites) < layer.most):
            return np.append(sites, self._leading(shut, -self._saving(plan, depth)))
        position = movable[random.integers(len(movable))]
        rest: Integers = sites[sites != plan.sites[depth][position]]
        if kind < 0.2 and len(rest) >= layer.fewest:
            return rest
        if kind < 0.6:
            return np.append(rest, self._leading(shut, self._allocator.places(plan, plan.sites, depth)[position]))
        if kind < 0.85:
            return np.append(rest, self._leading(shut, -self._saving(plan, depth)))
        return np.append(rest, random.permutation(shut)[:1])

    def _leading(self, sites: Integers, costs: Floats) -> Integers:
        """One of the sites, if there is any: as likely one of the ten cheapest as one of the next ninety."""
        rank = int((len(sites) / 2 + 1) ** self._random.random()) - 1
        return sites[np.argsort(costs[sites], kind="stable")[rank : rank + 1]]

    def _saving(self, plan: Plan, depth: int) -> Floats:
        """What opening each site would save at the plan's prices."""
        if self._savings[0] is not plan:
            self._savings = plan, {}
        if depth not in self._savings[1]:
            layers, layer = self._layers, self._layers[depth]
            onward = np.zeros(len(layers[-1].capacity))
            for at in range(len(layers) - 1, depth, -1):
                onward = _prices(layers[at].inbound, onward, plan, at)
            inbound = np.ascontiguousarray(layer.inbound[:, plan.sites[depth - 1]]) if depth else layer.inbound
            prices = _prices(inbound, onward, plan, depth)
            duals, earnings = np.zeros((2, len(onward)))
            given = prices, plan.flows[depth].sum(axis=1), onward, layer.capacity, duals, earnings
            fill_sites(inbound, np.flatnonzero(layer.free), *given, np.zeros((2, len(prices))), np.empty(0))
            self._savings[1][depth] = earnings - layer.fixed_cost
        return self._savings[1][depth]


def _prices(inbound: Floats, onward: Floats, plan: Plan, depth: int) -> Floats:
    """The least cost of a unit from each source through a layer's open sites and onward, capacity duals included."""
    sites = plan.sites[depth]
    prices: Floats = (inbound[sites] + (onward[sites] + plan.capacity_duals[depth])[:, None]).min(axis=0)
    return prices
