"""The dissertation's methods for covering: greedy adding with substitution, and IRGAS (Sas 2013, section 3.4).

It describes them for sites of equal cost and a target. Here gains are taken for their cost, a budget may end the
construction, and a required point outweighs all that may be left uncovered.
"""

import math
import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from clsc.backends.methods.base import check_iterations
from clsc.backends.methods.covering.greedy_repair import repaired
from clsc.backends.methods.covering.problem import Cover
from clsc.backends.methods.covering.searching import CoverSearch
from clsc.backends.methods.heuristic import HeuristicMethod
from clsc.backends.methods.threads import STREAMS
from clsc.common.arrays import Flags, Integers
from clsc.dsl.diagnostics import usage_error

_BATCH = 10
"""The streams share their best answer after this many iterations each."""


class _Rule(NamedTuple):
    """The kernel's `rule`. The defaults are greedy adding with substitution."""

    restriction: float = 1.0
    random_pick: float = 0.0
    fitness: int = -1
    random_removal: float = 0.0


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
        self._cover, self._scale, self._iterate, self._uncovered = cover, scale, kernels.iterate, kernels.UNCOVERED

    def build(self, kept: Flags, rule: _Rule) -> tuple[float, ...]:
        """Gives the rank of the answer, which is left in `chosen`."""
        self._iterate(self._data, self._state, kept, *self._goal, np.array(rule, float), *self._scratch)
        cover = self._cover
        self._spent[0] = cover.cost[self.chosen].sum()
        return cover.judge(self._spent[0], cover.lost + self._totals[self._uncovered] / self._scale)


class _Constructive(CoverSearch):
    def _builders(self) -> list[_Builder]:
        threads = self.threads
        if not self.cover.matrix.nnz or not threads.load(f"{__package__}.irgas_kernels"):
            return []
        return [_Builder(self.cover, stream, threads.halt) for stream in threads.streams]


class _GreedySearch(_Constructive):
    cut_short = "before it had finished, and plain greedy adding gave the answer"

    def _search(self) -> Iterator[None]:
        for builder in self._builders()[:1]:
            build = partial(builder.build, builder.chosen.copy(), _Rule())
            self.threads.run([build], partial(self.relax, 2000))
            if not self.threads.halt[0]:
                self.cut_short = ""
            self.offer(repaired(self.cover, builder.chosen))
            yield


class _IrgasSearch(_Constructive):
    def _search(self) -> Iterator[None]:
        wanted, builders = self.options.iterations, self._builders()
        self._leader: tuple[tuple[float, ...], Flags] = (math.inf,), np.zeros(len(self.best), bool)
        if self.task.start is not None:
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
            self.cut_short = f"after {self.done:,} of its {wanted:,} iterations" if self.done < wanted else ""
            yield

    def _iterate(self, builder: _Builder, random: np.random.Generator, times: int) -> tuple[tuple[float, ...], Flags]:
        options, (rank, best) = self.options, self._leader
        for _ in range(times):
            sites, kept = np.flatnonzero(best), np.zeros(len(best), bool)
            share = random.uniform(options.restore_low, options.restore_high)
            kept[random.permutation(sites)[: int(share * len(sites))]] = True
            rule = _Rule(options.restriction, options.random_selection, int(random.integers(2)), options.random_removal)
            found = builder.build(kept, rule)
            if self.threads.halt[0]:
                break
            if found < rank:
                rank, best = found, builder.chosen.copy()
        return rank, best


class Greedy(HeuristicMethod):
    """Greedy adding with substitution (Sas 2013, section 3.4.1)."""

    heuristic = _GreedySearch


@dataclass(frozen=True)
class Irgas(HeuristicMethod):
    """Iterated randomised greedy adding with substitution. The defaults are "IRGAS 2" of Sas (2013), Table 3.9."""

    heuristic = _IrgasSearch
    iterations: int = 5000
    restriction: float = 0.75
    random_selection: float = 0.15
    random_removal: float = 0.10
    restore_low: float = 0.70
    restore_high: float = 0.90

    def __post_init__(self) -> None:
        check_iterations(self.iterations)
        for name, value in vars(self).items():
            number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else -1.0
            if name == "random_removal" and not 0 <= number < 0.5:
                hint = "From 0.5 on, sites are removed as fast as they are added."
                raise usage_error(f"`random_removal` must be 0 or more, and under 0.5, not {value!r}", hint)
            if name != "iterations" and not 0 <= number <= 1:
                raise usage_error(f"`{name}` must be a fraction from 0 to 1, not {value!r}", "For 75%, pass 0.75.")
        if self.restore_low > self.restore_high:
            raise usage_error(f"`restore_low` ({self.restore_low}) is above `restore_high` ({self.restore_high})")
