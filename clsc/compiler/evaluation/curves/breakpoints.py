"""A curve's segments at every row of a frame, from its breakpoints."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, first_true, format_number
from clsc.compiler.evaluation import domains
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.curves import Segments
from clsc.dsl.diagnostics import error_at, more_keys, sentences
from clsc.dsl.nonlinear_tree import Curve

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator


def segments_of(evaluator: Evaluator, node: Curve, frame: Frame) -> Segments:
    """A curve for each row. Those that differ only in their argument are worked out once."""
    outer, back = frame.distinct((node.domain.free | node.at.free | node.amount.free) & node.free)
    curves, at, amounts = _sorted_breakpoints(evaluator, node, outer)
    if node.function == "piecewise":
        segments = _between_points(curves, at, amounts)
    else:
        segments = _of_bands(curves, at, amounts, node.function == "incremental")
        _warn_of_late_start(evaluator, node, outer, segments)
    if back is None:
        return segments
    evaluator.data.limit_size(int(segments.sizes[back].sum()), node.span, "segments")
    return segments.of_curves(back)


def _sorted_breakpoints(evaluator: Evaluator, node: Curve, frame: Frame) -> tuple[Integers, Floats, Floats]:
    """The row, the place and the amount of each, by row, then by place, then in the order of the domain's sets."""
    parts = []
    for chunk in domains.expand(evaluator, node.domain, frame, (), True):
        numbers = [evaluator.number(each, chunk) for each in (node.at, node.amount)]
        for each, values in zip((node.at, node.amount), numbers, strict=True):
            if (row := first_true(~np.isfinite(values))) is not None:
                message = f"`{each.span.text}` is {format_number(values[row])}{chunk.describe(row, each.free)}"
                hint = "A curve's points must be finite. Leave this one out with a condition in the braces."
                raise error_at(each.span, message, hint)
        parts.append([chunk.rows_in(frame), *numbers, *(chunk[name].codes for name in node.domain.indices)])
    curves = np.concatenate([np.empty(0, np.int64), *(part[0] for part in parts)])
    if (row := first_true(empty := np.bincount(curves, minlength=frame.size) == 0)) is not None:
        message = f"this curve has no points{frame.describe(row, node.free)}"
        hint = sentences(more_keys(int(empty.sum())), "Add them, or leave such keys out with a condition.")
        raise error_at(node.span, message, hint)
    _, at, amounts, *codes = map(np.concatenate, zip(*parts, strict=True))
    at = _without_noise(at)
    order = np.lexsort((*codes[::-1], at, curves))
    return curves[order], at[order], amounts[order]


def _without_noise(values: Floats) -> Floats:
    """With one value for those that differ by rounding: 0.1 + 0.2 and 0.3 make a jump, not a slope of 1e16."""
    distinct, back = np.unique(values, return_inverse=True)
    apart = np.diff(distinct, prepend=-np.inf) > 1e-13 * np.abs(distinct)
    result: Floats = distinct[apart][np.cumsum(apart) - 1][back]
    return result


def _followed(curves: Integers) -> Flags:
    return np.append(curves[1:] == curves[:-1], False)


def _between_points(curves: Integers, at: Floats, worth: Floats) -> Segments:
    """A point that begins no line and ends none, as at a jump at either end, is a segment by itself."""
    next_at, next_worth = np.roll(at, -1), np.roll(worth, -1)
    begins = _followed(curves) & (next_at > at)
    kept = begins | ~np.roll(begins, 1)
    rise = np.where(np.abs(next_worth - worth) <= 1e-13 * np.abs(worth), 0.0, next_worth - worth)
    slopes = np.where(begins, rise / np.where(begins, next_at - at, 1.0), 0.0)
    return Segments(curves, at, np.where(begins, next_at, at), at, worth, slopes).where(kept)


def _of_bands(curves: Integers, starts: Floats, prices: Floats, incremental: bool) -> Segments:
    ends = np.where(_followed(curves), np.roll(starts, -1), np.inf)
    bands = Segments(curves, starts, ends, starts, prices * starts, prices)
    if not incremental:
        return bands
    bands = bands.where(ends > starts)
    ranks, values = np.arange(len(bands.curves)) - bands.firsts[bands.curves], np.zeros(len(bands.curves))
    # One running sum over all curves would leave each with the rounding of those before it.
    for rank in range(ranks.max()):
        before = np.flatnonzero(ranks == rank + 1) - 1
        values[before + 1] = values[before] + bands.slopes[before] * (bands.ends[before] - bands.starts[before])
    return replace(bands, values=values)


def _warn_of_late_start(evaluator: Evaluator, node: Curve, frame: Frame, segments: Segments) -> None:
    starts = segments.range[0]
    if node.variable and evaluator.point is None and (row := first_true(starts > 0)) is not None:
        where, text = frame.describe(row, node.at.free | node.domain.free), node.argument.span.text
        message = f"the first band starts at {format_number(starts[row])}{where}, so `{text}` can't be less, not even 0"
        evaluator.data.warn_once(node.span, node.at.span, message, "Start it at 0, unless that is meant.")
