"""One binder of a domain, as a relation where it is plain and as a join where it depends on other indices."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from clsc.compiler.evaluation import joins, references, sets
from clsc.compiler.evaluation.joins import Join
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import KeyTable
from clsc.compiler.indexing.members import Root
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at, within_one_edit

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator


def is_plain(binder: tree.Binder) -> bool:
    """Whether it binds every position of a set that depends on no index."""
    return not binder.set.free and len(binder.binds) == len(binder.key)


def extents(evaluator: Evaluator, binder: tree.Binder) -> Iterator[tuple[str, KeyTable]]:
    """The set that is declared at the position of each new index."""
    whole, prefix = sets.unsliced(binder.set) if binder.set.free else (binder.set, ())
    if not whole.free:
        for node, extent in zip(prefix + binder.key, evaluator.set(whole).extents, strict=True):
            if isinstance(node, tree.Index) and node.name in binder.binds:
                yield node.name, extent


def as_relations(
    evaluator: Evaluator, binder: tree.Binder, roots: dict[str, Root]
) -> list[tuple[KeyTable, tuple[str, ...]]] | None:
    """Tables that the indices must be in, if the binder is no more than that. Adds to the known `roots`."""
    whole, prefix = sets.unsliced(binder.set)
    names = tuple(node.name for node in prefix + binder.key if isinstance(node, tree.Index))
    if whole.free or len(set(names)) < len(whole.positions) or set(names) - roots.keys() != set(binder.binds):
        return None
    keys = evaluator.set(whole)
    if not all(root.covers(roots[name]) for name, root in zip(names[: len(prefix)], keys.roots, strict=False)):
        return None
    for name, root in zip(names, keys.roots, strict=True):
        roots.setdefault(name, root)
    return [
        (table.projection(tuple(enumerate(roots[name] for name in names[part]))), names[part])
        for table, part in keys.spans()
    ]


def without_late_selections(binder: tree.Binder) -> tuple[tree.Binder, list[tree.Node]]:
    """A selection that can't be made while joining, as in `(i, i) in A`, becomes a test after it."""
    key: list[tree.Node] = []
    binds: list[str] = []
    tests: list[tree.Node] = []
    for node in binder.key:
        if isinstance(node, tree.Index) and node.name in binder.binds and node.name not in binds:
            binds.append(node.name)
        elif sets.unsliced(binder.set)[0].free or node.free & set(binds):
            binds.append(f"#{binder.span.start}.{len(key)}")
            stand_in = tree.Index(node.span, binds[-1], roots=tree.BY_VALUE)
            tests.append(tree.Comparison(node.span, "=", stand_in, node))
            node = stand_in
        key.append(node)
    return tree.Binder(binder.span, tuple(key), binder.set, tuple(binds)), tests


def join(evaluator: Evaluator, binder: tree.Binder, frame: Frame) -> tuple[Join, Sequence[str | None]]:
    whole, prefix = sets.unsliced(binder.set)
    names = [each.name if isinstance(each, tree.Index) and each.name in binder.binds else None for each in binder.key]
    if whole.free:
        return sets.join(evaluator, whole, frame), names
    table = sets.table_of(evaluator, whole)
    known = dict(enumerate(references.subscript_codes(evaluator, prefix, evaluator.set(whole), frame)))
    for place, (node, name) in enumerate(zip(binder.key, names, strict=True), len(prefix)):
        if name is None:
            sets.refuse_stray_literals(evaluator, [node], table.roots[place], frame.size > 0)
            known[place] = evaluator.members(node, frame).codes_in(table.roots[place])
    return joins.on_keys(table, known, frame.size), [None] * len(prefix) + names


def refuse_misspelt_members(evaluator: Evaluator, binder: tree.Binder) -> None:
    """In `(Dresdn, j) in A`, a slip would silently bind a new index where it meant to select."""

    def check() -> None:
        whole, prefix = sets.unsliced(binder.set)
        if whole.free:
            known = [[evaluator.data.set(name).roots[0] for name in roots] for roots in whole.positions]
        else:
            known = [[root] for root in evaluator.set(whole).roots[len(prefix) :]]
        for node, roots in zip(binder.key, known, strict=True):
            if isinstance(node, tree.Index) and node.name in binder.undeclared:
                for root in roots:
                    _refuse_lookalike(node, root)

    if binder.undeclared:
        evaluator.once(("spelling", binder), check)


def _refuse_lookalike(index: tree.Index, root: Root) -> None:
    name = index.name
    pattern = within_one_edit(name) if len(name) >= 3 else re.compile(re.escape(name))
    matches = () if root.integer else filter(pattern.fullmatch, root.labels)
    if (member := next(iter(matches), None)) is not None:
        message = f'`{name}` would be a new index here, but it looks like the member "{member}" of {root.title}'
        hint = f'To select that member, write "{member}" in quotes. For an index, choose another name.'
        raise error_at(index.span, message, hint)
