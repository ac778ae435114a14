"""The strong relaxation under some bounds on the design, solved by PDHG on a core of columns that pricing renews.

Its bound is the Lagrangian's value over all columns at the duals reached, so it is valid whenever the solve stops.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.relaxation import pdhg_kernels, pricing_kernels
from clsc.backends.methods.network.relaxation.pdhg_kernels import ANSWER, COST, LOWER, UPPER
from clsc.backends.methods.network.relaxation.pricing_kernels import SHUT
from clsc.backends.methods.network.relaxation.standard_form import StandardForm
from clsc.backends.methods.structure import MARGIN
from clsc.common.arrays import Floats, Integers

_TURN = 168
"""The least number of steps between two pricings."""
_COLD = 0.05
"""With a larger error than this, as a share of the value, the point and the duals still have far to go."""


@dataclass(frozen=True)
class Iterate:
    """Where a solve stopped, and where another may start."""

    core: Integers
    """The columns in use, in order. The design comes first, whole."""
    point: Floats
    """Their values."""
    duals: Floats
    """Those of the form's rows, then those of the cuts."""
    cuts: Any
    """More rows, all `<=`."""
    cut_right: Floats
    held: int = 0
    """How many of the first cuts are a node's own rows, from branching. The others hold for the whole model."""
    weight: float = 1.0
    """PDHG's primal weight."""
    bound: float = -math.inf
    minorant: tuple[float, Floats] | None = None
    """A constant, and a slope for each column of the design. No design in the node costs less than they come to."""
    value: float = math.inf
    """The point's. It is only an estimate, since the point breaks the rows a little."""
    error: float = math.inf
    """Roughly how far the bound is from the relaxation's optimum."""

    @property
    def bytes(self) -> int:
        return int(16 * len(self.core) + 8 * len(self.duals) + 12 * self.cuts.nnz)

    def with_cuts(self, kept: Integers) -> Iterate:
        """With only these of its cuts."""
        height = len(self.duals) - len(self.cut_right)
        duals, held = np.append(self.duals[:height], self.duals[height + kept]), int((kept < self.held).sum())
        return replace(self, cuts=self.cuts[kept], cut_right=self.cut_right[kept], duals=duals, held=held)


def arrays(matrix: Any) -> tuple[Any, Any, Floats]:
    """A compressed matrix as kernels take it. Unsigned indices spare them a test for each entry."""
    starts, places = (each.astype(np.int32, copy=False).view(np.uint32) for each in (matrix.indptr, matrix.indices))
    return starts, places, matrix.data


class SiftedPdhg:
    """One thread's solver of the relaxation. `work` counts roughly the nonzeros that it has passed over, never time."""

    def __init__(self, form: StandardForm, halt: Integers) -> None:
        self._form, self._halt, self._arrays = form, halt, arrays(form.matrix)
        self._always = (form.lower != 0) | (np.arange(len(form.lower)) < form.design)
        self.work = 0.0

    @property
    def halted(self) -> bool:
        return bool(self._halt[0])

    def origin(self) -> Iterate:
        form, core = self._form, np.flatnonzero(self._always)
        # A goal is taken to be missed, so that its terms count as costs from the start.
        duals = np.where(np.isfinite(form.least), form.least, 0.0) + np.where(np.isfinite(form.most), form.most, 0.0)
        cuts = scipy.sparse.csr_array((0, len(form.cost)))
        return Iterate(core, np.clip(0.0, form.lower[core], form.upper[core]), duals, cuts, np.empty(0))

    def solve(self, at: Iterate, lower: Floats, upper: Floats, cutoff: float, tolerance: float, steps: int) -> Iterate:
        """It stops after the steps, or once the bound passes `cutoff`, or the error is within a share of the value."""
        form, done = self._form, 0
        at, reduced, _ = self._priced(at, lower, upper)
        best = at
        while best.bound < cutoff and done < steps and not self.halted:
            cold = at.value == math.inf or at.error > _COLD * abs(at.value)
            core = _Core(form, at, self._core_columns(at, reduced, cold), lower, upper, cold)
            allowed = tolerance * abs(at.value) if at.value < math.inf else 0.0
            turn = min(max(_TURN, done // 2), steps - done)
            # The core's bound is a little above the true one, so it is asked for a little more.
            limits = min(cutoff - form.offset + 0.1 * allowed, 1e300), 0.8 * allowed, turn
            value, bound, error, weight, taken = pdhg_kernels.iterate(*core.problem, at.weight, *limits, self._halt)
            if not math.isfinite(error):
                break
            done += taken
            self.work += taken * (2 * core.nonzeros + 3 * len(core.columns)) + 40 * len(core.columns)
            at = replace(at, core=core.columns, point=core.primal[ANSWER].copy(), duals=core.dual[ANSWER].copy())
            at, reduced, estimate = self._priced(at, lower, upper)
            error += max(bound + form.offset - estimate, 0.0)
            at = replace(at, weight=weight, value=value + form.offset, error=error)
            best = at if at.bound > best.bound else best
            if error <= tolerance * abs(at.value):
                break
        return replace(at, bound=best.bound, minorant=best.minorant)

    def _priced(self, at: Iterate, lower: Floats, upper: Floats) -> tuple[Iterate, Floats, float]:
        """With its bound. Also gives all reduced costs, and the bound as if no column could grow without end."""
        form, plain = self._form, self._form.starts[0]
        lower, upper = (
            np.append(lower, form.lower[form.design : plain]),
            np.append(upper, form.upper[form.design : plain]),
        )
        duals, shut = at.duals, np.append(upper[form.gates] <= 0, False)
        reduced, slopes = self._reduced_costs(at, duals, shut)
        endless = np.isinf(np.where(slopes > 0, lower, upper)) & (slopes != 0)
        bound, minorant = self._lagrangian(at, duals, np.where(endless, 0.0, slopes), lower, upper)
        estimate = bound - float(np.abs(slopes[endless]).sum())
        if endless.any():
            # Smaller duals leave each such column enough of its own cost, if it has one.
            costs = form.cost[:plain][endless]
            shares = np.abs(costs) / (np.abs(costs) + np.abs(slopes[endless]))
            duals = duals * (1 - 1e-9) * float(np.where(costs * slopes[endless] < 0, shares, 0.0).min())
            bound, minorant = self._lagrangian(at, duals, self._reduced_costs(at, duals, shut)[1], lower, upper)
        return replace(at, bound=bound, minorant=minorant), reduced, estimate

    def _reduced_costs(self, at: Iterate, duals: Floats, shut: Any) -> tuple[Floats, Floats]:
        """Those of all columns; and those of the columns with no gate, each gate's with what its flows would gain."""
        form = self._form
        reduced = form.cost - duals[len(form.right) :] @ at.cuts if len(at.cut_right) else form.cost.copy()
        gains = pricing_kernels.price(*self._arrays, duals, reduced, shut, form.starts, form.second_gates)
        slopes = reduced[: form.starts[0]].copy()
        slopes[form.gates] += gains
        self.work += form.matrix.nnz * (0.7 + (~shut).mean()) + 2 * at.cuts.nnz + 300_000
        return reduced, slopes

    def _lagrangian(
        self, at: Iterate, duals: Floats, slopes: Floats, lower: Floats, upper: Floats
    ) -> tuple[float, tuple[float, Floats] | None]:
        form = self._form
        ends = np.where(slopes > 0, lower, np.where(slopes < 0, upper, 0.0))
        terms = np.append(slopes * ends, duals * np.append(form.right, at.cut_right))
        bound = form.offset + float(terms.sum() - MARGIN * (np.abs(terms).sum() + abs(form.offset)))
        if not math.isfinite(bound):
            return -math.inf, None
        return bound, (bound - float(terms[: form.design].sum()), slopes[: form.design].copy())

    def _core_columns(self, at: Iterate, reduced: Floats, cold: bool) -> Integers:
        """Those in use, those that price out unless they are a flood, and the next best of each row."""
        form, height = self._form, len(self._form.right)
        chosen, scores = self._always.copy(), reduced[at.core] / form.prices[at.core]
        scores[(at.point > 0) & (reduced[at.core] < SHUT)] = -1.0
        # Columns that were dropped at once would be priced in again and again.
        spare = int(1.2 * np.count_nonzero(scores < 0) + 0.3 * height)
        chosen[at.core[scores < min(np.partition(scores, spare)[spare] if spare < len(scores) else 1.0, 0.3)]] = True
        wanted = reduced < 0
        if np.count_nonzero(wanted) <= 1.5 * np.count_nonzero(chosen) + height:
            chosen |= wanted
        pricing_kernels.enter(*self._arrays, reduced, chosen, height, 2 if cold else 1)
        return np.flatnonzero(chosen)


class _Core:
    """The linear program on some columns, as `pdhg_kernels.iterate` takes it."""

    def __init__(
        self, form: StandardForm, at: Iterate, columns: Integers, lower: Floats, upper: Floats, cold: bool
    ) -> None:
        by_column = pricing_kernels.by_columns(*arrays(form.matrix), *arrays(at.cuts), columns, len(form.right))
        entries = by_column[2], by_column[1].view(np.int32), by_column[0].view(np.int32)
        by_row = arrays(scipy.sparse.csc_array(entries, (len(at.duals), len(columns))).tocsr())
        primal, dual = (np.zeros((pdhg_kernels.LINES, size)) for size in (len(columns), len(at.duals)))
        point = np.zeros(len(form.cost))
        point[at.core] = at.point
        primal[COST], primal[LOWER], primal[UPPER] = form.cost[columns], form.lower[columns], form.upper[columns]
        primal[LOWER, : form.design], primal[UPPER, : form.design] = lower, upper
        primal[ANSWER] = point = np.clip(point[columns], primal[LOWER], primal[UPPER])
        # A column with no bound gets one for this turn.
        primal[LOWER] = np.where(primal[LOWER] == -np.inf, point - 3 * (1 + np.abs(point)), primal[LOWER])
        primal[UPPER] = np.where(primal[UPPER] == np.inf, point + 3 * (1 + np.abs(point)), primal[UPPER])
        cuts = len(at.cut_right)
        dual[ANSWER], dual[COST] = at.duals, np.append(form.right, at.cut_right)
        dual[LOWER], dual[UPPER] = np.append(form.least, np.full(cuts, -np.inf)), np.append(form.most, np.zeros(cuts))
        # Steps in proportion to the values get there fastest from afar, and more even ones from near by.
        sizes = (0.02 if cold else 0.2) + np.abs(point)
        sizes[: form.design] = (1.0 if cold else 0.3) * np.maximum(np.abs(point[: form.design]), 1.0)
        sizes[primal[LOWER] == primal[UPPER]] = 0.0
        pdhg_kernels.set_steps(*by_column, sizes, form.prices[columns], primal, dual, 0.7 if cold else 0.1)
        self.columns, self.nonzeros, self.primal, self.dual = columns, len(by_row[2]), primal, dual
        self.problem = *by_column, *by_row, primal, dual, form.gates, np.searchsorted(columns, form.starts)
