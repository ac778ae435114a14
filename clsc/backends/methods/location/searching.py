"""`hala` and `auto` for location. Both improve by HALA, and both have the Lagrangian bound."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.reduction import Reduction
from clsc.backends.core.task import Context, Task
from clsc.backends.methods.base import check_iterations
from clsc.backends.methods.heuristic import Heuristic, HeuristicMethod
from clsc.backends.methods.location.construction import greedy_plan
from clsc.backends.methods.location.network import SHORTFALL, Plan, Stopped
from clsc.backends.methods.location.recognition import Location, recognise
from clsc.backends.methods.location.valid_inequalities import tightened
from clsc.backends.methods.threads import STREAMS
from clsc.common.arrays import Floats, Integers

if TYPE_CHECKING:
    from clsc.backends.methods.location.lagrangian import LagrangianBound

_BOUND_STEPS = 100
_CYCLE, _SHAKES, _HEAT = 10, 50, 0.05
"""A walk's rounds between restarts, its moves in a round, and its first temperature as a share of a site's freight."""


class _LocationSearch(Heuristic[Location]):
    """The base of the heuristics for location."""

    kind, structure_in = "location", staticmethod(recognise)

    def __init__(self, task: Task, location: Location, options: Any, best: Incumbent, context: Context) -> None:
        super().__init__(task, location, options, best, context)
        self.best: Plan | None = None
        self._bound: LagrangianBound | None = None
        self._found: list[list[Plan]] = [[] for _ in range(STREAMS)]
        """What each stream has found in this round."""

    @abstractmethod
    def _search(self) -> Iterator[None]: ...

    def rounds(self) -> Iterator[None]:
        network, threads = self.structure.network, self.threads
        if not network.possible:
            self.bound = math.inf
            return
        least = network.total * (1 - SHORTFALL)
        if any(layer.needed(least) > min(layer.most, layer.allowed.sum()) for layer in network.layers):
            return
        self._found[0].append(greedy_plan(network))
        self.work([])
        yield
        if not threads.load(f"{__package__}.moves"):
            return
        from clsc.backends.methods.location.allocation import Allocator
        from clsc.backends.methods.location.lagrangian import LagrangianBound
        from clsc.backends.methods.location.moves import Mover

        self.movers = [Mover(Allocator(network, threads), stream) for stream in threads.streams]
        self.work([self._begin])
        if self.best is not None and not threads.stopped:
            self._bound = LagrangianBound(network, self.best, threads)
            yield
            yield from self._search()

    def _begin(self, stream: int) -> None:
        assert self.best is not None
        self._found[stream].append(self.movers[stream].settle(self.best.sites))
        if (start := self.task.start) is not None:
            pairs = zip(self.structure.network.layers, self.structure.binaries, strict=True)
            sites = tuple(np.flatnonzero(layer.forced | (start[binary] > 0.5)) for layer, binary in pairs)
            self._found[stream].append(self.movers[stream].settle(sites))

    def work(self, jobs: list[Callable[[int], None]]) -> None:
        """One round: a job for each stream, and some steps of the bound."""

        def run(job: Callable[[int], None], stream: int) -> None:
            with suppress(Stopped):
                job(stream)

        steps = partial(self._bound.advance, _BOUND_STEPS) if self._bound else None
        self.threads.run([partial(run, job, stream) for stream, job in enumerate(jobs)], steps)
        before, bound = self.value, self.bound
        for found in self._found:
            for plan in found:
                if self.best is None or (not plan.real, plan.value) < (not self.best.real, self.best.value):
                    self.best, self.value = plan, plan.value if plan.real else math.inf
            found.clear()
        self.bound = self._bound.value if self._bound else -math.inf
        saved = before - self.value if self.value < before else 0
        gain = max(saved, (self.bound - bound) / 10 if self.bound > bound else 0)
        self.idle = 0 if gain > 1e-5 * abs(self.value) else self.idle + 1

    def point(self) -> Floats | None:
        return self.structure.point(self.best) if self.best and self.best.real else None

    def _within(self, most: Callable[[Floats, int], float]) -> list[Integers]:
        """Reduced-cost fixing: in each layer, the best plan's sites and those whose bound is within `most`."""
        layers = self.structure.network.layers
        if self.best is None or self._bound is None or self._bound.whole is None:
            return [np.flatnonzero(layer.allowed) for layer in layers]
        return [
            np.union1d(sites, np.flatnonzero(layer.allowed & (bounds <= most(bounds, len(sites)))))
            for layer, sites, bounds in zip(layers, self.best.sites, self._bound.with_each_site(), strict=True)
        ]

    def reduced(self, most: float) -> Reduction | None:
        location, kept = self.structure, self._within(lambda *_: self.value)
        sources = [np.arange(len(location.network.amounts)), *kept[:-1]]
        tables = zip(location.arcs, sources, kept, strict=True)
        arcs = sum(np.count_nonzero(table[np.ix_(tails, heads)] >= 0) for table, tails, heads in tables)
        # An arc is in two balances and a capacity.
        return tightened(location, kept) if 3 * arcs <= most else None

    def promising(self) -> Integers:
        kept = self._within(lambda bounds, count: float(np.sort(bounds)[: 2 * count + 5][-1]))
        columns = np.concatenate([binary[sites] for binary, sites in zip(self.structure.binaries, kept, strict=True)])
        return columns[columns >= 0]


class _MultiStart(_LocationSearch):
    def _search(self) -> Iterator[None]:
        def start(stream: int) -> None:
            self._found[stream].append(self.movers[stream].add_and_drop())

        wanted = self.options.iterations
        while self.done < wanted and not self.threads.stopped:
            batch = min(STREAMS, wanted - self.done)
            self.work([start] * batch)
            self.done += 0 if self.threads.stopped else batch
            self.cut_short = f"after {self.done:,} of its {wanted:,} iterations" if self.done < wanted else ""
            yield


@dataclass(frozen=True)
class Hala(HeuristicMethod):
    """Multi-start RAD+HALA (Sas 2013, section 4.5.2)."""

    heuristic = _MultiStart
    iterations: int = 100

    def __post_init__(self) -> None:
        check_iterations(self.iterations)


class Interchange(_LocationSearch):
    """Iterated local search: two walks that shake a plan, improve it by HALA, and keep it unless much worse."""

    patience = 40

    def _search(self) -> Iterator[None]:
        assert self.best is not None
        self._walks = [self.best] * STREAMS
        for _ in itertools.islice(itertools.count(), self.options.iterations):
            if self.threads.stopped:
                return
            assert self._bound is not None
            self._hint = self._bound.suggestion() if self._bound.whole and not self._bound.finished else None
            self.work([self._walk] * STREAMS)
            self.done += 1
            yield

    def _walk(self, stream: int) -> None:
        mover, random, found = self.movers[stream], self.threads.streams[stream], self._found[stream]
        assert self.best is not None
        plan, phase = self._walks[stream], self.done % _CYCLE
        if phase == 0:
            # One walk keeps returning to the best plan, and the other starts afresh.
            plan = mover.add_and_drop() if stream or not self.done else self.best
        if self._hint is not None and not stream:
            plan = min(plan, mover.settle(self._hint), key=lambda each: each.value)
        found.append(plan)
        layers = self.structure.network.layers
        if not any(layer.free.any() for layer in layers):
            return
        fixed = sum(float(layer.fixed_cost[each].sum()) for layer, each in zip(layers, plan.sites, strict=True))
        freight = (plan.value - fixed - self.structure.network.offset) / sum(map(len, plan.sites))
        temperature = _HEAT * freight * (1 - (phase + 1) / _CYCLE) * plan.real
        for _ in range(_SHAKES):
            other = mover.shaken(plan)
            if other.value < plan.value + temperature * random.exponential():
                plan = other
                if plan.value < found[-1].value:
                    found.append(plan)
        self._walks[stream] = plan
