"""An irreducible infeasible subsystem (IIS): members that no point meets together, though one meets all but any one.

Among linear rows, a vertex of Farkas's alternative system is one (Gleeson and Ryan 1990). Otherwise the rows
round those that a relaxation moves are the suspects. Either way, a deletion filter then leaves out each in turn.
HiGHS's own IIS knows nothing of `when`, extrema or products.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.core.result import Status
from clsc.backends.diagnosis import formatting
from clsc.backends.diagnosis.feasibility_relaxation import elastic
from clsc.backends.diagnosis.model_rotation import ModelRotation
from clsc.backends.diagnosis.system import System, nonnegative_lp
from clsc.common.arrays import Integers
from clsc.compiler.reformulations.propagation import at_most

_MOST_LISTED = 100_000
_MOST_UNPROVED = 1000
"""The most members listed of a conflict that is not proved minimal. More would explain nothing."""
_BOUND_PRICE = 1e-3
_FOR_OPEN_RANGES = 0.5
"""The seconds that a test with a range left open may take beyond all that came before the deletion filter."""


def among_linear_rows(system: System) -> Integers | None:
    """An infeasible set of linear rows and bounds. None if the linear rows can be met with fractions."""
    rows = np.flatnonzero(~system.nonlinear_rows)
    if not len(rows):
        return None
    relaxed = replace(system.milp.with_only_rows(rows), integer=np.zeros(system.width, bool))
    attempt = system.context.solve(elastic(relaxed, np.ones(len(rows)))[0])
    if attempt.duals is None or attempt.bound < 1e-7:
        return None
    rows = rows[np.abs(attempt.duals) > 1e-10]
    for suspects in (_vertex(system, rows, attempt.bound), system.with_bounds(rows)):
        if suspects is not None and system.test(suspects).status is Status.INFEASIBLE:
            return suspects
    return None


def _vertex(system: System, rows: Integers, shortfall: float) -> Integers | None:
    """The cheapest multiples of the rows and bounds that add up to 0 <= -shortfall."""
    milp, columns = system.milp, system.columns_of(rows)
    below, above = (columns[np.isfinite(ends[columns])] for ends in (milp.lower, milp.upper))
    matrix, right, origins = at_most(milp, rows)
    unit = scipy.sparse.eye_array(system.width, format="csr")
    matrix = scipy.sparse.vstack([matrix, -unit[below], unit[above]], format="csr")[:, columns]
    right = np.concatenate([right, -milp.lower[below], milp.upper[above]])
    members = np.concatenate([rows[origins], system.height + below, system.height + system.width + above])
    real = np.isin(members, system.with_bounds(rows))
    sums = np.append(np.zeros(len(columns)), -shortfall)
    total = scipy.sparse.csr_array(np.where(np.abs(right) > 1e-8, right, 0.0)[None, :])
    cost = np.where(members < system.height, 1.0, _BOUND_PRICE * real)
    alternative = nonnegative_lp(scipy.sparse.vstack([matrix.T, total], format="csr"), sums, sums, cost)
    multiples = system.context.solve(alternative).point
    return None if multiples is None else np.unique(members[real & (multiples > 1e-11)])


def around(system: System, moved: Integers | None) -> Integers:
    """Ever wider rings of rows round some members, until they are infeasible by themselves."""
    pattern, clock = abs(system.milp.matrix), system.clock
    if moved is not None and len(moved):
        rows, below, above = system.split(moved[:1])
        columns, tried = np.concatenate([system.columns_of(rows), below, above]), 0
        while clock.left() > 0:
            touched = np.isin(np.arange(system.width), columns)
            wider = np.union1d(rows, np.flatnonzero((pattern @ touched > 0) | _switched_by(system, touched)))
            if len(wider) == len(rows) and tried == len(rows):
                break
            if len(rows) >= 2 * tried or len(wider) == len(rows):
                tried = len(rows)
                with clock.within(clock.left() / 4):
                    if tried and system.test(suspects := system.with_bounds(rows)).status is Status.INFEASIBLE:
                        return suspects
            rows, columns = wider, system.columns_of(wider)
    return system.with_bounds(np.arange(system.height))


def _switched_by(system: System, columns: Any) -> Any:
    found, nonlinear = np.zeros(system.height, bool), system.program.nonlinear
    if nonlinear is not None:
        violations = abs(nonlinear.indicators.violations.matrix)
        found[nonlinear.indicators.rows] = violations @ columns[: violations.shape[1]] > 0
    return found


def _minimal(system: System, members: Integers) -> tuple[Integers, bool]:
    """The deletion filter. It leaves out runs of suspects, twice as long after a success, half after a failure."""
    clock, rotation = system.clock, ModelRotation(system)
    doubtful: list[int] = []
    run, brief = 1, _FOR_OPEN_RANGES + clock.elapsed
    while len(pending := np.setdiff1d(members, [*rotation.needed, *doubtful])) and clock.left() > 0:
        # Rows go first, and take the bounds of their variables with them.
        run = min(run, int((pending < system.height).sum()) or len(pending))
        rest = np.setdiff1d(members, pending[:run])
        with clock.within(min(clock.left() / 3, brief if _opens_a_range(system, rest) else np.inf)):
            found = system.test(rest)
        if found.status is Status.INFEASIBLE:
            members, run = np.intersect1d(rest, system.with_bounds(system.split(rest)[0])), 2 * run
            continue
        if found.point is not None:
            rotation.take(members, found.point)
        if run == 1 and found.point is None:
            doubtful.append(int(pending[0]))
        elif run == 1:
            rotation.needed.add(int(pending[0]))
        run = max(run // 2, 1)
    return members, not len(pending) and not doubtful


def _opens_a_range(system: System, members: Integers) -> bool:
    """Whether a variable that is branched on has lost a bound. A search of all whole numbers may never end."""
    rows = system.split(members)[0]
    lost = (np.setdiff1d(system.with_bounds(rows), members) - system.height) % system.width
    return bool((system.milp.integer[lost] | system.nonlinear_rows[rows].any()).any())


def described(system: System, suspects: Integers, notes: list[str]) -> dict[str, Any]:
    members, minimal = _minimal(system, suspects)
    if len(members) > (_MOST_LISTED if minimal else _MOST_UNPROVED):
        notes.append(f"the conflict is left out: it was narrowed to {len(members):,} rows and bounds, and no further")
        return {"conflict": [], "conflict_minimal": False}
    rows = system.split(members)[0]
    whole = system.milp.integer[system.columns_of(rows)].any() and not system.nonlinear_rows[rows].any()
    return {
        "conflict": formatting.entries(system, members),
        "conflict_minimal": minimal,
        "conflict_needs_integrality": bool(whole and system.test(members, whole=False).point is not None),
    }
