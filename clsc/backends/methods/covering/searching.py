"""What every method for covering does: a first answer, dominance, and the bound of the linear relaxation."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.reduction import Reduction
from clsc.backends.core.task import Context, Task
from clsc.backends.methods.covering.greedy_repair import repaired
from clsc.backends.methods.covering.problem import Rank
from clsc.backends.methods.covering.recognition import Covering, recognise
from clsc.backends.methods.heuristic import Heuristic
from clsc.backends.methods.pdhg import Pdhg
from clsc.backends.methods.structure import MARGIN, common_step
from clsc.backends.methods.threads import STREAMS
from clsc.backends.search import scaling
from clsc.common.arrays import Flags, Floats, Integers, placed

_MOST_STEPS = 6000


class CoverSearch(Heuristic[Covering]):
    """The base of the heuristics for covering."""

    kind, structure_in = "covering", staticmethod(recognise)

    def __init__(self, task: Task, covering: Covering, options: Any, best: Incumbent, context: Context) -> None:
        super().__init__(task, covering, options, best, context)
        cover, start = covering.cover, task.start
        self.cover = cover
        self.sites: Integers = np.arange(len(cover.cost))
        """Which of the structure's free sites the cover still has."""
        self.best: Flags = np.zeros(len(cover.cost), bool) if start is None else start[covering.free] > 0.5
        self.rank: Rank = (math.inf, math.inf, math.inf)
        self.relaxation: Pdhg | None = None
        parts = {"cost": [cover.cost], "reach": [cover.weight], "both": [cover.cost, cover.weight]}[cover.aim]
        self._step = common_step(np.concatenate(parts))

    @abstractmethod
    def _search(self) -> Iterator[None]: ...

    def rounds(self) -> Iterator[None]:
        cover = self.cover
        _, lost, missed = cover.totals(np.ones(len(cover.cost), bool))
        least = {"cost": lost, "reach": 0.0, "both": -math.inf}[cover.aim]
        if missed or least > cover.limit + self.structure.slack:
            self.bound = math.inf
            return
        self._raise_bound(cover.judge(0.0, lost)[1])
        self.offer(repaired(cover, self.best))
        yield
        if cover.matrix.nnz and self.threads.load(f"{__package__}.dominance_kernels"):
            self._drop_dominated()
            # The searches rely on what that does: every site covers a point, and every point has a site.
            if not self.threads.stopped:
                yield from self._search()

    def offer(self, chosen: Flags) -> None:
        rank = self.cover.rank(chosen)
        if rank <= self.rank:
            self.best, self.rank = chosen, rank
            self.value = math.inf if rank[0] else rank[1]

    def point(self) -> Floats | None:
        return None if self.rank[0] else self.structure.point(self.sites[self.best])

    def _drop_dominated(self) -> None:
        from clsc.backends.methods.covering.dominance_kernels import find_betters

        cover = self.cover
        better = np.arange(len(cover.cost), dtype=np.int64)
        find = partial(find_betters, *cover.lists, cover.cost, better)
        seen = np.full((STREAMS, len(cover.weight)), -1, np.int64)
        self.threads.run([partial(find, seen[first], first, STREAMS, self.threads.halt) for first in range(STREAMS)])
        if self.threads.stopped:
            return
        while (better[better] != better).any():
            better = better[better]
        chosen = np.zeros(len(better), bool)
        chosen[better[self.best]] = True
        self.sites = np.flatnonzero((better == np.arange(len(better))) & (np.diff(cover.by_site.indptr) > 0))
        self.cover, self.rank = cover.among(self.sites), (math.inf, math.inf, math.inf)
        self.offer(repaired(self.cover, chosen[self.sites]))

    def relax(self, steps: int, share: float = 1.0) -> None:
        """Work on the bound until it can do no more, within a share of the time left."""
        if self.relaxation is None:
            self.relaxation = Pdhg(self.cover.milp(self.structure.slack), len(self.cover.weight))
        relaxation, clock = self.relaxation, self.threads.clock
        until = clock.elapsed + share * clock.left()
        last = relaxation.steps + steps
        while self.relaxing and relaxation.steps < last and not self.threads.stopped and clock.elapsed < until:
            relaxation.advance()
            self._raise_bound(relaxation.bound)

    @property
    def relaxing(self) -> bool:
        if (relaxation := self.relaxation) is None:
            return True
        unsure = relaxation.error > 2e-5 * abs(relaxation.bound - self.cover.offset) + 1e-12
        return unsure and relaxation.steps < _MOST_STEPS and self.bound < self.value

    def _raise_bound(self, bound: float) -> None:
        offset = self.cover.offset
        if self._step:
            bound = offset + self._step * math.ceil((bound - offset) / self._step * (1 - MARGIN) - MARGIN)
        self.bound = max(self.bound, bound)

    def reduced(self, most: float) -> Reduction | None:
        """Reduced-cost fixing: the MILP without the sites that no better answer has."""
        kept = np.ones(len(self.sites), bool)
        if self.relaxation is not None and math.isfinite(self.value):
            room = self.value - self._step - self.relaxation.bound + 1e-9 * abs(self.value)
            kept = self.best | (self.relaxation.reduced_costs[: len(kept)] <= room)
        sites = np.flatnonzero(kept)
        cover = self.cover.among(sites)
        if cover.matrix.nnz > most:
            return None

        def forward(point: Floats) -> Floats:
            chosen = point[self.structure.free[self.sites[sites]]] > 0.5
            return np.append(chosen, cover.counts(chosen) == 0).astype(float)

        def backward(point: Floats) -> Floats:
            return self.structure.point(self.sites[sites[point[: len(sites)] > 0.5]])

        return Reduction(cover.milp(), forward, backward).then(scaling.scaled_rows)

    def worths(self, sites: Integers) -> Floats:
        covering, cover = self.structure, self.structure.cover
        chosen = np.isin(np.arange(len(cover.cost)), self.sites[self.best])
        counts, weight = cover.counts(chosen), cover.weight + cover.required * cover.weight.max(initial=1)
        worth = np.where(chosen, cover.by_site @ (weight * (counts == 1)), cover.by_site @ (weight * (counts == 0)))
        return placed(np.zeros(len(covering.base)), covering.free, worth / (worth.max(initial=0) or 1))[sites]

    def promising(self) -> Integers:
        used = self.best if self.relaxation is None else self.best | (self.relaxation.point[: len(self.best)] > 0.05)
        return self.structure.free[self.sites[used]]
