"""One thread of the search, with its own view of the best answer. Views are merged between rounds."""

import math

import numpy as np

from clsc.backends.methods.network.search.answers import Answer, Completer
from clsc.backends.methods.network.search.nodes import Node, NodeSolver
from clsc.common.arrays import Floats

_STEPS = 400
"""For a node, and again after a round of cuts."""


class Worker:
    """It solves nodes against its cutoff, and turns their designs into answers."""

    def __init__(self, solver: NodeSolver, completer: Completer, gap: float, ceiling: float) -> None:
        """No answer is expected above `ceiling`, so a node whose bound gets there is taken to be infeasible."""
        self.solver, self._completer, self._ceiling = solver, completer, ceiling
        # A wide gap is closed sooner by better answers than by a higher bound, so none is passed over for it.
        self._gap = min(gap, 1e-4)
        self.best: Answer | None = None
        self._tried: set[bytes] = set()

    @property
    def value(self) -> float:
        return self.best.value if self.best else math.inf

    @property
    def cutoff(self) -> float:
        """A node with this bound holds nothing that is better by more than the gap."""
        return self.value - 0.9 * self._gap * abs(self.value) if self.best else self._ceiling

    def solved(self, node: Node, cut_rounds: int = 0) -> Node:
        """A solve need only be accurate beside what separates its node from the cutoff."""
        share = (self.cutoff - node.at.bound) / abs(self.cutoff) if self.cutoff else 1.0
        tolerance = float(np.clip(0.1 * share, self._gap, 1e-3))
        return self.solver.solved(node, self.cutoff, tolerance, _STEPS, cut_rounds)

    def gain(self, estimate: float, child: Node) -> float:
        """What a branch gained over its parent's estimate, or NaN where an infeasible child makes that meaningless."""
        return min(child.estimate, self.cutoff) - estimate if self.best or not child.diverges else math.nan

    def adopt(self, point: Floats, near: Node) -> None:
        """Keep a point of the task if it verifies, and is the best by more than rounding."""
        answer = self._completer.answer(point, near)
        if answer and answer.value + 1e-9 * abs(answer.value) < self.value:
            self.best = answer

    def try_design(self, node: Node) -> None:
        """Round a node's values, and keep the answer if it is the best."""
        design, pdhg = np.round(node.values) + 0.0, self.solver.pdhg
        if design.tobytes() in self._tried:
            return
        self._tried.add(design.tobytes())
        if (leaf := self.solver.narrowed(node.leaf(design))) is None:
            return
        leaf = self.solver.solved(leaf, self.cutoff, 1e-4, 3000)
        if max(leaf.at.bound, leaf.at.value - leaf.at.error) < self.cutoff and not (leaf.diverges or pdhg.halted):
            # The simplex method's work, very roughly.
            pdhg.work += 2e4 * len(leaf.at.duals)
            answer = self._completer.complete(leaf)
            if answer and answer.value < self.value:
                self.best = answer
