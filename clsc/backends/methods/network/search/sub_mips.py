"""Large neighbourhood search by the solver (fix and optimise), for a network with about a gate to each flow.

Lanes with fixed charges are such a network. A neighbourhood of it has hundreds of gates but few columns, which suits
the solver's branch and cut far better than a dive by PDHG. Each has a time limit, so the search is not repeatable.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from clsc.backends.core.reduction import Reduction
from clsc.backends.core.result import Status
from clsc.backends.core.task import Context
from clsc.backends.core.verification import verified
from clsc.backends.methods.network.formulation.gates import pattern
from clsc.backends.methods.network.formulation.strengthening import Network
from clsc.backends.methods.network.relaxation.standard_form import StandardForm
from clsc.backends.methods.network.search.nodes import Node
from clsc.backends.methods.network.search.workers import Worker
from clsc.backends.search.fixed_integer_lp import fixed_at
from clsc.common.arrays import Flags, Floats, placed

_SECONDS = 0.5
"""For one neighbourhood. Their sizes settle where about half are solved in that time."""
_LONG = 5
"""A row this many times as long as the median one, such as a shared capacity, says nothing of what is near."""


def suits(network: Network) -> bool:
    """Whether it has few continuous columns for each integer one."""
    return bool(5 * network.milp.integer.sum() > len(network.design))


def solve_sub_mip(part: Reduction, worker: Worker, near: Node, context: Context, seconds: float) -> bool:
    """Solve a part of the task from the worker's best answer, and keep what is better. Gives whether it finished."""
    if not len(part.milp.lower):
        return True
    start = None if worker.best is None else verified(part.milp, part.forward(worker.best.point))
    with context.clock.within(seconds):
        found = part.invert(context.solve(part.milp, start, gap=1e-6))
    if found.point is not None:
        worker.adopt(found.point, near)
    return found.status is not Status.UNKNOWN


class SubMips:
    """It takes the place of `Neighbourhoods`. Columns are the network's."""

    def __init__(
        self,
        worker: Worker,
        root: Node,
        network: Network,
        form: StandardForm,
        context: Context,
        random: np.random.Generator,
    ) -> None:
        self._worker, self._network, self._form, self._random = worker, network, form, random
        self._context, self._root = context.quiet().forked(), root
        self.guide: Node | None = None
        self.idle = 0
        matrix, lengths = network.milp.matrix, np.diff(network.milp.matrix.indptr)
        shared = lengths > 2
        rows = np.flatnonzero(shared & (lengths <= _LONG * np.median(lengths[shared] if shared.any() else lengths)))
        self._rows = pattern(matrix, matrix.data != 0)[rows]

    def run(self) -> Iterator[None]:
        """It yields after each neighbourhood, and never ends."""
        worker, kinds = self._worker, [self._connected, self._connected, self._differing]
        sizes = dict.fromkeys(kinds, 40.0)
        for turn in itertools.count():
            before, kind = worker.value, kinds[turn % len(kinds)]
            if worker.best is None:
                # RENS: what the relaxation leaves whole is fixed. Failing that, only what it opens, and then nothing.
                values = self._relaxed()
                free = np.abs(values - np.round(values)) > 1e-3 if turn % 3 == 0 else values < 1 - 1e-3
                self._search(np.round(values), free | (turn % 3 == 2), 2 * _SECONDS * (1 + turn))
            else:
                point = self._network.reduction.forward(worker.best.point)
                # Where small neighbourhoods have nothing left to give, they get more time and so grow.
                solved = self._search(point, kind(point, int(sizes[kind])), _SECONDS * (1 + self.idle // 10))
                sizes[kind] = min(max(sizes[kind] * (1.3 if solved else 0.75), 4), len(point))
            self.idle = 0 if worker.value < before else self.idle + 1
            yield

    def _relaxed(self) -> Floats:
        at, form = (self.guide or self._root).at, self._form
        return placed(np.zeros(len(self._network.design)), form.order[at.core], at.point * form.units[at.core])

    def _connected(self, point: Floats, size: int) -> Flags:
        """What lies wholly within `size` rows round a few others. The answer's own flows make the shortest ways."""
        entries, (height, width) = self._rows.tocoo(), self._rows.shape
        if not height:
            return self._differing(point, size)
        lengths = (np.where(point != 0, 1.0, 4.0) * self._random.uniform(0.5, 1.5, width))[entries.col]
        graph = scipy.sparse.csr_array((lengths, (entries.row, height + entries.col)), (height + width, height + width))
        seeds = self._random.integers(height, size=1 + size // 30)
        distances = dijkstra(graph, directed=False, indices=seeds, min_only=True)[:height]
        outside = np.ones(height)
        outside[np.argsort(distances, kind="stable")[:size]] = 0
        inside = ((1 - outside) @ self._rows > 0) & (outside @ self._rows == 0)
        gates = self._network.gated @ inside > 0
        return self._with_sites(inside | (gates @ self._network.members > 0))

    def _differing(self, point: Floats, size: int) -> Flags:
        """RINS: integers at which the answer is far from a node of the tree."""
        apart = np.where(self._network.milp.integer, np.minimum(np.abs(self._relaxed() - point), 1) + 0.01, 0.0)
        chosen = np.argsort(-apart * self._random.random(len(point)), kind="stable")[: 4 * size]
        return self._with_sites(np.isin(np.arange(len(point)), chosen), lanes=True)

    def _with_sites(self, free: Flags, lanes: bool = False) -> Flags:
        """A site's columns can only move together. With `lanes`, those that need it are freed too, so it can shut."""
        design, sites = self._form.order[: self._form.design], self._worker.solver.sites
        chosen = np.bincount(sites.site_of, free[design]) > 0
        free[design] = sites.freed(chosen) if lanes else chosen[sites.site_of]
        return free

    def _search(self, point: Floats, free: Flags, seconds: float) -> bool:
        """With the other integers as at the point. Gives whether the solver finished."""
        milp, clock = self._network.milp, self._context.clock
        rest = fixed_at(milp, milp.integer & ~free, np.clip(point, milp.lower, milp.upper))
        began, part = clock.elapsed, self._network.reduction.then(lambda _: rest)
        solved = solve_sub_mip(part, self._worker, self._root, self._context, seconds)
        # It counts for less than it took, since the tree has little to give on such a network.
        self._worker.solver.pdhg.work += 2e8 * (clock.elapsed - began)
        return solved
