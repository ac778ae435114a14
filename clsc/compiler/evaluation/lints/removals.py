"""A variable that one change fixes and another removes. Being absent it is 0, so any other value is lost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from clsc.common.arrays import Floats, first_true, format_number
from clsc.compiler.evaluation import selections
from clsc.compiler.indexing.members import Members, format_key
from clsc.compiler.indexing.origins import Origin, Written
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Change, Supplied

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data


class Removed(NamedTuple):
    """One key whose value is lost, and the words for it."""

    key: list[Members]
    fault: ClscError


def first(name: str, key: Sequence[Members], lost: Floats, origin: Origin) -> Removed | None:
    """`lost` has the value of each key that is removed, and 0 for the others."""
    if (row := first_true(np.abs(lost) > 1e-9)) is None:
        return None
    variable = f"{name}[{format_key(key, row)}]"
    message = f"`{variable}` can't be fixed at {format_number(lost[row])}, because another change removes it"
    fault = origin.error_at(row, 0, message, "It is absent, and so 0. Leave this key out, or keep it in the domain.")
    return Removed([column.take(np.array([row])) for column in key], fault)


def of_selection(data: Data, holding: Data, change: Change, wanted: selections.Wanted) -> Removed | None:
    """Among the wanted keys as an earlier state, `holding`, had them."""
    had, positions = holding.keys(change.target), selections.positions(holding, change, wanted)
    lost = positions[data.keys(change.target).find(had.columns(positions), len(positions)) < 0]
    values = holding.evaluator.number(change.value, selections.frame(holding, change, lost))
    return first(change.target, had.columns(lost), values, Written(change.span))


def is_overruled(data: Data, state: Data, change: Change | Supplied) -> bool:
    """Whether a later change fixes the same keys at 0, as `open[c] = 0` does after `open[c] = 1`."""
    for each in data.changes[len(state.changes) + 1 :]:
        if each.target == change.target and isinstance(each, Change) and isinstance(change, Change):
            pairs = zip(change.selectors, each.selectors, strict=True)
            covers = all(new is None or (old and old.span.text == new.span.text) for old, new in pairs)
            if covers and isinstance(each.value, tree.Number) and each.value.value == 0:
                return True
    return False


def report(state: Data, change: Change | Supplied, removed: Removed, others_remain: bool) -> None:
    """An error, unless the removal comes later or the key is one of a whole plan, which holds as far as it can."""
    # A result is applied as two changes, of which the first fixes every key at 0.
    passed = [each for each, _ in state.changes_to(change.target) if isinstance(each, Supplied)]
    in_plan = others_remain or (bool(passed) if isinstance(change, Supplied) else isinstance(change.value, tree.Map))
    if not in_plan and state.keys(change.target).find(removed.key, 1)[0] < 0:
        raise removed.fault
    state.log.note(removed.fault)
