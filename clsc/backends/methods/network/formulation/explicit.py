"""The strengthened MILP as a solver takes it, with variable upper bounds as rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.reduction import Reduction
from clsc.backends.methods.network.formulation.gates import fingerprints
from clsc.backends.methods.network.formulation.strengthening import Network
from clsc.backends.search.fixed_integer_lp import without_fixed
from clsc.backends.search.scaling import scaled_rows
from clsc.common.arrays import Floats, Integers, by_row

_WIDEST = 1e7
"""A row is left out if its coefficients are further apart than this. The model holds without it."""


def explicit(
    network: Network,
    flows: Integers,
    bounds: tuple[Floats, Floats] | None = None,
    cuts: tuple[Any, Floats] | None = None,
) -> Reduction:
    """With a row `flow <= upper * gate` for each gate of these columns, and perhaps other bounds and more rows `<=`."""
    milp = network.milp
    pairs = network.gated[:, flows].tocoo()
    columns, count = np.append(flows[pairs.col], network.gate_columns[pairs.row]), pairs.nnz
    entries = np.append(np.ones(count), -milp.upper[flows[pairs.col]]), (np.tile(np.arange(count), 2), columns)
    rows, right = scipy.sparse.csr_array(entries, (count, len(milp.lower))), np.zeros(count)
    if cuts is not None:
        rows, right = scipy.sparse.vstack([rows, cuts[0]], format="csr"), np.append(right, cuts[1])
    rows.sum_duplicates()
    rows.eliminate_zeros()
    least, most = (by_row(operation, np.abs(rows.data), rows, 1.0) for operation in (np.minimum, np.maximum))
    useful = np.flatnonzero((most <= _WIDEST * least) & ~np.isin(fingerprints(rows), fingerprints(milp.matrix)))
    milp = milp.with_rows(rows[useful], upper=right[useful])
    if bounds is not None:
        milp = replace(milp, lower=bounds[0], upper=bounds[1])
    return network.reduction.then(lambda _: Reduction(milp)).then(without_fixed).then(scaled_rows)
