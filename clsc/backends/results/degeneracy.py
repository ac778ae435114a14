"""Duals for a unit more on a right side, where a unit less would be worth something else.

At a degenerate optimum many duals prove the point optimal, and a solver gives any of them. When minimising, the
rate for a unit more on one row is the largest dual that the row has in any of them. That is a linear program over
the optimal dual face for each row, so the rows whose dual is unique, or has a closed form, are set aside first.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Result, Status
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import solve_fixed
from clsc.backends.settings import Settings
from clsc.backends.solvers.selection import context_for
from clsc.common.arrays import Flags, Floats, Integers, by_row, placed, runs
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program
from clsc.compiler.reformulations.linearisation import Linearisation
from clsc.dsl.diagnostics import ClscError

MOST_EXAMINED = 2_000_000
"""The nonzeros of the largest model whose duals are looked into."""
_MOST_SOLVED = 20_000
"""The nonzeros of the largest linear program that is solved for it. Every summary waits for it, so it must be quick."""
_MOST_ROUNDS = 20
_SECONDS = 2.0
_NOISE = 1e-9
_ENDLESS = 1e5
"""A dual that can rise by this many times the largest price is taken to rise without end."""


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
        if (linear := _around(milp.with_objective(program.objective), program, point)) is None:
            return Duals.as_given(duals)
        # The search did not keep the duals of the rows that stand for maxima and products.
        prices = solve_fixed(linear, point, _solve).duals if len(linear.row_lower) > len(duals) else sign * duals
        if prices is None or (rises := _rises(linear, point, prices, len(duals))) is None:
            return Duals.as_given(duals)
    except (ClscError, MemoryError):
        # This must not cost the answer.
        return Duals.as_given(duals)
    known, raised = np.isfinite(rises), prices[: len(duals)] + rises
    raised[np.abs(raised) <= _NOISE * rises] = 0
    changed = known & (np.abs(sign * raised - duals) > _NOISE * np.abs(duals))
    return Duals(np.where(changed, sign * raised + 0.0, duals), ~known)


def _around(milp: Milp, program: Program, point: Floats) -> Milp | None:
    """The linear program that is left with the integers fixed. None if there are products even then."""
    if (nonlinear := program.nonlinear) is None:
        return milp
    active = milp.with_free_rows(nonlinear.inactive_rows(point))
    if not len(nonlinear.maxima.columns) and not len(nonlinear.products.columns):
        return active
    if milp.matrix.nnz + nonlinear.maxima.options.matrix.nnz > _MOST_SOLVED:
        return None
    form = Linearisation(milp, program)
    whole = form.steps > 0
    if not (whole[form.products.left] | whole[form.products.right]).all():
        return None
    added = form.around(point, np.flatnonzero(whole))
    return replace(active.with_rows(added.matrix, added.row_lower, added.row_upper), integer=whole)


def _solve(milp: Milp) -> Result:
    scaled = scaling.scaled_rows(milp)
    found = scaled.invert(context_for(Settings(), Clock(_SECONDS)).solve(scaled.milp))
    return found if found.status is Status.OPTIMAL else Result(Status.UNKNOWN)


def _rises(milp: Milp, point: Floats, duals: Floats, height: int) -> Floats | None:
    """How far the dual of each of the first rows can rise: infinite if without end, or if that was not found out.

    None if the duals do not prove the point optimal, as they may not for an answer that time cut short.
    """
    if (found := _face(milp, point, duals)) is None:
        return None
    face, rows, units = found
    return placed(np.zeros(len(duals)), rows, _largest(face, rows < height) * units)[:height]


def _face(milp: Milp, point: Floats, duals: Floats) -> tuple[Milp, Integers, Floats] | None:
    """The changes to the duals that keep them optimal: a column for each of some rows, and that column's unit."""
    sizes, activity = abs(milp.matrix), milp.matrix @ point
    free = np.flatnonzero(~milp.integer & (milp.lower < milp.upper))
    reduced, weight = (milp.cost - milp.matrix.T @ duals)[free], (np.abs(milp.cost) + sizes.T @ np.abs(duals))[free]
    reduced[np.abs(reduced) <= 1e-7 * weight] = 0
    slack = np.minimum(activity - milp.row_lower, milp.row_upper - activity)
    values, lower, upper = point[free], milp.lower[free], milp.upper[free]
    gap = np.abs(duals * np.where(duals > 0, activity - milp.row_lower, milp.row_upper - activity))[duals != 0].sum()
    gap += np.abs(reduced * np.where(reduced > 0, values - lower, upper - values))[reduced != 0].sum()
    if not gap <= 1e-6 * (np.abs(milp.cost) @ np.abs(point)) + _NOISE:
        return None
    near = _NOISE * np.abs(values) + 1e-11
    at_lower, at_upper = (reduced > 0) | (values - lower <= near), (reduced < 0) | (upper - values <= near)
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
    parts, equation_parts = _connected(equations[np.flatnonzero(np.diff(equations.indptr))])
    # At a vertex the equations are independent, so a part with as many of them as unknowns is settled too.
    loose: Flags = np.bincount(parts)[parts] != np.bincount(equation_parts, minlength=len(rows))[parts]
    return rows[loose]


def _connected(matrix: Any) -> tuple[Integers, Integers]:
    """The connected part that each column is in, and each row. No row is empty.

    scipy's graph routines would load a second BLAS, which takes longer than all of this.
    """
    parts, lengths = np.arange(matrix.shape[1]), np.diff(matrix.indptr)
    while True:
        own = parts[matrix.indices]
        least = by_row(np.minimum, own, matrix)
        if (own == (joined := np.repeat(least, lengths))).all():
            return parts, least
        np.minimum.at(parts, own, joined)
        while (parts[parts] != parts).any():
            parts = parts[parts]


def _largest(face: Milp, wanted: Flags) -> Floats:
    """The largest value of each wanted column, taken by itself. The origin is feasible."""
    face = _without_singleton_rows(face)
    coupled = np.bincount(face.matrix.indices, minlength=len(wanted)) > 0
    largest, pending = face.upper.copy(), np.flatnonzero(wanted & coupled & (face.upper > 0))
    if not len(pending):
        return largest
    parts, row_parts = _connected(face.matrix)
    costs = np.bincount(parts[face.matrix.indices], minlength=parts.max() + 1)[parts[pending]]
    order = np.argsort(costs, kind="stable")
    largest[pending] = np.inf
    if len(chosen := pending[order[np.cumsum(costs[order]) <= _MOST_SOLVED]]):
        largest[chosen] = _maximised(face, chosen, _members(parts, parts[chosen]), _members(row_parts, parts[chosen]))
    return largest


def _without_singleton_rows(face: Milp) -> Milp:
    """A row of one term becomes bounds."""
    lengths, lower, upper = np.diff(face.matrix.indptr), face.lower.copy(), face.upper.copy()
    single = face.with_only_rows(np.flatnonzero(lengths == 1))
    ends = np.sort([single.row_lower / single.matrix.data, single.row_upper / single.matrix.data], axis=0)
    np.maximum.at(lower, single.matrix.indices, ends[0])
    np.minimum.at(upper, single.matrix.indices, ends[1])
    kept = (lengths > 1) & (np.isfinite(face.row_lower) | np.isfinite(face.row_upper))
    return replace(face.with_only_rows(np.flatnonzero(kept)), lower=lower, upper=upper)


def _members(parts: Integers, asked: Integers) -> tuple[Integers, Integers]:
    """All that is in each of the parts that are asked for, end to end: the place in `asked`, and the member."""
    order = np.argsort(parts, kind="stable")
    starts, ends = (np.searchsorted(parts[order], asked, side) for side in ("left", "right"))
    return np.repeat(np.arange(len(asked)), ends - starts), order[runs(starts, ends - starts)]


def _maximised(
    face: Milp, chosen: Integers, columns_of: tuple[Integers, Integers], rows_of: tuple[Integers, Integers]
) -> Floats:
    """One linear program, with a copy of its own connected part for each chosen column."""
    (column_copies, columns), (row_copies, rows), width = columns_of, rows_of, len(face.lower)
    entries, numbers = face.matrix[rows].tocoo(), column_copies * width + columns
    places = np.searchsorted(numbers, row_copies[entries.row] * width + entries.col)
    matrix = scipy.sparse.csr_array((entries.data, (entries.row, places)), shape=(len(rows), len(columns)))
    ends = [face.row_lower[rows], face.row_upper[rows], face.lower[columns], face.upper[columns]]
    sizes = np.abs(np.concatenate(ends))
    size = float(sizes[sizes < np.inf].max(initial=0.0)) or 1.0
    # Tiny prices would be lost in the solver's tolerance.
    unit = 2.0 ** min(round(math.log2(size)), 0)
    row_lower, row_upper, lower, upper = (each / unit for each in ends)
    aims, cap = np.flatnonzero(columns == chosen[column_copies]), _ENDLESS * size / unit
    upper[aims] = np.minimum(upper[aims], cap)
    cost = placed(np.zeros(len(columns)), aims, np.full(len(aims), -1.0))
    point = _solve(Milp(matrix, row_lower, row_upper, lower, upper, np.zeros(len(columns), bool), cost)).point
    if point is None:
        return np.full(len(chosen), np.inf)
    return np.where(point[aims] < cap / 2, np.where(point[aims] > _NOISE, point[aims] * unit, 0.0), np.inf)
