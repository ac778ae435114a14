"""The largest value of each column, by itself, over a polyhedron that holds the origin."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Result, Status
from clsc.backends.search import scaling
from clsc.backends.settings import Settings
from clsc.backends.solvers.selection import context_for
from clsc.common.arrays import Flags, Floats, Integers, by_row, placed, runs
from clsc.compiler.program.milp import Milp

MOST_SOLVED = 20_000
"""The nonzeros of the largest linear program that is solved. Every summary waits for it, so it must be quick."""
_MOST_ARCS_SCANNED = 4_000_000
SECONDS = 2.0
_NOISE = 1e-9
_ENDLESS = 1e5
"""A column that can rise by this many times the largest bound is taken to rise without end."""


def solve(milp: Milp, seconds: float | None = SECONDS) -> Result:
    """A small linear program, for which presolve would take longer than the simplex method does."""
    scaled = scaling.scaled_rows(milp)
    context = context_for(Settings(options={"presolve": "off"}), Clock(seconds))
    found = scaled.invert(context.solve(scaled.milp))
    return found if found.status is Status.OPTIMAL else Result(Status.UNKNOWN)


def connected(matrix: Any) -> tuple[Integers, Integers]:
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


def largest(face: Milp, wanted: Flags, solves: int = 1) -> Floats:
    """The largest value of each wanted column: infinite if it has no limit, or if that would take too long to find.

    At most `solves` small linear programs are solved.
    """
    face = _without_singleton_rows(face)
    coupled = np.bincount(face.matrix.indices, minlength=len(wanted)) > 0
    found, pending = face.upper.copy(), np.flatnonzero(wanted & coupled & (face.upper > 0))
    if not len(pending):
        return found
    if (distances := _by_shortest_paths(face)) is not None:
        return distances
    parts, row_parts = connected(face.matrix)
    costs = np.bincount(parts[face.matrix.indices], minlength=parts.max() + 1)[parts[pending]]
    order = np.argsort(costs, kind="stable")
    found[pending] = np.inf
    for _ in range(solves):
        if not len(chosen := pending[order[np.cumsum(costs[order]) <= MOST_SOLVED]]):
            break
        found[chosen] = _maximised(face, chosen, _members(parts, parts[chosen]), _members(row_parts, parts[chosen]))
        order = order[len(chosen) :]
    return found


def _without_singleton_rows(face: Milp) -> Milp:
    """A row of one term becomes bounds."""
    lengths, lower, upper = np.diff(face.matrix.indptr), face.lower.copy(), face.upper.copy()
    single = face.with_only_rows(np.flatnonzero(lengths == 1))
    ends = np.sort([single.row_lower / single.matrix.data, single.row_upper / single.matrix.data], axis=0)
    np.maximum.at(lower, single.matrix.indices, ends[0])
    np.minimum.at(upper, single.matrix.indices, ends[1])
    kept = (lengths > 1) & (np.isfinite(face.row_lower) | np.isfinite(face.row_upper))
    return replace(face.with_only_rows(np.flatnonzero(kept)), lower=lower, upper=upper)


def _by_shortest_paths(face: Milp) -> Floats | None:
    """Bellman-Ford, if every row limits a difference of two columns, as on the dual face of a network.

    Each column has a node, and so has its negative. None if the rows are not such, or the paths are too long.
    """
    matrix, width = face.matrix, len(face.lower)
    if (np.diff(matrix.indptr) != 2).any() or ((sizes := np.abs(matrix.data))[::2] != sizes[1::2]).any():
        return None
    terms, negatives = ((matrix.indices + width * flags).reshape(-1, 2) for flags in (matrix.data < 0, matrix.data > 0))
    # `a + b <= u` gives `a <= u + (-b)` and `b <= u + (-a)`. A lower limit does the same for the negatives.
    heads, tails = np.vstack([terms, negatives]).ravel(), np.vstack([negatives, terms])[:, ::-1].ravel()
    lengths = np.concatenate([face.row_upper, -face.row_lower]).repeat(2) / np.tile(sizes, 2)
    ends = np.column_stack([heads, tails]).ravel()
    arcs = scipy.sparse.csr_array((np.ones(len(ends)), ends, np.arange(0, len(ends) + 1, 2)), (len(heads), 2 * width))
    parts, _ = connected(arcs)
    # No choice of signs makes differences of all the rows of an odd cycle.
    if (parts[:width] == parts[width:]).any():
        return None
    distances = np.concatenate([face.upper, -face.lower])
    for _ in range(min(width + 1, _MOST_ARCS_SCANNED // len(heads))):
        if ((reached := distances[tails] + lengths) >= distances[heads]).all():
            return distances[:width]
        np.minimum.at(distances, heads, reached)
    return None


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
    point = solve(Milp(matrix, row_lower, row_upper, lower, upper, np.zeros(len(columns), bool), cost)).point
    if point is None:
        return np.full(len(chosen), np.inf)
    return np.where(point[aims] < cap / 2, np.where(point[aims] > _NOISE, point[aims] * unit, 0.0), np.inf)
