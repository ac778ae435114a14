"""The arithmetic of totals: how well the numbers of some rows add up. Sums are taken column by column."""

from typing import NamedTuple

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers

_CLOSE, _MOST_ROUNDING = 0.005, 0.01
"""A sheet's total is of the numbers as stored, and its CSV holds them as shown. Both are shares of the total."""
_ENOUGH_GROUPS = 10


class Evidence(NamedTuple):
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
    largest: Flags
    """Whether most of its numbers pass all the data's, as those of a total that is out of date would."""
    striking: Flags
    """Whether it would be no common chance, if it totalled all the data."""


def is_mean(own: Floats, terms: Floats) -> bool:
    """Whether two lots of rows have one mean in most columns. Terms that are all alike prove nothing."""
    stated, means = (np.nansum(each, axis=0) / np.isfinite(each).sum(axis=0) for each in (own, terms))
    matching = np.isclose(stated, means, _CLOSE, 0) & (terms > means * (1 + _CLOSE)).any(axis=0)
    return bool(2 * matching.sum() > np.isfinite(stated).sum())


def nearly_equal(numbers: Floats, own: Flags, rest: Flags) -> bool:
    """Whether two lots of rows have about one sum in some column. It is a quick test, which most tables fail."""
    one, other = (np.sum(numbers, axis=0, where=rows[:, None] & np.isfinite(numbers)) for rows in (own, rest))
    return bool((abs(one - other) < 2 * _MOST_ROUNDING * abs(one)).any())


def total_their_groups(numbers: Floats, own: Flags, rest: Flags, groups: Integers, wide: bool) -> bool:
    """Whether each of the `own` rows totals the `rest` of its group. Beside sums, a long table may hold means."""
    terms = np.nan_to_num(numbers[rest], posinf=np.inf, neginf=-np.inf)
    sums, counts, peaks = np.zeros((3, groups.max() + 1, numbers.shape[1]))
    np.add.at(sums, groups[rest], terms)
    np.add.at(counts, groups[rest], terms != 0)
    np.maximum.at(peaks, groups[rest], abs(terms))
    stated, sums, counts, peaks = numbers[own], sums[groups[own]], counts[groups[own]], peaks[groups[own]]
    filled = np.isfinite(stated) & ((stated != 0) | (sums != 0))
    adding = filled & _rounds_to(sums, counts, stated, _unit(numbers).min(axis=0))
    agreeing = adding if wide else adding | (filled & np.isclose(stated, sums / counts, _MOST_ROUNDING, 0))
    enough = 2 * agreeing.sum() >= filled.sum() + (wide or len(stated) > 1)
    each = (adding.any(axis=1) | ~filled.any(axis=1)).all()
    return bool(enough and each and (adding & _striking(stated, counts, peaks)).any())


def _striking(stated: Floats, counts: Floats, peaks: Floats) -> Flags:
    """Whether sums have several terms, and are not 1 + 1 = 2 or 1 + 2 = 3 in some unit, as small tables often are.

    A share of one half is always the sum of the other shares.
    """
    simple = np.isclose(2 * peaks, abs(stated)) | np.isclose(1.5 * peaks, abs(stated))
    return np.asarray(((counts > 2) | ((counts == 2) & ~simple)) & (stated != 0.5))


def heads_groups(numbers: Floats) -> bool:
    """Whether the first row totals the next few, and so on to the end, as subtotals do. A grand total may lead."""
    columns = np.nan_to_num(numbers[:, :3], posinf=0, neginf=0).T
    for column in columns[(columns >= 0).all(axis=1)]:
        sums = np.cumsum(column)
        start, groups, striking = int(np.isclose(3 * column[0], sums[-1])), 0, 0
        while start < len(column) and groups < _ENOUGH_GROUPS and column[start]:
            end = int(np.searchsorted(sums, sums[start] + column[start] * (1 + 1e-9), "right")) - 1
            if not np.isclose(sums[end] - sums[start], column[start], 1e-9, 0):
                break
            striking += bool(_striking(column[start], np.array(end - start, float), column[start + 1 : end + 1].max()))
            start, groups = end + 1, groups + 1
        if (start == len(column) or groups == _ENOUGH_GROUPS) and groups > 1 and 2 * striking >= groups:
            return True
    return False


def proved(evidence: Evidence, wide: bool, at_edge: bool, plain_end: bool) -> Flags:
    """A row of totals may hold means of prices too, except in a wide table, whose numbers are all of one kind."""
    filled, adding, telling, overall, idle, *_ = evidence
    most, lone = 2 * adding > filled, len(filled) == 1
    enough = most if wide or (lone and not at_edge) else (adding > 0) & (2 * adding >= filled)
    if lone:
        # With no other group totalled, 100 and 200 above 300 are as likely to be chance.
        enough &= overall | (adding > 1)
    # One row may add up by chance, but not every one with such a word.
    proved = np.full(len(filled), bool(telling.any() and (enough | (idle & (filled == 0))).all()))
    proved[-1] |= plain_end and (most[-1] or (telling[-1] and not wide))
    return proved


def without_row_numbers(numbers: Floats, rows: Integers, used: Flags) -> Floats:
    """Where the rows are numbered, the third is the sum of those above it."""
    counting = (numbers[used] == np.arange(1, used.sum() + 1)[:, None]).all(axis=0)
    return numbers[:, ~counting] if counting.any() and np.isfinite(numbers[rows][:, ~counting]).any() else numbers


def _unit(numbers: Floats) -> Floats:
    """The value of each number's last decimal, and 1 for a whole number."""
    unit = np.where(np.isfinite(numbers), 0.0, 1.0)
    for decimals in range(6, -1, -1):
        unit[np.isclose(numbers, numbers.round(decimals), 1e-12, 0)] = 10.0**-decimals
    return unit


def _rounds_to(sums: Floats, counts: Floats, stated: Floats, unit: Floats) -> Flags:
    """Each term, and the total, may be off by half a unit of its last decimal."""
    slack = np.clip(unit * (counts + 1) / 2, 1e-9 * abs(stated), _MOST_ROUNDING * abs(stated))
    return np.asarray(abs(stated - sums) <= slack * (1 + 1e-9))


def adding_up(numbers: Floats, rows: Integers, data: Flags) -> Evidence:
    stated = numbers[rows]
    filled = ~np.isnan(stated) & (stated != 0)
    terms = data[:, None] & ~np.isnan(numbers) & (numbers != 0)
    ends, unit = np.append(rows, len(numbers) - 1), _unit(numbers[:1000]).min(axis=0)
    sums, counts = np.cumsum(np.where(terms, numbers, 0), axis=0), np.cumsum(terms, axis=0)
    groups, sizes = (np.diff(each[ends], axis=0, prepend=0) for each in (sums, counts))
    above, below, whole = (
        filled & np.isfinite(stated) & (np.isclose(stated, each, _CLOSE, 0) | _rounds_to(each, size, stated, unit))
        for each, size in ((groups[:-1], sizes[:-1]), (groups[1:], sizes[1:]), (sums[-1], counts[-1]))
    )
    several = (above & (sizes[:-1] > 1)) | (below & (sizes[1:] > 1)) | (whole & (counts[-1] > 1))
    empty = ~sizes.any(axis=1)
    adding = (above | below | whole).sum(axis=1)
    telling, overall = np.asarray(several.any(axis=1)), np.asarray(whole.any(axis=1))
    peaks = np.max(abs(numbers), axis=0, initial=0, where=terms)
    passing = filled & (counts[-1] > 1) & (abs(stated) > peaks)
    largest = 2 * passing.sum(axis=1) >= np.maximum(filled.sum(axis=1), 1)
    striking = np.asarray((filled & _striking(stated, counts[-1], peaks)).any(axis=1))
    return Evidence(filled.sum(axis=1), adding, telling, overall, empty[:-1] | empty[1:], largest, striking)
