"""The optimal face of a linear program, by complementary slackness: the same rows and columns, with tighter limits."""

from dataclasses import replace

import numpy as np

from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

_ZERO, _NONZERO = 1e-14, 1e-12
"""As shares of the largest price: up to the first a price is rounding error, and from the second on it is not."""


def optimal_face(milp: Milp, point: Floats, duals: Floats) -> Milp | None:
    """None if rounding leaves it in doubt which prices are 0, or if the duals don't fit the point."""
    sizes = abs(milp.matrix)
    scale = float((np.abs(milp.cost) + sizes.T @ np.abs(duals)).max(initial=0.0))
    prices = np.append(duals * sizes.max(axis=1).toarray().ravel(), milp.cost - milp.matrix.T @ duals)
    values, terms = np.append(milp.matrix @ point, point), np.append(sizes @ np.abs(point), np.abs(point))
    lower, upper = np.append(milp.row_lower, milp.lower), np.append(milp.row_upper, milp.upper)
    ends, priced = np.where(prices > 0, lower, upper), (np.abs(prices) > _ZERO * scale) & (lower < upper)
    if (priced & ((np.abs(prices) < _NONZERO * scale) | (np.abs(values - ends) > 1e-9 * (1 + terms)))).any():
        return None
    (row_lower, lower), (row_upper, upper) = (
        np.split(np.where(priced, ends, each), [len(duals)]) for each in (lower, upper)
    )
    return replace(milp, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)
