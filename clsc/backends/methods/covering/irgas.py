"""The dissertation's methods for covering: greedy adding with substitution, and IRGAS (Sas 2013, section 3.4).

It describes them for sites of equal cost and a target. Here gains are taken for their cost, a budget may end the
construction, and a required point outweighs all that may be left uncovered.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from clsc.backends.methods.covering.greedy_repair import repaired
from clsc.backends.methods.covering.problem import Cover
from clsc.backends.methods.covering.searching import CoverSearch
from clsc.backends.methods.threads import STREAMS
from clsc.common.arrays import Flags, Floats, Integers

_ITERATIONS, _BATCH = 5000, 10
"""The streams share their best answer after each batch."""


class _Builder:
    """One stream's state for the kernel."""

    def __init__(self, cover: Cover, random: np.random.Generator, halt: Integers) -> None:
        from clsc.backends.methods.covering import irgas_kernels as kernels

        points, sites = cover.matrix.shape
        heavy = 2 * float(cover.weight.sum() + (cover.cost.max() if cover.aim == "both" else 0)) or 1.0
        weight = np.where(cover.required, heavy, cover.weight)
        scale = 2.0 ** (60 - math.ceil(math.log2(weight.sum())))
        whole = np.maximum(np.round(weight * scale), 1).astype(np.int64)
        self._data = (*cover.lists, whole, cover.cost, 1 / np.maximum(cover.cost, 1e-100))
        self.chosen = np.zeros(sites, bool)
        worth = np.add.reduceat(whole[cover.by_site.indices], cover.by_site.indptr[:-1])
        self._totals = np.array([whole.sum(), 0, random.integers(2**62)], np.int64)
        self._spent = np.zeros(1)
        count, owners = np.zeros((2, points), np.int64)
        opened, rescued, listed = np.zeros((3, sites + 1), np.int64)
        tops = np.full(sites // kernels.BLOCK + 1, np.inf)
        self._state = self.chosen, count, owners, worth, tops, opened, self._totals, self._spent, rescued, listed
        aim = {"cost": kernels.COST, "reach": kernels.REACH, "both": kernels.BOTH}[cover.aim]
        allowed = int(min(cover.limit - cover.lost, heavy / 2) * scale) if cover.aim == "cost" else 0
        self._goal = aim, scale if cover.aim == "both" else cover.limit, allowed
        self._scratch = np.zeros(2 * sites, np.int64), halt
        self._cover, self._scale, self._iterate = cover, scale, kernels.iterate

    def build(self, kept: Flags, rule: Floats) -> tuple[float, ...]:
        """Gives the rank of the answer, which is left in `chosen`."""
        self._iterate(self._data, self._state, kept, *self._goal, rule, *self._scratch)
        cover = self._cover
        self._spent[0] = cover.cost[self.chosen].sum()
        return cover.judge(self._spent[0], cover.lost + self._totals[0] / self._scale)


class _Constructive(CoverSearch):
    def _builders(self) -> list[_Builder]:
        threads = self.threads
        if not self.cover.matrix.nnz or not threads.load(f"{__package__}.irgas_kernels"):
            return []
        return [_Builder(self.cover, stream, threads.halt) for stream in threads.streams]


class Greedy(_Constructive):
    cut_short = "before it had finished, and plain greedy adding gave the answer"

    def _search(self) -> Iterator[None]:
        for builder in self._builders()[:1]:
            build = partial(builder.build, builder.chosen.copy(), np.array([1.0, 0.0, -1.0, 0.0]))
            self.threads.run([build], partial(self.relax, 2000))
            self.cut_short *= bool(self.threads.halt[0])
            self.offer(repaired(self.cover, builder.chosen))
            yield


class Irgas(_Constructive):
    def _search(self) -> Iterator[None]:
        wanted, builders = self.options.iterations or _ITERATIONS, self._builders()
        self._leader: tuple[tuple[float, ...], Flags] = (math.inf,), np.zeros(len(self.best), bool)
        if self._started:
            self._leader = self.rank, self.best
        while builders and self.done < wanted and not self.threads.stopped:
            batch = min(wanted - self.done, _BATCH * STREAMS)
            jobs = [
                partial(self._iterate, builder, self.threads.streams[stream], len(range(stream, batch, STREAMS)))
                for stream, builder in enumerate(builders)
            ]
            results = self.threads.run(jobs, partial(self.relax, 50) if self.done < 1000 else None)
            self._leader = min(results, key=lambda each: each[0])
            self.offer(repaired(self.cover, self._leader[1]))
            self.done += 0 if self.threads.halt[0] else batch
            self.cut_short = f"after {self.done:,} of its {wanted:,} iterations" * (self.done < wanted)
            yield

    def _iterate(self, builder: _Builder, random: np.random.Generator, times: int) -> tuple[tuple[float, ...], Flags]:
        options, (rank, best) = self.options, self._leader
        for _ in range(times):
            sites, kept = np.flatnonzero(best), np.zeros(len(best), bool)
            share = random.uniform(options.restore_low, options.restore_high)
            kept[random.permutation(sites)[: int(share * len(sites))]] = True
            rule = [options.restriction, options.random_selection, random.integers(2), options.random_removal]
            found = builder.build(kept, np.array(rule, float))
            if self.threads.halt[0]:
                break
            if found < rank:
                rank, best = found, builder.chosen.copy()
        return rank, best
