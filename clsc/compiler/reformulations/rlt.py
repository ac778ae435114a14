"""The reformulation-linearisation technique (RLT) of Sherali and Adams.

A row times a factor is a row in that factor's products, which their envelopes alone don't know.
Times the price, `q + b p <= a` is `p q <= a p - b p²`. A square lies above its tangents, so the revenue is then
bounded as closely as one likes with no digits at all.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from clsc.common.arrays import Floats, Integers, by_row, search
from clsc.compiler.program.linear import Linear, Terms
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Products
from clsc.compiler.reformulations import products
from clsc.compiler.reformulations.assembly import Assembly
from clsc.compiler.reformulations.propagation import Box

_LONGEST_ROW = 60
_ENTRIES_PER_PRODUCT = 150
_CHAIN = 3
"""How many rows may lie between a factor and its partner."""


def _pattern(rows: Integers, columns: Integers, shape: tuple[int, int]) -> Any:
    return scipy.sparse.csr_array((np.ones(len(rows), np.int32), (rows, columns)), shape=shape).minimum(1)


def _lacking(pattern: Any, pairs: Any, count: int) -> Any:
    """The rows and factors for which just `count` of the row's columns have no product with the factor."""
    found = (pattern @ pairs).tocoo()
    chosen = np.diff(pattern.indptr)[found.row] - found.data == count
    return _pattern(found.row[chosen], found.col[chosen], found.shape)


def _with_new_products(pattern: Any, pairs: Any, refined: Integers) -> Any:
    """Follow the rows out from each factor. A new product is kept only if it links two of them."""
    own = _pattern(refined, refined, pairs.shape)
    given = (pairs @ own + own).minimum(1)
    grown = (given + pattern.T @ (pattern @ own)).minimum(1)
    for _ in range(_CHAIN):
        if grown.nnz <= _ENTRIES_PER_PRODUCT * pairs.nnz:
            grown = (grown + pattern.T @ _lacking(pattern, grown, 1)).minimum(1)
    while True:
        chosen = _lacking(pattern, grown, 0)
        linking = (given + ((pattern.T @ chosen) > 1).astype(np.int32)).minimum(1)
        if linking.nnz == grown.nnz:
            return chosen
        grown = linking


def find(milp: Milp, live: Products, refined: Integers) -> tuple[Milp, Integers]:
    """The rows to multiply, and the factor that each is multiplied by.

    Equations are multiplied by any factor, and other rows only by the `refined`, whose products are not exact.
    """
    matrix, equal = milp.matrix, milp.row_lower == milp.row_upper
    width, lengths = matrix.shape[1], np.diff(matrix.indptr)
    pairs = _pattern(np.append(live.left, live.right), np.append(live.right, live.left), (width, width))

    def pattern(kept: Any) -> Any:
        entries = matrix[rows := np.flatnonzero(kept & (lengths > 1))].tocoo()
        return _pattern(rows[entries.row], entries.col, matrix.shape)

    chosen = _lacking(pattern(equal & (abs(matrix) @ (np.diff(pairs.indptr) == 0) == 0)), pairs, 0)
    if len(refined):
        linear = abs(matrix) @ np.isin(np.arange(width), live.columns) == 0
        more = _with_new_products(pattern(linear & (lengths <= _LONGEST_ROW)), pairs, refined)
        if lengths @ np.diff(more.indptr) <= _ENTRIES_PER_PRODUCT * len(live.columns):
            chosen = chosen + more
    rows, factors = chosen.nonzero()
    return milp.with_only_rows(rows), factors


def add(
    assembly: Assembly, rows: Milp, factors: Integers, live: Products, box: Box, tangents: Sequence[Floats]
) -> None:
    """Add the multiplied rows, the products that only they need, and the tangents of every square at some points."""
    entries = rows.matrix.tocoo()
    left, right = np.append(live.left, factors[entries.row]), np.append(live.right, entries.col)
    _, firsts, back = np.unique(_keys(left, right), return_index=True, return_inverse=True)
    new = firsts[firsts >= len(live.columns)]
    columns = np.append(live.columns, np.zeros(entries.nnz, np.int64))
    columns[new] = assembly.columns("pair", *box.of_products(left[new], right[new]))
    products.enclose(assembly, Products(columns[new], left[new], right[new]), box)
    terms = Terms(entries.row, columns[firsts[back]][len(live.columns) :], entries.data)
    equal = rows.row_lower == rows.row_upper
    for ends, side in ((rows.row_upper, 1.0), (np.where(equal, -np.inf, rows.row_lower), -1.0)):
        excess = Linear.of_matrix(rows.matrix, -ends)
        times_factor = Linear(len(ends), None, [terms, Terms(None, factors, -ends)])
        assembly.rows("multiple", times_factor.restricted(equal & (side > 0)), "=")
        for limits, sign in ((box.lower, 1.0), (box.upper, -1.0)):
            # The row's excess has one sign, and so has the factor's distance from its bound.
            value = Linear.total([times_factor, excess.scaled(-limits[factors])], len(ends))
            assembly.rows("multiple", value.restricted(~equal), "<=" if side * sign > 0 else ">=")
    squares = Products(columns, left, right).take(firsts[left[firsts] == right[firsts]])
    spread = [box.lower + share * box.widths for share in (0.25, 0.5, 0.75)]
    touching = np.concatenate([point[squares.left] for point in (*spread, *tangents)])
    repeated = squares.take(np.tile(np.arange(len(squares.columns)), len(spread) + len(tangents)))
    products.add_tangents(assembly, repeated, touching, touching, ">=")


class Multiples(NamedTuple):
    """Rows `matrix @ x <= right`, each to be multiplied by its factor. `pairs` has the product for each entry."""

    matrix: Any
    right: Floats
    factors: Integers
    pairs: Integers


def add_equations(assembly: Assembly, rows: Milp, factors: Integers, live: Products) -> Multiples:
    """Of the rows that need no new product, add the equations, and give the inequalities, which take bounds."""
    entries, count = rows.matrix.tocoo(), len(live.columns)
    keys = _keys(live.left, live.right)
    order = np.argsort(keys)
    places = search(keys[order], _keys(factors[entries.row], entries.col))
    pairs, right = live.columns[order[places % count]], rows.senses()[1]
    usable, equal = by_row(np.logical_and, places >= 0, rows.matrix, False), rows.row_lower == rows.row_upper
    times_factor = Linear(len(right), None, [Terms(entries.row, pairs, entries.data), Terms(None, factors, -right)])
    assembly.rows("multiple", times_factor.restricted(usable & equal), "=")
    kept = np.flatnonzero(usable & ~equal & np.isfinite(right))
    signs, matrix = np.where(np.isfinite(rows.row_upper), 1.0, -1.0)[kept], rows.matrix[kept]
    matrix.data *= np.repeat(signs, np.diff(matrix.indptr))
    return Multiples(matrix, signs * right[kept], factors[kept], pairs[np.isin(entries.row, kept)])


def _keys(left: Integers, right: Integers) -> Integers:
    """One number for each pair of columns, whichever comes first."""
    keys: Integers = np.minimum(left, right).astype(np.int64) << 32 | np.maximum(left, right)
    return keys
