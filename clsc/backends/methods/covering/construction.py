"""One greedy construction of a cover, by a rule that says how sites are picked and when they are swapped.

Sas (2013) describes it for sites of equal cost and a target. Here gains are taken for their cost, a budget may end the
construction, and a required point outweighs all that may be left uncovered.
"""

import math
from typing import NamedTuple

import numpy as np

from clsc.backends.methods.covering.problem import Cover
from clsc.common.arrays import Flags, Integers


class Rule(NamedTuple):
    """How the kernel builds. The defaults are plain greedy adding. Redundant sites are always closed at the end."""

    restriction: float = 1.0
    random_selection: float = 0.0
    fitness: int = -1
    """What decides a pick that is not random: 0 or 1 for the two fitnesses of IRGAS, or -1 for the gain."""
    random_removal: float = 0.0
    """Needs a fitness, by which the site to remove is picked."""
    swap_overlapping: bool = False
    """After each site is added, move those that overlap it."""
    swap_always: bool = False
    """After each site is added, move any site, until none moves."""
    swap_at_end: bool = False


class Answer(NamedTuple):
    """A choice of sites. The lower its rank, the better."""

    rank: tuple[float, ...]
    chosen: Flags


def better(first: Answer, second: Answer) -> Answer:
    """The first wins a tie."""
    return second if second.rank < first.rank else first


class Builder:
    """One stream's state for the kernel, and its random numbers."""

    def __init__(self, cover: Cover, random: np.random.Generator, halt: Integers) -> None:
        from clsc.backends.methods.covering import irgas_kernels as kernels

        self.cover, self.random, self.halt = cover, random, halt
        points, sites = cover.matrix.shape
        heavy = 2 * float(cover.weight.sum() + (cover.cost.max() if cover.aim == "both" else 0)) or 1.0
        weight = np.where(cover.required, heavy, cover.weight)
        scale = 2.0 ** (60 - math.ceil(math.log2(weight.sum())))
        whole = np.maximum(np.round(weight * scale), 1).astype(np.int64)
        self._data = (*cover.lists, whole, cover.cost, 1 / np.maximum(cover.cost, 1e-100))
        self._chosen = np.zeros(sites, bool)
        worth = np.add.reduceat(whole[cover.by_site.indices], cover.by_site.indptr[:-1])
        self._totals = np.array([whole.sum(), 0, random.integers(2**62)], np.int64)
        self._spent = np.zeros(1)
        count, owners = np.zeros((2, points), np.int64)
        opened, rescued, listed = np.zeros((3, sites + 1), np.int64)
        tops = np.full(sites // kernels.BLOCK + 1, np.inf)
        self._state = self._chosen, count, owners, worth, tops, opened, self._totals, self._spent, rescued, listed
        aim = {"cost": kernels.COST, "reach": kernels.REACH, "both": kernels.BOTH}[cover.aim]
        allowed = int(min(cover.limit - cover.lost, heavy / 2) * scale) if cover.aim == "cost" else 0
        self._goal = aim, scale if cover.aim == "both" else cover.limit, allowed
        self._scratch = np.zeros(2 * sites, np.int64), halt
        self._scale, self._iterate, self._uncovered = scale, kernels.iterate, kernels.UNCOVERED

    def build(self, rule: Rule, kept: Flags | None = None) -> Answer:
        """Add to the sites kept, if any. An answer that the time cut short has the worst rank."""
        kept = np.zeros_like(self._chosen) if kept is None else kept
        self._iterate(self._data, self._state, kept, *self._goal, np.array(rule, float), *self._scratch)
        cover, chosen = self.cover, self._chosen.copy()
        self._spent[0] = cover.cost[chosen].sum()
        rank = cover.judge(self._spent[0], cover.lost + self._totals[self._uncovered] / self._scale)
        return Answer((math.inf,) if self.halt[0] else rank, chosen)
