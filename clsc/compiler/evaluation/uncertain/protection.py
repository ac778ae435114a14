"""Bertsimas and Sim's protection function: the sum of the Γ largest of |spread × ∂expression/∂value|.

The derivatives are found in forward mode. Each uncertain value enters linearly, so one is linear in the variables.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Floats, Integers, first_true, format_number, runs
from clsc.compiler.evaluation import arithmetic, domains, nonlinear_terms, references, selections, sparsity
from clsc.compiler.evaluation.uncertain import measures
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.linear import Linear, SparseAffine, stacked
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at, more_keys
from clsc.dsl.model import Let, Uncertain
from clsc.dsl.passes.robust import carrier_in, carriers
from clsc.dsl.uncertain_tree import Protection

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator


@dataclass(frozen=True)
class _Moves:
    """Entries of a sparse Jacobian: what a row of a frame gains if the value at a key moves by its whole spread."""

    rows: Integers
    keys: Integers
    gains: Linear

    def under(self, rows: Integers) -> _Moves:
        """For an outer frame, given the row of it that each of this frame's extends."""
        return replace(self, rows=rows[self.rows])


def spreads(data: Data, statement: Uncertain, positions: Integers) -> Floats:
    """How far the values at these distinct positions may move. It is 0 where the statement does not select."""
    change, result = statement.spread, np.zeros(len(positions))
    chosen = np.isin(positions, selections.positions(data, change, selections.wanted_by(data, change), positions))
    frame = selections.frame(data, change, positions[chosen])
    result[chosen] = values = data.evaluator.number(change.value, frame)
    if (row := first_true(wrong := ~((values >= 0) & (values < np.inf)))) is not None:
        given = format_number(values[row]) + frame.describe(row, change.value.free)
        message = f"a spread must be a finite number, 0 or more, but this is {given}"
        raise error_at(change.value.span, message, more_keys(int(wrong.sum())) if change.value.free else "")
    return result


def budget(data: Data, statement: Uncertain) -> float:
    if statement.budget is None:
        return np.inf
    if not (value := float(data.evaluator.number(statement.budget, Frame())[0])) >= 0:
        raise error_at(statement.budget.span, f"a budget must be 0 or more, but this is {format_number(value)}")
    return value


def check(data: Data, statement: Uncertain) -> None:
    """Raises for a key that does not exist, a negative spread or a negative budget, before any row is built."""
    change = statement.spread
    parameter, wanted = data.parameter(change.target), selections.wanted_by(data, change)
    if not selections.narrowed(parameter.keys, wanted).size:
        selections.last_holding(data, parameter.declaration, change, wanted)
    spreads(data, statement, parameter.positions)
    budget(data, statement)


def warn_of_idle_statements(data: Data) -> None:
    for statement in data.model.uncertain:
        most, limit, name = data.moving.get(statement), budget(data, statement), statement.spread.target
        if most is None:
            message = f"no row holds `{name}`, nor does the objective in use, so its uncertainty changes nothing"
            data.log.warn(statement.span, message, "A `let` that is only reported is at the stated values.")
        elif statement.budget and 0 < most <= limit < np.inf:
            held = f"holds more than {most:,} of the uncertain values of `{name}`"
            message = f"a budget of {format_number(limit)} limits no row, since none {held}"
            hint = "Each row has the whole budget to itself, so all of its values are at their worst."
            data.log.warn(statement.budget.span, message, hint)


def evaluate(evaluator: Evaluator, node: Protection, frame: Frame) -> Linear:
    data, size, statement = evaluator.data, frame.size, evaluator.data.model.uncertain[node.statement]
    derivative = evaluator.once(statement, lambda: _Derivative(evaluator, statement))
    rows, _, gains = _merged(data, list(derivative.of(node.body, frame)))
    counts, limit = np.bincount(rows, minlength=size), budget(data, statement)
    if evaluator.point is None:
        data.moving[statement] = max(data.moving.get(statement, 0), int(counts.max()))
    if not limit or not len(rows):
        return Linear(size)
    each = np.arange(len(rows))
    either = [gains.take(each), gains.take(each).negated()]
    sizes = SparseAffine.of(nonlinear_terms.fold(data, "max", either, [each, each], len(rows), node.span), data.width)
    whole, limited = np.flatnonzero(counts[rows] <= limit), np.flatnonzero(counts[rows] > limit)
    result = sizes.take(whole).summed(rows[whole], size)
    if len(limited):
        weights, mass = np.ones(len(limited)), np.full(size, limit)
        result.add(measures.upper_tail(data, sizes.rows(limited), rows[limited], weights, mass, node.span))
    result.present = None
    return result


def _merged(data: Data, parts: list[_Moves]) -> tuple[Integers, Integers, SparseAffine]:
    """One entry for each row and key, sorted. A value that stands twice in a row moves the same way in both."""
    rows, keys = (
        np.concatenate([np.empty(0, np.int64), *(getattr(it, of) for it in parts)]) for of in ("rows", "keys")
    )
    gains = stacked([SparseAffine.of(each.gains, data.width) for each in parts], data.width)
    order = np.lexsort((keys, rows))
    new = (np.diff(rows[order], prepend=-1) != 0) | (np.diff(keys[order], prepend=-1) != 0)
    totals = SparseAffine.of(gains.take(order).summed(np.cumsum(new) - 1, int(new.sum())), data.width)
    live = np.flatnonzero((np.diff(totals.matrix.indptr) > 0) | (totals.values != 0))
    return rows[order[new]][live], keys[order[new]][live], totals.rows(live)


class _Derivative:
    """Differentiates expressions by the values of one `uncertain` statement."""

    def __init__(self, evaluator: Evaluator, statement: Uncertain) -> None:
        self._evaluator, self._statement = evaluator, statement
        self._carriers = carriers(evaluator.data.model, statement.spread.target)

    def of(self, node: tree.Node, frame: Frame) -> Iterator[_Moves]:
        if not frame.size or not carrier_in(node, self._carriers):
            return
        match node:
            case tree.Reference():
                yield self._reference(node, frame)
            case tree.Fallback():
                yield from self.of(node.reference, frame)
                falls = references.falls_back(self._evaluator, node.reference, frame)
                yield from self._within(node.alternative, frame.where(falls), frame)
            case tree.Sum():
                for term, negated in zip(node.terms, node.negated, strict=True):
                    for moves in self.of(term, frame):
                        yield replace(moves, gains=moves.gains.negated()) if negated else moves
            case tree.Choice():
                holds = self._evaluator.condition(node.condition, frame)
                yield from self._within(node.then, frame.where(holds), frame)
                yield from self._within(node.otherwise, frame.where(~holds), frame)
            case tree.Aggregate():
                yield from self._sum(node, frame)
            case tree.Product():
                yield from self._product(node, frame)
            case _:
                raise AssertionError(f"the pass let {node} through")

    def _within(self, node: tree.Node, inner: Frame, frame: Frame) -> Iterator[_Moves]:
        return (moves.under(inner.rows_in(frame)) for moves in self.of(node, inner))

    def _reference(self, node: tree.Reference, frame: Frame) -> _Moves:
        evaluator, data = self._evaluator, self._evaluator.data
        positions = references.positions_of(evaluator, node, frame)
        if isinstance(let := data.model.declarations[node.name], Let):
            owners, keys, gains = evaluator.once(
                (self._statement, let), lambda: _merged(data, list(self.of(let.body, data.frame(let.name))))
            )
            starts = np.searchsorted(owners, positions)
            counts = np.searchsorted(owners, positions, "right") - starts
            data.limit_size(int(counts.sum()), node.span, "terms")
            entries = runs(starts, counts)
            return _Moves(np.repeat(np.arange(frame.size), counts), keys[entries], gains.take(entries))
        parameter = data.parameter(node.name)
        valued = parameter.declaration.default is not None or ~np.isnan(parameter.at(positions))
        rows = np.flatnonzero((positions >= 0) & valued)
        distinct, back = np.unique(positions[rows], return_inverse=True)
        amounts = spreads(data, self._statement, distinct)[back]
        rows, amounts = rows[amounts > 0], amounts[amounts > 0]
        return _Moves(rows, positions[rows], Linear.of(amounts))

    def _sum(self, node: tree.Aggregate, frame: Frame) -> Iterator[_Moves]:
        for body, needed in sparsity.parts(self._evaluator, node):
            # A value that is 0 by default may move all the same.
            needed = [each for each in needed if getattr(each.reference, "name", "") != self._statement.spread.target]
            for chunk in domains.expand(self._evaluator, node.domain, frame, needed, True, body):
                yield from self._within(body, chunk, frame)

    def _product(self, node: tree.Product, frame: Frame) -> Iterator[_Moves]:
        evaluator = self._evaluator
        place = next(at for at, each in enumerate(node.factors) if carrier_in(each, self._carriers))
        factors = (*node.factors[:place], tree.Number(node.span, 1), *node.factors[place + 1 :])
        others = tree.Product(node.span, factors, node.divides)
        live, _ = arithmetic.present_factors(evaluator, others, frame)
        for moves in self.of(node.factors[place], live):
            scale = evaluator.linear(others, live.take(moves.rows))
            if scale.terms and moves.gains.terms:
                gains = nonlinear_terms.multiplied(evaluator.data, moves.gains, scale, node.span)
            else:
                gains = scale.scaled(moves.gains.values) if scale.terms else moves.gains.scaled(scale.values)
            yield _Moves(moves.rows, moves.keys, gains).under(live.rows_in(frame))
