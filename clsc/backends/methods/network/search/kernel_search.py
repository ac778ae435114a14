"""Kernel search: the solver on the core of columns, among the sites that reduced costs leave most in doubt.

Where capacities are tight, a better design differs at many sites at once, as a better knapsack does. A dive by PDHG is
too slow to find it. Each sub-MIP has a time limit, so the search is not repeatable.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clsc.backends.core.task import Context
from clsc.backends.methods.network.formulation.explicit import explicit
from clsc.backends.methods.network.formulation.strengthening import Network
from clsc.backends.methods.network.relaxation.standard_form import StandardForm
from clsc.backends.methods.network.search.answers import Answer
from clsc.backends.methods.network.search.neighbourhoods import Neighbourhoods
from clsc.backends.methods.network.search.nodes import WHOLE, Node
from clsc.backends.methods.network.search.sub_mips import solve_sub_mip
from clsc.backends.methods.network.search.workers import Worker
from clsc.common.arrays import Flags, placed

_MOST_COLUMNS = 10_000
"""On a larger core the solver does not get past its root in time."""
_IDLE = 4
"""The neighbourhoods that must have found nothing, since they are much cheaper."""
_SHARE = 0.3
"""No sub-MIP starts while they have taken over this share of the time. One that gains counts for half of its time."""
_LEAST_SECONDS, _MOST_SECONDS = 2.0, 15.0
"""For one sub-MIP. The round waits for it, and so does the test of the gap."""


class KernelSearch:
    """It takes turns with `Neighbourhoods`, on the same worker."""

    def __init__(
        self, worker: Worker, network: Network, form: StandardForm, context: Context, random: np.random.Generator
    ) -> None:
        self._worker, self._network, self._form, self._random = worker, network, form, random
        self._context = context.quiet().forked()

    def run(self, local: Neighbourhoods) -> Iterator[None]:
        """The steps of `local`, with a sub-MIP now and then while they find nothing."""
        worker, clock = self._worker, self._context.clock
        began, spent, size = clock.elapsed, 0.0, 16.0
        for _ in local.run():
            yield
            best, guide, now = worker.best, local.guide, clock.elapsed
            if not (best and guide and len(guide.at.core) <= _MOST_COLUMNS):
                continue
            if local.idle < _IDLE or spent > _SHARE * (now - began):
                continue
            seconds = min(_LEAST_SECONDS + _SHARE * (now - began), _MOST_SECONDS)
            solved = self._search(best, guide, self._kernel(best, guide, int(size)), seconds)
            gained = worker.best is not best
            spent += (clock.elapsed - now) / (2 if gained else 1)
            size = float(np.clip(size * (0.7 if not solved else 1.0 if gained else 1.6), 4, len(guide.lower)))
            local.idle = 0 if gained else local.idle
            yield

    def _kernel(self, best: Answer, guide: Node, size: int) -> Flags:
        """The columns of `size` sites: those at which the node is not the design, then by their reduced costs."""
        sites = self._worker.solver.sites
        slopes = guide.at.minorant[1] if guide.at.minorant else sites.costs
        certainty = np.full(len(sites.kinds), np.inf)
        agreed = np.abs(guide.values - best.node.lower) <= WHOLE
        np.minimum.at(certainty, sites.site_of, np.abs(slopes) / sites.costs * agreed + 1e-9)
        order = np.argsort(certainty * self._random.uniform(0.5, 1.5, len(certainty)), kind="stable")
        return sites.freed(np.isin(np.arange(len(order)), order[:size]))

    def _search(self, best: Answer, guide: Node, free: Flags, seconds: float) -> bool:
        """Gives whether the solver finished."""
        worker, form, milp = self._worker, self._form, self._network.milp
        lower = np.where(free, form.lower[: form.design], best.node.lower)
        upper = np.where(free, form.upper[: form.design], best.node.upper)
        node = worker.solver.narrowed(replace(guide.leaf(lower), upper=upper))
        if node is None or (node := worker.solver.solved(node, worker.cutoff, 1e-4, 1000)).at.bound >= worker.cutoff:
            return True
        at, design = node.at, form.order[: form.design]
        outside = np.delete(form.order, np.union1d(at.core, best.node.at.core))
        outside = outside[self._network.reduction.forward(best.point)[outside] == 0]
        bounds = placed(milp.lower, design, node.lower), placed(milp.upper, design, node.upper)
        bounds[1][outside] = 0
        part = explicit(self._network, form.order[at.core[at.point > 0]], bounds)
        return solve_sub_mip(part, worker, node, self._context, seconds)
