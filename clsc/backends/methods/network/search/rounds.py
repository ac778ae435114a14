"""The search of a network, in rounds on two threads: a tree for the bound, and neighbourhoods for answers.

Threads meet only between rounds, and a round is a set amount of work. So one seed gives one course of the search.
"""

import copy
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from clsc.backends.core.reduction import Reduction
from clsc.backends.core.result import Result
from clsc.backends.core.task import Context
from clsc.backends.methods.network.formulation.explicit import explicit
from clsc.backends.methods.network.formulation.strengthening import Network
from clsc.backends.methods.network.relaxation.flow_covers import FlowCovers
from clsc.backends.methods.network.relaxation.standard_form import standard_form
from clsc.backends.methods.network.search.answers import Answer, Completer
from clsc.backends.methods.network.search.branching import Pseudocosts
from clsc.backends.methods.network.search.kernel_search import KernelSearch
from clsc.backends.methods.network.search.neighbourhoods import Neighbourhoods
from clsc.backends.methods.network.search.nodes import Node, NodeSolver
from clsc.backends.methods.network.search.sites import Nearness, Sites
from clsc.backends.methods.network.search.sub_mips import SubMips, suits
from clsc.backends.methods.network.search.tree import Tree
from clsc.backends.methods.network.search.workers import Worker
from clsc.backends.methods.threads import Threads
from clsc.common.arrays import Floats, placed
from clsc.compiler.program.milp import Milp

_PATIENCE = 8
"""The neighbourhoods that may find nothing before they begin to share their thread with the tree."""


class NetworkSearch:
    """Values, bounds and points are the task's."""

    def __init__(self, milp: Milp, network: Network, threads: Threads, context: Context, counted: bool) -> None:
        """If its rounds are `counted`, nothing in it depends on time."""
        self._milp, self.network, self._threads, self._context = milp, network, threads, context
        self._counted, self._timed = counted, not counted and math.isfinite(context.clock.left())
        self._form = form = standard_form(network)
        sites, covers = Sites.of(network, form), FlowCovers(form)
        self._completer = Completer(milp, network, form, context, self._timed)
        self._ceiling = abs(form.offset) + 1e3 * float(form.prices.sum())
        solvers = [NodeSolver(form, sites, covers, threads.halt) for _ in range(2)]
        self._workers = [Worker(each, self._completer, context.settings.gap, self._ceiling) for each in solvers]
        self._tree: Tree | None = None
        self._budget = 2e8 + 600 * form.matrix.nnz
        self.stalled = False
        """Whether the neighbourhoods have long found nothing."""

    @property
    def best(self) -> Answer | None:
        return min((each.best for each in self._workers if each.best), key=lambda answer: answer.value, default=None)

    @property
    def bound(self) -> float:
        """It never says that the task is infeasible: PDHG can only suggest that."""
        return self._tree.bound if self._tree is not None and self._tree.bound < self._ceiling else -math.inf

    def rounds(self, start: Floats | None) -> Iterator[None]:
        """It ends when the tree has no open node. `start` is a verified point."""
        first, second = self._workers
        if (root := first.solver.root()) is None:
            return
        (root,) = self._threads.run([partial(first.solver.solved, root, first.cutoff, 3e-3, 5000)])
        nearness = Nearness(first.solver.sites, self._form, root.at.core)
        costs = Pseudocosts(first.solver.sites, nearness)
        self._tree = tree = Tree(root, copy.deepcopy(costs))
        local, improving = self._local_search(root, nearness, costs)
        rooting, credit = tree.solve_root(first), 0.0
        self.adopt(start)
        yield
        while not tree.ready or len(tree):
            credit += min(max(_PATIENCE / (1 + local.idle), 0.25), 1.0) if second.best else 1.0
            helping = credit < 1 and len(tree) > 1
            credit = min(credit, 1.0) - (not helping)
            shares = tree.deal(1 + helping) if tree.ready else []
            growing = [tree.grow(worker, share) for worker, share in zip(self._workers, shares, strict=False)]
            self._run([*(growing or [rooting]), improving][:2])
            if shares:
                tree.gather(shares)
            if self.best is not second.best:
                local.idle = 0
            first.best = second.best = self.best
            local.guide, self.stalled = tree.frontier, local.idle >= 2 * _PATIENCE
            yield

    def _local_search(
        self, root: Node, nearness: Nearness, costs: Pseudocosts
    ) -> tuple[Neighbourhoods | SubMips, Iterator[None]]:
        """The second worker's search for answers, and its steps. Whatever calls the solver depends on time."""
        worker, random = self._workers[1], self._threads.streams[0]
        means = self.network, self._form, self._context, random
        if not self._counted and suits(self.network):
            sub_mips = SubMips(worker, root, *means)
            return sub_mips, sub_mips.run()
        dives = Neighbourhoods(worker, root, nearness, costs, random)
        return dives, dives.run() if self._counted else KernelSearch(worker, *means).run(dives)

    def _run(self, steps: list[Iterator[None]]) -> None:
        busy = [True] * len(steps)
        # Against a time limit, a thread that has done its share goes on until the other has too.
        overtime = self._timed and self._threads.count > 1

        def advance(number: int) -> None:
            pdhg = self._workers[number].solver.pdhg
            # The first answer is handed over as soon as it is found.
            enough, answered = pdhg.work + self._budget, self._workers[number].best is not None
            try:
                for _ in steps[number]:
                    pdhg.work += 1e6
                    busy[number] = pdhg.work < enough and (answered or self._workers[number].best is None)
                    if pdhg.halted or not (any(busy) if overtime else busy[number]):
                        break
            finally:
                busy[number] = False

        self._threads.run([partial(advance, number) for number in range(len(steps))])

    def adopt(self, point: Floats | None) -> None:
        """Take a verified point from elsewhere, between rounds, if it is better than the best."""
        first, second = self._workers
        if point is not None and self._tree is not None and self._milp.value(point) < first.value:
            first.adopt(point, self._tree.root)
            second.best = first.best

    def polished(self) -> Result | None:
        """The best answer's design with the best of all flows, and their duals."""
        best = self.best
        return None if best is None else self._completer.polish(best.point, best.node.at.core)

    def reduced(self, cutoff: float) -> Reduction | None:
        """A MILP for the solver with every answer up to the cutoff: the root's cuts, and reduced-cost fixing."""
        form, milp = self._form, self.network.milp
        if self._tree is None:
            return None
        root = self._workers[0].solver.with_reduced_cost_fixing(self._tree.root, min(cutoff, 1e300)) or self._tree.root
        at, design = root.at, form.order[: form.design]
        cuts = at.with_cuts(np.flatnonzero(at.duals[len(form.right) :] < 0))
        entries = cuts.cuts.data / form.units[cuts.cuts.indices], form.order[cuts.cuts.indices], cuts.cuts.indptr
        rows = type(milp.matrix)(entries, shape=(len(cuts.cut_right), len(milp.lower)))
        bounds = placed(milp.lower, design, root.lower), placed(milp.upper, design, root.upper)
        return explicit(self.network, form.order[at.core[at.point > 0]], bounds, (rows, cuts.cut_right))
