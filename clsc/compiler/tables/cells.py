"""Cells as members. What a spreadsheet did to a key is undone where only one key can have been meant."""

import itertools
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from clsc.common.arrays import Flags, Integers, Labels
from clsc.compiler.indexing import typed_values
from clsc.compiler.indexing.members import INTEGER_SPELLING, Members
from clsc.compiler.tables import dates
from clsc.compiler.tables.grids import CellColumn, TableError, cleaned
from clsc.dsl.source import FIXED_SPACES

UNSAVED_FORMULA = "#FORMULA!"
FAILED_FORMULA = r"^(#(N/A|N/D|NV|¡?[A-ZÜ0-9/_]+[!?]|¿NOMBRE\?|#+)|Err:5\d\d)$"
REPAIR_FORMULA = "Repair the formula, or open the workbook and save it again with its values."
FULL_WIDTH = {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789.,+-%()$"}

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Other spellings, such as Jan-25, stay the members that they spell, and match a date only in a set that has it.
_DATE_FORMS = (
    r"\d{1,2}/\d{1,2}/\d{2}",
    r"\d{1,2}[-./]\d{1,2}[-./]\d{4}",
    r"\d{4}[./]\d{1,2}[./]\d{1,2}",
    r"\d{4}-(\d-\d{1,2}|\d\d-\d)",
    r"\d{4}-\d\d-\d\d[ T]00:00(:00(\.0+)?)?Z?",
    rf"\d{{1,2}}[ -]{_MONTH}[ -]\d{{2,4}}",
    rf"{_MONTH} \d{{1,2}},? \d{{4}}",
)
_DATE = f"^(?i:{'|'.join(_DATE_FORMS)})$"
_ONE_GROUP = r"^-?[1-9]\d{0,2}(,\d{3}|\.000)$"
_REPAIRS = (
    (r"[\u200b\ufeff]", ""),
    (r'^="(.*)"$', "${1}"),
    (r"^−(\d+([.,]0+)?)$", "-${1}"),
    (r"^(-?\d+)[.,]0+$", "${1}"),
)
_GROUPED = r"^-?[1-9]\d{0,2}([, ']\d{3})+$"
_REFUSALS = (
    (r"^-?\d{1,3}([,\s']\d{3})+$|^\+\d+$", "is a formatted number", "Write its digits alone."),
    (r"[\x00-\x1f\x7f-\x9f]", "holds a line break or an invisible character", "Type it again."),
    (r"^\d([.,]\d+)?[eE]\+\d+$", "is a number that has lost digits", "Save the keys as text."),
)
_UNUSUAL = "|".join(
    f"(?:{pattern})" for pattern in (_DATE, "^[０-９]+$", _GROUPED, *(each[0] for each in (*_REPAIRS, *_REFUSALS)))
)


@dataclass
class Coded:
    """A dictionary-encoded column of members, as read from a table. A code of -1 is an empty cell."""

    labels: Labels
    codes: Integers
    ambiguity: TableError | None = None
    """The error for dates that can be read in two ways. They stay as spelt, in case a known set settles them."""
    doubt: TableError | None = None
    """A warning that the keys may not be the members that were meant, given only where they fill a set."""
    notes: list[TableError] = field(default_factory=list)
    stated: Labels | None = None
    """The categories, if the column gave them an order."""

    @cached_property
    def _distinct(self) -> Members:
        members = Members.of(self.labels)
        members.root.stated = self.stated
        return members

    def members(self, rows: Integers | None) -> Members:
        return self._distinct.take(self.codes if rows is None else self.codes[rows])


def extent(header: str) -> str:
    """A wide table's cells are read as one column, which has no header."""
    return "this column" if header else "this table"


def complaint(wrong: Flags, cells: pl.Series, header: str, problem: str, hint: str) -> TableError:
    row = int(np.argmax(wrong))
    shown = "".join(each if each.isprintable() else " " for each in str(cells[row]).strip()[:60])
    what = "a formula with no saved value" if cells[row] == UNSAVED_FORMULA else f"`{shown}`"
    if others := int(wrong.sum()) - 1:
        hint += f" {others:,} more in {extent(header)} {'is' if others == 1 else 'are'} alike."
    return TableError(f"{what} {problem}", hint, row, header)


def as_text(cells: pl.Series, header: str) -> pl.Series:
    """Typed cells as `format_cell` spells them. Polars is left those that it spells alike, and its own booleans."""
    if cells.dtype.is_float():
        cells = pl.Series(typed_values.as_numbers(cells.to_numpy()), nan_to_null=True)
        if ((cells == cells.round()) & (cells.abs() <= 2**53)).all():
            cells = cells.cast(pl.Int64)
    if cells.dtype == pl.Datetime and not getattr(cells.dtype, "time_zone", None) and not cells.dt.nanosecond().max():
        return cells.cast(pl.String).str.replace(r"( 00:00:00)?\.0+$", "")
    if cells.dtype in (pl.Float64, pl.Decimal, pl.Datetime, pl.Duration, pl.Time):
        codes, distinct = numbered(cells)
        texts = [None if pd.isna(each) else typed_values.format_cell(each) for each in _in_python(distinct)]
        return pl.Series(texts, dtype=pl.String).gather(codes)
    if not cells.dtype.is_nested() and cells.dtype not in (pl.Object, pl.Binary):
        with suppress(pl.exceptions.PolarsError):
            return cells.cast(pl.String)
    hint = "Convert it to text or numbers."
    raise TableError(f"the column `{header}` has the type {cells.dtype}", hint, None, header)


def _in_python(cells: pl.Series) -> Iterable[Any]:
    if cells.dtype not in (pl.Datetime, pl.Duration):
        return cells.to_list()
    # Python's own times would lose the nanoseconds.
    times, zone = pd.Index(cells.to_numpy()), getattr(cells.dtype, "time_zone", None)
    return list(times.tz_localize("UTC").tz_convert(zone) if zone else times)


def numbered(cells: pl.Series) -> tuple[Integers, pl.Series]:
    """The distinct cells as first given, and each cell's place among them.

    Numbering hashes takes half the time of numbering text. If two cells share one, another seed parts them.
    """
    for seed in itertools.count():
        codes, _ = pd.factorize(cells.hash(seed).to_numpy(), size_hint=1024)
        distinct = cells.gather(np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)))
        if distinct.gather(codes).eq_missing(cells).all():
            break
    return codes, distinct


def holds(text: pl.Series, pattern: str) -> Flags:
    return text.str.contains(pattern).fill_null(False).to_numpy()


def members(column: CellColumn, header: str, text: bool = False) -> Coded:
    """With `text`, the cells are a parameter's words, and any spelling goes."""
    if column.cells.dtype == pl.Datetime:
        # Times are slow to spell, so each is spelt once.
        codes, distinct = numbered(column.cells)
        cells = (distinct := as_text(distinct, header)).gather(codes)
    else:
        codes, distinct = numbered(cells := as_text(column.cells, header))
    labels, result = _tidy(distinct), Coded(np.empty(0, object), codes)
    if isinstance(kind := column.cells.dtype, pl.Enum):
        result.stated = np.array(_tidy(kind.categories).drop_nulls().to_list(), object)

    def refuse(wrong: Flags, problem: str, hint: str) -> None:
        if wrong.any():
            raise complaint(wrong[codes], cells, header, problem, hint)

    if text and column.cells.dtype == pl.Boolean:
        hint = "Other sources spell them otherwise. Declare the parameter `binary`."
        result.notes.append(TableError('its booleans are read as the words "true" and "false"', hint, 0, header))
    refuse(holds(labels, FAILED_FORMULA), "is not a value", REPAIR_FORMULA)
    if not text and holds(labels, _UNUSUAL).any():
        if not holds(labels, r"^-?\d+(,\d{3}){2,}$").any():
            refuse(holds(labels, _ONE_GROUP), "could hold thousands or decimals", "Write a key's digits alone.")
        labels = _repaired(labels)
        for pattern, problem, hint in _REFUSALS:
            refuse(holds(labels, pattern), problem, hint)
        labels = _with_iso_dates(labels, cells, header, result)
    known = labels.is_not_null().to_numpy()
    result.codes, labels = np.where(known, np.cumsum(known) - 1, -1).astype(np.int32)[codes], labels.drop_nulls()
    if labels.str.contains(f"^({INTEGER_SPELLING})$").all():
        result.labels = labels.cast(pl.Int64).to_numpy()
    else:
        result.labels = np.array(labels.to_list(), object)
    return result


def any_unusual(labels: Iterable[str]) -> bool:
    """Whether `members` might respell or refuse one of these. It uses no polars."""
    return any(map(re.compile(_UNUSUAL).match, labels))


def _tidy(labels: pl.Series) -> pl.Series:
    return cleaned(labels).str.normalize("NFC").str.replace_all(f"[{FIXED_SPACES}]", " ")


def _repaired(labels: pl.Series) -> pl.Series:
    labels = labels.str.replace_many(FULL_WIDTH).zip_with(labels.str.contains("^[０-９]+$").fill_null(False), labels)
    labels = labels.str.replace_all("[, ']", "").zip_with(labels.str.contains(_GROUPED).fill_null(False), labels)
    for pattern, replacement in _REPAIRS:
        labels = cleaned(labels.str.replace_all(pattern, replacement))
    # In 1.000e+00, as numpy writes 1, no digit is lost. In 1.2E+11 ten are.
    parts = labels.str.extract_groups(r"^[0-9](?:\.([0-9]+))?[eE]\+(0?[0-9]|1[0-4])$").struct.unnest()
    values = labels.cast(pl.Float64, strict=False)
    whole = (parts["1"].str.len_chars().fill_null(0) >= parts["2"].cast(pl.Int64)) & (values == values.round())
    return values.cast(pl.Int64, strict=False).cast(pl.String).zip_with(whole.fill_null(False), labels)


def _with_iso_dates(labels: pl.Series, cells: pl.Series, header: str, result: Coded) -> pl.Series:
    places = np.flatnonzero(holds(labels, _DATE))
    texts: list[str] = labels.gather(places).to_list()

    def about(flags: list[bool], problem: str, hint: str) -> TableError:
        return complaint(np.isin(result.codes, places[flags]), cells, header, problem, hint)

    hint = "Write dates as 2025-01-31."
    readings = {order: [dates.iso(text, order) for text in texts] for order in dates.ORDERS}
    if any(neither := [not any(each) for each in zip(*readings.values(), strict=True)]):
        raise about(neither, "is no date", hint)
    complete = [reading for reading in readings.values() if all(reading)]
    if not complete:
        day_first = next(text for text, date in zip(texts, readings[dates.MONTH_FIRST], strict=True) if not date)
        wrong = [not date for date in readings[dates.DAY_FIRST]]
        raise about(wrong, f"has the month first, but `{day_first}` has the day first", hint)
    if any(differ := [one != other for one, other in zip(complete[0], complete[-1], strict=True)]):
        first = differ.index(True)
        result.ambiguity = about(differ, f"could be {complete[0][first]} or {complete[-1][first]}", hint)
        return labels
    if any(short := [not re.search(r"\d{4}", text) for text in texts]):
        result.notes.append(about(short, f"is read as {complete[0][short.index(True)]}", hint))
    return labels.clone().scatter(places, complete[0]) if texts else labels
