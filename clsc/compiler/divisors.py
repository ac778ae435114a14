"""The sign of a row's divisor. If it could be negative, multiplying through would turn the row round.

The declared bounds mostly settle it. Otherwise the other rows must: a row that was multiplied through often implies
the very sign that it takes for granted.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse

from clsc.common.arrays import by_row, first_true
from clsc.compiler.program.linear import SparseAffine, widened
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Nonlinear
from clsc.compiler.program.program import Program, RowBlock, slices
from clsc.compiler.reformulations.bounds import ImpliedBounds
from clsc.compiler.reformulations.expression_ranges import ExpressionRanges
from clsc.compiler.reformulations.propagation import Box
from clsc.dsl.diagnostics import ClscError, Log, error_at, sentences

_NOISE = 1e-7


def require_signs(program: Program) -> None:
    if not any(block.divisor for block in program.rows) or program.contradictions:
        return
    milp = Milp.of(program)
    declared = Box(milp.lower, milp.upper)
    doubtful = [
        (block, part)
        for block, part in slices(program.rows)
        if block.divisor and (declared.least(block.divisor.values.matrix) + block.divisor.values.values < 0).any()
    ]
    if not doubtful:
        return
    others = milp.with_free_rows(np.concatenate([np.arange(part.start, part.stop) for _, part in doubtful]))
    bounds = _implied_bounds(others, program)
    for block, _ in doubtful:
        assert block.divisor is not None
        if (row := _first_unproved(block.divisor.values, bounds)) is not None:
            raise _refusal(block, row, bounds)


def warn_of_terms_that_drop_out(program: Program, log: Log) -> None:
    """In `x / y + z <= 3`, a divisor of 0 frees z, and a solver will make use of that."""
    blocks = [block for block in program.rows if block.divisor and block.divisor.beside]
    if not blocks or program.contradictions:
        return
    bounds = _implied_bounds(Milp.of(program), program)
    for block in blocks if bounds.possible else ():
        assert block.divisor is not None
        assert block.divisor.beside is not None
        ranges = ExpressionRanges(block.divisor.values, bounds.propagation.matrix, bounds.propagation.right)
        if (row := first_true(ranges.within(bounds.box)[0] <= 0)) is not None:
            name, divisor, term = replace(block, positions=None).format(row), block.divisor.span, block.divisor.beside
            message = f"`{name}` is multiplied by `{divisor.text}`, so where that is 0 it does not limit `{term.text}`"
            log.warn(divisor, message, "Keep the divisor above 0, or limit that term with a row of its own.")


def _implied_bounds(milp: Milp, program: Program) -> ImpliedBounds:
    nonlinear = program.nonlinear or Nonlinear.none(program.width)
    bounds = ImpliedBounds(milp, program, nonlinear, milp.integer.astype(float))
    bounds.propagate()
    return bounds


def _first_unproved(divisors: SparseAffine, bounds: ImpliedBounds) -> int | None:
    # Each is taken in the units of its variables, in which the tolerance means something.
    units = by_row(np.maximum, np.abs(divisors.matrix.data), divisors.matrix, 0.0)
    units = np.where(units > 0, units, np.abs(divisors.values) + (divisors.values == 0))
    matrix = widened(
        scipy.sparse.csr_array(scipy.sparse.diags_array(1 / units) @ divisors.matrix), len(bounds.box.lower)
    )
    scaled, rows = SparseAffine(matrix, divisors.values / units), bounds.propagation
    least, _ = ExpressionRanges(scaled, rows.matrix, rows.right).within(bounds.box)
    for row in np.flatnonzero(least < -_NOISE).tolist():
        lowest = bounds.least(matrix[[row]].toarray()[0])
        if bounds.possible and (lowest is None or lowest + scaled.values[row] < -_NOISE * (1 + abs(lowest))):
            return int(row)
    return None


def _refusal(block: RowBlock, row: int, bounds: ImpliedBounds) -> ClscError:
    assert block.divisor is not None
    span, name = block.divisor.span, replace(block, positions=None).format(row)
    message = f"`{name}` divides by `{span.text}`, and nothing shows that this can't be negative"
    hint = f"Add a row `{span.text} >= 0`, or multiply both sides by it yourself."
    return error_at(span, message, sentences(bounds.gave_up and f"{bounds.gave_up}.", hint))
