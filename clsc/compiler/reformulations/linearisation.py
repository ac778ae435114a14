"""A program with `when`, extrema, products and curves, as a linear one: over a box, or around a point."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from clsc.common.arrays import Floats, Integers, format_number
from clsc.compiler.program.curves import Curves
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Discretisation
from clsc.compiler.program.program import LinearForm, Objective, Program
from clsc.compiler.reformulations import curves, extrema, indicators, products, rlt, univariate
from clsc.compiler.reformulations.assembly import Assembly, combination
from clsc.compiler.reformulations.bounds import ImpliedBounds, Locks
from clsc.compiler.reformulations.expression_ranges import ExpressionRanges
from clsc.compiler.reformulations.propagation import Box, on_steps
from clsc.dsl.diagnostics import Log

EXACT_DIGITS = 10
"""A factor with more values than this many binary digits hold is refined like a continuous one."""
_SHOWN_DIGITS = 8
"""The digits of a continuous factor in the linopy model and in exports. A solve adds digits as it needs them."""
_MOST_COUNTED = 1e9


class Linearisation:
    """The source of a nonlinear program's linear forms. Making one derives the bounds that they need, or raises.

    `milp` carries the objective, or `stages` do. With `gridded`, `powers` restricts its variables.
    """

    @np.errstate(all="ignore")
    def __init__(self, milp: Milp, program: Program, stages: Sequence[Objective] = (), gridded: bool = False) -> None:
        assert program.nonlinear is not None
        self.nonlinear = nonlinear = program.nonlinear
        self.steps = milp.integer.astype(float)
        """The distance between the values of each column; 0 if it is continuous."""
        self.steps[: len(nonlinear.discretisations)][nonlinear.discretisations == Discretisation.WHOLE] = 1.0
        self._gridded = np.concatenate([np.empty(0, np.int64), *(grid.columns for grid in nonlinear.grids)])
        if gridded:
            milp = replace(milp, lower=np.array(milp.lower), upper=np.array(milp.upper))
            for grid in nonlinear.grids:
                self.steps[grid.columns] = np.maximum(self.steps[grid.columns], grid.step)
                milp.lower[grid.columns] = np.maximum(milp.lower[grid.columns], 0.0)
                milp.upper[grid.columns] = np.minimum(milp.upper[grid.columns], grid.top)
            milp.upper[:] = on_steps(milp.upper, self.steps)
            milp.lower[:] = -on_steps(-milp.lower, self.steps) + 0.0
        self.milp, self.program, self.gridded = milp, program, gridded
        self.bounds = bounds = ImpliedBounds(milp, program, nonlinear, self.steps)
        locks = self._locks(stages).spread(nonlinear)
        picked = (
            extrema.picked_options(nonlinear.maxima, locks).any() or curves.nonconvex(nonlinear.curves, locks).any()
        )
        # Goals and other convex uses need no bounds.
        bounded = len(nonlinear.products.columns) or len(nonlinear.indicators.rows) or nonlinear.grids
        if picked or bounded or nonlinear.tails:
            bounds.propagate()
        self.locks = self._locks(stages).spread(nonlinear, bounds.box)
        """A nonlinear term needs only the halves of its definition that a lock could exploit."""
        live = nonlinear.products.take(self.locks.either[nonlinear.products.columns])
        extrema.refuse_concave_tails(nonlinear, self.locks)
        indicators.require(milp, program, bounds)
        extrema.require(nonlinear, self.locks, bounds)
        own = nonlinear.curves.take(curves.nonconvex(nonlinear.curves, self.locks))
        wanted = self.locks.lower[nonlinear.maxima.columns] & ~nonlinear.maxima.alone[nonlinear.maxima.starts]
        of_maxima, self._in_curves = univariate.as_curves(nonlinear.maxima, wanted)
        self.curves = Curves.joined([own, of_maxima], len(self.steps))
        """Those that take a binary for each segment. Univariate maxima are among them."""
        if len(own.columns):
            curves.require(nonlinear, own, self.argument_ranges(bounds.box)[1][: len(own.columns)], bounds)
        # A grid bounds its variable. Without it there may be no bound on the objective, but there is an answer.
        products.require(nonlinear, live, bounds, self._gridded)
        self.products = products.oriented(live, nonlinear.discretisations, bounds.box, self.steps)

    def _locks(self, stages: Sequence[Objective]) -> Locks:
        milp = self.milp
        locks = Locks(len(milp.lower))
        locks.mark(milp.matrix, np.isfinite(milp.row_upper), np.isfinite(milp.row_lower))
        for cost in [milp.cost, *(milp.with_objective(stage).cost for stage in stages)]:
            locks.upper |= cost > 0
            locks.lower |= cost < 0
        for stage in stages:
            if stage.divisor:
                locks.upper[stage.divisor.columns] = locks.lower[stage.divisor.columns] = True
        locks.upper[self._gridded] = locks.lower[self._gridded] = True
        return locks

    @cached_property
    def _ranges(self) -> ExpressionRanges:
        return ExpressionRanges(self.curves.arguments, self.bounds.propagation.matrix, self.bounds.propagation.right)

    @np.errstate(all="ignore")
    def argument_ranges(self, box: Box) -> tuple[Floats, Floats]:
        """The least and the most that the argument of each of `curves` can be."""
        return self._ranges.within(box)

    @np.errstate(all="ignore")
    def digits_needed(self, box: Box) -> Floats:
        """How many binary digits make each product exact."""
        needed = products.digits_needed(box, self.steps)
        return np.where(needed[self.products.right] <= 1, 0, needed[self.products.left])

    @np.errstate(all="ignore")
    def over(self, box: Box, digits: Integers | int, tangents: Sequence[Floats] = ()) -> Assembly:
        """A linear form that holds every feasible point in the box. Squares lie above their tangents at `tangents`."""
        assembly, live = self._without_products(box), self.products
        if len(live.columns):
            self._hold_factors(assembly, box)
            products.add(assembly, live, box, self.steps, np.broadcast_to(digits, len(self.steps)))
            rlt.add(assembly, *self._rlt_rows, live, box, tangents)
        return assembly

    @np.errstate(all="ignore")
    def apart(self, box: Box) -> tuple[Milp, rlt.Multiples]:
        """The rows that hold whatever the factors' bounds are, and the inequalities for RLT to multiply."""
        assembly = self._without_products(box)
        multiples = rlt.add_equations(assembly, *self._rlt_rows, self.products)
        return assembly.milp(), multiples

    def _without_products(self, box: Box) -> Assembly:
        milp = self.milp
        assembly = Assembly(milp, self.program)
        indicators.add(assembly, milp, self.program, box)
        extrema.add(assembly, self.nonlinear.maxima, self.locks, box, self._in_curves)
        curves.add_convex(assembly, self.nonlinear.curves, self.locks)
        if len(self.curves.columns):
            curves.add_nonconvex(assembly, self.curves, self.locks, *self.argument_ranges(box))
        for tail in self.nonlinear.tails:
            # Beside a free column, no duals but exact ones give a Lagrangian bound.
            held = tail.columns[np.isfinite(box.lower[tail.columns]) & self.locks.either[tail.columns]]
            assembly.rows("implied", combination((held, 1), constant=-box.lower[held]), ">=")
        if self.gridded:
            self._add_grids(assembly, box)
        return assembly

    def _hold_factors(self, assembly: Assembly, box: Box) -> None:
        """Add rows for the factors' implied bounds: an envelope is exact only inside those that it was made for."""
        factors = self.products.factors
        for ends, declared, sense in ((box.lower, self.milp.lower, ">="), (box.upper, self.milp.upper, "<=")):
            tighter = factors[ends[factors] != declared[factors]]
            assembly.rows("implied", combination((tighter, 1), constant=-ends[tighter]), sense)

    def _add_grids(self, assembly: Assembly, box: Box) -> None:
        counts = np.round(box.widths[self._gridded] / self.steps[self._gridded])
        columns, counts = self._gridded[counts <= _MOST_COUNTED], counts[counts <= _MOST_COUNTED]
        places = assembly.columns("place", np.zeros(len(columns)), np.maximum(counts, 0), "integer")
        off_grid = combination((columns, -1), (places, self.steps[columns]), constant=box.lower[columns])
        assembly.rows("grid", off_grid, "=")

    @property
    def has_squares(self) -> bool:
        (rows, factors), live = self._rlt_rows, self.products
        entries = rows.matrix.tocoo()
        return bool((live.left == live.right).any() or (factors[entries.row] == entries.col).any())

    @cached_property
    def _rlt_rows(self) -> tuple[Milp, Integers]:
        milp, maxima, live = self.milp, self.nonlinear.maxima, self.products
        rows = np.setdiff1d(np.arange(len(milp.row_lower)), self.nonlinear.indicators.rows)
        sums = extrema.lead(maxima, maxima.alone & self.locks.either[maxima.owners])
        held = milp.with_only_rows(rows).with_rows(sums.matrix(len(self.steps)), -sums.values, -sums.values)
        refined = live.take(self.digits_needed(self.bounds.box) > EXACT_DIGITS)
        return rlt.find(held, live, refined.factors)

    @np.errstate(all="ignore")
    def around(self, point: Floats, fixed: Integers | None) -> Milp:
        """The rows to add for the model to first order at a point. A product with a `fixed` factor is exact.

        With None, the products get no rows.
        """
        live, assembly = self.products, Assembly(self.milp, self.program)
        extrema.add_around(assembly, self.nonlinear.maxima, self.locks, point)
        curves.add_around(assembly, self.nonlinear.curves, self.locks, point)
        if fixed is None:
            return assembly.added()
        by_left = np.isin(live.left, fixed)
        by_right = np.isin(live.right, fixed) & ~by_left
        left, right = np.where(by_right, 0.0, point[live.left]), np.where(by_left, 0.0, point[live.right])
        products.add_tangents(assembly, live, left, right, "=")
        return assembly.added()


def linearise(program: Program, log: Log) -> tuple[Program, LinearForm]:
    """The program with its implied bounds, and its linear form: exact, but for products of continuous variables."""
    last = [program.recourse.objective] if program.recourse else []
    form = Linearisation(Milp.of(program), program, [*program.stages, *last])
    box = form.bounds.box
    for grid in form.nonlinear.grids:
        least, most = box.lower[grid.columns].min(initial=0.0), box.upper[grid.columns].max(initial=0.0)
        if most > grid.top * (1 + 1e-9):
            reach = f"can reach {format_number(most)}" if most < np.inf else "has no upper bound"
            message = f"this grid ends at {format_number(grid.top)}, but `{grid.name}` {reach}"
            log.warn(grid.span, message, "Raise the last power, or bound the variable.")
        if least < 0:
            message = f"this grid starts at 0, but `{grid.name}` can be negative"
            log.warn(grid.span, message, "Declare it `>= 0`, or drop `powers`.")
    linear = form.over(box, np.where(form.steps > 0, 64, _SHOWN_DIGITS)).program()
    relaxed = bool(form.nonlinear.grids) or bool(np.isinf(form.digits_needed(box)).any())
    nonlinear = replace(form.nonlinear, implied=(box.lower, box.upper) if form.bounds.possible else None)
    return replace(program, nonlinear=nonlinear), LinearForm(linear, relaxed)
