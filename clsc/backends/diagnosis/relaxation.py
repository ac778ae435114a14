"""The least sum of changes to right sides and bounds, each in its own units, that makes a model feasible."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.diagnosis import spelling
from clsc.backends.diagnosis.system import System
from clsc.compiler.arrays import Floats, Integers
from clsc.compiler.instance import Instance

_TIE_BREAK = 1.001
"""Of two changes of one size, a limit or a demand is likelier to be meant than an equation."""
_MOST_ENTRIES = 1000


@dataclass
class Relaxation:
    members: Integers
    entries: list[dict[str, Any]]
    proved: bool


def elastic(instance: Instance, prices: Floats) -> tuple[Instance, Integers, Floats]:
    """With a new column for each finite end of a row, by which it gives way. Also each one's row and sign."""
    above, below = np.flatnonzero(np.isfinite(instance.row_upper)), np.flatnonzero(np.isfinite(instance.row_lower))
    rows, signs = np.append(above, below), np.append(np.ones(len(above)), -np.ones(len(below)))
    count = len(rows)
    giving = scipy.sparse.csr_array((-signs, (rows, np.arange(count))), shape=(len(prices), count))
    stretched = replace(
        instance,
        matrix=scipy.sparse.hstack([instance.matrix, giving], format="csr"),
        lower=np.pad(instance.lower, (0, count)),
        upper=np.pad(instance.upper, (0, count), constant_values=np.inf),
        integer=np.pad(instance.integer, (0, count)),
        cost=np.append(np.zeros(len(instance.lower)), prices[rows]),
        offset=0.0,
    )
    return stretched, rows, signs


def _bounds_as_rows(system: System) -> tuple[Instance, Integers]:
    """And the member that each row is. A sign is what a variable means, so it gives way only if it is fixed there."""
    instance, height, width = system.instance, system.height, system.width
    fixed = instance.lower >= instance.upper
    below = np.flatnonzero((instance.lower > system.floors) & (instance.lower != 0))
    above = np.flatnonzero((instance.upper < system.ceilings) & ((instance.upper != 0) | fixed))
    lower, upper = np.array(instance.lower), np.array(instance.upper)
    lower[below] = np.maximum(
        system.floors[below], np.where(instance.lower[below] > 0, np.minimum(upper[below], 0), -np.inf)
    )
    upper[above] = system.ceilings[above]
    columns = np.append(below, above)
    picked = scipy.sparse.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), (len(columns), width))
    return replace(
        instance,
        matrix=scipy.sparse.vstack([instance.matrix, picked], format="csr"),
        row_lower=np.concatenate([instance.row_lower, instance.lower[below], np.full(len(above), -np.inf)]),
        row_upper=np.concatenate([instance.row_upper, np.full(len(below), np.inf), instance.upper[above]]),
        lower=lower,
        upper=upper,
    ), np.concatenate([np.arange(height), height + below, height + width + above])


def smallest(system: System) -> Relaxation | None:
    instance, members = _bounds_as_rows(system)
    units = 1 / np.pad(system.factors, (0, len(members) - system.height), constant_values=1.0)
    prices = units * np.where(instance.row_lower == instance.row_upper, _TIE_BREAK, 1.0)
    stretched, rows, signs = elastic(instance, prices / np.clip(prices.min(initial=1.0), 1e-9, 1.0))
    found = system.search(stretched, bool(system.curved.any()))
    if found.point is None:
        return None
    moved = np.flatnonzero(found.point[system.width :] > 1e-9)
    changes = (found.point[system.width :] * signs * units[rows])[moved]
    entries = [entry for each in system.program.contradictions for entry in spelling.mending(each, _MOST_ENTRIES)]
    for place in np.argsort(-np.abs(changes), kind="stable"):
        named = spelling.named(system, int(members[rows[moved[place]]]))
        entries.append(named | {"change": float(f"{changes[place]:.12g}")})
    return Relaxation(members[rows[moved]], entries, found.status == "optimal")
