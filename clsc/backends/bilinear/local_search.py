"""Local search by sequential linear programming, for points that are true of the model as written.

With one factor of each product fixed, the model is linear. With none fixed, its tangent is, and a few linear
programs in a row act as Newton's method does.
"""

import math
from dataclasses import replace

import numpy as np
import scipy.sparse

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.result import Result, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.core.verification import ABSOLUTE, RELATIVE, excess
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.common.arrays import Floats, Integers, placed
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.linearisation import EXACT_DIGITS, Linearisation
from clsc.dsl.diagnostics import ClscError

_NEWTON_STEPS = 8
_MOST_STEPS = 60
_ENTRIES_PER_DESCENT = 3e6


def _snapped(point: Floats, steps: Floats, rounding: np.ufunc = np.rint) -> Floats:
    """The point rounded to its steps. Dividing by 10 gives 0.3, where multiplying by 0.1 gives 0.30000000000000004."""
    spaced = np.flatnonzero(steps)
    step = steps[spaced]
    places = rounding(point[spaced] / step)
    return placed(point, spaced, np.where(step < 1, places / np.maximum(np.rint(1 / step), 1), places * step) + 0.0)


class LocalSearch:
    """Finds true points near those of a relaxation, and offers them to `best`, which it gives its own check."""

    def __init__(self, task: Task, context: Context, gridded: bool = False) -> None:
        """With `gridded`, `powers` restricts its variables."""
        self.form = Linearisation(task.milp, task.program, gridded=gridded)
        self.best = Incumbent(self.form.milp, context.settings.gap, verify=self.verified)
        self._context = context.quiet()
        self._refined = math.inf
        """The incumbent's value after the last descent. Other searches offer points too."""

    def verified(self, point: Floats | None, steps: Floats | None = None) -> Floats | None:
        milp, nonlinear = self.form.milp, self.form.nonlinear
        if point is None or len(point) != len(milp.lower) or not np.isfinite(point).all():
            return None
        steps = self.form.steps if steps is None else steps
        for tidy in (np.where(np.abs(point) < 1e-11, 0.0, point), point):
            true = self.settled(tidy, steps)
            # Only a `let` under `powers` can be off its grid now.
            off = np.abs(true - np.clip(_snapped(true, steps), milp.lower, milp.upper))
            on_grid = (off <= ABSOLUTE * np.minimum(steps, 1) + RELATIVE * np.abs(true)).all()
            if on_grid and not excess(milp.with_free_rows(nonlinear.inactive_rows(true)), true).any():
                return true
        return None

    def offer(self, point: Floats | None) -> bool:
        """Whether the point is true. Of equal ones the first stays, so that a later stage moves only for a gain."""
        return self.best.offer(point, wins_ties=False)

    def linear(self, point: Floats, fixed: Integers | None) -> Milp:
        """The model around a point, with its own rows first. Its `integer` marks what is to be held fixed."""
        milp = self.form.milp.with_free_rows(self.form.nonlinear.inactive_rows(point))
        added = scaling.scaled_rows(self.form.around(point, fixed)).milp
        milp = milp.with_rows(added.matrix, added.row_lower, added.row_upper)
        return milp if fixed is None else replace(milp, integer=np.isin(np.arange(len(point)), fixed))

    def _held(self, steps: Floats, *others: Integers) -> Integers:
        return np.unique(np.concatenate([np.flatnonzero(steps), *others]))

    def settled(self, point: Floats, steps: Floats) -> Floats:
        milp = self.form.milp
        return self.form.nonlinear.completed(np.clip(_snapped(point, steps), milp.lower, milp.upper))

    def priced(self, point: Floats) -> Result:
        """The best point with the integers and the cut factors fixed, and the duals of the tangent there.

        A fixed factor would take the price of any row that limits it, so for the duals it may move a little.
        """
        steps, cut = self.form.steps, self.form.products.left
        fixed = self._attempt(point, self._held(steps, cut))
        if fixed.duals is None or steps[cut].all():
            return fixed
        radii = placed(np.full(len(point), np.inf), cut, 1e-4 * (1 + np.abs(point[cut])))
        return replace(fixed, duals=self._attempt(point, self._held(steps), radii).duals)

    def _solve(self, point: Floats, fixed: Integers, radii: Floats | None = None) -> Floats | None:
        attempt = self._attempt(point, fixed, radii)
        return attempt.point if attempt.status is Status.OPTIMAL else None

    def _attempt(self, point: Floats, fixed: Integers, radii: Floats | None = None) -> Result:
        try:
            linear = self.linear(point, fixed)
        except ClscError:
            # A point whose numbers are too far apart for the solver is merely no place to start from.
            return Result(Status.UNKNOWN)
        if radii is not None:
            lower, upper = np.maximum(linear.lower, point - radii), np.minimum(linear.upper, point + radii)
            linear = replace(linear, lower=lower, upper=upper)
        return solve_fixed(linear, point, self._context.solve_lp)

    def _restricted(self, point: Floats, steps: Floats, factors: Integers) -> Floats | None:
        return self.verified(self._solve(self.settled(point, steps), self._held(steps, factors)), steps)

    def _projected(self, point: Floats, steps: Floats) -> Floats | None:
        """Newton's method, for equations that no fixed factor meets: the nearest point on the tangent, repeatedly."""
        factors = self.form.products.factors
        for _ in range(_NEWTON_STEPS):
            point = self.settled(point, steps)
            try:
                nearest = _nearest(self.linear(point, self._held(steps)), point, factors)
            except ClscError:
                return None
            if (moved := self._context.solve_lp(nearest).point) is None:
                return None
            point = moved[: len(point)]
            if (true := self.verified(point, steps)) is not None:
                return true
        return None

    def mended(self, point: Floats, steps: Floats | None = None) -> Floats | None:
        """A true point near this one, with the same integers."""
        steps = self.form.steps if steps is None else steps
        found = self._restricted(point, steps, self.form.products.left)
        return self._projected(point, steps) if found is None and len(self.form.products.left) else found

    def repair(self, point: Floats) -> None:
        if not self.offer(point):
            self.offer(self.mended(point))

    def improve(self, point: Floats) -> None:
        """From a point of a relaxation to the best true one nearby."""
        form, best = self.form, self.best
        self.offer(point)
        self.offer(self.mended(point))
        self.offer(self._restricted(point, form.steps, form.products.right))
        steps = form.steps.copy()
        steps[form.products.left[form.digits_needed(form.bounds.box) > EXACT_DIGITS]] = 0.0
        if best.point is None or best.value >= self._refined - 1e-9 * abs(best.value):
            return
        local = self._descended(best.point, steps)
        if not self.offer(local) or (steps != form.steps).any():
            for rounding in (np.rint, np.floor, np.ceil):
                rounded = _snapped(local, form.steps - steps, rounding)
                self.offer(self._restricted(rounded, form.steps, form.products.left))
        self._refined = best.value

    def _descended(self, point: Floats, steps: Floats) -> Floats:
        """Follow the tangent within a trust region that shrinks where the way turns back."""
        form, box, milp = self.form, self.form.bounds.box, self.form.milp
        cut = np.setdiff1d(form.products.left, self._held(steps))
        radii, last = np.full(len(point), np.inf), np.zeros(len(cut))
        radii[cut] = 0.1 * np.minimum(box.widths[cut], 1 + np.abs(point[cut]))
        for _ in range(int(np.clip(_ENTRIES_PER_DESCENT / (1 + milp.matrix.nnz), 3, _MOST_STEPS))):
            if not len(cut) or self._context.clock.left() <= 0:
                break
            value, aimed = milp.value(point), self._solve(point, self._held(steps), radii)
            if aimed is None or milp.value(aimed) >= value - 1e-11 * abs(value) - 1e-12:
                break
            moved = self.mended(aimed, steps)
            if moved is None or milp.value(moved) >= value:
                radii[cut] *= 0.3
                continue
            step, point = (moved - point)[cut], moved
            radii[cut] *= np.where(step * last < 0, 0.5, np.where(np.abs(step) > 0.9 * radii[cut], 1.5, 1.0))
            last = step
        return point


def _nearest(linear: Milp, point: Floats, factors: Integers) -> Milp:
    """The least sum of the factors' relative moves, each as a rise less a fall."""
    count, width = len(factors), len(point)
    chosen = scipy.sparse.csr_array((np.ones(count), (np.arange(count), factors)), shape=(count, width))
    moves = scipy.sparse.hstack([scipy.sparse.eye_array(count), -scipy.sparse.eye_array(count)])
    weights = 1 / (1 + np.abs(point[factors]))
    return Milp(
        scipy.sparse.block_array([[linear.matrix, None], [chosen, moves]], format="csr"),
        np.append(linear.row_lower, point[factors]),
        np.append(linear.row_upper, point[factors]),
        np.append(np.where(linear.integer, point, linear.lower), np.zeros(2 * count)),
        np.append(np.where(linear.integer, point, linear.upper), np.full(2 * count, np.inf)),
        np.zeros(width + 2 * count, bool),
        np.append(np.zeros(width), np.tile(weights / weights.min(), 2)),
    )
