"""A model as numbered members, any of which can be left out: its rows, its lower bounds, and its upper bounds.

That a variable is whole, or a binary from 0 to 1, is its type and no member.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from clsc.backends import refinement, scaling
from clsc.backends.clock import Clock
from clsc.backends.fixing import solve_fixed
from clsc.backends.highs import Highs
from clsc.backends.progress import Progress
from clsc.backends.refinement.points import waiving
from clsc.backends.search import Found, Search
from clsc.backends.settings import Settings
from clsc.backends.task import Task
from clsc.backends.verification import verified
from clsc.compiler.arrays import Flags, Floats, Integers
from clsc.compiler.instance import Instance
from clsc.compiler.program import Program
from clsc.compiler.reformulations.bounds import Sides
from clsc.compiler.reformulations.propagation import Box, Propagation
from clsc.dsl.diagnostics import ClscError


def plain_task(instance: Instance, program: Program, settings: Settings, clock: Clock) -> Task:
    """For HiGHS as it comes, with no progress shown."""
    plain, progress = Settings(method="exact", threads=settings.threads), Progress(clock, False)
    solver = Highs(plain, clock, progress)
    return Task(instance, program, (), (), None, solver, solver, plain, clock, progress)


class System:
    def __init__(self, instance: Instance, program: Program, settings: Settings, clock: Clock) -> None:
        self.written, self.program = instance, program
        self.instance, factors = scaling.scaled(instance, program)
        self.task = plain_task(self.instance, program, settings, clock)
        self.height, self.width = instance.matrix.shape
        self.factors = np.ones(self.height) if factors is None else factors
        sizes = [block.size for block in program.columns]
        binary = np.repeat([block.kind == "binary" for block in program.columns], sizes).astype(bool)
        self.own: Flags = np.repeat([block.internal for block in program.columns], sizes).astype(bool)
        self.floors, self.ceilings = np.where(binary, 0.0, -np.inf), np.where(binary, 1.0, np.inf)
        self.curved: Flags = abs(instance.matrix) @ self.own > 0
        """The rows that hold a `when`, a maximum or a product."""
        if program.nonlinear:
            self.curved[program.nonlinear.conditions.rows] = True

    def split(self, members: Integers) -> tuple[Integers, Integers, Integers]:
        """The rows, the columns with a lower bound, and those with an upper."""
        rows, bounds = members[members < self.height], members[members >= self.height] - self.height
        return rows, bounds[bounds < self.width], bounds[bounds >= self.width] - self.width

    def columns_of(self, rows: Integers) -> Integers:
        nonlinear = self.program.nonlinear
        if nonlinear is None or not self.curved[rows].any():
            return np.unique(self.instance.matrix[rows].indices)
        used = Sides(self.width).mark(self.instance.matrix[rows], True)
        used.mark(nonlinear.conditions.waivers.matrix, np.isin(nonlinear.conditions.rows, rows))
        return np.flatnonzero(used.spread(nonlinear).either)

    def with_bounds(self, rows: Integers) -> Integers:
        """These rows, and the bounds of their variables."""
        columns, instance = self.columns_of(rows), self.instance
        below, above = instance.lower[columns] > self.floors[columns], instance.upper[columns] < self.ceilings[columns]
        return np.concatenate([rows, self.height + columns[below], self.height + self.width + columns[above]])

    def only(self, members: Integers) -> Instance:
        """With every row in its place, and no ends to those that are left out."""
        rows, below, above = self.split(members)
        lower, upper = self.floors.copy(), self.ceilings.copy()
        lower[below], upper[above] = self.instance.lower[below], self.instance.upper[above]
        return replace(waiving(self.instance, np.delete(np.arange(self.height), rows)), lower=lower, upper=upper)

    def test(self, members: Integers, whole: bool = True) -> Found:
        """Any point that meets these members."""
        rows, instance = self.split(members)[0], self.only(members)
        if self.curved[rows].any():
            return self.search(instance, curved=True)
        columns = self.columns_of(rows)
        # Fractions are much the quicker to try, and mostly settle it.
        found = self.search(part := part_of(instance, rows, columns, whole=False), curved=False)
        if whole and found.point is not None and (integer := instance.integer[columns]).any():
            found.point = verified(part := replace(part, integer=integer), found.point)
            found = self.search(part, curved=False) if found.point is None else found
        if found.point is not None:
            point: Floats = np.clip(0.0, instance.lower, instance.upper)
            point[columns], found.point = found.point, point
        return found

    def search(self, instance: Instance, curved: bool) -> Found:
        task, nonlinear = self.task, self.program.nonlinear
        if not curved or nonlinear is None:
            found = Search(instance, task.solver, task.finisher, task.settings.gap).run()
            if found.point is not None and instance.cost.any() and instance.integer.any():
                # A search for whole numbers leans on its tolerances, and gives 0.999999 for 1.
                exact = verified(instance, solve_fixed(instance, found.point, task.finisher).point)
                found.point = found.point if exact is None else exact
            return found
        program = replace(self.program, nonlinear=replace(nonlinear, grids=[], implied=None))
        task = replace(task, instance=self._boxed(instance), program=program)
        try:
            found = refinement.search(task, points := refinement.points_of(task))
        except ClscError:
            return Found("no_solution")
        if found.point is not None and instance.cost.any():
            exact = points.verified(points.priced(found.point).point)
            found.point = found.point if exact is None else exact
        return found

    def _implied(self, instance: Instance) -> Box:
        assert self.program.nonlinear is not None
        box = Box(np.array(instance.lower), np.array(instance.upper))
        Propagation(instance, self.program.nonlinear, instance.integer.astype(float)).tighten(box)
        return box

    @cached_property
    def _largest(self) -> float:
        written, box = self.written, self._implied(self.instance)
        return _largest(box.lower, box.upper, written.row_lower, written.row_upper, written.matrix.data)

    def _boxed(self, instance: Instance) -> Instance:
        """Leaving members out takes away the bounds that big-Ms come from. Very wide ones stand in for just those."""
        nonlinear, box = self.program.nonlinear, self._implied(instance)
        assert nonlinear is not None
        own = np.pad(self.own, (0, len(box.lower) - self.width))
        held = np.isfinite(instance.row_lower) | np.isfinite(instance.row_upper)
        needed = Sides(len(own)).mark(instance.matrix, held)
        needed.upper &= own
        needed.lower &= own
        needed.mark(instance.matrix, held & np.isin(np.arange(len(held)), nonlinear.conditions.rows))
        columns = needed.spread(nonlinear).either & ~own
        largest = max(self._largest, _largest(box.lower[columns], box.upper[columns]))
        wide = min(1e3 * largest, max(1e6 if len(nonlinear.products.columns) else 1e10, 2 * largest))
        lower = np.where(columns & np.isinf(box.lower), -wide, instance.lower)
        return replace(instance, lower=lower, upper=np.where(columns & np.isinf(box.upper), wide, instance.upper))


def _largest(*numbers: Floats) -> float:
    sizes = np.abs(np.concatenate(numbers))
    return float(sizes[sizes < np.inf].max(initial=1.0))


def part_of(instance: Instance, rows: Integers, columns: Integers, whole: bool) -> Instance:
    return Instance(
        instance.matrix[rows][:, columns],
        instance.row_lower[rows],
        instance.row_upper[rows],
        instance.lower[columns],
        instance.upper[columns],
        instance.integer[columns] & whole,
        np.zeros(len(columns)),
    )
