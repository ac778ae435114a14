"""One objective, searched until a verified point meets a bound.

A solver calls 1e-7 a whole number, and under a big-M that opens a site for nothing. When rounding
breaks an answer, this repairs it, then tightens the tolerances, then branches on the integer at fault.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from clsc.backends.core.verification import excess, rounded, verified
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.solvers.base import Attempt, Solver
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp


@dataclass
class Found:
    status: str
    point: Floats | None = None
    bound: float = -math.inf
    duals: Floats | None = None
    trouble: str = ""
    """Why the search ended early, if not for the time limit."""
    method: str = "exact"
    notes: list[str] = field(default_factory=list)


@dataclass
class _Branch:
    lower: Floats
    upper: Floats
    bound: float = -math.inf
    strict: bool = False


def closes(value: float, bound: float, gap: float) -> bool:
    return value < math.inf and value - bound <= max((gap + 1e-12) * abs(value), 1e-9)


class VerifiedMip:
    def __init__(self, milp: Milp, solver: Solver, lp_solver: Solver, gap: float) -> None:
        self._milp = milp
        self._solver = solver
        self._lp_solver = lp_solver
        self._gap = gap
        self._found = Found("no_solution")
        self._value = math.inf

    def run(self, start: Floats | None = None) -> Found:
        milp, found = self._milp, self._found
        if not len(milp.lower):
            return Found("optimal", np.empty(0), milp.offset, np.zeros(len(milp.row_lower)))
        self._offer(start)
        branches, settled = [_Branch(milp.lower, milp.upper)], math.inf
        while branches:
            branch = branches.pop()
            if self._closes(branch.bound):
                settled = min(settled, branch.bound)
                continue
            part = replace(milp, lower=branch.lower, upper=branch.upper)
            attempt = self._solver.solve(part, found.point, branch.strict)
            if attempt.status == "unbounded" and milp.cost.any():
                return self._unbounded_if_feasible()
            if attempt.status in ("infeasible", "unbounded"):
                if self._holds_best(branch):
                    # The solver is wrong: a verified point lies in this branch.
                    branches += [] if branch.strict else [replace(branch, strict=True)]
                    settled = min(settled, branch.bound) if branch.strict else settled
                continue
            bound, sound = self._take(attempt)
            branch.bound = max(branch.bound, bound)
            more = [] if sound or self._closes(branch.bound) else self._refine(branch, attempt)
            branches += more
            if not more:
                settled = min(settled, branch.bound)
            if attempt.status != "optimal" and not more:
                found.trouble = f"the solver failed: {attempt.detail}" if attempt.status == "failed" else ""
                break
        found.bound = min([settled, self._value, *(branch.bound for branch in branches)])
        if found.point is not None:
            found.status = "optimal" if self._closes(found.bound) else "feasible"
        elif found.bound == math.inf:
            found.status = "infeasible"
        return found

    def _closes(self, bound: float) -> bool:
        return closes(self._value, bound, self._gap)

    def _holds_best(self, branch: _Branch) -> bool:
        point = self._found.point
        return point is not None and bool(((branch.lower <= point) & (point <= branch.upper)).all())

    def _offer(self, point: Floats | None, duals: Floats | None = None) -> None:
        if point is not None and (value := self._milp.value(point)) <= self._value:
            self._found.point, self._found.duals, self._value = point, duals, value

    def _take(self, attempt: Attempt) -> tuple[float, bool]:
        """Keep what is true of an attempt. Gives its bound, and whether its point was as good as claimed."""
        milp = self._milp
        if attempt.point is None or not np.isfinite(attempt.point).all():
            return attempt.bound, False
        point = verified(milp, attempt.point)
        self._offer(point, attempt.duals)
        claimed = milp.value(attempt.point)
        noise = 1e-9 * (1 + float(np.abs(milp.cost) @ np.abs(attempt.point)))
        if point is not None and abs(milp.value(point) - claimed) <= noise:
            proved = attempt.status == "optimal" and attempt.bound >= claimed - noise
            return milp.value(point) if proved else attempt.bound, True
        if milp.integer.any():
            self._repair(attempt.point)
        return attempt.bound, False

    def _repair(self, point: Floats) -> None:
        """Fix the integers and solve for the rest: as rounded or, failing that, with each leak opened."""
        milp = self._milp
        nearest = rounded(milp, point)
        opened = np.clip(nearest + np.sign(point - nearest) * (self._blame(point) > 0), milp.lower, milp.upper)
        for whole in (nearest, opened):
            repaired = solve_fixed(milp, whole, self._lp_solver)
            if (better := verified(milp, repaired.point)) is not None:
                self._offer(better, repaired.duals)
                return

    def _blame(self, point: Floats) -> Floats:
        """How much of the harm that rounding does is due to each column."""
        milp = self._milp
        nearest = rounded(milp, point)
        broken = milp.matrix[np.flatnonzero(excess(milp, nearest))]
        weights = abs(broken).sum(axis=0) if broken.shape[0] else np.abs(milp.cost)
        blame: Floats = np.abs(point - nearest) * weights
        return blame

    def _refine(self, branch: _Branch, attempt: Attempt) -> list[_Branch]:
        if attempt.status == "stopped" or (attempt.status == "failed" and self._found.trouble):
            return []
        self._found.trouble = "the solver's answer breaks the model's rows, and could not be repaired"
        if not branch.strict:
            return [replace(branch, strict=True)]
        if attempt.point is None:
            return []
        blame = self._blame(attempt.point) * (branch.lower < branch.upper)
        column = int(blame.argmax())
        if not blame[column] > 0:
            return []
        below, above = replace(branch, upper=branch.upper.copy()), replace(branch, lower=branch.lower.copy())
        cut = np.clip(np.floor(attempt.point[column]), branch.lower[column], branch.upper[column] - 1)
        below.upper[column], above.lower[column] = cut, cut + 1
        return [below, above]

    def _unbounded_if_feasible(self) -> Found:
        """Solvers say "unbounded or infeasible". A search for any point at all tells which."""
        if self._found.point is not None:
            return Found("unbounded")
        flat = replace(self._milp, cost=np.zeros(len(self._milp.cost)), offset=0.0)
        found = VerifiedMip(flat, self._solver, self._lp_solver, self._gap).run()
        return Found(found.status if found.point is None else "unbounded", trouble=found.trouble)
