"""The cuts of an iterate: flow covers that it violates are added, and those that no longer bind are dropped."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.formulation.gates import picking
from clsc.backends.methods.network.relaxation import cut_kernels
from clsc.backends.methods.network.relaxation.row_aggregation import Origins, violated_sums
from clsc.backends.methods.network.relaxation.sifted_pdhg import Iterate, arrays
from clsc.backends.methods.network.relaxation.standard_form import StandardForm
from clsc.common.arrays import Floats, Integers, by_row, placed

_IDLE = 0.01
"""The share of all that the cuts are worth which a round gives up, for faster steps."""


def thinned(at: Iterate, share: float) -> Iterate:
    """Less the cuts that are worth least for their length, up to a share of what all are worth.

    PDHG leaves a small dual on most cuts, so few would go if only those with none did.
    """
    # Not `abs(at.cuts)`: scipy would sort their entries in place, while the other thread may be reading them.
    point = placed(np.zeros(at.cuts.shape[1]), at.core, at.point)
    sizes = by_row(np.add, np.abs(at.cuts.data * point[at.cuts.indices]), at.cuts)
    worths = -at.duals[len(at.duals) - len(sizes) :] * sizes
    # A few cuts on rows with large terms would otherwise outweigh all the others.
    worths = np.minimum(worths, np.quantile(worths[worths > 0], 0.9) if (worths > 0).any() else 0.0)
    order = at.held + np.argsort((worths / np.diff(at.cuts.indptr))[at.held :], kind="stable")
    dropped = order[np.cumsum(worths[order]) <= share * worths[order].sum()]
    return at.with_cuts(np.delete(np.arange(len(worths)), dropped))


class FlowCovers:
    """The separator, for single rows and for sums of rows. Its cuts hold for the whole model, at any node."""

    def __init__(self, form: StandardForm) -> None:
        self._form, self._matrix = form, form.matrix.tocsr()
        signed = abs(self._matrix) @ (form.lower < 0) > 0
        self._usable = np.array([form.least == -np.inf, form.most == np.inf]) & ~signed
        self._upper = np.minimum(form.upper, 1e100)
        count = len(form.gates)
        first = np.repeat(np.append(count, np.arange(count)), np.diff(form.starts, prepend=0))
        self._gates_of = np.stack([first, form.second_gates], axis=1).astype(np.int32)
        self._origins = Origins.of(self._matrix, form.right, self._usable, self._upper)
        sides, rows = np.nonzero(self._usable)
        self._senses = picking(rows, 1.0 - 2 * sides, len(form.right))
        """From the form's rows to all that they say as rows `<=`."""

    def renewed(self, at: Iterate) -> tuple[Iterate, int]:
        """Also gives how many are new."""
        point = placed(np.zeros(len(self._form.cost)), at.core, at.point)
        new, right = self._written(*self._violated(point, at.core[at.point > 1e-6]), point)
        at = thinned(at, _IDLE)
        cuts, duals = scipy.sparse.vstack([at.cuts, new], format="csr"), np.append(at.duals, np.zeros(len(right)))
        return replace(at, cuts=cuts, cut_right=np.append(at.cut_right, right), duals=duals), len(right)

    def _violated(self, point: Floats, support: Integers) -> tuple[Any, Integers]:
        """The best covers, each as the signs with which it adds up the form's rows, and its gate."""
        form, height = self._form, len(self._form.right)
        used, values, upper = form.matrix[:, support].tocsr(), point[support], self._upper[support]
        gating = self._gates_of[support], np.append(point[form.gates], 1.0)
        found, excesses = np.zeros((8 * height, 3), np.int64), np.zeros(8 * height)
        count = cut_kernels.violated_covers(
            *arrays(used), form.right, self._usable, values, upper, *gating, found, excesses
        )
        rows, signs, gates = found[:count].T
        senses, origins = self._senses, self._origins.among(support)
        sums, more, further = violated_sums(senses @ used, senses @ form.right, values, upper, origins, *gating)
        signs = scipy.sparse.vstack([picking(rows, signs, height), sums @ senses], format="csr")
        # An excess is worth roughly what a unit of its rows costs.
        sizes, parts = abs(used), abs(signs)
        prices = parts @ (sizes.sign() @ form.prices[support]) / (parts @ sizes.sum(axis=1) + 1e-30)
        worths = np.append(excesses[:count], further) * prices
        best = np.argsort(-worths, kind="stable")[: int(0.3 * height) + 50]
        best = best[np.cumsum((parts @ np.diff(self._matrix.indptr))[best] + 1) <= 4 * form.matrix.nnz]
        return signs[best], np.append(gates, more)[best]

    def _written(self, signs: Any, gates: Integers, point: Floats) -> tuple[Any, Floats]:
        form, rows = self._form, signs @ self._matrix
        equal = abs(signs) @ ~self._usable.all(axis=0) == 0
        starts, columns = np.zeros(len(gates) + 1, np.int32), np.zeros(rows.nnz + len(gates), np.int32)
        terms, right = np.zeros(len(columns)), np.zeros(len(gates))
        size = cut_kernels.write_covers(
            *(*arrays(rows), signs @ form.right, equal, point, self._upper, self._origins.labels, self._origins.reach),
            *(self._gates_of, form.gates, gates, starts, columns, terms, right),
        )
        return scipy.sparse.csr_array((terms[:size], columns[:size], starts), (len(gates), len(point))), right
