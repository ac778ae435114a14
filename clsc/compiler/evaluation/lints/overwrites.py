"""Warns where a value from the caller cancels a change that the scenario made."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Integers
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Change, Supplied

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data


def warn(state: Data, change: Change | Supplied, selected: Callable[[Change | Supplied, Data], Integers]) -> None:
    """`state` is the data before the change, and `selected` gives the keys that a change sets from such a state.

    To set some of the keys that a scenario set is to refine it, and `--set` is there to overrule one. But a scenario
    that scales or adds is lost on whatever comes after it.
    """
    scenarios = {each for own in state.model.scenarios.values() for each in own}
    earlier = [(each, before) for each, before in state.changes_to(change.target) if each in scenarios]
    if change in scenarios or not earlier or _builds_on_target(state, change):
        return
    source = change.span.source.name if isinstance(change, Change) else None
    for each, before in earlier:
        with suppress(ClscError):
            if not (lost := np.isin(selected(each, before), selected(change, state))).any():
                continue
            relative, whole = _builds_on_target(state, each), bool(lost.all())
            if (relative and whole) if source == "--set" else (relative or whole):
                cause = f"{source} `{change.span.text}`" if source else f"the values passed for `{change.target}`"
                message = f"the scenario's `{each.span.text}` is overwritten{' at some keys' * (not whole)} by {cause}"
                hint = "The scenario applies first. Leave out one of the two"
                hint += ", or make this change again after the other." if relative else "."
                state.log.warn(each.span, message, hint)


def _builds_on_target(state: Data, change: Change | Supplied) -> bool:
    if isinstance(change, Supplied):
        return False
    names = (node.name for node in change.value.walk() if isinstance(node, tree.Reference | tree.SetName))
    return change.operator != "=" or change.target in state.model.closure(names)
