"""From a design and PDHG's rough flows to a verified answer, by the simplex method on the model's own rows."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from clsc.backends.core.result import Result, Status
from clsc.backends.core.task import Context
from clsc.backends.core.verification import verified
from clsc.backends.methods.network.formulation.strengthening import Network
from clsc.backends.methods.network.relaxation.standard_form import StandardForm
from clsc.backends.methods.network.search.nodes import Node
from clsc.backends.search.fixed_integer_lp import fixed_at
from clsc.backends.search.sifting import Solve, sift
from clsc.common.arrays import Flags, Floats, Integers, placed
from clsc.compiler.program.milp import Milp

_ROUNDS = 20
_SECONDS, _NONZEROS_A_SECOND, _SHARE_OF_ELAPSED = 5.0, 1e5, 0.1
"""Under a time limit, a design's LP gets a base time, plus time for its size, plus a share of the time so far.

Whole-number flows, a MILP, get only the base time.
"""
_MOST_COLUMNS = 300_000
"""PDHG may leave a small flow that a design needs out of its core. Up to this many, all columns are then tried."""


@dataclass(frozen=True)
class Answer:
    """A verified point of the task, with the node of its design."""

    value: float
    point: Floats
    node: Node


class Completer:
    """Finds the flows of a design. It keeps no state, so threads may share it."""

    def __init__(self, milp: Milp, network: Network, form: StandardForm, context: Context, timed: bool) -> None:
        self._milp, self._network, self._form, self._context = milp, network, form, context.quiet()
        self._timed = timed

    def answer(self, point: Floats, near: Node) -> Answer | None:
        """From a point of the task that was found some other way. None if it does not verify."""
        if (found := verified(self._milp, point)) is None:
            return None
        design = self._network.reduction.forward(found)[self._form.order[: self._form.design]]
        return Answer(self._milp.value(found), found, near.leaf(design))

    def complete(self, node: Node) -> Answer | None:
        """The best flows among those that a fixed node's iterate uses or, failing that, in its core, or among all."""
        point = placed(np.zeros(len(self._network.design)), self._form.order[: self._form.design], node.lower)
        at, context = node.at, self._context.forked()
        starts = [self._marked(at.core[at.point > 1e-7]), self._marked(at.core)]
        solve: Solve = context.solve
        # The simplex method may stall on one design, and both threads would wait for it.
        seconds = _SECONDS + self._milp.matrix.nnz / _NONZEROS_A_SECOND + _SHARE_OF_ELAPSED * context.clock.elapsed
        if (self._network.milp.integer & ~self._network.design).any():
            starts, solve, seconds = starts[1:], partial(context.solve, gap=max(context.settings.gap, 1e-3)), _SECONDS
        with context.clock.within(seconds if self._timed else np.inf):
            found = self._flows(self._network.reduction.backward(point), starts, solve, 0)
        answer = verified(self._milp, found.point)
        return None if answer is None else Answer(self._milp.value(answer), answer, node)

    def polish(self, point: Floats, core: Integers) -> Result:
        """The best of all flows for a point's integers, with their duals. It may run a little past the time limit."""
        return self._flows(point, [self._marked(core) | (point != 0)], self._context.solve_lp, _ROUNDS, whole=True)

    def _marked(self, columns: Integers) -> Flags:
        """The task's columns that are these of the form, or that the form has no place for."""
        kept, order = self._network.columns, self._form.order
        marks = np.ones(len(self._milp.lower), bool)
        marks[kept[order[order < len(kept)]]] = False
        marks[kept[order[columns][order[columns] < len(kept)]]] = True
        return marks

    def _flows(self, point: Floats, starts: list[Flags], solve: Solve, rounds: int, whole: bool = False) -> Result:
        """With the design fixed as at `point` or, with `whole`, all integers."""
        milp, kept = self._milp, self._network.columns
        rest = fixed_at(milp, milp.integer if whole else kept[self._network.design[: len(kept)]], point)
        if not len(rest.milp.lower):
            return rest.invert(Result(Status.OPTIMAL, np.empty(0), duals=np.empty(0)))
        starts = [rest.forward(each.astype(float)) > 0 for each in starts]
        # A MILP on all columns may be as hard as the task, and with no time limit nothing would stop it.
        affordable = len(rest.milp.lower) <= _MOST_COLUMNS and (self._timed or not rest.milp.integer.any())
        if affordable and not starts[-1].all():
            starts.append(np.ones(len(rest.milp.lower), bool))
        return rest.invert(sift(rest.milp, starts, solve, rounds))
