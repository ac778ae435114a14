"""The search for answers: dives from the root, and then large neighbourhood search (LNS) round the best design."""

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from clsc.backends.methods.network.relaxation.flow_covers import thinned
from clsc.backends.methods.network.search.branching import Pseudocosts
from clsc.backends.methods.network.search.nodes import WHOLE, Node, Split
from clsc.backends.methods.network.search.rounding import partly_rounded, rounded
from clsc.backends.methods.network.search.sites import Nearness
from clsc.backends.methods.network.search.workers import Worker
from clsc.common.arrays import Flags, Floats

_NODES, _DIVE_EVERY = 24, 9
"""The nodes for one neighbourhood, and how often a dive from the tree takes the place of one."""
_THINNING = 0.15
"""The share of the cuts' worth that each node of a dive gives up. A dive needs speed more than a bound."""
_POOR = 0.5
"""While the best answer's gap is over this, a dive backtracks from an infeasible node, as if there were no answer."""


class Neighbourhoods:
    """Frees some sites of the best design, and searches among them depth first."""

    def __init__(
        self, worker: Worker, root: Node, nearness: Nearness, costs: Pseudocosts, random: np.random.Generator
    ) -> None:
        self._nearness, self._costs = nearness, costs
        self._worker, self._sites, self._random, self._root = worker, worker.solver.sites, random, root
        self.guide: Node | None = None
        """A node of the tree, from which a dive or RINS may start."""
        self.idle = 0
        """The neighbourhoods since the last gain."""

    def run(self) -> Iterator[None]:
        """It yields after each node, and never ends."""
        worker, solver = self._worker, self._worker.solver
        root = self._root
        for threshold in (0.3, WHOLE, 0.0):
            if worker.best is None:
                worker.try_design(rounded(solver, root, threshold))
                yield
        yield from self._dive(root, 0.5, 30)
        self._root = solver.solved(root, worker.cutoff, 1e-3, 400, cut_rounds=3)
        yield from self._dive(self._root, 0.15, 60)
        kinds = [self._regions, self._scattered, self._differing, self._region]
        sizes = np.full(len(kinds), 2.5)
        for turn in itertools.count():
            before, kind = worker.value, turn % len(kinds)
            if worker.best is None or turn % _DIVE_EVERY == _DIVE_EVERY - 1:
                yield from self._dive(self.guide or self._root, 0.1 + 0.2 * self._random.random(), 40)
            else:
                design = worker.best.node
                free = self._sites.freed(kinds[kind](design.lower, int(sizes[kind] + self._random.random())))
                lower, upper = np.where(free, root.lower, design.lower), np.where(free, root.upper, design.upper)
                node = solver.narrowed(Node(lower, upper, replace(design.at, bound=-math.inf, minorant=None)))
                finished = node is None or (yield from self._dive(node, 0.0, _NODES))
                # Each kind settles at the size at which about half of its searches finish.
                if worker.value == before:
                    sizes[kind] = np.clip(sizes[kind] * (1.1 if finished else 0.88), 1, 200)
            self.idle = 0 if worker.value < before else self.idle + 1
            yield

    def _nearest(self, design: Floats, size: int, alike: bool) -> Flags:
        opened, kinds = self._sites.opened(design), self._sites.kinds
        seed = self._random.choice(
            np.flatnonzero(opened) if opened.any() and self._random.random() < 0.8 else len(kinds)
        )
        near = (self._nearness.to(seed) + 1e-9) * self._random.uniform(0.6, 1, len(kinds))
        near[seed] = np.inf
        order = np.argsort(-near, kind="stable")
        order = order[kinds[order] == kinds[seed]] if alike else order
        return np.isin(np.arange(len(kinds)), order[np.cumsum(opened[order]) <= size])

    def _region(self, design: Floats, size: int) -> Flags:
        """The sites of one kind round a site, as far as `size` open ones."""
        return self._nearest(design, size, alike=True)

    def _regions(self, design: Floats, size: int) -> Flags:
        """The same, of all kinds."""
        return self._nearest(design, size, alike=False)

    def _scattered(self, design: Floats, size: int) -> Flags:
        """Any `size` open sites of one kind, and all its shut ones. A kind comes up by what is spent on it."""
        opened, kinds = self._sites.opened(design), self._sites.kinds
        spent = np.bincount(self._sites.site_of, self._sites.costs * ((design != 0) + 1e-9))
        alike = kinds == self._random.choice(kinds, p=spent / spent.sum())
        free: Flags = alike & ~opened
        free[self._random.permutation(np.flatnonzero(alike & opened))[:size]] = True
        return free

    def _differing(self, design: Floats, size: int) -> Flags:
        """RINS: the sites at which the design is far from a node of the tree."""
        apart = np.zeros(len(self._sites.kinds))
        np.maximum.at(apart, self._sites.site_of, np.abs((self.guide or self._root).values - design))
        order = np.argsort(-(apart + 0.02) * self._random.random(len(apart)), kind="stable")
        return np.isin(np.arange(len(apart)), order[: 4 * size])

    def _dive(self, start: Node, batch: float, most_nodes: int) -> Generator[None, None, bool]:
        """Depth first, and gives whether nothing is left to search.

        With `batch`, that share of the fractional columns is rounded at each node, and the first answer ends it.
        """
        worker = self._worker
        stack: list[tuple[Node, tuple[Split, bool, float] | None]] = [(start, None)]
        for count in range(most_nodes):
            while stack and stack[-1][0].at.bound >= worker.cutoff:
                stack.pop()
            if not stack:
                return True
            node, source = stack.pop()
            node = worker.solved(replace(node, at=thinned(node.at, _THINNING)), cut_rounds=int(count == 0))
            if source:
                self._costs.learn(source[0], source[1], worker.gain(source[2], node))
            yield
            if node.diverges or (parent := worker.solver.with_reduced_cost_fixing(node, worker.cutoff)) is None:
                poor = worker.value - start.at.bound > _POOR * abs(worker.value)
                if batch and worker.best and not (node.diverges and poor):
                    return False
                continue
            if parent.fractions.max() <= WHOLE:
                worker.try_design(parent)
                if batch and worker.best:
                    return False
                continue
            split = self._costs.choose(parent)
            first = split.fraction > (0.4 if worker.best else 0.25)
            for up in (not first, first):
                if child := worker.solver.child(parent, split, up):
                    stack.append((child, (split, up, parent.estimate)))
            if batch and stack and count * batch >= 1 and (child := partly_rounded(worker.solver, stack[-1][0], batch)):
                stack.append((child, None))
        return not stack
