"""A linear program that stays in HiGHS from one solve to the next, with its basis.

It runs in this process: a search that solves thousands of small programs would spend its time on the pipe. The simplex
method keeps to a time limit, so there is nothing to stop by force. HiGHS leaves a scheduler in each thread that runs
it, which would hang a fork and refuse the caller's own `threads`. So it gets a thread of its own.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Result, Status
from clsc.backends.solvers import highs_process
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
_OPTIONS = {"presolve": "off", "solver": "simplex", "threads": 1, "simplex_dual_edge_weight_strategy": 1}
"""Devex pricing, since steepest-edge weights would be worked out anew for every basis that is set."""
_DUAL, _PRIMAL = 1, 4
"""HiGHS's `simplex_strategy`. A basis stays dual feasible when bounds change, and primal feasible when costs do."""


class WarmLp:
    """The linear relaxations of MILPs of one shape. Nothing that it gives is verified."""

    def __init__(self, clock: Clock) -> None:
        self._highs = highs_process.configured(_OPTIONS)
        self._clock, self._thread = clock, ThreadPoolExecutor(1, "clsc-lp")
        self._loaded = False
        self.solves = 0

    @property
    def basis(self) -> Any:
        return self._highs.getBasis()

    def load(self, milp: Milp, basis: Any = None) -> None:
        """Put this program in place of the last. It starts from the `basis` given, or else from the last one."""
        highs, matrix = self._highs, milp.matrix
        basis = basis or self.basis
        status = highs.passModel(
            *(len(milp.lower), len(milp.row_lower), matrix.nnz),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(milp.cost, milp.lower, milp.upper, milp.row_lower, milp.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, np.zeros(len(milp.lower), np.int32)),
        )
        self._loaded = status != highspy.HighsStatus.kError
        highs.setOptionValue("simplex_strategy", _DUAL)
        # A stalled simplex method would otherwise run to the time limit, if there is one.
        highs.setOptionValue("simplex_iteration_limit", 1000 + 20 * sum(matrix.shape))
        if self._loaded and basis.valid:
            highs.setBasis(basis)

    def aim(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        self._highs.setOptionValue("simplex_strategy", _PRIMAL)

    def solve(self) -> Result:
        """Solve the program in hand. The duals of an infeasible one are a Farkas ray, if there is one."""
        return self._thread.submit(self._solve).result()

    def _solve(self) -> Result:
        found = self._run()
        if found.status is Status.UNKNOWN and self._loaded and self._clock.left() > 0:
            self._highs.clearSolver()
            self._highs.setOptionValue("simplex_strategy", _DUAL)
            found = self._run()
        return found

    def _run(self) -> Result:
        highs = self._highs
        if not self._loaded or (left := self._clock.left()) <= 0:
            return Result(Status.UNKNOWN)
        self.solves += 1
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        highs.run()
        found = Result(_STATUSES.get(highs.getModelStatus(), Status.UNKNOWN))
        if found.status is Status.OPTIMAL:
            solution = highs.getSolution()
            return replace(found, point=np.array(solution.col_value), duals=np.array(solution.row_dual))
        if found.status is Status.INFEASIBLE:
            _, exists, ray = highs.getDualRay()
            return replace(found, duals=np.array(ray) if exists else None)
        return found
