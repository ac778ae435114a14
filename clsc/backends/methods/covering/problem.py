"""A covering problem over the sites that are still to be decided."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy.sparse

from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.program.milp import Milp

Aim = Literal["cost", "reach", "both"]
Rank = tuple[float, float, float]


@dataclass(frozen=True)
class Cover:
    """A weighted covering problem. Every required point is covered, and then, by the aim:

    cost:  the least cost that leaves at most `limit` of weight uncovered;
    reach: the least weight uncovered at a cost of at most `limit`;
    both:  the least sum of the two.
    """

    matrix: Any
    """The incidence matrix, with a row for each point and a column for each site."""
    cost: Floats
    weight: Floats
    required: Flags
    aim: Aim
    limit: float
    offset: float
    lost: float = 0.0
    """The weight of points that no site covers."""

    @cached_property
    def by_site(self) -> Any:
        return self.matrix.T.tocsr()

    @cached_property
    def lists(self) -> tuple[Integers, Integers, Integers, Integers]:
        """For kernels: where each site's points start, and those points; then the same for each point's sites."""
        starts, points = self.by_site.indptr.astype(np.int64), self.by_site.indices.astype(np.uint32)
        return starts, points, self.matrix.indptr.astype(np.int64), self.matrix.indices.astype(np.uint32)

    def counts(self, chosen: Flags) -> Integers:
        """How many open sites cover each point."""
        return np.bincount(self.by_site[np.flatnonzero(chosen)].indices, minlength=len(self.weight))

    def totals(self, chosen: Flags) -> tuple[float, float, int]:
        """The cost, the weight uncovered, and how many required points are missed."""
        bare = self.counts(chosen) == 0
        missed = int(np.count_nonzero(self.required[bare]))
        return float(self.cost[chosen].sum()), self.lost + float(self.weight[bare].sum()), missed

    def judge(self, cost: Any, uncovered: Any) -> tuple[Any, Any, Any]:
        """By how much the limit is broken, the objective, and what decides a tie."""
        if self.aim == "both":
            return 0 * cost, self.offset + cost + uncovered, cost
        first, second = (cost, uncovered) if self.aim == "cost" else (uncovered, cost)
        return np.maximum(second - self.limit, 0), self.offset + first, second

    def rank(self, chosen: Flags) -> Rank:
        cost, uncovered, missed = self.totals(chosen)
        broken, value, tie = self.judge(cost, uncovered)
        return np.inf if missed else float(broken), value, tie

    def among(self, sites: Integers) -> Cover:
        """The cover with only these sites, which must cover the required points. Points with the same sites merge."""
        matrix = self.matrix[:, sites]
        matrix.sort_indices()
        marks = matrix @ np.random.default_rng(0).random(len(sites))
        _, first, group = np.unique(marks, return_index=True, return_inverse=True)
        twin = first[group]
        # Equal marks are only a hint.
        differs = np.flatnonzero(np.diff((matrix - matrix[twin]).indptr))
        twin[differs] = differs
        weight = np.bincount(twin, self.weight, len(twin)).astype(float)
        required = np.bincount(twin, self.required, len(twin)) > 0
        reached = np.diff(matrix.indptr) > 0
        kept = np.flatnonzero(reached & ((weight > 0) | required))
        weight[required] = 0
        lost = self.lost + float(weight[~reached].sum())
        return replace(
            self, matrix=matrix[kept], cost=self.cost[sites], weight=weight[kept], required=required[kept], lost=lost
        )

    def milp(self, slack: float = 0.0) -> Milp:
        """The cover as a MILP, with the limit as its last row.

        The columns are the sites, then for each point whether it is left uncovered.
        """
        points, sites = self.matrix.shape
        spending, missing = np.append(self.cost, np.zeros(points)), np.append(np.zeros(sites), self.weight)
        matrix = scipy.sparse.hstack([self.matrix, scipy.sparse.eye_array(points)], format="csr")
        cost, offset = spending + missing, self.offset + self.lost
        if self.aim == "cost":
            cost, offset, row, most = spending, self.offset, missing, self.limit - self.lost
        elif self.aim == "reach":
            cost, row, most = missing, spending, self.limit
        upper = np.append(np.ones(sites), np.where(self.required, 0.0, 1.0))
        whole = np.arange(sites + points) < sites
        milp = Milp(matrix, np.ones(points), np.full(points, np.inf), np.zeros(len(upper)), upper, whole, cost, offset)
        return milp.with_rows(-row[None, :], lower=-most - slack) if self.aim != "both" and row.any() else milp
