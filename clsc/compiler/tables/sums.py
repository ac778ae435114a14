"""The arithmetic of totals: how well the numbers of some rows add up. Sums are taken column by column."""

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers

_CLOSE, _MOST_ROUNDING = 0.005, 0.01
"""A sheet's total is of the numbers as stored, and its CSV holds them as shown. Both are shares of the total."""
_ENOUGH_GROUPS = 10


class Evidence:
    """How well each of some rows totals the `data`: all of it, or the run of rows above or below.

    With `groups`, each is held against its own group instead, and may be off by rounding alone.
    """

    def __init__(self, numbers: Floats, rows: Integers, data: Flags, groups: Integers | None = None) -> None:
        stated, terms = numbers[rows], np.where(data[:, None] & ~np.isnan(numbers), numbers, 0)
        if groups is None:
            sums, counts, peaks = _by_run(terms, rows)
            filled, unit, share = ~np.isnan(stated) & (stated != 0), _unit(numbers[:1000]), _CLOSE
        else:
            sums, counts, peaks = _by_group(terms, groups)[:, None, groups[rows]]
            filled, unit, share = np.isfinite(stated) & ((stated != 0) | (sums[0] != 0)), _unit(numbers), 0.0
        # Each term, and the total, may be off by half a unit of its last decimal.
        slack = np.clip(unit * (counts + 1) / 2, 1e-9 * abs(stated), _MOST_ROUNDING * abs(stated))
        slack = np.maximum(slack * (1 + 1e-9), share * abs(sums))
        close = filled & np.isfinite(stated - sums) & (abs(stated - sums) <= slack)
        self.filled = filled.sum(axis=1)
        """How many columns it has a number in. Zeros add up to anything, and are not counted."""
        self.adding = close.any(axis=0).sum(axis=1)
        """How many of those add up."""
        self.agreeing = (close | (filled & np.isclose(stated, sums / counts, _MOST_ROUNDING, 0))).any(0).sum(1)
        """How many are sums or means."""
        self.telling = (close & (counts > 1)).any(axis=(0, 2))
        """Whether any of the sums has several terms, since two equal numbers prove nothing."""
        self.overall = close[0]
        """Column by column, whether it totals all the data, or its own group."""
        self.striking = filled & _striking(stated, counts[0], peaks[0])
        """Column by column, whether that would be no common chance."""
        self.idle = ~filled.any(axis=1) & ~counts[1:].any(axis=2).all(axis=0)
        """Whether it holds no numbers, and nor does a run beside it."""
        passing = filled & ((counts > 1) & (abs(stated) > peaks))[:2].any(axis=0)
        self.largest = 2 * passing.sum(axis=1) >= np.maximum(self.filled, 1)
        """Whether most of its numbers pass all the data's, or those just above, as a stale total's would."""

    def all_add_up(self, wide: bool) -> bool:
        """With no help from a word. Beside its sums, a long table may hold means of prices."""
        agreeing = self.adding if wide else self.agreeing
        enough = 2 * agreeing.sum() >= self.filled.sum() + (wide or len(self.filled) > 1)
        return bool(enough and ((self.adding > 0) | (self.filled == 0)).all() and (self.overall & self.striking).any())

    def proved(self, wide: bool, at_edge: bool, plain_end: bool) -> Flags:
        """Of rows with a word for a total. One may add up by chance, but not every one with such a word."""
        most, lone = 2 * self.adding > self.filled, len(self.filled) == 1
        enough = most if wide or (lone and not at_edge) else (self.adding > 0) & (2 * self.adding >= self.filled)
        if lone:
            # With no other group totalled, 100 and 200 above 300 are as likely to be chance.
            enough &= self.overall.any(axis=1) | (self.adding > 1)
        proved = np.full(len(most), bool(self.telling.any() and (enough | self.idle).all()))
        proved[-1] |= plain_end and (most[-1] or (self.telling[-1] and not wide))
        return proved


def _by_group(terms: Floats, groups: Integers) -> Floats:
    """The sum, the number and the largest of the terms of each group, and of an empty one after the last."""
    found = np.zeros((3, groups.max() + 2, terms.shape[1]))
    # `at` is quick only on one column, and with no cast.
    for place, column in enumerate(terms.T):
        sums, counts, peaks = found[:, :, place]
        np.add.at(sums, groups, column)
        np.add.at(counts, groups, (column != 0).astype(float))
        np.maximum.at(peaks, groups, abs(column))
    return found


def _by_run(terms: Floats, rows: Integers) -> Floats:
    """Those three figures for each of the rows: of all the terms, of the run above it, and of the run below."""
    runs = _by_group(terms, np.searchsorted(rows, np.arange(len(terms))))[:, : len(rows) + 1]
    whole = np.stack([runs[0].sum(axis=0), runs[1].sum(axis=0), runs[2].max(axis=0)])[:, None]
    return np.stack(np.broadcast_arrays(whole, runs[:, :-1], runs[:, 1:]), axis=1)


def _unit(numbers: Floats) -> Floats:
    """The value of each column's last decimal, and 1 for whole numbers."""
    unit = np.where(np.isfinite(numbers), 0.0, 1.0)
    for decimals in range(6, -1, -1):
        unit[np.isclose(numbers, numbers.round(decimals), 1e-12, 0)] = 10.0**-decimals
    return np.asarray(unit.min(axis=0))


def _striking(stated: Floats, counts: Floats, peaks: Floats) -> Flags:
    """Whether sums have several terms, and are not 1 + 1 = 2 or 1 + 2 = 3 in some unit, as small tables often are.

    A share of one half is always the sum of the other shares.
    """
    simple = np.isclose(2 * peaks, abs(stated)) | np.isclose(1.5 * peaks, abs(stated))
    return np.asarray(((counts > 2) | ((counts == 2) & ~simple)) & (stated != 0.5))


def is_mean(own: Floats, terms: Floats) -> bool:
    """Whether two lots of rows have one mean in most columns. Terms that are all alike prove nothing."""
    stated, means = (np.nansum(each, axis=0) / np.isfinite(each).sum(axis=0) for each in (own, terms))
    matching = np.isclose(stated, means, _CLOSE, 0) & (terms > means * (1 + _CLOSE)).any(axis=0)
    return bool(2 * matching.sum() > np.isfinite(stated).sum())


def nearly_equal(numbers: Floats, own: Flags, rest: Flags) -> bool:
    """Whether two lots of rows have about one sum in some column. It is a quick test, which most tables fail."""
    one, other = (np.sum(numbers, axis=0, where=rows[:, None] & np.isfinite(numbers)) for rows in (own, rest))
    return bool((abs(one - other) < 2 * _MOST_ROUNDING * abs(one)).any())


def rarely_add_up(terms: Floats) -> bool:
    """Whether another number would seldom be their sum by chance, as 500 is of 100, 200 and 200."""
    cents = np.round(100 * terms[(terms > 0) & (terms < 1e12)]).astype(np.int64)
    return len(cents) > 2 and bool(cents.sum() >= 20 * np.gcd.reduce(cents))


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


def without_row_numbers(numbers: Floats, rows: Integers, used: Flags) -> Floats:
    """Where the rows are numbered, the third is the sum of those above it."""
    counting = (numbers[used] == np.arange(1, used.sum() + 1)[:, None]).all(axis=0)
    return numbers[:, ~counting] if counting.any() and np.isfinite(numbers[rows][:, ~counting]).any() else numbers
