"""Scaling of rows, columns and objectives. What the solver can't hold is rescaled or refused, never dropped.

HiGHS drops coefficients of 1e-9 or less, refuses those of 1e15 or more, takes 1e20 for infinity, and
has absolute tolerances that a row of tiny numbers passes whatever the point. Scales are powers of
two, which change no digit.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clsc.backends.core.reduction import Reduction, unchanged
from clsc.common.arrays import Flags, Floats, by_row, first_true, format_number
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Objective, Program, block_at
from clsc.dsl.diagnostics import ClscError, error_at

_INFINITE = 1e20
_SMALLEST, _LARGEST = 1e-7, 5e14
_LARGEST_VALUE, _SCALING_PASSES = 2.0**13, 3
_UNITS = "State the quantities in units that bring their numbers closer to 1, and keep a big-M small."


def scaled(milp: Milp, program: Program) -> Reduction:
    """Row scaling, with errors that name the row or the column in `program`."""
    for bounds in (milp.lower, milp.upper):
        if (column := first_true((np.abs(bounds) >= _INFINITE) & np.isfinite(bounds))) is not None:
            block, offset = block_at(program.columns, column)
            message = (
                f"`{block.format(offset)}` has a bound of {format_number(bounds[column])}, too large for the solver"
            )
            raise error_at(block.span, message, "For no bound, write `inf`.")

    def refusal(row: int, problem: str) -> ClscError:
        block, offset = block_at(program.rows, row)
        name = (
            f"`{block.format(offset)}`"
            if block.span or not block.internal
            else "a goal, an extremum, a curve or a product"
        )
        return error_at(block.span, f"{name} {problem}", _UNITS)

    discrete = milp.integer.copy()
    if program.nonlinear:
        discrete[program.nonlinear.columns] = True
    return scaled_rows(milp, refusal, discrete)


def scaled_rows(
    milp: Milp, refusal: Callable[[int, str], ClscError] | None = None, discrete: Flags | None = None
) -> Reduction:
    """Row scaling. `refusal` words the error for a row's number and the end of a sentence.

    `discrete` marks the columns that can't move a little to mend a row.
    """
    refusal = refusal or (lambda _, problem: error_at(None, f"a row {problem}"))
    matrix = milp.matrix
    factors: Floats | None = None
    sizes = np.abs(matrix.data)
    if len(sizes) and (sizes.min() < 0.1 or sizes.max() > 1e6):
        least, most = by_row(np.minimum, sizes, matrix, 1.0), by_row(np.maximum, sizes, matrix, 1.0)
        # Scale down no more than is needed: that loosens the tolerance on the row as written.
        wanted = np.where(most < 0.1, 1 / most, np.minimum(1e6 / least, 1.0))
        if discrete is not None and wanted.min() < 1:
            wanted = np.maximum(wanted, _least_factors(milp, discrete))
        if milp.integer.any():
            wanted = np.maximum(wanted, _against_leaks(milp, sizes, least, most))
        wanted = np.minimum(np.maximum(wanted, _SMALLEST / least), _LARGEST / most)
        factors = np.exp2(np.round(np.log2(wanted)), dtype=float)
        lost = ~(least * factors >= np.where(factors < 1, 0.5, _SMALLEST / 2))
        if (row := first_true(lost)) is not None:
            span = f"from {format_number(least[row])} to {format_number(most[row])}"
            raise refusal(row, f"has coefficients {span}, further apart than the solver can hold")
        if (factors == 1).all():
            factors = None
    if factors is not None:
        data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
        matrix = type(matrix)((data, matrix.indices, matrix.indptr), shape=matrix.shape)
        milp = replace(milp, matrix=matrix, row_lower=milp.row_lower * factors, row_upper=milp.row_upper * factors)
    for limits in (milp.row_lower, milp.row_upper):
        if (row := first_true((np.abs(limits) >= _INFINITE) & np.isfinite(limits))) is not None:
            raise refusal(row, "has a right side too large for the solver, beside its coefficients")
    return Reduction(milp, duals=unchanged if factors is None else lambda duals: duals * factors)


def _least_factors(milp: Milp, discrete: Flags) -> Floats:
    """Scaled down, `0.5 <= 1e12 y` would pass with y = 0. A row of whole numbers is off by 1 or not at all."""
    matrix, right = milp.matrix, milp.senses()[1]
    whole = by_row(np.logical_and, matrix.data == np.round(matrix.data), matrix, True) & (right == np.round(right))
    rigid = by_row(np.logical_and, discrete[matrix.indices], matrix, False)
    return np.where(rigid, np.where(whole, 2.0**-17, 1.0), 0.0)


def _against_leaks(milp: Milp, sizes: Floats, least: Floats, most: Floats) -> Floats:
    """`x / 5e6 <= y` lets x = 2 pass for zero. Lift it to `x <= 5e6 y`, as far as its other numbers allow."""
    if least.min() >= 1e-2:
        return np.zeros(len(least))
    whole = milp.integer[milp.matrix.indices]
    mixed = by_row(np.maximum, whole.astype(float), milp.matrix, 1.0) > 0
    continuous = by_row(np.maximum, np.where(whole, 0.0, sizes), milp.matrix, 1.0)
    right = np.abs(np.where(np.isfinite(milp.row_upper), milp.row_upper, milp.row_lower))
    crowding = np.maximum.reduce([least, most / 1e12, continuous / 1e6, right / 1e7])
    return np.where(mixed & (least < 1e-2), 1 / crowding, 0.0)


def unit_between(sizes: Floats, least: float, most: float) -> Floats:
    """The power of two that brings each size between two others. It is 1 for a size of 0 or infinity."""
    known = np.where((sizes > 0) & (sizes < np.inf), sizes, np.clip(1.0, least, most))
    units: Floats = np.exp2(np.round(np.log2(known / np.clip(known, least, most))))
    return units


def equilibrated(milp: Milp) -> Reduction:
    """Scaling of continuous columns, rows and costs, so that large values stay clear of the solver's rounding error.

    That loosens its tolerances in the model's own units, so it is only for a model that needs it.
    """
    units, matrix = _column_units(milp), milp.matrix
    data = matrix.data * units[matrix.indices]
    least, most = (by_row(operation, np.abs(data), matrix, 1.0) for operation in (np.minimum, np.maximum))
    row_units = unit_between(np.minimum(least, most / _LARGEST_VALUE), 0.0, 1.0)
    data /= np.repeat(row_units, np.diff(matrix.indptr))
    scale = _cost_scale(np.abs(milp.cost * units)[milp.cost != 0], lambda problem: error_at(None, f"a cost {problem}"))
    rescaled = Milp(
        type(matrix)((data, matrix.indices, matrix.indptr), shape=matrix.shape),
        *(milp.row_lower / row_units, milp.row_upper / row_units, milp.lower / units, milp.upper / units),
        *(milp.integer, milp.cost * units * scale, milp.offset * scale),
    )
    return Reduction(rescaled, lambda x: x / units, lambda x: x * units, lambda y: y / row_units, 1 / scale).then(
        scaled_rows
    )


def _column_units(milp: Milp) -> Floats:
    """A continuous column's unit follows the least amount that its bounds and its rows compare it with.

    The least, because a big-M says nothing of how large its flow is. A row's amounts are its right side, its other
    terms, and what is left of the right side when one integer is 1.
    """
    matrix, sizes = milp.matrix, np.abs(milp.matrix.data)
    rows, whole = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), milp.integer[matrix.indices]

    def amounts(*values: Floats) -> Floats:
        least: Floats = np.minimum.reduce([np.where(each == 0, np.inf, np.abs(each)) for each in values])
        return least

    right = milp.senses()[1][rows]
    stated = amounts(right, np.where(whole, right - matrix.data, np.inf))
    least = np.where(milp.integer, 1.0, amounts(milp.lower, milp.upper))
    for _ in range(_SCALING_PASSES):
        of_rows = by_row(np.minimum, np.minimum(stated, sizes * least[matrix.indices]), matrix, np.inf)
        np.minimum.at(least, matrix.indices[~whole], (of_rows[rows] / sizes)[~whole])
    return unit_between(least, 0.0, _LARGEST_VALUE)


def with_objective(milp: Milp, objective: Objective) -> Reduction:
    """The MILP that minimises a rescaled objective, or its negative."""
    hint = "Drop the negligible terms, or rank the two aims with `then`."
    scale = _cost_scale(
        np.abs(objective.coefficients), lambda problem: error_at(objective.span, f"`{objective.name}` {problem}", hint)
    )
    return Reduction(
        milp.with_objective(objective, scale), duals=unchanged, unit=(-1 if objective.maximize else 1) / scale
    )


def _cost_scale(sizes: Floats, refusal: Callable[[str], ClscError]) -> float:
    """Costs under the solver's tolerance would count as zero, and huge ones as infinite."""
    if not len(sizes) or (sizes.min() >= 1e-3 and sizes.max() <= 1e9):
        return 1.0
    least, most = float(sizes.min()), float(sizes.max())
    if most / least > _INFINITE:
        span = f"from {format_number(least)} to {format_number(most)}"
        raise refusal(f"has coefficients {span}, further apart than the solver can hold")
    # Bring the least cost towards 1 as far as the greatest allows, and in any case above the tolerance.
    return float(2.0 ** np.round(np.log2(max(min(1 / least, 1e6 / most), 1e-5 / least))))
