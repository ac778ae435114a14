"""The strengthened MILP as a solver takes it, with variable upper bounds as rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.clock import Clock
from clsc.backends.core.reduction import Reduction
from clsc.backends.methods.network.formulation.gates import fingerprints, pattern, picking
from clsc.backends.methods.network.formulation.strengthening import Network, with_sums
from clsc.backends.search.fixed_integer_lp import without_fixed
from clsc.backends.search.scaling import scaled_rows
from clsc.backends.solvers.warm_lp import WarmLp
from clsc.common.arrays import Floats, Integers, by_row
from clsc.compiler.program.linear import widened

_MOST_ROUNDS = 5
_WIDEST = 1e7
"""A row is left out if its coefficients are further apart than this. The model holds without it."""


def explicit(
    network: Network,
    flows: Integers,
    bounds: tuple[Floats, Floats] | None = None,
    cuts: tuple[Any, Floats] | None = None,
) -> Reduction:
    """With a row `flow <= upper * gate` for each gate of these columns, and perhaps other bounds and more rows `<=`."""
    milp, pairs = network.milp, network.gated[:, flows].tocoo()
    rows, right = _variable_upper_bounds(network, pairs.row, flows[pairs.col]), np.zeros(pairs.nnz)
    if cuts is not None:
        rows, right = scipy.sparse.vstack([rows, cuts[0]], format="csr"), np.append(right, cuts[1])
    if bounds is not None:
        milp = replace(milp, lower=bounds[0], upper=bounds[1])
    return _for_solver(network.reduction.then(lambda _: Reduction(milp)), rows, right)


def compact(network: Network) -> Reduction:
    """With only the variable upper bounds that say most, and with a binary for each layer: whether it is used at all.

    That binary bounds the layer's totals. With it the solver settles whether to have a process before it asks where.
    """
    milp, totals, (gates, flows) = network.milp, network.totals, _telling_pairs(network)
    assert totals is not None
    in_layer = picking(network.layers, np.ones(len(network.layers)), network.layers.max() + 1).T.tocsr()
    gate_columns = picking(network.gate_columns, np.ones(len(network.layers)), len(milp.lower))
    several = np.diff(in_layer.indptr) > 1
    wider = with_sums(milp, (in_layer @ gate_columns)[np.flatnonzero(several)], np.zeros(several.sum(), bool))
    used, width = len(milp.lower) + np.cumsum(several) - 1, len(wider.milp.lower)

    shared = np.flatnonzero(several[network.layers])
    ones = np.ones(len(shared))
    needs = picking(network.gate_columns[shared], ones, width) - picking(used[network.layers[shared]], ones, width)

    layers, parts = np.unique(np.array([network.layers[gates], flows])[:, several[network.layers[gates]]], axis=1)
    (layers, kinds), which = np.unique([layers, totals.kinds[parts]], axis=1, return_inverse=True)
    sums = scipy.sparse.csr_array((np.ones(len(parts)), (which.ravel(), parts)), (len(kinds), width))
    # Where all can be at their bounds together, the flows' own variable upper bounds say as much.
    tight = np.flatnonzero(totals.most[kinds] < 0.99 * (sums @ wider.milp.upper))
    limits = sums[tight] - picking(used[layers[tight]], totals.most[kinds[tight]], width)

    own = widened(_variable_upper_bounds(network, gates, flows), width)
    rows = scipy.sparse.vstack([own, needs, limits], format="csr")
    return _for_solver(network.reduction.followed_by(wider), rows, np.zeros(rows.shape[0]))


def bundled(network: Network, clock: Clock) -> Reduction:
    """With variable upper bounds summed over the flows that have the same gates, such as a lane's goods and periods.

    Only the sums that the linear relaxation breaks are kept. Most lanes are never used, and their rows slow the solver.
    """
    pairs = network.gated.tocoo()
    lanes = np.unique(fingerprints(network.gated.T), return_inverse=True)[1]
    bundles = np.unique([pairs.row, lanes[pairs.col]], axis=1, return_inverse=True)[1].ravel()
    summing = picking(bundles, np.ones(pairs.nnz), bundles.max() + 1).T.tocsr()
    rows = summing @ _variable_upper_bounds(network, pairs.row, pairs.col)
    rows = rows[np.flatnonzero(by_row(np.logical_and, np.isfinite(rows.data), rows, False))]
    kept, lp = np.zeros(rows.shape[0], bool), WarmLp(clock)
    with clock.within(clock.left() / 4):
        for _ in range(_MOST_ROUNDS):
            # A row that is not kept yet has no limit, so that every round starts from the last one's basis.
            lp.load(network.milp.with_rows(rows, upper=np.where(kept, 0.0, np.inf)))
            if (point := lp.solve().point) is None or not (broken := rows @ point > 1e-6 * (abs(rows) @ point)).any():
                break
            kept |= broken
    return _for_solver(network.reduction, rows[np.flatnonzero(kept)], np.zeros(kept.sum()))


def _telling_pairs(network: Network) -> tuple[Integers, Integers]:
    """Gates, each with a flow that stands in a row with it or has no other gate.

    That leaves out the lanes between two sites. They are most of the flows, and the balances hold them nearly as well.
    """
    matrix, pairs = network.milp.matrix, network.gated.tocoo()
    rows = pattern(matrix, matrix.data != 0)
    # A row with the binaries of several gates, such as a goal on cost, is no gate's own.
    own = (rows @ network.members.T).sign()
    single = np.flatnonzero(np.diff(own.indptr) == 1)
    beside = (own[single].T @ rows[single]).tocsr()[pairs.row, pairs.col] > 0
    kept = beside | (network.gated.sum(axis=0) == 1)[pairs.col]
    return pairs.row[kept], pairs.col[kept]


def _variable_upper_bounds(network: Network, gates: Integers, flows: Integers) -> Any:
    upper, width = network.milp.upper[flows], len(network.milp.upper)
    return picking(flows, np.ones(len(flows)), width) - picking(network.gate_columns[gates], upper, width)


def _for_solver(reduction: Reduction, rows: Any, right: Floats) -> Reduction:
    """With those of the rows `<=` that are new and well scaled."""
    milp = reduction.milp
    rows.sum_duplicates()
    rows.eliminate_zeros()
    least, most = (by_row(operation, np.abs(rows.data), rows, 1.0) for operation in (np.minimum, np.maximum))
    useful = np.flatnonzero((most <= _WIDEST * least) & ~np.isin(fingerprints(rows), fingerprints(milp.matrix)))
    milp = milp.with_rows(rows[useful], upper=right[useful])
    return reduction.then(lambda _: Reduction(milp)).then(without_fixed).then(scaled_rows)
