"""One objective, searched until a verified point meets a bound.

A solver calls 1e-7 a whole number, and under a big-M that opens a site for nothing. When rounding
breaks an answer, this repairs it, then tightens the tolerances, then branches on the integer at fault.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from clsc.backends.core.incumbent import FALSE_BOUND, Incumbent
from clsc.backends.core.result import Note, Result, Status, Stop
from clsc.backends.core.task import Context
from clsc.backends.core.verification import excess, rounded, verified
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

_UNVERIFIED = Note("the solver's answer breaks the model's rows, and could not be repaired", Stop.UNVERIFIED)


def solve_mip(milp: Milp, context: Context, start: Floats | None = None, gap: float | None = None) -> Result:
    """The solver alone, on a MILP with an incumbent of its own. A start that does not verify is ignored."""
    best = Incumbent(milp, context.settings.gap if gap is None else gap, verified(milp, start))
    VerifiedMip(best, context).run()
    return best.result()


@dataclass
class _Branch:
    lower: Floats
    upper: Floats
    bound: float = -math.inf
    strict: bool = False


class VerifiedMip:
    """The solver on an incumbent's MILP, with a small branch and bound of its own for answers that don't verify."""

    def __init__(self, best: Incumbent, context: Context) -> None:
        self._milp, self._best, self._context = best.milp, best, context

    def run(self) -> None:
        milp, best = self._milp, self._best
        best.trouble = None
        if not len(milp.lower):
            holds = best.offer(np.empty(0), np.zeros(len(milp.row_lower)))
            best.raise_bound(milp.offset if holds else math.inf)
            return
        branches, settled = [_Branch(milp.lower, milp.upper)], math.inf
        failure: Note | None = None
        while branches:
            branch = branches.pop()
            if best.within_gap(branch.bound):
                settled = min(settled, branch.bound)
                continue
            part = replace(milp, lower=branch.lower, upper=branch.upper)
            claim = self._context.solve(part, best.point, best.gap, branch.strict)
            best.notes += [note for note in claim.notes if not note.stop]
            if claim.status is Status.UNBOUNDED and milp.cost.any():
                # Solvers say "unbounded or infeasible". A search for any point at all tells which.
                best.take_ray(lambda: solve_mip(milp.without_objective(), self._context, gap=best.gap))
                return
            if claim.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                # The solver is wrong if a verified point lies in this branch, and gets one more try.
                if best.lies_within(branch.lower, branch.upper):
                    if branch.strict:
                        settled, best.trouble = min(settled, branch.bound), FALSE_BOUND
                    else:
                        branches.append(replace(branch, strict=True))
                continue
            bound, sound = self._take(claim)
            branch.bound = max(branch.bound, bound)
            # A linear program that is solved has no gap, unless its method is inexact.
            sound &= bool(milp.integer.any()) or claim.status is not Status.OPTIMAL
            more = [] if sound or best.within_gap(branch.bound) else self._refine(branch, claim)
            branches += more
            if not more:
                settled = min(settled, branch.bound)
            if claim.status is not Status.OPTIMAL and not more:
                # A second try that runs out of time does not make up for the failure of the first.
                best.trouble = claim.cause or failure
                break
            failure = failure or claim.cause
        best.raise_bound(min([settled, *(branch.bound for branch in branches)]))

    def _take(self, claim: Result) -> tuple[float, bool]:
        """Keep what is true of a claim. Gives its bound, and whether its point was as good as claimed."""
        milp = self._milp
        if claim.point is None or not np.isfinite(claim.point).all():
            return claim.bound, False
        point = verified(milp, claim.point)
        self._best.offer(point, claim.duals)
        claimed = milp.value(claim.point)
        noise = 1e-9 * (1 + float(np.abs(milp.cost) @ np.abs(claim.point)))
        if point is not None and abs(milp.value(point) - claimed) <= noise:
            proved = claim.status is Status.OPTIMAL and abs(claim.bound - claimed) <= noise
            return milp.value(point) if proved else claim.bound, True
        if milp.integer.any():
            self._repair(claim.point)
        return claim.bound, False

    def _repair(self, point: Floats) -> None:
        """Fix the integers and solve for the rest: as rounded or, failing that, with each leak opened."""
        milp = self._milp
        nearest = rounded(milp, point)
        opened = np.clip(nearest + np.sign(point - nearest) * (self._blame(point) > 0), milp.lower, milp.upper)
        for whole in (nearest, opened):
            repaired = solve_fixed(milp, whole, self._context.solve_lp)
            if self._best.offer(repaired.point, repaired.duals):
                return

    def _blame(self, point: Floats) -> Floats:
        """How much of the harm that rounding does is due to each column."""
        milp = self._milp
        nearest = rounded(milp, point)
        broken = milp.matrix[np.flatnonzero(excess(milp, nearest))]
        weights = abs(broken).sum(axis=0) if broken.shape[0] else np.abs(milp.cost)
        blame: Floats = np.abs(point - nearest) * weights
        return blame

    def _refine(self, branch: _Branch, claim: Result) -> list[_Branch]:
        """The branches to try next. A solver that ran out of time gets none, and one that failed gets one try."""
        if claim.status is Status.UNKNOWN and (self._best.trouble or not claim.cause):
            return []
        self._best.trouble = _UNVERIFIED
        if not branch.strict:
            return [replace(branch, strict=True)]
        if claim.point is None:
            return []
        blame = self._blame(claim.point) * (branch.lower < branch.upper)
        column = int(blame.argmax())
        if not blame[column] > 0:
            return []
        below, above = replace(branch, upper=branch.upper.copy()), replace(branch, lower=branch.lower.copy())
        cut = np.clip(np.floor(claim.point[column]), branch.lower[column], branch.upper[column] - 1)
        below.upper[column], above.lower[column] = cut, cut + 1
        return [below, above]
