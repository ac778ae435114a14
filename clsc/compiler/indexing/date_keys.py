"""Dates as pandas holds them, for a caller who asks. Everywhere else a date is the text that spells it."""

import datetime
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from clsc.compiler.indexing.members import Root
from clsc.compiler.indexing.typed_values import format_cell

_ISO = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?([-+]\d\d:\d\d)?)?")
_DATES = (datetime.date, np.datetime64, pd.Period)


class DateKeys:
    """The dates that a caller passed, by their type and their spelling."""

    def __init__(self, passed: object) -> None:
        self._passed: dict[type, dict[str, Any]] = {}
        for date in _dates_in(passed):
            self._passed.setdefault(type(date), {}).setdefault(format_cell(date), date)

    def labels(self, root: Root) -> Any:
        """A root's members: as they were passed, or else as timestamps. They stay as they are unless all are dates."""
        if root.integer or not len(root):
            return root.labels
        for known in self._passed.values():
            if all(label in known for label in root.labels):
                return pd.Index([known[label] for label in root.labels])
        if all(map(_ISO.fullmatch, root.labels)):
            with suppress(ValueError):
                # Two spellings of one instant are two members.
                if (times := pd.Index(list(map(pd.Timestamp, root.labels)))).is_unique:
                    return times
        return root.labels


def _dates_in(value: object) -> Iterator[Any]:
    if isinstance(value, _DATES):
        yield value
    elif isinstance(value, pd.Index) and value.nlevels == 1:
        if value.dtype.kind in "MO" and value.inferred_type != "string":
            # Mixed cells may hold what has no hash.
            for each in value if value.inferred_type.startswith("mixed") else value.unique():
                yield from _dates_in(each)
    else:
        for part in _parts(value):
            yield from _dates_in(part)


def _parts(value: Any) -> list[Any]:
    """What a collection holds. A polars frame is not opened, since polars hangs in a forked process."""
    if isinstance(value, pd.MultiIndex):
        return list(value.levels)
    if isinstance(value, pd.DataFrame):
        return [value.index, value.columns, *(column.array for _, column in value.items())]
    if isinstance(value, pd.Series):
        return [value.index, value.array]
    if isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray):
        return [pd.Index(value.ravel(), tupleize_cols=False)] if value.dtype.kind in "MO" else []
    if isinstance(value, Mapping):
        return [*value, *value.values()]
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if hasattr(value, "coords"):
        return [*value.indexes.values(), getattr(value, "data", None)]
    return []
