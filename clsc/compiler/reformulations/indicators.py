"""`a x ≤ b when …` is `a x - b ≤ M v`, where v counts the binaries that lack their value.

M is the most that `a x - b` can be within the bounds.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clsc.common.arrays import Flags
from clsc.compiler.program.linear import Linear, SparseAffine
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program, RowBlock, slices
from clsc.compiler.reformulations.assembly import Assembly, big_m
from clsc.compiler.reformulations.bounds import ImpliedBounds, Locks
from clsc.compiler.reformulations.propagation import Box
from clsc.dsl.source import Span


@dataclass
class _Half:
    """One direction of a block's rows, as `excess <= 0`."""

    block: RowBlock
    name: str
    sign: int
    excess: SparseAffine
    violations: SparseAffine
    possible: Flags
    """False where a binary is fixed at the other value."""

    def optional(self, box: Box) -> Flags:
        return self.possible & (box.most(self.violations.matrix) + self.violations.values > 0.5)

    def user(self, _: Locks) -> tuple[Span | None, str]:
        block = self.block
        return block.span, f"`{block.switch}`" if block.internal else f"the `{block.switch}` of `{block.name}`"


def _halves(milp: Milp, program: Program) -> Iterator[_Half]:
    # Not the propagated bounds: they may rest on the very row that they would do away with.
    declared = Box(milp.lower, milp.upper)
    for block, part in slices(program.rows):
        if block.violations is not None:
            possible = declared.least(block.violations.matrix) + block.violations.values < 0.5
            for sense, sign, right in (("<=", 1, milp.row_upper[part]), (">=", -1, milp.row_lower[part])):
                if block.sense in (sense, "="):
                    name = block.name if block.sense == sense else f"{block.name}.{'most' if sign > 0 else 'least'}"
                    excess = SparseAffine(sign * milp.matrix[part], -sign * right)
                    yield _Half(block, name, sign, excess, block.violations, possible & np.isfinite(right))


def require(milp: Milp, program: Program, bounds: ImpliedBounds) -> None:
    for half in _halves(milp, program):
        needed = Locks(len(milp.lower)).mark(half.excess.matrix, half.optional(bounds.box))
        bounds.require(needed, half.user)


def add(assembly: Assembly, milp: Milp, program: Program, box: Box) -> None:
    for half in _halves(milp, program):
        room = np.where(half.optional(box), big_m(box.most(half.excess.matrix) + half.excess.values), 0.0)
        rows = np.arange(half.block.size)
        value = Linear.total([half.excess.take(rows), half.violations.take(rows).scaled(-room)], len(rows))
        value.constant = np.where(half.possible, value.values, -np.inf)
        like = (value, "<=") if half.sign > 0 else (value.negated(), ">=")
        assembly.rows(half.name, *like, like=half.block)
