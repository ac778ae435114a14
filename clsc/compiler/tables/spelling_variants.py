"""Keys that fill one set and differ only in spelling. `Lyon` and `LYON` are one member, unless one list has both."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from clsc.compiler.indexing.members import Members, Root, as_text
from clsc.compiler.indexing.origins import Origin
from clsc.compiler.tables import dates, matching
from clsc.compiler.tables.spelling import folded
from clsc.dsl.diagnostics import ClscError, Log

_ZIP_CODE = 5
_PLAIN_TIME = re.compile(r"\0\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d)?")
_VALUE = re.compile(r"\0(\d{4}-\d\d|\d+ days?|\d\d?:\d\d|-?\d+\.\d+)\b")


class Filler(NamedTuple):
    """A column of keys that gives a set its members, with its origin for messages."""

    column: Members
    origin: Origin
    position: int
    listed: bool
    """Whether it names each member once, so that two spellings in it are meant to be two members."""


def merged(root: Root, fillers: Sequence[Filler], log: Log) -> Root:
    """The root with one spelling of each member: a list's if there is one, or else the commonest."""
    labels = root.labels
    forms = [form.lstrip("0") if form[:1] == "0" and form.isdigit() else form for form in folded(labels.tolist())]
    if values := _values(root, fillers):
        forms = [values[label][0] if label in values else form for label, form in zip(labels, forms, strict=True)]
    if len(set(forms)) == len(forms):
        return root
    groups = defaultdict(list)
    for code in np.flatnonzero(pd.Index(forms, dtype=object).duplicated(keep=False)).tolist():
        groups[forms[code]].append(code)
    uses = np.array([np.bincount(each.column.codes_in(root), minlength=len(root)) for each in fillers])
    lists = uses[[each.listed for each in fillers]] > 0

    def about(code: int, message: str, hint: str) -> ClscError:
        filler = fillers[int(np.argmax(uses[:, code] > 0))]
        row = int(np.argmax(filler.column.codes_in(root) == code))
        return filler.origin.error_at(row, filler.position, message, hint)

    def one_value(codes: list[int]) -> bool:
        """Two spellings in one column may be meant, as are local times in two zones."""
        one, other = (values.get(label) for label in labels[codes])
        return one is not None and one == other and not uses[:, codes].all(axis=1).any()

    kept, chosen, apart = np.ones(len(root), bool), labels.copy(), []
    for codes in groups.values():
        # In a list that has several, each is a member of its own.
        distinct = lists[:, codes][lists[:, codes].sum(axis=1) > 1].any(axis=0)
        ranked = sorted(codes, key=lambda code: (not lists[:, code].any(), -uses[:, code].sum()))
        usual = ranked[0]
        for code in ranked[1:]:
            one, other = labels[usual], labels[code]
            if distinct[codes.index(code)] and distinct[codes.index(usual)]:
                if len(one) > 3 and not one.isdigit():
                    apart.append((usual, code))
            elif one.isdigit() and other.isdigit() and len(one) != len(other):
                if len(max(one, other, key=len)) < _ZIP_CODE and uses[:, [usual, code]].all(axis=1).any():
                    # A spreadsheet would have dropped the zeros from the whole column.
                    apart.append((usual, code))
                    continue
                short, long = sorted((usual, code), key=lambda each: len(labels[each]))
                message = f'"{labels[short]}" is "{labels[long]}" without its leading zero'
                hint = "A spreadsheet drops them from numbers. Format the column as text, and write the zeros again."
                raise about(short, message, f"{hint} If they are two members, list both in one table of one key.")
            elif len(set(folded([one, other], " "))) > 1 and not one_value([usual, code]):
                apart.append((usual, code))
            elif distinct.any():
                hint = f"`{root.name}` has several members that it could be. Spell it as one of them."
                raise about(code, f'"{other}" and "{one}" differ only in letter case, spacing or a full stop', hint)
            else:
                # The member stands where any of its spellings was first given.
                first, second = sorted((code, next(each for each in codes if kept[each] and chosen[each] == one)))
                chosen[first], kept[second] = one, False
    if apart:
        one, other = labels[list(apart[0])]
        message = f'"{other}" and "{one}" differ only in spelling, but are two members of {root.title}'
        log.note(about(apart[0][1], message, "If they are one, spell them alike."))
    if kept.all():
        return root
    root = Members.of(chosen[kept], root.name).root
    for each in fillers:
        matching.fit(each.column, [root], each.origin, each.position, log)
    return root


def _values(root: Root, fillers: Sequence[Filler]) -> dict[str, tuple[str, str]]:
    """For the labels that spell a number, a date, a time or a duration: what they may be, and what they surely are.

    A month may be its first day, and a time with a zone may be the same time without one.
    """
    if not fillers[1:] or not _VALUE.search(text := "\0".join(["", *root.labels])):
        return {}
    # Times in one spelling are many, and slow to compare.
    if not _PLAIN_TIME.sub("", text) or all(each.column.root.covers(root) for each in fillers):
        return {}
    found = {}
    for each in fillers:
        for padded, short in matching.unpadded(as_text(each.column.root.labels)).items():
            found[padded] = found[short] = (short, short)
    order = own[0] if len(own := dates.orders(root.labels)) == 1 else None
    times = {label: (dates.moment(label, order), dates.moment(label, order, zoned=False)) for label in root.labels}
    unzoned = {instant for instant, clock in times.values() if instant == clock}
    for label, (instant, clock) in times.items():
        if instant and clock:
            whole = ":" in label or label.endswith(("day", "days")) or label == instant
            found[label] = (clock if clock in unzoned else instant, instant if whole else label)
    return found
