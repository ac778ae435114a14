"""Conditions on data. `and` and `or` evaluate an operand only in the rows that are still undecided."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, Labels, compare, take
from clsc.compiler.evaluation import domains, references, sets
from clsc.compiler.evaluation.lints import order
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.members import Members
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator

_EXACTLY = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def evaluate(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Flags:
    match node:
        case tree.Comparison():
            return _comparison(evaluator, node, frame)
        case tree.Not():
            return ~evaluator.condition(node.operand, frame)
        case tree.Junction():
            deciding = node.operator == "or"
            undecided = np.ones(frame.size, bool)
            for operand in node.operands:
                undecided[undecided.copy()] = evaluator.condition(operand, frame.where(undecided)) != deciding
            return ~undecided if deciding else undecided
        case tree.Membership():
            return _membership(evaluator, node, frame)
        case tree.Inclusion():
            return sets.includes(evaluator, node, frame)
        case tree.Has():
            nominal = evaluator.data.nominal if node.nominal else None
            test = references.has_key if node.key_only else references.has
            return test(nominal.evaluator if nominal else evaluator, node.reference, frame)
    assert isinstance(node, tree.Exists)
    outer, back = frame.distinct(node.free)
    found = np.zeros(outer.size, bool)
    for chunk in domains.expand(evaluator, node.domain, outer, (), False):
        found[chunk.rows_in(outer)] = True
    return take(found, back)


def _membership(evaluator: Evaluator, node: tree.Membership, frame: Frame) -> Flags:
    whole, prefix = sets.unsliced(node.set)
    key = prefix + node.key
    if isinstance(whole, tree.SetName):
        keys = evaluator.set(whole)
        for item, root in zip(key, keys.roots, strict=True):
            # `5 in T` is a fair question about a number; `"Lyno" in I` is a slip.
            if isinstance(item, tree.Literal):
                sets.refuse_stray_literals(evaluator, [item], root)
        names = [item.name for item in key if isinstance(item, tree.Index)]
        if whole is node.set and len(names) == len(key):
            return keys.combine([frame.find(table, names[part]) for table, part in keys.spans()], frame.size) >= 0
    return sets.contains(evaluator, node.set, frame, [evaluator.members(item, frame) for item in node.key])


def _comparison(evaluator: Evaluator, node: tree.Comparison, frame: Frame) -> Flags:
    sides = node.left, node.right
    known = [None if side.roots is None else evaluator.members(side, frame) for side in sides]
    if None in known and all(members is None or members.root.integer for members in known):
        return compare(node.operator, *(evaluator.number(side, frame) for side in sides))
    left, right = (
        evaluator.members(side, frame) if members is None else members
        for side, members in zip(sides, known, strict=True)
    )
    sets.refuse_stray_literals(evaluator, [node.left], right.root)
    sets.refuse_stray_literals(evaluator, [node.right], left.root)
    if node.operator in ("=", "!="):
        return left.equals(right) ^ (node.operator == "!=")
    result: Flags = _EXACTLY[node.operator](*_places(evaluator, node, left, right))
    return result


def _places(evaluator: Evaluator, node: tree.Comparison, left: Members, right: Members) -> tuple[Labels, Labels]:
    """Numbers that are in the order of the members."""
    if left.root.integer and right.root.integer:
        return left.labels, right.labels
    for root, other in ((left.root, right.root), (right.root, left.root)):
        if root.name and (other is root or other in root.bases or not other.name):
            codes = left.codes_in(root), right.codes_in(root)
            if min(each.min() for each in codes) >= 0:
                order.warn_of_use(evaluator, node, root)
                return codes
    message = f"`{node.left.span.text}` and `{node.right.span.text}` have no order"
    raise error_at(node.span, message, f"`{node.operator}` compares numbers, or members of one set.")
