"""Makes a heuristic's answer meet the side constraints, by small programs around it, each wider than the last."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.backends.fixing import without_fixed
from clsc.backends.methods.pursuit import Pursuit, exactly
from clsc.backends.verification import excess, verified
from clsc.compiler.arrays import Floats, Integers

_MOST_BLAMED = 300


def repair(pursuit: Pursuit, seconds: float, last: bool) -> None:
    """Unless this is the last resort, half of the seconds are left for a search of the whole."""
    task, sites = pursuit.task, pursuit.structure.sites
    if (point := pursuit.heuristic.point()) is None or task.clock.left() <= 0:
        return
    broken = task.instance.matrix[np.flatnonzero(excess(task.instance, point))]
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
    with task.clock.within(seconds if last else seconds / 2):
        for free, share in steps:
            if not pursuit.settled and task.clock.left() > 0:
                with task.clock.within(share * task.clock.left()):
                    _solve_among(pursuit, point, free)


def _solve_among(pursuit: Pursuit, point: Floats, free: Integers) -> None:
    instance, best = pursuit.task.instance, pursuit.found.point
    held = np.setdiff1d(pursuit.structure.sites, free)
    lower, upper = instance.lower.copy(), instance.upper.copy()
    lower[held] = upper[held] = point[held]
    rest, columns, whole = without_fixed(replace(instance, lower=lower, upper=upper))
    found = exactly(pursuit.task, rest, None if best is None else verified(rest, best[columns]))
    if found.point is not None:
        whole[columns] = found.point
        pursuit.offer(whole)
