"""The proof that a row's divisor can't be negative. If it could, multiplying through would turn the row round.

The declared bounds mostly settle it. Otherwise the other rows must: a row that was multiplied through often implies
the very sign that it takes for granted.
"""

from dataclasses import replace

import numpy as np

from clsc.common.arrays import Floats
from clsc.compiler.program.linear import SparseAffine, widened
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Nonlinear
from clsc.compiler.program.program import Program, RowBlock, slices
from clsc.compiler.reformulations.bounds import ImpliedBounds
from clsc.compiler.reformulations.expression_ranges import ExpressionRanges
from clsc.compiler.reformulations.propagation import Box
from clsc.dsl.diagnostics import ClscError, error_at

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
    nonlinear = program.nonlinear or Nonlinear.none(program.width)
    bounds = ImpliedBounds(others, program, nonlinear, milp.integer.astype(float))
    bounds.propagate()
    for block, _ in doubtful:
        assert block.divisor is not None
        if (row := _first_unproved(block.divisor.values, bounds)) is not None:
            raise _refusal(block, row)


def _first_unproved(divisors: SparseAffine, bounds: ImpliedBounds) -> int | None:
    least, _ = ExpressionRanges(divisors, bounds.propagation.matrix, bounds.propagation.right).within(bounds.box)
    matrix = widened(divisors.matrix, len(bounds.box.lower))
    for row in np.flatnonzero(least < -_NOISE).tolist():
        terms: Floats = matrix[[row]].toarray()[0]
        lowest = bounds.least(terms)
        if bounds.possible and (lowest is None or lowest + divisors.values[row] < -_NOISE * (1 + abs(lowest))):
            return int(row)
    return None


def _refusal(block: RowBlock, row: int) -> ClscError:
    assert block.divisor is not None
    span = block.divisor.span
    name = replace(block, positions=None).format(row)
    message = f"`{name}` divides by `{span.text}`, and nothing shows that this can't be negative"
    return error_at(span, message, f"Add a row `{span.text} >= 0`, or multiply both sides by it yourself.")
