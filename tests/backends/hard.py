"""A model that has incumbents at once, and that no solver proves in minutes: a market split with slacks."""

import numpy as np

WEIGHTS = np.random.default_rng(0).integers(0, 100, (6, 50))
_ENTRIES = ", ".join(f"({i + 1}, {j + 1}): {weight}" for (i, j), weight in np.ndenumerate(WEIGHTS))
MODEL = f"""
set i in I = 1..6
set j in J = 1..50
param a[I, J] = {{{_ENTRIES}}}
var x[J] binary
var over[I], under[I] >= 0
minimize miss: sum{{i}} (over[i] + under[i])
split: sum{{j}} a[i, j] * x[j] - over[i] + under[i] = floor(sum{{j}} a[i, j] / 2)   forall i
"""


def miss(chosen):
    """The objective, worked out from the chosen columns alone."""
    return np.abs(WEIGHTS[:, np.array(chosen, int) - 1].sum(axis=1) - WEIGHTS.sum(axis=1) // 2).sum()
