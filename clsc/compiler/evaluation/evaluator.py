"""Evaluates a checked expression at every row of a frame at once.

This is only the dispatch. The rules are in `arithmetic`, `conditions`, `references`, `sets` and `domains`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from clsc.common.arrays import Flags, Floats, filled, first_true, format_number
from clsc.compiler.evaluation import aggregates, arithmetic, conditions, domains, nan_propagation, references, sets
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys
from clsc.compiler.indexing.members import Members, Root, format_member, interleave
from clsc.compiler.program.linear import Linear, SparseAffine
from clsc.dsl import tree
from clsc.dsl.checking.values import data as require_data
from clsc.dsl.diagnostics import ClscError, error_at, more_keys, sentences
from clsc.dsl.model import Let
from clsc.dsl.nonlinear_tree import Curve
from clsc.dsl.shorthand_tree import ArgExtremum, Nth

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data

Value = TypeVar("Value")


class Evaluator:
    """The vectorised interpreter of checked expressions, which evaluates one at every row of a frame at once.

    With a `point`, variables are numbers, and what is undefined is NaN rather than an error.
    """

    def __init__(self, data: Data, point: Floats | None = None) -> None:
        self.data = data
        self.point = point
        self._kept: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if key not in self._kept:
            self._kept[key] = compute()
        value: Value = self._kept[key]
        return value

    def linear(self, node: tree.Node, frame: Frame) -> Linear:
        if not frame.size:
            return Linear(0)
        if not node.free and not node.sparse and frame.size > 1:
            return Linear.of(filled(self.number(node, Frame())[0], frame.size))
        if node.roots is None:
            return arithmetic.evaluate(self, node, frame) if self.point is None else self._reported(node, frame)
        members = self.members(node, frame)
        if not members.root.integer:
            hint = "Use `ord(…)` for its place in the set, `prev` and `next` for its neighbours."
            if isinstance(node, ArgExtremum):
                hint = f"To keep the member, declare `param … in {min(node.roots or ['S'])} = …`."
            message = f"`{node.span.text}` is {format_member(members.label(0))}, which is not a number"
            raise error_at(node.span, message, hint)
        return Linear.of(members.labels.astype(float))

    def _reported(self, node: tree.Node, frame: Frame) -> Linear:
        test = self.once(("undecided", node), lambda: nan_propagation.of(node))
        if test is None or not (undecided := self.condition(test, frame)).any():
            return arithmetic.evaluate(self, node, frame)
        values, decided = np.full(frame.size, np.nan), frame.where(~undecided)
        if decided.size:
            values[~undecided] = arithmetic.evaluate(self, node, decided).values
        return Linear.of(values)

    def number(self, node: tree.Node, frame: Frame) -> Floats:
        value = self.linear(node, frame)
        if value.terms:
            require_data(node, "this")
        return value.values

    def whole_number(self, node: tree.Node, frame: Frame, role: str) -> Any:
        values = self.number(node, frame)
        rounded = np.round(values)
        wrong = ~(np.abs(values - rounded) <= 1e-9) | (np.abs(values) > 2**53)
        if (row := first_true(wrong)) is not None:
            where = frame.describe(row, node.free)
            raise error_at(node.span, f"{role} must be a whole number, but this is {format_number(values[row])}{where}")
        return rounded.astype(np.int64)

    def members(self, node: tree.Node, frame: Frame) -> Members:
        if isinstance(node, tree.Index):
            return frame[node.name]
        if not frame.size:
            return Members.of([])
        if not node.free and frame.size > 1:
            one = self.members(node, Frame())
            return Members(one.root, filled(one.codes[0], frame.size))
        match node:
            case tree.Literal():
                return Members.of([node.text])
            case _ if node.roots is None:
                return Members.of(self.whole_number(node, frame, "a member that is not text"))
            case tree.Choice():
                holds = self.condition(node.condition, frame)
                branches = (node.then, frame.where(holds)), (node.otherwise, frame.where(~holds))
                return interleave(holds, *(self.members(*branch) for branch in branches))
            case tree.OfSet():
                return sets.end_of(self, node, frame)
            case Nth():
                return sets.nth(self, node, frame)
            case ArgExtremum():
                return aggregates.arg_extremum(self, node, frame)
        return references.member_value(self, node, frame)

    def condition(self, node: tree.Node, frame: Frame) -> Flags:
        if not frame.size:
            return np.zeros(0, bool)
        if not node.free and frame.size > 1:
            return filled(self.condition(node, Frame())[0], frame.size)
        return conditions.evaluate(self, node, frame)

    def set(self, node: tree.SetNode) -> Keys:
        """The members of a set expression that depends on no index."""
        if isinstance(node, tree.SetName):
            return self.data.set(node.name)
        return self.once(node, lambda: sets.closed(self, node))

    def keys(self, domain: tree.Domain) -> Keys:
        return self.once(domain, lambda: domains.keys_of(self, domain))

    def frame(self, domain: tree.Domain) -> Frame:
        keys = self.keys(domain)
        self.data.limit_size(keys.size, domain.span)
        return Frame.over(keys, domain.indices)

    def let(self, declaration: Let) -> SparseAffine:
        if self.point is None:
            return self.data.let(declaration.name)

        def at_point() -> SparseAffine:
            assert self.point is not None
            if declaration.name in self.data.model.optimised and not self._holds_curve(declaration):
                return SparseAffine.of(Linear.of(self.data.let(declaration.name).at(self.point)), 0)
            return SparseAffine.of(self.linear(declaration.body, self.data.frame(declaration.name)), 0)

        return self.once(declaration, at_point)

    def _holds_curve(self, let: Let) -> bool:
        """Whether it rests on a curve. One that the solve did not use may be out of range, which no column shows."""
        data = self.data
        return bool(data.curves.columns) and any(isinstance(node, Curve) for node in data.model.reached(let.body))

    def defined(self, values: Floats, wrong: Flags, node: tree.Node, frame: Frame, problem: str) -> Floats:
        """The values, unless some are `wrong`: then an error that names the key, or NaN in a report."""
        row = first_true(wrong)
        if row is None:
            return values
        if self.point is not None:
            return np.where(wrong, np.nan, values)
        hint = sentences(more_keys(int(wrong.sum())), "Correct the data, or leave such keys out with a condition.")
        raise error_at(node.span, f"`{node.span.text}` {problem}{frame.describe(row, node.free)}", hint)

    def no_member(self, node: tree.Node, label: Any, root: Root, where: str = "") -> ClscError:
        what = format_member(label)
        if not isinstance(node, tree.Literal | tree.Number | tree.SetNode):
            what = f"`{node.span.text}` is {what}{where}, which"
        return error_at(node.span, f"{what} is not a member of {root.title}", root.suggest(label))
