"""Rows that total the others. Total is also a company and Somme a place, so the numbers must add up."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from clsc.compiler.arrays import Flags, Floats, Integers
from clsc.compiler.tables.cells import TOTAL_WORDS, Coded

_WORD = rf"((grand|sub|sous|zwischen)[- ]?)?({TOTAL_WORDS})"
_ALONE = re.compile(rf"(?i){_WORD}( general| général| geral)?:?")
_WITH_NAME = re.compile(rf"(?i){_WORD}[ :].*|.* {_WORD}:?")
_ROUNDING = 0.005
"""A sheet's total is of the numbers as stored, and its CSV holds them as shown."""


@dataclass
class Totals:
    rows: Integers
    position: int | None
    """The key that holds the word. None where a key is empty, so that the row can't be data."""
    proved: bool = True


def is_total(label: object) -> bool:
    return isinstance(label, str) and bool(_ALONE.fullmatch(label.strip()))


def find(
    keys: Sequence[Coded], used: Flags, numbers: Callable[[], Floats], labelled: Callable[[int], bool]
) -> list[Totals]:
    """`numbers` gives every column of numbers, side by side. `labelled` tells if any cell of a row has the word."""
    if not keys or not used.any():
        return []
    last = len(used) - 1 - int(np.argmax(used[::-1]))
    keyless_end = any(key.codes[last] < 0 for key in keys)
    codes = [
        [code for code in key.totals if is_total(key.labels[code]) or _WITH_NAME.fullmatch(key.labels[code])]
        for key in keys
    ]
    if not keyless_end and not any(codes):
        return []
    worded = [np.isin(key.codes, each) for key, each in zip(keys, codes, strict=True)]
    suspects = np.logical_or.reduce(worded)
    suspects[last] |= keyless_end
    rows = np.flatnonzero(suspects)
    adding, filled = _adding_up(numbers(), rows, used & ~suspects)
    # One row may add up by chance, but not every one with such a word.
    proved = np.full(len(rows), bool(((adding > 0) & (2 * adding >= filled)).all()))
    plain_end = rows[-1] == last and any(key.codes[last] >= 0 and is_total(key.labels[key.codes[last]]) for key in keys)
    proved[-1] |= plain_end and adding[-1] > 0
    if np.count_nonzero(used & ~suspects) < 2 and not plain_end:
        # Two rows with the same number prove nothing.
        return []

    keyless = np.logical_or.reduce([key.codes[rows] < 0 for key in keys])
    dropped = keyless & np.logical_or.reduce([each[rows] for each in worded]) & proved
    dropped |= keyless & np.array(
        [labelled(int(row)) if lacks else False for row, lacks in zip(rows, keyless, strict=True)]
    )
    dropped[-1] |= keyless_end and 0 < filled[-1] == adding[-1]
    found = [Totals(rows[dropped], None)]
    for position, flags in enumerate(worded):
        found.append(Totals(rows[flags[rows] & ~keyless & proved], position))
        if plain_end and flags[last] and not keyless_end and not proved[-1]:
            found.append(Totals(rows[-1:], position, proved=False))
    return [each for each in found if len(each.rows)]


def _adding_up(numbers: Floats, rows: Integers, data: Flags) -> tuple[Integers, Integers]:
    """For each row, how many columns it totals (all the data, or its own group), and how many it fills."""
    stated = numbers[rows]
    with np.errstate(all="ignore"):
        running = np.cumsum(np.where(data[:, None] & np.isfinite(numbers), numbers, 0), axis=0)
        sizes = np.diff(np.cumsum(data)[rows], prepend=0)
        # A group of one proves nothing, unless there are other groups.
        least = 1 if (sizes > 1).any() else 2
        group = np.isclose(stated, np.diff(running[rows], axis=0, prepend=0), _ROUNDING, 0) & (sizes >= least)[:, None]
        whole = np.isclose(stated, running[-1], _ROUNDING, 0)
    telling = ~np.isnan(stated) & (stated != 0)
    return ((group | whole) & telling).sum(axis=1), telling.sum(axis=1)
