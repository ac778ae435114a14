"""Members are integers or text and match by spelling. Inside the compiler each is its place in a root."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from clsc.common.arrays import Flags, Integers, Labels, search, take
from clsc.dsl.diagnostics import listing, nearest

INTEGER_SPELLING = r"0|-?[1-9][0-9]{0,17}"
_is_integer = re.compile(INTEGER_SPELLING).fullmatch


def as_text(labels: Labels) -> Labels:
    return labels if labels.dtype == object else labels.astype(str).astype(object)


def format_member(label: Any) -> str:
    return f'"{label}"' if isinstance(label, str) else str(label)


class Root:
    """The dictionary of a dictionary encoding: distinct members, integers ascending and text as first given.

    A member's code is its place here. A root with no name holds literals or computed numbers. `bases` are the roots
    that it was built from.
    """

    def __init__(self, labels: Labels, name: str | None = None, bases: frozenset[Root] = frozenset()) -> None:
        self.labels = labels
        self.name = name
        self.bases = bases
        self.integer = labels.dtype != object
        self.stated: Labels | None = None
        """If the labels came from an ordered categorical, its categories."""
        self._translations: WeakKeyDictionary[Root, Integers] = WeakKeyDictionary()

    def __len__(self) -> int:
        return len(self.labels)

    def __reduce__(self) -> tuple[Any, ...]:
        return Root, (self.labels, self.name, self.bases), {"stated": self.stated}

    @property
    def gapless(self) -> bool:
        return self.integer and (not len(self) or int(self.labels[-1] - self.labels[0]) == len(self) - 1)

    @cached_property
    def _index(self) -> Any:
        return pd.Index(as_text(self.labels), dtype=object)

    def find(self, labels: Labels) -> Integers:
        """The code of each label, or -1."""
        if self.integer and labels.dtype != object:
            return search(self.labels, labels)
        codes: Integers = self._index.get_indexer(pd.Index(as_text(labels), dtype=object))
        return codes

    def translation(self, other: Root) -> Integers:
        """For each code of the other root, the code here, or -1."""
        if other not in self._translations:
            self._translations[other] = self.find(other.labels)
        return self._translations[other]

    def covers(self, other: Root) -> bool:
        return other is self or bool((self.translation(other) >= 0).all())

    @property
    def title(self) -> str:
        return f"`{self.name}`" if self.name else "the set"

    def suggest(self, label: Any) -> str:
        """What a label that is no member was probably meant to be."""
        text, spellings = str(label), as_text(self.labels[:200_000]).tolist()
        if text.isdigit():
            if padded := [each for each in spellings if each.lstrip("0") == text.lstrip("0")]:
                cause = "Leading zeros are part of a member."
                if len(padded[0]) > len(text):
                    cause = "It has lost its leading zero, as in a spreadsheet's number. Save the column as text."
                return f'Did you mean "{padded[0]}"? {cause}'
        elif similar := nearest(text, spellings, '"'):
            return similar
        if len(text) >= 3 and (longer := [each for each in spellings if text.casefold() in each.casefold()]):
            return f"Did you mean {listing(list(map(format_member, longer[:3])), 'or')}?"
        if not spellings:
            return "It has no members."
        shown = [format_member(each) for each in self.labels[:6].tolist()]
        if len(self) > 6:
            shown[5:] = ["…", format_member(self.labels.item(-1))]
        return f"Its members are {', '.join(shown)}."


@dataclass(frozen=True, slots=True)
class Members:
    """A dictionary-encoded column: one member for each row, held as its code in a root."""

    root: Root
    codes: Integers

    @staticmethod
    def of(labels: Labels | Sequence[str], name: str | None = None, bases: frozenset[Root] = frozenset()) -> Members:
        """These labels, in a new root of just them."""
        given: Labels = labels if isinstance(labels, np.ndarray) else np.array(labels, dtype=object)
        if given.dtype == object:
            codes, distinct = pd.factorize(given)
            if not all(map(_is_integer, distinct)):
                return Members(Root(distinct, name, bases), codes)
            given = distinct.astype(np.int64)[codes]
        codes, distinct = pd.factorize(given.astype(np.int64, copy=False), sort=True)
        return Members(Root(distinct, name, bases), codes)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def labels(self) -> Labels:
        return take(self.root.labels, self.codes)

    def label(self, row: int) -> Any:
        code = self.codes[row]
        return self.root.labels[code : code + 1].tolist()[0]

    def take(self, rows: Integers | None) -> Members:
        return Members(self.root, take(self.codes, rows))

    def codes_in(self, root: Root) -> Integers:
        """The codes of these members in another root, or -1."""
        return self.codes if root is self.root else take(root.translation(self.root), self.codes)

    def equals(self, other: Members) -> Flags:
        result: Flags = self.codes == other.codes_in(self.root)
        return result

    def distinct_labels(self) -> Labels:
        """The members that occur, in the root's order."""
        used = np.zeros(len(self.root), bool)
        used[self.codes] = True
        return self.root.labels[used]


def merge_labels(parts: Sequence[Labels]) -> Labels:
    if all(part.dtype != object for part in parts):
        return np.concatenate([np.empty(0, np.int64), *parts])
    return np.concatenate([as_text(part) for part in parts])


def common_root(parts: Sequence[Members]) -> Root:
    """A root that holds all of these members: one of their own if it does, else a new one."""
    roots = list(dict.fromkeys(part.root for part in parts))
    if len(roots) == 1:
        return roots[0]
    named = [root for root in roots if root.name]
    for root in named:
        related = all(other is root or other in root.bases for other in named)
        if related and all((part.codes_in(root) >= 0).all() for part in parts):
            return root
    bases = frozenset(named).union(*(root.bases for root in named))
    # A named root comes whole: a plant with no lane is still a member where two layers of lanes are joined.
    labels = merge_labels([part.root.labels if part.root.name else part.distinct_labels() for part in parts])
    name = " union ".join(dict.fromkeys(root.name or "{…}" for root in roots)) if named else None
    return Members.of(labels, name, bases).root


def concatenate(parts: Sequence[Members]) -> Members:
    if len(parts) == 1:
        return parts[0]
    root = common_root(parts)
    return Members(root, np.concatenate([np.empty(0, np.int32), *(part.codes_in(root) for part in parts)]))


def interleave(first_rows: Flags, first: Members, second: Members) -> Members:
    """`first` in the flagged rows and `second` in the others."""
    both = concatenate([part for part in (first, second) if len(part)])
    codes = np.empty(len(first_rows), np.int64)
    codes[first_rows], codes[~first_rows] = both.codes[: len(first)], both.codes[len(first) :]
    return Members(both.root, codes)


def format_key(columns: Sequence[Members], row: int) -> str:
    return ", ".join(format_member(column.label(row)) for column in columns)
