"""Which spatial branch and bound a model gets: that on one linear program, or that with a MILP in each node."""

import math
from dataclasses import replace

import numpy as np

from clsc.backends.bilinear.conditioning import conditioned
from clsc.backends.core.task import Context
from clsc.backends.settings import Settings
from clsc.compiler.reformulations import extrema
from clsc.compiler.reformulations.linearisation import Linearisation

_MOST_BINARIES = 6
"""The tree has no cuts and no presolve, so it may come to enumerate them. An integer counts as its binary digits."""
_MOST_NONZEROS = 100_000
_LARGEST_PRODUCT = 1e9
"""The linear program is not rescaled box by box, so its numbers must be ordinary ones."""


def suits_lp_tree(form: Linearisation, settings: Settings) -> bool:
    """Whether `lp_tree` may take the form. It runs HiGHS as it comes, so another solver or an option rules it out."""
    box, products, nonlinear = form.bounds.box, form.products, form.nonlinear
    if settings.solver != "highs" or settings.options or form.gridded or not form.bounds.possible:
        return False
    # The row of an earlier optimum leaves a sliver, which exact bounds may prove empty.
    if any(block.margin for block in form.program.rows) or (products.left == products.right).any():
        return False
    columns = np.concatenate([products.columns, products.left, products.right])
    picks = extrema.picked_options(nonlinear.maxima, form.locks).sum() + len(form.curves.segments.curves)
    return bool(
        np.log2(1 + box.widths[form.milp.integer]).sum() + picks <= _MOST_BINARIES
        and form.milp.matrix.nnz + 12 * len(products.columns) <= _MOST_NONZEROS
        and np.abs([box.lower[columns], box.upper[columns]]).max() <= _LARGEST_PRODUCT
    )


def gains_from_squares(form: Linearisation, bound: float, value: float, context: Context) -> bool:
    """Whether the RLT rows that need new products close half of the gap between a root's bound and a value.

    They do for price times quantity, whose tangents then bound it with no branching at all.
    """
    if not form.has_squares:
        return False
    box = form.bounds.box
    relaxed = form.over(box, 0).milp()
    scaled = conditioned(replace(relaxed, integer=np.zeros_like(relaxed.integer)), box)
    gained = scaled.invert(context.quiet().solve(scaled.milp)).bound - bound
    return gained > ((value - bound) / 2 if value < math.inf else 0.01 * abs(bound))
