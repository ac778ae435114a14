"""Restarted, reflected Halpern PDHG (Lu and Yang 2024), with variable upper bounds that have no rows and no duals.

Each primal step is projected onto `0 <= flow <= gate` instead. Flows come last, sorted by gate, and `starts` says where
each gate's begin.
"""

import numpy as np

from clsc.backends.methods.jit import SPARSE, fast_helper, kernel
from clsc.common.arrays import Floats, Integers

ANSWER, COST, LOWER, UPPER, SCALE, STEP, CURRENT, ANCHOR, WORK, LINES = range(10)
"""The lines of the arrays `primal` and `dual`. A row's `COST` is its right side, and its `SCALE` its dual's likely
size. A column's `SCALE` is 1 over its `STEP`."""
_CHECK = 24
"""The steps between two looks at the bound and at the restart rule."""


@kernel(f"void({SPARSE}, f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8)")
def set_steps(
    starts: Integers, rows: Integers, terms: Floats, sizes: Floats, prices: Floats, primal: Floats, dual: Floats,
    share: float,
) -> None:  # fmt: skip
    """The diagonal step sizes of Pock and Chambolle (2011), with each column and each dual weighted by its likely size.

    A dual's is what a unit of its row costs, plus a `share` of its value. A size of 0 marks a fixed column.
    """
    spans, totals, costs = dual[CURRENT], dual[ANCHOR], dual[WORK]
    for column in range(len(sizes)):
        for entry in range(starts[column], starts[column + 1]):
            spans[rows[entry]] += abs(terms[entry]) * sizes[column]
            totals[rows[entry]] += abs(terms[entry])
            costs[rows[entry]] += prices[column]
    for row in range(len(spans)):
        dual[SCALE, row] = (costs[row] / totals[row] if totals[row] > 0 else 1e-9) + share * abs(dual[ANSWER, row])
        span = spans[row] if spans[row] > 0 else totals[row] + abs(dual[COST, row]) + 1e-9
        dual[STEP, row] = dual[SCALE, row] / span
    for column in range(len(sizes)):
        total = 1e-3 * prices[column]
        for entry in range(starts[column], starts[column + 1]):
            total += abs(terms[entry]) * dual[SCALE, rows[entry]]
        primal[SCALE, column] = 1.02 * total / (sizes[column] if sizes[column] > 0 else 1.0)
        primal[STEP, column] = 1 / primal[SCALE, column]


@fast_helper
def _product(starts: Integers, places: Integers, terms: Floats, vector: Floats, result: Floats) -> None:
    for line in range(len(result)):
        total = 0.0
        for entry in range(starts[line], starts[line + 1]):
            total += terms[entry] * vector[places[entry]]
        result[line] = total


@fast_helper
def _project(primal: Floats, gates: Integers, starts: Integers) -> None:
    """From `WORK` to `ANSWER`. The flows above a gate pull it up, and Newton's method finds where they balance."""
    wanted, point, lower, upper = primal[WORK], primal[ANSWER], primal[LOWER], primal[UPPER]
    for gate in range(len(gates)):
        own, part = gates[gate], slice(starts[gate], starts[gate + 1])
        flows, masses, landing = wanted[part], primal[SCALE][part], point[part]
        level = point[own]
        for _ in range(30 if lower[own] < upper[own] else 0):
            mass = primal[SCALE, own]
            pull = mass * wanted[own]
            for flow in range(len(flows)):
                above = masses[flow] if flows[flow] > level else 0.0
                pull += above * flows[flow]
                mass += above
            last, level = level, min(max(pull / mass, lower[own]), upper[own])
            if abs(level - last) < 1e-9:
                break
        wanted[own] = level
        for flow in range(len(flows)):
            landing[flow] = min(max(flows[flow], 0.0), level)
    for column in range(starts[0]):
        point[column] = min(max(wanted[column], lower[column]), upper[column])


@fast_helper
def _assess(primal: Floats, dual: Floats, gates: Integers, starts: Integers) -> tuple[float, float, float]:
    """The value, the Lagrangian bound, and the cost of what is broken. `WORK` has the matrix times each answer."""
    value = bound = broken = 0.0
    for row in range(dual.shape[1]):
        short = dual[COST, row] - dual[WORK, row]
        price = dual[UPPER, row] if short > 0 else dual[LOWER, row]
        if abs(price) < 1e300:
            value += price * short
        else:
            broken += abs(short) * max(abs(dual[ANSWER, row]), 0.3 * dual[SCALE, row])
        bound += dual[COST, row] * dual[ANSWER, row]
    reduced = primal[WORK]
    for column in range(len(reduced)):
        value += primal[COST, column] * primal[ANSWER, column]
        reduced[column] = primal[COST, column] - reduced[column]
    for gate in range(len(gates)):
        for flow in range(starts[gate], starts[gate + 1]):
            reduced[gates[gate]] += min(reduced[flow], 0.0)
    for column in range(starts[0]):
        bound += reduced[column] * primal[LOWER if reduced[column] > 0 else UPPER, column]
    return value, bound, broken


@fast_helper
def _distance(lines: Floats, other: int) -> float:
    """The squared distance from the answer to another line, in the norm of the step sizes."""
    total, answer, to, steps = 0.0, lines[ANSWER], lines[other], lines[STEP]
    for place in range(len(answer)):
        total += (answer[place] - to[place]) ** 2 / steps[place]
    return total


@fast_helper
def _reflect(lines: Floats, keep: float) -> None:
    """Halpern's step: reflect in the answer, and draw back towards the anchor."""
    answer, current, anchor = lines[ANSWER], lines[CURRENT], lines[ANCHOR]
    for place in range(len(answer)):
        current[place] = keep * (2 * answer[place] - current[place]) + (1 - keep) * anchor[place]


@fast_helper
def _restart(lines: Floats) -> None:
    for place in range(lines.shape[1]):
        lines[CURRENT, place] = lines[ANCHOR, place] = lines[ANSWER, place]


_PROBLEM = f"{SPARSE}, {SPARSE}, f8[:, ::1], f8[:, ::1], i8[::1], i8[::1]"


@kernel(f"Tuple((f8, f8, f8, f8, i8))({_PROBLEM}, f8, f8, f8, i8, i8[::1])", fast=True)
def iterate(
    column_starts: Integers, rows: Integers, by_column: Floats, row_starts: Integers, columns: Integers, by_row: Floats,
    primal: Floats, dual: Floats, gates: Integers, starts: Integers,
    weight: float, cutoff: float, tolerance: float, steps: int, halt: Integers,
) -> tuple[float, float, float, float, int]:  # fmt: skip
    """Step until the bound passes `cutoff`, or the error is within `tolerance`.

    Gives the value, the bound, the error, the primal weight and the number of steps taken.
    """
    point, cost, reach, current, work = primal[ANSWER], primal[COST], primal[STEP], primal[CURRENT], primal[WORK]
    _restart(primal)
    _restart(dual)
    since = step = 0
    value = bound = error = move = first_move = 0.0
    last_move = np.inf
    while step < steps:
        since, step = since + 1, step + 1
        _product(column_starts, rows, by_column, dual[CURRENT], work)
        for column in range(len(point)):
            work[column] = current[column] - reach[column] / weight * (cost[column] - work[column])
        _project(primal, gates, starts)
        for column in range(len(point)):
            work[column] = 2 * point[column] - current[column]
        _product(row_starts, columns, by_row, work, dual[WORK])
        for row in range(dual.shape[1]):
            stepped = dual[CURRENT, row] + weight * dual[STEP, row] * (dual[COST, row] - dual[WORK, row])
            dual[ANSWER, row] = min(max(stepped, dual[LOWER, row]), dual[UPPER, row])
        checking = step % _CHECK == 0 or step == steps
        if checking or since == 1:
            move = np.sqrt(weight * _distance(primal, CURRENT) + _distance(dual, CURRENT) / weight)
            first_move = move if since == 1 else first_move
        _reflect(primal, since / (since + 1))
        _reflect(dual, since / (since + 1))
        if not checking:
            continue
        _product(row_starts, columns, by_row, point, dual[WORK])
        _product(column_starts, rows, by_column, dual[ANSWER], work)
        value, bound, broken = _assess(primal, dual, gates, starts)
        error = abs(value - bound) + 0.3 * broken
        if bound >= cutoff or error <= tolerance or halt[0]:
            break
        if move <= 0.2 * first_move or last_move < move <= 0.8 * first_move or step == steps:
            went, dual_went = _distance(primal, ANCHOR), _distance(dual, ANCHOR)
            if went > 0 and dual_went > 0:
                # A low weight steadies the duals, and so the bound. A high one mends broken rows sooner.
                wanted = (0.3 if value > bound else 0.8) * np.sqrt(dual_went / went)
                weight = min(max(weight * min(max((wanted / weight) ** 0.4, 0.5), 2.0), 0.003), 1.5)
            _restart(primal)
            _restart(dual)
            since, move = 0, np.inf
        last_move = move
    return value, bound, error, weight, step
