"""Rows that total the others. Total is also a company and Somme a place, so the numbers must add up.

Arithmetic finds them, and the key says what becomes of them: a row is passed over only if both agree.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import cached_property, partial
from itertools import product
from string import ascii_letters

import numpy as np
import polars as pl

from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.tables import sums
from clsc.compiler.tables.cells import Coded, holds

_UNSPACED = "[合总總小累]计|[合総總小累]計|总和|總和|합계|총계|소계|총합계|ยอดรวม|ผลรวม|รวมทั้งหมด"
_TOTAL = (
    r"total(?:s|e|i|es|t|en|summe|summa)?|totaal|totaux|totais|sum|summe|summa|suma|soma|somme|gesamt[a-zäöüß]*|insgesamt|ergebnis|"
    r"razem|ogółem|łącznie|celkem|celkom|součet|spolu|összesen|toplam|yhteensä|i alt|ukupno|skupaj|iš viso|kopā|"
    rf"итого?|всего|всього|разом|общо|укупно|σ[ύυ]νολο|ال[إا]جمالي|المجموع|סה.כ|कुल|tổng cộng|{_UNSPACED}"
)
_PREFIXED = (
    rf"(?:grand|sub|sous|zwischen|end|eind|del|genel|ara|общий)[- ]?(?:{_TOTAL})|overall (?:result|total)|végösszeg|"
    rf"(?:{_TOTAL}) (?:general|général|geral|generale|complessivo|końcowa)|celkový součet|kaikki yhteensä|小[计計]"
)
_ALL = (
    r"all|overall|result|tot|σ|∑|alle|alles|zusammen|tous|toutes|tout|ensemble|cumul|résultat|todos|"
    r"todas|tutti|tutte|samlet|sammanlagt|kokku|jumlah|tổng|сумма|все|مجموع|جمع|รวม|計|全体|全部|전체"
)
_MEAN = (
    r"(?:weighted )?(?:average|avg|mean)|durchschnitt|mittelwert|ø|moyenne|promedio|média|gemiddelde?|średnia|"
    r"среднее|平均[值値]?|평균"
)
_LETTERS_AS_A = bytes.maketrans(ascii_letters.encode(), b"a" * len(ascii_letters))


class _Word(IntEnum):
    """What a key says of its row, from the least to the most."""

    NONE = 0
    MEAN = auto()
    ALL = auto()
    """A word that members often have too."""
    NAMED = auto()
    """As in `East total`, or `Total Energies`."""
    HOMONYM = auto()
    """A word for a total that is also a place or a name."""
    TOTAL = auto()
    SUBTOTAL = auto()
    """As no member is called."""


_PATTERNS = {
    _Word.MEAN: _MEAN,
    _Word.ALL: rf"(?:{_ALL})(?: .*)?|.* (?:result|résultat)",
    _Word.NAMED: rf"(?:{_PREFIXED}|{_TOTAL})[ :].*|.* (?:{_PREFIXED}|{_TOTAL})|.*(?:{_UNSPACED})",
    _Word.TOTAL: _TOTAL,
    _Word.HOMONYM: "suma|soma|somme|gesamtschule",
    _Word.SUBTOTAL: _PREFIXED,
}
"""Of those that fit a key, the last counts."""


class Verdict(Enum):
    """What becomes of rows, unless a set that is already known has their key as a member."""

    TOTAL = "is a total"
    AVERAGE = "looks like an average, but is read as a member"
    REFUSED = "looks like a total, but no numbers add up to it"
    NOTED = "looks like a total, but is read as a member"
    ADDS_UP = "has numbers that are the sum of others, but is read as a member"


@dataclass
class Totals:
    """Rows of a table that are, or look like, totals of the other rows."""

    rows: Integers
    position: int | None
    """The key that holds the word. None where a key is empty, so that the row can't be data."""
    verdict: Verdict = Verdict.TOTAL

    @property
    def passed_over(self) -> bool:
        return self.verdict is Verdict.TOTAL


def is_total(label: str) -> bool:
    return bool(_words([label])[0] >= _Word.HOMONYM)


def _words(labels: list[str]) -> Integers:
    def whole(pattern: str) -> str:
        return rf"^[*(\[ ]*(?:{pattern})[*)\]:. ]*$"

    words, text = np.zeros(len(labels), np.int8), " ".join(labels).encode(errors="replace")
    # The patterns are slow to run, and codes such as `P001` have no three letters in a row.
    if text.isascii() and b"aaa" not in text.translate(_LETTERS_AS_A):
        return words
    lowered = pl.Series(labels, dtype=pl.String).str.to_lowercase()
    places = np.flatnonzero(holds(lowered, whole("|".join(_PATTERNS.values()))))
    for word, pattern in _PATTERNS.items() if len(places) else ():
        words[places[holds(lowered.gather(places), whole(pattern))]] = word
    return words


@dataclass
class Search:
    """The search for the totals among one table's rows. Turned on its side, a wide table gives its columns."""

    keys: Sequence[Coded]
    used: Flags
    """The rows that hold data, less the totals found so far."""
    all_numbers: Callable[[], Floats]
    """Every column of numbers, side by side."""
    read_numbers: Callable[[], Floats]
    """Those that cost little, for a table in which no word hints at a total."""
    labelled: Callable[[int], bool]
    """Whether any cell of a row has the word."""
    wide: bool

    def run(self) -> list[Totals]:
        found: list[Totals] = []
        for step in (self._averages, self._margins, self._by_word, partial(self._by_word, weak=True), self._unnamed):
            with np.errstate(all="ignore"):
                new = [each for each in step() if len(each.rows)] if self.keys and self.unexplained.any() else []
            for each in new:
                self.unexplained[each.rows] = False
                self.used[each.rows] &= not each.passed_over
            found += new
        return found

    @cached_property
    def unexplained(self) -> Flags:
        """The rows of which nothing has been found."""
        return self.used.copy()

    @cached_property
    def _words(self) -> list[Integers]:
        """Of each key, row by row."""
        own = [_words(key.labels.tolist() if key.labels.dtype == object else []) for key in self.keys]
        return [
            np.append(words, np.int8(0))[key.codes] if words.any() else np.zeros(len(key.codes), np.int8)
            for key, words in zip(self.keys, own, strict=True)
        ]

    @cached_property
    def _numbers(self) -> Floats:
        return self.all_numbers()

    def _ends(self) -> tuple[int, int]:
        """The first and the last row. An average under the total does not keep that from being last."""
        rows = self.unexplained
        return int(np.argmax(rows)), len(rows) - 1 - int(np.argmax(rows[::-1]))

    def _averages(self) -> Iterator[Totals]:
        """They stay, since `Average` may well be a case beside `Low` and `High`. Pandas calls its means `All`."""
        data = self.used & ~np.logical_or.reduce(self._words)
        for (position, words), word in product(enumerate(self._words), (_Word.MEAN, _Word.ALL)):
            if not len(rows := np.flatnonzero(self.used & (words == word))) or data.sum() < 2:
                continue
            if not self.keys[1:] and data[: rows[0]].any() and data[rows[0] :].any():
                continue
            last = word == _Word.MEAN and data.sum() > 2 and not self.used[rows[0] + 1 :].any()
            if last or sums.is_mean(self._numbers[rows], self._numbers[data]):
                yield Totals(rows[:1], position, Verdict.AVERAGE)

    def _margins(self) -> Iterator[Totals]:
        """In a table of several keys, the rows of one word may total those that share their other keys."""
        complete = self.used & np.logical_and.reduce([key.codes >= 0 for key in self.keys])
        for position, words in enumerate(self._words if self.keys[1:] else ()):
            own = complete & np.isin(words, (_Word.ALL, _Word.HOMONYM, _Word.TOTAL, _Word.SUBTOTAL))
            if own.sum() > 1 and self._totals_the_rest(self._numbers, own, complete & ~own, position):
                yield Totals(np.flatnonzero(own), position)

    def _by_word(self, weak: bool = False) -> Iterator[Totals]:
        keys, used, (first, last) = self.keys, self.unexplained, self._ends()
        worded = [used & (words == _Word.ALL if weak else words > _Word.ALL) for words in self._words]
        suspects = np.logical_or.reduce(worded)
        bare_ends = (
            []
            if weak
            else [row for row, lacks in ((first, all), (last, any)) if lacks(key.codes[row] < 0 for key in keys)]
        )
        suspects[bare_ends] = True
        if not len(rows := np.flatnonzero(suspects)):
            return
        numbers = self._numbers if self.wide else sums.without_row_numbers(self._numbers, rows, used)
        evidence = sums.Evidence(numbers, rows, self.used & ~suspects & (np.arange(len(used)) <= last))
        word = np.max([words[rows] for words in self._words], axis=0)
        plain = word >= _Word.HOMONYM
        plain_end = rows[-1] == last and plain[-1]
        proved = evidence.proved(self.wide, (weak or plain[-1]) and rows[-1] in (first, last), plain_end)
        proved |= (word == _Word.SUBTOTAL) & (evidence.adding > 0)
        if weak and len(rows) == 1:
            proved &= (evidence.adding > 1) | evidence.striking.any(axis=1)

        keyless = np.logical_or.reduce([key.codes[rows] < 0 for key in keys])
        dropped = keyless & (word > _Word.NONE) & proved
        dropped[keyless] |= np.array([self.labelled(row) for row in rows[keyless].tolist()], bool)
        dropped |= np.isin(rows, bare_ends) & evidence.telling & (evidence.filled == evidence.adding)
        yield Totals(rows[dropped], None)
        at_top, at_foot = rows == first, rows == last
        doubtful = evidence.telling | (evidence.largest & (plain | at_top | at_foot))
        doubtful |= (at_foot & (not weak)) | (at_top & plain & (evidence.filled > 0))
        for position, (key, flags) in enumerate(zip(keys, worded, strict=True)):
            own, codes = flags[rows] & ~keyless, key.codes[rows]
            # One key is never a total in the last row and a member in others.
            ending = own & (codes == key.codes[last]) & (plain_end and last not in bare_ends)
            leading = at_top & (word >= _Word.TOTAL) & evidence.largest & ~evidence.telling
            leading &= (codes == codes[0]).sum() == 1
            refused = (ending & ~proved[ending].all()) | (own & ~proved & (leading | (word == _Word.SUBTOTAL)))
            yield Totals(rows[own & proved & ~refused], position)
            worst_first = np.argsort(evidence.adding[refused] > 0, kind="stable")
            yield Totals(rows[refused][worst_first], position, Verdict.REFUSED)
            yield Totals(rows[own & ~proved & ~refused & doubtful], position, Verdict.NOTED)

    def _unnamed(self) -> Iterator[Totals]:
        """A key that says nothing, if its rows add up. Rows may have been added under a total."""
        if (used := self.unexplained).sum() < 3:
            return
        for position, key in enumerate(self.keys):
            for row, reach, inwards in self._places():
                if key.codes[row] < 0 or (_one_of_a_series(key, row) and not self.labelled(row)):
                    continue
                numbers, own = self._read_numbers, reach & (key.codes == key.codes[row])
                if self._totals_the_rest(numbers, own, reach & ~own, position) or (
                    inwards and not self.keys[1:] and numbers.shape[1] and sums.heads_groups(numbers[used][::inwards])
                ):
                    yield Totals(np.array([row]), position, Verdict.ADDS_UP)
                    break

    def _places(self) -> Iterator[tuple[int, Flags, int]]:
        """Each row that may be a total, the rows that it may reach, and the way inwards if it is at an end."""
        used, (first, last) = self.unexplained, self._ends()
        yield from ((first, used, 1), (last, used, -1))
        if self.keys[1:] or self.keys[0].labels.dtype != object or not self._read_numbers.shape[1]:
            return
        column = self._read_numbers[:, 0]
        largest = np.flatnonzero(used & (column == np.fmax.reduce(column[used])))
        if len(largest) == 1 and sums.rarely_add_up(column[: largest[0]][used[: largest[0]]]):
            yield int(largest[0]), used & (np.arange(len(used)) <= largest[0]), 0

    @cached_property
    def _read_numbers(self) -> Floats:
        return self.read_numbers()

    def _totals_the_rest(self, numbers: Floats, own: Flags, rest: Flags, position: int) -> bool:
        """Whether one row totals all the rest, or each of several rows those that have its other keys."""
        if not sums.nearly_equal(numbers, own, rest):
            return False
        groups = np.zeros(len(own), np.int64)
        for key in [*self.keys[:position], *self.keys[position + 1 :]] if own.sum() > 1 else ():
            groups = np.unique(groups * (len(key.labels) + 1) + key.codes + 1, return_inverse=True)[1]
        return sums.Evidence(numbers, np.flatnonzero(own), rest, groups).all_add_up(self.wide)


def _one_of_a_series(key: Coded, row: int) -> bool:
    """As `7`, `C`, `P3` and a date are, beside their like."""
    labels = [key.labels[key.codes[row]], *key.labels[max(key.codes[row] - 1, 0) :][:3]]
    own, *near = (re.sub(r"\d+|^[A-Za-z]$", "0", str(label)) for label in labels)
    return near.count(own) > 1 or len(key.labels) < 3
