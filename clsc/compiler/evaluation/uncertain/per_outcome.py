"""Assignments to a parameter or a variable that has gained the outcome as the last position of its key.

What a table, a scenario or the caller gives is worked out in the nominal data, and repeated for every outcome. The
`outcome` statement's changes are evaluated at each key in each outcome. The outcome counts fastest in a position.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, first_true
from clsc.compiler.evaluation import assignments, selections, sets
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.members import Members, concatenate, format_key
from clsc.compiler.indexing.origins import Part, Written
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Change, Parameter, Supplied, Variable
from clsc.dsl.source import Span

if TYPE_CHECKING:
    from clsc.compiler.evaluation.assignments import Assignment, Target
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.parameters import ParameterValues


def nominal_of(data: Data, target: Target, span: Span) -> tuple[Data, Target]:
    """The nominal data, and the target as it is declared there."""
    nominal, extensive = data.nominal, data.model.extensive
    assert nominal is not None
    assert extensive is not None
    if target.name in extensive.indexed and target.domain not in extensive.stems:
        hint = "Take the condition out of its domain, or say this with a row."
        raise error_at(span, f"`{target.name}` can't be set, because its keys depend on the outcome", hint)
    stated = nominal.model.declarations[target.name]
    assert isinstance(stated, Parameter | Variable)
    return nominal, stated


def _in_each(data: Data, positions: Integers, span: Span) -> Integers:
    count = outcomes.table_of(data).size
    data.limit_size(len(positions) * count, span)
    return (positions.astype(np.int64)[:, None] * count + np.arange(count)).ravel()


def repeated(data: Data, assignment: Assignment, span: Span) -> Assignment:
    """A nominal assignment, in every outcome."""
    positions = _in_each(data, assignment.positions, span)
    rows = np.repeat(np.arange(len(assignment.positions)), outcomes.table_of(data).size)
    return assignments.Assignment(positions, assignment.values.take(rows), Part(assignment.origin, rows))


def of_change(data: Data, state: Data, target: Target, change: Change | Supplied, only: Integers | None) -> Assignment:
    """As `assignments.of_change`, for the data of an extensive form."""
    nominal, stated = nominal_of(data, target, change.span)
    if state.nominal is None:
        among = _nominal_positions(data, only)
        # Outcomes that are compiled one by one would each work it out again.
        key = change, "nominal", None if among is None else among.tobytes()
        own = nominal.evaluator.once(key, lambda: assignments.of_change(nominal, state, stated, change, among))
        return repeated(data, own, change.span) if data.has_outcome(target.name) else own
    assert isinstance(change, Change)
    if isinstance(change.value, tree.Map):
        return of_map(data, state, target, change.value, _indices(nominal))
    positions, frame = _reached(data, state, target, change, only)
    return assignments.Assignment(positions, state.evaluator.number(change.value, frame), Written(change.span))


def _nominal_positions(data: Data, positions: Integers | None) -> Integers | None:
    return None if positions is None else np.unique(positions // outcomes.table_of(data).size)


def _indices(nominal: Data) -> list[str]:
    assert nominal.model.outcomes is not None
    return list(nominal.model.outcomes.domain.indices)


def _reached(data: Data, state: Data, target: Target, change: Change, only: Integers | None) -> tuple[Integers, Frame]:
    """The keys that one of the `outcome` statement's changes selects, as positions and as a frame."""
    nominal, stated = nominal_of(data, target, change.span)
    selected = _selected(nominal, state, stated, change, _nominal_positions(data, only))
    positions = _in_each(data, selected, change.span)
    if only is not None:
        positions = np.intersect1d(positions, only)
    names = [each.binds[0] if isinstance(each, tree.Binder) else f"#{at}" for at, each in enumerate(change.selectors)]
    frame = Frame.over(data.keys(target.name), [*names, *_indices(nominal)], positions)
    chosen = _chosen_by_outcome(state, change, frame)
    return positions[chosen], frame.where(chosen)


def misses_an_outcome(data: Data, state: Data, target: Target, change: Change, updated: Integers) -> bool:
    """Whether a change selects keys in some outcome, and none of them is among the `updated` positions."""
    count = outcomes.table_of(data).size
    return not np.isin(_reached(data, state, target, change, None)[0] % count, updated % count).all()


def by_outcome(selector: tree.Node | None) -> bool:
    """Whether a selector picks another member in each outcome."""
    return bool(selector and not isinstance(selector, tree.Binder) and selector.free)


def _selected(nominal: Data, state: Data, stated: Target, change: Change, among: Integers | None) -> Integers:
    """The nominal keys that a change may reach in some outcome."""
    common = replace(change, selectors=tuple(None if by_outcome(each) else each for each in change.selectors))
    wanted = selections.wanted_by(state, common)
    if not selections.narrowed(nominal.keys(stated.name), wanted).size:
        selections.last_holding(nominal, stated, common, wanted)
    return selections.positions(nominal, common, wanted, among)


def _chosen_by_outcome(state: Data, change: Change, frame: Frame) -> Flags:
    """The rows that selectors such as `failed[o]` pick."""
    chosen = np.ones(frame.size, bool)
    for place, selector in enumerate(change.selectors):
        if selector and by_outcome(selector):
            own, members = frame[f"#{place}"], state.evaluator.members(selector, frame)
            codes = members.codes_in(own.root)
            if (row := first_true(codes < 0)) is not None:
                where = frame.describe(row, selector.free)
                raise state.evaluator.no_member(selector, members.label(row), own.root, where)
            chosen &= own.codes == codes
    return chosen


def of_map(data: Data, state: Data, target: Target, node: tree.Map, indices: list[str]) -> Assignment:
    """A map whose values may depend on the outcome, which `indices` name."""
    nominal, stated = nominal_of(data, target, node.span)
    if node.keys.free:
        raise error_at(node.keys.span, "the keys of a map can't depend on the outcome")
    key = sets.listed_keys(state.evaluator, node.keys, Frame())
    entries = np.arange(len(node.values), dtype=np.float64)
    placed = assignments.placed(nominal, stated, key, entries, Written(node.span, node))
    assignments.refuse_repeats(nominal.keys(target.name), stated, [placed])
    assert not isinstance(placed.values, Members)
    frame = Frame.over(outcomes.table_of(data).keys, indices)
    nodes = [node.values[int(entry)] for entry in placed.values]
    values: Floats | Members
    if assignments.holds_members(target):
        values = concatenate([Members.of([]), *(state.evaluator.members(each, frame) for each in nodes)])
    else:
        values = np.concatenate([np.empty(0), *(state.evaluator.number(each, frame) for each in nodes)])
    return replace(repeated(data, placed, node.span), values=values)


def set_to_mean(result: ParameterValues, changed: ParameterValues) -> None:
    """Give a parameter of the mean data the mean of its values in all outcomes."""
    probabilities, declaration = outcomes.table_of(changed.data).probabilities, result.declaration
    positions = np.unique(changed.positions // len(probabilities))
    values = changed.with_defaults(_in_each(changed.data, positions, declaration.span))
    values = values.reshape(len(positions), len(probabilities))[:, probabilities > 0]
    lacking = np.isnan(values).sum(axis=1)
    if (row := first_true((lacking > 0) & (lacking < values.shape[1]))) is not None:
        own, _ = nominal_of(result.data, declaration, declaration.span)
        key = format_key(own.keys(declaration.name).columns(positions[row : row + 1]), 0)
        message = f"`{declaration.name}` has a value for {key} in only some outcomes, so it has no mean there"
        raise error_at(declaration.span, message, "Give it a `default`.")
    # A value that is the same in all outcomes keeps every digit.
    means = np.where((values == values[:, :1]).all(axis=1), values[:, 0], values @ probabilities[probabilities > 0])
    result.default, result.split_default = changed.default, changed.split_default
    result.assign(assignments.Assignment(positions, means, Written(declaration.span)))
