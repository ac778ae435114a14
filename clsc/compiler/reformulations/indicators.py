"""`a x ≤ b when …` is `a x - b ≤ M v`, where v counts the binaries that lack their value.

M is the most that `a x - b` can be within the bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clsc.compiler.arrays import Flags
from clsc.compiler.instance import Instance
from clsc.compiler.linear import Linear, Stored
from clsc.compiler.program import Program, RowBlock, slices
from clsc.compiler.reformulations.assembly import Assembly, big_m
from clsc.compiler.reformulations.bounds import Bounds, Sides
from clsc.compiler.reformulations.propagation import Box
from clsc.dsl.source import Span


@dataclass
class _Half:
    """One direction of a block's rows, as `excess <= 0`."""

    block: RowBlock
    name: str
    sign: int
    excess: Stored
    waivers: Stored
    possible: Flags
    """False where a binary is fixed at the other value."""

    def optional(self, box: Box) -> Flags:
        return self.possible & (box.most(self.waivers.matrix) + self.waivers.values > 0.5)

    def user(self, _: Sides) -> tuple[Span | None, str]:
        return self.block.span, f"the `when` of `{self.block.name}`"


def _halves(instance: Instance, program: Program) -> Iterator[_Half]:
    # Not the propagated bounds: they may rest on the very row that they would do away with.
    declared = Box(instance.lower, instance.upper)
    for block, part in slices(program.rows):
        if block.waivers is not None:
            possible = declared.least(block.waivers.matrix) + block.waivers.values < 0.5
            for sense, sign, right in (("<=", 1, instance.row_upper[part]), (">=", -1, instance.row_lower[part])):
                if block.sense in (sense, "="):
                    name = block.name if block.sense == sense else f"{block.name}.{'most' if sign > 0 else 'least'}"
                    excess = Stored(sign * instance.matrix[part], -sign * right)
                    yield _Half(block, name, sign, excess, block.waivers, possible & np.isfinite(right))


def require(instance: Instance, program: Program, bounds: Bounds) -> None:
    for half in _halves(instance, program):
        needed = Sides(len(instance.lower)).mark(half.excess.matrix, half.optional(bounds.box))
        bounds.require(needed, half.user)


def add(assembly: Assembly, instance: Instance, program: Program, box: Box) -> None:
    for half in _halves(instance, program):
        room = np.where(half.optional(box), big_m(box.most(half.excess.matrix) + half.excess.values), 0.0)
        rows = np.arange(half.block.size)
        value = Linear.total([half.excess.take(rows), half.waivers.take(rows).scaled(-room)], len(rows))
        value.constant = np.where(half.possible, value.values, -np.inf)
        like = (value, "<=") if half.sign > 0 else (value.negated(), ">=")
        assembly.rows(half.name, *like, like=half.block)
