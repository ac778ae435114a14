"""Large neighbourhood search (fix and optimise), to make a heuristic's answer meet the side constraints.

Side rows on sites alone are met by the least change of sites, and then locked in as bounds, which gives the
heuristic its structure back. After that HiGHS solves small programs around the answer, each wider than the last.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.verification import excess
from clsc.backends.methods.heuristic import Heuristic
from clsc.backends.methods.row_shapes import RowShapes
from clsc.backends.methods.structure import Unrecognised
from clsc.backends.search.fixed_integer_lp import fixed_at
from clsc.backends.search.verified_mip import solve_mip
from clsc.common.arrays import Floats, Integers, placed
from clsc.compiler.program.milp import Milp

_MOST_BLAMED = 300


def repair(heuristic: Heuristic[Any], seconds: float, last: bool) -> None:
    """Submit repaired answers. Unless this is the last resort, half of the seconds are left for a full search."""
    clock = heuristic.context.clock
    if (point := heuristic.point()) is None or clock.left() <= 0:
        return
    with clock.within(seconds if last else seconds / 2):
        with clock.within(0.8 * clock.left()):
            relocated = _with_sites_locked(heuristic, point)
        heuristic.submit(relocated)
        _widen(heuristic, point, point if relocated is None else relocated)


def _with_sites_locked(heuristic: Heuristic[Any], point: Floats) -> Floats | None:
    task, structure, context = heuristic.task, heuristic.structure, heuristic.context.quiet()
    milp, side = task.milp, task.milp.matrix[structure.side_rows]
    on_sites = abs(side) @ ~np.isin(np.arange(len(point)), structure.sites) == 0
    rows, side = structure.side_rows[on_sites], side[on_sites]
    if not excess(milp, point)[rows].any():
        return None
    sites, least, most = np.unique(side.indices), milp.row_lower[rows], milp.row_upper[rows]
    side, worths, own = side[:, sites], heuristic.worths(sites), RowShapes(milp, task.program)
    changing = np.where(point[sites] > 0.5, -1 - worths, 2 - worths)
    nearest = Milp(side, least, most, own.lower[sites], own.upper[sites], milp.integer[sites], changing)
    if (chosen := solve_mip(nearest, context).point) is None:
        return None
    # A site may still change in a direction that can break no row.
    capped, floored = np.isfinite(most).astype(float), np.isfinite(least).astype(float)
    rising, falling = (side > 0).T, (side < 0).T
    upper = placed(milp.upper, sites, np.where(rising @ capped + falling @ floored > 0, chosen, milp.upper[sites]))
    lower = placed(milp.lower, sites, np.where(rising @ floored + falling @ capped > 0, chosen, milp.lower[sites]))
    locked = replace(milp, lower=lower, upper=upper).with_free_rows(rows)
    task, kind = replace(task, milp=locked, start=None), type(heuristic)
    try:
        inner = kind(task, kind.recognise(task), heuristic.options, Incumbent(locked, context.settings.gap), context)
    except Unrecognised:
        return None
    inner.improve(lambda: inner.idle >= inner.patience / 2)
    inner.conclude()
    return inner.point()


def _widen(heuristic: Heuristic[Any], unrepaired: Floats, point: Floats) -> None:
    task, sites, clock = heuristic.task, heuristic.structure.sites, heuristic.context.clock
    broken = task.milp.matrix[np.flatnonzero(excess(task.milp, unrepaired))]
    blamed = np.intersect1d(broken.indices, sites)
    opened, promising = sites[point[sites] > 0.5], heuristic.promising()
    # A row may call for sites that the heuristic has no use for.
    shut = np.setdiff1d(blamed, opened)
    candidates = np.union1d(np.setdiff1d(promising, opened), shut[:: len(shut) // _MOST_BLAMED + 1])
    steps = [
        (np.empty(0, int), 0.25),
        (np.union1d(candidates, np.intersect1d(blamed, opened)), 0.5),
        (np.union1d(candidates, opened), 1.0),
    ]
    for free, share in steps:
        if not heuristic.incumbent.closed and clock.left() > 0:
            with clock.within(share * clock.left()):
                _solve_among(heuristic, point, free)


def _solve_among(heuristic: Heuristic[Any], point: Floats, free: Integers) -> None:
    milp, best = heuristic.task.milp, heuristic.incumbent.point
    rest = fixed_at(milp, np.setdiff1d(heuristic.structure.sites, free), point)
    found = solve_mip(rest.milp, heuristic.context.quiet(), None if best is None else rest.forward(best))
    heuristic.submit(rest.invert(found).point)
