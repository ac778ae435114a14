"""A maximum whose options all depend on one linear expression is a curve of it: the upper envelope of their lines.

As a curve it gets the convex envelope for a relaxation, which a big-M for each option is far from.
"""

import numpy as np
import scipy.sparse

from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.program.curves import Curves, Segments
from clsc.compiler.program.linear import SparseAffine
from clsc.compiler.program.nonlinear import Maxima


def as_curves(maxima: Maxima, wanted: Flags) -> tuple[Curves, Flags]:
    """The curves of those `wanted` maxima that are univariate, and which options those have.

    Two options that do not slope the same way are left out, as in `abs(x)` and `max(x, 0)`. Their big-Ms are tight.
    """
    width, places = maxima.options.matrix.shape[1], np.flatnonzero(wanted[maxima.groups])
    taken = np.zeros(len(maxima.groups), bool)
    if not len(places):
        return Curves.joined([], width), taken
    options = maxima.options.matrix[places].sorted_indices()
    own, groups = np.unique(maxima.groups[places], return_inverse=True)
    starts, lengths = np.flatnonzero(np.diff(groups, prepend=-1)), np.diff(options.indptr)
    slopes = np.where(lengths > 0, np.append(options.data, 0.0)[options.indptr[:-1]], 0.0)
    # The shortest option with a variable stands for its group, so that no long one is copied for every other.
    leaders = np.lexsort((np.where(lengths > 0, lengths, width + 1), groups))[starts]
    arguments = scipy.sparse.csr_array(scipy.sparse.diags_array(1 / slopes[leaders]) @ options[leaders])
    rest = scipy.sparse.csr_array(options - scipy.sparse.diags_array(slopes) @ arguments[groups])
    errors = abs(rest) - 1e-12 * abs(options)
    univariate = np.logical_and.reduceat(by_row(np.maximum, errors.data, errors, 0.0) <= 0, starts)
    univariate &= (np.bincount(groups) > 2) | (np.multiply.reduceat(np.sign(slopes), starts) > 0)
    kept, chosen = univariate[groups], np.flatnonzero(univariate)
    taken[places[kept]] = True
    curves = (np.cumsum(univariate) - 1)[groups[kept]]
    segments = _upper_envelopes(curves, slopes[kept], maxima.options.values[places[kept]])
    return Curves(maxima.columns[own[chosen]], SparseAffine(arguments[chosen], None), segments), taken


def _upper_envelopes(curves: Integers, slopes: Floats, intercepts: Floats) -> Segments:
    """In the order of their slopes, a line is on the envelope if it passes the one before it ahead of the next."""
    order = np.lexsort((intercepts, slopes, curves))
    curves, slopes, intercepts = curves[order], slopes[order], intercepts[order]
    kept = np.append((np.diff(curves) > 0) | (np.diff(slopes) > 0), True)[: len(curves)]
    while True:
        curves, slopes, intercepts = curves[kept], slopes[kept], intercepts[kept]
        crossings = np.where(np.diff(curves) == 0, -np.diff(intercepts) / np.diff(slopes), np.nan)
        starts, ends = (each[: len(curves)] for each in (np.append(np.nan, crossings), np.append(crossings, np.nan)))
        if (kept := ~(starts >= ends)).all():
            starts, ends = np.where(np.isnan(starts), -np.inf, starts), np.where(np.isnan(ends), np.inf, ends)
            return Segments(curves, starts, ends, np.zeros(len(curves)), intercepts, slopes)
