"""A parameter's values: gathered from their sources, changed in order, then validated.

Values are floats, with NaN for none; a member is held as its code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, first_true, is_increasing, search
from clsc.compiler.evaluation import assignments, membership
from clsc.compiler.evaluation.assignments import Assignment
from clsc.compiler.evaluation.uncertain import per_outcome
from clsc.compiler.evaluation.validation import validate
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys, KeyTable, Packing
from clsc.compiler.indexing.members import Members, Root, as_text, format_member
from clsc.compiler.indexing.origins import Origin, Written
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, count, error_at, sentences
from clsc.dsl.model import Change, Parameter, Read, Supplied

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data

_UPDATES = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_ALWAYS_DENSE = 2**20


class ParameterValues:
    """A parameter's values and default, by position in its domain. A large domain with few values is held sparse."""

    def __init__(self, data: Data, declaration: Parameter) -> None:
        self.data = data
        self.declaration = declaration
        self.keys = data.keys(declaration.name)
        self.root: Root | None = None
        """For members and text, what the values are codes of."""
        if declaration.among:
            self.root = data.evaluator.set(declaration.among).roots[0]
        elif declaration.kind == "text":
            self.root = Root(np.empty(0, object))
        self.default: float | None = None
        """The default, if it is one value for all keys, in the domain and outside it."""
        self.split_default: tuple[float, float] | None = None
        """The default in a sparse domain and the one outside it, once a change has updated the first."""
        self.history: list[tuple[Integers, Origin]] = []
        # A slot for every key and one for -1; or, for a large and sparse domain, for sorted `_positions`.
        self._positions: Integers | None = np.empty(0, np.int64)
        self._values: Floats = np.full(1, np.nan)

    def at(self, positions: Integers) -> Floats:
        return self._values.take(positions if self._positions is None else search(self._positions, positions))

    @property
    def positions(self) -> Integers:
        """The keys that have a value of their own."""
        return np.flatnonzero(~np.isnan(self._values)) if self._positions is None else self._positions

    @cached_property
    def given(self) -> Keys:
        """A set that holds those keys: just them if they are few, else the whole domain."""
        positions = self.positions
        if not self.keys.roots or len(positions) == self.keys.size:
            return self.keys
        return Keys((KeyTable(self.keys.columns(positions)),))

    def defaults(self, key: Callable[[], list[Members]], inside: Flags | bool = True) -> Floats | float:
        node = self.declaration.default
        if self.split_default:
            return np.where(inside, *self.split_default)
        if self.default is not None or node is None:
            return np.nan if self.default is None else self.default
        # The formula's indices have the roots that they were declared with, whatever the subscripts' are.
        columns = [Members(root, each.codes_in(root)) for each, root in zip(key(), self.keys.roots, strict=True)]
        frame = Frame(len(columns[0]))
        frame.bind(columns, list(self.declaration.domain.indices), lambda: np.arange(len(columns[0])))
        values = assignments.evaluate(self.data.evaluator, self.declaration, node, frame)
        return self.encode(values, Written(node.span))

    @property
    def inner_default(self) -> float | None:
        """The default, if it is one value for all keys of the domain."""
        return self.split_default[0] if self.split_default else self.default

    def update_default(self, value: float) -> None:
        """A change reaches only the keys of the domain."""
        outside = self.split_default[1] if self.split_default else self.default
        if outside is None or outside == value or all(table.complete for table in self.keys.factors):
            self.default, self.split_default = value, None
        else:
            self.default, self.split_default = None, (value, outside)

    def encode(self, values: Floats | Members, origin: Origin) -> Floats:
        if not isinstance(values, Members):
            return values
        assert self.root is not None
        among = self.declaration.among
        if among is None:
            labels = as_text(values.root.labels)
            self.root = Root(np.concatenate([self.root.labels, labels[self.root.find(labels) < 0]]))
        elif (row := first_true(self.data.evaluator.set(among).find([values], len(values)) < 0)) is not None:
            label = values.label(row)
            rule = f"`{self.declaration.name}` must be a member of `{among.span.text}`"
            raise origin.error_at(row, None, f"{rule}, but it is {format_member(label)}", self.root.suggest(label))
        return values.codes_in(self.root).astype(float)

    def assign(self, assignment: Assignment) -> None:
        positions, values = assignment.positions, self.encode(assignment.values, assignment.origin)
        self.history.append((positions, assignment.origin))
        if self._positions is not None:
            if self.keys.size > max(_ALWAYS_DENSE, 4 * (len(self._positions) + len(positions))):
                merged, first = np.unique(np.concatenate([positions, self._positions]), return_index=True)
                self._positions, self._values = merged, np.append(np.append(values, self._values)[first], np.nan)
                return
            dense = np.full(self.keys.size + 1, np.nan)
            dense[self._positions] = self._values[:-1]
            self._positions, self._values = None, dense
        self._values[positions] = values

    def with_defaults(self, positions: Integers) -> Floats:
        values = self.at(positions)
        if (lacking := np.isnan(values)).any():
            values[lacking] = self.defaults(lambda: self.keys.columns(positions[lacking]))
        return values

    def missing(self, node: tree.Node, key: list[Members], inside: bool = True) -> ClscError:
        declaration = self.declaration
        if self.data.outcomes:
            key = key[: -len(self.data.outcomes.keys.roots)]
        name, domain = declaration.name, declaration.domain.span.text
        reads = [read for read in self.data.model.reads if name in read.columns]
        table = self.data.tables.contents(reads[0]).title if reads else ""
        if not key:
            hint = f"Fill it in {table}." if table else f"Write `param {name} = …`, or pass `--set {name}=…`."
            return error_at(node.span, f"`{name}` has no value", hint)
        headers = [cell.text + " " for cell in reads[0].keys] if reads else []
        pairs = zip(headers + [""] * len(key), key, strict=False)
        words = ", ".join(head + format_member(each.label(0)) for head, each in pairs)
        others = len(Packing(key, len(key[0])).distinct()[0]) - 1
        more = f"{count(others, 'more key lacks', 'more keys lack')} one." if others else ""
        hint = f"Add {'them' if others else 'it'}{table and f' to {table}'}, "
        hint += f"or declare `param {name}[{domain}] default 0`."
        if not inside:
            hint = f"That key is outside `{name}[{domain}]`. Leave it out with a condition, or use `??`."
        return error_at(node.span, f"`{name}` has no value for {words}", sentences(more, hint))


def evaluate(data: Data, name: str) -> ParameterValues:
    declaration = data.model.declarations[name]
    assert isinstance(declaration, Parameter)
    result = ParameterValues(data, declaration)
    if (default := declaration.default) and not default.free:
        values = assignments.evaluate(data.evaluator, declaration, default, Frame())
        result.default = float(result.encode(values, Written(default.span))[0])
    changes = data.changes_to(name)
    averaged = data.outcomes and data.outcomes.averaged
    if averaged and averaged.changes_to(name)[len(changes) :]:
        per_outcome.set_to_mean(result, averaged.parameter(name))
        return result
    passed = {
        place: assignments.of_change(data, state, declaration, change)
        for place, (change, state) in enumerate(changes)
        if isinstance(change, Supplied)
    }
    replacing = [place for place, assignment in passed.items() if len(assignment.positions) == result.keys.size]
    replacing += [place for place, (change, _) in enumerate(changes) if _sets_every_key(change)]
    # What a change replaces in full is never read, so it may lack its table or be in error.
    if not replacing:
        for assignment in _own_values(data, declaration):
            result.assign(assignment)
    for place in range(max(replacing, default=0), len(changes)):
        change, state = changes[place]
        if isinstance(change, Supplied):
            result.assign(passed[place])
        else:
            _apply(result, change, state)
    # The mean of a binary is none, so mean data go unchecked. Each outcome's own are checked.
    if not averaged:
        validate(result)
    return result


def _sets_every_key(change: Change | Supplied) -> bool:
    return isinstance(change, Change) and change.operator == "=" and not any(change.selectors)


def _from_table(data: Data, declaration: Parameter, read: Read) -> Assignment:
    name, among = declaration.name, declaration.among
    known = membership.known_roots(data, lambda state: state.keys(name))
    roots = membership.known_roots(data, lambda state: state.evaluator.set(among))(0) if among else None
    return assignments.placed(data, declaration, *data.tables.contents(read).values(name, known, roots, data.log))


def _own_values(data: Data, declaration: Parameter) -> Iterator[Assignment]:
    definition, name = declaration.definition, declaration.name
    if data.nominal and not definition:
        nominal, stated = per_outcome.nominal_of(data, declaration, declaration.span)
        assert isinstance(stated, Parameter)
        own = nominal.evaluator.once((stated, "values"), lambda: list(_own_values(nominal, stated)))
        yield from (per_outcome.repeated(data, each, declaration.span) for each in own)
    elif isinstance(definition, tree.Map) and data.model.extensive:
        yield per_outcome.of_map(data, data, declaration, definition, list(data.model.extensive.domain.indices))
    elif isinstance(definition, tree.Map):
        yield assignments.of_map(data, data, declaration, definition)
    elif definition:
        frame = data.frame(name)
        values = assignments.evaluate(data.evaluator, declaration, definition, frame)
        yield Assignment(np.arange(frame.size), values, Written(definition.span))
    elif reads := [read for read in data.model.reads if name in read.columns]:
        parts = [_from_table(data, declaration, read) for read in reads]
        if parts[1:] or not is_increasing(parts[0].positions):
            assignments.refuse_repeats(data.keys(name), declaration, parts)
        yield from parts


def _apply(result: ParameterValues, change: Change, state: Data) -> None:
    data, declaration = result.data, result.declaration
    if change.operator == "=":
        result.assign(assignments.of_change(data, state, declaration, change))
        return
    update = _UPDATES[change.operator]
    default = result.inner_default
    uniform = default is not None and not any(change.selectors) and not change.value.free
    # Scaling by the outcome leaves a default of 0 as it is, and the parameter as sparse.
    scales_zero = default == 0 and change.operator in "*/" and state.nominal is not None
    # Keys with no value keep none, and a default that is one number can be updated as one.
    only = result.positions if declaration.default is None or uniform or scales_zero else None
    assignment = assignments.of_change(data, state, declaration, change, only)
    operand = assignment.values
    assert not isinstance(operand, Members)
    lacking = not len(operand)
    if declaration.default is None and any(map(per_outcome.by_outcome, change.selectors)):
        # A selector such as `failed[o]` may pick no key in some outcome, and that is no error.
        lacking = per_outcome.misses_an_outcome(data, state, declaration, change, assignment.positions)
    if lacking and declaration.default is None and result.keys.size:
        raise error_at(change.span, f"`{declaration.name}` has no value here to update", "Set it with `=`.")
    assignment.values = update(result.with_defaults(assignment.positions), operand)
    undefined = np.isnan(assignment.values).any() or (change.operator == "/" and (operand == 0).any())
    if uniform and default is not None:
        step = state.evaluator.number(change.value, Frame())[0]
        result.update_default(default := float(update(default, step)))
        undefined |= np.isnan(default) or (change.operator == "/" and step == 0)
    if undefined:
        raise error_at(change.span, "this divides by zero, or gives a value that is not a number")
    result.assign(assignment)
