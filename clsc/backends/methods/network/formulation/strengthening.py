"""Strengthening: an equivalent MILP with tight bounds and big-Ms, rounded capacity rows, and a column for each gate.

It needs no numba. The variable upper bounds `flow <= upper * gate` are too many to be rows, so they are left implicit.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.reduction import Reduction
from clsc.backends.core.task import Context, Task
from clsc.backends.methods.network.formulation import aggregation
from clsc.backends.methods.network.formulation.aggregation import Aggregate
from clsc.backends.methods.network.formulation.capacity_rows import capacity_rows
from clsc.backends.methods.network.formulation.gates import Gates, layers, pattern, probe
from clsc.backends.methods.network.formulation.parents import with_parents
from clsc.backends.methods.network.formulation.presolve import Presolved, presolved, propagated
from clsc.backends.methods.network.formulation.residual_capacity import residual_capacity_rows
from clsc.backends.methods.network.formulation.roles import split_by_role
from clsc.backends.methods.network.formulation.two_row_bounds import with_two_row_bounds
from clsc.backends.methods.structure import Unrecognised
from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.program.linear import widened
from clsc.compiler.program.milp import Milp

_LOOSE = 0.2
"""Behind a big-M, a flow whose bound is this share of its gate's largest is taken to have had it from the big-M."""

_TINY_BOUND = 2e-5


@dataclass(frozen=True)
class Recognised:
    """A task that has gates, before any work is spent on it."""

    task: Task
    presolved: Presolved
    gates: Gates


@dataclass(frozen=True)
class Totals:
    """Bounds on sums over a layer's sites. The presolved columns of one kind differ only in their sites."""

    kinds: Integers
    most: Floats
    """What the columns of each kind add up to at most."""


@dataclass(frozen=True)
class Network:
    """The strengthened MILP. It has the presolved one's columns, and then one for each group of them that is a gate."""

    reduction: Reduction
    columns: Integers
    """The task's column that each of the presolved ones is."""
    gate_columns: Integers
    """The binary that says whether each gate is open."""
    members: Any
    gated: Any
    """A row of ones for each gate, at its flows. `members` has them at the integer columns that open it."""
    layers: Integers
    """The layer of each gate."""
    weak: Flags
    """The parent gates whose variable upper bounds say less than their children's."""
    design: Flags
    """The integer columns that are not flows."""
    totals: Totals | None
    """Only if a big-M was *loose*: over twice what it need be, even after the FBBT that a solver does for itself."""

    @property
    def milp(self) -> Milp:
        return self.reduction.milp

    @property
    def has_tiny_bounds(self) -> bool:
        """Whether a flow is bounded near the solver's tolerance. HiGHS's presolve then cuts off feasible points.

        The solver's claims must then be about the model as written.
        """
        upper = self.milp.upper
        return bool(((upper > 0) & (upper < _TINY_BOUND)).any())


def recognise(task: Task) -> Recognised:
    """Raises `Unrecognised`."""
    if not task.milp.integer.any():
        raise Unrecognised("it has no binary variable to open a site or a lane")
    reduced = presolved(task.milp)
    if not len(gates := probe(reduced.reduction.milp)):
        raise Unrecognised("no binary variable shuts a flow, as `x <= capacity * open` does where `x >= 0`")
    return Recognised(task, reduced, gates)


def strengthened(found: Recognised, context: Context, only_if_loose: bool = False) -> Network:
    """Its linear programs take a quarter of the time at most. With fewer of them, the MILP is only weaker.

    `only_if_loose` raises `Unrecognised` unless a few quick ones show a loose big-M or a residual capacity.
    """
    with context.clock.within(context.clock.left() / 4):
        return _strengthened(found, context, only_if_loose)


def _strengthened(found: Recognised, context: Context, only_if_loose: bool) -> Network:
    program, reduced, gates = found.task.program, found.presolved, found.gates
    milp = reduced.reduction.milp
    blocks = np.repeat(np.arange(len(program.rows)), [block.size for block in program.rows])[reduced.rows]
    labels = layers(gates, milp, blocks)
    sites = aggregation.site_sets(program, reduced.columns[gates.members.indices[gates.members.indptr[:-1]]], labels)
    classes = aggregation.row_classes(program, sites)[reduced.rows]
    gates, labels, weak = with_parents(gates, labels, milp, blocks)
    is_member = gates.members.sum(axis=0) > 0
    aggregate = Aggregate(loose := propagated(milp), classes, context)
    if only_if_loose and not aggregate.small:
        raise Unrecognised("it is large even with its sites merged")
    milp, totals = _tightened(loose, gates, is_member, aggregate)
    by_role = split_by_role(classes, program, reduced, found.gates, blocks)
    residual, loads = residual_capacity_rows(milp, is_member, by_role, context)
    if only_if_loose and totals is None and not len(loads):
        raise Unrecognised("it has no loose big-M")
    milp = with_two_row_bounds(milp)
    if (np.abs(milp.matrix.data) < 0.5 * np.abs(loose.matrix.data)).any():
        # Capacities that were big-Ms say how many sites are needed only once they are tight.
        aggregate = Aggregate(milp, classes, context)
    grouping, gate_columns, exclusive = _with_groups(milp, gates)
    rows, least = capacity_rows(milp, gates, exclusive, gate_columns, aggregate)
    grouping = replace(grouping, milp=grouping.milp.with_rows(widened(rows, len(grouping.milp.lower)), lower=least))
    width = len(grouping.milp.lower)
    grouping = replace(grouping, milp=grouping.milp.with_rows(widened(residual, width), lower=loads))
    members, gated = widened(gates.members, width), widened(gates.gated, width)
    design = grouping.milp.integer & (gated.sum(axis=0) == 0)
    reduction = reduced.reduction.then(lambda _: grouping)
    return Network(reduction, reduced.columns, gate_columns, members, gated, labels, weak, design, totals)


def _tightened(milp: Milp, gates: Gates, is_member: Flags, aggregate: Aggregate) -> tuple[Milp, Totals | None]:
    """Coefficient tightening: in `sum a x <= M z`, M need be no more than the sum can be."""
    signs = np.where(np.isfinite(milp.row_lower), -1.0, 1.0)
    matrix, lengths = milp.matrix, np.diff(milp.matrix.indptr)
    terms = matrix.data * np.repeat(signs, lengths)
    opening = (terms < 0) & is_member[matrix.indices]
    plain = (opening | (terms > 0)) & (milp.lower >= 0)[matrix.indices]
    linking = by_row(np.logical_and, plain, matrix, False) & by_row(np.logical_or, opening, matrix, False)
    linking &= (milp.row_lower < milp.row_upper) & (milp.senses()[1] == 0)
    rows = np.flatnonzero(linking)
    loads = scipy.sparse.diags_array(signs[rows]) @ matrix[rows]
    big_ms, loads = -by_row(np.minimum, loads.data, loads, 0.0), loads.maximum(0)

    kinds, which = np.unique(aggregate.classes[rows], return_inverse=True)
    weights, largest = aggregate.weights[rows], np.zeros(len(kinds))
    by_fbbt = np.minimum(big_ms, loads @ milp.upper)
    np.maximum.at(largest, which, weights * by_fbbt)
    sums = scipy.sparse.csr_array((weights, (which, np.arange(len(rows)))), (len(kinds), len(rows))) @ loads
    most, totals = -aggregate.least(-sums, -0.99 * largest)[which] / weights, None
    if (excessive := most < big_ms).any():
        behind = gates.members @ (pattern(matrix, opening)[rows[excessive]].sum(axis=0) > 0) > 0
        milp, totals = _with_flows_bounded(milp, gates.gated[np.flatnonzero(behind)], aggregate)
    limits = np.full(len(lengths), np.inf)
    limits[rows] = np.minimum(most, loads @ milp.upper)
    # A coefficient of next to nothing would be dropped by the solver, which would shut the gate for good.
    limits = np.repeat(np.maximum(limits, 1e-4), lengths)
    data = np.where(opening, np.clip(matrix.data, -limits, limits), matrix.data)
    tight = replace(milp, matrix=scipy.sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape))
    return tight, totals if (most < 0.5 * by_fbbt).any() else None


def _with_flows_bounded(milp: Milp, gated: Any, aggregate: Aggregate) -> tuple[Milp, Totals]:
    """OBBT on the aggregate, for the flows of these gates that have nothing but the big-M to bound them."""
    bounds = milp.upper[gated.indices]
    loose = np.unique(
        gated.indices[bounds >= _LOOSE * np.repeat(by_row(np.maximum, bounds, gated), np.diff(gated.indptr))]
    )
    kinds = np.unique(aggregate.merged[loose])
    parts = np.flatnonzero(np.isin(aggregate.merged, kinds))
    which, largest = np.searchsorted(kinds, aggregate.merged[parts]), np.zeros(len(kinds))
    np.maximum.at(largest, which, milp.upper[parts])
    totals, upper = Totals(aggregate.merged, aggregate.totals(kinds, 0.99 * largest)), milp.upper.copy()
    upper[parts] = np.clip(totals.most[totals.kinds[parts]], milp.lower[parts], upper[parts])
    return propagated(replace(milp, upper=upper)), totals


def _with_groups(milp: Milp, gates: Gates) -> tuple[Reduction, Integers, Flags]:
    """With a binary for each gate that is not one binary already. Also gives each gate's column, and `_exclusive`."""
    members, exclusive = gates.members, _exclusive(milp, gates.members)
    columns = members.indices[members.indptr[:-1]].astype(int)
    groups = np.flatnonzero((np.diff(members.indptr) > 1) | ~exclusive)
    columns[groups] = len(milp.lower) + np.arange(len(groups))
    return with_sums(milp, members[groups], exclusive[groups]), columns, exclusive


def _exclusive(milp: Milp, members: Any) -> Flags:
    """Whether the members of each gate add up to 1 at most, by their bounds or by one row."""
    matrix = milp.matrix
    usable = milp.integer[matrix.indices] & (milp.lower >= 0)[matrix.indices]
    result: Flags = members @ milp.upper <= 1
    for sign, right in ((1, milp.row_upper), (-1, -milp.row_lower)):
        rows = np.flatnonzero(by_row(np.logical_and, usable & (sign * matrix.data > 0), matrix, False))
        packing = matrix[rows]
        cliques = pattern(
            packing, 2 * sign * packing.data > np.repeat(right[rows], np.diff(packing.indptr)) * (1 + 1e-6)
        )
        shared = members @ cliques.T
        result |= by_row(np.maximum, shared.data, shared, 0) == np.diff(members.indptr)
    return result


def with_sums(milp: Milp, sums: Any, exact: Flags) -> Reduction:
    """With a new binary for each sum: equal to it where `exact`, and else at most it."""
    width, count = len(milp.lower), sums.shape[0]
    sums = widened(scipy.sparse.csr_array(sums, dtype=float), width)
    wider = Milp(
        *(widened(milp.matrix, width + count), milp.row_lower, milp.row_upper),
        *(np.append(milp.lower, np.zeros(count)), np.append(milp.upper, np.minimum(sums @ milp.upper, 1.0))),
        np.append(milp.integer, np.ones(count, bool)),
        np.append(milp.cost, np.zeros(count)),
        milp.offset,
    )
    rows = scipy.sparse.hstack([sums, -scipy.sparse.eye_array(count)], format="csr")

    def forward(point: Floats) -> Floats:
        return np.append(point, np.minimum(sums @ point, 1.0))

    return Reduction(wider.with_rows(rows, 0.0, np.where(exact, 0.0, np.inf)), forward, lambda point: point[:width])
