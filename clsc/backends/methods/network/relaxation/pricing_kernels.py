"""Sifting for PDHG: the pricing of all columns, the choice of those that enter the core, and the core's matrix."""

from typing import Any

import numpy as np

from clsc.backends.methods.jit import SPARSE, kernel
from clsc.common.arrays import Flags, Floats, Integers

SHUT = 1e200
"""The reduced cost of a flow behind a gate that is fixed shut."""


@kernel(f"f8[::1]({SPARSE}, f8[::1], f8[::1], b1[::1], i8[::1], i4[::1])", fast=True)
def price(
    column_starts: Integers, rows: Integers, by_column: Floats, duals: Floats, reduced: Floats, shut: Flags,
    starts: Integers, second_gates: Integers,
) -> Floats:  # fmt: skip
    """Turn the costs in `reduced` into reduced costs, and give what each gate's flows would gain if it were open."""
    gains = np.zeros(len(starts) - 1)
    for gate in range(-1, len(gains)):
        first, last = starts[gate] if gate >= 0 else 0, starts[gate + 1]
        if gate >= 0 and shut[gate]:
            reduced[first:last] = SHUT
            continue
        gain = 0.0
        for column in range(first, last):
            if shut[second_gates[column]]:
                reduced[column] = SHUT
                continue
            total = reduced[column]
            for entry in range(column_starts[column], column_starts[column + 1]):
                total -= by_column[entry] * duals[rows[entry]]
            reduced[column] = total
            gain += min(total, 0.0)
        if gate >= 0:
            gains[gate] = gain
    return gains


@kernel(f"void({SPARSE}, f8[::1], b1[::1], i8, i8)")
def enter(
    column_starts: Integers, rows: Integers, by_column: Floats, reduced: Floats, core: Flags, height: int, each: int
) -> None:
    """Add to the core the `each` best columns of either sign in every row, by reduced cost for a unit of the row."""
    scores = np.full((2 * height, each), SHUT)
    chosen = np.full((2 * height, each), -1)
    for column in range(len(reduced)):
        if core[column] or reduced[column] >= SHUT:
            continue
        for entry in range(column_starts[column], column_starts[column + 1]):
            side, size = 2 * np.int64(rows[entry]) + (by_column[entry] > 0), abs(by_column[entry])
            if reduced[column] < scores[side, each - 1] * size:
                place, score = each - 1, reduced[column] / size
                while place and scores[side, place - 1] > score:
                    scores[side, place], chosen[side, place] = scores[side, place - 1], chosen[side, place - 1]
                    place -= 1
                scores[side, place], chosen[side, place] = score, column
    for column in chosen.ravel():
        if column >= 0:
            core[column] = True


@kernel(f"Tuple(({SPARSE}))({SPARSE}, {SPARSE}, i8[::1], i8)")
def by_columns(
    starts: Integers, rows: Integers, terms: Floats, cut_starts: Integers, cut_columns: Integers, cut_terms: Floats,
    core: Integers, height: int,
) -> tuple[Any, Any, Floats]:  # fmt: skip
    """The core's columns of a matrix by columns, with those of the cuts, which are by rows, beneath."""
    # Places count from 1, so that 0 is a column outside the core. The starts are one late until they are filled in.
    places, new_starts = np.zeros(len(starts) if len(cut_terms) else 0, np.uint32), np.zeros(len(core) + 2, np.uint32)
    for place in range(len(core)):
        new_starts[place + 2] = starts[core[place] + 1] - starts[core[place]]
        if len(places):
            places[core[place]] = place + 1
    for column in cut_columns:
        new_starts[np.int64(places[column]) + 1] += places[column] > 0
    for place in range(len(core)):
        new_starts[place + 2] += new_starts[place + 1]
    new_rows, new_terms = np.empty(int(new_starts[-1]), np.uint32), np.empty(int(new_starts[-1]))
    for place in range(len(core)):
        end = np.int64(new_starts[place + 1])
        for entry in range(starts[core[place]], starts[core[place] + 1]):
            new_rows[end], new_terms[end] = rows[entry], terms[entry]
            end += 1
        new_starts[place + 1] = end
    for cut in range(len(cut_starts) - 1):
        for entry in range(cut_starts[cut], cut_starts[cut + 1]):
            after = places[cut_columns[entry]]
            if after:
                new_rows[new_starts[after]], new_terms[new_starts[after]] = height + cut, cut_terms[entry]
                new_starts[after] += 1
    return new_starts[:-1], new_rows, new_terms
