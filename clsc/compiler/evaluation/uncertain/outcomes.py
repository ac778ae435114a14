"""The outcomes of a two-stage model: their keys and probabilities, and what other solves have found in them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from clsc.common.arrays import Floats, Integers, filled, first_true, format_number
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys
from clsc.compiler.indexing.members import format_key
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at, more_keys
from clsc.dsl.model import Figure, Let, Outcomes
from clsc.dsl.passes.dependence import dependents
from clsc.dsl.source import Span
from clsc.dsl.uncertain_tree import Recorded

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator

MOST_OUTCOMES = 1_000_000
_ROUNDED = 2e-6
"""How far probabilities may be from adding up to 1, as three of 0.333333 are."""


class Record(NamedTuple):
    """A number for each of some keys."""

    keys: Keys
    values: Floats


@dataclass(frozen=True)
class OutcomeTable:
    """The outcomes that an extensive form is compiled for. A position counts them in the order of their keys."""

    keys: Keys
    probabilities: Floats
    seed: int
    records: Mapping[str, Record] = field(default_factory=dict)
    """The values of `Recorded` nodes. One that is missing is 0, so that a model compiles before they are known."""
    averaged: Data | None = None
    """For the expected value problem: the data of all outcomes, whose changed parameters count by their means."""
    partial: bool = False
    """Whether these are only some of the model's outcomes."""

    @staticmethod
    def of(nominal: Data) -> OutcomeTable:
        """All the outcomes of a model. Raises if they are none or too many, or if their probabilities are wrong."""
        statement, evaluator = nominal.model.outcomes, nominal.evaluator
        assert statement is not None
        for binder in statement.domain.binders:
            _limit(_length_of_range(evaluator, binder.set), binder.span)
        keys = evaluator.keys(statement.domain)
        _limit(keys.size, statement.domain.span)
        if not keys.size:
            raise error_at(statement.domain.span, "there are no outcomes", "Give this set at least one member.")
        seed = int(evaluator.whole_number(statement.seed, Frame(), "a seed")[0]) if statement.seed else 0
        return OutcomeTable(keys, _probabilities(evaluator, statement, keys), seed)

    @property
    def size(self) -> int:
        return self.keys.size

    def only(self, position: int) -> OutcomeTable:
        """One outcome, as a certainty. It has the draws that it has among the others."""
        at = np.array([position])
        tables = (table.take(self.keys.rows(place, at)) for place, table in enumerate(self.keys.factors))
        return replace(self, keys=Keys(tuple(tables)), probabilities=np.ones(1), partial=True)

    def format(self, position: int) -> str:
        return format_key(self.keys.columns(np.array([position])), 0)


def _length_of_range(evaluator: Evaluator, node: tree.SetNode) -> int:
    """That of a set that is a range, told before its members are listed. For any other set, 0."""
    data = evaluator.data
    if isinstance(node, tree.SetName) and not data.changes_to(node.name):
        node = getattr(data.model.declarations[node.name], "definition", None) or node
    if not isinstance(node, tree.Range):
        return 0
    low, high = (evaluator.whole_number(end, Frame(), "the end of a range")[0] for end in (node.low, node.high))
    return int(high - low + 1)


def _limit(size: int, span: Span) -> None:
    if size > MOST_OUTCOMES:
        hint = "Find a design on a sample of tens or hundreds, and try it with --fix on a larger one."
        raise error_at(span, f"this makes {size:,} outcomes, past the limit of {MOST_OUTCOMES:,}", hint)


def _probabilities(evaluator: Evaluator, statement: Outcomes, keys: Keys) -> Floats:
    if (node := statement.probability) is None:
        return np.full(keys.size, 1 / keys.size)
    values = probability(evaluator, node, Frame.over(keys, statement.domain.indices))
    if abs((total := math.fsum(values)) - 1) > _ROUNDED:
        message = f"the probabilities of the outcomes add up to {format_number(total)}, not 1"
        raise error_at(node.span, message, "Correct them or, if they are weights, divide each by their sum.")
    return values if abs(total - 1) < 1e-14 else values / total


def probability(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Floats:
    values = evaluator.number(node, frame)
    if (row := first_true(wrong := ~((values >= -1e-12) & (values <= 1 + 1e-12)))) is not None:
        message = f"a probability must be from 0 to 1, but this is {format_number(values[row])}"
        raise error_at(node.span, message + frame.describe(row, node.free), more_keys(int(wrong.sum())))
    return np.clip(values, 0.0, 1.0)


def table_of(data: Data) -> OutcomeTable:
    assert data.outcomes is not None
    return data.outcomes


def positions(data: Data, frame: Frame) -> Integers | None:
    """The outcome of each row of a frame. None if the frame does not run over outcomes."""
    extensive = data.model.extensive
    if extensive is None or not extensive.domain.indices.keys() <= frame.roots.keys():
        return None
    return table_of(data).keys.find([frame[name] for name in extensive.domain.indices], frame.size)


def weights(data: Data, frame: Frame) -> Floats:
    """The probability of each row's outcome, or 1 if the rows have none."""
    own = positions(data, frame)
    return filled(1.0, frame.size) if own is None else table_of(data).probabilities[own]


def chosen(data: Data, candidates: Sequence[Figure]) -> Figure | None:
    """The first figure that counts on these data, with the signs of its weights taken into its sense."""
    evaluator = data.evaluator
    for figure in candidates:
        # A weight that the objective never reads, as beside an absent term, may have no value.
        with suppress(ClscError):
            if all(evaluator.condition(each, Frame())[0] for each in figure.tests):
                sign = math.prod(np.sign(evaluator.number(each, Frame())[0]) for each in figure.weights)
                if sign:
                    return replace(figure, maximize=figure.maximize != bool(sign < 0), weights=(), tests=())
    return None


def total(data: Data, values: Floats, frame: Frame) -> float:
    """The sum of a value for each row of a frame. Over outcomes it is their mean."""
    return float((values * weights(data, frame)).sum())


def unrecorded(data: Data) -> dict[str, ClscError]:
    """An error for each `let` that rests on a missing record, since the 0 that stands in for one means nothing."""
    errors: dict[str, ClscError] = {}
    declarations = data.model.declarations
    for name, let in declarations.items() if data.outcomes else ():
        for node in let.body.walk() if isinstance(let, Let) else ():
            if isinstance(node, Recorded) and node.name not in table_of(data).records:
                error = error_at(node.span, f"`{node.span.text}` needs the best of every outcome, which is not known")
                errors |= dict.fromkeys(dependents({it: each.uses for it, each in declarations.items()}, [name]), error)
    return errors


def recorded(evaluator: Evaluator, node: Recorded, frame: Frame) -> Floats:
    if (record := table_of(evaluator.data).records.get(node.name)) is None:
        return filled(0.0, frame.size)
    return record.values[record.keys.find([evaluator.members(each, frame) for each in node.key], frame.size)]
