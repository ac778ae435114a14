"""A model as numbered members, any of which can be left out: its rows, its lower bounds, and its upper bounds.

That a variable is whole, or a binary from 0 to 1, is its type and no member.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from clsc.backends.bilinear import dispatch
from clsc.backends.bilinear.local_search import waiving
from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.core.task import Task
from clsc.backends.core.verification import verified
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.search.verified_mip import Found, VerifiedMip
from clsc.backends.settings import Settings
from clsc.backends.solvers.highs import Highs
from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program
from clsc.compiler.reformulations.bounds import Locks
from clsc.compiler.reformulations.propagation import Box, Propagation
from clsc.dsl.diagnostics import ClscError


def plain_task(milp: Milp, program: Program, settings: Settings, clock: Clock) -> Task:
    """For HiGHS as it comes, with no progress shown."""
    plain, progress = Settings(method="exact", threads=settings.threads), Progress(clock, False)
    solver = Highs(plain, clock, progress)
    return Task(milp, program, (), (), None, solver, solver, plain, clock, progress)


class System:
    def __init__(self, milp: Milp, program: Program, settings: Settings, clock: Clock) -> None:
        self.written, self.program = milp, program
        self.milp, factors = scaling.scaled(milp, program)
        self.task = plain_task(self.milp, program, settings, clock)
        self.height, self.width = milp.matrix.shape
        self.factors = np.ones(self.height) if factors is None else factors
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
        """With every row in its place, and no ends to those that are left out."""
        rows, below, above = self.split(members)
        lower, upper = self.floors.copy(), self.ceilings.copy()
        lower[below], upper[above] = self.milp.lower[below], self.milp.upper[above]
        return replace(waiving(self.milp, np.delete(np.arange(self.height), rows)), lower=lower, upper=upper)

    def test(self, members: Integers, whole: bool = True) -> Found:
        """Any point that meets these members."""
        rows, milp = self.split(members)[0], self.only(members)
        if self.nonlinear_rows[rows].any():
            return self.search(milp, nonlinear_rows=True)
        columns = self.columns_of(rows)
        # Fractions are much the quicker to try, and mostly settle it.
        found = self.search(part := part_of(milp, rows, columns, whole=False), nonlinear_rows=False)
        if whole and found.point is not None and (integer := milp.integer[columns]).any():
            found.point = verified(part := replace(part, integer=integer), found.point)
            found = self.search(part, nonlinear_rows=False) if found.point is None else found
        if found.point is not None:
            point: Floats = np.clip(0.0, milp.lower, milp.upper)
            point[columns], found.point = found.point, point
        return found

    def search(self, milp: Milp, nonlinear_rows: bool) -> Found:
        task, nonlinear = self.task, self.program.nonlinear
        if not nonlinear_rows or nonlinear is None:
            found = VerifiedMip(milp, task.solver, task.lp_solver, task.settings.gap).run()
            if found.point is not None and milp.cost.any() and milp.integer.any():
                # A search for whole numbers leans on its tolerances, and gives 0.999999 for 1.
                exact = verified(milp, solve_fixed(milp, found.point, task.lp_solver).point)
                found.point = found.point if exact is None else exact
            return found
        program = replace(self.program, nonlinear=replace(nonlinear, grids=[], implied=None))
        task = replace(task, milp=self._boxed(milp), program=program)
        try:
            found = dispatch.search(task, points := dispatch.points_of(task))
        except ClscError:
            return Found("no_solution")
        if found.point is not None and milp.cost.any():
            exact = points.verified(points.priced(found.point).point)
            found.point = found.point if exact is None else exact
        return found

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
        """Leaving members out takes away the bounds that big-Ms come from. Very wide ones stand in for just those."""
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


def part_of(milp: Milp, rows: Integers, columns: Integers, whole: bool) -> Milp:
    return Milp(
        milp.matrix[rows][:, columns],
        milp.row_lower[rows],
        milp.row_upper[rows],
        milp.lower[columns],
        milp.upper[columns],
        milp.integer[columns] & whole,
        np.zeros(len(columns)),
    )
