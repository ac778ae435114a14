"""Set expressions: their members, for each row of a frame if they depend on an index."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, filled, first_true, take
from clsc.compiler.evaluation import domains, joins, references
from clsc.compiler.evaluation.joins import Join
from clsc.compiler.evaluation.lints import order
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys, KeyTable, Packing
from clsc.compiler.indexing.members import Members, Root, concatenate, format_member
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, count, error_at
from clsc.dsl.shorthand_tree import Extent, Nth
from clsc.dsl.uncertain_tree import OutcomeSet

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator

Rows = tuple[Integers, list[Members]]
"""Members, with the row of the frame whose set each belongs to."""


def closed(evaluator: Evaluator, node: tree.SetNode) -> Keys:
    match node:
        case OutcomeSet():
            return outcomes.table_of(evaluator.data).keys
        case Extent():
            return Keys((evaluator.data.keys(node.owner).extents[node.position],))
        case tree.SetProduct():
            return Keys(tuple(table for factor in node.factors for table in evaluator.set(factor).factors))
        case tree.SetBuilder():
            keys = evaluator.keys(node.domain)
            return Keys((KeyTable(keys.columns()),)) if len(node.positions) == 1 else keys
        case tree.SetChoice():
            return evaluator.set(node.then if evaluator.condition(node.condition, Frame())[0] else node.otherwise)
    _, columns = _rows(evaluator, node, Frame())
    extents = _extents(evaluator, node) if len(columns) > 1 else []
    declared = [each if each.roots[0] is column.root else None for each, column in zip(extents, columns, strict=False)]
    return Keys((KeyTable.of(columns, declared),))


def _extents(evaluator: Evaluator, node: tree.SetNode) -> list[KeyTable]:
    """The sets declared at the positions of a set of tuples that is made from others. Lags end with them."""
    if isinstance(node, tree.Slice):
        return evaluator.set(node.set).extents[len(node.prefix) :]
    if not isinstance(node, tree.SetOperation):
        return []
    if node.operator != "union":
        return evaluator.set(_drawn_from(node)[0]).extents
    pairs = zip(evaluator.set(node.left).extents, evaluator.set(node.right).extents, strict=True)
    return [KeyTable.of([concatenate([left.columns[0], right.columns[0]])]) for left, right in pairs]


def _drawn_from(node: tree.SetOperation) -> tuple[tree.SetNode, tree.SetNode]:
    """The side that supplies the members, and the side that tests them. The result keeps the former's roots."""
    if node.operator == "inter" and all(node.right.positions) and not all(node.left.positions):
        return node.right, node.left
    return node.left, node.right


def unsliced(node: tree.SetNode) -> tuple[tree.SetNode, tuple[tree.Node, ...]]:
    """`p in A[g]` is `(g, p) in A`. Gives the whole set, and what stands before the key."""
    return (node.set, node.prefix) if isinstance(node, tree.Slice) else (node, ())


def table_of(evaluator: Evaluator, node: tree.SetNode) -> KeyTable:
    keys = evaluator.set(node)
    if len(keys.factors) == 1:
        return keys.factors[0]
    evaluator.data.limit_size(keys.size, node.span)
    return evaluator.once(keys, lambda: KeyTable(keys.columns(), keys.extents))


def join(evaluator: Evaluator, node: tree.SetNode, frame: Frame) -> Join:
    """Each row of the frame with the members of its set, in the set's order."""
    if not node.free:
        try:
            return joins.on_keys(table_of(evaluator, node), {}, frame.size)
        except ClscError:
            if frame.size:
                raise
            # No row needs it, as in the branch of an `if` that is never taken.
            return Join.of_rows([Members.of([])] * len(node.positions), np.empty(0, np.int64), 0)
    if isinstance(node, tree.Slice | tree.Range):
        return _direct_join(evaluator, node, frame)
    owners, columns = _rows(evaluator, node, frame)
    rows, _ = Packing([Members(Root(np.arange(frame.size)), owners), *columns], len(owners)).distinct()
    return Join.of_rows([column.take(rows) for column in columns], owners[rows], frame.size)


def _direct_join(evaluator: Evaluator, node: tree.Slice | tree.Range, frame: Frame) -> Join:
    if isinstance(node, tree.Slice):
        codes = references.subscript_codes(evaluator, node.prefix, evaluator.set(node.set), frame)
        found = joins.on_keys(table_of(evaluator, node.set), dict(enumerate(codes)), frame.size)
        return Join(found.columns[len(codes) :], found.counts, found.matches)
    low, high = (evaluator.whole_number(end, frame, "the end of a range") for end in (node.low, node.high))
    counts = np.maximum(high - low + 1, 0)
    first, last = (low[counts > 0].min(), high[counts > 0].max()) if counts.any() else (0, -1)
    evaluator.data.limit_size(int(last - first + 1), node.span)
    return Join.of_ranges(KeyTable.whole(Root(np.arange(first, last + 1))).columns, low - first, counts)


def _whole(evaluator: Evaluator, node: tree.SetNode, frame: Frame) -> Rows:
    found = join(evaluator, node, frame)
    evaluator.data.limit_size(found.size, node.span)
    return found.whole()


def _rows(evaluator: Evaluator, node: tree.SetNode, frame: Frame) -> Rows:
    """The members of each row's set, in any order and perhaps repeated."""
    match node:
        case tree.Slice() | tree.Range():
            found = _direct_join(evaluator, node, frame)
            evaluator.data.limit_size(found.size, node.span)
            return found.whole()
        case tree.SetList():
            owners = np.tile(np.arange(frame.size), len(node.items) // len(node.positions))
            return owners, listed_keys(evaluator, node, frame)
        case tree.SetBuilder():
            chunks, columns = domains.gather(evaluator, node.domain, frame)
            return np.concatenate(chunks), columns
        case tree.SetProduct():
            owners, columns = np.arange(frame.size), []
            for factor in node.factors:
                rows, more = _whole(evaluator, factor, frame.take(owners))
                owners, columns = owners[rows], [column.take(rows) for column in columns] + more
            return owners, columns
        case tree.SetChoice():
            holds = evaluator.condition(node.condition, frame)
            branches = (node.then, frame.where(holds)), (node.otherwise, frame.where(~holds))
            parts = [(branch, *_whole(evaluator, each, branch)) for each, branch in branches]
            return _union(evaluator, node, *((branch.rows_in(frame)[rows], key) for branch, rows, key in parts))
        case tree.SetOperation(operator="union"):
            return _union(evaluator, node, _whole(evaluator, node.left, frame), _whole(evaluator, node.right, frame))
    assert isinstance(node, tree.SetOperation)
    left, right = _drawn_from(node)
    owners, columns = _whole(evaluator, left, frame)
    inside = contains(evaluator, right, frame.take(owners), columns)
    rows = np.flatnonzero(inside if node.operator == "inter" else ~inside)
    return owners[rows], [column.take(rows) for column in columns]


def listed_keys(evaluator: Evaluator, node: tree.SetList, frame: Frame) -> list[Members]:
    width = len(node.positions)
    return [listed(evaluator, node.items[place::width], frame) for place in range(width)]


def listed(evaluator: Evaluator, items: Sequence[tree.Node], frame: Frame) -> Members:
    """The members of a list, item after item."""
    spellings = [_spelling(item) for item in items]
    if None in spellings:
        return concatenate([evaluator.members(item, frame) for item in items])
    members = Members.of([str(spelling) for spelling in spellings])
    return Members(members.root, np.repeat(members.codes, frame.size))


def _spelling(node: tree.Node) -> str | None:
    if isinstance(node, tree.Number) and float(node.value).is_integer() and abs(node.value) <= 2**53:
        return str(int(node.value))
    return node.text if isinstance(node, tree.Literal) else None


def _union(evaluator: Evaluator, node: tree.SetNode, left: Rows, right: Rows) -> Rows:
    for first, second in zip(left[1], right[1], strict=True):
        if first.root.name and second.root.name:
            _refuse_clash(node, first.root, second.root)
    evaluator.data.limit_size(len(left[0]) + len(right[0]), node.span)
    return np.concatenate([left[0], right[0]]), [concatenate(pair) for pair in zip(left[1], right[1], strict=True)]


def _refuse_clash(node: tree.SetNode, first: Root, second: Root) -> None:
    """Plant 1 and customer 1 would become one member."""
    own, other = first.bases | {first}, second.bases | {second}
    for left in sorted(own - other, key=lambda root: (len(root.bases), root.name)):
        for right in sorted(other - own, key=lambda root: (len(root.bases), root.name)):
            if left.bases & right.bases:
                continue
            if (row := first_true(left.translation(right) >= 0)) is not None:
                message = f"{left.title} and {right.title} both have a member {format_member(right.labels.item(row))}"
                if_same = "If they are the same, declare a set `N` and both `within N`."
                raise error_at(node.span, message, f"If these are different things, rename them. {if_same}")


def contains(evaluator: Evaluator, node: tree.SetNode, frame: Frame, key: Sequence[Members]) -> Flags:
    """Whether each row's key is in that row's set."""
    for items in _lists_in(node):
        for place, column in enumerate(key):
            # In `t in {0} union T` a number is fair; anywhere, text that is no member is a slip.
            tested = [each for each in items.items[place :: len(key)] if items is node or each.roots is not None]
            refuse_stray_literals(evaluator, tested, column.root)
    if not frame.size:
        return np.zeros(0, bool)
    if isinstance(node, tree.Range) and key[0].root.integer:
        low, high = (evaluator.whole_number(end, frame, "the end of a range") for end in (node.low, node.high))
        between: Flags = (low <= key[0].labels) & (key[0].labels <= high)
        return between
    if isinstance(node, tree.SetOperation) and node.free:
        left, right = (contains(evaluator, side, frame, key) for side in (node.left, node.right))
        return left | right if node.operator == "union" else left & (right ^ (node.operator == "without"))
    if not node.free:
        return evaluator.set(node).find(key, frame.size) >= 0
    if isinstance(node, tree.Slice):
        keys = evaluator.set(node.set)
        codes = references.subscript_codes(evaluator, node.prefix, keys, frame)
        prefix = [Members(root, each) for root, each in zip(keys.roots, codes, strict=False)]
        return keys.find([*prefix, *key], frame.size) >= 0
    owners, columns = _whole(evaluator, node, frame)
    equal = np.logical_and.reduce([each.take(owners).equals(other) for each, other in zip(key, columns, strict=True)])
    return np.bincount(owners[equal], minlength=frame.size) > 0


def _lists_in(node: tree.SetNode) -> list[tree.SetList]:
    if isinstance(node, tree.SetOperation) and node.operator == "union":
        return _lists_in(node.left) + _lists_in(node.right)
    return [node] if isinstance(node, tree.SetList) else []


def refuse_stray_literals(evaluator: Evaluator, items: Sequence[tree.Node], root: Root, needed: bool = True) -> None:
    """A literal that is no member is a slip, unless a scenario took that member away."""
    literals = [(item, spelling) for item in items if (spelling := _spelling(item)) is not None]
    if not needed or not root.name or not literals:
        return
    for place in np.flatnonzero(root.find(np.array([spelling for _, spelling in literals], object)) < 0):
        item, spelling = literals[place]
        if not evaluator.data.was_member(root, spelling):
            raise evaluator.no_member(item, spelling if isinstance(item, tree.Literal) else int(spelling), root)


def includes(evaluator: Evaluator, node: tree.Inclusion, frame: Frame) -> Flags:
    owners, columns = _whole(evaluator, node.part, frame)
    outside = ~contains(evaluator, node.whole, frame.take(owners), columns)
    result: Flags = np.bincount(owners[outside], minlength=frame.size) == 0
    return result


def cardinality(evaluator: Evaluator, node: tree.SetNode, frame: Frame) -> Floats:
    if not node.free:
        return filled(float(evaluator.set(node).size), frame.size)
    outer, back = frame.distinct(node.free)
    return take(join(evaluator, node, outer).counts.astype(float), back)


def end_of(evaluator: Evaluator, node: tree.OfSet, frame: Frame) -> Members:
    """`first` or `last`."""
    outer, back = frame.distinct(node.free)
    owners, (column,) = _whole(evaluator, node.set, outer)
    counts = np.bincount(owners, minlength=outer.size)
    if (row := first_true(counts == 0)) is not None:
        where = outer.describe(row, node.free)
        raise error_at(node.span, f"`{node.set.span.text}` is empty{where}, so it has no {node.function} member")
    order.warn_of_use(evaluator, node, column.root)
    ends = np.cumsum(counts)
    return column.take(ends - counts if node.function == "first" else ends - 1).take(back)


def nth(evaluator: Evaluator, node: Nth, frame: Frame) -> Members:
    outer, back = frame.distinct(node.free)
    owners, (column,) = _whole(evaluator, node.set, outer)
    counts = np.bincount(owners, minlength=outer.size)
    if (row := first_true(counts != node.count)) is not None:
        message = f"`{node.span.text}` has {count(int(counts[row]), 'value')}{outer.describe(row, node.free)}"
        raise error_at(
            node.span, f"{message}, but {node.count} are needed", "They are taken in the order of their set."
        )
    return column.take(np.cumsum(counts) - node.count + node.place).take(back)
