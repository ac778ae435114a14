"""Trust no answer: round its integers, then check every row and bound."""

from __future__ import annotations

import math

import numpy as np

from clsc.compiler.arrays import Floats
from clsc.compiler.instance import Instance

ABSOLUTE = 1.01e-6
"""In the units of a rescaled row. Just over what HiGHS allows itself."""
RELATIVE = 1e-11
"""Of the summed sizes of a row's continuous terms. Integer terms are exact, and a big-M must excuse nothing."""
_ROUNDING = np.finfo(float).eps


def excess(instance: Instance, point: Floats) -> Floats:
    """By how much each row is broken; 0 where that is within the tolerance."""
    activity = instance.matrix @ point
    broken: Floats = np.maximum(instance.row_lower - activity, activity - instance.row_upper)
    broken[broken <= ABSOLUTE] = 0
    if len(rows := np.flatnonzero(broken)):
        noise = np.where(instance.integer, _ROUNDING, RELATIVE) * np.abs(point)
        allowed = ABSOLUTE + abs(instance.matrix[rows]) @ noise
        broken[rows[broken[rows] <= allowed]] = 0
    return broken


def rounded(instance: Instance, point: Floats) -> Floats:
    return np.where(instance.integer, np.round(point), point) + 0.0


def verified(instance: Instance, point: Floats | None) -> Floats | None:
    """The point with whole integers and, if the rows allow, without the solver's noise. None if it fails."""
    if point is None or not np.isfinite(point).all():
        return None
    point = rounded(instance, point)
    inside = np.clip(point, instance.lower, instance.upper)
    tidy = np.clip(np.where(np.abs(point) < 1e-11, 0.0, point), instance.lower, instance.upper)
    same_value = abs(instance.value(tidy) - instance.value(inside)) <= 1e-12 * abs(instance.value(inside))
    for candidate in (tidy, inside) if same_value or abs(instance.value(inside)) < 1e-9 else (inside,):
        if not excess(instance, candidate).any():
            return candidate
    return None


def duals_hold(instance: Instance, point: Floats, duals: Floats) -> bool:
    """Whether they prove the point optimal: only a row or a bound that is tight may have a price."""
    if len(duals) != len(instance.row_lower) or not np.isfinite(duals).all():
        return False
    noise = 1e-6 * (1 + np.abs(instance.cost).max())
    for prices, values, lower, upper in (
        (duals, instance.matrix @ point, instance.row_lower, instance.row_upper),
        (instance.cost - instance.matrix.T @ duals, point, instance.lower, instance.upper),
    ):
        slack = np.where(prices > 0, values - lower, upper - values)
        if ((np.abs(prices) > noise) & (slack > 1e-6 * (1 + np.abs(values)))).any():
            return False
    return True


def relative_gap(objective: float, bound: float) -> float | None:
    difference = abs(objective - bound)
    if difference < 1e-9:
        return 0.0
    return difference / abs(objective) if math.isfinite(difference) and objective else None
