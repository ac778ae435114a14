"""Sifting (Bixby et al. 1992): solve a wide linear program on some columns, and bring in those that price out."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from clsc.backends.core.result import Result, Status
from clsc.common.arrays import Flags, placed
from clsc.compiler.program.milp import Milp

Solve = Callable[[Milp], Result]


def sift(milp: Milp, starts: Sequence[Flags], solve: Solve, rounds: int) -> Result:
    """`starts` are sets of columns, of which the first that is feasible is used. With integers there is no pricing.

    The result has duals, and is `OPTIMAL`, only if they hold for all columns. It has no bound.
    """
    found = Result(Status.UNKNOWN)
    for start in starts:
        chosen = start | (milp.lower != 0)
        found = _solve_among(milp, chosen, solve)
        if found.status is not Status.INFEASIBLE:
            break
    sizes = abs(milp.matrix) if rounds else None
    for left in reversed(range(rounds)):
        if found.point is None or found.duals is None:
            break
        reduced = milp.cost - found.duals @ milp.matrix
        noise = 1e-9 * (np.abs(milp.cost) + np.abs(found.duals) @ sizes) + 1e-9
        entering = np.flatnonzero(~chosen & (reduced < -noise))
        if not len(entering):
            return found
        chosen[entering[np.argsort(reduced[entering], kind="stable")[: 2 * len(milp.row_lower)]]] = True
        if not left or (again := _solve_among(milp, chosen, solve)).status is not Status.OPTIMAL:
            break
        found = again
    return Result(Status.UNKNOWN, found.point)


def _solve_among(milp: Milp, chosen: Flags, solve: Solve) -> Result:
    columns = np.flatnonzero(chosen)
    if not len(columns):
        return Result(Status.INFEASIBLE)
    arrays = {name: getattr(milp, name)[columns] for name in ("lower", "upper", "integer", "cost")}
    found = solve(replace(milp, matrix=milp.matrix[:, columns], **arrays))
    point = None if found.point is None else placed(np.zeros(len(chosen)), columns, found.point)
    return Result(found.status, point, duals=found.duals)
