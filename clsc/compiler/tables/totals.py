"""Rows that total the others. Total is also a company and Somme a place, so the numbers must add up."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.tables.cells import TOTAL_WORDS, Coded

_WORD = rf"((grand|sub|sous|zwischen)[- ]?)?({TOTAL_WORDS})"
_ALONE = re.compile(rf"(?i){_WORD}( general| général| geral)?:?")
_WITH_NAME = re.compile(rf"(?i){_WORD}[ :].*|.* {_WORD}:?")
_ROUNDING = 0.005
"""A sheet's total is of the numbers as stored, and its CSV holds them as shown."""


@dataclass
class Totals:
    """Rows of a table that are, or look like, totals of the other rows."""

    rows: Integers
    position: int | None
    """The key that holds the word. None where a key is empty, so that the row can't be data."""
    proved: bool = True
    data: bool = False
    """Whether the rows stay, though they look enough like totals for a note."""


class _Evidence(NamedTuple):
    """How well the numbers add up, for each row that may be a total."""

    filled: Integers
    """How many columns it has a number in. Zeros add up to anything, and are not counted."""
    adding: Integers
    """How many of those total all the data, or the group of rows above or below."""
    telling: Flags
    """Whether any of these sums has several terms, since two equal numbers prove nothing."""
    overall: Flags
    """Whether any of them is of all the data."""
    idle: Flags
    """Whether a group beside it holds no numbers either."""


def is_total(label: object) -> bool:
    return isinstance(label, str) and bool(_ALONE.fullmatch(label.strip()))


def find(
    keys: Sequence[Coded], used: Flags, numbers: Callable[[], Floats], labelled: Callable[[int], bool], wide: bool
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
    evidence = _adding_up(numbers() if wide else _without_row_numbers(numbers(), rows, used), rows, used & ~suspects)
    plain = [key.codes[rows[-1]] >= 0 and is_total(key.labels[key.codes[rows[-1]]]) for key in keys]
    plain_end = rows[-1] == last and any(plain)
    at_edge = any(plain) and rows[-1] in (last, np.argmax(used))
    proved = _proved(evidence, wide, at_edge, plain_end)

    keyless = np.logical_or.reduce([key.codes[rows] < 0 for key in keys])
    dropped = keyless & np.logical_or.reduce([each[rows] for each in worded]) & proved
    dropped[keyless] |= np.array([labelled(row) for row in rows[keyless].tolist()], bool)
    dropped[-1] |= keyless_end and evidence.telling[-1] and evidence.filled[-1] == evidence.adding[-1]
    found = [Totals(rows[dropped], None)]
    for position, (key, flags) in enumerate(zip(keys, worded, strict=True)):
        own = flags[rows] & ~keyless
        # One key is never a total in the last row and a member in others.
        ending = own & (key.codes[rows] == key.codes[last]) & (plain_end and not keyless_end)
        unproved = ending & ~proved[ending].all()
        found += [
            Totals(rows[own & proved & ~unproved], position),
            Totals(rows[unproved][np.argsort(evidence.adding[unproved] > 0, kind="stable")], position, proved=False),
            Totals(rows[own & ~proved & ~unproved & (evidence.telling | (rows == last))], position, False, data=True),
        ]
    return [each for each in found if len(each.rows)]


def _proved(evidence: _Evidence, wide: bool, at_edge: bool, plain_end: bool) -> Flags:
    """A row of totals may hold means of prices too, except in a wide table, whose numbers are all of one kind."""
    filled, adding, telling, overall, idle = evidence
    most, lone = 2 * adding > filled, len(filled) == 1
    enough = most if wide or (lone and not at_edge) else (adding > 0) & (2 * adding >= filled)
    if lone:
        # With no other group totalled, 100 and 200 above 300 are as likely to be chance.
        enough &= overall | (adding > 1)
    # One row may add up by chance, but not every one with such a word.
    proved = np.full(len(filled), bool(telling.any() and (enough | (idle & (filled == 0))).all()))
    proved[-1] |= plain_end and (most[-1] or (telling[-1] and not wide))
    return proved


def _without_row_numbers(numbers: Floats, rows: Integers, used: Flags) -> Floats:
    """Where the rows are numbered, the third is the sum of those above it."""
    counting = (numbers[used] == np.arange(1, used.sum() + 1)[:, None]).all(axis=0)
    return numbers[:, ~counting] if counting.any() and np.isfinite(numbers[rows][:, ~counting]).any() else numbers


def _adding_up(numbers: Floats, rows: Integers, data: Flags) -> _Evidence:
    stated = numbers[rows]
    filled = ~np.isnan(stated) & (stated != 0)
    terms = data[:, None] & ~np.isnan(numbers) & (numbers != 0)
    ends = np.append(rows, len(numbers) - 1)
    with np.errstate(all="ignore"):
        sums, counts = np.cumsum(np.where(terms, numbers, 0), axis=0), np.cumsum(terms, axis=0)
        groups, sizes = (np.diff(each[ends], axis=0, prepend=0) for each in (sums, counts))
        above, below, whole = (
            filled & np.isfinite(stated) & np.isclose(stated, each, _ROUNDING, 0)
            for each in (groups[:-1], groups[1:], sums[-1])
        )
    several = (above & (sizes[:-1] > 1)) | (below & (sizes[1:] > 1)) | (whole & (counts[-1] > 1))
    empty = ~sizes.any(axis=1)
    adding = (above | below | whole).sum(axis=1)
    telling, overall = np.asarray(several.any(axis=1)), np.asarray(whole.any(axis=1))
    return _Evidence(filled.sum(axis=1), adding, telling, overall, empty[:-1] | empty[1:])
