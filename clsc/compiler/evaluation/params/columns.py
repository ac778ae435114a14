"""A column from `params` as members or numbers, by the rules of tables.

Those rules need polars, which is slow to reach from a forked process. So only unusual text is put to them.
"""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from clsc.common.arrays import Floats, Integers
from clsc.common.isolation import safely
from clsc.compiler.indexing import typed_values
from clsc.compiler.indexing.members import Members, Root, as_text
from clsc.compiler.indexing.origins import Origin
from clsc.compiler.tables import cells, matching, numerals
from clsc.compiler.tables.grids import CellColumn, TableError
from clsc.compiler.tables.readers import frames
from clsc.compiler.tables.spelling_variants import Filler, merged
from clsc.dsl.diagnostics import Log
from clsc.dsl.source import plain_spaces

_MOST_INTEGER = 10**18 - 1


def is_cell(value: Any) -> bool:
    """Whether it is one value, such as a table's cell may hold."""
    return (
        isinstance(value, (str, pd.Period, pd.Interval, np.datetime64, *typed_values.DURATIONS))
        or typed_values.is_number(value)
        or hasattr(value, "isoformat")
    )


def words(column: Any, origin: Origin) -> Members:
    """The values of a `text` parameter."""
    codes, labels = _spelt(column, origin)
    return Members.of([_tidy(label) for label in labels]).take(codes)


def members(column: Any, roots: Iterable[Root] | None, origin: Origin, position: int | None, log: Log) -> Members:
    """With no `roots`, they are to fill a set. Otherwise a member as spelt is itself, and the rest are fitted."""
    integers = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu" and len(column)
    if integers and column.min() >= -_MOST_INTEGER and column.max() <= _MOST_INTEGER:
        result = Members.of(column.to_numpy())
    else:
        codes, labels = _spelt(column, origin)
        result = Members.of(labels).take(codes)
    if roots is None:
        if (order := typed_values.stated_order(column)) is not None:
            result.root.stated = np.array(list(map(plain_spaces, order)), object)
        if column.dtype.kind != "M":
            _note_odd_spellings(result, origin, position or 0, log)
        return result
    stray, asked = matching.strays(result, roots)
    if not stray.any():
        return result
    spellings = as_text(result.root.labels)
    if isinstance(read := safely(_as_keys, spellings.tolist()), TableError):
        raise origin.error_at(0, position, read.message, read.hint)
    result = Members.of(np.where(stray, np.array(read, object), spellings)).take(result.codes)
    return matching.fit(result, asked, origin, position, log)


def numbers(column: Any, truths: bool, origin: Origin, log: Log) -> Floats:
    """NaN stands for no value."""
    if (result := typed_values.numeric(column)) is not None:
        return result
    values = typed_values.cells_of(column)
    kinds = {type(value): value for value in values}.values()
    if any(isinstance(value, typed_values.DURATIONS) for value in kinds):
        raise origin.error_at(0, None, "every value must be a number", typed_values.COUNT_DURATIONS)
    if not all(isinstance(value, str) or typed_values.is_number(value) for value in kinds):
        raise origin.error_at(0, None, "every value must be a number")
    if any(isinstance(value, str) for value in kinds):
        result, notes = safely(partial(_as_numerals, truths), column)
        if result is None:
            raise origin.error_at(0, None, f"every value must be a number, and {notes[0].message}", notes[0].hint)
        for note in notes:
            log.note(origin.error_at(0, None, note.message, note.hint))
        return result
    try:
        narrow = any(isinstance(value, np.floating) and value.itemsize < 8 for value in kinds)
        return np.array(list(map(typed_values.as_number, values)) if narrow else values, float)
    except (ArithmeticError, ValueError):
        raise origin.error_at(0, None, "a value is beyond the range of numbers") from None


def _spelt(column: Any, origin: Origin) -> tuple[Integers, list[str]]:
    try:
        codes, distinct = typed_values.factorised(column)
    except TypeError:
        raise origin.error_at(0, None, "a member must be an integer or text") from None
    if (codes < 0).any():
        raise origin.error_at(0, None, "a member is missing (None or NaN)")
    if not all(map(is_cell, {type(each): each for each in distinct}.values())):
        raise origin.error_at(0, None, "a member must be an integer or text")
    return codes, [plain_spaces(typed_values.format_cell(each)) for each in distinct]


def _tidy(label: str) -> str:
    """Without the differences that nobody can see."""
    return unicodedata.normalize("NFC", label.strip())


def _note_odd_spellings(column: Members, origin: Origin, position: int, log: Log) -> None:
    """Text that fills a set keeps its spelling, as it does in the model, since results are looked up by it."""
    if column.root.integer:
        return
    labels = column.root.labels.tolist()
    merged(Root(column.root.labels), [Filler(column, origin, position, listed=True)], log)
    unusual = cells.any_unusual(labels) or labels != list(map(_tidy, labels))
    if not unusual or isinstance(read := safely(_as_keys, labels), TableError):
        return
    if odd := next(((one, other) for one, other in zip(labels, read, strict=True) if one != other), None):
        message = f'"{odd[0]}" is a member as it is spelt, where a table would give {odd[1]}'
        if odd[0].strip() != odd[1] == _tidy(odd[0]):
            message += ", with each accent and its letter as one character"
        log.note(origin.error_at(0, position, message, f'Pass "{odd[1]}" if that is the member.'))


def _as_keys(labels: Sequence[str]) -> list[str] | TableError:
    try:
        coded = cells.members(CellColumn(pl.Series(labels, dtype=pl.String)), "")
    except TableError as error:
        return error
    except UnicodeError:
        return list(labels)
    read: list[str] = np.append(as_text(coded.labels), "")[coded.codes].tolist()
    return read


def _as_numerals(truths: bool, column: Any) -> tuple[Floats | None, list[TableError]]:
    """The values with their notes, or None with the error."""
    try:
        examined = numerals.examine(frames.from_pandas(column), "", truths)
        values, note = numerals.settle(examined, {}, dict, "")
    except TableError as error:
        return None, [error]
    return values, [each for each in (note, examined.note) if each]
