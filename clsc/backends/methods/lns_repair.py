"""Makes a heuristic's answer meet the side constraints.

Side rows on sites alone are met by the least change of sites, and then locked in as bounds, which gives the
heuristic its structure back. After that HiGHS solves small programs around the answer, each wider than the last.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.backends.core.verification import excess, verified
from clsc.backends.methods.pursuit import Pursuit, aside, solve_mip
from clsc.backends.methods.recognising import recognised
from clsc.backends.methods.row_shapes import RowShapes
from clsc.backends.methods.structure import Mismatch
from clsc.backends.search.fixed_integer_lp import without_fixed
from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.milp import Milp

_MOST_BLAMED = 300


def repair(pursuit: Pursuit, seconds: float, last: bool) -> None:
    """Unless this is the last resort, half of the seconds are left for a search of the whole."""
    clock = pursuit.task.clock
    if (point := pursuit.heuristic.point()) is None or clock.left() <= 0:
        return
    with clock.within(seconds if last else seconds / 2):
        with clock.within(0.8 * clock.left()):
            relocated = _with_sites_locked(pursuit, point)
        pursuit.offer(relocated)
        _widen(pursuit, point, point if relocated is None else relocated)


def _with_sites_locked(pursuit: Pursuit, point: Floats) -> Floats | None:
    task, structure = aside(pursuit.task), pursuit.structure
    milp, side = task.milp, task.milp.matrix[structure.side_rows]
    on_sites = abs(side) @ ~np.isin(np.arange(len(point)), structure.sites) == 0
    rows, side = structure.side_rows[on_sites], side[on_sites]
    if not excess(milp, point)[rows].any():
        return None
    sites, least, most = np.unique(side.indices), milp.row_lower[rows], milp.row_upper[rows]
    side, worths, own = side[:, sites], pursuit.heuristic.worths(sites), RowShapes(milp, task.program)
    changing = np.where(point[sites] > 0.5, -1 - worths, 2 - worths)
    nearest = Milp(side, least, most, own.lower[sites], own.upper[sites], milp.integer[sites], changing)
    if (chosen := solve_mip(task, nearest).point) is None:
        return None
    # A site may still change in a direction that can break no row.
    capped, floored = np.isfinite(most).astype(float), np.isfinite(least).astype(float)
    rising, falling = (side > 0).T, (side < 0).T
    lower, upper = milp.lower.copy(), milp.upper.copy()
    upper[sites] = np.where(rising @ capped + falling @ floored > 0, chosen, upper[sites])
    lower[sites] = np.where(rising @ floored + falling @ capped > 0, chosen, lower[sites])
    row_lower, row_upper = milp.row_lower.copy(), milp.row_upper.copy()
    row_lower[rows], row_upper[rows] = -np.inf, np.inf
    locked = replace(milp, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    task = replace(task, milp=locked, start=None)
    try:
        inner = Pursuit(task, recognised(task, structure.name), "auto")
    except Mismatch:
        return None
    inner.improve(lambda: inner.heuristic.idle >= inner.heuristic.patience / 2)
    return inner.heuristic.point()


def _widen(pursuit: Pursuit, unrepaired: Floats, point: Floats) -> None:
    task, sites = pursuit.task, pursuit.structure.sites
    broken = task.milp.matrix[np.flatnonzero(excess(task.milp, unrepaired))]
    blamed = np.intersect1d(broken.indices, sites)
    opened, promising = sites[point[sites] > 0.5], pursuit.heuristic.promising()
    # A row may call for sites that the heuristic has no use for.
    shut = np.setdiff1d(blamed, opened)
    candidates = np.union1d(np.setdiff1d(promising, opened), shut[:: len(shut) // _MOST_BLAMED + 1])
    steps = [
        (np.empty(0, int), 0.25),
        (np.union1d(candidates, np.intersect1d(blamed, opened)), 0.5),
        (np.union1d(candidates, opened), 1.0),
    ]
    for free, share in steps:
        if not pursuit.settled and task.clock.left() > 0:
            with task.clock.within(share * task.clock.left()):
                _solve_among(pursuit, point, free)


def _solve_among(pursuit: Pursuit, point: Floats, free: Integers) -> None:
    milp, best = pursuit.task.milp, pursuit.found.point
    held = np.setdiff1d(pursuit.structure.sites, free)
    lower, upper = milp.lower.copy(), milp.upper.copy()
    lower[held] = upper[held] = point[held]
    rest, columns, whole = without_fixed(replace(milp, lower=lower, upper=upper))
    found = solve_mip(aside(pursuit.task), rest, None if best is None else verified(rest, best[columns]))
    if found.point is not None:
        whole[columns] = found.point
        pursuit.offer(whole)
