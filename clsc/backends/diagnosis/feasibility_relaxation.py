"""The least sum of changes to right sides and bounds, each in its own units, that makes a model feasible."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.result import Status
from clsc.backends.diagnosis import formatting
from clsc.backends.diagnosis.limits import rounded_outward
from clsc.backends.diagnosis.system import System
from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.milp import Milp

_TIE_BREAK = 1.001
"""The weight of a change to an equation. Of two changes of one size, a limit or a demand is likelier to be meant."""
_MOST_ENTRIES = 1000
_CLEARANCE = 1e-4


@dataclass
class FeasibilityRelaxation:
    """The members that must give way, the result's entry for each, and whether no smaller change would do."""

    members: Integers
    entries: list[dict[str, Any]]
    proved: bool


def elastic(milp: Milp, prices: Floats) -> tuple[Milp, Integers, Floats]:
    """The elastic program, with a slack column for each finite end of a row; and each slack's row and sign."""
    above, below = np.flatnonzero(np.isfinite(milp.row_upper)), np.flatnonzero(np.isfinite(milp.row_lower))
    rows, signs = np.append(above, below), np.append(np.ones(len(above)), -np.ones(len(below)))
    count = len(rows)
    giving = scipy.sparse.csr_array((-signs, (rows, np.arange(count))), shape=(len(prices), count))
    stretched = replace(
        milp,
        matrix=scipy.sparse.hstack([milp.matrix, giving], format="csr"),
        lower=np.pad(milp.lower, (0, count)),
        upper=np.pad(milp.upper, (0, count), constant_values=np.inf),
        integer=np.pad(milp.integer, (0, count)),
        cost=np.append(np.zeros(len(milp.lower)), prices[rows]),
        offset=0.0,
    )
    return stretched, rows, signs


def _bounds_as_rows(system: System) -> tuple[Milp, Integers, Floats]:
    """The MILP with its bounds as rows, the member that each row is, and how far its end is above the stated one.

    A sign is what a variable means, so it gives way only if it is fixed there.
    """
    whole, height, width = system.milp, system.height, system.width
    # A solver would take a bound of 3.9999999 to admit 4.
    milp = replace(
        whole,
        lower=np.maximum(system.stated_lower, whole.lower - 1 + _CLEARANCE),
        upper=np.minimum(system.stated_upper, whole.upper + 1 - _CLEARANCE),
    )
    fixed = whole.lower >= whole.upper
    below = np.flatnonzero((whole.lower > system.floors) & (milp.lower != 0))
    above = np.flatnonzero((whole.upper < system.ceilings) & ((milp.upper != 0) | fixed))
    lower, upper = np.array(whole.lower), np.array(whole.upper)
    lower[below] = np.maximum(
        system.floors[below], np.where(milp.lower[below] > 0, np.minimum(upper[below], 0), -np.inf)
    )
    upper[above] = system.ceilings[above]
    columns = np.append(below, above)
    picked = scipy.sparse.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), (len(columns), width))
    row_lower = np.append(milp.lower[below], np.full(len(above), -np.inf))
    row_upper = np.append(np.full(len(below), np.inf), milp.upper[above])
    moved = replace(milp, lower=lower, upper=upper).with_rows(picked, row_lower, row_upper)
    shifts = [
        np.zeros(height),
        milp.lower[below] - system.stated_lower[below],
        milp.upper[above] - system.stated_upper[above],
    ]
    return moved, np.concatenate([np.arange(height), height + below, height + width + above]), np.concatenate(shifts)


def smallest(system: System) -> FeasibilityRelaxation | None:
    found = _cheapest(system, *_bounds_as_rows(system))
    if found is None and system.nonlinear_rows.any() and system.clock.left() > 0:
        # Big-Ms for bounds that may give way can be more than the solver holds. Moving rows alone needs no new ones.
        found = _cheapest(system, system.milp, np.arange(system.height), np.zeros(system.height))
        return found and replace(found, proved=False)
    return found


def _cheapest(system: System, milp: Milp, members: Integers, shifts: Floats) -> FeasibilityRelaxation | None:
    """The least change to the rows of a variant of the model. Its arguments are as `_bounds_as_rows` gives them."""
    assert system.scaled.duals is not None
    row_factors = system.scaled.duals(np.ones(system.height))
    units = 1 / np.pad(row_factors, (0, len(members) - system.height), constant_values=1.0)
    prices = units * np.where(milp.row_lower == milp.row_upper, _TIE_BREAK, 1.0)
    stretched, rows, signs = elastic(milp, prices / np.clip(prices.min(initial=1.0), 1e-9, 1.0))
    rigid = np.repeat([block.rigid for block in system.program.rows], [block.size for block in system.program.rows])
    stretched.upper[system.width :][np.isin(rows, np.flatnonzero(rigid))] = 0.0
    found = system.search(stretched, bool(system.nonlinear_rows.any()))
    if found.point is None:
        return None
    moved = np.flatnonzero(found.point[system.width :] > 1e-9)
    changes = (found.point[system.width :] * signs * units[rows] + shifts[rows])[moved]
    entries = [
        entry for each in system.program.contradictions for entry in formatting.mending(system, each, _MOST_ENTRIES)
    ]
    for rank, place in enumerate(np.argsort(-np.abs(changes), kind="stable")):
        member, exact = int(members[rows[moved[place]]]), float(changes[place])
        change = rounded_outward(exact, exact, abs(exact) or 1.0)
        limit = formatting.limit(system, member, change) if rank < _MOST_ENTRIES else {}
        entries.append(formatting.named(system, member) | {"change": change} | limit)
    return FeasibilityRelaxation(members[rows[moved]], entries, found.status is Status.OPTIMAL)
