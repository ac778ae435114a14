"""Best-first branch and cut on the strong relaxation. Its least open bound is a bound for the whole at any time."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from operator import attrgetter

from clsc.backends.methods.network.search.branching import Pseudocosts
from clsc.backends.methods.network.search.nodes import WHOLE, Node, Split
from clsc.backends.methods.network.search.workers import Worker

_ROOT_ROUNDS = 12
_MEMORY, _LEAST_KEPT = 300e6, 8
"""The bytes that open nodes may spend on their own iterates, and how many keep theirs in any case."""


class _State(Enum):
    SOLVED = auto()
    CONTINUED = auto()
    """It has had more steps, since its bound lagged."""
    BARE = auto()
    """It has the root's iterate, without the rows of its own branches."""


@dataclass(order=True)
class _Open:
    bound: float
    node: Node = field(compare=False)
    state: _State = field(default=_State.SOLVED, compare=False)


@dataclass
class Share:
    """The open nodes that one thread has for a round, and what it has found out."""

    queue: list[_Open]
    settled: float = math.inf
    """The least bound of what was pruned, fixed away or left as a leaf."""
    gains: list[tuple[Split, bool, float]] = field(default_factory=list)


class Tree:
    """Its open nodes are dealt out to the threads for a round, and gathered in again."""

    def __init__(self, root: Node, costs: Pseudocosts) -> None:
        self.root, self._costs = root, costs
        self.ready = False
        """Whether the root has all its cuts."""
        self._queue: list[_Open] = []
        self._settled = math.inf

    def __len__(self) -> int:
        return len(self._queue)

    @property
    def bound(self) -> float:
        if not self.ready:
            return self.root.at.bound
        return min(self._settled, self._queue[0].bound if self._queue else math.inf)

    @property
    def frontier(self) -> Node:
        """The open node with the least bound, of those that have their own iterates."""
        return next((each.node for each in self._queue if each.state is not _State.BARE), self.root)

    def solve_root(self, worker: Worker) -> Iterator[None]:
        """Solve the root, with rounds of cuts for as long as they pay."""
        solver = worker.solver
        self.root = solver.solved(self.root, worker.cutoff, 1e-3, 2000)
        for _ in range(_ROOT_ROUNDS):
            yield
            before, self.root = self.root.at, solver.solved(self.root, worker.cutoff, 5e-4, 300, cut_rounds=1)
            size = abs(self.root.at.value)
            if self.root.at.value - before.value < 1e-4 * size and self.root.at.error < 5e-3 * size:
                break
        self.root = solver.solved(self.root, worker.cutoff, 2e-4, 1000)
        self._queue, self.ready = [_Open(self.root.at.bound, self.root)], True

    def deal(self, count: int) -> list[Share]:
        return [Share(self._queue[first::count]) for first in range(count)]

    def gather(self, shares: list[Share]) -> None:
        self._queue = sorted((each for share in shares for each in share.queue), key=attrgetter("bound"))
        self._settled = min(self._settled, *(share.settled for share in shares))
        for share in shares:
            for gain in share.gains:
                self._costs.learn(*gain)
        used = 0
        for rank, each in enumerate(each for each in self._queue if each.state is not _State.BARE):
            if (used := used + each.node.at.bytes) > _MEMORY and rank >= _LEAST_KEPT:
                at = replace(self.root.at, bound=each.bound, minorant=None)
                each.node, each.state = replace(each.node, at=at), _State.BARE

    def grow(self, worker: Worker, share: Share) -> Iterator[None]:
        """Work on the share's best node, again and again."""
        while share.queue:
            top = heapq.heappop(share.queue)
            if (node := worker.solver.with_reduced_cost_fixing(top.node, worker.cutoff)) is None:
                pass
            elif top.state is _State.BARE:
                self._restore(worker, node, share)
            elif top.state is _State.SOLVED and node.at.value - node.at.bound > 0.15 * (worker.cutoff - node.at.bound):
                # Its bound is low for want of steps, and two children would each need them too.
                _keep(worker, share, worker.solved(node), _State.CONTINUED)
            else:
                self._split(worker, node, share)
            share.settled = min(share.settled, worker.cutoff)
            yield

    def _restore(self, worker: Worker, bare: Node, share: Share) -> None:
        node: Node | None = replace(bare, branches=())
        for split, up in bare.branches:
            node = node and worker.solver.child(node, split, up)
        if node:
            _keep(worker, share, worker.solved(node, cut_rounds=1))

    def _split(self, worker: Worker, parent: Node, share: Share) -> None:
        if parent.fractions.max() <= WHOLE:
            worker.try_design(parent)
        if parent.fixed:
            # Nothing is left to branch on, so whatever keeps its bound under the cutoff stays in the tree's bound.
            share.settled = min(share.settled, worker.solver.solved(parent, worker.cutoff, 1e-7, 10_000).at.bound)
            return
        split = self._costs.choose(parent)
        for up in (False, True):
            if child := worker.solver.child(parent, split, up):
                child = worker.solved(child, cut_rounds=1)
                share.gains.append((split, up, worker.gain(parent.estimate, child)))
                _keep(worker, share, child)


def _keep(worker: Worker, share: Share, node: Node, state: _State = _State.SOLVED) -> None:
    if node.at.bound < worker.cutoff:
        heapq.heappush(share.queue, _Open(node.at.bound, node, state))
