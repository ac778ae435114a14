"""Values for some keys of a parameter or a variable: from a table, a map, a change or the caller."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Floats, Integers, filled, take
from clsc.compiler.evaluation import selections, sets, tabulated
from clsc.compiler.evaluation.lints import overwrites, removals
from clsc.compiler.evaluation.params import supplied
from clsc.compiler.evaluation.uncertain import per_outcome
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys
from clsc.compiler.indexing.members import Members, concatenate, format_key
from clsc.compiler.indexing.origins import Origin, Part, Written
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.model import Change, Parameter, Supplied, Variable

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator

Target = Parameter | Variable


@dataclass
class Assignment:
    """Values for some keys of a parameter or a variable, by their positions in its domain, with their origin."""

    positions: Integers
    values: Floats | Members
    origin: Origin
    removed: removals.Removed | None = None


def holds_members(target: Target) -> bool:
    return target.kind in ("member", "text")


def evaluate(evaluator: Evaluator, target: Target, node: tree.Node, frame: Frame) -> Floats | Members:
    return evaluator.members(node, frame) if holds_members(target) else evaluator.number(node, frame)


def placed(data: Data, target: Target, key: Sequence[Members], values: Floats | Members, origin: Origin) -> Assignment:
    whole = f"the domain of `{target.name}[{target.domain.span.text}]`"
    positions = data.place(lambda state: state.keys(target.name), key, len(values), origin, whole)
    if not len(positions) or positions.min() >= 0:
        return Assignment(positions, values, origin)
    rows = np.flatnonzero(positions >= 0)
    kept = values.take(rows) if isinstance(values, Members) else take(values, rows)
    assignment = Assignment(positions[rows], kept, Part(origin, rows))
    if isinstance(target, Variable) and not isinstance(values, Members):
        assignment.removed = removals.first(target.name, key, np.where(positions < 0, values, 0), origin)
    return assignment


def refuse_repeats(keys: Keys, target: Target, assignments: Sequence[Assignment]) -> None:
    positions = np.concatenate([each.positions for each in assignments])
    ordered = np.sort(positions)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return
    position = positions[np.isin(positions, repeated)][:1]
    (first, first_row), (second, second_row), *_ = (
        (each, int(row)) for each in assignments for row in np.flatnonzero(each.positions == position)[:2]
    )
    key = f" for {format_key(keys.columns(position), 0)}" if keys.roots else ""
    hint = f"The first is at {first.origin.describe(first_row)}. Keep one, or add them up into one."
    raise second.origin.error_at(second_row, 0 if keys.roots else None, f"`{target.name}` is given twice{key}", hint)


def of_map(data: Data, state: Data, target: Target, node: tree.Map) -> Assignment:
    """`state` is where the map's expressions are evaluated, and `data` where its keys must fit."""
    evaluator = state.evaluator
    key = sets.listed_keys(evaluator, node.keys, Frame())
    values: Floats | Members
    if holds_members(target):
        values = sets.listed(evaluator, node.values, Frame())
    else:
        numbers = [
            each.value if isinstance(each, tree.Number) else evaluator.number(each, Frame())[0] for each in node.values
        ]
        values = np.array(numbers, float)
    assignment = placed(data, target, key, values, Written(node.span, node))
    refuse_repeats(data.keys(target.name), target, [assignment])
    return assignment


def of_change(
    data: Data, state: Data, target: Target, change: Change | Supplied, only: Integers | None = None
) -> Assignment:
    """The keys that a change selects, among `only` if given, with the values of its right side."""
    if data.nominal:
        return per_outcome.of_change(data, state, target, change, only)
    if isinstance(change, Supplied):
        assignment = _of_supplied(data, target, change)
    elif isinstance(change.value, tree.Map):
        assignment = of_map(data, state, target, change.value)
    else:
        assignment = _of_selection(data, state, target, change, only)
    if assignment.removed and not removals.is_overruled(data, state, change):
        removals.report(state, change, assignment.removed, bool(len(assignment.positions)))

    def selected(each: Change | Supplied, before: Data) -> Integers:
        if isinstance(each, Supplied):
            return (assignment if each is change else _of_supplied(data, target, each)).positions
        return data.evaluator.once((each, "selected"), lambda: selections.reached(data, before, each))

    overwrites.warn(state, change, selected)
    return assignment


def _of_supplied(data: Data, target: Target, change: Supplied) -> Assignment:
    keys = data.keys(target.name)
    key: list[Members] | None
    if table := tabulated.table_of(change):
        key, values, origin = tabulated.keyed_values(data, target.name, table)
    else:
        (key, values), origin = supplied.keyed_values(data, change, target), supplied.origin(change)
    if key is None:
        data.limit_size(keys.size, change.span)
        return Assignment(np.arange(keys.size), values.take(filled(0, keys.size)), origin)
    assignment = placed(data, target, key, values, origin)
    refuse_repeats(keys, target, [assignment])
    return assignment


def _of_selection(data: Data, state: Data, target: Target, change: Change, only: Integers | None) -> Assignment:
    keys, wanted = data.keys(target.name), selections.wanted_by(state, change)
    positions = selections.positions(data, change, wanted, only)
    values = evaluate(state.evaluator, target, change.value, selections.frame(data, change, positions))
    assignment = Assignment(positions, values, Written(change.span))
    if later := selections.with_later_sets(data, state, change):
        _reach_added_members(data, state, later, change, assignment, only)
    holding = None
    if not len(assignment.positions) and not selections.narrowed(keys, wanted).size:
        holding = selections.last_holding(data, target, change, wanted)
    if isinstance(target, Variable):
        # The right side's data may have gone with the key.
        with suppress(ClscError):
            if holding:
                assignment.removed = removals.of_selection(data, holding, change, wanted)
            elif listing := selections.listing_state(data, state, target, change):
                listed = selections.wanted_by(listing, change)
                if removed := removals.of_selection(data, listing, change, listed):
                    data.log.note(removed.fault)
    return assignment


def _reach_added_members(
    data: Data, state: Data, later: Data, change: Change, so_far: Assignment, only: Integers | None
) -> None:
    """Extends an assignment to the members that later changes add.

    The right side may have no data for them in `state`. Then `later`, which has their sets, stands in for it,
    provided that it agrees on the other keys.
    """
    target = data.model.declarations[change.target]
    assert isinstance(target, Parameter | Variable)

    def in_later(positions: Integers) -> Floats | Members:
        own = later.keys(target.name).find(data.keys(target.name).columns(positions), len(positions))
        if (own < 0).any():
            raise error_at(change.span, "the sets are not yet known")
        return evaluate(later.evaluator, target, change.value, selections.frame(later, change, own))

    try:
        if not len(added := selections.added_later(data, state, later, change, only)):
            return
        try:
            with state.aside():
                values = evaluate(state.evaluator, target, change.value, selections.frame(data, change, added))
        except ClscError:
            values = in_later(added)
            if not np.array_equal(_plain(in_later(so_far.positions)), _plain(so_far.values)):
                raise
    except ClscError as error:
        message = f"`{change.span.text}` does not reach the members that a later change adds"
        data.log.warn(change.span, message, f"At that point, {error.diagnostics[0].message}. Make this change last.")
        return
    so_far.positions = np.append(so_far.positions, added)
    if isinstance(values, Members) and isinstance(so_far.values, Members):
        so_far.values = concatenate([so_far.values, values])
    else:
        so_far.values = np.append(_plain(so_far.values), _plain(values))


def _plain(values: Floats | Members) -> np.ndarray:
    return values.labels if isinstance(values, Members) else values
