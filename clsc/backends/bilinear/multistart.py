"""Local search from several starts: the points of relaxations, and random ones. Its answers go to the incumbent."""

from dataclasses import replace

import numpy as np

from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.bilinear.slp import PenaltySlp
from clsc.backends.core.task import Context
from clsc.common.arrays import Floats, placed
from clsc.compiler.program.milp import Milp
from clsc.dsl.diagnostics import ClscError

_MOST_NONZEROS = 200_000
"""Past this, one descent would take as long as a relaxation does."""
_WEIGHTS = 0.5, 2.0
"""The powers of ten between which the first penalty is drawn. Lower ones all lead to one local optimum."""


class Multistart:
    """Descents by `PenaltySlp`. Integers, and the options that maxima and curves are on, stay as in the point given."""

    def __init__(self, local: LocalSearch, context: Context) -> None:
        self._local, self._clock = local, context.clock
        self._random = np.random.default_rng(context.settings.seed or 0)
        form = local.form
        factors = form.products.factors
        self._free = factors[form.steps[factors] == 0]
        bounded = np.isfinite(form.bounds.box.widths[factors]).all()
        self._applies = bounded and len(self._free) > 1 and not form.gridded and form.milp.matrix.nnz <= _MOST_NONZEROS
        self._alike = not (form.steps.any() or len(form.nonlinear.curves.columns)) and form.nonlinear.maxima.alone.all()
        """Whether the linear rows are the same around every point."""
        self._slp: PenaltySlp | None = None
        self.count, self.solves = 0, 0
        """The descents so far, and their linear programs."""

    def descend(self, point: Floats, scattered: bool = False) -> None:
        """From a relaxation's point or, if `scattered`, from that with its continuous factors drawn anew."""
        local, box = self._local, self._local.form.bounds.box
        if not self._applies or self._clock.left() <= 0:
            return
        if self._slp is None or not self._alike:
            try:
                self._slp = PenaltySlp(self._around(point), local.form.products, self._clock)
            except ClscError:
                # A point whose numbers are too far apart for the solver is merely no place to start from.
                return
        if scattered:
            point = placed(point, self._free, self._random.uniform(box.lower[self._free], box.upper[self._free]))
        before = self._slp.lp.solves
        found = self._slp.descend(point, 10 ** self._random.uniform(*_WEIGHTS))
        # Setting a descent up costs about as much as a few of its steps.
        self.count, self.solves = self.count + 1, self.solves + self._slp.lp.solves - before + 5
        if found is not None and (value := local.form.milp.value(found)) + 1e-9 * abs(value) < local.best.value:
            local.repair(found)

    def _around(self, point: Floats) -> Milp:
        form = self._local.form
        point, held = self._local.settled(point, form.steps), form.steps > 0
        lower, upper = (np.where(held, point, ends) for ends in (form.bounds.box.lower, form.bounds.box.upper))
        return replace(self._local.linear(point, None), lower=lower, upper=upper)
