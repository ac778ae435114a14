"""Expands a domain like a database query: take the smallest join next, and filter as early as possible."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from clsc.common.arrays import Integers
from clsc.compiler.evaluation import binders, joins, sparsity
from clsc.compiler.evaluation.joins import Join
from clsc.compiler.evaluation.lints import order
from clsc.compiler.evaluation.sparsity import Support
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import LARGEST_PACKED, Keys, KeyTable
from clsc.compiler.indexing.members import Members, Root, concatenate
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator

SMALL_PRODUCT = 50_000
"""Up to this many pairs, filtering them is quicker than sorting or building a tree."""
_SAMPLE = joins.CHUNK


class Relation(NamedTuple):
    """A table that some indices must form a key of. They are all different, and each is in its position's root."""

    table: KeyTable
    names: tuple[str, ...]


@dataclass(frozen=True)
class Pending:
    """The joins and filters that remain to be applied while a domain is expanded."""

    relations: tuple[Relation, ...]
    dependent: tuple[tree.Binder, ...]
    """Binders that can only be joined once the indices they mention are bound."""
    tests: tuple[tree.Node, ...]


_Step = tuple[Join, Sequence[str | None], KeyTable | None, Pending]
"""A join, the indices that it binds, their table if they have one, and what is pending after it."""


def keys_of(evaluator: Evaluator, domain: tree.Domain) -> Keys:
    """The keys of a domain that stands in no other."""
    data = evaluator.data
    if data.nominal and data.outcomes and data.model.extensive and (stem := data.model.extensive.stems.get(domain)):
        return Keys(data.nominal.evaluator.keys(stem).factors + data.outcomes.keys.factors)
    if domain.condition is None and all(map(binders.is_plain, domain.binders)):
        for binder in domain.binders:
            binders.refuse_misspelt_members(evaluator, binder)
        keys = Keys(tuple(table for binder in domain.binders for table in evaluator.set(binder.set).factors))
        if keys.size > LARGEST_PACKED:
            raise error_at(domain.span, f"this domain has {keys.size:.3g} keys", "Index it by a sparse set.")
        return keys
    _, columns = gather(evaluator, domain, Frame())
    declared = {name: table for binder in domain.binders for name, table in binders.extents(evaluator, binder)}
    return Keys((KeyTable.of(columns, [declared.get(name) for name in domain.indices]),))


def gather(evaluator: Evaluator, domain: tree.Domain, frame: Frame) -> tuple[list[Integers], list[Members]]:
    """All rows of a domain: the outer row of each, chunk by chunk, and a column for each index."""
    owners, size = [], 0
    columns: list[list[Members]] = [[] for _ in domain.indices]
    for chunk in expand(evaluator, domain, frame, (), True):
        size += chunk.size
        evaluator.data.limit_size(size, domain.span, "keys or more")
        if frame.roots:
            owners.append(chunk.rows_in(frame))
        for parts, name in zip(columns, domain.indices, strict=True):
            parts.append(chunk[name])
    return owners, [concatenate(parts) for parts in columns]


def expand(
    evaluator: Evaluator,
    domain: tree.Domain,
    frame: Frame,
    needed: Sequence[Support],
    kept: bool,
    body: tree.Node | None = None,
) -> Iterator[Frame]:
    """The rows of a domain inside a frame, in chunks and in no promised order.

    Rows outside the `needed` supports are left out. `kept` says that the caller will hold all rows
    or, given the `body` of a sum, all its terms.
    """
    # In `a in {k : …}, k` the outer `k` may have been joined first, but it is not the set-builder's.
    frame = frame.hiding(domain.indices)
    roots = dict(frame.roots)
    relations: list[Relation] = []
    dependent, tests = [], []
    for binder in domain.binders:
        binders.refuse_misspelt_members(evaluator, binder)
        if (plain := binders.as_relations(evaluator, binder, roots)) is not None:
            relations += [Relation(*each) for each in plain]
        else:
            binder, selections = binders.without_late_selections(binder)
            dependent.append(binder)
            tests += selections
    if condition := domain.condition:
        tests += tree.conjuncts(condition)
        order.note_pairs(evaluator, domain, tests)
        needed = [*needed, *evaluator.once(("supports", domain), lambda: sparsity.of_condition(evaluator, condition))]
    for support in needed:
        relation = _as_relation(support, roots)
        if relation and domain.indices.keys() & set(relation.names):
            relations.append(relation)
    pending = Pending(tuple(dict.fromkeys(relations)), tuple(dependent), tuple(tests))
    yield from _Expansion(evaluator, domain, kept, body, (frame, pending)).complete(frame, pending, 1.0)


def _as_relation(support: Support, roots: dict[str, Root]) -> Relation | None:
    usable: dict[str, tuple[int, Root]] = {}
    for place, name in enumerate(support.names):
        if name in roots and (not support.strict or support.table.roots[place].covers(roots[name])):
            usable.setdefault(name, (place, roots[name]))
    return Relation(support.table.projection(tuple(usable.values())), tuple(usable)) if usable else None


@dataclass
class _Expansion:
    evaluator: Evaluator
    domain: tree.Domain
    kept: bool
    body: tree.Node | None
    unsampled: tuple[Frame, Pending] | None
    """Where the expansion started, until its size has been estimated."""

    def complete(self, frame: Frame, pending: Pending, share: float) -> Iterator[Frame]:
        """`share` is the part of the whole expansion that this frame is taken to be."""
        frame, pending = self._filter(frame, pending)
        if not pending.relations and not pending.dependent:
            for test in pending.tests:
                frame = frame.where(self.evaluator.condition(test, frame))
            yield frame
            return
        join, names, table, pending = self._smallest_join(frame, pending)
        self._limit(join.size / share, {*frame.roots, *names}, pending)
        for chunk in join.frames(frame, names, table):
            yield from self.complete(chunk, pending, share * max(chunk.size, 1) / max(join.size, 1))

    def _filter(self, frame: Frame, pending: Pending) -> tuple[Frame, Pending]:
        relations, tests = [], []
        for relation in pending.relations:
            if not frame.roots.keys() >= set(relation.names):
                relations.append(relation)
            elif not relation.table.complete:
                frame = frame.where(frame.find(*relation) >= 0)
        for test in pending.tests:
            # A test may fail here on rows that would never have reached it. Then it waits for its turn.
            with suppress(ClscError):
                if (relations or pending.dependent) and test.free <= frame.roots.keys():
                    frame = frame.where(self.evaluator.condition(test, frame))
                    continue
            tests.append(test)
        return frame, Pending(tuple(relations), pending.dependent, tuple(tests))

    def _smallest_join(self, frame: Frame, pending: Pending) -> _Step:
        options: list[_Step] = []
        for relation in pending.relations:
            rest = replace(pending, relations=tuple(each for each in pending.relations if each is not relation))
            options.append((self._join(frame, relation, pending.tests), relation.names, relation.table, rest))
        if not pending.tests and not pending.dependent and _independent(pending.relations, frame.roots):
            # Nothing to gain from another order, and this one leaves the rows sorted.
            return options[0]
        for binder in pending.dependent:
            if binder.free - set(binder.binds) <= frame.roots.keys():
                rest = replace(pending, dependent=tuple(each for each in pending.dependent if each is not binder))
                try:
                    options.append((*binders.join(self.evaluator, binder, frame), None, rest))
                except ClscError:
                    # Another binder's conditions may yet remove the rows at fault.
                    if not options:
                        raise
                break
        return min(options, key=lambda option: option[0].size)

    def _join(self, frame: Frame, relation: Relation, tests: Sequence[tree.Node]) -> Join:
        table, names = relation
        known = {place: frame[name].codes for place, name in enumerate(names) if name in frame.roots}
        join = joins.on_keys(table, known, frame.size)
        if not known and frame.size > 1 and join.size > SMALL_PRODUCT:
            with suppress(ClscError):
                return joins.on_comparisons(self.evaluator, frame, table, names, tests) or join
        return join

    def _limit(self, estimate: float, bound: set[str | None], pending: Pending) -> None:
        data = self.evaluator.data
        if not pending.tests and _independent(pending.relations, bound):
            estimate *= math.prod(len(relation.table) for relation in pending.relations)
            if self.kept:
                data.limit_size(round(estimate), self.domain.span)
        data.limit_scan(round(estimate), self.domain.span)
        if self.kept and self.unsampled and estimate > data.max_keys:
            start, self.unsampled, size = self.unsampled, None, None
            # A fault in the sample is met again, in its proper turn, by the expansion itself.
            with suppress(ClscError):
                size = self._surely_above(data.max_keys, *start)
            if size:
                noun = "terms" if self.body else "keys"
                data.limit_size(int(float(f"{size:.3g}")), self.domain.span, f"{noun} or so")

    def _surely_above(self, most: int, frame: Frame, pending: Pending) -> float | None:
        """The size after filtering, from a random sample, if it is six standard errors or more above `most`.

        Finding that out row by row would take seconds and gigabytes.
        """
        weight, variance = 1.0, 0.0
        frame, pending = self._filter(frame, pending)
        while pending.relations or pending.dependent:
            join, names, table, pending = self._smallest_join(frame, pending)
            if weight > 1 and join.size:
                # The fewer sampled rows account for the join, the less it says.
                variance += float(np.square(join.counts / join.size).sum())
            if join.size > _SAMPLE:
                if (sample := join.sample(_SAMPLE)) is None:
                    return None
                join, weight = sample[0], weight * sample[1]
            frame, pending = self._filter(next(join.frames(frame, names, table)), pending)
        for test in pending.tests:
            frame = frame.where(self.evaluator.condition(test, frame))
        found = self.evaluator.linear(self.body, frame).term_count if self.body else frame.size
        if weight == 1 or not found:
            return None
        error = math.sqrt(variance + 1 / min(found, frame.size))
        return found * weight if found * weight * (1 - 6 * error) > most else None


def _independent(relations: Sequence[Relation], bound: Iterable[str | None]) -> bool:
    """Whether no two relations share an index, and none has one that is bound, so that their join is a product."""
    names = [name for relation in relations for name in relation.names]
    return len(set(names).difference(bound)) == len(names)
