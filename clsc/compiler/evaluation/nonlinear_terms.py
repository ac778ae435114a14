"""Maxima and products of linear expressions, as linear expressions in auxiliary columns.

min(a, b) = -max(-a, -b), abs(a) = max(a, -a), and (a₀ + A)(b₀ + B) = a₀b₀ + a₀B + b₀A + AB.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse

from clsc.common.arrays import Floats, Integers, filled, first_true, format_number
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.linear import Linear, SparseAffine, Terms, stacked
from clsc.compiler.program.nonlinear import Discretisation
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at
from clsc.dsl.source import Span

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator

_MOST_FACTORS = 1000


def call(evaluator: Evaluator, node: tree.Call, frame: Frame) -> Linear:
    """`min`, `max`, `abs` or `^`, of variables."""
    first = evaluator.linear(node.arguments[0], frame)
    if node.function == "^":
        return _power(evaluator, node, first, frame)
    options = [first, *(evaluator.linear(each, frame) for each in node.arguments[1:])]
    if node.function == "abs":
        options.append(first.negated())
    groups = [np.arange(frame.size)] * len(options)
    return fold(evaluator.data, "min" if node.function == "min" else "max", options, groups, frame.size, node.span)


def fold(
    data: Data, operation: str, parts: Sequence[Linear], groups: Sequence[Integers], size: int, span: Span
) -> Linear:
    """The `min`, `max` or `prod` of the rows in each of `size` groups."""
    if operation == "min":
        return fold(data, "max", [part.negated() for part in parts], groups, size, span).negated()
    values = data.affine(*parts)
    owners = np.concatenate([np.empty(0, np.int64), *groups])
    return (_maximum if operation == "max" else _product)(data, values, owners, size, span)


def _maximum(data: Data, options: SparseAffine, groups: Integers, size: int, span: Span) -> Linear:
    varying = (np.diff(options.matrix.indptr) > 0) & np.isfinite(options.values)
    floors = np.full(size, -np.inf)
    np.maximum.at(floors, groups[~varying], options.values[~varying])
    varying &= floors[groups] < np.inf
    counts = np.bincount(groups[varying], minlength=size)
    plain = (counts == 1) & (floors == -np.inf)
    nonlinear_rows = (counts > 0) & ~plain
    result = Linear.of(np.where(counts > 0, 0.0, floors))
    rows = np.flatnonzero(varying & plain[groups])
    result.add(options.take(rows).summed(groups[rows], size))
    if nonlinear_rows.any():
        rows = np.flatnonzero(varying & nonlinear_rows[groups])
        floored = np.flatnonzero(nonlinear_rows & (floors > -np.inf))
        kept = stacked([options.rows(rows), SparseAffine.of(Linear.of(floors[floored]), 0)], data.width)
        owners = (np.cumsum(nonlinear_rows) - 1)[np.append(groups[rows], floored)]
        order = np.argsort(owners, kind="stable")
        columns = data.auxiliaries.maxima(kept.rows(order), owners[order], span)
        result.terms.append(Terms(np.flatnonzero(nonlinear_rows), columns, filled(1.0, len(columns))))
    return result


def _product(data: Data, factors: SparseAffine, groups: Integers, size: int, span: Span) -> Linear:
    order = np.argsort(groups, kind="stable")
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    if (most := int(ranks.max(initial=-1)) + 1) > _MOST_FACTORS:
        raise error_at(span, f"this multiplies {most:,} variables together, past the limit of {_MOST_FACTORS:,}")
    result = Linear.of(filled(1.0, size))
    for rank in range(most):
        rows = order[ranks == rank]
        factor = factors.take(rows).summed(groups[rows], size)
        factor.add(Linear.of(1.0 - np.bincount(groups[rows], minlength=size).astype(np.float64)))
        result = multiplied(data, result, factor, span)
    return result


def _power(evaluator: Evaluator, node: tree.Call, base: Linear, frame: Frame) -> Linear:
    exponents = evaluator.whole_number(node.arguments[1], frame, "the power of a variable")
    if (row := first_true((exponents < 0) | (exponents > _MOST_FACTORS))) is not None:
        message = f"the power of a variable must be from 0 to {_MOST_FACTORS:,}, but this is "
        raise error_at(node.span, message + format_number(exponents[row]) + frame.describe(row, node.free))
    rows = np.repeat(np.arange(frame.size), exponents)
    data = evaluator.data
    result = _product(data, SparseAffine.of(base, data.width).rows(rows), rows, frame.size, node.span)
    result.present = None if base.present is None else base.present | (exponents == 0)
    return result


def multiplied(data: Data, left: Linear, right: Linear, span: Span) -> Linear:
    first, second = SparseAffine.of(left, data.width), SparseAffine.of(right, data.width)
    if not (np.isfinite(first.values).all() and np.isfinite(second.values).all()):
        raise error_at(span, f"`{span.text}` has an infinite coefficient")
    first, second = _with_squares_named(data, first, second, span)
    result = Linear.of(first.values * second.values)
    result.add(Linear.of_matrix(first.matrix, None).scaled(second.values))
    result.add(Linear.of_matrix(second.matrix, None).scaled(first.values))
    rows = np.flatnonzero((np.diff(first.matrix.indptr) > 0) & (np.diff(second.matrix.indptr) > 0))
    if len(rows):
        result.add(_both_varying(data, first.matrix[rows], second.matrix[rows], span).summed(rows, left.size))
    return result


def _with_squares_named(
    data: Data, first: SparseAffine, second: SparseAffine, span: Span
) -> tuple[SparseAffine, SparseAffine]:
    """Multiplied out, (x - 1.3)² is a difference of near equals, and no solver can prove that it is 0 at the least."""
    alike = (np.diff((first.matrix != second.matrix).indptr) == 0) & (first.values == second.values)
    squares = alike & (first.values != 0) & (data.auxiliaries.coarsest(first.matrix) == Discretisation.REFINED)
    if not squares.any():
        return first, second
    rows, others, size = np.flatnonzero(squares), np.flatnonzero(~squares), len(squares)
    named = data.auxiliaries.named(first.rows(rows), span, Discretisation.REFINED).summed(rows, size)
    one, other = (Linear.total([named, each.take(others).summed(others, size)], size) for each in (first, second))
    return SparseAffine.of(one, data.width), SparseAffine.of(other, data.width)


def _both_varying(data: Data, first: Any, second: Any, span: Span) -> Linear:
    """The factor that is cut stays term by term if that is exact. Any other sum is named, and so needs one product."""
    auxiliaries, size = data.auxiliaries, first.shape[0]
    both = scipy.sparse.vstack([first, second], format="csr")
    discretisations, lengths = auxiliaries.coarsest(both).reshape(2, -1), np.diff(both.indptr).reshape(2, -1)
    tied = discretisations[1] == discretisations[0]
    swapped = np.where(tied, lengths[1] < lengths[0], discretisations[1] < discretisations[0])
    cut, other = both[np.arange(size) + size * swapped], both[np.arange(size) + size * ~swapped]
    columns, coefficients = _as_one(data, other, span)
    exact = discretisations.min(axis=0) <= Discretisation.GRID
    apart, together = cut[np.flatnonzero(exact)].tocoo(), np.flatnonzero(~exact)
    rows = np.append(np.flatnonzero(exact)[apart.row], together)
    named, factors = _as_one(data, cut[together], span)
    cut_columns, cut_coefficients = np.append(apart.col, named), np.append(apart.data, factors)
    products = auxiliaries.products(cut_columns, columns[rows], span)
    return Linear(size, None, [Terms(rows, products, cut_coefficients * coefficients[rows])])


def _as_one(data: Data, matrix: Any, span: Span) -> tuple[Integers, Floats]:
    """Each row as one column and its coefficient."""
    columns, coefficients = matrix.indices[matrix.indptr[:-1]], matrix.data[matrix.indptr[:-1]]
    if len(long := np.flatnonzero(np.diff(matrix.indptr) > 1)):
        columns[long], coefficients[long] = data.auxiliaries.sums(matrix[long], span), 1.0
    return columns, coefficients
