"""Cells as members and numbers. A cell that people could mean in two ways is refused, not guessed at."""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import polars as pl

from clsc.compiler.arrays import Floats, Integers, Labels
from clsc.compiler.members import INTEGER_SPELLING, Members
from clsc.compiler.tables.sources import UNSAVED_FORMULA, TableError

_FAILED_FORMULA = r"^#(N/A|[A-Z0-9/]+[!?]|#+)$"
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATES = (
    r"\d{1,2}/\d{1,2}/\d{2}",
    r"\d{1,2}[-./]\d{1,2}[-./]\d{4}",
    r"\d{4}[./]\d{1,2}[./]\d{1,2}",
    r"\d{4}-(\d-\d{1,2}|\d\d-\d)",
    r"\d{4}-\d\d-\d\d[ T]00:00(:00(\.0+)?)?Z?",
    rf"\d{{1,2}}[ -]{_MONTH}[ -]\d{{2,4}}",
    rf"{_MONTH} \d{{1,2}},? \d{{4}}",
)
_DOUBTFUL_MEMBERS = (
    (r"^-?\d+[.,]0+$", "has a decimal point", "Write a whole number without one."),
    (r"^-?\d{1,3}([,\s']\d{3})+$|^[−+]\d+$", "is a formatted number", "Write its digits alone."),
    (r"[\p{Cc}\u200b\ufeff]", "holds a line break or an invisible character", "Type it again."),
    (r"^[０-９]+$", "has full-width digits", "Write plain ones."),
    (r"^\d(\.\d+)?[eE]\+\d+$", "is a number that has lost digits", "Save the column as text."),
    (rf"(?i)^({'|'.join(_DATES)})$", "is a date in a spelling that is not read", "Write it as 2025-01-31."),
)
_NUMBER_HINTS = (
    (_FAILED_FORMULA, "Repair the formula, or open the workbook and save it again with its values."),
    (r"(?i)^(na|n/a|nan|null|none|-+|[–—.])$", "Leave the cell empty where there is no value."),
    (r"%", "Write a share as a fraction: 0.36 for 36%."),
    (r"\d[,\s']\d", "Write it with a decimal point, and nothing between the thousands."),
    (r"\d", "Write the digits alone, with `-` for a minus and no unit or currency sign."),
    (r"", "For words, declare the parameter `text`, or `in` a set."),
)


@dataclass
class Coded:
    """Members that may be missing: a code of -1 is an empty cell."""

    labels: Labels
    codes: Integers

    def members(self, rows: Integers | None) -> Members:
        return Members.of(self.labels).take(self.codes if rows is None else self.codes[rows])


def _cleaned(text: pl.Series) -> pl.Series:
    return text.str.strip_chars().replace("", None)


def _refuse(wrong: pl.Series, cells: pl.Series, header: str, problem: str, hint: str) -> None:
    if wrong.any():
        row = int(wrong.arg_true()[0])
        what = "a formula with no saved value" if cells[row] == UNSAVED_FORMULA else f"`{str(cells[row])[:60]}`"
        others = int(wrong.sum()) - 1
        more = f" {others:,} more in this column {'is' if others == 1 else 'are'} alike." * bool(others)
        raise TableError(f"{what} {problem}", hint + more, row, header)


def _as_text(cells: pl.Series, header: str) -> pl.Series:
    if cells.dtype.is_float() or cells.dtype.is_decimal():
        cells = cells.fill_nan(None) if cells.dtype.is_float() else cells
        return cells.cast(pl.String).str.replace(r"\.0+$", "")
    if cells.dtype == pl.Datetime:
        return cells.cast(pl.String).str.replace(r" 00:00:00(\.0+)?$|\.0+$", "")
    if not cells.dtype.is_nested() and cells.dtype not in (pl.Object, pl.Binary):
        with suppress(pl.exceptions.PolarsError):
            return cells.cast(pl.String)
    raise TableError(
        f"the column `{header}` has the type {cells.dtype}", "Convert it to text or numbers.", None, header
    )


def numbers(cells: pl.Series, header: str) -> Floats:
    """NaN stands for an empty cell."""
    if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
        values = cells.cast(pl.Float64)
        _refuse(values.is_nan(), cells, header, "is not a number", "Use null where there is no value.")
        return values.to_numpy()
    cells = _as_text(cells, header)
    values = cells.cast(pl.Float64, strict=False)
    if values.null_count() > cells.null_count() or not values.is_finite().all():
        cells = _cleaned(cells)
        values = cells.cast(pl.Float64, strict=False)
        infinite = cells.str.contains(r"(?i)^[-+]?inf(inity)?$")
        wrong = cells.is_not_null() & ~(values.is_finite().fill_null(False) | infinite)
        if wrong.any():
            first = cells.filter(wrong).head(1)
            hint = next(hint for pattern, hint in _NUMBER_HINTS if first.str.contains(pattern).any())
            _refuse(wrong, cells, header, "is not a number", hint)
    return values.to_numpy()


def _numbered(cells: pl.Series) -> tuple[Integers, pl.Series]:
    """The distinct cells as first given, and each cell's place among them.

    Numbering hashes takes half the time of numbering text. If two cells share one, another seed parts them.
    """
    for seed in itertools.count():
        codes, _ = pd.factorize(cells.hash(seed).to_numpy(), size_hint=1024)
        distinct = cells.gather(np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)))
        if distinct.gather(codes).eq_missing(cells).all():
            break
    return codes, distinct


def members(cells: pl.Series, header: str, text: bool = False) -> Coded:
    """With `text`, the cells are a parameter's words, and any spelling goes."""
    cells = _as_text(cells, header)
    codes, distinct = _numbered(cells)
    labels = _cleaned(distinct).str.normalize("NFC")
    known = labels.is_not_null().to_numpy()
    codes, labels = np.where(known, np.cumsum(known) - 1, -1).astype(np.int32)[codes], labels.drop_nulls()
    rules = [(_FAILED_FORMULA, "is not a value", _NUMBER_HINTS[0][1]), *(() if text else _DOUBTFUL_MEMBERS)]
    if labels.str.contains("|".join(f"(?:{pattern})" for pattern, _, _ in rules)).any():
        for pattern, problem, hint in rules:
            _refuse(_cleaned(cells).str.contains(pattern), cells, header, problem, hint)
    if labels.str.contains(f"^({INTEGER_SPELLING})$").all():
        return Coded(labels.cast(pl.Int64).to_numpy(), codes)
    return Coded(np.array(labels.to_list(), object), codes)
