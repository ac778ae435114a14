"""Values for some keys of a parameter or a variable: from a table, a map, a change or the caller."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Floats, Integers, filled, take
from clsc.compiler.evaluation import sets, supplied
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys
from clsc.compiler.indexing.layout import key_names
from clsc.compiler.indexing.members import Members, format_key
from clsc.compiler.indexing.origins import Origin, Part, Written
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at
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
    return Assignment(positions[rows], kept, Part(origin, rows))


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
    keys = data.keys(target.name)
    if isinstance(change, Supplied):
        origin = supplied.origin(change)
        key, values = supplied.values(change, key_names(data.model, target.domain), holds_members(target))
        if key is None:
            data.limit_size(keys.size, change.span)
            return Assignment(np.arange(keys.size), values.take(filled(0, keys.size)), origin)
        assignment = placed(data, target, key, values, origin)
        refuse_repeats(keys, target, [assignment])
        return assignment
    if isinstance(change.value, tree.Map):
        return of_map(data, state, target, change.value)
    positions = _selected(data, state, target, change, only)
    names = [each.binds[0] if isinstance(each, tree.Binder) else f"#{at}" for at, each in enumerate(change.selectors)]
    values = evaluate(state.evaluator, target, change.value, Frame.over(keys, names, positions))
    return Assignment(positions, values, Written(change.span))


def _selected(data: Data, state: Data, target: Target, change: Change, only: Integers | None) -> Integers:
    keys = data.keys(target.name)
    wanted = _wanted(state, change)
    narrowed = _narrowed(keys, wanted)
    if not narrowed.size:
        _refuse_empty_selection(data, target, change, wanted)
    if only is not None:
        return only[narrowed.find(keys.columns(only), len(only)) >= 0]
    data.limit_size(narrowed.size, change.span)
    return keys.find(narrowed.columns(), narrowed.size)


def _refuse_empty_selection(data: Data, target: Target, change: Change, wanted: Sequence[Members | None]) -> None:
    """Selecting nothing is a slip, unless another change took the key away."""
    literals = [
        (node, members, root)
        for node, members, root in zip(change.selectors, wanted, data.keys(target.name).roots, strict=True)
        if node is not None and members is not None and not isinstance(node, tree.Binder)
    ]
    for node, members, root in literals:
        if members.codes_in(root)[0] < 0 and not data.was_member(root, str(members.label(0))):
            raise data.evaluator.no_member(node, members.label(0), root)
    ever = data.earlier(lambda state: state.keys(target.name))
    if literals and not any(_narrowed(keys, wanted).size for keys in ever):
        whole = f"{target.name}[{target.domain.span.text}]"
        raise error_at(change.span, f"this selects no key of `{whole}`", "Name a key inside that domain.")


def _wanted(state: Data, change: Change) -> list[Members | None]:
    wanted: list[Members | None] = []
    for node in change.selectors:
        if isinstance(node, tree.Binder):
            wanted.append(state.evaluator.set(node.set).columns()[0])
        else:
            wanted.append(None if node is None else state.evaluator.members(node, Frame()))
    return wanted


def _narrowed(keys: Keys, wanted: Sequence[Members | None]) -> Keys:
    factors = []
    for table, part in keys.spans():
        kept = np.ones(len(table), bool)
        for column, members in zip(table.columns, wanted[part], strict=True):
            if members is not None:
                kept &= np.isin(column.codes, members.codes_in(column.root))
        factors.append(table if kept.all() else table.take(np.flatnonzero(kept)))
    return Keys(tuple(factors))
