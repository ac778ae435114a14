"""The columns of keys and values in what was passed: a number, a list, a mapping, a Series or a DataArray."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import polars as pl

from clsc.common.arrays import Floats, first_true
from clsc.compiler.evaluation import membership
from clsc.compiler.evaluation.params import columns
from clsc.compiler.evaluation.params.levels import KeyNames
from clsc.compiler.indexing import typed_values
from clsc.compiler.indexing.members import Members, format_key, format_member
from clsc.compiler.indexing.origins import Written
from clsc.compiler.tables.contents import Known
from clsc.dsl.diagnostics import ClscError, Log, count
from clsc.dsl.model import CheckedModel, Let, Parameter, SetDeclaration, Supplied, Variable

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data


def origin(change: Supplied) -> Written:
    return Written(change.span, note=f"in the values passed for `{change.target}`: ")


def set_members(data: Data, change: Supplied, known: Known | None) -> tuple[list[Members], Written]:
    """With nothing `known`, they are to fill a set."""
    reader, given = _Reader(data, KeyNames(data.model, change.target), origin(change)), change.value
    if isinstance(given, str | Mapping | set | frozenset | pd.DataFrame | pl.DataFrame) or not bool(np.iterable(given)):
        raise reader.refusal("a set takes a list of its members, in their order")
    if isinstance(given, Iterator):
        # A subset is read twice if it also fills its roots.
        given = change.value = list(given)
    given = _as_column(given)
    if _doubt_values(given, reader.names, reader.origin, data.log):
        reader.origin = replace(reader.origin, note=f"{reader.origin.note.rstrip(': ')} (not in their index): ")
    return reader.key(given, known or _derived_roots(data, change.target)), reader.origin


def set_rows(model: CheckedModel, change: Supplied, log: Log) -> list[tuple[Any, ...]]:
    """What `set_members` takes from a value, as plain tuples, where there is no data yet."""
    names, given = KeyNames(model, change.target), _as_column(change.value)
    _doubt_values(given, names, origin(change), log)
    levels = _ordered_levels(given, names, origin(change), log)
    return list(zip(*(typed_values.cells_of(level) for level, _ in levels), strict=True))


def _as_column(given: Any) -> Any:
    if _is_data_array(given):
        return given.to_series() if given.ndim == 1 else given.values
    return given


def _ordered_levels(given: Any, names: KeyNames, origin: Written, log: Log) -> list[tuple[Any, Any]]:
    """For each position of a key, its level of what was passed, and that level's name or None."""
    levels, labels = _levels(given, width := len(names.own))
    if len(levels) != width:
        raise origin.error_at(0, None, f"a key has {count(len(levels), 'member')}, where {width} are needed")
    if not any(labels):
        return [(level, None) for level in levels]
    return [(levels[at], labels[at]) for at in names.order(labels, origin, log)]


def _doubt_values(series: Any, names: KeyNames, origin: Written, log: Log) -> bool:
    """A column such as `frame.site` has its members in its values, but `y[y == 1]` has them in its index."""
    if isinstance(series, np.ndarray) and series.dtype == bool:
        hint = "If they are a mask, pass the members that it selects."
        log.note(origin.error_at(0, None, 'its booleans are read as the members "True" and "False"', hint))
    if not isinstance(series, pd.Series) or (values := typed_values.numeric(series)) is None or not len(values):
        return False
    index = series.index
    if index.nlevels == 1 and np.array_equal(index.to_numpy(), values):
        return False
    keyed, numbered = all(names.positions(name) for name in index.names), index.dtype.kind in "iu"
    whole = series.dtype.kind in "iu"
    # Sites may be numbered 0 and 1, so a frame's column of those proves nothing.
    plain = whole and numbered and index.name is None and (series.name is not None or index.max() <= len(values))
    flags = np.isin(values.round(6), (0, 1)).all() and not (plain and values.sum() < 2)
    message = "a set takes the values of a Series or a DataArray, and not its index"
    hint = "If the members are in the index, pass `.index`. If they are the values, pass `.values`."
    doubt = origin.error_at(0, None, message, hint)
    if (flags and keyed) or (index.nlevels == len(names.own) > 1):
        raise doubt
    amounts = not numbered and not (whole and series.is_unique)
    result = isinstance(names.model.declarations.get(str(series.name)), Variable | Let) and any(index.names)
    if doubted := flags or result or ((keyed or amounts) and not names.positions(series.name)):
        log.note(doubt)
    return bool(doubted)


def _derived_roots(data: Data, name: str) -> Known | None:
    """A set that is defined from others takes their members."""
    declared = data.model.declarations[name]
    assert isinstance(declared, SetDeclaration)
    if (definition := declared.definition) is None or declared.within or name in declared.positions[0]:
        return None
    if not all(root.name in data.model.declarations for root in data.evaluator.set(definition).roots):
        return None
    return membership.known_roots(data, lambda state: state.evaluator.set(definition))


def keyed_values(
    data: Data, change: Supplied, target: Parameter | Variable
) -> tuple[list[Members] | None, Floats | Members]:
    """Keys and their values; or no keys, and one value for all."""
    reader, given = _Reader(data, KeyNames(data.model, target.name), origin(change)), change.value
    known = membership.known_roots(data, lambda state: state.keys(target.name))
    if _is_data_array(given):
        given = reader.unstacked(given, known)
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given[()]
    key = None
    if isinstance(given, pd.Series):
        key, cells = reader.key(given.index, known), given
    elif isinstance(given, Mapping):
        key, cells = reader.key(list(given), known), _column(list(given.values()))
    elif columns.is_cell(given):
        cells = _column([given])
    else:
        hint = "Pass a number, a mapping, a Series or a DataArray. A data frame goes in `data`."
        raise reader.refusal(f"a value of type {type(given).__name__} can't be used", hint)
    if isinstance(target, Parameter) and target.among:
        among = target.among
        roots = membership.known_roots(data, lambda state: state.evaluator.set(among))(0)
        return key, columns.members(cells, roots, reader.origin, None, data.log)
    if target.kind == "text":
        return key, columns.words(cells, reader.origin)
    if key is None and isinstance(given, str):
        raise reader.refusal("every value must be a number")
    result = columns.numbers(cells, target.kind == "binary", reader.origin, data.log)
    if (row := first_true(np.isnan(result))) is not None:
        where = f" for {format_key(key, row)}" if key else ""
        raise reader.refusal(f"the value{where} is NaN", "Leave that key out, with `dropna()` for instance.")
    return key, result


@dataclass
class _Reader:
    data: Data
    names: KeyNames
    origin: Written

    def refusal(self, message: str, hint: str = "") -> ClscError:
        return self.origin.error_at(0, None, message, hint)

    def key(self, given: Iterable[Any], known: Known | None) -> list[Members]:
        key, log = [], self.data.log
        for at, (level, name) in enumerate(_ordered_levels(given, self.names, self.origin, log)):
            key.append(columns.members(level, known(at) if known else None, self.origin, at, log))
            # Two sets seldom share words by chance, but they often share numbers.
            if known and key[at].root.integer and (other := self.names.other_set(name, at)):
                own = self.names.own[at][0]
                message = f"the level `{name}` is named after `{other}`, but is read as members of `{own}`"
                log.note(self.refusal(message, f"If that is meant, name it `{own}`."))
        return key

    def unstacked(self, array: Any, known: Known) -> Any:
        """A DataArray as a Series, or as its one value if it names no key."""
        width = len(self.names.own)
        if unlabelled := [str(name) for name in array.dims if name not in array.coords]:
            raise self.refusal(f"the dimension `{unlabelled[0]}` has no coordinate to name its members")
        others = [name for name in array.coords if name not in array.dims]
        named = [name for name in others if self.names.positions(name)]
        flat = [name for name in others if array.ndim == 1 and array[name].ndim]
        if array.ndim == width > 0:
            return array.to_series()
        # `sel` leaves the member that it chose as a coordinate with no dimension.
        options: list[list[Any]] = [named, [*array.dims, *(name for name in named if not array[name].ndim)], flat]
        if levels := next((each for each in options if len(each) == width), None) or (not array.ndim and named):
            labels = [array[name].broadcast_like(array).transpose(*array.dims).values.ravel() for name in levels]
            return pd.Series(array.values.ravel(), pd.MultiIndex.from_arrays(labels, names=levels))
        if array.ndim:
            return array.to_series()
        for name in others:
            label = Members.of([typed_values.format_cell(array[name].values[()])])
            if any(label.codes_in(next(iter(known(at))))[0] >= 0 for at in range(width)):
                message = f"the value is at `{name}` = {format_member(label.label(0))}, but is given to every key"
                hint = f"To set one key, name its coordinates {[own[0] for own in self.names.own]}. Else use `.item()`."
                self.data.log.note(self.refusal(message, hint))
        return array.values


def _is_data_array(given: Any) -> bool:
    return hasattr(given, "dims") and hasattr(given, "to_series")


def _column(cells: Sequence[Any]) -> Any:
    return pd.Series(cells, dtype=object)


def _levels(given: Any, width: int) -> tuple[list[Any], Sequence[Any]]:
    """Keys as a pandas column for each level, with the levels' names."""
    if isinstance(given, pd.MultiIndex):
        return [given.get_level_values(level) for level in range(given.nlevels)], given.names
    if fields := getattr(getattr(given, "dtype", None), "names", None):
        return [pd.Series(given[field]) for field in fields], fields
    if isinstance(given, pl.Series):
        given = _from_polars(given)
    name = given.name if isinstance(given, pd.Index) else None
    if getattr(given, "ndim", 0) == 1 and getattr(given.dtype, "type", None) is not np.object_:
        column = given if isinstance(given, pd.Index | pd.Series) else pd.Series(given)
        if len(column) and not isinstance(column.array[0], tuple | list):
            return [column], [name]
    rows = [each if isinstance(each, tuple | list | np.ndarray) else (each,) for each in given]
    if lengths := set(map(len, rows)) - {width}:
        return [None] * lengths.pop(), []
    names = getattr(rows[0], "_fields", [name] * width) if rows else []
    return [_column([row[at] for row in rows]) for at in range(width)], names


def _from_polars(column: pl.Series) -> Any:
    if isinstance(column.dtype, pl.Enum):
        return pd.Categorical(column.to_list(), column.dtype.categories.to_list(), ordered=True)
    return column.to_numpy() if column.dtype.is_float() else column.to_list()
