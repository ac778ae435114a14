"""The result's `goals`: how each goal and preference stands at an answer."""

from typing import Any

import numpy as np

from clsc.common.arrays import Floats
from clsc.common.json_numbers import plain
from clsc.compiler.evaluation import goals, preferences
from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.evaluator import Evaluator
from clsc.compiler.indexing.layout import Layout
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Goal, Preference


@np.errstate(all="ignore")
def entries(data: Data, point: Floats) -> list[dict[str, Any]]:
    evaluator, found = Evaluator(data, point), []
    for each in data.model.criteria:
        assert isinstance(each, Goal | Preference)
        try:
            fields = goals.report(evaluator, each) if isinstance(each, Goal) else preferences.report(evaluator, each)
        except ClscError:
            # Only a goal that nothing optimises can fail here, and that must not cost the answer.
            continue
        keys = data.keys(each.name)
        for row, key in enumerate(Layout(keys, ()).key_lists(np.arange(keys.size))):
            found.append({"name": each.label, "key": key, **_at(fields, row)})
    return found


def _at(values: Any, row: int) -> Any:
    if isinstance(values, dict):
        return {name: _at(part, row) for name, part in values.items()}
    value = values[row].tolist()
    return value if isinstance(value, str) else list(map(plain, value)) if isinstance(value, list) else plain(value)
