"""References: from subscripts to positions in a domain, and what it means when a key is not there."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, filled, first_true
from clsc.compiler.evaluation.lints import absences, order
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys, KeyTable
from clsc.compiler.indexing.members import Members, format_member, interleave
from clsc.compiler.program.linear import Linear, Terms
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.model import Let, Parameter
from clsc.dsl.shorthand_tree import is_star

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator


@dataclass
class _Lookup:
    """Finds one reference's keys. `guarded` says that `??` or `has` stands ready for one that is not there."""

    evaluator: Evaluator
    frame: Frame
    guarded: bool
    owner: tree.Node | None = None
    past_end: Flags | None = None
    foreign: Flags | None = None
    """Rows with a member that its position's root lacks. Not even a default gives those a value."""

    def positions(self, subscripts: Sequence[tree.Node], keys: Keys) -> Integers:
        rows = []
        for table, part in keys.spans():
            nodes = subscripts[part]
            names = [node.name for node in nodes if isinstance(node, tree.Index)]
            if tuple(self.frame.roots[name] for name in names) == table.roots:
                rows.append(self.frame.find(table, names))
            else:
                rows.append(table.find([self.codes(node, table, place) for place, node in enumerate(nodes)]))
        return keys.combine(rows, self.frame.size)

    def codes(self, node: tree.Node, table: KeyTable, place: int) -> Integers:
        if isinstance(node, tree.Lag):
            return self.lag(node, table.extent(place))
        root = table.roots[place]
        members = self.evaluator.members(node, self.frame)
        codes = members.codes_in(root)
        if members.root is root or (row := first_true(codes < 0)) is None:
            return codes
        # A node of `Plants union Customers` is no slip where only plants have a value.
        if not (self.guarded and members.root.bases & {root, *root.bases}):
            where = "" if isinstance(node, tree.Index) else self.frame.describe(row, node.free)
            raise self.evaluator.no_member(node, members.label(row), root, where)
        self.foreign = codes < 0 if self.foreign is None else self.foreign | (codes < 0)
        return codes

    def lag(self, node: tree.Lag, extent: KeyTable) -> Integers:
        evaluator, frame, root = self.evaluator, self.frame, extent.roots[0]
        if root.integer and not root.gapless and not node.explicit:
            message = f"`{node.span.text}` is ambiguous, because the members of {root.title} have gaps"
            index = node.base.span.text
            hint = f"To step along the set, write `prev({index})`, `next({index})` or `prev({index}, k)`."
            raise error_at(node.span, message, hint)
        base = evaluator.members(node.base, frame)
        if root.gapless and base.root.integer and len(root):
            starts = base.labels - root.labels[0]
        else:
            starts = _Lookup(evaluator, frame, False).codes(node.base, extent, 0)
        codes: Integers = starts + _steps(evaluator, node.steps, frame)
        order.warn_of_use(evaluator, node, root)
        inside = extent.columns[0].codes
        past_end = (codes < inside[0]) | (codes > inside[-1]) if len(inside) else np.ones(frame.size, bool)
        refused = None if self.guarded else past_end
        if self.guarded and node.initial and len(inside):
            # An `initial` value stands in before the first member only.
            refused = codes > inside[-1]
        if refused is not None and (row := first_true(refused)) is not None:
            raise self._past_end(node, row, bool(len(inside) and codes[row] > inside[-1]))
        codes[past_end] = -1
        if (row := first_true((extent.find([codes]) < 0) & ~past_end)) is not None:
            landed = format_member(Members(root, codes).label(row)) + frame.describe(row, node.free)
            message = f"`{node.span.text}` is {landed}, in a gap of the set declared there"
            raise error_at(node.span, message, f"A lag steps along {root.title}. Leave this key out with a condition.")
        self.past_end = past_end if self.past_end is None else self.past_end | past_end
        return codes

    def _past_end(self, node: tree.Lag, row: int, forward: bool) -> ClscError:
        base = node.base.span.text
        home = self.evaluator.data.model.indices.get(base.rstrip("'"), "T")
        hint = f"Leave it out with a condition, such as `: {base} {'< last' if forward else '> first'}({home})`"
        if self.owner:
            starred = any(map(is_star, self.owner.children()))
            hint += f", or give the value past the end: `({'sum ' if starred else ''}{self.owner.span.text} ?? 0)`"
        if re.search(r"[-−]\s*[-−]", node.span.text):
            hint = f"It is a lead. For a lag of 1 that wraps round, write `(x[{base}-1] ?? x[last({home})])`"
        where = self.frame.describe(row, node.free)
        return error_at(node.span, f"`{node.span.text}` steps past the end of its set{where}", hint + ".")


def _steps(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Integers:
    """The sign of `t - lead` is no part of the lead time, which an error must show as the data has it."""
    sign = 1
    while isinstance(node, tree.Sum) and len(node.terms) == 1:
        sign, node = -sign if node.negated[0] else sign, node.terms[0]
    if isinstance(node, tree.Sum) and node.negated[0]:
        sign, node = -sign, tree.Sum(node.span, node.terms, tuple(not each for each in node.negated))
    steps: Integers = sign * evaluator.whole_number(node, frame, "a number of steps")
    return steps


def subscript_codes(evaluator: Evaluator, nodes: Sequence[tree.Node], keys: Keys, frame: Frame) -> list[Integers]:
    """Codes for the first positions of a set's keys, as in `A[i]`."""
    if not frame.size:
        return [np.zeros(0, np.int64) for _ in nodes]
    places = [(table, place) for table in keys.factors for place in range(len(table.roots))]
    lookup = _Lookup(evaluator, frame, False)
    return [lookup.codes(node, *place) for node, place in zip(nodes, places, strict=False)]


def _find(evaluator: Evaluator, node: tree.Reference, frame: Frame, guarded: bool) -> tuple[Integers, _Lookup]:
    """The position of each row's key, or -1; and the lookup, which knows why a key is not there."""
    lookup = _Lookup(evaluator, frame, guarded, node)
    positions = lookup.positions(node.subscripts, evaluator.data.keys(node.name))
    found = evaluator.data.found
    if not found.get(node) and (lookup.past_end is None or not lookup.past_end.all()):
        found[node] = bool(positions.max() >= 0)
    return positions, lookup


def positions_of(evaluator: Evaluator, node: tree.Reference, frame: Frame) -> Integers:
    return _find(evaluator, node, frame, True)[0]


def falls_back(evaluator: Evaluator, node: tree.Reference, frame: Frame) -> Flags:
    """The rows in which the right side of `??` stands in for this reference."""
    if node.kind == "parameter":
        _, falls = _parameter(evaluator, node, frame, True)
        assert falls is not None
        return falls
    positions, lookup = _find(evaluator, node, frame, True)
    return positions < 0 if lookup.past_end is None else lookup.past_end


def _parameter(evaluator: Evaluator, node: tree.Reference, frame: Frame, guarded: bool) -> tuple[Floats, Flags | None]:
    """The values, and the rows that fall to the right side of `??`."""
    positions, lookup = _find(evaluator, node, frame, guarded)
    parameter, past_end = evaluator.data.parameter(node.name), lookup.past_end
    values = parameter.at(positions)
    lacking = np.isnan(values) if past_end is None else np.isnan(values) & ~past_end
    if lacking.any() and parameter.declaration.default is not None:
        defaulted = lacking if lookup.foreign is None else lacking & ~lookup.foreign
        if defaulted.any():
            inside = positions[defaulted] >= 0
            if not inside.all():
                absences.warn_of_outer_default(evaluator.data, parameter)
            values[defaulted] = parameter.defaults(lambda: _key_of(evaluator, node, frame.where(defaulted)), inside)
        lacking = lacking & ~defaulted
    if guarded and past_end is None:
        return values, lacking
    if lacking.any():
        rows = frame.where(lacking)
        raise parameter.missing(node, _key_of(evaluator, node, rows), bool(positions[lacking][0] >= 0))
    return values, past_end


def _key_of(evaluator: Evaluator, node: tree.Reference, frame: Frame) -> list[Members]:
    """The members that the subscripts come to, in rows where no lag steps past the end."""
    keys = evaluator.data.keys(node.name)
    lookup = _Lookup(evaluator, frame, False)
    return [
        Members(extent.roots[0], lookup.lag(each, extent))
        if isinstance(each, tree.Lag)
        else evaluator.members(each, frame)
        for each, extent in zip(node.subscripts, keys.extents, strict=True)
    ]


def value(evaluator: Evaluator, node: tree.Reference, frame: Frame, alternative: tree.Node | None = None) -> Linear:
    guarded = alternative is not None
    if node.kind == "parameter":
        values, falls = _parameter(evaluator, node, frame, guarded)
        result = Linear.of(values if falls is None else np.where(falls, 0.0, values))
        if alternative is not None:
            absences.warn_of_default(evaluator, node, alternative)
    else:
        positions, lookup = _find(evaluator, node, frame, guarded)
        absent = positions < 0
        falls = absent if lookup.past_end is None else lookup.past_end
        if alternative is not None and lookup.past_end is not None:
            absences.note_lag(evaluator, node, alternative, frame, absent, lookup.past_end)
        if absent.any():
            rows = np.flatnonzero(~absent)
            result = _unknown(evaluator, node, positions[rows]).summed(rows, frame.size)
        else:
            result = _unknown(evaluator, node, positions)
    if alternative is not None and falls is not None and falls.any():
        rest = frame.where(falls)
        result.add(evaluator.linear(alternative, rest).summed(rest.rows_in(frame), frame.size))
    return result


def _unknown(evaluator: Evaluator, node: tree.Reference, positions: Integers) -> Linear:
    """A variable or a `let`, at positions of its domain."""
    declaration = evaluator.data.model.declarations[node.name]
    if isinstance(declaration, Let):
        affine = evaluator.let(declaration)
        evaluator.data.limit_size(affine.term_count(positions), node.span, "terms")
        return affine.take(positions)
    columns = positions + evaluator.data.first_column(node.name)
    if evaluator.point is not None:
        return Linear.of(evaluator.point[columns])
    return Linear(len(columns), None, [Terms(None, columns, filled(1.0, len(columns)))])


def has_every_key(data: Data, name: str) -> bool:
    """Whether a parameter's formula gives it a value at just its keys. Nominal data may lack what the formula needs."""
    declared = data.model.declarations[name]
    assert isinstance(declared, Parameter)
    changed = (data.outcomes and data.outcomes.averaged) or data
    sources = [declared.definition, *(each.value for each, _ in changed.changes_to(name))]
    return bool(declared.definition and not declared.default) and not any(isinstance(it, tree.Map) for it in sources)


def has_key(evaluator: Evaluator, node: tree.Reference, frame: Frame) -> Flags:
    """Whether a starred sum takes in this key. Only the sets that hold a star decide.

    So in `sum d[i, *]`, an `i` outside a set of its own is left to be an error, or to get the default.
    """
    held, lookup = np.ones(frame.size, bool), _Lookup(evaluator, frame, False, node)
    for table, part in evaluator.data.keys(node.name).spans():
        if any(map(is_star, node.subscripts[part])):
            held &= lookup.positions(node.subscripts[part], Keys((table,))) >= 0
    return held


def has(evaluator: Evaluator, node: tree.Reference, frame: Frame) -> Flags:
    positions, lookup = _find(evaluator, node, frame, True)
    if node.kind != "parameter" or has_every_key(evaluator.data, node.name):
        return positions >= 0
    parameter = evaluator.data.parameter(node.name)
    if parameter.declaration.default is None:
        return ~np.isnan(parameter.at(positions))
    held = np.ones(frame.size, bool)
    for lacking in (lookup.past_end, lookup.foreign):
        if lacking is not None:
            held &= ~lacking
    return held


def member_value(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Members:
    """A member-valued parameter, with or without `??`, or `prev` or `next` outside a subscript."""
    if isinstance(node, tree.Lag):
        own = _in_declared_root(evaluator, node.base, frame).root
        return Members(own, _Lookup(evaluator, frame, False).lag(node, KeyTable.whole(own)))
    reference = node.reference if isinstance(node, tree.Fallback) else node
    assert isinstance(reference, tree.Reference)
    values, falls = _parameter(evaluator, reference, frame, reference is not node)
    root = evaluator.data.parameter(reference.name).root
    assert root is not None
    if not isinstance(node, tree.Fallback) or falls is None or not falls.any():
        return Members(root, values.astype(np.int64))
    alternative = evaluator.members(node.alternative, frame.where(falls))
    if root.name and isinstance(node.alternative, tree.Literal) and alternative.codes_in(root)[0] < 0:
        raise evaluator.no_member(node.alternative, alternative.label(0), root)
    return interleave(falls, alternative, Members(root, values[~falls].astype(np.int64)))


def _in_declared_root(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Members:
    """Members whose places count. A root that was made up on the way, as for `{t, t + 1}`, has none."""
    members = evaluator.members(node, frame)
    if members.root.name in evaluator.data.model.declarations:
        return members
    if node.roots is None or len(node.roots) != 1:
        hint = "Declare the set that it ranges over, and use an index of that."
        raise error_at(node.span, f"`{node.span.text}` belongs to no one declared set", hint)
    (root,) = evaluator.data.set(min(node.roots)).roots
    codes = members.codes_in(root)
    if (row := first_true(codes < 0)) is not None:
        raise evaluator.no_member(node, members.label(row), root)
    return Members(root, codes)


def ordinal(evaluator: Evaluator, node: tree.Ordinal, frame: Frame) -> Floats:
    if node.among is None:
        members = _in_declared_root(evaluator, node.member, frame)
        places, root = members.codes, members.root
    else:
        members = evaluator.members(node.member, frame)
        keys = evaluator.set(node.among)
        places, root = keys.find([members], frame.size), keys.roots[0]
        if (row := first_true(places < 0)) is not None:
            label, among = format_member(members.label(row)), node.among.span.text
            message = f"{label} is not a member of `{among}`, so it has no place there"
            raise error_at(node.span, message, "Leave it out with a condition.")
    order.warn_of_use(evaluator, node, root)
    return (places + 1).astype(np.float64)
