"""Values passed from Python in `params`: numbers, text, mappings, Series and DataArrays."""

import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from clsc.common.arrays import Floats, first_true
from clsc.compiler.indexing.members import Members, format_key
from clsc.compiler.indexing.origins import Written
from clsc.compiler.tables.spelling import format_cell
from clsc.dsl.diagnostics import ClscError, count
from clsc.dsl.model import Supplied
from clsc.dsl.source import plain_spaces


def origin(change: Supplied) -> Written:
    return Written(change.span, note=f"in the values passed for `{change.target}`: ")


def _refusal(change: Supplied, message: str, hint: str = "") -> ClscError:
    return origin(change).error_at(0, None, message, hint)


def _members(change: Supplied, given: Any) -> Members:
    try:
        codes, distinct = pd.factorize(pd.Series(given, dtype=None if hasattr(given, "dtype") else object))
    except TypeError:
        raise _refusal(change, "a member must be an integer or text") from None
    if (codes < 0).any():
        raise _refusal(change, "a member is missing (None or NaN)")
    if not all(isinstance(each, str | numbers.Real) or hasattr(each, "isoformat") for each in distinct):
        raise _refusal(change, "a member must be an integer or text")
    return Members.of([plain_spaces(format_cell(each)) for each in distinct]).take(codes)


def _key(change: Supplied, index: Any, width: int) -> list[Members]:
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
    else:
        rows = [each if isinstance(each, tuple | list | np.ndarray) else (each,) for each in index]
        lengths = set(map(len, rows)) - {width}
        levels = [[]] * lengths.pop() if lengths else [[row[at] for row in rows] for at in range(width)]
    if len(levels) != width:
        raise _refusal(change, f"a key has {count(len(levels), 'member')}, where {width} are needed")
    return [_members(change, level) for level in levels]


def members(change: Supplied, width: int) -> list[Members]:
    """The members of a set."""
    given = change.value
    if isinstance(given, str | Mapping | set | frozenset | pd.DataFrame) or not np.iterable(given):
        raise _refusal(change, "a set takes a list of its members, in their order")
    return _key(change, given, width)


def values(
    change: Supplied, names: Sequence[Sequence[str]], holds_members: bool
) -> tuple[list[Members] | None, Floats | Members]:
    """Keys and their values; or no keys, and one value for all. `names` are those of each position."""
    given = change.value
    if hasattr(given, "dims") and hasattr(given, "to_series"):
        if unlabelled := [str(name) for name in given.dims if name not in given.coords]:
            raise _refusal(change, f"the dimension `{unlabelled[0]}` has no coordinate to name its members")
        flat = [name for name in given.coords if given.ndim == 1 and given[name].ndim and name not in given.dims]
        if len(flat) == len(names) > 1:
            index = pd.MultiIndex.from_arrays([given[name].values for name in flat], names=flat)
            given = pd.Series(given.values, index)
        else:
            given = given.to_series() if given.ndim else given.item()
    key = None
    if isinstance(given, pd.Series):
        key, cells = _in_order(change, _key(change, given.index, len(names)), given.index.names, names), given
    elif isinstance(given, Mapping):
        key, cells = _key(change, given, len(names)), pd.Series(list(given.values()), dtype=object)
    elif isinstance(given, str | numbers.Real | Decimal | np.generic):
        cells = pd.Series([given], dtype=object)
    else:
        hint = "Pass a number, a mapping, a Series or a DataArray. A data frame goes in `data`."
        raise _refusal(change, f"a value of type {type(given).__name__} can't be used", hint)
    if holds_members:
        return key, _members(change, cells)
    numeric = cells.dtype.kind in "iufb" or all(isinstance(each, numbers.Real | Decimal | np.bool_) for each in cells)
    if not numeric:
        raise _refusal(change, "every value must be a number")
    try:
        result = cells.to_numpy(float, na_value=np.nan)
    except (ArithmeticError, ValueError):
        raise _refusal(change, "a value is beyond the range of numbers") from None
    if (row := first_true(np.isnan(result))) is not None:
        where = f" for {format_key(key, row)}" if key else ""
        raise _refusal(change, f"the value{where} is NaN", "Leave that key out, with `dropna()` for instance.")
    return key, result


def _in_order(
    change: Supplied, key: list[Members], given: Sequence[Any], names: Sequence[Sequence[str]]
) -> list[Members]:
    """Levels may come in any order if all are named after the sets or indices."""
    order = [next((level for level, name in enumerate(given) if name in known), None) for known in names]
    levels = [level for level in order if level is not None]
    if len(set(levels)) == len(key):
        return [key[level] for level in levels]
    if any(level not in (None, position) for position, level in enumerate(order)):
        hint = f"Name them {[known[0] for known in names]}, or give them no names to go by position."
        raise _refusal(change, f"the order of the levels {list(given)} is unclear", hint)
    return key
