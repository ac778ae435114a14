"""Separation of flow covers, and propagation on the design.

Take a row `out <= b + in` of terms that are 0 or more, and the part of `out` that one gate z shuts. For any set S of
the terms of `in`, with bounds u, that part is at most `(b + u(S)) z + in(not S)` (Van Roy and Wolsey 1986). This holds
a lane between two layers to what its sender really has, which its variable upper bound does not. Terms that share an
origin, such as one market's supply, count in u(S) only once.
"""

import numpy as np

from clsc.backends.methods.jit import SPARSE, helper, kernel
from clsc.common.arrays import Flags, Floats, Integers

_LEAST_LEVEL = 1e-6
"""The least that a gate is taken to be open, so that no term with a huge bound gets into S."""


@kernel(f"i8({SPARSE}, f8[::1], b1[:, ::1], f8[::1], f8[::1], i4[:, ::1], f8[::1], i8[:, ::1], f8[::1])")
def violated_covers(
    starts: Integers, columns: Integers, terms: Floats, right: Floats, usable: Flags, point: Floats, upper: Floats,
    gates_of: Integers, levels: Floats, found: Integers, excesses: Floats,
) -> int:  # fmt: skip
    """Fill `found` with a row, a sign and a gate for each, and give their number. The matrix has the point's columns.

    `usable` says which rows hold as `<=`, and which as `>=`. `levels` has each gate's value, and then a 1 for no gate.
    """
    loads, seen, count = np.zeros(len(levels)), np.zeros(len(levels), np.int64), 0
    for row in range(len(right)):
        for side in range(2):
            sign, met, total = 1 - 2 * side, 0, 0.0
            for entry in range(starts[row], starts[row + 1] if usable[side, row] else starts[row]):
                amount = sign * terms[entry] * point[columns[entry]]
                if amount > 0:
                    total += amount
                    for gate in gates_of[columns[entry]]:
                        if loads[gate] == 0:
                            seen[met] = gate
                            met += 1
                        loads[gate] += amount
            for gate in seen[:met]:
                excess, level = loads[gate] - sign * right[row] * levels[gate], max(levels[gate], _LEAST_LEVEL)
                if level < 0.98 and count < len(excesses):
                    for entry in range(starts[row], starts[row + 1]):
                        if sign * terms[entry] < 0:
                            excess += sign * terms[entry] * min(point[columns[entry]], level * upper[columns[entry]])
                    if excess > 0.02 * total:
                        found[count, 0], found[count, 1], found[count, 2] = row, sign, gate
                        excesses[count] = excess
                        count += 1
                loads[gate] = 0
    return count


@kernel(f"void({SPARSE}, f8[::1], b1[:, ::1], f8[::1], i8[::1], f8[::1])")
def find_origins(
    starts: Integers, columns: Integers, terms: Floats, right: Floats, usable: Flags, upper: Floats,
    labels: Integers, reach: Floats,
) -> None:  # fmt: skip
    """Give each column the row and side that bound it most tightly, unless its own bound is far tighter."""
    scores = 2 * np.minimum(upper, 1e50)
    for row in range(len(right)):
        for side in range(2):
            sign, entries = 1 - 2 * side, range(starts[row], starts[row + 1] if usable[side, row] else starts[row])
            most = sign * right[row]
            for entry in entries:
                most -= min(sign * terms[entry], 0.0) * upper[columns[entry]]
            for entry in entries:
                if sign * terms[entry] > 0 and most > 0:
                    column, bound = columns[entry], most / abs(terms[entry])
                    # Of rows that tie, the longest says most.
                    score = bound * (1 + 1e-3 / (starts[row + 1] - starts[row]))
                    if score < scores[column]:
                        scores[column], labels[column], reach[column] = score, 2 * row + side, bound


@helper
def _goes_whole(label: int, level: float, together: Floats, apart: Floats) -> bool:
    """Whether an origin's terms go into S as one. A cover holds only if its terms and its capacity agree on this."""
    return bool(level * together[label] < 0.999 * apart[label])


_CUTS = "i4[::1], i4[::1], f8[::1], f8[::1]"


@kernel(f"i8({SPARSE}, f8[::1], b1[::1], f8[::1], f8[::1], i4[::1], f8[::1], i4[:, ::1], i8[::1], i8[::1], {_CUTS})")
def write_covers(
    starts: Integers, columns: Integers, terms: Floats, right: Floats, equal: Flags, point: Floats, upper: Floats,
    labels: Integers, reach: Floats, gates_of: Integers, gates: Integers, gate_of_row: Integers,
    cut_starts: Integers, cut_columns: Integers, cut_terms: Floats, cut_right: Floats,
) -> int:  # fmt: skip
    """Write the cover of each row `<=` for its gate, and give the number of entries.

    The terms of one origin go into S together where that is cheaper. An equation is subtracted where that shortens one.
    """
    size, (together, apart) = 0, np.zeros((2, len(labels)))
    for row in range(len(right)):
        gate, entries = gate_of_row[row], range(starts[row], starts[row + 1])
        level, capacity, inside = max(point[gates[gate]], _LEAST_LEVEL), right[row], 0
        for entry in entries:
            column, term = columns[entry], -terms[entry]
            if term > 0:
                together[labels[column]] = max(together[labels[column]], term * reach[column])
                apart[labels[column]] += term * min(point[column], level * upper[column])
        for writing in range(2):
            subtract = writing and equal[row] and 2 * inside > starts[row + 1] - starts[row]
            for entry in entries:
                column, term = columns[entry], terms[entry]
                if term > 0:
                    kept = gates_of[column, 0] == gate or gates_of[column, 1] == gate
                elif _goes_whole(labels[column], level, together, apart):
                    kept = False
                else:
                    kept = point[column] <= level * upper[column] + 1e-6
                    capacity -= 0.0 if kept or writing else term * upper[column]
                inside += kept and not writing
                if writing and kept != subtract:
                    cut_columns[size], cut_terms[size] = column, -term if subtract else term
                    size += 1
        for entry in entries:
            label = labels[columns[entry]]
            capacity += together[label] if _goes_whole(label, level, together, apart) else 0.0
            together[label] = apart[label] = 0.0
        cut_columns[size], cut_terms[size], cut_right[row] = gates[gate], -capacity, -right[row] * subtract
        size += 1
        cut_starts[row + 1] = size
    return size


@helper
def _tighten(columns: Integers, terms: Floats, right: float, lower: Floats, upper: Floats) -> int:
    slack, size = right, abs(right)
    for entry in range(len(terms)):
        least = terms[entry] * (lower[columns[entry]] if terms[entry] > 0 else upper[columns[entry]])
        slack, size = slack - least, size + abs(least)
    slack += 1.1e-6 + 1e-12 * size
    if slack < 0:
        return -1
    changed = 0
    for entry in range(len(terms)):
        column, room = columns[entry], np.floor(slack / abs(terms[entry]))
        if room < upper[column] - lower[column]:
            if terms[entry] > 0:
                upper[column] = lower[column] + room
            else:
                lower[column] = upper[column] - room
            changed = 1
    return changed


@kernel(f"b1({SPARSE}, f8[::1], f8[::1], f8[::1])")
def propagate(starts: Integers, columns: Integers, terms: Floats, right: Floats, lower: Floats, upper: Floats) -> bool:
    """FBBT in place, through rows `<=` of integer columns. False if no point is left."""
    for _ in range(200):
        changed = 0
        for row in range(len(right)):
            entries = slice(starts[row], starts[row + 1])
            outcome = _tighten(columns[entries], terms[entries], right[row], lower, upper)
            if outcome < 0:
                return False
            changed += outcome
        if not changed:
            break
    return True
