"""Finds covering in a MILP, by the shape of its rows alone.

A point's row is `sum x >= y` (y: it is covered), `sum x + u >= 1` (u: it is not), or `sum x >= 1`.
One more row may set a target for the weight covered, or a budget for the sites.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.verification import ABSOLUTE
from clsc.backends.methods.covering.problem import Aim, Cover
from clsc.backends.methods.row_shapes import RowShapes, rows_of_entries
from clsc.backends.methods.structure import Structure, Unrecognised, common_step
from clsc.common.arrays import Flags, Floats, Integers, by_row, placed
from clsc.compiler.program.program import slices

_MOST_LIMITS = 50


@dataclass
class _Points:
    """The demand points, each with its covering row."""

    rows: Integers
    reach: Any
    """The incidence matrix, with a row for each point and the MILP's columns."""
    flag: Integers
    """The column that tells whether the point is covered, or -1."""
    covered_at: Floats
    """Its value if so: 1 or 0."""


@dataclass(kw_only=True)
class Covering(Structure):
    """A covering problem found in a MILP, with the way from its sites back to the MILP's columns."""

    cover: Cover
    free: Integers
    """The column of each of the cover's sites."""
    points: _Points
    base: Floats
    """The point with no free site open."""
    lower: Floats
    upper: Floats
    fewest: int
    """How many free sites must be open, even if they cover nothing new."""
    slack: float
    """How far an answer that verifies may be past the cover's limit."""

    def point(self, sites: Integers) -> Floats:
        point, points = self.base.copy(), self.points
        point[self.free[sites]] = 1
        spare = np.setdiff1d(self.free, self.free[sites])
        point[spare[: max(self.fewest - len(sites), 0)]] = 1
        flagged = points.flag >= 0
        values = np.where(points.reach @ point > 0.5, points.covered_at, 1 - points.covered_at)[flagged]
        columns = points.flag[flagged]
        point[columns] = np.clip(values, self.lower[columns], self.upper[columns])
        return point


def recognise(rows: RowShapes) -> Covering:
    points = _points(rows)
    cost, lower, upper = rows.milp.cost, rows.lower, rows.upper
    is_site = _sites(rows, points)
    flagged = points.flag >= 0
    flags = points.flag[flagged]
    # A flag's bounds may require its point, or leave it worthless.
    required, counted = ~flagged, np.zeros(len(flagged), bool)
    required[flagged] = np.where(points.covered_at[flagged] == 1, lower[flags] > 0, upper[flags] < 1)
    counted[flagged] = lower[flags] < upper[flags]
    counted &= ~required
    base = rows.resting()
    base[is_site] = np.where(cost[is_site] < 0, upper[is_site], lower[is_site])
    base[flags] = np.clip(points.covered_at[flagged], lower[flags], upper[flags])
    is_free = is_site & (base == 0) & (upper > 0)
    stray = ~is_site & (lower < upper)
    stray[flags] = False
    if not np.isfinite(base).all() or 2 * np.count_nonzero(stray) > len(base):
        raise Unrecognised("most of its variables are neither sites nor points")
    free, losing = np.flatnonzero(is_free), points.flag[counted]
    direction = 1 - 2 * points.covered_at[counted]
    spending, missing = cost[free], cost[losing] * direction
    if (missing < 0).any():
        raise Unrecognised("its objective gains when a point is left uncovered")
    aim: Aim = "cost" if not missing.any() else "both" if spending.any() else "reach"

    rest = rows.live.copy()
    rest[points.rows] = False
    rest[_ties(rows, rest, points)] = False
    # A site that is open only for its negative cost may have to close for a limit's sake.
    unsettled = stray | (is_site & (cost < 0) & (lower < upper))
    limits = _Limits(rows, base, free, losing, direction, np.flatnonzero(rest & (rows.holding(unsettled) == 0)))
    limit, slack, fewest = 0.0, 0.0, 0
    if aim == "cost":
        missing, limit, slack = limits.tightest(limits.targets, len(losing))
        limits.absorb(limits.budgets, spending)
    elif aim == "reach":
        spending, limit, slack = limits.tightest(limits.budgets, len(free))
        limits.absorb(limits.targets, missing)
        fewest = limits.exact_count()
    rest[limits.absorbed] = False
    if rows.lengths[rest].sum() > 2 * rows.lengths[~rest].sum():
        raise Unrecognised("is not a row of covering, like most of the model", int(rest.argmax()))

    weight = placed(np.zeros(len(flagged)), counted, missing)
    if aim == "cost":
        required |= weight > max(limit + slack, 0)
    wanted = np.flatnonzero((points.reach @ (base * is_site) < 0.5) & (required | (weight > 0)))
    matrix = points.reach[wanted][:, free]
    cover = Cover(matrix, spending, weight[wanted], required[wanted], aim, limit, rows.milp.value(base))
    return Covering(
        sites=np.flatnonzero(is_site),
        side_rows=np.flatnonzero(rest),
        side_columns=np.empty(0, int),
        cover=cover,
        free=free,
        points=points,
        base=base,
        lower=lower,
        upper=upper,
        fewest=fewest,
        slack=slack,
    )


def _points(rows: RowShapes) -> _Points:
    positives = rows.lengths - rows.negatives
    shaped = ((positives == 1) & (rows.right == 0)) | ((positives == 0) & (rows.right < 0))
    numbers = np.flatnonzero(rows.plain & ~rows.equal & shaped)
    numbers = numbers[rows.holding(~rows.binary)[numbers] <= 1] if len(numbers) else numbers
    if not len(numbers):
        raise Unrecognised("no row says that a point needs one of its sites")
    part = rows.turned(numbers)
    owner, columns, sizes = rows_of_entries(part), part.indices, np.abs(part.data)
    is_flag = (part.data > 0) | _misses(rows, part, rows.right[numbers] < 0)
    flag, need = np.full(len(numbers), -1), -rows.right[numbers]
    flag[owner[is_flag]] = columns[is_flag]
    covered_at = (need == 0).astype(float)
    need[owner[part.data > 0]] = sizes[part.data > 0]
    # Any one site must be enough, and a flag must be worth exactly one.
    fits = np.where(is_flag, sizes == need[owner], (sizes >= need[owner]) & rows.binary[columns])
    good = by_row(np.logical_and, fits, part) & (np.bincount(owner, is_flag) <= 1)
    lower, upper = rows.lower[flag], rows.upper[flag]
    capped = np.isin(upper, (0, 1)) | ((covered_at == 0) & (upper > 1) & (lower == 0))
    good &= (flag < 0) | (np.isin(lower, (0, 1)) & capped)
    # `x[a] <= x[b]` has the shape too. A flag is no site, and has one row: the longest.
    is_site = np.zeros(part.shape[1], bool)
    is_site[columns[~is_flag & (good & (np.diff(part.indptr) > 2))[owner]]] = True
    good &= (flag < 0) | ~is_site[flag]
    order = np.flatnonzero(good & (flag >= 0))
    order = order[np.argsort(-np.diff(part.indptr)[order], kind="stable")]
    good[np.delete(order, np.unique(flag[order], return_index=True)[1])] = False
    is_taken = np.zeros(part.shape[1], bool)
    is_taken[flag[good & (flag >= 0)]] = True
    good &= ~by_row(np.logical_or, ~is_flag & is_taken[columns], part)
    if not good.any():
        raise Unrecognised("no row says that a point needs one of its sites")
    reach = scipy.sparse.csr_array(((~is_flag).astype(float), columns, part.indptr), shape=part.shape)[good]
    reach.eliminate_zeros()
    return _Points(numbers[good], reach, flag[good], covered_at[good])


def _misses(rows: RowShapes, part: Any, at_least_one: Flags) -> Flags:
    """The entries that are a `u` of `sum x + u >= 1`: those of a variable with one to a row, and a row to each."""
    eligible = np.repeat(at_least_one, np.diff(part.indptr))
    uses = np.bincount(part.indices, minlength=part.shape[1])
    found = np.zeros(part.nnz, bool)
    for _, span in slices(rows.program.columns):
        if uses[span].max(initial=0) == 1:
            inside = (span.start <= part.indices) & (part.indices < span.stop)
            if eligible[inside].all() and by_row(np.add, (inside | found).astype(int), part).max() == 1:
                found |= inside
    return found


def _sites(rows: RowShapes, points: _Points) -> Flags:
    """The columns that cover a point, and the rest of their variables, which cover nothing."""
    is_site = np.zeros(len(rows.lower), bool)
    is_site[points.reach.indices] = True
    for _, span in slices(rows.program.columns):
        if is_site[span].any():
            is_site[span] = rows.binary[span]
    is_site[points.flag[points.flag >= 0]] = False
    return is_site


def _ties(rows: RowShapes, rest: Flags, points: _Points) -> Integers:
    """Rows such as `x <= y` and `sum x <= M y`, which only say that a point within reach counts as covered."""
    numbers = np.flatnonzero(rest & ~rows.equal & (rows.right == 0) & (rows.negatives == 1))
    if not len(numbers):
        return numbers
    point_of = np.full(len(rows.lower), -1)
    usable = (points.flag >= 0) & (points.covered_at == 1) & (rows.upper[points.flag] == 1)
    point_of[points.flag[usable]] = np.flatnonzero(usable)
    part = rows.turned(numbers)
    point = point_of[part.indices[part.data < 0]]
    inside = points.reach[point].multiply(part != 0).sum(axis=1) == np.diff(part.indptr) - 1
    ties: Integers = numbers[(point >= 0) & inside & (part.sum(axis=1) <= 0)]
    return ties


@dataclass
class _Limit:
    """A row read as `factors @ x <= most`, or as an equation."""

    row: int
    factors: Floats
    most: float
    equal: bool = False


class _Limits:
    """The rows that limit only the free sites' cost (budgets), or only the weight left uncovered (targets)."""

    def __init__(
        self, rows: RowShapes, base: Floats, free: Integers, losing: Integers, direction: Floats, numbers: Integers
    ) -> None:
        self.budgets: list[_Limit] = []
        self.targets: list[_Limit] = []
        self.absorbed: list[int] = []
        for row in numbers[np.argsort(-rows.lengths[numbers], kind="stable")[:_MOST_LIMITS]].tolist():
            terms = rows.turned(np.array([row])).toarray()[0]
            most = float(rows.right[row] - (terms * base).sum())
            if rows.equal[row] and (terms[free] < 0).any():
                terms, most = -terms, -most
            spending, missing = terms[free], terms[losing] * direction
            if rows.equal[row]:
                if len(free) and not missing.any() and spending.min() == spending.max() > 0:
                    self.budgets.append(_Limit(row, spending, most, equal=True))
            elif not spending.any() and not missing.any():
                if most >= -ABSOLUTE:
                    self.absorbed.append(row)
            elif not missing.any() and spending.min() >= 0:
                self.budgets.append(_Limit(row, spending, most))
            elif not spending.any() and missing.min() >= 0:
                self.targets.append(_Limit(row, missing, most))

    def tightest(self, limits: list[_Limit], size: int) -> tuple[Floats, float, float]:
        """The factors of the longest row, the least limit among its multiples, and the slack on that."""
        if not limits:
            return np.zeros(size), 0.0, 0.0
        factors = limits[0].factors
        alike = [(each, ratio) for each in limits if (ratio := _ratio(each.factors, factors))]
        self.absorbed += [each.row for each, _ in alike]
        noise = 1e-12 * float(factors.sum())
        most = min((each.most + min(noise * ratio, ABSOLUTE / 2)) / ratio for each, ratio in alike)
        loosest = min((each.most + ABSOLUTE) / ratio for each, ratio in alike) + noise
        if (step := common_step(factors)) > 1e3 * (loosest - most):
            return factors, float(np.floor(loosest / step)) * step + min(noise, ABSOLUTE / 2), 0.0
        return factors, most, loosest - most

    def absorb(self, limits: list[_Limit], objective: Floats) -> None:
        """A limit on the objective itself holds at the optimum, if it holds anywhere."""
        self.absorbed += [each.row for each in limits if _ratio(each.factors, objective) and not each.equal]

    def exact_count(self) -> int:
        counts = [each for each in self.budgets if each.equal and each.row in self.absorbed]
        return max((round(each.most / each.factors[0]) for each in counts), default=0)


def _ratio(factors: Floats, others: Floats) -> float:
    """What the others must be multiplied by to give these, or 0 if nothing does."""
    ratio = float(factors.sum() / others.sum()) if others.any() else 0.0
    return ratio if np.allclose(factors, ratio * others, rtol=1e-13, atol=0) else 0.0
