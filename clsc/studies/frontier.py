"""The search for a front, apart from any solving. Every criterion is minimised here.

The augmented epsilon-constraint method (Mavrotas 2009): a lexicographic pay-off table gives the range of each
criterion; then the first is minimised with a grid of limits on the others. The augmentation, which takes up the
limits' slack, is a second stage rather than a term with a small weight, which a solver's gap would swallow.

An answer f to the limits e answers all limits between f and e too, and limits below infeasible ones are
infeasible, so neither is solved. If the grid then leaves room for more points, the limits are put just under
the values that were found. Once all of those are answered, the front is complete.

Each round depends only on the answers before it, so the front is the same for any number of jobs.
"""

import math
from collections.abc import Sequence

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers
from clsc.studies.runs import EpsilonProblem

_NARROWEST_ROUND = 8
_MOST_CELLS = 10_000_000


class Frontier:
    """Chooses the next limits from the answers so far, and keeps the points that nothing dominates."""

    def __init__(self, width: int, points: int) -> None:
        self._width, self._points = width, points
        self.most: int = points ** (width - 1)
        self.complete = False
        self._values: list[Floats] = []
        self._tickets: list[int] = []
        self._answered: list[tuple[Floats, Floats]] = []
        """Boxes of limits, each by its lowest and its highest corner."""
        self._proved = True
        self._sliding = False
        self._nudge: Floats | None = None
        """Once the grid is done: how far under the values that were found the limits are."""

    def pay_off(self) -> list[EpsilonProblem]:
        """The problems of the pay-off table: each criterion in turn comes first, and the others follow in order."""
        single = [tuple(row) for row in np.eye(self._width).tolist()]
        return [
            EpsilonProblem((single[first], *single[:first], *single[first + 1 :]), (math.inf,) * self._width)
            for first in range(self._width)
        ]

    def record(self, aim: EpsilonProblem, ticket: int, status: str, values: Sequence[float] | None) -> None:
        """Takes an answer, which `front` then knows by `ticket`. The pay-off table comes first, in its order."""
        limits = np.array(aim.limits[1:])
        self._proved &= status in ("optimal", "infeasible")
        if values is None:
            self._answered.append((np.full_like(limits, -math.inf) if status == "infeasible" else limits, limits))
            return
        point = np.array(values, float)
        self._answered.append((np.minimum(point[1:], limits), limits if aim.stages[0][0] else point[1:]))
        if self._nudge is not None and (limits - point[1:] < self._nudge[1:] / 2).any():
            # It moved only as far as it had to: the front is continuous here, and this is its neighbour again.
            self._sliding = True
            return
        self._values.append(point)
        self._tickets.append(ticket)

    @property
    def _noise(self) -> Floats:
        """Each criterion's tolerance: values that are this close are the same."""
        size = np.abs(self._values).max(axis=0)
        noise: Floats = 1e-9 * size + 1e-6 * np.minimum(size, 1)
        return noise

    def front(self) -> list[int]:
        """The tickets of the points that are neither dominated nor repeated, best first in the first criterion."""
        return [self._tickets[place] for place in self._efficient()]

    def _efficient(self) -> list[int]:
        if not self._values:
            return []
        values, noise = np.array(self._values), self._noise
        kept = np.zeros(len(values), bool)
        for place, point in enumerate(values):
            if not (values[kept] <= point + noise).all(axis=1).any():
                kept &= ~(point <= values + noise).all(axis=1)
                kept[place] = True
        return sorted(np.flatnonzero(kept).tolist(), key=lambda place: values[place].tolist())

    def next_round(self, continuous: bool) -> list[EpsilonProblem]:
        """Limits that may be solved side by side; none when the search is over."""
        table, noise = np.array(self._values[: self._width]), self._noise
        best, spread = table.min(axis=0), np.ptp(table, axis=0)
        size = max(_NARROWEST_ROUND, len(self._answered))
        # The last limit is none at all: with three criteria, the front may reach beyond the pay-off table.
        steps = np.arange(self._points - 1) / (self._points - 1)
        levels = [
            np.append(best[k] + spread[k] * steps[: None if spread[k] > noise[k] else 1], math.inf)
            for k in range(1, self._width)
        ]
        cells = np.argwhere(self._open(levels))
        if not len(cells):
            values = np.array(self._values)[self._efficient()]
            if self._sliding or not self._proved or (continuous and len(values) > 1):
                return []
            self._nudge = _nudge(values, noise)
            under = [np.unique(values[:, k]) - self._nudge[k] for k in range(1, self._width)]
            levels = [np.append(each[each >= best[k] - noise[k]], math.inf) for k, each in enumerate(under, 1)]
            if math.prod(map(len, levels)) > _MOST_CELLS:
                return []
            cells = _loosest(self._open(levels))
            self.complete = not len(cells)
            size = min(size, self.most - len(values))
        chosen = cells[((np.arange(size) + 0.5) * len(cells) / size).astype(int)] if len(cells) > size > 0 else cells
        scales = np.maximum(spread, 1e3 * noise) + (noise == 0)
        stages = (1.0,) + (0.0,) * (self._width - 1), (0.0, *(scales[1] / scales[1:]).tolist())
        limits = [[float(level[at]) for level, at in zip(levels, cell, strict=True)] for cell in chosen]
        return [EpsilonProblem(stages, (math.inf, *each)) for each in limits] if size > 0 else []

    def _open(self, levels: list[Floats]) -> Flags:
        """Which combinations of these limits have no answer yet."""
        cells, noise = np.ones([len(level) for level in levels], bool), self._noise[1:]
        for low, high in self._answered:
            ends = zip(levels, low - noise, high + noise, strict=True)
            cells[tuple(slice(each.searchsorted(a), each.searchsorted(b, "right")) for each, a, b in ends)] = False
        return cells


def _nudge(values: Floats, noise: Floats) -> Floats:
    """How far under a value a limit must be to shut it out. Whole numbers are never passed over."""
    nudge: Floats = np.maximum(10 * noise, 1e-5 * np.ptp(values, axis=0)).clip(1e-9)
    whole = (np.abs(values - np.round(values)) < 1e-6).all(axis=0)
    nudge[whole] = np.minimum(nudge, np.maximum(0.5, 2 * noise))[whole]
    return nudge


def _loosest(cells: Flags) -> Integers:
    """The open cells with no open one right above them: their answers settle the most."""
    top = cells.copy()
    for axis in range(cells.ndim):
        np.moveaxis(top, axis, 0)[:-1] &= ~np.moveaxis(cells, axis, 0)[1:]
    return np.argwhere(top)
