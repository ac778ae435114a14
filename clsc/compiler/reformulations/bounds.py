"""The bounds that a linear form needs: declared, propagated or, failing both, the optima of linear programs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Nonlinear
from clsc.compiler.program.program import Program, block_at
from clsc.compiler.reformulations.propagation import HUGE, Box, Propagation
from clsc.dsl.diagnostics import ClscError, error_at, more_keys, sentences
from clsc.dsl.source import Span

_MOST_PROGRAMS = 200
_MOST_FAILURES = 3
_FEW_COLUMNS = 20
_SECONDS_EACH = 20


class Locks:
    """The up and down locks of each column: whether raising it (`upper`) or lowering it (`lower`) can do harm.

    The same pair of flags says which bounds of a column a linear form needs.
    """

    def __init__(self, width: int) -> None:
        self.upper, self.lower = np.zeros(width, bool), np.zeros(width, bool)

    @property
    def either(self) -> Flags:
        return self.upper | self.lower

    @property
    def count(self) -> int:
        return int(self.upper.sum() + self.lower.sum())

    def mark(self, matrix: Any, upper: Flags | bool, lower: Flags | bool = False) -> Locks:
        """Flag what decides the upper side of some rows of terms, and the lower side of others."""
        for rows, sign in ((upper, 1), (lower, -1)):
            entries = np.repeat(np.broadcast_to(rows, matrix.shape[0]), np.diff(matrix.indptr))
            self.upper[matrix.indices[entries & (sign * matrix.data > 0)]] = True
            self.lower[matrix.indices[entries & (sign * matrix.data < 0)]] = True
        return self

    def spread(self, nonlinear: Nonlinear, box: Box | None = None) -> Locks:
        """Pass the flags of nonlinear terms on to what they are made of. A `box` tells the signs of factors."""
        maxima, products, before = nonlinear.maxima, nonlinear.products, -1
        while before < self.count:
            before = self.count
            self.mark(maxima.options.matrix, self.upper[maxima.owners], self.lower[maxima.owners])
            if len((curves := nonlinear.curves).columns):
                upper, lower = self.upper[curves.columns], self.lower[curves.columns]
                falls = curves.segments.falls
                rises = curves.segments.rises | ~falls
                self.mark(curves.arguments.matrix, (upper & rises) | (lower & falls), (lower & rises) | (upper & falls))
            upper, lower = self.upper[products.columns], self.lower[products.columns]
            for factor, other in ((products.left, products.right), (products.right, products.left)):
                rising = np.True_ if box is None else box.upper[other] > 0
                falling = np.True_ if box is None else (box.lower[other] < 0) | ~rising
                self.upper[factor[(upper & rising) | (lower & falling)]] = True
                self.lower[factor[(lower & rising) | (upper & falling)]] = True
        return self


class ImpliedBounds:
    """The tightest bounds known for a program's columns, in `box`."""

    def __init__(self, milp: Milp, program: Program, nonlinear: Nonlinear, steps: Floats) -> None:
        self._program, self._nonlinear = program, nonlinear
        self._milp, self._steps = milp, steps
        self.box = box = Box(np.array(milp.lower), np.array(milp.upper))
        box.lower[box.lower <= -HUGE], box.upper[box.upper >= HUGE] = -np.inf, np.inf
        self.possible = True
        """False once the model has proved infeasible. Any bounds are true of it then."""
        self._programs = 0

    @cached_property
    def propagation(self) -> Propagation:
        return Propagation(self._milp, self._nonlinear, self._steps)

    def propagate(self) -> None:
        if self._nonlinear.implied is not None:
            lower, upper = self._nonlinear.implied
            known = Box(self.box.lower[: len(lower)], self.box.upper[: len(upper)])
            if (np.maximum(known.lower, lower) <= np.minimum(known.upper, upper)).all():
                known.lower[:], known.upper[:] = np.maximum(known.lower, lower), np.minimum(known.upper, upper)
        rows, before = self._program.rows, self.box.copy()
        self.possible = self.propagation.tighten(self.box)
        if not self.possible and any(block.margin for block in rows):
            margins = np.repeat([block.margin for block in rows], [block.size for block in rows])
            loosened = replace(self._milp, row_upper=self._milp.row_upper + margins)
            self.box, self.propagation = before, Propagation(loosened, self._nonlinear, self._steps)
            self.possible = self.propagation.tighten(self.box)
        self._bound_thresholds()

    def _bound_thresholds(self) -> None:
        """A tail's threshold is one of its values. No row says so, so propagation can't find it."""
        box = self.box
        for tail in self._nonlinear.tails if self.possible else ():
            least, most = np.full(len(tail.columns), np.inf), np.full(len(tail.columns), -np.inf)
            np.minimum.at(least, tail.groups, box.least(tail.values.matrix) + tail.values.values)
            np.maximum.at(most, tail.groups, box.most(tail.values.matrix) + tail.values.values)
            box.lower[tail.columns] = np.maximum(box.lower[tail.columns], least)
            box.upper[tail.columns] = np.minimum(box.upper[tail.columns], most)
            self.possible &= self.propagation.tighten(box)

    def require(self, needed: Locks, user: Callable[[Locks], tuple[Span | None, str]]) -> None:
        """Make these bounds finite. `user` tells which text needs the one that is lacking, and what to call it."""
        if not (direct := self._lacking(needed)).count:
            return
        for sides in (direct, self._lacking(needed).spread(self._nonlinear)):
            if self._lacking(needed).count:
                self._by_programs(self._lacking(sides))
        if not self.possible:
            box = self.box
            box.lower[:] = np.where(np.isinf(box.lower), np.minimum(box.upper, 0.0), box.lower)
            box.upper[:] = np.where(np.isinf(box.upper), np.maximum(box.lower, 0.0), box.upper)
        elif (lacking := self._lacking(needed)).count:
            raise self._refusal(lacking, user)

    def _lacking(self, needed: Locks) -> Locks:
        lacking = Locks(len(needed.upper))
        lacking.upper, lacking.lower = needed.upper & np.isinf(self.box.upper), needed.lower & np.isinf(self.box.lower)
        return lacking

    def _by_programs(self, lacking: Locks) -> None:
        """Bound columns by linear programs. Goods in a loop bound each other, so propagation has nowhere to start."""
        self._bound_side(lacking.upper, 1)
        self._bound_side(lacking.lower, -1)

    def _bound_side(self, lacking: Flags, sign: int) -> None:
        """Upper bounds for a `sign` of 1, and lower ones for -1."""
        sought, opposite = (self.box.upper, self.box.lower)[::sign]
        # One program bounds many columns at once, loosely, if each has its opposite bound.
        together = np.flatnonzero(lacking & np.isfinite(opposite))
        if len(together) > _FEW_COLUMNS and (most := self._most(together, sign)) is not None:
            self._set(together, sign, opposite[together] + sign * most - opposite[together].sum())
        failures = 0
        for column in np.flatnonzero(lacking)[:, None]:
            if np.isinf(sought[column]).all() and failures < _MOST_FAILURES:
                if (most := self._most(column, sign)) is None:
                    failures += 1
                else:
                    self._set(column, sign, sign * most)

    def _set(self, columns: Integers, sign: int, values: Floats | float) -> None:
        (self.box.upper if sign > 0 else self.box.lower)[columns] = values
        self.possible &= self.propagation.tighten(self.box)

    def _most(self, columns: Integers, sign: int) -> float | None:
        cost = np.zeros(len(self.box.lower))
        cost[columns] = -sign
        least = self.least(cost)
        return -least + 1e-6 * (1 + abs(least)) if least is not None and -least < HUGE else None

    def least(self, cost: Floats) -> float | None:
        """The least of a linear expression over the linear rows, if there is one and few such programs were solved."""
        from scipy import optimize

        self._programs += 1
        if self._programs > _MOST_PROGRAMS or not self.possible:
            return None
        matrix = self.propagation.matrix
        sizes = np.abs(matrix.data)
        # The solver would drop or refuse other coefficients. Leaving their rows out only loosens the bound.
        rows = np.flatnonzero(~by_row(np.logical_or, (sizes < 1e-8) | (sizes > HUGE), matrix, False))
        limits = optimize.LinearConstraint(matrix[rows], ub=self.propagation.right[rows])
        box = optimize.Bounds(self.box.lower, self.box.upper)
        found = optimize.milp(cost, constraints=limits, bounds=box, options={"time_limit": _SECONDS_EACH})
        if found.status == 2:
            self.possible = optimize.milp(0 * cost, constraints=limits, bounds=box).status != 2
        return float(found.fun) if found.status == 0 else None

    @property
    def gave_up(self) -> str:
        """The words that say so, if it has stopped solving linear programs."""
        return f"clsc gave up looking after {_MOST_PROGRAMS} linear programs" if self._programs > _MOST_PROGRAMS else ""

    def _refusal(self, lacking: Locks, user: Callable[[Locks], tuple[Span | None, str]]) -> ClscError:
        one, first = Locks(len(lacking.upper)), int(lacking.either.argmax())
        (one.upper if lacking.upper[first] else one.lower)[first] = True
        span, what = user(one)
        causes = self._lacking(one.spread(self._nonlinear))
        column = int(causes.either.argmax())
        block, offset = block_at(self._program.columns, column)
        if block.internal:
            message = f"{what} needs bounds on `{self._nonlinear.span_of(column).text}`, but it can pass {HUGE:g}"
            return error_at(span, message, "Give its variables tighter bounds, or state them in larger units.")
        side, operator = ("an upper", "<=") if causes.upper[column] else ("a lower", ">=")
        count = int(lacking.either[column - offset :][: block.size].sum())
        hint = f"Declare `{block.name}` with `{operator} …`, or add a row that limits it."
        reason = self.gave_up or "the model implies none"
        message = f"{what} needs {side} bound on `{block.format(offset)}`, and {reason}"
        return error_at(span, message, sentences(more_keys(max(count, 1)), hint))
