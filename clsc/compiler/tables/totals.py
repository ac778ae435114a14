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
    adding, telling, filled = _adding_up(numbers(), rows, used & ~suspects)
    # One row may add up by chance, but not every one with such a word.
    proved = np.full(len(rows), bool(telling.any() and ((adding > 0) & (2 * adding >= filled)).all()))
    plain_end = rows[-1] == last and any(key.codes[last] >= 0 and is_total(key.labels[key.codes[last]]) for key in keys)
    proved[-1] |= plain_end and adding[-1] > 0

    keyless = np.logical_or.reduce([key.codes[rows] < 0 for key in keys])
    dropped = keyless & np.logical_or.reduce([each[rows] for each in worded]) & proved
    dropped |= keyless & np.array(
        [labelled(int(row)) if lacks else False for row, lacks in zip(rows, keyless, strict=True)]
    )
    dropped[-1] |= keyless_end and telling[-1] and filled[-1] == adding[-1]
    found = [Totals(rows[dropped], None)]
    for position, flags in enumerate(worded):
        found.append(Totals(rows[flags[rows] & ~keyless & proved], position))
        if plain_end and flags[last] and not keyless_end and not proved[-1]:
            found.append(Totals(rows[-1:], position, proved=False))
    return [each for each in found if len(each.rows)]


def _adding_up(numbers: Floats, rows: Integers, data: Flags) -> tuple[Integers, Flags, Integers]:
    """For each row: how many columns it totals, over all the data or over its own group; whether any of those sums
    has several terms, since two equal numbers prove nothing; and how many columns it fills.
    """
    stated = numbers[rows]
    filled = ~np.isnan(stated) & (stated != 0)
    terms = data[:, None] & ~np.isnan(numbers) & (numbers != 0)
    with np.errstate(all="ignore"):
        sums, counts = np.cumsum(np.where(terms, numbers, 0), axis=0), np.cumsum(terms, axis=0)
        group = filled & np.isclose(stated, np.diff(sums[rows], axis=0, prepend=0), _ROUNDING, 0)
        whole = filled & np.isclose(stated, sums[-1], _ROUNDING, 0)
    several = (group & (np.diff(counts[rows], axis=0, prepend=0) > 1)) | (whole & (counts[-1] > 1))
    adding = (group | whole) & np.isfinite(stated)
    return adding.sum(axis=1), np.asarray((several & adding).any(axis=1)), filled.sum(axis=1)
