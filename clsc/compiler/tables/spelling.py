"""Typed cells, from a workbook or from Python, spelt as a CSV file would hold them."""

from __future__ import annotations

import datetime
import numbers
from typing import Any


def spell_cell(value: Any) -> str:
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) <= 2**53 else repr(number)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time() and value.tzinfo is None:
        return value.date().isoformat()
    return str(value)
