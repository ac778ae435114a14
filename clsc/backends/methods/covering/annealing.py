"""`auto` for covering: anneal among the sites that the relaxation favours, and keep each region's best.

The relaxation gives the price of coverage, which turns the limit into a penalty on each uncovered point.
"""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from clsc.backends.methods.covering.greedy_repair import repaired
from clsc.backends.methods.covering.problem import Cover
from clsc.backends.methods.covering.recombination import recombined
from clsc.backends.methods.covering.searching import CoverSearch
from clsc.common.arrays import Flags, Integers, by_row

_LEVELS = 40
_HOTTEST, _WARM, _COLDEST = 0.15, 0.07, 0.025
"""Temperatures, as shares of what an open site costs."""
_CORES = (12, 9, 16)
"""How many sites are candidates for each that is open, round by round."""
_FIRST_SWEEPS, _MOST_SWEEPS, _MOST_WORK = 400, 20_000, 1.5e9


class Annealing(CoverSearch):
    """Simulated annealing over a core of sites, with the answers of its streams recombined."""

    patience = 4

    def _search(self) -> Iterator[None]:
        threads = self.threads
        if not self.cover.matrix.nnz:
            return
        threads.run([partial(self.relax, 600, 0.4)])
        yield
        if not threads.load(f"{__package__}.annealing_kernels"):
            return
        self._price = self._first_price()
        for number in itertools.islice(itertools.count(), self.options.iterations):
            if threads.stopped:
                return
            before = self.rank
            sites = self._core(_CORES[number % len(_CORES)])
            core = self.cover.among(sites)
            sweeps = min(_FIRST_SWEEPS * 2 ** min(number, 20), _MOST_SWEEPS, _MOST_WORK / (core.matrix.nnz + 1))
            jobs = [partial(self._anneal, core, self.best[sites], int(sweeps), stream) for stream in threads.streams]
            answers = threads.run(jobs, partial(self.relax, int(min(400, _MOST_WORK / self.cover.matrix.nnz + 1))))
            self._price = math.prod(price for _, price in answers) ** (1 / len(answers))
            mixed = self.best[sites]
            for chosen, _ in answers:
                mixed = min(recombined(core, mixed, chosen), chosen, key=core.rank)
            chosen = np.zeros(len(self.best), bool)
            chosen[sites[mixed]] = True
            self.offer(repaired(self.cover, chosen))
            self.done += 1
            self.idle = 0 if self._gained(before) else self.idle + 1
            yield

    def _gained(self, before: tuple[float, float, float]) -> bool:
        """Whether the round improved the answer. Coverage beyond the target counts at its price."""
        gain = before[1] - self.rank[1]
        if self.cover.aim == "cost":
            gain = max(gain, self._price * (before[2] - self.rank[2]))
        return self.rank[0] < before[0] or gain > 3e-4 * abs(self.rank[1])

    def _first_price(self) -> float:
        """The starting penalty for a unit of uncovered weight, in units of cost: the dual of the limit, if any."""
        cover = self.cover
        if cover.aim == "both" or not cover.weight.any():
            return 1.0
        assert self.relaxation is not None
        prices = self.relaxation.multipliers[len(cover.weight) :]
        if len(prices) and prices[0] > 0:
            return float(prices[0] if cover.aim == "cost" else 1 / prices[0])
        return float(cover.cost.mean() / cover.weight[cover.weight > 0].min()) or 1.0

    def _core(self, width: int) -> Integers:
        assert self.relaxation is not None
        size = len(self.best)
        merit = self.relaxation.reduced_costs[:size] / np.maximum(self.cover.cost, 1e-100)
        kept = self.best.copy()
        kept[np.argsort(merit, kind="stable")[: width * np.count_nonzero(kept) + 50 * width]] = True
        return np.flatnonzero(kept)

    def _anneal(self, core: Cover, chosen: Flags, sweeps: int, stream: np.random.Generator) -> tuple[Flags, float]:
        from clsc.backends.methods.covering.annealing_kernels import anneal

        chosen, price = chosen.copy(), self._price
        wanted = core.limit if core.aim == "reach" else float(core.cost[chosen].sum())
        unit = float(core.cost[chosen].mean() if chosen.any() else core.cost.mean()) or 1.0
        # No point is worth more than the cheapest site that covers it.
        most = 1.1 * by_row(np.minimum, core.cost[core.matrix.indices], core.matrix) + 1e-3 * unit
        points, sites = core.matrix.shape
        scratch = np.zeros(points, np.int64), np.zeros(points, np.uint32), np.zeros(sites + 2), np.zeros(sites + 2)
        hottest = _WARM * (_HOTTEST / _WARM) ** stream.random()
        levels = [*np.geomspace(hottest, _COLDEST, _LEVELS), _COLDEST / 1.5, _COLDEST / 2.5, _COLDEST / 5, 1e-9]
        for level in levels:
            penalty = np.where(core.required, most, np.minimum(price * core.weight, most))
            last = level == levels[-1]
            halt = np.zeros(1, np.int64) if last else self.threads.halt
            work = 3 if last else sweeps // _LEVELS + 1
            seed = int(stream.integers(2**62))
            anneal(*core.lists[:2], core.cost, penalty, chosen, *scratch, level * unit, work, seed, halt)
            if core.aim != "both" and wanted > 0:
                # Steer the price so that the answer stays about as large as it may be.
                price *= math.exp(np.clip(1 - core.cost[chosen].sum() / wanted, -0.1, 0.1))
        return repaired(core, chosen), price
