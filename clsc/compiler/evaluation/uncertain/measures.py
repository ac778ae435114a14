"""Measures over the outcomes. `cvar(e, α)` is an upper tail of mass 1, with the probabilities divided by 1 - α."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Floats, Integers
from clsc.compiler.evaluation import domains, nonlinear_terms
from clsc.compiler.evaluation.lints import absences
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.linear import Linear, SparseAffine, Terms
from clsc.compiler.program.tails import Tail, thresholds
from clsc.dsl.diagnostics import error_at
from clsc.dsl.source import Span
from clsc.dsl.tree import Reference
from clsc.dsl.uncertain_tree import Measure

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator


def evaluate(evaluator: Evaluator, node: Measure, frame: Frame) -> Linear:
    if node.domain is None:
        raise error_at(node.span, "a measure can't stand here, where the outcomes are not yet known")
    data, size = evaluator.data, frame.size
    chunks = list(domains.expand(evaluator, node.domain, frame, (), True))
    if node.function in ("mean", "cvar"):
        # An outcome with no probability has no say, even if its value is infinite.
        chunks = [chunk.where(outcomes.weights(data, chunk) > 0) for chunk in chunks]
    parts = [evaluator.linear(node.body, chunk) for chunk in chunks]
    groups = [chunk.rows_in(frame) for chunk in chunks]
    weights = [outcomes.weights(data, chunk) for chunk in chunks]
    if node.function == "mean":
        weighted = (
            part.scaled(each).summed(rows, size) for part, each, rows in zip(parts, weights, groups, strict=True)
        )
        return Linear.total(list(weighted), size)
    present = np.zeros(size, bool)
    for part, rows in zip(parts, groups, strict=True):
        present[rows if part.present is None else rows[part.present]] = True
    values, owners = data.affine(*parts), np.concatenate(groups)
    values, result = _without_common_terms(values, owners, size)
    if node.level is None:
        for part, chunk, rows in zip(parts, chunks, groups, strict=True):
            if part.present is not None and isinstance(node.body, Reference):
                absences.warn_of_measure(evaluator, node, chunk, ~part.present & present[rows])
        operation, options = "max" if node.function == "highest" else "min", values.take(np.arange(len(owners)))
        result.add(nonlinear_terms.fold(data, operation, [options], [owners], size, node.span))
    else:
        chances = np.concatenate(weights)
        # A tail within the least likely outcome is the highest value, and a smaller mass would only hurt scaling.
        mass = np.maximum(1 - evaluator.number(node.level, frame), chances.min())
        result.add(upper_tail(data, values, owners, chances / mass[owners], np.ones(size), node.span))
    result.present = None if present.all() else present
    return result


def _without_common_terms(values: SparseAffine, groups: Integers, size: int) -> tuple[SparseAffine, Linear]:
    """The values less the terms that all of a group's have alike, and those terms for each group.

    A measure of `a + X` is `a` plus that of `X`. So a site's cost stays in the objective, where methods look for it.
    """
    entries = values.matrix.tocoo()
    if not entries.nnz:
        return values, Linear(size)
    owners = groups[entries.row]
    order = np.lexsort((entries.data, entries.col, owners))
    starts = np.flatnonzero(np.any([np.diff(each[order], prepend=-1) for each in (owners, entries.col)], axis=0))
    counts = np.diff(starts, append=entries.nnz)
    first, last = order[starts], order[starts + counts - 1]
    alike = (counts == np.bincount(groups)[owners[first]]) & (entries.data[first] == entries.data[last])
    kept, common = order[np.repeat(~alike, counts)], first[alike]
    rest = Linear(len(groups), values.constant, [Terms(entries.row[kept], entries.col[kept], entries.data[kept])])
    shared = Linear(size, None, [Terms(owners[common], entries.col[common], entries.data[common])])
    return SparseAffine.of(rest, entries.shape[1]), shared


def upper_tail(data: Data, values: SparseAffine, groups: Integers, weights: Floats, mass: Floats, span: Span) -> Linear:
    """For each group, the weighted sum of its largest values, taken until their weights come to its `mass`.

    That is the least of `mass * t + Σ weight * max(value - t, 0)` over t (Rockafellar and Uryasev, 2000).
    """
    size = len(mass)
    varies = np.bincount(groups, np.diff(values.matrix.indptr), size) > 0
    known = np.flatnonzero(~varies[groups])
    numbers, owners = values.values[known], groups[known]
    least = thresholds(numbers, owners, weights[known], mass)
    above = np.bincount(owners, weights[known] * np.maximum(numbers - least[owners], 0.0), size)
    result = Linear.of(mass * least + above)
    if len(rows := np.flatnonzero(varies[groups])):
        if not np.isfinite(values.values[rows]).all():
            raise error_at(span, f"`{span.text}` has an infinite term")
        places, owners = np.unique(groups[rows], return_inverse=True)
        columns, each = data.auxiliaries.free(len(places), span), np.arange(len(rows))
        beyond = values.take(rows)
        beyond.terms.append(Terms(None, columns[owners], np.full(len(rows), -1.0)))
        excess = nonlinear_terms.fold(data, "max", [beyond, Linear(len(rows))], [each, each], len(rows), span)
        excesses = np.concatenate([part.columns for part in excess.terms])
        data.auxiliaries.tails.append(Tail(columns, excesses, values.rows(rows), owners, weights[rows], mass[places]))
        result.add(excess.scaled(weights[rows]).summed(groups[rows], size))
        result.terms.append(Terms(places, columns, mass[places]))
    return result
