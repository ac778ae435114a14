"""A coefficient that the solver can't hold is rescaled or refused, never dropped.

HiGHS drops coefficients of 1e-9 or less, refuses those of 1e15 or more, takes 1e20 for infinity, and
has absolute tolerances that a row of tiny numbers passes whatever the point. Scales are powers of
two, which change no digit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clsc.compiler.arrays import Floats, first_true, spell_number
from clsc.compiler.instance import Instance
from clsc.compiler.program import Objective, Program, block_at
from clsc.dsl.diagnostics import ClscError, fault

_INFINITE = 1e20
_SMALLEST, _LARGEST = 1e-7, 5e14
_UNITS = "State the quantities in units that bring their numbers closer to 1, and keep a big-M small."


def scaled(instance: Instance, program: Program) -> tuple[Instance, Floats | None]:
    """The instance with its rows rescaled, and each row's factor; None if no row needed one."""
    for bounds in (instance.lower, instance.upper):
        if (column := first_true((np.abs(bounds) >= _INFINITE) & np.isfinite(bounds))) is not None:
            block, offset = block_at(program.columns, column)
            message = f"`{block.spell(offset)}` has a bound of {spell_number(bounds[column])}, too large for the solver"
            raise fault(block.span, message, "For no bound, write `inf`.")

    def refusal(row: int, problem: str) -> ClscError:
        block, offset = block_at(program.rows, row)
        return fault(block.span, f"`{block.spell(offset)}` {problem}", _UNITS)

    return scaled_rows(instance, refusal)


def scaled_rows(instance: Instance, refusal: Callable[[int, str], ClscError]) -> tuple[Instance, Floats | None]:
    matrix = instance.matrix
    factors: Floats | None = None
    sizes = np.abs(matrix.data)
    if len(sizes) and (sizes.min() < 0.1 or sizes.max() > 1e6):
        occupied = np.diff(matrix.indptr) > 0
        least, most = np.ones((2, len(occupied)))
        least[occupied] = np.minimum.reduceat(sizes, matrix.indptr[:-1][occupied])
        most[occupied] = np.maximum.reduceat(sizes, matrix.indptr[:-1][occupied])
        # Scale down no more than is needed: that would loosen the tolerance on a big-M row.
        wanted = np.where(most < 0.1, 1 / most, np.where(least > 1e6, 1 / least, 1.0))
        wanted = np.minimum(np.maximum(wanted, _SMALLEST / least), _LARGEST / most)
        factors = np.exp2(np.round(np.log2(wanted)), dtype=float)
        lost = ~(least * factors >= np.where(factors < 1, 0.5, _SMALLEST / 2))
        if (row := first_true(lost)) is not None:
            span = f"from {spell_number(least[row])} to {spell_number(most[row])}"
            raise refusal(row, f"has coefficients {span}, further apart than the solver can hold")
        if (factors == 1).all():
            factors = None
    if factors is not None:
        data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
        matrix = type(matrix)((data, matrix.indices, matrix.indptr), shape=matrix.shape)
        instance = replace(
            instance, matrix=matrix, row_lower=instance.row_lower * factors, row_upper=instance.row_upper * factors
        )
    for limits in (instance.row_lower, instance.row_upper):
        if (row := first_true((np.abs(limits) >= _INFINITE) & np.isfinite(limits))) is not None:
            raise refusal(row, "has a right side too large for the solver, beside its coefficients")
    return instance, factors


def objective_scale(objective: Objective) -> float:
    """Costs under the solver's tolerance would count as zero, and huge ones as infinite."""
    sizes = np.abs(objective.coefficients)
    if not len(sizes) or (sizes.min() >= 1e-3 and sizes.max() <= 1e9):
        return 1.0
    least, most = float(sizes.min()), float(sizes.max())
    # Lift the least cost as far as the greatest allows; lower a huge one only as far as the least allows.
    wanted = max(min(1 / least, 1e6 / most), min(1.0, 1e-4 / least))
    return float(2.0 ** np.round(np.log2(min(wanted, 1e15 / most))))
