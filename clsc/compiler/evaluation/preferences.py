"""Linear physical programming (Messac, Gupta and Akbulut 1996): a convex penalty, linear in each range.

Across its range s, every criterion's penalty rises by z̃ₛ, where z̃₂ = 0.1 and z̃ₛ = β(n - 1) z̃ₛ₋₁. The penalty
is convex exactly when β(n - 1) exceeds ρ, the largest ratio of a range's length to that of the one before.
So β = 1.1 max(1, ρ / (n - 1)), which no change of units can alter.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from clsc.common.arrays import Floats, compare, first_true, format_number
from clsc.compiler.evaluation import nonlinear_terms
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.program.linear import Linear
from clsc.dsl.checking.goals import DIRECTIONS, ORDER_HINT, out_of_order
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Preference

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator

_RANGES = np.array(["ideal", "desirable", "tolerable", "undesirable", "highly undesirable"])
_FIRST_RISE = 0.1
_MARGIN = 1.1


def limits(data: Data, preference: Preference) -> dict[str, Floats]:
    """For each side, a row of five for each key."""
    frame, indices = data.frame(preference.name), preference.domain.indices
    found = {}
    for side, nodes in preference.limits.items():
        table = found[side] = np.column_stack([data.evaluator.number(node, frame) for node in nodes])
        lengths = DIRECTIONS[side] * np.diff(table)
        wrong = ~((lengths > 0) & (lengths < np.inf)) | compare("=", table[:, 1:], table[:, :-1])
        if (row := first_true(wrong.sum(axis=1) > 0)) is not None:
            given = f", but they are {', '.join(map(format_number, table[row]))}{frame.describe(row, indices)}"
            raise error_at(nodes[int(wrong[row].argmax()) + 1].span, out_of_order(side) + given, ORDER_HINT)
    if len(found) == 2 and (row := first_true(compare(">", found["above"][:, 0], found["below"][:, 0]))) is not None:
        least, most = (format_number(found[side][row, 0]) for side in ("above", "below"))
        message = f"no value is ideal: it would be above {least} and below {most}{frame.describe(row, indices)}"
        hint = "`above` must start at or under the start of `below`."
        raise error_at(preference.limits["above"][0].span, message, hint)
    return found


def _rises(data: Data) -> Floats:
    every = [each for each in data.model.criteria if isinstance(each, Preference)]
    # A criterion counts once, however many outcomes it is met in.
    repeats = [outcomes.table_of(data).size if data.has_outcome(each.name) else 1 for each in every]
    others = max(sum(data.keys(each.name).size // times for each, times in zip(every, repeats, strict=True)) - 1, 1)
    lengths = np.abs(np.diff(np.vstack([table for each in every for table in limits(data, each).values()])))
    growth = _MARGIN * (lengths[:, 1:] / lengths[:, :-1]).max(initial=others)
    rises: Floats = _FIRST_RISE * growth ** np.arange(4)
    return rises


def _weights(data: Data, table: Floats) -> Floats:
    """What the slope gains at each of the first four limits."""
    rises = data.evaluator.once("rises", lambda: _rises(data))
    return np.diff(rises / np.abs(np.diff(table)), prepend=0.0)


def penalties(evaluator: Evaluator, preference: Preference) -> list[Linear]:
    """For each limit, its weight times how far the value is past it."""
    data, frame = evaluator.data, evaluator.data.frame(preference.name)
    value, rows = evaluator.linear(preference.value, frame), np.arange(frame.size)
    nothing, found = Linear.of(np.zeros(frame.size)), []
    for side, table in limits(data, preference).items():
        for limit, weight in zip(table.T, _weights(data, table).T, strict=False):
            past = Linear.total([value, Linear.of(-limit)], frame.size)
            options = [past if side == "below" else past.negated(), nothing]
            excess = nonlinear_terms.fold(data, "max", options, [rows, rows], frame.size, preference.span)
            found.append(excess.scaled(weight))
    return found


def report(evaluator: Evaluator, preference: Preference) -> dict[str, Any]:
    """A value for each of the preference's keys, under each of the result's names."""
    data = evaluator.data
    value, sides = evaluator.number(preference.value, data.frame(preference.name)), limits(data, preference)
    passed = np.zeros(len(value), np.int64)
    for side, table in sides.items():
        # A solver leaves a value on a limit a hair past it.
        hair = 1e-6 * np.abs(np.diff(table))
        passed = np.maximum(passed, (DIRECTIONS[side] * (value[:, None] - table[:, :4]) > hair).sum(axis=1))
    weights = {side: _weights(data, table) for side, table in sides.items()}
    return {"value": value, "range": _RANGES[passed], "limits": sides, "weights": weights}
