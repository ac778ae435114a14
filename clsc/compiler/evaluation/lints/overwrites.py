"""Warns where a value from the caller cancels a change that the scenario made, and where `--vary` cancels any."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Integers
from clsc.compiler.evaluation import selections
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Change, CheckedModel, Parameter, Supplied

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data


def warn(state: Data, change: Change | Supplied, selected: Callable[[Change | Supplied, Data], Integers]) -> None:
    """`state` is the data before the change, and `selected` gives the keys that a change sets from such a state.

    To set some of the keys that a scenario set is to refine it, and `--set` is there to overrule one. But a scenario
    that scales or adds is lost on whatever comes after it.
    """
    if state.hypothetical or change in state.warned:
        return
    state.warned.add(change)
    scenarios = {each for own in state.model.scenarios.values() for each in own}
    source = change.span.source.name if isinstance(change, Change) else None
    guarded = state.changes if source == "--vary" else scenarios
    earlier = [(each, state.before(at)) for at, each in enumerate(state.changes) if each in guarded]
    if change in scenarios or not earlier or _builds_on_target(state, change):
        return
    others = {each.target for each, _ in earlier} - {change.target}
    feeding = {name for name in others if _acts_only_through(state.model, name, change.target)}
    for each, before in earlier:
        with suppress(ClscError):
            if each.target == change.target:
                lost = np.isin(selected(each, before), selected(change, state))
            elif each.target in feeding:
                lost = np.array([len(selected(change, state)) == state.keys(change.target).size])
            else:
                continue
            if not lost.any():
                continue
            relative, whole = _builds_on_target(state, each), bool(lost.all())
            if (relative and whole) if source == "--set" else (relative or whole):
                own = each in scenarios
                subject = f"the scenario's `{each.span.text}`" if own else _named(each, "what is")
                message = f"{subject} is overwritten{' at some keys' * (not whole)} by {_named(change, 'the values')}"
                hint = f"{'The scenario' if own else 'It'} applies first. Leave out one of the two"
                hint += ", or make this change again after the other." if relative and source != "--vary" else "."
                state.log.warn(each.span, message, hint)


def warn_of_outcome(nominal: Data) -> None:
    """The `outcome` statement comes last, so a value that it replaces at every key is lost, whoever set it."""
    model, read = nominal.model, set[str]()
    for change in model.outcomes.changes if model.outcomes else ():
        read |= model.closure(tree.names_in(change.value, *filter(None, change.selectors)))
        if change.operator != "=":
            read.add(change.target)
        if change.target not in read and nominal.changes_to(change.target):
            with suppress(ClscError):
                if not any(each.free for each in change.selectors if each and not isinstance(each, tree.Binder)):
                    keys = nominal.keys(change.target)
                    if selections.narrowed(keys, selections.wanted_by(nominal, change)).size == keys.size:
                        message = f"`{change.target}` is set in every outcome, so an earlier change to it is lost"
                        hint = "Change the data that the outcome takes it from, or let the outcome scale it with `*=`."
                        nominal.log.warn(change.span, message, hint)


def _named(change: Change | Supplied, values: str) -> str:
    if isinstance(change, Supplied):
        return f"{values} passed for `{change.target}`"
    # Without its value, a sweep has one warning and not one for each run.
    source, text = change.span.source.name, change.span.text
    return f"{source} `{text.partition('=')[0] if source == '--vary' else text}`"


def _acts_only_through(model: CheckedModel, source: str, target: str) -> bool:
    """Whether one parameter is in the formula of another, and nothing else that is optimised rests on it."""
    declared = model.declarations[target]
    if not isinstance(declared, Parameter) or not declared.definition or source not in model.closure([target]):
        return False
    rows = [node for each in model.constraints for node in (each.domain, *each.sides, *(it.value for it in each.when))]
    stages = [stage.expression for each in model.objectives for stage in each]
    others = {name: each for name, each in model.declarations.items() if name != target}
    used = [*tree.names_in(declared.domain, *rows, *stages), *(each.name for each in model.criteria)]
    return source not in replace(model, declarations=others).closure(used)


def _builds_on_target(state: Data, change: Change | Supplied) -> bool:
    if isinstance(change, Supplied):
        return False
    return change.operator != "=" or change.target in state.model.closure(tree.names_in(change.value))
