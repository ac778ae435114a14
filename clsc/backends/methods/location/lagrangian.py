"""A Lagrangian bound on a layered network.

The rows on origins' amounts and on later layers' capacities are relaxed, with a multiplier (a price, a capacity dual)
each. Each site of the first layer is then a knapsack, and each layer opens its best sites, at least as many
as the flow needs. That is strong for the first layer and weak for the later ones. So the first arcs' cost is also
split in two: one part bounds the first layer alone, and the other bounds the rest, as a network in which the
origins reach the second layer by their cheapest paths. The parts' bounds add up.
"""

import math
from dataclasses import replace

import numpy as np

from clsc.backends.methods.location.lagrangian_kernels import fill_sites, shortest_through
from clsc.backends.methods.location.network import Network, Plan
from clsc.backends.methods.structure import MARGIN
from clsc.backends.methods.threads import Threads
from clsc.common.arrays import Floats, Integers

_MOST_STEPS = 3000


class VolumeAlgorithm:
    """The volume algorithm (Barahona and Anbil), with each multiplier's step scaled by its amount."""

    def __init__(self, network: Network, sites: tuple[Integers, ...]) -> None:
        self.network = network
        layers = network.layers
        sizes = [len(layer.capacity) for layer in layers[1:]]
        self._weights = np.append(network.amounts, np.full(sum(sizes), network.total))
        self._cuts = np.cumsum([len(network.amounts), *sizes])[:-1]
        self._knapsack_duals = np.zeros(len(layers[0].capacity))
        onward = np.zeros(len(sites[-1]))
        for at in range(len(layers) - 1, -1, -1):
            costs = layers[at].cost[:, sites[at]] + onward
            onward = (costs[sites[at - 1]] if at else costs).min(axis=1)
        self._best = np.append(onward, np.zeros(len(self._weights) - len(onward)))
        self._scale = float((onward * network.amounts).sum())
        """An estimate of the network's optimum, fixed costs included, which sets the length of a step."""
        self._scale += network.offset + sum(each.fixed_cost[at].sum() for each, at in zip(layers, sites, strict=True))
        self.bound, self._direction, self.sites, self.extras = self._evaluate(self._best)
        self._length, self._misses, self.steps = 0.1, 0, 0

    @property
    def finished(self) -> bool:
        return self._length < 1e-4 or self.steps >= _MOST_STEPS

    def step(self) -> None:
        self.steps += 1
        origins = len(self.network.amounts)
        direction = self._direction.copy()
        direction[origins:][(self._best[origins:] <= 0) & (direction[origins:] < 0)] = 0
        norm = float((direction**2 / self._weights).sum())
        if norm <= 1e-24 * self.network.total:
            self._length = 0.0
            return
        room = max(self._scale - self.bound, 0) + 0.02 * abs(self._scale - self.network.offset)
        prices = self._best + self._length * room / norm * direction / self._weights
        prices[origins:] = np.maximum(prices[origins:], 0)
        bound, slope, sites, extras = self._evaluate(prices)
        change = slope - self._direction
        least = -float((direction * change / self._weights).sum()) / (float((change**2 / self._weights).sum()) or 1)
        blend = min(max(least, 0.01), 0.1)
        self._direction += blend * change
        if bound > self.bound:
            if (slope * direction / self._weights).sum() >= 0:
                self._length = min(self._length * 1.2, 2.0)
            self.bound, self._best, self.sites, self.extras, self._misses = bound, prices, sites, extras, 0
        else:
            self._misses += 1
            if self._misses % 15 == 0:
                self._length *= 0.66

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats, list[Integers], list[Floats]]:
        """The bound, its subgradient, the sites opened, and what opening each other site would add."""
        network, layers = self.network, self.network.layers
        prices, *duals = np.split(multipliers, self._cuts)
        onward = np.zeros(len(layers[-1].capacity))
        nexts: list[Integers] = []
        for layer, dual in zip(layers[:0:-1], duals[::-1], strict=True):
            paths = layer.cost + np.where(layer.allowed, onward + dual, np.inf)
            nexts.insert(0, paths.argmin(axis=1))
            onward = paths[np.arange(len(paths)), nexts[0]]
        first, earnings = layers[0], np.zeros(len(onward))
        given = prices, network.amounts, onward, first.capacity, self._knapsack_duals, earnings
        work = np.zeros((2, len(prices)))
        fill_sites(first.inbound, np.flatnonzero(first.allowed), *given, work, np.empty(0))
        paid = prices * network.amounts
        bound, size = network.offset + paid.sum(), abs(network.offset) + np.abs(paid).sum()
        opened, extras = [], []
        incomes = [earnings, *(dual * layer.capacity for dual, layer in zip(duals, layers[1:], strict=True))]
        for layer, income in zip(layers, incomes, strict=True):
            sites, extra = layer.cheapest(layer.fixed_cost - income)
            bound += (layer.fixed_cost - income)[sites].sum()
            size += (np.abs(layer.fixed_cost) + income)[sites].sum()
            opened.append(sites)
            extras.append(extra)
        taken, load = np.zeros(len(prices)), np.zeros(len(onward))
        if nexts:
            for site in opened[0]:
                before = taken.sum()
                fill_sites(first.inbound, np.array([site]), *given, work, taken)
                load[site] = taken.sum() - before
        else:
            fill_sites(first.inbound, opened[0], *given, work, taken)
        slopes = [network.amounts - taken]
        for layer, sites, following in zip(layers[1:], opened[1:], nexts, strict=True):
            load = np.bincount(following, load, len(layer.capacity)).astype(float)
            slopes.append(load.copy())
            slopes[-1][sites] -= layer.capacity[sites]
        return float(bound - MARGIN * size), np.concatenate(slopes), opened, extras


class LagrangianBound:
    """The better of the whole network's bound and the sum of its parts'."""

    def __init__(self, network: Network, plan: Plan, threads: Threads) -> None:
        self._threads, self._network, self._plan = threads, network, plan
        self.whole: VolumeAlgorithm | None = None
        self._parts: list[VolumeAlgorithm] = []
        self._split = not any(layer.free.any() for layer in network.layers[1:])

    @property
    def value(self) -> float:
        whole = -math.inf if self.whole is None else self.whole.bound
        return max(whole, sum(part.bound for part in self._parts) if self._parts else -math.inf)

    @property
    def finished(self) -> bool:
        return self.whole is not None and self._split and not self._unfinished()

    def _unfinished(self) -> list[VolumeAlgorithm]:
        assert self.whole is not None
        # The whole network's steps are the dearest, and seldom catch up.
        behind = bool(self._parts) and self.whole.steps >= 300 and self.whole.bound < self.value
        return [each for each in (self._parts if behind else [*self._parts, self.whole]) if not each.finished]

    def advance(self, steps: int) -> None:
        if self.whole is None:
            self.whole = VolumeAlgorithm(self._network, self._plan.sites)
        if not self._split:
            self._parts, self._split = self._divided(), True
        for volume in self._unfinished():
            for _ in range(steps // 3 if self._parts and volume is self.whole else steps):
                if not (volume.finished or self._threads.stopped):
                    volume.step()

    def _divided(self) -> list[VolumeAlgorithm]:
        network, sites, parts = self._network, self._plan.sites, []
        while any(layer.free.any() for layer in network.layers[1:]):
            first, second, *rest = network.layers
            # At this share a detour through the first layer costs as much as going straight on.
            spreads = [_spread(layer.cost, network.missing) for layer in (first, second)]
            share = min(spreads[1] / spreads[0], 1.0) if spreads[0] else 1.0
            paths = np.empty((len(network.amounts), len(second.capacity)))
            barred = np.where(first.allowed, 0, np.inf)
            shortest_through(first.cost, share, second.cost, barred, paths, self._threads.halt)
            if self._threads.halt[0]:
                return []
            alone = replace(network, layers=[replace(first, cost=(1 - share) * first.cost)], offset=0.0)
            parts.append(VolumeAlgorithm(alone, sites[:1]))
            network, sites = replace(network, layers=[replace(second, cost=paths), *rest]), sites[1:]
        return [*parts, VolumeAlgorithm(network, sites)]

    def with_each_site(self) -> list[Floats]:
        """For each site, a bound on the answers that open it."""
        assert self.whole is not None
        bounds = [self.whole.bound + extra for extra in self.whole.extras]
        if self._parts:
            total = sum(part.bound for part in self._parts)
            extras = [extra for part in self._parts for extra in part.extras]
            bounds = [np.maximum(bound, total + extra) for bound, extra in zip(bounds, extras, strict=True)]
        return bounds

    def suggestion(self) -> tuple[Integers, ...]:
        """The sites that the better bound opens."""
        assert self.whole is not None
        volumes = [self.whole] if self.whole.bound >= self.value else self._parts
        return tuple(sites for volume in volumes for sites in volume.sites)


def _spread(cost: Floats, missing: float) -> float:
    real = cost[cost < missing]
    return float(real.std()) if len(real) else 0.0
