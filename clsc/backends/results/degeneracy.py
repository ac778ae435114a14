"""Duals for a unit more on a right side, where a unit less would be worth something else.

At a degenerate optimum many duals prove the point optimal, and a solver gives any of them. When minimising, the
rate for a unit more on one row is the largest dual that the row has on the optimal dual face. That is costly to find,
so the rows whose dual is unique are set aside first.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from clsc.backends.results import ranging
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.common.arrays import Flags, Floats, Integers, by_row, placed
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program
from clsc.compiler.reformulations.linearisation import Linearisation
from clsc.dsl.diagnostics import ClscError

MOST_EXAMINED = 2_000_000
"""The nonzeros of the largest model whose duals are looked into."""
_MOST_ROUNDS = 20
_NOISE = 1e-9


@dataclass(frozen=True)
class Duals:
    """A dual for each row. `degenerate` marks those that are not known to be the rate for a unit more."""

    values: Floats
    degenerate: Flags

    @staticmethod
    def as_given(values: Floats) -> "Duals":
        return Duals(values, np.zeros(len(values), bool))


@np.errstate(all="ignore")
def for_a_unit_more(milp: Milp, program: Program, point: Floats, duals: Floats) -> Duals:
    """All is in the user's terms. `point` is the first stage's optimum, and `duals` are the solver's there."""
    sign = -1.0 if program.objective.maximize else 1.0
    try:
        if not is_quickly_priced(milp, program) or (linear := around(milp, program, point)) is None:
            return Duals.as_given(duals)
        prices = minimising(linear, program, point, duals, ranging.SECONDS)
        if prices is None or (raised := highest(linear, point, prices, slice(len(duals)))) is None:
            return Duals.as_given(duals)
    except (ClscError, MemoryError):
        # This must not cost the answer.
        return Duals.as_given(duals)
    known = np.isfinite(raised)
    changed = known & (np.abs(sign * raised - duals) > _NOISE * np.abs(duals))
    return Duals(np.where(changed, sign * raised + 0.0, duals), ~known)


def is_quickly_priced(milp: Milp, program: Program) -> bool:
    """Whether the duals of `around` take no linear program, or only a small one."""
    if (nonlinear := program.nonlinear) is None or not len(nonlinear.columns):
        return True
    return bool(milp.matrix.nnz + nonlinear.maxima.options.matrix.nnz <= ranging.MOST_SOLVED)


def around(milp: Milp, program: Program, point: Floats) -> Milp | None:
    """The first stage's linear program with the integers fixed. None if there are products even then."""
    milp = milp.with_objective(program.objective.tangent(point))
    if (nonlinear := program.nonlinear) is None:
        return milp
    active = milp.with_free_rows(nonlinear.inactive_rows(point))
    if not len(nonlinear.columns):
        return active
    form = Linearisation(milp, program)
    whole = form.steps > 0
    if not (whole[form.products.left] | whole[form.products.right]).all():
        return None
    added = form.around(point, np.flatnonzero(whole))
    return replace(active.with_rows(added.matrix, added.row_lower, added.row_upper), integer=whole)


def minimising(linear: Milp, program: Program, point: Floats, duals: Floats, seconds: float | None) -> Floats | None:
    """The duals of what `around` gave, from those of the program as written. None if `seconds` were not enough."""
    if len(linear.row_lower) > len(duals):
        # The search did not keep the duals of the rows that stand for maxima and products.
        return solve_fixed(linear, point, partial(ranging.solve, seconds=seconds)).duals
    return -duals if program.objective.maximize else duals


def highest(milp: Milp, point: Floats, duals: Floats, wanted: slice, solves: int = 1) -> Floats | None:
    """The highest optimal dual of each wanted row: infinite if it rises without end, or if that was not found out.

    None if the duals do not prove the point optimal, as they may not for an answer that time cut short.
    """
    if (found := _face(milp, point, duals)) is None:
        return None
    face, rows, units = found
    asked = np.zeros(len(duals), bool)
    asked[wanted] = True
    rises = placed(np.zeros(len(duals)), rows, ranging.largest(face, asked[rows], solves) * units)[wanted]
    raised = duals[wanted] + rises
    raised[np.isfinite(rises) & (np.abs(raised) <= _NOISE * rises)] = 0
    return raised


def at_bounds(values: Floats, lower: Floats, upper: Floats) -> tuple[Flags, Flags]:
    """Which values rest at their lower bound, and which at their upper."""
    near = _NOISE * np.abs(values) + 1e-11
    return values - lower <= near, upper - values <= near


def reduced_costs(milp: Milp, duals: Floats) -> Floats:
    """Each column's cost less what its rows are worth at these duals, with rounding errors as 0."""
    reduced: Floats = milp.cost - milp.matrix.T @ duals
    reduced[np.abs(reduced) <= 1e-7 * (np.abs(milp.cost) + abs(milp.matrix).T @ np.abs(duals))] = 0
    return reduced


def _face(milp: Milp, point: Floats, duals: Floats) -> tuple[Milp, Integers, Floats] | None:
    """The changes to the duals that keep them optimal: a column for each of some rows, and that column's unit."""
    sizes, activity = abs(milp.matrix), milp.matrix @ point
    free = np.flatnonzero(~milp.integer & (milp.lower < milp.upper))
    reduced = reduced_costs(milp, duals)[free]
    slack = np.minimum(activity - milp.row_lower, milp.row_upper - activity)
    values, lower, upper = point[free], milp.lower[free], milp.upper[free]
    gap = np.abs(duals * np.where(duals > 0, activity - milp.row_lower, milp.row_upper - activity))[duals != 0].sum()
    gap += np.abs(reduced * np.where(reduced > 0, values - lower, upper - values))[reduced != 0].sum()
    if not gap <= 1e-6 * (np.abs(milp.cost) @ np.abs(point)) + _NOISE:
        return None
    at_lower, at_upper = at_bounds(values, lower, upper)
    at_lower, at_upper = at_lower | (reduced > 0), at_upper | (reduced < 0)
    rows = np.flatnonzero((duals != 0) | (slack <= _NOISE * (sizes @ np.abs(point)) + 1e-11))
    matrix = milp.matrix[rows][:, free]
    # With the integers fixed, a row of integers alone has no price.
    occupied = np.flatnonzero(np.diff(matrix.indptr))
    loose = occupied[_undetermined(matrix[occupied][:, np.flatnonzero(~at_lower & ~at_upper)])]
    rows, matrix = rows[loose], matrix[loose]
    units = np.exp2(-np.round(np.log2(by_row(np.maximum, np.abs(matrix.data), matrix, 1.0))))
    matrix.data *= np.repeat(units, np.diff(matrix.indptr))
    ends = np.where(at_lower, -np.inf, reduced), np.where(at_upper, np.inf, reduced)
    least = np.where(np.isinf(milp.row_upper[rows]), -duals[rows] / units, -np.inf)
    most = np.where(np.isinf(milp.row_lower[rows]), -duals[rows] / units, np.inf)
    return Milp(matrix.T.tocsr(), *ends, least, most, np.zeros(len(rows), bool), np.zeros(len(rows))), rows, units


def _undetermined(matrix: Any) -> Integers:
    """The rows whose duals the equations may leave open. There is one equation for each column."""
    pattern, unknown = matrix.astype(bool).astype(float), np.ones(matrix.shape[0], bool)
    for _ in range(_MOST_ROUNDS):
        # An equation with one unknown left settles it.
        settled = unknown & (pattern @ (pattern.T @ unknown == 1) > 0)
        if not settled.any():
            break
        unknown &= ~settled
    rows = np.flatnonzero(unknown)
    equations = pattern[rows].T.tocsr()
    parts, equation_parts = ranging.connected(equations[np.flatnonzero(np.diff(equations.indptr))])
    # At a vertex the equations are independent, so a part with as many of them as unknowns is settled too.
    loose: Flags = np.bincount(parts)[parts] != np.bincount(equation_parts, minlength=len(rows))[parts]
    return rows[loose]
