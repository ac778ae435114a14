"""Cells as numbers. The whole column decides whether the point or the comma marks decimals."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from clsc.common.arrays import Flags, Floats
from clsc.compiler.indexing.typed_values import COUNT_DURATIONS, as_numbers
from clsc.compiler.tables.cells import (
    FAILED_FORMULA,
    FULL_WIDTH,
    REPAIR_FORMULA,
    as_text,
    complaint,
    extent,
    holds,
    numbered,
)
from clsc.compiler.tables.grids import CellColumn, TableError, cleaned
from clsc.dsl.source import FIXED_SPACES

POINT, COMMA = ".", ","
_NAMES = {POINT: "a decimal point", COMMA: "a decimal comma"}
_PLAIN = FULL_WIDTH | dict.fromkeys(FIXED_SPACES + "\u2009\u3000", " ") | {"−": "-", "–": "-", "’": "'", "∞": "inf"}
_PLAIN |= dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
_NO_VALUE = r"(?i)^(na|n/a|n\.a\.?|null|none|<na>|\\N)$"
_TRUTHS = {"1": "(?i)^(true|yes|wahr|vrai|verdadero)$", "0": "(?i)^(false|no|falsch|faux|falso)$"}
_PARTS = (
    r"^(?<before>[^0-9]*?)(?<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?:[eE](?<power>[-+]?[0-9]{1,4}))?(?<after>[^0-9]*)$"
)
_CURRENCY = re.compile(
    r"(?:US|CA?|AU?|NZ|HK|MX|NT|S|R)?\$|[€£¥￥₹₩₽₺₪₫₱฿₴₦円元]|zł|Kč|Ft|kr\.?|Fr\.|"
    r"USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|TRY|ZAR|KRW|SGD|HKD"
)
_SIGNS = {"0": "", "+0": "", "-0": "-", "0-": "-", "(0)": "-"}
_FIRST_ROWS = 10_000
_EITHER = r"^\s*[-+]?[1-9][0-9]{0,2}\.[0-9]{3}\s*$"
_HINTS = (
    (FAILED_FORMULA, REPAIR_FORMULA),
    (r"^(-+|[—.])$", "Write 0 for zero, or leave the cell empty where there is no value."),
    (r"(?i)^nan$", "Leave the cell empty where there is no value."),
    (r"^\d{4}-\d\d-\d\d|^\d\d?[./]\d\d?[./]\d{2,4}$", "It is a date. A spreadsheet may have made it from a number."),
    (r"^-?\d+ days \+?\d\d:", COUNT_DURATIONS),
    (r"^[-\d.,' ]+$", "Write one decimal mark, and thousands in groups of three."),
    (r"\d", "Write the number alone, with no unit or word."),
    (r"", "For words, declare the parameter `text`, or `in` a set."),
)


def _format(mark: str) -> str:
    other = re.escape(COMMA if mark == POINT else POINT)
    groups = "|".join(rf"[1-9][0-9]{{0,2}}({each}[0-9]{{3}})+" for each in (other, " ", "'"))
    lakhs = rf"[1-9][0-9]?({other}[0-9]{{2}})+{other}[0-9]{{3}}" if mark == POINT else "0"
    return rf"^([0-9]*|{groups}|{lakhs})({re.escape(mark)}[0-9]*)?$"


@dataclass
class Numerals:
    """A column of numbers, before its decimal mark is known."""

    values: Callable[[str], Floats]
    """Under a decimal mark. NaN stands for an empty cell."""
    shown: dict[str, str]
    """Each decimal mark that some cell must have, with that cell."""
    ambiguity: TableError | None = None
    """The first cell that the two marks read differently, where no cell shows which is meant."""
    ambiguous_mark: str = ""
    """The mark in that cell."""
    padded: bool = False
    """Whether `1.200` stands beside `800`: no way of writing decimals gives both."""
    money: str = ""
    """The currency sign in its cells, if any. A sum of money seldom has three decimals."""
    note: TableError | None = None
    in_full: Callable[[], Numerals] | None = None
    """For plain numbers of which only the first were looked at, as suffices where a point is taken for decimal."""


def examine(column: CellColumn, header: str, truths: bool = False, first: int | None = _FIRST_ROWS) -> Numerals:
    cells = column.cells
    if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
        values = cells.cast(pl.Float64)
        if cells.dtype.is_float() and cells.dtype != pl.Float64:
            values = pl.Series(as_numbers(cells.to_numpy())).zip_with(cells.is_not_null(), values)
        if values.is_nan().any():
            wrong = values.is_nan().fill_null(False).to_numpy()
            raise complaint(wrong, cells, header, "is not a number", "Use null where there is no value.")
        return Numerals(lambda _: values.to_numpy(), {})
    cells = as_text(cells, header)
    values = cells.cast(pl.Float64, strict=False)
    if values.null_count() > cells.null_count() or not values.is_finite().all():
        return _examine_formatted(cells, column.typed, header, truths)
    top, typed = cells.slice(0, first), None if column.typed is None else column.typed[:first]
    written = top if typed is None else top.filter(~typed)
    pointed = written.filter(written.str.contains(POINT, literal=True))
    certain = pointed.filter(~pointed.str.contains(_EITHER))
    result = Numerals(lambda _: values.to_numpy(), {POINT: certain[0]} if len(certain) else {})
    if len(pointed) and not len(certain):
        ambiguous = _examine_formatted(top, typed, header, truths)
        result = ambiguous if len(top) == len(cells) else replace(ambiguous, values=result.values)
    if len(top) < len(cells) and not len(certain):
        result.in_full = lambda: examine(column, header, truths, None)
    return result


def _examine_formatted(cells: pl.Series, typed: Flags | None, header: str, truths: bool) -> Numerals:
    stored = np.full(len(cells), np.nan)
    if typed is not None:
        numbers = cells.replace({"True": "1", "False": "0"}).cast(pl.Float64, strict=False)
        stored = np.where(typed, numbers.to_numpy(), np.nan)
        cells = cells.clone().scatter(np.flatnonzero(~np.isnan(stored)), None)
    codes, distinct = numbered(cells)
    text = _plainly(distinct, truths)

    def about(flags: Flags, problem: str, hint: str) -> TableError:
        return complaint(flags[codes], cells, header, problem, hint)

    parts = text.str.extract_groups(_PARTS).struct.unnest()
    digits, power = parts["digits"], parts["power"].cast(pl.Int64)
    sign, percent, currency = _decorations(parts["before"] + "0" + parts["after"])
    # Thousands are never marked before an exponent.
    grouped = {POINT: holds(digits, "[, ']"), COMMA: holds(digits, "[. ']")}
    scientific = power.is_not_null().to_numpy()
    fits = {mark: holds(digits, _format(mark)) & ~(scientific & grouped[mark]) for mark in _NAMES}
    power = power.fill_null(0) - 2 * percent.cast(pl.Int64)
    infinite = holds(text, r"(?i)^[-+]?inf(inity)?$")

    def read(mark: str) -> Floats:
        plain = digits.str.replace_all(f"[^0-9{mark}]", "").str.replace(COMMA, POINT, literal=True)
        numeral = (sign + plain + "e" + power.cast(pl.String)).zip_with(pl.Series(~infinite), text)
        return numeral.cast(pl.Float64, strict=False).to_numpy()

    readings = {mark: read(mark) for mark in _NAMES}
    readable = np.logical_or.reduce([fits[mark] & np.isfinite(readings[mark]) for mark in _NAMES])
    if (wrong := text.is_not_null().to_numpy() & ~readable & ~infinite).any():
        first = text.filter(wrong).head(1)
        raise about(wrong, "is not a number", next(hint for pattern, hint in _HINTS if holds(first, pattern).any()))
    if len(currencies := currency.drop_nulls().unique(maintain_order=True)) > 1:
        other = (currency != currencies[0]).fill_null(False).to_numpy()
        raise about(other, f"is not in {currencies[0]}, as the cells above are", "Convert them to one currency.")

    only = {POINT: fits[POINT] & ~fits[COMMA], COMMA: fits[COMMA] & ~fits[POINT]}
    shown = {mark: text.filter(flags)[0] for mark, flags in only.items() if flags.any()}
    if len(shown) > 1:
        usual, odd = sorted(only, key=lambda mark: -only[mark][codes].sum())
        problem = f"has {_NAMES[odd]}, but `{shown[usual]}` in {extent(header)} has {_NAMES[usual]}"
        raise about(only[odd], problem, "Write them all alike.")
    result = Numerals(lambda mark: np.where(np.isnan(stored), readings[mark][codes], stored), shown)
    result.money = currencies[0] if len(currencies) else ""
    if not shown and (either := holds(digits, "[.,]")).any():
        commas = holds(digits, COMMA)
        result.ambiguous_mark, either = (COMMA, commas) if commas.any() else (POINT, either)
        small, large = sorted((readings[mark][either][0] for mark in _NAMES), key=abs)
        result.ambiguity = about(either, f"could be {small:.15g} or {large:.15g}", "")
        result.padded = bool(holds(digits, r"\.\d\d0$").any() and holds(digits, r"^[1-9]\d{0,2}$").any())
    shares = percent.fill_null(False).to_numpy()
    if shares.any() and (bare := ~shares & (np.abs(readings[next(iter(shown), POINT)]) > 1)).any():
        result.note = about(bare, f"has no % sign, unlike others in {extent(header)}", "If it is a share, add one.")
    return result


def _plainly(cells: pl.Series, truths: bool) -> pl.Series:
    text = cleaned(cells.str.replace_many(_PLAIN)).str.replace(_NO_VALUE, "").replace("", None)
    # Excel's accounting format shows zero as a currency sign and a dash, and Germans write 5,- for 5,00.
    text = text.str.replace(r"^(\p{Sc}) *-$|^- *(\p{Sc})$", "${1}${2}0")
    text = text.str.replace(r"(\d)[.,]-( *\p{Sc})?$", "${1}${2}")
    text = text.str.replace(r"^(Fr|kr)\.(\d)", "${1}. ${2}")
    for number, pattern in _TRUTHS.items() if truths else ():
        text = text.str.replace(pattern, number)
    return text


def _decorations(shapes: pl.Series) -> tuple[pl.Series, pl.Series, pl.Series]:
    """From what stands round the digits: the sign, or null if it is no number; a per cent sign; the currency."""
    codes, distinct = numbered(shapes.str.replace_all(" ", "", literal=True))
    signs, percents, currencies = [], [], []
    for shape in distinct.fill_null(""):
        currency = _CURRENCY.search(shape)
        bare = shape.replace(currency[0] if currency else "%", "", 1)
        signs.append(_SIGNS.get(bare))
        percents.append("%" in shape)
        currencies.append(currency and currency[0])
    sign, currency_sign = pl.Series(signs, dtype=pl.String), pl.Series(currencies, dtype=pl.String)
    return sign.gather(codes), pl.Series(percents).gather(codes), currency_sign.gather(codes)


def settle(
    column: Numerals, read: dict[str, str], unread: Callable[[], dict[str, str]], separator: str
) -> tuple[Floats, TableError | None]:
    """A column's values, and a note if they rest on more than the column itself.

    `read` and `unread` are the marks that the table's other columns show: a file is saved in one country's format.
    """
    if column.in_full and (separator or COMMA in read):
        column = column.in_full()
    ambiguity = column.ambiguity
    if ambiguity is None:
        return column.values(next(iter(column.shown), POINT)), None
    fix = "Write the column without thousands marks, or one of its cells with another number of decimals."
    # In the layouts that every country shares, a lone point is a decimal point unless the model's own columns differ.
    customary = column.ambiguous_mark == POINT and not separator
    shown = read if customary else unread() | read
    # Item numbers and coordinates have points in every country, so they don't outweigh `1.200` beside `800`.
    if len(shown) == 1 and not (column.padded and column.ambiguous_mark == POINT and POINT in shown and not read):
        ((mark, cell),) = shown.items()
        message = f"{ambiguity.message}, and is read with {_NAMES[mark]}, like `{cell}` in another column"
        note = None if customary and mark == POINT else TableError(message, fix, ambiguity.row, ambiguity.column)
        return column.values(mark), note
    if customary or (column.ambiguous_mark == POINT and separator != ";" and not shown and not column.padded):
        suspect = not customary or column.padded or column.money or COMMA in unread()
        message = f"{ambiguity.message}, and is read with a decimal point"
        return column.values(POINT), TableError(message, fix, ambiguity.row, ambiguity.column) if suspect else None
    raise TableError(ambiguity.message, fix, ambiguity.row, ambiguity.column)
