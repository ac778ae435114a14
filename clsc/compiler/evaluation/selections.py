"""The keys that a change such as `d[i, *, "Lyon"] = …` selects, while other changes add members and take them away."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Integers
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys, KeyTable
from clsc.compiler.indexing.members import Members, concatenate, format_key
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.model import Change, Indexed, Supplied

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data

Wanted = Sequence[Members | None]
"""The members that are selected at each position; None for all."""


def wanted_by(state: Data, change: Change) -> Wanted:
    wanted: list[Members | None] = []
    for node in change.selectors:
        if isinstance(node, tree.Binder):
            wanted.append(state.evaluator.set(node.set).columns()[0])
        else:
            wanted.append(None if node is None else state.evaluator.members(node, Frame()))
    return wanted


def narrowed(keys: Keys, wanted: Wanted) -> Keys:
    factors = []
    for table, part in keys.spans():
        kept = np.ones(len(table), bool)
        for column, members in zip(table.columns, wanted[part], strict=True):
            if members is not None:
                kept &= np.isin(column.codes, members.codes_in(column.root))
        factors.append(table if kept.all() else table.take(np.flatnonzero(kept)))
    return Keys(tuple(factors))


def positions(data: Data, change: Change, wanted: Wanted, only: Integers | None = None) -> Integers:
    """Where the wanted keys are in the target's domain, among `only` if given."""
    keys = data.keys(change.target)
    selected = narrowed(keys, wanted)
    if only is not None:
        return only[selected.find(keys.columns(only), len(only)) >= 0]
    data.limit_size(selected.size, change.span)
    return keys.find(selected.columns(), selected.size)


def frame(data: Data, change: Change, selected: Integers) -> Frame:
    """The rows at which the right side is evaluated."""
    names = [each.binds[0] if isinstance(each, tree.Binder) else f"#{at}" for at, each in enumerate(change.selectors)]
    return Frame.over(data.keys(change.target), names, selected)


def last_holding(data: Data, target: Indexed, change: Change, wanted: Wanted) -> Data | None:
    """For a change that names a key and selects none: the last state that had it. If none had, that is a slip."""
    literals = [
        (node, members, root)
        for node, members, root in zip(change.selectors, wanted, data.keys(target.name).roots, strict=True)
        if node is not None and members is not None and not isinstance(node, tree.Binder)
    ]
    if not literals:
        return None
    for node, members, root in literals:
        if members.codes_in(root)[0] < 0 and not data.was_member(root, str(members.label(0))):
            raise data.evaluator.no_member(node, members.label(0), root)
    for place in reversed(range(len(data.changes))):
        with suppress(ClscError):
            if narrowed(data.before(place).keys(target.name), wanted).size:
                return data.before(place)
    whole = f"{target.name}[{target.domain.span.text}]"
    raise error_at(change.span, f"this selects no key of `{whole}`", "Name a key inside that domain.")


def listing_state(data: Data, state: Data, target: Indexed, change: Change) -> Data | None:
    """For `open[f] = 1`, where `f` is over a subset of chosen sites: the data as they stood when those were listed."""
    own = {node.name for node in target.domain.walk() if isinstance(node, tree.SetName)}
    indexed = {
        each.set.name
        for each in change.selectors
        if isinstance(each, tree.Binder) and isinstance(each.set, tree.SetName)
    }
    chosen = {name for name in indexed - own if getattr(data.model.declarations[name], "within", None)}
    if not chosen:
        return None
    return data.before(max((at + 1 for at, each in enumerate(state.changes) if each.target in chosen), default=0))


def with_later_sets(data: Data, state: Data, change: Change) -> Data | None:
    """The data before a change with an index, but with the sets that later changes give; None if they give none."""
    indexed = [each.set for each in change.selectors if isinstance(each, tree.Binder)]
    if not indexed:
        return None
    declared = data.model.declarations[change.target]
    assert isinstance(declared, Indexed)
    needed = _rests_on(data, declared.domain, *indexed)
    later: list[Change | Supplied] = []
    for each in reversed(data.changes[len(state.changes) + 1 :]):
        if each.target in needed and each.target != change.target:
            later.insert(0, each)
            needed |= _rests_on(data, each.value) if isinstance(each, Change) else set()
    return state.followed_by(later) if later else None


def _rests_on(data: Data, *nodes: tree.Node) -> set[str]:
    return data.model.closure(tree.names_in(*nodes), through_fillers=True)


def added_later(data: Data, state: Data, later: Data, change: Change, only: Integers | None) -> Integers:
    """The keys that an index reaches because a later change adds their members to the target's domain.

    A member that was there already, and only joins the index's subset, is not reached. Nor is a new one if the subset
    moves, as "the last period" does, since both would then be changed. Either gets a warning.
    """
    before = wanted_by(state, change)
    widened, after = list(before), list(before)
    for place, (node, old) in enumerate(zip(change.selectors, before, strict=True)):
        if isinstance(node, tree.Binder) and old is not None:
            new = after[place] = later.evaluator.set(node.set).columns()[0]
            known = KeyTable.whole(old.root)
            with suppress(ClscError):
                known = state.keys(change.target).extents[place]
            added = new.take(np.flatnonzero(Keys((known,)).find([new], len(new)) < 0))
            widened[place] = concatenate([old, added])
    own, final = positions(data, change, before, only), positions(data, change, after, only)
    selected = positions(data, change, widened, only) if np.isin(own, final).all() else own
    if len(missed := np.setdiff1d(final, selected)):
        key = format_key(data.keys(change.target).columns(missed[:1]), 0)
        message = f"`{change.span.text}` does not reach {key}, which only a later change puts in the set of its index"
        data.log.warn(change.span, message, "Changes apply one by one. To reach it, change the set first.")
    return np.setdiff1d(selected, own)


def reached(data: Data, state: Data, change: Change) -> Integers:
    """All the keys that a change selects, with those that later changes add."""
    own = positions(data, change, wanted_by(state, change))
    later = with_later_sets(data, state, change)
    return np.append(own, added_later(data, state, later, change, None)) if later else own
