"""The cuts of an iterate: flow covers that it violates are added, and those that no longer bind are dropped."""

from dataclasses import replace

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.relaxation import cut_kernels
from clsc.backends.methods.network.relaxation.sifted_pdhg import Iterate, arrays
from clsc.backends.methods.network.relaxation.standard_form import StandardForm


class FlowCovers:
    """The separator. Its cuts hold for the whole model, whatever node they are found at."""

    def __init__(self, form: StandardForm) -> None:
        self._form, self._matrix = form, form.matrix.tocsr()
        signed = abs(self._matrix) @ (form.lower < 0) > 0
        self._usable = np.array([form.least == -np.inf, form.most == np.inf]) & ~signed
        self._upper = np.minimum(form.upper, 1e100)
        count = len(form.gates)
        first = np.repeat(np.append(count, np.arange(count)), np.diff(form.starts, prepend=0))
        self._gates_of = np.stack([first, form.second_gates], axis=1).astype(np.int32)

    def renewed(self, at: Iterate) -> tuple[Iterate, int]:
        """Also gives how many are new."""
        form, height = self._form, len(self._form.right)
        point = np.zeros(len(form.cost))
        point[at.core] = at.point
        support = at.core[at.point > 1e-6]
        used = form.matrix[:, support].tocsr()
        found, excesses = np.zeros((8 * height, 3), np.int64), np.zeros(8 * height)
        count = cut_kernels.violated_covers(
            *(*arrays(used), form.right, self._usable, point[support], self._upper[support]),
            *(self._gates_of[support], np.append(point[form.gates], 1.0), found, excesses),
        )
        # An excess is worth roughly what a unit of its row costs.
        sizes = abs(used)
        worths = (
            excesses[:count] * ((sizes.sign() @ form.prices[support]) / (sizes.sum(axis=1) + 1e-30))[found[:count, 0]]
        )
        found = found[np.argsort(-worths, kind="stable")[: int(0.3 * height) + 50]]
        lengths = np.diff(self._matrix.indptr)[found[:, 0]] + 1
        found = found[np.cumsum(lengths) <= 4 * form.matrix.nnz]
        room = int(lengths[: len(found)].sum())
        starts, columns = np.zeros(len(found) + 1, np.int32), np.zeros(room, np.int32)
        terms, right = np.zeros(room), np.zeros(len(found))
        size = cut_kernels.write_covers(
            *(*arrays(self._matrix), form.right, self._usable.all(axis=0), point, self._upper, self._gates_of),
            *(form.gates, found, starts, columns, terms, right),
        )
        entries = terms[:size], columns[:size], starts
        new = scipy.sparse.csr_array(entries, shape=(len(found), len(point)))
        at = at.with_cuts(np.flatnonzero((at.duals[height:] < 0) | (np.arange(len(at.cut_right)) < at.held)))
        cuts, duals = scipy.sparse.vstack([at.cuts, new], format="csr"), np.append(at.duals, np.zeros(len(found)))
        return replace(at, cuts=cuts, cut_right=np.append(at.cut_right, right), duals=duals), len(found)
