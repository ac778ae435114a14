"""An aggregated relaxation, in which the sites of each layer are merged into one. It is small, so OBBT is cheap on it.

Rows of one statement are summed over their site indices, and columns that are then equal are merged. Any such sums
give a relaxation, so the indices only decide how useful it is. It bounds the flows round a loop, where FBBT can't.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.result import Result, Status
from clsc.backends.core.task import Context
from clsc.backends.core.verification import dual_bound
from clsc.backends.methods.network.formulation.gates import fingerprints
from clsc.backends.methods.network.formulation.presolve import propagated
from clsc.backends.solvers.warm_lp import WarmLp
from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.indexing.members import Root
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block, Program, slices

_WORK, _OVERHEAD = 3_000_000, 2_000
"""The nonzeros that all its linear programs may add up to, and as how many more each solve counts."""
_MOST_WARM = 10_000
"""Up to these nonzeros it is solved in this process, from the last basis. There a long solve could not be stopped."""
_MARGIN = 1e-7
_MOST_PRICES = 64


def _keys(block: Block, offsets: Integers) -> list[Any]:
    return block.layout.keys.columns(block.key_positions(offsets))


def site_sets(program: Program, columns: Integers, layers: Integers) -> set[Root]:
    """The sets along which the gates of a layer differ. `columns` has a member of each gate."""
    found = set()
    for block, part in slices(program.columns):
        own = (part.start <= columns) & (columns < part.stop)
        for key in _keys(block, columns[own] - part.start) if own.any() else ():
            if len(np.unique(layers[own] * len(key.root) + key.codes)) > len(np.unique(layers[own])):
                found.add(key.root)
    return found


def row_classes(program: Program, sites: set[Root]) -> Integers:
    """A label for each row, shared by those of one statement whose keys differ only in sites."""
    labels, taken = [np.empty(0, int)], 0
    for block in program.rows:
        own = np.zeros(block.size, int)
        for key in _keys(block, np.arange(block.size)):
            if not (key.root in sites or key.root.bases & sites or any(key.root in each.bases for each in sites)):
                own = np.unique(own * len(key.root) + key.codes, return_inverse=True)[1]
        labels.append(taken + own)
        taken += block.size
    return np.concatenate(labels)


class Aggregate:
    """The relaxation, with a budget of solves. Its functions take rows over the MILP's own columns."""

    def __init__(self, milp: Milp, classes: Integers, context: Context) -> None:
        senses = np.isfinite(milp.row_lower) + 2 * np.isfinite(milp.row_upper)
        self.classes: Integers = np.unique(4 * classes + senses, return_inverse=True)[1]
        self.weights = _weights(milp, self.classes)
        """What each row is multiplied by in its class's sum."""
        rows = np.flatnonzero(~_are_totals(milp, self.classes))
        shape = self.classes.max() + 1, len(classes)
        summing = scipy.sparse.csr_array((self.weights[rows], (self.classes[rows], rows)), shape)
        self.sums = summing @ milp.matrix
        """A row for each class, over the MILP's own columns."""
        by_column = self.sums.T.tocsr()
        prints = fingerprints(by_column) + 1j * fingerprints(abs(by_column).sqrt())
        _, self._first, self.merged = np.unique(prints, return_index=True, return_inverse=True)
        width = len(self._first)
        lower, upper = (np.bincount(self.merged, each, width).astype(float) for each in (milp.lower, milp.upper))
        ends = summing @ milp.row_lower, summing @ milp.row_upper
        self.lp = Milp(by_column[self._first].T.tocsr(), *ends, lower, upper, np.zeros(width, bool), np.zeros(width))
        self._signed = np.bincount(self.merged, milp.lower < 0, width) > 0
        self._context = context.quiet()
        self.small = self.lp.matrix.nnz <= _MOST_WARM
        """Whether a solve takes only milliseconds."""
        self._warm = WarmLp(context.clock) if self.small else None
        if self._warm:
            self._warm.load(self.lp)
        self._solves_left = _WORK // (self.lp.matrix.nnz + _OVERHEAD)

    def _solve(self, cost: Floats) -> tuple[float, Floats | None]:
        if self._solves_left <= 0 or not cost.any():
            return -math.inf, None
        self._solves_left -= 1
        unit = float(np.abs(cost).max())
        lp = replace(self.lp, cost=cost / unit)
        if self._warm:
            self._warm.aim(lp.cost)
            found = self._warm.solve()
            self._context.report()
            bound = _safe_bound(lp, found)
            # With no presolve, a large big-M can leave the duals too rough to prove the value.
            if found.point is not None and math.isclose(bound, lp.value(found.point), rel_tol=1e-6, abs_tol=1e-9):
                return unit * bound, found.point
        found = self._context.solve(lp)
        return unit * _safe_bound(lp, found), found.point if found.status is Status.OPTIMAL else None

    def totals(self, kinds: Integers, wanted: Floats) -> Floats:
        """The most that the parts of each merged column add up to: by OBBT for `kinds`, and by FBBT for all."""
        parts = np.flatnonzero(np.isin(self.merged, kinds))
        entries = np.ones(len(parts)), (np.searchsorted(kinds, self.merged[parts]), parts)
        sums = scipy.sparse.csr_array(entries, (len(kinds), len(self.merged)))
        upper = self.lp.upper.copy()
        upper[kinds] = np.minimum(upper[kinds], -self.least(-sums, -wanted))
        return np.where(self._signed, np.inf, propagated(replace(self.lp, upper=upper)).upper)

    def _costs(self, rows: Any) -> Any:
        """Over the merged columns, each with the least cost among its own."""
        rows = scipy.sparse.coo_array(rows)
        width, sizes = len(self._first), np.bincount(self.merged)
        places, which, counts = np.unique(
            rows.row.astype(np.int64) * width + self.merged[rows.col], return_inverse=True, return_counts=True
        )
        least = np.where(counts < sizes[places % width], 0.0, np.inf)
        np.minimum.at(least, which, rows.data)
        return scipy.sparse.csr_array((least, np.divmod(places, width)), shape=(rows.shape[0], width))

    def least(self, rows: Any, wanted: Floats) -> Floats:
        """A lower bound on each row. It is -inf where it can't pass `wanted`, or the budget is spent."""
        costs, result = self._costs(rows), np.full(len(wanted), -np.inf)
        # A merged column stands in for its parts only if none of them can be negative.
        usable = rows.astype(bool) @ self._signed[self.merged] == 0
        if not usable.any():
            return result
        # A point at which a row is no higher than is wanted saves that row its solve.
        _, point = self._solve((1 / by_row(np.maximum, np.abs(costs.data), costs, 1.0).clip(1e-30)) @ costs)
        hopeful = usable if point is None else usable & (costs @ point > wanted)
        for row in np.flatnonzero(hopeful):
            result[row], _ = self._solve(costs[[row]].toarray()[0])
        return result


def _safe_bound(lp: Milp, found: Result) -> float:
    """A lower bound from the duals, which does not rest on the solver's word."""
    if found.status is not Status.OPTIMAL or found.duals is None:
        return -math.inf
    # Behind a big-M all duals are tiny, so what counts as no reduced cost must be relative to them.
    bound = dual_bound(lp, found.duals, 1e-11 * (np.abs(lp.cost) + np.abs(found.duals) @ abs(lp.matrix)))
    return bound - _MARGIN * abs(bound)


def _are_totals(milp: Milp, classes: Integers) -> Flags:
    """The rows with a price for each lane, such as goals. They are left out, as no two columns would be equal."""
    matrix = milp.matrix
    found: Flags = np.diff(matrix.indptr) > _MOST_PRICES
    found &= np.bincount(classes)[classes] == 1
    for row in np.flatnonzero(found):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        found[row] = len(np.unique(matrix.data[entries][~milp.integer[matrix.indices[entries]]])) > _MOST_PRICES
    return found


def _weights(milp: Milp, classes: Integers) -> Floats:
    """1, unless a class's rows look alike only once each is divided by its largest continuous coefficient."""
    matrix = milp.matrix
    sizes, whole = np.abs(matrix.data), milp.integer[matrix.indices]
    most = by_row(np.maximum, np.where(whole, 0.0, sizes), matrix, 0.0)
    most[most == 0] = 1.0
    ratios = np.minimum(by_row(np.minimum, np.where(whole, np.inf, sizes), matrix, 1.0) / most, 1.0)
    first = np.unique(classes, return_index=True)[1][classes]
    unlike = np.bincount(classes, ~np.isclose(ratios, ratios[first], rtol=1e-9, atol=0)) > 0
    return np.where(unlike[classes], 1.0, most[first] / most)
