"""Allocation, and the hierarchical alternation of location and allocation (HALA; Sas 2013, Figure 4.5)."""

from itertools import pairwise

import numpy as np

from clsc.backends.methods.location.flow_kernels import add_freight, transport
from clsc.backends.methods.location.network import Network, Plan, Sites, Stopped
from clsc.backends.methods.threads import Threads
from clsc.common.arrays import Floats, Integers


class Allocator:
    """Finds the cheapest flows through given sites, and moves sites to suit their flows."""

    def __init__(self, network: Network, threads: Threads) -> None:
        self.network, self._threads = network, threads
        self.origins = np.arange(len(network.amounts), dtype=np.int64)

    def allocate(self, sites: Sites, guess: list[Floats]) -> Plan:
        """The sites of each layer must hold the total. A good `guess` of their capacity duals saves time."""
        network, layers = self.network, self.network.layers
        starts = np.cumsum([0, *map(len, sites)]).tolist()
        size, first = 2 * starts[-1] + 1, starts[1]
        entered = [slice(2 * start, 2 * stop, 2) for start, stop in pairwise(starts)]
        left = [slice(each.start + 1, each.stop, 2) for each in entered]
        costs = [np.ascontiguousarray(layers[0].inbound[sites[0]].T)]
        cost = np.full((size, size), np.inf)
        for depth in range(1, len(layers)):
            costs.append(layers[depth].cost[sites[depth - 1][:, None], sites[depth]])
            cost[left[depth - 1], entered[depth]] = costs[-1]
        cost[left[-1], -1] = 0
        capacities = [layer.capacity[each] for layer, each in zip(layers, sites, strict=True)]
        capacity = np.concatenate([each * max(network.total / each.sum(), 1) for each in capacities])
        duals = np.concatenate(guess)
        sent, room = np.zeros((first, len(network.amounts))), np.zeros((size, size))
        scratch = np.zeros((3, size)), np.zeros((3, size), np.int64), np.zeros((first, first), np.int64)
        transport(network.amounts, costs[0], cost, capacity, duals, sent, room, *scratch, self._threads.halt)
        if self._threads.halt[0]:
            raise Stopped
        flows = [sent.T, *(room[entered[depth], left[depth - 1]].T.copy() for depth in range(1, len(layers)))]
        capacity_duals = [duals[start:stop] for start, stop in pairwise(starts)]
        # Where all sites are full, only the differences between their duals mean anything.
        return network.plan(sites, flows, costs, [each - each.min() for each in capacity_duals])

    def descend(self, plan: Plan, known: dict[bytes, Plan]) -> Plan:
        """Relocate and allocate in turn, until no site moves. `known` has where earlier descents led."""
        path = []
        while True:
            path.append(b"|".join(np.sort(each).tobytes() for each in plan.sites))
            if path[-1] in known:
                plan = known[path[-1]]
                break
            sites = self._relocated(plan)
            if sites is None or (better := self.allocate(sites, plan.capacity_duals)).value >= plan.value:
                break
            plan = better
        known.update(dict.fromkeys(path, plan))
        return plan

    def places(self, plan: Plan, sites: Sites, depth: int) -> Floats:
        """For each open site of a layer, what it would cost at each place, with the flows that it has."""
        layers = self.network.layers
        freight = np.tile(layers[depth].fixed_cost, (len(sites[depth]), 1))
        add_freight(plan.flows[depth], sites[depth - 1] if depth else self.origins, layers[depth].cost, freight)
        if depth + 1 < len(layers):
            add_freight(plan.flows[depth + 1].T, sites[depth + 1], layers[depth + 1].inbound, freight)
        return freight

    def _relocated(self, plan: Plan) -> Sites | None:
        """Layer by layer, each site moves to the median of its neighbours, again and again. None if none moves."""
        sites, layers = list(plan.sites), self.network.layers
        depths = [depth for depth, layer in enumerate(layers) if layer.free[sites[depth]].any()]
        waiting, moved = set(depths), False
        while waiting:
            waiting.remove(depth := min(waiting))
            if (places := self._medians(plan, tuple(sites), depth)) is not None:
                sites[depth], moved = places, True
                waiting |= {depth - 1, depth + 1}.intersection(depths)
        return tuple(sites) if moved else None

    def _medians(self, plan: Plan, sites: Sites, depth: int) -> Integers | None:
        layer, now = self.network.layers[depth], sites[depth]
        freight, each = self.places(plan, sites, depth), np.arange(len(now))
        staying, load = freight[each, now], plan.flows[depth].sum(axis=0)
        freight[(layer.capacity < load[:, None] * (1 - 1e-13)) | ~layer.free] = np.inf
        freight[layer.forced[now]] = np.inf
        freight[each, now] = staying - 1e-12 * np.abs(staying)
        best: Integers = freight.argmin(axis=1)
        while len(set(best.tolist())) < len(best):
            # Of the sites that want one place, it goes to the one that would lose most at its second best.
            place = np.bincount(best).argmax()
            rivals = np.flatnonzero(best == place)
            wanted = freight[rivals, place]
            freight[rivals, place] = np.inf
            winner = (freight[rivals].min(axis=1) - wanted).argmax()
            freight[rivals[winner], place] = wanted[winner]
            best[rivals] = freight[rivals].argmin(axis=1)
            if not np.isfinite(freight[each, best]).all():
                return None
        gained = freight[each, best].sum() < staying.sum() - 1e-11 * np.abs(staying).sum()
        return best if gained and self.network.holds(layer, best) else None
