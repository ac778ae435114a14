"""t = max(e₁ … eₖ) is t ≥ eᵢ for every i, and t ≤ eᵢ for the one that a binary picks.

Each half is stated only if something pushes t that way, so a convex use needs no binary and no bound.
"""

import numpy as np

from clsc.common.arrays import Flags, Floats
from clsc.compiler.program.linear import Linear
from clsc.compiler.program.nonlinear import Maxima, Nonlinear
from clsc.compiler.reformulations.assembly import Assembly, big_m, combination
from clsc.compiler.reformulations.bounds import ImpliedBounds, Locks
from clsc.compiler.reformulations.propagation import Box
from clsc.dsl.diagnostics import error_at
from clsc.dsl.source import Span


def picked_options(maxima: Maxima, locks: Locks) -> Flags:
    """The options of the maxima that would gain from being too large."""
    return locks.lower[maxima.owners] & ~maxima.alone


def lead(maxima: Maxima, chosen: Flags) -> Linear:
    """t - e, for some options."""
    value = maxima.options.take(np.flatnonzero(chosen)).negated()
    value.add(combination((maxima.owners[chosen], 1)))
    return value


def refuse_concave_tails(nonlinear: Nonlinear, locks: Locks) -> None:
    """A tail is the least over its threshold, so a model that gained from a larger one would move that instead."""
    for tail in nonlinear.tails:
        if locks.lower[tail.excesses].any():
            span = nonlinear.span_of(tail.columns[0])
            hint = "It may be minimised, or limited from above. For a profit, write `-cvar(-profit, 90%)`."
            raise error_at(span, f"`{span.text}` is not used in a convex way: the model would gain if it rose", hint)


def require(nonlinear: Nonlinear, locks: Locks, bounds: ImpliedBounds) -> None:
    maxima, width = nonlinear.maxima, len(locks.upper)
    picked = picked_options(maxima, locks)

    def user(lacking: Locks) -> tuple[Span, str]:
        touched = abs(maxima.options.matrix) @ lacking.either[: maxima.options.matrix.shape[1]] > 0
        span = nonlinear.span_of(maxima.owners[(picked & touched).argmax()])
        return span, f"`{span.text}` is not used in a convex way, so it"

    bounds.require(Locks(width).mark(maxima.options.matrix, picked, picked), user)


def _add_convex(assembly: Assembly, maxima: Maxima, locks: Locks) -> None:
    assembly.rows("sum", lead(maxima, maxima.alone & locks.either[maxima.owners]), "=")
    assembly.rows("maximum", lead(maxima, ~maxima.alone & locks.upper[maxima.owners]), ">=")


def add(assembly: Assembly, maxima: Maxima, locks: Locks, box: Box, in_curves: Flags) -> None:
    """`in_curves` marks the options of the maxima that are picked as a curve's segments are."""
    _add_convex(assembly, maxima, locks)
    picked, options = picked_options(maxima, locks) & ~in_curves, maxima.options
    most = box.most(options.matrix) + options.values
    # An option that is not picked trails the best of the others, which is the runner-up if it can lead itself.
    best = maxima.largest(most)[maxima.groups]
    leads = (most == best) & (np.bincount(maxima.groups, most == best)[maxima.groups] == 1)
    rival = np.where(leads, maxima.largest(np.where(leads, -np.inf, most))[maxima.groups], best)
    room = big_m((rival - box.least(options.matrix) - options.values)[picked])
    picks = assembly.binaries("pick", int(picked.sum()))
    ahead = lead(maxima, picked)
    ahead.add(combination((picks, room), constant=-room))
    assembly.rows("picked", ahead, "<=")
    groups, back = np.unique(maxima.groups[picked], return_inverse=True)
    one = combination((picks, 1)).summed(back, len(groups))
    one.constant = np.full(len(groups), -1.0)
    assembly.rows("pick_one", one, "=")


def add_around(assembly: Assembly, maxima: Maxima, locks: Locks, point: Floats) -> None:
    """Add the maxima's rows around a point, with the option that leads there as the one picked."""
    _add_convex(assembly, maxima, locks)
    values = maxima.options.at(point)
    leading = np.flatnonzero(values == maxima.largest(values)[maxima.groups])
    first = np.zeros(len(values), bool)
    first[leading[np.diff(maxima.groups[leading], prepend=-1) > 0]] = True
    assembly.rows("picked", lead(maxima, first & picked_options(maxima, locks)), "<=")
