"""A sum is a join and a grouping. Its cost follows the terms that exist, not the product of its sets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from clsc.common.arrays import compare, filled, first_true
from clsc.compiler.evaluation import domains, nonlinear_terms, sparsity
from clsc.compiler.evaluation.lints import absences
from clsc.compiler.evaluation.sparsity import Support
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.members import Members, concatenate
from clsc.compiler.program.linear import Linear
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.shorthand_tree import ArgExtremum

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator

Formula = TypeVar("Formula", bound=tree.Node)

_FOLDS = {"min": (np.minimum, np.inf), "max": (np.maximum, -np.inf), "prod": (np.multiply, 1.0)}


def evaluate(evaluator: Evaluator, node: tree.Aggregate, frame: Frame) -> Linear:
    return once_each(_sum if node.operation == "sum" else _fold, evaluator, node, frame)


def once_each(
    compute: Callable[[Evaluator, Formula, Frame], Linear], evaluator: Evaluator, node: Formula, frame: Frame
) -> Linear:
    """Once for each combination of the indices that it uses, so `a[g] / sum{g'} a[g']` is not quadratic."""
    if node.free:
        outer, back = frame.distinct(node.free)
        result = compute(evaluator, node, outer)
    else:
        back = filled(0, frame.size) if frame.size > 1 else None
        total = partial(compute, evaluator, node, Frame())
        result = total() if node.variable else evaluator.once(node, total)
    if back is None:
        return Linear(result.size, result.constant, list(result.terms), result.present)
    affine = evaluator.data.affine(result)
    evaluator.data.limit_size(affine.term_count(back), node.span, "terms")
    spread = affine.take(back)
    spread.present = None if result.present is None else result.present[back]
    return spread


def _sum(evaluator: Evaluator, node: tree.Aggregate, frame: Frame) -> Linear:
    result = Linear.total([], frame.size)
    kept = bool(node.variable) and evaluator.point is None
    for body, needed in evaluator.once(("parts", node), lambda: sparsity.parts(evaluator, node)):
        rows = 0
        for chunk in domains.expand(evaluator, node.domain, frame, needed, kept, body):
            rows += chunk.size
            result.add(evaluator.linear(body, chunk).summed(chunk.rows_in(frame), frame.size))
            evaluator.data.limit_size(result.term_count, node.span, "terms or more")
        if not rows:
            _note_misses(evaluator, node.domain, frame, needed)
    if node.averaged:
        _check_average(evaluator, node, frame)
    if node.averaged or not node.body.sparse:
        result.present = None
    return result


def _check_average(evaluator: Evaluator, node: tree.Aggregate, frame: Frame) -> None:
    empty = np.ones(frame.size, bool)
    for chunk in domains.expand(evaluator, node.domain, frame, (), False):
        empty[chunk.rows_in(frame)] = False
        if node.variable:
            absences.warn_of_aggregate(evaluator, node, chunk)
    evaluator.defined(np.zeros(frame.size), empty, node, frame, "ranges over nothing")


def _note_misses(evaluator: Evaluator, domain: tree.Domain, frame: Frame, needed: Sequence[Support]) -> None:
    """A reference that drove the sum to nothing was never evaluated, but it was tried."""

    def has_rows(given: Sequence[Support]) -> bool:
        try:
            return any(chunk.size for chunk in domains.expand(evaluator, domain, frame, given, False))
        except ClscError:
            return True

    found = evaluator.data.found
    # A parameter that is all default has no keys that its subscripts could have missed.
    tried = [each.reference for each in needed if each.reference and (each.reference.sparse or len(each.table))]
    for reference in dict.fromkeys(tried):
        if not found.get(reference) and has_rows([]):
            found[reference] = has_rows([support for support in needed if support.reference is reference])


def _fold(evaluator: Evaluator, node: tree.Aggregate, frame: Frame) -> Linear:
    operation, start = _FOLDS[node.operation]
    values = np.full(frame.size, start)
    empty = np.full(frame.size, node.operation != "prod")
    varies = bool(node.variable) and evaluator.point is None
    parts, groups = [], []
    for chunk in domains.expand(evaluator, node.domain, frame, (), varies):
        rows = chunk.rows_in(frame)
        empty[rows] = False
        if varies:
            parts.append(evaluator.linear(node.body, chunk))
            groups.append(rows)
        else:
            operation.at(values, rows, evaluator.number(node.body, chunk))
        if node.variable:
            absences.warn_of_aggregate(evaluator, node, chunk)
    values = evaluator.defined(values, empty, node, frame, "ranges over nothing")
    if varies:
        return nonlinear_terms.fold(evaluator.data, node.operation, parts, groups, frame.size, node.span)
    return Linear.of(values)


def arg_extremum(evaluator: Evaluator, node: ArgExtremum, frame: Frame) -> Members:
    """Only the members that tie for the lead so far are kept, so memory does not grow with the domain."""
    outer, back = frame.distinct(node.free)
    (index,), sign = node.domain.indices, 1 if node.operation == "argmin" else -1
    best, leaders = np.full(outer.size, np.inf), []
    for chunk in domains.expand(evaluator, node.domain, outer, (), False):
        rows, values = chunk.rows_in(outer), sign * evaluator.number(node.body, chunk)
        np.minimum.at(best, rows, values)
        leading = np.flatnonzero(compare("=", values, best[rows]))
        leaders.append((rows[leading], values[leading], chunk[index].take(leading)))
    owners = np.concatenate([np.empty(0, np.int64), *(each[0] for each in leaders)])
    if (row := first_true(np.bincount(owners, minlength=outer.size) == 0)) is not None:
        message = f"`{node.span.text}` ranges over nothing{outer.describe(row, node.free)}"
        raise error_at(node.span, message, "Correct the data, or leave such keys out with a condition.")
    members = concatenate([each[2] for each in leaders])
    tied = compare("=", np.concatenate([each[1] for each in leaders]), best[owners])
    first = np.full(outer.size, len(members.root))
    np.minimum.at(first, owners[tied], members.codes[tied])
    return Members(members.root, first).take(back)
