"""The result's `goals`: how each goal and preference stands at an answer."""

from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from clsc.common.arrays import Floats
from clsc.compiler.evaluation import goals, preferences
from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.evaluator import Evaluator
from clsc.compiler.indexing.layout import Layout
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Goal, Preference


@dataclass(frozen=True)
class Outcome:
    """One goal or preference at an answer. Each field is an array over its keys, or a mapping of such arrays."""

    name: str
    layout: Layout
    fields: dict[str, Any]
    unit: str = ""

    def entries(self) -> list[dict[str, Any]]:
        keys = self.layout.key_lists(np.arange(self.layout.keys.size))
        units = {"unit": [self.unit] * len(keys)} if self.unit else {}
        return _records({"name": [self.name] * len(keys), "key": keys, **_columns(self.fields), **units})


@np.errstate(all="ignore")
def outcomes(data: Data, point: Floats) -> list[Outcome]:
    evaluator, found = Evaluator(data, point), []
    for each in data.model.criteria:
        assert isinstance(each, Goal | Preference)
        try:
            fields = goals.report(evaluator, each) if isinstance(each, Goal) else preferences.report(evaluator, each)
        except ClscError:
            # Only a goal that nothing optimises can fail here, and that must not cost the answer.
            continue
        found.append(Outcome(each.label, Layout(data.keys(each.name), ()), fields, each.unit))
    return found


def _columns(fields: dict[str, Any]) -> dict[str, list[Any]]:
    return {name: _records(_columns(each)) if isinstance(each, dict) else _plain(each) for name, each in fields.items()}


def _records(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return list(map(dict, map(zip, repeat(list(columns)), zip(*columns.values(), strict=True))))


@np.errstate(all="ignore")
def _plain(values: Any) -> list[Any]:
    """`json_numbers.plain` for a whole array: a model may have a million goals."""
    if values.dtype.kind == "f":
        numbers, whole = values, (values == np.floor(values)) & (np.abs(values) < 2**53)
        values = np.full(numbers.shape, None)
        values[whole] = numbers[whole].astype(np.int64)
        fractional = ~whole & np.isfinite(numbers)
        values[fractional] = numbers[fractional]
    listed: list[Any] = values.tolist()
    return listed
