"""The strong relaxation as PDHG needs it: flows sorted by gate and scaled to end at 1, and rows as duals' bounds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.methods.network.formulation.strengthening import Network
from clsc.common.arrays import Flags, Floats, Integers, by_row
from clsc.compiler.program.milp import Milp
from clsc.compiler.reformulations.propagation import Box


@dataclass(frozen=True)
class StandardForm:
    """Columns are in this order: the design, the other columns with no gate, and the flows of each gate."""

    order: Integers
    """The network's column at each place."""
    units: Floats
    """What 1 at each place is of that column."""
    matrix: Any
    """By columns."""
    right: Floats
    least: Floats
    """The bounds on each row's dual. Where one is finite and not 0, a slack column with that cost was taken out."""
    most: Floats
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    design: int
    """How many columns the design has."""
    gates: Integers
    """The place of each gate's binary."""
    starts: Integers
    """Where each gate's flows begin, and where the last one's end."""
    second_gates: Integers
    """Another gate that shuts each column, or the number of gates."""
    prices: Floats
    """The likely size of each column's cost, direct or through a goal."""


def standard_form(network: Network) -> StandardForm:
    milp, count = network.milp, len(network.gate_columns)
    first, second = _own_gates(network)
    first[np.isinf(milp.upper)] = -1
    rows = np.flatnonzero(~_implied(milp, np.append(network.gate_columns, -1)[first]))
    milp = milp.with_only_rows(rows)
    least, most, is_slack = _dual_bounds(milp)
    ranks = np.where(network.design, -2, first)
    used = np.flatnonzero(~is_slack & (network.design | (milp.lower != 0) | (milp.upper != 0)))
    order = used[np.argsort(ranks[used], kind="stable")]
    units = np.where(network.design, 1.0, np.where(first >= 0, milp.upper, _likely_sizes(milp)))[order]
    matrix = milp.matrix.tocsc()[:, order]
    matrix.data *= np.repeat(units, np.diff(matrix.indptr))
    lower, upper = milp.lower[order] / units, milp.upper[order] / units
    places = np.zeros(len(ranks), int)
    places[order] = np.arange(len(order))
    cost = milp.cost[order] * units
    return StandardForm(
        *(order, units, matrix, milp.senses()[1], least, most, cost, milp.offset),
        *(lower, upper, int(network.design.sum())),
        *(places[network.gate_columns], np.searchsorted(ranks[order], np.arange(count + 1))),
        np.where(second < 0, count, second)[order].astype(np.int32),
        _prices(matrix, cost, least, most),
    )


def gate_costs(network: Network) -> Floats:
    """Roughly what it costs to open each gate."""
    result: Floats = by_row(np.maximum, np.abs(network.milp.cost)[network.members.indices], network.members, 0.0)
    return result


def _own_gates(network: Network) -> tuple[Integers, Integers]:
    """For each column its dearest gate, whose variable upper bound matters most, and its next dearest; or -1.

    A weak parent comes last, however dear, so that it never takes its child's place.
    """
    first, second = np.full((2, len(network.design)), -1)
    gates = np.argsort(np.where(network.weak, -1.0, gate_costs(network)), kind="stable")
    by_column = network.gated[gates].T.tocsr()
    ends, counts = by_column.indptr[1:], np.diff(by_column.indptr)
    first[counts > 0] = gates[by_column.indices[ends[counts > 0] - 1]]
    second[counts > 1] = gates[by_column.indices[ends[counts > 1] - 2]]
    return first, second


def _implied(milp: Milp, gate_of: Integers) -> Flags:
    """The rows that the bounds imply, or the variable upper bound of their one flow."""
    matrix, box = milp.matrix, Box(milp.lower, milp.upper)
    found: Flags = (box.least(matrix) >= milp.row_lower) & (box.most(matrix) <= milp.row_upper)
    pairs = np.flatnonzero((np.diff(matrix.indptr) == 2) & (milp.senses()[1] == 0) & (milp.row_lower < milp.row_upper))
    signs = np.where(np.isfinite(milp.row_upper[pairs]), 1, -1)
    for flow, gate in (matrix.indptr[pairs] + [[0], [1]], matrix.indptr[pairs] + [[1], [0]]):
        load = signs * matrix.data[flow] * milp.upper[matrix.indices[flow]]
        same = gate_of[matrix.indices[flow]] == matrix.indices[gate]
        found[pairs[same & (load > 0) & (load <= -signs * matrix.data[gate] * (1 + 1e-12))]] = True
    return found


def _dual_bounds(milp: Milp) -> tuple[Floats, Floats, Flags]:
    """With them, the slack columns that they stand for: those in one row with no bound, such as a goal's deviation.

    A goal's dual weighs much of the objective. Held at a bound, it does not swing as it would with a column.
    """
    least = np.where(np.isfinite(milp.row_upper), -np.inf, 0.0)
    most = np.where(np.isfinite(milp.row_lower), np.inf, 0.0)
    matrix = milp.matrix
    alone = np.bincount(matrix.indices, minlength=len(milp.lower)) == 1
    is_slack = alone & ~milp.integer & (milp.lower == 0) & (milp.cost >= 0) & (milp.upper == np.inf)
    entries = np.flatnonzero(is_slack[matrix.indices])
    rows, columns, terms = (
        np.searchsorted(matrix.indptr, entries, "right") - 1,
        matrix.indices[entries],
        matrix.data[entries],
    )
    limits = milp.cost[columns] / terms
    np.minimum.at(most, rows[terms > 0], limits[terms > 0])
    np.maximum.at(least, rows[terms < 0], limits[terms < 0])
    return least, most, is_slack


def _likely_sizes(milp: Milp) -> Floats:
    """Between a column's bound, which may be far too wide, and the largest other term of its rows."""
    matrix, lengths = milp.matrix, np.diff(milp.matrix.indptr)
    reach = np.maximum(np.abs(milp.lower), np.abs(milp.upper))
    terms = np.abs(matrix.data) * np.where(np.isinf(reach), 0.0, reach)[matrix.indices]
    largest = np.repeat(by_row(np.maximum, terms, matrix, 0.0), lengths)
    others = np.maximum(
        by_row(np.maximum, np.where(terms < largest, terms, 0.0), matrix, 0.0), np.abs(milp.senses()[1])
    )
    compared = np.where(terms < largest, largest, np.repeat(others, lengths)) / np.abs(matrix.data)
    sizes = reach.copy()
    np.minimum.at(sizes, matrix.indices, np.where(compared > 0, 3 * compared, np.inf))
    return np.where((sizes > 0) & (sizes < np.inf), sizes, 1.0)


def _prices(matrix: Any, cost: Floats, least: Floats, most: Floats) -> Floats:
    sizes = abs(scipy.sparse.csr_array(matrix))
    penalties = np.maximum(*(np.where(np.isfinite(each), np.abs(each), 0.0) for each in (least, most)))
    prices: Floats = np.abs(cost) + penalties @ sizes
    # A column with no cost takes one from its rows, as a flow does from the row of a worst case.
    for _ in range(4):
        if prices.all() or not prices.any():
            break
        duals = (sizes.sign() @ prices) / np.maximum(sizes @ (prices > 0), 1e-30)
        prices = np.where(prices > 0, prices, 0.1 * (duals @ sizes))
    return np.where(prices > 0, prices, np.median(prices[prices > 0]) if prices.any() else 1.0)
