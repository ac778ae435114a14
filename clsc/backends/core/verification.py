"""Trust no answer: round its integers, then check every row and bound."""

import math

import numpy as np

from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

ABSOLUTE = 1.01e-6
"""The feasibility tolerance, in the units of a rescaled row. It is just over what HiGHS allows itself."""
RELATIVE = 1e-11
"""More tolerance, as a share of a row's continuous terms. Integer terms get none: a big-M must excuse nothing."""
_ROUNDING = np.finfo(float).eps


def excess(milp: Milp, point: Floats) -> Floats:
    """By how much each row is broken; 0 where that is within the tolerance."""
    activity = milp.matrix @ point
    broken: Floats = np.maximum(milp.row_lower - activity, activity - milp.row_upper)
    broken[broken <= ABSOLUTE] = 0
    if len(rows := np.flatnonzero(broken)):
        noise = np.where(milp.integer, _ROUNDING, RELATIVE) * np.abs(point)
        allowed = ABSOLUTE + abs(milp.matrix[rows]) @ noise
        broken[rows[broken[rows] <= allowed]] = 0
    return broken


def rounded(milp: Milp, point: Floats) -> Floats:
    return np.where(milp.integer, np.round(point), point) + 0.0


def verified(milp: Milp, point: Floats | None) -> Floats | None:
    """The point with whole integers and, if the rows allow, without the solver's noise. None if it fails."""
    if point is None or not np.isfinite(point).all():
        return None
    point = rounded(milp, point)
    inside = np.clip(point, milp.lower, milp.upper)
    tidy = np.clip(np.where(np.abs(point) < 1e-11, 0.0, point), milp.lower, milp.upper)
    same_value = abs(milp.value(tidy) - milp.value(inside)) <= 1e-12 * abs(milp.value(inside))
    for candidate in (tidy, inside) if same_value or abs(milp.value(inside)) < 1e-9 else (inside,):
        if not excess(milp, candidate).any():
            return candidate
    return None


def price_noise(milp: Milp) -> float:
    """The largest dual or reduced cost that a solver may give for 0."""
    return 1e-6 * (1 + float(np.abs(milp.cost).max()))


def reduced_costs(milp: Milp, duals: Floats) -> Floats:
    """The costs less what the duals pay for. A dual on a side that its row does not have counts as 0."""
    priced = np.isfinite(np.where(duals > 0, milp.row_lower, milp.row_upper))
    result: Floats = milp.cost - milp.matrix.T @ np.where(priced, duals, 0.0)
    return result


def dual_bound(milp: Milp, duals: Floats | None, noise: Floats | float) -> float:
    """The bound that any duals give on a linear program, however far from optimal (Neumaier and Shcherbina 2004).

    On a side with no bound, a reduced cost up to `noise` counts as 0.
    """
    if duals is None or len(duals) != len(milp.row_lower) or not np.isfinite(duals).all():
        return -math.inf
    rights = np.where(duals > 0, milp.row_lower, milp.row_upper)
    duals = np.where(np.isfinite(rights), duals, 0.0)
    reduced = milp.cost - milp.matrix.T @ duals
    ends = np.where(reduced > 0, milp.lower, milp.upper)
    counted = np.isfinite(ends) | (np.abs(reduced) > noise)
    terms = np.append(duals[duals != 0] * rights[duals != 0], reduced[counted] * ends[counted])
    return milp.offset + float(terms.sum() - 1e-12 * np.abs(terms).sum())


def duals_hold(milp: Milp, point: Floats, duals: Floats) -> bool:
    """Whether they prove the point optimal: only a row or a bound that is tight may have a price."""
    if len(duals) != len(milp.row_lower) or not np.isfinite(duals).all():
        return False
    for prices, values, lower, upper in (
        (duals, milp.matrix @ point, milp.row_lower, milp.row_upper),
        (milp.cost - milp.matrix.T @ duals, point, milp.lower, milp.upper),
    ):
        slack = np.where(prices > 0, values - lower, upper - values)
        if ((np.abs(prices) > price_noise(milp)) & (slack > 1e-6 * (1 + np.abs(values)))).any():
            return False
    return True


def relative_gap(objective: float, bound: float) -> float | None:
    difference = abs(objective - bound)
    if difference < 1e-9:
        return 0.0
    return difference / abs(objective) if math.isfinite(difference) and objective else None
