"""w = y x, with y cut into binary digits: y = L + h (Σ 2ᵏ zₖ + r), where the remainder r is under one step.

Each zₖ x is exact, by McCormick's four rows, and the same rows enclose r x. So the form is exact where y has
no remainder, and else a relaxation that is off by at most h (U - L of x) / 4. This is multiparametric
disaggregation (Kolodziej, Castro and Grossmann 2013), in base 2 and with x brought to [0, 1], which keeps
large bounds out of the rows that hold binaries.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clsc.common.arrays import Floats, Integers, runs
from clsc.compiler.program.linear import Linear, Terms
from clsc.compiler.program.nonlinear import Nonlinear, Products
from clsc.compiler.reformulations.assembly import Assembly, combination
from clsc.compiler.reformulations.bounds import ImpliedBounds, Locks
from clsc.compiler.reformulations.propagation import Box
from clsc.dsl.source import Span


def oriented(products: Products, discretisations: Any, box: Box, steps: Floats) -> Products:
    """The products, each with the factor that is cut on the left.

    That is the first in `Discretisation`, then the one with fewer values, then the one with more products.
    """
    uses = np.bincount(np.append(products.left, products.right), minlength=len(steps))
    values = np.where(steps > 0, box.widths / steps, np.inf)[: len(discretisations)]
    ranks = np.empty(len(discretisations), np.int64)
    factors = np.flatnonzero(uses)
    ranks[factors[np.lexsort((-uses[factors], values[factors], discretisations[factors]))]] = np.arange(len(factors))
    swapped = ranks[products.right] < ranks[products.left]
    left, right = np.where(swapped, products.right, products.left), np.where(swapped, products.left, products.right)
    return Products(products.columns, left, right)


def require(nonlinear: Nonlinear, products: Products, bounds: ImpliedBounds, exempt: Integers) -> None:
    needed = Locks(len(bounds.box.lower))
    needed.upper[products.left] = needed.upper[products.right] = True
    needed.upper[exempt] = False
    needed.lower[:] = needed.upper

    def user(lacking: Locks) -> tuple[Span, str]:
        first = (lacking.either[products.left] | lacking.either[products.right]).argmax()
        span = nonlinear.span_of(products.columns[first])
        return span, f"the product `{span.text}`"

    bounds.require(needed, user)


def digits_needed(box: Box, steps: Floats) -> Floats:
    """How many binary digits leave each column with no remainder."""
    width = box.widths
    return np.where(width > 0, np.where(steps > 0, np.ceil(np.log2(np.round(width / steps) + 1)), np.inf), 0.0)


def _over_plane(products: Products, left: Floats, right: Floats) -> Linear:
    """w less the plane that touches y x where y is `left` and x is `right`."""
    return combination((products.columns, 1), (products.left, -right), (products.right, -left), constant=left * right)


def enclose(assembly: Assembly, products: Products, box: Box) -> None:
    """McCormick's rows: (a - one end of a)(b - one end of b) has a known sign."""
    lower, upper = box.lower, box.upper
    for own, other, sense in ((lower, lower, ">="), (upper, upper, ">="), (lower, upper, "<="), (upper, lower, "<=")):
        assembly.rows("envelope", _over_plane(products, own[products.left], other[products.right]), sense)


@dataclass
class _Pieces:
    """Each column that is cut, as its lower bound plus its pieces times their sizes. A piece is from 0 to 1."""

    starts: Integers
    counts: Integers
    columns: Integers
    sizes: Floats


def _cut(assembly: Assembly, cut: Integers, digits: Integers, box: Box, steps: Floats) -> _Pieces:
    lower, width, step = box.lower[cut], box.widths[cut], steps[cut]
    unit = np.where(step > 0, step * 2 ** (digits_needed(box, steps)[cut] - digits), width / 2.0**digits)
    rest = np.flatnonzero(unit > step)
    owners = np.append(np.repeat(np.arange(len(cut)), digits), rest)
    sizes = np.append(np.repeat(unit, digits) * 2.0 ** runs(np.zeros(len(cut), int), digits), (unit - step)[rest])
    binaries = assembly.binaries("digit", int(digits.sum()))
    columns = np.append(binaries, assembly.columns("remainder", np.zeros(len(rest)), np.ones(len(rest))))
    total = combination((cut, -1), constant=lower)
    total.terms.append(Terms(owners, columns, sizes))
    assembly.rows("digits", total, "=")
    order, counts = np.argsort(owners, kind="stable"), np.bincount(owners, minlength=len(cut))
    return _Pieces(np.cumsum(counts) - counts, counts, columns[order], sizes[order])


def add(assembly: Assembly, products: Products, box: Box, steps: Floats, digits: Integers) -> None:
    enclose(assembly, products, box)
    width, needed = box.widths, digits_needed(box, steps)
    digits = np.where(np.isfinite(width), np.minimum(digits, needed), 0).astype(np.int64)
    # A factor with two values, or a fixed one, makes the envelope exact as it is.
    open_ = (needed[products.left] > 1) & (needed[products.right] > 1) & np.isfinite(width[products.right])
    products = products.take(open_ & (digits[products.left] > 0))
    if not len(products.columns):
        return
    cut, places = np.unique(products.left, return_inverse=True)
    pieces = _cut(assembly, cut, digits[cut], box, steps)
    others, back = np.unique(products.right, return_inverse=True)
    shares = assembly.columns("share", np.zeros(len(others)), np.ones(len(others)))
    assembly.rows("shares", combination((others, -1), (shares, width[others]), constant=box.lower[others]), "=")
    owners = np.repeat(np.arange(len(places)), pieces.counts[places])
    chosen = runs(pieces.starts[places], pieces.counts[places])
    parts = assembly.columns("part", np.zeros(len(owners)), np.ones(len(owners)))
    piece, share = pieces.columns[chosen], shares[back[owners]]
    assembly.rows("part", combination((parts, 1), (piece, -1)), "<=")
    assembly.rows("part", combination((parts, 1), (share, -1)), "<=")
    assembly.rows("part", combination((parts, 1), (piece, -1), (share, -1), constant=1), ">=")
    total = _over_plane(products, box.lower[products.left], box.lower[products.right]).negated()
    total.terms.append(Terms(owners, parts, pieces.sizes[chosen] * width[products.right[owners]]))
    assembly.rows("product", total, "=")


def add_tangents(assembly: Assembly, products: Products, left: Floats, right: Floats, sense: str) -> None:
    """Add rows that hold w against the tangent plane of y x, where y is `left` and x is `right`."""
    left, right = (np.where(np.abs(each) < 1e-9, 0.0, each) for each in (left, right))
    assembly.rows("tangent", _over_plane(products, left, right), sense)
