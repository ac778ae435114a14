"""A model as numbered members, any of which can be left out: its rows, its lower bounds, and its upper bounds.

That a variable is whole, or a binary from 0 to 1, is its type and no member.
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from clsc.backends.bilinear import dispatch
from clsc.backends.core.reduction import Reduction
from clsc.backends.core.result import Result, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.core.verification import verified
from clsc.backends.diagnosis.limits import Limits, unrounded_bounds, with_unrounded_bounds
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.verified_mip import solve_mip
from clsc.common.arrays import Flags, Floats, Integers, placed
from clsc.compiler.evaluation.data import Data
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program
from clsc.compiler.reformulations.bounds import Locks
from clsc.compiler.reformulations.propagation import Box, Propagation
from clsc.dsl.diagnostics import ClscError


class System:
    """An infeasible model, and the test of whether some of its members are feasible together."""

    def __init__(self, milp: Milp, program: Program, context: Context, data: Data) -> None:
        self.written, self.program, self.context, self.clock = milp, program, context, context.clock
        self.stated_lower, self.stated_upper = unrounded_bounds(data, milp, program)
        """The bounds as they were written. The MILP has them rounded, for a whole variable."""
        self.limits = Limits(data)
        self.contradictions = [with_unrounded_bounds(data, each) for each in program.contradictions]
        self.scaled = scaling.scaled(milp, program)
        self.milp = self.scaled.milp
        self.height, self.width = milp.matrix.shape
        sizes = [block.size for block in program.columns]
        binary = np.repeat([block.kind == "binary" for block in program.columns], sizes).astype(bool)
        self.own: Flags = np.repeat([block.internal for block in program.columns], sizes).astype(bool)
        self.floors, self.ceilings = np.where(binary, 0.0, -np.inf), np.where(binary, 1.0, np.inf)
        self.nonlinear_rows: Flags = abs(milp.matrix) @ self.own > 0
        """The rows that hold a `when`, a maximum or a product."""
        if program.nonlinear:
            self.nonlinear_rows[program.nonlinear.indicators.rows] = True

    def split(self, members: Integers) -> tuple[Integers, Integers, Integers]:
        """The rows, the columns with a lower bound, and those with an upper."""
        rows, bounds = members[members < self.height], members[members >= self.height] - self.height
        return rows, bounds[bounds < self.width], bounds[bounds >= self.width] - self.width

    def columns_of(self, rows: Integers) -> Integers:
        nonlinear = self.program.nonlinear
        if nonlinear is None or not self.nonlinear_rows[rows].any():
            return np.unique(self.milp.matrix[rows].indices)
        used = Locks(self.width).mark(self.milp.matrix[rows], True)
        used.mark(nonlinear.indicators.violations.matrix, np.isin(nonlinear.indicators.rows, rows))
        return np.flatnonzero(used.spread(nonlinear).either)

    def with_bounds(self, rows: Integers) -> Integers:
        """These rows, and the bounds of their variables."""
        columns, milp = self.columns_of(rows), self.milp
        below, above = milp.lower[columns] > self.floors[columns], milp.upper[columns] < self.ceilings[columns]
        return np.concatenate([rows, self.height + columns[below], self.height + self.width + columns[above]])

    def only(self, members: Integers) -> Milp:
        """The MILP of just these members. Every row keeps its place: those that are left out are free."""
        rows, below, above = self.split(members)
        lower, upper = self.floors.copy(), self.ceilings.copy()
        lower[below], upper[above] = self.milp.lower[below], self.milp.upper[above]
        return replace(self.milp.with_free_rows(np.delete(np.arange(self.height), rows)), lower=lower, upper=upper)

    def test(self, members: Integers, whole: bool = True) -> Result:
        """Any point that meets these members. Unless `whole`, integer columns may be fractional."""
        rows, milp = self.split(members)[0], self.only(members)
        if self.nonlinear_rows[rows].any():
            return self.search(milp, nonlinear=True)
        if not whole:
            lower = np.where(milp.lower == self.milp.lower, self.stated_lower, milp.lower)
            milp = replace(
                milp, lower=lower, upper=np.where(milp.upper == self.milp.upper, self.stated_upper, milp.upper)
            )
        part = subsystem(milp, rows, self.columns_of(rows))
        # Fractions are much the quicker to try, and mostly settle it.
        found = self.search(replace(part.milp, integer=np.zeros_like(part.milp.integer)), nonlinear=False)
        if whole and found.point is not None and part.milp.integer.any():
            point = verified(part.milp, found.point)
            found = self.search(part.milp, nonlinear=False) if point is None else replace(found, point=point)
        return part.invert(found)

    def search(self, milp: Milp, nonlinear: bool) -> Result:
        """Solves a variant of the model, which may have columns and rows after the model's own."""
        context, program = self.context, self.program
        if not nonlinear or program.nonlinear is None:
            found, exact = solve_mip(milp, context), None
            if found.point is not None and milp.cost.any() and milp.integer.any():
                # A search for whole numbers leans on its tolerances, and gives 0.999999 for 1.
                exact = verified(milp, solve_fixed(milp, found.point, context.solve_lp).point)
            return found if exact is None else replace(found, point=exact)
        layout = Layout.numbered("_bound_row", len(milp.row_lower) - self.height)
        rows = [*program.rows, milp.block(slice(self.height, None), name="_bound", layout=layout, internal=True)]
        program = replace(program, rows=rows, nonlinear=replace(program.nonlinear, grids=[], implied=None))
        try:
            best, local = dispatch.solve(Task(self._boxed(milp), program), context)
        except ClscError:
            return Result(Status.UNKNOWN)
        found = best.result()
        exact = local.verified(local.priced(found.point).point) if found.point is not None and milp.cost.any() else None
        return found if exact is None else replace(found, point=exact)

    def _implied(self, milp: Milp) -> Box:
        assert self.program.nonlinear is not None
        box = Box(np.array(milp.lower), np.array(milp.upper))
        Propagation(milp, self.program.nonlinear, milp.integer.astype(float)).tighten(box)
        return box

    @cached_property
    def _largest(self) -> float:
        written, box = self.written, self._implied(self.milp)
        return _largest(box.lower, box.upper, written.row_lower, written.row_upper, written.matrix.data)

    def _boxed(self, milp: Milp) -> Milp:
        """The MILP with very wide bounds in place of those that big-Ms came from, and that were left out."""
        nonlinear, box = self.program.nonlinear, self._implied(milp)
        assert nonlinear is not None
        own = np.pad(self.own, (0, len(box.lower) - self.width))
        held = np.isfinite(milp.row_lower) | np.isfinite(milp.row_upper)
        needed = Locks(len(own)).mark(milp.matrix, held)
        needed.upper &= own
        needed.lower &= own
        needed.mark(milp.matrix, held & np.isin(np.arange(len(held)), nonlinear.indicators.rows))
        columns = needed.spread(nonlinear).either & ~own
        largest = max(self._largest, _largest(box.lower[columns], box.upper[columns]))
        wide = min(1e3 * largest, max(1e6 if len(nonlinear.products.columns) else 1e10, 2 * largest))
        lower = np.where(columns & np.isinf(box.lower), -wide, milp.lower)
        return replace(milp, lower=lower, upper=np.where(columns & np.isinf(box.upper), wide, milp.upper))


def _largest(*numbers: Floats) -> float:
    sizes = np.abs(np.concatenate(numbers))
    return float(sizes[sizes < np.inf].max(initial=1.0))


def nonnegative_lp(matrix: Any, row_lower: Floats, row_upper: Floats, cost: Floats) -> Milp:
    """A linear program whose columns are continuous, with no bounds but x >= 0."""
    width = len(cost)
    return Milp(matrix, row_lower, row_upper, np.zeros(width), np.full(width, np.inf), np.zeros(width, bool), cost)


def subsystem(milp: Milp, rows: Integers, columns: Integers) -> Reduction:
    """Some rows over the columns that they use, with no objective. The others come back as near 0 as they may."""
    kept = milp.matrix[rows][:, columns], milp.row_lower[rows], milp.row_upper[rows]
    part = Milp(*kept, milp.lower[columns], milp.upper[columns], milp.integer[columns], np.zeros(len(columns)))
    return Reduction(part, lambda point: point[columns], partial(placed, np.clip(0.0, milp.lower, milp.upper), columns))
