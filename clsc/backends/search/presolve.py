"""A solver that is handed each MILP with its totals substituted, and its columns and rows rescaled."""

from dataclasses import dataclass, replace

from clsc.backends.core.clock import Clock
from clsc.backends.core.reduction import Reduction, unchanged
from clsc.backends.core.result import Result
from clsc.backends.core.task import Context, OnProgress, Solver
from clsc.backends.search import scaling
from clsc.backends.search.substitution import substituted
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.dsl.diagnostics import ClscError


def presolving(context: Context) -> Context:
    """For a model with extreme numbers. Answers are still verified against the rows as they were."""
    return replace(context, solver=_Presolving(context.solver), lp_solver=_Presolving(context.lp_solver))


def _reduced(milp: Milp) -> Reduction:
    try:
        reduction = substituted(milp).then(scaling.equilibrated)
    except ClscError:
        # Substitution can leave numbers too far apart for the solver.
        return Reduction(milp, duals=unchanged)
    return reduction if len(reduction.milp.lower) else Reduction(milp, duals=unchanged)


@dataclass(frozen=True)
class _Presolving:
    solver: Solver

    def watching(self, clock: Clock) -> Solver:
        return _Presolving(self.solver.watching(clock))

    def without_heuristics(self) -> Solver:
        return _Presolving(self.solver.without_heuristics())

    def solve(
        self, milp: Milp, *, start: Floats | None, gap: float | None, strict: bool, on_progress: OnProgress
    ) -> Result:
        reduction = _reduced(milp)

        def report(incumbent: float | None, bound: float | None, point: Floats | None = None) -> None:
            incumbent, bound = (None if each is None else reduction.unit * each for each in (incumbent, bound))
            on_progress(incumbent, bound, None if point is None else reduction.backward(point))

        start = None if start is None else reduction.forward(start)
        found = self.solver.solve(reduction.milp, start=start, gap=gap, strict=strict, on_progress=report)
        return reduction.invert(found)
