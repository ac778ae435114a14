"""A key that is no member as spelt is the member that it fits, if only one does."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from clsc.common.arrays import Flags
from clsc.common.isolation import safely
from clsc.compiler.indexing.members import Members, Root, as_text, format_member
from clsc.compiler.indexing.origins import Origin
from clsc.compiler.tables import cells, dates
from clsc.compiler.tables.grids import CellColumn, TableError
from clsc.compiler.tables.spelling import folded
from clsc.dsl.diagnostics import ClscError, Log, count, sentences

_DECIMAL = re.compile(r"(-?\d+)(?:[.,]0+|,(\d+))")
_FRACTION = re.compile(r"-?\d+(?:\.(\d+))?")


def strays(column: Members, roots: Iterable[Root]) -> tuple[Flags, list[Root]]:
    """Which labels of the column's root are in use but in none of the roots. Later roots are asked only if needed."""
    stray = np.ones(len(column.root), bool)
    asked: list[Root] = []
    for root in roots:
        stray &= root.translation(column.root) < 0
        if stray.any() and not asked:
            stray &= np.bincount(column.codes, minlength=len(stray)) > 0
        asked.append(root)
        if not stray.any():
            break
    return stray, asked


def with_strays_read(column: Members, roots: Sequence[Root], origin: Origin, position: int | None, log: Log) -> Members:
    """For keys that were taken as spelt: those that are no members are read as a table's keys are."""
    stray, _ = strays(column, roots)
    if not stray.any():
        return column
    labels, places = as_text(column.root.labels).copy(), np.flatnonzero(stray)

    def located(found: TableError) -> ClscError:
        row = int(np.argmax(column.codes == places[found.row or 0]))
        return origin.error_at(row, position, found.message, found.hint)

    if isinstance(read := safely(_as_keys, labels[places].tolist()), TableError):
        raise located(read)
    for note in read.notes:
        log.note(located(note))
    labels[places] = np.append(as_text(read.labels), "")[read.codes]
    return Members.of(labels).take(column.codes)


def _as_keys(labels: list[str]) -> cells.Coded | TableError:
    try:
        return cells.members(CellColumn(pl.Series(labels, dtype=pl.String)), "")
    except TableError as error:
        return error


def fit(column: Members, roots: Iterable[Root], origin: Origin, position: int | None, log: Log) -> Members:
    """`roots` are the set as it is, then as it was before each change: what a change took away fits no other."""
    stray, asked = strays(column, roots)
    if not stray.any():
        return column
    labels = as_text(column.root.labels).copy()
    members = list(dict.fromkeys(label for root in asked for label in as_text(root.labels)))
    texts = labels[stray].tolist()
    found = _only(map(_as_number, folded(texts)), map(_as_number, folded(members)), members)
    if None in found and (short := unpadded(labels) | unpadded(members)):
        fits = _only(map(short.get, texts, texts), map(short.get, members, members), members)
        found = [earlier or later for earlier, later in zip(found, fits, strict=True)]
    if None in found:
        found = _with_dates(texts, found, members, labels.tolist())
    changed = np.flatnonzero(stray)[[each is not None for each in found]]
    if not len(changed):
        return column
    labels[changed] = [each for each in found if each is not None]
    fitted = Members.of(labels).take(column.codes)
    row = int(np.argmax(np.isin(column.codes, changed)))
    others = f"{count(len(changed) - 1, 'more key is', 'more keys are')} matched likewise." if len(changed) > 1 else ""
    message = f"{format_member(column.label(row))} is read as the member {format_member(fitted.label(row))}"
    log.note(origin.error_at(row, position, message, sentences(others, "Spell them alike to silence this note.")))
    return fitted


def _as_number(text: str) -> str:
    match = _DECIMAL.fullmatch(text)
    return text if not match else f"{match[1]}.{match[2]}" if match[2] else match[1]


def unpadded(labels: Iterable[str]) -> dict[str, str]:
    """Each `1.50` with `1.5`, if all these are numbers of one precision. Beside `1.9`, `1.10` is an item's number."""
    found = {}
    for label in labels:
        if not (match := _FRACTION.fullmatch(label)):
            return {}
        if match[1]:
            found[label] = len(match[1])
    return {label: label.rstrip("0").rstrip(".") for label in found} if len(set(found.values())) == 1 else {}


def _only(wanted: Iterable[str | None], offered: Iterable[str | None], members: Sequence[str]) -> list[str | None]:
    fitting = defaultdict(list)
    for form, member in zip(offered, members, strict=True):
        if form:
            fitting[form].append(member)
    return [fitting[form][0] if form and len(fitting.get(form, ())) == 1 else None for form in wanted]


def _with_dates(
    texts: Sequence[str], found: list[str | None], members: Sequence[str], column: Sequence[str]
) -> list[str | None]:
    own = dates.orders(members)
    offered = [dates.moment(member, own[0] if len(own) == 1 else None) for member in members]
    if not any(offered):
        return found
    options = []
    for order in dates.orders(column):
        fits = _only((dates.moment(text, order) or dates.of_serial(text) for text in texts), offered, members)
        options.append([earlier or later for earlier, later in zip(found, fits, strict=True)])
    complete = [reading for reading in options if None not in reading]
    # Day or month first is settled only if one order makes every date a member, and the other does not.
    candidates = complete or options
    return candidates[0] if candidates and candidates[0] == candidates[-1] else found
