"""A constraint becomes one block of rows for each comparison in its chain."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from clsc.common.arrays import Flags, Floats, by_row, compare, decimal_difference, first_true, format_number
from clsc.compiler.evaluation.curves import values as curves
from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.lints import constraints
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.linear import Linear, SparseAffine
from clsc.compiler.program.program import Block, Contradiction, Divisor, RowBlock
from clsc.dsl.diagnostics import error_at, more_keys, sentences
from clsc.dsl.model import Constraint
from clsc.dsl.nonlinear_tree import Cleared

_NO_LIMIT = {"<=": np.inf, ">=": -np.inf, "=": np.nan}


def build(data: Data, constraint: Constraint, layout: Layout) -> Iterator[RowBlock | Contradiction]:
    frame = data.evaluator.frame(constraint.domain)
    sides = [data.evaluator.linear(side, frame) for side in constraint.sides]
    for side, value in zip(constraint.sides, sides, strict=True):
        curves.note_terms(data, side, value)
    violations, possible = _violations(data, constraint, frame)
    idle = True
    for number, (sense, (left, right)) in enumerate(zip(constraint.operators, pairwise(sides), strict=True), 1):
        name = constraint.name if len(sides) == 2 else f"{constraint.name}.{number}"
        common: dict[str, Any] = {"name": name, "layout": layout, "span": constraint.span}
        matrix = Linear(frame.size, None, left.terms + right.negated().terms).matrix(data.width)
        bound = decimal_difference(right.values, left.values)
        if constraint.switch in ("or", "semicontinuous"):
            # A branch that asks for an infinite value is false, and can't be picked.
            matrix.data[np.repeat(np.isinf(bound) & (bound != _NO_LIMIT[sense]), np.diff(matrix.indptr))] = 0
            matrix.eliminate_zeros()
        empty = np.diff(matrix.indptr) == 0
        slack = ~empty & (bound == _NO_LIMIT[sense])
        if possible is not None:
            slack |= ~possible
        _refuse_infinities(constraint, frame, matrix, ~empty & ~slack & ~np.isfinite(bound))
        if constraint.balance and violations is None:
            _warn_of_dead_ends(data, constraint, frame, matrix, bound)
        idle &= bool(empty.all())
        if empty.any():
            # What is left of `1 - 0.9 - 0.1` has no size of its own to be relative to.
            false = empty & ~compare(sense, left.values, right.values) & ~(np.abs(bound) <= 1e-13) & ~slack
            idle &= not false.any()
            if violations is not None:
                # A false row rules out the values of its binaries, and one that a solver can't weigh is as false as 1.
                switched = false & (np.diff(violations.matrix.indptr) > 0)
                false, empty = false & ~switched, empty & ~switched
                bound = np.where(switched & (np.isinf(bound) | (np.abs(bound) < 1e-4)), np.sign(bound), bound)
            if (row := first_true(false)) is not None:
                reads = f"{format_number(left.values[row])} {sense} {format_number(right.values[row])}"
                block = Block(**common, positions=np.flatnonzero(false))
                yield Contradiction(block, "has no variable left in it", changes=-bound[false], reads=reads)
        positions = np.flatnonzero(~(empty | slack)) if (empty | slack).any() else None
        if positions is not None:
            matrix, bound = matrix[positions], bound[positions]
        yield RowBlock(
            **common,
            description=constraint.description,
            switch=constraint.switch,
            internal=constraint.internal,
            rigid=constraint.rigid,
            divisor=_divisor(data, constraint, frame),
            positions=positions,
            matrix=matrix,
            sense=sense,
            right=bound,
            violations=violations if violations is None or positions is None else violations.rows(positions),
        )
    # One outcome alone may well have no use for a row.
    if idle and not constraint.internal and not (data.outcomes and data.outcomes.partial):
        constraints.warn_of_no_rows(data, constraint, frame.size)


def _divisor(data: Data, constraint: Constraint, frame: Frame) -> Divisor | None:
    if (node := constraint.divisor) is None:
        return None
    terms = (part.factors[0] for side in constraint.sides for part in side.walk() if isinstance(part, Cleared))
    beside = next((each.variable.span for each in terms if each.variable), None)
    return Divisor(data.affine(data.evaluator.linear(node, frame)), node.span, beside)


def _violations(data: Data, constraint: Constraint, frame: Frame) -> tuple[SparseAffine, Flags] | tuple[None, None]:
    """Σ |binary - value| for each row, and the rows in which that can be 0."""
    if not constraint.when:
        return None, None
    total, evaluator = Linear.total([], frame.size), data.evaluator
    for switch in constraint.when:
        binary, value = evaluator.linear(switch.binary, frame), evaluator.number(switch.value, frame)
        for node, numbers in ((switch.binary, binary.values), (switch.value, value)):
            evaluator.defined(numbers, (numbers != 0) & (numbers != 1), node, frame, "is neither 0 nor 1")
        total.add(binary.scaled(1 - 2 * value))
        total.add(Linear.of(value))
    violations = SparseAffine.of(total, data.width)
    return violations, violations.values + violations.matrix.minimum(0).sum(axis=1) < 0.5


def _refuse_infinities(constraint: Constraint, frame: Frame, matrix: Any, unreachable: Flags) -> None:
    indices = constraint.domain.indices
    if (entry := first_true(~np.isfinite(matrix.data))) is not None:
        row = int(np.searchsorted(matrix.indptr, entry, "right")) - 1
        message = f"`{constraint.name}` has an infinite coefficient{frame.describe(row, indices)}"
        raise error_at(constraint.span, message)
    if (at := first_true(unreachable)) is not None:
        message = f"`{constraint.name}` asks its variables to reach an infinite value{frame.describe(at, indices)}"
        raise error_at(constraint.span, message, "Only `<= inf` and `>= -inf` can hold.")


def _warn_of_dead_ends(data: Data, constraint: Constraint, frame: Frame, matrix: Any, bound: Floats) -> None:
    """Warn of a balance with only inflows (its left side) or only outflows, which it merely forces to zero."""
    inflows = by_row(np.add, (matrix.data > 0).astype(np.int32), matrix)
    outflows = np.diff(matrix.indptr) - inflows
    two_sided = all(side.variable for side in constraint.sides) or (inflows.any() and outflows.any())
    for stuck, words in (
        ((inflows > 0) & (outflows == 0) & (bound <= 0), "receive but not send"),
        ((outflows > 0) & (inflows == 0) & (bound >= 0), "send but not receive"),
    ):
        if two_sided and (row := first_true(stuck)) is not None:
            message = f"the balance `{constraint.name}` can {words}{frame.describe(row, constraint.domain.indices)}"
            hint = "No goods can pass there. Look for a missing lane, or leave the key out."
            data.log.warn(constraint.span, message, sentences(more_keys(int(stuck.sum())), hint))
