"""The values in `clsc.sweep`'s `vary`, read as `params` reads them and spelt as `--vary` takes them."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
import polars as pl

from clsc.compiler.evaluation.params import supplied
from clsc.compiler.indexing import typed_values
from clsc.dsl.diagnostics import Log, usage_error
from clsc.dsl.model import CheckedModel, SetDeclaration, Supplied
from clsc.studies.grid import Axis, axis_of


def axis(model: CheckedModel, target: Any, values: Any, log: Log) -> Axis:
    """`values` is text as for `--vary`, or a list of numbers, members, or lists of members."""
    if isinstance(values, str):
        return axis_of(target, values)
    if not _is_list(values):
        raise usage_error(f"the values of `{target}` must be a list, or text such as '0.1:1:0.1'")
    return axis_of(target, (_format(target, _unlabelled(model, target, value, log)) for value in _items(values)))


def _is_list(value: Any) -> bool:
    unordered = isinstance(value, str | Mapping | set | frozenset)
    return isinstance(value, Iterable) and not unordered and getattr(value, "ndim", 1) > 0


def _items(values: Any) -> Any:
    """Iterating over a column would widen its narrow floats, and over a DataArray would give DataArrays."""
    if isinstance(values, pd.Series | pd.Index):
        return typed_values.cells_of(values)
    narrow = isinstance(values, pl.Series) and values.dtype == pl.Float32
    return values.to_numpy() if narrow or hasattr(values, "dims") else values


def _unlabelled(model: CheckedModel, target: str, value: Any, log: Log) -> Any:
    """A set's members as a plain list, if they come with an index or with names for their levels."""
    declared = model.declarations.get(target.strip(" +-"))
    named = isinstance(value, list | tuple) and any(hasattr(each, "_fields") for each in value[:1])
    if not isinstance(declared, SetDeclaration) or not (named or getattr(value, "ndim", 0) > 0):
        return value
    rows = supplied.set_rows(model, Supplied(declared.name, declared.span, value), log)
    return [row if row[1:] else row[0] for row in rows]


def _format(target: str, value: Any) -> str:
    if isinstance(value, str) and '"' not in value:
        return f'"{value}"'
    if typed_values.is_number(value) and isinstance(value, numbers.Integral):
        return str(int(value))
    if typed_values.is_number(value) and not math.isnan(value):
        return repr(typed_values.as_number(value)).removesuffix(".0")
    if _is_list(value):
        texts = ((_format(target, each), isinstance(each, tuple)) for each in _items(value))
        return "{" + ", ".join(f"({text[1:-1]})" if is_key else text for text, is_key in texts) + "}"
    hint = "A value is a number, a member, or for a set a list of members. For more, write scenarios."
    hint = typed_values.COUNT_DURATIONS if isinstance(value, typed_values.DURATIONS) else hint
    raise usage_error(f"`{target}` can't be varied over {value!r}", hint)
