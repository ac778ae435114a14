"""A curve's value: a number on data, a column of its own on variables, and in a report what the answer took."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import RELATIVE_TOLERANCE, Flags, Floats, Integers, filled, first_true, format_number, take
from clsc.compiler.evaluation.curves.breakpoints import segments_of
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys, KeyTable
from clsc.compiler.indexing.members import Members
from clsc.compiler.program.curves import Segments, near_enough
from clsc.compiler.program.linear import Linear, Terms
from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at, more_keys, sentences
from clsc.dsl.nonlinear_tree import Curve

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator


def evaluate(evaluator: Evaluator, node: Curve, frame: Frame) -> Linear:
    argument = evaluator.linear(node.argument, frame)
    if node.function == "piecewise" or argument.present is None or argument.present.all():
        return _at(evaluator, node, frame, argument)
    # As beside any absent factor, the prices of a lane that does not exist are not read.
    live = frame.where(argument.present)
    value = _at(evaluator, node, live, argument.restricted(argument.present)) if live.size else Linear(0)
    return value.summed(live.rows_in(frame), frame.size)


def _at(evaluator: Evaluator, node: Curve, frame: Frame, argument: Linear) -> Linear:
    data, segments = evaluator.data, segments_of(evaluator, node, frame)
    if not argument.terms:
        return Linear.of(_on_numbers(evaluator, node, frame, segments, argument.values))
    affine = data.affine(argument)
    if not (np.isfinite(affine.values).all() and np.isfinite(affine.matrix.data).all()):
        raise error_at(node.argument.span, f"`{node.argument.span.text}` has an infinite term")
    varies = np.diff(affine.matrix.indptr) > 0
    rows, known = np.flatnonzero(varies), np.flatnonzero(~varies)
    result = Linear.of(np.zeros(frame.size))
    if len(known):
        numbers = _on_numbers(evaluator, node, frame.take(known), segments.of_curves(known), affine.values[known])
        result.values[known] = numbers
    if len(rows):
        columns = data.auxiliaries.curves(affine.rows(rows), segments.of_curves(rows), node.span)
        result.terms.append(Terms(rows, columns, filled(1.0, len(rows))))
        _record(evaluator, node, frame.take(rows), columns)
    return result


def _on_numbers(evaluator: Evaluator, node: Curve, frame: Frame, segments: Segments, arguments: Floats) -> Floats:
    (least, most), finite = segments.range, np.isfinite(arguments)
    reported = evaluator.point is not None and bool(node.variable)
    tolerance = near_enough(arguments) if reported else RELATIVE_TOLERANCE * np.abs(arguments)
    wanted = _taken(evaluator, node, frame) if reported else filled(np.nan, frame.size)
    # The rows of its range have been verified for a curve that the solve used.
    inside = ~np.isnan(wanted) | ((arguments >= least - tolerance - 1e-13) & (arguments <= most + tolerance + 1e-13))
    outside = ~(finite & inside)
    if evaluator.point is None and (row := first_true(outside)) is not None:
        number, where = format_number(arguments[row]), frame.describe(row, node.free)
        extent = f"from {format_number(least[row])} " + (
            f"to {format_number(most[row])}" if most[row] < np.inf else "on"
        )
        message = f"`{node.argument.span.text}` is {number}{where}, but this curve runs {extent}"
        raise error_at(node.span, message, sentences(more_keys(int(outside.sum())), "Give it points that reach there."))
    return np.where(outside, np.nan, segments.chosen(arguments, tolerance, wanted)[1])


def _identity(node: Curve, frame: Frame) -> tuple[Hashable, list[Members]]:
    """A curve's form, whatever its indices are called, and the members of its free ones in an order that fits that."""
    names = dict.fromkeys([*(each.name for each in node.walk() if isinstance(each, tree.Index)), *sorted(node.free)])
    form = node.form({name: f"#{place}" for place, name in enumerate(names)})
    return form, [frame[name] for name in names if name in node.free]


def _record(evaluator: Evaluator, node: Curve, frame: Frame, columns: Integers) -> None:
    """Keep the column of each key. At a jump, only the answer can say which value a report must show."""
    form, members = _identity(node, frame)
    keys = Keys((KeyTable.of(members),) if members else ())
    in_order = np.empty(keys.size, np.int64)
    in_order[keys.find(members, frame.size)] = columns
    evaluator.data.curves.columns.setdefault(form, []).append((keys, in_order))


def _taken(evaluator: Evaluator, node: Curve, frame: Frame) -> Floats:
    """The value that the answer has for each row's curve, and NaN where the solve had no use for it."""
    assert evaluator.point is not None
    (form, members), values, known = _identity(node, frame), np.full(frame.size, np.nan), evaluator.data.curves
    for keys, columns in known.columns.get(form, ()):
        rows = np.flatnonzero((places := keys.find(members, frame.size)) >= 0)
        rows = rows[np.isin(columns[places[rows]], known.in_use)]
        values[rows] = evaluator.point[columns[places[rows]]]
    return values


def note_terms(data: Data, node: tree.Node, value: Linear, rows: Flags | None = None) -> None:
    """Keep the columns in some rows of a value. A curve among them is in use, even if its terms come to nothing."""
    if data.curves.columns and (rows is None or rows.any()):
        columns = (each.columns if rows is None else each.columns[take(rows, each.rows)] for each in value.terms)
        data.curves.weightless.setdefault(node.span, []).extend(columns)
