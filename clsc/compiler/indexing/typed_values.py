"""What a value that has a type stands for, whether it came from a workbook, a Parquet file, a frame or `params`.

Nothing here uses polars, so it is safe in a forked process.
"""

import datetime
import numbers
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from clsc.common.arrays import Floats, Integers

DURATIONS = (datetime.timedelta, np.timedelta64)
COUNT_DURATIONS = "A duration has no unit here. Give a count, such as `duration / pd.Timedelta(days=1)`."
_AS_PRINTED = (str, bool, np.bool_)
_POWERS = np.array([float(10**power) for power in range(23)])


def is_number(value: Any) -> bool:
    # numpy takes a duration for an integer.
    return isinstance(value, numbers.Real | Decimal | np.bool_) and not isinstance(value, np.timedelta64)


def as_number(value: Any) -> float:
    """A narrow float is the decimal that it prints as: float32's 0.3 is 0.3, and not 0.30000001."""
    return float(str(value)) if isinstance(value, np.float32 | np.float16) else float(value)


def as_numbers(values: np.ndarray) -> Floats:
    """`as_number` for an array of a numeric type."""
    with np.errstate(invalid="ignore"):
        result = values.astype(float)
    if values.dtype.type not in (np.float32, np.float16):
        return result
    # Printing takes a microsecond a number. Rounding gives the same where the powers of ten are exact floats.
    usual = (np.abs(result) >= 1e-13) & (np.abs(result) < 1e22) & (values.itemsize == 4)
    rare = ~usual & (result != 0) & ~np.isnan(result)
    result[rare] = values[rare].astype(str).astype(float)
    rows = np.flatnonzero(usual)
    places = 5 - np.floor(np.log10(np.abs(result[rows]))).astype(int)
    while len(rows):
        up, down = _POWERS[np.maximum(places, 0)], _POWERS[np.maximum(-places, 0)]
        short = np.round(result[rows] * up / down) / up * down
        fits = short.astype(np.float32) == values[rows]
        result[rows[fits]] = short[fits]
        rows, places = rows[~fits], places[~fits] + 1
    return result


def numeric(column: Any) -> Floats | None:
    """A pandas column of a numeric type, with NaN where it is empty. None for any other type."""
    if column.dtype.kind not in "iufb":
        return None
    held = getattr(column.dtype, "numpy_dtype", getattr(column.dtype, "subtype", column.dtype))
    return as_numbers(column.to_numpy(held if held.kind == "f" else float, na_value=np.nan))


def format_cell(value: Any) -> str:
    """The one spelling of a value, which is the member that it names."""
    if isinstance(value, _AS_PRINTED):
        return str(value)
    if isinstance(value, DURATIONS):
        with suppress(ValueError, OverflowError):
            value = pd.Timedelta(value)
        return str(value)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 40:
        whole, _, fraction = f"{value:f}".partition(".")
        return f"{whole}.{fraction}".rstrip("0").rstrip(".") if value else "0"
    if isinstance(value, numbers.Real):
        number = as_number(value)
        return str(int(number)) if number.is_integer() and abs(number) <= 2**53 else repr(number)
    if isinstance(value, datetime.datetime | np.datetime64):
        return str(pd.Timestamp(value) if isinstance(value, np.datetime64) else value).removesuffix(" 00:00:00")
    return str(value)


def cells_of(values: Any) -> list[Any]:
    """The values of a pandas column or index. Iterating over it would widen narrow floats with their noise."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = pd.Index(np.asarray(values))
    floats = numeric(values) if values.dtype.kind == "f" else None
    return list(values if floats is None else floats.tolist())


def factorised(column: Any) -> tuple[Integers, list[Any]]:
    """Each cell's place among the distinct values of a pandas column, or -1 if it is empty; and those values.

    Plain times come spelt already, which is far quicker. It raises `TypeError` if a cell holds a list or the like.
    """
    if column.dtype.kind == "f":
        column = pd.Series(numeric(column))
    codes, distinct = column.factorize()
    if isinstance(distinct.dtype, np.dtype) and distinct.dtype.kind == "M":
        seconds = distinct.to_numpy().astype("M8[s]")
        if (seconds == distinct.to_numpy()).all():
            return codes, [text.removesuffix("T00:00:00").replace("T", " ") for text in seconds.astype(str).tolist()]
    return codes, cells_of(distinct)


def stated_order(column: Any) -> list[str] | None:
    """The categories of an ordered pandas categorical."""
    if not getattr(column.dtype, "ordered", False):
        return None
    return list(dict.fromkeys(map(format_cell, cells_of(column.dtype.categories))))
