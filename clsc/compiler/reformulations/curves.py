"""t = f(x) for a piecewise-linear f, by the multiple choice model (Jeroslow and Lowe 1984; Vielma et al. 2010).

A binary picks a segment, and a length says how far along it x is. With none picked, x is at the curve's first point, so
the segments are to a site what its sizes are. The relaxation is the convex envelope over the range that x can have.
A convex use needs none of that: t lies above every segment's line, or below.
"""

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers
from clsc.compiler.program.curves import Curves
from clsc.compiler.program.linear import Linear, Terms
from clsc.compiler.program.nonlinear import Nonlinear
from clsc.compiler.reformulations.assembly import Assembly, combination
from clsc.compiler.reformulations.bounds import ImpliedBounds, Locks
from clsc.dsl.source import Span


def nonconvex(curves: Curves, locks: Locks) -> Flags:
    """The curves that something would gain from bending the other way."""
    segments = curves.segments
    return (locks.upper[curves.columns] & ~segments.convex) | (locks.lower[curves.columns] & ~segments.concave)


def require(nonlinear: Nonlinear, curves: Curves, most: Floats, bounds: ImpliedBounds) -> None:
    """Require an upper bound for each argument whose last band has no end. `most` has those that are known."""
    endless, matrix = np.isinf(np.minimum(most, curves.segments.range[1])), curves.arguments.matrix

    def user(lacking: Locks) -> tuple[Span, str]:
        touched = abs(matrix) @ lacking.either[: matrix.shape[1]] > 0
        span = nonlinear.span_of(curves.columns[(endless & touched).argmax()])
        return span, f"`{span.text}` is not used in a convex way, so it"

    bounds.require(Locks(len(bounds.box.lower)).mark(matrix, endless), user)


def _over_lines(curves: Curves, chosen: Integers) -> Linear:
    """t less the line of each of some segments."""
    segments = curves.segments
    owners, slopes = segments.curves[chosen], segments.slopes[chosen]
    value = curves.arguments.take(owners).scaled(-slopes)
    intercepts = segments.values[chosen] - slopes * segments.anchors[chosen]
    value.add(combination((curves.columns[owners], 1), constant=-intercepts))
    return value


def add_convex(assembly: Assembly, curves: Curves, locks: Locks) -> None:
    plain, owners = ~nonconvex(curves, locks), curves.segments.curves
    for locked, sense in ((locks.upper, ">="), (locks.lower, "<=")):
        if len(chosen := np.flatnonzero((plain & locked[curves.columns])[owners])):
            assembly.rows("line", _over_lines(curves, chosen), sense)


def _difference(left: Floats, right: Floats) -> Floats:
    """What is left of two near equals is rounding, which no solver could hold beside the other coefficients."""
    return np.where(np.abs(left - right) <= 1e-9 + 1e-12 * np.abs(right), 0.0, left - right)


def add_nonconvex(assembly: Assembly, curves: Curves, locks: Locks, least: Floats, most: Floats) -> None:
    """Add the multiple choice model of each curve, whose argument lies between its `least` and its `most`."""
    segments, count = curves.segments, len(curves.columns)
    kept, starts, ends = segments.within(least, most)
    # If no segment is left, the model is infeasible, and the rows of the curve's range say so.
    kept[segments.firsts] |= ~segments.each(np.logical_or, kept)
    # HiGHS's presolve calls a model infeasible if a sliver of a segment is all that is left, as where a row pins x.
    room = 1e-3 + 1e-5 * np.abs(starts)
    room = np.where((ends > starts) & (ends - starts < room), room, 0.0)
    starts, ends = np.maximum(starts - room, segments.starts), np.minimum(ends + room, segments.ends)
    # A concave cost lies under all its lines, so each may reach back to the first point. A heuristic can then round a
    # site up to a larger segment, as to a larger size, with no least load to meet.
    below = segments.under_lines & ~locks.lower[curves.columns]
    above = segments.over_lines & ~locks.upper[curves.columns]
    origins = segments.each(np.minimum, np.where(kept, starts, np.inf))
    starts = np.where((below | above)[segments.curves], origins[segments.curves], starts)
    owners, values, slopes = segments.curves[kept], segments.lines_at(starts)[kept], segments.slopes[kept]
    starts, ends, firsts = starts[kept], ends[kept], np.searchsorted(owners, np.arange(count))
    bases = values[firsts]
    offsets, lengths = _difference(starts, origins[owners]), _difference(ends, starts)
    steps = _difference(values, bases[owners])
    useful = (offsets != 0) | (lengths != 0) | (steps != 0)
    owners, offsets, lengths, steps, slopes = (each[useful] for each in (owners, offsets, lengths, steps, slopes))
    picks, long = assembly.binaries("segment", len(owners)), np.flatnonzero(lengths)
    along = assembly.columns("along", np.zeros(len(long)), lengths[long])
    assembly.rows("along", combination((along, 1), (picks[long], -lengths[long])), "<=")
    several = np.bincount(owners, minlength=count) > 1
    picked = Linear(count, np.full(count, -1.0), [Terms(owners, picks, np.ones(len(picks)))])
    assembly.rows("one_segment", picked.restricted(several), "<=")

    def less(value: Linear, constant: Floats, *terms: Terms) -> Linear:
        return Linear.total([value, Linear(count, constant, list(terms)).negated()], count)

    argument, gone = curves.arguments.take(np.arange(count)), Terms(owners[long], along, np.ones(len(long)))
    assembly.rows("argument", less(argument, origins, Terms(owners, picks, offsets), gone), "=")
    rise = Terms(owners, picks, steps), Terms(owners[long], along, slopes[long])
    assembly.rows("curve", less(combination((curves.columns, 1)), bases, *rise), "=")
    # The others imply this capacity row. It is how probing sees that the segments together are one gate.
    excess = less(argument, origins, Terms(owners, picks, offsets + lengths))
    assembly.rows("room", excess.restricted(several), "<=")


def add_around(assembly: Assembly, curves: Curves, locks: Locks, point: Floats) -> None:
    """Add the curves' rows around a point. One that is not used in a convex way stays on the segment that it is on."""
    add_convex(assembly, curves, locks)
    if not len((curves := curves.take(nonconvex(curves, locks))).columns):
        return
    chosen, _ = curves.at(point, point[curves.columns])
    assembly.rows("curve", _over_lines(curves, chosen), "=")
    for ends, sense in ((curves.segments.starts, ">="), (curves.segments.ends, "<=")):
        beyond = curves.arguments.take(np.arange(len(chosen)))
        beyond.add(Linear.of(-ends[chosen]))
        assembly.rows("segment", beyond, sense)
